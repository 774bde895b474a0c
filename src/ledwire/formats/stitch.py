"""Loose edges in, blocks that keep the readers' contract out.

Rounding can put two edges on one tick, an edge can be found before the stretch ahead of it is
finished on every channel, and a file can say anything of the levels in a gap. Readers that meet
any of these leave it to this module.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Block, Spans, Ticks, Trace
from ledwire.formats.samples import BLOCK_EDGES

NO_EDGES: Ticks = np.empty(0, np.int64)


class Piece(NamedTuple):
    """Edges for each signal, in order, and a promise that nothing later lies before `horizon`.

    Every signal is low at first: one that starts high has an edge at tick 0. The last piece's
    horizon is the end of the capture. Likewise, `pauses` are the ticks at which the recording
    stops and resumes, and `unknown` has, by a signal's place, where x or z starts and stops.
    """

    horizon: int
    edges: Sequence[Ticks]
    progress: float | None
    pauses: Ticks = NO_EDGES
    unknown: Mapping[int, Ticks] = MappingProxyType({})
    volts: Sequence[Trace | None] = ()


def stitch(pieces: Iterable[Piece], signals: int) -> Generator[Block, None, None]:
    held = _Held(signals)
    for piece in pieces:
        held.add(piece)
        end = held.outside_gaps(piece.horizon)
        if end > held.start:
            yield held.take(end, piece.progress)
    if (end := held.last_end()) > held.start:
        yield held.take(end, 1.0)


class _Flips:
    """Something that is on or off: its `state`, and the `ticks` at which it will change."""

    def __init__(self) -> None:
        self.state = 0
        self.ticks = NO_EDGES

    def add(self, ticks: Ticks) -> None:
        if len(ticks):
            self.ticks = _cancel_pairs(np.concatenate((self.ticks, ticks)))

    def hold_through(self, gaps: Ticks) -> None:
        """Put off the changes in each gap, a row of start and stop, until its stop."""
        self.ticks = _cancel_pairs(_after_gaps(self.ticks, gaps))

    def take(self, end: int) -> tuple[int, Ticks]:
        """The state, and then the changes before `end`."""
        if not len(self.ticks):
            return self.state, NO_EDGES
        first, last = self.ticks.searchsorted([1, end]).tolist()
        taken = self.state ^ first & 1, self.ticks[first:last]
        self.state, self.ticks = self.state ^ last & 1, self.ticks[last:]
        return taken

    def take_spans(self, start: int, end: int) -> Spans:
        state, ticks = self.take(end)
        bounds = [start] * state + ticks.tolist() + [end]
        return [(a, b) for a, b in zip(bounds[::2], bounds[1::2], strict=False) if a < b]


class _Held:
    """What the pieces have brought from tick `start` on."""

    def __init__(self, signals: int) -> None:
        self.start = 0
        self._lines = [_Flips() for _ in range(signals)]
        self._unknown: defaultdict[int, _Flips] = defaultdict(_Flips)
        self._pauses = _Flips()
        self._volts: Sequence[Trace | None] = ()

    def add(self, piece: Piece) -> None:
        for line, ticks in zip(self._lines, piece.edges, strict=True):
            line.add(ticks)
        for place, ticks in piece.unknown.items():
            self._unknown[place].add(ticks)
        self._pauses.add(piece.pauses)
        if piece.volts:
            earlier = self._volts or [None] * len(piece.volts)
            self._volts = [_joined(*pair) for pair in zip(earlier, piece.volts, strict=True)]
        if len(pauses := self._pauses.ticks):
            # Even in a gap that has not stopped yet, so that a long one holds no memory.
            stop = [max(piece.horizon, int(pauses[-1]))] * (len(pauses) % 2)
            self._empty(np.array([*pauses, *stop]).reshape(-1, 2))

    def _empty(self, gaps: Ticks) -> None:
        for flips in (*self._lines, *self._unknown.values()):
            flips.hold_through(gaps)
        self._volts = [_outside(trace, gaps) if trace else None for trace in self._volts]

    def outside_gaps(self, end: int) -> int:
        """`end`, or the start of the gap that a block with this end would cut."""
        passed = int(self._pauses.ticks.searchsorted(end))
        return int(self._pauses.ticks[passed - 1]) if passed % 2 else end

    def last_end(self) -> int:
        """A capture that ends on a change has shown it for one tick. A last gap is left out."""
        pauses = self._pauses.ticks
        if len(pauses) % 2:
            return max(int(pauses[-1]), 1)
        lasts = [int(each.ticks[-1]) for each in (self._pauses, *self._lines) if len(each.ticks)]
        return max(self.start, max(lasts, default=0) + 1)

    def take(self, end: int, progress: float | None) -> Block:
        passed = int(self._pauses.ticks.searchsorted(end)) & ~1
        gaps, self._pauses.ticks = np.split(self._pauses.ticks, [passed])
        lines = [line.take(end) for line in self._lines]
        unknown = {at: flips.take_spans(self.start, end) for at, flips in self._unknown.items()}
        traces = [trace.split(end) if trace else (None, None) for trace in self._volts]
        self.start, self._volts = end, [rest for _, rest in traces]
        return Block(
            end,
            [level for level, _ in lines],
            [edges for _, edges in lines],
            progress,
            [(start, stop) for start, stop in gaps.reshape(-1, 2).tolist()],
            [unknown.get(at, ()) for at in range(len(lines))] if any(unknown.values()) else (),
            [trace for trace, _ in traces],
        )


def _after_gaps(ticks: Ticks, gaps: Ticks) -> Ticks:
    """Each tick, or the stop of the gap that it lies in."""
    latest = gaps[:, 0].searchsorted(ticks, "right") - 1
    moved: Ticks = np.maximum(ticks, np.where(latest >= 0, gaps[latest, 1], 0))
    return moved


def _outside(trace: Trace, gaps: Ticks) -> Trace:
    kept = _after_gaps(trace.ticks, gaps) == trace.ticks
    return Trace(trace.ticks[kept], trace.volts[kept])


def _joined(earlier: Trace | None, later: Trace | None) -> Trace | None:
    if not earlier or not later:
        return later
    ticks = np.concatenate((earlier.ticks, later.ticks))
    return Trace(ticks, np.concatenate((earlier.volts, later.volts)))


def _cancel_pairs(ticks: Ticks) -> Ticks:
    """A pulse of no width is no pulse."""
    if (ticks[1:] > ticks[:-1]).all():
        return ticks
    distinct, counts = np.unique(ticks, return_counts=True)
    odd: Ticks = distinct[counts % 2 == 1]
    return odd


def bounded(pieces: Iterable[Piece], end: int | None) -> Iterator[Piece]:
    """Cut pieces until their edges are few enough to work on. `end` is the capture's, if known."""
    for piece in pieces:
        lines = piece.edges
        most = max(BLOCK_EDGES // max(len(lines), 1), 1)
        while cuts := [int(ticks[most]) for ticks in lines if len(ticks) > most]:
            horizon = min(cuts)
            parts = [np.split(ticks, [ticks.searchsorted(horizon, "right")]) for ticks in lines]
            progress = horizon / end if end else None
            yield Piece(horizon, [before for before, _ in parts], progress, unknown=piece.unknown)
            piece, lines = piece._replace(unknown={}), [rest for _, rest in parts]
        yield piece._replace(edges=lines)
