"""What one measured part makes of a line's pulses. docs/outlook.md has this as a table."""

from ..protocol.clock import format_ns
from ..protocol.highs import in_ns, median_ns, two_kinds, width_of
from ..protocol.histograms import coarse
from ..protocol.timing import HIGH_RULES, LOW_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping

    from ..causes.volts.measured import Volts, Widths
    from ..chips import Chip
    from ..parts import Part
    from ..protocol.clock import Clock
    from ..protocol.highs import Highs
    from ..protocol.histograms import Histogram
    from ..protocol.timing import Timing

    WidthCounts = Mapping[int, int]

WORKS = "works"
MARGINAL = "marginal"
FAILS = "fails"
UNKNOWN = "unknown"

# One sample's latch time stands for its part to within this share.
LATCH_SPREAD = 0.1
# Where only an upper bound of the latch time is known, a low must stay under this share of it.
_UNDER_UPPER_BOUND = 0.5
# A period fails for certain under this share of the shortest that was seen to work.
_PERIOD_FAILS = 0.8
# A part is busy for about this many of its own zeros after each rise, where that was measured.
_BUSY_ZEROS = 2.5
# The shortest 1 that a datasheet of today allows or a known driver sends.
_SHORTEST_MEANT_ONE_NS = 580


class Pulses:
    """What the outlook rests on. Each histogram maps ticks to how often they occurred.

    `lows` are those inside frames, and `rests` those between frames. `reshaped` pulses are an
    LED's own output.
    """

    def __init__(
        self,
        clock: "Clock",
        chip: "Chip",
        highs: "WidthCounts",
        lows: "WidthCounts",
        rests: "WidthCounts",
        periods: "WidthCounts",
        reshaped: "bool" = False,
    ) -> "None":
        self.reshaped = reshaped
        self.clock = clock
        self.chip = chip
        self._histograms = highs, lows, rests, periods
        period_counts = in_ns(periods, clock)
        self.highs = two_kinds(highs, clock, chip, median_ns(period_counts) if periods else None)
        self.lows = width_of(in_ns(lows, clock), clock)
        self.rests = width_of(in_ns(rests, clock), clock)
        self.periods = width_of(period_counts, clock)

    @classmethod
    def of(cls, timing: "Timing") -> "Pulses":
        """All that a judge has measured so far."""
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

    def parted_at(self, rest: "int") -> "Pulses":
        """The same, if the driver means lows of this many ticks and more to end a frame."""
        highs, lows, rests, periods = self._histograms
        every = _joined((lows, rests))
        lows = {low: count for low, count in every.items() if low < rest}
        rests = {low: count for low, count in every.items() if low >= rest}
        return Pulses(self.clock, self.chip, highs, lows, rests, periods, self.reshaped)


class Trouble:
    """In one `aspect` of the signal, `subject` may or will `outcome`. `limit` says why."""

    def __init__(
        self, aspect: "str", certain: "bool", subject: "str", outcome: "str", limit: "str"
    ) -> "None":
        self.aspect = aspect
        self.verdict = FAILS if certain else MARGINAL
        self.subject = subject
        self.outcome = outcome
        self.reason = "{} {} {}: {}".format(subject, "will" if certain else "may", outcome, limit)


def troubles_of(part: "Part", pulses: "Pulses", volts: "Volts | None" = None) -> "list[Trouble]":
    """Empty if the part works."""
    found = list(misread_highs(part, pulses.highs, pulses.chip))
    if volts and volts.widths:
        found = list(_blurred_highs(part, volts.widths, found))
    found.extend(_odd_highs(pulses.highs))
    found.extend(_latching(part, pulses))
    found.extend(_hurry(part, pulses))
    return found


def margins_ns(part: "Part", highs: "Highs") -> "list[tuple[float, str]]":
    """How far the zeros and the ones are from where the part begins to waver; negative inside."""
    margins = []
    if highs.zeros:
        margins.append((part.zero_max_ns - highs.zeros.longest_ns, "zeros"))
    if highs.ones:
        margins.append((highs.ones.shortest_ns - part.one_min_ns, "ones"))
    return margins


def latch_band_ns(part: "Part") -> "tuple[float, float]":
    """A low under the first never latches the part, and one over the second always does."""
    share = _UNDER_UPPER_BOUND if part.latch_is_upper_bound else 1 - LATCH_SPREAD
    return share * part.latch_ns, (1 + LATCH_SPREAD) * part.latch_ns


