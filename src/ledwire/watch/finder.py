"""Groups one lane's findings into events, and finds the cause of each.

A finding starts an incident. Once a few more frames have come, those around the incident are
checked by themselves, which names its cause. An incident stays open for as long as the same rule
keeps failing, so a fault in every frame is one event.

Some faults break no rule: a pause as long as a reset just makes two short frames. So a frame of
an unusual length starts an incident too, and so do the first frames of the run. Such an incident
is an event only if the check of its frames fails.
"""

import bisect
import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledwire.lane.check import LaneObserver
from ledwire.results import Diagnosis, Report
from ledwire.survey.plan import Plan
from ledwire.watch.events import FAULT, FLASH, FREEZE, WatchEvent
from ledwire.watch.history import Clip, EdgeHistory, size_in_edges
from sk6812.causes.table import NEEDS_NO_ERROR, names_with
from sk6812.outlook.part_trial import FAILS
from sk6812.protocol.events import ERROR, Bits, Finding, Frame
from sk6812.protocol.frame_rules import LONGEST_STRIP
from sk6812.rules import RULE_NAMES

# An excerpt has this many frames on each side. The nearest may be a piece of the faulty one.
_CONTEXT_FRAMES = 3
# An excerpt should end on a frame of the usual length, because one half of another split frame
# would hide the cause. So it may have this many frames more or fewer, tried in this order.
_CONTEXT_CHANGES = (0, -1, 1, 2)
# An excerpt that shows too little is widened, unless it has this many edges, which take 8 MB.
_MOST_WIDENED_EDGES = 1 << 20
# Findings at most this many frames apart belong together: one pause can spoil two or three.
_NEAR_FRAMES = 2
# An excerpt begins and ends with up to this much idle line, so that both resets show.
_IDLE_NS = 1_000_000
# An excerpt reaches at most this far on each side of its event, and an event waits no longer.
_REACH_NS = 10 * 10**9
# A frame of more bits than this (a third of a second) lacks its reset, and gets the shorter reach.
# That still holds more pixels than any strip has, which is what proves the reset to be missing.
_ENDLESS_BITS = 1 << 18
_ENDLESS_REACH_NS = 330_000_000
# After this many events of one rule, each within `_QUIET_NS` of the last, the latest stays open
# until the rule has been quiet for that long. Checking each of a flood would fall behind.
_FLOOD_EVENTS = 20
_QUIET_NS = 10**9
# A frame length is the usual one once it has come twice in a row. It takes three to replace it,
# because the two halves of a split frame may be equally long.
_FIRST_USUAL_FRAMES, _NEW_USUAL_FRAMES = 2, 3
# A rhythm is steady if its intervals differ by less than this share.
_STEADY_SHARE = 0.1
_RHYTHM_FRAMES = 8
# An analyzer loses whole USB packets, which hold at least this many samples.
_FEWEST_LOST_SAMPLES = 256

# The two reasons for an incident that are not rules.
_ODD_LENGTH, _FIRST_FRAMES = "odd length", "first frames"
_CAUSES_WITHOUT_ERROR = names_with(NEEDS_NO_ERROR)

# Checks one lane of a clip by itself. It returns None if the check is refused.
CheckClip = Callable[[Plan, Clip], Report | None]


class _Sighting(NamedTuple):
    """A finding, or another `reason` to look at a frame. `end` is the tick where it stops."""

    frame: int
    tick: int
    end: int
    reason: str
    channel: str
    finding: Finding | None = None


class _Incident:
    """Sightings that belong together. `opening` has those within `_NEAR_FRAMES` of the first."""

    def __init__(self, first: _Sighting) -> None:
        self.kind = first.reason if first.reason in (FLASH, FREEZE) else FAULT
        self.opening = [first]
        self.first = self.last = first
        self.is_flood = False
        self.is_examined = False
        self.context_frames = _CONTEXT_FRAMES
        self.narrower_span: tuple[int, int] | None = None
        self.event: WatchEvent | None = None
        self.count = 1
        # Findings come a little out of order, so the last few frames are remembered.
        self._counted = deque([first.frame], maxlen=8 * _NEAR_FRAMES)

    def add(self, sighting: _Sighting) -> None:
        if sighting.frame <= self.first.frame + _NEAR_FRAMES and not self.is_examined:
            self.opening.append(sighting)
        self.last = max(self.last, sighting, key=lambda each: each.tick)
        if sighting.frame not in self._counted:
            self._counted.append(sighting.frame)
            self.count += 1


