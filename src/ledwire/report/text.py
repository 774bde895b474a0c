"""A report on one screen: the verdict, the cause, the timings, the findings, the probes."""

import textwrap

from ledwire.plain import printable
from ledwire.report import phrases
from ledwire.results import Report
from sk6812.protocol.clock import format_ns

_STYLES = {
    "pass": "1;32",
    "unproven": "1;33",
    "fail": "1;31",
    "error": "1;31",
    "warning": "1;33",
    "note": "2",
    "cause": "1",
}
_LABEL = 9
_ROW = "{:<8} {:>10} {:>10} {:>10}  {:<20} {:>8}  "


def render_text(report: Report, colour: bool = False, columns: int | None = None) -> str:
    """With `columns` of None, lines are left whole, for grep."""

    def paint(text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if colour and style in _STYLES else text

    def entry(label: str, text: str, style: str = "") -> str:
        text = printable(text)
        lines = textwrap.wrap(text, max(columns - _LABEL, 20)) if columns else [text]
        label = paint(label, style) + " " * max(_LABEL - len(label), 1)
        return label + ("\n" + " " * _LABEL).join(lines)

    verdict = f"{report.capture.file}: {phrases.headline(report)}"
    sections = [
        [
            entry(report.verdict.upper(), verdict, report.verdict),
            entry("", phrases.how_read(report)),
            entry("", phrases.traffic(report)),
        ]
    ]
    for position, diagnosis in enumerate(report.diagnoses):
        label = "also" if position else "cause"
        sections.append(
            [
                entry(
                    label, f"{diagnosis.cause}: {diagnosis.evidence} {diagnosis.effect}", "cause"
                ),
                entry("remedy", diagnosis.remedy, "cause"),
            ]
        )

    table = [_ROW.format("", "min", "mean", "max", "limits", "count").rstrip()]
    for rule, row in report.timing.items():
        widths = (format_ns(width) for width in (row.min_ns, row.mean_ns, row.max_ns))
        cells = _ROW.format(rule, *widths, phrases.limits(row), row.count)
        table.append(cells + paint(phrases.row_verdict(row), row.verdict))
    sections.append(table if report.timing else [])

    details = [
        entry(each.severity, _on_channel(report, each.channel) + each.message, each.severity)
        for each in report.findings
    ]
    details += [
        entry(each.verdict, f"{each.channel}: {phrases.probe_summary(each)}", each.verdict)
        for each in report.forwarding
    ]
    details += [entry("advice", advice) for advice in report.advice]
    details.append(entry("chips", phrases.compatibility(report)))
    sections.append(details)
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _on_channel(report: Report, channel: str) -> str:
    return "" if channel == report.capture.din else f"on {channel}, "
