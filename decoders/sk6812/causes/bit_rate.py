"""A wrong bit rate: `bit-rate`.

Either the driver's clock is not what it assumes, so that every time is scaled by one factor, or
the highs are right and only the lows are too short.
"""

import collections
import operator

from ..protocol.clock import format_ns
from ..protocol.highs import median_ns
from .arithmetic import median
from .health import FEW
from .repair import Repair
from .signal import LONG_HIGH, MIDDLE_HIGH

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
# A clock divider, or a PLL that was not started, gives no larger factor.
_LARGEST_FACTOR = 17
# Beyond this factor, either way, the clock is wrong. Nearer to 1, a driver may just be tuned so.
_CLEAR_FACTOR = 1.5
# There, the highs must have changed by at least the factor to this power, a third of the way.
_HIGHS_FOLLOW = 1 / 3
# Undoing the factor must bring the zeros within this multiple of their limit.
_REPAIRED_ZERO_MARGIN = 1.03
# The mean of many pulses is good to about this share of a sample.
_MEAN_ERROR_SAMPLES = 1 / 4
# The factors of a driver in its 400 kHz mode, for a chip whose period is under that of the mode.
_SLOW_MODE_FACTORS = (1.8, 2.2)
_SLOW_MODE_PERIOD_NS = 2000

# A frame's period is taken from its first pixel, and at least a byte is needed to tell any.
_OPENING_BITS = 24
_FEWEST_BITS = 8
# A bit has the same period as the others within this share, plus one sample.
_PERIOD_TOLERANCE = 0.25
# A bit of over this many periods holds a pause, which the repair keeps.
_PAUSED_PERIODS = 1.3
# A high belongs to a steady width within this share of it, plus one sample.
_HIGH_TOLERANCE = 0.15
# A width is steady if this share of its highs belong to it...
_STEADY_HIGHS_SHARE = 0.9
# ...and the signal is steady if this share of its pulses have such a width and the same period.
_STEADY_PULSES_SHARE = 0.75


class _BitTiming:
    """The mean high and period of the zeros, or of the ones."""

    def __init__(self, pairs: "PairCounts", step_ns: "float") -> "None":
        self.count = sum(pairs.values())
        self.high_ns = sum(high * count for (high, _), count in pairs.items()) / self.count
        self.period_ns = sum(sum(pair) * count for pair, count in pairs.items()) / self.count
        self._tolerance_ns = _HIGH_TOLERANCE * self.high_ns + step_ns
        near = sum(count for (high, _), count in pairs.items() if self.includes(high))
        self.is_steady = near >= _STEADY_HIGHS_SHARE * self.count

    def includes(self, high_ns: "float") -> "bool":
        return abs(high_ns - self.high_ns) <= self._tolerance_ns


def bit_rate(signal: "Signal") -> "Iterator[Repair]":
    """Detect a steady period that is not the chip's."""
    limits = signal.limits
    frames = _frames_with_wrong_period(signal)
    timings = _bit_timings(signal, frames) if frames and not limits.reshaped else {}
    if not timings:
        return
    count = sum(timing.count for timing in timings.values())
    period_ns = sum(timing.period_ns * timing.count for timing in timings.values()) / count
    if _is_scaled(signal, timings, period_ns / limits.period_ns):
        yield from _wrong_clock(signal, frames, timings, period_ns)
    else:
        yield from _short_lows(signal, period_ns)


def _wrong_clock(
    signal: "Signal",
    frames: "list[PulseRange]",
    timings: "dict[int, _BitTiming]",
    period_ns: "float",
) -> "Iterator[Repair]":
    """Yield the repair that divides every time in these frames by one factor."""
    limits = signal.limits
    factor = period_ns / limits.period_ns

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
    if repaired.symptoms[LONG_HIGH] > signal.symptoms[LONG_HIGH]:
        return  # a rare kind of bit has another period, and was right as it was
    lengths = [frame.length for frame in repaired.whole_frames]
    if len(timings) == 1 and not any(map(repaired.is_whole_pixels, lengths)):
        return  # any clock or PWM output is one kind of pulse at some rate
    remedy = "Check"
    is_half_speed = _SLOW_MODE_FACTORS[0] < factor < _SLOW_MODE_FACTORS[1]
    if is_half_speed and limits.period_ns < _SLOW_MODE_PERIOD_NS:
        remedy = "Switch the driver from its 400 kHz mode to 800 kHz, or check"
    remedy += (
        " the clock that the driver assumes (F_CPU, a prescaler, the SPI or timer clock) against "
        "the real one."
    )
    if factor < 1:
        remedy += " Turn any overclocking off."
    yield Repair(
        "Every time is {:.2f} times what it should be: highs of {} in a period of {}, which is "
        "{:.0f} kbit/s and not {:.0f}.".format(
            factor,
            " and ".join(format_ns(timings[bit].high_ns) for bit in sorted(timings)),
            format_ns(period_ns),
            1e6 / period_ns,
            1e6 / limits.period_ns,
        ),
        "zeros are read as ones, so the strip turns white or shows wrong colours"
        if factor > 1
        else "bits are dropped or read as zeros, so the strip stays dark or flickers",
        remedy,
        repaired=repaired,
        risks=("zeros", "stretched") if factor > 1 else ("ones", "period"),
        supersedes=("dead-led",),
    )


