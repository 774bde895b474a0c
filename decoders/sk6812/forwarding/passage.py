"""One frame of DIN on its way down the chain: what each line carried, and each link made of it."""

from .bit_buffer import Run
from .comparison import Comparison

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocol.events import Frame
    from .latching import Latching  # noqa: F401 - for a type comment
    from .link import Link


class Crossing:
    """The frame through one link, from line `up` to line `down`."""

    __slots__ = ("comparison", "down", "early_latches", "latching", "reported", "up")

    def __init__(self, up: "Run", down: "Run", link: "Link", clean_start: "bool") -> "None":
        self.up = up
        self.down = down
        self.comparison = Comparison(
            up, down, link.skip, clean_start, link.header_bits, link.din_timing
        )
        self.latching = None  # type: Latching | None
        self.early_latches = 0
        self.reported = False

    def needs(self, run: "Run") -> "int":
        needed = self.comparison.needs(run)
        return min(needed, self.latching.needs(run)) if self.latching else needed


class Passage:
    """Has a run for each line, and a crossing for each link.

    `low_before` is on DIN. If it does not follow a frame, the recording shows only so much of it.
    """

    def __init__(
        self, frame: "Frame", links: "Sequence[Link]", low_before: "int", follows_a_frame: "bool"
    ) -> "None":
        self.frame = frame
        self.low_before = low_before
        self.follows_a_frame = follows_a_frame
        self.low_after = None  # type: int | None
        self.runs = runs = [Run()]
        self.crossings = []  # type: list[Crossing]
        for link in links:
            runs.append(Run())
            self.crossings.append(Crossing(runs[-2], runs[-1], link, frame.clean_start))

    def forget(self) -> "None":
        for line, run in enumerate(self.runs):
            beside = self.crossings[max(line - 1, 0) : line + 1]
            run.forget(min(crossing.needs(run) for crossing in beside))
