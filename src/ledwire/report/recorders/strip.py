"""The colours of a lane's frames, in bounded memory.

Every frame is kept while the bytes fit. After that, an even sample would hide just what people
look for, since a blink that falls between the samples is gone. So of each stretch of frames the
two in a row that differ most are kept, and so is every change that stands out from the rest.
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

# In base64 this nearly fills a page of 2 MB.
MOST_BYTES = 1_300_000
# A matrix of 128 by 64. A longer frame is most likely a line that never rests.
MOST_LEDS = 8192

# What a row counts for beside its colours, which bounds the number of rows too.
_ROW_BYTES = 64
# A finding comes up to two frames after its place, and the frame before that is kept with it.
_OPEN_FRAMES = 4


class Change(NamedTuple):
    """From one frame to the next: the largest step of any level, and the sum of all steps."""

    largest: int
    total: int


class ProbeRow(NamedTuple):
    """What probe number `probe`, counted from 0, carried for the LEDs from `first_led` on."""

    probe: int
    first_led: int
    colours: bytes


class StripRow(NamedTuple):
    """A frame of `pixels` LEDs, with the colours of the first `MOST_LEDS` of them.

    `probes` has only those that carried something else than DIN's colours for their LEDs.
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


class Strip(NamedTuple):
    """`first_leds` has the first LED that each probe should see.

    With a `stride` of 1 every frame is here. Otherwise, that many frames make one stretch.
    """

    format: PixelFormat
    first_leds: Sequence[int]
    rows: list[StripRow]
    stride: int = 1

    def thinned(self, named: Iterable[int], most_bytes: int) -> "Strip":
        """Within `most_bytes`. `named` frames stay, the most needed first, as do the two ends."""
        if self.stride == 1 and _size(self.rows) <= most_bytes:
            return self
        by_frame = {row.frame: row for row in self.rows}
        ends = [self.rows[0].frame, self.rows[-1].frame]
        wanted = [*ends, *(frame + step for frame in named for step in (0, -1, 1))]
        kept = _as_many_as_fit(wanted, by_frame, most_bytes // 2)
        kept |= _as_many_as_fit(_outstanding(self.rows), by_frame, most_bytes // 4)
        stride = max(self.stride, 4)
        while True:
            stretches = groupby(self.rows, lambda row: row.frame // stride)  # noqa: B023
            sharpest = (max(rows, key=attrgetter("change")) for _, rows in stretches)
            frames = kept.union(_with_frames_before(sharpest))
            rows = [row for row in self.rows if row.frame in frames]
            if _size(rows) <= most_bytes or stride > self.rows[-1].frame:
                return self._replace(rows=rows, stride=stride)
            stride *= 2


class StripRecorder:
    """Takes the bits of DIN, which is line 0, and of the probes."""

    def __init__(
        self, clock: Clock, format: PixelFormat, first_leds: Sequence[int], most_bytes: int
    ) -> None:
        self._most_bytes = most_bytes
        self._clock = clock
        self._strip = Strip(format, first_leds, [])
        self._open: list[tuple[Frame, list[bytearray]]] = []
        self._distinct: dict[bytes, bytes] = {}
        self._size = 0
        self._room = most_bytes

    @property
    def open_since(self) -> int:
        """The tick from which on findings may still come."""
        return self._open[0][0].start if self._open else 0

    def add(self, line: int, bits: Bits) -> None:
        if not line and not bits.first:
            lines = [bytearray() for _ in range(1 + len(self._strip.first_leds))]
            self._open.append((bits.frame, lines))
        at = bisect.bisect_right(self._open, bits.falls[-1], key=lambda each: each[0].start)
        if at:
            colours = self._open[at - 1][1][line]
            colours += bits.colours[: MOST_LEDS * self._strip.format.size - len(colours)]

    def settle(self, named: Iterable[int]) -> None:
        """Call it once the findings of a block are known. See `Strip.thinned` for `named`."""
        self._close(len(self._open) - _OPEN_FRAMES)
        if self._size > self._room:
            self._strip = self._strip.thinned(named, self._most_bytes)
            self._distinct = {each: each for row in self._strip.rows for each in _colours(row)}
            self._size = _size(self._strip.rows)
            self._room = self._size + self._most_bytes // 2

    def finish(self, named: Iterable[int]) -> Strip:
        self._close(len(self._open))
        return self._strip.thinned(named, self._most_bytes)

    def _close(self, count: int) -> None:
        rows, format = self._strip.rows, self._strip.format
        for frame, (din, *probes) in self._open[: max(count, 0)]:
            colours = self._once(din)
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
        for probe, (due, colours) in enumerate(zip(self._strip.first_leds, probes, strict=True)):
            # Where the start is cut, only the ends of the two lines can be matched.
            first_led = due if frame.clean_start else max(len(din) - len(colours), 0) // size
            del colours[max(MOST_LEDS - first_led, 0) * size :]
            if colours != din[due * size :]:
                yield ProbeRow(probe, first_led, self._once(colours))

    def _once(self, colours: bytearray) -> bytes:
        """Frames that are alike share their bytes."""
        key = bytes(colours)
        if key not in self._distinct:
            self._size += len(key)
        return self._distinct.setdefault(key, key)


def _change(before: bytes, after: bytes, format: PixelFormat) -> Change:
    if before == after:
        return Change(0, 0)
    if len(before) != len(after):
        # Over twice any step of a level, so that it stands out in every animation.
        return Change(2 << format.depth, abs(len(after) - len(before)))
    level = ">u2" if format.depth > 8 else "u1"
    steps = np.abs(np.frombuffer(after, level).astype(np.int32) - np.frombuffer(before, level))
    return Change(int(steps.max()), int(steps.sum()))


def _outstanding(rows: Sequence[StripRow]) -> list[int]:
    """The frames around changes of over twice the usual size, the sharpest first."""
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
    """What a row adds to those whose colours are in `counted`, which it then joins."""
    new = _colours(row) - counted
    counted |= new
    return _ROW_BYTES * (1 + len(row.probes)) + sum(map(len, new))


def _colours(row: StripRow) -> set[bytes]:
    return {row.colours, *(probe.colours for probe in row.probes)}
