"""Which chip a signal is taken for, and which others it would be healthy on."""

import random
from fractions import Fraction

import numpy as np
import pytest

from ledwire import LedwireError
from ledwire.identify.guess import guess_chip
from ledwire.identify.other_chips import healthy_on
from ledwire.survey.frames import FirstEdges
from sk6812.chips import CHIPS, find_chip
from sk6812.protocol.clock import Clock
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings
from support.chips import on_the_wire, through_chip
from support.strategies import typical_pulses
from support.waves import check, pulses_of, sample, through_led, wave_of

CLOCK = Clock(Fraction(125, 3), Fraction(125, 3))
EVERY_CHIP = [Settings(chip.id) for chip in CHIPS]
TM1814 = f"{0x20202020DFDFDFDF:064b}"
TM1914 = f"{0xFFFFF500000A:048b}"


def line(bits, zero=300, one=750, period=1250, reset=300_000, header="", idle=0, frames=3):
    """The edges of some frames of random bits."""
    draw, pulses = random.Random(bits), []
    for _ in range(frames):
        for bit in header + f"{draw.getrandbits(bits):0{bits}b}":
            high = one if bit == "1" else zero
            pulses.append([high, period - high])
        pulses[-1][1] = reset
    sampled = sample([wave_of(pulses)], 24_000_000, start=7)
    return FirstEdges(np.array(sampled.lines[0][1]), idle, sampled.samples)


