"""The timing rules: which bit a high is, and whether each width is legal.

A verdict is a proof. A width fails when all that it may truly be lies outside the limits,
passes when all of it lies inside, and is otherwise unproven. Nothing here changes once it is made.
"""

from ..datasheet import STALL_NS
from .clock import CRYSTAL_PPM, format_beside, format_ns
from .events import ERROR, FAIL, NOTE, PASS, UNPROVEN, WARNING, Fault
from .missed_pulses import excuse
from .symbols import AMBIGUOUS, BETWEEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..datasheet import Window
    from ..settings import Settings
    from .clock import Clock
    from .missed_pulses import MissedPulses

    # A tally's name, a width and its verdict.
    Measures = list[tuple[str, int, str]]

WIDTH_RULES = ("t0h", "t1h", "t0l", "t1l", "period")
HIGH_RULES = ("t0h", "t1h")
LOW_RULES = ("t0l", "t1l")
# A low that is a gap is tallied apart, so that it skews no mean.
GAP_TALLIES = {"t0l": "gap after a 0", "t1l": "gap after a 1"}
# So, once more, is a width that only the crystals' allowance keeps from failing.
ALLOWED_TALLIES = {rule: rule + " by the allowance" for rule in WIDTH_RULES}
# Stands for the high of a bit that the start of the capture cut.
CUT_HIGH = 0


def span_of(rule: "str", rise: "int", fall: "int", next_rise: "int") -> "tuple[int, int]":
    """The part of a bit that a rule measures."""
    if rule in HIGH_RULES:
        return rise, fall
    return rise if rule == "period" else fall, next_rise


