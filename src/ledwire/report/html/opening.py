"""What the page opens with: the answers for one lane, or a table of several."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from ledwire.report import phrases
from ledwire.report.html.lane import Lane
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.sections import sections
from ledwire.report.html.words import badge
from ledwire.results import Report
from sk6812.protocol.events import FAIL, NOTE, PASS, UNPROVEN, plural


class Demands(NamedTuple):
    strict: bool
    safe: bool

    def verdict(self, report: Report) -> str:
        return report.verdict if report.ok(self.strict) else FAIL

    def headline(self, report: Report) -> str:
        failed = self.verdict(report) != report.verdict
        return phrases.headline(report) + (", which --strict forbids" if failed else "")


def title(reports: Sequence[Report], demands: Demands) -> str:
    return f"{_worst(reports, demands).capitalize()}: {_file_name(reports[0])} – ledwire"


def one_lane(lane: Lane, demands: Demands) -> Content:
    report = lane.report
    heading = _heading(report, demands.verdict(report), demands.headline(report))
    return tag("header", heading, _facts(report), id="verdict"), sections(lane)


def several_lanes(lanes: Sequence[Lane], demands: Demands) -> Content:
    reports = [lane.report for lane in lanes]
    failing = [lane for lane in lanes if demands.verdict(lane.report) == FAIL]
    count = plural(len(lanes), "lane")
    words = f"{len(failing)} of {count}" if failing else f"no error found on {count}"
    header = tag("header", _heading(reports[0], _worst(reports, demands), words), id="verdict")
    columns = [tag("th", name) for name in ("Lane", "Verdict", "Frames", "What is wrong")]
    table = tag("table", tag("tr", columns), [_row(lane, demands) for lane in lanes])
    ranked = sorted(lanes, key=lambda lane: (lane not in failing, not _troubles(lane.report)))
    parts = [_folded(lane, demands) for lane in ranked]
    return header, tag("div", table, id="lanes", class_="card lanes"), parts


def _worst(reports: Sequence[Report], demands: Demands) -> str:
    return max(map(demands.verdict, reports), key=(PASS, UNPROVEN, FAIL).index)


def _file_name(report: Report) -> str:
    """Without its folders, which often hold the name of the person who shares the report."""
    file = report.capture.file
    return "standard input" if file == "-" else PurePath(file).name or "capture"


def _heading(report: Report, verdict: str, words: str) -> Content:
    name = tag("p", users_name(_file_name(report)), class_="file")
    return name, tag("h1", badge(verdict), " ", tag("span", words))


def _facts(report: Report) -> Content:
    return [tag("p", fact(report), class_="fact") for fact in (phrases.traffic, phrases.how_read)]


def _troubles(report: Report) -> list[str]:
    """The causes, and the rules that no cause explains."""
    explained = {rule for diagnosis in report.diagnoses for rule in diagnosis.explains}
    rules = [each.rule for each in report.findings if each.severity != NOTE]
    causes = [diagnosis.cause for diagnosis in report.diagnoses]
    return list(dict.fromkeys(causes + [rule for rule in rules if rule not in explained]))


def _row(lane: Lane, demands: Demands) -> Markup:
    report = lane.report
    cells = (
        tag("a", users_name(report.capture.din), href=f"#{lane.id('part')}"),
        badge(demands.verdict(report)),
        str(report.frames),
        ", ".join(_troubles(report)),
    )
    return tag("tr", [tag("td", cell) for cell in cells])


def _folded(lane: Lane, demands: Demands) -> Markup:
    """Open where something is wrong."""
    report = lane.report
    verdict = demands.verdict(report)
    name = tag("h2", users_name(report.capture.din))
    return tag(
        "details",
        tag("summary", name, " ", badge(verdict), " ", tag("span", demands.headline(report))),
        _facts(report),
        sections(lane),
        id=lane.id("part"),
        open="" if verdict == FAIL or _troubles(report) else None,
    )