def _short_lows(signal: "Signal", period_ns: "float") -> "Iterator[Repair]":
    """Yield the repair for good highs in a steady period that is too short."""
    limits = signal.limits
    is_short = period_ns <= limits.period_ns and not limits.is_usual_period(period_ns)
    if not is_short or signal.off_period_count > FEW * len(signal.highs):
        return
    if signal.symptoms[MIDDLE_HIGH] or not (signal.kinds.zeros and signal.kinds.ones):
        return

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        typical_ns = limits.chip.typical_ns[high_ns >= limits.threshold_ns]
        return high_ns, max(low_ns, limits.period_ns - min(high_ns, typical_ns))

    yield Repair(
        "The highs are right, but a bit lasts only {}: {:.0f} kbit/s and not {:.0f}.".format(
            format_ns(period_ns), 1e6 / period_ns, 1e6 / limits.period_ns
        ),
        "bits are dropped, so the strip flickers or shows wrong colours",
        "Lengthen the lows, so that a bit lasts {}: add a delay to the loop, or raise the timer's "
        "period. Turn any overclocking off.".format(format_ns(limits.period_ns)),
        repaired=signal.retimed(signal.frames, retime),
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
    period_ns = median_ns(sorted((sum(pair), count) for pair, count in pairs.items()))
    tolerance_ns = _PERIOD_TOLERANCE * period_ns + limits.step_ns
    # Read the bits as the chip would, if it ran at this rate.
    threshold_ns = limits.chip.threshold_ns * period_ns / limits.period_ns
    by_bit = collections.defaultdict(dict)  # type: dict[int, dict[tuple[float, float], int]]
    for (high, low), count in pairs.items():
        if abs(high + low - period_ns) <= tolerance_ns:
            by_bit[high > threshold_ns][high, low] = count
    timings = {bit: _BitTiming(each, limits.step_ns) for bit, each in by_bit.items()}
    steady = sum(timing.count for timing in timings.values() if timing.is_steady)
    return timings if steady >= _STEADY_PULSES_SHARE * total else {}


def _is_scaled(signal: "Signal", timings: "dict[int, _BitTiming]", factor: "float") -> "bool":
    """Return whether these are the times of a good driver, all multiplied by `factor`."""
    limits, chip = signal.limits, signal.limits.chip
    if not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
        return False
    error_ns = _MEAN_ERROR_SAMPLES * limits.step_ns
    for bit, timing in timings.items():
        # If one kind of bit has kept its period, the other's high is wrong and not the clock.
        if limits.is_usual_period(timing.period_ns):
            return False
        typical = chip.typical_ns[bit] / limits.period_ns
        least, most = (_ZERO_DUTY, _ONE_DUTY)[bit]
        least, most = min(least, typical - _DUTY_TOLERANCE), max(most, typical + _DUTY_TOLERANCE)
        if bit and len(timings) == 1:
            least = _LONE_ONE_DUTY
        duty, duty_error = timing.high_ns / timing.period_ns, error_ns / timing.period_ns
        if not least - duty_error <= duty <= most + duty_error:
            return False
    if not 1 / _CLEAR_FACTOR < factor < _CLEAR_FACTOR:
        return True
    # So near to 1, only the lows may be unusual. The highs must have changed with the period.
    ratios = [timing.high_ns / chip.typical_ns[bit] for bit, timing in sorted(timings.items())]
    needed = factor**_HIGHS_FOLLOW  # type: float
    if factor <= 1:
        return min(ratios[-1], sum(ratios) / len(ratios)) < needed
    longest_ns = (chip.t0h[1], chip.t1h[1])
    return (
        len(ratios) == 2
        and min(ratios) > needed
        and any(timings[bit].high_ns > longest_ns[bit] + error_ns for bit in timings)
        and timings[0].high_ns / factor <= _REPAIRED_ZERO_MARGIN * chip.t0h[1]
    )
