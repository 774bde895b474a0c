"""The steps of a run: open the capture, survey it, and feed each block to each lane.

`check` and `Decoding` are what the commands and the API call.
"""

import contextlib
import dataclasses
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ledwire.assess.report import assess
from ledwire.errors import LedwireError
from ledwire.formats import Source, open_capture
from ledwire.formats.capture import Capture
from ledwire.formats.window import Window
from ledwire.lane.check import CheckingLane, LaneObserver
from ledwire.lane.decode import DecodingLane, FramePart
from ledwire.lane.findings import Findings
from ledwire.lane.record import Measurements
from ledwire.options import Options
from ledwire.results import Finding, Frame, Report
from ledwire.survey.plan import Plan
from ledwire.survey.refusals import no_pixel
from ledwire.survey.survey import LateLine, Survey
from sk6812.wording import listed

if TYPE_CHECKING:
    from ledwire.expect.sources import Expectations

Observer = TypeVar("Observer", bound=LaneObserver | None)
# Makes a lane's observer from its plan, its findings as they grow, and the number of lanes.
MakeObserver = Callable[[Plan, Findings, int], Observer]


class Callbacks(NamedTuple):
    """How a caller follows a run."""

    # Gets the share of the capture that has been read, or None if its length is unknown.
    progress: Callable[[float | None], None] | None = None
    # A live capture is still being recorded, and Ctrl-C is its normal end.
    live: bool = False
    # Gets each error when it first occurs, and again each time its count grows tenfold.
    on_error: Callable[[Finding], None] | None = None


_NO_CALLBACKS = Callbacks()


class CheckedLane(Generic[Observer]):
    """A lane's report, the measurements that it was made from, and the lane's observer."""

    def __init__(self, report: Report, measurements: Measurements, observer: Observer) -> None:
        self.report = report
        self.measurements = measurements
        self.observer = observer


def check(source: Source, options: Options, callbacks: Callbacks = _NO_CALLBACKS) -> list[Report]:
    """Return a report for each lane of the capture."""
    return [lane.report for lane in check_observed(source, options, _no_observer, callbacks)]


def _no_observer(plan: Plan, findings: Findings, lanes: int) -> None:
    return None


def check_observed(
    source: Source,
    options: Options,
    make_observer: MakeObserver[Observer],
    callbacks: Callbacks = _NO_CALLBACKS,
) -> list[CheckedLane[Observer]]:
    """Check each lane with an extra listener.

    If a channel starts to carry LED data after the survey, the capture is read a second time,
    with new observers.
    """
    expectations = open_expectations(options)

    def run(capture: Capture, thorough: bool) -> list[CheckedLane[Observer]]:
        checking = Checking(capture, options, expectations, make_observer, callbacks.live, thorough)
        # Ctrl-C may also come while an error is being printed, which is outside `feed_lanes`.
        with _until_ctrl_c(callbacks):
            for _ in feed_lanes(checking.survey, checking.lanes, callbacks):
                if callbacks.on_error:
                    for error in (error for lane in checking.lanes for error in lane.new_errors()):
                        callbacks.on_error(error)
        return checking.finish()

    with contextlib.closing(open_source(source, options)) as capture:
        try:
            return run(capture, thorough=False)
        except LateLine:
            if not capture.rereadable:
                raise
            return run(capture, thorough=True)


class Checking(Generic[Observer]):
    """One reading of a capture: its `survey`, and the `lanes` to feed with the survey's blocks.

    If it `keeps_flat_lanes`, a lane without data does not cost the others their reports.
    `empty_lane` then has the error that `finish` would have raised.
    """

    def __init__(
        self,
        capture: Capture,
        options: Options,
        expectations: "Expectations | None",
        make_observer: MakeObserver[Observer],
        live: bool = False,
        thorough: bool = False,
        keeps_flat_lanes: bool = False,
    ) -> None:
        self.empty_lane: LedwireError | None = None
        self._keeps_flat_lanes = keeps_flat_lanes
        self._capture = capture
        window = capture if isinstance(capture, Window) else None
        self._options = options
        fits_format = expectations.fits_format if expectations else None
        self.survey = Survey(capture, options, thorough, live, fits_format, keeps_flat_lanes)
        plans = self.survey.plans
        expected = expectations.of(plans, window) if expectations else [None] * len(plans)
        self.lanes: list[CheckingLane] = []
        self.observers: list[Observer] = []
        for plan, frames in zip(plans, expected, strict=True):
            findings = Findings(plan.settings.format, options.ignored_rules())
            observer = make_observer(plan, findings, len(plans))
            self.observers.append(observer)
            self.lanes.append(CheckingLane(plan, findings, frames, observer))

    def finish(self) -> list[CheckedLane[Observer]]:
        """Assess each lane. Raises LedwireError if one has nothing to show."""
        measured = [lane.finish() for lane in self.lanes]
        if empty := [each.plan.din.label for each in measured if not each.shows_something]:
            if not self._keeps_flat_lanes or len(empty) == len(measured):
                raise no_pixel(self._capture, empty[0])
            self.empty_lane = LedwireError(
                f"no LED data came on {listed(empty)}: check the wiring, or leave it out of --din"
            )
        return [
            CheckedLane(self._assess(measurements), measurements, observer)
            for measurements, observer in zip(measured, self.observers, strict=True)
            if measurements.shows_something
        ]

    def reports_so_far(self) -> list[Report]:
        """Return a report on what has been fed so far, for each lane that has had a frame.

        This may be called between any two blocks, and changes no later result.
        """
        measured = (lane.measurements_so_far() for lane in self.lanes)
        return [self._assess(each) for each in measured if each.statistics.frames]

    def _assess(self, measurements: Measurements) -> Report:
        report = assess(measurements, self.survey.left_out())
        if self._options.repeat and any("mismatch" in each.explains for each in report.diagnoses):
            return report  # the differences have a cause, so the reference is not to blame
        return dataclasses.replace(report, advice=[*report.advice, *measurements.comparison_advice])


