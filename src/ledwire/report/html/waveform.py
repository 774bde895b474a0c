"""The waveform around the place that a finding quotes, with the broken limit drawn in."""

from typing import NamedTuple

from ledwire.report.html import drawing
from ledwire.report.html.edges import EdgeTrace, FindingWaveform
from ledwire.report.html.lane import PageLane
from ledwire.report.html.markup import Content, Markup, isolated_name, tag
from ledwire.results import Finding
from sk6812.protocol.clock import format_ns
from sk6812.protocol.widths import WIDTH_RULES, span_of

_HIGH, _LOW, _LANE, _RULER = 18, 50, 56, 28
_PATH_STEPS = 2000
_NARROWEST_SPAN = 0.004
# The time shown on either side. It is short, so that an error of one sample is visible on a phone.
_MARGIN_NS = 1700
_MARGIN_WITHOUT_LIMIT_NS = 3000
_MOST_NUMBERED_PULSES = 7
_DENSE_EDGES = 100

# The label under the highlighted span. Other rules use the fault's brief text.
_LABELS = {
    "partial-pixel": "left over",
    "mismatch": "first wrong here",
    "overdrive": "this LED",
    "truncated": "next to the cut",
}
_LONGEST_LABEL = 30


class _View(NamedTuple):
    """The ticks at the left and the right edge of the picture."""

    start: float
    end: float
    tick_ns: float

    def x(self, tick: float) -> float:
        return min(max((tick - self.start) / max(self.end - self.start, 1), 0), 1)


class _Highlight(NamedTuple):
    """The span of ticks that a finding is about, and the words under it.

    `limit_ns` counts from the start of the span. A probe shows the same bit `lag` ticks later.
    """

    span: tuple[int, int]
    label: str
    limit_ns: int | None = None
    lag: int = 0
    remark: str | None = None


def waveform(lane: PageLane, finding: Finding) -> Markup | None:
    """Return the figure, or None if the finding has no waveform or its edges were not kept."""
    clock = lane.plots.clock
    kept = lane.plots.waveforms.get((finding.rule, finding.channel))
    if kept is None or not all(trace.start <= kept.span[0] <= trace.end for trace in kept.traces):
        return None
    highlight = _highlight_of(lane, finding, kept)
    first, last = highlight.span
    limit = first + (highlight.limit_ns or 0) / clock.tick_ns
    reach = max(last + highlight.lag, limit) - first
    margin_ns = _MARGIN_NS if highlight.limit_ns else _MARGIN_WITHOUT_LIMIT_NS
    margin = max(margin_ns / clock.tick_ns, reach / 6)
    start = max(first - margin, min(trace.start for trace in kept.traces))
    end = max(min(first + reach + margin, max(trace.end for trace in kept.traces)), limit)
    view = _View(start, end, clock.tick_ns)

    idle_high = lane.plots.settings.format.idle_high
    lines = []
    numbered = False
    for trace, lag in zip(kept.traces, (0, highlight.lag), strict=False):
        widths = _pulse_widths(trace.pulse_edges(idle_high), view)
        numbered |= any(widths)
        left, right = view.x(first + lag), view.x(last + lag)
        chart = drawing.chart(
            _LANE,
            f"Waveform at {finding.rule}",
            _line(trace, view),
            _unseen(trace, view),
            drawing.box(left, max(right, left + _NARROWEST_SPAN), 0, _LANE, "span"),
            drawing.vertical(view.x(limit), _HIGH - 2, _LANE, "limit")
            if highlight.limit_ns
            else None,
            widths,
        )
        name = tag("div", isolated_name(trace.channel), class_="lane")
        lines.append((name if len(kept.traces) > 1 else None, chart))
    remarks = [
        f"{format_ns((end - start) * clock.tick_ns)} of frame {kept.place.frame}, "
        f"from {format_ns(clock.time_ns(round(start)))}",
        highlight.remark,
        idle_high and "this chip idles high, so what the rules call a high is low on the wire",
        numbered and f"the numbers are {'pulse widths' if idle_high else 'high times'} in ns",
        highlight.lag and "the same bit is shaded on both lines",
        any(_unseen(trace, view) for trace in kept.traces) and "hatched where the level is unknown",
    ]
    caption = "; ".join(remark for remark in remarks if isinstance(remark, str))
    rulers = _rulers(highlight, limit, view)
    return tag("figure", lines, rulers, tag("figcaption", caption), class_="waveform")


def _line(trace: EdgeTrace, view: _View) -> Markup:
    def step(tick: float) -> int:
        return round(view.x(tick) * _PATH_STEPS)

    heights = (_LOW, _HIGH)
    skipped, stop = trace.edges.searchsorted([view.start, view.end], "right").tolist()
    level = trace.level ^ skipped & 1
    path = f"M{step(trace.start)} {heights[level]}"
    for edge in trace.edges[skipped:stop].tolist():
        level ^= 1
        path += f"H{step(edge)}V{heights[level]}"
    style = "trace dense" if stop - skipped > _DENSE_EDGES else "trace"
    return tag(
        "svg",
        tag("path", d=f"{path}H{step(trace.end)}", class_=style),
        viewBox=f"0 0 {_PATH_STEPS} {_LANE}",
        preserveAspectRatio="none",
    )


