"""The first pass through a table: each column's levels, and how its rows are spaced."""

import numpy as np

from ledwire.formats.analog import LevelFinder, Levels
from ledwire.formats.capture import Volts
from ledwire.formats.grid import Survey, Times
from ledwire.formats.text.clock import Spacing

_LONGEST_ROW_NS = 1000  # so that one row beside a long idle is no level
_MOVING_V = 0.2


class _ColumnStudy:
    """One column's levels. Most are 0 and 1, which need no histogram."""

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
            # A circuit simulator spends its rows on the edges, so a level is where time is spent.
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

    def levels(self) -> Levels:
        levels = self._finder.levels() if self._finder else Levels(0.0, 1.0)
        return levels._replace(in_volts=False)


class Study:
    """All that the first pass learns."""

    def __init__(self, columns: int, spacing: Spacing) -> None:
        self.lines = [_ColumnStudy() for _ in range(columns)]
        self.spacing = spacing
        self.longest_move_ns = 0.0
        self._survey = Survey()
        self._unchanged_rows = 0
        self._last_row: tuple[Times, Volts] | None = None
        self._last_changed = True
        self._last_borders = self._has_gaps = False

    @property
    def lists_every_sample(self) -> bool:
        repeats = self._unchanged_rows > max(2, self.spacing.count / 100)
        return repeats or bool(self.spacing.known_step_ns)

    def add(self, times_ns: Times, volts: Volts, has_gaps: bool) -> None:
        self._has_gaps |= has_gaps
        if not self.spacing.known_step_ns:
            self._note_changes(times_ns, volts)
        self.spacing.add(times_ns)
        uneven = self.spacing.is_uneven and len(times_ns) > 1
        for line, column in zip(self.lines, volts, strict=True):
            line.add(column, times_ns, uneven)

    def _note_changes(self, times_ns: Times, volts: Volts) -> None:
        if self._last_row is not None:
            times_ns = np.concatenate((self._last_row[0], times_ns))
            volts = np.hstack((self._last_row[1], volts))
        self._last_row = times_ns[-1:], volts[:, -1:]
        with np.errstate(invalid="ignore", over="ignore"):
            moves = abs(np.diff(volts))
        changed = np.atleast_1d((moves > 0).any(axis=0))
        self._unchanged_rows += len(changed) - int(np.count_nonzero(changed))
        steps = np.diff(times_ns)[(moves > _MOVING_V).any(axis=0)]
        self.longest_move_ns = float(steps.max(initial=self.longest_move_ns))
        # The first row and a closing one mark the ends of the capture, and need not be samples.
        # Nor need the rows at the borders of a gap.
        borders = np.zeros(len(times_ns), np.bool_)
        if self._has_gaps:
            borders[0], borders[1:] = self._last_borders, np.diff(np.isnan(volts)).any(axis=0)
        first = 0 if self.spacing.count > 1 else 1
        opening, *later = np.split(times_ns[first:-1], np.flatnonzero(borders[first:-1]))
        self._survey.add(opening)
        for run in later:
            self._survey.restart()
            self._survey.add(run[1:])
        self._last_borders = bool(borders[-1])
        self._last_changed = bool(changed[-1:].any()) and not self._last_borders

    def finish(self) -> Survey:
        if self._last_row is not None and self._last_changed:
            self._survey.add(self._last_row[0])
        return self._survey
