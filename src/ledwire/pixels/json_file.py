"""Reads the frames in the JSON of `ledwire decode`, or in a JSON list of lists of colours."""

import contextlib
import json
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.pixels.colours import PixelFrame, hex_frame, quote
from ledwire.pixels.json_stream import JsonStream
from ledwire.results import SCHEMA
from sk6812.pixel_format import PixelFormat

_KEPT_CHARS = 4 << 20


class LaneChoice(NamedTuple):
    """The lane to read. If `all_checked` names any lanes, the file must have no others."""

    name: str
    all_checked: Collection[str] = ()


def read_json(
    stream: JsonStream, name: str, pixels: PixelFormat, lane: LaneChoice | None
) -> Iterator[PixelFrame]:
    if stream.peek() == "[":
        yield from _frames(_values(stream), name, pixels)
    else:
        yield from _document(stream, name, pixels, lane)
    stream.finish()


def _document(
    stream: JsonStream, name: str, pixels: PixelFormat, lane: LaneChoice | None
) -> Iterator[PixelFrame]:
    found = False
    for key in stream.members():
        if key == "schema":
            if (schema := stream.value()) not in (SCHEMA, str(SCHEMA)):
                raise LedwireError(
                    f"{name} has schema {quote(schema)} and this ledwire reads schema {SCHEMA}: "
                    "upgrade ledwire"
                )
        elif key in ("frames", "lanes") and stream.peek() == "[" and not found:
            found = True
            if key == "frames":
                yield from _frames(_values(stream), name, pixels)
            else:
                yield from _lane(stream, name, pixels, lane)
        else:
            stream.skip()
    if not found:
        raise LedwireError(
            f'{name} has no list of "frames": give the output of ledwire decode --format json'
        )


def _lane(
    stream: JsonStream, name: str, pixels: PixelFormat, lane: LaneChoice | None
) -> Iterator[PixelFrame]:
    """Yield the frames of the chosen lane, in whichever order its keys are."""
    channels = []
    found = False
    for _ in stream.items():
        channel, stored = None, None
        with contextlib.ExitStack() as stack:
            for key in stream.members():
                if key == "channel":
                    channels.append(channel := stream.value())
                elif key != "frames" or lane is None or found or channel not in (None, lane.name):
                    stream.skip()
                elif channel is None:
                    stored = stack.enter_context(_stored(_values(stream)))
                else:
                    found = True
                    yield from _frames(_values(stream), f"{name}, lane {channel}", pixels)
            if stored and lane and channel == lane.name and not found:
                found = True
                yield from _frames(stored, f"{name}, lane {channel}", pixels)
    if not found:
        raise LedwireError(
            f"{name} holds the lanes {', '.join(map(quote, channels))}"
            + ("" if lane is None else f", and no frames for {quote(lane.name)}")
            + ": give the JSON of one lane, as ledwire decode --din NAME writes it"
        )
    if lane and lane.all_checked:
        refuse_absent(channels, lane.all_checked)


def refuse_absent(expected: Iterable[object], checked: Collection[str]) -> None:
    """Raise if frames are expected on a lane that was not found: a dead lane must not pass."""
    for name in expected:
        if name not in checked:
            raise LedwireError(
                f"frames are expected on {quote(name)}, which is not among the lanes "
                f"({', '.join(checked)}): check that line, or choose the lanes with --din"
            )


def _values(stream: JsonStream) -> Iterator[object]:
    return (stream.value() for _ in stream.items())


@contextlib.contextmanager
def _stored(frames: Iterable[object]) -> Iterator[Iterator[object]]:
    """Keep frames until their channel is known: in memory, or in a temporary file if many."""
    import tempfile

    with tempfile.SpooledTemporaryFile(_KEPT_CHARS, "w+") as file:
        for frame in frames:
            file.write(json.dumps(frame) + "\n")
        file.seek(0)
        yield map(json.loads, file)


def _frames(frames: Iterable[object], name: str, pixels: PixelFormat) -> Iterator[PixelFrame]:
    for index, frame in enumerate(frames):
        details = frame if isinstance(frame, dict) else {"pixels": frame}
        data = hex_frame(details.get("pixels"), pixels, f"{name}, frame {index}")
        yield PixelFrame(data, bool(details.get("complete", True)))
