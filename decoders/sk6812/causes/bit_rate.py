"""A wrong bit rate: `bit-rate`.

Either the driver's clock is not what it assumes, so that every time is scaled by about one factor
(`wrong_clock`), or only the lows are too short (`short_lows`).
"""

import collections
import math
import operator

from ..chips import ONE_TO_ZERO
from ..protocol.clock import format_beside, format_ns
from ..protocol.highs import median_ns
from .arithmetic import median
from .repair import Repair, timing_advice
from .signal import LONG_HIGH, SHORT_PERIOD
from .signatures import with_signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence

    from .signal import PulseRange, Signal

    PairCounts = Mapping[tuple[float, float], int]

# The duty cycles of the zeros and ones of the drivers in use, with a little to spare.
_ZERO_DUTY = (0.17, 0.36)
_ONE_DUTY = (0.46, 0.78)
# The chip's own typical duty cycles, give or take this much, are accepted too.
_DUTY_TOLERANCE = 0.03
# A square wave is a clock, so ones with no zeros among them need a longer duty cycle.
_LONE_ONE_DUTY = 0.57
# If both kinds are seen and the clock is clearly wrong, these are accepted too. They cover the
# 400 kHz timings, whose highs take a fifth and four fifths of the bit.
_WIDE_ZERO_DUTY = (0.12, 0.42)
_WIDE_ONE_DUTY = (0.42, 0.86)
# A 20 MHz program on a 1 MHz factory clock is 20 times too slow, and its period may be a long one.
_LARGEST_FACTOR = 20 * 1.12
# From a factor of 1.5 on, either way and less some rounding, the clock is wrong. Nearer to 1, a
# driver may just be tuned so.
_CLEAR_FACTOR = 1.45
# A wrong clock scales the highs with the period. If the highs show less than this share of that
# change, only the lows are unusual. A clearly wrong clock needs a smaller share.
_HIGHS_FOLLOW = 1 / 3
_HIGHS_FOLLOW_CLEARLY = 1 / 4
# Zeros that are still legal must show a larger share of that change.
_GOOD_ZEROS_FOLLOW = 1 / 2
# Undoing the factor must bring the zeros within this multiple of their limit.
_REPAIRED_ZERO_MARGIN = 1.03
# The mean of many pulses is good to about this share of a sample.
_MEAN_ERROR_SAMPLES = 1 / 4
# An AVR's fuses give these factors: 8 MHz for 16, the divider by 8, or both.
_AVR_FACTORS = (2, 8, 16)
# A factor is taken for a round one within this share, since drivers' periods differ that much.
_FACTOR_TOLERANCE = 0.1
# A chip with a shorter period than this runs at 800 kHz, and one with a longer at 400 kHz.
_SLOW_MODE_PERIOD_NS = 2000

# A frame's period is taken from its first pixel, and at least a byte is needed to tell any.
_OPENING_BITS = 24
_FEWEST_BITS = 8
# A bit has the same period as the others within this share, plus one sample.
_PERIOD_TOLERANCE = 0.25
# For short lows, it must be the same within this share: a cycle of a slow processor.
_STEADY_PERIOD_TOLERANCE = 0.125
# Sampling proves only some of the bits too fast, if they are near the limit. With a smaller share
# than this, or fewer bits, the driver's steady timing is not what is wrong.
_TOO_FAST_SHARE = 0.1
_FEWEST_TOO_FAST = 4
# An advised low is this much longer than its limit, as the typical periods are.
_LOW_MARGIN_NS = 50
# A bit of over this many periods holds a pause, which the repair keeps.
_PAUSED_PERIODS = 1.3
# A high belongs to a steady width within this share of it, plus one sample.
_HIGH_TOLERANCE = 0.15
# A width is steady if this share of its highs belong to it, as many as `jitter` leaves right...
_STEADY_HIGHS_SHARE = 0.75
# ...and the signal is steady if this share of its pulses have such a width and the same period.
_STEADY_PULSES_SHARE = 0.75


