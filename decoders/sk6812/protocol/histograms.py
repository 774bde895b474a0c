"""The measured widths of one timing rule, in bounded memory."""

from .events import FAIL, PASS, UNPROVEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# The histogram is exact below 2 ** this many ticks, and good to 0.4 % above.
_EXACT_BITS = 9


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
