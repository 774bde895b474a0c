"""Reads a pixel file: the JSON of `ledwire decode`, or text with one frame of hex colours a line.

A comment starts with `//`, or with `#` and a space. If `#` alone started one, a mistyped `#ff000g`
would be silently ignored.
"""

import codecs
import contextlib
import io
import itertools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.pixels.colours import PixelFrame, hex_frame
from ledwire.pixels.json_file import LaneChoice, read_json
from ledwire.pixels.json_stream import JsonStream
from sk6812.pixel_format import PixelFormat

_LONGEST_LINE_CHARS = 16 << 20
_FIRST_READ_CHARS = 1 << 16

# A colour. Besides separators, this skips a spreadsheet's quotes and the byte order marks and
# end-of-file marks that remain when files are joined.
_WORD = re.compile(r"""[^\s,;|"'\ufeff\u200b\x1a]+""")
_COMMENT = re.compile(r"//|#(?=[\s#]|$)")
_EMPTY_CELL = re.compile(r'(?:^|[,;])[\s"]*[,;]')
_CELL_BORDER = re.compile(r"[,;\t|]")
_EXCEL_HINT = re.compile(r'"?sep=.?"?\s*', re.IGNORECASE)


def read_pixel_file(
    path: str | os.PathLike[str], pixels: PixelFormat, lane: LaneChoice | None = None
) -> Iterator[PixelFrame]:
    """Yield the frames of a pixel file; `-` is standard input. Raises LedwireError while reading.

    `lane` chooses a channel from a JSON file that has several lanes. Any other file applies to
    every lane.
    """
    from_stdin = os.fspath(path) == "-"
    name = "standard input" if from_stdin else os.fspath(path)
    if from_stdin and sys.stdin is None:
        raise LedwireError("standard input is closed: pipe the pixels to it, or name their file")
    frames = 0
    with reading(name), contextlib.ExitStack() as stack:
        stream = sys.stdin.buffer if from_stdin else stack.enter_context(Path(path).open("rb"))
        buffered = io.BufferedReader(stream)  # type: ignore[type-var]
        text = io.TextIOWrapper(buffered, _encoding(buffered.peek(4)), errors="replace")
        # Detach the wrappers, or they would close standard input.
        stack.callback(lambda: text.detach().detach())
        for frame in _read(text, name, pixels, lane):
            frames += 1
            yield frame
    if not frames:
        example = pixels.joined(bytes(2 * pixels.size), " ").replace("0", "f", pixels.depth // 4)
        raise LedwireError(f"{name} holds no colours: write one frame per line, as {example}")


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if head[1:2] == b"\0" else "utf-8-sig"


def _read(
    text: TextIO, name: str, pixels: PixelFormat, lane: LaneChoice | None
) -> Iterator[PixelFrame]:
    watcher = _EmptyCellWatcher(name)
    at_start = True
    for number in itertools.count(1):
        # Limit the read, because a whole JSON document may be on one line.
        line = text.readline(_FIRST_READ_CHARS)
        if not line:
            return
        if at_start and line.lstrip().startswith(("{", "[")):
            stream = JsonStream(text, name, line, number, _LONGEST_LINE_CHARS)
            yield from read_json(stream, name, pixels, lane)
            return
        if not line.endswith("\n"):
            line += text.readline(_LONGEST_LINE_CHARS)
        if len(line) > _LONGEST_LINE_CHARS:
            raise LedwireError(
                f"{name}, line {number} is over {_LONGEST_LINE_CHARS >> 20} MB long: "
                "write one frame per line"
            )
        line = _COMMENT.split(line, maxsplit=1)[0]
        colours = _WORD.findall(line)
        if colours and not (at_start and _EXCEL_HINT.fullmatch(line)):
            at_start = False
            # Skipping an empty cell would move every later colour to the wrong LED.
            if empty := _EMPTY_CELL.search(line, 0, line.rindex(colours[-1])):
                raise LedwireError(
                    f"{name}, line {number}, LED {len(_WORD.findall(line, 0, empty.end()))} "
                    f"has no colour: write {'0' * pixels.digits} for a dark LED"
                )
            data = hex_frame(colours, pixels, f"{name}, line {number}")
            watcher.note_empty_cells(line, number, pixels)
            yield PixelFrame(data, True)


class _EmptyCellWatcher:
    """Warns once if a line has as many cells as another line, but more of them are empty.

    That may be a forgotten colour, but it is also how a spreadsheet saves a shorter frame, so it is
    not an error. A comma at the end of every line gives no warning.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._has_noted = False
        # For each number of cells: how many the first such line filled, and that line's number.
        self._first: dict[int, tuple[int, int]] = {}

    def note_empty_cells(self, line: str, number: int, pixels: PixelFormat) -> None:
        if self._has_noted or not _CELL_BORDER.search(line):
            return
        cells = _CELL_BORDER.split(line)
        this = (len(cells) - list(map(_WORD.search, cells)).count(None), number)
        fewer, more = sorted([this, self._first.setdefault(len(cells), this)])
        if fewer[0] < more[0]:
            import logging

            self._has_noted = True
            # If logging is not configured, this prints a plain line on standard error.
            logging.getLogger("ledwire").warning(
                f"note: {self._name}, line {fewer[1]} has an empty cell, so its frame is shorter "
                f"than that of line {more[1]}: write {'0' * pixels.digits} for a dark LED"
            )
