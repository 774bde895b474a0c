"""Find the sample grid under a file's edge times.

A file of times hides its sample rate: 24 MHz printed in nanoseconds looks 42 times finer than it
is, and believing that would accuse legal drivers. Every interval is a whole number of sample
periods, give or take the rounding, so we take the longest period that fits them all. The true
one divides it, so the error is on the safe side.

    survey = GridFinder()
    for times_ns in chunks: survey.add(times_ns)      # every edge of every channel
    grid = survey.grid(rounding_ns, option=samplerate)
    ruler = Ruler(grid, start_ns)
    for times_ns in chunks: ticks = ruler.ticks(times_ns)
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

_FINEST_NS = Fraction(1, 1000)
_KEPT_INTERVALS = 2048
_SPANNED_TIMES = 512
_MOST_DIVISIONS = 1 << 18
_MOST_TRIES = 200
_MOST_NOISE_NS = 16  # what floats lose in a capture of a year
_DOUBTFUL_NS = 200  # a lattice this coarse may be the driver's own
_ANALYZER_MHZ = (4, 5, 6, 6.25, 8, 10, 12, 12.5, 16, 20, 24, 25, 32, 40, 48, 50, 80, 100)
ANALYZER_PERIODS_NS = [1000 / Fraction(megahertz) for megahertz in _ANALYZER_MHZ]


class Grid(NamedTuple):
    """A timebase, and whether its ticks are the samples themselves."""

    timebase: Timebase
    snapped: bool


def given_period(
    option: Fraction | None, stated: Fraction | None
) -> tuple[Fraction, Literal["option", "stated"]] | None:
    """The sample period in ns from the user's rate, else from the file's, and which it was."""
    if option:
        return 10**9 / option, "option"
    return (10**9 / stated, "stated") if stated else None


def shown_origin_ns(start_ns: float) -> float:
    """Where a report's times start: as in the file, or at 0 if a float cannot hold them so."""
    return start_ns if abs(start_ns) < 2**52 else 0.0


class GridFinder:
    """Collects the distinct intervals between times, in bounded memory."""

    def __init__(self) -> None:
        self._intervals: Times = np.empty(0)
        self._early: Times = np.empty(0)
        self._last: Times = np.empty(0)
        self._chained = False

    def add(self, times_ns: Times) -> None:
        """Take the next times at which something changed, in order."""
        if not len(times_ns):
            return
        if self._chained:
            times_ns = np.concatenate((self._last, times_ns))
        self._chained = True
        # Rounding does not add up over several edges, while the misfit of a false grid does.
        some = times_ns[:_SPANNED_TIMES]
        spans = [some[edges:] - some[:-edges] for edges in (2, 3, 5, 8, 13, 21, 34)]
        steps = np.concatenate((np.diff(times_ns), *spans)).round(3)
        self._intervals = np.union1d(self._intervals, steps[steps > 0])[:_KEPT_INTERVALS]
        if len(self._early) < _SPANNED_TIMES:
            self._early = np.union1d(self._early, times_ns)[:_SPANNED_TIMES].copy()
        self._last = times_ns[-1:].copy()

    def restart(self) -> None:
        """The next times follow a gap, after which the samples may have another phase."""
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
        """The grid of times that were rounded to `rounding_ns`.

        `error_ns` is what an interval may have lost besides. `option` and `stated` are rates
        in hertz. `ends_ns` are the start and the end of the capture: programs do not always put
        those on a sample, so they are only a hint.
        """
        given = given_period(option, stated)
        # Times are often rounded to nanoseconds first, and padded with zeros afterwards.
        unit = max(rounding_ns, _FINEST_NS if given else Fraction(1))
        largest = np.abs(np.concatenate((self._early[:1], self._last))).max(initial=0)
        noise = 4 * float(np.spacing(largest))
        if noise > _MOST_NOISE_NS:
            raise _too_far_apart()
        noise += error_ns
        slack = float(unit + _FINEST_NS) + noise
        doubt = unit + round(noise / _FINEST_NS) * _FINEST_NS
        basis: Literal["option", "stated", "grid"]
        if given:
            period, basis = given
            snapped = period > 2 * slack and _fits(self._intervals, period, slack)
        else:
            period, basis = _longest_period(self._intervals, self._early, slack, doubt), "grid"
            # Any times at all nearly fit a grid that is little coarser than their rounding.
            snapped = period > 4 * slack and _fits(self._intervals[:1], period, slack)
            if snapped and period >= _DOUBTFUL_NS and len(ends_ns):
                reach = np.minimum(abs(ends_ns - self._early[:1]), abs(ends_ns - self._last))
                period = _refined(period, reach, slack)
        whole = period % unit == 0 and noise < unit / 4
        if snapped or (whole and _fits(self._intervals, period, float(unit) / 4)):
            return Grid(Timebase(period, period, basis, origin_ns), True)
        return Grid(Timebase(unit, period + doubt, basis, origin_ns), False)


