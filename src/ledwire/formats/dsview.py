"""Reads DSView's `.dsl`, versions 2 and 3: a zip of a key file and one bit plane for each probe."""

import re
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.archive import MAX_SEPARATE_CHANNELS, Archive, KeyFileSection
from ledwire.formats.capture import Block, Channel
from ledwire.formats.read_ahead import ThreadedCapture, read_ahead
from ledwire.formats.refusals import check_channels, corrupt, no_samples
from ledwire.formats.samples import PIECE_BYTES, Planes, plane_blocks


class DsviewCapture(ThreadedCapture):
    format = "DSView .dsl"

    def __init__(self, archive: Archive, samplerate: Fraction | None) -> None:
        super().__init__()
        self._archive = archive
        header = KeyFileSection(archive, "header", "header")
        if KeyFileSection(archive, "header", "version").values.get("version") not in ("2", "3"):
            raise LedwireError(
                f"{archive.path} is not a DSView file of version 2 or 3: export it as CSV or VCD"
            )
        if header.number("device mode"):
            raise LedwireError(
                f"{archive.path} was not recorded in DSView's logic analyzer mode: export it as CSV"
            )
        names = header.numbered("probe")
        check_channels(len(names), archive.path, MAX_SEPARATE_CHANNELS)
        matches = (re.fullmatch("L-([0-9]{1,6})/[0-9]+", name) for name in archive.names)
        folders = sorted({int(match[1]) for match in matches if match})
        if folders and len(folders) != len(names):
            raise corrupt(archive.path, "its list of probes does not match its data")
        # Names and folders are paired by order, because DSView builds of 2018 number the keys
        # without the gaps that the folder numbers have.
        self.channels = list(map(Channel, names.values(), folders))
        self._members = {probe: archive.numbered(f"L-{probe}/", 0) for probe in folders}
        sizes = {archive.size(members) for members in self._members.values()}
        if len(sizes) > 1:
            raise corrupt(archive.path, "its probes differ in length")
        # A range that was saved between cursors still states the length of the whole capture.
        self._samples = min(header.number("total samples"), 8 * max(sizes, default=0))
        if not self._samples:
            raise no_samples(archive.path)
        # DSView omits the leading zeros of the fraction: it writes 1.05 MHz as "1.50000 MHz".
        if rate := re.fullmatch(r"(\d+)\.(\d{4,5}) MHz", header.values.get("samplerate", "")):
            header.values["samplerate"] = rate[1] + rate[2].zfill(6)
        self.timebase = header.timebase(samplerate)

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return read_ahead(plane_blocks(self._pieces(signals), self._samples))

    def _pieces(self, signals: Sequence[int]) -> Iterator[Planes]:
        size = PIECE_BYTES // max(8, len(signals)) // 8 * 8
        probes = [self._archive.pieces(self._members[signal], size) for signal in signals]
        left = self._samples
        # Read to the very end even if no samples are left, because the CRCs are verified there.
        for chunks in zip(*probes, strict=True):
            if samples := min(left, 8 * len(chunks[0])):
                yield samples, [np.frombuffer(chunk, np.uint8) for chunk in chunks]
            left -= samples
