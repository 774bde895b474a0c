"""Works out the unit, the rounding and the spacing of a table's time column.

Printed times are rounded, some to very few digits, and those of sigrok are wrong. Evenly spaced
rows are therefore timed by counting them. Other rows are timed by the grid that their times lie on.

A digit's place is its power of ten in nanoseconds. A time's decade is the place of its first digit.
"""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ledwire.errors import LedwireError
from ledwire.formats.grid import ANALYZER_PERIODS_NS, Times, given_period, roundest_period
from ledwire.formats.text.layout import TableLayout
from ledwire.formats.text.lines import TextFile
from ledwire.formats.text.units import NS_PER_UNIT

# Picoseconds.
_FINEST_PLACE = -3
# This many times do not all end in the same zeros by chance.
_SIGNIFICANT_TIMES = 8
# The edges of one LED bit are closer together than this.
_NEAR_NS = 5000
# Spreadsheets write smaller numbers with an exponent, and with only three digits.
_EXPONENT_FORM_BELOW = 1e-4
# The relative error of times that were held in single precision, as Rigol's are.
_FLOAT32_ERROR = 2e-7
# With more rows than this, times that are all multiples of the first are no coincidence.
_MIN_SUMMED_ROWS = 20
# How far a round step may be from the mean step. Without this limit, exact times with few digits,
# such as 0, 1, 2, would allow far too wide a range.
_STEP_TOLERANCE = 0.01
# No instrument samples faster than 100 GHz.
_MIN_STEP_NS = 0.01


def time_unit_ns(
    file: TextFile, layout: TableLayout, first: Times, option: Fraction | None
) -> tuple[Fraction, Fraction | None]:
    """Return the unit of the time column in nanoseconds, and the file's sample rate if known.

    `first` holds the first times, and `option` is the user's sample rate.
    """
    given = given_period(option, layout.rate)
    whole = bool((first % 1 == 0).all()) and not layout.dialect.epoch
    if layout.time_index is not None and whole and _is_sigrok_sum(layout, first):
        period = given[0] if given else _untruncated(first[0], layout)
        if period:
            return period / int(first[0]), 10**9 / period
    elif unit := _unit_from_settings(layout, first, option):
        return unit, layout.rate
    elif layout.time_unit_ns:
        if layout.rate and _is_mean_step(first, 1 / layout.rate):
            # The header's interval has no unit of its own, and is in that of the column.
            return layout.time_unit_ns, layout.rate * 10**9 / layout.time_unit_ns
        return layout.time_unit_ns, layout.rate
    elif layout.time_index is not None and not layout.counts:
        if not whole or len(first) == 1:
            return Fraction(10**9), layout.rate
        # sigrok uses the coarsest unit that is no longer than a sample.
        if layout.from_sigrok and given:
            return Fraction(1000) ** math.floor(math.log10(given[0]) / 3 + 1e-9), layout.rate
        if not given or (np.diff(first) != 1).any():
            raise LedwireError(
                f"{file.path} does not give the unit of its times: name the column "
                "'Time [ns]', 'Time [us]' and so on, or name it 'Sample' and give --samplerate"
            )
    if not given:
        raise LedwireError(
            f"{file.path} has no time column and states no sample rate: "
            "if it is a capture, give the rate, as in --samplerate 24M"
        )
    return given[0], layout.rate


def _unit_from_settings(
    layout: TableLayout, first: Times, option: Fraction | None
) -> Fraction | None:
    """Return the unit of a time column that names none, if the settings above it show one."""
    if layout.time_index is None or layout.time_unit_ns or layout.counts or layout.from_sigrok:
        return None
    if layout.rate and not option:
        for unit in dict.fromkeys(NS_PER_UNIT.values()):
            if _is_mean_step(first, 10**9 / layout.rate / unit):
                return unit
    # Siglent states the unit of its screen, and writes the times in seconds all the same.
    stated = layout.setting_unit_ns
    return stated if stated and _mean_step(first) * stated >= _MIN_STEP_NS else None


def _mean_step(times: Times) -> float:
    return float(times[-1] - times[0]) / max(len(times) - 1, 1)


