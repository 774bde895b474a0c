"""The timing of one DIN, in three parts: the rules, a cache of their rulings, and the tallies."""

from .histograms import FrameLengths, Histogram, merged
from .missed_pulses import MissedPulses
from .rulings import Rulings
from .widths import (
    ALLOWED_TALLIES,
    GAP_TALLIES,
    HIGH_RULES,
    LOW_RULES,
    WIDTH_RULES,
    Limits,
    WidthRules,
    span_of,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..settings import Settings
    from .clock import Clock
    from .events import Fault

__all__ = [
    "HIGH_RULES",
    "LOW_RULES",
    "WIDTH_RULES",
    "Limits",
    "Timing",
    "span_of",
]


class Timing:
    """Holds those parts together for everything that reads or judges one lane."""

    def __init__(self, settings: "Settings", clock: "Clock") -> "None":
        self.settings = settings
        self.clock = clock
        self.chip = settings.chip
        self.missed_pulses = MissedPulses(self.chip, clock)
        self.frame_lengths = FrameLengths(settings.format.header_bits, settings.format.bits)

        self.rules = WidthRules(settings, clock, self.missed_pulses)
        self.limits = self.rules.limits
        self.latch = self.rules.latch
        self.threshold_ns = self.rules.threshold_ns
        self.shortest_one = self.rules.shortest_one
        self.symbol = self.rules.symbol

        self._histograms = {rule: Histogram() for rule in WIDTH_RULES + ("reset",)}
        names = list(GAP_TALLIES.values()) + list(ALLOWED_TALLIES.values())
        self._apart = {name: Histogram() for name in names}
        self.rulings = Rulings(self.rules, dict(self._histograms, **self._apart))
        self.high = self.rulings.high
        self.low = self.rulings.low

    def histograms(self) -> "dict[str, Histogram]":
        """What has been measured so far, by rule."""
        self.rulings.move_counts()
        return self._histograms

    def gaps(self) -> "Histogram":
        """The lows inside frames that broke the rule `gap`. They are not in `tallies`."""
        self.rulings.move_counts()
        return merged(self._apart[name] for name in GAP_TALLIES.values())

    def allowed(self, rule: "str") -> "Histogram":
        """Those of a rule's widths that would fail, but for the crystals' allowance."""
        self.rulings.move_counts()
        return self._apart[ALLOWED_TALLIES[rule]]

    def measured(self) -> "dict[str, Histogram]":
        """For people: the tallies, with the gaps among the lows."""
        histograms = dict(self.histograms())
        for rule, name in GAP_TALLIES.items():
            histograms[rule] = merged((histograms[rule], self._apart[name]))
        return histograms

    def reset(self, low: "int") -> "Fault | None":
        """Judge and count a low between two frames."""
        ruling = self.rules.on_reset(low)
        for name, width, verdict in ruling.measures:
            self._histograms[name].add(width, verdict)
        return ruling.faults[0] if ruling.faults else None
