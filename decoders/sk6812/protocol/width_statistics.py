"""Rules that look at the histograms of all widths so far, and not at single pulses.

Many pulses can show what one cannot: that their mean is outside a limit, that too many of them
need the crystals' tolerance, that the threshold does not separate the driver's zeros from its
ones, or that the line may be a clock.
"""

import math

from ..wording import plural
from .clock import CRYSTAL_PPM, format_ns
from .events import FAIL, NOTE, WARNING, Fault
from .highs import NEIGHBOUR_SAMPLES, ambiguous_highs, are_neighbours, is_slow_square_wave
from .symbols import AMBIGUOUS
from .widths import HIGH_RULES, LOW_RULES, WIDTH_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .histograms import Histogram
    from .widths import Timing

# A width's count of samples has a standard deviation of at most 0.5. This is four times that.
_SCATTER_SAMPLES = 2.0
# Look for clocks that run in step with up to this many phases. A mean is never trusted to better
# than one such phase.
_MOST_PHASES = 20
# Keeps a product that should be a whole number from being rounded up.
_FLOAT_ERROR = 1e-9
# If pauses make the phases random, chance gives more than twice the expected number of pulses plus
# this many in less than one capture in a million.
_BY_CHANCE = 8
# No driver sets its two highs this close together. Such widths are one high and its jitter.
_JITTER_NS = 30
# One sample, with a little to spare for rounded times.
_ONE_SAMPLE = 1.01
# A driver's 1 is longer than its 0 by at least this, which is more than a slow processor's cycle.
_KINDS_APART_NS = 200
# Highs that are rarer than this share are odd pulses, and not the driver's zeros or ones.
_LEAST_SHARE = 0.1
# Apart from sampling, the highs of a clock or a PWM output vary by no more than this.
_CLOCK_JITTER_NS = 10


def is_checkpoint(frames: "int") -> "bool":
    """Return whether to run these rules after this many frames: after 1, 2, 4, 8 and so on.

    They cannot wait for the end of the capture, because PulseView never signals it.
    """
    return frames & (frames - 1) == 0


class WidthStatistics:
    """Runs these rules as a capture goes on, and reports each fault only once.

    `ambiguous_bits` counts the highs that these rules have found to be unreliable.
    """

    def __init__(self, timing: "Timing") -> "None":
        self.ambiguous_bits = 0
        self._timing = timing
        self._reported = set()  # type: set[str]
        self._proven = set()  # type: set[str]

    def new_faults(self, frames: "int") -> "Iterator[Fault]":
        """Yield the faults that the histograms show after this many frames, and did not before."""
        timing, reported = self._timing, self._reported
        for rule in WIDTH_RULES:
            fault = None
            if rule not in self._proven:
                fault = judge_tolerance(timing, rule, frames) or judge_lows_in_question(
                    timing, rule
                )
            if fault:
                self._proven.add(rule)
            elif rule not in reported:
                fault = judge_mean(timing, rule, frames)
            if fault:
                reported.add(rule)
                yield fault
        both_ways = None if "undersampled" in reported else _one_width_read_both_ways(timing)
        if both_ways:
            reported.add("undersampled")
            self.ambiguous_bits += both_ways[1]
            yield both_ways[0]
        alike = _two_widths_read_alike(timing) if reported.isdisjoint(HIGH_RULES) else None
        if alike:
            reported.add(alike.rule)
            yield alike


def judge_tolerance(timing: "Timing", rule: "str", frames: "int") -> "Fault | None":
    """Return a fault if more widths need the crystals' tolerance than a legal driver can cause.

    Where a limit is a whole number of samples, 200 ppm cost a whole sample: at 8 MHz, 1000 ns can
    read as 1125 ns if the driver's clock is a little slow. But such a pulse must rise just before a
    sample, which happens once each time that the clocks slip by a sample. Jitter gives more of
    them, but equally many that are a sample inside the limit. Any beyond that prove the fault.
    """
    histograms, tolerated = timing.histograms(), timing.within_tolerance(rule)
    if histograms[rule].verdicts[FAIL] or timing.missed_pulses.possible or not tolerated.count:
        return None
    clock = timing.clock
    is_long = tolerated.longest >= timing.limits[rule].over
    fault = timing.fault(rule, tolerated.longest if is_long else tolerated.shortest)
    slips = histograms["period"].total * clock.tick_ns / clock.resolution_ns * CRYSTAL_PPM / 1e6
    inside_ns = (fault.limit_ns or 0) + (-1 if is_long else 1) * clock.resolution_ns
    jitter = sum(
        count
        for width, count in histograms[rule].histogram.items()
        if abs(width * clock.tick_ns - inside_ns) <= clock.resolution_ns / 2
    )
    # Each frame may happen to begin at that phase, which adds one pulse a frame.
    if tolerated.count <= 2 * (slips + jitter) + frames + _BY_CHANCE:
        return None
    fault.text += ", in {} of {} pulses".format(tolerated.count, histograms[rule].count)
    return fault


