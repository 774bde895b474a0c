"""Turns a reader's raw edges into blocks that meet the rules of `Block`.

Rounding can put two edges on one tick. One channel can be read further than another. A file can
give any level inside a gap. Readers with any of these problems yield `Piece`s, and let `stitch`
correct them.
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
    """The next edges of each signal, in order. No later piece has an edge before `known_until`.

    Every signal starts low, so one that starts high has an edge at tick 0. The `known_until` of the
    last piece is the end of the capture. `pauses` are the ticks at which the recording stops and
    resumes, in turn. `unknown` has the ticks at which x or z starts and stops, by the signal's
    index.
    """

    known_until: int
    edges: Sequence[Ticks]
    progress: float | None
    pauses: Ticks = NO_EDGES
    unknown: Mapping[int, Ticks] = MappingProxyType({})
    volts: Sequence[Trace | None] = ()


def stitch(pieces: Iterable[Piece], signals: int) -> Generator[Block, None, None]:
    """Yield blocks from pieces that each have this many signals."""
    pending = _Pending(signals)
    for piece in pieces:
        pending.add(piece)
        end = pending.outside_gaps(piece.known_until)
        if end > pending.start:
            yield pending.take(end, piece.progress)
    if (end := pending.last_end()) > pending.start:
        yield pending.take(end, 1.0)


class _Toggles:
    """Something that is on or off: its current `state`, and the `ticks` at which it will change."""

    def __init__(self) -> None:
        self.state = 0
        self.ticks = NO_EDGES

    def add(self, ticks: Ticks) -> None:
        if len(ticks):
            self.ticks = _cancel_pairs(np.concatenate((self.ticks, ticks)))

    def hold_through(self, gaps: Ticks) -> None:
        """Move each change inside a gap to the gap's stop. `gaps` has rows of (start, stop)."""
        self.ticks = _cancel_pairs(_after_gaps(self.ticks, gaps))

    def take(self, end: int) -> tuple[int, Ticks]:
        """Remove the changes before `end`. Return the state before them, and their ticks."""
        if not len(self.ticks):
            return self.state, NO_EDGES
        first, last = self.ticks.searchsorted([1, end]).tolist()
        taken = self.state ^ first & 1, self.ticks[first:last]
        self.state, self.ticks = self.state ^ last & 1, self.ticks[last:]
        return taken

    def take_spans(self, start: int, end: int) -> Spans:
        """Remove the changes before `end`, and return the intervals in which the state was on."""
        state, ticks = self.take(end)
        bounds = [start] * state + ticks.tolist() + [end]
        return [(a, b) for a, b in zip(bounds[::2], bounds[1::2], strict=False) if a < b]


class _Pending:
    """The data from tick `start` on, which has been read but is not in a block yet."""

    def __init__(self, signals: int) -> None:
        self.start = 0
        self._lines = [_Toggles() for _ in range(signals)]
        self._unknown: defaultdict[int, _Toggles] = defaultdict(_Toggles)
        self._pauses = _Toggles()
        self._volts: Sequence[Trace | None] = ()

    def add(self, piece: Piece) -> None:
        for line, ticks in zip(self._lines, piece.edges, strict=True):
            line.add(ticks)
        for index, ticks in piece.unknown.items():
            self._unknown[index].add(ticks)
        self._pauses.add(piece.pauses)
        if piece.volts:
            earlier = self._volts or [None] * len(piece.volts)
            self._volts = [_joined(*pair) for pair in zip(earlier, piece.volts, strict=True)]
        if len(pauses := self._pauses.ticks):
            # Clear a gap that is still open too, so that a long one takes no memory.
            stop = [max(piece.known_until, int(pauses[-1]))] * (len(pauses) % 2)
            self._clear_gaps(np.array([*pauses, *stop]).reshape(-1, 2))

    def _clear_gaps(self, gaps: Ticks) -> None:
        for toggles in (*self._lines, *self._unknown.values()):
            toggles.hold_through(gaps)
        self._volts = [_outside(trace, gaps) if trace else None for trace in self._volts]

    def outside_gaps(self, end: int) -> int:
        """Return `end`, or the start of the gap that contains it."""
        passed = int(self._pauses.ticks.searchsorted(end))
        return int(self._pauses.ticks[passed - 1]) if passed % 2 else end

    def last_end(self) -> int:
        """Return the end of the capture: at least one tick after its last change.

        A gap that is still open is left out.
        """
        pauses = self._pauses.ticks
        if len(pauses) % 2:
            return max(int(pauses[-1]), 1)
        lasts = [int(each.ticks[-1]) for each in (self._pauses, *self._lines) if len(each.ticks)]
        return max(self.start, max(lasts, default=0) + 1)

    def take(self, end: int, progress: float | None) -> Block:
        """Remove the data before `end`, and return it as a block."""
        passed = int(self._pauses.ticks.searchsorted(end)) & ~1
        gaps, self._pauses.ticks = np.split(self._pauses.ticks, [passed])
        lines = [line.take(end) for line in self._lines]
        unknown = {at: toggles.take_spans(self.start, end) for at, toggles in self._unknown.items()}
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
    """Return the ticks, with each one that lies in a gap replaced by the gap's stop."""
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
    """Remove pairs of edges on the same tick, which are pulses of no width."""
    if (ticks[1:] > ticks[:-1]).all():
        return ticks
    distinct, counts = np.unique(ticks, return_counts=True)
    odd: Ticks = distinct[counts % 2 == 1]
    return odd


def limit_edges(pieces: Iterable[Piece], end: int | None) -> Iterator[Piece]:
    """Split pieces so that none has too many edges. `end` is the capture's last tick, if known."""
    for piece in pieces:
        lines = piece.edges
        most = max(BLOCK_EDGES // max(len(lines), 1), 1)
        while cuts := [int(ticks[most]) for ticks in lines if len(ticks) > most]:
            known_until = min(cuts)
            parts = [np.split(ticks, [ticks.searchsorted(known_until, "right")]) for ticks in lines]
            progress = known_until / end if end else None
            yield Piece(
                known_until, [before for before, _ in parts], progress, unknown=piece.unknown
            )
            piece, lines = piece._replace(unknown={}), [rest for _, rest in parts]
        yield piece._replace(edges=lines)
