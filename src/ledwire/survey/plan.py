"""What the survey decides for one lane. Nothing in a plan changes while the capture is read."""

from typing import TYPE_CHECKING, NamedTuple

from ledwire.formats.capture import SavedNote
from ledwire.survey.frames import FirstEdges
from ledwire.survey.pairing import RemovedBits
from sk6812.protocol.clock import Clock
from sk6812.protocol.frames import CutBits
from sk6812.settings import Settings

# A plain `check` needs neither of these modules.
if TYPE_CHECKING:
    from ledwire.identify.guess import Guess
    from ledwire.survey.supply import Supply


class PlannedLine(NamedTuple):
    """DIN, which has 0 `hops`, or a probe that is `hops` LEDs after it.

    `level` is the line's first level, as the LED's pin sees it. `cut_bits` is None if the capture
    starts inside a frame and that frame's end was not seen.
    """

    label: str
    signal: int
    hops: int
    level: int
    cut_bits: CutBits | None


class Origin(NamedTuple):
    """The capture, as a report describes it. `basis` is copied from its `Timebase`."""

    name: str
    format: str
    basis: str
    piped: bool
    is_simulation: bool


class Plan(NamedTuple):
    """A DIN with its probes, nearest first, and how to read them."""

    origin: Origin
    settings: Settings
    clock: Clock
    din: PlannedLine
    probes: tuple[PlannedLine, ...]
    inverted: bool
    # Whether any line, or the supply, was recorded in volts.
    analog: bool
    supply: "Supply | None"
    # The start of DIN, which is kept so that other chips can be tried on it.
    first_edges: FirstEdges
    # How many bits of DIN's first frames are missing on the nearest probe.
    removed_bits: RemovedBits | None
    # Why the chip was chosen, under `--chip auto`.
    guess: "Guess | None"
    # The flashes and freezes on DIN that the file itself states.
    saved_notes: tuple[SavedNote, ...] = ()

    @property
    def lines(self) -> tuple[PlannedLine, ...]:
        return (self.din, *self.probes)

    @property
    def signals(self) -> list[int]:
        """The signals in each of this lane's blocks: the lines, then the supply if it has one."""
        supply = [self.supply.channel.signal] if self.supply and self.supply.channel else []
        return [line.signal for line in self.lines] + supply

    def without_probes(self) -> "Plan":
        return self._replace(probes=(), removed_bits=None)