@pytest.mark.parametrize(
    ("signal", "chip"),
    [
        (line(24 * 5), "sk6812"),
        (line(96), "sk6812"),
        (line(32 * 5), "skc6812rgbx"),
        (line(40 * 7, 320, 660, 1300), "ws2805"),
        (line(24 * 5, 450, 850), "ws2812b"),
        (line(24 * 5, 500, 1200, 2500), "ws2811-400k"),
        (line(24 * 5, 350, 1360, 1710), "pl9823"),
        (line(32 * 3, 360, 720, header=TM1814, idle=1), "tm1814"),
        (line(24 * 3, 360, 720, 1300, header=TM1914, idle=1, frames=1), "tm1914"),
        (line(24 * 5, 340, 680, idle=1), "tm1829"),
        (line(24 * 5 + 1), "sk6812"),
        (line(24 * 10 - 8, 320, 800), "sk6812"),
        (line(24 * 5 - 8), "sk6812"),
        (line(24 * 9 + 16, 300, 900, 1200), "sm16803pb"),
        (line(24 * 5, 2500, 4000, 5000), "sk6812"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_auto_takes_the_commonest_chip_that_the_signal_suits(signal, chip):
    assert guess_chip(signal, CLOCK, EVERY_CHIP).chip.id == chip


def test_auto_says_what_it_took_and_what_the_wire_cannot_show():
    guess = guess_chip(line(32 * 5), CLOCK, EVERY_CHIP)
    assert "whole pixels of 32 bits" in guess.why
    assert "cannot show the colour order, so GRBW" in guess.why
    assert {"ws2814", "ws2805"} <= {chip.id for chip in guess.others}
    assert not {"sk6812", "tm1814", "ucs8903"} & {chip.id for chip in guess.others}


def test_auto_does_not_take_two_kinds_of_high_for_two_legal_ones():
    guess = guess_chip(line(24 * 5, 700, 1000), CLOCK, EVERY_CHIP)
    assert 700 < guess.chip.threshold_ns < 1000
    assert "break its limits" in guess.why


def test_a_long_pause_does_not_choose_the_datasheet_that_allows_it():
    signal = line(24 * 5, 350, 800)
    signal.edges[100:] += 30 * 24
    assert guess_chip(signal, CLOCK, EVERY_CHIP).chip.id == "sk6812"


@pytest.mark.parametrize("edges", [[], [5], [5, 12]])
@pytest.mark.parametrize("level", [0, 1])
def test_a_line_that_hardly_moves_is_taken_for_the_default(edges, level):
    signal = FirstEdges(np.array(edges, np.int64), level, 100)
    assert guess_chip(signal, CLOCK, EVERY_CHIP).chip.id == "sk6812"


@pytest.mark.parametrize(
    ("signal", "first"),
    [
        (line(40 * 7, 320, 660, 1300), ["ws2805"]),
        (line(32 * 3, 360, 720, header=TM1814, idle=1), ["tm1814"]),
        (line(24 * 5, 500, 1200, 2500), ["ws2811-400k"]),
        (line(24 * 5), []),
        (line(24 * 5 + 1), []),
        (line(24 * 5, 700, 1000), []),
    ],
)
def test_a_failing_signal_is_named_the_chip_that_it_is_healthy_on(signal, first):
    assert [chip.id for chip in healthy_on(signal, Timing(Settings(), CLOCK))][:1] == first


def strip(name, leds, probed=True):
    chip, draw = find_chip(name), random.Random(leds)
    colours = [draw.randbytes(chip.format.size).hex() for _ in range(leds)]
    pulses = typical_pulses(chip, [colours])
    pulses[-1][1] = max(pulses[-1][1], 300_000)
    din = wave_of(pulses * 3)
    return on_the_wire(chip, [din, through_chip(chip, din)] if probed else [din])


def remedies(report):
    return " ".join([*(each.remedy for each in report.diagnoses), *report.advice])


CHAINS = [
    ("skc6812rgbx", 12),
    ("ucs8903", 13),
    ("ucs8904", 6),
    ("tm1809", 12),
    ("sm16825e", 13),
    ("ws2816a-v2", 13),
    ("ws2805", 12),
]


@pytest.mark.parametrize(("chip", "leds"), CHAINS)
def test_auto_takes_a_chip_that_keeps_what_the_probe_lacks(chip, leds):
    report = check(strip(chip, leds), chip="auto")
    assert (report.capture.chip, report.leds, report.verdict != "fail") == (chip, leds, True)


def test_auto_takes_an_unnamed_probe_for_whole_chips():
    report = check(strip("skc6812rgbx", 12), names=["D0", "D1"], chip="auto")
    assert (report.capture.chip, report.forwarding[0].verdict) == ("skc6812rgbx", "pass")


@pytest.mark.parametrize(("chip", "leds"), CHAINS)
def test_a_healthy_chain_under_the_default_chip_is_told_its_own(chip, leds):
    assert chip in remedies(check(strip(chip, leds)))


def test_an_led_that_miscounts_is_no_other_chip():
    din = wave_of(pulses_of(["123456"] * 12) * 3)
    report = check(sample([din, through_led(din, keeps=25)]), chip="auto")
    assert (report.capture.chip, report.verdict) == ("sk6812", "fail")
    assert "--chip" not in remedies(report)


@pytest.mark.parametrize(("chip", "leds"), [("ws2805", 20), ("ucs8904", 7), ("ucs8904", 10)])
def test_each_pixel_format_that_fits_is_named(chip, leds):
    assert chip in remedies(check(strip(chip, leds, probed=False)))


@pytest.mark.parametrize("half_ns", [800, 889, 1000])
def test_an_spi_clock_is_refused_unless_it_is_a_legal_white_and_then_doubted(half_ns):
    def bursts(pulses):
        burst = [[half_ns, half_ns]] * (pulses - 1) + [[half_ns, 300_000]]
        return sample([wave_of(burst * 3)])

    with pytest.raises(LedwireError, match="another protocol"):
        check(bursts(40))
    (note,) = check(bursts(48)).findings
    assert (note.severity, "may be a clock" in note.message) == ("note", True)


@pytest.mark.parametrize(("high", "low"), [(750, 500), (300, 950), (800, 1200)])
def test_a_pwm_output_that_starts_after_a_rest_is_doubted_and_a_cut_colour_is_not(high, low):
    def notes(pulses):
        wave = wave_of(pulses)
        findings = check(sample([wave], end=wave[-1] + 100)).findings
        return [(each.severity, "PWM" in each.message) for each in findings]

    assert notes([[high, low]] * 480) == [("note", False), ("note", True)]
    assert notes([[300, 950], [750, 500]] * 240) == [("note", False)]


@pytest.mark.parametrize(("high", "low"), [(700, 700), (762, 762), (900, 1100)])
def test_white_from_a_slow_driver_is_no_clock(high, low):
    frame = [[high, low]] * 47 + [[high, 300_000]]
    report = check(sample([wave_of(frame * 3)]))
    assert (report.pixels, report.findings) == (6, [])


@pytest.mark.parametrize("pause_ns", [625, 1500, 4170])
def test_spi_that_pauses_inside_its_highs_is_led_data(pause_ns):
    code = "".join(random.Random(pause_ns).choices(["100", "110"], [1, 3], k=480))
    edges, now = [], 400_000
    for at, (before, bit) in enumerate(zip("0" + code, code, strict=False)):
        edges += [now] * (bit != before)
        now += 417 + pause_ns * (at % 8 == 7)
    assert "t1h" in {finding.rule for finding in check(sample([edges])).findings}


@pytest.mark.parametrize("baud", [115_200, 1_000_000, 2_000_000, 3_000_000])
def test_a_serial_port_is_no_led_data_but_one_led_after_it_is(baud):
    levels = "".join(f"0{byte:08b}1" for byte in random.Random(baud).randbytes(60))
    changes = [at for at in range(len(levels)) if levels[at] != ("1" + levels)[at]]
    serial = [0, *(100_000 + at * 10**9 // baud for at in [*changes, len(levels) + 20])]
    with pytest.raises(LedwireError, match="another protocol"):
        check(sample([serial]))
    frames = wave_of(pulses_of(["123456"]) * 2, serial[-1] + 400_000)
    assert check(sample([serial + frames])).frames >= 2


def solid(colour, leds, order):
    return sample([wave_of(pulses_of([colour] * leds, order, one=790) * 3)])


@pytest.mark.parametrize(
    ("chip", "bits"), [("skc6812rgbx", 32), ("ws2805", 40), ("ws2816b", 48), ("ucs8904", 64)]
)
@pytest.mark.parametrize("clue", ["leds", "text", "tuples", "file"])
def test_auto_takes_the_width_that_the_leds_or_the_expected_colours_have(
    tmp_path, chip, bits, clue
):
    format, draw = find_chip(chip).format, random.Random(30)
    sent = [draw.randbytes(format.size) for _ in range(30)]
    (tmp_path / "sent.txt").write_text((" ".join(map(bytes.hex, sent)) + "\n") * 3)
    options = {
        "leds": {"leds": 30},
        "text": {"expect": [list(map(bytes.hex, sent))] * 3},
        "tuples": {"expect": {"DIN": (map(format.levels, sent) for _ in range(3))}},
        "file": {"expect": tmp_path / "sent.txt"},
    }[clue]
    report = check(strip(chip, 30, probed=False), chip="auto", **options)
    assert (find_chip(report.capture.chip).format.bits, report.leds) == (bits, 30)
    # The wire cannot show the colour order.
    assert report.ok() or report.capture.order != format.order


@pytest.mark.parametrize("colour", ["ff000000", "10203040", "000000ff"])
def test_auto_takes_32_bits_for_colours_that_repeat_so(colour):
    report = check(solid(colour, 30, "GRBW"), chip="auto")
    assert (report.leds, report.diagnoses, report.outlook.verdict != "fails") == (30, [], True)
    assert "line up every 32 bits" in report.capture.chip_guess


@pytest.mark.parametrize("sent", [40, 50, 60])
def test_auto_does_not_explain_a_wrong_length_away_against_the_colours(sent):
    report = check(solid("102030", sent, "GRB"), chip="auto", leds=30)
    assert (report.leds, report.verdict) == (sent, "fail")


def test_auto_holds_rgbw_data_to_expected_rgb_colours():
    report = check(solid("ff000000", 30, "GRBW"), chip="auto", expect=[["ff0000"] * 30] * 3)
    assert (report.capture.order, report.verdict) == ("GRB", "fail")
