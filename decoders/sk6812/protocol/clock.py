"""What a measured width proves.

A width of n ticks truly lies strictly within one resolution of n ticks. Limits become whole
numbers of ticks here, in exact arithmetic, so that a pulse on a limit is never convicted by a
rounding error.
"""

import math
from fractions import Fraction

SLOWEST_RATE_HZ = 4000000
# From here on, the two highs of an LED's own output cannot be confused.
OWN_OUTPUT_RATE_HZ = 12000000
BEST_RATE_HZ = 24000000


class Clock:
    """The time axis of a capture, whose tick 0 is at `origin_ns`. Raises ValueError."""

    def __init__(
        self, tick_ns: "Fraction", resolution_ns: "Fraction", origin_ns: "float" = 0.0
    ) -> "None":
        if resolution_ns * SLOWEST_RATE_HZ > 10**9:
            raise ValueError(
                "sampled at {}, too slowly to tell a 0 from a 1: it takes {} at least, "
                "and {} is best".format(
                    *map(format_hz, (1e9 / resolution_ns, SLOWEST_RATE_HZ, BEST_RATE_HZ))
                )
            )
        self._tick = tick_ns
        self._resolution = resolution_ns
        self.tick_ns = float(tick_ns)
        self.resolution_ns = float(resolution_ns)
        self.origin_ns = origin_ns

    def time_ns(self, tick: "int") -> "int":
        return round(self.origin_ns + tick * self.tick_ns)

    def ticks(self, span_ns: "float") -> "int":
        """The fewest ticks that last this long."""
        return math.ceil(Fraction(span_ns) / self._tick)

    def last_below(self, limit_ns: "float") -> "int":
        """The longest width that is proven shorter than the limit."""
        return math.floor((Fraction(limit_ns) - self._resolution) / self._tick)

    def first_above(self, limit_ns: "float") -> "int":
        """The shortest width that is proven longer than the limit."""
        return math.ceil((Fraction(limit_ns) + self._resolution) / self._tick)

    def advise(self, hertz: "float") -> "str":
        """What to tell a user whose doubt this rate should have settled."""
        if hertz * self._resolution <= 10**9:
            return "sample faster"
        return "sample at {} or more".format(format_hz(hertz))


def format_ns(span_ns: "float") -> "str":
    """`458 ns`, `25.04 µs`, `1.204 ms`."""
    for unit, size, least in (("s", 1e9, 1e9), ("ms", 1e6, 1e6), ("µs", 1e3, 3e3)):
        if abs(span_ns) >= least:
            digits = "{:.{}f}".format(span_ns / size, {"s": 6, "ms": 3, "µs": 2}[unit])
            return "{} {}".format(digits.rstrip("0").rstrip("."), unit)
    return "{:.0f} ns".format(span_ns)


def format_hz(hertz: "float") -> "str":
    """`24 MHz`, to six figures."""
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if hertz >= size:
            return "{:.6g} {}".format(hertz / size, unit)
    return "{:.6g} Hz".format(hertz)
