"""How a table is punctuated, and how to rewrite it so that every number reads as in Python."""

import re
from collections import Counter
from datetime import datetime
from typing import NamedTuple

from ledwire.formats.text.dates import dates_to_seconds, find_epoch
from ledwire.formats.text.thousands import certain_mark, ungrouped

# No data: Saleae and Digilent write X, scopes leave the cell empty.
MISSING = frozenset((b"", b"x", b"z", b"nan", b"na", b"n/a", b"#n/a", b"null", b"none", b"-"))
SPELLED = {b"true": 1.0, b"false": 0.0, b"high": 1.0, b"low": 0.0}

_NUMBER = re.compile(rb"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
# A spreadsheet's errors, such as #DIV/0! and ####, are no comments.
_REMARK = re.compile(
    rb'\s*"?(?:#(?![A-Z/0]+[!?]|N/A|#+[,;\t])|//|```|[;%] +[A-Za-z]|META |FRAME-|\S+: \S+ \S?V\b)'
)
_SPACED_GROUP = re.compile(rb"(?<=\d)(?:\xc2\xa0|\xe2\x80\xaf)(?=\d{3})")
_QUOTED = re.compile(rb'"[^"\n]*"')
_SEPARATORS = (b"\t", b";", b"|", b",", b" ")
_TYPOGRAPHY = {"\u2212": b"-", "\u00a0": b" ", "\u2019": b"'", "\u221e": b"inf"}
_GROUPED = re.compile(rb"(?<![\d.,])\d{1,3}(?:(?:\.\d{3})+(?=,\d)|(?:,\d{3})+(?=\.\d))")


class Dialect(NamedTuple):
    """`epoch` is set where times are ISO 8601 dates; they become seconds since then.

    `thousands` is the thousands separator, where the file has settled that it has one.
    """

    separator: bytes
    epoch: datetime | None = None
    thousands: bytes = b""

    def plain(self, data: bytes) -> bytes:
        """The same lines without quotes, dates, thousands separators and decimal commas."""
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
        """The cells of a line, with their numbers punctuated as in the file."""
        line = _without_typography(line)
        if self.separator == b"," and b'"' in line:
            line = _QUOTED.sub(lambda cell: cell[0].replace(b",", b"\0"), line)
        return [cell.replace(b"\0", b",") for cell in self.cells(line.replace(b'"', b""))]

    def cells(self, plain_line: bytes) -> list[bytes]:
        if self.separator == b" ":
            return plain_line.split()
        return [cell.strip() for cell in plain_line.split(self.separator)]


def is_remark(line: bytes) -> bool:
    """A comment, or what sigrok-cli prints between rows: `META ...` and `A0: 3.3 V DC`."""
    return bool(_REMARK.match(line))


def is_number(cell: bytes) -> bool:
    return len(cell) < 100 and (bool(_NUMBER.fullmatch(cell)) or cell.lower() in SPELLED)


def find_dialect(lines: list[bytes], body: list[bytes]) -> Dialect:
    """The separator is the one that yields the most numbers from these lines of the body."""
    epoch = find_epoch(lines, body)
    # sigrok-cli separates with whatever it is told to.
    others = Counter(re.findall(rb"[^\w\s.,;|\"+-]+", b"\n".join(body))).most_common(1)
    separators = [*_SEPARATORS, *(mark for mark, _ in others if len(mark) == 1 and mark.isascii())]
    if any(b", " in line for line in body):
        separators.remove(b" ")

    def score(dialect: Dialect) -> float:
        rows = [dialect.cells(dialect.plain(line)) for line in body]
        numbers = sum(is_number(cell) for row in rows for cell in row)
        return numbers - (0 if any(len(row) > 1 for row in rows) else 0.5)

    dialects = [Dialect(separator, epoch) for separator in separators]
    # Cut at its thousands separators, a row would yield more numbers than it has.
    grouped = [found for each in dialects if (found := _with_thousands(each, body))]
    return max(grouped or dialects, key=score)


def _with_thousands(dialect: Dialect, body: list[bytes]) -> Dialect | None:
    """The dialect with the thousands separator that its cells prove, if that makes rows of them."""
    mark = certain_mark(cell for line in body for cell in dialect.printed_cells(line))
    if not mark:
        return None
    dialect = dialect._replace(thousands=mark)
    rows = [dialect.cells(dialect.plain(line)) for line in body]
    return dialect if 2 * sum(sum(map(is_number, row)) > 1 for row in rows) > len(rows) else None


def _without_typography(data: bytes) -> bytes:
    if not data.isascii():
        data = _SPACED_GROUP.sub(b"", data)
        for sign, meaning in _TYPOGRAPHY.items():
            data = data.replace(sign.encode(), meaning)
    return data


def _with_decimal_points(data: bytes) -> bytes:
    """Where a number has both a comma and a point, the last one is the decimal mark."""
    if b"." in data and b"," in data:
        data = _GROUPED.sub(lambda whole: whole[0].translate(None, b".,"), data)
    return data.replace(b",", b".")
