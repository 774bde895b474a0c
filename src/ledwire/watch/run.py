"""One run of `ledwire watch`: the loop over blocks, and where its events go."""

import contextlib
import dataclasses
import functools
import threading
import time
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from typing import Any

from ledwire import pipeline
from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Channel
from ledwire.formats.window import Window
from ledwire.lane.findings import Findings
from ledwire.options import Options
from ledwire.report.html.recorder import PlotRecorder, RecordedLane
from ledwire.report.model import ReportOptions
from ledwire.report.opening import headline
from ledwire.results import Report
from ledwire.stopping import StopRequest
from ledwire.survey.plan import Plan
from ledwire.watch.display import LaneStatus, LineDisplay, WatchStatus
from ledwire.watch.events import FAULT, RESTART, WatchEvent
from ledwire.watch.finder import CheckClip, EventFinder
from ledwire.watch.history import Clip, ClipCapture, EdgeHistory
from ledwire.watch.saving import Saver
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import Bits

# The result so far is worked out this often and after each event, unless that would take over a
# twentieth of the time.
_RESULT_EVERY_S = 1.0
_RESULT_SPACING = 20
# How much is kept for the frames before a fault. A flash is reported up to three seconds late, and
# its frames must still be there if it is to be saved.
_HISTORY_NS = 500_000_000
_HISTORY_FOR_FLASHES_NS = 3_500_000_000
# The frame rate that is shown is the mean over this many frames.
_RATE_FRAMES = 30
# A live source has stalled if it has given nothing for this long.
_STALLED_S = 2.0
# The options that say how to open the source, or that hold only for the whole of it.
_NOT_FOR_CLIPS: dict[str, Any] = dict.fromkeys(
    ("all_lanes", "samplerate", "unitsize", "timescale", "spi", "from_ns", "to_ns")
) | dict.fromkeys(("expect", "repeat", "vdd"))


