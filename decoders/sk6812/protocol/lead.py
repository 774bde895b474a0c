# TEMPORARY
from .frames import CutBits

__all__ = ["CutBits"]
