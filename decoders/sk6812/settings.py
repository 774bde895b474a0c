"""The user's choices for one DIN. The decoder and the command both have them checked here."""

from .chips import DEFAULT_CHIP, find_chip
from .datasheet import STALL_NS, TIMING_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from .datasheet import Chip, Window

MOST_HOPS = 10000
_LIMIT_EXAMPLE = "as in t0h=250-350, t1h=600- or reset=300000-"
# No limit is longer than ten seconds, which has this many digits in ns.
_MOST_LIMIT_DIGITS = 10


class Settings:
    """How to read DIN. None stands for the chip's own value. Raises ValueError."""

    def __init__(
        self,
        chip: "str" = DEFAULT_CHIP,
        order: "str | None" = None,
        threshold_ns: "float | None" = None,
        latch_us: "float | None" = None,
        reshaped: "bool" = False,
        depth: "int | None" = None,
        leds: "float | None" = None,
        limits: "Iterable[str]" = (),
    ) -> "None":
        self.chip = find_chip(chip)
        windows = parse_limits(limits)
        if windows:
            self.chip = self.chip.with_limits(windows)
            _check_limits_agree(self.chip)
        self.format = self.chip.format.overridden(order, depth)
        self.order = self.format.order
        self.threshold_ns = _within("threshold", threshold_ns, 10, 100000, "ns")
        latch_us = _within("latch", latch_us, 1, 1000000, "µs")
        self.latch_ns = None if latch_us is None else round(latch_us * 1000)
        self.reshaped = reshaped
        self.leds = None if leds is None else _check_leds(leds)


def parse_limits(texts: "Iterable[str]") -> "dict[str, Window]":
    """Read limits such as `t0h=250-350`. Raises ValueError.

    One text may hold several, separated by spaces, commas, semicolons or plus signs. Of two for the
    same rule, the last one counts. `@` may stand for `=`, which pysigrok cannot pass in a value.
    """
    limits = {}  # type: dict[str, Window]
    for text in " ".join(texts).translate(str.maketrans(",;+–@", "   -=")).split():
        rule, _, ends = text.lower().partition("=")
        if rule not in TIMING_RULES:
            raise ValueError(
                "bad limit '{}': name one of {}, as in t0h=250-350".format(
                    text, ", ".join(TIMING_RULES)
                )
            )
        numbers = ends.split("-")
        digits = "".join(numbers)
        is_a_range = len(numbers) == 2 and digits.isdecimal()
        if not is_a_range or max(map(len, numbers)) > _MOST_LIMIT_DIGITS:
            raise ValueError(
                "bad limit '{}': give the minimum and the maximum in whole ns, of which one may "
                "be empty, {}".format(text, _LIMIT_EXAMPLE)
            )
        least, most = (int(number) if number else None for number in numbers)
        if most is not None and (not most or most < (least or 0)):
            raise ValueError(
                "bad limit '{}': the maximum must be over 0 and not under the minimum, {}".format(
                    text, _LIMIT_EXAMPLE
                )
            )
        limits[rule] = (least or None, most)
    return limits


def _check_limits_agree(chip: "Chip") -> "None":
    """Raise ValueError if the user's limits leave no way to tell bits or frames apart."""
    if chip.t0h[1] > chip.t1h[0]:
        raise ValueError(
            "bad limits: a 0 could be high for {} ns and a 1 for only {} ns, so set both t0h and "
            "t1h, as in t0h=400-700 and t1h=900-1300".format(chip.t0h[1], chip.t1h[0])
        )
    # A reset that is shorter than any part's was most likely given in microseconds.
    if chip.reset_ns < STALL_NS:
        raise ValueError(
            "bad limits: no LED latches after {} ns; give the reset in ns, as in reset=300000- "
            "for 300 µs".format(chip.reset_ns)
        )
    if chip.reset_ns <= chip.longest_low_ns:
        raise ValueError(
            "bad limits: a bit could be low for {} ns, but {} ns is already a reset, so set a "
            "longer reset too, as in reset={}-".format(
                chip.longest_low_ns, chip.reset_ns, 2 * chip.longest_low_ns
            )
        )


def check_hops(hops: "float") -> "int":
    """Return the number of LEDs between DIN and a probe as an int. Raises ValueError."""
    if not 1 <= hops <= MOST_HOPS or hops != int(hops):
        raise ValueError(
            "bad hops {:g}: give the number of LEDs between DIN and the probe, from 1 to {}".format(
                hops, MOST_HOPS
            )
        )
    return int(hops)


def _check_leds(leds: "float") -> "int":
    try:
        if leds >= 1 and leds == int(leds) and leds is not True:
            return int(leds)
    except (TypeError, OverflowError):
        pass
    raise ValueError("bad leds {!r}: give the number of LEDs on the strip, such as 60".format(leds))


def _within(
    name: "str", value: "float | None", least: "int", most: "int", unit: "str"
) -> "float | None":
    if value is not None and not least <= value <= most:
        raise ValueError(
            "bad {} {:g}: give it in {}, from {} to {}".format(name, value, unit, least, most)
        )
    return value
