"""The measured widths of one timing rule, in bounded memory."""

from .events import FAIL, PASS, UNPROVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# The histogram is exact below 2 ** this many ticks, and good to 0.4 % above.
_EXACT_BITS = 9
# Further frame lengths are not counted, which bounds the memory.
_MOST_LENGTHS = 4096


def coarse(width: "int") -> "int":
    """The histogram's bin for a width."""
    dropped = max(width.bit_length() - _EXACT_BITS, 0)
    return width >> dropped << dropped


class Histogram:
    """Widths are in ticks. `histogram` and `verdicts` map each to how often it occurred."""

    def __init__(self) -> "None":
        self.count = 0
        self.total = 0
        self.shortest = 0
        self.longest = 0
        self.histogram = {}  # type: dict[int, int]
        self.verdicts = {PASS: 0, UNPROVEN: 0, FAIL: 0}

    def add(self, width: "int", verdict: "str", count: "int" = 1) -> "None":
        if width < self.shortest or not self.count:
            self.shortest = width
        if width > self.longest:
            self.longest = width
        self.count += count
        self.total += width * count
        self.verdicts[verdict] += count
        width = coarse(width)
        self.histogram[width] = self.histogram.get(width, 0) + count

    @property
    def mean(self) -> "float":
        return self.total / self.count

    @property
    def verdict(self) -> "str":
        return FAIL if self.verdicts[FAIL] else UNPROVEN if self.verdicts[UNPROVEN] else PASS


class FrameLengths:
    """How many complete frames had each length. `by_bits` maps a length in bits to its count."""

    def __init__(self, header_bits: "int", pixel_bits: "int") -> "None":
        self.by_bits = {}  # type: dict[int, int]
        self._header_bits = header_bits
        self._pixel_bits = pixel_bits

    def add(self, bits: "int") -> "None":
        if bits in self.by_bits:
            self.by_bits[bits] += 1
        elif len(self.by_bits) < _MOST_LENGTHS:
            self.by_bits[bits] = 1

    def by_pixels(self) -> "dict[int, int]":
        """Return the counts by the frames' number of whole pixels."""
        counts = {}  # type: dict[int, int]
        for bits, count in self.by_bits.items():
            pixels = max(bits - self._header_bits, 0) // self._pixel_bits
            counts[pixels] = counts.get(pixels, 0) + count
        return counts


def merged(histograms: "Iterable[Histogram]") -> "Histogram":
    whole = Histogram()
    for tally in histograms:
        if tally.count:
            whole.shortest = min(whole.shortest, tally.shortest) if whole.count else tally.shortest
            whole.longest = max(whole.longest, tally.longest)
            whole.count += tally.count
            whole.total += tally.total
            for width, count in tally.histogram.items():
                whole.histogram[width] = whole.histogram.get(width, 0) + count
            for verdict, count in tally.verdicts.items():
                whole.verdicts[verdict] += count
    return whole
