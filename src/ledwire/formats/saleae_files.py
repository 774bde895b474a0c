"""Parses the files of Saleae Logic 2's binary export, each of which holds one channel.

Saleae documents them as "Binary Export Format - Logic 2". Version 0 has one continuous segment, and
version 1 has a list of segments. A digital file holds edge times in seconds, and an analog file
holds volts.
"""

import struct
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats.analog_levels import LevelFinder
from ledwire.formats.capture import LineLevels, Volts
from ledwire.formats.grid import Times
from ledwire.formats.refusals import corrupt, no_samples
from ledwire.formats.saleae_session import PIECE_EDGES, stated_rate
from ledwire.formats.signatures import SALEAE

DIGITAL, ANALOG = 0, 1
# Beyond this, a double in seconds steps by more than 2 ns.
_LONGEST_S = 1e7
_MAX_SEGMENTS = 4096
_MAX_DOWNSAMPLING = 10**9
# Segments that are at most this many samples apart have no gap between them.
_ADJACENT_SAMPLES = 1.5


class Segment(NamedTuple):
    """A continuous recording: `values` edges or samples, stored at `offset` in the file.

    `level` is the initial level of a digital segment. `hertz` is None only in a digital file of
    version 0.
    """

    begin_s: float
    end_s: float
    hertz: Fraction | None
    values: int
    offset: int
    level: int = 0


def kind_of(path: Path) -> int:
    """Return the type in the file's header: DIGITAL, ANALOG or another number."""
    with reading(path), path.open("rb") as stream:
        return int(_unpack(stream, "<12xi")[0])


class DigitalFile:
    def __init__(self, path: Path) -> None:
        self.path, self.segments = path, _read_segments(path, DIGITAL)

    def edges_s(self, count: int) -> Iterator[Times]:
        """Yield the edge times, at most `count` at a time.

        A segment that starts at another level than the previous one ended starts with an edge.
        """
        last_s = -_LONGEST_S
        for times_s in self._stored_s(count):
            if not (times_s[0] >= last_s and (times_s[1:] >= times_s[:-1]).all()):
                raise corrupt(self.path, "its times run backwards")
            last_s = float(times_s[-1])
            if last_s > _LONGEST_S:
                raise corrupt(self.path, "it has a time that is out of range")
            yield times_s

    def _stored_s(self, count: int) -> Iterator[Times]:
        level = self.segments[0].level
        for segment in self.segments:
            if segment.level != level:
                yield np.array([segment.begin_s])
            yield from (times_s for _, times_s in _values(self.path, segment, "<f8", count))
            level = segment.level ^ segment.values & 1


class AnalogFile:
    def __init__(self, path: Path) -> None:
        self.path, self.segments = path, _read_segments(path, ANALOG)
        self.period_ns = max(10**9 / each.hertz for each in self.segments if each.hertz)

    @cached_property
    def levels(self) -> LineLevels:
        finder = LevelFinder(self.period_ns)
        for _, volts in self.samples(0.0, PIECE_EDGES):
            finder.add(volts)
        return finder.levels()

    def samples(self, zero_s: float, count: int) -> Iterator[tuple[Times, Volts]]:
        """Yield times in nanoseconds since `zero_s` and their volts, at most `count` at a time."""
        for segment in self.segments:
            begin_ns, step_ns = (segment.begin_s - zero_s) * 1e9, 1e9 / float(segment.hertz or 1)
            for done, volts in _values(self.path, segment, "<f4", count):
                yield begin_ns + np.arange(done, done + len(volts)) * step_ns, volts


def common_span(files: Sequence[DigitalFile | AnalogFile]) -> tuple[float, float]:
    """Return the start of the capture in seconds, and its length in nanoseconds."""
    spans = {(file.segments[0].begin_s, file.segments[-1].end_s) for file in files}
    begin_s, end_s = max(begin for begin, _ in spans), min(end for _, end in spans)
    periods_ns = [float(file.period_ns) for file in files if isinstance(file, AnalogFile)]
    # The files of one capture may differ by a microsecond, and by an analog sample at each end.
    tolerance_s = 1e-6 + 2e-9 * max(periods_ns, default=0)
    if any(end - begin > end_s - begin_s + tolerance_s for begin, end in spans):
        raise LedwireError(
            f"the files in {files[0].path.parent} are from different captures: "
            "export into an empty folder"
        )
    if (end_s - begin_s) * 1e9 < 1:
        raise no_samples(files[0].path)
    return begin_s, (end_s - begin_s) * 1e9


