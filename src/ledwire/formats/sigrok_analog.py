"""The analog channels of a `.sr`: volts as float32, sliced into edges.

A capture has one timebase. Where there are logic channels too it stays theirs, so that an idle or
noisy analog channel cannot blunt their verdicts, and an analog edge then lies where a logic input
would have seen it: on the first sample after the crossing.
"""

from collections.abc import Generator, Iterator, Mapping, Sequence

import numpy as np

from ledwire.formats import analog
from ledwire.formats.archive import Archive
from ledwire.formats.capture import Block, Timebase, Trace
from ledwire.formats.stitch import Piece, stitch

_PIECE_SAMPLES = 1 << 18


class AnalogLines(Mapping[int, analog.Levels]):
    """The levels of each signal, which cost a pass through its `members` when first asked for."""

    def __init__(self, archive: Archive, members: Mapping[int, Sequence[str]]) -> None:
        self._archive, self._members = archive, members
        self._levels: dict[int, analog.Levels] = {}
        self._step = analog.SUBTICKS  # of the slicer's ticks to one of the capture's

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[int]:
        return iter(self._members)

    def __contains__(self, signal: object) -> bool:
        return signal in self._members

    def __getitem__(self, signal: int) -> analog.Levels:
        if signal not in self._levels:
            finder = analog.LevelFinder()
            for samples in self._samples(signal, 1):
                finder.add(samples.volts[0])
            self._levels[signal] = finder.levels()
        return self._levels[signal]

    def refine(self, timebase: Timebase) -> Timebase:
        """Change from whole samples to interpolated crossings."""
        self._step = 1
        return timebase._replace(
            tick_ns=timebase.tick_ns / analog.SUBTICKS,
            resolution_ns=analog.slicing_resolution_ns(timebase.tick_ns, self.values()),
        )

    def blocks(self, signal: int, lines: int) -> Generator[Block, None, None]:
        """One of `lines` that are read at once, and so share the memory."""
        pieces = analog.sliced_pieces(self._samples(signal, lines), [self[signal]])
        return stitch(pieces if self._step == 1 else self._on_samples(pieces), 1)

    def _on_samples(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        step = self._step
        for piece in pieces:
            volts = [Trace(trace.ticks // step, trace.volts) for trace in piece.volts if trace]
            edges = [-(-ticks // step) for ticks in piece.edges]
            yield Piece(-(-piece.horizon // step), edges, piece.progress, volts=volts)

    def _samples(self, signal: int, lines: int) -> Iterator[analog.Samples]:
        total, start = self._archive.size(self._members[signal]) // 4, 0
        for data in self._archive.pieces(self._members[signal], 4 * (_PIECE_SAMPLES // lines)):
            volts = np.frombuffer(data, "<f4", len(data) // 4)
            ticks = np.arange(start, start + len(volts), dtype=np.int64) * analog.SUBTICKS
            start += len(volts)
            yield analog.Samples(ticks, [volts], start / total)
