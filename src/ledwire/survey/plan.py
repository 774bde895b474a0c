"""What the survey settles for one lane. Nothing in it changes while the capture is read."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from sk6812.protocol.clock import Clock
from sk6812.settings import Settings


class PlannedLine(NamedTuple):
    """DIN, which has 0 `hops`, or a probe.

    `level` is the first one, as the LEDs see it. `cut_bits` is the length of a first frame whose
    start the capture cut: 0 if there is none, and None if its end was not seen.
    """

    label: str
    signal: int
    hops: int
    level: int
    cut_bits: int | None


class Origin(NamedTuple):
    """The capture, as a report describes it. `basis` is that of its `Timebase`."""

    name: str
    format: str
    basis: str


@dataclass(frozen=True)
class Plan:
    """A DIN with its probes, nearest first, and how to read them."""

    origin: Origin
    settings: Settings
    clock: Clock
    din: PlannedLine
    probes: tuple[PlannedLine, ...]
    inverted: bool

    @property
    def lines(self) -> tuple[PlannedLine, ...]:
        return (self.din, *self.probes)

    def without_probes(self) -> "Plan":
        return replace(self, probes=())
