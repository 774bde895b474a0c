"""Drivers' buffers as sources. The expected times are worked out from the clocks by hand."""

import array
import ctypes
import json

import numpy as np
import pytest

import ledwire
from ledwire import LedwireError, from_pulses, from_pwm, from_spi, from_uart
from ledwire.cli import main
from ledwire.formats import buffers
from ledwire.testing import assert_in_spec, assert_pixels, assert_works
from support.text_reading import read

FRAMES = [["ff0080", "123456"], ["00c3a5", "fe0107"]]


def bits(frame):
    grb = "".join(colour[2:4] + colour[:2] + colour[4:] for colour in frame)
    return [int(bit) for bit in f"{int(grb, 16):0{4 * len(grb)}b}"]


def spi(frame, zero="1000", one="1110"):
    text = "".join(one if bit else zero for bit in bits(frame))
    return int(text, 2).to_bytes(len(text) // 8, "big")


def uart(frame):
    """Two LED bits in a word of 6 bits, as drivers for the ESP8266 send them at 3.2 Mbaud."""
    words = {(0, 0): 0b110111, (0, 1): 0b000111, (1, 0): 0b110100, (1, 1): 0b000100}
    return bytes(words[pair] for pair in zip(bits(frame)[::2], bits(frame)[1::2], strict=True))


def duties(frame):
    return [52 if bit else 20 for bit in bits(frame)] + [0] * 4


def symbols(frame):
    return [(8, 5) if bit else (3, 10) for bit in bits(frame)]


SOURCES = {
    "spi": (lambda: from_spi(map(spi, FRAMES), "3.2M"), 312.5, 937.5),
    "pwm": (lambda: from_pwm(list(map(duties, FRAMES)), 64e6, period=80), 312.5, 812.5),
    "pulses": (lambda: from_pulses(list(map(symbols, FRAMES)), 10_000_000), 300, 800),
    "uart": (lambda: from_uart(list(map(uart, FRAMES)), "3.2M", data_bits=6), 312.5, 937.5),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_a_buffer_has_its_pixels_and_exact_times(kind):
    make, t0h_ns, t1h_ns = SOURCES[kind]
    source = make()
    assert [frame.pixels for frame in ledwire.decode(source)] == FRAMES
    edges_ns = read(source).edges_ns("DIN")
    assert edges_ns[0] == pytest.approx(1e6)
    assert set(np.diff(edges_ns)[::2].round(6)) == {t0h_ns, t1h_ns}
    assert_pixels(source, FRAMES)
    assert_in_spec(source, strict=True)
    assert_works(source)
    assert ledwire.check(source, expect=make()).ok()


def errors(report):
    return {finding.rule for finding in report.findings if finding.severity == "error"}


def test_a_zero_of_469_ns_fails_although_it_is_within_one_clock_of_the_limit():
    report = ledwire.check(from_spi(spi(FRAMES[0], "11100000", "11111100"), "6.4M"))
    assert "t0h" in errors(report)


def test_a_width_exactly_on_its_limit_passes_at_a_clock_that_no_float_holds():
    pulses = [(5, 4) if bit else (3, 6) for bit in bits(FRAMES[0])]  # 400 ns, and 1200 ns a bit
    assert_in_spec(from_pulses(pulses, 3e9 / 400), strict=True)
    assert read(from_spi(b"\x80", 8e6 / 3)).timebase.tick_ns * 8 == 375


def test_a_short_rest_between_transfers_is_a_short_reset():
    assert "reset" in errors(ledwire.check(from_spi(list(map(spi, FRAMES)), "3.2M", rest_us=100)))


@pytest.mark.parametrize(
    "form",
    [
        bytearray,
        memoryview,
        list,
        iter,
        lambda data: [data],
        lambda data: [list(data)],
        lambda data: array.array("H", list(data)),
        lambda data: np.array(list(data), float),
        lambda data: np.frombuffer(data, np.int8),
        lambda data: np.array([list(data)]),
        lambda data: (ctypes.c_uint8 * len(data))(*data),
        lambda data: ctypes.create_string_buffer(data, len(data)),
    ],
)
def test_bytes_lists_and_arrays_are_the_same_transfer(form):
    assert_pixels(from_spi(form(spi(FRAMES[0])), "3.2M"), FRAMES[:1])


def test_the_buffer_may_be_reused_after_the_call():
    data = bytearray(spi(FRAMES[0]))
    source = from_spi(data, "3.2M")
    data[:] = spi(FRAMES[1])
    assert_pixels(source, FRAMES[:1])


def test_highs_that_touch_are_one_pulse_wherever_the_pieces_are_cut(monkeypatch):
    monkeypatch.setattr(buffers, "_PIECE_VALUES", 1)
    for source in (
        from_spi(b"\x03\xff\x80", 1e9, rest_us=1),
        from_pwm([0, 6, 5], 1e9, 6, rest_us=1),
        from_pulses(np.array([(0, 6), (9, 0), (2, 3)], np.uint16), 1e9, rest_us=1),
    ):
        assert read(source).edges_ns("DIN").tolist() == [1006, 1017]


def test_a_uart_that_is_not_inverted_rests_high():
    reading = read(from_uart([0b0000_0101], 1e9, invert=False, rest_us=1))
    assert reading.first["DIN"] == 1
    assert reading.edges_ns("DIN").tolist() == [1000, 1001, 1002, 1003, 1004, 1009]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: from_spi(b"", "3.2M"), "is empty"),
        (lambda: from_spi([], "3.2M"), "is empty"),
        (lambda: from_spi([b"\x88", b""], "3.2M"), "transfer 1 .* is empty"),
        (lambda: from_spi([1, 256], "3.2M"), "byte 1 .* 256"),
        (lambda: from_spi([1, -1], "3.2M"), "0 or more"),
        (lambda: from_spi("8e88", "3.2M"), "whole numbers"),
        (lambda: from_spi([1.5], "3.2M"), "whole numbers"),
        (lambda: from_spi([1, [2]], "3.2M"), "whole numbers"),
        (lambda: from_spi([1 << 80], "3.2M"), "whole numbers"),
        (lambda: from_spi(None, "3.2M"), "whole numbers"),
        (lambda: from_spi(np.array(3), "3.2M"), "whole numbers"),
        (lambda: from_spi(b"\x88", "fast"), "not a clock rate"),
        (lambda: from_spi(b"\x88", 3.2), "not a clock rate"),
        (lambda: from_spi(b"\x88", None), "not a clock rate"),
        (lambda: from_spi(b"\x88", "3.2M", rest_us=-1), "rest_us"),
        (lambda: from_pwm([20, 81], "64M", 80), "duty 1 .* 81: .* period of 80"),
        (lambda: from_pwm([20], "64M", 0), "period is 0"),
        (lambda: from_pulses([3, 9], "10M"), r"\(high, low\) pair"),
        (lambda: from_pulses([(1, 3, 0, 9)], "10M"), r"\(high, low\) pair"),
        (lambda: from_uart(b"\x37", "3.2M", data_bits=2.5), "data_bits"),
    ],
)
def test_a_wrong_buffer_gets_the_cause_and_an_example(call, cause):
    with pytest.raises(LedwireError, match=f"{cause}.*, as in "):
        call()


