"""What the survey settles for one lane. Nothing in it changes while the capture is read."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from ledwire.formats.capture import Ticks
from ledwire.survey.removal import Removal
from sk6812.protocol.clock import Clock
from sk6812.protocol.lead import CutBits
from sk6812.settings import Settings

if TYPE_CHECKING:
    from ledwire.identify.guess import Guess
    from ledwire.survey.supply import Supply


class PlannedLine(NamedTuple):
    """DIN, which has 0 `hops`, or a probe.

    `level` is the first one, at the LED's pin. `cut_bits` is None if the capture cut the start of
    a frame whose end was not seen.
    """

    label: str
    signal: int
    hops: int
    level: int
    cut_bits: CutBits | None


class Opening(NamedTuple):
    """The first edges of a line, which are all before tick `end`, and its `level` before them."""

    edges: Ticks
    level: int
    end: int


class Origin(NamedTuple):
    """The capture, as a report describes it. `basis` is that of its `Timebase`."""

    name: str
    format: str
    basis: str
    piped: bool


@dataclass(frozen=True)
class Plan:
    """A DIN with its probes, nearest first, and how to read them.

    It is `analog` if a line or the supply comes in volts. `guess` says why the chip was taken,
    if the user left that open. `removal` is what the nearest probe lacks in the `opening`.
    """

    origin: Origin
    settings: Settings
    clock: Clock
    din: PlannedLine
    probes: tuple[PlannedLine, ...]
    inverted: bool
    analog: bool
    supply: "Supply | None"
    opening: Opening
    removal: Removal | None
    guess: "Guess | None"

    @property
    def lines(self) -> tuple[PlannedLine, ...]:
        return (self.din, *self.probes)

    @property
    def signals(self) -> list[int]:
        """What each of its blocks brings: the lines, and then the supply if that is a channel."""
        supply = [self.supply.channel.signal] if self.supply and self.supply.channel else []
        return [line.signal for line in self.lines] + supply

    def without_probes(self) -> "Plan":
        return replace(self, probes=(), removal=None)
