# TEMPORARY
from .widths import Timing

__all__ = ["Timing"]
