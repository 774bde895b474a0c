"""Widths that only the crystals' allowance acquits, and how many of them a legal driver can give.

Where a limit is a whole number of samples, 200 ppm cost a whole sample: 1000 ns read as 1125 at
8 MHz, if the driver's clock is a little slow. But such a pulse must rise just before a sample, and
that happens once each time that the clocks slip by a sample. Jitter gives more, but as many that
are a sample inside the limit. Those that neither explains prove the fault.
"""

from .clock import CRYSTAL_PPM
from .events import FAIL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .events import Fault
    from .timing import Timing

# Where pauses make the phases random, chance exceeds twice the expected number and this many more
# less than once in a million captures.
_BY_CHANCE = 8


def judge_allowed(timing: "Timing", rule: "str", frames: "int") -> "Fault | None":
    histograms, allowed = timing.histograms(), timing.allowed(rule)
    if histograms[rule].verdicts[FAIL] or timing.missed_pulses.possible or not allowed.count:
        return None
    clock, limits = timing.clock, timing.limits[rule]
    is_long = allowed.longest >= limits.over
    fault = timing.rules.fault(rule, allowed.longest if is_long else allowed.shortest)
    slips = histograms["period"].total * clock.tick_ns / clock.resolution_ns * CRYSTAL_PPM / 1e6
    inside_ns = (fault.limit_ns or 0) + (-1 if is_long else 1) * clock.resolution_ns
    jitter = sum(
        count
        for width, count in histograms[rule].histogram.items()
        if abs(width * clock.tick_ns - inside_ns) <= clock.resolution_ns / 2
    )
    # Each frame may begin at just that phase again.
    if allowed.count <= 2 * (slips + jitter) + frames + _BY_CHANCE:
        return None
    fault.text += ", in {} of {} pulses".format(allowed.count, histograms[rule].count)
    return fault
