"""The public functions `decode`, `check` and `check_lanes`, which do what the commands do."""

from collections.abc import Iterator
from typing import Any

from ledwire import pipeline
from ledwire.errors import LedwireError
from ledwire.formats import Source
from ledwire.options import Options, takes_options
from ledwire.results import Frame, Report


@takes_options(demands=False)
def decode(source: Source, **options: Any) -> Iterator[Frame]:
    """Yield the frames of each lane as the capture is read, and those of the probes in `douts`.

    `source` is a capture in any format that ledwire reads, or a signal in memory. The options are
    the same as the command's. Raises LedwireError, either at once or during the iteration.
    """
    return pipeline.decode_frames(source, Options(**options))


@takes_options(demands=True)
def check(source: Source, **options: Any) -> Report:
    """Check a capture of one lane, and return its report.

    `expect` gives what should have been sent: frames, a pixel file, or another capture. `ignore`
    names rules to leave out. Raises LedwireError if the capture has nothing to check.
    """
    reports = pipeline.check(source, Options(**options))
    if len(reports) > 1:
        raise LedwireError(
            "several channels carry LED data: call check_lanes, or choose with din among "
            + ", ".join(report.capture.din for report in reports)
        )
    return reports[0]


@takes_options(demands=True)
def check_lanes(source: Source, **options: Any) -> list[Report]:
    """Check all lanes of a capture in one pass, and return a report for each. See `check`."""
    return pipeline.check(source, Options(**options))
