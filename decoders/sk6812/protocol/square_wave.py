"""An SPI clock of 500 to 625 kHz keeps every limit, and reads as full white."""

from .events import NOTE, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .timing import Judge

# Drivers whose ones are half of the bit mostly stay nearer to the chip's own rate than this.
_SLOWER = 1.25
# A clock's high is half of its period to within this, besides the sampling.
_SKEW_NS = 10


def is_slow_square_wave(high_ns: "float", period_ns: "float", judge: "Judge") -> "bool":
    slow = period_ns >= _SLOWER * judge.chip.typical_ns[2]
    return slow and abs(high_ns - period_ns / 2) < judge.clock.error_ns / 2 + _SKEW_NS


def judge_square_wave(judge: "Judge") -> "Fault | None":
    """Once the capture is over."""
    tallies, tick_ns = judge.tallies(), judge.clock.tick_ns
    ones, periods = tallies["t1h"], tallies["period"].histogram
    if tallies["t0h"].count or not ones.count or not periods or judge.settings.reshaped:
        return None
    usual_ns = max(sorted(periods), key=periods.__getitem__) * tick_ns
    steady = (ones.longest - ones.shortest) * tick_ns <= judge.clock.error_ns + _SKEW_NS
    if not steady or not is_slow_square_wave(ones.mean * tick_ns, usual_ns, judge):
        return None
    text = (
        "every pulse is half of its period, so this may be a clock, such as SPI's, "
        "and not full white: send another colour to be sure"
    )
    return Fault("unchecked", NOTE, text, "a clock?")
