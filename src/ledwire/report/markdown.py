"""Formats a report's outline as GitHub's Markdown, to paste into a bug report."""

import re
from collections.abc import Sequence

from ledwire.escaping import printable
from ledwire.report.opening import result_word
from ledwire.report.outline import Heading, Paragraph, ReportTable, Section

# Characters that can start emphasis, code, a link, HTML, an entity, a table cell or a formula.
_SPECIAL = re.compile(r"[\\`*_~\[\]<>&|$]")
# GitHub makes links of these even if they are escaped: a mention, an issue, an address, an emoji.
# So they are written as code, as are the commands that our own sentences quote.
_AS_CODE = re.compile(
    r"(`ledwire [a-z0-9 .-]+`|[\w.+/-]*(?:@\w|#\d|://|www\.|:\w+:)[\w.+/@#:?=%-]*)", re.IGNORECASE
)


def format_markdown(sections: Sequence[Section]) -> str:
    return "\n\n".join("\n".join(_lines(each)) for each in sections) + "\n"


def _lines(section: Section) -> list[str]:
    if isinstance(section, Heading):
        name = f"{_escaped(section.name)}: " if section.name else ""
        lines = [f"**{result_word(section.result)}** {name}{_escaped(section.headline)}", ""]
        for label, _, text, subject in section.answers:
            lines.append(
                f"- {_escaped(f'{label} ({subject})' if subject else label)}: {_escaped(text)}"
            )
        return lines
    if isinstance(section, Paragraph):
        # Two spaces at the end of a line are a line break.
        return ["  \n".join(f"**{label}:** {_escaped(text)}" for label, text in section.entries)]
    return _table(section)


def _table(table: ReportTable) -> list[str]:
    titles, *rows = ([_escaped(cell) for cell in row] for row in table.rows)
    alignments = ["--:" if at in table.numeric else "---" for at in range(len(titles))]
    return [f"| {' | '.join(cells)} |" for cells in (titles, alignments, *rows)]


def _escaped(text: str) -> str:
    """Return Markdown that shows this text as it is, whatever file or channel names are in it."""
    parts = _AS_CODE.split(printable(text))
    # Two pieces of code in a row must be one, or their backquotes would run together.
    pieces: list[str] = []
    for at, part in enumerate(parts):
        if at % 2 == 0:
            pieces.append(_SPECIAL.sub(r"\\\g<0>", part))
        elif at > 1 and not parts[at - 1]:
            pieces[-2:] = [f"{pieces[-2][:-1]}{part.strip('`')}`"]
        else:
            pieces.append(f"`{part.strip('`')}`")
    return "".join(pieces)
