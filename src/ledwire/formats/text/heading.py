"""Parses the lines above a table's rows: names, units, and oscilloscope settings."""

import csv
import re
from fractions import Fraction
from typing import NamedTuple

from ledwire.formats.text.dialect import Dialect, is_number, is_remark
from ledwire.formats.text.lines import TextFile, decode, quote
from ledwire.formats.text.units import NS_PER_UNIT, VOLTS_PER_UNIT, is_rate_setting, stated_rate

_TIME_WORDS = "time|zeit|temps|tempo|tiempo|tijd|tid|czas|aika|время|时间|時間"
_TIME = re.compile(rf"(?:{_TIME_WORDS}).*|t")
# A unit joined to a name: `timeus`, `Time-us`, R's `Time..us.` and `TimeUs`, but not the `ps` at
# the end of `Timestamps`.
_JOINED = (
    re.compile(rf"((?:{_TIME_WORDS})(?:stamp)?)(\w{{2,12}})", re.IGNORECASE),
    re.compile(r"(.*?)[-.:_ ]+([^\W_]{1,12})[._]?"),
    re.compile(r"(.*[a-z]|T)([A-Zµμ]\w{0,11})"),
)
_PER_SECOND = re.compile(r"(?:\d|\b)[kmg]?(?:s|sa|samples?) ?/ ?s(?:ec)?$", re.IGNORECASE)
_AXIS = re.compile(r"x|x-axis|in s")
_COUNT = re.compile(r"samples?(?:[ _]?(?:number|no\.?|index|#))?|sequence|index|n|#")
_BRACKETED = re.compile(r"(.*?) ?[(\[](?:unit: ?)?([^()\[\]]{1,12})[)\]]", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.*?)(?:_| in | ?/ ?| )(\w{1,12})")
_NAMELESS = ("logic", "value", "", "v dc", "samples", "sequence")


class Label(NamedTuple):
    """The heading of a column. The unit is in lower case."""

    name: str
    unit: str

    @property
    def is_time(self) -> bool:
        return bool(_TIME.fullmatch(self.name.lower()))

    @property
    def is_trigger_time(self) -> bool:
        """Return whether the column holds the time since the trigger, as Saleae writes it."""
        return self.name.lower() == "trigger" and self.unit in NS_PER_UNIT

    @property
    def counts(self) -> bool:
        """Return whether the column holds sample numbers."""
        words = self.name.lower(), self.unit
        return self.unit not in NS_PER_UNIT and any(map(_COUNT.fullmatch, words))

    @property
    def is_axis(self) -> bool:
        """Return whether the column may hold times or sample numbers."""
        named = self.is_time or self.counts or bool(_AXIS.fullmatch(self.name.lower()))
        return named or self.unit in NS_PER_UNIT


def _split(line: bytes, dialect: Dialect) -> list[str]:
    """Return the cells of a header line."""
    text = decode(line).replace("\0", "").replace("\u00a0", " ").strip("\ufeff")[:100_000]
    if dialect.separator == b" ":
        text = re.sub(r" (?=[(\[])", "", text.strip())
    separator = dialect.separator.decode()
    return [
        cell.strip()
        for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    ]


def _label(cell: str) -> Label:
    """Split a heading such as `Time [ms]`, `time_us` or `(V)` into a name and a unit."""
    cell = cell[:1000]
    if cell.lower() in (*NS_PER_UNIT, *_NAMELESS):
        return Label("", cell.lower())
    if cell.lower() in VOLTS_PER_UNIT:
        return Label(cell, cell.lower())
    if _PER_SECOND.search(cell):
        return Label(cell, "")
    for pattern in (_BRACKETED, _SUFFIXED):
        if match := pattern.fullmatch(cell):
            unit = match[2].strip().lower()
            if unit in NS_PER_UNIT or unit in VOLTS_PER_UNIT or unit == "samples":
                keep = pattern is _SUFFIXED and unit in VOLTS_PER_UNIT
                return Label(cell if keep else match[1], unit)
            if pattern is _BRACKETED and (not match[1] or _TIME.fullmatch(match[1].lower())):
                return Label(match[1], unit)
    for pattern in _JOINED:
        if (match := pattern.fullmatch(cell)) and match[2].lower() in NS_PER_UNIT:
            label = Label(match[1], match[2].lower())
            if label.is_time or label.name.lower() == "elapsed":
                return label
    return Label(cell, "")


