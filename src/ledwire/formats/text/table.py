"""Reads any table of samples or changes: the CSV of logic analyzers and of oscilloscopes.

Opening the file reads all of it once, because its start alone shows neither the levels nor the
sample grid. A table of modest size is kept in memory from that pass. A long one is parsed again, so
that memory use stays bounded.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.analog import SUBTICKS, Samples, sliced_pieces, slicing_resolution_ns
from ledwire.formats.analog_levels import LevelFinder
from ledwire.formats.capture import Block, Capture, Channel, LineLevels, Ticks, Timebase, Volts
from ledwire.formats.grid import (
    Grid,
    GridFinder,
    TickConverter,
    Times,
    given_period,
    shown_origin_ns,
)
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from ledwire.formats.text.layout import find_layout
from ledwire.formats.text.lines import TextFile
from ledwire.formats.text.rows import RowReader, Rows
from ledwire.formats.text.times import Spacing, time_unit_ns
from ledwire.formats.text.units import NS_PER_UNIT
from sk6812.protocol.clock import SLOWEST_RATE_HZ

KEPT_BYTES = 32 << 20
# From about three hours on, a float cannot hold picoseconds.
_FAR_NS = 1e13
# Times that are rounded more coarsely cannot show the width of an LED bit.
_COARSEST_ROUNDING_NS = 100

# The most weight that one row gets, so that a row beside a long idle does not count as a level.
_LONGEST_ROW_NS = 1000
# A larger change between two rows is part of an edge.
_MOVING_V = 0.2
# Rows of which nearly all differ from the previous one are a list of changes, not samples.
_MIN_ROWS, _CHANGING_SHARE = 20, 0.9


class TableCapture(Capture):
    format = "CSV"

    def __init__(self, file: TextFile, samplerate: Fraction | None) -> None:
        self._file = file
        self._layout = layout = find_layout(file)
        reader = iter(RowReader(file, layout))
        first = next(reader, None)
        if first is None:
            raise file.not_a_capture()
        if layout.from_sigrok and len(first.times) > 1 and not first.times.any():
            # sigrok-cli writes every time as 0 when it converts a VCD.
            self._layout = layout = layout._replace(time_index=None)
            reader = iter(RowReader(file, layout))
            first = next(reader)
            if (
                len(first.times) > _MIN_ROWS
                and np.diff(first.volts).any(axis=0).mean() > _CHANGING_SHARE
            ):
                raise LedwireError(
                    f"{file.path} has 0 for every time: give the VCD that it was made from"
                )
        self._unit_ns, self._rate = time_unit_ns(file, layout, first.times, samplerate)
        if abs(first.times[0]) * float(self._unit_ns) > _FAR_NS:
            self._layout = layout = layout._replace(origin=int(first.times[0]))
            reader = iter(RowReader(file, layout))
            first = next(reader)
        spacing = Spacing(self._unit_ns, layout)
        self._first_pass = first_pass = _FirstPass(len(layout.columns), spacing)
        self._kept: list[Rows] | None = []
        size = 0
        for rows in chain([first], reader):
            # The times of sigrok's acquisitions run on, but those of separate triggers jump.
            jumps = NO_EDGES if layout.trigger_index is None else rows.restarts
            times_ns = rows.times * float(self._unit_ns)
            first_pass.add(times_ns, rows.volts, bool(len(rows.unrecorded)), jumps)
            size += rows.times.nbytes + rows.volts.nbytes
            if self._kept is not None and size <= KEPT_BYTES:
                self._kept.append(rows)
            else:
                self._kept = None
        self._levels = [line.levels() for line in first_pass.lines]
        self.channels = [
            Channel(column.name, signal)
            for signal, column in enumerate(layout.columns)
            if first_pass.lines[signal].has_data
        ]
        if not self.channels:
            raise file.not_a_capture()
        self._choose_timebase(samplerate)
        if self._analog or self._row_ticks:  # a list of changes shows no edge's shape
            self._mark_volts()
        self.analog = {at: levels for at, levels in enumerate(self._levels) if levels.in_volts}

    def _mark_volts(self) -> None:
        """Mark the analog columns as volts, if any has a fraction or the unit V.

        Whole numbers without a unit are ADC codes, or logic levels such as 0 and 255.
        """
        lines, columns = self._first_pass.lines, self._layout.columns
        if any(line.has_fractions for line in lines) or any(each.says_volts for each in columns):
            self._levels = [
                levels._replace(in_volts=not line.is_binary)
                for levels, line in zip(self._levels, lines, strict=True)
            ]

    def _choose_timebase(self, option: Fraction | None) -> None:
        """Time the rows by counting if they are evenly spaced, otherwise by their times."""
        spacing, layout = self._first_pass.spacing, self._layout
        if spacing.count > 2 and spacing.first_ns == spacing.last_ns:
            raise self._too_rounded()
        from_zero = layout.dialect.epoch or layout.from_sigrok
        start_ns = spacing.first_ns + layout.start_ns + float(layout.origin * self._unit_ns)
        origin_ns = 0.0 if from_zero else shown_origin_ns(start_ns)
        given = given_period(option, self._rate)
        step = spacing.step_ns(given[0] if given else None)
        # In a list of changes that has logic columns, other numbers are a bus and not volts.
        listed = not step and any(line.toggles for line in self._first_pass.lines)
        self._analog = not listed and any(levels.blur_samples for levels in self._levels)
        # Ticks per row if the rows are timed by counting, otherwise 0.
        self._row_ticks = 0
        if step and (self._analog or self._first_pass.lists_every_sample):
            given = given if given and given[0] >= step else None
            self._row_ticks = SUBTICKS if self._analog else 1
            resolution = slicing_resolution_ns(given[0] if given else step, self._levels)
            self.timebase = Timebase(
                step / self._row_ticks,
                resolution,
                given[1] if given else "grid",
                origin_ns,
                sample_ns=step if self._analog else None,
            )
            return
        rounding, error = self._rounding_ns(given[0] if given else None)
        if self._analog:
            period = max(
                Fraction(self._first_pass.longest_move_ns), given[0] if given else Fraction(1)
            )
            resolution = slicing_resolution_ns(period, self._levels) + rounding + error
            timebase = Timebase(period / SUBTICKS, resolution, "grid", origin_ns, sample_ns=period)
            self._grid = Grid(timebase, False)
        else:
            self._grid = self._first_pass.finish().grid(
                rounding,
                error_ns=float(error),
                option=option,
                stated=self._rate,
                ends_ns=(spacing.first_ns, spacing.last_ns),
                origin_ns=origin_ns,
            )
        self.timebase = self._grid.timebase
        if error > 1 and self.timebase.resolution_ns * SLOWEST_RATE_HZ > 10**9:
            raise self._too_rounded("to tell a 0 from a 1")

    def _rounding_ns(self, period_ns: Fraction | None) -> tuple[Fraction, Fraction]:
        """Return the value of the times' last digit, and any further error in some of them."""
        spacing, layout = self._first_pass.spacing, self._layout
        rounding = coarsest = Fraction(0)  # sample numbers are exact
        if self._unit_ns in NS_PER_UNIT.values() and not layout.counts:
            rounding, coarsest = spacing.rounding_ns(period_ns), spacing.uneven_rounding_ns()
        float_error = Fraction(spacing.float_error_ns())
        if float_error > _COARSEST_ROUNDING_NS:
            raise LedwireError(
                f"{self._file.path} has times so large that their digits cannot show a pulse's "
                "width: export the capture again, with times that count from its start"
            )
        if max(rounding, coarsest) > _COARSEST_ROUNDING_NS and (spacing.repeats or self._analog):
            raise self._too_rounded()
        rounding = max(rounding, Fraction(0 if self._analog else 1))
        return rounding, max(coarsest - rounding, Fraction(0)) + float_error

    def _too_rounded(self, purpose: str = "to tell its rows apart") -> LedwireError:
        return LedwireError(
            f"{self._file.path} has times rounded to too few digits {purpose}: "
            "export the capture again, and do not save it from a spreadsheet"
        )

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        levels = [self._levels[signal] for signal in signals]
        chunks = self._samples(signals)
        if self._analog:
            return stitch(sliced_pieces(chunks, levels), len(signals))
        return stitch(_logic_pieces(chunks, levels, self._row_ticks), len(signals))

    def _samples(self, signals: Sequence[int]) -> Iterator[Samples]:
        to_ticks, gaps = self._clock(), _TableGaps(signals, self._first_pass.spacing.count)
        for rows in self._kept or RowReader(self._file, self._layout):
            ticks, volts = to_ticks(rows.times), [rows.volts[signal] for signal in signals]
            yield Samples(ticks, volts, rows.progress, gaps.pauses(rows, ticks))

    def _clock(self) -> Callable[[Times], Ticks]:
        """Return a function that converts the times of each chunk, in turn, to ticks."""
        if not self._row_ticks:
            converter = TickConverter(self._grid, self._first_pass.spacing.first_ns)
            return lambda times: converter.ticks(times * float(self._unit_ns))
        rows = 0

        def count(times: Times) -> Ticks:
            nonlocal rows
            rows += len(times)
            return np.arange(rows - len(times), rows, dtype=np.int64) * self._row_ticks

        return count


