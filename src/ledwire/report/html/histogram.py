"""A histogram of the widths measured under one timing rule, with the limits drawn in.

Bar heights are logarithmic, so that one bad pulse shows beside a million good ones.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ledwire.report import phrases
from ledwire.report.html import drawing
from ledwire.report.html.markup import Content, Markup, tag
from ledwire.results import TimingSummary
from sk6812.protocol.clock import Clock, format_ns
from sk6812.protocol.events import FAIL, PASS, UNPROVEN
from sk6812.protocol.widths import TickLimits
from sk6812.wording import plural

_TOP, _BASE, _HEIGHT = 20, 108, 128  # pixels from the top of the chart
_SHORTEST_PX, _TALLEST_PX = 10, 72
# Widths that fall into the same column share a bar, which is then about 4 pixels wide on a phone.
_COLUMNS = 80
_MARKS = {FAIL: "×", UNPROVEN: "?"}
# A width that differs from the median by more than this factor goes into a tail of the axis.
_FAR = 2.5
# The rest are fractions of the chart's width, chosen by eye.
_WIDEST_BAR = 0.05
_MARKS_APART = 0.07
_TAIL = 0.24
_TAIL_MARGIN = 0.04
_LINEAR_MARGIN = 0.12


class _Bar(NamedTuple):
    verdict: str
    least_ns: float
    most_ns: float
    pulses: int


class _TimeAxis:
    """Maps a width to a fraction of the chart, so that outliers do not squash the rest.

    The usual widths and the limits near them are on a linear scale. Far values go into a
    logarithmic tail on either side. `breaks` has the places where the scales meet.
    """

    def __init__(self, values_ns: Sequence[float], median_ns: float, step_ns: float) -> None:
        self._least, self._most = max(min(values_ns), step_ns / 2), max(values_ns)
        near = [v for v in values_ns if median_ns / _FAR <= v <= median_ns * _FAR]
        margin = max((max(near) - min(near)) * _LINEAR_MARGIN, 1.5 * step_ns, median_ns / 50)
        self._low, self._high = max(min(near) - margin, 0), max(near) + margin
        self._left = _TAIL if self._least < self._low else 0.0
        self._right = 1 - _TAIL if self._most > self._high else 1.0
        self.breaks = [x for x in (self._left, self._right) if 0 < x < 1]

    def __call__(self, width_ns: float) -> float:
        if width_ns < self._low and self._left:
            return self._left - _into_tail(self._low, max(width_ns, self._least), self._least)
        if width_ns > self._high and self._right < 1:
            return self._right + _into_tail(self._high, min(width_ns, self._most), self._most)
        share = (width_ns - self._low) / (self._high - self._low)
        return self._left + min(max(share, 0), 1) * (self._right - self._left)


def histogram(row: TimingSummary, counts: dict[int, int], clock: Clock) -> Markup:
    """Return the chart. `counts` maps a width in ticks to its number of pulses."""
    widths = sorted(counts)
    totals = accumulate(counts[width] for width in widths)
    median = next(w for w, total in zip(widths, totals, strict=True) if 2 * total >= row.count)
    limits = [limit for limit in (row.limit_min_ns, row.limit_max_ns) if limit is not None]
    values_ns = [width * clock.tick_ns for width in widths] + limits
    axis = _TimeAxis(values_ns, median * clock.tick_ns, clock.resolution_ns)

    columns = defaultdict(list)
    for width, verdict in zip(widths, _verdicts(row, widths, clock), strict=True):
        columns[verdict, int(axis(width * clock.tick_ns) * _COLUMNS)].append(width)
    bars = [
        _Bar(
            verdict,
            members[0] * clock.tick_ns,
            members[-1] * clock.tick_ns,
            sum(counts[w] for w in members),
        )
        for (verdict, _), members in columns.items()
    ]
    below = drawing.LabelRow(_BASE + 16)
    return drawing.chart(
        _HEIGHT,
        f"Widths from {format_ns(row.min_ns)} to {format_ns(row.max_ns)}; "
        f"limits: {phrases.limits(row)}",
        _window(row, axis),
        drawing.horizontal(0, 1, _BASE, "axis"),
        [drawing.text(x, _BASE + 5, "//", "break") for x in axis.breaks],
        _bars(bars, axis, clock.resolution_ns),
        _extremes(row, axis, below),
    )


def legend() -> Markup:
    def key(style: str, words: str) -> Markup:
        sample = tag("svg", drawing.box(0.1, 0.9, 1, 13, style), width=16, height=14)
        return tag("li", sample, words)

    return tag(
        "ul",
        key(f"bar {PASS}", "within the limits"),
        key(f"bar {UNPROVEN}", f"{_MARKS[UNPROVEN]} too close to a limit to judge"),
        key(f"bar {FAIL}", f"{_MARKS[FAIL]} outside the limits"),
        key("forbidden outlined", "not allowed"),
        class_="legend",
    )


def _verdicts(row: TimingSummary, widths: list[int], clock: Clock) -> list[str]:
    """Return the verdict on each width, corrected so that it agrees with the row's totals.

    They can disagree, because a rule may let a width pass, and long widths are rounded down.
    """
    limits = TickLimits(clock, (row.limit_min_ns, row.limit_max_ns))
    verdicts = [limits.verdict(width) for width in widths]
    if row.failed and FAIL not in verdicts:
        verdicts[-1] = FAIL
    near_limit = UNPROVEN if row.unproven else PASS
    return [v if v == PASS or (v == FAIL and row.failed) else near_limit for v in verdicts]


def _window(row: TimingSummary, axis: _TimeAxis) -> Content:
    above = drawing.LabelRow(_TOP - 7)
    parts: list[Content] = []
    labels = []
    for limit_ns, edge, name in ((row.limit_min_ns, 0, "min"), (row.limit_max_ns, 1, "max")):
        if limit_ns is not None:
            x = axis(limit_ns)
            parts.append(drawing.box(min(x, edge), max(x, edge), _TOP, _BASE, "forbidden"))
            parts.append(drawing.vertical(x, _TOP - 3, _BASE, "limit"))
            labels.append((x, f"{name} {format_ns(limit_ns)}"))
    placed = [above.add(x, words, "strong") for x, words in labels]
    if None in placed:
        middle = sum(x for x, _ in labels) / 2
        placed = [drawing.LabelRow(_TOP - 7).add(middle, phrases.limits(row), "strong")]
    return parts, placed


def _bars(bars: list[_Bar], axis: _TimeAxis, step_ns: float) -> Content:
    tallest = math.log(max(bar.pulses for bar in bars) + 1)
    parts = []
    marks = []
    # Draw the failing bars last, so that nothing covers them.
    for bar in sorted(bars, key=lambda bar: (PASS, UNPROVEN, FAIL).index(bar.verdict)):
        middle_ns = (bar.least_ns + bar.most_ns) / 2
        x = axis(middle_ns)
        room = 0.8 * (axis(middle_ns + step_ns / 2) - axis(middle_ns - step_ns / 2))
        half = min(max(room, 1 / _COLUMNS), _WIDEST_BAR) / 2
        top = _BASE - max(_TALLEST_PX * math.log(bar.pulses + 1) / tallest, _SHORTEST_PX)
        widths = " to ".join(dict.fromkeys(map(format_ns, (bar.least_ns, bar.most_ns))))
        hint = f"{widths}: {plural(bar.pulses, 'pulse')}"
        parts.append(
            drawing.box(max(x - half, 0), x + half, top, _BASE, f"bar {bar.verdict}", hint)
        )
        if bar.verdict in _MARKS:
            marks.append((top, x, bar.verdict))
    # Where bars stand close together, only the tallest gets the mark.
    marked: list[tuple[float, str]] = []
    for top, x, verdict in sorted(marks):
        if all(abs(x - other) > _MARKS_APART for other, kind in marked if kind == verdict):
            marked.append((x, verdict))
            parts.append(drawing.text(x, top - 4, _MARKS[verdict], f"mark {verdict}"))
    return parts


def _extremes(row: TimingSummary, axis: _TimeAxis, labels: drawing.LabelRow) -> Content:
    least, most = format_ns(row.min_ns), format_ns(row.max_ns)
    left, right = axis(row.min_ns), axis(row.max_ns)
    apart = [labels.add(left, least), labels.add(right, most)]
    if None not in apart:
        return apart
    words = least if least == most else f"{least} to {most}"
    return drawing.LabelRow(_BASE + 16).add((left + right) / 2, words)


def _into_tail(near_ns: float, width_ns: float, farthest_ns: float) -> float:
    share = math.log(width_ns / near_ns) / math.log(farthest_ns / near_ns)
    return share * (_TAIL - _TAIL_MARGIN)
