"""The mean of many pulses, which is finer than one sample.

That holds only while the driver's clock drifts against the analyzer's, so a mean outside the
limits is a warning, and its uncertainty covers the chance that the two run in step.
"""

import math

from .clock import format_ns
from .events import FAIL, WARNING, Fault
from .symbols import AMBIGUOUS
from .timing import HIGH_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .histograms import Histogram
    from .timing import Timing

# A width's count of samples has a standard deviation of 0.5 at most. This is four of them.
_SCATTER = 2.0
# Clocks in step are looked for up to this many distinct phases; finer lattices are the floor.
_FINEST_LATTICE = 20
_NEAR_SAMPLES = 1.5


def is_checkpoint(frames: "int") -> "bool":
    """PulseView never says that a capture is over, so means are judged after 1, 2, 4... frames."""
    return frames & (frames - 1) == 0


def judge_mean(timing: "Timing", rule: "str", frames: "int") -> "Fault | None":
    histograms = timing.histograms()
    tally = histograms[rule]
    if not tally.count or tally.verdicts[FAIL] or _may_hold_other_bits(timing, rule, histograms):
        return None
    limits = timing.limits[rule]
    step_ns = timing.clock.resolution_ns
    scale = timing.clock.tick_ns / step_ns
    mean_ns = tally.mean * timing.clock.tick_ns
    for limit_ns, side, word in ((limits.least_ns, -1, "under"), (limits.most_ns, 1, "over")):
        if limit_ns is None or side * (mean_ns - limit_ns) <= 0:
            continue
        doubt_ns = step_ns * (
            max(_SCATTER / math.sqrt(tally.count), 1 / _FINEST_LATTICE)
            + _bias(side * limit_ns / step_ns, tally.count, histograms["period"], scale, frames)
        )
        excess_ns = side * (mean_ns - limit_ns)
        if excess_ns > doubt_ns:
            text = "mean of {} (± {:.0f}) over {} pulses, {} the limit of {}".format(
                format_ns(mean_ns), doubt_ns, tally.count, word, format_ns(limit_ns)
            )
            brief = "mean " + format_ns(mean_ns)
            return Fault(rule, WARNING, text, brief, excess_ns, mean_ns, limit_ns)
    return None


def _bias(
    limit: "float", pulses: "int", periods: "Histogram", scale: "float", frames: "int"
) -> "float":
    """How many samples too long a pulse on the limit can look on average.

    If the period is a multiple of 1/n samples, edges meet only n phases, and the mean is
    rounded to 1/n. Each time that the clocks slip by one of those phases evens that out.
    """
    worst = 0.0
    period, steady = _usual_period(periods, scale)
    for phases in range(1, _FINEST_LATTICE + 1):
        rounding = math.ceil(limit * phases - 1e-9) / phases - limit
        if steady:
            steps = period * phases
            slips = abs(steps - round(steps)) * steady - frames * (phases - 1)
            slips *= min(1.0, pulses / periods.count)
            if slips > 0:
                rounding = min(rounding, 0.5 / (phases * slips))
        worst = max(worst, rounding)
    return worst


def _usual_period(periods: "Histogram", scale: "float") -> "tuple[float, int]":
    """Its mean in samples, and its count. A pause may be whole samples, and so shows no drift."""
    histogram = periods.histogram
    if not histogram:
        return 0.0, 0
    usual = max(sorted(histogram), key=histogram.__getitem__)
    near = [width for width in histogram if abs(width - usual) * scale < _NEAR_SAMPLES]
    if len(near) == len(histogram):
        return periods.mean * scale, periods.count
    count = sum(histogram[width] for width in near)
    return sum(round(width * scale) * histogram[width] for width in near) / count, count


def _may_hold_other_bits(
    timing: "Timing", rule: "str", histograms: "dict[str, Histogram]"
) -> "bool":
    """Whether zeros may have been counted as ones or the reverse, which would skew their means.

    A steady width gives two neighbouring counts at most. So an ambiguous width stays with its
    own kind if the other kind shows a width that is two samples from it.
    """
    if rule == "period":
        return False
    apart = 1.5 * timing.clock.resolution_ns / timing.clock.tick_ns
    zeros, ones = (histograms[name] for name in HIGH_RULES)
    for own, other in ((zeros, ones), (ones, zeros)):
        for width in own.histogram:
            if timing.symbol(width) & AMBIGUOUS and not any(
                abs(width - theirs) > apart for theirs in other.histogram
            ):
                return True
    return False
