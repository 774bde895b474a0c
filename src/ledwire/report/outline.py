"""What a written report contains, and in which order. `text` and `markdown` only format it.

The short form has whatever the user must know or do. `verbose` adds the measurements behind it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ledwire.report import opening, phrases
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.report.opening import Answer
from ledwire.results import Finding, Report
from ledwire.version import __version__
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR, FAIL
from sk6812.result import RESULT_AT_RISK, RESULT_FAIL, RESULT_UNPROVEN

REFUSED = "REFUSED"


class Heading(NamedTuple):
    """A result with its headline. `name` is a file or a lane, or empty for several files."""

    result: str
    name: str
    headline: str
    answers: Sequence[Answer]


class Paragraph(NamedTuple):
    """Entries that belong together, each a label and its text."""

    entries: Sequence[tuple[str, str]]


class ReportTable(NamedTuple):
    """The first row has the column titles. The `numeric` columns are aligned to the right."""

    rows: Sequence[Sequence[str]]
    numeric: Sequence[int]


Section = Heading | Paragraph | ReportTable


def capture_outline(reports: Sequence[Report], name: str, options: ReportOptions) -> list[Section]:
    """Return the report on one capture. Several lanes get a table, and then what is wrong."""
    first = reports[0]
    result, headline = options.worst_result(reports), opening.lanes_headline(reports, options)
    if len(reports) == 1:
        answers = [*opening.answers(first), _about(phrases.how_read(first), options)]
        return _without_empty([Heading(result, name, headline, answers), *_lane(first, options)])
    left_out = [each for each in first.findings if phrases.is_about_other_lanes(first, each)]
    sections: list[Section] = [
        Heading(result, name, headline, [_about(phrases.recording(first), options)]),
        lane_table(reports, options),
        _findings(first, left_out),
    ]
    detailed = [each for each in reports if options.verbose or needs_a_look(each, options)]
    if result == RESULT_UNPROVEN and not detailed:
        # The lanes share a sample rate, so the advice for one of them serves all.
        unproven = next(each for each in reports if each.result == RESULT_UNPROVEN)
        sections.append(_paragraph(*(("Advice", each) for each in unproven.advice)))
    for report in detailed:
        headline, answers = opening.headline(report, options), opening.answers(report)
        sections.append(Heading(options.result(report), report.capture.din, headline, answers))
        sections += _lane(report, options, left_out)
    return _without_empty(sections)


def files_outline(files: Sequence[CheckedFile], options: ReportOptions) -> list[Section]:
    """Return a table of the captures and, if `verbose`, the report on each."""
    hint = "" if options.verbose else "; add -v, or check one file, for the fixes"
    about = Answer("Checked by", "", f"ledwire {__version__}{hint}")
    heading = Heading(
        options.overall_result(files), "", opening.files_headline(files, options), [about]
    )
    sections: list[Section] = [heading, file_table(files, options)]
    for file in files:
        if options.verbose and file.reports:
            sections += capture_outline(file.reports, file.name, options)
    return sections


def needs_a_look(report: Report, options: ReportOptions) -> bool:
    """Return whether there is more to say about a lane than its row in a table does."""
    is_bad = options.result(report) in (RESULT_FAIL, RESULT_AT_RISK)
    return is_bad or bool(report.diagnoses) or bool(_own_findings(report))


def lane_table(reports: Sequence[Report], options: ReportOptions) -> ReportTable:
    return _table("Lane", [_row(each.capture.din, each, options) for each in reports])


def file_table(files: Sequence[CheckedFile], options: ReportOptions) -> ReportTable:
    """Return a row for each lane of each file, and one for each file that was refused."""
    rows = []
    for file in files:
        if file.refusal is not None:
            rows.append([file.name, REFUSED, "-", *["-"] * len(phrases.MAIN_TIMES), file.refusal])
        for report in file.reports:
            rows.append(_row(lane_title(file, report), report, options, stands_alone=True))
    return _table("File", rows)


def lane_title(file: CheckedFile, report: Report) -> str:
    return f"{file.name}: {report.capture.din}" if len(file.reports) > 1 else file.name


def _table(subject: str, rows: Sequence[Sequence[str]]) -> ReportTable:
    titles = (subject, "Result", "LEDs", "T0H", "T1H", "Period", "Reset", "Cause")
    return ReportTable([titles, *rows], numeric=range(2, len(titles) - 1))


def _row(
    name: str, report: Report, options: ReportOptions, stands_alone: bool = False
) -> list[str]:
    """Return a lane's row. Its last cell names the causes, other findings, and the probes.

    A row that `stands_alone` also says what the heading of its capture would have said.
    """
    findings = phrases.important_findings(report) if stands_alone else _own_findings(report)
    remarks = [each.cause for each in report.diagnoses] + [each.rule for each in findings]
    remarks += [f"{p.channel}: {phrases.probe_verdict(report, p)}" for p in report.forwarding]
    if stands_alone and report.result == RESULT_UNPROVEN and not remarks:
        remarks.append(opening.why_unproven(report))
    if report.capture.chip_guess:
        remarks.append(f"chip guessed as {report.capture.chip}")
    times = phrases.mean_times(report)
    return [
        name,
        opening.result_word(options.result(report)),
        str(report.leds or "-"),
        *(times.get(rule, "-") for rule in phrases.MAIN_TIMES),
        ", ".join(dict.fromkeys(remarks)),
    ]


def _own_findings(report: Report) -> list[Finding]:
    important = phrases.important_findings(report)
    return [each for each in important if not phrases.is_about_other_lanes(report, each)]


def _about(capture: str, options: ReportOptions) -> Answer:
    hint = "" if options.verbose else "; -v shows more"
    return Answer("Capture", "", f"{capture} (ledwire {__version__}{hint})")


def _lane(
    report: Report, options: ReportOptions, shown_already: Sequence[Finding] = ()
) -> list[Section]:
    """Return what follows a lane's heading."""
    sections: list[Section] = [
        _paragraph(
            ("Also" if at else "Cause", f"{each.cause}: {each.evidence}"),
            ("Symptom", each.effect),
            ("Fix", each.remedy),
            ("Where", phrases.where(report, each)),
        )
        for at, each in enumerate(report.diagnoses)
    ]
    sections.append(_paragraph(("Cause", report.unexplained or "")))
    findings = report.findings if options.verbose else phrases.important_findings(report)
    sections.append(_findings(report, [each for each in findings if each not in shown_already]))
    sections.append(_remarks(report, options))
    if options.verbose:
        sections += [*_timing_table(report), _details(report)]
    return sections


