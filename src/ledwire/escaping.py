"""Escapes file and channel names, so that they stay harmless text in every output."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replace line ends, terminal control codes and whatever XML forbids by U+FFFD."""
    return _UNPRINTABLE.sub("\ufffd", text)


def csv_cell(text: str) -> str:
    """Return a CSV cell, quoted if need be, that no spreadsheet will run as a formula."""
    text = printable(text)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    return '"{}"'.format(text.replace('"', '""')) if re.search('[",;]', text) else text
