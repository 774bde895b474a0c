"""The figure of the strip: one frame with playback, and an overview of all frames.

This module writes the controls and the exact colour bytes. The scripts do the painting.
"""

import base64
import json
from collections.abc import Sequence

from ledwire.report.html.history import MOST_LEDS, StripHistory
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import (
    Content,
    Markup,
    clipped_name,
    isolated_name,
    tag,
    unbroken_options,
)
from ledwire.report.html.recorder import named_frames
from ledwire.report.layout import first_led, usual_leds
from ledwire.report.screen import tints
from ledwire.results import Finding
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import FAIL, NOTE, WARNING
from sk6812.wording import plural, sentence

# Base64 turns three bytes into four. The controls and each finding's button need room too.
_COLOUR_BYTES_PER_PAGE_BYTE = 0.74
_CONTROLS_BYTES = 6000
_JUMP_BYTES = 1200
# Notes that point at something to see in the picture, and so are marked like warnings.
_MARKED_NOTES = ("flash", "freeze")
_KEYS = (
    (("←", "→"), "LED"),
    (("Home", "End"), "first and last LED"),
    (("↑", "↓"), "frame"),
    (("Page Up", "Page Down"), "10 frames"),
    (("Space",), "play"),
    (("N", "P"), "next and previous finding"),
    (("Esc",), "follow the pointer again"),
)


def kept_strip(lane: PageLane, most_bytes: int) -> StripHistory:
    """Return as many of the frames as fit into `most_bytes` of the page."""
    room = most_bytes - _CONTROLS_BYTES - _JUMP_BYTES * len(lane.findings)
    named = named_frames(lane.plots.places)
    return lane.plots.strip.thinned(named, int(room * _COLOUR_BYTES_PER_PAGE_BYTE))


def strip_figure(lane: PageLane, strip: StripHistory) -> Markup:
    rows = strip.rows
    # Prefer the report's figure, which counts every frame. The rows may be only a selection.
    usual = lane.report.leds or usual_leds(rows)
    firsts = [first_led(row, usual) for row in rows]
    leds = _leds(strip, firsts)
    if not leds:
        return tag("p", "No whole pixel to show.", class_="aside")
    return tag(
        "figure",
        tag("noscript", tag("p", "This picture needs JavaScript.")),
        tag("p", unbroken_options(sentence(lane.layout_misfit)), class_="misfit")
        if lane.layout_misfit
        else None,
        _both_lines(lane, _stage()),
        _switch("brighten", "Brighten dim colours", "brightness"),
        _playback(strip),
        _switch("slowly", "Play slowly", "speed", hidden=len(rows) < 2),
        _readout(),
        _moves(lane, strip),
        _switch("every-frame", "Show every frame", "merging"),
        tag(
            "div",
            _ends("frame", rows[0].frame, rows[-1].frame, "down"),
            _both_lines(lane, (_ends("LED", 0, leds - 1, "across"), _overview())),
            class_="plot",
        ),
        _keys(),
        tag("figcaption", " ".join(_remarks(lane, strip))),
        class_="strip card",
        data_din=clipped_name(lane.report.capture.din),
        data_layout=_json(lane.layout),
        **_data(strip, firsts, leds),
    )


