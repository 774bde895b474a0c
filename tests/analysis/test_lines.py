"""Which channel is DIN, which are probes, and what is no LED data at all."""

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
    "servo": wave_of([[1_500_000, 18_500_000]] * 20),
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_protocol_is_refused(name):
    with pytest.raises(LedwireError, match="DIN are those of another protocol"):
        check(sample([OTHERS[name]]))


@pytest.mark.parametrize("name", OTHERS)
def test_the_only_channel_with_led_data_is_taken(name):
    sampled = sample([OTHERS[name], LEDS, []])
    frames = decode(sampled, range(0, 99_999, 7001), ["A", "B", "C"])
    assert [(frame.channel, frame.pixels) for frame in frames] == [("B", COLOURS)] * 2


def test_a_refusal_shows_the_widths_that_were_measured():
    with pytest.raises(LedwireError, match="highs of 1500 ns, about every 5 µs, where sk6812 has"):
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
