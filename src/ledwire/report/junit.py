"""Reports as JUnit XML: a suite for each lane, and a test case for each rule that was applied.

The XML contains a failure exactly when the result is `fail`. A capture that could not be checked
is an error instead.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ledwire.escaping import printable
from ledwire.report import opening, outline, phrases
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.report.text import render_text
from ledwire.results import Report, is_breach, is_in_spec
from ledwire.version import __version__
from sk6812.protocol.events import FAIL, UNPROVEN
from sk6812.result import RESULT_AT_RISK, RESULT_FAIL

_ALWAYS_APPLIED = ("gap", "partial-pixel")


class _TestCase(NamedTuple):
    """`outcome` is the XML element: failure, error, system-out for a remark, or none."""

    name: str
    outcome: str | None = None
    message: str = ""
    details: Sequence[str] = ()


def render_junit(files: Sequence[CheckedFile], options: ReportOptions) -> str:
    suites = []
    for file in files:
        if file.refusal is not None:
            suites.append(
                _suite(file.name, RESULT_FAIL, [_TestCase("check", "error", file.refusal)])
            )
        for report in file.reports:
            cases = [*_rule_cases(report, options), *_outlook_cases(report, options)]
            suite = _suite(outline.lane_title(file, report), options.result(report), cases)
            text = render_text(report, strict=options.strict, safe=options.safe, verbose=True)
            SubElement(suite, "system-out").text = text
            suites.append(suite)
    totals = {
        key: str(sum(int(suite.attrib[key]) for suite in suites))
        for key in ("tests", "errors", "failures")
    }
    root = Element("testsuites", {"name": "ledwire", **totals})
    root.extend(suites)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _rule_cases(report: Report, options: ReportOptions) -> Iterator[_TestCase]:
    unproven = _applied_rules(report)
    findings = {(each.rule, each.channel): each for each in report.findings}
    keys = [key for key in unproven | findings if key[0] not in report.ignored]
    if (
        report.verdict == UNPROVEN
        and not is_in_spec(report, strict=True)
        and not any(map(unproven.get, keys))
    ):
        keys.append(("proven", report.capture.din))
        unproven[keys[-1]] = opening.why_unproven(report)
    for rule, channel in keys:
        name = f"{rule} on {channel}"
        finding, reason = findings.get((rule, channel)), unproven.get((rule, channel))
        if finding and is_breach(finding, options.strict):
            causes = [f"{d.cause}: {d.message}" for d in report.diagnoses if rule in d.explains]
            yield _TestCase(name, "failure", finding.message, causes or [finding.remedy])
        elif reason and options.strict:
            yield _TestCase(name, "failure", reason, report.advice)
        elif remark := finding.message if finding else reason:
            yield _TestCase(name, "system-out", remark)
        else:
            yield _TestCase(name)


def _applied_rules(report: Report) -> dict[tuple[str, str], str | None]:
    """Return each (rule, channel) that was applied, with a message if it is unproven."""
    din = report.capture.din
    rules: dict[tuple[str, str], str | None] = {
        (rule, din): None for rule in (*report.timing, *_ALWAYS_APPLIED)
    }
    for rule, row in report.timing.items():
        if row.verdict == UNPROVEN:
            rules[rule, din] = f"{rule}: {phrases.row_verdict(row)}"
    for probe in report.forwarding:
        is_unproven = probe.verdict == UNPROVEN
        rules["forwarding", probe.channel] = "forwarding: unproven" if is_unproven else None
    return rules


def _outlook_cases(report: Report, options: ReportOptions) -> Iterator[_TestCase]:
    """Yield a case for the outlook, if `safe` asks for one or the outlook decides the result."""
    name = f"outlook on {report.capture.din}"
    causes = [f"{each.cause}: {each.message}" for each in report.diagnoses]
    fails_alone = report.result == RESULT_FAIL and report.verdict != FAIL
    if fails_alone or (options.safe and report.outlook.verdict != "works"):
        yield _TestCase(name, "failure", report.outlook.message, causes)
    elif report.result == RESULT_AT_RISK:
        yield _TestCase(name, "system-out", report.outlook.message, causes)
    elif options.safe:
        yield _TestCase(name)


def _suite(title: str, result: str, cases: Sequence[_TestCase]) -> Element:
    title = printable(title)
    outcomes = [case.outcome for case in cases]
    suite = Element(
        "testsuite",
        name=title,
        tests=str(len(cases)),
        errors=str(outcomes.count("error")),
        failures=str(outcomes.count("failure")),
    )
    properties = SubElement(suite, "properties")
    SubElement(properties, "property", name="result", value=result)
    SubElement(properties, "property", name="version", value=__version__)
    for name, outcome, message, details in cases:
        case = SubElement(suite, "testcase", classname=title, name=printable(name))
        if outcome:
            attributes = {} if outcome == "system-out" else {"message": printable(message)}
            lines = map(printable, (message, *details))
            SubElement(case, outcome, attributes).text = "\n".join(lines)
    return suite
