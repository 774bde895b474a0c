"""The lines around the instance that a finding quotes, with the broken limit drawn in."""

from typing import NamedTuple

from ledwire.report.html import drawing
from ledwire.report.html.lane import Lane
from ledwire.report.html.markup import Content, Markup, tag, users_name
from ledwire.report.html.subject import Subject, subject_of
from ledwire.report.recorders.traces import Trace
from ledwire.results import Finding
from sk6812.protocol.clock import format_ns

_HIGH, _LOW, _LANE, _RULER = 18, 50, 56, 28
_PATH_STEPS = 2000
_NARROWEST_SPAN = 0.004
# So much shows on either side: little enough that a miss of one sample is visible on a phone.
_MARGIN_NS = 1700
_MARGIN_WITHOUT_LIMIT_NS = 3000
_MOST_NUMBERED_PULSES = 7
_DENSE_EDGES = 100


class _View(NamedTuple):
    """The ticks at the picture's two sides."""

    start: float
    end: float
    tick_ns: float

    def x(self, tick: float) -> float:
        return min(max((tick - self.start) / max(self.end - self.start, 1), 0), 1)


def waveform(lane: Lane, finding: Finding) -> Markup | None:
    """None for a finding that is about no stretch of a line, or whose place has not been kept."""
    clock = lane.exhibits.clock
    kept = lane.exhibits.waveforms.get((finding.rule, finding.channel))
    if kept is None or not all(trace.start <= kept.span[0] <= trace.end for trace in kept.traces):
        return None
    subject = subject_of(lane, finding, kept)
    first, last = subject.span
    limit = first + (subject.limit_ns or 0) / clock.tick_ns
    reach = max(last + subject.lag, limit) - first
    margin_ns = _MARGIN_NS if subject.limit_ns else _MARGIN_WITHOUT_LIMIT_NS
    margin = max(margin_ns / clock.tick_ns, reach / 6)
    start = max(first - margin, min(trace.start for trace in kept.traces))
    end = max(min(first + reach + margin, max(trace.end for trace in kept.traces)), limit)
    view = _View(start, end, clock.tick_ns)

    idle_high = lane.exhibits.settings.format.idle_high
    lines = []
    numbered = False
    for trace, lag in zip(kept.traces, (0, subject.lag), strict=False):
        widths = _pulse_widths(trace.pulse_edges(idle_high), view)
        numbered |= any(widths)
        left, right = view.x(first + lag), view.x(last + lag)
        chart = drawing.chart(
            _LANE,
            f"Waveform at {finding.rule}",
            _line(trace, view),
            _unseen(trace, view),
            drawing.box(left, max(right, left + _NARROWEST_SPAN), 0, _LANE, "span"),
            drawing.upright(view.x(limit), _HIGH - 2, _LANE, "limit") if subject.limit_ns else None,
            widths,
        )
        name = tag("div", users_name(trace.channel), class_="lane")
        lines.append((name if len(kept.traces) > 1 else None, chart))
    remarks = [
        f"{format_ns((end - start) * clock.tick_ns)} of frame {kept.place.frame}, "
        f"from {format_ns(clock.time_ns(round(start)))}",
        subject.remark,
        idle_high and "this chip idles high, so what the rules call a high is low on the wire",
        numbered and f"{'pulses' if idle_high else 'highs'} in ns",
        subject.lag and "the same bit is shaded on both lines",
        any(_unseen(trace, view) for trace in kept.traces) and "hatched where the level is unknown",
    ]
    caption = "; ".join(remark for remark in remarks if isinstance(remark, str))
    rulers = _rulers(subject, limit, view)
    return tag("figure", lines, rulers, tag("figcaption", caption), class_="waveform")


def _line(trace: Trace, view: _View) -> Markup:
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


def _unseen(trace: Trace, view: _View) -> list[Markup]:
    """These cover the line, which would claim a level."""
    return [
        drawing.box(view.x(start), view.x(stop), _HIGH - 1, _LOW + 1, style)
        for start, stop in trace.unseen
        if view.x(start) < view.x(stop)
        for style in ("covered", "forbidden")
    ]


def _pulse_widths(edges: list[int], view: _View) -> list[Markup | None]:
    pulses = zip(edges[0::2], edges[1::2], strict=False)
    shown = [(rise, fall) for rise, fall in pulses if view.start <= rise and fall <= view.end]
    labels = drawing.Labels(_HIGH - 5)
    numbers = [labels.add(view.x((a + b) / 2), f"{(b - a) * view.tick_ns:.0f}") for a, b in shown]
    return numbers if len(shown) <= _MOST_NUMBERED_PULSES and all(numbers) else []


def _rulers(subject: Subject, limit: float, view: _View) -> Markup:
    """Under the lines: what was measured and, from the same start, what is allowed."""
    first, last = (tick + subject.lag for tick in subject.span)
    rulers: list[tuple[float, str, str]] = [(last, subject.label, "measured")]
    if subject.limit_ns:
        rulers.append((limit, f"limit: {format_ns(subject.limit_ns)}", "allowed"))
    parts: list[Content] = []
    for number, (stop, words, style) in enumerate(rulers):
        y = 6 + number * _RULER
        left, right = view.x(first), view.x(stop)
        parts += [
            drawing.level(left, right, y, style),
            [drawing.upright(x, y - 4, y + 4, style) for x in (left, right)],
            drawing.Labels(y + 17).add((left + right) / 2, words, "strong"),
        ]
    return drawing.chart(len(rulers) * _RULER + 2, "; ".join(r[1] for r in rulers), parts)
