"""The few parts of DIN that are kept pulse by pulse: the frames around each first oddity.

The choice of frames depends only on the frames themselves, and not on how or when a slicer
delivers them. So the decoder and the batch path reach the same diagnosis.
"""

import collections

from ..protocol.symbols import CUT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterator, Sequence

    from ..protocol.events import Bits, Frame

    Edges = tuple[Sequence[int], Sequence[int]]

# The reason for the excerpt that every capture has.
START = "start"
# 2048 RGB LEDs. Of a longer frame, only the start is kept.
MOST_FRAME_BITS = 49152
# An excerpt has 5 ms of bits before an oddity, and enough after it for a 2 ms timer to fire often.
_BITS_BEFORE = 4096
_BITS_AFTER = 16384
_BITS_AFTER_START = 4096
# Each frame counts as this many extra bits, so that the number of tiny frames is bounded too.
_EXTRA_BITS_A_FRAME = 24
# Where many oddities follow each other, a new excerpt begins after this many bits.
_MOST_EXCERPT_BITS = 65536


class Excerpt:
    """Consecutive pulses of DIN. Times are in ticks.

    - `pieces`: the pulses, as pairs of (rises, falls).
    - `low_before` and `low_after`: the line was low for at least this long on each side.
    - `starts_high`: the recording began inside the first high. It may also end inside the last.
    - `reasons`: why the pulses were kept. Each is a rule that they are the first to break, or
      something else that was new in them.
    - `is_whole_capture`: the capture is over, and has no other pulses.
    """

    def __init__(
        self,
        pieces: "Sequence[Edges]",
        low_before: "int",
        low_after: "int",
        starts_high: "bool",
        reasons: "Collection[str]",
        is_whole_capture: "bool",
    ) -> "None":
        self.pieces = pieces
        self.low_before = low_before
        self.low_after = low_after
        self.starts_high = starts_high
        self.reasons = reasons
        self.is_whole_capture = is_whole_capture

    @property
    def span(self) -> "tuple[int, int]":
        """The first rise and the last fall."""
        return self.pieces[0][0][0], self.pieces[-1][1][-1]


class _HeldFrame:
    """A frame with its edges. `reasons` are the oddities that first occur in it.

    `start` and `stop` give its position in a running count of bits.
    """

    __slots__ = ("frame", "low_after", "low_before", "pieces", "reasons", "start", "starts_high")

    def __init__(self, frame: "Frame", start: "int", low_before: "int") -> "None":
        self.frame = frame
        self.start = start
        self.low_before = low_before
        self.low_after = None  # type: int | None
        self.starts_high = False
        self.pieces = []  # type: list[Edges]
        self.reasons = ()  # type: tuple[str, ...]

    @property
    def stop(self) -> "int":
        return self.start + min(self.frame.bits, MOST_FRAME_BITS) + _EXTRA_BITS_A_FRAME

    @property
    def excerpt_stop(self) -> "int":
        """The position at which the excerpt around this frame ends."""
        return self.stop + (_BITS_AFTER_START if self.reasons == (START,) else _BITS_AFTER)


