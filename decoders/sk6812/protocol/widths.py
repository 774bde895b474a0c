"""The timing rules: which bit a high is, and whether each width is within the datasheet's limits.

A measured width stands for a range of true widths (see `clock`). It fails if that whole range is
outside the limits, passes if the whole range is inside, and is unproven otherwise.

A capture has few distinct widths. So `Timing` judges each once and caches the `WidthVerdict`, and
a caller that meets the width again only adds to the verdict's `count`. The counts are moved into
the histograms when those are asked for.
"""

from ..datasheet import STALL_NS
from .clock import CRYSTAL_PPM, format_beside, format_ns
from .events import ERROR, FAIL, NOTE, PASS, UNPROVEN, WARNING, Fault
from .histograms import FrameLengths, Histogram, merged
from .missed_pulses import MissedPulses, as_warning
from .symbols import AMBIGUOUS, symbol_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..datasheet import Window
    from ..settings import Settings
    from .clock import Clock

    # For each: the name of a histogram, a width in ticks, and its verdict.
    Measures = list[tuple[str, int, str]]

WIDTH_RULES = ("t0h", "t1h", "t0l", "t1l", "period")
# Both are indexed by the bit's value.
HIGH_RULES = ("t0h", "t1h")
LOW_RULES = ("t0l", "t1l")
# Stands for the high of a bit whose rising edge came before the start of the capture.
CUT_HIGH = 0

_WIDTH_WORDS = {
    "t0h": "a 0 bit is {active} for",
    "t1h": "a 1 bit is {active} for",
    "t0l": "a 0 bit is {idle} for",
    "t1l": "a 1 bit is {idle} for",
    "period": "a bit lasts",
    "reset": "the reset between two frames lasts",
}
# Lows that break the rule `gap` have their own histograms, so that they do not skew the means.
_GAPS = {"t0l": "gap after a 0", "t1l": "gap after a 1"}
# Widths that avoid failing only by the crystals' tolerance are also counted in a second histogram.
_WITHIN_TOLERANCE = {rule: rule + " within the tolerance" for rule in WIDTH_RULES}
# A low that is illegal only if the high before it was read as the right bit is counted apart, until
# the other highs show whether it was. See `lows_in_question`.
_IN_QUESTION = {rule: rule + " in question" for rule in LOW_RULES}
# The cache is emptied at this size, so that noise cannot fill the memory.
_MOST_CACHED_VERDICTS = 4096


def span_of(rule: "str", rise: "int", fall: "int", next_rise: "int") -> "tuple[int, int]":
    """Return the start and the end of the part of a bit that this rule measures."""
    if rule in HIGH_RULES:
        return rise, fall
    return rise if rule == "period" else fall, next_rise


class TickLimits:
    """A datasheet's limits on one width, converted to the ticks of one clock.

    A width fails if it is at most `too_short` or at least `too_long`. `under` and `over` are the
    same bounds without the crystals' tolerance. `slack_ns` lowers the minimum at which it fails.
    """

    def __init__(self, clock: "Clock", window: "Window", slack_ns: "int" = 0) -> "None":
        self.least_ns, self.most_ns = least, most = window
        endless = float("inf")
        self.too_short = -1 if least is None else clock.last_below(least - slack_ns, CRYSTAL_PPM)
        self.too_long = endless if most is None else clock.first_above(most, CRYSTAL_PPM)
        self.under = -1 if least is None else clock.last_below(least - slack_ns)
        self.over = endless if most is None else clock.first_above(most)
        self._long_enough = 0 if least is None else clock.first_within(least)
        self._short_enough = endless if most is None else clock.last_within(most)

    def verdict(self, width: "int") -> "str":
        if width <= self.too_short or width >= self.too_long:
            return FAIL
        return PASS if self._long_enough <= width <= self._short_enough else UNPROVEN


class WidthVerdict:
    """The result of judging one high, or one low together with the period that it ends.

    Add to `count` each time that the width occurs. A high's verdict also has its `symbol`, and the
    verdicts on the `lows` that followed it, by their width.
    """

    __slots__ = ("count", "faults", "lows", "measures", "symbol")

    def __init__(self, measures: "Measures", faults: "list[Fault]", symbol: "int" = 0) -> "None":
        self.measures = measures
        self.faults = faults
        self.symbol = symbol
        self.lows = {}  # type: dict[int, WidthVerdict]
        self.count = 0


