"""A cache of rulings. A capture has few distinct widths, so each is judged once.

Whoever meets a width again only adds to the `count` of its ruling. Those counts are moved into
the tallies when the tallies are wanted, and before a full cache is emptied.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .histograms import Histogram
    from .widths import Ruling, WidthRules

_MOST_RULINGS = 4096


class Rulings:
    """Count a ruling's use before asking for another, which may empty the cache.

    `highs` has the rulings by width, for a hot loop to look into before it asks. `longest_low`
    is the longest that has been asked about.
    """

    def __init__(self, rules: "WidthRules", histograms: "dict[str, Histogram]") -> "None":
        self.highs = {}  # type: dict[int, Ruling]
        self.longest_low = 0
        self._rules = rules
        self._histograms = histograms
        self._all = []  # type: list[Ruling]

    def high(self, high: "int") -> "Ruling":
        if high not in self.highs:
            self._make_room()
            self.highs[high] = self._rules.on_high(high)
            self._all.append(self.highs[high])
        return self.highs[high]

    def low(self, high: "int", low: "int") -> "Ruling":
        self._make_room()
        lows = self.high(high).lows
        if low not in lows:
            lows[low] = self._rules.on_low(high, low)
            self._all.append(lows[low])
            self.longest_low = max(self.longest_low, low)
        return lows[low]

    def move_counts(self) -> "None":
        for ruling in self._all:
            if ruling.count:
                for name, width, verdict in ruling.measures:
                    self._histograms[name].add(width, verdict, ruling.count)
                ruling.count = 0

    def _make_room(self) -> "None":
        if len(self._all) >= _MOST_RULINGS:
            self.move_counts()
            self.highs.clear()
            del self._all[:]
