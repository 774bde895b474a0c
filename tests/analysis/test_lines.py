"""Which channel is DIN, which are probes, and what is no LED data at all."""

import bisect
import random
from fractions import Fraction

import pytest

import ledwire
from ledwire import LedwireError
from support.waves import LEAD_NS, check, decode, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"]
LEDS = wave_of(pulses_of(COLOURS) * 2)


def uart(baud, data):
    levels = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    steps = zip([1, *levels], levels, strict=False)
    return [-1] + [1000 + at * 10**9 // baud for at, (old, new) in enumerate(steps) if old != new]


NOISE = random.Random(3).randbytes(300)
OTHERS = {
    "uart 115200": uart(115_200, b"Hello, world\r\n" * 9),
    "uart 1M": uart(1_000_000, b"The quick brown fox jumps over the lazy dog\r\n" * 9),
    "uart 2M": uart(2_000_000, NOISE),
    "clock": wave_of([[250, 250]] * 2000),
    "spi clock": wave_of(([[500, 500]] * 7 + [[500, 9000]]) * 50),
    "i2c clock": wave_of(([[5000, 5000]] * 8 + [[5000, 30_000]]) * 20),
    "pwm": wave_of([[1500, 3500]] * 300),
    "uart 9600": uart(9600, NOISE),
    "uart 57600": uart(57_600, NOISE),
    "uart of one letter": uart(115_200, b"U" * 96),
    "uart of zeros": uart(460_800, bytes(96)),
    "dmx": uart(250_000, bytes(range(256))),
    "i2c clock of whole pixels": [-1, *wave_of(([[5000, 5000]] * 71 + [[5000, 10**6]]) * 4)],
    "i2c clock that waits": [-1, *wave_of(([[5500, 4500]] * 8 + [[5500, 14_500]]) * 30)],
    "skewed i2c clock": [-1, *wave_of(([[2900, 2100]] * 8 + [[2900, 9000]]) * 30)],
    "slow spi clock of whole pixels": wave_of(([[5000, 5000]] * 23 + [[5000, 10**6]]) * 6),
    "slow spi data": uart(100_000, NOISE)[1:],
    "pwm that steps": wave_of([[5000, 15_000]] * 300 + [[14_000, 6000]] * 300),
    "pwm that fades": wave_of([[1000 + 20 * n, 19_000 - 20 * n] for n in range(900)]),
    "remote control": wave_of(
        [
            [8000, 617_000 if last else 17_000]
            for count in (96, 24, 48, 24, 48, 48) * 2
            for last in [False] * (count - 1) + [True]
        ]
    ),
    "1-wire": [
        -1,
        *wave_of([[6000, 64_000] if byte % 2 else [60_000, 10_000] for byte in NOISE]),
    ],
    "servo": wave_of([[1_500_000, 18_500_000]] * 20),
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_protocol_is_refused(name):
    with pytest.raises(LedwireError, match=r"no LED data: DIN .* another protocol"):
        check(sample([OTHERS[name]]))


@pytest.mark.parametrize("name", OTHERS)
def test_the_only_channel_with_led_data_is_taken(name):
    sampled = sample([OTHERS[name], LEDS, []])
    frames = decode(sampled, range(0, 99_999, 7001), ["A", "B", "C"])
    assert [(frame.channel, frame.pixels) for frame in frames] == [("B", COLOURS)] * 2


@pytest.mark.parametrize("factor", [2, 8, 16, 20])
@pytest.mark.parametrize("colours", [COLOURS, ["000000"] * 2, ["ffffff"], ["000100"]])
def test_a_driver_that_is_up_to_20_times_too_slow_is_checked_and_fails(factor, colours):
    slow = [time * factor for time in wave_of(pulses_of(colours, one=810) * 3)]
    assert check(sample([slow])).verdict == "fail"


def test_bits_that_are_even_slower_are_refused_with_their_speed():
    with pytest.raises(LedwireError, match=r"LED bits, they are 64 times too slow") as caught:
        check(sample([[time * 64 for time in LEDS]], 4_000_000))
    assert "probe" not in str(caught.value)


@pytest.mark.parametrize(
    ("wave", "words"),
    [
        (wave_of([[120_000, 99_880_000]] * 7), "one 120 µs high every 100 ms.*DMA word size"),
        (wave_of([[120_000, 9_880_000]] * 70), "one 120 µs high every 10 ms.*DMA word size"),
        ([-1, *wave_of([[5000, 1_995_000]] * 30)], "one 5 µs low every 2 ms"),
        ([500_000, 620_000], "a single 120 µs high"),
        ([500_000], "goes high at 500 µs and stays high"),
        ([-1, 500_000], "goes low at 500 µs and stays low"),
    ],
)
@pytest.mark.parametrize("names", [["DIN", "B"], ["A", "B"]])
def test_a_line_without_bits_is_described_and_the_probe_is_not_blamed(wave, words, names):
    with pytest.raises(LedwireError, match=f"no LED data: {names[0]} .*{words}") as caught:
        check(sample([wave, []]), names=names)
    assert "probe" not in str(caught.value)


@pytest.mark.parametrize("noise_v", [0.001, 0.05])
@pytest.mark.parametrize("tau_ns", [8000, 20_000])
def test_edges_slower_than_a_bit_point_to_the_resistor_and_not_to_the_scope(
    tmp_path, tau_ns, noise_v
):
    wave = wave_of(pulses_of(["ffffff"] * 4), 20_000)
    draw, volts, rows = random.Random(1), 0.0, ["Time (s),CH1 (V)"]
    for now in range(0, 250_000, 20):
        volts += (5 * (bisect.bisect(wave, now) % 2) - volts) * 20 / tau_ns
        rows.append(f"{now / 1e9:.9f},{volts + draw.gauss(0, noise_v):.3f}")
    (tmp_path / "scope.csv").write_text("\n".join(rows))
    with pytest.raises(LedwireError, match=r"CH1 moves between .* series resistor") as caught:
        ledwire.check(tmp_path / "scope.csv")
    assert "sampled at" not in str(caught.value)


def test_a_refusal_shows_the_widths_that_were_measured():
    with pytest.raises(LedwireError, match=r"highs of 1500 ns, about every 5 µs. Data for sk6812"):
        check(sample([OTHERS["pwm"]]))


@pytest.mark.parametrize("name", ["DIN", "out"])
@pytest.mark.parametrize("factor", [10, 50, 1000])
def test_a_simulation_with_a_fast_clock_is_told_so(name, factor):
    lines = {"clk": wave_of([[25, 25]] * 9000), name: LEDS}
    edges = {each: [Fraction(time, factor) for time in wave] for each, wave in lines.items()}
    with pytest.raises(LedwireError, match=f"{name} has .* {factor} times too fast") as caught:
        ledwire.check(ledwire.from_edges(edges, 10**7))
    assert "probe" not in str(caught.value)


def test_boot_messages_before_the_led_data_do_not_hide_it():
    noise = uart(74_880, NOISE)
    leds = [time + noise[-1] for time in wave_of(pulses_of(COLOURS * 20))]
    frames = decode(sample([[*noise, noise[-1] + 9, *leds]]), range(0, 10**6, 70_001))
    assert frames[-1].pixels == COLOURS * 20


@pytest.mark.parametrize("delay", [0, 5_000_000])
def test_check_names_the_lanes_where_it_finds_several(delay):
    sampled = sample([LEDS, [], [time + delay for time in LEDS]])
    with pytest.raises(LedwireError, match=r"several channels.*check_lanes.* among A, C$"):
        check(sampled, [50_000], ["A", "B", "C"])


def test_din_goes_by_its_name_in_any_case():
    assert check(sample([LEDS, LEDS]), names=["other", "Din"]).capture.din == "Din"


def test_an_unknown_channel_lists_the_real_ones():
    with pytest.raises(LedwireError, match=r"no channel is called 'D7'.*A, B"):
        check(sample([LEDS, []]), names=["A", "B"], din="D7")


@pytest.mark.parametrize(
    ("wave", "words"),
    [([], "always low"), ([-1], "always high"), ([9000, 9300], "less than one pixel")],
)
def test_an_empty_capture_never_passes(wave, words):
    with pytest.raises(LedwireError, match=words):
        check(sample([wave], end=30_000))


def test_probes_default_to_their_rank_and_may_come_in_any_order():
    sampled = sample([LEDS, through_led(LEDS, 72), through_led(LEDS)])
    report = check(sampled, names=["DATA", "far", "near"], douts=["far@3", "near@1"])
    assert [(p.channel, p.hops, p.verdict) for p in report.forwarding] == [
        ("near", 1, "pass"),
        ("far", 3, "pass"),
    ]


def test_probes_before_a_din_in_mid_strip_are_left_out():
    sampled = sample([LEDS, through_led(LEDS), through_led(LEDS, 48, delay=200)])
    report = check(sampled, din="DOUT1", reshaped=True)
    assert (report.verdict, [(p.channel, p.hops) for p in report.forwarding]) == (
        "pass",
        [("DOUT2", 1)],
    )


@pytest.mark.parametrize("douts", [["DOUT@0"], ["DOUT@x"], ["DOUT@1.5"], ["DIN"], ["DOUT", "DOUT"]])
def test_a_senseless_probe_is_refused(douts):
    with pytest.raises(LedwireError, match=r"bad hops|both DIN and|twice"):
        check(sample([LEDS, through_led(LEDS)]), douts=douts)


@pytest.mark.parametrize("cuts", [[], range(0, 9000, 97)])
def test_a_frame_whose_start_is_cut_is_aligned_to_its_end(cuts):
    frames = decode(sample([LEDS], start=LEAD_NS + 7 * 1250 + 100), cuts)
    assert [(f.pixels, f.complete) for f in frames] == [(COLOURS[1:], False), (COLOURS, True)]
