"""Tells LED data, however faulty, from other signals.

A faulty driver keeps at least one trait of LED data: highs of about the chip's lengths, just two
lengths of high, or a steady period. A serial port has none of them. A clock or a PWM output has
a steady period, but only one length of high and no frames. Many protocols run at a tenth of the
LEDs' rate, so a line that is as slow as that needs all three traits.

The tests are loose on purpose. They only decide whether a line is worth checking, and the rules
then say what is wrong with it.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from ledwire.survey.frames import PulseTrain, median
from sk6812.chips import COMMON_CHIPS, ONE_TO_ZERO
from sk6812.protocol.clock import Clock
from sk6812.protocol.highs import is_slow_square_wave, is_square_wave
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
# If MOSI idles high and a bit takes five SPI bits, only three pulses in eleven keep their period.
_UNSPOILED_SHARE = 0.25
# An SPI port's period is exact, so two readings differ by a sample and this share for rounding.
_SAME_SPI_PERIOD = 0.02

# An AVR on its factory clock is 16 times too slow, or 20 times if the code was built for 20 MHz.
_SLOWEST_FACTOR = 20
# A slow driver keeps its period, except that it may need longer to load each byte.
_SLOW_STEADY_SHARE = 0.8
_LONGEST_LOAD_PERIODS = 4
# The shortest usual reset, 50 µs, is 40 bits long, and a slow clock stretches both alike.
_RESET_PERIODS = 40
# Colours change between 0 and 1 at least once in a pixel. A PWM output that steps from one duty
# cycle to another does so far less often.
_FEWEST_CHANGES = 1 / _SMALLEST_PIXEL_BITS

# A clock's periods, and its highs, stay within these shares of its period.
_CLOCK_PERIOD_SPREAD = 0.25
_CLOCK_HIGH_SPREAD = 0.1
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
        and are_whole_pixels(np.array([len(burst) // 2]), timing)[0]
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
    if _waits_at_high_level(highs[: len(lows)], lows, timing):
        return True
    if median(periods) > _PERIODS_NS[1]:
        return _is_slowed_down(highs, periods, timing)
    # An inverted line is steady from each fall to the next.
    inverted_periods = lows[: len(highs) - 1] + highs[1:]
    return median(periods) >= _PERIODS_NS[0] and (
        has_two_highs(highs, step_ns)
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
    near_its_rate = abs(median(periods) / chip.typical_ns[2] - 1) < _NEAR_CHIP_RATE
    return bool(near_its_rate and np.mean(usual & short_enough) >= _UNPAUSED_SHARE)


def _waits_at_high_level(highs: Widths, lows: Widths, timing: Timing) -> bool:
    """Recognise an SPI port whose MOSI goes high between bytes, which spoils most of the bits.

    The other bits keep one period near the chip's, with at most two lengths of high, and no low is
    as long as that period. A serial port has more lengths of high, or longer lows.
    """
    periods, step_ns = highs + lows, timing.clock.resolution_ns
    odd_count = _ODD_HIGHS * len(highs)
    near_its_rate = abs(periods / timing.chip.typical_ns[2] - 1) < _NEAR_CHIP_RATE
    if near_its_rate.mean() < _UNSPOILED_SHARE:
        return False
    # Spoiled bits may be near the chip's rate too, so take only the commonest period.
    values, counts = np.unique(periods[near_its_rate], return_counts=True)
    period_ns = values[counts.argmax()]
    unspoiled = highs[abs(periods - period_ns) <= _SAME_SPI_PERIOD * period_ns + step_ns]
    # Every wait adds the same time. Slow edges merge ones instead, into highs of whole bits more.
    held = highs[highs > period_ns]
    if len(held) and np.sum(abs(held - median(held)) > _FASTEST_BIT * period_ns) > odd_count:
        return False
    return bool(
        len(unspoiled) >= max(_UNSPOILED_SHARE * len(highs), _SMALLEST_PIXEL_BITS)
        and np.sum(lows > period_ns - timing.chip.t0h[0] + step_ns) <= odd_count
        and (has_two_highs(unspoiled, step_ns) or _near_median(unspoiled, 0, step_ns).all())
    )


def is_bits_at_any_rate(edges: Ticks, level: int, clock: Clock) -> bool:
    """Return whether a line has a steady period and a short and a long high, at whatever speed."""
    widths = np.diff(edges[level:WINDOW_EDGES]) * clock.tick_ns
    highs, periods = widths[0::2], widths[:-1:2] + widths[1::2]
    return (
        len(highs) >= _SMALLEST_PIXEL_BITS
        and _is_steady(periods, clock.resolution_ns)
        and has_two_highs(highs, clock.resolution_ns)
        and _is_varied(highs)
    )


def _is_varied(highs: Widths) -> bool:
    """Return whether short and long highs alternate as often as the bits of colours do."""
    ones = highs > ONE_TO_ZERO * highs.min()
    return bool(np.count_nonzero(ones[1:] != ones[:-1]) >= _FEWEST_CHANGES * len(highs))


def _is_slowed_down(highs: Widths, periods: Widths, timing: Timing) -> bool:
    """Return whether this is healthy LED data, except that the driver's clock is far too slow."""
    period_ns, step_ns = median(periods), timing.clock.resolution_ns
    if period_ns > _SLOWEST_FACTOR * timing.chip.typical_ns[2] * (1 + SAME_PERIOD):
        return False
    resets = periods >= _RESET_PERIODS * period_ns
    bits = periods[~resets]
    if _near_median(bits, SAME_PERIOD, step_ns).mean() < _SLOW_STEADY_SHARE:
        return False
    # A serial port or an I2C bus waits at the high level, but no bit's high outlasts its period.
    if highs.max() > period_ns or len(highs) < _SMALLEST_PIXEL_BITS:
        return False

    # The window may cut the first frame and the last.
    frames = np.diff(np.flatnonzero(resets), prepend=-1, append=len(highs) - 1)
    frames = frames[1:-1] if len(frames) > 2 else frames[:1]
    has_frames = bool(are_whole_pixels(frames, timing).all())
    if has_two_highs(highs, step_ns):
        if has_frames and resets.any():
            return bool(highs.max() > ONE_TO_ZERO * highs.min())
        return median(frames) >= _SMALLEST_PIXEL_BITS and _is_varied(highs)
    # Only its frames tell black or white from a gated clock, or from a remote control's carrier.
    return bool(
        has_frames
        and resets.any()
        and _near_median(highs, _SAME_WIDTH, step_ns).all()
        and bits.max() < _LONGEST_LOAD_PERIODS * period_ns
        and not is_square_wave(float(highs.mean()), period_ns, timing.clock)
    )


