"""Makes a capture of the encoder's `Waveform`.

The tick can be chosen only after all times have been seen, but the waveform's frames may come from
a generator, which can be read only once. So the times are stored: in memory if they are few,
otherwise in a temporary file.
"""

import tempfile
import weakref
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats.capture import Block, Capture, Channel, exact_timebase
from ledwire.formats.edges import longest_tick_ns, steps
from ledwire.formats.grid import Times
from ledwire.formats.stitch import Piece, limit_edges, stitch
from ledwire_encoder import EncodeError, Waveform

_KEPT_BYTES = 16 << 20


class WaveformCapture(Capture):
    name = "the encoder's waveform"
    format = "waveform"

    def __init__(self, waveform: Waveform) -> None:
        self.channels = [Channel(name, signal) for signal, name in enumerate(waveform.names)]
        try:
            with reading(self.name):
                self._spans = _KeptSpans(waveform)
        except EncodeError as error:
            raise LedwireError(str(error)) from error
        runs = (run for span in self._runs(range(len(self.channels))) for run in span)
        self.timebase = exact_timebase(longest_tick_ns(runs))

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return stitch(limit_edges(self._pieces(signals), None), len(signals))

    def _pieces(self, signals: Sequence[int]) -> Iterator[Piece]:
        tick_ns, latest = self.timebase.tick_ns, [0] * (len(signals) + 1)
        for runs in self._runs(signals):
            both = zip(latest, runs, strict=True)
            *lines, ends = (tick + np.cumsum(steps(run, tick_ns)) for tick, run in both)
            # Rounding must not move an edge to before the end of the previous span.
            yield Piece(int(ends[0]), [np.maximum(ticks, latest[-1]) for ticks in lines], None)
            moved = zip((*lines, ends), latest, strict=True)
            latest = [int(ticks[-1]) if len(ticks) else tick for ticks, tick in moved]

    def _runs(self, signals: Sequence[int]) -> Iterator[list[Times]]:
        """Yield, for each span, the edge times of each line and then the span's end.

        Each array starts with the last time of the previous span, so that it gives whole intervals.
        """
        runs: list[Times] = [np.zeros(1)] * (len(signals) + 1)
        for *lines, end in self._spans:
            times = [*(lines[signal] for signal in signals), end]
            runs = [np.concatenate((run[-1:], new)) for run, new in zip(runs, times, strict=True)]
            yield runs


class _KeptSpans:
    """Stores a waveform's spans for repeated reading: the edges of each line, and then the end."""

    def __init__(self, waveform: Waveform) -> None:
        self._file = tempfile.SpooledTemporaryFile(_KEPT_BYTES)  # noqa: SIM115 - see finalize
        weakref.finalize(self, self._file.close)
        self._arrays = len(waveform.names) + 1
        for span in waveform.spans():
            arrays = [*span.edges_ns, np.array([span.end_ns])]
            self._file.write(np.array([len(each) for each in arrays], np.int64).tobytes())
            self._file.write(np.concatenate(arrays, dtype=np.float64).tobytes())
        self._size = self._file.tell()

    def __iter__(self) -> Iterator[list[Times]]:
        offset = 0
        while offset < self._size:
            self._file.seek(offset)
            stops = np.frombuffer(self._file.read(8 * self._arrays), np.int64).cumsum()
            times = np.frombuffer(self._file.read(8 * int(stops[-1])), np.float64)
            offset = self._file.tell()
            yield np.split(times, stops[:-1])
