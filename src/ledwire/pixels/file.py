"""A pixel file: the JSON of `ledwire decode`, or text with one frame of hex colours to a line.

A comment starts with `//`, or with `#` and a space: `#` alone would hide a mistyped `#ff000g`.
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
_GLANCE_CHARS = 1 << 16

# Beside the separators: the quotes of a spreadsheet, and the marks that joined files carry.
_WORD = re.compile(r"""[^\s,;|"'\ufeff\u200b\x1a]+""")
_COMMENT = re.compile(r"//|#(?=[\s#]|$)")
_EMPTY_CELL = re.compile(r'(?:^|[,;])[\s"]*[,;]')
_CELL_BORDER = re.compile(r"[,;\t|]")
_EXCEL_HINT = re.compile(r'"?sep=.?"?\s*', re.IGNORECASE)


def read_pixel_file(
    path: str | os.PathLike[str], pixels: PixelFormat, lane: LaneChoice | None = None
) -> Iterator[PixelFrame]:
    """The frames of a pixel file; `-` is standard input. Raises LedwireError as it reads.

    `lane` chooses a channel from the JSON of several lanes. Any other file serves every lane.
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
        # Left attached, the wrappers would close standard input.
        stack.callback(lambda: text.detach().detach())
        for frame in _read(text, name, pixels, lane):
            frames += 1
            yield frame
    if not frames:
        example = pixels.joined(bytes(2 * pixels.size), " ").replace("0", "f", pixels.depth // 4)
        raise LedwireError(f"{name} holds no colours: write one frame to a line, as {example}")


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if head[1:2] == b"\0" else "utf-8-sig"


def _read(
    text: TextIO, name: str, pixels: PixelFormat, lane: LaneChoice | None
) -> Iterator[PixelFrame]:
    table = _Table(name)
    at_start = True
    for number in itertools.count(1):
        # JSON may be one endless line.
        line = text.readline(_GLANCE_CHARS)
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
                "write one frame to a line"
            )
        line = _COMMENT.split(line, maxsplit=1)[0]
        colours = _WORD.findall(line)
        if colours and not (at_start and _EXCEL_HINT.fullmatch(line)):
            at_start = False
            # Skipped, it would move every later colour to the wrong LED.
            if empty := _EMPTY_CELL.search(line, 0, line.rindex(colours[-1])):
                raise LedwireError(
                    f"{name}, line {number}, LED {len(_WORD.findall(line, 0, empty.end()))} "
                    f"has no colour: write {'0' * pixels.digits} for a dark LED"
                )
            data = hex_frame(colours, pixels, f"{name}, line {number}")
            table.note_empty_cells(line, number, pixels)
            yield PixelFrame(data, True)


class _Table:
    """Notices a line that has as many cells as another, and leaves more of them empty.

    That is a colour forgotten, or else how a spreadsheet saves a shorter frame, so it is only
    noted, once. A comma at the end of every line is neither.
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
            # Where nothing is set up for logging, this is a plain line on standard error.
            logging.getLogger("ledwire").warning(
                f"note: {self._name}, line {fewer[1]} has an empty cell, so its frame is shorter "
                f"than that of line {more[1]}: write {'0' * pixels.digits} for a dark LED"
            )
