"""Figures about a capture's frames: how many, how long, how often, and the current they draw."""

from collections import Counter

import numpy as np

from ledwire.results import Current, Field
from sk6812.protocol.events import Bits, Fields, Frame, Listener
from sk6812.protocol.lengths import LONGEST_STRIP
from sk6812.protocol.timing import Timing

# From about here, numpy adds up a frame sooner than Python does.
_LONG_BYTES = 1200
_MOST_LENGTHS = 4096


def named_fields(fields: Fields) -> tuple[Field, ...]:
    return tuple(Field(each.name, each.number, each.text) for each in fields.values)


def _sum_of_many(levels: bytes) -> int:
    return int(np.add.reduce(np.frombuffer(levels, np.uint8), dtype=np.int64))


class _Load:
    """The current of some frames, each weighted by how long it stayed on the strip."""

    def __init__(self) -> None:
        self._peak_ma = 0.0
        self._charge = 0.0
        self._frames = 0
        self._first_end = 0
        self._last = (0, 0.0)

    def add(self, end: int, current_ma: float) -> None:
        if self._frames:
            self._charge += self._last[1] * (end - self._last[0])
        else:
            self._first_end = end
        self._frames += 1
        self._peak_ma = max(self._peak_ma, current_ma)
        self._last = (end, current_ma)

    def result(self) -> Current | None:
        if not self._frames:
            return None
        end, mean_ma = self._last
        if self._frames > 1:
            # The last frame is taken to stay for as long as the others did on average.
            earlier_ma = self._charge / (end - self._first_end)
            mean_ma += (earlier_ma - mean_ma) * (self._frames - 1) / self._frames
        return Current(round(self._peak_ma, 1), round(mean_ma, 1))


class Statistics(Listener):
    """Hears DIN. `most_pixels` is of any frame, cut or not.

    `first_fields` has the first header and the first trailer.
    """

    def __init__(self, timing: Timing) -> None:
        self.frames = 0
        self.pixels = 0
        self._lengths: Counter[int] = Counter()
        self.most_pixels = 0
        self.first_fields: dict[str, tuple[Field, ...]] = {}
        self._clock = timing.clock
        self._format = pixels = timing.settings.format
        self._size = pixels.size
        colour_ma = timing.chip.colour_ma or ()
        known = len(colour_ma) >= len(pixels.channels) and pixels.depth == timing.chip.format.depth
        self._colour_ma = colour_ma[: len(pixels.channels)] if known else ()
        self._idle_ma = timing.chip.idle_ma or 0.0
        self._drive = 0.0
        self._whole = _Load()
        self._cut = _Load()
        self._timed = 0
        self._first_start = self._last_start = 0

    def received(self, bits: Bits) -> None:
        colours, size = bits.colours, self._size
        total = sum if len(colours) < _LONG_BYTES else _sum_of_many
        for colour, full_ma in enumerate(self._colour_ma):
            self._drive += full_ma * total(colours[colour::size])

    def fields(self, fields: Fields) -> None:
        if fields.kind not in self.first_fields:
            self.first_fields[fields.kind] = named_fields(fields)

    def ended(self, frame: Frame) -> None:
        self.frames += 1
        self.pixels += frame.pixels
        self.most_pixels = max(self.most_pixels, frame.pixels)
        if frame.complete and (len(self._lengths) < _MOST_LENGTHS or frame.pixels in self._lengths):
            self._lengths[frame.pixels] += 1
        if frame.clean_start:
            self._last_start = frame.start
            if not self._timed:
                self._first_start = frame.start
            self._timed += 1
        # A longer frame that never latches is a line without resets, and its sum no current.
        if self._colour_ma and (frame.clean_end or frame.pixels < LONGEST_STRIP):
            load = self._whole if frame.complete else self._cut
            load.add(frame.end, self._drive / self._format.full + self._idle_ma * frame.pixels)
        self._drive = 0.0

    def leds(self) -> int | None:
        """The pixels of the usual complete frame; of two as usual, the longer."""
        return max(self._lengths, key=lambda leds: (self._lengths[leds], leds), default=None)

    def frame_rate_hz(self) -> float | None:
        if self._timed < 2:
            return None
        span_ns = (self._last_start - self._first_start) * self._clock.tick_ns
        return round((self._timed - 1) * 1e9 / span_ns, 2)

    def current(self) -> Current | None:
        return self._whole.result() or self._cut.result()
