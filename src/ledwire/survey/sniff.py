"""Tells LED data, however faulty, from other signals.

A faulty driver keeps at least one trait of LED data: highs of about the chip's lengths, just two
lengths of high, or a steady period. A serial port has none of them. A clock or a PWM output has
a steady period, but only one length of high and no frames.

The tests are loose on purpose. They only decide whether a line is worth checking, and the rules
then say what is wrong with it.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Channel, Ticks
from ledwire.survey.frames import PulseTrain
from sk6812.chips import COMMON_CHIPS
from sk6812.protocol.highs import is_slow_square_wave
from sk6812.protocol.widths import Timing

Widths = NDArray[np.float64]

# Edges are judged in windows of this size, so that other traffic cannot hide LED data.
WINDOW_EDGES = 1024
# The edges of one byte. A line with fewer hardly moves.
FEW_EDGES = 16
# With less than a byte, the periods say nothing.
_FEWEST_PERIODS = 7
_SMALLEST_PIXEL_BITS = min(chip.format.bits for chip in COMMON_CHIPS)

# A high under this share of the shortest legal 0 is a spike, and ringing may add four to each bit.
_SPIKE = 0.65
_FEWEST_BITS_AMONG_SPIKES = 0.2
# A high up to this multiple of the longest legal 1 is still about the chip's length.
_LONGEST_HIGH = 1.3
# Most highs must be about the chip's length, and most bits no more than a tenth too fast. The
# rest may be the fault.
_MOST_HIGHS = 0.85
_MOST_SPACINGS = 0.8
_FASTEST_BIT = 0.9

# From five times too fast to six times too slow.
_PERIODS_NS = (240, 8000)
# A driver repeats a width to within this share. A serial port's widths are further apart.
_SAME_WIDTH = 0.08
# A line with two lengths of high may have this share of odd ones.
_ODD_HIGHS = 0.05
# The 0 and the 1 of a driver may differ by a fifth in period.
SAME_PERIOD = 0.2
# A period is steady if this share of the pulses keeps it. The others may be pauses.
_STEADY_SHARE = 0.7
# An SPI driver that pauses after each byte keeps five periods in eight, at about the chip's rate.
_UNPAUSED_SHARE = 0.55
_NEAR_CHIP_RATE = 0.25

# A clock's periods, and its highs, stay within these shares of its period.
_CLOCK_PERIOD_SPREAD = 0.25
_CLOCK_HIGH_SPREAD = 0.1
# A gated clock, such as SPI's, is high for half of its period to within this share.
_CLOCK_DUTY_ERROR = 0.04
# One length of high at this near to the chip's own rate is black or white, and not a clock.
_AT_CHIP_RATE = 0.12
# A low of this many periods ends a burst, whatever the rate.
_BURST_GAP_PERIODS = 20


def carries_leds(edges: Ticks, level: int, timing: Timing) -> bool:
    """Return whether any part of these edges is LED data. The line starts at `level`."""
    starts = range(level, max(len(edges) - WINDOW_EDGES // 2, level + 1), WINDOW_EDGES)
    windows = (edges[start : start + WINDOW_EDGES] for start in starts)
    return any(_is_led_data(each, timing) or _holds_a_frame(each, timing) for each in windows)


def _holds_a_frame(edges: Ticks, timing: Timing) -> bool:
    """Return whether whole pixels follow some reset. This finds a short frame after boot text."""
    if not len(edges):
        return False
    ends = PulseTrain(edges, 0, 0, int(edges[-1]) + 1).frame_ends(timing.latch)
    bursts = (edges[start:stop] for start, stop in pairwise([*(2 * ends).tolist(), len(edges)]))
    return any(
        len(burst) >= 2 * _SMALLEST_PIXEL_BITS
        and _are_whole_pixels(np.array([len(burst) // 2]), timing)[0]
        and _is_led_data(burst, timing)
        for burst in bursts
    )


def _is_led_data(edges: Ticks, timing: Timing) -> bool:
    """Return whether these edges, which begin with a rise, have a trait of LED data."""
    step_ns = timing.clock.resolution_ns
    widths = np.diff(edges) * timing.clock.tick_ns
    highs, lows = widths[0::2], widths[1::2]
    rises = (edges[0 : 2 * len(highs) : 2] - edges[:1]) * timing.clock.tick_ns
    if len(lows) < _FEWEST_PERIODS:
        return bool(len(highs)) and _has_the_chips_highs(highs, rises, timing)
    periods = highs[: len(lows)] + lows
    if _is_clock_or_pwm(highs[: len(lows)], periods, timing):
        return False
    if _has_the_chips_highs(highs, rises, timing) or _pauses_after_bytes(highs, periods, timing):
        return True
    # An inverted line is steady from each fall to the next.
    inverted_periods = lows[: len(highs) - 1] + highs[1:]
    return _PERIODS_NS[0] <= _median(periods) <= _PERIODS_NS[1] and (
        _has_two_highs(highs, step_ns)
        or _is_steady(periods, step_ns)
        or _is_steady(inverted_periods, step_ns)
    )


def _has_the_chips_highs(highs: Widths, rises: Widths, timing: Timing) -> bool:
    """Return whether the highs, spikes apart, are about the chip's and come no faster."""
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    bits = highs > _SPIKE * chip.t0h[0]
    spacings = np.diff(rises[bits]) + step_ns
    slow_enough = np.count_nonzero(spacings >= _FASTEST_BIT * chip.shortest_bit_ns)
    return bool(
        bits.mean() > _FEWEST_BITS_AMONG_SPIKES
        and np.mean(highs[bits] <= _LONGEST_HIGH * chip.t1h[1] + step_ns) >= _MOST_HIGHS
        and slow_enough >= _MOST_SPACINGS * len(spacings)
    )


