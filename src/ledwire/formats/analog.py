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

from ledwire.formats.capture import Ticks, Trace, Volts
from ledwire.formats.eye import FLAT, Eye, EyeFinder
from ledwire.formats.stitch import NO_EDGES, Piece

SUBTICKS = 16  # ticks to a sample
OFF_SCREEN_V = 1e30  # scopes write infinity or 9.9e37 for such a sample
_LEAST_SWING_V = 0.2  # below 3.3 V seen through a 10:1 probe that the scope does not know of
_LEAST_SEPARATION = 2.4  # swing over spread; noise alone reaches 2
_LEAST_SHARE = 0.15  # swing over level; less is ripple on a supply
_MOST_HYSTERESIS = 0.3
_SLOWEST_NS = 500
_HIGH_WHEN_FLAT_V = 0.9
_DROPPED_BITS = 14  # of a float32: the histogram's bins are 0.2 % wide at any scale
_EXCERPT_SAMPLES = 1 << 16
_LONGEST_EDGE_SAMPLES = 1 << 16


class Levels(NamedTuple):
    """A line's two levels, equal if it is flat.

    `hysteresis` is the share of the swing on each side of the middle that an edge must cross.
    `blur_samples` is what noise and slow edges add to the doubt about a width. A table may
    also hold levels that are not `in_volts`, such as 0 and 1, or a converter's codes.
    """

    low: float
    high: float
    hysteresis: float = 0.15
    blur_samples: float = 0.0
    in_volts: bool = True

    def is_high(self, volts: Volts) -> NDArray[np.bool_]:
        if self.low == self.high:
            return np.full(len(volts), self.low > _HIGH_WHEN_FLAT_V)
        return volts > (self.low + self.high) / 2


class Samples(NamedTuple):
    """The next samples of some lines, and the tick of each. `pauses` are as in a piece."""

    ticks: Ticks
    volts: Sequence[Volts]
    progress: float | None
    pauses: Ticks = NO_EDGES

    def traces(self, lines: Sequence[Levels]) -> Sequence[Trace | None]:
        """What a block's `volts` are, for lines with these levels."""
        both = zip(self.volts, lines, strict=True)
        traces = [Trace(self.ticks, volts) if line.in_volts else None for volts, line in both]
        return traces if any(traces) else ()


class LevelFinder:
    """Watches one line go by, in bounded memory. Samples that are not numbers are skipped.

    `step_ns` is the time from one sample to the next, if they are evenly spaced.
    """

    def __init__(self, step_ns: float | Fraction | None = None) -> None:
        self._eye = EyeFinder(float(step_ns)) if step_ns else None
        self._bins = np.empty(0, np.int64)
        self._counts: Volts = np.empty(0)
        self._excerpt: Volts = np.empty(0, np.float32)
        self._activity = -1.0

    def add(self, volts: Volts, weights: Volts | None = None) -> None:
        """`weights`, 1 or more each, say how long unevenly spaced samples last."""
        known = _known(volts)
        if self._eye and weights is None:
            self._eye.add(np.where(known, volts, np.nan))
        volts = volts[known].astype(np.float32)
        keys = volts.view(np.uint32) >> _DROPPED_BITS
        if weights is None:
            bins, counts = np.unique(keys, return_counts=True)
        else:
            bins, where = np.unique(keys, return_inverse=True)
            counts = np.bincount(where, weights[known])
        self._bins, where = np.unique(np.concatenate((self._bins, bins)), return_inverse=True)
        self._counts = np.bincount(where, np.concatenate((self._counts, counts))).astype(float)
        for start in range(0, len(volts), _EXCERPT_SAMPLES):
            excerpt = volts[start : start + _EXCERPT_SAMPLES]
            activity = float(excerpt.var(dtype=np.float64)) * len(excerpt)
            if activity > self._activity:
                self._excerpt, self._activity = excerpt.copy(), activity

    def levels(self) -> Levels:
        usual, eye = self._usual_levels(), self._eye.eye() if self._eye else None
        if not eye or not _loses_pulses(usual, eye):
            return usual
        levels = Levels(eye.low, eye.high, _MOST_HYSTERESIS)
        # Pulses with other levels are sliced off their middle, which shifts their edges too.
        error = FLAT / 4 + eye.skew / (eye.high - eye.low) / 2
        return levels._replace(blur_samples=self._blur_samples(levels, error))

    def _usual_levels(self) -> Levels:
        if not len(self._bins):
            return Levels(0.0, 0.0)
        values = (self._bins.astype(np.uint32) << _DROPPED_BITS).view(np.float32).astype(float)
        order = np.argsort(values)
        values, counts = values[order], self._counts[order]
        cut = _best_cut(values, counts)
        if cut is None:
            rest = _quantile(values, counts, 0.5)
            return Levels(rest, rest)
        lows, highs = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
        low, high = _quantile(*lows, 0.5), _quantile(*highs, 0.5)
        if len(values) == 2:
            return Levels(low, high)
        # Slow edges smear each level inwards, so the noise is read off the outer sides.
        noise = min(low - _quantile(*lows, 0.16), _quantile(*highs, 0.84) - high) / (high - low)
        levels = Levels(low, high, min(max(4 * noise, 0.15), _MOST_HYSTERESIS))
        return levels._replace(blur_samples=self._blur_samples(levels, noise))

    def _blur_samples(self, levels: Levels, noise: float) -> float:
        """An error in volts is an error in time, the more so the slower the edge."""
        edges = _Slicer(levels).feed(np.arange(len(self._excerpt)) * SUBTICKS, self._excerpt)
        share = (self._excerpt - levels.low) / (levels.high - levels.low)
        midway = np.count_nonzero(abs(share - 0.5) < 0.2)
        samples_per_swing = max(1.0, int(midway) / max(1, int(np.count_nonzero(edges))) / 0.4)
        # Both edges of a pulse move if the middle is 5 % off, and each by its own noise.
        return samples_per_swing * (2 * 0.05 + 4 * noise) + 1 / SUBTICKS


