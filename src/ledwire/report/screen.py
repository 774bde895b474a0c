"""Converts an LED's channels to the red, green and blue of a screen, as frames.js does too."""

import numpy as np
from numpy.typing import NDArray

from sk6812.pixel_format import PixelFormat

Colours = NDArray[np.uint8]

_TINTS = {"R": (255, 0, 0), "G": (0, 255, 0), "B": (0, 0, 255), "W": (255, 255, 255)}
# A warm and a cool white must look different: these are about 3000 K and 9000 K.
_TWO_WHITES = {"W": (255, 190, 120), "C": (210, 225, 255)}


def tints(format: PixelFormat) -> list[tuple[int, int, int]]:
    """Return the screen colour of each channel at its full level."""
    known = _TINTS | _TWO_WHITES if "C" in format.channels else _TINTS
    return [known[letter] for letter in format.channels]


def on_screen(colours: bytes, format: PixelFormat) -> Colours:
    """Return a row of red, green and blue for each LED. 8-bit RGB is left unchanged."""
    levels = np.frombuffer(colours, ">u2" if format.depth > 8 else "u1")
    levels = levels.reshape(-1, len(format.channels))
    if format.size == 3:
        return levels
    light = levels @ np.array(tints(format), np.float64) / format.full
    # Dim all three alike to keep the hue. Clipping would show red plus white as plain white.
    light *= 255 / np.maximum(light.max(axis=1, keepdims=True), 255)
    mixed: Colours = np.rint(light).astype(np.uint8)
    return mixed