def open_expectations(options: Options) -> "Expectations | None":
    """Open what `--expect` names, if it is given."""
    if options.expect is None:
        return None
    from ledwire.expect.sources import CaptureDecoder, Expectations  # rarely needed

    return Expectations(options, CaptureDecoder(dins_of, decode_frames))


class Decoding:
    """Decodes the pixels of each lane in `plans`. Iterate over `batches` once."""

    def __init__(
        self, source: Source, options: Options, callbacks: Callbacks = _NO_CALLBACKS
    ) -> None:
        self._callbacks = callbacks
        self._capture = open_source(source, options)
        try:
            # Output cannot be taken back, so the survey must find every lane before it starts.
            self._survey = Survey(self._capture, options, True, callbacks.live)
        except BaseException:
            self._capture.close()
            raise
        with_probes = bool(options.dout_names())
        self.plans = [plan if with_probes else plan.without_probes() for plan in self._survey.plans]
        self._lanes = [DecodingLane(plan) for plan in self.plans]

    def batches(self) -> Iterator[list[FramePart]]:
        """Yield the parts of frames that each block brings."""
        with contextlib.closing(self._capture):
            for _ in feed_lanes(self._survey, self._lanes, self._callbacks):
                yield [part for lane in self._lanes for part in lane.take()]
        for lane in self._lanes:
            if not lane.finish():
                raise no_pixel(self._capture, lane.plan.din.label)
        yield [part for lane in self._lanes for part in lane.take()]

    def doubts(self) -> list[Finding]:
        """Return the reasons why the colours may be misread."""
        return [warning for lane in self._lanes for warning in lane.warnings()]

    def left_out(self) -> list[str]:
        """Return the channels that might have been lanes or probes, but were not decoded."""
        return self._survey.left_out()


def dins_of(source: Source, options: Options) -> list[str]:
    """Return the name of each lane's DIN channel."""
    with contextlib.closing(open_source(source, options)) as capture:
        return [plan.din.label for plan in Survey(capture, options, thorough=True).plans]


def decode_frames(source: Source, options: Options) -> Iterator[Frame]:
    """Open and survey the capture now, and yield its frames as they end."""
    return _whole_frames(Decoding(source, options))


def _whole_frames(decoding: Decoding) -> Iterator[Frame]:
    plans = {line.label: plan for plan in decoding.plans for line in plan.lines}
    colours: dict[str, list[bytes]] = {}
    for parts in decoding.batches():
        for frame, _, data, last, fields in parts:
            colours.setdefault(frame.channel, []).append(data)
            if last:
                plan = plans[frame.channel]
                yield Frame(
                    frame.channel,
                    frame.index,
                    plan.clock.time_ns(frame.start),
                    frame.bits,
                    frame.complete,
                    b"".join(colours.pop(frame.channel)),
                    plan.settings.format.size,
                    plan.settings.format.depth,
                    **fields,
                )


def open_source(source: Source, options: Options) -> Capture:
    """Open the capture, or the part of it between `--from` and `--to`."""
    capture = open_capture(
        source, options.rate_hz(), options.unitsize, options.timescale_ns(), options.spi_hz()
    )
    window_ns = options.window_ns()
    if window_ns == (None, None):
        return capture
    try:
        return Window(capture, *window_ns)
    except LedwireError:
        capture.close()
        raise


def feed_lanes(
    survey: Survey, lanes: Sequence[CheckingLane | DecodingLane], callbacks: Callbacks
) -> Iterator[None]:
    """Feed each block to each lane. Yields after each block, so that the caller can act on it."""
    with _until_ctrl_c(callbacks):
        for blocks in survey.blocks([lane.plan for lane in lanes]):
            with ctrl_c_deferred():
                for lane, block in zip(lanes, blocks, strict=True):
                    lane.feed(block)
            if callbacks.progress:
                callbacks.progress(blocks[0].progress)
            yield


def _until_ctrl_c(callbacks: Callbacks) -> contextlib.AbstractContextManager[None]:
    """Treat Ctrl-C as the normal end of a live capture."""
    return contextlib.suppress(KeyboardInterrupt) if callbacks.live else contextlib.nullcontext()


@contextlib.contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Hold back Ctrl-C until the body is done, so that no lane is left with half a block."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
