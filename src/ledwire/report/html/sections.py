"""What the page says, from the verdict down to the advice."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from ledwire.report import phrases
from ledwire.report.html import drawing
from ledwire.report.html.histogram import histogram, legend
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.strip import strip
from ledwire.report.html.waveform import waveform
from ledwire.results import Diagnosis, Finding, Forwarding, Report, Timing
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import PASS, plural
from sk6812.rules import RULES

# With the bounds on pictures and on text, these keep the page under 2 MB.
_MOST_FINDINGS = 30
_MOST_PROBES = 64


def in_order(report: Report) -> Content:
    return (
        drawing.patterns(),
        _verdict(report),
        _section("causes", "Cause", [_cause(report, each) for each in report.diagnoses]),
        _section("findings", "Findings", _findings(report)),
        _section("timing", "Timing", _timings(report)),
        _section("strip", "The strip over time", [strip(report)]),
        _section("chain", "The chain", _chain(report)),
        _section("advice", "Advice and chips", [_advice(report)]),
        tag("footer", "Made by ledwire check. Frames, LEDs and bits count from 0."),
    )


def file_name(report: Report) -> str:
    """Without its folders, which often hold the name of the person who shares the report."""
    file = report.capture.file
    return "standard input" if file == "-" else PurePath(file).name or "capture"


def _section(name: str, heading: str, content: Sequence[Content]) -> Markup | None:
    return tag("section", tag("h2", heading), content, id=name) if content else None


def _badge(kind: str, words: str | None = None) -> Markup:
    return tag("span", words or kind, class_=f"badge {kind}")


def _title(rule: str) -> Markup:
    return tag("h3", RULES[rule].title, " ", tag("code", rule))


def _whole_options(sentence: str) -> Content:
    """A browser would break the line inside `--chip`."""
    parts = re.split(r"(?<= )(--[a-z]{1,12})", sentence, maxsplit=4)
    return [tag("span", part, class_="whole") if at % 2 else part for at, part in enumerate(parts)]


def _more(count: int, noun: str) -> Markup | None:
    words = f"{plural(count, f'more {noun}')}: see --format text or json."
    return tag("p", words, class_="aside") if count > 0 else None


def _verdict(report: Report) -> Markup:
    return tag(
        "header",
        tag("p", users_name(file_name(report)), class_="file"),
        tag("h1", _badge(report.verdict), " ", tag("span", phrases.headline(report))),
        tag("p", phrases.traffic(report)),
        tag("p", phrases.how_read(report)),
        id="verdict",
    )


def _cause(report: Report, diagnosis: Diagnosis) -> Markup:
    leads = diagnosis is report.diagnoses[0]
    parts: dict[str, Content] = {
        "Evidence": diagnosis.evidence,
        "On the strip": diagnosis.effect,
        "Remedy": tag("strong", _whole_options(diagnosis.remedy)),
    }
    return tag(
        "article",
        tag("h3", None if leads else "Also: ", diagnosis.cause),
        tag("dl", [(tag("dt", name), tag("dd", words)) for name, words in parts.items()]),
        class_="card cause leading" if leads else "card cause",
    )


def _findings(report: Report) -> list[Content]:
    cards: list[Content] = [_finding(report, each) for each in report.findings[:_MOST_FINDINGS]]
    return cards and [*cards, _more(len(report.findings) - _MOST_FINDINGS, "finding")]


def _finding(report: Report, finding: Finding) -> Markup:
    causes = [each.cause for each in report.diagnoses if finding.rule in each.explains]
    return tag(
        "article",
        tag("div", _title(finding.rule), _badge(finding.severity), class_="heading"),
        tag(
            "p",
            ("On ", users_name(finding.channel), ": "),
            finding.message.removeprefix(f"{finding.rule}: ") + ".",
            tag("span", f" Follows from {causes[0]}.", class_="aside") if causes else None,
        ),
        waveform(report, finding),
        class_="card finding",
        data_rule=finding.rule,
    )


def _timings(report: Report) -> list[Content]:
    cards = [_timing(report, rule, row) for rule, row in report.timing.items()]
    scales = "Bar heights are logarithmic, so that rare pulses show. Beyond a //, time is too."
    if not cards:
        return []
    return [legend(), tag("div", cards, class_="timings"), tag("p", scales, class_="aside")]


def _timing(report: Report, rule: str, row: Timing) -> Markup:
    exhibits = report._exhibits
    judged = row.limit_min_ns is not None or row.limit_max_ns is not None
    badge = _badge(row.verdict if judged else "note", phrases.row_verdict(row))
    ignored = "; ignored" if rule in report.ignored else ""
    return tag(
        "figure",
        tag("div", _title(rule), badge, class_="heading"),
        histogram(row, exhibits.histograms[rule], exhibits.clock),
        tag("figcaption", f"{plural(row.count, 'pulse')}, mean {format_ns(row.mean_ns)}{ignored}"),
        class_="card timing",
        data_rule=rule,
    )


def _chain(report: Report) -> list[Content]:
    probes = report.forwarding
    if not probes:
        return []
    # Where there are too many, those that pass give way.
    gravest = sorted(range(len(probes)), key=lambda at: probes[at].verdict == PASS)
    shown = sorted(gravest[:_MOST_PROBES])
    din = tag("li", tag("h3", users_name(report.capture.din)), tag("p", "the input"))
    links = [_link(probes[at - 1].hops if at else 0, probes[at]) for at in shown]
    return [tag("ol", din, links, class_="card chain"), _more(len(probes) - len(shown), "probe")]


def _link(first_led: int, probe: Forwarding) -> Markup:
    last_led = probe.hops - 1
    leds = f"LED {last_led}" if first_led == last_led else f"LEDs {first_led} to {last_led}"
    return tag(
        "li",
        tag("div", leds, class_="leds"),
        tag("div", tag("h3", users_name(probe.channel)), _badge(probe.verdict), class_="heading"),
        tag("p", phrases.probe_summary(probe)),
        class_=f"link {probe.verdict}",
    )


def _advice(report: Report) -> Markup:
    lines = [tag("p", _whole_options(advice)) for advice in report.advice]
    return tag("div", lines, tag("p", phrases.compatibility(report) + "."), class_="card")