def _leds(strip: StripHistory, firsts: Sequence[int]) -> int:
    size, rows = strip.format.size, list(zip(strip.rows, firsts, strict=True))
    on_din = (first + len(row.colours) // size for row, first in rows if row.colours)
    on_probes = (
        first + probe.first_led + len(probe.colours) // size
        for row, first in rows
        for probe in row.probes
        if probe.colours
    )
    return min(max([*on_din, *on_probes], default=0), MOST_LEDS)


def _data(strip: StripHistory, firsts: Sequence[int], leds: int) -> dict[str, str]:
    """Return the attributes that frames.js reads. Rows with the same colours share one copy."""
    numbers: dict[bytes, int] = {}

    def number(colours: bytes) -> int:
        return numbers.setdefault(colours, len(numbers))

    rows = [
        [row.frame, row.start_ns, int(not row.clean_start), first, number(row.colours)]
        + [[probe.probe, probe.first_led, number(probe.colours)] for probe in row.probes]
        for row, first in zip(strip.rows, firsts, strict=True)
    ]
    format = {
        "leds": leds,
        "firstLeds": list(strip.first_leds),
        "channels": strip.format.channels,
        "depth": strip.format.depth,
        "tints": tints(strip.format),
    }
    return {
        "data_format": _json(format),
        "data_rows": _json(rows),
        "data_times": "|".join(format_ns(row.start_ns) for row in strip.rows),
        "data_colours": " ".join(base64.b64encode(colours).decode() for colours in numbers),
    }


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _both_lines(lane: PageLane, content: Content) -> Markup:
    """Return `content` for DIN and, if there are probes, again for the chosen probe."""
    din = tag("div", tag("div", isolated_name(lane.report.capture.din), class_="lane"), content)
    probe = tag("div", tag("div", class_="lane"), content, class_="probe")
    return tag("div", din, probe if lane.report.forwarding else None, class_="lines")


def _stage() -> Markup:
    label = "The LEDs in one frame. Use the arrow keys."
    canvas = tag("canvas", tabindex=0, role="application", aria_label=label)
    return tag("div", canvas, tag("div", class_="cursor"), class_="stage")


def _overview() -> Markup:
    content = tag("canvas"), tag("div", class_="cursor")
    label = "The LEDs over time. Use the arrow keys."
    return tag("div", content, class_="picture", tabindex=0, role="application", aria_label=label)


def _button(sign: str, key: str, label: str) -> Markup:
    return tag("button", sign, type="button", data_key=key, aria_label=label, title=label)


def _playback(strip: StripHistory) -> Markup:
    rows = strip.rows
    number = tag("input", type="number", min=rows[0].frame, max=rows[-1].frame)
    return tag(
        "div",
        tag("button", "Play", type="button", data_key=" ", class_="play"),
        _button("−1", "ArrowUp", "Previous frame"),  # noqa: RUF001
        _button("+1", "ArrowDown", "Next frame"),
        tag("label", "Frame ", number, class_="frame"),
        tag("input", type="range", max=len(rows) - 1, class_="slider", aria_label="Time"),
        class_="controls playback",
        hidden=len(rows) < 2,
    )


def _readout() -> Markup:
    return tag(
        "div",
        tag("div", tag("div", class_="swatch"), tag("div", class_="swatch probe")),
        tag("output"),
        class_="controls readout",
    )


def _places_shown(lane: PageLane, strip: StripHistory, finding: Finding) -> list[tuple[int, int]]:
    """Return the (row, LED) of a finding's places: the worst first, then in order of time."""
    row_of = {row.frame: at for at, row in enumerate(strip.rows)}
    places = lane.plots.places.get((finding.rule, finding.channel), [])
    return [(row_of[place.frame], place.pixel) for place in places if place.frame in row_of]


def _moves(lane: PageLane, strip: StripHistory) -> Markup:
    steps = _button("←", "ArrowLeft", "Previous LED"), _button("→", "ArrowRight", "Next LED")
    jumps = _jumps(lane, strip)
    groups = [
        tag("div", "LED", steps),
        tag("div", "Go to", jumps) if jumps else None,
        _probe_choice(lane),
    ]
    return tag("div", groups, class_="controls moves")


def _jumps(lane: PageLane, strip: StripHistory) -> list[Markup]:
    lines = {probe.channel: at for at, probe in enumerate(lane.report.forwarding, 1)}
    buttons = []
    for number, finding in enumerate(lane.findings):
        if places := _places_shown(lane, strip, finding):
            line = lines.get(finding.channel, 0)
            name = finding.rule + (f" on {clipped_name(finding.channel)}" if line else "")
            button = tag(
                "button",
                name + _counted(len(places), finding),
                type="button",
                id=lane.id(f"jump{number}"),
                class_=f"jump {_tone(finding)}",
                data_places=_json(places),
                data_line=line,
                data_tone=_tone(finding),
                data_words=f"{finding.severity.capitalize()} here: {name}",
            )
            buttons.append(button)
    return buttons


def _tone(finding: Finding) -> str:
    """Return the CSS class of a finding's marks. strip.js draws none for `note`."""
    return WARNING if finding.rule in _MARKED_NOTES else finding.severity


def _counted(marked: int, finding: Finding) -> str:
    """Say how many places are marked, so that nobody takes an unmarked frame for a good one."""
    if finding.count > len(finding.places):
        return f" ({marked} of {finding.count} marked)"
    return f" ({marked})" if marked > 1 else ""


def _ends(noun: str, first: int, last: int, style: str) -> Markup:
    ends = [tag("span", f"{noun} {number}") for number in dict.fromkeys((first, last))]
    return tag("div", ends, class_=style)


def _switch(name: str, words: str, remark_name: str, hidden: bool = False) -> Markup:
    """Return a checkbox, and beside it a place where strip.js says what is being shown."""
    checkbox = tag("label", tag("input", type="checkbox"), f" {words}", class_=name)
    remark = tag("span", class_=remark_name)
    return tag("div", checkbox, remark, class_="controls switches", hidden=hidden)


def _keys() -> Markup:
    keys = [
        ("; " if at else "", [(tag("kbd", name), " ") for name in names], action)
        for at, (names, action) in enumerate(_KEYS)
    ]
    return tag("p", "Keys, after a click on a picture: ", keys, ".", class_="keys aside")


def _probe_choice(lane: PageLane) -> Markup | None:
    probes = lane.report.forwarding
    failing = next((probe for probe in probes if probe.verdict == FAIL), None)
    options = [
        tag("option", clipped_name(probe.channel), value=at, selected=probe is failing)
        for at, probe in enumerate(probes, 1)
    ]
    choice = tag("select", tag("option", "no probe", value=0), options)
    return tag("label", "Compare with ", choice) if probes else None


def _remarks(lane: PageLane, strip: StripHistory) -> Sequence[str]:
    rows = strip.rows
    remarks = ["Point at an LED to read its colour, and click or tap to hold it."]
    if any(_tone(each) != NOTE and _places_shown(lane, strip, each) for each in lane.findings):
        remarks.append("Rings mark the worst place of each finding and its first few, not all.")
    if strip.group_size > 1:
        remarks.append(
            f"Only {len(rows)} of {plural(lane.report.frames, 'frame')} fit into this page, so "
            "the rows are not evenly spaced in time. It keeps the frames around findings and "
            f"sudden changes, and the largest change in every {strip.group_size} frames. To see "
            "every frame, check a part of the capture with --from and --to."
        )
    longest = max(row.pixels for row in rows)
    if longest > MOST_LEDS:
        remarks.append(f"Only the first {MOST_LEDS} of {longest} LEDs are shown.")
    if len({len(row.colours) for row in rows}) > 1 or strip.first_leds:
        remarks.append("Hatching means that the frame had no data for an LED.")
    if "W" in strip.format.channels:
        remarks.append("White is mixed into red, green and blue.")
    return remarks
