# TEMPORARY
from .frame_rules import InputFramer

__all__ = ["InputFramer"]
