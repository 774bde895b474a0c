"""The five rules that hold for every cause. docs/inside-diagnosis.md says where each is enforced.

Each test draws its strips from seeds. LEDWIRE_TEST_EXAMPLES makes it draw more.
"""

import colorsys
import itertools
import random
import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ledwire
from support.field_faults import FAULTS, spoiled
from support.strips import Strip
from support.waves import check, decode, pulses_of, sample, wave_of

SEEDS_FOR_A_RATE = 4
SEEDS = st.integers(0, 10**6)
COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a", "0f1e2d", "c08040", "7700aa", "010203"]


def causes(report):
    return {diagnosis.cause for diagnosis in report.diagnoses}


def causes_or_none(strip):
    try:
        return causes(strip.report())
    except ledwire.LedwireError:
        return set()


def needs_no_option(name):
    return not spoiled([FAULTS[name]], 0).options


WITHOUT_OPTIONS = [name for name in FAULTS if needs_no_option(name)]
OF_THE_TIMING = [
    "long-zero",
    "short-one",
    "bit-rate",
    "interrupt",
    "byte-gap",
    "short-reset",
    "glitch",
]


# Rule 1: true information never replaces a right cause with a wrong one.


@given(st.sampled_from(WITHOUT_OPTIONS), SEEDS)
def test_the_true_number_of_leds_keeps_a_right_cause(name, seed):
    assume(causes_or_none(spoiled([FAULTS[name]], seed)) == {name})
    strip = spoiled([FAULTS[name]], seed)
    strip.options["leds"] = strip.leds
    assert causes(strip.report()) == {name}


@given(st.sampled_from(OF_THE_TIMING), SEEDS, st.sampled_from([-2, -1, 1, 3, 40]))
def test_it_does_so_even_if_the_driver_sends_another_number(name, seed, missing):
    assume(causes_or_none(spoiled([FAULTS[name]], seed)) == {name})
    strip = spoiled([FAULTS[name]], seed)
    strip.options["leds"] = strip.leds + missing
    found = causes(strip.report())
    # Only the length tells these from frames of the other pixel width.
    assume("pixel-width" not in found or 24 * strip.leds != 32 * (strip.leds + missing))
    assume("pixel-width" not in found or 32 * strip.leds != 24 * (strip.leds + missing))
    assert found - {"short-frame" if missing > 0 else "long-frame"} == {name}


@given(
    st.sampled_from(WITHOUT_OPTIONS), SEEDS, st.sampled_from(["ws2812b", "ws2812b-v5", "ws2815"])
)
def test_the_true_chip_never_gives_a_wrong_cause_in_place_of_a_right_one(name, seed, chip):
    def strip_for(**options):
        strip = Strip(f"{name} {seed}", FAULTS[name].styles)
        # This driver is legal for all the chips here.
        strip.zero, strip.one, strip.period = 340, 800, 1250
        strip.send(strip.bits)
        FAULTS[name](strip)
        strip.options.update(options)
        return strip

    assume(causes_or_none(strip_for()) == {name})
    # The fault may be none for this chip, such as a reset of 100 µs for a WS2812B.
    assert causes_or_none(strip_for(chip=chip)) <= {name}


@pytest.mark.parametrize("options", [{}, {"leds": 8}, {"leds": 8, "ignore": ["frame-length"]}])
def test_a_split_frame_fails_even_if_its_wrong_length_is_ignored(options):
    good, split = pulses_of(COLOURS, reset=5_000_000), pulses_of(COLOURS, reset=5_000_000)
    split[3 * 24 - 1][1] = 400_000
    report = check(sample([wave_of(good * 4 + split + good * 4)]), **options)
    assert (causes(report), report.result) == ({"interrupt"}, "fail")


# Rule 2: another window or another sample rate gives the same cause, or none.


def seen_otherwise(name, seed, mhz, window):
    strip = spoiled([FAULTS[name]], seed)
    strip.mhz, strip.window = mhz or strip.mhz, window
    return causes_or_none(strip)


@pytest.mark.slow
def test_another_window_or_rate_gives_another_cause_under_1_time_in_100():
    rng, wrong, tried = random.Random(0), [], 0
    for name, seed in itertools.product(WITHOUT_OPTIONS, range(SEEDS_FOR_A_RATE)):
        if causes_or_none(spoiled([FAULTS[name]], seed)) != {name}:
            continue
        for _ in range(3):
            start, mhz = rng.uniform(0, 0.7), rng.choice([8, 10, 12, 16, 24, 50, 100])
            window = start, min(start + rng.uniform(0.05, 1), 1)
            tried += 1
            if others := seen_otherwise(name, seed, mhz, window) - {name}:
                wrong.append((name, seed, mhz, window, others))
    assert tried > 150
    assert len(wrong) < tried / 100, wrong


@pytest.mark.parametrize(
    "name", ["long-zero", "short-one", "byte-gap", "short-reset", "stray-bits"]
)
def test_from_12_mhz_a_few_whole_frames_give_the_cause_9_times_in_10(name):
    rng, found = random.Random(name), []
    for seed in range(20):
        start = rng.uniform(0, 0.25)
        found.append(seen_otherwise(name, seed, rng.choice([12, 16, 24]), (start, start + 0.75)))
    assert found.count({name}) >= 18


