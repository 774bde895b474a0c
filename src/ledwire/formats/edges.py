"""Captures of edges that a program made: held in memory, or streamed by the encoder."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ledwire.formats import exact
from ledwire.formats.capture import Block, Capture, Channel, Spans, Ticks, Timebase
from ledwire.formats.grid import Times
from ledwire.formats.samples import BLOCK_EDGES
from ledwire.formats.stitch import Piece, stitch

if TYPE_CHECKING:
    from ledwire_encoder import Waveform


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
        return stitch(_bounded([whole], self._end), len(lines))


class WaveformCapture(Capture):
    """Opening it runs through the waveform once, to find its tick."""

    name = "the encoder's waveform"
    format = "waveform"

    def __init__(self, waveform: "Waveform") -> None:
        self._waveform = waveform
        self.channels = [Channel(name, signal) for signal, name in enumerate(waveform.names)]
        runs = (run for span in self._runs(range(len(self.channels))) for run in span)
        self.timebase = exact.exact_timebase(exact.longest_tick_ns(runs))

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return stitch(_bounded(self._pieces(signals), None), len(signals))

    def _pieces(self, signals: Sequence[int]) -> Iterator[Piece]:
        tick_ns, latest = self.timebase.tick_ns, [0] * (len(signals) + 1)
        for runs in self._runs(signals):
            both = zip(latest, runs, strict=True)
            *lines, ends = (tick + np.cumsum(exact.steps(run, tick_ns)) for tick, run in both)
            # Rounding must not put an edge behind the end of the span before.
            yield Piece(int(ends[0]), [np.maximum(ticks, latest[-1]) for ticks in lines], None)
            moved = zip((*lines, ends), latest, strict=True)
            latest = [int(ticks[-1]) if len(ticks) else tick for ticks, tick in moved]

    def _runs(self, signals: Sequence[int]) -> Iterator[list[Times]]:
        """Span by span: each line's edges and then the span's end, each behind the one before."""
        runs: list[Times] = [np.zeros(1)] * (len(signals) + 1)
        for span in self._waveform.spans():
            times = [*(span.edges_ns[signal] for signal in signals), np.array([span.end_ns])]
            runs = [np.concatenate((run[-1:], new)) for run, new in zip(runs, times, strict=True)]
            yield runs


def _bounded(pieces: Iterable[Piece], end: int | None) -> Iterator[Piece]:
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
