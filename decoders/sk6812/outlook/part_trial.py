"""Simulates a line's pulses on one measured part. docs/outlook.md has the limits as a table."""

from ..protocol.clock import format_ns
from ..protocol.highs import in_ns, median_ns, two_kinds, width_of
from ..protocol.histograms import coarse
from ..protocol.widths import HIGH_RULES, LOW_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping

    from ..chips import Chip
    from ..parts import Part
    from ..protocol.clock import Clock
    from ..protocol.highs import Highs
    from ..protocol.histograms import Histogram
    from ..protocol.widths import Timing
    from .volts import AnalogEvidence, SlowEdges

    WidthCounts = Mapping[int, int]

WORKS = "works"
MARGINAL = "marginal"
FAILS = "fails"
UNKNOWN = "unknown"

# A period fails for certain under this share of the shortest that was seen to work.
_PERIOD_FAILS = 0.8
# The shortest 1 that a datasheet of today allows or a known driver sends.
_SHORTEST_MEANT_ONE_NS = 580


class PulseWidths:
    """The widths of all the pulses on a line, from which the outlook is predicted.

    Each histogram maps ticks to a count. `lows` are those inside frames, and `resets` those between
    frames. The line is `reshaped` if it is the output of an LED.
    """

    def __init__(
        self,
        clock: "Clock",
        chip: "Chip",
        highs: "WidthCounts",
        lows: "WidthCounts",
        resets: "WidthCounts",
        periods: "WidthCounts",
        reshaped: "bool" = False,
    ) -> "None":
        self.reshaped = reshaped
        self.clock = clock
        self.chip = chip
        self._histograms = highs, lows, resets, periods
        period_counts = in_ns(periods, clock)
        self.highs = two_kinds(highs, clock, chip, median_ns(period_counts) if periods else None)
        self.lows = width_of(in_ns(lows, clock), clock)
        self.resets = width_of(in_ns(resets, clock), clock)
        self.periods = width_of(period_counts, clock)

    @classmethod
    def of(cls, timing: "Timing") -> "PulseWidths":
        """Return the widths that have been measured so far."""
        histograms = timing.histograms()
        return cls(
            timing.clock,
            timing.chip,
            _joined(_with_exact_ends(histograms[rule]) for rule in HIGH_RULES),
            _joined([histograms[rule].histogram for rule in LOW_RULES] + [timing.gaps().histogram]),
            dict(histograms["reset"].histogram),
            _with_exact_ends(histograms["period"]),
            timing.settings.reshaped,
        )

    def with_resets_from(self, reset: "int") -> "PulseWidths":
        """Return the same widths, with every low of at least `reset` ticks taken for a reset."""
        highs, lows, resets, periods = self._histograms
        every = _joined((lows, resets))
        lows = {low: count for low, count in every.items() if low < reset}
        resets = {low: count for low, count in every.items() if low >= reset}
        return PulseWidths(self.clock, self.chip, highs, lows, resets, periods, self.reshaped)


class PartRisk:
    """One way in which a part may misbehave. `kind` is one of the keys of `Outlook.risks`.

    It reads "`subject` may (or will) `outcome`: `limit`".
    """

    def __init__(
        self, kind: "str", certain: "bool", subject: "str", outcome: "str", limit: "str"
    ) -> "None":
        self.kind = kind
        self.verdict = FAILS if certain else MARGINAL
        self.subject = subject
        self.outcome = outcome
        self.reason = "{} {} {}: {}".format(subject, "will" if certain else "may", outcome, limit)


def risks_on(
    part: "Part", pulses: "PulseWidths", volts: "AnalogEvidence | None" = None
) -> "list[PartRisk]":
    """Return the ways in which the part may misbehave. There are none if it works."""
    found = list(misread_highs(part, pulses.highs, pulses.chip))
    if volts and volts.slow_edges:
        found = list(_highs_with_slow_edges(part, volts.slow_edges, found))
    found.extend(_odd_highs(pulses.highs))
    found.extend(_latching(part, pulses))
    found.extend(_short_periods(part, pulses))
    return found


def margins_ns(part: "Part", highs: "Highs") -> "list[tuple[float, str]]":
    """Return how far the zeros and the ones are from being misread; negative if they may be."""
    margins = []
    if highs.zeros:
        margins.append((part.zero_max_ns - highs.zeros.longest_ns, "zeros"))
    if highs.ones:
        margins.append((highs.ones.shortest_ns - part.one_min_ns, "ones"))
    return margins


