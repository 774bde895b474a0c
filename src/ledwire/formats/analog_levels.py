"""Finds the low and high levels of an analog line.

The levels normally come from a histogram of the whole trace. That fails if the ground moves, which
looks like a second level, or if one frame is weaker than the rest. So the levels are also measured
a few bits at a time, which gives the eye: the voltage range above every low and below every high.
The eye is used where the histogram's levels would lose pulses.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ledwire.formats.analog import SUBTICKS, SchmittTrigger, is_on_screen
from ledwire.formats.capture import LineLevels, Volts

# A smaller swing is a flat line. 3.3 V still passes through a 10:1 probe that the scope is not set
# for.
_MIN_SWING_V = 0.2
# The least ratio of swing to spread. Noise alone reaches 2.
_MIN_SEPARATION = 2.4
# The least ratio of swing to level. Less is ripple on a supply.
_MIN_SWING_SHARE = 0.15
# An edge must pass 35 % to 65 % of the swing, or up to 20 % to 80 % on a noisy line.
_MIN_HYSTERESIS, _MAX_HYSTERESIS = 0.15, 0.3
# Dropping these low bits of a float32 gives histogram bins that are 0.2 % wide at any scale.
_DROPPED_BITS = 14
# The slope of the edges is measured in the most active excerpt of this length.
_EXCERPT_SAMPLES = 1 << 16
# The share of normal noise that lies more than one standard deviation below its mean.
_SIGMA = 0.16
# Noise hardly ever exceeds this many standard deviations.
_NOISE_SIGMAS = 4
# How far the measured midpoint may be from the true one, as a share of the swing.
_MIDPOINT_ERROR = 0.05
# An edge's slope is measured over this share of the swing, where it is nearly straight.
_MIDDLE_BAND = 0.4
# Noise on a coarse ADC spans up to two codes.
_ADC_NOISE_CODES = 2.5
# The search for two levels converges in a few steps. This only ensures that it ends.
_MAX_ITERATIONS = 16

# The eye is measured in intervals of this length: four LED bits.
_INTERVAL_NS = 5000
# An interval needs four samples a bit to show flat levels. More than the maximum only cost time.
_MIN_SAMPLES = 16
_MAX_SAMPLES = 128
# The quantiles at which each level is read, twice. Bits spend over an eighth of their time at each
# level, while spikes and ringing last less than a 25th.
_QUANTILES = np.array([0.04, 0.12, 0.88, 0.96])
# A level is flat if its two readings are within this share of the swing.
_FLAT_SHARE = 0.1
# If a line spends more of its time in the middle half of the swing, its edges are too slow for a 0
# bit to reach the high level.
_MAX_MIDWAY = 0.12
# The levels of each interval are rounded to this, so that few distinct pairs need storing.
_STEP_V = 0.05
# A smaller swing may be ADC noise or ripple.
_SURE_SWING_V = 1.0
# Pulses under this share of the strongest ones may be crosstalk, and any LED reads them as low.
_CROSSTALK_SHARE = 0.25


class Eye(NamedTuple):
    """The voltage range between the highest `low` and the lowest `high` of a line's bits.

    `swing` is that of the strongest pulses. `skew` is the largest distance between the midpoint of
    any pulse and that of the eye.
    """

    low: float
    high: float
    swing: float
    skew: float


class LevelFinder:
    """Finds the levels of one line from its samples, in bounded memory. NaNs are skipped.

    `step_ns` is the time from one sample to the next, if they are evenly spaced.
    """

    def __init__(self, step_ns: float | Fraction | None = None) -> None:
        self._eye = EyeFinder(float(step_ns)) if step_ns else None
        self._bins = np.empty(0, np.int64)
        self._counts: Volts = np.empty(0)
        self._excerpt: Volts = np.empty(0, np.float32)
        self._activity = -1.0

    def add(self, volts: Volts, weights: Volts | None = None) -> None:
        """Add samples. For unevenly spaced ones, `weights` (1 or more) says how long each lasts."""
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
        histogram, eye = self._histogram_levels(), self._eye.eye() if self._eye else None
        if not eye or not _loses_pulses(histogram, eye):
            return histogram
        levels = LineLevels(eye.low, eye.high, _MAX_HYSTERESIS)
        # Pulses with other levels are not sliced at their own midpoint, which shifts their edges.
        error = _FLAT_SHARE / 4 + eye.skew / (eye.high - eye.low) / 2
        return self._with_blur(levels, error)

    def _histogram_levels(self) -> LineLevels:
        if not len(self._bins):
            return LineLevels(0.0, 0.0)
        values = (self._bins.astype(np.uint32) << _DROPPED_BITS).view(np.float32).astype(float)
        order = np.argsort(values)
        values, counts = values[order], self._counts[order]
        cut = _best_split(values, counts)
        if cut is None:
            rest = _quantile(values, counts, 0.5)
            return LineLevels(rest, rest)
        lows, highs = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
        low, high = _quantile(*lows, 0.5), _quantile(*highs, 0.5)
        if len(values) == 2:
            return LineLevels(low, high)
        # Slow edges smear each level towards the middle, so measure the noise on the outer sides.
        noise = min(low - _quantile(*lows, _SIGMA), _quantile(*highs, 1 - _SIGMA) - high)
        noise /= high - low
        levels = LineLevels(
            low, high, min(max(_NOISE_SIGMAS * noise, _MIN_HYSTERESIS), _MAX_HYSTERESIS)
        )
        return self._with_blur(levels, noise)

    def _with_blur(self, levels: LineLevels, noise: float) -> LineLevels:
        """Return the levels with the edges' length, and the error of a width from this noise.

        The slower the edges are, the more time an error in volts is worth.
        """
        edges = SchmittTrigger(levels).feed(np.arange(len(self._excerpt)) * SUBTICKS, self._excerpt)
        share = (self._excerpt - levels.low) / (levels.high - levels.low)
        midway = np.count_nonzero(abs(share - 0.5) < _MIDDLE_BAND / 2)
        midway_per_edge = int(midway) / max(1, int(np.count_nonzero(edges)))
        samples_per_swing = max(1.0, midway_per_edge / _MIDDLE_BAND)
        # An error in the midpoint moves both edges of a pulse, and noise moves each one separately.
        blur = samples_per_swing * (2 * _MIDPOINT_ERROR + _NOISE_SIGMAS * noise) + 1 / SUBTICKS
        return levels._replace(blur_samples=blur, edge_samples=samples_per_swing)


def _loses_pulses(levels: LineLevels, eye: Eye) -> bool:
    """Return whether slicing at these levels needs a voltage that some bits never reach."""
    if eye.swing < _MIN_SWING_SHARE * max(eye.high, -eye.low):
        return False
    middle, margin = (levels.low + levels.high) / 2, (levels.high - levels.low) * levels.hysteresis
    margin += _FLAT_SHARE / 2 * (eye.high - eye.low)
    return levels.low == levels.high or not eye.low + margin < middle < eye.high - margin


def _quantile(values: Volts, counts: Volts, share: float) -> float:
    total = np.cumsum(counts)
    return float(values[np.searchsorted(total, share * total[-1])])


def _best_split(values: Volts, counts: Volts) -> int | None:
    """Return the index that splits the histogram into two levels, or None for a flat line.

    One frame in a long idle is as small in the histogram as a spike is. So the search starts from
    the extreme values, and then again from further and further inside. It keeps the split that has
    the most samples on its smaller side.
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
        for _ in range(_MAX_ITERATIONS):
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
    """Return whether this split shows a logic signal rather than noise, ripple or crosstalk."""
    sides = (values[:cut], counts[:cut]), (values[cut:], counts[cut:])
    low, high = (_quantile(*side, 0.5) for side in sides)
    swing = high - low
    spread = sum(_quantile(*side, 0.75) - _quantile(*side, 0.25) for side in sides) / 2
    if swing < max(_MIN_SWING_V, _MIN_SEPARATION * spread, _MIN_SWING_SHARE * max(high, -low)):
        return False
    # Noise on a coarse ADC alternates between neighbouring codes, which have no spread at all.
    adc_noise_v = _ADC_NOISE_CODES * float(np.diff(values).min())
    if len(values) > 2 and swing < min(_SURE_SWING_V, adc_noise_v):
        return False
    # Crosstalk goes below the resting level as often as above it.
    lows, highs = (float(side[1].sum()) for side in sides)
    beyond = values < low - swing / 2 if lows > highs else values > high + swing / 2
    return float(counts[beyond].sum()) < min(lows, highs) / 2


