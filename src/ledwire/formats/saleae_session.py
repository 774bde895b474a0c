"""Reads Saleae Logic 2's `.sal`: a zip of `meta.json` and a run-length coded member per channel.

Saleae does not document the format, so its layout was inferred from public files. We therefore
check everything that can be checked, and refuse an inconsistent file with the advice to export it.
"""

import json
import re
import struct
from collections.abc import Callable, Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats.archive import MAX_SEPARATE_CHANNELS, Archive
from ledwire.formats.capture import Block, Capture, Channel, Ticks, merge, sample_timebase
from ledwire.formats.read_ahead import ThreadedCapture, read_ahead
from ledwire.formats.refusals import check_channels, corrupt, no_samples, valid_text
from ledwire.formats.signatures import SALEAE
from ledwire.formats.stitch import Piece, stitch

MEMBER_TYPE = 100
# How many edges are read at a time, for all channels together.
PIECE_EDGES = 1 << 18
_EXPORT = "in Logic 2 choose File, Export Data, and then Binary or CSV"
_READ_BYTES = 1 << 16
_MAX_SAMPLES = 1 << 56

# A longer run length would not fit in 64 bits.
_MAX_RUN_BYTES = 8
# An array in a list takes about as much memory as this many edges.
_CHUNK_COST_EDGES = 16


def stated_rate(hertz: float, path: Path) -> Fraction:
    """Return a sample rate from a file's header, or raise if it is impossible."""
    if not 1 <= hertz <= 1e12:
        raise corrupt(path, "its sample rate is out of range")
    return Fraction(hertz)


def channel_name(path: Path) -> str:
    """Return Logic 2's default name for this file's channel, or the name of a renamed file."""
    return re.sub("^(digital|analog)[-_](?=[0-9]+$)", "Channel ", path.stem)


def open_session(archive: Archive, samplerate: Fraction | None) -> Capture:
    try:
        files = _digital_files(json.loads(archive.text("meta.json")))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise _unknown(archive.path, "its meta.json is not as expected") from error
    if not files:
        raise LedwireError(f"{archive.path} has no digital channel: export the analog ones as CSV")
    check_channels(len(files), archive.path, MAX_SEPARATE_CHANNELS)
    members = [
        _SalChannel(
            archive.path, partial(archive.pieces, [file], _READ_BYTES), archive.size([file])
        )
        for _, file in files
    ]
    return _SalCapture([name for name, _ in files], members, samplerate)


def open_member(path: Path, samplerate: Fraction | None) -> Capture:
    """Open a `digital-N.bin` that was unpacked from a `.sal`."""

    def pieces() -> Iterator[bytes]:
        with reading(path), path.open("rb") as stream:
            yield from iter(partial(stream.read, _READ_BYTES), b"")

    return _SalCapture(
        [channel_name(path)], [_SalChannel(path, pieces, path.stat().st_size)], samplerate
    )


def _unknown(path: Path, why: str) -> LedwireError:
    return LedwireError(f"{path} is damaged, or a .sal of an unknown version ({why}): {_EXPORT}")


def _digital_files(meta: Any) -> list[tuple[str, str]]:
    """Return the name and the zip member of each digital channel."""

    def number(entry: Any) -> Any:
        return entry.get("deviceChannel", entry.get("index"))

    rows = ((row, row.get("channel") or row) for row in meta["data"].get("rowsSettings", []))
    names = {number(of): row.get("name") for row, of in rows if of.get("type") == "Digital"}
    files = sorted((number(e), e["file"]) for e in meta["binData"] if e["type"] == "Digital")
    return [(valid_text(names.get(n) or f"Channel {n}"), f.removeprefix("./")) for n, f in files]


class _Cursor:
    """Reads a member from start to end."""

    def __init__(self, path: Path, pieces: Iterator[bytes]) -> None:
        self._path, self._pieces = path, pieces
        self._data = memoryview(b"")
        self.offset = 0

    def parts(self, size: int, limit: int = _READ_BYTES) -> Iterator[memoryview]:
        """Yield the next `size` bytes, at most `limit` at a time."""
        while size:
            if self.at_end():
                raise _unknown(self._path, "a channel ends too soon")
            part = self._data[: min(size, limit)]
            self._data = self._data[len(part) :]
            self.offset, size = self.offset + len(part), size - len(part)
            yield part

    def skip(self, size: int) -> None:
        for _ in self.parts(size):
            pass

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, b"".join(self.parts(struct.calcsize(layout))))

    def at_end(self) -> bool:
        self._data = self._data or memoryview(next(self._pieces, b""))
        return not self._data


class _SalChunk(NamedTuple):
    """Samples `first` up to `end`, starting at `level`. The runs are `size` bytes at `offset`."""

    first: int
    end: int
    level: int
    offset: int
    size: int


