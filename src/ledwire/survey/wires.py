"""The first edges of one wire, and what they show: LED data or not, and where a cut frame ends."""

import numpy as np

from ledwire.formats.capture import Channel, Ticks
from ledwire.survey.frames import ALIGNED_BITS, cut_frame_bits
from ledwire.survey.plan import Opening
from ledwire.survey.sniff import WINDOW_EDGES, carries_leds
from sk6812.protocol.lead import CutBits
from sk6812.protocol.timing import Timing

# One pixel: enough to pick a line from among others.
_TELLING_EDGES = 48
# One byte: a line with fewer hardly moves.
FEW_EDGES = _TELLING_EDGES // 3
_KEPT_EDGES = 2 * ALIGNED_BITS + 2
# A driver that sends its lanes in turn has come round to each by the second frame of any. For one
# that sends only now and then, this long is enough for 3000 LEDs.
_ROUND_NS = 100_000_000
# The chip is told from so much: two frames of 1000 LEDs, or a second of fewer.
_OPENING_EDGES = 100_000
_OPENING_NS = 10**9


class Wire:
    """It `is_led`, or `is_other` once `most_edges` were not LED data, or is still `undecided`.

    `level` is its first, at the LED's pin.
    """

    def __init__(self, channel: Channel, level: int, timing: Timing, most_edges: int) -> None:
        self.channel = channel
        self.level = level
        self.count = 0
        self.is_led = False
        self.is_other = False
        self._timing = timing
        self._most_edges = most_edges
        self._parts: list[Ticks] = []
        self._kept = self._sniffed = self._rests = 0
        self._first = self._last = 0

    @property
    def undecided(self) -> bool:
        return not self.is_led and not self.is_other

    @property
    def active(self) -> int:
        """Whether it starts at the level that carries a bit, and not at rest."""
        return self.level ^ self._timing.settings.format.idle_high

    def add(self, edges: Ticks) -> None:
        if not len(edges):
            return
        if not self.count:
            self._first = self._last = int(edges[0])
        self.count += len(edges)
        if self.undecided or self._kept < (_KEPT_EDGES if self._rests < 2 else _OPENING_EDGES + 1):
            self._parts.append(edges)
            self._kept += len(edges)
            widths = np.diff(edges, prepend=self._last)
            self._rests += int(np.count_nonzero(widths >= self._timing.latch))
        self._last = int(edges[-1])
        self.sniff(_TELLING_EDGES)

    def edges(self) -> Ticks:
        if len(self._parts) != 1:
            self._parts = [np.concatenate([np.empty(0, np.int64), *self._parts])]
        return self._parts[0]

    def sniff(self, least_edges: int) -> bool:
        """Whether it is LED data, by as few edges as these."""
        if self.undecided and self.count >= least_edges and self.count > self._sniffed:
            start = max(self._sniffed // WINDOW_EDGES - 1, 0) * WINDOW_EDGES
            edges = self.edges()[start : self._most_edges]
            self.is_led = carries_leds(edges, self.active, self._timing)
            self._sniffed = self.count
            if not self.is_led and self.count >= self._most_edges:
                self.is_other = True
                self._parts = [self.edges()[:WINDOW_EDGES].copy()]
        return self.is_led

    def forget_edges(self) -> None:
        """Once the plans are made, only a wire that is still undecided needs them."""
        if not self.undecided:
            self._parts = []

    def moved_by(self, tick: int) -> bool:
        return self.count > 0 and self._first <= tick

    def shows_its_opening(self, now: int) -> bool:
        return self.count > _OPENING_EDGES or now >= self._opening_end()

    def opening(self, end: int) -> Opening:
        edges = self.edges()
        end = min(end, self._opening_end(), *edges[_OPENING_EDGES : _OPENING_EDGES + 1].tolist())
        if len(edges) < self.count:
            end = min(end, int(edges[-1]) + 1)
        return Opening(edges[: edges.searchsorted(end)].copy(), self.level, end)

    def shows_a_round(self, now: int) -> bool:
        """Whether the other lanes of its driver, and its own probes, must have shown too."""
        waited = (now - self._first) * self._timing.clock.tick_ns >= _ROUND_NS
        return self._frames(now) >= 2 - waited or self.count >= _KEPT_EDGES

    def cut_bits(self, timing: Timing, end: int) -> CutBits | None:
        """Of a first frame whose start is cut, if its reset was seen before `end`."""
        edges = self.edges()
        if len(edges) < self.count:
            end = min(end, int(edges[-1]) + 1)
        active = self.level ^ timing.settings.format.idle_high
        return cut_frame_bits(edges[: edges.searchsorted(end)], active, 0, end, timing.latch)

    def _opening_end(self) -> int:
        return self._first + self._timing.clock.ticks(_OPENING_NS)

    def _frames(self, now: int) -> int:
        return self._rests + (self.count > 0 and now - self._last > self._timing.latch)
