"""Finds where a capture joins the expected frames, when it may start at any of them.

That is so for a loop (`--repeat`), and after `--from` or a gap in the recording. The capture only
chooses the starting frame. Every expected colour still comes from the expected frames.
"""

import functools
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ledwire.expect.differences import KEPT_FRAMES, FrameDifference, FrameOutcome, SeenFrame
from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import Frame

# The capture's first frames vote on the starting frame, so that one wrong frame cannot misplace
# all the others. They are held until the vote, so these bound their number and their size.
_VOTERS = 64
_VOTING_BITS = 1 << 17
_FEWEST_VOTERS = 3
# While several starting frames fit, the places of this many recent pictures are remembered.
_CACHED_PICTURES = 16
# One or two frames may match a reference by chance, for example if they are black.
_FEWEST_MATCHES = 3
# For pictures that occur only once in the reference, two are enough.
_FEWEST_UNIQUE_MATCHES = 2
# The most frames to hold while it is unknown whether they lie outside a recorded reference.
_MOST_HELD = 4096

Flags = NDArray[np.bool_]
OnOutcome = Callable[[FrameOutcome], None]


class _Starts:
    """The frames at which the capture may have joined a loop of `length` frames."""

    def __init__(self, possible: Flags) -> None:
        self.length = len(possible)
        self.keep(possible)

    def keep(self, possible: Flags) -> None:
        self.possible = possible
        self.first = int(possible.argmax())
        self.is_settled = not possible[self.first + 1 :].any()

    def expected_at(self, index: int) -> int:
        """Return the number of the frame that the capture's frame `index` should equal."""
        return (self.first + index) % self.length

    def fitting(self, matches: Flags, index: int) -> Flags:
        """Return the starts that remain if the capture's frame `index` equals these frames."""
        turn = index % self.length
        return self.possible & np.concatenate((matches[turn : self.length], matches[:turn]))


