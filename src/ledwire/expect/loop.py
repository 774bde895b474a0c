"""Where a capture joins the expected frames: a loop, or a run whose start it has missed.

The capture only chooses the starting frame. Every colour comes from the loop.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledwire.expect.differences import Difference, SeenFrame
from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat

# The first frames vote, so that one which is wrong cannot misplace all the others. They wait
# meanwhile, which bounds them in number and in size.
_VOTERS = 64
_VOTING_BITS = 1 << 17
_FEWEST_VOTERS = 3


class _Entry(NamedTuple):
    """The loop is the first `length` frames, and the first frame heard is its frame `start`."""

    length: int
    start: int

    def place(self, index: int) -> int:
        return (self.start + index) % self.length


class Loop:
    """Gives `on_frame` each frame, with how it differs from the one that was due, if any was.

    Frames that were `recorded` may hold the start of the loop's next turn too. Those that are
    sent only `once` are no loop: nothing is due after the last.
    """

    def __init__(
        self,
        frames: Sequence[PixelFrame],
        recorded: bool,
        pixels: PixelFormat,
        on_frame: Callable[[SeenFrame, Difference | None], None],
        once: bool = False,
    ) -> None:
        self._once = once
        self._heard = 0
        self._frames = frames
        self._format = pixels
        self._on_frame = on_frame
        self.most_bits = max(len(frame.data) for frame in frames) // pixels.size * pixels.bits
        period = _shortest_period([frame.data for frame in frames])
        self._lengths = [len(frames)]
        if once or len(frames) % period == 0 or (recorded and len(frames) >= 2 * period):
            self._lengths = [period]
        elif recorded:
            self._lengths.append(period)
        self._places: dict[bytes, list[int]] = {}
        for place, frame in enumerate(frames[: self._lengths[0]]):
            self._places.setdefault(frame.data, []).append(place)
        self._voters: list[SeenFrame] = []
        self._entries: list[_Entry] = []

    def add(self, seen: SeenFrame) -> None:
        if self._entries:
            self._follow(seen)
            return
        self._voters.append(seen)
        bits = sum(each.frame.bits for each in self._voters)
        if len(self._voters) >= (_FEWEST_VOTERS if bits > _VOTING_BITS else _VOTERS):
            self.finish()

    def still_due(self) -> int:
        """How many frames must follow those that were judged."""
        if not self._once:
            return 0
        left = (
            (len(self._frames) - each.start - self._heard, each.length) for each in self._entries
        )
        # Where the frames repeat, the capture may have joined them in any turn.
        return min((max(count, 0) % length for count, length in left), default=0)

    def rejoin(self) -> None:
        """The recording has had a gap, in which any number of frames may have passed."""
        self.finish()
        self._entries = []
        self._heard = 0

    def finish(self) -> None:
        """Judge the frames that are waiting."""
        if self._entries:
            return
        votes = Counter(
            entry
            for at, seen in enumerate(self._voters)
            for place in self._fitting(seen)
            for length in self._lengths
            if place < length and self._is_due(entry := _Entry(length, (place - at) % length), at)
        )
        most = max(votes.values(), default=0)
        self._entries = [entry for entry, count in votes.items() if count == most]
        self._entries = self._entries or [_Entry(self._lengths[0], 0)]
        while self._voters:
            self._follow(self._voters.pop(0))

    def _is_due(self, entry: _Entry, index: int) -> bool:
        return not self._once or entry.start + index < len(self._frames)

    def _fitting(self, seen: SeenFrame) -> list[int]:
        if seen.frame.complete:
            return self._places.get(seen.colours(), [])
        return [
            place
            for places in self._places.values()
            if not Difference(seen, self._frames[places[0]], self._format).leds
            for place in places
        ]

    def _follow(self, seen: SeenFrame) -> None:
        """Of the entries that fit equally well so far, keep those that fit this frame too."""
        index, self._heard = self._heard, self._heard + 1
        entries = [entry for entry in self._entries if self._is_due(entry, index)]
        if not entries:
            self._on_frame(seen, None)
            return
        due = [self._frames[entry.place(index)] for entry in entries]
        differences = {frame: Difference(seen, frame, self._format) for frame in set(due)}
        fitting = [at for at, frame in enumerate(due) if not differences[frame].leds]
        self._entries = [entries[at] for at in fitting] or entries
        self._on_frame(seen, differences[due[fitting[0] if fitting else 0]])


def _shortest_period(frames: Sequence[bytes]) -> int:
    """After how many frames they repeat, by the prefix function of Knuth, Morris and Pratt."""
    borders = [0]
    for frame in frames[1:]:
        border = borders[-1]
        while border and frame != frames[border]:
            border = borders[border - 1]
        borders.append(border + (frame == frames[border]))
    return len(frames) - borders[-1]
