"""Other pixel formats get the same causes. Other protocols are not taken for a faulty driver."""

import random

import pytest

import ledwire
from sk6812.chips import find_chip
from support.waves import check, errors_of, pulses_of, sample, through_led, wave_of


def causes(pulses, **options):
    try:
        report = check(sample([wave_of(pulses)]), **options)
    except ledwire.LedwireError:
        return []
    return [diagnosis.cause for diagnosis in report.diagnoses]


def frames_of(chip, change, leds=9):
    """Four frames of noise for this chip, with any header and trailer as zeros."""
    rng, format = random.Random(chip), find_chip(chip).format
    zero, one, period = find_chip(chip).typical_ns
    pulses = []
    for _ in range(4):
        pixels = [rng.randrange(2) for _ in range(leds * format.bits)]
        bits = change([0] * format.header_bits + pixels + [0] * format.trailer_bits)
        pulses += [[one, period - one] if bit else [zero, period - zero] for bit in bits]
        pulses[-1][1] = 2_000_000
    return pulses


@pytest.mark.parametrize("chip", ["ws2805", "ws2816b", "sm16825e", "tm1809", "pl9823"])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda bits: bits, []),
        (lambda bits: [*bits, 0, 0], ["stray-bits"]),
        (lambda bits: bits[:-3], ["missing-bits"]),
    ],
)
def test_lengths_are_counted_in_the_chips_own_pixels(chip, change, expected):
    assert causes(frames_of(chip, change), chip=chip) == expected


def test_pixels_without_their_trailer_are_not_called_stray_bits():
    assert causes(frames_of("sm16825e", lambda bits: bits[:-32]), chip="sm16825e") == []


@pytest.mark.parametrize("chip", ["sk6812", "ws2812b"])
@pytest.mark.parametrize("rest_ns", [12_000, 35_000, 100_000, 1_000_000])
@pytest.mark.parametrize("period", [833, 1667, 3333])
def test_dshot_is_other_traffic_or_nothing(chip, rest_ns, period):
    rng, pulses = random.Random(period), []
    for _ in range(30):
        highs = [period * rng.choice([3, 6]) // 8 for _ in range(16)]
        pulses += [[high, period - high] for high in highs]
        pulses[-1][1] = rest_ns
    assert causes(pulses, chip=chip) in ([], ["other-traffic"])


@pytest.mark.parametrize(
    ("high", "low"), [(500, 750), (450, 800), (250, 250), (625, 1875), (480, 30_000), (900, 99_000)]
)
def test_a_pwm_output_gets_no_drivers_cause(high, low):
    assert causes([[high, low]] * 600) in ([], ["other-traffic"])


@pytest.mark.parametrize("half_ns", [250, 500, 1000])
@pytest.mark.parametrize("gap_ns", [0, 25_000, 300_000])
def test_an_spi_clock_gets_no_drivers_cause(half_ns, gap_ns):
    byte = [[half_ns, half_ns]] * 7 + [[half_ns, half_ns + gap_ns]]
    transfer = byte * 11 + byte[:-1] + [[half_ns, 1_000_000]]
    assert causes(transfer * 4) in ([], ["other-traffic"])


@pytest.mark.parametrize("bit_ns", [333, 500, 1000, 8680])
def test_a_serial_port_gets_no_drivers_cause(bit_ns):
    rng, levels = random.Random(bit_ns), [0]
    for _ in range(5):
        levels += [1] * (400_000 // bit_ns)
        for _ in range(40):
            levels += [0, *(rng.randrange(2) for _ in range(8)), 1]
    levels.append(0)
    edges = [at * bit_ns for at in range(1, len(levels)) if levels[at] != levels[at - 1]]
    pulses = [[b - a, c - b] for a, b, c in zip(edges[::2], edges[1::2], edges[2::2], strict=False)]
    assert causes(pulses) in ([], ["other-traffic"])


def test_an_led_is_not_blamed_for_reading_an_ambiguous_high_its_own_way():
    colours = ["123456", "a0b1c2", "00ff00", "5a5a5a"]
    din = wave_of(pulses_of(colours, zero=400, one=565) * 3)
    report = check(sample([din, through_led(din, highs=(317, 625), delay=208)]), chip="ws2812b")
    assert "forwarding" in errors_of(report)
    assert [diagnosis.cause for diagnosis in report.diagnoses] == ["short-one"]


@pytest.mark.parametrize(("zero", "one"), [(250, 405), (250, 410), (250, 430), (330, 405)])
@pytest.mark.parametrize("colour", ["12345678", "ff10a07e"])
def test_an_led_is_not_blamed_for_a_high_that_is_now_and_then_counted_as_a_one(colour, zero, one):
    din = wave_of(pulses_of([colour] * 30, "RGBW", zero, one, period=1303) * 3)
    dout = through_led(din, keeps=32, highs=(300, 700), threshold=480)
    report = check(sample([din, dout], 10_000_000), chip="ws2814")
    assert not report.ok(strict=True)
    assert {diagnosis.cause for diagnosis in report.diagnoses} <= {"short-one"}


@pytest.mark.parametrize(("low", "expected"), [(10_000, ["short-reset"]), (950, [])])
def test_a_burst_longer_than_any_strip_is_not_taken_for_one_frame_in_silence(low, expected):
    rng = random.Random(low)
    frames = (rng.randbytes(180).hex(" ", 3).split() for _ in range(70))
    sampled = sample([wave_of([pulse for each in frames for pulse in pulses_of(each, reset=low)])])
    report = check(sampled)
    assert [diagnosis.cause for diagnosis in report.diagnoses] == expected
    assert any("4200 LEDs" in each.message for each in report.findings)
    assert not any(each.rule == "frame-length" for each in check(sampled, leds=4200).findings)


def test_one_colour_on_a_huge_matrix_is_healthy():
    assert causes(pulses_of(["102030"] * 4200)) == []


@pytest.mark.parametrize(
    ("pixels", "leds", "outlook"),
    [(4096, None, "works"), (4097, None, "unknown"), (4097, 4097, "works")],
)
def test_a_frame_longer_than_any_strip_works_only_if_the_strip_is_said_to_be_so_long(
    pixels, leds, outlook
):
    report = check(sample([wave_of(pulses_of(["102030"] * pixels))]), leds=leds)
    assert (report.outlook.verdict, errors_of(report)) == (outlook, set())