class _BitTiming:
    """The mean high and period of the zeros, or of the ones. Highs that jitter are left out."""

    def __init__(self, all_pairs: "PairCounts", step_ns: "float") -> "None":
        usual_ns = median_ns(sorted((high, count) for (high, _), count in all_pairs.items()))
        self._tolerance_ns = _HIGH_TOLERANCE * usual_ns + step_ns
        self.high_ns = usual_ns
        pairs = {pair: count for pair, count in all_pairs.items() if self.includes(pair[0])}
        self.count = sum(pairs.values())
        self.is_steady = self.count >= _STEADY_HIGHS_SHARE * sum(all_pairs.values())
        self.high_ns = sum(high * count for (high, _), count in pairs.items()) / self.count
        self.period_ns = sum(sum(pair) * count for pair, count in pairs.items()) / self.count
        self.low_ns = self.period_ns - self.high_ns

    def includes(self, high_ns: "float") -> "bool":
        return abs(high_ns - self.high_ns) <= self._tolerance_ns


def wrong_clock(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the highs and the period are all too long, or all too short."""
    limits = signal.limits
    frames = _frames_with_wrong_period(signal)
    timings = _bit_timings(signal, frames) if frames and not limits.reshaped else {}
    if not timings:
        return
    count = sum(timing.count for timing in timings.values())
    period_ns = sum(timing.period_ns * timing.count for timing in timings.values()) / count
    factor = period_ns / limits.period_ns
    if not _is_scaled(signal, timings, factor):
        return

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        new_high_ns = high_ns / factor
        for bit, timing in timings.items():
            if timing.includes(high_ns):
                new_high_ns = limits.chip.typical_ns[bit]
        if high_ns + low_ns < _PAUSED_PERIODS * period_ns + limits.step_ns:
            return new_high_ns, limits.period_ns - new_high_ns
        # A reset may be timed by another clock, so it is never made shorter.
        return new_high_ns, low_ns / (min(factor, 1) if low_ns >= limits.latch_ns else factor)

    repaired = signal.retimed(frames, retime)
    if signal.off_period_count and repaired.symptoms[LONG_HIGH] > signal.symptoms[LONG_HIGH]:
        return  # a rare kind of bit has another period, and was right as it was
    lengths = [frame.length for frame in repaired.whole_frames]
    if len(timings) == 1 and not any(map(repaired.is_whole_pixels, lengths)):
        return  # any clock or PWM output is one kind of pulse at some rate
    how = "{:.3g} times too {}".format(max(factor, 1 / factor), "slow" if factor > 1 else "fast")
    yield Repair(
        "A bit lasts {} and should last {}, so the data is {}. The highs last {}.".format(
            format_ns(period_ns),
            format_ns(limits.period_ns),
            how,
            " and ".join(format_ns(timings[bit].high_ns) for bit in sorted(timings)),
        ),
        "the LEDs read 0 bits as 1, so the strip turns white or shows wrong colours"
        if factor > 1
        else "the LEDs miss bits or read them as 0, so the strip stays dark or flickers",
        _clock_remedy(signal, factor),
        summary="the data is {} ({:.0f} kbit/s, should be {:.0f})".format(
            how, 1e6 / period_ns, 1e6 / limits.period_ns
        ),
        short_fix="Correct the driver's clock setting",
        repaired=repaired,
        risks=("zeros", "stretched") if factor > 1 else ("ones", "period"),
        supersedes=("dead-led",),
    )


def _clock_remedy(signal: "Signal", factor: "float") -> "str":
    def is_about(round_factor: "float") -> "bool":
        return abs(factor / round_factor - 1) < _FACTOR_TOLERANCE

    remedy = (
        "Check that the clock which the driver assumes (F_CPU, a prescaler, the SPI or timer "
        "clock) is the real one."
    )
    is_a_slow_chip = signal.limits.period_ns >= _SLOW_MODE_PERIOD_NS
    if is_about(0.5 if is_a_slow_chip else 2):
        mode = "If the driver is set to {} kHz, set it to {} kHz. ".format(
            *((800, 400) if is_a_slow_chip else (400, 800))
        )
        remedy = mode + remedy
    if factor < 1:
        remedy += " Turn any overclocking off."
    remedy = with_signature(remedy, "avr-clock" if any(map(is_about, _AVR_FACTORS)) else None)
    return "{} {}".format(remedy, timing_advice(signal.limits.chip))


def short_lows(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the lows of the zeros, of the ones or of both are steadily too short.

    It comes after the causes that repair the highs, so it need not look at those.
    """
    limits = signal.limits
    if not signal.symptoms[SHORT_PERIOD] or len(signal.highs) < _FEWEST_BITS:
        return
    has_pixels = any(signal.is_whole_pixels(frame.length) for frame in signal.whole_frames)
    zeros, ones = signal.kinds.zeros, signal.kinds.ones
    if not has_pixels and not (zeros and ones):
        return  # it may be a PWM output
    # A 1 that is sampled as a 0 seems to have too short a low. That is a fault of the high.
    if zeros and ones:
        middle_ns = (zeros.mean_ns + ones.mean_ns) / 2
        if any(middle_ns < high < limits.threshold_ns for high in signal.high_counts):
            return
    # A bit-banged 0 and 1 need not have the same period, so each is judged by itself.
    timings = {}
    for bit, all_pairs in _split_by_bit(signal.pair_counts, limits.threshold_ns).items():
        pairs = _with_usual_period(all_pairs, _STEADY_PERIOD_TOLERANCE, limits.step_ns)
        if sum(pairs.values()) < _STEADY_PULSES_SHARE * sum(all_pairs.values()):
            return
        too_fast = sum(count for pair, count in pairs.items() if limits.is_too_fast(*pair))
        if too_fast >= _TOO_FAST_SHARE * sum(pairs.values()) and too_fast >= _FEWEST_TOO_FAST:
            timings[bit] = _BitTiming(pairs, limits.step_ns)
    steady = sum(timing.count for timing in timings.values() if timing.is_steady)
    if steady < _STEADY_PULSES_SHARE * signal.symptoms[SHORT_PERIOD]:
        return

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        bit = int(high_ns >= limits.threshold_ns)
        if bit not in timings or not timings[bit].includes(high_ns):
            return high_ns, low_ns
        return high_ns, max(low_ns, limits.period_ns - min(high_ns, limits.chip.typical_ns[bit]))

    bit = min(timings, key=lambda bit: (timings[bit].period_ns, bit))
    yield _describe_short_lows(signal.retimed(signal.frames, retime), bit, timings[bit])


def _describe_short_lows(repaired: "Signal", bit: "int", timing: "_BitTiming") -> "Repair":
    """Describe the short period, or the short low if the period is legal."""
    limits, chip = repaired.limits, repaired.limits.chip
    least_low_ns = (chip.t0l, chip.t1l)[bit][0]
    least_period_ns = (chip.period[0] or 0) if chip.is_firm("period") else 0
    is_low_illegal = chip.is_firm("t{}l".format(bit)) and timing.low_ns < least_low_ns
    if is_low_illegal and timing.period_ns >= least_period_ns:
        low, least = format_beside(timing.low_ns, least_low_ns), format_ns(least_low_ns)
        seen = "The {} bits are low for {}; the minimum is {}.".format(bit, low, least)
        summary = "the lows of the {} bits are too short ({}, minimum {})".format(bit, low, least)
        needed_ns = max(limits.period_ns, timing.high_ns + least_low_ns + _LOW_MARGIN_NS)
    else:
        period = format_beside(timing.period_ns, least_period_ns)
        limit = "minimum {}".format(format_ns(least_period_ns))
        if timing.period_ns >= least_period_ns:
            limit = "should be {}".format(format_ns(limits.period_ns))
        seen = "A bit lasts only {} ({}), because its low is too short.".format(period, limit)
        summary = "the bits come too fast (every {}, {})".format(period, limit)
        needed_ns = limits.period_ns
    needed = format_ns(round(needed_ns, -1))
    return Repair(
        seen,
        "the LEDs miss bits, so the strip flickers or shows wrong colours",
        "Lengthen the lows so that a bit lasts {}: add a delay to the loop, raise the timer's "
        "period, or turn overclocking off. {}".format(needed, timing_advice(chip)),
        summary=summary,
        short_fix="Lengthen each bit to " + needed,
        repaired=repaired,
        risks=("period",),
    )


def _frames_with_wrong_period(signal: "Signal") -> "list[PulseRange]":
    """Return the frames that have an unusual period. The clock may change between frames."""
    limits = signal.limits
    # Near the usual period, one sample would decide about a frame, so all are taken together.
    is_near = abs(signal.period_ns / limits.period_ns - 1) < _PERIOD_TOLERANCE
    if is_near and not limits.is_usual_period(signal.period_ns):
        return signal.frames
    wrong = []
    for frame in signal.frames:
        opening = slice(frame.start, min(frame.start + _OPENING_BITS, frame.stop - 1))
        periods = list(map(operator.add, signal.highs[opening], signal.lows[opening]))
        if not periods or not limits.is_usual_period(median(periods)):
            wrong.append(frame)
    return wrong


def _bit_timings(signal: "Signal", frames: "Sequence[PulseRange]") -> "dict[int, _BitTiming]":
    """Return the timing of the zeros (key 0) and of the ones (key 1), or {} if it is not steady."""
    limits, pairs = signal.limits, signal.pair_counts
    if len(frames) < len(signal.frames):
        pairs = collections.Counter()
        for frame in frames:
            inner = slice(frame.start, frame.stop - 1)
            pairs.update(zip(signal.highs[inner], signal.lows[inner]))  # noqa: B905
    total = sum(pairs.values())
    if total < _FEWEST_BITS:
        return {}
    # Read the bits as the chip would, if it ran at this rate.
    threshold_ns = limits.chip.threshold_ns * _median_period_ns(pairs) / limits.period_ns
    by_bit = _split_by_bit(
        _with_usual_period(pairs, _PERIOD_TOLERANCE, limits.step_ns), threshold_ns
    )
    timings = {bit: _BitTiming(each, limits.step_ns) for bit, each in by_bit.items()}
    steady = sum(timing.count for timing in timings.values() if timing.is_steady)
    return timings if steady >= _STEADY_PULSES_SHARE * total else {}


def _median_period_ns(pairs: "PairCounts") -> "float":
    return median_ns(sorted((sum(pair), count) for pair, count in pairs.items()))


def _with_usual_period(pairs: "PairCounts", share: "float", step_ns: "float") -> "PairCounts":
    """Return the pulses whose period is within this share, plus a sample, of the median."""
    period_ns = _median_period_ns(pairs)
    tolerance_ns = share * period_ns + step_ns
    return {pair: n for pair, n in pairs.items() if abs(sum(pair) - period_ns) <= tolerance_ns}


def _split_by_bit(pairs: "PairCounts", threshold_ns: "float") -> "Mapping[int, PairCounts]":
    by_bit = {}  # type: dict[int, dict[tuple[float, float], int]]
    for (high, low), count in pairs.items():
        by_bit.setdefault(int(high >= threshold_ns), {})[high, low] = count
    return by_bit


def _is_scaled(signal: "Signal", timings: "dict[int, _BitTiming]", factor: "float") -> "bool":
    """Return whether these are the times of a good driver, all multiplied by `factor`."""
    limits, chip = signal.limits, signal.limits.chip
    if not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR or factor == 1:
        return False
    if _is_slow_with_a_wrong_high(signal, timings, factor):
        return True
    error_ns = _MEAN_ERROR_SAMPLES * limits.step_ns
    is_clear = not 1 / _CLEAR_FACTOR < factor < _CLEAR_FACTOR
    duties = _ZERO_DUTY, _ONE_DUTY
    if is_clear and len(timings) == 2:
        duties = _WIDE_ZERO_DUTY, _WIDE_ONE_DUTY
    for bit, timing in timings.items():
        # If one kind of bit has kept its period, the other's high is wrong and not the clock.
        if limits.is_usual_period(timing.period_ns):
            return False
        typical = chip.typical_ns[bit] / limits.period_ns
        least, most = duties[bit]
        least, most = min(least, typical - _DUTY_TOLERANCE), max(most, typical + _DUTY_TOLERANCE)
        if bit and len(timings) == 1:
            least = _LONE_ONE_DUTY
        duty, duty_error = timing.high_ns / timing.period_ns, error_ns / timing.period_ns
        if not least - duty_error <= duty <= most + duty_error:
            return False
    return _highs_follow(signal, timings, factor, is_clear)


def _is_slow_with_a_wrong_high(
    signal: "Signal", timings: "dict[int, _BitTiming]", factor: "float"
) -> "bool":
    """Return whether the clock is clearly slow, in a driver that has one of its highs wrong too.

    One kind of bit that has kept a usual duty cycle shows the clock, and the other need not.
    """
    if len(timings) < 2 or factor < _CLEAR_FACTOR:
        return False
    zeros, ones = timings[0], timings[1]
    # Up to 400 kHz, good zeros beside long ones may be meant for another chip.
    if factor < 2 * (1 + _FACTOR_TOLERANCE) and zeros.high_ns <= signal.limits.chip.t0h[1]:
        return False
    # Legal ones in a long period only have long lows, however long the zeros are.
    if ones.high_ns <= signal.limits.chip.t1h[1]:
        return False
    has_usual_duty = any(
        least <= timing.high_ns / timing.period_ns <= most
        for timing, (least, most) in ((zeros, _ZERO_DUTY), (ones, _ONE_DUTY))
    )
    return (
        has_usual_duty
        and ones.high_ns > ONE_TO_ZERO * zeros.high_ns
        and abs(zeros.period_ns / ones.period_ns - 1) < _STEADY_PERIOD_TOLERANCE
    )


def has_clearly_wrong_clock(signal: "Signal") -> "bool":
    """Return whether both kinds of bit are scaled by so much that no single high is to blame."""
    factor = signal.period_ns / signal.limits.period_ns
    has_both_bits = bool(signal.kinds.zeros and signal.kinds.ones)
    is_clear = not 1 / _CLEAR_FACTOR < factor < _CLEAR_FACTOR
    return is_clear and has_both_bits and any(wrong_clock(signal))


def _highs_follow(
    signal: "Signal", timings: "dict[int, _BitTiming]", factor: "float", is_clear: "bool"
) -> "bool":
    """Return whether the highs have changed with the period. If not, the clock is right."""
    limits, chip = signal.limits, signal.limits.chip
    ratios = [timing.high_ns / chip.typical_ns[bit] for bit, timing in sorted(timings.items())]
    # The share of the change that each high shows: 0 if it is typical, and 1 if fully scaled.
    ways = [math.log(ratio, factor) for ratio in ratios]
    # Short of 400 kHz, zeros that are still good make `long-one` the simpler cause.
    is_a_little_slow = 1 < factor < 2 * (1 - _FACTOR_TOLERANCE)
    has_good_zeros = 0 in timings and timings[0].high_ns <= min(chip.t0h[1], limits.safe_zero_ns)
    if is_a_little_slow and has_good_zeros and not (is_clear and ways[0] > _GOOD_ZEROS_FOLLOW):
        return False
    if is_clear:
        return min(ways) > _HIGHS_FOLLOW_CLEARLY
    if factor < 1:
        return min(ratios[-1], sum(ratios) / len(ratios)) < math.pow(factor, _HIGHS_FOLLOW)
    longest_ns = (chip.t0h[1], chip.t1h[1])
    error_ns = _MEAN_ERROR_SAMPLES * limits.step_ns
    return (
        len(ways) == 2
        and min(ways) > _HIGHS_FOLLOW
        and any(timings[bit].high_ns > longest_ns[bit] + error_ns for bit in timings)
        and timings[0].high_ns / factor <= _REPAIRED_ZERO_MARGIN * chip.t0h[1]
    )
