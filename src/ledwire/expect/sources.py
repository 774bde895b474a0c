"""Reads what `--expect` names: frames in memory, a pixel file, or another capture."""

import codecs
import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ledwire.errors import LedwireError
from ledwire.expect.compare import Expected
from ledwire.expect.loop import shortest_period
from ledwire.files import is_pipe, reading
from ledwire.formats import Source, open_capture, signatures
from ledwire.formats.window import Window
from ledwire.options import Options
from ledwire.pixels import PixelFrame, parse_frames, read_pixel_file
from ledwire.pixels.json_file import LaneChoice, refuse_absent
from ledwire.results import Frame
from ledwire.survey.plan import Plan
from sk6812.pixel_format import PixelFormat
from sk6812.settings import Settings

_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class CaptureDecoder(NamedTuple):
    """The functions that list a capture's lanes and decode it, for a capture as `--expect`."""

    dins: Callable[[Source, Options], list[str]]
    frames: Callable[[Source, Options], Iterator[Frame]]


class Expectations:
    """Gives each lane its own reading of `options.expect`. Its methods raise LedwireError."""

    def __init__(self, options: Options, decoder: CaptureDecoder) -> None:
        self._decoder = decoder
        self._options = options
        expect: Any = _with_missing_timescale(_with_spi_clock(options), options)
        self._source = expect
        self._is_file = isinstance(expect, str | os.PathLike)
        self._is_piped = self._is_file and (expect == "-" or is_pipe(expect))
        self._recorded = (
            _is_capture(expect, options) if self._is_file else not isinstance(expect, Iterable)
        )
        if isinstance(expect, Mapping):
            self._source = {din: _rereadable(frames) for din, frames in expect.items()}
        elif not self._recorded:
            self._source = _rereadable(expect)
        if self._recorded and not self._is_file:
            # An encoder's waveform may give its frames only once, but a capture can be reread.
            with _naming_the_option():
                self._source = open_capture(expect)
        self._from_pipe: list[PixelFrame] | None = None
        self._readable: dict[tuple[str, str, int], bool] = {}

    def fits_format(self, din: str, format: PixelFormat) -> bool:
        """Return whether a lane's first expected frame can be read in this pixel format.

        This helps `--chip auto`. It is false for a capture, and for a pipe, which is read once.
        """
        key = din, format.channels, format.depth
        if key not in self._readable:
            self._readable[key] = False
            if not self._recorded and not self._is_piped and self._has_lane(din):
                with contextlib.suppress(LedwireError):
                    next(self._given_frames(format, LaneChoice(din, ())), None)
                    self._readable[key] = True
        return self._readable[key]

    def of(self, plans: Sequence[Plan], window: Window | None) -> list[Expected | None]:
        """Return the expected frames of each lane, or None for a lane that has none."""
        labels = [plan.din.label for plan in plans]
        # Expected frames for a lane that is not checked are an error, unless the user chose the
        # lanes with --din.
        all_checked = () if self._options.din_names() else labels
        if isinstance(self._source, Mapping):
            refuse_absent(self._source, labels)
        elif self._recorded and all_checked:
            options = self._options_for_reference(
                plans[0].settings, all_lanes=self._options.all_lanes
            )
            with _naming_the_option():
                recorded = self._decoder.dins(self._source, options)
            refuse_absent(recorded if len(recorded) > 1 else (), labels)
        return [
            self._of_lane(plan, LaneChoice(plan.din.label, all_checked), window) for plan in plans
        ]

    def one_turn(self) -> list[bytes]:
        """Return the colours of each frame in one turn of the expected loop, for every lane."""
        format = self._options.pixel_format()
        if not self._recorded:
            frames = read_pixel_file(self._source, format)
            return [data for data, complete in frames if complete and data]
        with _naming_the_option():
            options = self._options_for_reference(self._options.settings())
            frames = _pixel_frames(self._decoder.frames(self._source, options))
            whole = [data for data, complete in frames if complete and data]
            period = shortest_period(whole)
            # In A B C A, the last frame may end the loop or begin its second turn.
            if period < len(whole) < 2 * period:
                raise LedwireError(
                    "it does not show where its loop ends; record two whole turns, or give a "
                    "pixel file"
                )
        return whole[:period]

    def _has_lane(self, din: str) -> bool:
        return not isinstance(self._source, Mapping) or din in self._source

    def _of_lane(self, plan: Plan, lane: LaneChoice, window: Window | None) -> Expected | None:
        if not self._has_lane(plan.din.label):
            return None
        if self._recorded:
            frames = self._recorded_frames(plan)
        else:
            frames = self._given_frames(plan.settings.format, lane)
        if not self._options.repeat:
            return Expected(_from_first_reset(frames) if self._recorded else frames, window)
        given = list(frames)
        # In a pixel file, a frame with no pixels stands for nothing. In a capture it was sent.
        loop = [frame for frame in given if frame.complete and (frame.data or self._recorded)]
        if not any(frame.data for frame in loop):
            raise LedwireError(
                "--expect has no whole frame to repeat: give the frames of a whole loop"
            )
        cut_frames = {frame.data for frame in given if not frame.complete}
        return Expected(iter(loop), window, True, cut_frames if self._recorded else None)

    def _given_frames(self, format: PixelFormat, lane: LaneChoice) -> Iterator[PixelFrame]:
        if isinstance(self._source, Mapping):
            return parse_frames(self._source[lane.name], format)
        if not self._is_file:
            return parse_frames(self._source, format)
        frames = read_pixel_file(self._source, format, lane)
        if not self._is_piped:
            return frames
        if self._from_pipe is None:
            self._from_pipe = list(frames)
        return iter(self._from_pipe)

    def _recorded_frames(self, plan: Plan) -> Iterator[PixelFrame]:
        """Yield the frames of the channel with the same name, or else those of the only lane."""
        label = plan.din.label
        with _naming_the_option():
            with contextlib.closing(open_capture(self._source)) as capture:
                named = any(label in (each.name, each.full_name) for each in capture.channels)
            options = self._options_for_reference(plan.settings, din=label if named else None)
            yield from _pixel_frames(self._decoder.frames(self._source, options))

    def _options_for_reference(self, settings: Settings, **lanes: Any) -> Options:
        """Return options that read the reference capture in the same way as a lane."""
        return Options(
            chip=settings.chip.id,
            order=settings.format.order,
            depth=settings.format.depth,
            reshaped=settings.reshaped,
            threshold_ns=self._options.threshold_ns,
            latch_us=self._options.latch_us,
            limits=self._options.limits,
            invert=self._options.invert,
            **lanes,
        )


