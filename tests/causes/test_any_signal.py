"""Whatever is on the wire, the search ends with an answer."""

import contextlib
import random

import pytest

import ledwire
from ledwire.cause_names import CAUSES
from sk6812.chips import CHIPS
from support.waves import check, sample, through_led, wave_of


def jumble(seed):
    """Runs of bits, of which any may be scaled, stretched, spiked or noise; and some options."""
    rng = random.Random(seed)
    chip = rng.choice([CHIPS[0], CHIPS[0], rng.choice(CHIPS)])
    zero, one, period = chip.typical_ns
    waits = [rng.choice([3e3, 8e3, 30e3, 80e3, 400e3, 2e6]) for _ in range(2)]
    pulses = []
    for _ in range(rng.choice([1, 2, 3, 8])):
        scale, ones = rng.choice([1] * 6 + [0.5, 2]), rng.choice([0, 0.5, 0.5, 1])
        for _ in range(rng.choice([1, 2, 8, 16, 24, 24, 32, 48, 72, 96, rng.randint(1, 200)])):
            high = one if rng.random() < ones else zero
            pulses.append([high * scale, (period - high) * scale])
        pulses[-1][1] = rng.choice(waits)
    for _ in range(rng.choice([0, 0, 1, 2, 30])):
        pulse = rng.choice([pulses[0], pulses[-1], rng.choice(pulses)])
        pulse[rng.randrange(2)] = rng.choice([50, 500, *waits, 10 ** rng.uniform(1.7, 5)])
    din = [round(time) for time in wave_of(pulses)]
    waves = [[-1, *din] if chip.format.idle_high ^ (rng.random() < 0.15) else din]
    if rng.random() < 0.2:
        waves.append(through_led(din, rng.choice([0, 23, 24, 32, 48, 999])))
    start = rng.choice([0, 0, rng.choice(din[: len(din) // 2]) + rng.choice([-100, 100])])
    end = rng.choice([None, None, max(din[-1] + rng.choice([-100, 100]), start + 1000)])
    options = {"chip": chip.id, "leds": rng.choice([None, None, 1, 3]), "din": "DIN"}
    if rng.random() < 0.2:
        pixel = "".join(rng.choice("0f5") for _ in range(chip.format.digits))
        options["expect"] = [[pixel] * rng.randint(1, 4)] * 2
    options["reshaped"] = rng.random() < 0.1
    return sample(waves, rng.choice([4, 8, 24, 24, 100]) * 10**6, start, end), options


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_a_jumble_gets_known_causes_or_none_and_a_cause_has_a_ground(first):
    reports = []
    for seed in range(first, first + 100):
        sampled, options = jumble(seed)
        with contextlib.suppress(ledwire.LedwireError):
            reports.append(check(sampled, **options))
    assert len(reports) > 50
    for report in reports:
        assert {each.cause for each in report.diagnoses} <= set(CAUSES)
        assert not report.diagnoses or report.verdict == "fail" or report.outlook.verdict != "works"
