"""Highs of the wrong width, in a signal whose bit rate is not the problem.

All the zeros or all the ones are wrong, so the driver is set wrongly: `long-zero`, `short-zero`,
`short-one` and `long-one`.
"""

import bisect
import collections

from ..protocol.clock import format_beside, format_ns
from ..protocol.highs import median_ns
from .bit_rate import has_clearly_wrong_clock
from .evidence import IF_IN_MID_STRIP
from .jitter import PERIOD_TOLERANCE, SAME_WIDTH_SAMPLES, cost_as_data
from .repair import Repair, timing_advice
from .signatures import SIGNATURES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocol.highs import Highs, Width
    from .signal import PulseRange, Signal

# Fewer wrong highs than this are accidents, and say nothing about the driver.
_FEWEST_PULSES = 4
# The mean must be beyond its limit by this share of a sample. A few odd pulses move it less.
_BEYOND_SAMPLES = 1 / 8
# A high belongs to a steady width if it is within this share of it, or within this many samples.
_TOLERANCE_SHARE = 0.15
_TOLERANCE_SAMPLES = 1.5
# A width is steady if this share of its highs belong to it.
_STEADY_SHARE = 0.8
# A lone kind of high may be either bit. Each such step beyond a bit's limit halves its odds.
_HALVING_NS = 80
# The extra cost of blaming the driver's setting for bits whose period varies.
_UNSTEADY_COST = 4
# A wait has lengthened both the high and the period if their excesses are within these ratios.
_SAME_EXCESS = (0.75, 1.5)
# Two periods are the same within this share, which allows for a simulator's rounded times.
_SAME_PERIOD_SHARE = 0.01


class _WrongHigh:
    """The driver's zeros or ones, which are steadily beyond `limit_ns`."""

    def __init__(
        self, bit: "int", mean_ns: "float", limit_ns: "float", cost: "float", repaired: "Signal"
    ) -> "None":
        self.bit = bit
        self.mean_ns = mean_ns
        self.limit_ns = limit_ns
        self.cost = cost
        self.repaired = repaired

    def as_repair(self, effect: "str", hint: "str", risk: "str") -> "Repair":
        """Return the repair. `hint` has the sentences that follow the advice on the timing."""
        limits, is_long = self.repaired.limits, self.mean_ns > self.limit_ns
        mean, limit = format_beside(self.mean_ns, self.limit_ns), format_ns(self.limit_ns)
        if self.limit_ns in (limits.chip.t0h, limits.chip.t1h)[self.bit]:
            bound = "limit" if is_long else "minimum"
            why = "the {} is {}".format(bound, limit)
        else:
            bound = "safe up to" if is_long else "safe from"
            why = "the safe length on tested LEDs is {} or {}".format(
                limit, "less" if is_long else "more"
            )
        fix = "{} T{}H to {}".format(
            "Shorten" if is_long else "Lengthen",
            self.bit,
            format_ns(limits.advised_one_ns if self.bit else limits.advised_zero_ns),
        )
        return Repair(
            "The {} bits are high for {}; {}.".format(self.bit, mean, why),
            effect,
            " ".join(filter(None, (fix + ".", timing_advice(limits.chip), hint))),
            summary="the {} bits are too {} ({}, {} {})".format(
                self.bit, "long" if is_long else "short", mean, bound, limit
            ),
            short_fix=fix,
            repaired=self.repaired,
            cost=self.cost,
            risks=(risk,),
        )


