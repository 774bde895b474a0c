"""Counts of pulse widths and of frame lengths, in bounded memory."""

from .events import FAIL, PASS, UNPROVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# A histogram is exact below 2 ** this many ticks, and accurate to 0.4 % above that.
_EXACT_BITS = 9
# Frame lengths beyond this many different ones are not counted.
_MOST_LENGTHS = 4096


def coarse(width: "int") -> "int":
    """Return the histogram's bin for a width."""
    dropped = width.bit_length() - _EXACT_BITS
    return width >> dropped << dropped if dropped > 0 else width


class Histogram:
    """The widths measured under one timing rule, in ticks.

    `histogram` maps each width to how often it occurred, and `verdicts` does so for each verdict.
    """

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
    def mode(self) -> "int":
        """The commonest width. Of several that are equally common, it is the shortest."""
        return max(sorted(self.histogram), key=self.histogram.__getitem__)

    @property
    def verdict(self) -> "str":
        return FAIL if self.verdicts[FAIL] else UNPROVEN if self.verdicts[UNPROVEN] else PASS


def merged(histograms: "Iterable[Histogram]") -> "Histogram":
    whole = Histogram()
    for part in histograms:
        if part.count:
            whole.shortest = min(whole.shortest, part.shortest) if whole.count else part.shortest
            whole.longest = max(whole.longest, part.longest)
            whole.count += part.count
            whole.total += part.total
            for width, count in part.histogram.items():
                whole.histogram[width] = whole.histogram.get(width, 0) + count
            for verdict, count in part.verdicts.items():
                whole.verdicts[verdict] += count
    return whole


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
