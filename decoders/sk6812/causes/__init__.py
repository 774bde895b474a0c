"""Why a strip misbehaves.

An `EvidenceCollector` listens to a capture and produces `Evidence`. `explain` turns that into
the diagnoses and the outlook. docs/inside-diagnosis.md follows an example through the code.
"""

from .priors import ALL_NAMES as CAUSE_NAMES  # TEMPORARY

__all__ = ["CAUSE_NAMES"]
