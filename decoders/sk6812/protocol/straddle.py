# TEMPORARY
from .highs import ambiguous_highs as straddlers
from .highs import is_beside_the_threshold

__all__ = ["is_beside_the_threshold", "straddlers"]
NEIGHBOURS = 1.5
