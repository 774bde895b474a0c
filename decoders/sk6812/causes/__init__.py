"""Why a strip misbehaves.

An `EvidenceCollector` listens to a capture and produces `Evidence`. `explain` turns that into
the diagnoses and the outlook. docs/inside-diagnosis.md follows an example through the code.
"""
