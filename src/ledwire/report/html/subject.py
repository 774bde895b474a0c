"""What a finding's waveform points at: which stretch of which line, and against which limit."""

from typing import NamedTuple

from ledwire.report.html.lane import Lane
from ledwire.report.recorders.traces import Surroundings
from ledwire.results import Finding
from sk6812.protocol.clock import format_ns
from sk6812.protocol.timing import WIDTH_RULES, span_of

# Other rules are labelled with their fault in short.
_LABELS = {
    "partial-pixel": "left over",
    "mismatch": "first wrong here",
    "overdrive": "this LED",
    "truncated": "next to the cut",
}
_LONGEST_LABEL = 30


class Subject(NamedTuple):
    """`limit_ns` counts from the span's start. The probe shows the same bit `lag` ticks later."""

    span: tuple[int, int]
    label: str
    limit_ns: int | None = None
    lag: int = 0
    remark: str | None = None


def subject_of(lane: Lane, finding: Finding, kept: Surroundings) -> Subject:
    if kept.is_width:
        return _worst_width(lane, finding, kept)
    if finding.rule in WIDTH_RULES:
        return _typical_width(lane, finding, kept)
    if finding.rule == "delay":
        return _delay(lane, finding, kept)
    if finding.rule == "forwarding":
        return _forwarded(lane, finding, kept)
    return Subject(kept.span, _LABELS.get(finding.rule) or _short(kept.brief))


def _short(brief: str) -> str:
    """A channel's name can make it too long for a phone."""
    return brief if len(brief) <= _LONGEST_LABEL else "first wrong here"


def _forwarded(lane: Lane, finding: Finding, kept: Surroundings) -> Subject:
    """An LED that miscounts is drawn where it does, and not at the first bit that then differs."""
    _, lag = _link(lane, finding)
    start = kept.span[0]
    at_place = lane.exhibits.clock.time_ns(start) == kept.place.time_ns
    remark = None if at_place else "drawn where the output begins, or should"
    on_line_before = start in kept.traces[0].edges
    lag = max(lag or 0, 0) if on_line_before else 0
    return Subject(kept.span, _short(kept.brief), lag=lag, remark=remark)


def _worst_width(lane: Lane, finding: Finding, kept: Surroundings) -> Subject:
    width_ns = _length_ns(lane, kept.span)
    label = "worst" if finding.count > 1 else "measured"
    return Subject(kept.span, f"{label}: {format_ns(width_ns)}", finding.limit_ns)


def _typical_width(lane: Lane, finding: Finding, kept: Surroundings) -> Subject:
    """A mean has no place of its own, so a pulse of nearly that width stands for it."""
    edges = kept.traces[0].pulse_edges(lane.exhibits.settings.format.idle_high)
    bits = zip(edges[0::2], edges[1::2], edges[2::2], strict=False)
    spans = [span_of(finding.rule, *bit) for bit in bits if bit[0] >= kept.span[0]]

    def miss_ns(span: tuple[int, int]) -> float:
        return abs(_length_ns(lane, span) - (finding.worst_ns or 0))

    span = min(spans, key=miss_ns, default=None)
    if span is None or miss_ns(span) > lane.report.capture.resolution_ns:
        return Subject(kept.span, "the frame's start")
    return Subject(span, f"for example: {format_ns(_length_ns(lane, span))}", finding.limit_ns)


def _delay(lane: Lane, finding: Finding, kept: Surroundings) -> Subject:
    """From a bit's rise on the line before the probe to its rise on the probe."""
    hops, _ = _link(lane, finding)
    label = f"this bit: {format_ns(_length_ns(lane, kept.span))}"
    return Subject(kept.span, label, lane.exhibits.settings.chip.delay_ns * hops)


def _link(lane: Lane, finding: Finding) -> tuple[int, int | None]:
    """The LEDs between a probe and the line before it, and their mean delay in ticks."""
    at = [probe.channel for probe in lane.report.forwarding].index(finding.channel)
    probe, before = lane.report.forwarding[at], lane.report.forwarding[at - 1]
    hops, delay_ns = (before.hops, before.delay_ns) if at else (0, 0)
    if probe.delay_ns is None or delay_ns is None:
        return probe.hops - hops, None
    return probe.hops - hops, round((probe.delay_ns - delay_ns) / lane.exhibits.clock.tick_ns)


def _length_ns(lane: Lane, span: tuple[int, int]) -> float:
    return (span[1] - span[0]) * lane.exhibits.clock.tick_ns