class Timing:
    """One chip's limits in the ticks of one clock, and histograms of what one DIN has sent.

    A high of at least `shortest_one` ticks is a 1, and a low of `latch` ticks ends a frame.
    `known_highs` is the cache of verdicts by width, which a hot loop may look into before it calls
    `high`. `longest_low` is the longest low inside a frame so far.
    """

    def __init__(self, settings: "Settings", clock: "Clock") -> "None":
        self.settings = settings
        self.clock = clock
        self.chip = chip = settings.chip
        self.missed_pulses = MissedPulses(chip, clock)
        self.frame_lengths = FrameLengths(settings.format.header_bits, settings.format.bits)

        # The input limits do not apply to an LED's output. Its highs are its own, so each of its
        # lows may also differ from the driver's by up to one high.
        reshaped = settings.reshaped
        slack_ns = chip.t1h[1] if reshaped else 0
        self.limits = {
            rule: TickLimits(clock, (None, None) if reshaped else chip.window(rule))
            for rule in WIDTH_RULES
        }
        self.limits["reset"] = TickLimits(clock, chip.window("reset"), slack_ns)
        self.threshold_ns = settings.threshold_ns or (
            sum(chip.expected_output_ns) / 2 if reshaped else chip.threshold_ns
        )
        self.shortest_one = clock.ticks(self.threshold_ns)
        # The crystals' tolerance may keep a width from failing, but does not make it ambiguous.
        self._no_zero = clock.first_above(chip.t0h[1])
        self._no_one = clock.last_below(chip.t1h[0])
        self.gap = clock.first_above(chip.gap_ns + slack_ns, CRYSTAL_PPM)
        self._stall = clock.first_above(STALL_NS)
        self.latch = clock.last_below(settings.latch_ns or chip.latch_ns) + 1
        if settings.latch_ns is None:
            # A low that may be a legal reset ends a frame. One that may be a legal low does not.
            self.latch = min(self.latch, clock.last_below(chip.reset_ns, CRYSTAL_PPM) + 1)
            self.latch = max(self.latch, clock.first_above(chip.longest_low_ns, CRYSTAL_PPM))

        self.known_highs = {}  # type: dict[int, WidthVerdict]
        self.longest_low = 0
        self._cached = []  # type: list[WidthVerdict]
        self._by_rule = {rule: Histogram() for rule in WIDTH_RULES + ("reset",)}
        others = [
            name for names in (_GAPS, _WITHIN_TOLERANCE, _IN_QUESTION) for name in names.values()
        ]
        self._by_name = dict(self._by_rule, **{name: Histogram() for name in others})

    def symbol(self, high: "int") -> "int":
        if self.settings.reshaped:
            return int(high >= self.shortest_one)
        return symbol_of(high, self.shortest_one, self._no_one, self._no_zero)

    def high(self, high: "int") -> "WidthVerdict":
        """Return the verdict on a high. Count it before the next call, which may drop the cache."""
        if high not in self.known_highs:
            self._make_room()
            self.known_highs[high] = self._judge_high(high)
            self._cached.append(self.known_highs[high])
        return self.known_highs[high]

    def low(self, high: "int", low: "int") -> "WidthVerdict":
        """Return the verdict on a low that follows this high in a frame. Count it as for `high`."""
        self._make_room()
        lows = self.high(high).lows
        if low not in lows:
            lows[low] = self._judge_low(high, low)
            self._cached.append(lows[low])
            self.longest_low = max(self.longest_low, low)
        return lows[low]

    def reset(self, low: "int") -> "Fault | None":
        """Judge and count a low between two frames. Return its fault, if it has one."""
        verdict = self.limits["reset"].verdict(low)
        self._by_rule["reset"].add(low, verdict)
        return self.fault("reset", low) if verdict == FAIL else None

    def histograms(self) -> "dict[str, Histogram]":
        """Return the widths measured so far, by rule. Gaps are not among the lows."""
        self._move_counts()
        return self._by_rule

    def gaps(self) -> "Histogram":
        """Return the lows inside frames that broke the rule `gap`."""
        self._move_counts()
        return merged(self._by_name[name] for name in _GAPS.values())

    def measured(self) -> "dict[str, Histogram]":
        """Return the histograms as a report shows them, with every low under its rule."""
        histograms = dict(self.histograms())
        for rule, name in _GAPS.items():
            apart = [self._by_name[name], self._by_name[_IN_QUESTION[rule]]]
            histograms[rule] = merged([histograms[rule]] + apart)
        return histograms

    def within_tolerance(self, rule: "str") -> "Histogram":
        """Return those of a rule's widths that only the crystals' tolerance keeps from failing."""
        self._move_counts()
        return self._by_name[_WITHIN_TOLERANCE[rule]]

    def lows_in_question(self, rule: "str") -> "Histogram":
        """Return the lows that break this rule, but follow a high which may be the other bit.

        Such a high is within one sample of the threshold, and the low is legal for the other bit.
        """
        self._move_counts()
        return self._by_name[_IN_QUESTION[rule]]

    def is_beside_the_threshold(self, high: "int") -> "bool":
        """Return whether a high is within one sample of the threshold."""
        return abs(high * self.clock.tick_ns - self.threshold_ns) <= self.clock.error_ns

    def fault(self, rule: "str", width: "int") -> "Fault":
        """Describe a width that is outside the rule's limits."""
        severity = ERROR if self.chip.is_firm(rule) else WARNING
        least_ns, most_ns = self.chip.window(rule)
        short = width <= self.limits[rule].under
        limit_ns = (least_ns if short else most_ns) or 0
        width_ns = width * self.clock.tick_ns
        seen = format_beside(width_ns, limit_ns)
        text = "{} {}, {} {}".format(
            self.name_width(rule),
            seen,
            "under" if short else "over",
            self.name_limit(rule, limit_ns),
        )
        return Fault(rule, severity, text, seen, abs(width_ns - limit_ns), width_ns, limit_ns)

    def name_width(self, rule: "str") -> "str":
        """Return the words that come before a width in a message, as in `a 0 bit is high for`."""
        format = self.settings.format
        return _WIDTH_WORDS[rule].format(active=format.active_level, idle=format.idle_level)

    def name_limit(self, rule: "str", limit_ns: "int") -> "str":
        """Return a limit in words that say whose it is, as in `the limit of 400 ns`."""
        if limit_ns not in self.chip.stated[rule]:
            return "our own limit of {} (no datasheet gives one)".format(format_ns(limit_ns))
        whose = "your" if rule in self.chip.user_limits else "the"
        return "{} limit of {}".format(whose, format_ns(limit_ns))

    def _judge_high(self, high: "int") -> "WidthVerdict":
        if high == CUT_HIGH:
            return WidthVerdict([], [])
        symbol = self.symbol(high)
        rule = HIGH_RULES[symbol & 1]
        verdict = UNPROVEN if symbol & AMBIGUOUS else self.limits[rule].verdict(high)
        faults = [self.fault(rule, high)] if verdict == FAIL else []
        is_too_long = faults and high >= self.limits["t1h"].too_long
        if is_too_long and self.missed_pulses.may_be_two_bits(high):
            verdict, faults = UNPROVEN, [as_warning(faults[0])]
        return WidthVerdict(self._with_tolerance([(rule, high, verdict)], symbol), faults, symbol)

    def _judge_low(self, high: "int", low: "int") -> "WidthVerdict":
        low_ns, gap_ns = low * self.clock.tick_ns, self.chip.gap_ns
        symbol = AMBIGUOUS if high == CUT_HIGH else self.symbol(high)
        rule = LOW_RULES[symbol & 1]
        if low >= self.gap:
            seen = format_beside(low_ns, gap_ns)
            text = "the data pauses for {} inside a frame, over the limit of {}".format(
                seen, format_ns(gap_ns)
            )
            gap = Fault("gap", ERROR, text, seen, low_ns, low_ns, gap_ns)
            if self.missed_pulses.possible:
                return WidthVerdict([(_GAPS[rule], low, UNPROVEN)], [as_warning(gap)])
            return WidthVerdict([(_GAPS[rule], low, FAIL)], [gap])

        # If the bit could be either, its low passes or fails only if it does so for both.
        readings = LOW_RULES if symbol & AMBIGUOUS else (rule,)
        verdicts = {self.limits[reading].verdict(low) for reading in readings}
        verdict = verdicts.pop() if len(verdicts) == 1 else UNPROVEN
        if verdict == FAIL and self._may_be_the_other_bit(high, low):
            rule, verdict = _IN_QUESTION[rule], UNPROVEN
        measures = [(rule, low, verdict)]
        if high != CUT_HIGH:
            measures.append(("period", high + low, self.limits["period"].verdict(high + low)))
        elif verdict != FAIL:
            measures = []  # the bit is unknown, so its low belongs in neither histogram

        faults = [self.fault(name, width) for name, width, v in measures if v == FAIL]
        if low >= self._stall:
            seen = format_beside(low_ns, STALL_NS)
            text = "the data pauses for {} inside a frame; {}some WS2812B latch after {}".format(
                seen, "" if verdict == FAIL else "that is legal, but ", format_ns(STALL_NS)
            )
            faults.append(Fault("stall", NOTE, text, seen, low_ns, low_ns, STALL_NS))
        return WidthVerdict(self._with_tolerance(measures, symbol), faults)

    def _may_be_the_other_bit(self, high: "int", low: "int") -> "bool":
        """Return whether a high may have been misread, with a low that suits the other bit."""
        bit = self.symbol(high) & 1
        return (
            self.is_beside_the_threshold(high)
            and self.limits[HIGH_RULES[bit]].verdict(high) != FAIL
            and self.limits[LOW_RULES[1 - bit]].verdict(low) != FAIL
            and self.limits["period"].verdict(high + low) != FAIL
        )

    def _with_tolerance(self, measures: "Measures", symbol: "int") -> "Measures":
        """Add a second entry for each width that would fail without the crystals' tolerance."""
        return measures + [
            (_WITHIN_TOLERANCE[rule], width, verdict)
            for rule, width, verdict in measures
            if verdict == UNPROVEN and rule in WIDTH_RULES and not symbol & AMBIGUOUS
            if not self.limits[rule].under < width < self.limits[rule].over
        ]

    def _move_counts(self) -> "None":
        for cached in self._cached:
            if cached.count:
                for name, width, verdict in cached.measures:
                    self._by_name[name].add(width, verdict, cached.count)
                cached.count = 0

    def _make_room(self) -> "None":
        if len(self._cached) >= _MOST_CACHED_VERDICTS:
            self._move_counts()
            self.known_highs.clear()
            del self._cached[:]
