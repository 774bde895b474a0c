"""An LED's channels as the red, green and blue of a screen. The HTML report mixes them likewise."""

import numpy as np
from numpy.typing import NDArray

from sk6812.pixel_format import PixelFormat

Colours = NDArray[np.uint8]

_TINTS = {"R": (255, 0, 0), "G": (0, 255, 0), "B": (0, 0, 255), "W": (255, 255, 255)}
# Two whites have to be told apart: these are about 3000 K and 9000 K.
_TWO_WHITES = {"W": (255, 190, 120), "C": (210, 225, 255)}


def tints(format: PixelFormat) -> list[tuple[int, int, int]]:
    """What each channel looks like at its full level."""
    known = _TINTS | _TWO_WHITES if "C" in format.channels else _TINTS
    return [known[letter] for letter in format.channels]


def on_screen(colours: bytes, format: PixelFormat) -> Colours:
    """A row for each LED. Eight bits of red, green and blue come out as they went in."""
    levels = np.frombuffer(colours, ">u2" if format.depth > 8 else "u1")
    levels = levels.reshape(-1, len(format.channels))
    if format.size == 3:
        return levels
    light = levels @ np.array(tints(format), np.float64) / format.full
    # Dimming all three alike keeps the hue, where clipping would make red with white plain white.
    light *= 255 / np.maximum(light.max(axis=1, keepdims=True), 255)
    mixed: Colours = np.rint(light).astype(np.uint8)
    return mixed
