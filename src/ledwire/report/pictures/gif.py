"""The strip or matrix as it looked, frame by frame.

Pillow's `save` would hold every frame in memory, so they are written one at a time, each with
a palette of its own.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from ledwire.layout import Layout
from ledwire.report.pictures.reel import Reel, Shot
from ledwire.report.pictures.screen import Colours

_STRIP_PX, _MATRIX_PX = 1200, 512
_LARGEST_LED_PX = 32
_PALETTE_COLOURS = 256
# A GIF counts in steps of 10 ms, and browsers show a frame of one step for ten.
_STEP_NS = 10_000_000
_FEWEST_STEPS, _MOST_STEPS = 2, 65_535
_TRAILER = b";"


def write_gif(reel: Reel, layout: Layout | None, stream: BinaryIO) -> None:
    """No frame is left out, so more than 50 a second play slowly. Raises LedwireError."""
    layout = reel.arranged(layout)
    size, grid = _size(layout), np.array(layout.grid())
    stream.writelines(GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})[0])
    # An LED that a frame does not reach keeps its colour.
    strip = np.zeros((layout.leds, 3), np.uint8)
    frames = reel.frames(layout.leds)
    for (first, colours), duration_ms in zip(frames, _durations_ms(reel.shots), strict=True):
        strip[first : first + len(colours)] = colours
        picture = _with_palette(strip[grid]).resize(size, Image.Resampling.NEAREST)
        parts = GifImagePlugin.getdata(picture, duration=duration_ms, include_color_table=True)
        stream.writelines(parts)
        parts.clear()  # Pillow keeps the list in a class, which only the collector frees
    stream.write(_TRAILER)


def _size(layout: Layout) -> tuple[int, int]:
    room_px = _STRIP_PX if layout.rows == 1 else _MATRIX_PX
    led_px = min(max(room_px // max(layout.columns, layout.rows), 1), _LARGEST_LED_PX)
    return layout.columns * led_px, _LARGEST_LED_PX if layout.rows == 1 else layout.rows * led_px


def _with_palette(cells: Colours) -> Image.Image:
    packed = cells.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    _, firsts, numbers = np.unique(packed, return_index=True, return_inverse=True)
    if len(firsts) > _PALETTE_COLOURS:
        return Image.fromarray(cells).quantize(_PALETTE_COLOURS)
    picture = Image.fromarray(numbers.reshape(packed.shape).astype(np.uint8))
    picture.putpalette(cells.reshape(-1, 3)[firsts].tobytes())
    return picture


def _durations_ms(shots: Sequence[Shot]) -> Iterator[int]:
    """Times are rounded, and not their differences, so that the errors do not add up."""
    steps = _FEWEST_STEPS
    for before, after in pairwise(round(shot.start_ns / _STEP_NS) for shot in shots):
        steps = min(max(after - before, _FEWEST_STEPS), _MOST_STEPS)
        yield steps * _STEP_NS // 10**6
    yield steps * _STEP_NS // 10**6