def _findings(report: Report, findings: Sequence[Finding]) -> Paragraph:
    entries = []
    for each in findings:
        cause = phrases.cause_of(report, each)
        on_a_probe = each.channel != report.capture.din and each.rule != "unchecked"
        title = f"{each.rule} on {each.channel}" if on_a_probe else each.rule
        sentences = [
            f"{title}: {each.message.removeprefix(f'{each.rule}: ')}.",
            phrases.frames_of(report, each),
            f"It follows from {cause}." if cause else "",
        ]
        entries.append((each.severity.capitalize(), " ".join(filter(None, sentences))))
        if each.severity == ERROR and not cause and ("Fix", each.remedy) not in entries:
            entries.append(("Fix", each.remedy))
    return Paragraph(entries)


def _remarks(report: Report, options: ReportOptions) -> Paragraph:
    probes = []
    for probe in report.forwarding:
        fingerprint = f"; {probe.fingerprint}" if options.verbose and probe.fingerprint else ""
        probes.append(("Probe", f"{probe.channel}: {phrases.probe_summary(probe)}{fingerprint}"))
    # Otherwise the advice is only about proving widths that are close to a limit.
    needs_advice = (
        report.verdict == FAIL
        or report.result == RESULT_UNPROVEN
        or (options.strict and not report.ok(strict=True))
    )
    advice = report.advice if options.verbose or needs_advice else []
    return _paragraph(
        *probes,
        *(("Volts", f"{each.channel}: {phrases.levels(each)}") for each in report.levels),
        ("Chip", report.capture.chip_guess or ""),
        *(("Advice", each) for each in advice),
    )


def _timing_table(report: Report) -> list[ReportTable]:
    rows = [
        (
            phrases.rule_name(rule),
            *map(format_ns, (row.min_ns, row.mean_ns, row.max_ns)),
            phrases.limits(row),
            str(row.count),
            phrases.row_verdict(row),
        )
        for rule, row in report.timing.items()
    ]
    titles = ("Timing", "Min", "Mean", "Max", "Limits", "Pulses", "Verdict")
    return [ReportTable([titles, *rows], numeric=(1, 2, 3, 5))] if rows else []


def _details(report: Report) -> Paragraph:
    return _paragraph(
        ("Data", f"{phrases.traffic(report)}, {report.pixels} pixels in all"),
        ("Header", phrases.fields(report.header)),
        ("Trailer", phrases.fields(report.trailer)),
        ("Current", phrases.supply_current(report)),
        ("Basis", report.outlook.basis),
        ("Chips", phrases.compatibility(report)),
        ("File", phrases.file_details(report)),
    )


def _without_empty(sections: Sequence[Section]) -> list[Section]:
    return [each for each in sections if each != Paragraph([])]


def _paragraph(*entries: tuple[str, str]) -> Paragraph:
    return Paragraph([(label, text) for label, text in entries if text])
