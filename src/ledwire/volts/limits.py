"""Compares a histogram of levels with one limit of the datasheets.

A limit may depend on the supply, and a chip's datasheets may give several figures for it. A level
is an error if it breaks the loosest figure, and a warning if it breaks the strictest.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ledwire.volts.readings import LevelHistogram, Occurrences
from sk6812.levels import InputLevels, Limit, format_v
from sk6812.protocol.events import ERROR, WARNING

# The side of a limit on which levels are wrong.
ABOVE, BELOW = 1, -1

# For a chip whose datasheet gives no limit, the low level is still held to these.
# No datasheet allows an input more than 0.5 V under ground, and from here its diode conducts.
_LOWEST_LOW_V = -0.7
# The highest VIL that any datasheet gives for 5 V logic. It is scaled up for a larger swing.
_HIGHEST_LOW_V = 1.9
_LOGIC_SWING_V = 5.0
# The usual VIL is this share of the logic supply. A low over it is a warning.
_USUAL_VIL_SHARE = 0.3
_OWN_LIMIT = " (this limit is ours, because the chip's datasheet gives none)"


class Bound(NamedTuple):
    """A limit, and the `side` of it on which a level is wrong.

    VIH and VIL are only stated for legal supplies, so they stop following a supply outside that
    range. An `absolute` maximum rating follows any supply.
    """

    limit: Limit
    side: int
    absolute: bool = False


class Excess(NamedTuple):
    """The worst level beyond a limit."""

    severity: str
    # Whether the supply was not given, and some legal supply would make the level right.
    assumed: bool
    volts: float
    # The loosest figure for an error, and the strictest for a warning.
    limit_v: float
    # Words that follow the limit: at which supply it holds, and whether a looser one exists.
    conditions: str
    # False for a peak or a dip.
    steady: bool
    # All the pulses that were beyond the limit.
    seen: Occurrences

    @property
    def rank(self) -> tuple[bool, bool]:
        return self.severity == ERROR, not self.assumed

    @property
    def is_over(self) -> bool:
        return self.volts > self.limit_v


def find_excess(
    histogram: LevelHistogram,
    bound: Bound,
    levels: InputLevels,
    given_supply_v: float | None,
    steady: bool = True,
) -> Excess | None:
    """Return the worst level among those of the highest severity, or None if all are legal.

    `given_supply_v` applies where the histogram has no measured supply. Only `steady` levels can
    be an error.
    """
    found = list(_each_excess(histogram, bound, levels, given_supply_v, steady))
    if not found:
        return None
    rank = max(each.rank for each in found)
    found = [each for each in found if each.rank == rank]
    worst = max(found, key=lambda each: (abs(each.volts - each.limit_v), each.limit_v))
    return worst._replace(seen=_together(each.seen for each in found))


def find_low_off_ground(lows: LevelHistogram, side: int, swing_v: float) -> Excess | None:
    """Return the worst low level on this side of ground that no chip is sure to accept."""
    scale = max(swing_v / _LOGIC_SWING_V, 1)
    limits = [(ERROR, _LOWEST_LOW_V)]
    if side == ABOVE:
        usual_vil_v = _USUAL_VIL_SHARE * _LOGIC_SWING_V
        limits = [(ERROR, _HIGHEST_LOW_V * scale), (WARNING, usual_vil_v * scale)]
    for severity, limit_v in limits:
        beyond = {key: seen for key, seen in lows.items() if side * (key[0] - limit_v) > 0}
        if beyond:
            volts = max((volts for volts, _ in beyond), key=abs)
            seen = _together(beyond.values())
            return Excess(severity, False, volts, limit_v, _OWN_LIMIT, True, seen)
    return None


def _together(occurrences: Iterable[Occurrences]) -> Occurrences:
    times, firsts = zip(*occurrences, strict=True)
    return Occurrences(sum(times), min(firsts))


def _each_excess(
    histogram: LevelHistogram,
    bound: Bound,
    levels: InputLevels,
    given_supply_v: float | None,
    steady: bool,
) -> Iterator[Excess]:
    side = bound.side

    def figures_at(vdd_v: float) -> list[float]:
        """Return the datasheets' figures at this supply, the strictest first."""
        figures = bound.limit.at(vdd_v if bound.absolute else levels.legal_supply_v(vdd_v))
        return sorted(figures, reverse=side == BELOW)

    def breaks(volts: float, limit_v: float) -> bool:
        return side * (volts - limit_v) > 0

    at_extreme_supplies = figures_at(levels.least_supply_v), figures_at(levels.most_supply_v)
    for (volts, measured_supply_v), seen in histogram.items():
        known_v = given_supply_v if measured_supply_v is None else measured_supply_v
        vdd_v = levels.nominal_supply_v if known_v is None else known_v
        figures = figures_at(vdd_v)
        if not breaks(volts, figures[0]):
            continue
        possible = at_extreme_supplies if known_v is None else (figures,)
        loosest_v = side * max(side * each[-1] for each in possible)
        is_error = steady and breaks(volts, loosest_v)
        assumed = not all(breaks(volts, each[0]) for each in possible)
        limit_v = loosest_v if is_error else figures[0]
        conditions = ""
        if not all(limit_v in each for each in at_extreme_supplies):  # it depends on the supply
            if known_v is not None:
                conditions = f" at a supply of {format_v(vdd_v)}"
            elif is_error:
                conditions = ", even at the most favourable supply voltage"
            else:
                conditions = f" at an assumed supply of {format_v(vdd_v)}"
        if steady and not breaks(volts, figures[-1]):
            looser = format_v(figures[-1])
            conditions += f"; some of the datasheets accept {looser}, so it may work"
        severity = ERROR if is_error else WARNING
        yield Excess(severity, assumed, volts, limit_v, conditions, steady, seen)
