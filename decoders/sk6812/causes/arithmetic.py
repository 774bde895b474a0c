"""Small calculations that several detectors share."""

import collections
import math

from ..protocol.highs import median_ns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence


def median(values: "Iterable[float]") -> "float":
    """Return the middle value; with an even number of values, the lower of the middle two."""
    return median_ns(sorted(collections.Counter(values).items()))


def commonest(values: "Iterable[int]") -> "int":
    """Return the most frequent value; if several are equally frequent, the greatest."""
    counts = collections.Counter(values)
    return max(counts, key=lambda value: (counts[value], value))


def neighbours(values: "Sequence[int]") -> "list[tuple[int, int]]":
    """Return each value paired with the next one."""
    return [(values[at - 1], values[at]) for at in range(1, len(values))]


def is_power_of_two(number: "int") -> "bool":
    return number & number - 1 == 0


def cost_of_places(count: "int", places: "float") -> "float":
    """Return the cost of assuming that a fault hit `count` particular places out of `places`.

    This is about the logarithm of the number of ways to choose them.
    """
    return count * (math.log2(max(places / count, 1)) + 1) if count else 0.0
