"""Short stretches of a lane's lines, cut out of the blocks as they pass."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Ticks
from ledwire.results import Place

# A trace has this many edges on either side of its place: more than a picture can show.
_SIDE_EDGES = 400
# Forwarding may take 65,536 bits of one frame to show a flaw.
_MOST_RECENT_EDGES = 3 << 16
_MOST_RECENT_UNSEEN = 1 << 12

Span = tuple[int, int]


class Trace(NamedTuple):
    """A line from tick `start` to tick `end`: its level at first, and where that changed.

    In the spans of `unseen` its level is not known: nothing was recorded, or it was x or z.
    """

    channel: str
    start: int
    end: int
    level: int
    edges: Ticks
    unseen: list[Span]

    def pulse_edges(self, idle_high: bool) -> list[int]:
        """The start and the end of each pulse in turn."""
        edges: list[int] = self.edges[self.level ^ idle_high :].tolist()
        return edges


class Surroundings(NamedTuple):
    """The lines around a finding's worst instance, which is at `place` and covers `span` ticks.

    `traces` has the finding's line and, ahead of a probe, the line before it. `is_width` says
    that the span is one high, low or period, which broke a limit. `brief` is the fault in short.
    """

    place: Place
    span: Span
    brief: str
    is_width: bool
    traces: list[Trace]


class RecentEdges:
    """One line from tick `start` to the end of the latest block."""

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

    def around(self, time: int) -> Trace:
        at = self._count_before(time)
        first = max(at - _SIDE_EDGES, 0)
        # With one more edge on either side, where there is one: that is where the trace stops.
        edges = self._slice(max(first - 1, 0), at + _SIDE_EDGES + 1)
        start, edges = (int(edges[0]), edges[1:]) if first else (self.start, edges)
        stop = at - first + _SIDE_EDGES
        end = int(edges[stop]) if stop < len(edges) else self._end
        unseen = _overlapping(self._unseen, start, end)
        return Trace(self._channel, start, end, self._level ^ first & 1, edges[:stop], unseen)

    def forget_before(self, time: int) -> None:
        """Keep what a trace around `time` or later needs, and let go of the blocks."""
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


def continued(trace: Trace, time: int, edges: Ticks, unseen: Sequence[Span], end: int) -> Trace:
    """A trace around `time` that reached the end of its block, with the next block's edges."""
    room = _SIDE_EDGES - (len(trace.edges) - int(trace.edges.searchsorted(time)))
    end = int(edges[room]) if room < len(edges) else end
    return trace._replace(
        end=end,
        edges=np.concatenate((trace.edges, edges[:room])),
        unseen=_overlapping([*trace.unseen, *unseen], trace.start, end),
    )


def _overlapping(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    return [span for span in spans if start < span[1] and span[0] < end][: 2 * _SIDE_EDGES]
