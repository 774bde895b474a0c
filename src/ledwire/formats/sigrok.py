"""Reads sigrok's session file, `.sr`, versions 1 and 2: a zip of a key file and raw samples.

Signal n is bit n of a logic sample. Analog channels are numbered on from the last bit.
"""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.archive import MAX_SEPARATE_CHANNELS, Archive, KeyFileSection
from ledwire.formats.capture import Block, Channel, Volts, merge
from ledwire.formats.read_ahead import ThreadedCapture, read_ahead
from ledwire.formats.refusals import check_channels, corrupt, no_samples
from ledwire.formats.samples import MAX_UNITSIZE, PIECE_BYTES, unit_blocks

# The member that marks a file as one of our excerpts.
EXCERPT_MEMBER = "ledwire.json"
_PIECES_AHEAD = 4


class SigrokCapture(ThreadedCapture):
    format = "sigrok .sr"

    def __init__(self, archive: Archive, samplerate: Fraction | None) -> None:
        super().__init__()
        self._archive = archive
        if archive.text("version").strip() not in ("1", "2"):
            raise LedwireError(
                f"{archive.path} is a sigrok file of an unknown version: export it as VCD"
            )
        device = KeyFileSection(archive, "metadata", "device 1")
        self.provenance = KeyFileSection(archive, "metadata", "ledwire").values.get("provenance")
        self._unitsize = 0
        self.channels = self._logic_channels(device)
        analog = self._analog_channels(device)
        if not self.channels and not analog:
            raise no_samples(archive.path)
        self.timebase = device.timebase(samplerate)
        if analog:
            from ledwire.formats.analog_lines import AnalogLines, StoredVolts

            numbered = list(enumerate(analog, 8 * self._unitsize))
            stored = {
                signal: StoredVolts(archive.size(members) // 4, partial(self._volts, members))
                for signal, (_, members) in numbered
            }
            self.analog = self._analog = AnalogLines(stored, self.timebase, alone=not self.channels)
            self.timebase = self._analog.timebase()
            self.channels += [Channel(name, signal) for signal, (name, _) in numbered]

    def _logic_channels(self, device: KeyFileSection) -> list[Channel]:
        archive = self._archive
        stem = device.values.get("capturefile", "logic-1")
        self._members = [stem] if stem in archive.names else archive.numbered(f"{stem}-", 1)
        size = archive.size(self._members)
        if not size:
            return []
        self._unitsize = device.number("unitsize")
        check_channels(8 * self._unitsize, archive.path, 8 * MAX_UNITSIZE)
        if not 0 < self._unitsize <= size:
            raise corrupt(archive.path, "its unitsize does not fit its data")
        self._samples = size // self._unitsize
        probes = device.numbered("probe").items()
        channels = [Channel(name, n - 1) for n, name in probes if 0 < n <= 8 * self._unitsize]
        if not channels:
            raise corrupt(archive.path, "it lists no channels")
        return channels

    def _analog_channels(self, device: KeyFileSection) -> list[tuple[str, list[str]]]:
        """Return the name and the zip members of each analog channel that has samples."""
        names = device.numbered("analog")
        check_channels(len(names), self._archive.path, MAX_SEPARATE_CHANNELS)
        found = [(name, self._archive.numbered(f"analog-1-{n}-", 1)) for n, name in names.items()]
        return [(name, members) for name, members in found if self._archive.size(members) >= 4]

    def _volts(self, members: Sequence[str], count: int) -> Iterator[Volts]:
        for data in self._archive.pieces(members, 4 * count):
            yield np.frombuffer(data, "<f4", len(data) // 4)

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        bits = 8 * self._unitsize
        logic = [signal for signal in signals if signal < bits]
        analog = [signal for signal in signals if signal >= bits]
        streams = [self._analog.blocks(signal, len(analog)) for signal in analog]
        if logic:
            # Only decompression gets a thread. Finding edges takes many short calls, and each would
            # have to wait for the analysis to release the GIL.
            chunks = read_ahead(self._archive.pieces(self._members, PIECE_BYTES), _PIECES_AHEAD)
            streams.append(unit_blocks(chunks, self._unitsize, logic, self._samples))
        order = [(analog + logic).index(signal) for signal in signals]
        with contextlib.closing(merge(streams)) as blocks:
            for block in blocks:
                yield block.pick(order)
