"""One lane's share of the page."""

from ledwire.layout import Layout
from ledwire.report.html.markup import Markup, tag
from ledwire.report.phrases import is_about_other_lanes
from ledwire.report.recorders.plots import PlotData
from ledwire.results import Report

_MOST_FINDINGS = 30
_FEWEST_FINDINGS = 6
# The page's style and scripts take the rest of 2 MB.
_PAGE_LETTERS = 1_900_000
# Waveforms and histograms may take this much of a lane's share. The strip gets what is left.
_CHARTS_SHARE = 0.4


class Lane:
    """Lane `number` of `count`. Its part of the page may have `letters` bytes.

    `findings` are those that are shown, and `layout` is None unless it fits.
    """

    def __init__(self, report: Report, number: int, count: int, layout: Layout | None) -> None:
        if report._exhibits is None:
            raise ValueError("this report was made without pictures")
        self.report = report
        self.exhibits: PlotData = report._exhibits
        # With several lanes, the top of the page says which channels were left out.
        own = [f for f in report.findings if count == 1 or not is_about_other_lanes(report, f)]
        self.findings = own[: max(_MOST_FINDINGS // count, _FEWEST_FINDINGS)]
        self.more_findings = len(own) - len(self.findings)
        self.layout = layout if layout and layout.fits(self.exhibits.strip.rows) else None
        self.letters = _PAGE_LETTERS // count
        self._prefix = f"lane{number}-" if count > 1 else ""
        self._chart_letters = self.letters * _CHARTS_SHARE

    def id(self, name: str) -> str:
        return self._prefix + name

    def if_room(self, chart: Markup | None) -> Markup | None:
        """The charts that ask first get the room."""
        if chart is None:
            return None
        if chart.size > self._chart_letters:
            return left_out()
        self._chart_letters -= chart.size
        return chart


def left_out() -> Markup:
    words = "Left out to keep the page small: check fewer channels at a time to see it."
    return tag("p", words, class_="aside")
