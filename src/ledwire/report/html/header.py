"""What the page opens with: both answers for one lane, or a table of several."""

from collections.abc import Sequence
from pathlib import PurePath

from ledwire.report import phrases
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import Content, Markup, badge, isolated_name, tag, unbroken_options
from ledwire.report.html.sections import sections
from ledwire.results import Report


def file_name(report: Report) -> str:
    """Return the capture's name without its folders, which often contain the user's name."""
    file = report.capture.file
    return "standard input" if file == "-" else PurePath(file).name or "capture"


def one_lane(lane: PageLane, strict: bool, safe: bool) -> Content:
    report = lane.report
    heading = _heading(report, *phrases.verdict(report, strict, safe))
    return tag("header", heading, _outlook_and_facts(report), id="verdict"), sections(lane)


def several_lanes(lanes: Sequence[PageLane], strict: bool, safe: bool) -> Content:
    reports = [lane.report for lane in lanes]
    first = reports[0]
    left_out = [each for each in first.findings if phrases.is_about_other_lanes(first, each)]
    header = tag(
        "header",
        _heading(first, *phrases.lanes_verdict(reports, strict, safe)),
        _fact(phrases.recording(first)),
        [_fact(finding.message) for finding in left_out],
        id="verdict",
    )
    names = ("Lane", "Verdict", "Outlook", "LEDs", "Frames", "Remarks")
    rows = [_row(lane, strict, safe) for lane in lanes]
    table = tag("table", tag("tr", [tag("th", name) for name in names]), rows)

    def urgency(lane: PageLane) -> tuple[bool, bool]:
        return lane.report.ok(strict, safe), not phrases.needs_a_look(lane.report, strict, safe)

    parts = [_foldable(lane, strict, safe) for lane in sorted(lanes, key=urgency)]
    return header, tag("div", table, id="lanes", class_="card lanes"), parts


def _heading(report: Report, word: str, meaning: str) -> Content:
    name = tag("p", isolated_name(file_name(report)), class_="file")
    return name, tag(
        "h1", badge(word), " ", tag("span", unbroken_options(meaning)), class_="answer"
    )


def _outlook_and_facts(report: Report) -> Content:
    outlook = report.outlook
    return (
        tag("p", badge(outlook.verdict), " ", tag("span", outlook.headline), class_="answer"),
        _fact(phrases.traffic(report)),
        _fact(phrases.how_read(report)),
        _fact(report.capture.chip_guess) if report.capture.chip_guess else None,
    )


def _fact(words: str) -> Markup:
    return tag("p", unbroken_options(words), class_="fact")


def _row(lane: PageLane, strict: bool, safe: bool) -> Markup:
    report = lane.report
    cells = (
        tag("a", isolated_name(report.capture.din), href=f"#{lane.id('part')}"),
        badge(phrases.verdict(report, strict, safe)[0]),
        badge(report.outlook.verdict),
        str(report.leds or "–"),
        str(report.frames),
        phrases.lane_remark(report),
    )
    return tag("tr", [tag("td", cell) for cell in cells])


def _foldable(lane: PageLane, strict: bool, safe: bool) -> Markup:
    report = lane.report
    word, meaning = phrases.verdict(report, strict, safe)
    name = tag("h2", isolated_name(report.capture.din))
    return tag(
        "details",
        tag("summary", name, " ", badge(word), " ", tag("span", unbroken_options(meaning))),
        _outlook_and_facts(report),
        sections(lane),
        id=lane.id("part"),
        open=phrases.needs_a_look(report, strict, safe),
    )
