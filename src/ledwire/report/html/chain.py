"""The chain as a wire, with its probes and the LEDs between them."""

from ledwire.report import phrases
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.words import badge, more, tone
from ledwire.results import Forwarding, Report
from sk6812.protocol.events import PASS

_MOST_PROBES = 64


def chain(report: Report) -> list[Content]:
    probes = report.forwarding
    if not probes:
        return []
    kinds = [phrases.probe_verdict(report, probe) for probe in probes]
    # Where there are too many, those that pass give way.
    gravest = sorted(range(len(probes)), key=lambda at: kinds[at] == PASS)
    shown = sorted(gravest[:_MOST_PROBES])
    din = tag("li", tag("h3", users_name(report.capture.din)), tag("p", "the input"))
    links = [_link(probes[at - 1].hops if at else 0, probes[at], kinds[at]) for at in shown]
    return [tag("ol", din, links, class_="card chain"), more(len(probes) - len(shown), "probe")]


def _link(first_led: int, probe: Forwarding, kind: str) -> Markup:
    last_led = probe.hops - 1
    leds = f"LED {last_led}" if first_led == last_led else f"LEDs {first_led} to {last_led}"
    return tag(
        "li",
        tag("div", leds, class_="leds"),
        tag("div", tag("h3", users_name(probe.channel)), badge(kind), class_="heading"),
        tag("p", phrases.probe_summary(probe)),
        tag("p", probe.fingerprint) if probe.fingerprint else None,
        class_=f"link {tone(kind)}",
    )
