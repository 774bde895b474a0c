"""Records to a .sr file, at any length.

libsigrok 0.5.2 rewrites a .sr file for every packet, and soon falls behind the analyzer. So we take
its raw samples and write the file ourselves.
"""

import contextlib
import math
import sys
from collections.abc import Iterator, Mapping
from typing import BinaryIO

import numpy as np

from ledwire import __version__
from ledwire.errors import LedwireError
from ledwire.formats.pipe import Pipe
from ledwire.formats.read_ahead import read_ahead
from ledwire.formats.writers import MOST_LINES, Recording, States, write_sr
from ledwire.recording.analyzer import Analyzer, SampleLayout
from ledwire.stopping import StopRequest

# An analyzer cannot wait. This many chunks hold over two seconds at 24 MHz while the disk is busy.
_CHUNKS_AHEAD = 64


def record(
    stream: BinaryIO,
    analyzer: Analyzer,
    names: Mapping[str, str],
    length_ns: float,
    stop: StopRequest,
) -> float:
    """Record these channels, each under a new name. Return the length that was reached, in ns.

    Once samples are arriving, Ctrl-C ends the recording early and keeps it.
    """
    if len(names) > MOST_LINES:
        raise LedwireError(f"cannot record {len(names)} channels: give up to {MOST_LINES}")
    layout = analyzer.select(names)
    samples = math.ceil(layout.rate_hz * length_ns / 1e9)
    with analyzer.run(samples) as pipe, stop.on_signals("SIGINT"):
        most_bytes = sys.maxsize if analyzer.can_count(samples) else samples * layout.unitsize
        chunks = _first_acquisition(analyzer, pipe, most_bytes, stop)
        recording = _LiveRecording(layout, chunks, analyzer.provenance)
        write_sr(stream, recording)
    if not recording.length:
        raise analyzer.failure()
    return recording.length * 1e9 / layout.rate_hz


def _first_acquisition(
    analyzer: Analyzer, pipe: Pipe, most_bytes: int, stop: StopRequest
) -> Iterator[bytes]:
    """Yield up to so many bytes of samples. A .sr file cannot show a gap, so one ends them too."""
    done = 0
    with contextlib.closing(read_ahead(pipe.chunks(), _CHUNKS_AHEAD)) as chunks:
        for chunk in chunks:
            room = min(most_bytes, pipe.breaks[0] if pipe.breaks else most_bytes) - done
            done += len(chunk)
            yield chunk[:room]
            if stop.signal_name or len(chunk) > room:
                analyzer.stop()
            if len(chunk) > room:
                return


class _LiveRecording(Recording):
    """Raw samples as they arrive. Only the channels that were asked for are kept."""

    def __init__(self, layout: SampleLayout, chunks: Iterator[bytes], provenance: str) -> None:
        program = f"ledwire {__version__}"
        super().__init__(list(layout.bits), layout.rate_hz, program, provenance, iter(()))
        self._layout, self._chunks = layout, chunks

    def samples(self, count: int) -> Iterator[States]:
        size, raw = count * self._layout.unitsize, bytearray()
        for chunk in self._chunks:
            raw += chunk
            while len(raw) >= size:
                yield self._states(raw[:size])
                del raw[:size]
        if len(raw) >= self._layout.unitsize:
            yield self._states(raw)

    def _states(self, raw: bytearray) -> States:
        unitsize = self._layout.unitsize
        units = np.frombuffer(raw, np.uint8, len(raw) - len(raw) % unitsize).reshape(-1, unitsize)
        states: States = np.zeros(len(units), f"<u{self.sample_bytes}")
        for line, bit in enumerate(self._layout.bits.values()):
            high = units[:, bit // 8] & (1 << bit % 8) != 0
            states |= high * states.dtype.type(1 << line)
        self.length += len(states)
        return states