def _pauses_after_bytes(highs: Widths, periods: Widths, timing: Timing) -> bool:
    """Recognise an SPI port that sends three bits for one, and holds its level between bytes.

    That stretches three bits in eight, half of them in their high. The other five keep the chip's
    period and highs. No more than a quarter of a serial port's pulses do that.
    """
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    usual = _near_median(periods, _SAME_WIDTH, step_ns)
    short_enough = highs[: len(periods)] <= _LONGEST_HIGH * chip.t1h[1] + step_ns
    near_its_rate = abs(_median(periods) / chip.typical_ns[2] - 1) < _NEAR_CHIP_RATE
    return bool(near_its_rate and np.mean(usual & short_enough) >= _UNPAUSED_SHARE)


def _has_two_highs(highs: Widths, step_ns: float) -> bool:
    """Return whether the highs have exactly two lengths. A serial port's have up to nine."""
    others = highs[~_near_median(highs, _SAME_WIDTH, step_ns)]
    if not len(others):
        return False
    odd = np.count_nonzero(~_near_median(others, _SAME_WIDTH, step_ns))
    return bool(odd <= _ODD_HIGHS * len(highs))


def _is_steady(periods: Widths, step_ns: float) -> bool:
    return bool(_near_median(periods, SAME_PERIOD, step_ns).mean() >= _STEADY_SHARE)


def _is_clock_or_pwm(highs: Widths, periods: Widths, timing: Timing) -> bool:
    chip, step_ns = timing.chip, timing.clock.resolution_ns
    usual = _near_median(periods, _CLOCK_PERIOD_SPREAD, step_ns)
    period_ns = float(periods[usual].mean())
    high_ns = float(highs[usual].mean())
    has_one_high = np.ptp(highs[usual]) <= _CLOCK_HIGH_SPREAD * period_ns + step_ns
    if usual.mean() < _STEADY_SHARE or not has_one_high:
        return False

    # All black and all white have one length of high too. They differ from a clock in that they
    # have the chip's rate, or its highs, or come in bursts of whole pixels.
    legal_high = chip.t0h[0] - step_ns < high_ns < chip.t1h[1] + step_ns
    bursts = np.diff(np.flatnonzero(periods > _BURST_GAP_PERIODS * period_ns), prepend=-1)
    whole = _are_whole_pixels(bursts, timing)
    if legal_high and is_slow_square_wave(high_ns, period_ns, timing):
        # The first burst may be cut. Without a second one, the rules note that it may be a clock.
        return len(bursts) > 1 and not whole[1:].any()
    at_its_rate = abs(period_ns / chip.typical_ns[2] - 1) < _AT_CHIP_RATE
    if at_its_rate or (legal_high and period_ns + step_ns > chip.shortest_bit_ns):
        return False
    if len(bursts) and whole.all():
        return False
    return bool(usual.all() or abs(high_ns / period_ns - 0.5) < _CLOCK_DUTY_ERROR)


def _are_whole_pixels(lengths: Ticks, timing: Timing) -> NDArray[np.bool_]:
    """Return which frames are whole pixels, of this chip or of a common one."""
    formats = [timing.settings.format, *(chip.format for chip in COMMON_CHIPS)]
    sizes = {(each.header_bits + each.trailer_bits, each.bits) for each in formats}
    return np.asarray(np.any([(lengths - extra) % bits == 0 for extra, bits in sizes], axis=0))


def _median(values: Widths) -> float:
    """numpy's own median imports its masked arrays, which is slow."""
    return float(np.sort(values)[len(values) // 2])


def _near_median(widths: Widths, share: float, step_ns: float) -> NDArray[np.bool_]:
    """Return which widths are within this share of the median, plus one sample and rounding."""
    usual_ns = _median(widths)
    return np.abs(widths - usual_ns) <= share * usual_ns + 1.01 * step_ns


def find_strobes(
    suspects: Mapping[Channel, Ticks], design: Iterable[Ticks], timing: Timing
) -> list[Channel]:
    """Return those of the `suspects` that are strobes of a simulated design, such as "bit done".

    A strobe comes at the rate of the bits, but its pulses all last one clock and are too short for
    a 0. `design` has the edges of every signal, among which the clock is sought. If no clock is
    that fast, the one short width is enough.
    """
    short = [
        (channel, width)
        for channel, edges in suspects.items()
        for width in _constant_widths(edges)
        if width * timing.clock.tick_ns < timing.chip.t0h[0]
    ]
    if not short:
        return []
    periods = [sum(both) for both in map(_constant_widths, design) if len(both) == 2]
    strobes = []
    for channel, width in short:
        # A period that is not a whole number of ticks is rounded either way.
        clocks = [period for period in periods if period < width + 1]
        if not clocks or max(clocks) > width - 1:
            strobes.append(channel)
    return strobes


def _constant_widths(edges: Ticks) -> list[float]:
    """Return the ticks of the highs if they are all alike, and likewise those of the lows."""
    # The design's reset may hold the line before its first pulse.
    widths = np.diff(edges[2:])
    if len(widths) < FEW_EDGES:
        return []
    return [float(each.mean()) for each in (widths[0::2], widths[1::2]) if np.ptp(each) <= 1]
