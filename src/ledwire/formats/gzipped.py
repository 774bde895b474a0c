"""Gzipped text, inflated as it is read."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ledwire.formats.signatures import corrupt


def inflating(stream: BinaryIO, path: Path) -> Callable[[int], bytes]:
    """A function that reads so many bytes of what is packed in the stream."""
    inflated = gzip.GzipFile(fileobj=stream)

    def read(size: int) -> bytes:
        try:
            return inflated.read(size)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise corrupt(path, "it cannot be unpacked to its end") from error

    return read
