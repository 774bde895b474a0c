"""One lane's data for the page, and its share of the page's size limit."""

from ledwire.report.html.markup import Markup, tag
from ledwire.report.html.recorder import RecordedLane
from ledwire.report.layout import Layout, usual_leds
from ledwire.report.phrases import is_about_other_lanes

_MOST_FINDINGS = 30
_FEWEST_FINDINGS = 6
# The page must stay under 2 MB, of which the style and the scripts take the rest.
_PAGE_BYTES = 1_900_000
# Waveforms and histograms may use this fraction of a lane's bytes. The strip gets what is left.
_CHARTS_SHARE = 0.4


class PageLane:
    """Lane `number` of `count`. Its part of the page may take `most_bytes`.

    `findings` has those that are shown. If the user's layout does not fit this lane, `layout` is
    None and `layout_misfit` says why.
    """

    def __init__(
        self,
        recorded: RecordedLane,
        number: int,
        count: int,
        layout: Layout | None,
        shows_left_out: bool = False,
    ) -> None:
        self.report = report = recorded.report
        self.plots = recorded.plots
        # If the lanes are of one capture, the top of the page says which channels were left out.
        own = [
            f
            for f in report.findings
            if count == 1 or shows_left_out or not is_about_other_lanes(report, f)
        ]
        self.findings = own[: max(_MOST_FINDINGS // count, _FEWEST_FINDINGS)]
        self.more_findings = len(own) - len(self.findings)
        self.layout = layout if layout and layout.fits(self.plots.strip.rows) else None
        self.layout_misfit = None
        if layout and not self.layout:
            refusal = layout.refusal(usual_leds(self.plots.strip.rows))
            self.layout_misfit = f"the LEDs are drawn as a strip, because {refusal}"
        self.most_bytes = _PAGE_BYTES // count
        self._prefix = f"lane{number}-" if count > 1 else ""
        self._chart_bytes = self.most_bytes * _CHARTS_SHARE

    def id(self, name: str) -> str:
        return self._prefix + name

    def if_room(self, chart: Markup | None) -> Markup | None:
        """Return the chart if it still fits the page, or else a line that says it is left out."""
        if chart is None:
            return None
        if chart.size > self._chart_bytes:
            return left_out()
        self._chart_bytes -= chart.size
        return chart


def left_out() -> Markup:
    words = "This picture is left out to keep the page small. Check fewer lanes or files to see it."
    return tag("p", words, class_="aside")
