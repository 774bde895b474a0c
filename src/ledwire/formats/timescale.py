"""Suggests a `--timescale` for a dump that does not state its unit of time."""

import contextlib
from fractions import Fraction

import numpy as np

from ledwire.formats.capture import Capture, Ticks
from ledwire.formats.grid import roundest_period
from sk6812.chips import ONE_TO_ZERO

# The bit period of most LEDs.
USUAL_PERIOD_NS = 1250
# Only this many signals and blocks are read, so that a large dump is still refused quickly.
_MAX_SIGNALS, _MAX_BLOCKS = 256, 16
# The pulses of a line that are measured: from one pixel to a few dozen.
_MIN_PULSES, _MAX_PULSES = 24, 1000
# A design's bit period is a whole number of its clock's, and so only about this close to the usual.
_PERIOD_TOLERANCE = 0.05


def likely_timescale_ns(capture: Capture) -> Fraction | None:
    """Return a round tick that gives the usual bit period to a line that looks like LED data."""
    channels = sorted(capture.channels, key=lambda each: (each.of_vector, len(each.scope)))
    signals = list(dict.fromkeys(channel.signal for channel in channels))[:_MAX_SIGNALS]
    lines: list[Ticks] = []
    with contextlib.closing(capture.blocks(signals)) as blocks:
        for _, block in zip(range(_MAX_BLOCKS), blocks, strict=False):
            # A line that starts high gets a rising edge at 0.
            lines = lines or [np.zeros(level, np.int64) for level in block.levels]
            both = zip(lines, block.edges, strict=True)
            lines = [np.concatenate(pair)[: 2 * _MAX_PULSES] for pair in both]
    period = next(filter(None, map(_bit_period, lines)), None)
    if not period:
        return None
    tick_ns = USUAL_PERIOD_NS / period
    return roundest_period(tick_ns * (1 - _PERIOD_TOLERANCE), tick_ns * (1 + _PERIOD_TOLERANCE))


def _bit_period(edges: Ticks) -> float | None:
    """Return the period in ticks, if it is steady and the highs have a short and a long kind."""
    periods = np.diff(edges[::2])
    if len(periods) < _MIN_PULSES - 1:
        return None
    period = float(np.median(periods))
    is_bit = abs(periods - period) <= _PERIOD_TOLERANCE * period
    highs = np.diff(edges)[::2][: len(periods)][is_bit]
    has_two_highs = len(highs) > len(periods) / 2 and highs.max() > ONE_TO_ZERO * highs.min()
    return period if has_two_highs else None
