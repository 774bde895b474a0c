"""Keeps the recent edges of a line, so that the waveform around a finding can be cut out."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Ticks
from ledwire.results import Place

# A trace has this many edges on either side of its place, which is more than a picture shows.
_SIDE_EDGES = 400
# A forwarding fault may be reported up to 65,536 bits after its place. A bit has two edges, and the
# third part is spare.
_MOST_RECENT_EDGES = 3 << 16
_MOST_RECENT_UNSEEN = 1 << 12

Span = tuple[int, int]


class EdgeTrace(NamedTuple):
    """A line from tick `start` to tick `end`: its first level, and the ticks of its edges.

    Within the spans of `unseen`, the level is unknown: nothing was recorded, or it was x or z.
    """

    channel: str
    start: int
    end: int
    level: int
    edges: Ticks
    unseen: list[Span]

    def pulse_edges(self, idle_high: bool) -> list[int]:
        """Return the start and the end of each pulse, in turn."""
        edges: list[int] = self.edges[self.level ^ idle_high :].tolist()
        return edges


class FindingWaveform(NamedTuple):
    """The lines around a finding's worst instance, which is at `place` and covers `span`.

    `traces` ends with the finding's line. For a probe, the line before it comes first. `is_width`
    says that the span is one high, low or period that broke a limit. `brief` is the fault's short
    text.
    """

    place: Place
    span: Span
    brief: str
    is_width: bool
    traces: list[EdgeTrace]


class RecentEdges:
    """The edges of one line, from tick `start` to the end of the latest block."""

    def __init__(self, channel: str, level: int) -> None:
        self.start = 0
        self._channel = channel
        self._level = level
        self._end = 0
        self._parts: deque[Ticks] = deque()
        self._unseen: deque[Span] = deque(maxlen=_MOST_RECENT_UNSEEN)

    def add(self, edges: Ticks, unseen: Sequence[Span], end: int) -> None:
        self._end = end
        self._unseen += unseen
        if len(edges):
            self._parts.append(edges)

    def around(self, time: int) -> EdgeTrace:
        at = self._count_before(time)
        first = max(at - _SIDE_EDGES, 0)
        # Take one more edge on either side, if there is one: the trace starts and ends at those.
        edges = self._slice(max(first - 1, 0), at + _SIDE_EDGES + 1)
        start, edges = (int(edges[0]), edges[1:]) if first else (self.start, edges)
        stop = at - first + _SIDE_EDGES
        end = int(edges[stop]) if stop < len(edges) else self._end
        unseen = _overlapping(self._unseen, start, end)
        return EdgeTrace(self._channel, start, end, self._level ^ first & 1, edges[:stop], unseen)

    def forget_before(self, time: int) -> None:
        """Drop the edges that no trace around `time` or later needs, which frees their blocks."""
        count = sum(map(len, self._parts))
        surplus = max(self._count_before(time) - _SIDE_EDGES, count - _MOST_RECENT_EDGES)
        while surplus > 0:
            part = self._parts.popleft()
            dropped = min(surplus, len(part))
            self.start = int(part[dropped - 1])
            self._level ^= dropped & 1
            surplus -= dropped
            if dropped < len(part):
                self._parts.appendleft(part[dropped:].copy())

    def _count_before(self, time: int) -> int:
        return sum(int(part.searchsorted(time)) for part in self._parts)

    def _slice(self, first: int, stop: int) -> Ticks:
        pieces = [np.empty(0, np.int64)]
        for part in self._parts:
            pieces.append(part[max(first, 0) : max(stop, 0)])
            first, stop = first - len(part), stop - len(part)
        return np.concatenate(pieces)


def continued(
    trace: EdgeTrace, time: int, edges: Ticks, unseen: Sequence[Span], end: int
) -> EdgeTrace:
    """Extend a trace around `time`, which stopped at the end of a block, into the next block."""
    room = _SIDE_EDGES - (len(trace.edges) - int(trace.edges.searchsorted(time)))
    end = int(edges[room]) if room < len(edges) else end
    return trace._replace(
        end=end,
        edges=np.concatenate((trace.edges, edges[:room])),
        unseen=_overlapping([*trace.unseen, *unseen], trace.start, end),
    )


def _overlapping(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    return [span for span in spans if start < span[1] and span[0] < end][: 2 * _SIDE_EDGES]
