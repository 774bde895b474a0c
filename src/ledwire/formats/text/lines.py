"""Reads a text file as chunks of whole lines in UTF-8 with LF, however it was saved."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats.refusals import MAX_LINE_BYTES, MAX_TITLE_BYTES
from ledwire.formats.signatures import GZIP, inflating

CHUNK_BYTES = 1 << 19
# The longest title, and enough rows after it to find the layout.
_HEAD_BYTES = MAX_TITLE_BYTES + (1 << 17)
_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(rb"[\r\n]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


class Chunk(NamedTuple):
    """Whole lines, each ending in LF."""

    data: bytes
    first_line: int
    progress: float

    def line_at(self, offset: int) -> int:
        return self.first_line + self.data.count(b"\n", 0, offset)


class TextFile:
    """The text at `path`, which may be gzipped.

    If `read` is given, it supplies the bytes instead, each piece with the progress so far.
    """

    def __init__(
        self, path: Path, read: Callable[[], Iterator[tuple[bytes, float]]] | None = None
    ) -> None:
        self.path = path
        self._read = read or partial(stored_text, path)
        self._unfinished_line = 0

    @cached_property
    def head(self) -> Chunk:
        """Return the start of the file, from which the readers find its layout."""
        head = Chunk(b"", 1, 0.0)
        for chunk in self.chunks():
            head = head._replace(data=head.data + chunk.data)
            if len(head.data) >= _HEAD_BYTES:
                break
        if not head.data.strip():
            raise LedwireError(f"{self.path} is empty: save the capture again")
        return head

    def chunks(self) -> Iterator[Chunk]:
        line, rest = 1, b""
        for raw, progress in self._read():
            if line == 1 and not rest and len(_CONTROL.findall(raw, 0, 256)) > 3:
                raise self.not_a_capture()
            # A CR at the very end may be half of a CRLF.
            last_lf = raw.rfind(b"\n")
            cut = max(last_lf, raw.rfind(b"\r", last_lf + 1, -1)) + 1
            first_end = _LINE_END.search(raw)
            if not rest.endswith(b"\r") and (
                len(rest) + (first_end.start() if first_end else len(raw)) > MAX_LINE_BYTES
            ):
                raise LedwireError(
                    f"{self.path}, line {line}: longer than {MAX_LINE_BYTES >> 20} MiB, "
                    "which is too long for a capture: export the capture again"
                )
            if not cut and not (raw and rest.endswith(b"\r")):
                rest += raw
                continue
            data, rest = b"".join((rest, memoryview(raw)[:cut])), raw[cut:]
            if b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if data:
                yield Chunk(data, line, progress)
                # This is several times as fast as bytes.count, which matters for long rows.
                line += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS
            self._unfinished_line = 0 if rest.endswith(b"\r") else line
            yield Chunk(rest.removesuffix(b"\r") + b"\n", line, 1.0)

    def fault(self, line: int, cause: str, advice: str = "export the capture again") -> Exception:
        """Return the error for a bad line. A bad last line without a line end is called cut off."""
        if line == self._unfinished_line:
            cause, advice = "the file is cut off", "delete that line, or export the capture again"
        return LedwireError(f"{self.path}, line {line}: {cause}: {advice}")

    def not_a_capture(self) -> Exception:
        return LedwireError(
            f"{self.path} is not a capture that ledwire can read: "
            "save it as sigrok .sr, as VCD, or as CSV with a time and a level in each row"
        )


def stored_text(path: Path) -> Iterator[tuple[bytes, float]]:
    """Yield the bytes of a text file, unpacked and with UTF-16 as UTF-8, and the progress."""
    with reading(path), path.open("rb") as stream:
        size = max(1, path.stat().st_size)
        read: Callable[[int], bytes] = stream.read
        if stream.peek().startswith(GZIP):
            read = inflating(stream, path)
        raw = read(max(CHUNK_BYTES, 64))
        wide = _wide_encoding(raw)
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        raw = raw.removeprefix(codecs.BOM_UTF8)
        while raw:
            text = decoder.decode(raw).encode() if decoder else raw
            yield text, min(1.0, stream.tell() / size)
            raw = read(CHUNK_BYTES)


def decode(raw: bytes | bytearray) -> str:
    """Decode UTF-8, or else Windows-1252, the usual source of other text."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def quote(text: bytes | str) -> str:
    """Return text from the file in a form that is short and safe to print."""
    text = (decode(text) if isinstance(text, bytes) else text).strip()
    return repr(text if len(text) <= 30 else text[:30] + "...")


def _wide_encoding(start: bytes) -> str | None:
    """Return the encoding of UTF-16 or UTF-32 text, by its byte order mark or its zero bytes."""
    for mark, encoding in _WIDE_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:16:2], start[1:16:2]
    if len(odd) == 8 and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if len(odd) == 8 and all(odd) and not any(even) else None
