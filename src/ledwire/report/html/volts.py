"""A few bits of each analog line as the oscilloscope saw them, with VIH and VIL drawn in."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ledwire.report.html import drawing
from ledwire.report.html.markup import Content, Markup, isolated_name, tag
from ledwire.volts.readings import LevelHistogram, LineReading, Readings, Thresholds, TraceSnippet
from sk6812.levels import format_v
from sk6812.protocol.clock import format_ns
from sk6812.wording import sentence

_HEIGHT, _MARGIN = 170, 9
_PATH_STEPS = 1000
_LABEL_PX = 15


class _Scale(NamedTuple):
    bottom_v: float
    top_v: float

    def y(self, volts: float) -> float:
        share = (self.top_v - volts) / (self.top_v - self.bottom_v)
        return round(_MARGIN + share * (_HEIGHT - 2 * _MARGIN), 1)


def volts_cards(readings: Readings, notes: Mapping[str, str]) -> list[Content]:
    """Return a card for each line. `notes` says why a channel's levels were not judged."""
    cards: list[Content] = [
        _card(line, readings, notes.get(line.channel)) for line in readings.lines
    ]
    if readings.supply and readings.supply.channel and readings.supply_means:
        cards.append(_supply_card(readings.supply.channel.name, readings.supply_means))
    return cards


def _supply_card(name: str, means: LevelHistogram) -> Markup:
    least, most = (format_v(extreme(volts for volts, _ in means)) for extreme in (min, max))
    words = f"The supply lies between {least} and {most}, from the first bit on."
    return tag("article", tag("h3", isolated_name(name)), tag("p", words), class_="card volts")


def _card(line: LineReading, readings: Readings, note: str | None) -> Markup:
    thresholds = None if note else readings.thresholds
    return tag(
        "article",
        tag("h3", isolated_name(line.channel)),
        tag("p", _figures(line)),
        tag("p", sentence(note), class_="aside") if note else None,
        _figure(line, line.snippet, thresholds) if line.snippet else None,
        class_="card volts",
    )


def _figures(line: LineReading) -> str:
    if not line.pulses:
        return f"Flat at {format_v(line.low_v)}."
    edges = line.edges_text()
    return (
        f"High {format_v(line.high_v)}, low {format_v(line.low_v)}; extremes "
        f"{format_v(line.trough_v)} and {format_v(line.peak_v)}."
    ) + (f" It {edges}." if edges else "")


def _figure(line: LineReading, snippet: TraceSnippet, thresholds: Thresholds | None) -> Markup:
    drawn = [0, float(snippet.volts.min()), float(snippet.volts.max()), *(thresholds or ())]
    scale = _Scale(min(drawn), max(drawn))
    labels = [(volts, format_v(volts), "") for volts in (line.high_v, line.low_v, 0)]
    band: list[Content] = []
    start_ns, end_ns = snippet.times_ns[[0, -1]].tolist()
    caption = f"{format_ns(end_ns - start_ns)} from {format_ns(start_ns)}"
    if thresholds:
        limits = (("VIH", thresholds.vih_v), ("VIL", thresholds.vil_v))
        labels[:0] = [(volts, f"{name} {format_v(volts)}", "strong") for name, volts in limits]
        top, bottom = scale.y(thresholds.vih_v), scale.y(thresholds.vil_v)
        band = [
            drawing.box(0, 1, top, bottom, "forbidden"),
            [drawing.horizontal(0, 1, y, "limit") for y in (top, bottom)],
        ]
        caption += (
            "; between the lowest sure high (VIH) and the highest sure low (VIL), "
            "an LED may read either level"
        )
    plot = drawing.chart(
        _HEIGHT,
        "The trace in volts",
        band,
        drawing.horizontal(0, 1, scale.y(0), "axis"),
        _path(snippet, scale),
    )
    return tag("figure", plot, _axis(labels, scale), tag("figcaption", caption), class_="scope")


def _path(snippet: TraceSnippet, scale: _Scale) -> Markup:
    times = snippet.times_ns - snippet.times_ns[0]
    steps = np.rint(times / max(times[-1], 1) * _PATH_STEPS).astype(int).tolist()
    points = zip(steps, snippet.volts.tolist(), strict=True)
    path = "M" + " ".join(f"{step} {scale.y(volts):g}" for step, volts in points)
    return tag(
        "svg",
        tag("path", d=path, class_="trace"),
        viewBox=f"0 0 {_PATH_STEPS} {_HEIGHT}",
        preserveAspectRatio="none",
    )


def _axis(labels: Sequence[tuple[float, str, str]], scale: _Scale) -> Markup:
    """Draw each (volts, words, style) label at its height.

    If that place is taken, a styled label moves down one line, and any other is left out.
    """
    taken: dict[str, float] = {}
    texts = []
    for volts, words, style in labels:
        y = scale.y(volts)
        near = [other for other in taken.values() if abs(other - y) < _LABEL_PX]
        if near and style:
            y = near[0] + _LABEL_PX
        if (style or not near) and words not in taken and 0 <= y <= _HEIGHT:
            taken[words] = y
            texts.append(drawing.text(0, y + 4, words, style, "start"))
    return drawing.chart(_HEIGHT, "; ".join(taken), texts)
