"""The strip over time: LEDs across and frames down, or a matrix's frames side by side.

Nothing but the colours is drawn. What a frame did not reach is transparent.
"""

import math
from typing import BinaryIO

import numpy as np
from PIL import Image

from ledwire.layout import Layout
from ledwire.report.pictures.reel import Reel
from ledwire.report.pictures.screen import Colours

# A small picture is enlarged by a whole number, up to about a screen.
_WIDTH_PX, _HEIGHT_PX = 1200, 800
_LARGEST_LED_PX = 24
_LARGEST_AREA_PX = 8_000_000
_OPAQUE = 255


def write_png(reel: Reel, layout: Layout | None, stream: BinaryIO) -> None:
    """Raises LedwireError."""
    layout = reel.arranged(layout)
    if layout.rows == 1:
        cells = _tiles(reel, layout, across=1, gap=0)
        across = _scale(min(_WIDTH_PX, _LARGEST_AREA_PX // len(cells)), layout.columns)
        down = _scale(_HEIGHT_PX, len(cells))
    else:
        square = math.sqrt(len(reel.shots) * (layout.rows + 1) / (layout.columns + 1))
        cells = _tiles(reel, layout, across=min(math.ceil(square), len(reel.shots)), gap=1)
        across = down = _scale(_WIDTH_PX, max(cells.shape[:2]))
    picture = Image.fromarray(cells)
    if across * down > 1:
        size = (picture.width * across, picture.height * down)
        picture = picture.resize(size, Image.Resampling.NEAREST)
    picture.save(stream, "PNG")


def _scale(room_px: int, cells: int) -> int:
    return min(max(room_px // cells, 1), _LARGEST_LED_PX)


def _tiles(reel: Reel, layout: Layout, across: int, gap: int) -> Colours:
    """One RGBA cell for each LED of each frame. The frames follow each other as words do."""
    width, height = layout.columns + gap, layout.rows + gap
    down = math.ceil(len(reel.shots) / across)
    cells = np.zeros((down * height - gap, across * width - gap, 4), np.uint8)
    grid = np.array(layout.grid())
    for number, (first, colours) in enumerate(reel.frames(layout.leds)):
        strip = np.zeros((layout.leds, 4), np.uint8)
        strip[first : first + len(colours), :3] = colours
        strip[first : first + len(colours), 3] = _OPAQUE
        top, left = number // across * height, number % across * width
        cells[top : top + layout.rows, left : left + layout.columns] = strip[grid]
    return cells
