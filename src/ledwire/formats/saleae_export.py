"""Reads Saleae Logic 2's binary export: one `digital_N.bin` or `analog_N.bin`, or their folder.

Logic 2 can record a channel as both digital and analog. Its edges then come from the digital file,
which has the higher sample rate, and its volts from the analog file.
"""

import contextlib
import math
import re
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats import analog
from ledwire.formats.archive import MAX_SEPARATE_CHANNELS
from ledwire.formats.capture import Block, Capture, Channel, Ticks, Timebase, Trace, merge
from ledwire.formats.grid import (
    Grid,
    GridFinder,
    TickConverter,
    Times,
    given_period,
    shown_origin_ns,
)
from ledwire.formats.read_ahead import ThreadedCapture, read_ahead
from ledwire.formats.refusals import check_channels
from ledwire.formats.saleae_files import (
    ANALOG,
    AnalogFile,
    DigitalFile,
    common_span,
    kind_of,
    pauses_s,
)
from ledwire.formats.saleae_session import MEMBER_TYPE, PIECE_EDGES, channel_name, open_member
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from sk6812.protocol.clock import SLOWEST_RATE_HZ

# The times are doubles, but they may have been rounded to nanoseconds as those of the CSV are.
_ROUNDING_NS = Fraction(1)


class _ChannelFiles(NamedTuple):
    """The files of one channel. Its edges come from `main`."""

    main: DigitalFile | AnalogFile
    volts: AnalogFile | None


def export_files(folder: Path) -> dict[int, dict[str, Path]]:
    """Return the export's files by channel and by kind, or nothing if the folder is no export."""
    found: dict[int, dict[str, Path]] = {}
    for path in folder.iterdir():
        if (name := re.fullmatch("(digital|analog)_([0-9]+)[.]bin", path.name)) and path.is_file():
            found.setdefault(int(name[2]), {})[name[1]] = path
    return found


def open_folder(folder: Path, samplerate: Fraction | None) -> Capture:
    found = export_files(folder)
    if not found:
        raise LedwireError(
            f"{folder} is a folder without Logic 2's digital_N.bin or analog_N.bin files: "
            "name the capture file"
        )
    check_channels(len(found), folder, MAX_SEPARATE_CHANNELS)
    return _ExportCapture([_channel_files(paths) for _, paths in sorted(found.items())], samplerate)


def open_binary(path: Path, samplerate: Fraction | None) -> Capture:
    kind = kind_of(path)
    if kind == MEMBER_TYPE:
        return open_member(path, samplerate)
    return _ExportCapture(
        [_channel_files({"analog" if kind == ANALOG else "digital": path})], samplerate
    )


def _channel_files(paths: dict[str, Path]) -> _ChannelFiles:
    volts = AnalogFile(paths["analog"]) if "analog" in paths else None
    if volts and "digital" not in paths:
        return _ChannelFiles(volts, volts)
    main = DigitalFile(paths["digital"])
    # Slow analog samples of an active line show the mean of its pulses, not its levels.
    if volts and not _is_fast(volts) and any(segment.values for segment in main.segments):
        volts = None
    return _ChannelFiles(main, volts)


def _is_fast(file: AnalogFile) -> bool:
    return file.period_ns * SLOWEST_RATE_HZ <= 10**9


