# TEMPORARY
from .highs import ALIKE_BITS, OutputThreshold

__all__ = ["ALIKE_BITS", "OutputThreshold"]
