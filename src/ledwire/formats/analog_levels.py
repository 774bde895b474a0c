"""LineLevels."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledwire.formats.analog import SUBTICKS, SchmittTrigger, is_on_screen
from ledwire.formats.capture import LineLevels, Volts

_LEAST_SWING_V = 0.2  # below 3.3 V seen through a 10:1 probe that the scope does not know of
_LEAST_SEPARATION = 2.4  # swing over spread; noise alone reaches 2
_LEAST_SHARE = 0.15  # swing over level; less is ripple on a supply
_MOST_HYSTERESIS = 0.3
_DROPPED_BITS = 14  # of a float32: the histogram's bins are 0.2 % wide at any scale
_EXCERPT_SAMPLES = 1 << 16

_STRETCH_NS = 5000
_FEWEST_SAMPLES = 16
_MOST_SAMPLES = 128
# Bits spend over an eighth of their time on each level. Spikes and ringing are over in a 25th.
_SHARES = np.array([0.04, 0.12, 0.88, 0.96])
# A level is flat if its two readings are within this share of the swing.
FLAT = 0.1
# Edges that spend more of the time in the middle half are too slow for a 0 to reach its level.
_MOST_MIDWAY = 0.12
_STEP_V = 0.05
# Less than this may be a converter's noise, or ripple.
_LEAST_EYE_SWING_V = 1.0
# Under this share of the strongest pulses, any LED reads a low, and it may be crosstalk.
_CROSSTALK_SHARE = 0.25


class Eye(NamedTuple):
    """`swing` is the strongest pulses'. No pulse's middle is further than `skew` from the eye's."""

    low: float
    high: float
    swing: float
    skew: float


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
        known = is_on_screen(volts)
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

    def levels(self) -> LineLevels:
        usual, eye = self._usual_levels(), self._eye.eye() if self._eye else None
        if not eye or not _loses_pulses(usual, eye):
            return usual
        levels = LineLevels(eye.low, eye.high, _MOST_HYSTERESIS)
        # Pulses with other levels are sliced off their middle, which shifts their edges too.
        error = FLAT / 4 + eye.skew / (eye.high - eye.low) / 2
        return levels._replace(blur_samples=self._blur_samples(levels, error))

    def _usual_levels(self) -> LineLevels:
        if not len(self._bins):
            return LineLevels(0.0, 0.0)
        values = (self._bins.astype(np.uint32) << _DROPPED_BITS).view(np.float32).astype(float)
        order = np.argsort(values)
        values, counts = values[order], self._counts[order]
        cut = _best_cut(values, counts)
        if cut is None:
            rest = _quantile(values, counts, 0.5)
            return LineLevels(rest, rest)
        lows, highs = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
        low, high = _quantile(*lows, 0.5), _quantile(*highs, 0.5)
        if len(values) == 2:
            return LineLevels(low, high)
        # Slow edges smear each level inwards, so the noise is read off the outer sides.
        noise = min(low - _quantile(*lows, 0.16), _quantile(*highs, 0.84) - high) / (high - low)
        levels = LineLevels(low, high, min(max(4 * noise, 0.15), _MOST_HYSTERESIS))
        return levels._replace(blur_samples=self._blur_samples(levels, noise))

    def _blur_samples(self, levels: LineLevels, noise: float) -> float:
        """An error in volts is an error in time, the more so the slower the edge."""
        edges = SchmittTrigger(levels).feed(np.arange(len(self._excerpt)) * SUBTICKS, self._excerpt)
        share = (self._excerpt - levels.low) / (levels.high - levels.low)
        midway = np.count_nonzero(abs(share - 0.5) < 0.2)
        samples_per_swing = max(1.0, int(midway) / max(1, int(np.count_nonzero(edges))) / 0.4)
        # Both edges of a pulse move if the middle is 5 % off, and each by its own noise.
        return samples_per_swing * (2 * 0.05 + 4 * noise) + 1 / SUBTICKS


def _loses_pulses(levels: LineLevels, eye: Eye) -> bool:
    """Whether an edge between these levels must pass volts that some bits never reach."""
    if eye.swing < _LEAST_SHARE * max(eye.high, -eye.low):
        return False
    middle, margin = (levels.low + levels.high) / 2, (levels.high - levels.low) * levels.hysteresis
    margin += FLAT / 2 * (eye.high - eye.low)
    return levels.low == levels.high or not eye.low + margin < middle < eye.high - margin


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


class EyeFinder:
    """Watches samples go by that are `step_ns` apart. Those that are not numbers must be NaN."""

    def __init__(self, step_ns: float) -> None:
        self._samples = round(_STRETCH_NS / step_ns)
        self._waiting: Volts = np.empty(0, np.float32)
        self._last_rows: Volts = np.empty((0, 3))
        self._levels: set[complex] = set()  # low + high j, in steps

    def add(self, volts: Volts) -> None:
        if self._samples < _FEWEST_SAMPLES:
            return
        volts = np.concatenate((self._waiting, volts))
        whole = len(volts) - len(volts) % self._samples
        self._waiting = volts[whole:].copy()
        stride = max(self._samples // _MOST_SAMPLES, 1)
        rows = _read(volts[:whole].reshape(-1, self._samples)[:, ::stride])
        rows = np.concatenate((self._last_rows, rows))
        self._last_rows = rows[-2:]

        low, high, is_square = rows.T
        swing = high - low
        # A stretch at the end of a frame, or with a step in it, has a quiet neighbour.
        amid_bits = 2 * np.minimum(swing[:-2], swing[2:]) > swing[1:-1]
        pairs = np.round((low + 1j * high)[1:-1][amid_bits & (is_square[1:-1] > 0)] / _STEP_V)
        self._levels.update(np.unique(pairs).tolist())

    def eye(self) -> Eye | None:
        """None if the line carries no bits with flat levels, or if the eye is closed."""
        pairs = np.array(list(self._levels), complex) * _STEP_V
        swings = pairs.imag - pairs.real
        swing = float(swings.max(initial=0))
        if swing < _LEAST_EYE_SWING_V:
            return None
        pairs = pairs[swings >= _CROSSTALK_SHARE * swing]
        low, high = float(pairs.real.max()), float(pairs.imag.min())
        skew = float(abs(pairs.real + pairs.imag - low - high).max()) / 2
        return Eye(low, high, swing, skew) if high - low > FLAT * swing else None


def _read(stretches: Volts) -> Volts:
    """A row for each: its low, its high, and whether it is a square wave between those."""
    stretches = np.sort(stretches)
    bottom, low, high, top = stretches[:, (_SHARES * stretches.shape[1]).astype(int)].T
    swing = high - low
    is_flat = np.maximum(top - high, low - bottom) < FLAT * swing
    midway = abs(stretches - (low + swing / 2)[:, None]) < swing[:, None] / 4
    is_square = is_flat & (midway.mean(axis=1) < _MOST_MIDWAY) & ~np.isnan(stretches[:, -1])
    return np.column_stack((low, high, is_square))