class ExcerptKeeper:
    """Chooses and keeps the excerpts.

    Call `begin`, `add` and `end` for each frame of DIN, and `mark` for each oddity.

    The batch slicer delivers all the frames of a block before their findings, as views of one
    array. So frames wait here, which costs nothing, until those of another block arrive. Only
    then are the wanted ones copied and the others dropped.
    """

    def __init__(self, latch: "int") -> "None":
        self._latch = latch
        self._waiting = collections.deque()  # type: collections.deque[_HeldFrame]
        self._kept = []  # type: list[_HeldFrame]
        self._marked = []  # type: list[_HeldFrame]
        self._reasons = set()  # type: set[str]
        self._block = None  # type: object

    def begin(self, frame: "Frame") -> "int | None":
        """Start a frame. Return the low before it, if the capture shows all of that low."""
        if not self._waiting:
            self._waiting.append(_HeldFrame(frame, 0, frame.start if frame.clean_start else 0))
            self.mark(START, frame.index)
            return None
        previous = self._waiting[-1]
        if previous.frame.clean_end and frame.clean_start:
            previous.low_after = low_before = frame.start - previous.frame.end
        else:
            low_before = self._latch if frame.clean_start else 0
        self._waiting.append(_HeldFrame(frame, previous.stop, low_before))
        return previous.low_after

    def add(self, bits: "Bits") -> "None":
        if bits.first < MOST_FRAME_BITS:
            newest = self._waiting[-1]
            newest.pieces.append((bits.rises, bits.falls))
            if not newest.frame.clean_start and not bits.first:
                newest.starts_high = bits.symbols[0] & CUT == CUT

    def add_cut_high(self, rise: "int", end: "int") -> "None":
        """Add the high in which the recording ends. It is not a bit of any frame."""
        if self._waiting[-1].frame.bits < MOST_FRAME_BITS:
            self._waiting[-1].pieces.append(([rise], [end]))

    def end(self) -> "None":
        newest = self._waiting[-1]
        block = getattr(newest.pieces[-1][0], "obj", None)
        if block is None or block is not self._block:
            self._block = block
            self._keep_or_drop(newest.start - _BITS_BEFORE)

    def mark(self, reason: "str", index: "int") -> "None":
        """Keep the frames around frame `index`, unless some were kept for this reason already."""
        if reason in self._reasons:
            return
        self._reasons.add(reason)
        for held in reversed(self._waiting):
            if held.frame.index == index:
                if not held.reasons:
                    self._marked.append(held)
                held.reasons += (reason,)
                return

    @property
    def reason_count(self) -> "int":
        return len(self._reasons)

    @property
    def is_growing(self) -> "bool":
        """Whether the newest frame is part of an excerpt."""
        return bool(self._waiting) and self._is_wanted(self._waiting[-1])

    def results(self, is_over: "bool") -> "list[Excerpt]":
        """Return the excerpts so far, the earliest first."""
        wanted = self._kept + list(filter(self._is_wanted, self._waiting))
        groups = list(_consecutive_groups([held for held in wanted if held.pieces]))
        is_whole_capture = is_over and len(groups) == 1 and self.is_growing
        return [self._excerpt(group, is_whole_capture) for group in groups]

    def _keep_or_drop(self, before: "int") -> "None":
        """Decide on the waiting frames that end before this position."""
        waiting = self._waiting
        last_stop = max([held.excerpt_stop for held in self._marked], default=0)
        while len(waiting) > 1 and waiting[1].start <= before:
            held = waiting.popleft()
            if held.start < last_stop and self._is_wanted(held):
                pieces = _truncated(held.pieces)
                held.pieces = [(_copy(rises), _copy(falls)) for rises, falls in pieces]
                self._kept.append(held)

    def _is_wanted(self, held: "_HeldFrame") -> "bool":
        return any(
            marked.start - _BITS_BEFORE < held.stop and held.start < marked.excerpt_stop
            for marked in self._marked
        )

    def _excerpt(self, group: "list[_HeldFrame]", is_whole_capture: "bool") -> "Excerpt":
        last = group[-1]
        low_after = last.low_after or (self._latch if last.frame.clean_end else 0)
        return Excerpt(
            [piece for held in group for piece in _truncated(held.pieces)],
            group[0].low_before,
            0 if last.frame.bits > MOST_FRAME_BITS else low_after,
            group[0].starts_high,
            {reason for held in group for reason in held.reasons},
            is_whole_capture,
        )


def _consecutive_groups(frames: "list[_HeldFrame]") -> "Iterator[list[_HeldFrame]]":
    """Yield the groups of frames that follow each other with nothing missing in between."""
    group = []  # type: list[_HeldFrame]
    for held in frames:
        if group and (
            group[-1].stop != held.start
            or group[-1].low_after is None
            or group[-1].frame.bits > MOST_FRAME_BITS
            or (held.start - group[0].start > _MOST_EXCERPT_BITS and held.reasons)
        ):
            yield group
            group = []
        group.append(held)
    if group:
        yield group


def _truncated(pieces: "list[Edges]") -> "Iterator[Edges]":
    """Yield the pieces of a frame, up to MOST_FRAME_BITS pulses in all."""
    room = MOST_FRAME_BITS
    for rises, falls in pieces:
        yield (rises, falls) if len(rises) <= room else (rises[:room], falls[:room])
        room -= len(rises)


def _copy(times: "Sequence[int]") -> "Sequence[int]":
    """Copy a view, which would otherwise keep its whole block in memory."""
    return memoryview(times.tobytes()).cast("q") if isinstance(times, memoryview) else times
