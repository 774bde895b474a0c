"""Why a strip misbehaves, and what real LEDs will do.

A `EvidenceCollector` hears a capture and gives `Evidence`; `explain` turns that into the
outlook and the diagnoses. docs/causes.md says how, and how to add a cause.
"""

from .priors import CAUSE_NAMES

__all__ = ["CAUSE_NAMES"]
