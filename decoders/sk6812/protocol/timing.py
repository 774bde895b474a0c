# TEMPORARY
from .widths import HIGH_RULES, LOW_RULES, WIDTH_RULES, Limits, Timing, span_of

__all__ = ["HIGH_RULES", "LOW_RULES", "WIDTH_RULES", "Limits", "Timing", "span_of"]
