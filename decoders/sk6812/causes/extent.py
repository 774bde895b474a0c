"""Where a cause is in the capture, and how often it occurs there.

A detector sees only an excerpt, so its own count may be too low. Every count that a report gives
for a cause comes from here, and is for the whole capture.
"""

import collections
import itertools
import operator

from ..wording import plural
from .signal import PAUSE, SHORT_RESET, WRONG_HIGHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .evidence import Evidence, ProbeSummary
    from .search import Candidate
    from .signal import Signal
    from .support import RepairSite


def count_text(candidate: "Candidate", evidence: "Evidence") -> "str":
    """Return a sentence with the count, or "" if there is none or the whole one is not known."""
    repair, site = candidate.repair, candidate.site
    count, frames = repair.times or repair.frames, evidence.complete_frames
    if not count:
        return ""
    noun = "frame"
    if site is None:
        probe = _probe_of(candidate, evidence)
        frames = probe.frames if probe else frames
    elif site.captured.is_whole_capture:
        frames = len(site.before.whole_frames)
        if count > frames:
            frames = len(site.before.frames)
        elif frames < len(site.before.frames):
            noun = "complete frame"
    else:
        # Look for a way to count that gives the detector's own figure in the excerpt, and that the
        # histograms of the whole capture allow.
        totals = _frame_counts(site, evidence) if repair.frames else iter(())
        totals = itertools.chain(totals, _pulse_counts(candidate, site.captured, evidence))
        count = next((total for seen, total in totals if seen == count), 0)
        if not count:
            return ""
    if repair.times or count > frames:
        return "This happens {} in the capture.".format(
            {1: "once", 2: "twice"}.get(count, "{} times".format(count))
        )
    return "This happens in {} of {}.".format(count, plural(frames, noun))


def _pulse_counts(
    candidate: "Candidate", signal: "Signal", evidence: "Evidence"
) -> "Iterator[tuple[int, int]]":
    """Yield counts of the pulses with the cause's symptoms: (in the excerpt, in the capture)."""
    limits, pulses = signal.limits, evidence.pulses
    totals = collections.Counter()  # type: collections.Counter[str | None]
    for high_ns, count in pulses.high_counts():
        totals[signal.symptom_of_high(high_ns)] += count
    for low_ns, count in pulses.low_counts():
        if limits.is_wrong_low(low_ns):
            totals[PAUSE if low_ns < limits.latch_ns else SHORT_RESET] += count
    lows = (PAUSE, SHORT_RESET)
    for symptoms in (WRONG_HIGHS + lows, lows, WRONG_HIGHS):
        reduced = [name for name in symptoms if name in candidate.reduced]
        yield sum(signal.symptoms[name] for name in reduced), sum(totals[name] for name in reduced)


def _frame_counts(site: "RepairSite", evidence: "Evidence") -> "Iterator[tuple[int, int]]":
    """Yield counts of the frames of a wrong length: (in the excerpt, in the capture)."""
    if sum(evidence.lengths.values()) < evidence.complete_frames:
        return  # there were too many different lengths to count
    signal = site.captured
    seen = [frame.length for frame in signal.whole_frames]
    repaired = {frame.length for frame in site.after.whole_frames}
    for wrong in (
        {length for length in evidence.lengths if not signal.is_whole_pixels(length)},
        {length for length in evidence.lengths if signal.strip_bits not in (None, length)},
        {length for length in evidence.lengths if length not in repaired},
    ):
        yield sum(each in wrong for each in seen), sum(evidence.lengths[each] for each in wrong)


def span_of(candidate: "Candidate", evidence: "Evidence") -> "tuple[int, int]":
    """Return the first and the last tick of the first consecutive frames that have the fault."""
    site = candidate.site
    if site is None:
        probe = _probe_of(candidate, evidence)
        if probe and probe.first_failing_span:
            return probe.first_failing_span
        return evidence.excerpts[0].span if evidence.excerpts else (0, 0)
    signal, frames = site.captured, site.captured.frames
    changed = []  # type: list[bool]
    # If an earlier repair has split or joined frames, they no longer line up with the captured.
    if len(site.before.frames) == len(frames):
        changed = site.changed_frames()
    # A repair such as that of the pixel width changes no pulse. Then the lengths tell.
    if not any(changed):
        changed = [frame.whole and signal.has_wrong_length(frame) for frame in frames]
    if not any(changed):
        changed = [True] * len(frames)
    first = changed.index(True)
    last = (changed + [False]).index(False, first) - 1
    # Times are counted back from the end, because a cut first high may have been left out.
    periods = list(map(operator.add, signal.highs, signal.lows))
    tick_ns, end = signal.limits.clock.tick_ns, signal.last_fall
    before_start_ns = sum(periods[frames[first].start :]) - signal.lows[-1]
    after_end_ns = sum(periods[frames[last].stop :]) + signal.lows[frames[last].stop - 1]
    after_end_ns -= signal.lows[-1]
    return end - round(before_start_ns / tick_ns), end - round(after_end_ns / tick_ns)


def _probe_of(candidate: "Candidate", evidence: "Evidence") -> "ProbeSummary | None":
    return next((probe for probe in evidence.probes if probe.down == candidate.subject), None)
