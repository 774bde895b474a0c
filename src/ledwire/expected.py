"""What `expect` names: frames in memory, a pixel file, or another capture."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ledwire.errors import LedwireError
from ledwire.files import is_pipe, reading
from ledwire.formats import open_capture, signatures
from ledwire.lane.mismatch import Expected
from ledwire.options import Options
from ledwire.pixels import PixelFrame, parse_frames, read_pixel_file
from ledwire.results import Frame
from ledwire.survey.plan import Plan

Decode = Callable[[Any, Options], Iterator[Frame]]


class Expectations:
    """Gives each lane its own reading of `options.expect`. `decode` reads a capture."""

    def __init__(self, options: Options, decode: Decode) -> None:
        self._options = options
        self._decode = decode
        expect: Any = options.expect
        self._source = expect
        self._is_file = isinstance(expect, str | os.PathLike)
        self._recorded = (
            _is_capture(expect, options) if self._is_file else not isinstance(expect, Iterable)
        )
        if isinstance(expect, Iterator):
            self._source = [list(each) if isinstance(each, Iterator) else each for each in expect]
        self._from_pipe: list[PixelFrame] | None = None

    def of(self, plans: Sequence[Plan]) -> list[Expected | None]:
        labels = [plan.din.label for plan in plans]
        for name in self._source if isinstance(self._source, Mapping) else ():
            if name not in labels:
                raise LedwireError(
                    f"frames are expected on '{name}', which is not among the lanes "
                    f"({', '.join(labels)}): name it as din too"
                )

        return [self._of_lane(plan) for plan in plans]

    def _of_lane(self, plan: Plan) -> Expected | None:
        if isinstance(self._source, Mapping) and plan.din.label not in self._source:
            return None
        repeat = self._options.repeat
        frames = self._frames(plan)
        if repeat:
            whole = [frame for frame in frames if frame.complete and frame.data]
            if not whole:
                raise LedwireError(
                    "--expect has no whole frame to repeat: give the frames of a loop"
                )
            frames = iter(whole)
        return Expected(frames, repeat, self._recorded)

    def _frames(self, plan: Plan) -> Iterator[PixelFrame]:
        pixels = plan.settings.format
        if self._recorded:
            return self._recorded_frames(plan)
        if isinstance(self._source, Mapping):
            return parse_frames(self._source[plan.din.label], pixels)
        if not self._is_file:
            return parse_frames(self._source, pixels)
        frames = read_pixel_file(self._source, pixels, plan.din.label)
        if self._source != "-" and not is_pipe(self._source):
            return frames
        if self._from_pipe is None:
            self._from_pipe = list(frames)
        return iter(self._from_pipe)

    def _recorded_frames(self, plan: Plan) -> Iterator[PixelFrame]:
        """Those of the lane of the same name, or else of the only one."""
        settings = plan.settings
        options = Options(
            chip=settings.chip.id,
            order=settings.format.order,
            depth=settings.format.depth,
            reshaped=settings.reshaped,
            invert=self._options.invert,
        )
        try:
            capture = open_capture(self._source)
            capture.close()
            if any(plan.din.label in (each.name, each.full_name) for each in capture.channels):
                options = dataclasses.replace(options, din=plan.din.label)
            yield from _pixel_frames(self._decode(self._source, options))
        except LedwireError as error:
            raise LedwireError(f"cannot use the capture given as --expect: {error}") from None


def _pixel_frames(frames: Iterator[Frame]) -> Iterator[PixelFrame]:
    first = next(frames)
    second = next(frames, None)
    # A frame whose start is cut does not say which LEDs its colours were for.
    yield PixelFrame(first.data if first.complete or second is None else b"", first.complete)
    for frame in itertools.chain([second] if second else [], frames):
        if frame.channel != first.channel:
            raise LedwireError("it has several lanes, and none with the name of this one")
        yield PixelFrame(frame.data, frame.complete)


def _is_capture(path: str | os.PathLike[str], options: Options) -> bool:
    """Text is a pixel file, unless it fails as one and opens as a capture."""
    if path == "-" or not os.path.isfile(path):  # noqa: PTH113 - Path raises for a long name
        return os.path.isdir(path)  # noqa: PTH112
    try:
        next(read_pixel_file(path, options.settings().format))
    except LedwireError:
        with contextlib.suppress(LedwireError):
            open_capture(path).close()
            return True
        with reading(path), Path(path).open("rb") as stream:
            head = stream.read(signatures.HEAD_BYTES)
        return head.startswith((*signatures.ZIP, signatures.SALEAE))
    return False
