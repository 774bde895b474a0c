"""The strip over time: LEDs across, frames down. strip.js paints it from the exact bytes."""

import base64
import json

from ledwire.lane.strip import MOST_LEDS
from ledwire.report.html.markup import Content, tag
from ledwire.results import Report
from sk6812.protocol.clock import format_ns

# LEDs are bright at levels that a screen shows as black.
_DIM_LEVEL = 96
_STEPS = {"Left": "←", "Right": "→", "Up": "↑", "Down": "↓"}


def strip(report: Report) -> Content:
    rows = report._exhibits.strip.rows
    size = len(report.capture.order)
    leds = max((len(row.colours) for row in rows), default=0) // size
    if not leds:
        return tag("p", "No whole pixel to show.", class_="aside")
    peak = max(max(row.colours, default=0) for row in rows)
    frames = [
        [row.frame, format_ns(row.start_ns), base64.b64encode(row.colours).decode()] for row in rows
    ]
    canvas = tag(
        "canvas",
        width=leds,
        height=len(rows),
        data_bytes_per_pixel=size,
        data_peak=peak,
        data_frames=json.dumps(frames, ensure_ascii=False, separators=(",", ":")),
    )
    picture = tag(
        "div",
        canvas,
        tag("div", class_="cursor", hidden=""),
        class_="picture",
        tabindex=0,
        role="application",
        aria_label="Colours of the strip. The arrow keys move from LED to LED.",
    )
    steps = [
        tag("button", arrow, type="button", data_key=f"Arrow{way}", aria_label=way)
        for way, arrow in _STEPS.items()
    ]
    brighten = tag(
        "label", tag("input", type="checkbox", checked=""), " Brighten these dim colours"
    )
    return tag(
        "figure",
        tag("noscript", tag("p", "This picture needs JavaScript.")),
        tag(
            "div",
            _ends("LED", 0, leds - 1, "across"),
            _ends("frame", rows[0].frame, rows[-1].frame, "down"),
            picture,
            class_="plot",
        ),
        tag(
            "div",
            tag("span", class_="swatch", hidden=""),
            tag("output", "Point at an LED, tap it, or use the arrow keys."),
            tag("span", steps, class_="steps"),
            class_="readout",
        ),
        brighten if 0 < peak < _DIM_LEVEL else None,
        tag("figcaption", " ".join(_remarks(report))),
        class_="strip card",
    )


def _ends(noun: str, first: int, last: int, style: str) -> Content:
    ends = [tag("span", f"{noun} {number}") for number in dict.fromkeys((first, last))]
    return tag("div", ends, class_=style)


def _remarks(report: Report) -> list[str]:
    rows = report._exhibits.strip.rows
    remarks = ["The colours as they were decoded."]
    if len(rows) < report.frames:
        stride = report._exhibits.strip.stride
        remarks.append(f"Thinned: two frames in {stride}, of {report.frames}.")
    longest = max(row.pixels for row in rows)
    if longest > MOST_LEDS:
        remarks.append(f"Cropped: the first {MOST_LEDS} LEDs of {longest}.")
    if len({len(row.colours) for row in rows}) > 1:
        remarks.append("Hatched where a frame is shorter.")
    if "W" in report.capture.order:
        remarks.append("White is mixed into the other three.")
    return remarks
