"""A report as JUnit XML: one test case for each rule that was applied.

It has a failure exactly when the command exits 1.
"""

from xml.etree import ElementTree

from ledwire.plain import printable
from ledwire.report import phrases
from ledwire.report.text import render_text
from ledwire.results import Report, is_breach
from sk6812.protocol.events import UNPROVEN

_ALWAYS_APPLIED = ("gap", "partial-pixel")


def render_junit(report: Report, strict: bool) -> str:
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
    if report.verdict == UNPROVEN and not any(doubts.get(key) for key in cases):
        cases.append(("proven", din))
        doubts["proven", din] = phrases.headline(report)

    name = printable(report.capture.file)
    suite = ElementTree.Element("testsuite", name=name, tests=str(len(cases)), errors="0")
    for rule, channel in cases:
        title = printable(f"{rule} on {channel}")
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=title)
        finding, doubt = findings.get((rule, channel)), doubts.get((rule, channel))
        if finding and is_breach(finding, strict):
            causes = [f"{d.cause}: {d.message}" for d in report.diagnoses if rule in d.explains]
            _add(case, "failure", finding.message, causes)
        elif doubt and strict:
            _add(case, "failure", doubt, report.advice)
        elif finding or doubt:
            out = finding.message if finding else doubt
            ElementTree.SubElement(case, "system-out").text = printable(out or "")
    suite.set("failures", str(len(suite.findall("testcase/failure"))))
    ElementTree.SubElement(suite, "system-out").text = render_text(report)
    root = ElementTree.Element("testsuites", {**suite.attrib, "name": "ledwire"})
    root.append(suite)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _add(case: ElementTree.Element, tag: str, message: str, details: list[str]) -> None:
    element = ElementTree.SubElement(case, tag, message=printable(message))
    element.text = "\n".join(printable(line) for line in (message, *details))