class Watch:
    """Watches one capture. Call `run` once.

    The run ends early after `most_events` events. If reading fails after the first frames,
    `error` says why, and the reports cover what came before. With `records_plots`, the run also
    leaves what an HTML report needs in `recorded`.
    """

    def __init__(
        self,
        options: Options,
        report_options: ReportOptions,
        display: LineDisplay,
        saver: Saver,
        stop: StopRequest,
        most_events: int | None,
        records_plots: bool = False,
    ) -> None:
        self.recorded: list[RecordedLane] = []
        self._records_plots = records_plots
        self.error: LedwireError | None = None
        self._options, self._report_options = options, report_options
        self._display, self._status = display, display.status
        self._saver, self._stop = saver, stop
        self._events_left = most_events or float("inf")
        self._history = EdgeHistory()
        self._next_result = self._earliest_result = 0.0
        self._ongoing: list[WatchEvent] = []

    def run(self, source: Capture, length_ns: float | None) -> list[Report]:
        """Return the report on each lane. Raises LedwireError if there is nothing to report."""
        try:
            return self._watch(self._limited(source, length_ns))
        except LedwireError:
            if self._stop.signal_name and source.rereadable:
                raise LedwireError(f"stopped while looking for LED data in {source.name}") from None
            raise

    def _watch(self, capture: Capture) -> list[Report]:
        self._capture = capture
        expectations = pipeline.open_expectations(self._options)
        # Events cannot be taken back, so the survey of a file must find every lane at once.
        checking = pipeline.Checking(
            capture,
            self._options,
            expectations,
            self._make_finder,
            thorough=True,
            keeps_flat_lanes=True,
        )
        self._finders, plans = checking.observers, checking.survey.plans
        self._channels = _channels_of(plans)
        try:
            with contextlib.closing(checking.survey.blocks(plans)) as steps:
                for blocks in steps:
                    for lane, block in zip(checking.lanes, blocks, strict=True):
                        lane.feed(block)
                    self._take(_joined(plans, blocks, self._channels))
                    self._update_status(checking, blocks[0].progress)
                    if not self._events_left:
                        break
        except LedwireError as error:
            if not any(finder.frames for finder in self._finders):
                raise
            self.error = error
        try:
            lanes = checking.finish()
            self.error = self.error or checking.empty_lane
            self.recorded = [
                RecordedLane(lane.report, lane.observer.plots.finish(lane.measurements))
                for lane in lanes
                if isinstance(lane.observer, _PlottingFinder)
            ]
            return [lane.report for lane in lanes]
        finally:
            self._pass_on_events(is_over=True)

    def _limited(self, source: Capture, length_ns: float | None) -> Capture:
        """Return the part of the source that is to be watched."""
        capture = _StoppableCapture(source, self._stop, self._on_reading)
        start_ns, stop_ns = self._options.window_ns()
        if length_ns is not None:
            end_ns = (source.timebase.origin_ns if start_ns is None else start_ns) + length_ns
            stop_ns = end_ns if stop_ns is None else min(stop_ns, end_ns)
        return capture if start_ns is stop_ns is None else Window(capture, start_ns, stop_ns)

    def _on_reading(self, read_ns: float) -> bool:
        """Show the progress of the survey. Return whether to read on."""
        if not self._status.lanes:
            self._status.watched_ns = read_ns
        return self._display.failure is None

    def _make_finder(self, plan: Plan, findings: Findings, lanes: int) -> EventFinder:
        if self._records_plots:
            return _PlottingFinder(plan, findings, lanes, self._check_clip)
        return EventFinder(plan, findings.ignored, self._check_clip)

    def _take(self, block: Block) -> None:
        """Keep a block of all watched lines, and pass on the events that it completes."""
        # The lanes get the levels at the LEDs' pins, but an excerpt keeps them as recorded.
        self._history.add(block.inverted() if self._options.invert else block)
        self._pass_on_events(is_over=False)
        clock = self._finders[0].plan.clock
        # A gap from tick 0 is only what the survey had no room for.
        for start, stop in (gap for gap in block.gaps if gap[0] and self._status.is_live):
            length_ns = round((stop - start) * clock.tick_ns)
            missed = f": {format_ns(length_ns)} were not recorded" if stop > start + 1 else ""
            text = "the analyzer stopped and was started again" + missed
            event = WatchEvent(RESTART, clock.time_ns(start), text)
            event.duration_ns = length_ns if missed else None
            self._count(event)
            self._publish(event)
        kept = clock.ticks(_HISTORY_FOR_FLASHES_NS if self._saver.is_saving else _HISTORY_NS)
        oldest = min(finder.first_waiting(block.end) for finder in self._finders)
        self._history.forget_before(oldest - kept)
        for finder in self._finders:
            finder.forget_before(self._history.start)

    def _pass_on_events(self, is_over: bool) -> None:
        history, finders = self._history, self._finders
        new = [each for finder in finders for each in finder.new_events(history, is_over)]
        for event, clip in sorted(new, key=lambda each: each[0].time_ns):
            if self._events_left:
                self._events_left -= 1
                self._count(event)
                self._ongoing.append(event)
                if clip:
                    self._saver.save(event, clip, self._capture, self._channels)
        ended = {id(each) for one in finders for each in one.ended_events(history.end, is_over)}
        for event in self._ongoing:
            if id(event) in ended:
                self._publish(event)
        self._ongoing = [event for event in self._ongoing if id(event) not in ended]

    def _count(self, event: WatchEvent) -> None:
        counts, self._next_result = self._status.counts, self._earliest_result
        self._status.counts = {**counts, event.kind: counts.get(event.kind, 0) + 1}

    def _publish(self, event: WatchEvent) -> None:
        self._saver.then(functools.partial(self._display.show, event))

    def _check_clip(self, plan: Plan, clip: Clip) -> Report | None:
        """Check one lane of a clip by itself, as it was planned. Return None if that is refused."""
        signals = [channel.signal for channel in self._channels]
        lines = [
            Channel(f"DOUT{line.hops}" if line.hops else "DIN", signals.index(line.signal))
            for line in plan.lines
        ]
        options = dataclasses.replace(
            self._options,
            **_NOT_FOR_CLIPS,
            din="DIN",
            douts=[f"DOUT{probe.hops}@{probe.hops}" for probe in plan.probes],
            chip=plan.settings.chip.id,
        )
        try:
            return pipeline.check(ClipCapture(clip, lines, self._capture.timebase), options)[0]
        except LedwireError:
            return None

    def _update_status(
        self, checking: pipeline.Checking[EventFinder], progress: float | None
    ) -> None:
        status, now = self._status, self._history.end
        status.watched_ns = now * self._finders[0].plan.clock.tick_ns
        status.progress = progress
        status.ongoing = [event for event in self._ongoing if event.kind == FAULT]
        status.lanes = [_lane_status(finder, now) for finder in self._finders]
        if self._display.shows_results and (started := time.monotonic()) >= self._next_result:
            options = self._report_options
            results = {
                report.capture.din: (options.result(report), headline(report, options))
                for report in checking.reports_so_far()
            }
            status.results = [results.get(lane.din, ("", "")) for lane in status.lanes]
            cost_s = time.monotonic() - started
            self._earliest_result = started + _RESULT_SPACING * cost_s
            self._next_result = max(started + _RESULT_EVERY_S, self._earliest_result)


