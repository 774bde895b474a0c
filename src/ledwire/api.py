"""`decode`, `check` and `check_lanes`: what the commands do, as functions."""

from collections.abc import Iterator
from typing import Any

from ledwire import pipeline
from ledwire.errors import LedwireError
from ledwire.formats import Source
from ledwire.options import Options, takes_options
from ledwire.results import Frame, Report


@takes_options(demands=False)
def decode(source: Source, **options: Any) -> Iterator[Frame]:
    """The frames of each lane, and of the probes if `douts` names any, as the capture is read.

    `source` is a capture in any format that ledwire reads, or a signal in memory. The options
    are the command's. Raises LedwireError, here or while iterating.
    """
    return pipeline.decode_frames(source, Options(**options))


@takes_options(demands=True)
def check(source: Source, **options: Any) -> Report:
    """Judge a capture of one lane. Raises LedwireError if nothing can be judged.

    `expect` is what was sent: frames, a pixel file, or a capture. `ignore` names rules to leave
    out.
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
    """Judge each lane of a capture, in one pass. Otherwise as `check`."""
    return pipeline.check(source, Options(**options))
