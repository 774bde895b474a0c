"""Parses the rows of a table into arrays.

A clean chunk is parsed by numpy in one call. Any other chunk is parsed line by line, which skips
harmless lines and reports the number of a bad one.
"""

import io
import math
import re
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.analog import OFF_SCREEN_V
from ledwire.formats.grid import Times
from ledwire.formats.text.dialect import MISSING, SPELLED, certain_mark, is_remark
from ledwire.formats.text.layout import Column, TableLayout
from ledwire.formats.text.lines import Chunk, TextFile, quote

Numbers = NDArray[np.float64]

_MAX_FOOTER_LINES = 20
_MAX_TIME = 1e19
_DECIMAL = Context(prec=40, traps=[])  # our own, since a caller may have changed the default
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_PLAIN = re.compile(rb"\s*\d{1,19}(?:\.\d{1,15})?\s*")
_BUS = re.compile(rb"(?:h|0x|b|0b)[0-9a-fxz]+", re.IGNORECASE)


class Rows(NamedTuple):
    """Consecutive rows of a table.

    `times` count from the layout's origin, or are row numbers. `volts[column][row]` is NaN for a
    missing value. `unrecorded` has the column and the row of each X, which is Saleae's mark for no
    data. `restarts` has the rows that begin a new acquisition of sigrok or a new
    trigger of Saleae.
    """

    times: Times
    volts: NDArray[np.float32]
    progress: float
    unrecorded: NDArray[np.int64]
    restarts: NDArray[np.int64]


