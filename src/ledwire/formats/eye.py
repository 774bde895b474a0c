"""The eye of a data line: the volts that lie above every low of its bits and below every high.

A histogram of the whole trace takes a ground that moves for a second level, and overlooks a
frame that is weaker than the rest. So the levels are also read a few bits at a time.
"""

from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Volts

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
_LEAST_SWING_V = 1.0
# Under this share of the strongest pulses, any LED reads a low, and it may be crosstalk.
_LEAST_SHARE = 0.25


class Eye(NamedTuple):
    """`swing` is the strongest pulses'. No pulse's middle is further than `skew` from the eye's."""

    low: float
    high: float
    swing: float
    skew: float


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
        if swing < _LEAST_SWING_V:
            return None
        pairs = pairs[swings >= _LEAST_SHARE * swing]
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