def find_labels(
    file: TextFile, above: list[tuple[int, bytes]], dialect: Dialect, numeric: list[int]
) -> list[Label]:
    """Return a name and a unit for each column, from the last one or two lines of the header.

    `above` has the lines before the first row, with their numbers. `numeric` has the indices of the
    columns that hold numbers.
    """
    rows: list[tuple[int, bytes, list[Label]]] = []
    for number, line in reversed(above):
        if is_rate_setting(decode(line)):
            continue
        row = [_label(cell) for cell in _split(line.lstrip(b"#% "), dialect)]
        if not is_remark(line) or (not rows and len(row) > numeric[-1] and row[0].is_axis):
            rows.append((number, line, row))
        if len(rows) == 2:
            break
    if not rows:
        return []
    number, line, last = rows[0]
    names = rows[1][2] if len(rows) == 2 else []
    under_header = len(names) > numeric[-1] and any(label.is_axis for label in names)
    numbers = [bool(re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?", each.name)) for each in last]
    if (
        any(numbers)
        and not last[0].is_axis
        and not any(label.unit in NS_PER_UNIT for label in last)
        and (under_header or (numbers[0] and "." in last[0].name))
    ):
        # A damaged first row must not be taken for a header and silently lost.
        raise file.fault(number, f"{quote(line)} is not a row of numbers")
    if len(last) <= numeric[-1] or not any(any(last[index]) for index in numeric[1:] or numeric):
        return names if under_header else []  # the last line is a title or a note
    is_units = last[numeric[-1]].unit and last[numeric[-1]].name.lower() in (
        "",
        last[numeric[-1]].unit,
    )
    names_all = len(names) > numeric[-1] and all(
        names[index].name for index in numeric[1:] or numeric
    )
    if not names_all or any(label.is_time for label in last) or not (is_units or under_header):
        return last
    last += [Label("", "")] * (len(names) - len(last))
    return [
        Label(name.name or unit.name, unit.unit or name.unit)
        for name, unit in zip(names, last, strict=False)
    ]


def listed_names(preamble: str, dialect: Dialect, count: int) -> list[str]:
    """Return the `count` names in sigrok's `Channels` comment or Tektronix's `Source` setting."""
    separator = re.escape(dialect.separator.decode().replace(" ", ","))
    pattern = rf'channels \(\d+/\d+\):(.*)|^"?source"?{separator}(.*?)(?:{separator}|$)'
    if not (match := re.search(pattern, preamble, re.IGNORECASE | re.MULTILINE)):
        return []
    names = [name.strip(' "') for name in re.split(f",|{separator}", match[1] or match[2] or "")]
    names = [name for name in names if name]
    return names if len(names) == count else []


def sequence_clock(
    above: list[tuple[int, bytes]], dialect: Dialect
) -> tuple[float, Fraction] | None:
    """Return the start time in ns and the sample rate from a Rigol header, if this is one.

    Rigol numbers its rows, and writes `Start` and `Increment` as if they were channels.
    """
    if len(above) < 2:
        return None
    names = [name.lower() for name in _split(above[-2][1], dialect)]
    cells = dict(zip(names, dialect.cells(dialect.plain(above[-1][1])), strict=False))
    start, step = cells.get("start", b""), cells.get("increment", b"")
    rate = stated_rate(f"sample interval {decode(step)}")
    if not rate or not is_number(start) or not start[-1:].isdigit():
        return None
    return float(start) * 1e9, rate
