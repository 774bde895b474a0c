"""PNG and GIF pictures of what a strip showed.

`FrameSequence` collects the decoded frames as screen colours. Pillow is slow to import, so import
this module only when a picture is wanted.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image

from ledwire.errors import LedwireError
from ledwire.report.layout import Layout, first_led, usual_leds
from ledwire.report.screen import Colours, on_screen
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Frame
from sk6812.wording import plural

# The limit of the GIF format, and about the most that viewers show of a PNG.
_LONGEST_SIDE = 65_535
# Four minutes of continuous data. Drawing this many pixels takes about 100 MB.
_MOST_PIXELS = 8_000_000

# A small picture is enlarged by a whole number, up to about a screen.
_WIDTH_PX, _HEIGHT_PX = 1200, 800
_LARGEST_LED_PX = 24
_LARGEST_AREA_PX = 8_000_000
_OPAQUE = 255

# The width of a GIF of a strip, and the longer side of one of a matrix.
_STRIP_PX, _MATRIX_PX = 1200, 512
_LARGEST_GIF_LED_PX = 32
_PALETTE_COLOURS = 256
# A GIF counts time in steps of 10 ms. Browsers stretch a frame of one step to 100 ms.
_STEP_NS = 10_000_000
_FEWEST_STEPS, _MOST_STEPS = 2, 65_535
_TRAILER = b";"


def write_picture(
    kind: str, sequence: "FrameSequence", layout: Layout | None, stream: BinaryIO
) -> None:
    """Write a png or a gif. Any LedwireError is raised before the first byte is written."""
    (_write_png if kind == "png" else _write_gif)(sequence, layout, stream)


class FrameInfo(NamedTuple):
    """A frame's time and length. `from_end` means that the capture cut only its start."""

    start_ns: int
    pixels: int
    complete: bool
    from_end: bool


class FrameSequence:
    """The frames of one line, as screen colours. `leds` is the length of the longest frame.

    Raises LedwireError as soon as there are too many for one picture.
    """

    def __init__(self, format: PixelFormat, clock: Clock) -> None:
        self.infos: list[FrameInfo] = []
        self.leds = 0
        self._format = format
        self._clock = clock
        self._colours = bytearray()
        self._open_pixels = 0

    def add(self, frame: Frame, colours: bytes, last: bool) -> None:
        """Add the next colours of a frame. `last` says that they end it."""
        self._open_pixels += len(colours) // self._format.size
        self.leds = max(self.leds, self._open_pixels)
        self._refuse_too_much(frame)
        if colours:
            self._colours += on_screen(colours, self._format).tobytes()
        if last:
            start_ns = self._clock.time_ns(frame.start)
            self.infos.append(
                FrameInfo(start_ns, self._open_pixels, frame.complete, frame.from_end)
            )
            self._open_pixels = 0

    def arranged(self, layout: Layout | None) -> Layout:
        """Return `layout`, or a single row for None. Raises LedwireError if it does not fit."""
        if not self.leds:
            raise LedwireError("no frame has a whole pixel to draw: `ledwire check` says why")
        if layout and not layout.fits(self.infos):
            raise layout.refusal(usual_leds(self.infos))
        if layout and not _is_drawable(layout.leds, len(self.infos)):
            raise _too_large(layout.leds, len(self.infos), "leave --layout out")
        return layout or Layout(self.leds, 1)

    def frames(self, leds: int) -> Iterator[tuple[int, Colours]]:
        """Yield each frame's first LED and its colours, for a strip of `leds`."""
        colours = np.frombuffer(self._colours, np.uint8).reshape(-1, 3)
        usual = min(usual_leds(self.infos), leds)
        done = 0
        for info in self.infos:
            yield first_led(info, usual), colours[done : done + min(info.pixels, leds)]
            done += info.pixels

    def _refuse_too_much(self, frame: Frame) -> None:
        if self.leds > _LONGEST_SIDE:
            raise LedwireError(
                f"frame {frame.index} has over {_LONGEST_SIDE} LEDs, too many for a picture: "
                "if the resets between frames are very short, give their length with --latch"
            )
        if not _is_drawable(self.leds, len(self.infos) + 1):
            until_ms = self.infos[-1].start_ns // 10**6
            remedy = f"choose a part with --from and --to, such as --to {until_ms}ms"
            raise _too_large(self.leds, len(self.infos) + 1, remedy)


def _is_drawable(leds: int, frames: int) -> bool:
    return frames <= _LONGEST_SIDE and leds * frames <= _MOST_PIXELS


