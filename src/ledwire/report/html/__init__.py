"""The HTML report: a single file that needs no network, to read or to attach to a bug report.

Its content security policy allows only the page's own style and script, by their hashes.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

from ledwire.report import phrases
from ledwire.report.html import drawing
from ledwire.report.html.header import file_name, one_lane, several_lanes
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import Markup, tag
from ledwire.report.html.recorder import RecordedLane, check_and_record
from ledwire.report.layout import Layout, usual_leds

__all__ = ["check_and_record", "render_html"]

_STYLES = ("page.css", "charts.css", "strip.css")
_SCRIPTS = ("frames.js", "overview.js", "stage.js", "strip.js")


def render_html(
    recorded: Sequence[RecordedLane],
    *,
    strict: bool = False,
    safe: bool = False,
    layout: Layout | None = None,
) -> str:
    """Return the page for one capture. Raises LedwireError if `layout` fits none of its lanes."""
    lanes = [PageLane(lane, number, len(recorded), layout) for number, lane in enumerate(recorded)]
    reports = [lane.report for lane in lanes]
    if layout and not any(lane.layout for lane in lanes):
        raise layout.refusal(usual_leds(lanes[0].plots.strip.rows))
    verdict, _ = phrases.lanes_verdict(reports, strict, safe)
    style, script = _assets(_STYLES), _assets(_SCRIPTS)
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; "
        "base-uri 'none'; form-action 'none'"
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{verdict.capitalize()}: {file_name(reports[0])} – ledwire"),
        tag("style", Markup(style)),
    )
    main = tag(
        "main",
        drawing.patterns(),
        several_lanes(lanes, strict, safe) if len(lanes) > 1 else one_lane(lanes[0], strict, safe),
        tag("footer", "Made by ledwire check. Frames, LEDs and bits count from 0."),
    )
    body = tag("body", main, tag("script", Markup(script)))
    return f"<!doctype html>\n{tag('html', head, body, lang='en').source}\n"


def _assets(names: Sequence[str]) -> str:
    # Read as text: a browser hashes line ends as \n, even if a Windows checkout changed them.
    return "".join((files(__name__) / name).read_text(encoding="utf-8") for name in names)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