class _TableGaps:
    """Finds the gaps: where one of these signals has no data, and between sigrok's acquisitions."""

    def __init__(self, signals: Sequence[int], rows: int) -> None:
        self._signals, self._rows_left = signals, rows
        self._last_tick, self._paused = 0, False

    def pauses(self, rows: Rows, ticks: Ticks) -> Ticks:
        before, self._last_tick = self._last_tick, int(ticks[-1])
        self._rows_left -= len(ticks)
        if not (self._paused or len(rows.unrecorded) or len(rows.restarts)):
            return NO_EDGES
        columns, places = rows.unrecorded.T
        paused = np.zeros(len(ticks), np.bool_)
        paused[places[np.isin(columns, self._signals)]] = True
        # A last row of X only marks the end of the capture. A gap that is open stops there.
        if not self._rows_left:
            paused[-1] = False
        flips, self._paused = ticks[np.diff(paused, prepend=self._paused)], bool(paused[-1])
        breaks = np.concatenate(([before], ticks))[
            np.concatenate((rows.restarts, rows.restarts + 1))
        ]
        return np.sort(np.concatenate((flips, breaks)))


def _logic_pieces(
    chunks: Iterable[Samples], lines: Sequence[LineLevels], row_ticks: int
) -> Iterator[Piece]:
    """Yield the edges of lines with only two values. Missing data does not change a level."""
    latest: list[bool | None] = [None] * len(lines)
    end = 0
    for samples in chunks:
        ticks, columns, progress, pauses = samples
        edges = []
        for index, (volts, levels) in enumerate(zip(columns, lines, strict=True)):
            known = ~np.isnan(volts)
            at, volts = (ticks, volts) if known.all() else (ticks[known], volts[known])
            high = levels.is_high(volts)
            found = at[np.diff(high, prepend=bool(latest[index]))]
            if len(high):
                if latest[index] is None and high[0]:
                    found[0] = 0
                latest[index] = bool(high[-1])
            edges.append(found)
        end = int(ticks[-1])
        yield Piece(end, edges, progress, pauses, volts=samples.traces(lines))
    yield Piece(end + row_ticks, [NO_EDGES] * len(lines), 1.0)