@contextlib.contextmanager
def stopping_when_stalled(
    status: WatchStatus, length_ns: float | None, stop: StopRequest
) -> Iterator[None]:
    """End a live run after `length_ns` of real time, if its source has stopped giving samples.

    Otherwise the length is measured in samples, and such a run would never reach it.
    """
    is_over = threading.Event()

    def wait(length_s: float) -> None:
        while not status.waiting_advice and not is_over.wait(_STALLED_S):
            pass  # the analyzer is still being set up
        is_over.wait(min(length_s, threading.TIMEOUT_MAX))
        watched_ns = status.watched_ns
        while not is_over.wait(_STALLED_S):
            if watched_ns == status.watched_ns:
                stop.request()
            watched_ns = status.watched_ns

    if status.is_live and length_ns:
        threading.Thread(target=wait, args=(length_ns / 1e9,), daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


class _PlottingFinder(EventFinder):
    """An event finder that also keeps what the HTML report draws."""

    needs_probe_colours = True

    def __init__(self, plan: Plan, findings: Findings, lanes: int, check_clip: CheckClip) -> None:
        super().__init__(plan, findings.ignored, check_clip)
        self.plots = PlotRecorder(plan, findings, lanes)

    def received(self, bits: Bits) -> None:
        super().received(bits)
        self.plots.received(bits)

    def after_block(self, block: Block) -> None:
        self.plots.after_block(block)


class _StoppableCapture(Capture):
    """A capture that ends when a stop is requested, or when `on_reading` returns False."""

    def __init__(
        self, whole: Capture, stop: StopRequest, on_reading: Callable[[float], bool]
    ) -> None:
        self._whole, self._stop, self._on_reading = whole, stop, on_reading
        self.name, self.format, self.provenance = whole.name, whole.format, whole.provenance
        self.channels, self.timebase = whole.channels, whole.timebase
        self.analog, self.rereadable = whole.analog, whole.rereadable
        self.saved_notes = whole.saved_notes

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        tick_ns = float(self.timebase.tick_ns)
        with contextlib.closing(self._whole.blocks(signals)) as blocks:
            while True:
                try:
                    with self._stop.interruptible():
                        block = next(blocks, None)
                except KeyboardInterrupt:
                    return
                if block is None or not self._on_reading(block.end * tick_ns):
                    return
                yield block

    def stop_reading(self, signals: Collection[int]) -> None:
        self._whole.stop_reading(signals)


def _channels_of(plans: Sequence[Plan]) -> list[Channel]:
    """Return each watched channel once, under the name that the reports use."""
    names = {line.signal: line.label for plan in plans for line in plan.lines}
    supply = plans[0].supply and plans[0].supply.channel
    if supply:
        names[supply.signal] = supply.name
    return [Channel(name, signal) for signal, name in names.items()]


def _joined(plans: Sequence[Plan], blocks: Sequence[Block], channels: Sequence[Channel]) -> Block:
    """Return one block of these channels, from the blocks of the lanes."""
    if len(blocks) == 1:
        return blocks[0]
    signals = [signal for plan in plans for signal in plan.signals]
    side_by_side = blocks[0]._replace(
        levels=[level for block in blocks for level in block.levels],
        edges=[edges for block in blocks for edges in block.edges],
        unknown=[spans for block in blocks for spans in block.unknown],
        volts=[trace for block in blocks for trace in block.volts],
    )
    return side_by_side.pick([signals.index(channel.signal) for channel in channels])


def _lane_status(finder: EventFinder, now: int) -> LaneStatus:
    plan, recent = finder.plan, finder.frames[-_RATE_FRAMES:]
    tick_ns, rate_hz = plan.clock.tick_ns, None
    if len(recent) > 1:
        rate_hz = (len(recent) - 1) * 1e9 / ((recent[-1].start - recent[0].start) * tick_ns)
    frames, last_bit = (recent[-1].index + 1, recent[-1].end) if recent else (0, 0)
    idle_ns = (now - last_bit) * tick_ns
    return LaneStatus(
        plan.din.label, frames, rate_hz, idle_ns, finder.colours, plan.settings.format
    )