def pauses_s(files: Sequence[DigitalFile | AnalogFile]) -> Times:
    """Return the start and the stop of each gap in any of the files, merging those that overlap."""
    pauses: list[float] = []
    for start, stop in sorted(chain.from_iterable(map(_gaps_s, files))):
        if pauses and start <= pauses[-1]:
            pauses[-1] = max(pauses[-1], stop)
        else:
            pauses += start, stop
    return np.array(pauses)


def _gaps_s(file: DigitalFile | AnalogFile) -> Iterator[tuple[float, float]]:
    for before, after in pairwise(file.segments):
        if before.hertz and (after.begin_s - before.end_s) * before.hertz > _ADJACENT_SAMPLES:
            # An analog segment's last sample is one period before its end.
            early_s = 1 / before.hertz if isinstance(file, AnalogFile) else 0
            yield before.end_s - early_s, after.begin_s


def _values(path: Path, segment: Segment, dtype: str, count: int) -> Iterator[tuple[int, Any]]:
    """Yield a segment's values, at most `count` at a time, with the index of the first."""
    size = np.dtype(dtype).itemsize
    with reading(path), path.open("rb") as stream:
        stream.seek(segment.offset)
        for done in range(0, segment.values, count):
            data = _read(stream, size * min(count, segment.values - done))
            yield done, np.frombuffer(data, dtype)


def _read_segments(path: Path, kind: int) -> list[Segment]:
    """Read and check the header of each segment in the file."""
    with reading(path), path.open("rb") as stream:
        magic, version, stated_kind = _unpack(stream, "<8sii")
        if magic != SALEAE or stated_kind != kind or version not in (0, 1):
            raise LedwireError(f"{path} is a Saleae export of an unknown kind: export it as CSV")
        read_segment, value_bytes = (
            (_analog_segment, 4) if kind == ANALOG else (_digital_segment, 8)
        )
        segments: list[Segment] = []
        for _ in range(_unpack(stream, "<Q")[0] if version else 1):
            segment = read_segment(stream, version, path)
            _check_times(segment, segments[-1] if segments else None, path)
            if segment.offset + value_bytes * segment.values > path.stat().st_size:
                raise corrupt(path, "it ends before its last value")
            if len(segments) == _MAX_SEGMENTS:
                raise LedwireError(
                    f"{path} has more than {_MAX_SEGMENTS} segments: export a shorter range"
                )
            segments.append(segment)
            stream.seek(value_bytes * segment.values, 1)
        if stream.read(1):
            raise corrupt(path, "it has extra data after its last value")
    if not any(each.values or kind == DIGITAL for each in segments):
        raise no_samples(path)
    return segments


def _digital_segment(stream: BinaryIO, version: int, path: Path) -> Segment:
    level, *rate, begin_s, end_s, edges = _unpack(stream, "<IdddQ" if version else "<IddQ")
    if level > 1:
        raise corrupt(path, "its header has an invalid value")
    hertz = stated_rate(rate[0], path) if rate else None
    return Segment(begin_s, end_s, hertz, edges, stream.tell(), level)


def _analog_segment(stream: BinaryIO, version: int, path: Path) -> Segment:
    begin_s, rate, downsampling, samples = _unpack(stream, "<d8xdqQ" if version else "<dQQQ")
    if not 0 < downsampling <= _MAX_DOWNSAMPLING:
        raise corrupt(path, "its header has an invalid value")
    hertz = stated_rate(rate, path) / downsampling
    return Segment(begin_s, begin_s + samples / hertz, hertz, samples, stream.tell())


def _check_times(segment: Segment, before: Segment | None, path: Path) -> None:
    begin_s, end_s = segment.begin_s, segment.end_s
    if _LONGEST_S <= begin_s <= end_s < begin_s + _LONGEST_S:
        raise LedwireError(
            f"{path} has times of over {_LONGEST_S:.0f} s, too large to measure a pulse's "
            "width: export the capture as CSV"
        )
    if not -_LONGEST_S < begin_s <= end_s < _LONGEST_S:
        raise corrupt(path, "its header has an invalid value")
    # An analog segment ends one period after its last sample, so segments may overlap by less than
    # that.
    if before and before.hertz and (before.end_s - begin_s) * before.hertz >= 1:
        raise corrupt(path, "its times run backwards")


def _unpack(stream: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _read(stream, struct.calcsize(layout)))


def _read(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise corrupt(stream.name, "it ends too soon")
    return data
