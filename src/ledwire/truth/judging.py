"""A capture against what was sent, and the sentences that say how they differ.

`check` never counts what a capture may have missed, so that it accuses nobody. A test must also
not pass for want of evidence, and so the objections here include "too little was seen".
"""

import itertools
import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import ledwire
from ledwire.report.phrases import describe, probe_summary, row_verdict
from ledwire.results import Finding, Frame, Report, is_breach
from ledwire.truth.file import DueFinding, Truth
from sk6812.protocol.events import UNPROVEN, plural

Frames = Sequence[Sequence[str]]

# So many frames settle where in its loop a capture starts, unless the loop is longer.
_ALIGNING_FRAMES = 64


def check_against(
    capture: str | os.PathLike[str], frames: Frames | None, repeat: bool, options: dict[str, Any]
) -> Report:
    """`check`, of a capture that holds these frames once or, with `repeat`, as a loop."""
    expect = _unrolled(capture, frames, options) if frames and repeat else frames
    return ledwire.check(capture, expect=expect, **options)


def _din_frames(capture: str | os.PathLike[str], options: dict[str, Any]) -> Iterator[Frame]:
    on_din: dict[str, Any] = {**options, "douts": None}
    return ledwire.decode(capture, **on_din)


def _unrolled(capture: str | os.PathLike[str], loop: Frames, options: dict[str, Any]) -> Frames:
    """The loop, from where the capture joins it and for as long as the capture lasts.

    The capture only chooses the starting frame. Every colour comes from the loop.
    """
    places: dict[bytes, list[int]] = {}
    wanted = [bytes.fromhex("".join(frame)) for frame in loop]
    for place, data in enumerate(wanted):
        places.setdefault(data, []).append(place)
    votes: Counter[int] = Counter()
    count = 0
    for count, frame in enumerate(_din_frames(capture, options), 1):
        if count <= max(_ALIGNING_FRAMES, len(loop) + 1):
            if frame.complete:
                fitting = places.get(frame.data, [])
            else:
                fitting = [place for place, data in enumerate(wanted) if frame.data in data]
            votes.update((place - frame.index) % len(loop) for place in fitting)
    # Of starts that fit equally well, the one that fitted first blames the later frame.
    start = votes.most_common(1)[0][0] if votes else 0
    return list(itertools.islice(itertools.cycle(loop), start, start + max(count, 1)))


def unseen_pixels(
    report: Report, frames: Frames, repeat: bool, options: dict[str, Any]
) -> list[str]:
    """Why a capture without a mismatch still does not show that the pixels are right."""
    if any(each.rule == "undersampled" and _on_din(report, each) for each in report.findings):
        return ["some bits could be a 0 or a 1, so the pixels are not proven: sample faster"]
    if repeat:
        shortest = min(map(len, frames))
        if any(
            len(frame.pixels) >= shortest for frame in _din_frames(report.capture.file, options)
        ):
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


def unproven_timing(report: Report, excused: Collection[str] = ()) -> list[str]:
    return [
        f"{rule}: {row_verdict(row)}, with widths from {row.min_ns} to {row.max_ns} ns"
        for rule, row in report.timing.items()
        if row.verdict == UNPROVEN and rule not in excused
    ]


def unproven_probes(report: Report) -> list[str]:
    return [
        f"forwarding to {probe.channel} is unproven: {probe_summary(probe)}"
        for probe in report.forwarding
        if probe.verdict == UNPROVEN
    ]


def idle_probes(report: Report, options: dict[str, Any]) -> list[str]:
    """Behind the last lit LED, a healthy DOUT and a loose clip look the same."""
    last = report.forwarding[-1]
    frames = _din_frames(report.capture.file, options)
    if any(frame.bits > last.hops * 8 * frame.bytes_per_pixel for frame in frames):
        return []
    return [f"nothing had to reach {last.channel}: send more than {plural(last.hops, 'pixel')}"]


def explanations(report: Report) -> list[str]:
    return [f"cause: {each.cause}: {each.message}" for each in report.diagnoses] + report.advice


def judge(capture: Path, truth: Truth) -> tuple[Report, list[str]]:
    """The report, and every way in which it departs from the truth."""
    report = check_against(capture, truth.frames, truth.repeat, truth.options)
    objections = []
    for wanted in truth.findings:
        if not any(_fits(wanted, finding) for finding in report.findings):
            same_rule = [describe(each) for each in report.findings if each.rule == wanted.rule]
            objections.append(f"expected {_name(wanted)}; saw {' and '.join(same_rule) or 'none'}")
    objections += [
        f"unexpected {describe(finding)}"
        for finding in report.findings
        if _matters(finding, truth.strict)
        and finding.rule not in truth.allow
        and not any(_fits(_anywhere(wanted), finding) for wanted in truth.findings)
    ]
    causes = [diagnosis.cause for diagnosis in report.diagnoses]
    if truth.cause and truth.cause not in causes:
        objections.append(f"expected the cause {truth.cause}; saw {', '.join(causes) or 'none'}")

    named = {wanted.rule for wanted in truth.findings} | set(truth.allow)
    if truth.frames and not objections and not named & {"mismatch", "truncated", "undersampled"}:
        objections += unseen_pixels(report, truth.frames, truth.repeat, truth.options)
    if truth.strict:
        objections += unproven_timing(report, named)
        objections += unproven_probes(report) if "forwarding" not in named else []
    return report, objections


def _matters(finding: Finding, strict: bool) -> bool:
    # A mismatch only warns where the analyzer may have lost a pulse: the pixels still differ.
    return is_breach(finding, strict) or finding.rule == "mismatch"


def _fits(wanted: DueFinding, finding: Finding) -> bool:
    first = finding.first
    seen = (finding.rule, finding.severity, finding.channel, first.frame, first.pixel, first.bit)
    return all(value in (None, other) for value, other in zip(wanted, seen, strict=True))


def _anywhere(wanted: DueFinding) -> DueFinding:
    """A finding in the wrong place is reported once, as that."""
    return wanted._replace(frame=None, pixel=None, bit=None)


def _name(wanted: DueFinding) -> str:
    place = zip(("frame", "LED", "bit"), (wanted.frame, wanted.pixel, wanted.bit), strict=True)
    where = ", ".join(f"{noun} {index}" for noun, index in place if index is not None)
    text = wanted.rule + (f" ({wanted.severity})" if wanted.severity else "")
    text += f" on {wanted.channel}" if wanted.channel else ""
    return text + (f", first in {where}" if where else "")