class Loop:
    """Compares each frame with the one that is due, and gives the result to `on_outcome`.

    For a reference that was recorded, `cut_frames` has the colours of the frames that its ends
    cut; it is None for other frames. Frames that are sent only `once` are not a loop, so a frame
    after the last goes to `on_extra`.
    """

    def __init__(
        self,
        frames: Sequence[PixelFrame],
        cut_frames: Collection[bytes] | None,
        format: PixelFormat,
        on_outcome: OnOutcome,
        on_extra: Callable[[SeenFrame], None],
        once: bool = False,
    ) -> None:
        self._frames = frames
        self._cut_frames = cut_frames or ()
        self._format = format
        self._on_outcome = on_outcome
        self._on_extra = on_extra
        self._once = once
        self.most_bits = max(len(frame.data) for frame in frames) // format.size * format.bits

        # Each distinct picture gets the number of the first frame that has it.
        self._picture_numbers: dict[bytes, int] = {}
        pictures = [self._picture_numbers.setdefault(f.data, at) for at, f in enumerate(frames)]
        self._pictures = np.array(pictures)
        self._frames_showing = functools.lru_cache(_CACHED_PICTURES)(self._pictures.__eq__)

        # The lengths that the loop may have. A recording may run on into the loop's next turn.
        period = shortest_period(pictures)
        self._lengths = [len(frames)]
        self.unproven: UnprovenLoop | None = None
        if cut_frames is None:
            self._lengths = [period] if once or len(frames) % period == 0 else [len(frames)]
        elif len(frames) >= 2 * period:
            self._lengths = [period]
        else:
            self._lengths = sorted({len(frames), period}, reverse=True)
            self.unproven = UnprovenLoop(len(frames), on_outcome)
            self._occurrences = {length: Counter(pictures[:length]) for length in self._lengths}

        self._voters: list[SeenFrame] = []
        # For each length that still fits, the starts that fit best. Empty until the vote.
        self._starts: list[_Starts] = []
        self._compared = 0

    def add(self, seen: SeenFrame) -> None:
        if self._starts:
            self._compare(seen)
            return
        self._voters.append(seen)
        bits = sum(each.frame.bits for each in self._voters)
        if len(self._voters) >= (_FEWEST_VOTERS if bits > _VOTING_BITS else _VOTERS):
            self._vote()

    def rejoin(self) -> None:
        """Vote again, because a gap in the recording may have hidden any number of frames."""
        self._vote()
        self._starts = []
        self._compared = 0

    def finish(self) -> int:
        """Compare the frames that are still held. Return how many more should have followed."""
        self._vote()
        if self.unproven:
            self.unproven.finish()
        if not self._once or not self._starts:
            return 0
        (starts,) = self._starts
        left = len(self._frames) - np.flatnonzero(starts.possible) - self._compared
        # If the frames repeat, the capture may have joined them in any turn.
        return int((np.maximum(left, 0) % starts.length).min())

    def _vote(self) -> None:
        """Choose the starts that most of the waiting frames agree with, and compare those."""
        if not self._voters:
            return
        voters, self._voters = self._voters, []
        votes = [np.zeros(length, np.intp) for length in self._lengths]
        for at, seen in enumerate(voters):
            index, matches = self._compared + at, self._matches(seen, thorough=at < _FEWEST_VOTERS)
            for counts in votes:
                counts += np.roll(matches[: len(counts)], -index) & self._is_due(len(counts), index)
        most = max(counts.max() for counts in votes)
        if most:
            self._starts = [_Starts(counts == most) for counts in votes if counts.max() == most]
        else:
            self._starts = [_Starts(np.arange(self._lengths[0]) == 0)]
        for seen in voters:
            self._compare(seen)
        if not most and self.unproven and self.unproven.is_searching:
            # The capture may begin in a part of the loop that the reference lacks.
            self.unproven.end_turn()
            self._starts = []

    def _is_due(self, length: int, index: int) -> Flags | bool:
        """Return, for each start, whether a frame is left for the capture's frame `index`."""
        return np.arange(length) < len(self._frames) - index if self._once else True

    def _matches(self, seen: SeenFrame, thorough: bool) -> Flags:
        """Return which expected frames this one equals.

        A frame that is cut, or has ambiguous bits, must be compared with each picture in turn.
        For ambiguous bits, which may be in every frame, that is only done if `thorough`.
        """
        number = self._picture_numbers.get(seen.colours(), -1)
        if seen.frame.complete and not (number < 0 and thorough and seen.has_ambiguous_bits):
            matches: Flags = self._frames_showing(number)
            return matches
        numbers = [at for at in self._picture_numbers.values() if not self._differ(seen, at).leds]
        return np.isin(self._pictures, numbers)

    def _differ(self, seen: SeenFrame, number: int) -> FrameDifference:
        return FrameDifference(seen, self._frames[number], self._format)

    def _compare(self, seen: SeenFrame) -> None:
        index, self._compared = self._compared, self._compared + 1
        if self._once and self._starts[0].first + index >= len(self._frames):
            self._on_extra(seen)
            return
        self._narrow(seen, index, thorough=False)
        difference = self._differ(seen, self._starts[0].expected_at(index))
        if difference.leds and self._narrow(seen, index, thorough=True):
            difference = self._differ(seen, self._starts[0].expected_at(index))
        # A frame that the reference's own ends cut is no part of its loop, but it is not wrong.
        is_known_cut = not seen.frame.complete and seen.colours() in self._cut_frames
        outcome = FrameOutcome(seen.frame) if is_known_cut else difference.outcome()
        if not self.unproven:
            self._on_outcome(outcome)
            return
        starts = self._starts[0]
        picture = int(self._pictures[starts.expected_at(index)])
        is_unique = self._occurrences[starts.length][picture] == 1
        # A cut frame may match with only a few bits, so it proves nothing.
        self.unproven.add(outcome, is_unique and seen.frame.complete)
        if starts.expected_at(index + 1) == 0:
            self.unproven.end_turn()

    def _narrow(self, seen: SeenFrame, index: int, thorough: bool) -> bool:
        """Keep the starts that fit this frame too, if any do. Return whether any did."""
        if len(self._starts) == 1 and self._starts[0].is_settled:
            return False
        matches, remaining = self._matches(seen, thorough), []
        for starts in self._starts:
            fitting = starts.fitting(matches, index)
            if self._once:
                fitting[len(self._frames) - index :] = False
            if fitting.any():
                starts.keep(fitting)
                remaining.append(starts)
        self._starts = remaining or self._starts
        return bool(remaining)


