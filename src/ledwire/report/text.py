"""A report on one screen: both answers, the cause, the timings, the findings, the probes.

Several lanes are a table, and then the reports of those with something wrong.
"""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ledwire.escaping import printable
from ledwire.report import phrases
from ledwire.results import Finding, Report
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR

_GOOD, _DOUBTFUL, _BAD, _BOLD, _DIM = "1;32", "1;33", "1;31", "1", "2"
_STYLES = {
    **dict.fromkeys(("pass", "no error", "works"), _GOOD),
    **dict.fromkeys(("unproven", "warning", "marginal", "slow"), _DOUBTFUL),
    **dict.fromkeys(("fail", "error", "fails"), _BAD),
    **dict.fromkeys(("cause", "also", "remedy"), _BOLD),
    **dict.fromkeys(("note", "unknown"), _DIM),
}
_LABEL = 9
_ROW = "{:<8} {:>10} {:>10} {:>10}  {:<20} {:>8}  "


class _Pen(NamedTuple):
    """With `columns` of None, lines are left whole, for grep."""

    colour: bool
    columns: int | None

    def paint(self, text: str, word: str) -> str:
        style = _STYLES.get(word.lower())
        return f"\x1b[{style}m{text}\x1b[0m" if self.colour and style else text

    def entry(self, label: str, text: str) -> str:
        text = printable(text)
        lines = [text]
        if self.columns:
            lines = textwrap.wrap(text, max(self.columns - _LABEL, 20), break_on_hyphens=False)
        painted = self.paint(label, label) + " " * max(_LABEL - len(label), 1)
        return painted + ("\n" + " " * _LABEL).join(lines)


def render_text(
    report: Report,
    colour: bool = False,
    columns: int | None = None,
    strict: bool = False,
    safe: bool = False,
) -> str:
    pen = _Pen(colour, columns)
    return _joined(_sections(report, pen, report.capture.file, report.findings, strict, safe))


def render_lanes(
    reports: Sequence[Report], colour: bool, columns: int | None, strict: bool, safe: bool
) -> str:
    if len(reports) == 1:
        return render_text(reports[0], colour, columns, strict, safe)
    pen, first = _Pen(colour, columns), reports[0]
    word, words = phrases.lanes_verdict(reports, strict, safe)
    left_out = [each for each in first.findings if phrases.is_about_other_lanes(first, each)]
    opening = [
        pen.entry(word.upper(), f"{first.capture.file}: {words}"),
        pen.entry("", phrases.recording(first)),
        *(pen.entry(each.severity, each.message) for each in left_out),
    ]
    sections = [opening, _lane_table(reports, pen, strict, safe)]
    for report in reports:
        if phrases.needs_a_look(report, strict, safe):
            own = [each for each in report.findings if each not in left_out]
            sections += _sections(report, pen, report.capture.din, own, strict, safe)
    return _joined(sections)


def _joined(sections: Sequence[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _lane_table(reports: Sequence[Report], pen: _Pen, strict: bool, safe: bool) -> list[str]:
    rows = [("lane", "verdict", "outlook", "LEDs", "frames", "pixels", "")]
    rows += [
        (
            printable(report.capture.din),
            phrases.verdict(report, strict, safe)[0],
            report.outlook.verdict,
            str(report.leds or "-"),
            str(report.frames),
            str(report.pixels),
            printable(phrases.lane_remark(report)),
        )
        for report in reports
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[0] = max(widths[0], _LABEL - 2)
    return [
        "  ".join(
            [name.ljust(widths[0])]
            + [
                pen.paint(word.ljust(n), word)
                for word, n in zip(cells[:2], widths[1:], strict=False)
            ]
            + [count.rjust(n) for count, n in zip(cells[2:], widths[3:], strict=False)]
            + [remark]
        ).rstrip()
        for name, *cells, remark in rows
    ]


def _sections(
    report: Report, pen: _Pen, title: str, findings: Sequence[Finding], strict: bool, safe: bool
) -> list[list[str]]:
    word, words = phrases.verdict(report, strict, safe)
    opening = [
        pen.entry(word.upper(), f"{title}: {words}"),
        pen.entry(report.outlook.verdict.upper(), report.outlook.headline),
        pen.entry("", phrases.traffic(report)),
        pen.entry("", phrases.how_read(report)),
        *(pen.entry("", guess) for guess in filter(None, [report.capture.chip_guess])),
    ]
    causes = [
        [
            pen.entry("also" if at else "cause", f"{each.cause}: {each.evidence} {each.effect}"),
            pen.entry("remedy", each.remedy),
        ]
        for at, each in enumerate(report.diagnoses)
    ]
    causes.append([pen.entry("cause", report.unexplained)] if report.unexplained else [])
    return [opening, *causes, _timings(report, pen), _details(report, pen, findings)]


def _timings(report: Report, pen: _Pen) -> list[str]:
    table = [_ROW.format("", "min", "mean", "max", "limits", "count").rstrip()]
    for rule, row in report.timing.items():
        widths = (format_ns(width) for width in (row.min_ns, row.mean_ns, row.max_ns))
        cells = _ROW.format(rule, *widths, phrases.limits(row), row.count)
        table.append(cells + pen.paint(phrases.row_verdict(row), row.verdict))
    return table if report.timing else []


def _details(report: Report, pen: _Pen, findings: Sequence[Finding]) -> list[str]:
    lines = []
    explained = {rule for each in report.diagnoses for rule in each.explains}
    remedies: set[str] = set()
    for each in findings:
        elsewhere = each.channel != report.capture.din and each.rule != "unchecked"
        channel = f"on {each.channel}, " if elsewhere else ""
        lines.append(pen.entry(each.severity, channel + each.message))
        if frames := phrases.frames_of(report, each):
            lines.append(pen.entry("", frames))
        if each.severity == ERROR and each.rule not in explained and each.remedy not in remedies:
            remedies.add(each.remedy)
            lines.append(pen.entry("remedy", each.remedy))
    for probe in report.forwarding:
        summary = "; ".join(filter(None, (phrases.probe_summary(probe), probe.fingerprint)))
        lines.append(pen.entry(phrases.probe_verdict(report, probe), f"{probe.channel}: {summary}"))
    remarks = [
        *(("volts", f"{each.channel}: {phrases.levels(each)}") for each in report.levels),
        ("header", phrases.fields(report.header)),
        ("trailer", phrases.fields(report.trailer)),
        ("expect", phrases.comparison(report)),
        *(("advice", advice) for advice in report.advice),
        ("outlook", report.outlook.basis),
        ("chips", phrases.compatibility(report)),
    ]
    return lines + [pen.entry(label, text) for label, text in remarks if text]
