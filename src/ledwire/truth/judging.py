"""Compares a capture with what was sent, and describes each difference in a sentence.

`check` does not fail a capture for what it may have missed. A test, however, must not pass just
because too little was recorded, so that counts as a problem here.
"""

from collections.abc import Collection, Sequence
from pathlib import Path

import ledwire
from ledwire.errors import LedwireError
from ledwire.report.phrases import describe, probe_summary, row_verdict
from ledwire.results import Finding, Report, is_breach
from ledwire.truth.file import ExpectedFinding, Truth
from sk6812.chips import find_chip
from sk6812.protocol.events import UNPROVEN
from sk6812.wording import plural


def unseen_pixels(report: Report, frames: Sequence[Sequence[str]], repeat: bool) -> list[str]:
    """Say why a capture without a mismatch still does not prove the pixels right, if so."""
    if any(each.rule == "undersampled" and _on_din(report, each) for each in report.findings):
        return ["some bits could be a 0 or a 1, so the pixels are not proven: sample faster"]
    if repeat:
        if report._most_pixels >= min(map(len, frames)):
            return []
        return ["the capture is too short to show one whole frame: record for longer"]
    missing = sum(map(len, frames)) - report.pixels
    if missing <= 0:
        return []
    seen = f"{plural(report.frames, 'frame')} and {plural(report.pixels, 'pixel')}"
    wanted = f"{plural(len(frames), 'frame')} and {plural(report.pixels + missing, 'pixel')}"
    return [f"expected {wanted}, saw {seen}: the capture starts or ends too soon"]


def _on_din(report: Report, finding: Finding) -> bool:
    return finding.channel == report.capture.din


def unproven_timing(report: Report, ignored: Collection[str] = ()) -> list[str]:
    return [
        f"{rule}: {row_verdict(row)}, with widths from {row.min_ns} to {row.max_ns} ns"
        for rule, row in report.timing.items()
        if row.verdict == UNPROVEN and rule not in ignored
    ]


def unproven_probes(report: Report) -> list[str]:
    return [
        f"forwarding to {probe.channel} is unproven: {probe_summary(probe)}"
        for probe in report.forwarding
        if probe.verdict == UNPROVEN
    ]


def idle_probes(report: Report) -> list[str]:
    """Complain if no data had to reach the last probe: a loose clip would look the same."""
    last = report.forwarding[-1]
    kept = last.hops * find_chip(report.capture.chip).format.kept_pixels
    if report._most_pixels > kept:
        return []
    return [f"no data was meant to reach {last.channel}: send more than {plural(kept, 'pixel')}"]


def unsafe(report: Report) -> list[str]:
    outlook = report.outlook
    return [] if outlook.verdict == "works" else [f"outlook: {outlook.verdict}: {outlook.message}"]


def explanations(report: Report) -> list[str]:
    causes = [f"cause: {each.cause}: {each.message}" for each in report.diagnoses]
    return [*causes, *filter(None, [report.unexplained]), *report.advice]


def judge(capture: Path, truth: Truth) -> list[tuple[Report, list[str]]]:
    """Return each lane's report, with every way in which it differs from the truth."""
    options = dict(truth.options)
    if truth.lanes and "din" not in options:
        options["all_lanes"] = True
    expect: object = truth.frames
    if any("frames" in lane for lane in truth.lanes.values()):
        if truth.frames:
            raise LedwireError('give "frames" for each lane, or once for all, and not both')
        expect = {din: lane["frames"] for din, lane in truth.lanes.items() if "frames" in lane}
    reports = ledwire.check_lanes(capture, expect=expect, repeat=truth.repeat, **options)
    dins = [report.capture.din for report in reports]
    if absent := [din for din in truth.lanes if din not in dins]:
        raise LedwireError(f'"{absent[0]}" is not among the lanes, which are {", ".join(dins)}')
    return [(report, problems_of(report, truth.of_lane(report.capture.din))) for report in reports]


def problems_of(report: Report, truth: Truth) -> list[str]:
    """Return every way in which one lane's report differs from its truth."""
    problems = []
    for wanted in truth.findings:
        if not any(_matches(wanted, finding) for finding in report.findings):
            same_rule = [describe(each) for each in report.findings if each.rule == wanted.rule]
            problems.append(f"expected {_name(wanted)}; saw {' and '.join(same_rule) or 'none'}")
    problems += [
        f"unexpected {describe(finding)}"
        for finding in report.findings
        if _fails_the_test(finding, truth.strict)
        and finding.rule not in truth.allow
        and not any(_matches(_anywhere(wanted), finding) for wanted in truth.findings)
    ]
    causes = [diagnosis.cause for diagnosis in report.diagnoses]
    if truth.cause and truth.cause not in causes:
        problems.append(f"expected the cause {truth.cause}; saw {', '.join(causes) or 'none'}")

    named = {wanted.rule for wanted in truth.findings} | set(truth.allow)
    if truth.frames and not problems and not named & {"mismatch", "truncated", "undersampled"}:
        problems += unseen_pixels(report, truth.frames, truth.repeat)
    if truth.strict:
        problems += unproven_timing(report, named)
        problems += unproven_probes(report) if "forwarding" not in named else []
    return problems + (unsafe(report) if truth.safe else [])


def _fails_the_test(finding: Finding, strict: bool) -> bool:
    # A mismatch is only a warning if the analyzer may have lost a pulse, but the pixels do differ.
    return is_breach(finding, strict) or finding.rule == "mismatch"


def _matches(wanted: ExpectedFinding, finding: Finding) -> bool:
    first = finding.first
    seen = (finding.rule, finding.severity, finding.channel, first.frame, first.pixel, first.bit)
    return all(value in (None, other) for value, other in zip(wanted, seen, strict=True))


def _anywhere(wanted: ExpectedFinding) -> ExpectedFinding:
    """Drop the place, so that a finding in the wrong place is not also called unexpected."""
    return wanted._replace(frame=None, pixel=None, bit=None)


def _name(wanted: ExpectedFinding) -> str:
    place = zip(("frame", "LED", "bit"), (wanted.frame, wanted.pixel, wanted.bit), strict=True)
    where = ", ".join(f"{noun} {index}" for noun, index in place if index is not None)
    text = wanted.rule + (f" ({wanted.severity})" if wanted.severity else "")
    text += f" on {wanted.channel}" if wanted.channel else ""
    return text + (f", first in {where}" if where else "")
