"""Edges that a program holds in memory, as a capture."""

import math
from collections.abc import Generator, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Block, Capture, Channel, Spans, Ticks, Timebase
from ledwire.formats.grid import Times
from ledwire.formats.refusals import MAX_TICK
from ledwire.formats.stitch import Piece, bounded, stitch

LONGEST_NS = 10**15  # 11 days, whose picoseconds stay under MAX_TICK
_PICOSECOND = Fraction(1, 1000)
_MOST_TICKS_PER_NS = 10**6  # no simulator steps by less than a femtosecond
# Longer ticks gain no speed, and would move the ends of a window.
_LONGEST_TICK_NS = 50
# Both times of an interval were rounded, and perhaps once more by a change of unit.
_FLOAT_STEPS = 4


class EdgeLine(NamedTuple):
    """A line that starts low and flips at each tick of `edges`, which may be 0 and may repeat.

    It is x or z in the spans of `unknown`, and must be low there.
    """

    name: str
    edges: Ticks
    unknown: Spans = ()


class EdgeCapture(Capture):
    """Lines that last until tick `end`. `name` and `format` are for people."""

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
        return stitch(bounded([whole], self._end), len(lines))


def longest_tick_ns(runs: Iterable[Times]) -> Fraction:
    """The tick for these runs of rising times, in which only the intervals count."""
    tick, last_ns = Fraction(0), 0.0
    for times_ns in runs:
        last_ns = max(last_ns, float(times_ns[-1]))
        intervals, room = np.diff(times_ns), _FLOAT_STEPS * np.spacing(times_ns[1:])
        while len(misfits := np.flatnonzero(~_whole(intervals, room, float(tick)))):
            span = simplest(float(intervals[misfits[0]]), float(room[misfits[0]]))
            tick = _common_divisor(tick, span)
            if tick.denominator > _MOST_TICKS_PER_NS:
                return _PICOSECOND
            intervals, room = intervals[misfits[1:]], room[misfits[1:]]
    if not tick or last_ns >= MAX_TICK * tick:
        return _PICOSECOND
    return tick / math.ceil(tick / _LONGEST_TICK_NS)


def steps(times_ns: Times, tick_ns: Fraction) -> Ticks:
    """The ticks from each time to the next. An interval of whole ticks is never rounded apart."""
    tick, intervals = float(tick_ns), np.diff(times_ns)
    whole = _whole(intervals, _FLOAT_STEPS * np.spacing(times_ns[1:]), tick)
    # The others are rounded by their times, so that lines do not drift from each other.
    found = np.where(whole, np.rint(intervals / tick), np.diff(np.rint(times_ns / tick)))
    return found.astype(np.int64)


def simplest(number: float, room: float) -> Fraction:
    """A fraction with few digits, within `room` of the number."""
    exact = Fraction(number)
    tries = (exact.limit_denominator(10**digits) for digits in range(7))
    return next((near for near in tries if abs(near - exact) <= room), exact)


def _whole(intervals: Times, room: Times, tick_ns: float) -> NDArray[np.bool_]:
    nearest = np.rint(intervals / tick_ns) * tick_ns if tick_ns else 0.0
    return abs(intervals - nearest) <= room


def _common_divisor(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(math.gcd(a.numerator, b.numerator), math.lcm(a.denominator, b.denominator))
