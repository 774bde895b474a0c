"""Edges that a program holds in memory, as a capture."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Block, Capture, Channel, Spans, Ticks, Timebase
from ledwire.formats.samples import BLOCK_EDGES
from ledwire.formats.stitch import Piece, stitch


class EdgeLine(NamedTuple):
    """A line that starts low and flips at each tick of `edges`, which may be 0 and may repeat.

    It is x or z in the spans of `unknown`, and must be low there.
    """

    name: str
    edges: Ticks
    unknown: Spans = ()


class EdgeCapture(Capture):
    """Lines that last until tick `end`. `name` and `format` are for people."""

    def __init__(
        self, lines: Sequence[EdgeLine], end: int, timebase: Timebase, name: str, format: str
    ) -> None:
        self.name, self.format, self.timebase = name, format, timebase
        self.channels = [Channel(line.name, signal) for signal, line in enumerate(lines)]
        self._lines, self._end = lines, end

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        lines = [self._lines[signal] for signal in signals]
        unknown = {at: np.array(line.unknown, np.int64).ravel() for at, line in enumerate(lines)}
        whole = Piece(self._end, [line.edges for line in lines], 1.0, unknown=unknown)
        return stitch(bounded([whole], self._end), len(lines))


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
