"""The first edges of one wire, and what they show: LED data or not, and where a cut frame ends."""

import numpy as np

from ledwire.formats.capture import Channel, Ticks
from ledwire.survey.alignment import ALIGNED_BITS, cut_frame_bits
from ledwire.survey.sniff import WINDOW_EDGES, carries_leds
from sk6812.protocol.timing import Judge

# One pixel: enough to pick a line from among others.
TELLING_EDGES = 48
_KEPT_EDGES = 2 * ALIGNED_BITS + 2
# A driver that sends its lanes in turn has come round to each by the second frame of any. For one
# that sends only now and then, this long is enough for 3000 LEDs.
_ROUND_NS = 100_000_000


class Wire:
    """It `is_led`, or is `other` once `most_edges` were not LED data, or is still `undecided`."""

    def __init__(
        self, channel: Channel, level: int, judge: Judge, inverted: bool, most_edges: int
    ) -> None:
        self.channel = channel
        self.level = level
        self.level_at_led = level ^ inverted
        self.count = 0
        self.is_led = False
        self.is_other = False
        self._judge = judge
        self._most_edges = most_edges
        self._parts: list[Ticks] = []
        self._kept = self._sniffed = self._rests = 0
        self._first = self._last = 0

    @property
    def undecided(self) -> bool:
        return not self.is_led and not self.is_other

    def add(self, edges: Ticks) -> None:
        if not len(edges):
            return
        if not self.count:
            self._first = self._last = int(edges[0])
        self.count += len(edges)
        if self.undecided or (self._kept < _KEPT_EDGES and self._rests < 2):
            self._parts.append(edges)
            self._kept += len(edges)
            widths = np.diff(edges, prepend=self._last)
            self._rests += int(np.count_nonzero(widths >= self._judge.latch))
        self._last = int(edges[-1])
        self.sniff(TELLING_EDGES)

    def edges(self) -> Ticks:
        if len(self._parts) != 1:
            self._parts = [np.concatenate([np.empty(0, np.int64), *self._parts])]
        return self._parts[0]

    def sniff(self, least_edges: int) -> bool:
        """Whether it is LED data, by as few edges as these."""
        if self.undecided and self.count >= least_edges and self.count > self._sniffed:
            start = max(self._sniffed // WINDOW_EDGES - 1, 0) * WINDOW_EDGES
            edges = self.edges()[start : self._most_edges]
            self.is_led = carries_leds(edges, self.level_at_led, self._judge)
            self._sniffed = self.count
            if not self.is_led and self.count >= self._most_edges:
                self.is_other = True
                self._parts = [self.edges()[:WINDOW_EDGES].copy()]
        return self.is_led

    def moved_by(self, tick: int) -> bool:
        return self.count > 0 and self._first <= tick

    def shows_a_frame(self, now: int) -> bool:
        """Whether its first frame is over, or is too long to wait for."""
        return self._frames(now) >= 1 or self.count >= _KEPT_EDGES

    def shows_a_round(self, now: int) -> bool:
        """Whether the other lanes of its driver, and its own probes, must have shown too."""
        waited = (now - self._first) * self._judge.clock.tick_ns >= _ROUND_NS
        return self._frames(now) >= 2 - waited or self.count >= _KEPT_EDGES

    def cut_bits(self, inverted: bool, latch: int, end: int) -> int | None:
        """The length of a first frame whose start is cut, if its reset was seen before `end`."""
        edges = self.edges()
        if len(edges) < self.count:
            end = min(end, int(edges[-1]) + 1)
        return cut_frame_bits(
            edges[: edges.searchsorted(end)], self.level ^ inverted, 0, end, latch
        )

    def _frames(self, now: int) -> int:
        return self._rests + (self.count > 0 and now - self._last > self._judge.latch)
