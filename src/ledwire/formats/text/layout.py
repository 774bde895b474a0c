"""Finds the table in the start of a text file: where its rows begin and what its columns mean.

Instruments differ in what they write above the rows, and people add more. So we start from the
rows. They show which columns hold numbers. The first line with numbers in those columns is the
first row, and the one or two lines above it give names and units.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats.refusals import MAX_CHANNELS, MAX_TITLE_BYTES, check_channels
from ledwire.formats.text.dialect import (
    MISSING,
    Dialect,
    find_dialect,
    is_number,
    is_remark,
    possible_mark,
)
from ledwire.formats.text.heading import Label, find_labels, listed_names, sequence_clock
from ledwire.formats.text.lines import TextFile, decode, quote
from ledwire.formats.text.units import NS_PER_UNIT, VOLTS_PER_UNIT, stated_rate, stated_time_unit_ns

_SAMPLED_LINES = 100
_SAMPLED_BYTES = 1 << 15
# Headings in the export of a protocol decoder, which is not a waveform.
_DECODED = re.compile(r"analyzer name|packet id|start_time|parity error|^data ?\[(hex|dec|bin)")
# A file with more lines of digits than this, but no table, is something else and not a capture that
# was cut off.
_LONG_FILE_LINES = 20
# Tektronix writes its settings beside the first 18 rows.
_SETTINGS_ROWS = 20
# A column is a logic line if this share of its cells are 0 or 1. The rest may be X.
_LOGIC_SHARE = 0.9
# An unnamed first column holds times if it nearly always increases. A few decreases are allowed
# here, so that they are later reported with their line number.
_RISES_PER_FALL = 10


class Column(NamedTuple):
    """A column that holds a channel. It `says_volts` if its heading has the unit V or mV."""

    position: int
    name: str
    volts_per_unit: float
    is_logic: bool
    says_volts: bool


class TableLayout(NamedTuple):
    """Where a table's rows start, and what its columns hold.

    `time_unit_ns` is None if the header names no unit. `counts` is true if the time column holds
    sample numbers. `time_cells` has some times as they were printed. `start_ns` is the time of
    sample 0. `origin`, in the column's own unit, is subtracted from each time before it becomes a
    float.
    """

    dialect: Dialect
    first_line: int
    width: int
    columns: list[Column]
    time_index: int | None
    time_unit_ns: Fraction | None
    counts: bool
    time_cells: list[bytes]
    rate: Fraction | None
    start_ns: float
    from_sigrok: bool
    # The column of the time since the trigger, which Saleae writes beside the time.
    trigger_index: int | None
    # The unit of time that a setting above the table gives, which need not be that of the column.
    setting_unit_ns: Fraction | None
    origin: int = 0


def find_layout(file: TextFile, thousands: bytes = b"") -> TableLayout:
    """Return the table's layout, or raise. `thousands` is its thousands separator, if known."""
    lines = file.head.data.split(b"\n")[:-1]
    body = _sample(lines)
    dialect = find_dialect(lines, body)
    dialect = dialect._replace(thousands=thousands or dialect.thousands)
    check_channels(max(line.count(dialect.separator) for line in body or [b""]), file.path)
    rows = [dialect.cells(dialect.plain(line)) for line in body]
    numeric = _columns_where(rows, is_number)
    start = _first_row(lines, dialect, numeric)
    too_late = sum(len(line) + 1 for line in lines[:start]) > MAX_TITLE_BYTES
    if too_late or start is None or (len(body) == 1 and re.search(rb"[A-Za-z]{3}", lines[start])):
        if re.search(rb"(?m)^\S+: \S+ m?V DC$", file.head.data):
            raise LedwireError(
                f"{file.path} is sigrok-cli's screen output: "
                "run sigrok-cli with -o capture.sr instead"
            )
        if too_late:
            raise LedwireError(
                f"{file.path} has no row of numbers in its first {MAX_TITLE_BYTES >> 10} KiB: "
                "if it is a capture, delete the lines above its header"
            )
        if len(body) > _LONG_FILE_LINES:
            raise file.not_a_capture()
        raise LedwireError(
            f"{file.path} has no rows of numbers, so it is not a capture or was cut off: "
            "save the capture as sigrok .sr, VCD or CSV"
        )
    late = _sample(lines[start:])
    rows = [dialect.cells(dialect.plain(line)) for line in late]
    width = sorted(map(len, rows))[len(rows) // 2]
    above = [(number, line) for number, line in enumerate(lines[:start], 1) if _has_text(line)]
    preamble = unicodedata.normalize(
        "NFKC", "\n".join(map(decode, lines[: start + _SETTINGS_ROWS]))
    )
    labels = find_labels(file, above, dialect, numeric)
    labels += [Label("", "")] * (width - len(labels))
    if any(_DECODED.search(label.name.lower()) for label in labels):
        raise LedwireError(
            f"{file.path} holds decoded values, not a waveform: "
            "export the raw data, with a column for each channel"
        )
    if dialect.separator == b"," and _is_cut_by_commas(above, rows, width):
        raise LedwireError(
            f"{file.path} has commas both between its cells and within its times: "
            "save it without thousands separators or decimal commas"
        )
    time = _time_column(labels, rows, numeric)
    if time is None and any(label.is_time and label.unit in NS_PER_UNIT for label in labels):
        raise file.fault(start + 1, f"{quote(lines[start])} has a time that is not a plain number")
    # Sample the early rows too, since a spreadsheet prints small times differently from large ones.
    # Skip the first, which some programs write as a bare 0.
    early = _sample(lines[start + 1 : start + _SAMPLED_LINES])
    if time is not None and not dialect.thousands:
        printed = [dialect.printed_cells(line) for line in early + late]
        if mark := _implied_thousands(file, printed, time, labels):
            return find_layout(file, mark)
    numeric_or_missing = _columns_where(
        rows, lambda cell: is_number(cell) or cell.lower() in MISSING
    )
    indices = [
        index
        for index in numeric_or_missing
        if index != time and index < width and _is_channel(labels, index, time, index in numeric)
    ]
    if not indices:
        raise file.not_a_capture()
    names = [labels[index].name for index in indices]
    nameless = [at for at, name in enumerate(names) if name.lower() in ("", *VOLTS_PER_UNIT)]
    for at, name in zip(nameless, listed_names(preamble, dialect, len(nameless)), strict=False):
        names[at] = name
    levels = _columns_where(rows, lambda cell: cell in (b"0", b"1"), share=_LOGIC_SHARE)
    columns = [
        Column(
            index,
            name or f"CH{place}",
            VOLTS_PER_UNIT.get(labels[index].unit, 1.0),
            index in levels,
            labels[index].unit in VOLTS_PER_UNIT,
        )
        for place, (index, name) in enumerate(zip(indices, names, strict=True), 1)
    ]
    early_rows = [dialect.cells(dialect.plain(line)) for line in early]
    axis = labels[time] if time is not None else Label("", "")
    unit_ns = NS_PER_UNIT["s"] if dialect.epoch else NS_PER_UNIT.get(axis.unit)
    # RigolWFM's export has Rigol's header too, but its first column holds the times themselves.
    sequence = None if unit_ns else sequence_clock(above, dialect)
    start_ns, rate = sequence or (0.0, stated_rate(preamble))
    return TableLayout(
        dialect,
        start + 1,
        width,
        columns,
        time,
        unit_ns,
        axis.counts,
        [row[time] for row in early_rows + rows if time is not None and time < len(row)],
        rate,
        start_ns,
        "by libsigrok " in preamble.lower() or any(label.unit == "logic" for label in labels),
        next((at for at in range(width) if at != time and labels[at].is_trigger_time), None),
        stated_time_unit_ns(preamble),
    )


def _implied_thousands(
    file: TextFile, rows: list[list[bytes]], time: int, labels: list[Label]
) -> bytes:
    """Return the thousands separator of ambiguous times such as `60,333`, judging by their unit."""
    times = [row[time] for row in rows if time < len(row)]
    mark, axis = possible_mark(times), labels[time]
    unit_ns = NS_PER_UNIT.get(axis.unit)
    if not mark or (unit_ns and unit_ns > 1):
        # These must be decimals, since whole microseconds are too coarse for LED bits.
        return b""
    # These cannot be decimals: the whole capture would be shorter than one bit, or a sample number
    # would have a fraction.
    marked = (cell for row in rows for cell in row if mark in cell)
    if (unit_ns or axis.counts) and possible_mark(marked):
        return mark
    raise LedwireError(
        f"{file.path} has times such as {quote(times[-1])}, which may have thousands separators "
        "or decimals: save it without separators, under a heading such as 'Time [ns]'"
    )


def _is_cut_by_commas(above: list[tuple[int, bytes]], rows: list[list[bytes]], width: int) -> bool:
    """Return whether times such as 60,033 have made more columns than the header has."""
    # The first times have no comma, so those rows were taken for part of the header. Skip them.
    header = next((line for _, line in reversed(above) if line.strip(b"0123456789-,")), b"")
    names = header.strip(b", ").lower().split(b",")
    overflow = [row[1] for row in rows if len(row) > len(names) > 1]
    return (
        width > len(names)
        and b"time" in names[0]
        and all(len(cell) >= 3 and cell.isdigit() for cell in overflow)
    )


def _has_text(line: bytes) -> bool:
    return bool(line.strip(b' \t,;|"'))


def _sample(lines: list[bytes]) -> list[bytes]:
    """Return the last lines that may be rows, because they are furthest from the header."""
    picked, size = list[bytes](), 0
    for line in reversed(lines):
        if re.search(rb"\d", line) and not is_remark(line):
            picked.append(line)
            size += len(line)
            if len(picked) == _SAMPLED_LINES or size > _SAMPLED_BYTES:
                break
    return picked[::-1]


def _columns_where(
    rows: list[list[bytes]], test: Callable[[bytes], bool], share: float = 0.5
) -> list[int]:
    """Return the indices of the columns in which at least this share of the cells pass the test."""
    votes = Counter(
        index for row in rows for index, cell in enumerate(row[: MAX_CHANNELS + 1]) if test(cell)
    )
    return sorted(index for index, count in votes.items() if count >= share * len(rows))


def _first_row(lines: list[bytes], dialect: Dialect, numeric: list[int]) -> int | None:
    """Return the index of the first line that has numbers in the numeric columns."""
    if not numeric:
        return None
    for number, line in enumerate(lines):
        cells = dialect.cells(dialect.plain(line))
        if len(cells) <= numeric[-1] or is_remark(line) or not is_number(cells[numeric[0]]):
            continue
        shaped = all(
            is_number(cells[index]) or cells[index].lower() in MISSING for index in numeric
        )
        # A year or a count in a title has only empty cells beside it.
        alone = len(numeric) > 1 and sum(map(bool, cells)) == 1
        # Channels can be called 0, 1, 2...
        counting = len(cells) > 2 and cells == [b"%d" % index for index in range(len(cells))]
        if shaped and not alone and not counting:
            return number
    return None


def _time_column(labels: list[Label], rows: list[list[bytes]], numeric: list[int]) -> int | None:
    """Return the index of the column of times or sample numbers, if there is one."""

    def values(index: int) -> list[float]:
        cells = (row[index] for row in rows if index < len(row))
        return [float(cell) for cell in cells if is_number(cell) and cell[-1:].isdigit()]

    numeric = [index for index in numeric if index < len(labels)]
    # A channel can also be named X or TIMER, so a column of only 0 and 1 needs a clearer heading.
    named = [
        index
        for index in numeric
        if labels[index].is_axis
        and (
            labels[index].unit in (*NS_PER_UNIT, "samples")
            or labels[index].name.lower() == "time"
            or not set(values(index)) <= {0, 1}
        )
    ]
    if named:
        return max(
            named, key=lambda index: (labels[index].unit in NS_PER_UNIT, labels[index].is_time)
        )
    if len(numeric) > 1 and labels[numeric[0]].unit not in (*VOLTS_PER_UNIT, "logic"):
        steps = [b - a for a, b in pairwise(values(numeric[0]))]
        rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        if rises > _RISES_PER_FALL * falls and not set(values(numeric[0])) <= {0, 1}:
            return numeric[0]
    return None


def _is_channel(labels: list[Label], index: int, time: int | None, numeric: bool) -> bool:
    """Return whether a column is a channel, rather than a setting, a row number or a flag."""
    name, unit = labels[index]
    if unit in NS_PER_UNIT or name.lower() in ("start", "increment") or "=" in name:
        return numeric and unit not in NS_PER_UNIT
    if time is not None and index < time and (not name or labels[index].counts):
        return False  # row numbers, or Tektronix's settings
    sigrok_flag = name == "Trigger" and labels[index - 1].unit in ("logic", "v dc")
    return (numeric or bool(name)) and not sigrok_flag