class EventFinder(LaneObserver):
    """Listens to one lane. After each block, call `new_events` and then `ended_events`.

    `frames` has the recent frames of DIN, and `colours` those of the last one that ended.
    """

    needs_every_faulty_frame = True
    needs_probe_colours = False

    def __init__(self, plan: Plan, ignored: Sequence[str], check_clip: CheckClip) -> None:
        self.plan = plan
        self.frames: list[Frame] = []
        self.colours = b""
        self._din, self._clock = plan.din.label, plan.clock
        self._ignored, self._check_clip = ignored, check_clip
        self._most_bytes = LONGEST_STRIP * plan.settings.format.size
        self._idle = plan.clock.ticks(max(_IDLE_NS, 2 * (plan.settings.latch_ns or 0)))
        self._reach, self._quiet = plan.clock.ticks(_REACH_NS), plan.clock.ticks(_QUIET_NS)
        self._new_colours = b""
        self._usual_bits = self._last_bits = self._repeats = 0
        self._sightings: list[_Sighting] = []
        self._incidents: list[_Incident] = []
        # By reason and channel: the last sighting, its incident, and how many incidents have come
        # in quick succession.
        self._latest: dict[tuple[str, str], tuple[_Sighting, _Incident, int]] = {}
        self._overlong: Frame | None = None
        self._steady_cause: str | None = None
        self._fault_frames: deque[int] = deque(maxlen=_FLOOD_EVENTS)

    def began(self, frame: Frame) -> None:
        if frame.channel == self._din:
            if not self.frames:
                self._look_at(frame, _FIRST_FRAMES)
            self.frames.append(frame)
            self._new_colours = b""

    def received(self, bits: Bits) -> None:
        if bits.frame.channel == self._din and len(self._new_colours) < self._most_bytes:
            self._new_colours += bits.colours

    def ended(self, frame: Frame) -> None:
        if frame.channel != self._din or not frame.complete:
            return
        self.colours = self._new_colours
        if frame.bits == self._usual_bits == self._last_bits:
            return
        if self._usual_bits not in (0, frame.bits):
            self._look_at(frame, _ODD_LENGTH)
        self._repeats = self._repeats + 1 if frame.bits == self._last_bits else 1
        self._last_bits = frame.bits
        if self._repeats >= (_NEW_USUAL_FRAMES if self._usual_bits else _FIRST_USUAL_FRAMES):
            # Only now does it show which of the run's first frames were unusual.
            for earlier in () if self._usual_bits else self.frames[-_RHYTHM_FRAMES:]:
                if earlier.complete and earlier.bits != frame.bits:
                    self._look_at(earlier, _ODD_LENGTH)
            self._usual_bits = frame.bits

    def found(self, finding: Finding) -> None:
        rule, is_error = finding.fault.rule, finding.fault.severity == ERROR
        if finding.placed and (is_error or rule in (FLASH, FREEZE)) and rule not in self._ignored:
            end = max(finding.span[1], finding.time)
            self._sightings.append(
                _Sighting(finding.frame, finding.time, end, rule, finding.channel, finding)
            )

    def new_events(
        self, history: EdgeHistory, is_over: bool
    ) -> Iterator[tuple[WatchEvent, Clip | None]]:
        """Yield each event whose surrounding frames have now come, with those frames."""
        # A frame that never ends has an unusual length too.
        for frame in self.frames[-1:]:
            if frame.bits > 2 * self._usual_bits > 0 and frame is not self._overlong:
                self._overlong = frame
                self._look_at(frame, _ODD_LENGTH)
        for sighting in sorted(self._sightings, key=lambda each: each[:2]):
            self._group(sighting)
        self._sightings.clear()
        for incident in self._incidents:
            while not incident.is_examined and (span := self._span(incident, history.end, is_over)):
                clip = history.around(incident.first.tick, *span)
                needs_check = self._needs_check(incident)
                report = self._check_clip(self.plan, clip) if clip and needs_check else None
                if clip and needs_check and self._needs_more_frames(incident, span, clip, report):
                    incident.context_frames *= 2
                    incident.narrower_span = span
                    continue
                incident.is_examined = True
                incident.event = self._event(incident, report)
                if incident.event:
                    yield incident.event, clip

    def ended_events(self, now: int, is_over: bool) -> Iterator[WatchEvent]:
        """Yield each event that has stopped, and so has its final count."""
        for incident in self._incidents[:]:
            event = incident.event
            if event and event.count:
                event.count = incident.count
            if incident.is_examined and (is_over or not self._may_go_on(incident, now)):
                self._incidents.remove(incident)
                if event:
                    yield event

    def first_waiting(self, now: int) -> int:
        """Return the tick of the oldest incident that still needs its excerpt, or else `now`."""
        return min([now, *(each.first.tick for each in self._incidents if not each.is_examined)])

    def forget_before(self, tick: int) -> None:
        del self.frames[: max(self._frame_at(tick) - _RHYTHM_FRAMES, 0)]

    # Grouping

    def _look_at(self, frame: Frame, reason: str) -> None:
        self._sightings.append(_Sighting(frame.index, frame.start, frame.end, reason, self._din))

    def _group(self, sighting: _Sighting) -> None:
        """Add a sighting to the incident that it continues or belongs to, or start a new one."""
        key, in_turn = (sighting.reason, sighting.channel), 0
        if key in self._latest:
            last, incident, in_turn = self._latest[key]
            if incident in self._incidents and self._continues(incident, last, sighting):
                incident.add(sighting)
                self._latest[key] = sighting, incident, in_turn
                return
            in_turn = in_turn + 1 if sighting.tick - last.tick < self._quiet else 0
        incident = _Incident(sighting)
        near = [each for each in self._incidents if self._begin_together(each, incident)]
        if near:
            incident = near[0]
            incident.add(sighting)
        else:
            self._incidents.append(incident)
        incident.is_flood |= in_turn + 1 >= _FLOOD_EVENTS
        self._latest[key] = sighting, incident, in_turn

    def _continues(self, incident: _Incident, last: _Sighting, sighting: _Sighting) -> bool:
        since = sighting.tick - last.tick
        is_near = sighting.frame - last.frame <= _NEAR_FRAMES and since < self._reach
        return incident.kind == FAULT and (is_near or (incident.is_flood and since < self._quiet))

    def _begin_together(self, earlier: _Incident, later: _Incident) -> bool:
        return (
            earlier.kind == later.kind == FAULT
            and abs(later.first.frame - earlier.first.frame) <= _NEAR_FRAMES
            and _FIRST_FRAMES not in (earlier.first.reason, later.first.reason)
            and not earlier.is_examined
        )

    def _may_go_on(self, incident: _Incident, now: int) -> bool:
        # The findings of the newest frame, and a probe's of the one before, may be yet to come.
        settled = self.frames[-1].index - 1 if self.frames else 0
        return self._continues(
            incident, incident.last, incident.last._replace(frame=settled, tick=now)
        )

    # The frames around an incident

    def _frame_at(self, tick: int) -> int:
        """Return the position in `frames` of the last frame that began by this tick, or 0."""
        return max(bisect.bisect(self.frames, tick, key=lambda frame: frame.start) - 1, 0)

    def _positions(self, incident: _Incident) -> tuple[int, int]:
        """Return the positions in `frames` of the incident's first and last opening frame."""
        first = self._frame_at(min(each.tick for each in incident.opening))
        return first, max(self._frame_at(max(each.end for each in incident.opening) - 1), first)

    def _outermost(self, position: int, direction: int, count: int) -> int:
        """Return the position of the frame that ends an excerpt, about `count` frames away."""
        for change in _CONTEXT_CHANGES if self._usual_bits else ():
            at = position + direction * (count + change)
            has_ended = 0 <= at < len(self.frames) and self.frames[at].clean_end
            if not has_ended or self.frames[at].bits == self._usual_bits:
                return at
        return position + direction * count

    def _span(self, incident: _Incident, now: int, is_over: bool) -> tuple[int, int] | None:
        """Return the ticks at which the excerpt starts and stops, or None if more has to come."""
        frames, tick = self.frames, incident.first.tick
        first, last = self._positions(incident)
        first = max(self._outermost(first, -1, incident.context_frames), 0)
        last = self._outermost(last, 1, incident.context_frames)
        is_endless = any(frame.bits > _ENDLESS_BITS for frame in frames[first : last + 1])
        reach = self._clock.ticks(_ENDLESS_REACH_NS) if is_endless else self._reach
        first = max(first, bisect.bisect(frames, tick - reach, key=lambda frame: frame.end))
        wanted = [frame for frame in frames[first : last + 1] if frame.start < tick + reach]
        if not wanted:
            return tick - self._idle, tick + self._idle

        start = wanted[0].start - self._idle
        if first:
            start = max(start, frames[first - 1].end)
        stop = wanted[-1].end + self._idle if wanted[-1].clean_end else tick + reach
        following = frames[first + len(wanted) : first + len(wanted) + 1]
        stop = min([stop, *(frame.start for frame in following)])
        has_all = len(frames) > last and now >= stop
        if not (has_all or is_over or now >= tick + reach):
            return None
        # A freeze, and a probe's stray bits, may lie outside these frames.
        if incident.first.end > stop:
            stop = incident.first.end + self._idle
        if tick < start:
            start = tick - self._idle
        return max(start, tick - reach), min(stop, tick + reach)

    # From an incident to its event

    def _needs_check(self, incident: _Incident) -> bool:
        has_finding = any(each.finding for each in incident.opening)
        return incident.kind == FAULT and (has_finding or not self._has_other_fault_near(incident))

    def _needs_more_frames(
        self, incident: _Incident, span: tuple[int, int], clip: Clip, report: Report | None
    ) -> bool:
        """Return whether a wider excerpt may show what the check of this one could not."""
        is_large = sum(map(size_in_edges, clip.blocks)) >= _MOST_WIDENED_EDGES
        if is_large or span == incident.narrower_span:
            return False
        if any(each.finding for each in incident.opening):
            return report is None  # it has only other traffic, such as a board's boot messages
        # Two short frames are only known to be one split frame among enough of the usual length.
        is_first_try = incident.first.reason == _ODD_LENGTH and incident.narrower_span is None
        is_doubtful = report is not None and report.ok() and bool(report.diagnoses)
        return is_first_try and is_doubtful

    def _event(self, incident: _Incident, report: Report | None) -> WatchEvent | None:
        findings = [each.finding for each in incident.opening if each.finding]
        if incident.kind != FAULT:
            return self._flash_or_freeze(incident.kind, findings[0])
        event = self._error(findings, report) if findings else self._without_error(incident, report)
        if event is None:
            return None
        self._fault_frames.append(incident.first.frame)
        if incident.count <= _NEAR_FRAMES and not self._clock.exact:
            fewest_lost = self._clock.ticks(_FEWEST_LOST_SAMPLES * self._clock.resolution_ns)
            event.recording_suspect = _rhythm_jumps(
                self.frames, *self._positions(incident), fewest_lost
            )
        return event

    def _flash_or_freeze(self, kind: str, finding: Finding) -> WatchEvent | None:
        is_at_a_fault = any(abs(finding.frame - at) <= _NEAR_FRAMES for at in self._fault_frames)
        if kind == FLASH and is_at_a_fault:
            return None  # the fault has garbled the colours, and is an event already
        event = self._event_at(kind, finding)
        event.led = finding.pixel if kind == FLASH else None
        event.duration_ns = round((finding.span[1] - finding.span[0]) * self._clock.tick_ns)
        return event

    def _error(self, findings: list[Finding], report: Report | None) -> WatchEvent:
        # The first in time, except that the rest of a pixel is only the result of something else.
        first = min(findings, key=lambda each: (each.fault.rule == "partial-pixel", each.time))
        others = {each.fault.rule for each in findings} - {first.fault.rule}
        event = self._event_at(FAULT, first)
        event.rules = [first.fault.rule, *sorted(others, key=RULE_NAMES.index)]
        event.led, event.count = first.pixel, 1
        diagnoses = report.diagnoses if report else []
        if diagnosis := next(
            (each for each in diagnoses if first.fault.rule in each.explains), None
        ):
            # The rule's own words may point away from the cause, as `reset` does for a pause.
            event.cause, event.message = diagnosis.cause, diagnosis.summary
        return event

    def _event_at(self, kind: str, finding: Finding) -> WatchEvent:
        time_ns = self._clock.time_ns(finding.time)
        return WatchEvent(kind, time_ns, finding.fault.text, finding.channel, finding.frame)

    def _has_other_fault_near(self, incident: _Incident) -> bool:
        """Return whether the excerpt also holds the start of another fault, which has its event."""
        starts = [*self._fault_frames]
        if incident.first.reason == _FIRST_FRAMES:
            others = (each for each in self._incidents if each is not incident)
            starts += [each.first.frame for each in others if each.kind == FAULT]
        return any(abs(start - incident.first.frame) <= _CONTEXT_FRAMES for start in starts)

    def _without_error(self, incident: _Incident, report: Report | None) -> WatchEvent | None:
        """Return the event for frames that break no rule, if their check shows them garbled."""
        if report is None or report.ok() or report.outlook.verdict != FAILS:
            return None
        first = incident.first
        diagnosis = next((each for each in report.diagnoses if self._is_new(each, first)), None)
        if diagnosis is None:
            return None
        time_ns = self._clock.time_ns(first.tick)
        event = WatchEvent(FAULT, time_ns, diagnosis.summary, self._din, first.frame)
        event.cause = diagnosis.cause
        if first.reason == _FIRST_FRAMES and self._usual_bits:
            self._steady_cause = diagnosis.cause
        event.count = None if first.reason == _FIRST_FRAMES else 1
        return event

    def _is_new(self, diagnosis: Diagnosis, sighting: _Sighting) -> bool:
        """Return whether this cause breaks no rule, has no event yet, and fits the sighting."""
        # Legal widths that real LEDs misread are there from the start, and change no length.
        fits = sighting.reason == _FIRST_FRAMES or diagnosis.cause in _CAUSES_WITHOUT_ERROR
        return fits and diagnosis.cause != self._steady_cause and not diagnosis.explains


