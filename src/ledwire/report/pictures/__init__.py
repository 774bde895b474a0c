"""Pictures of what a strip showed: `reel` collects the frames, `png` and `gif` draw them."""

from typing import BinaryIO

from ledwire.layout import Layout
from ledwire.report.pictures.reel import Reel

__all__ = ["Reel", "write_picture"]


def write_picture(kind: str, reel: Reel, layout: Layout | None, stream: BinaryIO) -> None:
    """`kind` is png or gif. Raises LedwireError before it writes anything."""
    if kind == "png":
        from ledwire.report.pictures.png import write_png

        write_png(reel, layout, stream)
    else:
        from ledwire.report.pictures.gif import write_gif

        write_gif(reel, layout, stream)
