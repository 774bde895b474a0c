"""Reports as JUnit XML: a suite for each lane, and a test case for each rule that was applied.

The XML contains a failure exactly when the command exits 1.
"""

from collections.abc import Sequence
from xml.etree import ElementTree

from ledwire.escaping import printable
from ledwire.report import phrases
from ledwire.report.text import render_text
from ledwire.results import Report, is_breach
from sk6812.protocol.events import UNPROVEN

_ALWAYS_APPLIED = ("gap", "partial-pixel")


def render_junit(reports: Sequence[Report], strict: bool, safe: bool) -> str:
    suites = [_suite(report, strict, safe, len(reports) > 1) for report in reports]
    totals = {
        key: str(sum(int(suite.attrib[key]) for suite in suites))
        for key in ("tests", "errors", "failures")
    }
    root = ElementTree.Element("testsuites", {"name": "ledwire", **totals})
    root.extend(suites)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _suite(report: Report, strict: bool, safe: bool, one_of_several: bool) -> ElementTree.Element:
    din = report.capture.din
    doubts = {(rule, din): None for rule in (*report.timing, *_ALWAYS_APPLIED)} | {
        (rule, din): f"{rule}: {phrases.row_verdict(row)}"
        for rule, row in report.timing.items()
        if row.verdict == UNPROVEN
    }
    for probe in report.forwarding:
        doubts["forwarding", probe.channel] = (
            "forwarding: unproven" if probe.verdict == UNPROVEN else None
        )
    findings = {(each.rule, each.channel): each for each in report.findings}
    cases = [key for key in doubts | findings if key[0] not in report.ignored]
    if (
        report.verdict == UNPROVEN
        and not report.ok(strict=True)
        and not any(doubts.get(key) for key in cases)
    ):
        cases.append(("proven", din))
        doubts["proven", din] = phrases.headline(report)

    name = printable(report.capture.file + (f": {din}" if one_of_several else ""))
    suite = ElementTree.Element("testsuite", name=name, tests=str(len(cases) + safe), errors="0")
    for rule, channel in cases:
        title = printable(f"{rule} on {channel}")
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=title)
        finding, doubt = findings.get((rule, channel)), doubts.get((rule, channel))
        if finding and is_breach(finding, strict):
            causes = [f"{d.cause}: {d.message}" for d in report.diagnoses if rule in d.explains]
            _add(case, "failure", finding.message, causes or [finding.remedy])
        elif doubt and strict:
            _add(case, "failure", doubt, report.advice)
        elif finding or doubt:
            out = finding.message if finding else doubt
            ElementTree.SubElement(case, "system-out").text = printable(out or "")
    if safe:
        title = printable(f"outlook on {din}")
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=title)
        if report.outlook.verdict != "works":
            causes = [f"{each.cause}: {each.message}" for each in report.diagnoses]
            _add(case, "failure", report.outlook.message, causes)
    suite.set("failures", str(len(suite.findall("testcase/failure"))))
    ElementTree.SubElement(suite, "system-out").text = render_text(report, strict=strict, safe=safe)
    return suite


def _add(case: ElementTree.Element, tag: str, message: str, details: list[str]) -> None:
    element = ElementTree.SubElement(case, tag, message=printable(message))
    element.text = "\n".join(printable(line) for line in (message, *details))
