"""A guess never fails a healthy strip, and a chip that is suggested really passes."""

import random
import re

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from ledwire import LedwireError, pipeline
from ledwire.options import Options
from sk6812.chips import CHIPS, find_chip
from support.chips import on_the_wire, through_chip
from support.strategies import typical_pulses
from support.waves import (
    LEAD_NS,
    MemoryCapture,
    check,
    decode,
    errors_of,
    pulses_of,
    sample,
    wave_of,
)

PLAIN_CHIPS = [
    chip
    for chip in CHIPS
    if chip.format.bits in (24, 32)
    and not (chip.format.header or chip.format.trailer or chip.format.command)
]


def picture(kind, size, leds, draw):
    one, other, black = draw.randbytes(size).hex(), draw.randbytes(size).hex(), "00" * size
    red, white = "ff".ljust(2 * size, "0"), "ff" * size
    return {
        "random": [draw.randbytes(size).hex() for _ in range(leds)],
        "solid": [one] * leds,
        "black": [black] * leds,
        "white": [white] * leds,
        "stripes": [(one, other)[at // 2 % 2] for at in range(leds)],
        "red and white": [(red, white)[at // 2 % 2] for at in range(leds)],
        "sparse": [one if draw.random() < 0.15 else black for _ in range(leds)],
        "fade": [bytes((7 * at + 60 * c) % 256 for c in range(size)).hex() for at in range(leds)],
    }[kind]


KINDS = ["random", "solid", "black", "white", "stripes", "red and white", "sparse", "fade"]


def cut_strip(seed):
    """Return a chip, and a capture of its healthy strip that starts and ends anywhere."""
    draw = random.Random(seed)
    chip = draw.choice([each for each in PLAIN_CHIPS if each.format.bits == (24, 32)[seed % 2]])
    leds = draw.choice([2, 3, 4, 5, 6, 8, 12, 15, 24, 30])
    frame = picture(draw.choice(KINDS), chip.format.size, leds, draw)
    pulses = typical_pulses(chip, [frame])
    pulses[-1][1] = draw.choice([chip.reset_ns + 1000, max(chip.reset_ns + 1000, 300_000)])
    din = wave_of(pulses * 3, max(LEAD_NS, chip.reset_ns))
    # Without a whole frame, nothing tells a chip that keeps several pixels from a faulty LED.
    is_probed = draw.random() < 0.3 and chip.format.kept_pixels == 1
    waves = [din, through_chip(chip, din)] if is_probed else [din]
    inside = [edge + draw.randrange(300) for edge in draw.sample(din, 2)]
    start, end = draw.choice([0, min(inside)]), draw.choice([None, max(inside), max(inside)])
    hertz = draw.choice([12, 24, 100]) * 10**6
    if seed % 3 == 2:
        # A triggered capture shows only a few microseconds of the resets around its frames.
        last_fall = din[2 * len(pulses) * draw.randint(1, 2) - 1]
        start, end = din[0] - draw.randrange(60_000), last_fall + draw.randrange(1000, 60_000)
    return chip, on_the_wire(chip, waves, hertz, start, end)


def wire_bytes(frames, order):
    """Return each pixel as it was on the wire, since no capture shows the colour order."""
    return [
        "".join(pixel[2 * "RGBW".index(letter) :][:2] for letter in order)
        for frame in frames
        for pixel in frame.pixels
        if frame.channel == "DIN"
    ]


def assert_auto_does_no_harm(seed):
    chip, sampled = cut_strip(seed)
    try:
        named = check(sampled, chip=chip.id)
    except LedwireError:
        return False  # less than a pixel was recorded
    if named.pixels < 2:
        return False
    try:
        guessed = check(sampled, chip="auto")
    except LedwireError:
        # At an unusual rate, black or white without long resets cannot be told from PWM.
        assert not named.timing.keys() >= {"t0h", "t1h"}
        assert abs(chip.typical_ns[2] - 1250) > 100
        return False
    assert errors_of(guessed) <= errors_of(named), guessed.capture.chip_guess
    assert guessed.ok() or not named.ok(), guessed.capture.chip_guess

    if "colours are wrong" not in guessed.capture.chip_guess:
        assert find_chip(guessed.capture.chip).format.bits == chip.format.bits
        decoding = pipeline.Decoding(MemoryCapture(sampled), Options(chip="auto"))
        list(decoding.batches())
        seen = wire_bytes(decode(sampled, chip="auto"), guessed.capture.order)
        sent = wire_bytes(decode(sampled, chip=chip.id), chip.format.order)
        assert seen == sent or decoding.doubts()
    return True


@given(st.integers(0, 2**32))
@example(2158496)  # black on a slow chip, which the common chips would read as white
def test_auto_adds_no_error_and_no_silent_wrong_colour_to_a_healthy_strip_cut_anywhere(seed):
    assume(assert_auto_does_no_harm(seed))


@pytest.mark.parametrize("colour", ["123456", "ffffff", "000000"])
@pytest.mark.parametrize(("around", "pause"), [(10_000, 0), (30_000, 0), (45_000, 0), (500, 9000)])
def test_a_short_low_is_no_sign_of_a_chip_with_a_short_reset(colour, around, pause):
    pulses = pulses_of([colour] * 7)
    for pulse in pulses[23::24]:
        pulse[1] += pause
    din = wave_of(pulses)
    sampled = sample([din], start=din[0] - around, end=din[-1] + around)
    assert [frame.pixels for frame in decode(sampled, chip="auto")] == [[colour] * 7]
    assert check(sampled, chip="auto").ok()


@pytest.mark.parametrize("pulse", [[5000, 450], [330, 30_000], [330, 70_000]])
def test_auto_does_not_choose_a_chip_that_excuses_one_pause(pulse):
    pulses = pulses_of(picture("random", 3, 7, random.Random(5)), zero=330, one=790) * 20
    pulses[1060] = pulse
    report = check(sample([wave_of(pulses)]), chip="auto")
    assert (report.result, [each.cause for each in report.diagnoses]) == ("fail", ["interrupt"])


@pytest.mark.parametrize("start", [0, LEAD_NS + 3000])
def test_auto_finds_the_width_of_a_very_long_strip(start):
    frame = pulses_of(picture("random", 4, 1900, random.Random(3)), "GRBW")
    report = check(sample([wave_of(frame * 2)], start=start), range(0, 10**7, 50_000), chip="auto")
    assert (report.capture.order, errors_of(report)) == ("GRBW", set())


def test_partial_updates_that_are_mostly_whole_rgb_pixels_too_are_rgbw():
    colours = picture("random", 4, 12, random.Random(4))
    frames = [pulses_of(colours[:leds], "GRBW") for leds in (12, 3, 6, 9, 11, 12, 3, 6)]
    report = check(sample([wave_of([pulse for frame in frames for pulse in frame])]), chip="auto")
    assert (report.capture.order, errors_of(report)) == ("GRBW", set())


@pytest.mark.parametrize("start", [0, LEAD_NS + 3000])
@pytest.mark.parametrize("names", [["DIN", "DOUT"], ["A", "B"]])
def test_a_probe_that_lacks_32_bits_settles_the_width_without_a_whole_frame(start, names):
    chip = find_chip("skc6812rgbx")
    din = wave_of(typical_pulses(chip, [picture("random", 4, 9, random.Random(1))]))
    sampled = sample(
        [din, through_chip(chip, din)], start=start, end=din[-30] if not start else None
    )
    report = check(sampled, names=names, chip="auto")
    assert (report.capture.order, errors_of(report)) == ("GRBW", set())


def test_a_cut_frame_that_is_too_long_for_the_strip_at_24_bits_has_32():
    din = wave_of(
        typical_pulses(find_chip("skc6812rgbx"), [picture("random", 4, 9, random.Random(1))])
    )
    report = check(sample([din], end=din[-5]), chip="auto", leds=9)
    assert (report.capture.order, errors_of(report)) == ("GRBW", set())


@pytest.mark.parametrize("order", ["GRB", "GRBW"])
def test_auto_takes_the_users_format_although_some_chips_cannot_have_it(order):
    chip = find_chip("sk6812" if order == "GRB" else "skc6812rgbx")
    frame = picture("random", len(order), 12, random.Random(2))
    sampled = sample([wave_of(typical_pulses(chip, [frame] * 2))])
    frames = decode(sampled, chip="auto", order=order, depth=8)
    assert [each.pixels for each in frames] == [frame] * 2


def test_auto_takes_a_slow_chips_black_for_black_and_says_that_it_could_be_white():
    sampled = sample([wave_of(pulses_of(["000000"] * 5, zero=700, period=2500) * 3)])
    assert {pixel for frame in decode(sampled, chip="auto") for pixel in frame.pixels} == {"000000"}
    assert "the opposite value" in check(sampled, chip="auto").capture.chip_guess


def suggested(report):
    text = " ".join([*(each.remedy for each in report.diagnoses), *report.advice])
    found = re.search(r"If your LEDs are really (.*?)( \(.*\))?, the signal", text)
    return re.split(", | or ", found[1]) if found else []


def assert_suggestions_pass(seed):
    """Send any chip's signal, often with a late fault, and check it as the default chip."""
    draw = random.Random(seed)
    chip, leds = draw.choice(CHIPS), draw.choice([5, 7, 12, 13])
    frame = chip.format.texts(bytes(draw.randrange(16) for _ in range(leds * chip.format.size)))
    pulses = typical_pulses(chip, [frame] * 3)
    fault = draw.choice([None, None, "bit", "high", "no reset"])
    if fault == "bit":
        del pulses[-5]
    elif fault == "high":
        pulses[-5][0] = 3000
    elif fault == "no reset":
        pulses = [[high, min(low, 900)] for high, low in pulses] * 3
    options = draw.choice([{}, {"leds": leds}, {"leds": leds + 1}])
    sampled = on_the_wire(chip, [wave_of(pulses, 1_100_000)])
    try:
        chips = suggested(check(sampled, **options))
    except LedwireError:
        return 0
    for each in chips:
        assert check(sampled, chip=each, **options).ok(), (chip.id, each, fault)
    return len(chips)


@given(st.integers(0, 2**32))
def test_a_capture_passes_as_each_chip_that_is_suggested_for_it(seed):
    assert_suggestions_pass(seed)


def test_no_chip_is_suggested_for_a_test_pattern_that_never_pauses():
    pattern = [[208, 208], [583, 250], [208, 458], [458, 208]] * 7000
    report = check(sample([wave_of(pattern, 100)], end=wave_of(pattern, 100)[-1]))
    assert (report.verdict, suggested(report)) == ("fail", [])
