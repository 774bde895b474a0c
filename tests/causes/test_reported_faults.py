"""Faults in the manner of public bug reports, which resemble other faults or hide each other."""

import colorsys
import random

import pytest

from support.waves import LEAD_NS, bits_of, check, pulses_of, sample, wave_of


def rainbow(leds, step=0):
    hues = ((led / leds + step / 97) % 1 for led in range(leds))
    return [bytes(int(255 * c) for c in colorsys.hsv_to_rgb(hue, 1, 1)).hex() for hue in hues]


def causes_of(wave, **options):
    return [each.cause for each in check(sample([wave]), **options).diagnoses]


def wave_of_levels(steps):
    wave, now = [], LEAD_NS
    for level, ns in steps:
        if level != len(wave) % 2:
            wave.append(round(now))
        now += ns
    return wave


def spi_frame(patterns, spi_bit_ns, wait_ns, wait_level):
    levels = "".join(patterns[bit] for bit in bits_of(rainbow(12)))
    steps = []
    for at, level in enumerate(levels):
        if at and at % 8 == 0:
            steps.append((wait_level, wait_ns))
        steps.append((int(level), spi_bit_ns))
    return steps


SPI_SETTINGS = [(("100", "110"), 400), (("1000", "1110"), 312.5), (("10000", "11100"), 250)]


@pytest.mark.parametrize(("patterns", "spi_bit_ns"), SPI_SETTINGS)
@pytest.mark.parametrize("wait_ns", [400, 1400, 3000])
@pytest.mark.parametrize(("idle", "causes"), [(0, ["byte-gap"]), (1, ["byte-gap", "idle-high"])])
def test_mosi_that_goes_high_between_bytes(patterns, spi_bit_ns, wait_ns, idle, causes):
    frame = spi_frame(patterns, spi_bit_ns, wait_ns, 1)
    wave = wave_of_levels([(idle, 1e6), *frame] * 4 + [(idle, 1e6)])
    diagnoses = check(sample([wave], start=LEAD_NS + 1000)).diagnoses
    assert [each.cause for each in diagnoses] == causes
    assert "MOSI" in diagnoses[0].remedy


@pytest.mark.parametrize("wait_ns", [300, 625, 1400])
def test_short_waits_at_the_low_level_are_healthy(wait_ns):
    frame = spi_frame(*SPI_SETTINGS[1], wait_ns, 0)
    report = check(sample([wave_of_levels([*frame, (0, 1e6)] * 4)]))
    assert (report.ok(), report.diagnoses) == (True, [])


@pytest.mark.parametrize("highs", [(104, 771), (300, 1125)])
@pytest.mark.parametrize("factor", [3, 10])
def test_a_slow_clock_is_named_although_one_high_is_wrong_too(highs, factor):
    pulses = pulses_of(rainbow(8), zero=highs[0], one=highs[1]) * 3
    assert causes_of(wave_of([[factor * ns for ns in each] for each in pulses])) == ["bit-rate"]


@pytest.mark.parametrize("factor", [0.6, 1.6, 4])
def test_a_wrong_clock_with_jitter_is_not_two_wrong_highs(factor):
    rng, pulses = random.Random(1), []
    for high, low in pulses_of(rainbow(24)) * 3:
        late = rng.uniform(100, 300) if rng.random() < 0.1 else 0
        pulses.append([factor * (high + late), factor * (low - late)])
    assert causes_of(wave_of(pulses)) in (["bit-rate"], ["bit-rate", "jitter"])


def test_an_underrun_by_one_pixel_among_saturated_colours():
    rng, pulses = random.Random(1), []
    for frame in range(6):
        heats = [rng.randrange(500) for _ in range(40)]
        fire = [f"{min(heat, 255):02x}{max(heat - 255, 0) // 2:02x}00" for heat in heats]
        if frame in (1, 3):
            fire.insert(10 * frame, fire[10 * frame - 2])
        pulses += pulses_of(fire)
    assert causes_of(wave_of(pulses), leds=40) == ["underrun"]


@pytest.mark.parametrize(("before_us", "after_us"), [(60, 1), (60, 60), (20, 60), (60, 400)])
def test_a_line_that_idles_high_has_no_short_reset_besides(before_us, after_us):
    bits = [
        step for high, low in pulses_of(rainbow(8), reset=500) for step in [(1, high), (0, low)]
    ]
    frame = [(1, 3e6), (0, 1000 * before_us), *bits, (0, 1000 * after_us)]
    assert causes_of(wave_of_levels([*frame * 5, (1, 1e6)])) == ["idle-high"]


def test_partial_updates_that_never_reach_the_last_led_are_not_sure_to_fail():
    pulses = [pulse for lit in range(20, 26) for pulse in pulses_of(["0000ff"] * lit)]
    report = check(sample([wave_of(pulses)]), leds=60)
    assert report.outlook.verdict == "marginal"
    assert "partial updates" in report.diagnoses[0].remedy


def first_reset_only(pieces):
    """The capture starts in a reset, and ends before another. Each piece ends in 8 µs of low."""
    wave = wave_of([pulse for piece in pieces for pulse in pulses_of(piece, reset=8000)])
    return check(sample([wave], end=wave[-1] + 4000))


def test_an_animation_whose_resets_would_be_legal_pauses_is_at_risk():
    report = first_reset_only(rainbow(30, step) for step in range(10))
    assert (report.result, [each.cause for each in report.diagnoses]) == (
        "at-risk",
        ["short-reset"],
    )
    assert report.ok()


def test_a_long_strip_that_is_sent_in_pieces_is_not():
    colours = rainbow(300)
    report = first_reset_only(colours[at : at + 30] for at in range(0, 300, 30))
    assert (report.outlook.verdict, report.diagnoses) == ("works", [])


def test_nor_is_a_pattern_that_is_one_pixel_shorter_than_the_pieces():
    colours = rainbow(23) * 11
    report = first_reset_only(colours[at : at + 24] for at in range(0, 240, 24))
    assert (report.outlook.verdict, report.diagnoses) == ("works", [])
