"""What is wrong with a signal, and how unexpected it is: the measure by which repairs compete."""

import collections
import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .signal import Signal

# The symptoms, and the rules that each may break.
SHORT_HIGH, MIDDLE_HIGH, LONG_HIGH = "short high", "middle high", "long high"
HURRY, PAUSE, SHORT_REST, PARTIAL, LENGTH = "hurry", "pause", "short rest", "partial", "length"
RULES_OF = {
    SHORT_HIGH: ("t0h",),
    MIDDLE_HIGH: ("t0h", "t1h"),
    LONG_HIGH: ("t1h",),
    HURRY: ("t0l", "t1l", "period"),
    PAUSE: ("gap", "t0l", "t1l", "period"),
    SHORT_REST: ("reset",),
    PARTIAL: ("partial-pixel", "frame-length"),
    LENGTH: ("frame-length",),
}
DIN_RULES = {rule for rules in RULES_OF.values() for rule in rules}
WRONG_HIGHS = (SHORT_HIGH, MIDDLE_HIGH, LONG_HIGH)
_OF_BITS = WRONG_HIGHS + (PAUSE,)

# In bits, as for a `Fit`. A symptom costs more than to name its place in the longest excerpt.
_SYMPTOM_BITS = 20
# More hurried bits than this are one fact: a driver that is a little fast.
_MOST_HURRIED = 50
# Few programs send frames of more than one length, and few drivers have an unusual period.
_OTHER_LENGTH_BITS = 5
_UNUSUAL_PERIOD_BITS = 4
# With anything else wrong too, bits beyond these shares of a typical one are another protocol's.
_FASTEST_PERIOD, _SLOWEST_PERIOD = 0.6, 2.6
# A duty cycle this near to a half is that of a square wave.
_SQUARE = 0.015
# The share of the pulses that may be exceptions to what holds of a signal.
FEW = 0.1


def symptoms_of(signal: "Signal") -> "collections.Counter[str]":
    """How often each occurs."""
    healthy = signal.healthy
    found = collections.Counter()  # type: collections.Counter[str]
    for high, count in signal.high_counts.items():
        if high <= healthy.zero_too_short_ns:
            found[SHORT_HIGH] += count
        elif not healthy.is_legal(high):
            found[LONG_HIGH if high >= healthy.one_too_long_ns else MIDDLE_HIGH] += count
    zeros, ones = signal.kinds.zeros, signal.kinds.ones
    at_risk = zeros.count if zeros and zeros.mean_ns > healthy.safe_zero_ns else 0
    at_risk += ones.count if ones and ones.mean_ns < healthy.safe_one_ns else 0
    found[MIDDLE_HIGH] = max(found[MIDDLE_HIGH], at_risk)
    for (high, low), count in signal.shapes.items():
        if healthy.is_wrong_wait(low):
            found[PAUSE if low < healthy.latch_ns else SHORT_REST] += count
        elif healthy.is_hurried(high, low):
            found[HURRY] += count
    for frame in signal.frames:
        # Whole pixels without the chip's header or trailer have a rule of their own.
        is_bare = (
            frame.length % healthy.format.bits == 0 and signal.pixel_bits == healthy.format.bits
        )
        if frame.whole and not is_bare and not signal.is_whole_pixels(frame.length):
            found[PARTIAL] += 1
        elif signal.strip_bits and frame.length != signal.strip_bits:
            found[LENGTH] += frame.whole or frame.length > signal.strip_bits
    return +found


def cost_of(signal: "Signal") -> "float":
    """How unexpected the signal is for a good driver, in bits."""
    lengths = {frame.length for frame in signal.whole_frames}
    hurried = signal.symptoms[HURRY]
    lengths.add(max([frame.length for frame in signal.frames], default=0))
    return (
        _SYMPTOM_BITS * (sum(signal.symptoms.values()) - max(hurried - _MOST_HURRIED, 0))
        + sum(math.log2(max(signal.pixels_in(length), 1)) for length in lengths)
        + _OTHER_LENGTH_BITS * (len(lengths) - 1)
        + _UNUSUAL_PERIOD_BITS * (not signal.healthy.is_usual_period(signal.period_ns))
    )


def wrong_share(signal: "Signal") -> "float":
    """The share of the pulses whose high or low is wrong for a bit."""
    wrong = sum(signal.symptoms[name] for name in _OF_BITS)
    wrong += signal.symptoms[HURRY] * signal.healthy.chip.firm_lows
    return wrong / max(len(signal.highs), 1)


def is_a_clock(signal: "Signal") -> "bool":
    """Whether every pulse is high for half of its period, which says nothing of bits."""
    kinds = list(filter(None, (signal.kinds.zeros, signal.kinds.ones)))
    return len(kinds) == 1 and abs(kinds[0].mean_ns / signal.period_ns - 0.5) < _SQUARE


def is_led_data(signal: "Signal") -> "bool":
    """Whether it is plainly meant for LEDs, whatever is still wrong with it."""
    healthy, total = signal.healthy, len(signal.highs)
    meant = sum(count for high, count in signal.high_counts.items() if healthy.may_be_meant(high))
    framed = sum(run.length for run in signal.frames if run.length >= signal.pixel_bits)
    has_both = bool(signal.kinds.zeros and signal.kinds.ones)
    is_steady = signal.unsteady + len(signal.waits) <= FEW * total
    # Any two of these signs will do, because another fault may take one away.
    signs = has_both + is_steady + (wrong_share(signal) <= FEW)
    return (
        meant >= (1 - FEW) * total
        and framed >= total / 2
        and _FASTEST_PERIOD < signal.period_ns / healthy.period_ns < _SLOWEST_PERIOD
        and signs >= 2
    )
