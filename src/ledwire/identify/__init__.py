"""Matches a signal against the table of chips.

`fits` says how well a signal suits one chip, and lists the compatible ones for a report. `guess`
uses it for `--chip auto`, and `other_chips` to suggest a `--chip` when a capture fails.
"""
