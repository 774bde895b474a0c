"""Every time is a good driver's, multiplied by one factor; or the lows alone are too short."""

import collections
import math
import operator

from ...protocol.clock import format_ns
from ...protocol.highs import median_ns
from ..fit import Fit
from ..health import FEW
from ..signal import LONG_HIGH, MIDDLE_HIGH
from .shared.numbers import middle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..signal import PulseRange, Signal

# The shares of a bit that the highs of the drivers in use take, with a little to spare.
_ZERO_DUTY = (0.17, 0.36)
_ONE_DUTY = (0.46, 0.78)
# A square wave is a clock, so ones with no zeros beside them must be longer.
_LONE_ONE_DUTY = 0.57
# A clock divider or a forgotten PLL goes no further.
_MOST_FACTOR = 17
# Beyond this factor, either way, no driver is merely tuned differently.
_FAR = 1.5
_OPENING_BITS = 24


class _Kind:
    """The means of some pulses, counted by (high, low), and the share that is near them."""

    def __init__(self, shapes: "dict[tuple[float, float], int]", step_ns: "float") -> "None":
        self.count = sum(shapes.values())
        self.high_ns = sum(high * count for (high, _), count in shapes.items()) / self.count
        self.period_ns = sum(sum(shape) * count for shape, count in shapes.items()) / self.count
        self.play_ns = 0.15 * self.high_ns + step_ns
        near = sum(n for (high, _), n in shapes.items() if abs(high - self.high_ns) <= self.play_ns)
        self.is_steady = near >= 0.9 * self.count


def fit(signal: "Signal") -> "Iterator[Fit]":
    healthy = signal.limits
    frames = _faulty_frames(signal)
    kinds = _kinds(signal, frames) if frames and not healthy.reshaped else {}
    if not kinds:
        return
    count = sum(kind.count for kind in kinds.values())
    period_ns = sum(kind.period_ns * kind.count for kind in kinds.values()) / count
    factor = period_ns / healthy.period_ns
    is_scaled = 1 / _MOST_FACTOR < factor < _MOST_FACTOR and _is_scaled(signal, kinds, factor)
    if not is_scaled:
        yield from _of_the_lows_alone(signal, period_ns)
        return

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        new_high_ns = high_ns / factor
        for bit, kind in kinds.items():
            if abs(high_ns - kind.high_ns) <= kind.play_ns:
                new_high_ns = healthy.chip.typical_ns[bit]
        if high_ns + low_ns < 1.3 * period_ns + healthy.step_ns:
            return new_high_ns, healthy.period_ns - new_high_ns
        return new_high_ns, low_ns / (min(factor, 1) if low_ns >= healthy.latch_ns else factor)

    repaired = signal.retimed(frames, retime)
    if repaired.symptoms[LONG_HIGH] > signal.symptoms[LONG_HIGH]:
        return  # a rare kind of bit has another period, and was right as it was
    lengths = [frame.length for frame in repaired.whole_frames]
    if len(kinds) == 1 and not any(map(repaired.is_whole_pixels, lengths)):
        return  # any clock or PWM output is one kind of pulse at some rate
    slow_mode = 1.8 < factor < 2.2 and healthy.period_ns < 2000
    yield Fit(
        "Every time is {:.2f} times what it should be: highs of {} in a period of {}, which is "
        "{:.0f} kbit/s and not {:.0f}.".format(
            factor,
            " and ".join(format_ns(kinds[bit].high_ns) for bit in sorted(kinds)),
            format_ns(period_ns),
            1e6 / period_ns,
            1e6 / healthy.period_ns,
        ),
        "zeros are read as ones, so the strip turns white or shows wrong colours"
        if factor > 1
        else "bits are dropped or read as zeros, so the strip stays dark or flickers",
        ("Switch the driver from its 400 kHz mode to 800 kHz, or check" if slow_mode else "Check")
        + " the clock that the driver assumes (F_CPU, a prescaler, the SPI or timer clock) against "
        "the real one." + " Turn any overclocking off." * (factor < 1),
        aspect="zeros stretched" if factor > 1 else "ones period",
        instead_of=("dead-led",),
        repaired=repaired,
    )


