"""Simulates a line's pulses on one measured part. docs/outlook.md has the limits as a table."""

from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns, format_roughly
from ..protocol.highs import in_ns, median_ns, two_kinds, width_of
from ..protocol.histograms import coarse
from ..protocol.widths import HIGH_RULES, LOW_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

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
# A mean width is accurate once the samples have drifted this many times across the bits.
_DRIFTS_FOR_A_MEAN = 2
_NOUNS = {"zeros": "0 bits", "ones": "1 bits"}


class PulseWidths:
    """The widths of all the pulses on a line, from which the outlook is predicted.

    Each histogram maps ticks to a count. `lows` are those inside frames, and `resets` those between
    frames. The line is `reshaped` if it is the output of an LED. We read a high of
    `threshold_ns` or more as a 1; by default that is the chip's threshold.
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
        threshold_ns: "float | None" = None,
    ) -> "None":
        self.threshold_ns = threshold_ns or chip.threshold_ns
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
            timing.threshold_ns,
        )

    def with_resets_from(self, reset: "int") -> "PulseWidths":
        """Return the same widths, with every low of at least `reset` ticks taken for a reset."""
        highs, lows, resets, periods = self._histograms
        every = _joined((lows, resets))
        lows = {low: count for low, count in every.items() if low < reset}
        resets = {low: count for low, count in every.items() if low >= reset}
        return PulseWidths(
            self.clock, self.chip, highs, lows, resets, periods, self.reshaped, self.threshold_ns
        )

    def high_counts(self) -> "list[tuple[float, int]]":
        """Return (ns, count) for each width of high, the shortest first."""
        return in_ns(self._histograms[0], self.clock)

    def low_counts(self) -> "list[tuple[float, int]]":
        """Return the same for the lows, both inside frames and between them."""
        return in_ns(_joined(self._histograms[1:3]), self.clock)

    def kind_that_we_misread(self) -> "str | None":
        """Return "zeros" or "ones" if some of those lie on the wrong side of our threshold."""
        if self.reshaped:
            return None  # the threshold for an LED's output is learned from the output itself
        threshold = self.clock.ticks(self.threshold_ns)
        read_as_zero = sum(count for high, count in self._histograms[0].items() if high < threshold)
        meant_as_zero = sum(kind.count for kind in (self.highs.spikes, self.highs.zeros) if kind)
        if read_as_zero == meant_as_zero:
            return None
        return "zeros" if read_as_zero < meant_as_zero else "ones"

    def is_legal_and_clear(self, kind: "str") -> "bool":
        """Return whether this kind's true width is legal, and on its side of our threshold."""
        zeros, ones = self.highs.zeros, self.highs.ones
        if kind == "zeros":
            return bool(zeros and zeros.longest_ns <= min(self.chip.t0h[1], self.threshold_ns))
        return bool(ones and ones.shortest_ns >= max(self.chip.t1h[0], self.threshold_ns))

    def is_in_step(self) -> "bool":
        """Return whether the samples fall at nearly the same place in every bit.

        The mean of a width can then be wrong by up to a whole sample.
        """
        periods = self._histograms[3]
        usual = max(periods, key=periods.__getitem__, default=0)
        sample = self.clock.error_ns / self.clock.tick_ns
        near = [ticks for ticks in periods if abs(ticks - usual) < 2 * sample]
        drift = sum((ticks - usual) * periods[ticks] for ticks in near)
        return abs(drift) < _DRIFTS_FOR_A_MEAN * sample


class PartRisk:
    """One way in which a part may misbehave. `kind` is one of the keys of `Outlook.risks`.

    It reads "`subject` may (or will) `outcome`". The subject is the `noun` with its `width`.
    `safe` gives the widths that the part accepts, and `excess_ns` is how far the signal is beyond.
    """

    def __init__(
        self,
        kind: "str",
        certain: "bool",
        noun: "str",
        width: "str",
        outcome: "str",
        safe: "str" = "",
        excess_ns: "float" = 0.0,
    ) -> "None":
        self.kind = kind
        self.verdict = FAILS if certain else MARGINAL
        self.noun = noun
        self.subject = "{} of {}".format(noun, width)
        self.outcome = outcome
        self.safe = safe
        self.excess_ns = excess_ns
        self.reason = "{} {} {}".format(self.subject, "will" if certain else "may", outcome)
        if safe:
            self.reason += " (it needs {})".format(safe)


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


