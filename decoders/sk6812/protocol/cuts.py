# TEMPORARY
from .frame_rules import CutHigh

__all__ = ["CutHigh"]