class EyeFinder:
    """Finds the eye from samples that are `step_ns` apart. Missing samples must be NaN."""

    def __init__(self, step_ns: float) -> None:
        self._samples = round(_INTERVAL_NS / step_ns)
        self._waiting: Volts = np.empty(0, np.float32)
        self._last_rows: Volts = np.empty((0, 3))
        self._levels: set[complex] = set()  # low + high * 1j, in units of _STEP_V

    def add(self, volts: Volts) -> None:
        if self._samples < _MIN_SAMPLES:
            return
        volts = np.concatenate((self._waiting, volts))
        whole = len(volts) - len(volts) % self._samples
        self._waiting = volts[whole:].copy()
        stride = max(self._samples // _MAX_SAMPLES, 1)
        rows = _measure(volts[:whole].reshape(-1, self._samples)[:, ::stride])
        rows = np.concatenate((self._last_rows, rows))
        self._last_rows = rows[-2:]

        low, high, is_square = rows.T
        swing = high - low
        # Skip an interval with a quiet neighbour: it holds the end of a frame, or a single step.
        amid_bits = 2 * np.minimum(swing[:-2], swing[2:]) > swing[1:-1]
        pairs = np.round((low + 1j * high)[1:-1][amid_bits & (is_square[1:-1] > 0)] / _STEP_V)
        self._levels.update(np.unique(pairs).tolist())

    def eye(self) -> Eye | None:
        """Return the eye, or None if it is closed or the line has no bits with flat levels."""
        pairs = np.array(list(self._levels), complex) * _STEP_V
        swings = pairs.imag - pairs.real
        swing = float(swings.max(initial=0))
        if swing < _SURE_SWING_V:
            return None
        pairs = pairs[swings >= _CROSSTALK_SHARE * swing]
        low, high = float(pairs.real.max()), float(pairs.imag.min())
        skew = float(abs(pairs.real + pairs.imag - low - high).max()) / 2
        return Eye(low, high, swing, skew) if high - low > _FLAT_SHARE * swing else None


def _measure(intervals: Volts) -> Volts:
    """Return a row for each interval: its low, its high, and whether it is a square wave."""
    intervals = np.sort(intervals)
    bottom, low, high, top = intervals[:, (_QUANTILES * intervals.shape[1]).astype(int)].T
    swing = high - low
    is_flat = np.maximum(top - high, low - bottom) < _FLAT_SHARE * swing
    midway = abs(intervals - (low + swing / 2)[:, None]) < swing[:, None] / 4
    is_square = is_flat & (midway.mean(axis=1) < _MAX_MIDWAY) & ~np.isnan(intervals[:, -1])
    return np.column_stack((low, high, is_square))