@pytest.mark.parametrize("hertz", [12_000_000, 16_000_000, 24_000_000])
def test_zeros_that_are_legal_ones_fail_in_every_window(hertz):
    dark, lit = (
        pulses_of(each, zero=690, one=1130, period=1630) for each in (["000000"] * 8, COLOURS)
    )
    wave = wave_of((dark + lit) * 4)
    for start in range(0, 1_500_000, 170_017):
        report = check(sample([wave], hertz, start, start + 2_500_000), chip="ws2812b")
        assert report.outlook.verdict == "fails"


def test_one_pause_in_a_cut_frame_is_not_named_but_suggested():
    frame = pulses_of(COLOURS)
    frame[100][1] = 30_000
    report = check(sample([wave_of(frame)], start=420_000, end=640_000))
    assert causes(report) == set()
    assert report.unexplained.startswith("The cause may be interrupt")


# Rule 3: the outlook is not `works` if we cannot vouch for it.


@given(
    st.integers(200, 620),
    st.integers(450, 900),
    st.sampled_from([8, 12, 16, 24, 100]),
    st.sampled_from(["sk6812", "ws2812b", "ws2812", "sk6812-classic"]),
)
def test_the_outlook_is_not_works_if_we_decode_other_colours_than_were_sent(zero, one, mhz, chip):
    # Two highs that are only two samples apart may look like one that jitters.
    assume(one - zero >= 2000 / mhz + 100)
    sampled = sample(
        [wave_of(pulses_of(COLOURS, zero=zero, one=one, period=1270) * 2)], mhz * 10**6
    )
    if check(sampled, chip=chip).outlook.verdict == "works":
        assert [frame.pixels for frame in decode(sampled, chip=chip)] == [COLOURS] * 2


def test_black_from_a_slow_clock_fails_although_any_long_high_is_a_good_one():
    frame = pulses_of(["000000"] * 8, zero=1200, period=5000)
    report = check(sample([wave_of(frame * 3)]))
    assert (causes(report), report.outlook.verdict) == ({"bit-rate"}, "fails")


def test_ones_that_the_parts_take_but_that_we_read_as_zeros_are_a_risk():
    # The measured SK6812s read a 1 from 521 ns, and our threshold is 525 ns.
    report = check(sample([wave_of(pulses_of(COLOURS, one=522) * 2)], 10**9))
    assert report.outlook.verdict == "marginal"


@pytest.mark.parametrize(
    ("pixels", "leds", "verdict"),
    [(1090, None, "works"), (1110, None, "unknown"), (1110, 1200, "works")],
)
def test_over_1100_pixels_without_a_reset_work_only_on_a_strip_that_long(pixels, leds, verdict):
    strip = Strip(0, ["solid"])
    strip.order, strip.mhz, strip.window, strip.options = "GRB", 24, (0.001, 0.999), {"leds": leds}
    strip.send([np.tile(np.unpackbits(np.array([0, 255, 0], np.uint8)), pixels)])
    report = strip.report()
    assert (report.outlook.verdict, causes(report)) == (verdict, set())


# Rule 4: a coincidence never gives `fails`.

PICTURES = ["solid", "stripes", "chase", "rainbow", "status", "wipe", "sparkle"]
PALETTE = [(255, 0, 0, 0), (0, 255, 0, 0), (0, 0, 255, 0), (0, 0, 0, 255), (0, 0, 0, 0),
           (255, 255, 255, 0), (255, 128, 0, 0), (16, 16, 16, 16), (32, 0, 64, 0)]  # fmt: skip


