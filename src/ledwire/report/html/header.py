"""The top of the page: the result and its two grounds, or a table of lanes or files."""

from collections.abc import Iterator, Sequence

from ledwire.report import opening, outline, phrases
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import Content, Markup, badge, isolated_name, tag, unbroken_options
from ledwire.report.html.sections import sections
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.results import Report
from sk6812.result import RESULT_FAIL


def one_lane(name: str, lane: PageLane, options: ReportOptions) -> Content:
    report = lane.report
    heading = _heading(name, options.result(report), opening.headline(report, options))
    return tag("header", heading, _answers(report), id="verdict"), sections(lane)


def several_lanes(name: str, lanes: Sequence[PageLane], options: ReportOptions) -> Content:
    reports = [lane.report for lane in lanes]
    first = reports[0]
    header = tag(
        "header",
        _heading(name, options.worst_result(reports), opening.lanes_headline(reports, options)),
        _fact(phrases.file_details(first)),
        [
            _fact(each.message)
            for each in first.findings
            if phrases.is_about_other_lanes(first, each)
        ],
        id="verdict",
    )
    return header, _table_and_parts(outline.lane_table(reports, options), lanes, options)


def several_files(
    files: Sequence[CheckedFile], lanes: Sequence[PageLane], options: ReportOptions
) -> Content:
    """`lanes` has those of all the files, in order."""
    heading = _heading("", options.overall_result(files), opening.files_headline(files, options))
    table = outline.file_table(files, options)
    return tag("header", heading, id="verdict"), _table_and_parts(table, lanes, options)


def _heading(name: str, result: str, headline: str) -> Content:
    file = tag("p", isolated_name(name), class_="file") if name else None
    words = tag("span", unbroken_options(headline))
    return file, tag("h1", _result_badge(result), " ", words, class_="answer")


def _result_badge(result: str) -> Markup:
    return badge(result, opening.result_word(result))


def _answers(report: Report) -> Content:
    rows = [
        (
            tag("dt", badge(verdict, label)),
            tag("dd", unbroken_options(f"{subject}: {text}" if subject else text)),
        )
        for label, verdict, text, subject in opening.answers(report)
    ]
    return (
        tag("dl", rows, class_="answers"),
        _fact(f"{phrases.traffic(report)}; {phrases.how_read(report)}"),
        _fact(report.capture.chip_guess) if report.capture.chip_guess else None,
    )


def _fact(words: str) -> Markup:
    return tag("p", unbroken_options(words), class_="fact")


def _table_and_parts(
    table: outline.ReportTable, lanes: Sequence[PageLane], options: ReportOptions
) -> Content:
    """Return the table, and under it each lane's part of the page, those that fail first."""
    titles, *rows = table.rows
    names = [row[0] for row in rows if row[1] != outline.REFUSED]

    def urgency(named: tuple[str, PageLane]) -> tuple[bool, bool]:
        report = named[1].report
        return options.result(report) != RESULT_FAIL, not outline.needs_a_look(report, options)

    in_order = sorted(zip(names, lanes, strict=True), key=urgency)
    heading = tag("tr", [tag("th", title) for title in titles])
    return (
        tag(
            "div",
            tag("table", heading, _rows(rows, lanes, options)),
            id="lanes",
            class_="card lanes",
        ),
        [_collapsible(name, lane, options) for name, lane in in_order],
    )


def _rows(
    rows: Sequence[Sequence[str]], lanes: Sequence[PageLane], options: ReportOptions
) -> Iterator[Markup]:
    remaining = iter(lanes)
    for name, word, *cells in rows:
        if word == outline.REFUSED:
            first = isolated_name(name), badge(RESULT_FAIL, word)
        else:
            lane = next(remaining)
            link = tag("a", isolated_name(name), href=f"#{lane.id('part')}")
            first = link, _result_badge(options.result(lane.report))
        yield tag("tr", [tag("td", cell) for cell in (*first, *cells)])


def _collapsible(name: str, lane: PageLane, options: ReportOptions) -> Markup:
    report = lane.report
    headline = tag("span", unbroken_options(opening.headline(report, options)))
    title = tag("h2", isolated_name(name))
    return tag(
        "details",
        tag("summary", title, " ", _result_badge(options.result(report)), " ", headline),
        _answers(report),
        sections(lane),
        id=lane.id("part"),
        open=outline.needs_a_look(report, options),
    )
