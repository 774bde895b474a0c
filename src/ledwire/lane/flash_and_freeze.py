"""The notes `flash` and `freeze`: rare things that a strip shows, even if every bit is legal.

Both may be intended, so they are only notes. docs/rules.md defines them. Only the last few seconds
of frames are kept, and those are examined in batches, so that each frame costs little.
"""

import bisect
import itertools
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import SavedNote, Spans
from sk6812.protocol.clock import format_roughly
from sk6812.protocol.events import NOTE, Bits, Fault, Finding, Frame, Listener
from sk6812.protocol.frame_rules import LONGEST_STRIP
from sk6812.protocol.widths import Timing
from sk6812.wording import plural

# An event is judged against this much of the capture before it and after it.
_CONTEXT_NS = 2_000_000_000
# The frames are examined whenever this much more of the capture has been read.
_BATCH_NS = 250_000_000

_MOST_FLASH_FRAMES = 2
# In a flash, some colour of some LED changes by at least this share of its range. Dithering and
# the steps of a fade are far smaller, and a wrong bit among the top three is not.
_STRONG_SHARE = 1 / 8
# A change that is under this share of another is not similar to it. Sparkle varies less than that.
_SIMILAR_SHARE = 1 / 4
# Around a flash, frames come at least this often. A driver that only sends when the picture
# changes also shows single frames between two equal ones, and does so on purpose.
_LONGEST_FLASH_INTERVAL_NS = 250_000_000

# A freeze lasts longer than this, and longer than this many frame intervals.
_SHORTEST_FREEZE_NS = 100_000_000
_FREEZE_INTERVALS = 10
# A frame rate is steady if this share of the intervals is within this tolerance of their median.
# That allows for a scheduler's jitter and for an occasional skipped frame.
_STEADY_SHARE = 0.8
_STEADY_TOLERANCE = 0.25

OnFinding = Callable[[Finding], None]
Steps = NDArray[np.unsignedinteger[Any]]


class FlashAndFreeze(Listener):
    """Listens to DIN, and calls `report` with each flash and each freeze.

    A flash is reported up to three seconds after it, and a freeze when the frames resume or the
    recording ends. Those that an excerpt has `saved` are reported with their frame.
    """

    def __init__(self, timing: Timing, report: OnFinding, saved: Sequence[SavedNote] = ()) -> None:
        self._timing = timing
        self._on_finding = report
        self._saved = saved
        self._saved_frames: set[tuple[str, int]] = set()
        self._batch_ticks = timing.clock.ticks(_BATCH_NS)
        # This bounds the memory for an endless frame.
        self._most_bytes = LONGEST_STRIP * timing.settings.format.size
        self._gaps: deque[tuple[int, int]] = deque()
        # The frames that have not been examined yet, their colours, and those of the open frame.
        self._frames: list[Frame] = []
        self._pictures: list[bytes] = []
        self._picture = b""
        self._start_at(0)

    def expect_gaps(self, gaps: Spans) -> None:
        """Take a block's gaps in the recording, before its bits."""
        self._gaps += gaps

    def received(self, bits: Bits) -> None:
        self._picture += bits.colours[: self._most_bytes - len(self._picture)]

    def ended(self, frame: Frame) -> None:
        while self._gaps and self._gaps[0][0] <= frame.start:
            self._skip_gap()
        self._frames.append(frame)
        self._pictures.append(self._picture)
        self._picture = b""
        for note in self._saved:
            self._report_saved(note, frame)

    def advance(self, end: int) -> None:
        """The capture has been sliced up to tick `end`."""
        # A frame is only known to have ended once the latch time has passed.
        now = min(end - self._timing.latch - 1, self._gaps[0][0] if self._gaps else end)
        if now >= self._examined_until + self._batch_ticks:
            self._examine(now, is_last=False)

    def finish(self, end: int) -> None:
        while self._gaps:
            self._skip_gap()
        self._examine(end, is_last=True)

    def _report_saved(self, note: SavedNote, frame: Frame) -> None:
        """Report a flash that begins with this frame, or a freeze that begins at its end."""
        clock, is_flash = self._timing.clock, note.rule == "flash"
        tick = frame.start if is_flash else frame.end
        # Both times are rounded to whole nanoseconds.
        if abs(clock.time_ns(tick) - note.time_ns) <= 1:
            fault = Fault(note.rule, NOTE, note.text, note.rule)
            bit = frame.skipped_bits + note.led * self._timing.settings.format.bits
            span = tick, tick + clock.ticks(note.duration_ns)
            self._report(Finding(fault, frame, bit if is_flash else 0, tick, span))
            self._saved_frames.add((note.rule, frame.index))

    def _report(self, finding: Finding) -> None:
        # An excerpt of slow frames may be long enough for the search to find its note again.
        if (finding.fault.rule, finding.frame) not in self._saved_frames:
            self._on_finding(finding)

    def _skip_gap(self) -> None:
        """Nothing is known about the time in a gap, so the search starts afresh after it."""
        start, stop = self._gaps.popleft()
        self._examine(start, is_last=True)
        self._start_at(stop)

    def _start_at(self, origin: int) -> None:
        self._examined_until = origin
        self._flashes = _FlashFinder(self._timing, origin, self._report)
        self._freezes = _FreezeFinder(self._timing, origin, self._report)

    def _examine(self, now: int, is_last: bool) -> None:
        # A pulse that a slow analyzer misses shifts a frame's bits, which looks like a flash.
        if not self._timing.missed_pulses.possible:
            self._flashes.add(self._frames, self._pictures, now, is_last)
        self._freezes.add(self._frames, now, is_last)
        self._frames, self._pictures, self._examined_until = [], [], now