class _ExportCapture(ThreadedCapture):
    format = "Saleae binary export"

    def __init__(self, lines: Sequence[_ChannelFiles], samplerate: Fraction | None) -> None:
        super().__init__()
        self._lines = lines
        self.channels = [Channel(channel_name(line.main.path), n) for n, line in enumerate(lines)]
        self.analog = {n: line.volts.levels for n, line in enumerate(lines) if line.volts}
        digital = [file for file, _ in lines if isinstance(file, DigitalFile)]
        sliced = [file for file, _ in lines if isinstance(file, AnalogFile)]
        # A supply, or a line too slow to carry bits, must not coarsen the digital channels.
        if digital:
            sliced = [
                each for each in sliced if _is_fast(each) and each.levels.low < each.levels.high
            ]
        self._begin_s, self._end_ns = common_span(digital or sliced)
        self._zero_ns, origin_ns = 0.0, shown_origin_ns(self._begin_s * 1e9)
        if digital:
            self._grid, self._zero_ns = self._digital_grid(digital, samplerate, origin_ns)
            self.timebase = self._grid.timebase
        if sliced:
            own = _analog_timebase(sliced, samplerate, origin_ns)
            self.timebase = _combined_timebase(self.timebase, own) if digital else own
        self._end = int(self._ticks(np.array([self._end_ns]))[0])
        self._pauses = self._ticks((pauses_s([*digital, *sliced]) - self._begin_s) * 1e9)

    def _digital_grid(
        self, files: Sequence[DigitalFile], samplerate: Fraction | None, origin_ns: float
    ) -> tuple[Grid, float]:
        """Return the sample grid of the digital files, and the time of its tick 0."""
        finder, firsts_ns = GridFinder(), []
        for file in files:
            for number, times_ns in enumerate(self._edges_ns(file, PIECE_EDGES)):
                finder.add(times_ns)
                firsts_ns += [] if number else [float(times_ns[0])]
        largest_s = max(abs(self._begin_s), abs(self._begin_s + self._end_ns / 1e9))
        grid = finder.grid(
            _ROUNDING_NS,
            error_ns=2e9 * math.ulp(largest_s),
            option=samplerate,
            stated=files[0].segments[0].hertz,
            ends_ns=(0, self._end_ns),
            origin_ns=origin_ns,
        )
        # An export may begin between two samples. All channels must round that in the same way.
        first_ns, tick_ns = min(firsts_ns, default=0), float(grid.timebase.tick_ns)
        return grid, math.remainder(first_ns, tick_ns) if grid.snapped else 0.0

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        count = PIECE_EDGES // len(signals)
        return read_ahead(
            merge([self._line_blocks(self._lines[signal], count) for signal in signals])
        )

    def _line_blocks(self, line: _ChannelFiles, count: int) -> Generator[Block, None, None]:
        pieces = [self._digital(line.main, count)] if isinstance(line.main, DigitalFile) else []
        pieces += [self._analog(line.volts, count)] if line.volts else []
        opening = Piece(0, [NO_EDGES], 0.0, self._pauses)
        streams = [stitch(chain([opening], each), 1) for each in pieces]
        with contextlib.closing(merge(streams)) as blocks:
            for block in blocks:
                yield block.pick([0])._replace(volts=block.volts[-1:])

    def _digital(self, file: DigitalFile, count: int) -> Iterator[Piece]:
        converter, last_ns = TickConverter(self._grid, self._zero_ns), self._zero_ns
        yield Piece(0, [np.zeros(file.segments[0].level, np.int64)], 0.0)
        for times_ns in self._edges_ns(file, count):
            ticks, last_ns = converter.ticks(times_ns), float(times_ns[-1])
            yield Piece(int(ticks[-1]), [ticks], min(max(last_ns / self._end_ns, 0), 1))
        end = converter.ticks(np.array([max(self._end_ns, last_ns)]))
        yield Piece(int(end[0]), [NO_EDGES], 1.0)

    def _analog(self, file: AnalogFile, count: int) -> Iterator[Piece]:
        def within() -> Iterator[analog.Samples]:
            for times_ns, volts in file.samples(self._begin_s, count):
                ticks = self._ticks(times_ns)
                first, stop = ticks.searchsorted([0, self._end]).tolist()
                progress = min(max(int(ticks[-1]) / self._end, 0), 1)
                yield analog.Samples(ticks[first:stop], [volts[first:stop]], progress)

        yield Piece(0, [NO_EDGES], 0.0, volts=[Trace(NO_EDGES, np.empty(0, np.float32))])
        yield from analog.sliced_pieces(within(), [file.levels])
        yield Piece(self._end, [NO_EDGES], 1.0)

    def _edges_ns(self, file: DigitalFile, count: int) -> Iterator[Times]:
        return ((times_s - self._begin_s) * 1e9 for times_s in file.edges_s(count))

    def _ticks(self, times_ns: Times) -> Ticks:
        return np.rint((times_ns - self._zero_ns) / float(self.timebase.tick_ns)).astype(np.int64)


def _analog_timebase(
    files: Sequence[AnalogFile], samplerate: Fraction | None, origin_ns: float
) -> Timebase:
    period_ns = max(file.period_ns for file in files)
    given = given_period(samplerate, None)
    coarsest_ns, basis = given if given and given[0] >= period_ns else (period_ns, "stated")
    resolution_ns = analog.slicing_resolution_ns(coarsest_ns, [file.levels for file in files])
    return Timebase(
        period_ns / analog.SUBTICKS, resolution_ns, basis, origin_ns, sample_ns=period_ns
    )


def _combined_timebase(digital: Timebase, sliced: Timebase) -> Timebase:
    """Return the timebase for digital edges together with analog ones rounded to the same ticks."""
    resolution_ns = max(digital.resolution_ns, sliced.resolution_ns + digital.tick_ns)
    return digital._replace(resolution_ns=resolution_ns)
