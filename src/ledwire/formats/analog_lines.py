"""Slices analog lines that are stored separately, as evenly spaced volts.

A capture has only one timebase. If it has logic channels too, it keeps their timebase, so that an
idle or noisy analog channel cannot make their resolution coarser. An analog edge then lies where a
logic input would have seen it: on the first sample after the crossing.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ledwire.formats import analog
from ledwire.formats.analog_levels import LevelFinder
from ledwire.formats.capture import Block, LineLevels, Timebase, Trace, Volts
from ledwire.formats.stitch import Piece, stitch

_PIECE_SAMPLES = 1 << 18


class StoredVolts(NamedTuple):
    """A line of this many `samples`. `read(n)` yields them from the start, at most n at a time."""

    samples: int
    read: Callable[[int], Iterator[Volts]]


class AnalogLines(Mapping[int, LineLevels]):
    """Maps each signal to its levels, which are found by reading the line when first needed.

    `samples` is the timebase of the stored volts. If the lines are `alone`, with no logic channel
    in the capture, their crossings are interpolated.
    """

    def __init__(self, stored: Mapping[int, StoredVolts], samples: Timebase, alone: bool) -> None:
        self._stored, self._timebase, self._alone = stored, samples, alone
        self._levels: dict[int, LineLevels] = {}

    def __len__(self) -> int:
        return len(self._stored)

    def __iter__(self) -> Iterator[int]:
        return iter(self._stored)

    def __contains__(self, signal: object) -> bool:
        return signal in self._stored

    def __getitem__(self, signal: int) -> LineLevels:
        if signal not in self._levels:
            finder = LevelFinder(self._timebase.tick_ns)
            for samples in self._samples(signal, 1):
                finder.add(samples.volts[0])
            self._levels[signal] = finder.levels()
        return self._levels[signal]

    def timebase(self) -> Timebase:
        """Return the timebase that the capture should have."""
        samples = self._timebase
        if not self._alone:
            return samples
        return samples._replace(
            tick_ns=samples.tick_ns / analog.SUBTICKS,
            resolution_ns=analog.slicing_resolution_ns(samples.tick_ns, self.values()),
            sample_ns=samples.tick_ns,
        )

    def blocks(self, signal: int, lines: int) -> Generator[Block, None, None]:
        """Read one signal. `lines` is how many are read at once, and so share the memory."""
        pieces = analog.sliced_pieces(self._samples(signal, lines), [self[signal]])
        return stitch(pieces if self._alone else map(_on_whole_samples, pieces), 1)

    def _samples(self, signal: int, lines: int) -> Iterator[analog.Samples]:
        stored, start = self._stored[signal], 0
        for volts in stored.read(_PIECE_SAMPLES // lines):
            ticks = np.arange(start, start + len(volts), dtype=np.int64) * analog.SUBTICKS
            start += len(volts)
            yield analog.Samples(ticks, [volts], start / stored.samples)


def _on_whole_samples(piece: Piece) -> Piece:
    """Convert a piece from subticks to samples, moving each edge to the next sample."""
    step = analog.SUBTICKS
    volts = [Trace(trace.ticks // step, trace.volts) for trace in piece.volts if trace]
    edges = [-(-ticks // step) for ticks in piece.edges]
    return Piece(-(-piece.known_until // step), edges, piece.progress, volts=volts)