def judge_lows_in_question(timing: "Timing", rule: "str") -> "Fault | None":
    """Return this rule's fault, if the pulses of `Timing.lows_in_question` break it.

    Such a pulse breaks a limit whichever bit it is. If the other highs show that it was misread,
    its high is illegal for the bit that was meant. Otherwise its low is illegal.
    """
    lows = lows_in_question_under(timing, rule)
    if not lows or timing.histograms()[rule].verdicts[FAIL]:
        return None
    if rule in HIGH_RULES:
        width = _misread_highs(timing, 1 - HIGH_RULES.index(rule))[0]
    else:
        width = lows.longest if lows.longest >= timing.limits[rule].too_long else lows.shortest
    if timing.limits[rule].verdict(width) != FAIL:
        return None
    fault = timing.fault(rule, width)
    fault.text += ", in {}".format(plural(lows.count, "pulse"))
    return fault


def lows_in_question_under(timing: "Timing", rule: "str") -> "Histogram | None":
    """Return the lows in question whose pulses count against this rule, if there are any."""
    for bit, low_rule in enumerate(LOW_RULES):
        lows = timing.lows_in_question(low_rule)
        if lows.count and rule == (
            HIGH_RULES[1 - bit] if _misread_highs(timing, bit) else low_rule
        ):
            return lows
    return None


def _misread_highs(timing: "Timing", bit: "int") -> "list[int]":
    """Return the highs that were read as this bit, but seem to be the other bit's second count."""
    kinds = [list(timing.histograms()[rule].histogram) for rule in HIGH_RULES]
    ambiguous = ambiguous_highs(kinds[0] + kinds[1], timing) if all(kinds) else set()
    return sorted(ambiguous.intersection(kinds[bit]))


def judge_mean(timing: "Timing", rule: "str", frames: "int") -> "Fault | None":
    """Return a warning if the mean width is outside the limits although no single pulse fails.

    The mean of many pulses is finer than one sample, but only while the driver's clock drifts
    against the analyzer's. Its uncertainty covers the chance that the two run in step.
    """
    histograms = timing.histograms()
    widths, limits = histograms[rule], timing.limits[rule]
    if not widths.count or widths.verdicts[FAIL]:
        return None
    sample_ns = timing.clock.resolution_ns
    mean_ns = widths.mean * timing.clock.tick_ns
    for limit_ns, side, word in ((limits.least_ns, -1, "under"), (limits.most_ns, 1, "over")):
        if limit_ns is None or side * (mean_ns - limit_ns) <= 0:
            continue
        if rule != "period" and _may_mix_up_bits(timing):
            return None
        uncertainty_ns = sample_ns * (
            max(_SCATTER_SAMPLES / math.sqrt(widths.count), 1 / _MOST_PHASES)
            + _bias_samples(timing, side * limit_ns / sample_ns, widths.count, frames)
        )
        excess_ns = side * (mean_ns - limit_ns)
        if excess_ns > uncertainty_ns:
            text = "{} {} on average (± {:.0f} ns, from {} pulses), {} {}".format(
                timing.name_width(rule),
                format_ns(mean_ns),
                uncertainty_ns,
                widths.count,
                word,
                timing.name_limit(rule, limit_ns),
            )
            brief = "mean " + format_ns(mean_ns)
            return Fault(rule, WARNING, text, brief, excess_ns, mean_ns, limit_ns)
    return None


def _bias_samples(timing: "Timing", limit: "float", pulses: "int", frames: "int") -> "float":
    """Return by how many samples the mean of pulses that lie on this limit can be too long.

    If the period is a multiple of 1/n samples, the edges meet only n phases of the sample clock,
    and the mean is rounded to 1/n. Each slip of the clocks by one such phase averages that out.
    """
    worst, periods = 0.0, timing.histograms()["period"]
    period, steady = _usual_period(periods, timing)
    for phases in range(1, _MOST_PHASES + 1):
        rounding = math.ceil(limit * phases - _FLOAT_ERROR) / phases - limit
        if steady:
            steps = period * phases
            slips = abs(steps - round(steps)) * steady - frames * (phases - 1)
            slips *= min(1.0, pulses / periods.count)
            if slips > 0:
                rounding = min(rounding, 0.5 / (phases * slips))
        worst = max(worst, rounding)
    return worst


def _usual_period(periods: "Histogram", timing: "Timing") -> "tuple[float, int]":
    """Return the mean of the usual periods in samples, and how many there were.

    Pauses are left out, because one may be a whole number of samples and so show no drift.
    """
    counts, clock = periods.histogram, timing.clock
    if not counts:
        return 0.0, 0
    usual, scale = periods.mode, clock.tick_ns / clock.resolution_ns
    near = [width for width in counts if abs(width - usual) * scale < NEIGHBOUR_SAMPLES]
    if len(near) == len(counts):
        return periods.mean * scale, periods.count
    count = sum(counts[width] for width in near)
    return sum(round(width * scale) * counts[width] for width in near) / count, count


