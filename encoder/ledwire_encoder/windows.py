"""The range that each time of a driver must lie in to suit several chips at once.

Every limit comes from the chip table or the part table, and carries the name of its row.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ledwire_encoder.errors import EncodeError
from ledwire_encoder.timing import latching_low_ns
from sk6812.chips import Chip
from sk6812.parts import parts_sold_as

HIGHS = ("t0h", "t1h")
LOWS = ("t0l", "t1l")
BIT_RULES = (*HIGHS, *LOWS, "period")


class WindowEnd(NamedTuple):
    """One end of a window, and the id of the chip or the name of the part that sets it.

    `basis` is `datasheet`, `measured`, or `assumed` where the datasheet gives no such limit.
    """

    ns: float
    source: str = ""
    basis: str = ""


class TimeWindow(NamedTuple):
    """The allowed values of one time. Both ends are allowed too."""

    shortest: WindowEnd = WindowEnd(0)
    longest: WindowEnd = WindowEnd(math.inf)

    def margin_ns(self, ns: float) -> float:
        """Return the distance to the nearer end, which is negative outside the window."""
        # A time that is exactly on a limit may be a rounding error away from it.
        return round(min(ns - self.shortest.ns, self.longest.ns - ns), 6)

    def nearest_end(self, ns: float) -> WindowEnd | None:
        """Return the end with the least margin, or None if nothing limits this time."""
        margins = [(ns - self.shortest.ns, self.shortest), (self.longest.ns - ns, self.longest)]
        return next((end for _, end in sorted(margins) if end.source), None)

    def clamp(self, ns: float) -> float:
        return min(max(ns, self.shortest.ns), self.longest.ns)


Windows = dict[str, TimeWindow]


def overlap(windows: Iterable[TimeWindow]) -> TimeWindow:
    """Return what all the windows allow. If that is nothing, its ends are the wrong way round.

    Of equal limits, the first one is kept.
    """
    shortest, longest = zip(TimeWindow(), *windows, strict=True)
    return TimeWindow(max(shortest, key=lambda end: end.ns), min(longest, key=lambda end: end.ns))


def _window(source: str, basis: str, shortest: float | None, longest: float | None) -> TimeWindow:
    anything = TimeWindow()
    return TimeWindow(
        WindowEnd(shortest, source, basis) if shortest else anything.shortest,
        WindowEnd(longest, source, basis) if longest else anything.longest,
    )


def datasheet_windows(chips: Sequence[Chip]) -> Windows:
    """Return the limits of all these chips, including limits for which `check` only warns."""

    def of(chip: Chip, rule: str) -> TimeWindow:
        # Where a datasheet gives a low no maximum, it still must not be a gap or a reset.
        longest_ns = min(chip.gap_ns, latching_low_ns(chip) - 1) if rule in LOWS else None
        return overlap(
            [
                _window(chip.id, "datasheet", *chip.stated[rule]),
                _window(chip.id, "assumed", *chip.window(rule)),
                _window(chip.id, "assumed", None, longest_ns),
            ]
        )

    return {rule: overlap(of(chip, rule) for chip in chips) for rule in (*BIT_RULES, "reset")}


def usual_windows(chips: Sequence[Chip]) -> Windows:
    """Return the datasheets' limits, with the table's likely figures where they leave one open."""
    return {
        rule: overlap(_window(chip.id, "assumed", *getattr(chip, rule)) for chip in chips)
        for rule in BIT_RULES
    }


def measured_windows(chips: Sequence[Chip]) -> Windows:
    """Return the times that work on every measured part that is sold as one of these chips."""
    windows = dict.fromkeys((*BIT_RULES, "reset"), TimeWindow())
    for part in parts_sold_as(*chips):
        never_latches_ns, always_latches_ns = part.latch_band_ns
        limits = {
            "t0h": (None, part.zero_max_ns),
            "t1h": (part.one_min_ns, None),
            "t0l": (None, math.ceil(never_latches_ns) - 1),
            "t1l": (None, math.ceil(never_latches_ns) - 1),
            "period": (part.shortest_safe_period_ns, None),
            "reset": (math.floor(always_latches_ns) + 1, None),
        }
        for rule, ends in limits.items():
            windows[rule] = overlap([windows[rule], _window(part.name, "measured", *ends)])
    return windows


def high_window(windows: Windows, bit: int, period_ns: float) -> TimeWindow:
    """Return the highs of a 0 or a 1 that are allowed and leave an allowed low in this period."""
    shortest_low, longest_low = windows[LOWS[bit]]
    leaves_a_low = TimeWindow(
        longest_low._replace(ns=period_ns - longest_low.ns),
        shortest_low._replace(ns=period_ns - shortest_low.ns),
    )
    return overlap([windows[HIGHS[bit]], leaves_a_low])


def period_windows(windows: Windows) -> dict[str, TimeWindow]:
    """Return the three windows that a period must lie in, by a description of each."""
    found = {"a period": windows["period"]}
    for high, low in zip(HIGHS, LOWS, strict=True):
        ends = (
            WindowEnd(a.ns + b.ns, " and ".join(dict.fromkeys(filter(None, (a.source, b.source)))))
            for a, b in zip(windows[high], windows[low], strict=True)
        )
        found[f"{high.upper()} + {low.upper()}"] = TimeWindow(*ends)
    return found


def refuse_colliding_limits(chips: Sequence[Chip]) -> None:
    """Raise EncodeError, naming two limits, if no timing is legal for all of these chips."""
    windows = datasheet_windows(chips)
    periods = period_windows(windows).items()
    pairs = [((rule.upper(), windows[rule]),) * 2 for rule in (*HIGHS, *LOWS)]
    pairs += [(first, second) for first in periods for second in periods]
    for (first, (shortest, _)), (second, (_, longest)) in pairs:
        if shortest.ns > longest.ns:
            raise EncodeError(
                f"these chips share no timing, because {first} must be at least {shortest.ns:g} ns "
                f"for {shortest.source} and {second} at most {longest.ns:g} ns for "
                f"{longest.source}: ask for each alone, as in --chip {chips[0].id}"
            )
