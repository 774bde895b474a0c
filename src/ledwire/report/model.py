"""What every output format is given: the user's choices, and the checked captures."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ledwire.results import Report
from sk6812.result import RESULT_FAIL, RESULTS

if TYPE_CHECKING:
    from ledwire.report.layout import Layout


class ReportOptions(NamedTuple):
    """How to judge and to show reports. None of these changes what is measured."""

    strict: bool = False
    safe: bool = False
    # For text. Without `columns` the lines are not wrapped, which suits grep.
    verbose: bool = False
    colour: bool = False
    columns: int | None = None
    # For HTML.
    layout: "Layout | None" = None

    def result(self, report: Report) -> str:
        """Return the report's result, which is `fail` too if `strict` or `safe` is not met."""
        return report.result if report.ok(self.strict, self.safe) else RESULT_FAIL

    def worst_result(self, reports: Iterable[Report]) -> str:
        """Return the result of a capture from its lanes. One that has none was refused."""
        return _worst(map(self.result, reports))

    def overall_result(self, files: Iterable["CheckedFile"]) -> str:
        return _worst(self.worst_result(file.reports) for file in files)


class CheckedFile(NamedTuple):
    """One of several captures: a report for each lane, or else why it could not be checked."""

    name: str
    reports: Sequence[Report] = ()
    refusal: str | None = None


def _worst(results: Iterable[str]) -> str:
    return min(results, key=RESULTS.index, default=RESULT_FAIL)