class _ColumnLevels:
    """Finds the levels of one column. A column of only 0 and 1 needs no histogram."""

    def __init__(self) -> None:
        self.has_data = self.has_fractions = False
        self._finder: LevelFinder | None = None
        self._zeros_and_ones = np.zeros(2, np.int64)

    def add(self, volts: Volts, times_ns: Times, is_uneven: bool) -> None:
        counts = np.count_nonzero(volts == 0), np.count_nonzero(volts == 1)
        known = len(volts) - np.count_nonzero(np.isnan(volts))
        self.has_data |= bool(known)
        if self._finder is None and sum(counts) < known:
            self._finder = LevelFinder(np.ptp(times_ns) / max(len(times_ns) - 1, 1))
            self._finder.add(np.repeat([0.0, 1.0], np.minimum(self._zeros_and_ones, 1 << 16)))
        if self._finder:
            # A circuit simulator puts most of its rows on the edges, so weight each row by its
            # duration.
            weights = np.gradient(times_ns).clip(1, _LONGEST_ROW_NS) if is_uneven else None
            self._finder.add(volts, weights)
            self.has_fractions = self.has_fractions or bool((volts > np.floor(volts)).any())
        self._zeros_and_ones += counts

    @property
    def is_binary(self) -> bool:
        return self._finder is None

    @property
    def toggles(self) -> bool:
        return self.is_binary and bool(self._zeros_and_ones.all())

    def levels(self) -> LineLevels:
        levels = self._finder.levels() if self._finder else LineLevels(0.0, 1.0)
        return levels._replace(in_volts=False)


