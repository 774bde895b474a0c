"""The bits that each line carried during one frame of DIN, with their times in ticks."""

import bisect
import operator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..protocol.events import Frame

    # Bits that arrived together: the number of the first one, their rises and their falls.
    Chunk = tuple[int, Sequence[int], Sequence[int]]

# Once a frame has this many bits, it is matched as it arrives and old bits are dropped. That keeps
# memory bounded on a line that never resets.
LONG_FRAME_BITS = 1 << 15
# Long lows are rare, so they are searched for with one max() over this many bits at a time.
_SCAN_BITS = 512


class BitBuffer:
    """The bits of one line during one frame, numbered from 0.

    `count` includes the bits before `first_kept`, which a long frame has dropped. `early` counts
    bits that came before DIN's frame began. They are not stored, and `early_span` is the first
    one's rise and fall.

    The verdict on a probe sets two flags for the probes after it: `flat` if bits were due and none
    came, and `differs` if the bits are not those that the datasheet promises.
    """

    # These defaults are on the class because a buffer is made for every line of every frame.
    first_kept = 0
    early = 0
    early_span = (0, 0)
    flat = False
    differs = False

    def __init__(self) -> "None":
        self.count = 0
        self._symbols = bytearray()
        self._chunks = []  # type: list[Chunk]

    def add(self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        self._chunks.append((self.count, rises, falls))
        self._symbols += symbols
        self.count += len(symbols)

    def add_early(self, count: "int", span: "tuple[int, int]") -> "None":
        if not self.early:
            self.early_span = span
        self.early += count

    def drop_before(self, bit: "int") -> "None":
        """Drop the bits before this one, if there are enough of them to be worth the copying."""
        if bit - self.first_kept >= LONG_FRAME_BITS:
            del self._symbols[: bit - self.first_kept]
            self.first_kept = bit
            self._chunks = [chunk for chunk in self._chunks if chunk[0] + len(chunk[1]) > bit]

    def symbols(self, start: "int", stop: "int") -> "bytearray":
        return self._symbols[start - self.first_kept : stop - self.first_kept]

    def ends_with(self, other: "BitBuffer") -> "bool":
        """Return whether the other line's symbols are exactly the last ones of this line."""
        return self._symbols.endswith(other._symbols)

    def span(self, bit: "int") -> "tuple[int, int]":
        """Return the rise and the fall of a bit."""
        first, rises, falls = next(self._chunks_from(bit))
        return rises[bit - first], falls[bit - first]

    def highs(self, start: "int", stop: "int") -> "list[int]":
        """Return how long each of these bits is high."""
        highs = []  # type: list[int]
        for first, rises, falls in self._chunks_from(start):
            if first >= stop:
                break
            part = slice(max(start - first, 0), stop - first)
            highs.extend(map(operator.sub, falls[part], rises[part]))
        return highs

    def sum_of_rises(self, start: "int", stop: "int") -> "int":
        """Add up the rise times of some bits near the end, for a mean delay."""
        total = 0
        for first, rises, _ in reversed(self._chunks):
            if first <= start:
                return total + sum(rises[start - first : stop - first])
            if first < stop:
                total += sum(rises[: stop - first])
        return total

    def first_rising(self, time: "int", start: "int") -> "int":
        """Return the first bit from `start` on that rises at this time or later, else `count`."""
        for first, rises, _ in self._chunks_from(start):
            if rises[-1] >= time:
                return max(first + bisect.bisect_left(rises, time), start)
        return self.count

    def fallen_by(self, time: "int") -> "int":
        """Return how many bits have fallen by this time."""
        for first, _, falls in self._chunks:
            if falls[-1] > time:
                return first + bisect.bisect_right(falls, time)
        return self.count

    def long_lows(self, start: "int", shortest: "int") -> "Iterator[int]":
        """Yield each bit from `start` on whose low lasts at least `shortest`, up to another bit."""
        last_fall = None
        for first, rises, falls in self._chunks_from(start):
            if first > start and last_fall is not None and rises[0] - last_fall >= shortest:
                yield first - 1
            last_fall = falls[-1]
            for at in range(max(start - first, 0), len(rises) - 1, _SCAN_BITS):
                ends, begins = rises[at + 1 : at + 1 + _SCAN_BITS], falls[at : at + _SCAN_BITS]
                if max(map(operator.sub, ends, begins)) >= shortest:
                    lows = enumerate(map(operator.sub, ends, begins), first + at)
                    yield from (bit for bit, low in lows if low >= shortest)

    def _chunks_from(self, bit: "int") -> "Iterator[Chunk]":
        """Iterate over the chunk that holds this bit, and the later ones."""
        first = max(bisect.bisect_left(self._chunks, (bit + 1,)) - 1, 0)
        return map(self._chunks.__getitem__, range(first, len(self._chunks)))


class ChainFrame:
    """One frame of DIN, with a buffer in `lines` for DIN and then for each probe.

    `low_before` and `low_after` are the lows around the frame on DIN. `low_after` is None until
    the next frame begins. Unless the frame `follows_a_frame`, the recording began during the low
    before it, so that low was really longer.
    """

    __slots__ = ("follows_a_frame", "frame", "lines", "low_after", "low_before")

    def __init__(
        self, frame: "Frame", probes: "int", low_before: "int", follows_a_frame: "bool"
    ) -> "None":
        self.frame = frame
        self.low_before = low_before
        self.follows_a_frame = follows_a_frame
        self.low_after = None  # type: int | None
        self.lines = [BitBuffer()]
        for _ in range(probes):
            self.lines.append(BitBuffer())
