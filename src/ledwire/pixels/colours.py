"""Converts colours in any usual form (hex text, tuples, integers, bytes, arrays) to frame bytes."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.errors import LedwireError
from sk6812.chips import CHIPS
from sk6812.pixel_format import PixelFormat

_HEX = re.compile(r"(?:#|0x)?([0-9a-f]+)", re.IGNORECASE | re.ASCII)
_DIGITS = re.compile("[0-9a-fA-F]*")
_BYTES = (bytes, bytearray, memoryview)
_CHANNEL_COUNTS = {len(chip.format.channels) for chip in CHIPS}


class PixelFrame(NamedTuple):
    """The colours of all LEDs, as the pixel format stores them. A cut frame is not `complete`."""

    data: bytes
    complete: bool


def parse_frames(frames: Any, pixels: PixelFormat) -> Iterator[PixelFrame]:
    """Yield frames from Python values such as `[["ff0000", (0, 255, 0), 0x0000FF]]`.

    A frame may also be one string of colours, bytes, or an array with a row or an integer for each
    LED. Raises LedwireError.
    """
    if isinstance(frames, (str, *_BYTES)) or not _is_ordered(frames):
        raise LedwireError(
            f'frames must be a list, such as ["{_red(pixels)} {_red(pixels)}"] for a single frame'
        )
    if isinstance(frames, np.ndarray) and _is_one_frame(frames, pixels):
        raise LedwireError(
            f"an array of shape {frames.shape} is a single frame: put it in a list of frames"
        )
    frames = [list(frame) if isinstance(frame, Iterator) else frame for frame in frames]
    _refuse_levels(frames, pixels)
    for index, frame in enumerate(frames):
        yield PixelFrame(_frame(frame, pixels, f"frame {index}"), True)


def colour_lists(frames: Any, pixels: PixelFormat) -> list[list[str]]:
    """Return the frames that `parse_frames` accepts as lists of hex colours. None may be empty."""
    lists = [pixels.texts(frame.data) for frame in parse_frames(frames, pixels)]
    if not lists or not all(lists):
        empty = f"frame {lists.index([])} has no colours" if lists else "there are no frames"
        raise LedwireError(f"{empty} to expect: give a list of frames, each {_a_frame(pixels)}")
    return lists


def hex_frame(colours: object, pixels: PixelFormat, place: str) -> bytes:
    """Return the bytes of a frame from a file, given as a list of hex strings.

    Numbers are refused, since 123456 could be meant as decimal or as hex. `place` starts any
    message.
    """
    if not isinstance(colours, list):
        raise LedwireError(f"{place}: a frame is {_a_frame(pixels)}")
    if pixels.digits == 2 * pixels.size and set(map(type, colours)) == {str}:
        digits = "".join(colours)
        if set(map(len, colours)) == {pixels.digits} and _DIGITS.fullmatch(digits):
            return bytes.fromhex(digits)
    return b"".join(_from_text(c, pixels, f"{place}, LED {led}") for led, c in enumerate(colours))


def quote(value: object) -> str:
    return _shortened(" ".join(repr(value).split()))


def _shortened(text: str) -> str:
    return text if len(text) <= 30 else f"{text[:27]}..."


def _is_ordered(things: object) -> bool:
    if isinstance(things, np.ndarray):
        return things.ndim > 0
    return isinstance(things, Iterable) and not isinstance(things, Mapping | Set)


def _is_one_frame(array: NDArray[Any], pixels: PixelFormat) -> bool:
    """Return whether the array has a row of levels per LED, in a type too small for colours."""
    is_small = array.dtype.kind in "iu" and 2 * array.itemsize < pixels.digits
    return array.shape[1:] == (len(pixels.channels),) and is_small


def _refuse_levels(frames: Sequence[Any], pixels: PixelFormat) -> None:
    """Raise if the frames are ambiguous lists of integers.

    `[(255, 0, 0)]` may be one red LED, or a frame of one blue LED and two dark ones. If any such
    list cannot be a colour, all of them are taken for frames.
    """
    rows = [(index, row) for index, row in enumerate(frames) if _is_integers(row)]
    if rows and all(len(row) in _CHANNEL_COUNTS and max(row) <= pixels.full for _, row in rows):
        index, levels = rows[0][0], tuple(map(int, rows[0][1]))
        texts = " ".join(f"{level:0{pixels.digits}x}" for level in levels)
        raise LedwireError(
            f"frame {index}: {levels} may be one colour or {len(levels)} LEDs: give a list of "
            f'frames, as [[{levels}]] for one frame of one LED, or ["{texts}"] for {len(levels)}'
        )


def _is_integers(frame: Any) -> bool:
    """Return whether a frame is a list of non-negative integers, other than raw bytes."""
    if isinstance(frame, np.ndarray):
        if frame.ndim != 1 or frame.dtype == np.uint8:
            return False
    elif isinstance(frame, (str, *_BYTES)) or not isinstance(frame, Collection):
        return False
    return _is_ordered(frame) and len(frame) > 0 and all(_is_whole(n) and n >= 0 for n in frame)


def _frame(frame: Any, pixels: PixelFormat, place: str) -> bytes:
    if isinstance(frame, str):
        return hex_frame(frame.replace(",", " ").split(), pixels, place)
    if isinstance(frame, _BYTES):
        return _from_bytes(bytes(frame), pixels, place)
    if not _is_ordered(frame):
        raise LedwireError(f"{place}: a frame is {_a_frame(pixels)}")
    if isinstance(frame, np.ndarray) and frame.dtype.kind not in "OU":
        return _from_array(frame, pixels, place)
    return b"".join(_colour(c, pixels, f"{place}, LED {led}") for led, c in enumerate(frame))


def _from_bytes(data: bytes, pixels: PixelFormat, place: str) -> bytes:
    if len(data) % pixels.size:
        raise LedwireError(
            f"{place} has {len(data)} bytes: give {pixels.size} for each LED, "
            f"in the order {pixels.channels}"
        )
    levels = np.frombuffer(data, _level_type(pixels)).reshape(-1, len(pixels.channels))
    return _from_array(levels, pixels, place)


def _from_array(array: NDArray[Any], pixels: PixelFormat, place: str) -> bytes:
    if array.dtype.kind not in "iu":
        raise LedwireError(
            f"{place} is an array of {array.dtype}: give whole numbers, "
            f"with levels from 0 to {pixels.full}"
        )
    # A whole colour does not fit in one byte, so these are the frame's raw bytes.
    if array.ndim == 1 and array.dtype == np.uint8:
        return _from_bytes(array.tobytes(), pixels, place)
    if array.ndim == 1:
        return _frame(array.tolist(), pixels, place)
    if array.shape[1:] != (len(pixels.channels),):
        raise LedwireError(
            f"{place} is an array of shape {array.shape}: give a row for each LED, "
            f"and {len(pixels.channels)} columns for {pixels.channels}"
        )
    if array.size and not 0 <= int(array.min()) <= int(array.max()) <= pixels.full:
        return _frame(array.tolist(), pixels, place)  # raises, and names the first bad LED
    return array.astype(_level_type(pixels)).tobytes()


def _level_type(pixels: PixelFormat) -> str:
    return f">u{pixels.size // len(pixels.channels)}"


def _colour(colour: Any, pixels: PixelFormat, place: str) -> bytes:
    if _is_whole(colour):
        if not 0 <= int(colour) < 16**pixels.digits:
            raise LedwireError(
                f"{place}: {_shortened(hex(colour))} is not a colour: "
                f"give 0 to 0x{'f' * pixels.digits}, as in 0x{_red(pixels)} for red"
            )
        return pixels.parse(f"{int(colour):0{pixels.digits}x}")
    if isinstance(colour, _BYTES) and len(bytes(colour)) == pixels.size:
        return _from_bytes(bytes(colour), pixels, place)
    if isinstance(colour, np.ndarray):
        colour = colour.tolist()
    if isinstance(colour, str) or not isinstance(colour, Sequence):
        return _from_text(colour, pixels, place)
    count = len(pixels.channels)
    are_levels = all(_is_whole(level) and 0 <= level <= pixels.full for level in colour)
    if len(colour) != count or not are_levels or isinstance(colour, _BYTES):
        raise LedwireError(
            f"{place}: {quote(colour)} is not a colour: give {count} whole numbers from 0 to "
            f"{pixels.full} for {pixels.channels}, as in {(pixels.full, *[0] * (count - 1))}"
        )
    return b"".join(int(level).to_bytes(pixels.size // count, "big") for level in colour)


def _is_whole(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def _from_text(colour: object, pixels: PixelFormat, place: str) -> bytes:
    match = _HEX.fullmatch(colour.strip()) if isinstance(colour, str) else None
    if match and len(match[1]) == pixels.digits:
        return pixels.parse(match[1])
    example = f"write {pixels.digits} hex digits, as in {_red(pixels)}"
    # The chip table has the commonest chips first.
    other = next((c for c in CHIPS if match and c.format.digits == len(match[1])), None)
    if other:
        raise LedwireError(
            f"{place}: {quote(colour)} is {_name(other.format)} and the LEDs take {_name(pixels)}: "
            f"{example}, or choose a chip that takes it, such as --chip {other.id}"
        )
    hint = " (a comment starts with # and a space)" if str(colour).startswith("#") else ""
    raise LedwireError(f"{place}: {quote(colour)} is not a colour: {example}{hint}")


def _name(pixels: PixelFormat) -> str:
    return pixels.channels if pixels.depth == 8 else f"{pixels.depth}-bit {pixels.channels}"


def _red(pixels: PixelFormat) -> str:
    return f"{pixels.full:x}".ljust(pixels.digits, "0")


def _a_frame(pixels: PixelFormat) -> str:
    return f'a list of colours, such as ["{_red(pixels)}", "{_red(pixels)[::-1]}"]'
