"""Finds the sample period of a file that lists only edge times.

Such a file hides its sample rate: 24 MHz printed in nanoseconds looks 42 times finer than it is,
and trusting that would fail legal drivers. Every interval is a whole number of sample periods,
apart from rounding, so we take the longest period that fits all intervals. The true period divides
that one, so any error makes the resolution coarser, which is safe.

    finder = GridFinder()
    for times_ns in chunks: finder.add(times_ns)      # every edge of every channel
    grid = finder.grid(rounding_ns, option=samplerate)
    converter = TickConverter(grid, start_ns)
    for times_ns in chunks: ticks = converter.ticks(times_ns)
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.errors import LedwireError
from ledwire.formats.capture import Ticks, Timebase
from ledwire.formats.refusals import MAX_TICK

Times = NDArray[np.float64]

# Intervals are rounded to this.
_FINEST_NS = Fraction(1, 1000)
# Only the shortest distinct intervals are kept, and only the first times of each chunk are used for
# intervals that span several edges. Both bound the memory and the time.
_KEPT_INTERVALS = 2048
_SPANNED_TIMES = 512
# These two bound the search: how finely the shortest interval is divided, and how many candidates
# are tested for a steady phase.
_MAX_DIVISIONS = 1 << 18
_MAX_TRIES = 200
# The rounding error of floats in a capture that lasts a year.
_MAX_FLOAT_ERROR_NS = 16
# A grid this coarse may be the driver's own clock, not the analyzer's.
_COARSE_GRID_NS = 200
_ANALYZER_MHZ = (4, 5, 6, 6.25, 8, 10, 12, 12.5, 16, 20, 24, 25, 32, 40, 48, 50, 80, 100)
ANALYZER_PERIODS_NS = [1000 / Fraction(megahertz) for megahertz in _ANALYZER_MHZ]
# Intervals over these numbers of edges are tested too. The numbers share few factors.
_SPANNED_EDGES = (2, 3, 5, 8, 13, 21, 34)
# Any times fit a grid that is little coarser than their rounding. A period must be this many times
# the tolerance for a fit to mean something.
_SURE_GRID = 4
# The same for the two ends of the capture, which fit a period by chance more easily.
_SURE_ENDS = 16
# The phase is tested in runs this short, so that a slightly wrong period does not drift out of it.
_PHASE_RUN_TIMES = 32


class Grid(NamedTuple):
    """A timebase. If it is `snapped`, its ticks are the original samples."""

    timebase: Timebase
    snapped: bool


def given_period(
    option: Fraction | None, stated: Fraction | None
) -> tuple[Fraction, Literal["option", "stated"]] | None:
    """Return the sample period in ns, from the user's rate or else the file's, and its basis."""
    if option:
        return 10**9 / option, "option"
    return (10**9 / stated, "stated") if stated else None


def shown_origin_ns(start_ns: float) -> float:
    """Return the start time for reports: the file's, or 0 if a float would lose nanoseconds."""
    return start_ns if abs(start_ns) < 2**52 else 0.0


