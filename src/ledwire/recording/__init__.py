"""Recording to a .sr file through sigrok-cli, at any length.

libsigrok 0.5.2 rewrites a .sr file for every packet, and soon falls behind the analyzer. So we take
its raw samples and write the file ourselves. Raw samples do not state their rate, size or
channels, so two short trial recordings find those out first.
"""

import contextlib
import math
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ledwire import __version__
from ledwire.errors import LedwireError
from ledwire.formats import open_capture
from ledwire.formats.writers import MOST_LINES, Recording, States, write_sr
from ledwire.recording.analyzer import Analyzer, provenance_of

# An analyzer may round a length up to its blocks, which are far shorter than this.
_TRIAL_SAMPLES = 1 << 16


def record(
    stream: BinaryIO, driver: str, channels: Mapping[str, str], rate_hz: int, length_ms: float
) -> str:
    """Record a .sr file, giving each channel a new name. Return what sigrok-cli said."""
    if len(channels) > MOST_LINES:
        raise LedwireError(f"cannot record {len(channels)} channels: give up to {MOST_LINES}")
    analyzer = Analyzer(driver, channels, rate_hz)
    layout = _find_layout(analyzer, list(channels.values()))
    # An analyzer may take the nearest rate that it has.
    samples = math.ceil(layout.rate_hz * length_ms / 1000)
    with analyzer.recording(samples, "--output-format=binary") as pieces:
        live = _LiveRecording(layout, pieces, provenance_of(driver))
        write_sr(stream, live)
    if not live.length:
        raise analyzer.failure()
    return analyzer.remarks


class _SampleLayout(NamedTuple):
    """The rate of an analyzer's raw samples, their size in bytes, and each channel's bit."""

    rate_hz: int
    unitsize: int
    bits: dict[str, int]


def _find_layout(analyzer: Analyzer, names: list[str]) -> _SampleLayout:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial.sr")
        output = ("--output-format=srzip", f"--output-file={path}")
        with analyzer.recording(_TRIAL_SAMPLES, *output) as pieces:
            list(pieces)
        if not path.is_file():
            raise analyzer.failure()
        with contextlib.closing(open_capture(path)) as trial:
            rate_hz = round(10**9 / trial.timebase.tick_ns)
            bits = {each.name: each.signal for each in trial.channels if each.name in names}
            if trial.analog:
                raise LedwireError(
                    "cannot record an analog channel: name logic channels, "
                    "or record in PulseView and run ledwire check"
                )
    # The file's unitsize need not be the analyzer's, so that is measured.
    with analyzer.recording(_TRIAL_SAMPLES, "--output-format=binary") as pieces:
        unitsize = round(sum(map(len, pieces)) / _TRIAL_SAMPLES)
    if len(bits) < len(names) or max(bits.values()) >= 8 * unitsize:
        raise analyzer.failure()
    return _SampleLayout(rate_hz, unitsize, {name: bits[name] for name in names})


class _LiveRecording(Recording):
    """Raw samples as they come. Only the channels that were asked for are kept."""

    def __init__(self, layout: _SampleLayout, pieces: Iterator[bytes], provenance: str) -> None:
        program = f"ledwire {__version__}"
        super().__init__(list(layout.bits), layout.rate_hz, program, provenance, iter(()))
        self._layout, self._pieces = layout, pieces

    def samples(self, count: int) -> Iterator[States]:
        size, raw = count * self._layout.unitsize, bytearray()
        for piece in self._pieces:
            raw += piece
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
