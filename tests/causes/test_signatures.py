"""Each known signature adds its sentence to the fix, and a near miss does not."""

import random

import pytest

from support.waves import LEAD_NS, bits_of, check, pulses_of, sample, wave_of

THREE_BITS = ([1, 0, 0], [1, 1, 0]), 2_500_000
FOUR_BITS = ([1, 0, 0, 0], [1, 1, 1, 0]), 3_200_000
EIGHT_BITS = ([1, 1, 0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 0, 0, 0]), 6_400_000


def noise(leds):
    return random.Random(leds).randbytes(3 * leds).hex(" ", 3).split()


def first_diagnosis(wave, **options):
    return check(sample([wave]), **options).diagnoses[0]


def spi_wave(leds, setting, every_bytes, wait_ns, idle_level, frames=3):
    """An SPI port that waits, with MOSI at `idle_level`, after every so many bytes."""
    patterns, hertz = setting
    steps = []
    for at, level in enumerate(each for bit in bits_of(noise(leds)) for each in patterns[bit]):
        if at and at % (8 * every_bytes) == 0:
            steps.append((idle_level, wait_ns))
        steps.append((level, 1e9 / hertz))
    wave, now = [], LEAD_NS
    for level, ns in [*steps, (0, 1_000_000)] * frames:
        if level != len(wave) % 2:
            wave.append(round(now))
        now += ns
    return wave


@pytest.mark.parametrize(
    ("setting", "leds", "frames"), [(THREE_BITS, 460, 2), (FOUR_BITS, 350, 1), (EIGHT_BITS, 180, 2)]
)
@pytest.mark.parametrize("wait_us", [30, 120])
def test_a_pause_after_4096_spi_bytes_points_to_spidev(setting, leds, frames, wait_us):
    diagnosis = first_diagnosis(spi_wave(leds, setting, 4096, 1000 * wait_us, 0, frames))
    assert (diagnosis.cause, "spidev.bufsiz" in diagnosis.remedy) == ("byte-gap", True)


def test_a_pause_after_another_number_of_bytes_does_not_point_to_spidev():
    diagnosis = first_diagnosis(spi_wave(100, FOUR_BITS, 512, 30_000, 0))
    assert (diagnosis.cause, "spidev" in diagnosis.remedy) == ("byte-gap", False)


@pytest.mark.parametrize(
    ("setting", "wait_ns", "cause"),
    [(FOUR_BITS, 200, "byte-gap"), (FOUR_BITS, 400, "byte-gap"), (EIGHT_BITS, 400, "long-zero")],
)
def test_a_high_that_is_stretched_at_each_spi_byte_points_to_mosi(setting, wait_ns, cause):
    diagnosis = first_diagnosis(spi_wave(10, setting, 1, wait_ns, 1))
    assert (diagnosis.cause, "MOSI" in diagnosis.remedy) == (cause, True)


def test_a_long_zero_in_the_usual_period_does_not_point_to_mosi():
    diagnosis = first_diagnosis(wave_of(pulses_of(noise(8), zero=500) * 3))
    assert (diagnosis.cause, "MOSI" in diagnosis.remedy) == ("long-zero", False)


@pytest.mark.parametrize("factor", [0.5, 2, 3, 5, 8, 16, 20])
def test_a_clock_that_is_2_8_or_16_times_too_slow_points_to_the_fuses(factor):
    pulses = [[round(ns * factor) for ns in pulse] for pulse in pulses_of(noise(4), reset=600_000)]
    diagnosis = first_diagnosis(wave_of(pulses * 3))
    assert (diagnosis.cause, "CKDIV8" in diagnosis.remedy) == ("bit-rate", factor in (2, 8, 16))


@pytest.mark.parametrize(("leds", "sent_bytes"), [(100, 44), (100, 45), (86, 2), (271, 45)])
def test_a_length_of_the_strips_bytes_modulo_256_points_to_an_8_bit_count(leds, sent_bytes):
    pulses = pulses_of(noise(leds))[: 8 * sent_bytes]
    pulses[-1][1] = 1_000_000
    diagnosis = first_diagnosis(wave_of(pulses * 4), leds=leds)
    wraps = 3 * leds % 256 == sent_bytes
    assert (diagnosis.cause, "multiple of 256" in diagnosis.remedy) == ("short-frame", wraps)


def test_the_same_few_bits_for_ever_point_to_a_circular_dma():
    stale = [[750, 500], *[[300, 950]] * 15]
    wave = wave_of(stale * 2500)
    (diagnosis,) = check(sample([wave], start=wave[0] + 900, end=wave[-1])).diagnoses
    assert (diagnosis.cause, "neither refilled" in diagnosis.remedy) == ("short-reset", True)