def misread_highs(part: "Part", highs: "Highs", chip: "Chip") -> "Iterator[Trouble]":
    zeros, ones = highs.zeros, highs.ones
    band = _band(part)
    lone = None if zeros and ones else zeros or ones
    if lone and chip.t0h[1] < lone.mean_ns < min(chip.t1h[0], _SHORTEST_MEANT_ONE_NS):
        if round(lone.longest_ns) > part.zero_max_ns:
            subject = "highs that are all about {}".format(format_ns(lone.mean_ns))
            yield Trouble("zeros", False, subject, "be zeros that read as ones", band)
        return
    # Whole nanoseconds are compared, as the table has them and as the reader sees them.
    if zeros and round(zeros.longest_ns) > part.zero_max_ns:
        subject = _subject("zeros", zeros.steady, "up to", zeros.longest_ns)
        certain = round(zeros.longest_ns) >= part.one_min_ns
        yield Trouble("zeros", certain, subject, "read as ones", band)
    if ones and round(ones.shortest_ns) < part.one_min_ns:
        subject = _subject("ones", ones.steady, "as little as", ones.shortest_ns)
        certain = round(ones.shortest_ns) <= part.zero_max_ns
        yield Trouble("ones", certain, subject, "read as zeros", band)


def _blurred_highs(
    part: "Part", widths: "Widths", at_middle: "list[Trouble]"
) -> "Iterator[Trouble]":
    """On slow edges a width is a range, and only what holds for all of it is told by its middle."""
    zero_ns, one_ns = widths.zero_ns or (0, 0), widths.one_ns or (part.one_min_ns,) * 2
    for aspect, outcome, span_ns, may, always in (
        ("zeros", "ones", zero_ns, zero_ns[1] > part.zero_max_ns, zero_ns[0] > part.zero_max_ns),
        ("ones", "zeros", one_ns, one_ns[0] < part.one_min_ns, one_ns[1] < part.one_min_ns),
    ):
        own = [trouble for trouble in at_middle if trouble.aspect == aspect]
        if own and (always or not may):
            yield own[0]
        elif may:
            subject = "{} that slow edges make {:.0f} to {:.0f} ns".format(aspect, *span_ns)
            yield Trouble("slow-edge", False, subject, "read as " + outcome, _band(part))


def _odd_highs(highs: "Highs") -> "Iterator[Trouble]":
    if highs.spikes:
        subject = "spikes of " + format_ns(highs.spikes.mean_ns)
        yield Trouble("spikes", False, subject, "count as bits", "real LEDs filter next to nothing")
    if highs.stretched:
        subject = _subject("highs", highs.stretched.steady, "up to", highs.stretched.longest_ns)
        yield Trouble("stretched", False, subject, "turn a 0 into a 1", "any long high is a 1")


def _latching(part: "Part", pulses: "Pulses") -> "Iterator[Trouble]":
    lows, rests = pulses.lows, pulses.rests
    never_ns, always_ns = latch_band_ns(part)
    limit = "it latches after {}{}".format(
        format_ns(part.latch_ns), " or less" if part.latch_is_upper_bound else ""
    )
    if lows and lows.longest_ns >= never_ns:
        subject = "a pause of " + format_ns(lows.longest_ns)
        yield Trouble("pause", lows.longest_ns > always_ns, subject, "end the frame early", limit)
    if rests and rests.shortest_ns <= always_ns:
        subject = "a reset of " + format_ns(rests.shortest_ns)
        yield Trouble("reset", rests.shortest_ns < never_ns, subject, "fail to latch", limit)


def _hurry(part: "Part", pulses: "Pulses") -> "Iterator[Trouble]":
    if not pulses.periods or pulses.highs.spikes:
        return  # a spike cuts a period in two, and is told as a spike
    period_ns, measured_ns = pulses.periods.shortest_ns, part.min_period_ns
    least_ns = measured_ns or _BUSY_ZEROS * part.dout_zero_ns
    if round(period_ns) < least_ns:
        certain = measured_ns is not None and period_ns < _PERIOD_FAILS * measured_ns
        limit = "it {} {} for each".format(
            "needs" if measured_ns else "is likely to need", format_ns(least_ns)
        )
        subject = _subject("bits", pulses.periods.steady, "as little as", period_ns)
        yield Trouble("period", certain, subject, "be dropped", limit)


def _band(part: "Part") -> "str":
    return "it reads a 0 up to {} ns and a 1 from {}".format(part.zero_max_ns, part.one_min_ns)


def _subject(what: "str", steady: "bool", extreme: "str", width_ns: "float") -> "str":
    return "{} of {}{}".format(what, "" if steady else extreme + " ", format_ns(width_ns))


def _with_exact_ends(tally: "Histogram") -> "dict[int, int]":
    """Fine ticks are counted in coarser bins, which would move a width that is on a limit."""
    ends = {coarse(width): width for width in (tally.shortest, tally.longest)}
    return {ends.get(width, width): count for width, count in tally.histogram.items()}


def _joined(histograms: "Iterable[WidthCounts]") -> "dict[int, int]":
    joined = {}  # type: dict[int, int]
    for histogram in histograms:
        for ticks, count in histogram.items():
            joined[ticks] = joined.get(ticks, 0) + count
    return joined
