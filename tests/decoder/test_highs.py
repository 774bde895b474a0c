"""Which highs may be the other bit, and what follows for the lows after them."""

import pytest

from sk6812.protocol.clock import sampled_clock
from sk6812.protocol.highs import ambiguous_highs
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings
from support.heard import Heard
from support.waves import check, pulses_of, sample, wave_of

COLOURS = ["123456", "89abcd", "ff00ff"] * 2


@pytest.mark.parametrize(
    ("samples", "ambiguous"),
    [
        ({2, 3, 4, 5}, {4}),  # ones of 600 ns are 4 or 5 samples
        ({4, 5, 7}, {5}),  # and so are zeros of 550 ns
        ({4, 5}, {4, 5}),
        ({3, 4, 6, 7}, set()),
        ({2, 3, 4}, {4}),  # no 1 shows that these are not the ones
    ],
)
def test_a_high_beside_the_threshold_is_ambiguous_if_it_could_be_the_other_kind(samples, ambiguous):
    assert ambiguous_highs(samples, Timing(Settings(), sampled_clock(8_000_000))) == ambiguous


@pytest.fixture(params=[Heard, check])
def severities(request):
    def of(colours=COLOURS, **timing):
        sampled = sample([wave_of(pulses_of(colours, **timing) * 3)], 8_000_000)
        return {finding.rule: finding.severity for finding in request.param(sampled).findings}

    return of


def test_a_short_1_that_was_read_as_a_0_is_blamed_for_its_high_and_not_its_low(severities):
    assert severities(one=600, period=1200) == {"t1h": "error", "undersampled": "warning"}


def test_the_same_pulse_is_an_error_where_the_ones_show_that_it_is_a_0(severities):
    assert severities(zero=500, one=875, period=1125)["t0l"] == "error"


def test_it_is_also_an_error_where_no_other_high_comes(severities):
    assert severities(["000000"] * 6, zero=500, period=1125)["t0l"] == "error"


def test_the_timing_table_fails_the_same_rule_as_the_finding():
    report = check(sample([wave_of(pulses_of(COLOURS, one=600, period=1200) * 3)], 8_000_000))
    assert [rule for rule, row in report.timing.items() if row.verdict == "fail"] == ["t1h"]
