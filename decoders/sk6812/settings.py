"""The user's choices for one DIN. The decoder and the command both have them checked here."""

from .chips import DEFAULT_CHIP, find_chip

MOST_HOPS = 10000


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
    ) -> "None":
        self.chip = find_chip(chip)
        self.format = self.chip.format.overridden(order, depth)
        self.order = self.format.order
        self.threshold_ns = _within("threshold", threshold_ns, 10, 100000, "ns")
        latch_us = _within("latch", latch_us, 1, 1000000, "µs")
        self.latch_ns = None if latch_us is None else round(latch_us * 1000)
        self.reshaped = reshaped
        self.leds = None if leds is None else _check_leds(leds)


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