def _rereadable(frames: Any) -> Any:
    """Turn iterators into lists, so that the frames can be read more than once."""
    if not isinstance(frames, Iterator | list | tuple):
        return frames
    return [list(each) if isinstance(each, Iterator) else each for each in frames]


@contextlib.contextmanager
def _naming_the_option() -> Iterator[None]:
    """Say that an error is about the reference capture, and not the one being checked."""
    try:
        yield
    except LedwireError as error:
        raise LedwireError(f"cannot use the capture given as --expect: {error}") from None


def _pixel_frames(frames: Iterator[Frame]) -> Iterator[PixelFrame]:
    first = next(frames)
    for frame in itertools.chain([first], frames):
        if frame.channel != first.channel:
            raise LedwireError("it has several lanes, and none with the name of this one")
        yield PixelFrame(frame.data, frame.complete)


def _from_first_reset(frames: Iterator[PixelFrame]) -> Iterator[PixelFrame]:
    """Empty a first frame whose start is cut, since it does not say which LEDs it is for."""
    first, *second = itertools.islice(frames, 2)
    yield first if first.complete or not second else PixelFrame(b"", False)
    yield from itertools.chain(second, frames)


def _with_spi_clock(options: Options) -> object:
    """Open a binary file that is no capture as an SPI buffer, at the clock of `--spi`."""
    expect, clock_hz = options.expect, options.spi_hz()
    if not isinstance(expect, str | os.PathLike) or not _is_bare_bytes(expect, options):
        return expect
    if not clock_hz:
        raise LedwireError(
            f"{os.fspath(expect)}, given as --expect, is neither a pixel file nor a capture. If it "
            "is an SPI buffer, make a pixel file of it with ledwire decode and --spi"
        )
    with _naming_the_option():
        return open_capture(expect, spi_hz=clock_hz)


def _is_bare_bytes(path: str | os.PathLike[str], options: Options) -> bool:
    """Return whether this is a binary file without a format that we know."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path raises for a long name
        return False
    head = _head(path)
    # No SPI pattern has the bits of a line feed, and a text without one is short.
    has_text_bytes = b"\0" not in head and "\ufffd" not in head.decode(errors="replace")
    is_text = has_text_bytes or b"\n" in head or head.startswith(_UTF16_MARKS)
    if is_text or signatures.is_file(head):
        return False
    return not _has_pixels(path, options) and not _is_capture(path, options)


def _has_pixels(path: str | os.PathLike[str], options: Options) -> bool:
    try:
        next(read_pixel_file(path, options.settings().format))
    except LedwireError:
        return False
    return True


def _with_missing_timescale(expect: object, options: Options) -> object:
    """Open a reference dump with `--timescale` if it cannot be read without, as Migen's cannot."""
    timescale_ns = options.timescale_ns()
    if timescale_ns and isinstance(expect, str | os.PathLike) and os.path.isfile(expect):  # noqa: PTH113
        try:
            open_capture(expect).close()
        except LedwireError:
            with contextlib.suppress(LedwireError):
                return open_capture(expect, timescale_ns=timescale_ns)
    return expect


def _is_capture(path: str | os.PathLike[str], options: Options) -> bool:
    """Return whether the file is a capture. One that reads as a pixel file is not."""
    if path == "-" or not os.path.isfile(path):  # noqa: PTH113 - Path raises for a long name
        return os.path.isdir(path)  # noqa: PTH112
    if _has_pixels(path, options):
        return False
    with contextlib.suppress(LedwireError):
        open_capture(path).close()
        return True
    # It opens as neither. If it starts like a capture, give the error of a broken capture.
    return _head(path).startswith((*signatures.ZIP, signatures.SALEAE))


def _head(path: str | os.PathLike[str]) -> bytes:
    with reading(path), Path(path).open("rb") as stream:
        return stream.read(signatures.HEAD_BYTES)
