"""Reads captures that are saved as text: a VCD, or a table with a row per sample or change."""

import re
from fractions import Fraction
from pathlib import Path

from ledwire.formats.capture import Capture, recycle_buffers
from ledwire.formats.text.lines import TextFile

_VCD_KEYWORD = re.compile(
    rb"^[ \t]*\$(?:date|version|comment|timescale|scope|var|enddefinitions)\s", re.MULTILINE
)


def open_text(path: Path, samplerate: Fraction | None, timescale_ns: Fraction | None) -> Capture:
    recycle_buffers()
    file = TextFile(path)
    if _VCD_KEYWORD.search(file.head.data[:4096]):
        from ledwire.formats.text.vcd import VcdCapture

        return VcdCapture(file, samplerate, timescale_ns)
    from ledwire.formats.text.table import TableCapture

    return TableCapture(file, samplerate)