def _loses_pulses(levels: Levels, eye: Eye) -> bool:
    """Whether an edge between these levels must pass volts that some bits never reach."""
    if eye.swing < _LEAST_SHARE * max(eye.high, -eye.low):
        return False
    middle, margin = (levels.low + levels.high) / 2, (levels.high - levels.low) * levels.hysteresis
    margin += FLAT / 2 * (eye.high - eye.low)
    return levels.low == levels.high or not eye.low + margin < middle < eye.high - margin


def slicing_resolution_ns(period_ns: Fraction, lines: Iterable[Levels]) -> Fraction:
    """One sample period, since an edge may be anywhere between two samples, and the worst blur."""
    blurs = [line.blur_samples for line in lines if line.low != line.high]
    # A line that is too slow to carry bits, such as the supply, must not spoil the others.
    blur = max([each for each in blurs if each * period_ns < _SLOWEST_NS] or blurs, default=0.0)
    return period_ns * (1 + Fraction(int(np.ceil(blur * SUBTICKS)), SUBTICKS))


def sliced_pieces(chunks: Iterable[Samples], lines: Sequence[Levels]) -> Iterator[Piece]:
    """The edges and the volts of these lines. The first sample is at tick 0."""
    slicers = [_Slicer(levels) for levels in lines]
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


class _Slicer:
    """A Schmitt trigger that dates each edge by the crossing of the middle."""

    def __init__(self, levels: Levels) -> None:
        self._levels = levels
        self._middle = (levels.low + levels.high) / 2
        self._margin = (levels.high - levels.low) * levels.hysteresis
        self._side = 0  # -1 low, 1 high, 0 before the first sample
        self._ticks: Ticks = np.empty(0, np.int64)  # the samples of an edge still under way
        self._offsets: Volts = np.empty(0, np.float32)
        self.horizon = 0

    def feed(self, ticks: Ticks, volts: Volts) -> Ticks:
        known = _known(volts)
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


def _known(volts: Volts) -> NDArray[np.bool_]:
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


def _quantile(values: Volts, counts: Volts, share: float) -> float:
    total = np.cumsum(counts)
    return float(values[np.searchsorted(total, share * total[-1])])


def _best_cut(values: Volts, counts: Volts) -> int | None:
    """Where the histogram parts into two levels, or None for a flat line.

    One frame in a long idle is a speck in the histogram, and so is a spike. We start from the
    extremes, then from ever further inside, and keep the parting with the most samples on its
    lesser side.
    """
    total = float(counts.sum())
    best, best_count = None, 0.0
    skipped = 0.5
    while skipped < total / 2:
        ends = [
            _quantile(values, counts, share) for share in (skipped / total, 1 - skipped / total)
        ]
        skipped *= 4
        if ends[0] == ends[1]:
            break
        for _ in range(16):
            cut = int(np.searchsorted(values, sum(ends) / 2))
            sides = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
            before, ends = ends, [_quantile(*side, 0.5) for side in sides]
            if ends == before:
                break
        count = min(float(side[1].sum()) for side in sides)
        if count > best_count and _has_two_levels(values, counts, cut):
            best, best_count = cut, count
    return best


def _has_two_levels(values: Volts, counts: Volts, cut: int) -> bool:
    """Whether this parting shows a logic signal, as opposed to noise, ripple or crosstalk."""
    sides = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
    low, high = (_quantile(*side, 0.5) for side in sides)
    swing = high - low
    spread = sum(_quantile(*side, 0.75) - _quantile(*side, 0.25) for side in sides) / 2
    if swing < max(_LEAST_SWING_V, _LEAST_SEPARATION * spread, _LEAST_SHARE * max(high, -low)):
        return False
    # Noise on a coarse converter flips between neighbouring codes, with no spread at all.
    if len(values) > 2 and swing < min(1.0, 2.5 * float(np.diff(values).min())):
        return False
    # Crosstalk leaves the resting level as often downwards as upwards.
    lows, highs = (float(side[1].sum()) for side in sides)
    beyond = values < low - swing / 2 if lows > highs else values > high + swing / 2
    return float(counts[beyond].sum()) < min(lows, highs) / 2
