"""SVG shapes for charts that stretch to any width while their text keeps its size.

There is no viewBox: x is a fraction of the width, from 0 to 1, and y is in pixels.
"""

from ledwire.report.html.markup import Content, Markup, tag

# LabelRow are laid out for a chart on a 360 px phone, in the widest of the usual fonts.
_NARROWEST_PX = 290
_LETTER_PX = 7.4


def chart(height_px: int, description: str, *content: Content) -> Markup:
    return tag("svg", content, width="100%", height=height_px, role="img", aria_label=description)


def box(left: float, right: float, top: float, bottom: float, style: str, hint: str = "") -> Markup:
    return tag(
        "rect",
        tag("title", hint) if hint else None,
        x=_percent(left),
        width=_percent(max(right - left, 0)),
        y=round(top, 1),
        height=round(bottom - top, 1),
        class_=style,
    )


def vertical(x: float, top: float, bottom: float, style: str) -> Markup:
    return tag("line", x1=_percent(x), x2=_percent(x), y1=top, y2=bottom, class_=style)


def horizontal(left: float, right: float, y: float, style: str) -> Markup:
    return tag("line", x1=_percent(left), x2=_percent(right), y1=y, y2=y, class_=style)


def text(x: float, y: float, words: str, style: str, anchor: str = "middle") -> Markup:
    return tag("text", words, x=_percent(x), y=round(y, 1), text_anchor=anchor, class_=style)


def patterns() -> Markup:
    """Return the hatching that the style sheet fills with. A page needs it once."""
    stripe = tag("path", d="M-1 1l2-2M0 7l7-7M6 8l2-2")
    hatch = tag("pattern", stripe, id="hatch", width=7, height=7, patternUnits="userSpaceOnUse")
    return tag("svg", tag("defs", hatch), class_="patterns", aria_hidden="true")


class LabelRow:
    """Places labels on one line, inside the chart and without overlap. Earlier ones win."""

    def __init__(self, y: float) -> None:
        self._y = y
        self._taken: list[tuple[float, float]] = []

    def add(self, x: float, words: str, style: str = "", anchor: str = "middle") -> Markup | None:
        """Return the label, or None if there is no room for it."""
        width = len(words) * _LETTER_PX / _NARROWEST_PX
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        if left < 0:
            left, x, anchor = (0, 0, "start") if x < width / 2 else (x - width / 2, x, "middle")
        elif left + width > 1:
            at_edge = x > 1 - width / 2
            left, x, anchor = (1 - width, 1, "end") if at_edge else (x - width / 2, x, "middle")
        if any(left < stop and start < left + width for start, stop in self._taken):
            return None
        self._taken.append((left, left + width))
        return text(x, self._y, words, style, anchor)


def _percent(share: float) -> str:
    return f"{round(share * 100, 2):g}%"