def margin_text(parts: "Sequence[Part]", pulses: "PulseWidths", kinds: "Collection[str]") -> "str":
    """Return a clause with the margin that matters, for a signal that works on these parts.

    That is the margin against one of these `kinds` of risk, or else the smallest of the highs.
    """
    lows, resets, periods, zeros = pulses.lows, pulses.resets, pulses.periods, pulses.highs.zeros
    if "pause" in kinds and lows:
        # If only an upper bound of a latch time is known, use the longest low that is safe.
        latch_ns = min(
            part.latch_band_ns[0] if part.latch_is_upper_bound else part.latch_ns for part in parts
        )
        return (
            "tested LEDs take a pause for a reset only after {}, which leaves {} of margin".format(
                format_ns(latch_ns), format_roughly(latch_ns - lows.longest_ns)
            )
        )
    if "reset" in kinds and resets:
        latch_ns = max(part.latch_ns for part in parts)
        return "tested LEDs need a reset of only {}, which leaves {} of margin".format(
            format_ns(latch_ns), format_roughly(resets.shortest_ns - latch_ns)
        )
    shortest_highs_ns = [part.shortest_high_ns or 0 for part in parts]
    if zeros and zeros.mean_ns < pulses.chip.t0h[0] and all(shortest_highs_ns):
        return "tested LEDs accept even shorter pulses, down to {}".format(
            format_ns(max(shortest_highs_ns))
        )
    ones = pulses.highs.ones
    if ones and ones.mean_ns > pulses.chip.t1h[1] and "zeros" not in kinds:
        return "tested LEDs read any long pulse as a 1"
    margins = [each for part in parts for each in margins_ns(part, pulses.highs)]
    if periods and "period" in kinds:
        least_ns = max(part.shortest_safe_period_ns for part in parts)
        margins.append((periods.shortest_ns - least_ns, "period"))
    margin_ns, kind = min([each for each in margins if each[1] in kinds] or margins)
    subject = "the bit period has" if kind == "period" else "the {} have".format(_NOUNS[kind])
    margin = "{} of margin".format(format_ns(margin_ns)) if round(margin_ns) > 0 else "no margin"
    # Beside a datasheet limit that is broken, say whose limit the margin is to.
    if kind in kinds and kind == "zeros":
        safe_ns = min(part.zero_max_ns for part in parts)
        return "tested LEDs read up to {} as a 0, which leaves {}".format(
            format_ns(safe_ns), margin
        )
    if kind in kinds and kind == "ones":
        safe_ns = max(part.one_min_ns for part in parts)
        return "tested LEDs read a 1 from {} on, which leaves {}".format(format_ns(safe_ns), margin)
    return "{} {}".format(subject, margin)


def misread_highs(part: "Part", highs: "Highs", chip: "Chip") -> "Iterator[PartRisk]":
    """Yield the risks that the part reads the zeros as ones, or the ones as zeros."""
    zeros, ones = highs.zeros, highs.ones
    safe_zero, safe_one = _safe_highs(part)
    only = None if zeros and ones else zeros or ones
    if only and chip.t0h[1] < only.mean_ns < min(chip.t1h[0], _SHORTEST_MEANT_ONE_NS):
        excess_ns = round(only.longest_ns) - part.zero_max_ns
        if excess_ns > 0:
            width, outcome = format_ns(only.mean_ns), "be 0 bits that are read as 1s"
            yield PartRisk("zeros", False, "highs", width, outcome, safe_zero, excess_ns)
        return
    # Whole nanoseconds are compared, as the table has them and as the reader sees them.
    if zeros and round(zeros.longest_ns) > part.zero_max_ns:
        width = _width(zeros.steady, "up to", zeros.longest_ns)
        certain = round(zeros.longest_ns) >= part.one_min_ns
        excess_ns = round(zeros.longest_ns) - part.zero_max_ns
        yield PartRisk("zeros", certain, "0 bits", width, "be read as 1s", safe_zero, excess_ns)
    if ones and round(ones.shortest_ns) < part.one_min_ns:
        width = _width(ones.steady, "as little as", ones.shortest_ns)
        certain = round(ones.shortest_ns) <= part.zero_max_ns
        excess_ns = part.one_min_ns - round(ones.shortest_ns)
        yield PartRisk("ones", certain, "1 bits", width, "be read as 0s", safe_one, excess_ns)


def may_be_safe(risk: "PartRisk", part: "Part", pulses: "PulseWidths") -> "bool":
    """Return whether a risk of misread highs may come only from coarse samples that are in step.

    At 8 MHz, for example, a legal 0 of 380 ns can measure 500 ns in nearly every bit. From 12 MHz,
    no legal width measures as a risky one.
    """
    clock, chip = pulses.clock, pulses.chip
    width = pulses.highs.zeros if risk.kind == "zeros" else pulses.highs.ones
    if risk.kind not in _NOUNS or not width or not width.steady:
        return False
    if clock.exact or clock.is_as_fine_as(OWN_OUTPUT_RATE_HZ) or not pulses.is_in_step():
        return False
    # A steady width gives at most two neighbouring counts, and is less than a sample from each.
    near = [ns for ns, _ in pulses.high_counts() if abs(ns - width.mean_ns) < clock.error_ns]
    if risk.kind == "zeros":
        return near[-1] - clock.error_ns < min(chip.t0h[1], part.zero_max_ns)
    return near[0] + clock.error_ns > max(chip.t1h[0], part.one_min_ns)


