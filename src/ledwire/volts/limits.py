"""One tally of levels against one limit, whose figures may follow the supply."""

from collections.abc import Iterator
from typing import NamedTuple

from ledwire.volts.readings import LevelTally, Seen
from sk6812.levels import InputLevels, Limit, format_v
from sk6812.protocol.events import ERROR, WARNING


class Excess(NamedTuple):
    """The worst level beyond a limit. `seen` counts all the pulses that were beyond it.

    `limit_v` is the loosest figure for an error, and the strictest for a warning. `terms` says at
    which supply that holds.
    """

    severity: str
    assumed: bool
    volts: float
    limit_v: float
    terms: str
    steady: bool
    seen: Seen

    @property
    def gravity(self) -> tuple[bool, bool]:
        return self.severity == ERROR, not self.assumed

    def words(self) -> str:
        side = "over" if self.volts > self.limit_v else "under"
        return f"{format_v(self.volts)}, {side} the limit of {format_v(self.limit_v)}{self.terms}"


class Supplies(NamedTuple):
    """The chip's supplies, and the one that was given, for levels with none measured beside."""

    levels: InputLevels
    given_v: float | None


class Bound(NamedTuple):
    """A limit that levels must stay under (`side` 1) or over (-1).

    A threshold is only stated for legal supplies, so it stops following the others. An absolute
    limit follows any.
    """

    limit: Limit
    side: int
    absolute: bool = False


def excess_of(
    tally: LevelTally, bound: Bound, supplies: Supplies, steady: bool = True
) -> Excess | None:
    """Of the levels with the gravest finding. Only `steady` ones can be an error."""
    found = list(_each_excess(tally, bound, supplies, steady))
    if not found:
        return None
    gravity = max(each.gravity for each in found)
    found = [each for each in found if each.gravity == gravity]
    worst = max(found, key=lambda each: (abs(each.volts - each.limit_v), each.limit_v))
    times, firsts = zip(*(each.seen for each in found), strict=True)
    return worst._replace(seen=Seen(sum(times), min(firsts)))


def _each_excess(
    tally: LevelTally, bound: Bound, supplies: Supplies, steady: bool
) -> Iterator[Excess]:
    levels, side = supplies.levels, bound.side

    def figures(vdd_v: float) -> list[float]:
        """The strictest first."""
        at = bound.limit.at(vdd_v if bound.absolute else levels.legal_supply_v(vdd_v))
        return sorted(at, reverse=side < 0)

    ends = figures(levels.least_supply_v), figures(levels.most_supply_v)
    for (volts, measured_v), seen in tally.items():
        known_v = supplies.given_v if measured_v is None else measured_v
        vdd_v = levels.nominal_supply_v if known_v is None else known_v
        own = figures(vdd_v)
        if side * (volts - own[0]) <= 0:
            continue
        possible = ends if known_v is None else (own,)
        loosest_v = side * max(side * each[-1] for each in possible)
        error = steady and side * (volts - loosest_v) > 0
        assumed = any(side * (volts - each[0]) <= 0 for each in possible)
        limit_v = loosest_v if error else own[0]
        terms = ""
        if not all(limit_v in each for each in ends):
            terms = f" at {'an assumed' if known_v is None else 'a'} supply of {format_v(vdd_v)}"
            terms = " at any legal supply" if error and known_v is None else terms
        if steady and side * (volts - own[-1]) <= 0:
            terms += f"; the sheets also give {format_v(own[-1])}"
        yield Excess(ERROR if error else WARNING, assumed, volts, limit_v, terms, steady, seen)
