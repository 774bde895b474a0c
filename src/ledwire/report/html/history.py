"""Keeps the colours of a lane's frames for the HTML report, in bounded memory.

Every frame is kept while the bytes fit. Beyond that, keeping every n-th frame would hide what
people look for, such as a blink between two samples. So the frames are split into groups, and of
each group we keep the two consecutive frames that differ most. We also keep every change that is
unusually large.
"""

import bisect
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Bits, Frame

# In base64, this nearly fills the page's limit of 2 MB.
MOST_BYTES = 1_300_000
# A matrix of 128 by 64. A longer frame most likely comes from a line that has no resets.
MOST_LEDS = 8192

# The size charged for a row beside its colours. This limits the number of rows too.
_ROW_BYTES = 64
# The latest frames stay open: a finding may come two frames after its place, and then the frame
# before that place must be kept too.
_OPEN_FRAMES = 4


class Change(NamedTuple):
    """How a frame differs from the one before: the largest step of a level, and their sum."""

    largest: int
    total: int


class ProbeRow(NamedTuple):
    """The colours that a probe (counted from 0) carried for the LEDs from `first_led` on."""

    probe: int
    first_led: int
    colours: bytes


class StripRow(NamedTuple):
    """A frame of `pixels` LEDs, with the colours of the first `MOST_LEDS` of them.

    `probes` has only those probes whose colours differ from what DIN sent to the same LEDs.
    """

    frame: int
    start_ns: int
    pixels: int
    clean_start: bool
    complete: bool
    from_end: bool
    colours: bytes
    probes: tuple[ProbeRow, ...]
    change: Change