def long_zero(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the shorter of the driver's two highs is too long."""
    for zeros in _wrong_high(signal, 0, is_long=True):
        # If an SPI byte is one bit, a wait between bytes adds to every high, and to the period too.
        added_ns = signal.period_ns - signal.limits.period_ns
        excess_ns = zeros.mean_ns - signal.limits.zero_ns
        if _SAME_EXCESS[0] * excess_ns < added_ns < _SAME_EXCESS[1] * excess_ns:
            hint = SIGNATURES["mosi-idles-high"]
        else:
            hint = "A level shifter with a slow falling edge also lengthens the highs."
        yield zeros.as_repair(
            "the LEDs read 0 bits as 1, so the strip turns white or too bright", hint, "zeros"
        )


def short_zero(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the shorter of the driver's two highs is too short."""
    for zeros in _wrong_high(signal, 0, is_long=False):
        yield zeros.as_repair(
            "the LEDs miss 0 bits, so the colours are wrong or flicker",
            "A long wire or a slow level shifter can swallow such short pulses.",
            "spikes",
        )


def short_one(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the longer of the driver's two highs is too short."""
    hint = "A level shifter with a slow rising edge also shortens the highs."
    if signal.limits.may_be_reshaped:
        hint += " Short highs are normal after an LED, so {}.".format(IF_IN_MID_STRIP)
    for ones in _wrong_high(signal, 1, is_long=False):
        yield ones.as_repair(
            "the LEDs read 1 bits as 0, so the strip stays dark or too dim", hint, "ones"
        )


def long_one(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the longer of the driver's two highs is too long."""
    for ones in _wrong_high(signal, 1, is_long=True):
        yield ones.as_repair(
            "the LEDs miss the bit after a 1, so the colours are wrong or flicker",
            "Check that the driver is set to this type of LED.",
            "period",
        )


def _wrong_high(signal: "Signal", bit: "int", is_long: "bool") -> "Iterator[_WrongHigh]":
    """Yield the zeros (for `bit` 0) or the ones, if they are steadily too long or too short."""
    limits, chip = signal.limits, signal.limits.chip
    if limits.reshaped or has_clearly_wrong_clock(signal):
        return
    frames, kinds = _frames_with_wrong_highs(signal), signal.kinds
    if len(frames) < len(signal.frames):
        highs = (high for frame in frames for high in signal.highs[frame.start : frame.stop])
        kinds = signal.kinds_among(collections.Counter(highs))
    zeros, ones = _zeros_and_ones(kinds)
    own, other = (ones, zeros) if bit else (zeros, ones)
    if not own:
        own, other = other, None
    if not own or own.count < _FEWEST_PULSES:
        return

    mean_ns = own.mean_ns
    if is_long:
        limit_ns = chip.t1h[1] if bit else min(chip.t0h[1], limits.safe_zero_ns)
    else:
        limit_ns = max(chip.t1h[0], limits.safe_one_ns) if bit else chip.t0h[0]
    beyond_ns = mean_ns - limit_ns if is_long else limit_ns - mean_ns
    if beyond_ns <= _BEYOND_SAMPLES * limits.step_ns:
        return
    # Without whole pixels, a lone high may be a PWM output, and two odd ones another protocol.
    has_pixels = any(signal.is_whole_pixels(frame.length) for frame in signal.whole_frames)
    if not has_pixels and not (
        other and (limits.may_be_a_bit(mean_ns) or limits.is_legal(other.mean_ns))
    ):
        return
    # A lone high is just black or white if it is legal for the other bit, or even beyond that.
    if not other and (mean_ns <= chip.t0h[1] if bit else mean_ns >= chip.t1h[0]):
        return
    # The other bit must be read correctly first, or else this repair would merge the two.
    if other and is_long == bool(bit) and (other.mean_ns >= limits.threshold_ns) == bool(bit):
        return
    near = _steady_highs(signal, own, other)
    # If the other kind is not one steady width either, the signal has more than two highs.
    if not near or (other and not _steady_highs(signal, other, own)):
        return
    cost = beyond_ns / _HALVING_NS
    if other:
        cost = cost_as_data(signal, near, own.steady and other.steady)
    if not _keeps_its_period(signal, near):
        cost += _UNSTEADY_COST
    repaired = _with_typical_high(signal, frames, bit, own, other)
    yield _WrongHigh(bit, mean_ns, limit_ns, cost, repaired)


def _frames_with_wrong_highs(signal: "Signal") -> "list[PulseRange]":
    """Return the frames to repair: the timing may change between frames.

    A wrong high may be sampled as a legal one throughout a frame, so those next to it count too.
    """
    limits = signal.limits
    wrong = sorted(high for high in signal.high_counts if not limits.is_legal(high))
    reach_ns = SAME_WIDTH_SAMPLES * limits.step_ns
    near = {
        high
        for high in signal.high_counts
        if bisect.bisect_left(wrong, high - reach_ns) < bisect.bisect_right(wrong, high + reach_ns)
    }
    return signal.frames_with(near) or signal.frames


def _zeros_and_ones(kinds: "Highs") -> "tuple[Width | None, Width | None]":
    """Return the driver's two highs. Spikes beside a single other kind may be its zeros."""
    if kinds.spikes and not (kinds.zeros and kinds.ones):
        return kinds.spikes, kinds.zeros or kinds.ones
    return kinds.zeros, kinds.ones


def _steady_highs(signal: "Signal", kind: "Width", other: "Width | None") -> "set[float]":
    """Return the highs near the kind's mean, or none if those are not most of the kind."""
    tolerance_ns = max(_TOLERANCE_SHARE * kind.mean_ns, _TOLERANCE_SAMPLES * signal.limits.step_ns)
    if other:
        tolerance_ns = min(tolerance_ns, abs(other.mean_ns - kind.mean_ns) / 2)
    near = {high for high in signal.high_counts if abs(high - kind.mean_ns) <= tolerance_ns}
    is_steady = sum(signal.high_counts[high] for high in near) >= _STEADY_SHARE * kind.count
    return near if is_steady else set()


def _keeps_its_period(signal: "Signal", highs: "set[float]") -> "bool":
    """Return whether the bits with these highs mostly have one period. Inverted bits have two."""
    periods = sorted((sum(pair), n) for pair, n in signal.pair_counts.items() if pair[0] in highs)
    if not periods:
        return True
    usual_ns = median_ns(periods)
    tolerance_ns = PERIOD_TOLERANCE * usual_ns + signal.limits.step_ns
    near = sum(count for period, count in periods if abs(period - usual_ns) <= tolerance_ns)
    return near >= _STEADY_SHARE * sum(count for _, count in periods)


def _with_typical_high(
    signal: "Signal",
    frames: "list[PulseRange]",
    bit: "int",
    own: "Width",
    other: "Width | None",
) -> "Signal":
    """Return the signal with the chip's typical high for `bit` in place of those near `own`."""
    limits, chip = signal.limits, signal.limits.chip
    typical_ns = chip.typical_ns[bit]
    own_highs = _steady_highs(signal, own, other)
    other_highs = _steady_highs(signal, other, own) if other else set()

    # The other bit shows which period the driver intended.
    others = [(sum(pair), n) for pair, n in signal.pair_counts.items() if pair[0] in other_highs]
    period_ns = median_ns(sorted(others)) if others else limits.period_ns
    same_period_ns = _SAME_PERIOD_SHARE * period_ns + SAME_WIDTH_SAMPLES * limits.step_ns

    # A slow edge takes the same time off both kinds of high, or adds it to both. That is one fault.
    shift_ns, (least_ns, most_ns) = typical_ns - own.mean_ns, (chip.t1h, chip.t0h)[bit]
    is_unsafe = own.mean_ns < limits.safe_one_ns if bit else own.mean_ns > limits.safe_zero_ns
    shifts_both = (
        other
        and (is_unsafe or any(map(signal.symptom_of_high, own_highs)))
        and (shift_ns > 0 if bit else shift_ns < 0)  # not `short-zero` or `long-one` as well
        and not least_ns <= other.mean_ns <= most_ns
        and least_ns <= other.mean_ns + shift_ns <= most_ns
        and limits.is_usual_period(signal.period_ns)
    )

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        if shifts_both and high_ns in other_highs:
            return high_ns + shift_ns, low_ns - shift_ns
        if high_ns not in own_highs:
            return high_ns, low_ns
        if low_ns >= limits.long_low_ns:
            return typical_ns, low_ns
        # If both bits have the same period, a timer sets it, and another high will not change it.
        has_fixed_period = other and abs(high_ns + low_ns - period_ns) <= same_period_ns
        if has_fixed_period and high_ns + low_ns > typical_ns:
            return typical_ns, high_ns + low_ns - typical_ns
        # With other drivers, a change of the high may keep either the period or the low.
        lows_ns = [high_ns + low_ns - typical_ns, low_ns]
        if other:
            lows_ns.append(period_ns - typical_ns)
        return typical_ns, min(lows_ns, key=badness)

    def badness(low_ns: "float") -> "tuple[bool, float]":
        is_short = low_ns <= 0 or limits.is_too_fast(typical_ns, low_ns)
        return is_short, abs(typical_ns + low_ns - period_ns)

    return signal.retimed(frames, retime)