def has_two_highs(highs: Widths, step_ns: float) -> bool:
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
    whole = are_whole_pixels(bursts, timing)
    if legal_high and is_slow_square_wave(high_ns, period_ns, timing):
        # The first burst may be cut. Without a second one, the rules note that it may be a clock.
        return len(bursts) > 1 and not whole[1:].any()
    at_its_rate = abs(period_ns / chip.typical_ns[2] - 1) < _AT_CHIP_RATE
    if at_its_rate or (legal_high and period_ns + step_ns > chip.shortest_bit_ns):
        return False
    if len(bursts) and (whole[1:] if len(bursts) > 1 else whole).all():
        return False
    # A window of black or white may hold a reset, and cut the frames on both sides of it.
    has_one_pause = np.count_nonzero(~usual) == 1
    return not has_one_pause or is_square_wave(high_ns, period_ns, timing.clock)


def are_whole_pixels(lengths: Ticks, timing: Timing) -> NDArray[np.bool_]:
    """Return which frames are whole pixels, of this chip or of a common one."""
    formats = [timing.settings.format, *(chip.format for chip in COMMON_CHIPS)]
    sizes = {(each.header_bits + each.trailer_bits, each.bits) for each in formats}
    return np.asarray(np.any([(lengths - extra) % bits == 0 for extra, bits in sizes], axis=0))


def _near_median(widths: Widths, share: float, step_ns: float) -> NDArray[np.bool_]:
    """Return which widths are within this share of the median, plus one sample and rounding."""
    usual_ns = median(widths)
    return np.abs(widths - usual_ns) <= share * usual_ns + 1.01 * step_ns
