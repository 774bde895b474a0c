"""Reads a JSON document piece by piece, so that only one frame is in memory at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from ledwire.errors import LedwireError

_CHUNK_CHARS = 1 << 16
_SPACE = re.compile(r"[ \t\r\n]*")
_DEEPEST_SKIPPED = 3


class JsonStream:
    """A JSON document that starts with `head`, on `line` of file `name`, and goes on in `text`.

    `items` steps through a list and `members` through an object. At each step the caller must
    consume one value: with `value`, with `skip`, or by stepping through it in turn.
    """

    def __init__(self, text: TextIO, name: str, head: str, line: int, longest_chars: int) -> None:
        self._text = text
        self._name = name
        self._buffer = head
        self._at = 0
        self._first_line = line
        self._longest_chars = longest_chars
        self._decoder = json.JSONDecoder()

    def peek(self) -> str:
        """Return the first character of the next value, or "" at the end."""
        while True:
            self._at = _SPACE.match(self._buffer, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._buffer) or not self._read_more():
                return self._buffer[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                if not (self._may_be_cut(error) and self._read_more()):
                    raise self._broken(error.msg, error.pos) from error
            except (ValueError, RecursionError) as error:
                raise LedwireError(f"{self._name} is not the JSON of ledwire decode") from error
            else:
                # A number at the end of the buffer may be incomplete: 1.5e-3 cut after the minus
                # would be read as 1.5.
                if end + len("e-") < len(self._buffer) or not self._read_more():
                    self._at = end
                    return value

    def items(self) -> Iterator[int]:
        return self._steps("[", "]")

    def members(self) -> Iterator[str]:
        for _ in self._steps("{", "}"):
            if self.peek() != '"':
                raise self._broken("Expecting a name in double quotes", self._at)
            key = self.value()
            self._take(":")
            yield key

    def skip(self, depth: int = _DEEPEST_SKIPPED) -> None:
        """Skip a value. Its outer `depth` levels are streamed, so a long list takes no memory."""
        opening = self.peek()
        if depth and opening in ("[", "{"):
            for _ in self.items() if opening == "[" else self.members():
                self.skip(depth - 1)
        else:
            self.value()

    def finish(self) -> None:
        if self.peek():
            raise self._broken("Extra data", self._at)

    def _steps(self, opening: str, closing: str) -> Iterator[int]:
        self._take(opening)
        index = 0
        while self.peek() != closing:
            if index:
                self._take(",")
            yield index
            index += 1
        self._take(closing)

    def _take(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._broken(f"Expecting '{mark}'", self._at)
        self._at += 1

    def _may_be_cut(self, error: json.JSONDecodeError) -> bool:
        near_the_end = error.pos + len("-Infinity") >= len(self._buffer)
        return near_the_end or error.msg.startswith("Unterminated string")

    def _read_more(self) -> bool:
        """Read more text, and return whether there was any.

        The buffer doubles each time, so a long value needs few attempts to parse.
        """
        unread_chars = len(self._buffer) - self._at
        more = self._text.read(max(_CHUNK_CHARS, unread_chars))
        if not more:
            return False
        if unread_chars > self._longest_chars:
            raise LedwireError(
                f"{self._name}, line {self._line(self._at)}: a frame is over "
                f"{self._longest_chars >> 20} MB long: give the pixels as text, one frame per line"
            )
        self._first_line = self._line(self._at)
        self._buffer, self._at = self._buffer[self._at :] + more, 0
        return True

    def _line(self, position: int) -> int:
        return self._first_line + self._buffer.count("\n", 0, position)

    def _broken(self, reason: str, position: int) -> LedwireError:
        return LedwireError(
            f"{self._name}, line {self._line(position)}: broken JSON ({reason}): "
            "write it again with ledwire decode --format json"
        )