class Limits:
    """A datasheet's window, in ticks of one clock. A width may fall short by `slack_ns`.

    It fails from `too_short` and `too_long` on, and would from `under` and `over` on if the
    crystals agreed.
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


class Ruling:
    """All that follows from one high, or from the low after it. Add to `count` on each use.

    It is `notable` if it has a fault or is unproven. A high's has the rulings on its `lows`.
    """

    __slots__ = ("count", "faults", "lows", "measures", "notable", "symbol", "unproven")

    def __init__(self, measures: "Measures", faults: "list[Fault]", symbol: "int" = 0) -> "None":
        self.measures = measures
        self.faults = faults
        self.symbol = symbol
        self.unproven = int(any(v == UNPROVEN and rule in WIDTH_RULES for rule, _, v in measures))
        self.notable = bool(faults or self.unproven)
        self.lows = {}  # type: dict[int, Ruling]
        self.count = 0


class WidthRules:
    """The limits of one chip in ticks of one clock. A low of `latch` ticks ends a frame."""

    def __init__(
        self, settings: "Settings", clock: "Clock", missed_pulses: "MissedPulses"
    ) -> "None":
        self._reshaped = settings.reshaped
        self._clock = clock
        self._chip = chip = settings.chip
        self._missed_pulses = missed_pulses

        # An LED's own output is not bound by the input limits, and its lows move with its highs.
        own = settings.reshaped
        slack_ns = chip.t1h[1] if own else 0
        self.limits = {
            rule: Limits(clock, (None, None) if own else chip.window(rule)) for rule in WIDTH_RULES
        }
        self.limits["reset"] = Limits(clock, chip.window("reset"), slack_ns)
        self.threshold_ns = settings.threshold_ns or (
            sum(chip.expected_output_ns) / 2 if own else chip.threshold_ns
        )
        self.shortest_one = clock.ticks(self.threshold_ns)
        # The crystals' error may acquit a width, but puts none in doubt.
        self._no_zero = clock.first_above(chip.t0h[1])
        self._no_one = clock.last_below(chip.t1h[0])
        self.gap = clock.first_above(chip.gap_ns + slack_ns, CRYSTAL_PPM)
        self._stall = clock.first_above(STALL_NS)
        self.latch = clock.last_below(settings.latch_ns or chip.latch_ns) + 1
        if settings.latch_ns is None:
            # What may be a legal reset ends a frame, and what may be a legal low does not.
            self.latch = min(self.latch, clock.last_below(chip.reset_ns, CRYSTAL_PPM) + 1)
            self.latch = max(self.latch, clock.first_above(chip.longest_low_ns, CRYSTAL_PPM))

    def symbol(self, high: "int") -> "int":
        symbol = int(high >= self.shortest_one)
        if self._reshaped:
            return symbol
        if self._no_one < high < self._no_zero:
            return symbol | AMBIGUOUS
        return symbol | BETWEEN if self._no_zero <= high <= self._no_one else symbol

    def on_high(self, high: "int") -> "Ruling":
        if high == CUT_HIGH:
            return Ruling([], [])
        symbol = self.symbol(high)
        rule = HIGH_RULES[symbol & 1]
        verdict = self.limits[rule].verdict(high)
        if symbol & AMBIGUOUS:
            verdict = UNPROVEN
        faults = [self.fault(rule, high)] if verdict == FAIL else []
        if (
            faults
            and high >= self.limits["t1h"].too_long
            and self._missed_pulses.may_be_two_bits(high)
        ):
            verdict, faults = UNPROVEN, [excuse(faults[0])]
        return Ruling(self._with_allowed([(rule, high, verdict)], symbol), faults, symbol)

    def on_low(self, high: "int", low: "int") -> "Ruling":
        """Judge a low inside a frame, and the period that it ends."""
        low_ns = low * self._clock.tick_ns
        symbol = AMBIGUOUS if high == CUT_HIGH else self.symbol(high)
        rule = LOW_RULES[symbol & 1]
        if low >= self.gap:
            seen = format_beside(low_ns, self._chip.gap_ns)
            text = "low of {} inside a frame, limit {}".format(seen, format_ns(self._chip.gap_ns))
            gap = Fault("gap", ERROR, text, seen, low_ns, low_ns, self._chip.gap_ns)
            if self._missed_pulses.possible:
                return Ruling([(GAP_TALLIES[rule], low, UNPROVEN)], [excuse(gap)])
            return Ruling([(GAP_TALLIES[rule], low, FAIL)], [gap])

        readings = LOW_RULES if symbol & AMBIGUOUS else (rule,)
        verdicts = {self.limits[reading].verdict(low) for reading in readings}
        verdict = verdicts.pop() if len(verdicts) == 1 else UNPROVEN
        measures = [(rule, low, verdict)]
        if high != CUT_HIGH:
            measures.append(("period", high + low, self.limits["period"].verdict(high + low)))
        elif verdict != FAIL:
            measures = []  # the bit is unknown, so its low belongs in neither row

        faults = [self.fault(name, width) for name, width, v in measures if v == FAIL]
        if low >= self._stall:
            seen = format_beside(low_ns, STALL_NS)
            text = "low of {} inside a frame: {}over {} can latch a WS2812B".format(
                seen, "" if verdict == FAIL else "legal, but ", format_ns(STALL_NS)
            )
            faults.append(Fault("stall", NOTE, text, seen, low_ns, low_ns, STALL_NS))
        return Ruling(self._with_allowed(measures, symbol), faults)

    def on_reset(self, low: "int") -> "Ruling":
        """Judge a low between two frames."""
        verdict = self.limits["reset"].verdict(low)
        faults = [self.fault("reset", low)] if verdict == FAIL else []
        return Ruling([("reset", low, verdict)], faults)

    def fault(self, rule: "str", width: "int") -> "Fault":
        """For a width that is outside the rule's limits."""
        is_firm = self._chip.firm_highs if rule in HIGH_RULES else self._chip.firm_lows
        severity = ERROR if is_firm or rule == "reset" else WARNING
        least_ns, most_ns = self._chip.window(rule)
        short = width <= self.limits[rule].under
        limit_ns = (least_ns if short else most_ns) or 0
        width_ns = width * self._clock.tick_ns
        seen = format_beside(width_ns, limit_ns)
        text = "{}, {} the limit of {}".format(
            seen, "under" if short else "over", format_ns(limit_ns)
        )
        if rule in HIGH_RULES and self._chip.stated[rule][not short] is None:
            text += " (our own: no datasheet gives one)"
        return Fault(rule, severity, text, seen, abs(width_ns - limit_ns), width_ns, limit_ns)

    def _with_allowed(self, measures: "Measures", symbol: "int") -> "Measures":
        return measures + [
            (ALLOWED_TALLIES[rule], width, verdict)
            for rule, width, verdict in measures
            if verdict == UNPROVEN and not symbol & AMBIGUOUS
            if not self.limits[rule].under < width < self.limits[rule].over
        ]