def test_the_command_reads_a_dumped_buffer(tmp_path, capsys):
    path = tmp_path / "buffer.bin"
    path.write_bytes(spi(FRAMES[0]) + bytes(120) + spi(FRAMES[1]))
    assert main(["decode", str(path), "--spi", "3.2M", "--format", "json"]) == 0
    assert [frame["pixels"] for frame in json.loads(capsys.readouterr().out)["frames"]] == FRAMES
    assert main(["check", str(path), "--spi", "3.2M"]) == 0
    assert main(["check", str(path), "--spi", "2M"]) == 1


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "is empty"),
        (b"0x88, 0x8e, " * 12, {}, "hexadecimal text"),
        (b"PK\x03\x04", {}, "leave out --spi"),
        (b"\x88", {"spi": "fast"}, "--spi 3.2M"),
        (b"\x88", {"samplerate": "24M"}, "leave out --samplerate"),
    ],
)
def test_a_wrong_dump_is_refused(tmp_path, content, options, cause):
    (tmp_path / "dump").write_bytes(content)
    with pytest.raises(LedwireError, match=cause):
        ledwire.check(tmp_path / "dump", **{"spi": "3.2M", **options})


@pytest.mark.parametrize(
    ("data", "clock", "advice"),
    [(bytes(100), "3.2M", "the code that makes"), (b"\x88\x8e\xe8" * 40, "3.2k", "the clock")],
)
def test_a_buffer_without_led_data_is_not_called_a_simulation(data, clock, advice):
    with pytest.raises(LedwireError, match=f"[Cc]heck {advice}") as refusal:
        ledwire.check(ledwire.from_spi(data, clock))
    assert "simulation" not in str(refusal.value)


def test_a_buffer_at_a_wrong_clock_gets_no_advice_for_simulations():
    report = ledwire.check(ledwire.from_spi(b"\x88\x8e\xe8" * 40, "1.6M"))
    assert (report.diagnoses[0].cause, report.advice) == ("bit-rate", [])


def test_the_expected_file_may_be_an_spi_buffer_too(tmp_path):
    black, white, reset = b"\x88" * 12, b"\xee" * 12, bytes(120)
    old, new = tmp_path / "old.bin", tmp_path / "new.bin"
    old.write_bytes(reset + black + white + reset)
    new.write_bytes(black + black + reset)
    assert ledwire.check(old, spi="3.2M", expect=old).comparison.differing_leds == 0
    assert ledwire.check(new, spi="3.2M", expect=old).comparison.first_led == 1
    with pytest.raises(ledwire.LedwireError, match="make a pixel file of it"):
        ledwire.check(ledwire.from_spi(black, "3.2M"), expect=old)


def test_a_clock_without_its_unit_is_refused_in_the_words_of_the_option(tmp_path):
    with pytest.raises(ledwire.LedwireError, match=r"'3\.2' is not a clock rate: .* --spi 3\.2M"):
        ledwire.check(tmp_path / "buffer.bin", spi="3.2")
