"""Whether a line carries LED data at all, however faulty, or some other protocol.

A faulty driver keeps at least one trait of LED data: highs of about the chip's lengths, just two
lengths of high, or a steady period. A serial port has none of them. A clock or a PWM output has
a steady period, but only one width and no frames.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.chips import COMMON_CHIPS
from sk6812.protocol.square_wave import is_slow_square_wave
from sk6812.protocol.timing import Timing

WINDOW_EDGES = 1024
# A spike is under this share of the shortest legal pulse.
SPIKE = 0.65
# From five times too fast to six times too slow.
_PERIODS_NS = (240, 8000)
_LEAST_PERIODS = 7
_PIXEL_PULSES = min(chip.format.bits for chip in COMMON_CHIPS)

Widths = NDArray[np.float64]


def middle(values: Widths) -> float:
    """The median. numpy's own would import its masked arrays, which is slow."""
    return float(np.sort(values)[len(values) // 2])


def carries_leds(edges: Ticks, level: int, timing: Timing) -> bool:
    """Whether any stretch of these edges does. `level` is the line's before the first."""
    starts = range(level, max(len(edges) - WINDOW_EDGES // 2, level + 1), WINDOW_EDGES)
    windows = (edges[start : start + WINDOW_EDGES] for start in starts)
    return any(_fits(window, timing) or _holds_a_frame(window, timing) for window in windows)


def _holds_a_frame(edges: Ticks, timing: Timing) -> bool:
    """Whether a burst between two rests is a frame. A few short ones may follow other traffic."""
    rests = np.flatnonzero(np.diff(edges) >= timing.latch)
    bounds = [*(rests[rests % 2 == 1] + 1).tolist(), len(edges)]
    bursts = (edges[start:stop] for start, stop in itertools.pairwise(bounds))
    return any(
        len(burst) >= 2 * _PIXEL_PULSES
        and _are_whole_pixels(np.array([len(burst) // 2]), timing)[0]
        and _fits(burst, timing)
        for burst in bursts
    )


def _fits(edges: Ticks, timing: Timing) -> bool:
    step_ns = timing.clock.resolution_ns
    widths = np.diff(edges) * timing.clock.tick_ns
    highs, lows = widths[0::2], widths[1::2]
    rises = (edges[0 : 2 * len(highs) : 2] - edges[:1]) * timing.clock.tick_ns
    if len(lows) < _LEAST_PERIODS:
        return bool(len(highs)) and _has_the_chips_highs(highs, rises, timing)
    periods = highs[: len(lows)] + lows
    if _is_a_clock(highs[: len(lows)], periods, timing):
        return False
    if _has_the_chips_highs(highs, rises, timing) or _pauses_after_bytes(highs, periods, timing):
        return True
    inverted = lows[: len(highs) - 1] + highs[1:]
    return _PERIODS_NS[0] <= middle(periods) <= _PERIODS_NS[1] and (
        _has_two_highs(highs, step_ns)
        or any(_near_middle(each, 0.2, step_ns).mean() >= 0.7 for each in (periods, inverted))
    )


def _near_middle(widths: Widths, share: float, step_ns: float) -> NDArray[np.bool_]:
    usual_ns = middle(widths)
    return np.abs(widths - usual_ns) <= share * usual_ns + 1.01 * step_ns


def _has_the_chips_highs(highs: Widths, rises: Widths, timing: Timing) -> bool:
    """Spikes apart, and at no more than the chip's rate, though perhaps far less."""
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    bits = highs > SPIKE * chip.t0h[0]
    spacings = np.diff(rises[bits]) + step_ns
    return bool(
        bits.mean() > 0.2
        and np.mean(highs[bits] <= 1.3 * chip.t1h[1] + step_ns) >= 0.85
        and np.count_nonzero(spacings >= 0.9 * chip.shortest_bit_ns) >= 0.8 * len(spacings)
    )


def _pauses_after_bytes(highs: Widths, periods: Widths, timing: Timing) -> bool:
    """An SPI port that sends three bits for one, and holds its level between bytes.

    That stretches three bits in eight, half of them in their high. The other five keep the chip's
    period and highs, as no more than a quarter of a serial port's pulses do.
    """
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    usual = _near_middle(periods, 0.08, step_ns)
    of_the_chip = highs[: len(periods)] <= 1.3 * chip.t1h[1] + step_ns
    at_its_rate = abs(middle(periods) / chip.typical_ns[2] - 1) < 0.25
    return bool(at_its_rate and np.mean(usual & of_the_chip) >= 0.55)


def _has_two_highs(highs: Widths, step_ns: float) -> bool:
    others = highs[~_near_middle(highs, 0.08, step_ns)]
    if not len(others):
        return False
    strays = np.count_nonzero(~_near_middle(others, 0.08, step_ns))
    return bool(strays <= 0.05 * len(highs))


def _is_a_clock(highs: Widths, periods: Widths, timing: Timing) -> bool:
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    usual = _near_middle(periods, 0.25, step_ns)
    period_ns = float(periods[usual].mean())
    high_ns = float(highs[usual].mean())
    if usual.mean() < 0.7 or np.ptp(highs[usual]) > 0.1 * period_ns + step_ns:
        return False
    # All black and all white have one width too: at the chip's rate, with its highs, or in frames.
    legal_high = chip.t0h[0] - step_ns < high_ns < chip.t1h[1] + step_ns
    pace = period_ns / chip.typical_ns[2]
    lengths = np.diff(np.flatnonzero(periods > 20 * period_ns), prepend=-1)
    whole = _are_whole_pixels(lengths, timing)
    if legal_high and is_slow_square_wave(high_ns, period_ns, timing):
        # The first burst may be cut. Without a second, it is left to the rules to doubt it.
        return len(lengths) > 1 and not whole[1:].any()
    if abs(pace - 1) < 0.12 or (legal_high and period_ns + step_ns > chip.shortest_bit_ns):
        return False
    if len(lengths) and whole.all():
        return False
    return bool(usual.all() or abs(high_ns / period_ns - 0.5) < 0.04)


def _are_whole_pixels(lengths: Ticks, timing: Timing) -> NDArray[np.bool_]:
    """Of this chip, or of a common one that the driver may be set to."""
    formats = [timing.settings.format, *(chip.format for chip in COMMON_CHIPS)]
    shapes = {(each.header_bits + each.trailer_bits, each.bits) for each in formats}
    return np.asarray(np.any([(lengths - extra) % bits == 0 for extra, bits in shapes], axis=0))