def _unseen(trace: EdgeTrace, view: _View) -> list[Markup]:
    """Return hatched boxes that cover the line where its level is unknown."""
    return [
        drawing.box(view.x(start), view.x(stop), _HIGH - 1, _LOW + 1, style)
        for start, stop in trace.unseen
        if view.x(start) < view.x(stop)
        for style in ("covered", "forbidden")
    ]


def _pulse_widths(edges: list[int], view: _View) -> list[Markup | None]:
    pulses = zip(edges[0::2], edges[1::2], strict=False)
    shown = [(rise, fall) for rise, fall in pulses if view.start <= rise and fall <= view.end]
    labels = drawing.LabelRow(_HIGH - 5)
    numbers = [labels.add(view.x((a + b) / 2), f"{(b - a) * view.tick_ns:.0f}") for a, b in shown]
    return numbers if len(shown) <= _MOST_NUMBERED_PULSES and all(numbers) else []


def _rulers(highlight: _Highlight, limit: float, view: _View) -> Markup:
    """Return the rulers under the lines: the measured width, and the allowed one below it."""
    first, last = (tick + highlight.lag for tick in highlight.span)
    rulers: list[tuple[float, str, str]] = [(last, highlight.label, "measured")]
    if highlight.limit_ns:
        rulers.append((limit, f"limit: {format_ns(highlight.limit_ns)}", "allowed"))
    parts: list[Content] = []
    for number, (stop, words, style) in enumerate(rulers):
        y = 6 + number * _RULER
        left, right = view.x(first), view.x(stop)
        parts += [
            drawing.horizontal(left, right, y, style),
            [drawing.vertical(x, y - 4, y + 4, style) for x in (left, right)],
            drawing.LabelRow(y + 17).add((left + right) / 2, words, "strong"),
        ]
    return drawing.chart(len(rulers) * _RULER + 2, "; ".join(r[1] for r in rulers), parts)


def _highlight_of(lane: PageLane, finding: Finding, kept: FindingWaveform) -> _Highlight:
    if kept.is_width:
        return _worst_width(lane, finding, kept)
    if finding.rule in WIDTH_RULES:
        return _typical_width(lane, finding, kept)
    if finding.rule == "delay":
        return _delay(lane, finding, kept)
    if finding.rule == "forwarding":
        return _forwarded(lane, finding, kept)
    return _Highlight(kept.span, _LABELS.get(finding.rule) or _short(kept.brief))


def _short(brief: str) -> str:
    """Return `brief`, unless a long channel name in it makes it too wide for a phone."""
    return brief if len(brief) <= _LONGEST_LABEL else "first wrong here"


def _forwarded(lane: PageLane, finding: Finding, kept: FindingWaveform) -> _Highlight:
    """Highlight a forwarding fault. A wrong bit count is shown where the output begins."""
    _, lag = _link(lane, finding)
    start = kept.span[0]
    at_place = lane.plots.clock.time_ns(start) == kept.place.time_ns
    remark = None if at_place else "shown where the output begins, or should begin"
    on_line_before = start in kept.traces[0].edges
    lag = max(lag or 0, 0) if on_line_before else 0
    return _Highlight(kept.span, _short(kept.brief), lag=lag, remark=remark)


def _worst_width(lane: PageLane, finding: Finding, kept: FindingWaveform) -> _Highlight:
    width_ns = _length_ns(lane, kept.span)
    label = "worst" if finding.count > 1 else "measured"
    return _Highlight(kept.span, f"{label}: {format_ns(width_ns)}", finding.limit_ns)


def _typical_width(lane: PageLane, finding: Finding, kept: FindingWaveform) -> _Highlight:
    """Highlight a pulse whose width is close to the mean, for a finding about the mean."""
    edges = kept.traces[0].pulse_edges(lane.plots.settings.format.idle_high)
    bits = zip(edges[0::2], edges[1::2], edges[2::2], strict=False)
    spans = [span_of(finding.rule, *bit) for bit in bits if bit[0] >= kept.span[0]]

    def miss_ns(span: tuple[int, int]) -> float:
        return abs(_length_ns(lane, span) - (finding.worst_ns or 0))

    span = min(spans, key=miss_ns, default=None)
    if span is None or miss_ns(span) > lane.report.capture.resolution_ns:
        return _Highlight(kept.span, "the frame's start")
    return _Highlight(span, f"for example: {format_ns(_length_ns(lane, span))}", finding.limit_ns)


def _delay(lane: PageLane, finding: Finding, kept: FindingWaveform) -> _Highlight:
    """Highlight the time from a bit's rise on the previous line to its rise on the probe."""
    hops, _ = _link(lane, finding)
    label = f"this bit: {format_ns(_length_ns(lane, kept.span))}"
    return _Highlight(kept.span, label, lane.plots.settings.chip.delay_ns * hops)


def _link(lane: PageLane, finding: Finding) -> tuple[int, int | None]:
    """Return the number of LEDs between a probe and the previous line, and their delay in ticks."""
    at = [probe.channel for probe in lane.report.forwarding].index(finding.channel)
    probe, before = lane.report.forwarding[at], lane.report.forwarding[at - 1]
    hops, delay_ns = (before.hops, before.delay_ns) if at else (0, 0)
    if probe.delay_ns is None or delay_ns is None:
        return probe.hops - hops, None
    return probe.hops - hops, round((probe.delay_ns - delay_ns) / lane.plots.clock.tick_ns)


def _length_ns(lane: PageLane, span: tuple[int, int]) -> float:
    return (span[1] - span[0]) * lane.plots.clock.tick_ns
