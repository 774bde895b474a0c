"""Captures of samples in an array, which is read in place and never copied whole."""

from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.analog_lines import AnalogLines, StoredVolts
from ledwire.formats.capture import Block, Capture, Channel, Volts
from ledwire.formats.merge import merge
from ledwire.formats.samples import PIECE_BYTES, Planes, plane_blocks, sample_timebase, unit_blocks

Array = NDArray[Any]


class _ArrayCapture(Capture):
    name = "samples in memory"
    format = "array"

    def __init__(
        self, array: Array, hertz: Fraction, names: Sequence[str], from_option: bool = False
    ) -> None:
        self._array, self._names = array, names
        self.channels = [Channel(name, signal) for signal, name in enumerate(names)]
        self.timebase = sample_timebase(hertz, from_option)

    def at_rate(self, hertz: Fraction) -> Capture:
        return type(self)(self._array, hertz, self._names, from_option=True)


class PackedCapture(_ArrayCapture):
    """Integers in which signal n is bit n."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        array = self._array
        pieces = cut(array, PIECE_BYTES // array.itemsize)
        chunks = (piece.astype(f"<u{array.itemsize}", copy=False).tobytes() for piece in pieces)
        return unit_blocks(chunks, array.itemsize, signals, len(array))


class LevelsCapture(_ArrayCapture):
    """A column of 0 and 1 for each signal."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return plane_blocks(self._planes(signals), len(self._array))

    def _planes(self, signals: Sequence[int]) -> Iterator[Planes]:
        for piece in cut(self._array, PIECE_BYTES):
            yield len(piece), [np.packbits(piece[:, at] != 0, bitorder="little") for at in signals]


class VoltsCapture(_ArrayCapture):
    """A column of volts for each signal."""

    def __init__(
        self, array: Array, hertz: Fraction, names: Sequence[str], from_option: bool = False
    ) -> None:
        super().__init__(array, hertz, names, from_option)
        stored = [StoredVolts(len(column), partial(_volts, column)) for column in array.T]
        self.analog = self._lines = AnalogLines(dict(enumerate(stored)), self.timebase, alone=True)
        self.timebase = self._lines.timebase()

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return merge([self._lines.blocks(signal, len(signals)) for signal in signals])


def cut(array: Array, samples: int) -> Iterator[Array]:
    return (array[start : start + samples] for start in range(0, len(array), samples))


def _volts(column: Array, samples: int) -> Iterator[Volts]:
    return (piece.astype(np.float32) for piece in cut(column, samples))