def _too_large(leds: int, frames: int, remedy: str) -> LedwireError:
    most = min(_LONGEST_SIDE, _MOST_PIXELS // max(leds, 1))
    return LedwireError(
        f"{frames} frames or more of {plural(leds, 'LED')} are too many for one picture, "
        f"which holds {most}: {remedy}"
    )


def _write_png(sequence: FrameSequence, layout: Layout | None, stream: BinaryIO) -> None:
    """Draw LEDs across and frames down, or the frames of a matrix side by side.

    LEDs that a frame did not reach are transparent.
    """
    layout = sequence.arranged(layout)
    if layout.rows == 1:
        cells = _tiles(sequence, layout, across=1, gap=0)
        across = _enlargement(min(_WIDTH_PX, _LARGEST_AREA_PX // len(cells)), layout.columns)
        down = _enlargement(_HEIGHT_PX, len(cells))
    else:
        square = math.sqrt(len(sequence.infos) * (layout.rows + 1) / (layout.columns + 1))
        cells = _tiles(sequence, layout, across=min(math.ceil(square), len(sequence.infos)), gap=1)
        across = down = _enlargement(_WIDTH_PX, max(cells.shape[:2]))
    picture = Image.fromarray(cells)
    if across * down > 1:
        size = (picture.width * across, picture.height * down)
        picture = picture.resize(size, Image.Resampling.NEAREST)
    picture.save(stream, "PNG")


def _enlargement(room_px: int, cells: int) -> int:
    return min(max(room_px // cells, 1), _LARGEST_LED_PX)


def _tiles(sequence: FrameSequence, layout: Layout, across: int, gap: int) -> Colours:
    """Return one RGBA cell for each LED of each frame, with `across` frames in each row."""
    width, height = layout.columns + gap, layout.rows + gap
    down = math.ceil(len(sequence.infos) / across)
    cells = np.zeros((down * height - gap, across * width - gap, 4), np.uint8)
    grid = np.array(layout.grid())
    for number, (first, colours) in enumerate(sequence.frames(layout.leds)):
        strip = np.zeros((layout.leds, 4), np.uint8)
        strip[first : first + len(colours), :3] = colours
        strip[first : first + len(colours), 3] = _OPAQUE
        top, left = number // across * height, number % across * width
        cells[top : top + layout.rows, left : left + layout.columns] = strip[grid]
    return cells


def _write_gif(sequence: FrameSequence, layout: Layout | None, stream: BinaryIO) -> None:
    """Draw an animation. No frame is left out, so more than 50 a second play slowly.

    Pillow's `save` would hold every frame in memory, so the frames are written one at a time, each
    with its own palette.
    """
    layout = sequence.arranged(layout)
    size, grid = _gif_size(layout), np.array(layout.grid())
    stream.writelines(GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})[0])
    # An LED that a frame does not reach keeps its colour.
    strip = np.zeros((layout.leds, 3), np.uint8)
    frames = sequence.frames(layout.leds)
    for (first, colours), duration_ms in zip(frames, _durations_ms(sequence.infos), strict=True):
        strip[first : first + len(colours)] = colours
        picture = _with_palette(strip[grid]).resize(size, Image.Resampling.NEAREST)
        parts = GifImagePlugin.getdata(picture, duration=duration_ms, include_color_table=True)
        stream.writelines(parts)
        parts.clear()  # Pillow keeps the list in a class, which only the collector frees
    stream.write(_TRAILER)


def _gif_size(layout: Layout) -> tuple[int, int]:
    room_px = _STRIP_PX if layout.rows == 1 else _MATRIX_PX
    led_px = min(max(room_px // max(layout.columns, layout.rows), 1), _LARGEST_GIF_LED_PX)
    return (
        layout.columns * led_px,
        _LARGEST_GIF_LED_PX if layout.rows == 1 else layout.rows * led_px,
    )


def _with_palette(cells: Colours) -> Image.Image:
    packed = cells.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    _, firsts, numbers = np.unique(packed, return_index=True, return_inverse=True)
    if len(firsts) > _PALETTE_COLOURS:
        return Image.fromarray(cells).quantize(_PALETTE_COLOURS)
    picture = Image.fromarray(numbers.reshape(packed.shape).astype(np.uint8))
    picture.putpalette(cells.reshape(-1, 3)[firsts].tobytes())
    return picture


def _durations_ms(infos: Sequence[FrameInfo]) -> Iterator[int]:
    """Yield how long to show each frame.

    The start times are rounded, not the durations, so that rounding errors do not add up.
    """
    steps = _FEWEST_STEPS
    for before, after in pairwise(round(info.start_ns / _STEP_NS) for info in infos):
        steps = min(max(after - before, _FEWEST_STEPS), _MOST_STEPS)
        yield steps * _STEP_NS // 10**6
    yield steps * _STEP_NS // 10**6
