"""Makes a capture of edge times that a program holds, without adding a rounding error.

A float can hold neither 416.667 nor 1250 / 3, so a width that was meant to equal a limit would just
miss it. We therefore work with the intervals between times, and take each to be the simplest
fraction within the rounding error of the floats. The tick is the longest time that divides all
intervals, because small tick counts are analysed fastest. Times that have no such tick, such as
those with random jitter, are rounded to picoseconds.
"""

import math
from collections.abc import Generator, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Block, Capture, Channel, Spans, Ticks, Timebase
from ledwire.formats.grid import Times
from ledwire.formats.refusals import MAX_TICK
from ledwire.formats.stitch import Piece, limit_edges, stitch

# 11 days, which in picoseconds is still under MAX_TICK.
LONGEST_NS = 10**15
_PICOSECOND = Fraction(1, 1000)
_MOST_TICKS_PER_NS = 10**6  # no simulator steps by less than a femtosecond
# Longer ticks are no faster, and the ends of a --from/--to window would be rounded to them.
LONGEST_TICK_NS = 50
# The error of an interval, in units of the last place: both of its times were rounded, perhaps
# twice if the unit was changed.
_FLOAT_STEPS = 4


class EdgeLine(NamedTuple):
    """A line that starts low and toggles at each tick of `edges`. Ticks may be 0 and may repeat.

    The line is x or z during the intervals of `unknown`, and must be low there.
    """

    name: str
    edges: Ticks
    unknown: Spans = ()


class EdgeCapture(Capture):
    """A capture of these lines, up to tick `end`. `name` and `format` are shown to the user."""

    def __init__(
        self, lines: Sequence[EdgeLine], end: int, timebase: Timebase, name: str, format: str
    ) -> None:
        self.name, self.format, self.timebase = name, format, timebase
        self.channels = [Channel(line.name, signal) for signal, line in enumerate(lines)]
        self._lines, self._end = lines, end

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        lines = [self._lines[signal] for signal in signals]
        unknown = {at: np.array(line.unknown, np.int64).ravel() for at, line in enumerate(lines)}
        whole = Piece(self._end, [line.edges for line in lines], 1.0, unknown=unknown)
        return stitch(limit_edges([whole], self._end), len(lines))


def longest_tick_ns(runs: Iterable[Times]) -> Fraction:
    """Return the longest tick that divides every interval in these arrays of increasing times."""
    tick, last_ns = Fraction(0), 0.0
    for times_ns in runs:
        last_ns = max(last_ns, float(times_ns[-1]))
        intervals, tolerance = np.diff(times_ns), _FLOAT_STEPS * np.spacing(times_ns[1:])
        while len(misfits := np.flatnonzero(~_is_whole_ticks(intervals, tolerance, float(tick)))):
            span = simplest(float(intervals[misfits[0]]), float(tolerance[misfits[0]]))
            tick = _common_divisor(tick, span)
            if tick.denominator > _MOST_TICKS_PER_NS:
                return _PICOSECOND
            intervals, tolerance = intervals[misfits[1:]], tolerance[misfits[1:]]
    if not tick or last_ns >= MAX_TICK * tick:
        return _PICOSECOND
    return tick / math.ceil(tick / LONGEST_TICK_NS)


def steps(times_ns: Times, tick_ns: Fraction) -> Ticks:
    """Return the number of ticks from each time to the next.

    An interval that is a whole number of ticks keeps that length, however its two ends would round.
    """
    tick, intervals = float(tick_ns), np.diff(times_ns)
    whole = _is_whole_ticks(intervals, _FLOAT_STEPS * np.spacing(times_ns[1:]), tick)
    # For other intervals, round the times themselves, so that lines do not drift apart.
    found = np.where(whole, np.rint(intervals / tick), np.diff(np.rint(times_ns / tick)))
    return found.astype(np.int64)


def simplest(number: float, tolerance: float) -> Fraction:
    """Return a fraction with a small denominator that is within `tolerance` of the number."""
    exact = Fraction(number)
    tries = (exact.limit_denominator(10**digits) for digits in range(7))
    return next((near for near in tries if abs(near - exact) <= tolerance), exact)


def _is_whole_ticks(intervals: Times, tolerance: Times, tick_ns: float) -> NDArray[np.bool_]:
    nearest = np.rint(intervals / tick_ns) * tick_ns if tick_ns else 0.0
    return abs(intervals - nearest) <= tolerance


def _common_divisor(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))
