"""A line's bits of one frame, of which a long frame keeps only those that are still needed."""

import bisect
import operator

from ..protocol.symbols import first_difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    # The number of its first bit, and the rises and the falls.
    Part = tuple[int, Sequence[int], Sequence[int]]

# A frame that goes on for longer than this is compared as it comes, and not at its end.
PATIENCE_BITS = 1 << 16
# Long lows are rare, and the longest of so many is found much sooner than each is looked at.
_SCANNED_BITS = 512


class Run:
    """The bits that one line carried in a frame.

    `early` counts those before the frame began. A run is `silent` if bits were due and none came.
    """

    def __init__(self) -> "None":
        self.count = 0
        self.early = 0
        self.early_span = (0, 0)
        self.silent = False
        self.kept_from = 0
        self._symbols = bytearray()
        self._times = []  # type: list[Part]

    def add(self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        self._times.append((self.count, rises, falls))
        self._symbols += symbols
        self.count += len(symbols)

    def add_early(self, count: "int", span: "tuple[int, int]") -> "None":
        if not self.early:
            self.early_span = span
        self.early += count

    def symbols(self, start: "int", stop: "int") -> "bytearray":
        return self._symbols[start - self.kept_from : stop - self.kept_from]

    def span(self, bit: "int") -> "tuple[int, int]":
        first, rises, falls = next(self._parts_from(bit))
        return rises[bit - first], falls[bit - first]

    def first_rising(self, time: "int", start: "int") -> "int":
        """The first bit from `start` on that rises at this time or later; `count` if none does."""
        for first, rises, _ in self._parts_from(start):
            if rises[-1] >= time:
                return max(first + bisect.bisect_left(rises, time), start)
        return self.count

    def fallen_by(self, time: "int") -> "int":
        """How many bits are over at this time."""
        for first, _, falls in self._times:
            if falls[-1] > time:
                return first + bisect.bisect_right(falls, time)
        return self.count

    def long_lows(self, start: "int", least: "int") -> "Iterator[int]":
        """The bits from `start` on that are followed by a low of at least this length."""
        last_fall = None
        for first, rises, falls in self._parts_from(start):
            if first > start and last_fall is not None and rises[0] - last_fall >= least:
                yield first - 1
            last_fall = falls[-1]
            for at in range(max(start - first, 0), len(rises) - 1, _SCANNED_BITS):
                ends, begins = (
                    rises[at + 1 : at + 1 + _SCANNED_BITS],
                    falls[at : at + _SCANNED_BITS],
                )
                if max(map(operator.sub, ends, begins)) >= least:
                    lows = enumerate(map(operator.sub, ends, begins), first + at)
                    yield from (bit for bit, low in lows if low >= least)

    def is_end_of(self, other: "Run") -> "bool":
        """Whether these are the other's last bits, and no earlier than there. Both are whole."""
        if self.kept_from or other.kept_from or not 0 < self.count <= other.count:
            return False
        last = other.symbols(other.count - self.count, other.count)
        in_time = self.span(self.count - 1)[0] >= other.span(other.count - 1)[0]
        return in_time and first_difference(last, self._symbols) is None

    def sum_of_rises(self, start: "int", stop: "int") -> "int":
        total = 0
        for first, rises, _ in reversed(self._times):
            if first < stop:
                total += sum(rises[max(start - first, 0) : stop - first])
            if first <= start:
                break
        return total

    def forget(self, before: "int") -> "None":
        if before - self.kept_from >= PATIENCE_BITS // 2:
            del self._symbols[: before - self.kept_from]
            self.kept_from = before
            self._times = [part for part in self._times if part[0] + len(part[1]) > before]

    def _parts_from(self, bit: "int") -> "Iterator[Part]":
        first = max(bisect.bisect_left(self._times, (bit + 1,)) - 1, 0)
        return map(self._times.__getitem__, range(first, len(self._times)))
