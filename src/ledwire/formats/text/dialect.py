"""Finds how a table is punctuated, and rewrites its numbers so that Python can parse them.

This covers separators, quotes, decimal commas, thousands separators and ISO 8601 dates.
"""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

# Cells without data. Saleae and Digilent write X, and oscilloscopes leave the cell empty.
MISSING = frozenset((b"", b"x", b"z", b"nan", b"na", b"n/a", b"#n/a", b"null", b"none", b"-"))
SPELLED = {b"true": 1.0, b"false": 0.0, b"high": 1.0, b"low": 0.0}

_NUMBER = re.compile(rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
# The start of a comment line. A spreadsheet's errors, such as #DIV/0! and ####, do not match.
_REMARK = re.compile(
    rb'\s*"?(?:#(?![A-Z/0]+[!?]|N/A|#+[,;\t])|//|```|[;%] +[A-Za-z]|META |FRAME-|\S+: \S+ \S?V\b)'
)
_SPACED_GROUP = re.compile(rb"(?<=\d)(?:\xc2\xa0|\xe2\x80\xaf)(?=\d{3})")
_QUOTED = re.compile(rb'"[^"\n]*"')
_SEPARATORS = (b"\t", b";", b"|", b",", b" ")
_TYPOGRAPHY = {"\u2212": b"-", "\u00a0": b" ", "\u2019": b"'", "\u221e": b"inf"}
_GROUPED = re.compile(rb"(?<![\d.,])\d{1,3}(?:(?:\.\d{3})+(?=,\d)|(?:,\d{3})+(?=\.\d))")

# Thousands separators. `60,333` could also have a decimal comma, so some cells prove a separator
# and others only allow one.
_WHOLE = rb"[-+]?[1-9]\d{0,2}"
_SHORT = re.compile(rb"0|" + _WHOLE)
_ONE_GROUP = re.compile(_WHOLE + rb"([.,])\d{3}")
_CERTAIN = re.compile(
    _WHOLE + rb"(?:([.,])\d{3}(?:(?:\1\d{3})+(?:[.,]\d+)?|(?!\1)[.,]\d+)"
    rb"|([' ])\d{3}(?:\2\d{3})*(?:[.,]\d+)?)"
)

_ISO = re.compile(
    rb"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(?:[.,](\d{4,}))?(?:[Zz]|([-+]\d\d):?(\d\d))?"
)


class Dialect(NamedTuple):
    """The punctuation of a table.

    `epoch` is set if the times are ISO 8601 dates, which are converted to seconds since then.
    `thousands` is the thousands separator, if the file is known to have one.
    """

    separator: bytes
    epoch: datetime | None = None
    thousands: bytes = b""

    def plain(self, data: bytes) -> bytes:
        """Return these lines without quotes, dates, thousands separators and decimal commas."""
        data = _without_typography(data)
        if self.epoch:
            data = dates_to_seconds(data, self.epoch)
        if self.thousands not in (b"", self.separator):
            data = ungrouped(data, self.thousands, self.separator)
        if b'"' in data:
            if self.separator == b",":
                data = _QUOTED.sub(self._plain_quoted, data)
            data = data.replace(b'"', b"")
        if self.separator != b"," and b"," in data:
            data = _with_decimal_points(data)
        return data

    def _plain_quoted(self, cell: re.Match[bytes]) -> bytes:
        return _with_decimal_points(ungrouped(cell[0], b",") if self.thousands == b"," else cell[0])

    def printed_cells(self, line: bytes) -> list[bytes]:
        """Return the cells of a line, with their numbers punctuated as in the file."""
        line = _without_typography(line)
        if self.separator == b"," and b'"' in line:
            line = _QUOTED.sub(lambda cell: cell[0].replace(b",", b"\0"), line)
        return [cell.replace(b"\0", b",") for cell in self.cells(line.replace(b'"', b""))]

    def cells(self, plain_line: bytes) -> list[bytes]:
        if self.separator == b" ":
            return plain_line.split()
        return [cell.strip() for cell in plain_line.split(self.separator)]


def is_remark(line: bytes) -> bool:
    """Return whether a line is a comment, or a message of sigrok-cli such as `A0: 3.3 V DC`."""
    return bool(_REMARK.match(line))


def is_number(cell: bytes) -> bool:
    return len(cell) < 100 and (bool(_NUMBER.fullmatch(cell)) or cell.lower() in SPELLED)


def find_dialect(lines: list[bytes], body: list[bytes]) -> Dialect:
    """Return the dialect that finds the most numbers in `body`, a sample of the rows."""
    epoch = find_epoch(lines, body)
    # sigrok-cli lets the user choose any separator.
    others = Counter(re.findall(rb"[^\w\s.,;|\"+-]+", b"\n".join(body))).most_common(1)
    separators = [*_SEPARATORS, *(mark for mark, _ in others if len(mark) == 1 and mark.isascii())]
    if any(b", " in line for line in body):
        separators.remove(b" ")

    def score(dialect: Dialect) -> float:
        rows = [dialect.cells(dialect.plain(line)) for line in body]
        numbers = sum(is_number(cell) for row in rows for cell in row)
        # On a tie, prefer a separator that occurs in the rows.
        return numbers - (0 if any(len(row) > 1 for row in rows) else 0.5)

    dialects = [Dialect(separator, epoch) for separator in separators]
    # Splitting at thousands separators would find too many numbers, so a dialect with a proven
    # thousands separator comes first.
    grouped = [found for each in dialects if (found := _with_thousands(each, body))]
    return max(grouped or dialects, key=score)


def _with_thousands(dialect: Dialect, body: list[bytes]) -> Dialect | None:
    """Return the dialect with the thousands separator that its cells prove, if there is one.

    Most rows must then have at least two numbers.
    """
    mark = certain_mark(cell for line in body for cell in dialect.printed_cells(line))
    if not mark:
        return None
    dialect = dialect._replace(thousands=mark)
    rows = [dialect.cells(dialect.plain(line)) for line in body]
    return dialect if 2 * sum(sum(map(is_number, row)) > 1 for row in rows) > len(rows) else None


def _without_typography(data: bytes) -> bytes:
    """Replace typographic minus signs, spaces and the like by their ASCII forms."""
    if not data.isascii():
        data = _SPACED_GROUP.sub(b"", data)
        for sign, meaning in _TYPOGRAPHY.items():
            data = data.replace(sign.encode(), meaning)
    return data


def _with_decimal_points(data: bytes) -> bytes:
    """Convert decimal commas. If a number has a comma and a point, the last one is decimal."""
    if b"." in data and b"," in data:
        data = _GROUPED.sub(lambda whole: whole[0].translate(None, b".,"), data)
    return data.replace(b",", b".")


def certain_mark(cells: Iterable[bytes]) -> bytes:
    """Return the thousands separator of unambiguous cells: `1,060,333`, `1.060,5` or `60 333`."""
    marks = {match[1] or match[2] for cell in cells if (match := _CERTAIN.fullmatch(cell))}
    return marks.pop() if len(marks) == 1 else b""


def possible_mark(cells: Iterable[bytes]) -> bytes:
    """Return the thousands separator, if all these cells could be integers written with one."""
    matches = [_ONE_GROUP.fullmatch(cell) for cell in cells if not _SHORT.fullmatch(cell)]
    marks = {match[1] if match else b"" for match in matches}
    return marks.pop() if len(marks) == 1 else b""


def ungrouped(text: bytes, mark: bytes, separator: bytes = b"") -> bytes:
    """Remove the thousands separator `mark` from the numbers. `separator` stands between cells."""
    within = b".,".replace(separator, b"")
    number = rb"(?<![\d%s])[1-9]\d{0,2}(?:%s\d{3})+(?!\d)" % (within, re.escape(mark))
    return re.sub(number, lambda match: match[0].replace(mark, b""), text)


def find_epoch(lines: list[bytes], body: list[bytes]) -> datetime | None:
    """Return the first date in `lines`, if most rows of the sample `body` have a date."""
    if 2 * sum(bool(_ISO.search(line)) for line in body) < len(body):
        return None
    dates = (_date(match) for line in lines if (match := _ISO.search(line)) and match[3])
    return next(filter(None, dates), None)


def dates_to_seconds(data: bytes, epoch: datetime) -> bytes:
    """Replace each ISO 8601 date by the seconds since `epoch`.

    Only whole seconds go through `datetime`, because it would drop the nanoseconds.
    """
    return _second_by_second(data, epoch) or _date_by_date(data, epoch)


def _second_by_second(data: bytes, epoch: datetime) -> bytes | None:
    """Convert all rows of one second at once, or return None if the rows differ in length.

    This is the fast path for Saleae's files.
    """
    width = data.find(b"\n") + 1
    first = _ISO.search(data, 0, width)
    if not first or not first[3] or first.start() > 1 or len(data) % width or width == len(data):
        return None
    sizes = np.diff([0, *first.span(3), first.end(), width])
    parts = zip(("date", "decimals", "zone", "rest"), sizes, strict=True)
    rows = np.frombuffer(data, [(name, f"V{size}") for name, size in parts])
    text = np.frombuffer(data, np.uint8)
    differs = text[width:] != text[:-width]
    differs &= np.tile(np.repeat([True, False, True, False], sizes), len(rows) - 1)
    done = []
    for run in np.split(rows, np.unique(np.flatnonzero(differs) // width) + 1):
        match = _ISO.search(run[:1].tobytes())
        if not match or match.regs != first.regs or not (date := _date(match)):
            return None
        whole = match.string[: match.start()] + b"%d." % (date - epoch).total_seconds()
        kept = [(name, run.dtype[name]) for name in ("decimals", "rest")]
        plain = np.empty(len(run), [("whole", f"S{len(whole)}"), *kept])
        plain["whole"], plain["decimals"], plain["rest"] = whole, run["decimals"], run["rest"]
        done.append(plain.tobytes())
    return b"".join(done)


def _date_by_date(data: bytes, epoch: datetime) -> bytes:
    """Convert each date separately."""
    seconds: dict[tuple[bytes, ...], bytes] = {}

    def convert(match: re.Match[bytes]) -> bytes:
        key = match.group(1, 2, 4, 5)
        if key not in seconds:
            if not (date := _date(match)):
                return match[0]
            seconds[key] = b"%d." % (date - epoch).total_seconds()
        return seconds[key] + (match[3] or b"0")

    return _ISO.sub(convert, data)


def _date(match: re.Match[bytes]) -> datetime | None:
    """Return the matched date in UTC, without its fraction of a second."""
    try:
        local = datetime.fromisoformat(f"{match[1].decode()}T{match[2].decode()}")
        hours = match[4] or b"+00"
        return local - timedelta(hours=int(hours), minutes=int(hours[:1] + (match[5] or b"0")))
    except (ValueError, OverflowError):
        return None
