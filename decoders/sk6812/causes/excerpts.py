"""The few stretches of DIN that are worth keeping: the frames around each first oddity.

Which frames those are depends on the frames alone, and not on how or when a slicer tells them.
"""

import collections

from ..protocol.symbols import CUT
from .evidence import Excerpt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..protocol.events import Bits, Frame
    from .evidence import Edges

START = "start"
# 2048 RGB LEDs. Of a longer frame, only the start is kept.
MOST_FRAME_BITS = 49152
# Around an oddity: 5 ms of bits before it, and enough after it for a timer of 2 ms to beat often.
_BITS_BEFORE = 4096
_BITS_AFTER = 16384
_BITS_AFTER_START = 4096
# Each frame counts for this many bits more, so that tiny ones are bounded too.
_FRAME_WEIGHT = 24
# Where many oddities follow each other, a new excerpt begins after this many bits.
_MOST_EXCERPT_BITS = 65536


class _Taken:
    """A frame, and its place in a count of bits. `reasons` are the oddities that begin in it."""

    __slots__ = ("frame", "lead", "pieces", "place", "reasons", "starts_high", "tail")

    def __init__(self, frame: "Frame", place: "int", lead: "int") -> "None":
        self.frame = frame
        self.place = place
        self.lead = lead
        self.tail = None  # type: int | None
        self.starts_high = False
        self.pieces = []  # type: list[Edges]
        self.reasons = ()  # type: tuple[str, ...]

    @property
    def stop(self) -> "int":
        return self.place + min(self.frame.bits, MOST_FRAME_BITS) + _FRAME_WEIGHT

    @property
    def reach(self) -> "int":
        return self.stop + (_BITS_AFTER_START if self.reasons == (START,) else _BITS_AFTER)


class Excerpts:
    """Call `begin`, `add` and `end` for each frame of DIN, and `mark` for each oddity.

    The batch slicer tells a whole block's frames before their findings, as views of one array.
    So frames wait, at no cost, until those of another block come, and only then are copied.
    """

    def __init__(self, latch: "int") -> "None":
        self._latch = latch
        self._waiting = collections.deque()  # type: collections.deque[_Taken]
        self._kept = []  # type: list[_Taken]
        self._marked = []  # type: list[_Taken]
        self._reasons = set()  # type: set[str]
        self._block = None  # type: object

    def begin(self, frame: "Frame") -> "int | None":
        """Returns the low before the frame, if the capture shows all of it."""
        if not self._waiting:
            self._waiting.append(_Taken(frame, 0, frame.start if frame.clean_start else 0))
            self.mark(START, frame.index)
            return None
        before = self._waiting[-1]
        if before.frame.clean_end and frame.clean_start:
            before.tail = lead = frame.start - before.frame.end
        else:
            lead = self._latch * frame.clean_start
        self._waiting.append(_Taken(frame, before.stop, lead))
        return before.tail

    def add(self, bits: "Bits") -> "None":
        if bits.first < MOST_FRAME_BITS:
            newest = self._waiting[-1]
            newest.pieces.append((bits.rises, bits.falls))
            if not newest.frame.clean_start and not bits.first:
                newest.starts_high = bits.symbols[0] & CUT == CUT

    def add_cut_high(self, rise: "int", end: "int") -> "None":
        """The recording ends inside this high, so it is no bit of any frame."""
        if self._waiting[-1].frame.bits < MOST_FRAME_BITS:
            self._waiting[-1].pieces.append(([rise], [end]))

    def end(self) -> "None":
        newest = self._waiting[-1]
        block = getattr(newest.pieces[-1][0], "obj", None)
        if block is None or block is not self._block:
            self._block = block
            self._file_away(newest.place - _BITS_BEFORE)

    def mark(self, reason: "str", index: "int") -> "None":
        """Keep the frames around this one, unless some have been kept for the same reason."""
        if reason in self._reasons:
            return
        self._reasons.add(reason)
        for taken in reversed(self._waiting):
            if taken.frame.index == index:
                if not taken.reasons:
                    self._marked.append(taken)
                taken.reasons += (reason,)
                return

    @property
    def marks(self) -> "int":
        return len(self._reasons)

    @property
    def growing(self) -> "bool":
        """Whether the newest frame is part of an excerpt."""
        return bool(self._waiting) and self._is_wanted(self._waiting[-1])

    def results(self, is_over: "bool") -> "list[Excerpt]":
        """In the order of time."""
        wanted = self._kept + list(filter(self._is_wanted, self._waiting))
        runs = list(_runs([taken for taken in wanted if taken.pieces]))
        is_all = is_over and len(runs) == 1 and self.growing
        return [self._excerpt(run, is_all) for run in runs]

    def _file_away(self, before: "int") -> "None":
        waiting = self._waiting
        reach = max([taken.reach for taken in self._marked], default=0)
        while len(waiting) > 1 and waiting[1].place <= before:
            taken = waiting.popleft()
            if taken.place < reach and self._is_wanted(taken):
                taken.pieces = [(_copy(rises), _copy(falls)) for rises, falls in _cut(taken.pieces)]
                self._kept.append(taken)

    def _is_wanted(self, taken: "_Taken") -> "bool":
        return any(
            marked.place - _BITS_BEFORE < taken.stop and taken.place < marked.reach
            for marked in self._marked
        )

    def _excerpt(self, run: "list[_Taken]", is_all: "bool") -> "Excerpt":
        last = run[-1]
        tail = last.tail or self._latch * last.frame.clean_end
        return Excerpt(
            [piece for taken in run for piece in _cut(taken.pieces)],
            run[0].lead,
            0 if last.frame.bits > MOST_FRAME_BITS else tail,
            run[0].starts_high,
            {reason for taken in run for reason in taken.reasons},
            is_all,
        )


def _runs(frames: "list[_Taken]") -> "Iterator[list[_Taken]]":
    """Those that follow each other with nothing unseen between."""
    run = []  # type: list[_Taken]
    for taken in frames:
        if run and (
            run[-1].stop != taken.place
            or run[-1].tail is None
            or run[-1].frame.bits > MOST_FRAME_BITS
            or (taken.place - run[0].place > _MOST_EXCERPT_BITS and taken.reasons)
        ):
            yield run
            run = []
        run.append(taken)
    if run:
        yield run


def _cut(pieces: "list[Edges]") -> "Iterator[Edges]":
    room = MOST_FRAME_BITS
    for rises, falls in pieces:
        yield (rises, falls) if len(rises) <= room else (rises[:room], falls[:room])
        room -= len(rises)


def _copy(times: "Sequence[int]") -> "Sequence[int]":
    """A view would keep its whole block alive."""
    return memoryview(times.tobytes()).cast("q") if isinstance(times, memoryview) else times
