"""Parses the value changes of a VCD into arrays.

The body is a list of words whose first character shows their meaning, so numpy can classify a whole
chunk at once. No library is suitable. pyvcd 0.5 and pywellen 0.25 make a Python object of each
change, which is slower. pywellen's memory also grows with the file, and it skips times that run
backwards and undeclared codes, for which we must refuse the file.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from ledwire.formats.refusals import MAX_LINE_BYTES
from ledwire.formats.text.lines import Chunk, TextFile, quote
from ledwire.formats.text.vcd_header import MAX_CODE_BYTES, VcdHeader

Bytes = NDArray[np.uint8]
Keys = NDArray[np.uint64]

DUMP_OFF, DUMP_ON, FRAME_END = b"$dumpoff", b"$dumpon", b"$framend"
_OTHER_KEYWORDS = {b"$dumpvars", b"$dumpall", b"$end"}
_MAX_TIME_DIGITS = 18
_COMMENT = re.compile(rb"\$comment\s.*?(\$end\s|\Z)", re.DOTALL)


def byte_table(characters: bytes) -> NDArray[np.bool_]:
    """Return a lookup table that says whether a byte is one of these characters."""
    return np.isin(np.arange(256), list(characters))


_SCALAR = byte_table(b"01xXzZuUwWlLhH-")  # VHDL simulators add the values of std_logic
_VECTOR = byte_table(b"bBrRsS")
_SPACE = byte_table(b" \t\n\v\f")


class Changes(NamedTuple):
    """The value changes in one chunk. Each value is `text[first:stop]`. `now` is the last time.

    `keys` identifies each change's variable. `marks` has the index and the keyword of each
    DUMP_OFF, DUMP_ON and FRAME_END. These are listed among the changes, with a key that no variable
    has.
    """

    text: Bytes
    times: Ticks
    keys: Keys
    first: Ticks
    stop: Ticks
    marks: list[tuple[int, bytes]]
    now: int
    progress: float


class VcdBody:
    """The changes that start `offset` bytes into the text. Each iteration reads the file again."""

    def __init__(self, file: TextFile, header: VcdHeader, offset: int) -> None:
        self._file, self._offset = file, offset
        self._known = np.unique(keys_of(list(header.codes)))

    def __iter__(self) -> Iterator[Changes]:
        skip, now = self._offset, 0
        rest = Chunk(b"", 0, 0.0)  # a comment or a vector that goes on in the next chunk
        for chunk in self._file.chunks():
            if skip >= len(chunk.data):
                skip -= len(chunk.data)
                continue
            line = rest.first_line if rest.data else chunk.line_at(skip)
            chunk, skip = Chunk(rest.data + chunk.data[skip:], line, chunk.progress), 0
            changes, used = self._parse(chunk, now)
            rest = Chunk(chunk.data[used:], chunk.line_at(used) if used < len(chunk.data) else 0, 0)
            if len(rest.data) > MAX_LINE_BYTES:
                raise self._file.fault(rest.first_line, "a comment or a value never ends")
            now = changes.now
            yield changes
        if rest.data:
            raise self._file.fault(rest.first_line, "the file is cut off")

    def _parse(self, chunk: Chunk, now: int) -> tuple[Changes, int]:
        """Return the changes in a chunk, and how many of its bytes they used."""
        data = _with_frame_keywords(_without_comments(chunk.data))
        text, used = np.frombuffer(data + b" ", np.uint8), len(data)
        bounds = np.flatnonzero(np.diff(_SPACE.take(text), prepend=True))
        starts, stops = bounds[::2], bounds[1::2]
        vector = _vector_values(_VECTOR[text[starts]])
        if len(vector) and vector[-1]:
            used, starts, stops, vector = int(starts[-1]), starts[:-1], stops[:-1], vector[:-1]
        initial = text[starts]
        initial[1:][vector[:-1]] = ord(" ")  # a vector's code can start with any character
        stamp, change = initial == ord("#"), vector | _SCALAR[initial]

        def fault(word: int, cause: str) -> Exception:
            shown = quote(data[starts[word] : stops[word]])
            return self._file.fault(chunk.line_at(int(starts[word])), f"{shown} {cause}")

        marked = {}
        for word in np.flatnonzero(~(stamp | change) & (initial != ord(" "))).tolist():
            keyword = data[starts[word] : stops[word]]
            if keyword in (DUMP_OFF, DUMP_ON, FRAME_END):
                marked[word], change[word] = keyword, True
            elif keyword not in _OTHER_KEYWORDS:
                raise fault(word, "is neither a time nor a value")
        stamps = np.flatnonzero(stamp)
        times = np.concatenate(([now], _numbers(text, starts[stamps] + 1, stops[stamps])))
        if (bad := np.flatnonzero(np.diff(times) < 0)).size:
            why = "is not a time" if times[bad[0] + 1] < 0 else "makes time run backwards"
            word = stamps[bad[0]]
            if stops[word] - starts[word] > 1 + _MAX_TIME_DIGITS:
                why = f"has more than the {_MAX_TIME_DIGITS} digits that a time may have"
            raise fault(word, why)
        words = np.flatnonzero(change)
        wide = vector[words]
        first = starts[words] + wide
        stop = np.where(wide, stops[words], first + 1)
        keys = _keys(text, np.where(wide, starts[words + wide], stop), stops[words + wide])
        nearest = np.minimum(np.searchsorted(self._known, keys), len(self._known) - 1)
        undeclared, places = self._known[nearest] != keys, words.searchsorted(list(marked))
        undeclared[places], keys[places] = False, 0
        if (bad := np.flatnonzero(undeclared)).size:
            raise fault(words[bad[0]], "changes a variable that the header does not declare")
        when = times[np.cumsum(stamp)[words]]
        marks = list(zip(places.tolist(), marked.values(), strict=True))
        return Changes(text, when, keys, first, stop, marks, int(times[-1]), chunk.progress), used


def _without_comments(data: bytes) -> bytes:
    """Replace comments by spaces, which keeps all offsets, and drop one that has not ended yet."""
    if b"$comment" not in data:
        return data
    return _COMMENT.sub(lambda match: b" " * len(match[0]) if match[1] else b"", data)


def _with_frame_keywords(data: bytes) -> bytes:
    """Turn sigrok-cli's frame markers, which may stand in mid-line, into words of equal length."""
    if b"FRAME-" not in data:
        return data
    return data.replace(b"FRAME-END", b" " + FRAME_END).replace(b"FRAME-BEGIN", b" " * 11)