def _of_the_lows_alone(signal: "Signal", period_ns: "float") -> "Iterator[Fit]":
    """Good highs, in a steady period that is too short."""
    healthy, total = signal.limits, len(signal.highs)
    if (
        period_ns > healthy.period_ns
        or healthy.is_usual_period(period_ns)
        or signal.off_period_count > FEW * total
    ):
        return
    if signal.symptoms[MIDDLE_HIGH] or not (signal.kinds.zeros and signal.kinds.ones):
        return

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        typical_ns = healthy.chip.typical_ns[high_ns >= healthy.threshold_ns]
        return high_ns, max(low_ns, healthy.period_ns - min(high_ns, typical_ns))

    yield Fit(
        "The highs are right, but a bit lasts only {}: {:.0f} kbit/s and not {:.0f}.".format(
            format_ns(period_ns), 1e6 / period_ns, 1e6 / healthy.period_ns
        ),
        "bits are dropped, so the strip flickers or shows wrong colours",
        "Lengthen the lows, so that a bit lasts {}: add a delay to the loop, or raise the timer's "
        "period. Turn any overclocking off.".format(format_ns(healthy.period_ns)),
        aspect="period",
        repaired=signal.retimed(signal.frames, retime),
    )


def _faulty_frames(signal: "Signal") -> "list[PulseRange]":
    """The clock may change between frames, so those with the usual period are left out."""
    healthy, faulty = signal.limits, []
    for frame in signal.frames:
        first = slice(frame.start, min(frame.start + _OPENING_BITS, frame.stop - 1))
        periods = list(map(operator.add, signal.highs[first], signal.lows[first]))
        if not periods or not healthy.is_usual_period(middle(periods)):
            faulty.append(frame)
    # Near the usual period, a sample more or less makes the difference.
    near = abs(signal.period_ns / healthy.period_ns - 1) < 0.25
    return signal.frames if near and not healthy.is_usual_period(signal.period_ns) else faulty


def _kinds(signal: "Signal", frames: "Sequence[PulseRange]") -> "dict[int, _Kind]":
    """The zeros and the ones, by their share of a steady period. Empty if there is none."""
    healthy, shapes = signal.limits, signal.pair_counts
    if len(frames) < len(signal.frames):
        shapes = collections.Counter()
        for frame in frames:
            inner = slice(frame.start, frame.stop - 1)
            shapes.update(zip(signal.highs[inner], signal.lows[inner]))  # noqa: B905
    total = sum(shapes.values())
    if total < 8:
        return {}
    usual_ns = median_ns(sorted((sum(shape), count) for shape, count in shapes.items()))
    parting_ns = usual_ns * (_ZERO_DUTY[1] + _ONE_DUTY[0]) / 2
    by_bit = collections.defaultdict(dict)  # type: dict[int, dict[tuple[float, float], int]]
    for (high, low), count in shapes.items():
        if abs(high + low - usual_ns) <= 0.25 * usual_ns + healthy.step_ns:
            by_bit[high > parting_ns][high, low] = count
    kinds = {bit: _Kind(each, healthy.step_ns) for bit, each in by_bit.items()}
    steady = sum(kind.count for kind in kinds.values() if kind.is_steady)
    return kinds if steady >= 0.75 * total else {}


def _is_scaled(signal: "Signal", kinds: "dict[int, _Kind]", factor: "float") -> "bool":
    healthy = signal.limits
    for bit, kind in kinds.items():
        typical = healthy.chip.typical_ns[bit] / healthy.period_ns
        least, most = (_ZERO_DUTY, _ONE_DUTY)[bit]
        least = _LONE_ONE_DUTY if bit and len(kinds) == 1 else min(least, typical - 0.03)
        duty, play = kind.high_ns / kind.period_ns, healthy.step_ns / kind.period_ns / 4
        # If one kind of bit has kept its period, the other's high is the cause and not the clock.
        if healthy.is_usual_period(kind.period_ns):
            return False
        if not least - play <= duty <= max(most, typical + 0.03) + play:
            return False
    if not 1 / _FAR < factor < _FAR:
        return True
    # Nearer to 1, only the lows may be unusual. The highs must have moved with the period.
    moves = [kind.high_ns / healthy.chip.typical_ns[bit] for bit, kind in sorted(kinds.items())]
    a_third = math.pow(factor, 1 / 3)
    if factor > 1:
        is_mended = 0 in kinds and kinds[0].high_ns / factor <= 1.03 * healthy.chip.t0h[1]
        longest_ns = (healthy.chip.t0h[1], healthy.chip.t1h[1])
        is_wrong = any(kinds[bit].high_ns > longest_ns[bit] + healthy.step_ns / 4 for bit in kinds)
        return is_wrong and is_mended and len(moves) == 2 and min(moves) > a_third
    return min(moves[-1], sum(moves) / len(moves)) < a_third
