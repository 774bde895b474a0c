"""One of the driver's two highs is set wrongly: `long-zero` and `short-one`."""

import collections

from ..protocol.clock import format_beside, format_ns
from ..protocol.highs import median_ns
from .evidence import IF_IN_MID_STRIP
from .repair import Repair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocol.highs import Width
    from .signal import PulseRange, Signal

# Fewer wrong highs than this are accidents, and say nothing about the driver's setting.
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


class _WrongHigh:
    """A steady high that is beyond `limit_ns`. `seen` starts a sentence that gives both highs."""

    def __init__(
        self, own: "Width", other: "Width | None", limit_ns: "float", repaired: "Signal"
    ) -> "None":
        self.limit_ns = limit_ns
        self.repaired = repaired
        self.cost = 0.0 if other else abs(own.mean_ns - limit_ns) / _HALVING_NS
        highs = sorted(kind.mean_ns for kind in (own, other) if kind)
        self.seen = "The highs last " + " and ".join(format_beside(ns, limit_ns) for ns in highs)


def long_zero(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the shorter of the driver's two highs is too long."""
    zeros = _wrong_high(signal, 0)
    if zeros:
        yield Repair(
            "{}; a 0 should not be over {}.".format(zeros.seen, format_ns(zeros.limit_ns)),
            "zeros are read as ones, so the strip turns white, or too bright",
            "Shorten T0H to about {}: choose this chip's timing in the driver, remove a cycle, or "
            "raise the SPI clock. A level shifter that is slow to fall lengthens highs too.".format(
                format_ns(signal.limits.zero_ns)
            ),
            repaired=zeros.repaired,
            cost=zeros.cost,
            risks=("zeros",),
        )


def short_one(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the longer of the driver's two highs is too short."""
    ones = _wrong_high(signal, 1)
    if not ones:
        return
    remedy = (
        "Lengthen T1H to about {}: round the driver's tick counts up. A level shifter that is slow "
        "to rise shortens highs too.".format(format_ns(signal.limits.one_ns))
    )
    if signal.limits.may_be_reshaped:
        remedy += " But an LED itself sends such highs: {}.".format(IF_IN_MID_STRIP)
    yield Repair(
        "{}; a 1 should not be under {}.".format(ones.seen, format_ns(ones.limit_ns)),
        "ones are read as zeros, so the strip stays dark, or too dim",
        remedy,
        repaired=ones.repaired,
        cost=ones.cost,
        risks=("ones",),
    )


def _wrong_high(signal: "Signal", bit: "int") -> "_WrongHigh | None":
    """Return the zeros (for `bit` 0) if they are too long, or the ones if they are too short."""
    limits, chip = signal.limits, signal.limits.chip
    # The timing may change between frames, so look only at the frames that have such highs.
    between = {high for high in signal.high_counts if chip.t0h[1] < high < chip.t1h[0]}
    frames = signal.frames_with({high for high in between if not limits.is_legal(high)})
    frames, kinds = frames or signal.frames, signal.kinds
    if len(frames) < len(signal.frames):
        highs = (high for frame in frames for high in signal.highs[frame.start : frame.stop])
        kinds = signal.kinds_among(collections.Counter(highs))
    own, other = (kinds.ones, kinds.zeros) if bit else (kinds.zeros, kinds.ones)
    if not own or not other:
        own, other = own or other, None
        if not any(signal.is_whole_pixels(frame.length) for frame in signal.whole_frames):
            return None  # one kind of high, and no pixels: it may be a PWM output
    if limits.reshaped or not own or own.count < _FEWEST_PULSES:
        return None

    mean_ns = own.mean_ns
    limit_ns = (
        max(chip.t1h[0], limits.safe_one_ns) if bit else min(chip.t0h[1], limits.safe_zero_ns)
    )
    beyond_ns = limit_ns - mean_ns if bit else mean_ns - limit_ns
    if beyond_ns <= _BEYOND_SAMPLES * limits.step_ns or not limits.may_be_a_bit(mean_ns):
        return None
    if other is None and not chip.t0h[1] < mean_ns < chip.t1h[0]:
        return None  # a single kind that is legal for the other bit is just black or white
    tolerance_ns = max(_TOLERANCE_SHARE * mean_ns, _TOLERANCE_SAMPLES * limits.step_ns)
    if other:
        tolerance_ns = min(tolerance_ns, abs(other.mean_ns - mean_ns) / 2)
    near = sum(n for high, n in signal.high_counts.items() if abs(high - mean_ns) <= tolerance_ns)
    if near < _STEADY_SHARE * own.count:
        return None
    repaired = _with_typical_high(signal, frames, bit, own, other, tolerance_ns)
    return _WrongHigh(own, other, limit_ns, repaired)


def _with_typical_high(
    signal: "Signal",
    frames: "list[PulseRange]",
    bit: "int",
    own: "Width",
    other: "Width | None",
    tolerance_ns: "float",
) -> "Signal":
    """Return the signal with the chip's typical high for `bit` in place of those near `own`."""
    limits, chip = signal.limits, signal.limits.chip
    typical_ns = chip.typical_ns[bit]

    def is_wrong(high_ns: "float") -> "bool":
        return abs(high_ns - own.mean_ns) <= tolerance_ns

    # The other bit shows which period the driver intended.
    others = [(sum(pair), n) for pair, n in signal.pair_counts.items() if not is_wrong(pair[0])]
    period_ns = median_ns(sorted(others)) if other and others else limits.period_ns

    # A slow edge takes the same time off both kinds of high, or adds it to both.
    shift_ns = typical_ns - own.mean_ns
    is_beyond = other and (other.mean_ns < chip.t0h[0] if bit else other.mean_ns > chip.t1h[1])
    shifts_both = is_beyond and limits.is_usual_period(signal.period_ns)

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        if shifts_both and other and abs(high_ns - other.mean_ns) <= tolerance_ns:
            return high_ns + shift_ns, low_ns - shift_ns
        if not is_wrong(high_ns):
            return high_ns, low_ns
        if low_ns >= limits.long_low_ns:
            return typical_ns, low_ns
        # Depending on the driver, a change of the high keeps either the period or the low.
        lows_ns = [high_ns + low_ns - typical_ns, low_ns]
        if other:
            lows_ns.append(period_ns - typical_ns)
        return typical_ns, min(lows_ns, key=badness)

    def badness(low_ns: "float") -> "tuple[bool, float]":
        is_short = low_ns <= 0 or limits.is_too_fast(typical_ns, low_ns)
        return is_short, abs(typical_ns + low_ns - period_ns)

    return signal.retimed(frames, retime)
