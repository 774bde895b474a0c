"""Assertions about a capture, for the tests of an LED driver.

Each takes a capture or a signal in memory, which it reads once, and the options of
`ledwire.check`. It holds for every lane, and returns the first one's report. It raises
AssertionError if the signal is wrong or shows too little, and LedwireError if the input cannot be
used. None of them needs pytest.
"""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import ledwire
from ledwire.errors import LedwireError
from ledwire.formats import Source
from ledwire.options import Options
from ledwire.pixels import colour_lists
from ledwire.plain import printable
from ledwire.report.phrases import describe
from ledwire.results import Report, is_breach
from ledwire.truth import file, judging

__all__ = ["assert_forwards", "assert_in_spec", "assert_pixels", "assert_truth", "assert_works"]

# pytest leaves this module out of a failure's traceback, which then ends in the user's test.
__tracebackhide__ = True


def assert_pixels(capture: Source, frames: Any, *, repeat: bool = False, **options: Any) -> Report:
    """DIN carries all of these frames, and no others.

    A frame is a list of colours, one text of them, bytes or an array. A dict has the frames of
    each lane. With `repeat` they are sent in a loop, which the capture may join and leave anywhere.
    """
    read = Options(**options)
    # An option may be an iterator, which is spent by now.
    options = {name: getattr(read, name) for name in options}
    pixels = read.pixel_format()
    wanted: Any
    if isinstance(frames, Mapping) and frames:
        wanted = {din: colour_lists(each, pixels) for din, each in frames.items()}
        if not options.get("all_lanes"):
            options.setdefault("din", list(frames))
    else:
        wanted = colour_lists(frames, pixels)

    def objections(report: Report) -> list[str]:
        own = wanted.get(report.capture.din) if isinstance(wanted, dict) else wanted
        if own is None:
            return ["no frames are given for this lane"]
        found = _findings(report, "mismatch") + _findings(report, "unknown-level")
        return found or judging.unseen_pixels(report, own, repeat)

    reports = ledwire.check_lanes(capture, expect=wanted, repeat=repeat, **options)
    return _settle("does not show the expected pixels", [(r, objections(r)) for r in reports])


def assert_in_spec(
    capture: Source, *, strict: bool = False, ignore: Collection[str] = (), **options: Any
) -> Report:
    """`ledwire check` finds no error and, if `strict`, no warning and nothing unproven either."""

    def objections(report: Report) -> list[str]:
        if report.ok(strict):
            return []
        found = _breaches(report, strict)
        if strict:
            found += judging.unproven_timing(report, report.ignored)
            found += judging.unproven_probes(report)
        return found or [f"the verdict is {report.verdict}"]

    reports = ledwire.check_lanes(capture, ignore=ignore, **options)
    claim = f"is not within the limits of {reports[0].capture.chip}"
    return _settle(claim, [(report, objections(report)) for report in reports])


def assert_works(capture: Source, **options: Any) -> Report:
    """The outlook is `works`: every measured part that is sold as the chip takes the signal."""
    reports = ledwire.check_lanes(capture, **options)
    return _settle("is not known to work", [(report, judging.unsafe(report)) for report in reports])


def assert_forwards(capture: Source, **options: Any) -> Report:
    """There is a probe, and each is proven to show DIN less the pixels of the LEDs before it."""

    def objections(report: Report) -> list[str]:
        if not report.forwarding:
            return ['it has no probe: call a channel DOUT1, or give douts=["NAME"]']
        found = _findings(report, "forwarding") + _findings(report, "unknown-level")
        failing = [each.channel for each in report.forwarding if each.verdict == "fail"]
        found = found or [f"forwarding to {channel} fails" for channel in failing]
        return found or judging.idle_probes(report) or judging.unproven_probes(report)

    reports = ledwire.check_lanes(capture, **options)
    return _settle("does not show right forwarding", [(r, objections(r)) for r in reports])


def assert_truth(capture: str | os.PathLike[str]) -> Report:
    """The capture is as the truth file beside it says: strip.sr as strip.sr.truth.json."""
    if not isinstance(capture, str | os.PathLike):
        raise LedwireError("a truth file lies beside a capture's file: give that file's name")
    path = Path(capture)
    truth_path = path if file.is_truth(path) else file.truth_path(path)
    path = file.capture_path(truth_path)
    truth = file.read_truth(truth_path)
    if not path.exists():
        raise LedwireError(
            f"{truth_path} has no capture: {path.name} is not beside it "
            f"(the truth of strip.sr is called strip.sr{file.SUFFIX})"
        )
    claim = f"({truth.provenance}) is not as its truth file says"
    return _settle(claim, judging.judge(path, truth))


def _findings(report: Report, rule: str) -> list[str]:
    return [describe(each) for each in report.findings if each.rule == rule]


def _breaches(report: Report, strict: bool) -> list[str]:
    return [describe(each) for each in report.findings if is_breach(each, strict)]


def _settle(claim: str, lanes: list[tuple[Report, list[str]]]) -> Report:
    """`lanes` has each one's report, and the objections to it."""
    first = lanes[0][0]
    lines: list[str] = []
    for report, objections in lanes:
        if objections:
            lane = f"{report.capture.din}: " if len(lanes) > 1 else ""
            lines += [lane + line for line in (*objections, *judging.explanations(report))]
    if lines:
        raise AssertionError("\n  ".join(map(printable, [f"{first.capture.file} {claim}", *lines])))
    return first
