"""The resolution found under edge times is never finer than the true one, nor needlessly coarse."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire.formats.grid import GridFinder, TickConverter
from support.text_formats import led_edges_ns

BITS = "110100101000111101011001" * 4


def grid_of(times_ns, rounding_ns=Fraction(1), **given):
    finder = GridFinder()
    for part in np.array_split(times_ns, 3):
        finder.add(part)
    return finder.grid(rounding_ns, **given)


@given(
    st.sampled_from([4, 5, 6.25, 8, 12, 13.7, 16, 20, 24, 25, 48, 50, 100, 125, 400, 500]),
    st.sampled_from([Fraction(1, 10**6), Fraction(1, 10), Fraction(1), Fraction(10)]),
    st.sampled_from([np.rint, np.floor]),
    st.tuples(st.integers(260, 400), st.integers(650, 900), st.integers(1200, 1300)),
    st.booleans(),
)
def test_every_true_width_lies_within_the_resolution(megahertz, unit, rounded, timing, stated):
    sent, _ = led_edges_ns([BITS, BITS], *timing)
    period = 1000 / megahertz
    printed = rounded(np.ceil(sent / period) * period / float(unit)) * float(unit)
    grid = grid_of(printed, unit, stated=Fraction(str(megahertz)) * 10**6 if stated else None)
    widths = np.diff(TickConverter(grid, 0.0).ticks(printed)) * float(grid.timebase.tick_ns)
    assert abs(widths - np.diff(sent))[np.diff(sent) < 5000].max() < grid.timebase.resolution_ns
    assert grid.timebase.resolution_ns >= period * 0.999


@pytest.mark.parametrize("unit", [Fraction(1, 10), Fraction(1)])
def test_24_mhz_is_found_under_rounding_and_kept_over_an_hour(unit):
    samples = np.ceil(led_edges_ns([BITS] * 3, period=1251, reset=1.8e12)[0] * 0.024).astype(int)
    printed = np.rint(samples / 0.024 / float(unit)) * float(unit)
    grid = grid_of(printed, unit)
    assert grid.timebase[:3] == (Fraction(125, 3), Fraction(125, 3), "grid")
    assert TickConverter(grid, 0.0).ticks(printed).tolist() == samples.tolist()


def test_a_drivers_own_lattice_gives_way_to_any_evidence():
    on_lattice, end = led_edges_ns([BITS], t0h=250, t1h=750, start=100_000)
    assert grid_of(on_lattice, ends_ns=(0, end)).timebase.resolution_ns == 250
    for grid in (
        grid_of(on_lattice, stated=Fraction(24_000_000)),
        grid_of(np.append(on_lattice, end + 42)),
        grid_of(on_lattice, ends_ns=(0, end + 42)),
    ):
        assert grid.timebase.resolution_ns == Fraction(125, 3)


@pytest.mark.parametrize("late_ns", [125, 33])
def test_an_end_that_is_on_no_sample_does_not_refine_the_grid(late_ns):
    times, end = led_edges_ns([BITS], t0h=250, t1h=750, start=100_000)
    assert grid_of(times, ends_ns=(0, end + late_ns)).timebase.resolution_ns == 250