class _FirstPass:
    """Collects each column's levels and the spacing of the rows, in the first pass."""

    def __init__(self, columns: int, spacing: Spacing) -> None:
        self.lines = [_ColumnLevels() for _ in range(columns)]
        self.spacing = spacing
        self.longest_move_ns = 0.0
        self._grid_finder = GridFinder()
        self._unchanged_rows = 0
        self._last_row: tuple[Times, Volts] | None = None
        self._last_changed = True
        self._last_borders = self._has_gaps = False

    @property
    def lists_every_sample(self) -> bool:
        """Return whether rows repeat their levels, which is rare in a list of changes."""
        repeats = self._unchanged_rows > max(2, self.spacing.count / 100)
        return repeats or bool(self.spacing.known_step_ns)

    def add(self, times_ns: Times, volts: Volts, has_gaps: bool, jumps: Ticks) -> None:
        """Add rows. Nothing was recorded just before the rows whose indices are in `jumps`."""
        self._has_gaps |= has_gaps
        if not self.spacing.known_step_ns:
            self._note_changes(times_ns, volts, jumps)
        self.spacing.add(times_ns)
        uneven = self.spacing.is_uneven and len(times_ns) > 1
        for line, column in zip(self.lines, volts, strict=True):
            line.add(column, times_ns, uneven)

    def _note_changes(self, times_ns: Times, volts: Volts, jumps: Ticks) -> None:
        """Count the rows that change nothing, and pass the rows' times to the grid finder."""
        if self._last_row is not None:
            times_ns = np.concatenate((self._last_row[0], times_ns))
            volts = np.hstack((self._last_row[1], volts))
            jumps = jumps + 1
        self._last_row = times_ns[-1:], volts[:, -1:]
        with np.errstate(invalid="ignore", over="ignore"):
            moves = abs(np.diff(volts))
        changed = np.atleast_1d((moves > 0).any(axis=0))
        self._unchanged_rows += len(changed) - int(np.count_nonzero(changed))
        moving = np.atleast_1d((moves > _MOVING_V).any(axis=0))
        moving[jumps[jumps > 0] - 1] = False
        steps = np.diff(times_ns)[moving]
        self.longest_move_ns = float(steps.max(initial=self.longest_move_ns))
        # The first and last rows mark the ends of the capture, and need not lie on the sample grid.
        # The same holds for the rows at the borders of a gap.
        borders = np.zeros(len(times_ns), np.bool_)
        if self._has_gaps:
            borders[0], borders[1:] = self._last_borders, np.diff(np.isnan(volts)).any(axis=0)
        borders[jumps] = True
        first = 0 if self.spacing.count > 1 else 1
        opening, *later = np.split(times_ns[first:-1], np.flatnonzero(borders[first:-1]))
        self._grid_finder.add(opening)
        for run in later:
            self._grid_finder.restart()
            self._grid_finder.add(run[1:])
        self._last_borders = bool(borders[-1])
        self._last_changed = bool(changed[-1:].any()) and not self._last_borders

    def finish(self) -> GridFinder:
        if self._last_row is not None and self._last_changed:
            self._grid_finder.add(self._last_row[0])
        return self._grid_finder
