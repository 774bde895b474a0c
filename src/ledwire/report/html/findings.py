"""A card for each finding: what was seen, where, its waveform, and what to do."""

from ledwire.report import phrases
from ledwire.report.html.lane import Lane
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.waveform import waveform
from ledwire.report.html.words import badge, more, rule_heading, whole_options
from ledwire.results import Finding
from sk6812.protocol.events import NOTE


def finding_cards(lane: Lane) -> list[Content]:
    cards: list[Content] = [_card(lane, *each) for each in enumerate(lane.findings)]
    return cards and [*cards, more(lane.more_findings, "finding")]


def _card(lane: Lane, number: int, finding: Finding) -> Markup:
    report = lane.report
    causes = [each.cause for each in report.diagnoses if finding.rule in each.explains]
    frames = phrases.frames_of(report, finding)
    asides = [frames and f"Found {frames}.", causes and f"Follows from {causes[0]}."]
    # The script shows this link if the strip has the place.
    link = tag(
        "a",
        "Show on the strip",
        href=f"#{lane.id('strip')}",
        data_jump=lane.id(f"jump{number}"),
        hidden=True,
    )
    on_a_line = not phrases.is_about_other_lanes(report, finding)
    remedy = tag("p", tag("strong", "Remedy: "), whole_options(finding.remedy), class_="remedy")
    return tag(
        "article",
        rule_heading(finding.rule, badge(finding.severity), lane.exhibits.settings.format),
        tag(
            "p",
            ("On ", users_name(finding.channel), ": ") if on_a_line else None,
            whole_options(finding.message.removeprefix(f"{finding.rule}: ") + ". "),
            [tag("span", words, " ", class_="aside") for words in asides if words],
            link,
        ),
        lane.if_room(waveform(lane, finding)),
        None if causes or finding.severity == NOTE else remedy,
        class_="card finding",
        data_rule=finding.rule,
    )