class _FlashFinder:
    """Finds one or two frames that differ strongly from the similar frames before and after them.

    The change between two frames is measured in two ways, and a flash has to stand out in one of
    them. The largest step of any colour shows one bright LED in a slow fade. The sum of all steps
    shows a white frame in a chase, where every frame has some large step.
    """

    def __init__(self, timing: Timing, origin: int, report: OnFinding) -> None:
        self._clock = clock = timing.clock
        self._format = timing.settings.format
        self._report = report
        self._context = clock.ticks(_CONTEXT_NS)
        self._longest_interval = clock.ticks(_LONGEST_FLASH_INTERVAL_NS)
        self._origin = origin
        # The complete frames of the last few seconds, their colours, and when each was latched.
        self._frames: list[Frame] = []
        self._pictures: list[bytes] = []
        self._times: list[int] = []
        # For both measures, each frame's change from the one before. These are filled in late.
        self._changes: tuple[list[int], list[int]] = [], []
        # The changes before this tick have been searched. The first ones lack the context.
        self._searched_until = origin + self._context
        self._reported_until = origin

    def add(
        self, frames: Sequence[Frame], pictures: Sequence[bytes], now: int, is_last: bool
    ) -> None:
        """Take the frames that have ended before tick `now`, and search what can be decided."""
        # A cut frame does not say which LEDs its colours are for.
        usable = [frame.clean_start and frame.clean_end and frame.pixels for frame in frames]
        self._frames += itertools.compress(frames, usable)
        self._pictures += itertools.compress(pictures, usable)
        self._times += [frame.end for frame in itertools.compress(frames, usable)]
        reach = self._context + _MOST_FLASH_FRAMES * self._longest_interval
        until = now - (self._context if is_last else reach)
        if until <= self._searched_until:
            return
        self._measure_new_frames()
        times = self._times
        first, last = bisect.bisect(times, self._searched_until), bisect.bisect(times, until)
        while first < last:
            # A flash has the largest change within the context, so only that one need be tried.
            stop = min(bisect.bisect(times, times[first] + self._context), last)
            for measure, changes in enumerate(self._changes):
                self._try(changes.index(max(changes[first:stop]), first), measure, now)
            first = stop
        self._searched_until = until
        old = max(bisect.bisect_left(times, until - reach) - 1, 0)
        for history in (self._frames, self._pictures, times, *self._changes):
            del history[:old]

    def _measure_new_frames(self) -> None:
        largest, total = self._changes
        if self._pictures and not largest:
            largest.append(0)
            total.append(0)
        if len(self._pictures) > len(largest):
            steps, starts = self._steps(self._pictures[len(largest) - 1 :])
            largest += np.maximum.reduceat(steps, starts).tolist()
            total += np.add.reduceat(steps, starts, dtype=np.uint32).tolist()

    def _steps(self, pictures: Sequence[bytes]) -> tuple[Steps, NDArray[np.intp]]:
        """Return the step of each level from each picture to the next, and each pair's offset.

        Of two pictures with different lengths, only the LEDs that both have are compared.
        """
        level = np.dtype(">u2" if self._format.depth > 8 else "u1")
        before, after = pictures[:-1], pictures[1:]
        if len(set(map(len, pictures))) > 1:
            before = [one[: len(other)] for one, other in zip(before, after, strict=True)]
            after = [other[: len(one)] for one, other in zip(before, after, strict=True)]
        old, new = (np.frombuffer(b"".join(each), level) for each in (before, after))
        sizes = np.fromiter(map(len, before), np.intp) // level.itemsize
        return np.maximum(old, new) - np.minimum(old, new), sizes.cumsum() - sizes

    def _try(self, at: int, measure: int, now: int) -> None:
        """Report the flash whose largest change is that to frame number `at`, if there is one."""
        changes, near = self._changes[measure], max(at - _MOST_FLASH_FRAMES, 0)
        if changes.index(max(changes[near : at + _MOST_FLASH_FRAMES + 1]), near) != at:
            return
        for count in range(1, _MOST_FLASH_FRAMES + 1):
            for first in range(max(at - count, 1), at + 1):
                if self._is_flash(first, first + count, measure, now):
                    self._report_flash(first, first + count)
                    return

    def _is_flash(self, first: int, after: int, measure: int, now: int) -> bool:
        """Return whether the frames from number `first` up to number `after` are a flash."""
        times, changes, largest = self._times, self._changes[measure], self._changes[0]
        if after + 1 >= len(times) or times[first] <= self._reported_until:
            return False
        similar = _SIMILAR_SHARE * min(changes[first], changes[after])
        if max(changes[first - 1], changes[after + 1]) >= similar:  # a quick way out for most
            return False
        if min(largest[first], largest[after]) < _STRONG_SHARE * self._format.full:
            return False
        since, until = times[first] - self._context, times[after] + self._context
        intervals = (b - a for a, b in itertools.pairwise(times[first - 1 : after + 2]))
        if since < self._origin or until > now or max(intervals) > self._longest_interval:
            return False
        earlier = changes[bisect.bisect_left(times, since) : first]
        later = changes[after + 1 : bisect.bisect(times, until)]
        if max(earlier + later) >= similar:
            return False
        steps, _ = self._steps([self._pictures[first - 1], self._pictures[after]])
        return int(steps.sum() if measure else steps.max()) < similar

    def _report_flash(self, first: int, after: int) -> None:
        format, frame = self._format, self._frames[first]
        pictures = self._pictures[first - 1 : first + 1]
        steps = self._steps(pictures)[0].reshape(-1, len(format.channels)).max(axis=1)
        led, leds = int(steps.argmax()), np.count_nonzero(steps >= _STRONG_SHARE * format.full)
        old, new = (format.texts(each[led * format.size :][: format.size])[0] for each in pictures)
        span = frame.start, self._frames[after - 1].end
        length = format_roughly((self._times[after] - self._times[first]) * self._clock.tick_ns)
        others = f"{leds} LEDs change strongly, and " if leds > 1 else ""
        text = (
            f"the strip flashes for {plural(after - first, 'frame')} ({length}): "
            f"{others}LED {led} goes from {old} to {new} and back"
        )
        self._reported_until = self._times[after]
        bit = frame.skipped_bits + led * format.bits
        self._report(Finding(Fault("flash", NOTE, text, "flash"), frame, bit, frame.start, span))


