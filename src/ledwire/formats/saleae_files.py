"""The files of Saleae Logic 2's binary export, each of which holds one channel.

Saleae documents them as "Binary Export Format - Logic 2". Version 0 is one stretch of time, and
version 1 a list of stretches. A digital file has edge times in seconds, and an analog one volts.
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
_LONGEST_S = 1e7
_MOST_STRETCHES = 4096
_MOST_DOWNSAMPLING = 10**9
_SEAM_SAMPLES = 1.5  # stretches that are no further apart have lost no sample


class Segment(NamedTuple):
    """Unbroken data: `values` edges or samples at `offset` in the file, after a digital `level`.

    Only a digital file of version 0 states no `hertz`.
    """

    begin_s: float
    end_s: float
    hertz: Fraction | None
    values: int
    offset: int
    level: int = 0


def kind_of(path: Path) -> int:
    """DIGITAL, ANALOG, or what else the file says that it is."""
    with reading(path), path.open("rb") as stream:
        return int(_unpack(stream, "<12xi")[0])


class DigitalFile:
    def __init__(self, path: Path) -> None:
        self.path, self.stretches = path, _stretches(path, DIGITAL)

    def edges_s(self, count: int) -> Iterator[Times]:
        """`count` or fewer at a time. A stretch that opens on a new level opens with an edge."""
        last_s = -_LONGEST_S
        for times_s in self._stored_s(count):
            if not (times_s[0] >= last_s and (times_s[1:] >= times_s[:-1]).all()):
                raise corrupt(self.path, "its times run backwards")
            last_s = float(times_s[-1])
            if last_s > _LONGEST_S:
                raise corrupt(self.path, "it has an impossible time")
            yield times_s

    def _stored_s(self, count: int) -> Iterator[Times]:
        level = self.stretches[0].level
        for stretch in self.stretches:
            if stretch.level != level:
                yield np.array([stretch.begin_s])
            yield from (times_s for _, times_s in _values(self.path, stretch, "<f8", count))
            level = stretch.level ^ stretch.values & 1


class AnalogFile:
    def __init__(self, path: Path) -> None:
        self.path, self.stretches = path, _stretches(path, ANALOG)
        self.period_ns = max(10**9 / each.hertz for each in self.stretches if each.hertz)

    @cached_property
    def levels(self) -> LineLevels:
        finder = LevelFinder(self.period_ns)
        for _, volts in self.samples(0.0, PIECE_EDGES):
            finder.add(volts)
        return finder.levels()

    def samples(self, zero_s: float, count: int) -> Iterator[tuple[Times, Volts]]:
        """Nanoseconds since `zero_s` and their volts, `count` or fewer at a time."""
        for stretch in self.stretches:
            begin_ns, step_ns = (stretch.begin_s - zero_s) * 1e9, 1e9 / float(stretch.hertz or 1)
            for done, volts in _values(self.path, stretch, "<f4", count):
                yield begin_ns + np.arange(done, done + len(volts)) * step_ns, volts


def common_span(files: Sequence[DigitalFile | AnalogFile]) -> tuple[float, float]:
    """When the capture begins, in seconds, and how many nanoseconds it lasts."""
    spans = {(file.stretches[0].begin_s, file.stretches[-1].end_s) for file in files}
    begin_s, end_s = max(begin for begin, _ in spans), min(end for _, end in spans)
    periods_ns = [float(file.period_ns) for file in files if isinstance(file, AnalogFile)]
    room_s = 1e-6 + 2e-9 * max(periods_ns, default=0)
    if any(end - begin > end_s - begin_s + room_s for begin, end in spans):
        raise LedwireError(
            f"the files in {files[0].path.parent} are not of one capture: "
            "export into an empty folder"
        )
    if (end_s - begin_s) * 1e9 < 1:
        raise no_samples(files[0].path)
    return begin_s, (end_s - begin_s) * 1e9


def pauses_s(files: Sequence[DigitalFile | AnalogFile]) -> Times:
    """The start and the stop of each gap in any of the files."""
    pauses: list[float] = []
    for start, stop in sorted(chain.from_iterable(map(_gaps_s, files))):
        if pauses and start <= pauses[-1]:
            pauses[-1] = max(pauses[-1], stop)
        else:
            pauses += start, stop
    return np.array(pauses)


def _gaps_s(file: DigitalFile | AnalogFile) -> Iterator[tuple[float, float]]:
    for before, after in pairwise(file.stretches):
        if before.hertz and (after.begin_s - before.end_s) * before.hertz > _SEAM_SAMPLES:
            # A crossing is interpolated from the last sample, a period before the end.
            early_s = 1 / before.hertz if isinstance(file, AnalogFile) else 0
            yield before.end_s - early_s, after.begin_s


def _values(path: Path, stretch: Segment, dtype: str, count: int) -> Iterator[tuple[int, Any]]:
    """How many of the stretch's values have gone before, and the next ones."""
    size = np.dtype(dtype).itemsize
    with reading(path), path.open("rb") as stream:
        stream.seek(stretch.offset)
        for done in range(0, stretch.values, count):
            data = _read(stream, size * min(count, stretch.values - done))
            yield done, np.frombuffer(data, dtype)


