"""Formats a report's outline for a terminal or a log."""

from collections.abc import Sequence

from ledwire.escaping import printable
from ledwire.report import outline
from ledwire.report.model import ReportOptions
from ledwire.report.opening import result_word
from ledwire.report.outline import Heading, Paragraph, ReportTable, Section
from ledwire.results import Report

_GREEN, _YELLOW, _RED, _BOLD = "1;32", "1;33", "1;31", "1"
# The ANSI style of a result, a verdict or a label, in lower case.
_STYLES = {
    **dict.fromkeys(("pass", "works"), _GREEN),
    **dict.fromkeys(("at risk", "unproven", "warning", "marginal"), _YELLOW),
    **dict.fromkeys(("fail", "error", "fails", "refused"), _RED),
    **dict.fromkeys(("cause", "also", "symptom", "fix", "where"), _BOLD),
}
_LABEL_WIDTH = 9
# Wrapping text into a column that is narrower than this makes it harder to read, not easier.
_NARROWEST_TEXT = 20


def render_text(
    report: Report,
    colour: bool = False,
    columns: int | None = None,
    strict: bool = False,
    safe: bool = False,
    verbose: bool = False,
) -> str:
    """Return the text report on one lane."""
    options = ReportOptions(strict, safe, verbose, colour, columns)
    return format_text(outline.capture_outline([report], report.capture.file, options), options)


def format_text(sections: Sequence[Section], options: ReportOptions) -> str:
    return "\n\n".join("\n".join(_lines(each, options)) for each in sections) + "\n"


def _lines(section: Section, options: ReportOptions) -> list[str]:
    if isinstance(section, Heading):
        return _heading(section, options)
    if isinstance(section, Paragraph):
        return [
            _painted(label, label, options)
            + " " * (_LABEL_WIDTH - len(label))
            + _wrapped(text, _LABEL_WIDTH, options)
            for label, text in section.entries
        ]
    return _table(section, options)


def _heading(heading: Heading, options: ReportOptions) -> list[str]:
    word = result_word(heading.result)
    text = f"{heading.name}: {heading.headline}" if heading.name else heading.headline
    lines = [f"{_painted(word, word, options)}  {_wrapped(text, len(word) + 2, options)}"]
    for label, verdict, text, subject in heading.answers:
        line = _wrapped(
            f"{label} ({subject}): {text}" if subject else f"{label}: {text}", 4, options
        )
        lines.append(f"  {_painted(label, verdict, options)}{line.removeprefix(label)}")
    return lines


def _table(table: ReportTable, options: ReportOptions) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    indent = sum(widths) + 2 * len(widths)
    lines = []
    for *cells, last in rows:
        padded = [
            cell.rjust(width) if at in table.numeric else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(cells, widths, strict=True))
        ]
        padded[1] = _painted(padded[1], cells[1], options)
        verdict = last.partition(" ")[0] if rows[0][-1] == "Verdict" else ""
        padded.append(_painted(_wrapped(last, indent, options), verdict, options))
        lines.append("  ".join(padded).rstrip())
    return lines


def _painted(text: str, word: str, options: ReportOptions) -> str:
    """Return `text` in the style that belongs to `word`."""
    style = _STYLES.get(word.lower())
    return f"\x1b[{style}m{text}\x1b[0m" if options.colour and style else text


def _wrapped(text: str, indent: int, options: ReportOptions) -> str:
    """Wrap text that starts in column `indent`, and continue it there."""
    text = printable(text)
    if not options.columns or options.columns - indent < _NARROWEST_TEXT:
        return text
    import textwrap  # only a terminal needs it

    lines = textwrap.wrap(
        text, options.columns - indent, break_on_hyphens=False, break_long_words=False
    )
    return ("\n" + " " * indent).join(lines)