def painted(picture, leds, frames, rng):
    """Returns the levels of an animation, as an array of frames, LEDs and four channels."""
    led, frame = np.arange(leds)[None, :], np.arange(frames)[:, None]
    palette = np.array(rng.sample(PALETTE, rng.randint(2, 5)))
    step, width = rng.choice([0, 1, 1, 2]), rng.choice([1, 1, 2, 3, 4, 8])
    if picture == "rainbow":
        turn, top = rng.choice([leds, 16, 32, 60, 256]), rng.choice([255, 64])
        wheel = [[*colorsys.hsv_to_rgb(at / turn, 1, top), 0] for at in range(turn)]
        return np.array(wheel)[(led + step * frame) % turn]
    if picture in ("status", "sparkle"):
        levels = np.zeros((frames, leds, 4)) + (palette[0] // 8 if picture == "sparkle" else 0)
        for at in range(frames):
            for _ in range(rng.randint(1, 3)):
                levels[at : None if picture == "status" else at + 1, rng.randrange(leds)] = (
                    rng.choice(PALETTE)
                )
        return levels
    index = {
        "solid": 0 * led + step * frame,
        "stripes": (led + step * frame) // width,
        "chase": (led + frame) % rng.choice([3, 4, 5, 10, 16]) < width,
        "wipe": led <= frame * width + leds // 3,
    }[picture]
    return palette[index % len(palette)]


def healthy_picture(picture, seed, most_leds=2000):
    strip = Strip(f"{picture} {seed}", ["solid"])
    rng = strip.rng
    leds = rng.choice(
        [
            rng.randint(1, 16),
            rng.randint(1, 64),
            round(2000 ** rng.random()),
            rng.randint(1000, 2000),
        ]
    )
    leds = (leds - 1) % most_leds + 1
    count = rng.randint(1, max(2, min(20, 3000 // leds)))
    levels = painted(picture, leds, count, rng)[:, :, : len(strip.order)].astype(np.uint8)
    lengths, short = [leds] * count, rng.randint(1, leds)
    updates = rng.choice(["whole", "whole", "changed", "any", "mostly whole", "mostly short"])
    for at in range(1, count):
        changed = np.flatnonzero((levels[at] != levels[at - 1]).any(axis=1))
        if updates == "changed":
            lengths[at] = changed[-1] + 1 if len(changed) else 1
        elif updates == "any" or (updates == "mostly whole" and rng.random() < 0.25):
            lengths[at] = rng.randint(1, leds)
        elif updates == "mostly short" and rng.random() < 0.8:
            lengths[at] = short
    strip.rest = rng.choice([320_000, 1_000_000, 16_000_000, 33_000_000])
    strip.send(np.unpackbits(each[:length]) for each, length in zip(levels, lengths, strict=True))
    strip.cut = False
    if rng.random() < 0.6:
        strip.window = rng.uniform(0, 0.45), rng.uniform(0.55, 1)
    return strip


def assert_does_not_fail(strip):
    try:
        report = strip.report()
    except ledwire.LedwireError:
        assert sum(map(len, strip.bits)) < 20 * strip.size  # the window has less than a pixel
        return
    assert report.outlook.verdict != "fails"
    assert report.result != "fail"


@given(st.sampled_from(PICTURES), SEEDS, st.sampled_from([30, 2000]))
def test_no_picture_of_a_healthy_driver_fails(picture, seed, most_leds):
    assert_does_not_fail(healthy_picture(picture, seed, most_leds))


def test_a_cause_that_only_the_colours_show_is_named_as_a_risk():
    report = check(sample([wave_of(pulses_of(["10203000"] * 30, "GRBW") * 3)]))
    assert (causes(report), report.outlook.verdict, report.result) == (
        {"pixel-width"},
        "marginal",
        "at-risk",
    )


def test_the_same_cause_fails_if_an_option_supports_it():
    report = check(sample([wave_of(pulses_of(["10203000"] * 30, "GRBW") * 3)]), leds=30)
    assert (causes(report), report.outlook.verdict) == ({"pixel-width"}, "fails")


def test_a_repeat_that_is_in_every_frame_does_not_outweigh_the_strips_length():
    # On the wire, the first 48 bits of these colours come again soon after.
    colours = ["ff000000", "00ff0000", "0000ff00", "000000ff", "10203040", "ff800000"]
    report = check(sample([wave_of(pulses_of(colours, "GRBW") * 3)]), leds=6)
    assert causes(report) == {"pixel-width"}


def test_colours_alone_suggest_no_pixel_width_but_24_or_32():
    frame = pulses_of(["ff000000", "000000ff", "00000000"] * 8, "GRBW")
    assert causes(check(sample([wave_of(frame * 3)]), order="GRBW")) == set()


# Rule 5: a count is for the whole capture.


def count_in(report):
    (diagnosis,) = report.diagnoses
    return [
        int(each) for each in re.findall(r"\d+", diagnosis.evidence.partition("This happens")[2])
    ]


@given(st.integers(3, 150), st.sampled_from([8, 24, 64]), SEEDS)
def test_pauses_are_counted_over_the_whole_capture(frames, word, seed):
    strip = Strip(seed, ["noise"])
    strip.send([strip.bits[0][: 8 * strip.size]] * frames)
    strip.cut = False
    for frame in strip.frames:
        frame[word - 1 : -1 : word, 1] += 30_000
    assert count_in(strip.report()) == [frames * ((len(strip.bits[0]) - 1) // word)]


@given(st.integers(0, 60), st.integers(8, 150), SEEDS)
def test_frames_are_counted_over_the_whole_capture(healthy, faulty, seed):
    strip = Strip(seed, ["solid"])
    bits = np.tile(
        np.unpackbits(np.array([0x12, 0x34, 0x56, 0x78][: len(strip.order)], np.uint8)), 13
    )
    strip.send([bits] * healthy + [bits[:-3]] * faulty)
    strip.cut = False
    assert count_in(strip.report()) == [faulty, healthy + faulty]


def test_a_cause_in_one_excerpt_must_agree_with_the_other_frames():
    # The frames are so long that the last excerpt has only one, which by itself is 3 bits short.
    strip = Strip(0, ["solid"])
    strip.order, strip.cut, noise = "GRB", False, np.random.default_rng(0)
    strip.send(noise.integers(0, 2, length) for length in (24001, 24035, 24055, 26949))
    report = strip.report()
    assert (report.verdict, causes(report)) == ("fail", set())
