"""What the page says of one lane, from the cause down to the advice."""

from collections.abc import Sequence

from ledwire.report import phrases
from ledwire.report.html.chain import chain
from ledwire.report.html.histogram import histogram, legend
from ledwire.report.html.lane import Lane, left_out
from ledwire.report.html.markup import Content, Markup, joined, tag, users_name
from ledwire.report.html.strip import kept_strip, strip_figure
from ledwire.report.html.waveform import waveform
from ledwire.report.html.words import badge, more, rule_heading, whole_options
from ledwire.results import Diagnosis, Finding, Report, Timing
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import NOTE, plural


def sections(lane: Lane) -> Content:
    def section(name: str, heading: str, content: Sequence[Content]) -> Markup | None:
        return tag("section", tag("h2", heading), content, id=lane.id(name)) if content else None

    report = lane.report
    before = joined(
        section("causes", "Cause", [_cause(report, each) for each in report.diagnoses]),
        section("findings", "Findings", _findings(lane)),
    )
    after = joined(
        section("timing", "Timing", _timings(lane)),
        section("chain", "The chain", chain(report)),
        section("advice", "Advice and chips", [_advice(report)]),
    )
    room = lane.letters - before.size - after.size
    figure = strip_figure(lane, kept_strip(lane, room))
    strip = section("strip", "The strip", [figure if figure.size <= room else left_out()])
    return before, strip, after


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


def _findings(lane: Lane) -> list[Content]:
    cards: list[Content] = [_finding(lane, *each) for each in enumerate(lane.findings)]
    return cards and [*cards, more(len(lane.report.findings) - len(cards), "finding")]


def _finding(lane: Lane, number: int, finding: Finding) -> Markup:
    causes = [each.cause for each in lane.report.diagnoses if finding.rule in each.explains]
    # The script shows this link if the strip has the place.
    link = tag(
        "a",
        "Show on the strip",
        href=f"#{lane.id('strip')}",
        data_jump=lane.id(f"jump{number}"),
        hidden="",
    )
    return tag(
        "article",
        rule_heading(finding.rule, badge(finding.severity)),
        tag(
            "p",
            ("On ", users_name(finding.channel), ": "),
            whole_options(finding.message.removeprefix(f"{finding.rule}: ") + "."),
            tag("span", f" Follows from {causes[0]}.", class_="aside") if causes else None,
            (" ", link),
        ),
        lane.if_room(waveform(lane, finding)),
        class_="card finding",
        data_rule=finding.rule,
    )


def _timings(lane: Lane) -> list[Content]:
    cards = [_timing(lane, rule, row) for rule, row in lane.report.timing.items()]
    scales = "Bar heights are logarithmic, so that rare pulses show. Beyond a //, time is too."
    if not cards:
        return []
    return [legend(), tag("div", cards, class_="timings"), tag("p", scales, class_="aside")]


def _timing(lane: Lane, rule: str, row: Timing) -> Markup:
    exhibits = lane.exhibits
    judged = row.limit_min_ns is not None or row.limit_max_ns is not None
    ignored = "; ignored" if rule in lane.report.ignored else ""
    return tag(
        "figure",
        rule_heading(rule, badge(row.verdict if judged else NOTE, phrases.row_verdict(row))),
        lane.if_room(histogram(row, exhibits.histograms[rule], exhibits.clock)),
        tag("figcaption", f"{plural(row.count, 'pulse')}, mean {format_ns(row.mean_ns)}{ignored}"),
        class_="card timing",
        data_rule=rule,
    )


def _advice(report: Report) -> Markup:
    lines = [tag("p", whole_options(advice)) for advice in report.advice]
    return tag("div", lines, tag("p", phrases.compatibility(report) + "."), class_="card")
