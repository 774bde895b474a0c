"""Small sums that several causes need."""

import collections
import math

from ....protocol.highs import median_ns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


def middle(values: "Iterable[float]") -> "float":
    return median_ns(sorted(collections.Counter(values).items()))


def commonest(values: "Iterable[int]") -> "int":
    """Of equally common ones, the greatest."""
    counts = collections.Counter(values)
    return max(counts, key=lambda value: (counts[value], value))


def is_power_of_two(number: "int") -> "bool":
    return number & number - 1 == 0


def place_bits(count: "int", places: "float") -> "float":
    """The bits that it takes to say which of so many places were struck."""
    return count * (math.log2(max(places / count, 1)) + 1) if count else 0.0