class RowReader:
    """Makes one pass through the rows."""

    def __init__(self, file: TextFile, layout: TableLayout) -> None:
        self._file, self._layout = file, layout
        self._timed = layout.time_index is not None
        self._indices = [column.position for column in layout.columns]
        if layout.time_index is not None:
            self._indices.insert(0, layout.time_index)
        # The time since the trigger is read as one more column, and then removed.
        self._columns = list(layout.columns)
        if layout.trigger_index is not None:
            self._indices.append(layout.trigger_index)
            self._columns.append(Column(layout.trigger_index, "", 1.0, False, False))
        self._last_trigger_time = -math.inf
        self._footer: list[tuple[int, bytes]] = []
        self._unrecorded: list[tuple[int, int]] = []  # a column and a line
        self._restart_lines: list[int] = []

    def __iter__(self) -> Iterator[Rows]:
        scales = np.array([[column.volts_per_unit] for column in self._layout.columns], np.float32)
        count, latest = 0, -math.inf
        for numbers, lines, progress in self._batches():
            if self._layout.trigger_index is not None:
                self._note_triggers(numbers[:, -1], lines)
                numbers = numbers[:, :-1]
            if self._timed:
                times, numbers = numbers[:, 0].astype(np.float64), numbers[:, 1:]
                self._check_times(times, latest, lines)
            else:
                times = np.arange(count, count + len(lines), dtype=np.float64)
            with np.errstate(over="ignore"):
                volts = numbers.T.astype(np.float32, order="C") * scales
            _clip_overloads(volts)
            count, latest = count + len(lines), float(times[-1])
            yield Rows(times, volts, progress, *self._take_gaps(lines))

    def _batches(self) -> Iterator[tuple[Numbers, NDArray[np.int64], float]]:
        """Yield numbers, line numbers and progress, joining chunks that have few numbers.

        A chunk of long rows has few numbers, and every later step has a fixed cost for each batch.
        """
        held: list[tuple[Numbers, NDArray[np.int64]]] = []
        for chunk in self._body():
            numbers, lines = self._parse(chunk)
            held += [(numbers, lines)] if len(lines) else []
            if held and sum(numbers.nbytes for numbers, _ in held) >= len(chunk.data):
                yield *_joined(held), chunk.progress
                held = []
        if held:
            yield *_joined(held), 1.0

    def _note_triggers(self, since_trigger: Times, lines: NDArray[np.int64]) -> None:
        """Mark each row that begins a new waveform: the time since the trigger starts again."""
        starts_again = np.diff(since_trigger, prepend=self._last_trigger_time) < 0
        self._restart_lines += lines[starts_again].tolist()
        self._last_trigger_time = float(since_trigger[-1])

    def _take_gaps(self, lines: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return `unrecorded` and `restarts` for the rows on these lines."""
        unrecorded = np.array(self._unrecorded, np.int64).reshape(-1, 2)
        unrecorded[:, 1] = lines.searchsorted(unrecorded[:, 1])
        restarts = np.unique(
            lines.searchsorted([line for line in self._restart_lines if line <= lines[-1]])
        )
        self._unrecorded, self._restart_lines = (
            [],
            [line for line in self._restart_lines if line > lines[-1]],
        )
        return unrecorded, restarts

    def _body(self) -> Iterator[Chunk]:
        first = self._layout.first_line
        for chunk in self._file.chunks():
            if chunk.first_line >= first:
                yield chunk
            elif chunk.line_at(len(chunk.data)) > first:
                data = chunk.data.split(b"\n", first - chunk.first_line)[-1]
                yield Chunk(data, first, chunk.progress)

    def _check_times(self, times: Times, latest: float, lines: NDArray[np.int64]) -> None:
        if (bad := np.flatnonzero(~(abs(times) < _MAX_TIME))).size:
            raise self._file.fault(int(lines[bad[0]]), "the row has no usable time")
        if (bad := np.flatnonzero(np.diff(times, prepend=latest) < 0)).size:
            raise self._file.fault(
                int(lines[bad[0]]),
                "time runs backwards",
                "keep one capture to a file, with its rows in order of time",
            )

    def _parse(self, chunk: Chunk) -> tuple[Numbers, NDArray[np.int64]]:
        """Return the numbers of each row in the chunk, and the line number of each row."""
        data = self._layout.dialect.plain(chunk.data)
        numbers = None if self._footer else self._aligned(data)
        if numbers is None and not self._footer:
            numbers = self._at_once(data)
        if numbers is None:
            return self._line_by_line(chunk, data)
        return numbers, np.arange(len(numbers)) + chunk.first_line

    def _aligned(self, data: bytes) -> Numbers | None:
        """Parse rows that differ only in their digits, or return None for any others.

        Logic analyzers write such rows. Each digit is at a fixed offset, so this is much faster
        than general parsing.
        """
        line = data[: data.find(b"\n") + 1]
        if len(data) % len(line) or data.translate(_ZEROS) != line.translate(_ZEROS) * (
            len(data) // len(line)
        ):
            return None
        cells = line.split(self._layout.dialect.separator)
        if len(cells) != self._layout.width or not all(
            _PLAIN.fullmatch(cells[i]) for i in self._indices
        ):
            return None
        text = np.frombuffer(data, np.uint8).reshape(-1, len(line))
        starts = [0, *accumulate(len(cell) + 1 for cell in cells)]
        numbers = np.zeros((len(self._indices), len(text)))
        for column, index in zip(numbers, self._indices, strict=True):
            places = [digit.start() for digit in re.finditer(rb"\d", cells[index])]
            decimals = len(cells[index].strip().partition(b".")[2])
            origin = self._layout.origin * 10**decimals if index == self._layout.time_index else 0
            if not 0 <= origin < 10 ** len(places):
                return None
            # Subtract the origin digit by digit, so that the float never has to hold the large sum.
            for place, digit in zip(places, str(origin).zfill(len(places)), strict=True):
                column *= 10
                column += text[:, starts[index] + place] - ord("0")
                if digit != "0":
                    column -= int(digit)
            if decimals:
                column /= 10.0**decimals
        return numbers.T

    def _at_once(self, data: bytes) -> Numbers | None:
        """Parse a chunk with numpy, or return None if any line is not a plain row of numbers."""
        separator, width = self._layout.dialect.separator, self._layout.width
        rows, spaced = data.count(b"\n"), separator == b" "
        cells = len(data.split()) if spaced else data.count(separator) + rows
        if cells != rows * width or not data.strip():
            return None
        try:
            numbers = np.loadtxt(
                io.StringIO(data.decode("latin-1")),
                delimiter=None if spaced else separator.decode(),
                comments=None,
                usecols=self._indices,
                converters={self._indices[0]: self._since_origin} if self._layout.origin else None,
                encoding="latin-1",
                ndmin=2,
            )
        except ValueError:
            return None
        return numbers if len(numbers) == rows and np.isfinite(numbers).all() else None

    def _line_by_line(self, chunk: Chunk, data: bytes) -> tuple[Numbers, NDArray[np.int64]]:
        numbers: list[float] = []
        lines: list[int] = []
        both = zip(chunk.data.split(b"\n"), data.split(b"\n"), strict=True)
        for line, (text, plain) in enumerate(both, chunk.first_line):
            cells = self._layout.dialect.cells(plain)
            if not any(cells):
                continue
            try:
                row = self._row(cells)
            except ValueError as error:
                if is_remark(text):
                    self._restart_lines += [line] if b"FRAME-" in text.upper()[:8] else []
                    continue
                if not _is_prose(text) or len(self._footer) == _MAX_FOOTER_LINES:
                    raise self._file.fault(line, str(error)) from None
                self._footer.append((line, text))
                continue
            if self._footer:
                line, text = self._footer[0]
                cause = f"{quote(text)} is text in the middle of the rows"
                raise self._file.fault(line, cause, "delete it, and keep one capture to a file")
            numbers += row
            lines.append(line)
            if b"x" in plain.lower():
                columns = enumerate(column.position for column in self._layout.columns)
                self._unrecorded += [(at, line) for at, i in columns if cells[i].lower() == b"x"]
        return np.reshape(numbers, (-1, len(self._indices))), np.array(lines, np.int64)

    def _row(self, cells: list[bytes]) -> list[float]:
        """Return the numbers of one row. Raises ValueError with the cause."""
        width = self._layout.width
        if len(cells) <= max(self._indices) or any(cells[width:]):
            raise ValueError(f"the row has {len(cells)} cells where the others have {width}")
        row = [_number(cells[index]) for index in self._indices]
        if self._timed and math.isnan(row[0]):
            raise ValueError("the row has no time")
        if self._layout.origin:
            row[0] = self._since_origin(cells[self._indices[0]].decode("latin-1"))
        for column, value in zip(self._columns, row[self._timed :], strict=True):
            # Skipping such a cell could lose an edge.
            cell = cells[column.position]
            if column.is_logic and not math.isfinite(value) and cell.lower() not in (b"x", b"z"):
                raise ValueError(f"{quote(cell)} is not a level")
        return row

    def _since_origin(self, cell: str) -> float:
        """Return a time minus the origin, without losing digits, or NaN for other text."""
        return float(_DECIMAL.subtract(Decimal(cell, _DECIMAL), self._layout.origin))


def _joined(parts: list[tuple[Numbers, NDArray[np.int64]]]) -> tuple[Numbers, NDArray[np.int64]]:
    if len(parts) == 1:
        return parts[0]
    numbers, lines = zip(*parts, strict=True)
    return np.concatenate(numbers), np.concatenate(lines)


def _number(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.lower() in MISSING or _BUS.fullmatch(cell):
            return math.nan
        if cell.lower() in SPELLED:
            return SPELLED[cell.lower()]
        if certain_mark([cell]):
            raise ValueError("a number has thousands separators, unlike the first rows") from None
        raise ValueError(f"{quote(cell)} is not a number") from None


def _is_prose(line: bytes) -> bool:
    """Return whether a line may be a note under the table, rather than a damaged row."""
    return bool(re.match(rb"[\s\"',;(*=-]*[A-Za-z\x80-\xff]{2}", line)) and b"\0" not in line


def _clip_overloads(volts: NDArray[np.float32]) -> None:
    """Replace each off-screen sample by the highest or lowest sample that is on the screen."""
    for line in volts:
        if (abs(line) > OFF_SCREEN_V).any() and len(seen := line[abs(line) <= OFF_SCREEN_V]):
            np.clip(line, seen.min(), seen.max(), out=line)