def _rhythm_jumps(frames: Sequence[Frame], first: int, last: int, fewest_lost: int) -> bool:
    """Return whether samples may be missing between the frames at positions `first` and `last`.

    The frames before and after them must keep one steady interval, but out of step with each
    other. A driver that pauses also delays its later frames, but it sends all of their bits.
    """
    before = frames[max(first - _RHYTHM_FRAMES, 0) : first]
    after = frames[last + 2 : last + 1 + _CONTEXT_FRAMES]
    before = [frame for frame in before if frame.complete]
    if len(before) < _CONTEXT_FRAMES or len(after) < 2:
        return False
    pairs = [*itertools.pairwise(before), *itertools.pairwise(after)]
    intervals = [later.start - earlier.start for earlier, later in pairs]
    interval, jitter = sum(intervals) / len(intervals), max(intervals) - min(intervals)
    usual_bits = before[-1].bits
    if jitter > _STEADY_SHARE * interval or any(frame.bits != usual_bits for frame in before):
        return False
    between = [frame for frame in frames[first - 1 : last + 2] if frame.start >= before[-1].start]
    whole_frames, spare_bits = divmod(sum(frame.bits for frame in between), usual_bits)
    elapsed, tolerance = after[0].start - before[-1].start, max(2 * jitter, fewest_lost)
    is_out_of_step = abs(elapsed - round(elapsed / interval) * interval) > tolerance
    return is_out_of_step and (spare_bits > 0 or elapsed < whole_frames * interval)
