"""A sweep of steady T0H, T1H and period: what fails has a cause, and none points the wrong way."""

import itertools
import re

import pytest

from sk6812.chips import CHIPS, find_chip
from sk6812.parts import parts_sold_as
from support.waves import check, errors_of, pulses_of, sample, wave_of

# These 96 bits are whole pixels of 24 and of 32 bits.
COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"]
# Far under, just under, within, just over and far over the limits of the chips below.
ZEROS_NS = [100, 160, 300, 430, 500, 620, 950]
ONES_NS = [350, 480, 560, 750, 1100, 1400, 2000]
PERIODS_NS = [700, 900, 1100, 1250, 1900, 2500, 4000]
# Two highs are told apart, and a low is seen, if they span two samples at 12 MHz.
VISIBLE_NS = 170
TIMINGS = [
    (zero, one, period)
    for zero, one, period in itertools.product(ZEROS_NS, ONES_NS, PERIODS_NS)
    if min(one - zero, period - one) >= VISIBLE_NS
]


def report_of(chip, zero, one, period, mhz=100):
    pulses = pulses_of(COLOURS, "GRB", zero, one, period, reset=400_000)
    return check(sample([wave_of(pulses * 2)], mhz * 10**6), chip=chip.id)


def true_causes(chip, zero, one, period):
    """The causes that are true of what was sent, by the datasheet and the measured parts."""
    parts = parts_sold_as(chip)
    holds = {
        "long-zero": zero > min([chip.t0h[1], *(part.zero_max_ns for part in parts)]),
        "short-zero": zero < chip.t0h[0],
        "short-one": one < max([chip.t1h[0], *(part.one_min_ns for part in parts)]),
        "long-one": one > chip.t1h[1],
        "bit-rate": abs(period / chip.typical_ns[2] - 1) > 0.1,
    }
    return {cause for cause, is_true in holds.items() if is_true}


@pytest.mark.parametrize(
    ("chip", "mhz"),
    [
        ("sk6812", 24),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [("sk6812", 100), ("sk6812", 12), ("ws2812b", 24), ("ws2811", 50)]
        ),
    ],
)
def test_every_steady_timing_that_fails_has_a_true_cause(chip, mhz):
    chip, failing = find_chip(chip), 0
    for timing in TIMINGS:
        report = report_of(chip, *timing, mhz)
        causes = {diagnosis.cause: diagnosis for diagnosis in report.diagnoses}
        assert causes.keys() <= true_causes(chip, *timing), timing
        if errors_of(report) or report.outlook.verdict == "fails":
            assert causes, timing
            failing += 1
        if "bit-rate" in causes:
            is_slow = timing[2] > chip.typical_ns[2]
            assert ("too slow" if is_slow else "too fast") in causes["bit-rate"].summary, timing
    assert failing > len(TIMINGS) / 2


@pytest.mark.parametrize(
    ("zero", "one", "cause", "summary"),
    [
        (480, 800, "long-zero", "the 0 bits are too long (480 ns, limit 400 ns)"),
        (120, 800, "short-zero", "the 0 bits are too short (120 ns, minimum 200 ns)"),
        (300, 560, "short-one", "the 1 bits are too short (560 ns, minimum 650 ns)"),
        (300, 1100, "long-one", "the 1 bits are too long (1100 ns, limit 1000 ns)"),
    ],
)
def test_a_wrong_high_is_given_with_its_limit_and_the_way_to_a_setting(zero, one, cause, summary):
    (diagnosis,) = report_of(find_chip("sk6812"), zero, one, 1400).diagnoses
    assert (diagnosis.cause, diagnosis.summary) == (cause, summary)
    assert "`ledwire timing --chip sk6812`" in diagnosis.remedy


@pytest.mark.parametrize("chip", list(filter(parts_sold_as, CHIPS)), ids=lambda chip: chip.id)
def test_the_advised_highs_are_legal_and_safe_on_every_part_sold_as_the_chip(chip):
    parts, (zero, one, period) = parts_sold_as(chip), chip.typical_ns
    too_long = report_of(chip, max(chip.t0h[1] + 60, 620), max(one, 900), max(period, 1500))
    too_short = report_of(chip, min(zero, 250), 440, period)
    advised = [
        int(re.search(rf"T{bit}H to (\d+) ns", " ".join(d.remedy for d in report.diagnoses))[1])
        for bit, report in enumerate((too_long, too_short))
    ]
    datasheets = [chip, *(each for each in CHIPS if each.id in {part.id for part in parts})]
    assert all(each.t0h[0] <= advised[0] <= each.t0h[1] for each in datasheets)
    assert all(each.t1h[0] <= advised[1] <= each.t1h[1] for each in datasheets)
    assert all(advised[0] < part.zero_max_ns and advised[1] > part.one_min_ns for part in parts)