def _may_mix_up_bits(timing: "Timing") -> "bool":
    """Return whether zeros may have been counted as ones or the reverse, which skews their means.

    A steady width gives two neighbouring counts at most. So an ambiguous width does not belong to
    the other bit if that bit shows a width which is two samples away from it.
    """
    zeros, ones = (timing.histograms()[rule].histogram for rule in HIGH_RULES)
    return any(
        timing.symbol(width) & AMBIGUOUS
        and all(are_neighbours(width, theirs, timing.clock) for theirs in other)
        for own, other in ((zeros, ones), (ones, zeros))
        for width in own
    )


def _one_width_read_both_ways(timing: "Timing") -> "tuple[Fault, int] | None":
    """Look for one steady high that is sampled on both sides of the threshold.

    Return the fault, and the number of highs that lie right beside the threshold.
    """
    histograms, clock = timing.histograms(), timing.clock
    zeros, ones = histograms["t0h"].histogram, histograms["t1h"].histogram
    if timing.settings.reshaped or not zeros or not ones:
        return None
    near = max(_ONE_SAMPLE * clock.error_ns, _JITTER_NS) / clock.tick_ns
    below, above = max(zeros), min(ones)
    if above - below > near or (timing.symbol(below) | timing.symbol(above)) & AMBIGUOUS:
        return None
    illegal = FAIL in (timing.limits["t0h"].verdict(below), timing.limits["t1h"].verdict(above))
    widths = list(zeros) + list(ones)
    if any(timing.lows_in_question(rule).count for rule in LOW_RULES):
        # Whichever bit such a pulse is, either its high or its low breaks a limit.
        illegal = illegal or bool(ambiguous_highs(widths, timing))
    # A legal driver may vary its highs within the limits. One that breaks a limit is taken to
    # send two steady widths.
    breaks_a_limit = any(each.verdicts[FAIL] for each in histograms.values())
    if not illegal and not (breaks_a_limit and ambiguous_highs(widths, timing)):
        # Both are legal, so they are one width only if they stand apart from all other highs.
        others = [width for width in widths if width not in (below, above)]
        if not others or any(below - near <= width <= above + near for width in others):
            return None
    text = (
        "ledwire cannot tell whether pulses of {} to {} are a 0 or a 1, so some colours may be "
        "wrong"
    ).format(format_ns(below * clock.tick_ns), format_ns(above * clock.tick_ns))
    severity = WARNING if illegal else NOTE
    return Fault("undersampled", severity, text, "colours may be wrong"), zeros[below] + ones[above]


def _two_widths_read_alike(timing: "Timing") -> "Fault | None":
    """Look for two distinct highs that are both legal for one bit, while the other never comes."""
    histograms, clock = timing.histograms(), timing.clock
    seen = [rule for rule in HIGH_RULES if histograms[rule].count]
    if timing.settings.reshaped or len(seen) != 1 or histograms[seen[0]].verdicts[FAIL]:
        return None
    highs, bit = histograms[seen[0]], HIGH_RULES.index(seen[0])
    widths = sorted(highs.histogram)
    below = 0
    for shorter, longer in zip(widths, widths[1:]):  # noqa: B905, RUF007
        below += highs.histogram[shorter]
        apart_ns = (longer - shorter) * clock.tick_ns - clock.error_ns
        if apart_ns >= _KINDS_APART_NS and _LEAST_SHARE <= below / highs.count <= 1 - _LEAST_SHARE:
            text = "pulses of {} and {} are both read as a {}, so the colours may be wrong".format(
                format_ns(shorter * clock.tick_ns), format_ns(longer * clock.tick_ns), bit
            )
            # The common chips' windows are so narrow that a sloppy driver's one bit can span them.
            severity = NOTE if timing.chip.common else WARNING
            return Fault(seen[0], severity, text, "colours may be wrong")
    return None


def judge_square_wave(timing: "Timing", never_ends: "bool") -> "Fault | None":
    """Return a note if the line may be a clock or a PWM output. Call it when the capture is over.

    An SPI clock of 500 to 625 kHz, or a PWM output, can keep every limit and read as one colour.
    `never_ends` says that the capture shows one frame, which starts and has no reset.
    """
    histograms, tick_ns = timing.histograms(), timing.clock.tick_ns
    zeros, ones, periods = histograms["t0h"], histograms["t1h"], histograms["period"]
    if bool(zeros.count) == bool(ones.count) or not periods.count or timing.settings.reshaped:
        return None
    highs = ones if ones.count else zeros
    if (highs.longest - highs.shortest) * tick_ns > timing.clock.error_ns + _CLOCK_JITTER_NS:
        return None
    if ones.count and is_slow_square_wave(ones.mean * tick_ns, periods.mode * tick_ns, timing):
        text = (
            "every pulse lasts half of its period, so this may be a clock signal and not full "
            "white; send another colour to be sure"
        )
        return Fault("unchecked", NOTE, text, "a clock?")
    if never_ends:
        text = (
            "all pulses are alike and no reset follows, so this may be a PWM output and not {}; "
            "record for longer, or send another colour".format("white" if ones.count else "black")
        )
        return Fault("unchecked", NOTE, text, "PWM?")
    return None