def _vector_values(looks_like: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which words are vector values.

    In a run of words that start with b, r or s, every second one is a variable's code instead.
    """
    if not (looks_like[1:] & looks_like[:-1]).any():
        return looks_like
    index = np.arange(len(looks_like))
    before_run = np.maximum.accumulate(np.where(looks_like, -1, index))
    values: NDArray[np.bool_] = looks_like & ((index - before_run) % 2 == 1)
    return values


def _numbers(text: Bytes, starts: Ticks, stops: Ticks) -> Ticks:
    """Parse these words as decimal numbers, with -1 for any that is not one."""
    lengths = stops - starts
    numbers = np.zeros(len(starts), np.int64)
    bad = (lengths == 0) | (lengths > _MAX_TIME_DIGITS)
    for place in range(min(int(lengths.max(initial=0)), _MAX_TIME_DIGITS), 0, -1):
        digits = (text.take(stops - place, mode="clip") - ord("0")) * (lengths >= place)
        bad |= digits > 9
        numbers *= 10
        numbers += digits
    numbers[bad] = -1
    return numbers


def _keys(text: Bytes, starts: Ticks, stops: Ticks) -> Keys:
    """Return a number for each code: unique up to seven characters, and a 64-bit hash beyond."""
    lengths = stops - starts
    keys = np.zeros(len(starts), np.uint64)
    for place in range(min(int(lengths.max(initial=0)), MAX_CODE_BYTES + 1), 0, -1):
        keys *= np.uint64(257)
        keys += text.take(stops - place, mode="clip") * (lengths >= place)
    return keys


def keys_of(codes: Sequence[bytes]) -> Keys:
    lengths = np.array([len(code) for code in codes], np.int64)
    stops = np.cumsum(lengths)
    return _keys(np.frombuffer(b"".join(codes), np.uint8), stops - lengths, stops)