class _SalChannel:
    """One digital channel. `first` and `end` are the range of samples that the user kept."""

    def __init__(self, path: Path, pieces: Callable[[], Iterator[bytes]], size: int) -> None:
        self.path, self._pieces, self._size = path, pieces, size
        cursor = _Cursor(path, pieces())
        magic, self._version, kind = cursor.unpack("<8sii")
        if magic != SALEAE or kind != MEMBER_TYPE or self._version not in (1, 2):
            raise _unknown(path, f"a channel is of version {self._version}, type {kind}")
        self.hertz = stated_rate(cursor.unpack("<xd16x")[0], path)
        first, last = (
            cursor.unpack("<Q")[0] if cursor.unpack("<?")[0] else untrimmed
            for untrimmed in (0, _MAX_SAMPLES)
        )
        (self._count,), self._offset = cursor.unpack("<Q"), cursor.offset
        if not self._count:
            raise no_samples(path)
        self.first: int = max(first, cursor.unpack("<Q")[0])
        self.end: int = min(last + 1, _MAX_SAMPLES)

    def _chunks(self) -> Iterator[_SalChunk]:
        """Yield the chunks' headers.

        Version 1 stores a chunk's level after its runs, so this reads ahead with a cursor of its
        own.
        """
        cursor, expected = _Cursor(self.path, self._pieces()), None
        cursor.skip(self._offset)
        for _ in range(self._count):
            first, end, level, size = cursor.unpack("<QQQ16xQ" if self._version == 1 else "<QQHQ")
            offset = cursor.offset
            cursor.skip(size)
            if self._version == 1:
                entries, level = cursor.unpack("<Q16xI")
                cursor.skip(20 * max(entries - 1, 0))
            if level > 1 or expected not in (None, first) or not first < end <= _MAX_SAMPLES:
                raise _unknown(self.path, "its chunks do not follow each other")
            expected = end
            yield _SalChunk(first, end, level, offset, size)
        if not cursor.at_end():
            raise _unknown(self.path, "a channel has extra data at its end")

    def _edges(self, limit: int) -> Iterator[tuple[Ticks, int, int]]:
        """Yield the edges of a line that starts low, with the sample and byte reached."""
        cursor, level = _Cursor(self.path, self._pieces()), 0
        for chunk in self._chunks():
            cursor.skip(chunk.offset - cursor.offset)
            if chunk.level != level:
                yield np.array([chunk.first], np.int64), chunk.first, cursor.offset
            sample, level, rest = chunk.first, chunk.level, b""
            for part in cursor.parts(chunk.size, limit):
                runs, rest = _run_lengths(rest + part)
                if runs is None or runs.sum(dtype=np.float64) > 2 * _MAX_SAMPLES:
                    raise _unknown(self.path, "it has an invalid run length")
                ends = sample + runs.cumsum()
                sample += int(runs.sum())
                if sample > chunk.end:
                    break
                edges = ends[:-1] if sample == chunk.end else ends
                level ^= len(edges) & 1
                yield edges, sample, cursor.offset
            if sample != chunk.end or rest:
                raise _unknown(self.path, "a chunk's runs do not add up to its length")

    def pieces(self, first: int, end: int, limit: int) -> Iterator[Piece]:
        """Yield samples `first` up to `end`, joining small chunks to about `limit` edges."""
        held: list[Ticks] = []
        count, reached = 0, 0
        for edges, sample, offset in self._edges(limit):
            held.append(edges[: edges.searchsorted(end)] - first)
            count, reached = count + len(edges) + _CHUNK_COST_EDGES, min(sample, end) - first
            if count >= limit:
                yield Piece(reached - 1, [_from_zero(held)], offset / self._size)
                held, count = [held[0][:0]], 0
        if reached <= 0:
            raise no_samples(self.path)
        yield Piece(reached, [_from_zero(held)], 1.0)


def _from_zero(parts: list[Ticks]) -> Ticks:
    """Join the edges. Those before the kept range move to tick 0, where they set the level."""
    return np.maximum(np.concatenate(parts), 0)


class _SalCapture(ThreadedCapture):
    """The digital channels of a `.sal`, within the range that all of them cover."""

    format = "Saleae .sal"

    def __init__(
        self, names: Sequence[str], members: Sequence[_SalChannel], samplerate: Fraction | None
    ) -> None:
        super().__init__()
        self.channels = [Channel(name, signal) for signal, name in enumerate(names)]
        self._members = members
        self._span = max(each.first for each in members), min(each.end for each in members)
        if len({member.hertz for member in members}) > 1 or self._span[0] >= self._span[1]:
            raise _unknown(members[0].path, "its channels differ in rate or in time")
        timebase = sample_timebase(samplerate or members[0].hertz, bool(samplerate))
        self.timebase = timebase._replace(origin_ns=float(self._span[0] * timebase.tick_ns))

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        limit = PIECE_EDGES // max(4, len(signals))
        lines = (self._members[signal].pieces(*self._span, limit) for signal in signals)
        return read_ahead(merge([stitch(line, 1) for line in lines]))


def _run_lengths(data: bytes) -> tuple[Ticks | None, bytes]:
    """Return the complete run lengths in `data` (None if it is invalid), and the bytes left over.

    A run lasts its stored number plus one samples. The number is stored most significant part
    first. Its first byte has bit 7 clear, bit 6 set if more follows, and six value bits. Each later
    byte has bit 7 set if more follows, and seven value bits.
    """
    codes = np.frombuffer(data, np.uint8)
    if codes.max() < 0x40:
        return codes.astype(np.int64) + 1, b""
    # A byte with bit 7 clear is the first or the last of a number. If it has bit 6 set, it either
    # starts a longer number or ends one, so in a row of such bytes starts and ends alternate.
    outer = np.flatnonzero(codes < 0x80)
    place = np.arange(len(outer))
    row_start = np.maximum.accumulate(np.where(codes[outer] < 0x40, place, -1))
    lasts = outer[(place - row_start) & 1 == 0]
    firsts = np.concatenate(([0], lasts + 1))
    firsts, rest = firsts[:-1], data[firsts[-1] :]
    more = lasts - firsts
    if max(more.max(initial=0), len(rest)) >= _MAX_RUN_BYTES or (codes[firsts] & 0x80).any():
        return None, b""
    runs = (codes[firsts] & 0x3F).astype(np.int64)
    for step in range(1, int(more.max(initial=0)) + 1):
        longer = np.flatnonzero(more >= step)
        runs[longer] = runs[longer] << 7 | codes[firsts[longer] + step] & 0x7F
    return runs + 1, rest
