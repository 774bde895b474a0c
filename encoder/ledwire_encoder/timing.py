"""The five times of a driver: typical, on a corner of the datasheet, or the user's own."""

from dataclasses import asdict, dataclass

from ledwire_encoder.errors import EncodeError, checked_chip, checked_time
from sk6812.chips import SAFE_RESET_NS, Chip
from sk6812.parts import parts_sold_as

# Each corner puts T0H, T1H and the lows at the shortest or the longest legal value.
_SHORTEST, _LONGEST = 0, 1
_CORNERS = {
    "fast": (_SHORTEST, _SHORTEST, _SHORTEST),
    "slow": (_LONGEST, _LONGEST, _LONGEST),
    "narrow": (_LONGEST, _SHORTEST, _SHORTEST),
    "wide": (_SHORTEST, _LONGEST, _SHORTEST),
}
TIMING_NAMES = ("typical", *_CORNERS)
# Each latch time was measured on one LED only. Another LED of that part may need 10 % more.
SURE_LATCH_SHARE = 1.1


@dataclass(frozen=True)
class Timing:
    """The highs and lows of a 0 and a 1. The reset is the whole low after a frame's last high."""

    t0h_ns: float
    t0l_ns: float
    t1h_ns: float
    t1l_ns: float
    reset_ns: float

    def __post_init__(self) -> None:
        for name, ns in asdict(self).items():
            checked_time(name.removesuffix("_ns"), ns)

    @classmethod
    def of(cls, chip: str | Chip, name: str = "typical") -> "Timing":
        """Return the `typical` timing, or a corner: `fast`, `slow`, `narrow` or `wide`."""
        chip = checked_chip(chip)
        if name == "typical":
            t0h, t1h, period = chip.typical_ns
            return cls(t0h, period - t0h, t1h, period - t1h, typical_reset_ns(chip))
        if name not in _CORNERS:
            raise EncodeError(f"unknown timing '{name}': choose one of {', '.join(TIMING_NAMES)}")
        zero_end, one_end, low_end = _CORNERS[name]
        t0h = _in_period(chip, chip.t0h, chip.t0l)[zero_end]
        t1h = _in_period(chip, chip.t1h, chip.t1l)[one_end]
        t0l = _in_period(chip, chip.t0l, (t0h, t0h))[low_end]
        t1l = _in_period(chip, chip.t1l, (t1h, t1h))[low_end]
        return cls(t0h, t0l, t1h, t1l, chip.reset_ns)

    def breaches(self, chip: str | Chip, jitter_ns: float = 0) -> list[str]:
        """Return the rules that this timing breaks, or can break with this jitter."""
        chip = checked_chip(chip)
        widths = (
            ("t0h", self.t0h_ns, jitter_ns),
            ("t1h", self.t1h_ns, jitter_ns),
            ("t0l", self.t0l_ns, jitter_ns),
            ("t1l", self.t1l_ns, jitter_ns),
            ("period", self.t0h_ns + self.t0l_ns, 2 * jitter_ns),
            ("period", self.t1h_ns + self.t1l_ns, 2 * jitter_ns),
            ("reset", self.reset_ns, 0),
        )
        broken = [
            rule
            for rule, ns, spread_ns in widths
            if not all(
                within(chip.window(rule), ns + move_ns) for move_ns in (-spread_ns, spread_ns)
            )
        ]
        return list(dict.fromkeys(broken))


def within(window: tuple[int | None, int | None], ns: float) -> bool:
    shortest, longest = window
    # A width that is on a limit may be a rounding error away from it.
    return (shortest or 0) <= round(ns, 6) <= (longest or float("inf"))


def typical_reset_ns(chip: Chip) -> int:
    """Return 1.5 times the datasheet's reset, or more if it has none or real parts need more."""
    reset_ns = chip.reset_ns * 3 // 2
    is_enough = all(part.latch_ns * SURE_LATCH_SHARE < reset_ns for part in parts_sold_as(chip))
    is_known = chip.window("reset")[0] is not None
    return reset_ns if is_known and is_enough else max(reset_ns, SAFE_RESET_NS)


def latching_low_ns(chip: Chip) -> int:
    """Return the shortest low that ends a frame. It is longer than any legal low of a bit."""
    return max(chip.latch_ns, chip.longest_low_ns + 1)


def _in_period(chip: Chip, half: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    """Narrow the limits of a high or a low to values that allow a legal period with the other."""
    shortest_period, longest_period = chip.period
    shortest = max(half[0], (shortest_period or 0) - other[1])
    return shortest, min(half[1], longest_period - other[0]) if longest_period else half[1]