class Ruler:
    """Turns times into ticks, on one pass through the file."""

    def __init__(self, grid: Grid, start_ns: float) -> None:
        self._tick_ns = float(grid.timebase.tick_ns)
        self._snapped = grid.snapped
        self._time_ns = start_ns
        if not grid.snapped:  # the times are whole ticks already, and must not be rounded again
            self._time_ns = round(start_ns / self._tick_ns) * self._tick_ns
        self._tick = 0

    def ticks(self, times_ns: Times) -> Ticks:
        """The ticks of the next times, which may repeat but never fall."""
        if not len(times_ns):
            return np.empty(0, np.int64)
        if not self._tick + (float(times_ns[-1]) - self._time_ns) / self._tick_ns < MAX_TICK:
            raise _too_far_apart()
        if not self._snapped:
            return np.rint((times_ns - self._time_ns) / self._tick_ns).astype(np.int64)
        # Interval by interval, so that neither the grid's phase nor a rate that is known to only
        # six figures can move an edge to the wrong sample.
        steps = np.rint(np.diff(times_ns, prepend=self._time_ns) / self._tick_ns)
        ticks = self._tick + np.cumsum(steps.astype(np.int64))
        self._time_ns, self._tick = float(times_ns[-1]), int(ticks[-1])
        return ticks


def roundest_period(shortest_ns: float, longest_ns: float) -> Fraction:
    """The period in this range that takes the fewest digits to write, as a time or as a rate."""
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


def _fits(intervals: Times, period: Fraction, slack: float) -> bool:
    step = float(period)
    return bool((abs(intervals - np.rint(intervals / step) * step) <= slack).all())


def _longest_period(intervals: Times, times_ns: Times, slack: float, unit: Fraction) -> Fraction:
    """Try each whole fraction of the shortest interval, and narrow it by the longer ones."""
    hidden = unit * 3 / 2  # the slowest of the usual rates that rounding can hide
    if not len(intervals):
        return hidden
    seed = float(intervals[0])
    divisions = np.arange(1, min(int(seed / (2 * slack)), _MOST_DIVISIONS) + 1)
    shortest, longest = (seed - slack) / divisions, (seed + slack) / divisions
    for interval in intervals[1:]:
        fewest = np.ceil((interval - slack) / longest)
        most = np.floor((interval + slack) / shortest)
        sure = fewest == most
        shortest = np.where(sure, np.maximum(shortest, (interval - slack) / fewest), shortest)
        longest = np.where(sure, np.minimum(longest, (interval + slack) / fewest), longest)
        shortest, longest = shortest[fewest <= most], longest[fewest <= most]
        if not len(longest):
            break
    for tried, (least, most) in enumerate(zip(shortest.tolist(), longest.tolist(), strict=True)):
        usual = (period for period in ANALYZER_PERIODS_NS if least <= period <= most)
        period = next(usual, None) or roundest_period(least, most)
        if period > 4 * slack or tried == _MOST_TRIES or _in_phase(times_ns, period, slack):
            return period
    # Rounding can make a single slow sample too short to be divided at all.
    for period in () if len(divisions) else ANALYZER_PERIODS_NS:
        slow = hidden < period <= seed + slack
        if slow and _fits(intervals, period, slack) and _in_phase(times_ns, period, slack):
            return period
    return max(hidden, Fraction(seed) / _MOST_DIVISIONS)


def _in_phase(times_ns: Times, period: Fraction, slack: float) -> bool:
    """Whether most runs of times keep to one phase of the period.

    Intervals alone cannot tell: every whole number is within 1 of a multiple of 3, or of 2.5.
    """
    step = float(period)
    runs = np.array_split(times_ns, max(1, len(times_ns) // 32))
    phases = [np.sort((run - run[0]) % step) for run in runs]
    spreads = [step - np.diff(each, append=each[0] + step).max() for each in phases]
    return bool(np.median(spreads) <= 1.05 * slack)


def _refined(lattice: Fraction, ends: Times, slack: float) -> Fraction:
    """The slowest usual rate that also explains where the capture starts and ends, if any."""
    if _fits(ends, lattice / 2, slack):  # Logic 2 can end a capture half a sample early
        return lattice
    for period in ANALYZER_PERIODS_NS:
        if lattice % period == 0 and period >= 16 * slack and _fits(ends, period, slack):
            return period
    return lattice
