"""One pass over a capture: open it, survey it, and feed each block to each lane."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledwire.assess.assessing import assess
from ledwire.errors import LedwireError
from ledwire.formats import Source, open_capture
from ledwire.formats.capture import Capture
from ledwire.formats.window import Window
from ledwire.lane.checking import CheckingLane
from ledwire.lane.decoding import DecodingLane, FramePart
from ledwire.options import Options
from ledwire.results import Finding, Frame, Report
from ledwire.survey.refusals import no_pixel
from ledwire.survey.survey import LateLine, Survey


class Callbacks(NamedTuple):
    """Who follows a pass. `progress` gets the share that is done, or None where that is unknown.

    A `live` capture is still being made, and Ctrl-C is its end.
    """

    progress: Callable[[float | None], None] | None = None
    live: bool = False
    on_error: Callable[[Finding], None] | None = None


_NOBODY = Callbacks()


def check(
    source: Source, options: Options, callbacks: Callbacks = _NOBODY, pictures: bool = False
) -> list[Report]:
    """A report for each lane. With `pictures`, it holds what the HTML page draws."""
    expectations = None
    if options.expect is not None:
        from ledwire.expect.sources import Expectations

        expectations = Expectations(options)

    def judge(capture: Capture, thorough: bool) -> list[Report]:
        window = capture if isinstance(capture, Window) else None
        expects = expectations.can_be if expectations else None
        survey = Survey(capture, options, thorough, callbacks.live, expects)
        expected = (
            expectations.of(survey.plans, window) if expectations else [None] * len(survey.plans)
        )
        lanes = [
            CheckingLane(
                plan, options.ignored_rules(), frames, len(survey.plans) if pictures else 0
            )
            for plan, frames in zip(survey.plans, expected, strict=True)
        ]
        # Ctrl-C may well come while an error is being shown, which is outside `_feed`.
        with _until_ctrl_c(callbacks):
            for _ in _feed(survey, lanes, callbacks):
                if callbacks.on_error:
                    for error in (error for lane in lanes for error in lane.new_errors()):
                        callbacks.on_error(error)
        measured = [lane.finish() for lane in lanes]
        for each in measured:
            if not each.shows_something:
                raise no_pixel(capture, each.plan.din.label)
        reports = [assess(each, survey.left_out()) for each in measured]
        return (
            [expectations.remarked(each, window) for each in reports] if expectations else reports
        )

    with contextlib.closing(_open(source, options)) as capture:
        try:
            return judge(capture, thorough=False)
        except LateLine:
            if not capture.rereadable:
                raise
            return judge(capture, thorough=True)


class Decoding:
    """The pixels of each of the `plans`. Iterate over `batches` once."""

    def __init__(self, source: Source, options: Options, callbacks: Callbacks = _NOBODY) -> None:
        self._callbacks = callbacks
        self._capture = _open(source, options)
        try:
            # What has been written cannot be taken back, so every lane must be known beforehand.
            self._survey = Survey(self._capture, options, True, callbacks.live)
        except BaseException:
            self._capture.close()
            raise
        asked = bool(options.dout_names())
        self.plans = [plan if asked else plan.without_probes() for plan in self._survey.plans]
        self._lanes = [DecodingLane(plan) for plan in self.plans]

    def batches(self) -> Iterator[list[FramePart]]:
        """The parts of frames that each block brings."""
        with contextlib.closing(self._capture):
            for _ in _feed(self._survey, self._lanes, self._callbacks):
                yield [part for lane in self._lanes for part in lane.take()]
        for lane in self._lanes:
            if not lane.finish():
                raise no_pixel(self._capture, lane.plan.din.label)
        yield [part for lane in self._lanes for part in lane.take()]

    def doubts(self) -> list[Finding]:
        """Why the colours may be misread."""
        return [doubt for lane in self._lanes for doubt in lane.doubts()]

    def left_out(self) -> list[str]:
        return self._survey.left_out()


def dins_of(source: Source, options: Options) -> list[str]:
    with contextlib.closing(_open(source, options)) as capture:
        return [plan.din.label for plan in Survey(capture, options, thorough=True).plans]


def decode_frames(source: Source, options: Options) -> Iterator[Frame]:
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


def _open(source: Source, options: Options) -> Capture:
    capture = open_capture(source, options.rate_hz(), options.unitsize)
    window_ns = options.window_ns()
    if window_ns == (None, None):
        return capture
    try:
        return Window(capture, *window_ns)
    except LedwireError:
        capture.close()
        raise


def _feed(
    survey: Survey, lanes: Sequence[CheckingLane | DecodingLane], callbacks: Callbacks
) -> Iterator[None]:
    """The one loop over blocks. It pauses after each."""
    with _until_ctrl_c(callbacks):
        for blocks in survey.blocks([lane.plan for lane in lanes]):
            with _ctrl_c_put_off():
                for lane, block in zip(lanes, blocks, strict=True):
                    lane.feed(block)
            if callbacks.progress:
                callbacks.progress(blocks[0].progress)
            yield


def _until_ctrl_c(callbacks: Callbacks) -> contextlib.AbstractContextManager[None]:
    """Ctrl-C is the normal end of a live capture."""
    return contextlib.suppress(KeyboardInterrupt) if callbacks.live else contextlib.nullcontext()


@contextlib.contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Until the block is done, so that a summary after it counts rightly."""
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
