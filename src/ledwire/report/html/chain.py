"""The chain as a wire, with its probes and the LEDs between them."""

from ledwire.report import phrases
from ledwire.report.html.lane import Lane
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.words import badge, more, tone
from ledwire.results import Forwarding
from sk6812.protocol.events import PASS

_MOST_PROBES = 64


def chain(lane: Lane) -> list[Content]:
    report = lane.report
    probes = report.forwarding
    if not probes:
        return []
    kinds = [phrases.probe_verdict(report, probe) for probe in probes]
    # Where there are too many, those that pass give way.
    gravest = sorted(range(len(probes)), key=lambda at: kinds[at] == PASS)
    shown = sorted(gravest[:_MOST_PROBES])
    din = tag("li", tag("h3", users_name(report.capture.din)), tag("p", "the input"))
    noun = "LED" if lane.exhibits.settings.format.kept_pixels == 1 else "chip"
    links = [_link(noun, probes[at - 1].hops if at else 0, probes[at], kinds[at]) for at in shown]
    return [tag("ol", din, links, class_="card chain"), more(len(probes) - len(shown), "probe")]


def _link(noun: str, first: int, probe: Forwarding, kind: str) -> Markup:
    last = probe.hops - 1
    leds = f"{noun} {last}" if first == last else f"{noun}s {first} to {last}"
    return tag(
        "li",
        tag("div", leds, class_="leds"),
        tag("div", tag("h3", users_name(probe.channel)), badge(kind), class_="heading"),
        tag("p", phrases.probe_summary(probe)),
        tag("p", probe.fingerprint) if probe.fingerprint else None,
        class_=f"link {tone(kind)}",
    )