class UnprovenLoop:
    """Decides what differences mean when a recorded reference does not show its loop twice.

    The reference may hold exactly one turn, or only a part of one. So the differences are held
    until the end of each turn. A turn is in step with the reference if most of its frames match,
    or a few whose pictures the reference shows only once. Its differences are then real
    mismatches. Otherwise the capture may be in a part of the loop that the reference lacks.

    Two turns in a row that are in step prove the loop. A capture that is never in step is wrong.
    """

    def __init__(self, reference_frames: int, on_outcome: OnOutcome) -> None:
        self._on_outcome = on_outcome
        self._enough_matches = min(_FEWEST_MATCHES, reference_frames)
        self._is_decided = False
        # The current turn: how many frames matched, and the outcomes of the others.
        self._matches = self._unique_matches = 0
        self._differing: list[FrameOutcome] = []
        self._was_in_step = False
        self._matches_in_step = 0
        # The outcomes of the other turns, and the number of their complete frames.
        self._held: list[FrameOutcome] = []
        self._outside = 0

    @property
    def overlaps(self) -> bool:
        """Whether a part of the capture matches the reference."""
        return self._matches_in_step >= self._enough_matches

    @property
    def is_searching(self) -> bool:
        return not self._is_decided and not self.overlaps

    def outside(self) -> tuple[int, Frame] | None:
        """Return how many frames lie outside the reference, and the first; or None."""
        first = next((each.frame for each in self._held if each.frame.complete), None)
        return (self._outside, first) if first else None

    def add(self, outcome: FrameOutcome, is_unique: bool) -> None:
        """`is_unique` says that the reference has the expected picture only once."""
        if self._is_decided or not outcome.leds:
            self._matches += 1
            self._unique_matches += is_unique
            self._on_outcome(outcome)
        elif len(self._differing) < KEPT_FRAMES:
            self._differing.append(outcome)
        else:
            self._differing.append(outcome._replace(bits=None))

    def end_turn(self) -> None:
        matches, differing = self._matches, self._differing
        if not matches and not differing:
            return
        is_in_step = matches > len(differing) or self._unique_matches >= _FEWEST_UNIQUE_MATCHES
        was_in_step, self._was_in_step = self._was_in_step, is_in_step
        self._matches, self._unique_matches, self._differing = 0, 0, []
        if is_in_step:
            self._matches_in_step += matches
            if was_in_step and self.overlaps:
                self._release()
            for outcome in differing:
                self._on_outcome(outcome)
            return
        self._outside += sum(outcome.frame.complete for outcome in differing)
        if len(self._held) >= KEPT_FRAMES:
            differing = [outcome._replace(bits=None) for outcome in differing]
        if len(self._held) < _MOST_HELD or not self.overlaps:
            self._held += differing
        if len(self._held) >= _MOST_HELD and not self.overlaps:
            self._release()

    def finish(self) -> None:
        self.end_turn()
        if not self.overlaps:
            self._release()

    def _release(self) -> None:
        """Report the held differences as mismatches, and all later ones at once."""
        self._is_decided = True
        held, self._held = self._held, []
        for outcome in held:
            self._on_outcome(outcome)


def shortest_period(pictures: Sequence[object]) -> int:
    """Return after how many frames they repeat. This is Knuth, Morris and Pratt's prefix table."""
    borders = [0]
    for picture in pictures[1:]:
        border = borders[-1]
        while border and picture != pictures[border]:
            border = borders[border - 1]
        borders.append(border + (picture == pictures[border]))
    return len(pictures) - borders[-1]
