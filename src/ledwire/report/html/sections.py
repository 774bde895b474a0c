"""The sections of the page for one lane: cause, volts, findings, strip, timing and chain."""

from collections.abc import Sequence

from ledwire.report import phrases
from ledwire.report.html.histogram import histogram, legend
from ledwire.report.html.lane import PageLane, left_out
from ledwire.report.html.markup import (
    Content,
    Markup,
    badge,
    isolated_name,
    joined,
    more,
    rule_heading,
    tag,
    tone,
    unbroken_options,
)
from ledwire.report.html.strip import kept_strip, strip_figure
from ledwire.report.html.volts import volts_cards
from ledwire.report.html.waveform import waveform
from ledwire.results import Diagnosis, Finding, Forwarding, Outlook, Report, TimingSummary
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import NOTE, PASS
from sk6812.wording import plural

_MOST_PROBES = 64


def sections(lane: PageLane) -> Content:
    def section(name: str, heading: str, content: Sequence[Content]) -> Markup | None:
        return tag("section", tag("h2", heading), content, id=lane.id(name)) if content else None

    report = lane.report
    before = joined(
        section("causes", "Cause", _causes(report)),
        section("volts", "Volts", _volts(lane)),
        section("findings", "Findings", _finding_cards(lane)),
    )
    after = joined(
        section("fields", "Header and trailer", _fields(report)),
        section("timing", "Timing", _timings(lane)),
        section("chain", "The chain", _chain(lane)),
        section("outlook", "On real LEDs", _outlook(report.outlook)),
        section("advice", "Remarks", _advice(report)),
    )
    room = lane.most_bytes - before.size - after.size
    figure = strip_figure(lane, kept_strip(lane, room))
    strip = section("strip", "The strip", [figure if figure.size <= room else left_out()])
    return before, strip, after


def _causes(report: Report) -> list[Content]:
    cards: list[Content] = [_cause(report, each) for each in report.diagnoses]
    if report.unexplained:
        cards.append(tag("p", unbroken_options(report.unexplained), class_="card"))
    return cards


def _cause(report: Report, diagnosis: Diagnosis) -> Markup:
    leads = diagnosis is report.diagnoses[0]
    parts: dict[str, Content] = {
        "Evidence": diagnosis.evidence,
        "Symptom": diagnosis.effect,
        "Fix": tag("strong", unbroken_options(diagnosis.remedy)),
        "Where": phrases.where(report, diagnosis),
    }
    return tag(
        "article",
        tag("h3", None if leads else "Also: ", diagnosis.cause),
        tag("dl", [(tag("dt", name), tag("dd", words)) for name, words in parts.items() if words]),
        class_=f"card cause leading {tone(report.result)}" if leads else "card cause",
    )


def _volts(lane: PageLane) -> list[Content]:
    report = lane.report
    if lane.plots.readings is None:
        return []
    notes = {line.channel: line.note for line in report.levels if line.note}
    return [lane.if_room(joined(card)) for card in volts_cards(lane.plots.readings, notes)]


def _fields(report: Report) -> list[Content]:
    parts = {"Header": report.header, "Trailer": report.trailer}
    rows = [
        (tag("dt", name), tag("dd", phrases.fields(values)))
        for name, values in parts.items()
        if values
    ]
    return [tag("dl", rows, class_="card fields")] if rows else []


def _timings(lane: PageLane) -> list[Content]:
    cards = [_timing(lane, rule, row) for rule, row in lane.report.timing.items()]
    scales = (
        "Bar heights are logarithmic, so that rare pulses show. Beyond a //, so is the time axis."
    )
    if not cards:
        return []
    return [legend(), tag("div", cards, class_="timings"), tag("p", scales, class_="aside")]


def _timing(lane: PageLane, rule: str, row: TimingSummary) -> Markup:
    plots = lane.plots
    judged = row.limit_min_ns is not None or row.limit_max_ns is not None
    ignored = "; ignored" if rule in lane.report.ignored else ""
    verdict = badge(row.verdict if judged else NOTE, phrases.row_verdict(row))
    return tag(
        "figure",
        rule_heading(rule, verdict, plots.settings.format),
        lane.if_room(histogram(row, plots.histograms[rule], plots.clock)),
        tag("figcaption", f"{plural(row.count, 'pulse')}, mean {format_ns(row.mean_ns)}{ignored}"),
        class_="card timing",
        data_rule=rule,
    )


def _outlook(outlook: Outlook) -> list[Content]:
    """Return the table of measured parts. Parts with the same outlook share a row."""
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
    sentences = [*report.advice, phrases.supply_current(report), phrases.compatibility(report)]
    lines = [tag("p", unbroken_options(sentence)) for sentence in sentences if sentence]
    return [tag("div", lines, class_="card")] if lines else []


def _finding_cards(lane: PageLane) -> list[Content]:
    cards: list[Content] = [_finding_card(lane, *each) for each in enumerate(lane.findings)]
    return cards and [*cards, more(lane.more_findings, "finding")]


def _finding_card(lane: PageLane, number: int, finding: Finding) -> Markup:
    report = lane.report
    cause = phrases.cause_of(report, finding)
    asides = [phrases.frames_of(report, finding), cause and f"It follows from {cause}."]
    # strip.js shows this link if the place is among the frames that were kept.
    link = tag(
        "a",
        "Show on the strip",
        href=f"#{lane.id('strip')}",
        data_jump=lane.id(f"jump{number}"),
        hidden=True,
    )
    on_a_line = not phrases.is_about_other_lanes(report, finding)
    remedy = tag("p", tag("strong", "Fix: "), unbroken_options(finding.remedy), class_="remedy")
    return tag(
        "article",
        rule_heading(finding.rule, badge(finding.severity), lane.plots.settings.format),
        tag(
            "p",
            ("On ", isolated_name(finding.channel), ": ") if on_a_line else None,
            unbroken_options(finding.message.removeprefix(f"{finding.rule}: ") + ". "),
            [tag("span", words, " ", class_="aside") for words in asides if words],
            link,
        ),
        lane.if_room(waveform(lane, finding)),
        None if cause or finding.severity == NOTE else remedy,
        class_="card finding",
        data_rule=finding.rule,
    )


def _chain(lane: PageLane) -> list[Content]:
    """Return a drawing of the chain as a wire, with its probes and the LEDs between them."""
    report = lane.report
    probes = report.forwarding
    if not probes:
        return []
    kinds = [phrases.probe_verdict(report, probe) for probe in probes]
    # If there are too many probes to show, leave out those that pass first.
    failing_first = sorted(range(len(probes)), key=lambda at: kinds[at] == PASS)
    shown = sorted(failing_first[:_MOST_PROBES])
    din = tag("li", tag("h3", isolated_name(report.capture.din)), tag("p", "the input"))
    noun = "LED" if lane.plots.settings.format.kept_pixels == 1 else "chip"
    links = [_link(noun, probes[at - 1].hops if at else 0, probes[at], kinds[at]) for at in shown]
    return [tag("ol", din, links, class_="card chain"), more(len(probes) - len(shown), "probe")]


def _link(noun: str, first: int, probe: Forwarding, kind: str) -> Markup:
    last = probe.hops - 1
    leds = f"{noun} {last}" if first == last else f"{noun}s {first} to {last}"
    return tag(
        "li",
        tag("div", leds, class_="leds"),
        tag("div", tag("h3", isolated_name(probe.channel)), badge(kind), class_="heading"),
        tag("p", phrases.probe_summary(probe)),
        tag("p", probe.fingerprint) if probe.fingerprint else None,
        class_=f"link {tone(kind)}",
    )
