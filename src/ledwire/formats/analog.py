"""Turns volts into edges, as an input pin would, and estimates the error of their times.

`analog_levels` finds a line's two levels in a first pass. This module makes the second pass: it
slices halfway between the levels, with hysteresis, and interpolates each crossing.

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

# Ticks per sample, so that an interpolated crossing can lie between two samples.
SUBTICKS = 16
# Oscilloscopes write infinity or 9.9e37 for a sample that is off the screen.
OFF_SCREEN_V = 1e30
# A line whose edges are this uncertain cannot carry LED bits, which have highs of about this
# length.
_MAX_DATA_BLUR_NS = 500
# The most samples of an unfinished edge that are kept from one chunk to the next.
_LONGEST_EDGE_SAMPLES = 1 << 16


class Samples(NamedTuple):
    """The next samples of some lines, with the tick of each. `pauses` is as in `Piece`."""

    ticks: Ticks
    volts: Sequence[Volts]
    progress: float | None
    pauses: Ticks = NO_EDGES

    def traces(self, lines: Sequence[LineLevels]) -> Sequence[Trace | None]:
        """Return the `volts` of a block, for lines with these levels."""
        both = zip(self.volts, lines, strict=True)
        traces = [Trace(self.ticks, volts) if line.in_volts else None for volts, line in both]
        return traces if any(traces) else ()


def slicing_resolution_ns(period_ns: Fraction, lines: Iterable[LineLevels]) -> Fraction:
    """Return the resolution of sliced lines: one sample period plus the largest blur.

    The sample period counts in full because an edge may be anywhere between two samples.
    """
    blurs = [line.blur_samples for line in lines if line.low != line.high]
    # A line that is too slow to carry bits, such as the supply, must not coarsen the others.
    blur = max(
        [each for each in blurs if each * period_ns < _MAX_DATA_BLUR_NS] or blurs, default=0.0
    )
    return period_ns * (1 + Fraction(int(np.ceil(blur * SUBTICKS)), SUBTICKS))


def sliced_pieces(chunks: Iterable[Samples], lines: Sequence[LineLevels]) -> Iterator[Piece]:
    """Yield the edges and the volts of these lines. The first sample is at tick 0."""
    slicers = [SchmittTrigger(levels) for levels in lines]
    last = 0
    for samples in chunks:
        if len(samples.ticks):
            last = int(samples.ticks[-1])
            both = zip(slicers, samples.volts, strict=True)
            edges = [slicer.feed(samples.ticks, volts) for slicer, volts in both]
            known_until = min([last, *(slicer.known_until for slicer in slicers)])
            yield Piece(
                known_until, edges, samples.progress, samples.pauses, volts=samples.traces(lines)
            )
    yield Piece(last + 1, [NO_EDGES] * len(lines), 1.0)


class SchmittTrigger:
    """Finds edges with hysteresis, and times each one by its crossing of the midpoint."""

    def __init__(self, levels: LineLevels) -> None:
        self._levels = levels
        self._middle = (levels.low + levels.high) / 2
        self._margin = (levels.high - levels.low) * levels.hysteresis
        self._side = 0  # -1 low, 1 high, 0 before the first sample
        # The samples of an unfinished edge, as ticks and as volts above the midpoint.
        self._ticks: Ticks = np.empty(0, np.int64)
        self._offsets: Volts = np.empty(0, np.float32)
        self.known_until = 0

    def feed(self, ticks: Ticks, volts: Volts) -> Ticks:
        """Return the edges that these samples complete."""
        known = is_on_screen(volts)
        self.known_until = int(ticks[-1])
        if not known.all():
            ticks, volts = ticks[known], volts[known]
        initial_edge = np.empty(0, np.int64)
        if not len(ticks):
            self._ticks, self._offsets = self._ticks[:0], self._offsets[:0]
            return initial_edge
        if not self._side:
            high = self._levels.is_high(volts[:1])[0]
            self._side, initial_edge = (1 if high else -1), np.zeros(int(high), np.int64)
        if self._levels.low == self._levels.high:
            return initial_edge
        ticks = np.concatenate((self._ticks, ticks))
        offsets = np.concatenate((self._offsets, volts - self._middle))
        # A sample's zone is 1 above the hysteresis band, -1 below it, and 0 inside. An edge is a
        # change between the outer zones.
        zones = (offsets > self._margin).view(np.int8) - (offsets < -self._margin).view(np.int8)
        zones[0] = self._side
        starts = np.concatenate(([0], np.flatnonzero(zones[1:] != zones[:-1]) + 1))
        stops = np.append(starts[1:], len(zones)) - 1
        starts, stops = starts[zones[starts] != 0], stops[zones[starts] != 0]
        reversals = np.flatnonzero(zones[starts[1:]] != zones[starts[:-1]])
        # The first sample represents the side that the line was last on, even if that was long ago.
        if (offsets[0] > 0) != (self._side > 0):
            offsets[0] = self._side * self._margin
        edges = _crossing_ticks(ticks, offsets, stops[reversals], starts[reversals + 1])
        self._side = int(zones[starts[-1]])
        keep = max(int(stops[-1]), len(ticks) - _LONGEST_EDGE_SAMPLES)
        self._ticks, self._offsets = ticks[keep:].copy(), offsets[keep:].copy()
        self.known_until = int(ticks[keep])
        return np.concatenate((initial_edge, edges))


def is_on_screen(volts: Volts) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):
        return abs(volts) < OFF_SCREEN_V


def _crossing_ticks(ticks: Ticks, offsets: Volts, last_before: Ticks, first_after: Ticks) -> Ticks:
    """Return the time of each edge, given the last sample before it and the first after it.

    A noisy edge crosses the midpoint several times. The mean of its first and last crossing has no
    bias.
    """
    above = offsets > 0
    crossings = np.flatnonzero(above[1:] != above[:-1])
    at = crossings[
        [np.searchsorted(crossings, last_before), np.searchsorted(crossings, first_after) - 1],
    ]
    share = offsets[at] / (offsets[at] - offsets[at + 1])
    delay = ticks[at] - ticks[last_before] + share * (ticks[at + 1] - ticks[at])
    edges: Ticks = ticks[last_before] + np.rint(delay.mean(axis=0)).astype(np.int64)
    return edges
