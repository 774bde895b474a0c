"""A line's bits of one frame, of which a long frame keeps only those that are still needed."""

from .symbols import first_difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# A frame that goes on for longer than this is compared as it comes, and not at its end.
PATIENCE_BITS = 1 << 16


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
        self._times = []  # type: list[tuple[int, Sequence[int], Sequence[int]]]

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
        first, rises, falls = next(part for part in reversed(self._times) if part[0] <= bit)
        return rises[bit - first], falls[bit - first]

    def edges(self, start: "int") -> "tuple[list[int], list[int]]":
        """The rises and the falls from this bit on."""
        all_rises, all_falls = [], []  # type: tuple[list[int], list[int]]
        for first, rises, falls in self._times:
            if first + len(rises) > start:
                all_rises += rises[max(start - first, 0) :]
                all_falls += falls[max(start - first, 0) :]
        return all_rises, all_falls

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
