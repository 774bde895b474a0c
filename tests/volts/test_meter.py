"""The meter against traces whose levels and edges are known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledwire.formats import open_capture
from ledwire.formats.memory import from_samples
from support.scopes import COLOURS, REST_NS, STEP_NS, measured, scoped, source_of

# Three frames of these take two of the meter's windows.
LONG_FRAMES = [COLOURS * 15] * 3


def din_of(volts):
    return measured(source_of(volts)).lines[0]


def test_levels_and_edges_are_those_that_were_sent():
    line = din_of(scoped(high=4.8, low=0.2, rise=30, fall=20))
    assert (line.high_v, line.low_v) == pytest.approx((4.8, 0.2), abs=0.02)
    assert (line.peak_v, line.trough_v) == pytest.approx((4.8, 0.2), abs=0.1)
    assert (line.rise_ns, line.fall_ns) == pytest.approx((30 * math.log(9), 20 * math.log(9)), 0.1)
    assert line.noise_v == pytest.approx((0.02, 0.02), abs=0.01)
    assert line.pulses == 48


def test_widths_run_from_vih_to_vil():
    effect = din_of(scoped(rise=150, fall=5, noise=0)).edge_effect
    at_vih, at_vil = (-150 * math.log(1 - volts / 5) for volts in (3.5, 1.5))
    assert effect.zero_ns == pytest.approx((300 - at_vih, 300 - at_vil), abs=10)
    assert effect.one_ns == pytest.approx((750 - at_vih, 750 - at_vil), abs=10)


def test_fast_edges_change_no_width_however_slowly_they_are_sampled():
    assert din_of(scoped()).edge_effect is None
    assert measured(from_samples(scoped()[::10], "10M", "DIN")).lines[0].edge_effect is None


@pytest.mark.parametrize("screen_ns", [700, 1100, 2000, 6000])
def test_a_screen_of_one_edge_or_a_few_has_its_levels(screen_ns):
    start = (REST_NS - 300) // STEP_NS
    line = din_of(scoped(high=3.3, frames=[["ffffff"]])[start : start + screen_ns // STEP_NS])
    assert (line.high_v, line.low_v) == pytest.approx((3.3, 0), abs=0.05)


def test_flat_probe_rests_at_one_level():
    din = scoped()
    probe = measured(source_of(din, DOUT=np.full(len(din), 0.3))).lines[1]
    assert (probe.pulses, probe.high_v, probe.low_v, probe.rise_ns) == (0, 0.3, 0.3, None)


def test_logic_capture_has_no_readings():
    assert measured(from_samples(scoped() > 2, "100M", "DIN")) is None


def test_snippet_shows_both_bits_where_the_line_is_weakest():
    volts = scoped(frames=[["000000"] * 3 + COLOURS * 3])
    weak_ns = REST_NS + 6 * 24 * 1250
    volts[weak_ns // STEP_NS :] *= 0.75
    snippet = din_of(volts).snippet
    assert snippet.times_ns[0] > weak_ns - 2 * 1250
    assert 5 * 1250 <= np.ptp(snippet.times_ns) <= 6 * 1250


@pytest.fixture(scope="module")
def long_source():
    din = scoped(high=3.4, rise=120, frames=LONG_FRAMES)
    return source_of(din, VDD=np.linspace(5, 3.4, len(din)))


@settings(max_examples=5)
@given(st.lists(st.integers(1, 5_500_000), min_size=1, max_size=30))
def test_blocks_do_not_matter(long_source, cuts):
    def plain(readings):
        lines = [line._replace(snippet=np.array(line.snippet).tolist()) for line in readings.lines]
        return readings._replace(lines=lines)

    whole = measured(long_source, vdd="VDD")
    assert plain(measured(long_source, vdd="VDD", cuts=cuts)) == plain(whole)


@pytest.mark.parametrize(
    ("name", "high_v", "low_v"),
    [
        # Read off the rows of each file.
        ("rigol_ds1102e_seconds.csv", 4.4, -1.2),
        ("rigol_ds1204b_blank_name.csv", 3.04, -0.04),
        ("rigol_ds4024_sequence_from_22.csv", 3.0, -0.05),
        ("tektronix_tbs1072b.csv", 4.96, 0.88),
    ],
)
def test_square_waves_that_real_scopes_saved(shared, name, high_v, low_v):
    line = measured(open_capture(shared / "formats" / "samples" / name, None, 1)).lines[0]
    assert (line.high_v, line.low_v) == pytest.approx((high_v, low_v), abs=0.06)
