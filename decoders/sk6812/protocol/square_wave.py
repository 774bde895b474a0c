"""An SPI clock of 500 to 625 kHz, or a PWM output, can keep every limit and read as one colour."""

from .events import NOTE, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .timing import Timing

# Drivers whose ones are half of the bit mostly stay nearer to the chip's own rate than this.
_SLOWER = 1.25
# A clock's high is half of its period to within this, besides the sampling.
_SKEW_NS = 10


def is_slow_square_wave(high_ns: "float", period_ns: "float", timing: "Timing") -> "bool":
    slow = period_ns >= _SLOWER * timing.chip.typical_ns[2]
    return slow and abs(high_ns - period_ns / 2) < timing.clock.error_ns / 2 + _SKEW_NS


def judge_square_wave(timing: "Timing", never_ends: "bool") -> "Fault | None":
    """Once the capture is over. It `never_ends` if it shows a line that starts and goes on."""
    histograms, tick_ns = timing.histograms(), timing.clock.tick_ns
    zeros, ones, periods = histograms["t0h"], histograms["t1h"], histograms["period"].histogram
    if bool(zeros.count) == bool(ones.count) or not periods or timing.settings.reshaped:
        return None
    highs = ones if ones.count else zeros
    if (highs.longest - highs.shortest) * tick_ns > timing.clock.error_ns + _SKEW_NS:
        return None
    usual_ns = max(sorted(periods), key=periods.__getitem__) * tick_ns
    if ones.count and is_slow_square_wave(ones.mean * tick_ns, usual_ns, timing):
        text = (
            "every pulse is half of its period, so this may be a clock, such as SPI's, "
            "and not full white: send another colour to be sure"
        )
        return Fault("unchecked", NOTE, text, "a clock?")
    if never_ends:
        text = (
            "every pulse is alike and no reset follows, so this may be a PWM output, and not {}: "
            "record for longer, or send another colour".format("white" if ones.count else "black")
        )
        return Fault("unchecked", NOTE, text, "PWM?")
    return None
