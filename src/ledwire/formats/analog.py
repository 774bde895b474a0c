"""Turn volts into edges, as an input pin would, and say how far their times can be trusted.

The first pass finds the two levels in a histogram, or in the eye where they move. The second slices
halfway between them, with hysteresis, and interpolates each crossing.

    finder = LevelFinder(period_ns)
    for volts in chunks: finder.add(volts)
    levels = finder.levels()
    tick_ns, resolution_ns = period_ns / SUBTICKS, slicing_resolution_ns(period_ns, [levels])
    pieces = sliced_pieces((Samples(index * SUBTICKS, [volts], progress) for ...), [levels])
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import LineLevels, Ticks, Trace, Volts
from ledwire.formats.stitch import NO_EDGES, Piece

SUBTICKS = 16  # ticks to a sample
OFF_SCREEN_V = 1e30  # scopes write infinity or 9.9e37 for such a sample
_SLOWEST_NS = 500
_LONGEST_EDGE_SAMPLES = 1 << 16


class Samples(NamedTuple):
    """The next samples of some lines, and the tick of each. `pauses` are as in a piece."""

    ticks: Ticks
    volts: Sequence[Volts]
    progress: float | None
    pauses: Ticks = NO_EDGES

    def traces(self, lines: Sequence[LineLevels]) -> Sequence[Trace | None]:
        """What a block's `volts` are, for lines with these levels."""
        both = zip(self.volts, lines, strict=True)
        traces = [Trace(self.ticks, volts) if line.in_volts else None for volts, line in both]
        return traces if any(traces) else ()


def slicing_resolution_ns(period_ns: Fraction, lines: Iterable[LineLevels]) -> Fraction:
    """One sample period, since an edge may be anywhere between two samples, and the worst blur."""
    blurs = [line.blur_samples for line in lines if line.low != line.high]
    # A line that is too slow to carry bits, such as the supply, must not spoil the others.
    blur = max([each for each in blurs if each * period_ns < _SLOWEST_NS] or blurs, default=0.0)
    return period_ns * (1 + Fraction(int(np.ceil(blur * SUBTICKS)), SUBTICKS))


def sliced_pieces(chunks: Iterable[Samples], lines: Sequence[LineLevels]) -> Iterator[Piece]:
    """The edges and the volts of these lines. The first sample is at tick 0."""
    slicers = [SchmittTrigger(levels) for levels in lines]
    last = 0
    for samples in chunks:
        if len(samples.ticks):
            last = int(samples.ticks[-1])
            both = zip(slicers, samples.volts, strict=True)
            edges = [slicer.feed(samples.ticks, volts) for slicer, volts in both]
            horizon = min([last, *(slicer.horizon for slicer in slicers)])
            yield Piece(
                horizon, edges, samples.progress, samples.pauses, volts=samples.traces(lines)
            )
    yield Piece(last + 1, [NO_EDGES] * len(lines), 1.0)


class SchmittTrigger:
    """A Schmitt trigger that dates each edge by the crossing of the middle."""

    def __init__(self, levels: LineLevels) -> None:
        self._levels = levels
        self._middle = (levels.low + levels.high) / 2
        self._margin = (levels.high - levels.low) * levels.hysteresis
        self._side = 0  # -1 low, 1 high, 0 before the first sample
        self._ticks: Ticks = np.empty(0, np.int64)  # the samples of an edge still under way
        self._offsets: Volts = np.empty(0, np.float32)
        self.horizon = 0

    def feed(self, ticks: Ticks, volts: Volts) -> Ticks:
        known = is_on_screen(volts)
        self.horizon = int(ticks[-1])
        if not known.all():
            ticks, volts = ticks[known], volts[known]
        opening = np.empty(0, np.int64)
        if not len(ticks):
            self._ticks, self._offsets = self._ticks[:0], self._offsets[:0]
            return opening
        if not self._side:
            high = self._levels.is_high(volts[:1])[0]
            self._side, opening = (1 if high else -1), np.zeros(int(high), np.int64)
        if self._levels.low == self._levels.high:
            return opening
        ticks = np.concatenate((self._ticks, ticks))
        offsets = np.concatenate((self._offsets, volts - self._middle))
        zones = (offsets > self._margin).view(np.int8) - (offsets < -self._margin).view(np.int8)
        zones[0] = self._side
        starts = np.concatenate(([0], np.flatnonzero(zones[1:] != zones[:-1]) + 1))
        stops = np.append(starts[1:], len(zones)) - 1
        starts, stops = starts[zones[starts] != 0], stops[zones[starts] != 0]
        turns = np.flatnonzero(zones[starts[1:]] != zones[starts[:-1]])
        # The first sample stands for the side that the line was on, even if that was long ago.
        if (offsets[0] > 0) != (self._side > 0):
            offsets[0] = self._side * self._margin
        edges = _crossing_ticks(ticks, offsets, stops[turns], starts[turns + 1])
        self._side = int(zones[starts[-1]])
        keep = max(int(stops[-1]), len(ticks) - _LONGEST_EDGE_SAMPLES)
        self._ticks, self._offsets = ticks[keep:].copy(), offsets[keep:].copy()
        self.horizon = int(ticks[keep])
        return np.concatenate((opening, edges))


def is_on_screen(volts: Volts) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):
        return abs(volts) < OFF_SCREEN_V


def _crossing_ticks(ticks: Ticks, offsets: Volts, left: Ticks, arrived: Ticks) -> Ticks:
    """Halfway between the first and the last crossing of each edge, so that noise has no bias."""
    above = offsets > 0
    crossings = np.flatnonzero(above[1:] != above[:-1])
    at = crossings[[np.searchsorted(crossings, left), np.searchsorted(crossings, arrived) - 1],]
    share = offsets[at] / (offsets[at] - offsets[at + 1])
    late = ticks[at] - ticks[left] + share * (ticks[at + 1] - ticks[at])
    edges: Ticks = ticks[left] + np.rint(late.mean(axis=0)).astype(np.int64)
    return edges
