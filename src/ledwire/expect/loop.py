"""Finds where a capture joins the expected frames, when it may start at any of them.

That is so for a loop (`--repeat`), and after `--from` or a gap in the recording. The capture only
chooses the starting frame. Every expected colour still comes from the expected frames.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledwire.expect.differences import FrameDifference, SeenFrame
from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat

# The capture's first frames vote on the starting frame, so that one wrong frame cannot misplace
# all the others. They are held until the vote, so these bound their number and their size.
_VOTERS = 64
_VOTING_BITS = 1 << 17
_FEWEST_VOTERS = 3


class _Start(NamedTuple):
    """A hypothesis: the loop has `length` frames, and the capture starts at frame `first`."""

    length: int
    first: int

    def expected_at(self, index: int) -> int:
        """Return the number of the expected frame for the capture's frame `index`."""
        return (self.first + index) % self.length


class Loop:
    """Calls `on_frame` with each frame and its difference, or None if no frame was due any more.

    Frames that were `recorded` may run on into the next turn of the loop. Frames that are sent
    only `once` are not a loop, so nothing is due after the last.
    """

    def __init__(
        self,
        frames: Sequence[PixelFrame],
        recorded: bool,
        format: PixelFormat,
        on_frame: Callable[[SeenFrame, FrameDifference | None], None],
        once: bool = False,
    ) -> None:
        self._once = once
        self._frames = frames
        self._format = format
        self._on_frame = on_frame
        self.most_bits = max(len(frame.data) for frame in frames) // format.size * format.bits
        period = _shortest_period([frame.data for frame in frames])
        # The lengths that the loop may have.
        self._lengths = [len(frames)]
        if once or len(frames) % period == 0 or (recorded and len(frames) >= 2 * period):
            self._lengths = [period]
        elif recorded:
            self._lengths.append(period)
        self._numbers_by_colours: dict[bytes, list[int]] = {}
        for number, frame in enumerate(frames[: self._lengths[0]]):
            self._numbers_by_colours.setdefault(frame.data, []).append(number)
        self._voters: list[SeenFrame] = []
        # The hypotheses that fit best so far. Empty until the vote.
        self._starts: list[_Start] = []
        self._compared = 0

    def add(self, seen: SeenFrame) -> None:
        if self._starts:
            self._compare(seen)
            return
        self._voters.append(seen)
        bits = sum(each.frame.bits for each in self._voters)
        if len(self._voters) >= (_FEWEST_VOTERS if bits > _VOTING_BITS else _VOTERS):
            self.finish()

    def frames_still_due(self) -> int:
        """Return how many frames must still follow those that were compared."""
        if not self._once:
            return 0
        left = (
            (len(self._frames) - each.first - self._compared, each.length) for each in self._starts
        )
        # If the frames repeat, the capture may have joined them in any turn.
        return min((max(count, 0) % length for count, length in left), default=0)

    def rejoin(self) -> None:
        """Vote again, because a gap in the recording may have hidden any number of frames."""
        self.finish()
        self._starts = []
        self._compared = 0

    def finish(self) -> None:
        """Hold the vote now, and compare the frames that were waiting for it."""
        if self._starts:
            return
        votes = Counter(
            start
            for index, seen in enumerate(self._voters)
            for number in self._frames_matching(seen)
            for length in self._lengths
            if number < length
            and self._is_due(start := _Start(length, (number - index) % length), index)
        )
        most = max(votes.values(), default=0)
        self._starts = [start for start, count in votes.items() if count == most]
        self._starts = self._starts or [_Start(self._lengths[0], 0)]
        while self._voters:
            self._compare(self._voters.pop(0))

    def _is_due(self, start: _Start, index: int) -> bool:
        return not self._once or start.first + index < len(self._frames)

    def _frames_matching(self, seen: SeenFrame) -> list[int]:
        if seen.frame.complete:
            return self._numbers_by_colours.get(seen.colours(), [])
        return [
            number
            for numbers in self._numbers_by_colours.values()
            if not FrameDifference(seen, self._frames[numbers[0]], self._format).leds
            for number in numbers
        ]

    def _compare(self, seen: SeenFrame) -> None:
        """Compare a frame, and keep the hypotheses that it fits. If it fits none, keep all."""
        index, self._compared = self._compared, self._compared + 1
        starts = [start for start in self._starts if self._is_due(start, index)]
        if not starts:
            self._on_frame(seen, None)
            return
        due = [self._frames[start.expected_at(index)] for start in starts]
        differences = {frame: FrameDifference(seen, frame, self._format) for frame in set(due)}
        fitting = [at for at, frame in enumerate(due) if not differences[frame].leds]
        self._starts = [starts[at] for at in fitting] or starts
        self._on_frame(seen, differences[due[fitting[0] if fitting else 0]])


def _shortest_period(frames: Sequence[bytes]) -> int:
    """Return after how many frames they repeat. This is Knuth, Morris and Pratt's prefix table."""
    borders = [0]
    for frame in frames[1:]:
        border = borders[-1]
        while border and frame != frames[border]:
            border = borders[border - 1]
        borders.append(border + (frame == frames[border]))
    return len(frames) - borders[-1]