class GridFinder:
    """Collects the distinct intervals between edges, in bounded memory, and finds their grid."""

    def __init__(self) -> None:
        self._intervals: Times = np.empty(0)
        self._early: Times = np.empty(0)
        self._last: Times = np.empty(0)
        self._chained = False

    def add(self, times_ns: Times) -> None:
        """Add the next times at which any channel changed, in order."""
        if not len(times_ns):
            return
        if self._chained:
            times_ns = np.concatenate((self._last, times_ns))
        self._chained = True
        # Rounding errors do not add up over several edges, but the error of a wrong grid does.
        some = times_ns[:_SPANNED_TIMES]
        spans = [some[edges:] - some[:-edges] for edges in _SPANNED_EDGES]
        steps = np.concatenate((np.diff(times_ns), *spans)).round(3)
        self._intervals = np.union1d(self._intervals, steps[steps > 0])[:_KEPT_INTERVALS]
        if len(self._early) < _SPANNED_TIMES:
            self._early = np.union1d(self._early, times_ns)[:_SPANNED_TIMES].copy()
        self._last = times_ns[-1:].copy()

    def restart(self) -> None:
        """Note a gap in the recording, after which the samples may have another phase."""
        self._chained = False

    def grid(
        self,
        rounding_ns: Fraction,
        *,
        error_ns: float = 0.0,
        option: Fraction | None = None,
        stated: Fraction | None = None,
        ends_ns: Sequence[float] = (),
        origin_ns: float = 0.0,
    ) -> Grid:
        """Return the grid of times that were rounded to `rounding_ns`.

        `error_ns` is any further error of an interval. `option` and `stated` are the user's and the
        file's sample rates in hertz. `ends_ns` are the start and the end of the capture. They are
        only a hint, because programs do not always put them on a sample.
        """
        given = given_period(option, stated)
        # Times are often rounded to nanoseconds first, and padded with zeros afterwards.
        unit = max(rounding_ns, _FINEST_NS if given else Fraction(1))
        largest = np.abs(np.concatenate((self._early[:1], self._last))).max(initial=0)
        float_error = 4 * float(np.spacing(largest))
        if float_error > _MAX_FLOAT_ERROR_NS:
            raise _too_far_apart()
        float_error += error_ns
        tolerance = float(unit + _FINEST_NS) + float_error
        uncertainty = unit + round(float_error / _FINEST_NS) * _FINEST_NS
        basis: Literal["option", "stated", "grid"]
        if given:
            period, basis = given
            snapped = period > 2 * tolerance and _fits(self._intervals, period, tolerance)
        else:
            period, basis = (
                _longest_period(self._intervals, self._early, tolerance, uncertainty),
                "grid",
            )
            snapped = period > _SURE_GRID * tolerance and _fits(
                self._intervals[:1], period, tolerance
            )
            if snapped and period >= _COARSE_GRID_NS and len(ends_ns):
                reach = np.minimum(abs(ends_ns - self._early[:1]), abs(ends_ns - self._last))
                period = _refined(period, reach, tolerance)
        whole = period % unit == 0 and float_error < unit / 4
        if snapped or (whole and _fits(self._intervals, period, float(unit) / 4)):
            return Grid(Timebase(period, period, basis, origin_ns), True)
        return Grid(Timebase(unit, period + uncertainty, basis, origin_ns), False)


class TickConverter:
    """Converts times to ticks, during one pass through the file."""

    def __init__(self, grid: Grid, start_ns: float) -> None:
        self._tick_ns = float(grid.timebase.tick_ns)
        self._snapped = grid.snapped
        self._time_ns = start_ns
        # These times are already whole ticks, so the start must be a whole tick too.
        if not grid.snapped:
            self._time_ns = round(start_ns / self._tick_ns) * self._tick_ns
        self._tick = 0

    def ticks(self, times_ns: Times) -> Ticks:
        """Return the ticks of the next times, which may repeat but must not decrease."""
        if not len(times_ns):
            return np.empty(0, np.int64)
        if not self._tick + (float(times_ns[-1]) - self._time_ns) / self._tick_ns < MAX_TICK:
            raise _too_far_apart()
        if not self._snapped:
            return np.rint((times_ns - self._time_ns) / self._tick_ns).astype(np.int64)
        # Round each interval separately. Then neither the phase of the grid nor a rate that is
        # known to only six figures can move an edge to the wrong sample.
        steps = np.rint(np.diff(times_ns, prepend=self._time_ns) / self._tick_ns)
        ticks = self._tick + np.cumsum(steps.astype(np.int64))
        self._time_ns, self._tick = float(times_ns[-1]), int(ticks[-1])
        return ticks