def bit_of_both_highs(pulses: "PulseWidths") -> "int | None":
    """Return the bit that the datasheet takes both of the driver's highs for, if it does."""
    zeros, ones, chip = pulses.highs.zeros, pulses.highs.ones, pulses.chip
    if not zeros or not ones or pulses.reshaped:
        return None
    # Within a sample of the other bit's limit, no rule finds an error, so that counts as well.
    sample_ns = pulses.clock.error_ns
    if zeros.mean_ns >= max(chip.t1h[0] - sample_ns, chip.threshold_ns):
        return 1
    return 0 if ones.mean_ns <= min(chip.t0h[1] + sample_ns, chip.threshold_ns) else None


def _highs_with_slow_edges(
    part: "Part", edges: "SlowEdges", as_measured: "list[PartRisk]"
) -> "Iterator[PartRisk]":
    """Yield the risks of misread highs, where slow edges make each width a range.

    The risks for the widths `as_measured` stand if the whole range agrees with them.
    """
    zero_ns, one_ns = edges.zero_ns or (0, 0), edges.one_ns or (part.one_min_ns,) * 2
    safe_zero, safe_one = _safe_highs(part)
    for kind, span_ns, excesses_ns, outcome, safe in (
        ("zeros", zero_ns, [ns - part.zero_max_ns for ns in zero_ns], "be read as 1s", safe_zero),
        ("ones", one_ns, [part.one_min_ns - ns for ns in one_ns], "be read as 0s", safe_one),
    ):
        may, always = max(excesses_ns) > 0, min(excesses_ns) > 0
        own = [risk for risk in as_measured if risk.kind == kind]
        if own and (always or not may):
            yield own[0]
        elif may:
            width = "{:.0f} to {:.0f} ns, with their slow edges,".format(*span_ns)
            yield PartRisk("slow-edge", False, _NOUNS[kind], width, outcome, safe, max(excesses_ns))


def _odd_highs(highs: "Highs") -> "Iterator[PartRisk]":
    # Real LEDs hardly filter their input, and read any long high as a 1.
    if highs.spikes:
        yield PartRisk("spikes", False, "spikes", format_ns(highs.spikes.mean_ns), "count as bits")
    if highs.stretched:
        width = _width(highs.stretched.steady, "up to", highs.stretched.longest_ns)
        yield PartRisk("stretched", False, "stretched highs", width, "turn a 0 into a 1")


def _latching(part: "Part", pulses: "PulseWidths") -> "Iterator[PartRisk]":
    lows, resets = pulses.lows, pulses.resets
    never_ns, always_ns = part.latch_band_ns
    if lows and lows.longest_ns >= never_ns:
        yield PartRisk(
            "pause",
            lows.longest_ns > always_ns,
            "pauses",
            "up to " + format_roughly(lows.longest_ns),
            "end the frame early",
            "pauses to stay under " + format_ns(never_ns // 1000 * 1000),
            lows.longest_ns - never_ns,
        )
    if resets and resets.shortest_ns <= always_ns:
        yield PartRisk(
            "reset",
            resets.shortest_ns < never_ns,
            "resets",
            _width(resets.steady, "as little as", resets.shortest_ns),
            "be missed",
            "a reset of over " + format_ns(always_ns),
            always_ns - resets.shortest_ns,
        )


def _short_periods(part: "Part", pulses: "PulseWidths") -> "Iterator[PartRisk]":
    if not pulses.periods or pulses.highs.spikes:
        return  # a spike cuts a period in two, and is reported as a spike
    period_ns, measured_ns = pulses.periods.shortest_ns, part.min_period_ns
    least_ns = part.shortest_safe_period_ns
    if round(period_ns) < least_ns:
        yield PartRisk(
            "period",
            measured_ns is not None and period_ns < _PERIOD_FAILS * measured_ns,
            "bits",
            _width(pulses.periods.steady, "as little as", period_ns),
            "come too fast and be dropped",
            "a period of {}{} or more".format("" if measured_ns else "about ", format_ns(least_ns)),
            least_ns - period_ns,
        )


def _safe_highs(part: "Part") -> "tuple[str, str]":
    return format_ns(part.zero_max_ns) + " or less", format_ns(part.one_min_ns) + " or more"


def _width(steady: "bool", extreme: "str", width_ns: "float") -> "str":
    return format_ns(width_ns) if steady else "{} {}".format(extreme, format_ns(width_ns))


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