def _is_mean_step(times: Times, step: Fraction) -> bool:
    return math.isclose(_mean_step(times), step, rel_tol=_STEP_TOLERANCE)


def _is_sigrok_sum(layout: TableLayout, times: Times) -> bool:
    """Return whether the times are sums of a truncated period, as libsigrok 0.5.2 writes them.

    For 24 MHz it writes 41, 82, 123 and so on.
    """
    unlabelled = (
        not layout.time_unit_ns
        and not layout.counts
        and len(times) > _MIN_SUMMED_ROWS
        and times[0] > 1
    )
    return bool(
        (layout.from_sigrok or unlabelled) and times[0] > 0 and not (times % times[0]).any()
    )


def _untruncated(step: float, layout: TableLayout) -> Fraction | None:
    """Return the usual sample period that truncates to `step` ns, if there is exactly one."""
    periods = [period for period in ANALYZER_PERIODS_NS if int(period) == step]
    return periods[0] if len(periods) == 1 and layout.time_unit_ns in (1, None) else None


class Spacing:
    """Examines how the times were rounded, and whether they are evenly spaced."""

    def __init__(self, unit_ns: Fraction, layout: TableLayout) -> None:
        self._unit_ns, self._layout = unit_ns, layout
        self.known_step_ns = unit_ns if layout.time_index is None else None
        self.count = 0
        self.first_ns = self.last_ns = self._first_error_ns = 0.0
        self.repeats = False
        # For each decade: the place of the last digit that its times use.
        self._places: dict[int, int] = {}
        # For each decade: how many of its times are close to another time.
        self._near: Counter[int] = Counter()
        # The range of steps that fits all times so far.
        self._shortest_ns, self._longest_ns = 0.0, math.inf
        self._float_step_ns = math.ulp(layout.origin) * float(unit_ns) if layout.origin else 0.0
        self._off_floats_ns = 0.0

    def add(self, times_ns: Times) -> None:
        if not self.count:
            self.first_ns = float(times_ns[0])
        if not self.known_step_ns:
            self._examine(times_ns)
        self.count += len(times_ns)
        self.last_ns = float(times_ns[-1])

    @property
    def is_uneven(self) -> bool:
        return self._shortest_ns > self._longest_ns

    def step_ns(self, likely: Fraction | None) -> Fraction | None:
        """Return the step of evenly spaced rows: `likely` if it fits, else the roundest one."""
        if self.known_step_ns:
            return self.known_step_ns
        if self.last_ns == self.first_ns or self.is_uneven:
            return None
        mean = (self.last_ns - self.first_ns) / (self.count - 1)
        if likely and self._shortest_ns <= likely <= self._longest_ns:
            return likely
        margin = _STEP_TOLERANCE * mean
        shortest, longest = (
            max(self._shortest_ns, mean - margin),
            min(self._longest_ns, mean + margin),
        )
        return roundest_period(shortest, longest) if 0 < shortest <= longest else None

    def float_error_ns(self) -> float:
        """Return the error of an interval, if the writing program held its large times in floats.

        We assume that it did, unless the times have more digits than a float and lie between the
        values that a float can hold.
        """
        step = self._float_step_ns
        digit = float(self._fixed_digit_ns() or 10.0 ** min(self._places.values(), default=0))
        if step > 10 * digit and self._off_floats_ns > digit / 2 + 10.0**_FINEST_PLACE:
            return 0.0
        return 2 * step  # the second step allows for a conversion of units

    def rounding_ns(self, period_ns: Fraction | None) -> Fraction:
        """Return the most that printing changed an interval. `period_ns` is the sample period."""
        if not self._places:
            return Fraction(1)
        if fixed := self._fixed_digit_ns():
            return fixed
        decimals = self._decimals()
        top = max(self._places)
        digits = self._digits()
        # Numbers with an exponent keep their trailing zeros, so all their digits count.
        if len(decimals) == 1 and not self._layout.origin:
            digits = max(digits, decimals.pop() + 1)
        finest = min(self._places.values())
        place = top - digits + 1
        # If large and small times end at the same place, trailing zeros were dropped, not digits.
        alike = place == finest == 2 and list(self._places.values()).count(place) > 1
        if alike and not (period_ns or 0) % 100:
            place = 1
        return Fraction(f"1e{place}")

    def uneven_rounding_ns(self) -> Fraction:
        """Return the last digit of the times that were rounded more than the others, or 0.

        A spreadsheet keeps 0.000102875, but shows and saves 6.0417e-05 as 6.04E-05.
        """
        forms = {b"e" in cell.lower() for cell in self._layout.time_cells}
        if len(forms) == len(self._decimals()) == 1 and self._decimals() != {2}:
            return Fraction(0)  # all are printed alike, and not as a spreadsheet does it
        coarsest, finest = Fraction(0), min(self._places.values(), default=0)
        for decade, place in self._places.items():
            # No format has fewer than three digits.
            short, place = place >= decade - 2, min(place, decade - 2)
            small = 10.0**decade < 0.99 * _EXPONENT_FORM_BELOW * self._unit_ns
            suspect = short and small and not self._layout.origin
            if place > finest and self._near[decade] >= (1 if suspect else _SIGNIFICANT_TIMES):
                coarsest = max(coarsest, Fraction(f"1e{place}"))
        return coarsest

    def _decimals(self) -> set[int]:
        """Return the numbers of decimals with which the times were printed."""
        mantissas = (cell.lower().partition(b"e")[0] for cell in self._layout.time_cells)
        return {len(digits.partition(b".")[2]) for digits in mantissas}

    def _fixed_digit_ns(self) -> Fraction | None:
        """Return the value of the last digit, if all times are printed with the same decimals."""
        decimals = self._decimals()
        if len(decimals) != 1 or any(b"e" in cell.lower() for cell in self._layout.time_cells):
            return None
        return self._unit_ns * Fraction(f"1e-{min(decimals.pop(), 30)}")

    def _examine(self, times_ns: Times) -> None:
        self.repeats |= bool((times_ns[1:] == times_ns[:-1]).any())
        if step := self._float_step_ns:
            off = abs(times_ns - np.rint(times_ns / step) * step)
            self._off_floats_ns = float(off.max(initial=self._off_floats_ns))
        sizes = abs(times_ns)
        decades = np.floor(np.log10(np.maximum(sizes, 10.0**_FINEST_PLACE)) + 1e-12).astype(int)
        close = np.diff(times_ns, prepend=self.last_ns if self.count else -np.inf) < _NEAR_NS
        close[:-1] |= close[1:]
        for part in np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(decades)) + 1):
            if (some := sizes[part[0] : part[-1] + 1]).any():
                decade = int(decades[part[0]])
                self._note_digits(decade, some)
                self._near[decade] += int(np.count_nonzero(close[part[0] : part[-1] + 1]))
        if not self.is_uneven:
            self._narrow_step(times_ns, decades)

    def _digits(self) -> int:
        """Return the most significant digits that any time has."""
        return max((decade - place + 1 for decade, place in self._places.items()), default=1)

    def _note_digits(self, decade: int, sizes_ns: Times) -> None:
        """Find the last digit that these times of one decade use."""
        place, noise = self._places.get(decade, decade), 4 * np.spacing(sizes_ns.max())
        while place > _FINEST_PLACE:
            size = 10.0**place
            if (abs(sizes_ns - np.rint(sizes_ns / size) * size) <= noise + 1e-5).all():
                break
            place -= 1
        self._places[decade] = place

    def _narrow_step(self, times_ns: Times, decades: NDArray[np.int64]) -> None:
        """Keep only the steps that fit these times within their rounding."""
        finest = min(self._places.values(), default=_FINEST_PLACE)
        error = 0.5 * 10.0 ** np.maximum(decades - self._digits() + 1, finest)
        error += abs(times_ns) * _FLOAT32_ERROR
        if not self.count:
            self._first_error_ns = float(error[0])
        rows = np.arange(self.count, self.count + len(times_ns))
        spans, error = (times_ns - self.first_ns)[rows > 0], error[rows > 0] + self._first_error_ns
        rows = rows[rows > 0]
        self._shortest_ns = float(((spans - error) / rows).max(initial=self._shortest_ns))
        self._longest_ns = float(((spans + error) / rows).min(initial=self._longest_ns))
