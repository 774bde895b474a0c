"""Assertions about a capture, for the tests of an LED driver. None of them needs pytest.

Each takes a capture or a signal in memory, which it reads once, and the options of `ledwire.check`.
It checks every lane, and returns the report of the first. It raises AssertionError if the signal is
wrong or shows too little, and LedwireError if the input cannot be used.
"""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import ledwire
from ledwire.errors import LedwireError
from ledwire.escaping import printable
from ledwire.formats import Source
from ledwire.options import Options
from ledwire.pixels import colour_lists
from ledwire.report.phrases import describe
from ledwire.results import Report, is_breach, is_in_spec
from ledwire.truth import file, judging

__all__ = ["assert_forwards", "assert_in_spec", "assert_pixels", "assert_truth", "assert_works"]

# pytest leaves this module out of a failure's traceback, which then ends in the user's test.
__tracebackhide__ = True


def assert_pixels(capture: Source, frames: Any, *, repeat: bool = False, **options: Any) -> Report:
    """Assert that DIN carries all of these frames, and no others.

    A frame is a list of colours, a string of them, bytes or an array. A dict gives the frames of
    each lane. With `repeat`, the frames are a loop, and the capture may start and end anywhere in
    it.
    """
    read = Options(**options)
    # An option may be an iterator, which `Options` has used up. Take the stored values.
    options = {name: getattr(read, name) for name in options}
    pixels = read.pixel_format()
    wanted: Any
    if isinstance(frames, Mapping) and frames:
        wanted = {din: colour_lists(each, pixels) for din, each in frames.items()}
        if not options.get("all_lanes"):
            options.setdefault("din", list(frames))
    else:
        wanted = colour_lists(frames, pixels)

    def problems(report: Report) -> list[str]:
        own = wanted.get(report.capture.din) if isinstance(wanted, dict) else wanted
        if own is None:
            return ["no frames are given for this lane"]
        found = _findings(report, "mismatch") + _findings(report, "unknown-level")
        return found or judging.unseen_pixels(report, own, repeat)

    reports = ledwire.check_lanes(capture, expect=wanted, repeat=repeat, **options)
    return _raise_for_problems(
        "does not show the expected pixels", [(r, problems(r)) for r in reports]
    )


def assert_in_spec(
    capture: Source, *, strict: bool = False, ignore: Collection[str] = (), **options: Any
) -> Report:
    """Assert that `check` finds no error and, if `strict`, no warning and nothing unproven."""

    def problems(report: Report) -> list[str]:
        if is_in_spec(report, strict):
            return []
        found = _failing_findings(report, strict)
        if strict:
            found += judging.unproven_timing(report, report.ignored)
            found += judging.unproven_probes(report)
        return found or [f"the verdict is {report.verdict}"]

    reports = ledwire.check_lanes(capture, ignore=ignore, **options)
    claim = f"is not within the limits of {reports[0].capture.chip}"
    return _raise_for_problems(claim, [(report, problems(report)) for report in reports])


def assert_works(capture: Source, **options: Any) -> Report:
    """Assert that the outlook is `works`: every measured part of this chip accepts the signal."""
    reports = ledwire.check_lanes(capture, **options)
    return _raise_for_problems(
        "is not known to work", [(report, judging.unsafe(report)) for report in reports]
    )


def assert_forwards(capture: Source, **options: Any) -> Report:
    """Assert that there is a probe, and that each shows DIN without the earlier LEDs' pixels."""

    def problems(report: Report) -> list[str]:
        if not report.forwarding:
            return ['it has no probe: name a channel DOUT1, or give douts=["NAME"]']
        found = _findings(report, "forwarding") + _findings(report, "unknown-level")
        failing = [each.channel for each in report.forwarding if each.verdict == "fail"]
        found = found or [f"forwarding to {channel} fails" for channel in failing]
        return found or judging.idle_probes(report) or judging.unproven_probes(report)

    reports = ledwire.check_lanes(capture, **options)
    return _raise_for_problems(
        "does not show correct forwarding", [(r, problems(r)) for r in reports]
    )


def assert_truth(capture: str | os.PathLike[str]) -> Report:
    """Assert that the capture matches its truth file, which for strip.sr is strip.sr.truth.json."""
    if not isinstance(capture, str | os.PathLike):
        raise LedwireError(
            "assert_truth needs the name of a capture file with a truth file beside it"
        )
    path = Path(capture)
    truth_path = path if file.is_truth(path) else file.truth_path(path)
    path = file.capture_path(truth_path)
    truth = file.read_truth(truth_path)
    if not path.exists():
        raise LedwireError(
            f"{truth_path} has no capture: {path.name} is not beside it "
            f"(the truth of strip.sr is called strip.sr{file.SUFFIX})"
        )
    claim = f"({truth.provenance}) does not match its truth file"
    return _raise_for_problems(claim, judging.judge(path, truth))


def _findings(report: Report, rule: str) -> list[str]:
    return [describe(each) for each in report.findings if each.rule == rule]


def _failing_findings(report: Report, strict: bool) -> list[str]:
    return [describe(each) for each in report.findings if is_breach(each, strict)]


def _raise_for_problems(claim: str, lanes: list[tuple[Report, list[str]]]) -> Report:
    """Raise AssertionError if any lane has a problem. Otherwise return the first report."""
    first = lanes[0][0]
    lines: list[str] = []
    for report, problems in lanes:
        if problems:
            lane = f"{report.capture.din}: " if len(lanes) > 1 else ""
            lines += [lane + line for line in (*problems, *judging.explanations(report))]
    if lines:
        raise AssertionError("\n  ".join(map(printable, [f"{first.capture.file} {claim}", *lines])))
    return first
