"""What a table's time column really says.

Printed times are rounded, some to very few digits, and sigrok's are plain wrong. Rows that are
evenly spaced are therefore timed by counting them; any others by the grid under their times.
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

_FINEST_PLACE = -3  # of a nanosecond
_TELLING_TIMES = 8  # so many do not all end in the same zeros by chance
_NEAR_NS = 5000  # the edges of a bit are closer
_EXPONENT_FORM_BELOW = 1e-4
_FLOAT32_ERROR = 2e-7  # Rigol's times went through single precision


def time_unit_ns(
    file: TextFile, layout: TableLayout, first: Times, option: Fraction | None
) -> tuple[Fraction, Fraction | None]:
    """What 1 in the time column is, and the rate to take as stated. `first` are the first times."""
    given = given_period(option, layout.rate)
    whole = bool((first % 1 == 0).all()) and not layout.dialect.epoch
    if layout.time_index is not None and whole and _is_sigrok_sum(layout, first):
        period = given[0] if given else _untruncated(first[0], layout)
        if period:
            return period / int(first[0]), 10**9 / period
    elif layout.time_unit_ns:
        return layout.time_unit_ns, layout.rate
    elif layout.time_index is not None and not layout.counts:
        if not whole or len(first) == 1:
            return Fraction(10**9), layout.rate
        if layout.from_sigrok and given:  # the coarsest unit that is no longer than a sample
            return Fraction(1000) ** math.floor(math.log10(given[0]) / 3 + 1e-9), layout.rate
        if not given or (np.diff(first) != 1).any():
            raise LedwireError(
                f"{file.path} does not say what its times count: head the column "
                "'Time [ns]', 'Time [us]' or the like, or 'Sample' and give --samplerate"
            )
    if not given:
        raise LedwireError(
            f"{file.path} states neither its times nor its sample rate: "
            "if it is a capture, give the rate, as in --samplerate 24M"
        )
    return given[0], layout.rate


def _is_sigrok_sum(layout: TableLayout, times: Times) -> bool:
    """libsigrok 0.5.2 adds up a truncated period, so 24 MHz gives 41, 82, 123."""
    unlabelled = not layout.time_unit_ns and not layout.counts and len(times) > 20 and times[0] > 1
    return bool(
        (layout.from_sigrok or unlabelled) and times[0] > 0 and not (times % times[0]).any()
    )


def _untruncated(step: float, layout: TableLayout) -> Fraction | None:
    """The period that was cut to `step` nanoseconds, if only one usual rate has such a one."""
    periods = [period for period in ANALYZER_PERIODS_NS if int(period) == step]
    return periods[0] if len(periods) == 1 and layout.time_unit_ns in (1, None) else None


class Spacing:
    """Watches the times go by: how they were rounded, and whether one step explains them all."""

    def __init__(self, unit_ns: Fraction, layout: TableLayout) -> None:
        self._unit_ns, self._layout = unit_ns, layout
        self.known_step_ns = unit_ns if layout.time_index is None else None
        self.count = 0
        self.first_ns = self.last_ns = self._first_doubt_ns = 0.0
        self.repeats = False
        self._places: dict[int, int] = {}  # for each power of ten, the last digit in use
        self._near: Counter[int] = Counter()  # and how many of its times are close to another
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
        """The step between rows if it is even: `likely` if that fits, else the roundest."""
        if self.known_step_ns:
            return self.known_step_ns
        if self.last_ns == self.first_ns or self.is_uneven:
            return None
        mean = (self.last_ns - self.first_ns) / (self.count - 1)
        if likely and self._shortest_ns <= likely <= self._longest_ns:
            return likely
        # Times that are exact but short, such as 0, 1, 2, would leave room for far too much.
        room = 0.01 * mean
        shortest, longest = max(self._shortest_ns, mean - room), min(self._longest_ns, mean + room)
        return roundest_period(shortest, longest) if 0 < shortest <= longest else None

    def float_error_ns(self) -> float:
        """What an interval lost if the program that wrote it held origin and time in one float.

        Such times have no more digits than a float needs, or lie on the steps between floats.
        """
        step = self._float_step_ns
        digit = float(self._fixed_digit_ns() or 10.0 ** min(self._places.values(), default=0))
        if step > 10 * digit and self._off_floats_ns > digit / 2 + 10.0**_FINEST_PLACE:
            return 0.0
        return 2 * step  # one more for a change of unit on the way

    def rounding_ns(self, period_ns: Fraction | None) -> Fraction:
        """The most that printing moved an interval. `period_ns` is the analyzer's, if known."""
        if not self._places:
            return Fraction(1)
        if fixed := self._fixed_digit_ns():
            return fixed
        decimals = self._decimals()
        top = max(self._places)
        digits = self._digits()
        if len(decimals) == 1 and not self._layout.origin:  # exponent form keeps its last zeros
            digits = max(digits, decimals.pop() + 1)
        finest = min(self._places.values())
        place = top - digits + 1
        # Large and small times that end in the same place had their zeros dropped, not digits.
        alike = place == finest == 2 and list(self._places.values()).count(place) > 1
        if alike and not (period_ns or 0) % 100:
            place = 1
        return Fraction(f"1e{place}")

    def uneven_rounding_ns(self) -> Fraction:
        """The last digit of the times that were rounded more than the others, or 0.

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
            if place > finest and self._near[decade] >= (1 if suspect else _TELLING_TIMES):
                coarsest = max(coarsest, Fraction(f"1e{place}"))
        return coarsest

    def _decimals(self) -> set[int]:
        mantissas = (cell.lower().partition(b"e")[0] for cell in self._layout.time_cells)
        return {len(digits.partition(b".")[2]) for digits in mantissas}

    def _fixed_digit_ns(self) -> Fraction | None:
        """The last digit, where every time is printed with the same decimals."""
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
        return max((decade - place + 1 for decade, place in self._places.items()), default=1)

    def _note_digits(self, decade: int, sizes_ns: Times) -> None:
        place, noise = self._places.get(decade, decade), 4 * np.spacing(sizes_ns.max())
        while place > _FINEST_PLACE:
            size = 10.0**place
            if (abs(sizes_ns - np.rint(sizes_ns / size) * size) <= noise + 1e-5).all():
                break
            place -= 1
        self._places[decade] = place

    def _narrow_step(self, times_ns: Times, decades: NDArray[np.int64]) -> None:
        finest = min(self._places.values(), default=_FINEST_PLACE)
        doubt = 0.5 * 10.0 ** np.maximum(decades - self._digits() + 1, finest)
        doubt += abs(times_ns) * _FLOAT32_ERROR
        if not self.count:
            self._first_doubt_ns = float(doubt[0])
        rows = np.arange(self.count, self.count + len(times_ns))
        spans, doubt = (times_ns - self.first_ns)[rows > 0], doubt[rows > 0] + self._first_doubt_ns
        rows = rows[rows > 0]
        self._shortest_ns = float(((spans - doubt) / rows).max(initial=self._shortest_ns))
        self._longest_ns = float(((spans + doubt) / rows).min(initial=self._longest_ns))