def misread_highs(part: "Part", highs: "Highs", chip: "Chip") -> "Iterator[PartRisk]":
    """Yield the risks that the part reads the zeros as ones, or the ones as zeros."""
    zeros, ones = highs.zeros, highs.ones
    band = _threshold_text(part)
    only_kind = None if zeros and ones else zeros or ones
    if only_kind and chip.t0h[1] < only_kind.mean_ns < min(chip.t1h[0], _SHORTEST_MEANT_ONE_NS):
        if round(only_kind.longest_ns) > part.zero_max_ns:
            subject = "highs that are all about {}".format(format_ns(only_kind.mean_ns))
            yield PartRisk("zeros", False, subject, "be zeros that read as ones", band)
        return
    # Whole nanoseconds are compared, as the table has them and as the reader sees them.
    if zeros and round(zeros.longest_ns) > part.zero_max_ns:
        subject = _subject("zeros", zeros.steady, "up to", zeros.longest_ns)
        certain = round(zeros.longest_ns) >= part.one_min_ns
        yield PartRisk("zeros", certain, subject, "read as ones", band)
    if ones and round(ones.shortest_ns) < part.one_min_ns:
        subject = _subject("ones", ones.steady, "as little as", ones.shortest_ns)
        certain = round(ones.shortest_ns) <= part.zero_max_ns
        yield PartRisk("ones", certain, subject, "read as zeros", band)


def _highs_with_slow_edges(
    part: "Part", widths: "SlowEdges", at_middle: "list[PartRisk]"
) -> "Iterator[PartRisk]":
    """Yield the risks of misread highs, where slow edges make each width a range.

    `at_middle` are the risks for the widths as measured. They stand if the whole range agrees.
    """
    zero_ns, one_ns = widths.zero_ns or (0, 0), widths.one_ns or (part.one_min_ns,) * 2
    for kind, outcome, span_ns, may, always in (
        ("zeros", "ones", zero_ns, zero_ns[1] > part.zero_max_ns, zero_ns[0] > part.zero_max_ns),
        ("ones", "zeros", one_ns, one_ns[0] < part.one_min_ns, one_ns[1] < part.one_min_ns),
    ):
        own = [risk for risk in at_middle if risk.kind == kind]
        if own and (always or not may):
            yield own[0]
        elif may:
            subject = "{} that slow edges make {:.0f} to {:.0f} ns".format(kind, *span_ns)
            yield PartRisk("slow-edge", False, subject, "read as " + outcome, _threshold_text(part))


def _odd_highs(highs: "Highs") -> "Iterator[PartRisk]":
    if highs.spikes:
        subject = "spikes of " + format_ns(highs.spikes.mean_ns)
        yield PartRisk(
            "spikes", False, subject, "count as bits", "real LEDs filter next to nothing"
        )
    if highs.stretched:
        subject = _subject("highs", highs.stretched.steady, "up to", highs.stretched.longest_ns)
        yield PartRisk("stretched", False, subject, "turn a 0 into a 1", "any long high is a 1")


def _latching(part: "Part", pulses: "PulseWidths") -> "Iterator[PartRisk]":
    lows, resets = pulses.lows, pulses.resets
    never_ns, always_ns = part.latch_band_ns
    limit = "it latches after {}{}".format(
        format_ns(part.latch_ns), " or less" if part.latch_is_upper_bound else ""
    )
    if lows and lows.longest_ns >= never_ns:
        subject = "a pause of " + format_ns(lows.longest_ns)
        yield PartRisk("pause", lows.longest_ns > always_ns, subject, "end the frame early", limit)
    if resets and resets.shortest_ns <= always_ns:
        subject = "a reset of " + format_ns(resets.shortest_ns)
        yield PartRisk("reset", resets.shortest_ns < never_ns, subject, "fail to latch", limit)


def _short_periods(part: "Part", pulses: "PulseWidths") -> "Iterator[PartRisk]":
    if not pulses.periods or pulses.highs.spikes:
        return  # a spike cuts a period in two, and is reported as a spike
    period_ns, measured_ns = pulses.periods.shortest_ns, part.min_period_ns
    least_ns = part.shortest_safe_period_ns
    if round(period_ns) < least_ns:
        certain = measured_ns is not None and period_ns < _PERIOD_FAILS * measured_ns
        limit = "it {} {} for each".format(
            "needs" if measured_ns else "is likely to need", format_ns(least_ns)
        )
        subject = _subject("bits", pulses.periods.steady, "as little as", period_ns)
        yield PartRisk("period", certain, subject, "be dropped", limit)


def _threshold_text(part: "Part") -> "str":
    return "it reads a 0 up to {} ns and a 1 from {}".format(part.zero_max_ns, part.one_min_ns)


def _subject(what: "str", steady: "bool", extreme: "str", width_ns: "float") -> "str":
    return "{} of {}{}".format(what, "" if steady else extreme + " ", format_ns(width_ns))


def _with_exact_ends(histogram: "Histogram") -> "dict[int, int]":
    """Return the counts, with the exact shortest and longest width in place of their bins.

    Fine ticks are counted in coarser bins, which could move a width across a limit.
    """
    ends = {coarse(width): width for width in (histogram.shortest, histogram.longest)}
    return {ends.get(width, width): count for width, count in histogram.histogram.items()}


def _joined(histograms: "Iterable[WidthCounts]") -> "dict[int, int]":
    joined = {}  # type: dict[int, int]
    for histogram in histograms:
        for ticks, count in histogram.items():
            joined[ticks] = joined.get(ticks, 0) + count
    return joined
