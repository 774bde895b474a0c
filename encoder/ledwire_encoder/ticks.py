"""The search for a driver's setting: how many ticks of its clock make a 0, a 1 and a whole bit.

A tick is a count of a timer, a processor cycle, or one SPI bit. The search prefers, in this order:
a setting within every datasheet limit; one that works on every measured part; and one with large
margins at a bit rate near the typical one.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ledwire_encoder import windows
from ledwire_encoder.errors import EncodeError
from ledwire_encoder.timing import Timing, typical_reset_ns
from sk6812.chips import Chip

# A finer tick than 1 ns gains nothing, and the search takes time in proportion to the clock.
FASTEST_CLOCK_HZ = 10**9
# A measured limit rests on one LED, so a margin to it counts half as much as one to a datasheet.
_MEASURED_MARGIN_WEIGHT = 0.5
# More margin on the period is of no use: this covers a clock that is 4 % out, as an RC clock is.
_ENOUGH_PERIOD_MARGIN_NS = 50
_COMMON_CLOCKS_HZ = (2_500_000, 3_200_000, 4_000_000, 6_400_000, 8_000_000, 10_000_000)
# The round clocks that are tried as alternatives: every 0.1 MHz to 20 MHz, then every MHz.
_ROUND_CLOCKS_HZ = (*range(10**5, 20 * 10**6, 10**5), *range(20 * 10**6, 241 * 10**6, 10**6))


@dataclass(frozen=True)
class TickSetting:
    """Durations in ticks: the highs of a `zero` and a `one`, a bit's `period`, and the `reset`.

    It is `legal` if it is within every datasheet limit, and `safe` if no measured part is at risk.
    """

    clock_hz: Fraction
    zero: int
    one: int
    period: int
    reset: int
    legal: bool
    safe: bool

    @property
    def tick_ns(self) -> float:
        return float(10**9 / self.clock_hz)

    @property
    def timing(self) -> Timing:
        ticks = (self.zero, self.period - self.zero, self.one, self.period - self.one, self.reset)
        return Timing(*(float(count * 10**9 / self.clock_hz) for count in ticks))


class _Rank(NamedTuple):
    """How good a choice is. Greater is better, and an earlier field outweighs all later ones."""

    legal: bool
    safe: bool
    # The sum of the amounts by which times lie outside the datasheets' limits, as a negative.
    violation_ns: float
    margin_ns: float

    def combined_with(self, other: "_Rank") -> "_Rank":
        return _Rank(
            self.legal and other.legal,
            self.safe and other.safe,
            self.violation_ns + other.violation_ns,
            self.margin_ns + other.margin_ns,
        )


class TickSearch:
    """Finds settings that suit all of `chips`. Raises EncodeError if they share no timing."""

    def __init__(self, chips: Sequence[Chip]) -> None:
        windows.refuse_colliding_limits(chips)
        self.chips = chips
        self.datasheet = windows.datasheet_windows(chips)
        self.measured = windows.measured_windows(chips)
        self.reset_ns = max(map(typical_reset_ns, chips))
        self._usual = windows.usual_windows(chips)
        self._typical_period_ns = max(chip.typical_ns[2] for chip in chips)

    def best(self, clock_hz: float | Fraction, reset_step: int = 1) -> TickSetting:
        """Return the best setting at this clock, even if none is legal.

        The reset is rounded up to a multiple of `reset_step` ticks.
        """
        if not 1 <= clock_hz <= FASTEST_CLOCK_HZ:
            raise EncodeError(f"give a clock from 1 Hz to {FASTEST_CLOCK_HZ // 10**6} MHz, as 48M")
        clock_hz = Fraction(clock_hz)
        tick_ns = float(10**9 / clock_hz)
        # Of two periods that rank alike, the longer one wins.
        rank, period, zero, one = max(
            self._best_with_period(period, tick_ns) for period in self._periods(tick_ns)
        )
        reset = reset_step * math.ceil(self.reset_ns * clock_hz / 10**9 / reset_step)
        return TickSetting(clock_hz, zero, one, period, reset, rank.legal, rank.safe)

    def clocks_that_work(self, wanted_hz: float | Fraction) -> list[int]:
        """Return the nearest round clock on each side, and the common SPI clocks, that work."""
        can_be_safe = self.best(FASTEST_CLOCK_HZ // 10).safe

        def working(clocks_hz: Iterable[int]) -> Iterator[int]:
            for clock_hz in clocks_hz:
                setting = self.best(clock_hz)
                if setting.legal and (setting.safe or not can_be_safe):
                    yield clock_hz

        below = islice(working(hz for hz in reversed(_ROUND_CLOCKS_HZ) if hz < wanted_hz), 1)
        above = islice(working(hz for hz in _ROUND_CLOCKS_HZ if hz > wanted_hz), 1)
        return sorted({*below, *above, *working(_COMMON_CLOCKS_HZ)})

    def _periods(self, tick_ns: float) -> range:
        """Return the periods worth trying: the legal ones, and a tick more on each side."""
        shortest, longest = windows.overlap(windows.period_windows(self.datasheet).values())
        # Beyond this, a longer period only adds low time and makes no further high legal.
        enough_ns = max(
            self._typical_period_ns,
            self.measured["period"].shortest.ns,
            *(
                min(self.datasheet[high].longest.ns, 2 * self._typical_period_ns)
                + self.datasheet[low].shortest.ns
                for high, low in zip(windows.HIGHS, windows.LOWS, strict=True)
            ),
        )
        # Three ticks are the least that can tell a 0 from a 1 and leave both a low.
        first = max(3, math.floor(shortest.ns / tick_ns))
        last = math.floor(min(longest.ns, max(enough_ns, shortest.ns)) / tick_ns) + 1
        return range(first, max(first, last) + 1)

    def _best_with_period(self, period: int, tick_ns: float) -> tuple[_Rank, int, int, int]:
        period_ns = period * tick_ns
        legal_ns, safe_ns = (
            each["period"].margin_ns(period_ns) for each in (self.datasheet, self.measured)
        )
        off_typical_ns = abs(period_ns - self._typical_period_ns)
        margin_ns = round(min(legal_ns, _ENOUGH_PERIOD_MARGIN_NS) - off_typical_ns, 6)
        rank = _Rank(legal_ns >= 0, safe_ns >= 0, min(legal_ns, 0), margin_ns)
        zero_rank, zero = self._best_high(0, range(1, period - 1), period_ns, tick_ns)
        one_rank, one = self._best_high(1, range(zero + 1, period), period_ns, tick_ns)
        return rank.combined_with(zero_rank).combined_with(one_rank), period, zero, one

    def _best_high(
        self, bit: int, counts: range, period_ns: float, tick_ns: float
    ) -> tuple[_Rank, int]:
        """Return the best of `counts` for the high of a 0 or a 1, with its rank."""
        legal, safe, usual = (
            windows.high_window(each, bit, period_ns)
            for each in (self.datasheet, self.measured, self._usual)
        )
        # Only the end that faces the other bit is a limit that was measured on the highs.
        edge = self.measured[windows.HIGHS[bit]]
        edge_ns = edge.shortest.ns if bit else edge.longest.ns

        def rank(count: int) -> _Rank:
            high_ns = count * tick_ns
            legal_ns = legal.margin_ns(high_ns)
            # Where the windows of a 0 and a 1 touch, a high on the border could be either bit.
            is_clear = all(round(high_ns, 6) != chip.threshold_ns for chip in self.chips)
            to_edge_ns = (high_ns - edge_ns if bit else edge_ns - high_ns) if edge_ns else math.inf
            margin_ns = min(usual.margin_ns(high_ns), _MEASURED_MARGIN_WEIGHT * to_edge_ns)
            is_safe = safe.margin_ns(high_ns) >= 0
            return _Rank(legal_ns >= 0 and is_clear, is_safe, min(legal_ns, 0), margin_ns)

        # The margin peaks at the middle of the window, or further from a measured limit that is
        # close. Any window that holds this point and a whole count holds one of the two beside it.
        ideal_ns = (usual.shortest.ns + usual.longest.ns) / 2
        if 0 < edge_ns < math.inf:
            far_ns = usual.longest.ns if bit else usual.shortest.ns
            balanced_ns = (far_ns + _MEASURED_MARGIN_WEIGHT * edge_ns) / (
                1 + _MEASURED_MARGIN_WEIGHT
            )
            ideal_ns = max(ideal_ns, balanced_ns) if bit else min(ideal_ns, balanced_ns)
        nearest = round(legal.clamp(safe.clamp(ideal_ns)) / tick_ns)
        beside = {min(max(nearest + step, counts[0]), counts[-1]) for step in (-1, 0, 1)}
        return max((rank(count), count) for count in beside)