def roundest_period(shortest_ns: float, longest_ns: float) -> Fraction:
    """Return the period in this range that has the fewest digits, as a time or as a rate."""
    middle = (shortest_ns + longest_ns) / 2
    for digits in range(15):
        for period in (
            Fraction(f"{middle:.{digits}e}"),
            1 / Fraction(f"{1 / middle:.{digits}e}"),
        ):
            if shortest_ns <= period <= longest_ns:
                return period
    return Fraction(middle)


def _too_far_apart() -> LedwireError:
    return LedwireError(
        "the capture's times are too far apart to be real: "
        "export it again, with every time counted from one start"
    )


def _fits(intervals: Times, period: Fraction, tolerance: float) -> bool:
    """Return whether every interval is a whole number of periods, within the tolerance."""
    step = float(period)
    return bool((abs(intervals - np.rint(intervals / step) * step) <= tolerance).all())


def _longest_period(
    intervals: Times, times_ns: Times, tolerance: float, unit: Fraction
) -> Fraction:
    """Return the longest period that fits all intervals.

    The candidates are the shortest interval divided by 1, 2, 3 and so on, each with a range for its
    rounding. Every longer interval narrows these ranges or rules candidates out.
    """
    # The longest of the usual sample periods that rounding to this unit can hide.
    hidden = unit * 3 / 2
    if not len(intervals):
        return hidden
    first_interval = float(intervals[0])
    divisions = np.arange(1, min(int(first_interval / (2 * tolerance)), _MAX_DIVISIONS) + 1)
    shortest, longest = (
        (first_interval - tolerance) / divisions,
        (first_interval + tolerance) / divisions,
    )
    for interval in intervals[1:]:
        fewest = np.ceil((interval - tolerance) / longest)
        most = np.floor((interval + tolerance) / shortest)
        sure = fewest == most
        shortest = np.where(sure, np.maximum(shortest, (interval - tolerance) / fewest), shortest)
        longest = np.where(sure, np.minimum(longest, (interval + tolerance) / fewest), longest)
        shortest, longest = shortest[fewest <= most], longest[fewest <= most]
        if not len(longest):
            break
    for tried, (least, most) in enumerate(zip(shortest.tolist(), longest.tolist(), strict=True)):
        usual = (period for period in ANALYZER_PERIODS_NS if least <= period <= most)
        period = next(usual, None) or roundest_period(least, most)
        if (
            period > _SURE_GRID * tolerance
            or tried == _MAX_TRIES
            or _in_phase(times_ns, period, tolerance)
        ):
            return period
    # After rounding, an interval of a single sample can be too short to give any candidate.
    for period in () if len(divisions) else ANALYZER_PERIODS_NS:
        slow = hidden < period <= first_interval + tolerance
        if slow and _fits(intervals, period, tolerance) and _in_phase(times_ns, period, tolerance):
            return period
    return max(hidden, Fraction(first_interval) / _MAX_DIVISIONS)


def _in_phase(times_ns: Times, period: Fraction, tolerance: float) -> bool:
    """Return whether most runs of times stay at one phase of the period.

    Intervals alone cannot show this: every whole number is within 1 of a multiple of 3, or of 2.5.
    """
    step = float(period)
    runs = np.array_split(times_ns, max(1, len(times_ns) // _PHASE_RUN_TIMES))
    phases = [np.sort((run - run[0]) % step) for run in runs]
    spreads = [step - np.diff(each, append=each[0] + step).max() for each in phases]
    # Allow 5 % for that drift.
    return bool(np.median(spreads) <= 1.05 * tolerance)


def _refined(coarse: Fraction, ends: Times, tolerance: float) -> Fraction:
    """Return the longest usual period that divides a coarse grid and fits the capture's ends too.

    Return the coarse grid itself if it fits the ends, or if no usual period does.
    """
    if _fits(ends, coarse / 2, tolerance):  # Logic 2 can end a capture half a sample early
        return coarse
    for period in ANALYZER_PERIODS_NS:
        if (
            coarse % period == 0
            and period >= _SURE_ENDS * tolerance
            and _fits(ends, period, tolerance)
        ):
            return period
    return coarse
