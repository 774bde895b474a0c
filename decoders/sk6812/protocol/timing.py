"""The timing of one DIN, in three parts: the rules, a cache of their rulings, and the tallies."""

from .losses import Losses
from .rulings import Rulings
from .tally import Tallies
from .widths import (
    HIGH_RULES,
    LOW_RULES,
    NEAR_OWN_OUTPUT_NS,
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
    from .tally import Tally

__all__ = [
    "HIGH_RULES",
    "LOW_RULES",
    "NEAR_OWN_OUTPUT_NS",
    "WIDTH_RULES",
    "Judge",
    "Limits",
    "span_of",
]


class Judge:
    """Holds those parts together for everything that reads or judges one lane."""

    def __init__(self, settings: "Settings", clock: "Clock") -> "None":
        self.settings = settings
        self.clock = clock
        self.chip = settings.chip
        self.losses = Losses(self.chip, clock)

        self.rules = WidthRules(settings, clock, self.losses)
        self.limits = self.rules.limits
        self.latch = self.rules.latch
        self.threshold_ns = self.rules.threshold_ns
        self.shortest_one = self.rules.shortest_one
        self.symbol = self.rules.symbol

        self._tallies = Tallies(WIDTH_RULES + ("reset",))
        self.rulings = Rulings(self.rules, self._tallies)
        self.high = self.rulings.high
        self.low = self.rulings.low

    def tallies(self) -> "dict[str, Tally]":
        """What has been measured so far, by rule."""
        self.rulings.move_counts()
        return self._tallies.by_rule

    def gaps(self) -> "Tally":
        """The lows inside frames that broke the rule `gap`. They are in no other tally."""
        self.rulings.move_counts()
        return self._tallies.gaps

    def reset(self, low: "int") -> "Fault | None":
        """Judge and count a low between two frames."""
        ruling = self.rules.on_reset(low)
        self._tallies.add(ruling.measures)
        return ruling.faults[0] if ruling.faults else None
