"""The frames that were meant: what `encode` sends, and what `--expect` and assertions compare with.

They come from a pixel file (`file`) or from Python's own values (`colours`).
"""

from ledwire.pixels.colours import PixelFrame, colour_lists, parse_frames
from ledwire.pixels.file import read_pixel_file

__all__ = ["PixelFrame", "colour_lists", "parse_frames", "read_pixel_file"]