class StripHistory(NamedTuple):
    """The frames that were kept. `first_leds` has the first LED that each probe should see.

    `group_size` is 1 if every frame is here, and otherwise the number of frames in a group.
    """

    format: PixelFormat
    first_leds: Sequence[int]
    rows: list[StripRow]
    group_size: int = 1

    def thinned(self, named: Iterable[int], most_bytes: int) -> "StripHistory":
        """Return a selection of at most `most_bytes`.

        The first and the last frame always stay. Next come the `named` frames, most important
        first, with their neighbours.
        """
        if self.group_size == 1 and _size(self.rows) <= most_bytes:
            return self
        by_frame = {row.frame: row for row in self.rows}
        ends = [self.rows[0].frame, self.rows[-1].frame]
        wanted = [*ends, *(frame + step for frame in named for step in (0, -1, 1))]
        # Half of the room is for findings, a quarter for unusual changes, the rest for the groups.
        kept = _as_many_as_fit(wanted, by_frame, most_bytes // 2)
        kept |= _as_many_as_fit(_unusual_changes(self.rows), by_frame, most_bytes // 4)
        group_size = max(self.group_size, 4)
        while True:
            groups = groupby(self.rows, lambda row: row.frame // group_size)  # noqa: B023
            sharpest = (max(rows, key=attrgetter("change")) for _, rows in groups)
            frames = kept.union(_with_frames_before(sharpest))
            rows = [row for row in self.rows if row.frame in frames]
            if _size(rows) <= most_bytes or group_size > self.rows[-1].frame:
                return self._replace(rows=rows, group_size=group_size)
            group_size *= 2


class StripRecorder:
    """Builds a `StripHistory` from the bits of DIN, which is line 0, and of the probes."""

    def __init__(
        self, clock: Clock, format: PixelFormat, first_leds: Sequence[int], most_bytes: int
    ) -> None:
        self._most_bytes = most_bytes
        self._clock = clock
        self._strip = StripHistory(format, first_leds, [])
        self._open: list[tuple[Frame, list[bytearray]]] = []
        self._distinct: dict[bytes, bytes] = {}
        self._size = 0
        self._room = most_bytes

    @property
    def open_since(self) -> int:
        """The first tick at which a new finding can still lie."""
        return self._open[0][0].start if self._open else 0

    def add(self, line: int, bits: Bits) -> None:
        if not line and not bits.first:
            lines = [bytearray() for _ in range(1 + len(self._strip.first_leds))]
            self._open.append((bits.frame, lines))
        at = bisect.bisect_right(self._open, bits.falls[-1], key=lambda each: each[0].start)
        if at:
            colours = self._open[at - 1][1][line]
            colours += bits.colours[: MOST_LEDS * self._strip.format.size - len(colours)]

    def after_block(self, named: Iterable[int]) -> None:
        """Close the older frames, and thin them if need be. `named` is as in `thinned`."""
        self._close(len(self._open) - _OPEN_FRAMES)
        if self._size > self._room:
            self._strip = self._strip.thinned(named, self._most_bytes)
            self._distinct = {each: each for row in self._strip.rows for each in _colours(row)}
            self._size = _size(self._strip.rows)
            self._room = self._size + self._most_bytes // 2

    def finish(self, named: Iterable[int]) -> StripHistory:
        self._close(len(self._open))
        return self._strip.thinned(named, self._most_bytes)

    def _close(self, count: int) -> None:
        rows, format = self._strip.rows, self._strip.format
        for frame, (din, *probes) in self._open[: max(count, 0)]:
            colours = self._shared(din)
            row = StripRow(
                frame.index,
                self._clock.time_ns(frame.start),
                frame.pixels,
                frame.clean_start,
                frame.complete,
                frame.from_end,
                colours,
                tuple(self._differing(frame, colours, probes)),
                _change(rows[-1].colours if rows else colours, colours, format),
            )
            rows.append(row)
            self._size += _ROW_BYTES * (1 + len(row.probes))
        del self._open[: max(count, 0)]

    def _differing(self, frame: Frame, din: bytes, probes: list[bytearray]) -> Iterable[ProbeRow]:
        size = self._strip.format.size
        for probe, (expected_first, colours) in enumerate(
            zip(self._strip.first_leds, probes, strict=True)
        ):
            # If the frame's start is cut, the two lines can only be aligned at their ends.
            first_led = (
                expected_first if frame.clean_start else max(len(din) - len(colours), 0) // size
            )
            del colours[max(MOST_LEDS - first_led, 0) * size :]
            if colours != din[expected_first * size :]:
                yield ProbeRow(probe, first_led, self._shared(colours))

    def _shared(self, colours: bytearray) -> bytes:
        """Return the colours as bytes, one object for all frames that are identical."""
        key = bytes(colours)
        if key not in self._distinct:
            self._size += len(key)
        return self._distinct.setdefault(key, key)


def _change(before: bytes, after: bytes, format: PixelFormat) -> Change:
    if before == after:
        return Change(0, 0)
    if len(before) != len(after):
        # More than twice any step of a level, so that a change of length always counts as unusual.
        return Change(2 << format.depth, abs(len(after) - len(before)))
    level = ">u2" if format.depth > 8 else "u1"
    steps = np.abs(np.frombuffer(after, level).astype(np.int32) - np.frombuffer(before, level))
    return Change(int(steps.max()), int(steps.sum()))


def _unusual_changes(rows: Sequence[StripRow]) -> list[int]:
    """Return the frames around changes of over twice the median size, the largest first."""
    usual = np.median([row.change for row in rows], axis=0)
    largest, total = (2 * usual).tolist()
    sharp = [row for row in rows if row.change.largest > largest or row.change.total > total]
    return _with_frames_before(sorted(sharp, key=attrgetter("change"), reverse=True))


def _with_frames_before(rows: Iterable[StripRow]) -> list[int]:
    return [row.frame - back for row in rows for back in (0, 1)]


def _as_many_as_fit(frames: Iterable[int], rows: dict[int, StripRow], most_bytes: int) -> set[int]:
    kept: set[int] = set()
    counted: set[bytes] = set()
    for frame in frames:
        if frame in rows and frame not in kept:
            most_bytes -= _added_size(rows[frame], counted)
            if most_bytes < 0:
                break
            kept.add(frame)
    return kept


def _size(rows: Iterable[StripRow]) -> int:
    counted: set[bytes] = set()
    return sum(_added_size(row, counted) for row in rows)


def _added_size(row: StripRow, counted: set[bytes]) -> int:
    """Return the bytes that a row adds to the colours in `counted`, and add its own to those."""
    new = _colours(row) - counted
    counted |= new
    return _ROW_BYTES * (1 + len(row.probes)) + sum(map(len, new))


def _colours(row: StripRow) -> set[bytes]:
    return {row.colours, *(probe.colours for probe in row.probes)}