def _stretches(path: Path, kind: int) -> list[Segment]:
    with reading(path), path.open("rb") as stream:
        magic, version, stated_kind = _unpack(stream, "<8sii")
        if magic != SALEAE or stated_kind != kind or version not in (0, 1):
            raise LedwireError(f"{path} is a Saleae export of an unknown kind: export it as CSV")
        heading, value_bytes = (_analog_stretch, 4) if kind == ANALOG else (_digital_stretch, 8)
        stretches: list[Segment] = []
        for _ in range(_unpack(stream, "<Q")[0] if version else 1):
            stretch = heading(stream, version, path)
            _check_times(stretch, stretches[-1] if stretches else None, path)
            if stretch.offset + value_bytes * stretch.values > path.stat().st_size:
                raise corrupt(path, "it ends before its last value")
            if len(stretches) == _MOST_STRETCHES:
                raise LedwireError(
                    f"{path} has more than {_MOST_STRETCHES} stretches: export a shorter range"
                )
            stretches.append(stretch)
            stream.seek(value_bytes * stretch.values, 1)
        if stream.read(1):
            raise corrupt(path, "it goes on after its last value")
    if not any(each.values or kind == DIGITAL for each in stretches):
        raise no_samples(path)
    return stretches


def _digital_stretch(stream: BinaryIO, version: int, path: Path) -> Segment:
    level, *rate, begin_s, end_s, edges = _unpack(stream, "<IdddQ" if version else "<IddQ")
    if level > 1:
        raise corrupt(path, "its header is impossible")
    hertz = stated_rate(rate[0], path) if rate else None
    return Segment(begin_s, end_s, hertz, edges, stream.tell(), level)


def _analog_stretch(stream: BinaryIO, version: int, path: Path) -> Segment:
    begin_s, rate, downsampling, samples = _unpack(stream, "<d8xdqQ" if version else "<dQQQ")
    if not 0 < downsampling <= _MOST_DOWNSAMPLING:
        raise corrupt(path, "its header is impossible")
    hertz = stated_rate(rate, path) / downsampling
    return Segment(begin_s, begin_s + samples / hertz, hertz, samples, stream.tell())


def _check_times(stretch: Segment, before: Segment | None, path: Path) -> None:
    begin_s, end_s = stretch.begin_s, stretch.end_s
    if _LONGEST_S <= begin_s <= end_s < begin_s + _LONGEST_S:
        raise LedwireError(
            f"{path} has times of over {_LONGEST_S:.0f} s, too large to hold a pulse's "
            "width: export the capture as CSV"
        )
    if not -_LONGEST_S < begin_s <= end_s < _LONGEST_S:
        raise corrupt(path, "its header is impossible")
    # An analog stretch ends one period after its last sample, which the next must not precede.
    if before and before.hertz and (before.end_s - begin_s) * before.hertz >= 1:
        raise corrupt(path, "its times run backwards")


def _unpack(stream: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _read(stream, struct.calcsize(layout)))


def _read(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise corrupt(stream.name, "it ends too soon")
    return data
