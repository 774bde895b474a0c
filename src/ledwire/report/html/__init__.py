"""The HTML report: a single file that needs no network, to read or to attach to a bug report.

Its content security policy allows only the page's own style and script, by their hashes.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

from ledwire.report import opening, phrases
from ledwire.report.html import drawing, header
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import Content, Markup, tag
from ledwire.report.html.recorder import RecordedLane, check_and_record
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.version import __version__
from sk6812.wording import plural

__all__ = ["check_and_record", "render_files_html", "render_html"]

_STYLES = ("page.css", "charts.css", "strip.css")
_SCRIPTS = ("frames.js", "merge.js", "overview.js", "stage.js", "strip.js")


def render_html(recorded: Sequence[RecordedLane], options: ReportOptions) -> tuple[str, list[str]]:
    """Return the page for the lanes of one capture, and any warning about the layout."""
    lanes = [PageLane(lane, at, len(recorded), options.layout) for at, lane in enumerate(recorded)]
    name = phrases.shared_name(lanes[0].report.capture.file)
    if len(lanes) == 1:
        content = header.one_lane(name, lanes[0], options)
    else:
        content = header.several_lanes(name, lanes, options)
    result = options.worst_result(lane.report for lane in lanes)
    return _page(result, name, content), _layout_warnings(lanes)


def render_files_html(
    checked: Sequence[CheckedFile], recorded: Sequence[RecordedLane], options: ReportOptions
) -> tuple[str, list[str]]:
    """Like `render_html`, for several captures. `recorded` has the lanes of all, in order."""
    lanes = [
        PageLane(lane, at, len(recorded), options.layout, shows_left_out=True)
        for at, lane in enumerate(recorded)
    ]
    content = header.several_files(checked, lanes, options)
    title = plural(len(checked), "capture")
    return _page(options.overall_result(checked), title, content), _layout_warnings(lanes)


def _layout_warnings(lanes: Sequence[PageLane]) -> list[str]:
    """A layout that fits some lanes is meant for those, so warn only if it fits none."""
    misfits = [lane.layout_misfit for lane in lanes if lane.layout_misfit]
    return misfits[:1] if len(misfits) == len(lanes) else []


def _page(result: str, name: str, content: Content) -> str:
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
        tag("title", f"{opening.result_word(result)}: {name} – ledwire"),
        tag("style", Markup(style)),
    )
    main = tag(
        "main",
        drawing.patterns(),
        content,
        tag("footer", f"Made by ledwire {__version__}. Frames, LEDs and bits count from 0."),
    )
    body = tag("body", main, tag("script", Markup(script)))
    return f"<!doctype html>\n{tag('html', head, body, lang='en').source}\n"


def _assets(names: Sequence[str]) -> str:
    # Read as text: a browser hashes line ends as \n, even if a Windows checkout changed them.
    return "".join((files(__name__) / name).read_text(encoding="utf-8") for name in names)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