class _FreezeFinder:
    """Finds a long silence that follows a steady frame rate.

    A driver that only sends while the picture changes also stops after each short animation. So
    the rate must have been steady throughout the context before the silence. If the recording
    began later than that, the frames must instead resume, and not stop again within the context.
    """

    def __init__(self, timing: Timing, origin: int, report: OnFinding) -> None:
        self._clock = clock = timing.clock
        self._report = report
        self._context = clock.ticks(_CONTEXT_NS)
        self._shortest = clock.ticks(_SHORTEST_FREEZE_NS)
        self._origin = origin
        # The frames within the context, and at least enough for `_FREEZE_INTERVALS`.
        self._frames: list[Frame] = []
        # A freeze early in the recording, and the shortest silence that would cancel it.
        self._unconfirmed: tuple[Finding, float] | None = None

    def add(self, frames: Sequence[Frame], now: int, is_last: bool) -> None:
        """Take the frames that have ended before tick `now`."""
        known = len(self._frames)
        self._frames = recent = [*self._frames, *frames]
        for at in range(max(known, 1), len(recent)):
            if recent[at].start - recent[at - 1].end > self._shortest:
                self._examine_silence(at - 1, recent[at].start, resumes=True)
        if is_last and recent and recent[-1].clean_end:
            self._examine_silence(len(recent) - 1, now, resumes=False)
        if recent:
            self._confirm(float("inf") if is_last else recent[-1].end)
            del recent[: self._first_in_context(len(recent) - 1)]

    def _first_in_context(self, last: int) -> int:
        """Return the number of the first frame to judge the rate by, up to frame `last`."""
        since = self._frames[last].start - self._context
        before_context = bisect.bisect(self._frames, since, key=lambda frame: frame.start) - 1
        return max(min(before_context, last - _FREEZE_INTERVALS), 0)

    def _examine_silence(self, last: int, until: int, resumes: bool) -> None:
        """Judge the time from the end of frame number `last` to tick `until`."""
        frame = self._frames[last]
        silence = until - frame.end
        self._confirm(frame.end)
        if self._unconfirmed and silence > self._unconfirmed[1]:
            self._unconfirmed = None
        starts = [each.start for each in self._frames[self._first_in_context(last) : last + 1]]
        interval = self._steady_interval(starts)
        if interval is None or silence <= (limit := self._freeze_limit(interval)):
            return
        tick_ns = self._clock.tick_ns
        length, usual = format_roughly(silence * tick_ns), format_roughly(interval * tick_ns)
        length = length if resumes else f"the last {length} of the recording"
        text = f"no frame is sent for {length}; before that, one came every {usual}"
        fault = Fault("freeze", NOTE, text, "freeze", excess=silence * tick_ns)
        finding = Finding(fault, frame, 0, frame.end, (frame.end, until))
        if starts[-1] - starts[0] >= self._context:
            self._report(finding)
        elif resumes and starts[0] - self._origin <= limit:
            self._unconfirmed = finding, limit

    def _confirm(self, running_until: float) -> None:
        if self._unconfirmed and running_until >= self._unconfirmed[0].span[1] + self._context:
            self._report(self._unconfirmed[0])
            self._unconfirmed = None

    def _freeze_limit(self, interval: int) -> int:
        return max(self._shortest, _FREEZE_INTERVALS * interval)

    def _steady_interval(self, starts: Sequence[int]) -> int | None:
        """Return the usual time between these frames, or None if there is none."""
        intervals = sorted(after - before for before, after in itertools.pairwise(starts))
        if len(intervals) < _FREEZE_INTERVALS:
            return None
        median = intervals[len(intervals) // 2]
        usual = sum(abs(each - median) <= _STEADY_TOLERANCE * median for each in intervals)
        has_no_freeze = intervals[-1] <= self._freeze_limit(median)
        return median if has_no_freeze and usual >= _STEADY_SHARE * len(intervals) else None
