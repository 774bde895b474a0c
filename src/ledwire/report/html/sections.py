"""What the page says of one lane, from the cause down to the advice."""

from collections.abc import Sequence

from ledwire.report import phrases
from ledwire.report.html.chain import chain
from ledwire.report.html.findings import finding_cards
from ledwire.report.html.histogram import histogram, legend
from ledwire.report.html.lane import Lane, left_out
from ledwire.report.html.markup import Content, Markup, joined, tag
from ledwire.report.html.strip import kept_strip, strip_figure
from ledwire.report.html.trace import volts_cards
from ledwire.report.html.words import badge, rule_heading, whole_options
from ledwire.results import Diagnosis, Outlook, Report, TimingSummary
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import NOTE, plural


def sections(lane: Lane) -> Content:
    def section(name: str, heading: str, content: Sequence[Content]) -> Markup | None:
        return tag("section", tag("h2", heading), content, id=lane.id(name)) if content else None

    report = lane.report
    before = joined(
        section("causes", "Cause", _causes(report)),
        section("volts", "Volts", _volts(lane)),
        section("findings", "Findings", finding_cards(lane)),
    )
    after = joined(
        section("fields", "Sent beside the colours", _fields(report)),
        section("timing", "Timing", _timings(lane)),
        section("chain", "The chain", chain(lane)),
        section("outlook", "On real LEDs", _outlook(report.outlook)),
        section("advice", "Remarks", _advice(report)),
    )
    room = lane.letters - before.size - after.size
    figure = strip_figure(lane, kept_strip(lane, room))
    strip = section("strip", "The strip", [figure if figure.size <= room else left_out()])
    return before, strip, after


def _causes(report: Report) -> list[Content]:
    cards: list[Content] = [_cause(report, each) for each in report.diagnoses]
    if report.unexplained:
        cards.append(tag("p", whole_options(report.unexplained), class_="card"))
    return cards


def _cause(report: Report, diagnosis: Diagnosis) -> Markup:
    leads = diagnosis is report.diagnoses[0]
    parts: dict[str, Content] = {
        "Evidence": diagnosis.evidence,
        "On the strip": diagnosis.effect,
        "Remedy": tag("strong", whole_options(diagnosis.remedy)),
    }
    return tag(
        "article",
        tag("h3", None if leads else "Also: ", diagnosis.cause),
        tag("dl", [(tag("dt", name), tag("dd", words)) for name, words in parts.items()]),
        class_="card cause leading" if leads else "card cause",
    )


def _volts(lane: Lane) -> list[Content]:
    report = lane.report
    if report._readings is None:
        return []
    notes = {line.channel: line.note for line in report.levels if line.note}
    return [lane.if_room(joined(card)) for card in volts_cards(report._readings, notes)]


def _fields(report: Report) -> list[Content]:
    parts = {"Header": report.header, "Trailer": report.trailer}
    rows = [
        (tag("dt", name), tag("dd", phrases.fields(values)))
        for name, values in parts.items()
        if values
    ]
    return [tag("dl", rows, class_="card fields")] if rows else []


def _timings(lane: Lane) -> list[Content]:
    cards = [_timing(lane, rule, row) for rule, row in lane.report.timing.items()]
    scales = "Bar heights are logarithmic, so that rare pulses show. Beyond a //, time is too."
    if not cards:
        return []
    return [legend(), tag("div", cards, class_="timings"), tag("p", scales, class_="aside")]


def _timing(lane: Lane, rule: str, row: TimingSummary) -> Markup:
    exhibits = lane.exhibits
    judged = row.limit_min_ns is not None or row.limit_max_ns is not None
    ignored = "; ignored" if rule in lane.report.ignored else ""
    verdict = badge(row.verdict if judged else NOTE, phrases.row_verdict(row))
    return tag(
        "figure",
        rule_heading(rule, verdict, exhibits.settings.format),
        lane.if_room(histogram(row, exhibits.histograms[rule], exhibits.clock)),
        tag("figcaption", f"{plural(row.count, 'pulse')}, mean {format_ns(row.mean_ns)}{ignored}"),
        class_="card timing",
        data_rule=rule,
    )


def _outlook(outlook: Outlook) -> list[Content]:
    """Parts that behave alike share a row."""
    alike: dict[tuple[str, str], list[str]] = {}
    for part in outlook.parts:
        alike.setdefault((part.verdict, part.reason), []).append(part.part)
    rows = [
        (tag("dt", badge(verdict)), tag("dd", tag("strong", ", ".join(parts)), f": {reason}"))
        for (verdict, reason), parts in alike.items()
    ]
    content = [
        tag("dl", rows) if rows else None,
        tag("p", outlook.basis, class_="aside") if outlook.basis else None,
    ]
    return [tag("div", content, class_="card parts")] if any(content) else []


def _advice(report: Report) -> list[Content]:
    sentences = [phrases.comparison(report), *report.advice, phrases.compatibility(report)]
    lines = [tag("p", whole_options(sentence)) for sentence in sentences if sentence]
    return [tag("div", lines, class_="card")] if lines else []
