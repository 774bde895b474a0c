# TEMPORARY
from .highs import is_slow_square_wave

__all__ = ["is_slow_square_wave"]
