"""What `long-zero` and `short-one` share: one kind of high is set wrongly, and the other is not."""

import collections

from ....protocol.clock import format_beside
from ....protocol.highs import Width, median_ns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...signal import Signal

# With a single kind of high, each step of this size beyond its limit makes it half as likely.
_HALVING_NS = 80
_FEWEST_PULSES = 4
# Jitter of a cycle, at 8 MHz, parts the highs of one bit by no more.
_APART_NS = 130


class WrongHigh:
    """`seen` begins a sentence, with the highs. `other_ns` is None with only one kind."""

    def __init__(
        self, mean_ns: "float", other_ns: "float | None", repaired: "Signal", limit_ns: "float"
    ) -> "None":
        self.repaired = repaired
        self.limit_ns = limit_ns
        self.bits = abs(mean_ns - limit_ns) / _HALVING_NS if other_ns is None else 0.0
        highs = sorted(high for high in (mean_ns, other_ns) if high)
        self.seen = "The highs last " + " and ".join(format_beside(ns, limit_ns) for ns in highs)


def wrong_high(signal: "Signal", bit: "int") -> "WrongHigh | None":
    """The zeros if they are too long, or the ones if they are too short."""
    healthy, chip = signal.limits, signal.limits.chip
    between = {high for high in signal.high_counts if chip.t0h[1] < high < chip.t1h[0]}
    frames = signal.frames_with({high for high in between if not healthy.is_legal(high)})
    frames, kinds = frames or signal.frames, signal.kinds
    if len(frames) < len(signal.frames):
        highs = (high for frame in frames for high in signal.highs[frame.start : frame.stop])
        kinds = signal.kinds_among(collections.Counter(highs))
    own, other = (kinds.ones, kinds.zeros) if bit else (kinds.zeros, kinds.ones)
    if not own or not other:
        own, other = _by_the_datasheet(signal, bit) or (own, other)
    if not own or not other:
        own, other = own or other, None
        if not any(signal.is_whole_pixels(frame.length) for frame in signal.whole_frames):
            return None  # it may be a PWM output
    if healthy.reshaped or not own or own.count < _FEWEST_PULSES:
        return None

    mean_ns = own.mean_ns
    limit_ns = (
        max(chip.t1h[0], healthy.safe_one_ns) if bit else min(chip.t0h[1], healthy.safe_zero_ns)
    )
    beyond_ns = limit_ns - mean_ns if bit else mean_ns - limit_ns
    # An odd pulse or two among good ones moves no mean this far.
    if beyond_ns <= healthy.step_ns / 8 or not healthy.may_be_a_bit(mean_ns):
        return None
    if other is None and not chip.t0h[1] < mean_ns < chip.t1h[0]:
        return None
    play_ns = max(0.15 * mean_ns, 1.5 * healthy.step_ns)
    if other:
        play_ns = min(play_ns, abs(other.mean_ns - mean_ns) / 2)

    def is_wrong(high_ns: "float") -> "bool":
        return abs(high_ns - mean_ns) <= play_ns

    if sum(n for high, n in signal.high_counts.items() if is_wrong(high)) < 0.8 * own.count:
        return None
    typical_ns = chip.typical_ns[bit]

    others = [(sum(shape), n) for shape, n in signal.pair_counts.items() if not is_wrong(shape[0])]
    period_ns = median_ns(sorted(others)) if other and others else healthy.period_ns

    # A slow edge takes the same time off both kinds of high, or adds it to both.
    shift_ns = typical_ns - mean_ns
    is_beyond = other and (other.mean_ns < chip.t0h[0] if bit else other.mean_ns > chip.t1h[1])
    both = bool(is_beyond) and healthy.is_usual_period(signal.period_ns)

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        if both and other and abs(high_ns - other.mean_ns) <= play_ns:
            return high_ns + shift_ns, low_ns - shift_ns
        if not is_wrong(high_ns):
            return high_ns, low_ns
        if low_ns >= healthy.long_low_ns:
            return typical_ns, low_ns
        # The driver has kept either the period or the low. The other bit shows what it meant.
        lows_ns = [high_ns + low_ns - typical_ns, low_ns] + [period_ns - typical_ns] * bool(other)
        return typical_ns, min(lows_ns, key=strangeness)

    def strangeness(low_ns: "float") -> "tuple[bool, float]":
        is_short = low_ns <= 0 or healthy.is_too_fast(typical_ns, low_ns)
        return is_short, abs(typical_ns + low_ns - period_ns)

    other_ns = other.mean_ns if other else None
    return WrongHigh(mean_ns, other_ns, signal.retimed(frames, retime), limit_ns)


def _by_the_datasheet(signal: "Signal", bit: "int") -> "tuple[Width, Width] | None":
    """Highs between the limits, and beside them the other bit's, where one of the two is rare."""
    healthy, counts = signal.limits, sorted(signal.high_counts.items())
    least, most = (healthy.chip.t1h, healthy.chip.t0h)[bit]
    others = [each for each in counts if least - healthy.step_ns < each[0] < most + healthy.step_ns]
    own = [each for each in counts if healthy.chip.t0h[1] < each[0] < healthy.chip.t1h[0]]
    own = [each for each in own if each not in others]
    if not own or not others:
        return None
    widths = Width(own, healthy.clock), Width(others, healthy.clock)
    # A loop that fetches the next byte lengthens one high in eight, whatever its bit.
    once_a_byte = abs(8 * widths[0].count / len(signal.highs) - 1) < 0.05
    apart = abs(widths[0].mean_ns - widths[1].mean_ns) > max(2.5 * healthy.step_ns, _APART_NS)
    return widths if apart and not once_a_byte else None
