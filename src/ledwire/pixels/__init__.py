"""Reads the frames that the user wants: those that `encode` sends or that `--expect` compares with.

They come from a pixel file (`file`) or from Python values (`colours`).
"""

from ledwire.pixels.colours import PixelFrame, colour_lists, parse_frames
from ledwire.pixels.file import read_pixel_file

__all__ = ["PixelFrame", "colour_lists", "parse_frames", "read_pixel_file"]
