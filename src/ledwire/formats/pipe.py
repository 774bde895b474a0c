"""Reads the samples that `sigrok-cli -O binary` writes to a pipe, and removes the text among them.

A read never blocks for long. Samples are therefore passed on promptly, and a reading thread can be
stopped.
"""

import contextlib
import math
import os
import re
import select
import sys
import time
from collections import deque
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path
from typing import IO

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats import signatures

CHUNK_BYTES = 1 << 20
# On Windows, select() accepts only sockets.
CAN_POLL = sys.platform != "win32"
# The longest that one read waits.
_READ_TIMEOUT_S = 0.05
_META = b"META "
_META_LINE = re.compile(rb"META (\w+): ([ -~]*)\r?\n")
_MARKER = re.compile(rb"FRAME-(?:BEGIN|END)\r?\n")
_MARKERS = (b"FRAME-BEGIN\r\n", b"FRAME-END\r\n")
# sigrok-cli prints the values of enabled analog channels in among the logic samples.
_ANALOG_LINE = re.compile(rb": -?\d+\.\d+ \S{0,2}V[ A-Z]{0,8}\r?\n")
_ANALOG_WITHIN_BYTES = 4 << 20


class NoSamples(LedwireError):
    """The pipe was closed before its first sample."""


class PipeTimeout(LedwireError):
    """Nothing has arrived for longer than the pipe's `timeout_s`."""


def open_pipe(path: Path | None, min_bytes: int) -> "Pipe":
    """Open the named pipe at `path`, or standard input."""
    if not path and (sys.stdin is None or sys.stdin.isatty()):
        raise LedwireError(
            "- stands for standard input, but nothing is piped to it: pipe raw samples into "
            "ledwire, or give the name of a capture file"
        )
    name = str(path or "standard input")
    with reading(name):
        stream = open(path or sys.stdin.fileno(), "rb", 0, closefd=bool(path))  # noqa: SIM115
    return Pipe(stream, name, min_bytes)


class Pipe:
    """Reads `stream`, and later closes it. The constructor waits for `min_bytes` of samples.

    `stated_hz` is the sample rate, if sigrok-cli printed it first. While `chunks` is read, the byte
    offset at which each acquisition ended is appended to `breaks`.
    """

    def __init__(
        self, stream: IO[bytes], name: str, min_bytes: int, timeout_s: float = math.inf
    ) -> None:
        self.name = name
        self.timeout_s = timeout_s
        self._silent_s = 0.0
        self.breaks: deque[int] = deque()
        self._ended = False
        self._sample_bytes = self._last_break = 0
        self._held = b""  # the end of the last chunk, if it may be the start of a marker
        with contextlib.ExitStack() as stack, reading(self.name):
            self._pipe = stack.enter_context(stream)
            self._enlarge_buffer()
            self._head, self.stated_hz = self._read_start(min_bytes)
            stack.pop_all()

    def close(self) -> None:
        self._pipe.close()

    def chunks(self) -> Generator[bytes, None, None]:
        """Yield the samples. A chunk is empty if nothing arrived before the timeout."""
        chunk = self._head
        with reading(self.name):
            while chunk or not self._ended:
                if self._sample_bytes < _ANALOG_WITHIN_BYTES and _ANALOG_LINE.search(chunk):
                    raise LedwireError(
                        f"the samples on {self.name} are mixed with the text of analog values: "
                        "give sigrok-cli only logic channels, as in --channels D0,D1"
                    )
                yield self._without_markers(chunk)
                chunk = self._read_available()
        yield self._held

    def _without_markers(self, chunk: bytes) -> bytes:
        """Remove FRAME-BEGIN and FRAME-END from a chunk, and note where they stood."""
        data, self._held = self._held + chunk, b""
        # Searching for one byte is many times faster than searching for the markers.
        *acquisitions, data = _MARKER.split(data) if b"-" in data else [data]
        for samples in acquisitions:
            self._sample_bytes += len(samples)
            if self._sample_bytes > self._last_break:  # an END and its BEGIN are one break
                self._last_break = self._sample_bytes
                self.breaks.append(self._last_break)
        last = data.rfind(b"F", -len(_MARKERS[0]))
        if last >= 0 and any(marker.startswith(data[last:]) for marker in _MARKERS):
            data, self._held = data[:last], data[last:]
        self._sample_bytes += len(data)
        return b"".join([*acquisitions, data])

    def _enlarge_buffer(self) -> None:
        """Enlarge the pipe. Its usual 64 KiB last 3 ms at 24 MHz, less than a wait for the GIL."""
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, CHUNK_BYTES)

    def _read_start(self, min_bytes: int) -> tuple[bytes, Fraction | None]:
        """Return the first samples, and the sample rate if sigrok-cli printed it before them."""
        head, stated = b"", None
        while True:
            if marker := _MARKER.match(head):
                head = head[marker.end() :]
                continue
            if line := _META_LINE.match(head):
                if line[1] == b"samplerate" and re.fullmatch(rb"\d{1,15}", line[2]):
                    stated = Fraction(int(line[2]))
                head = head[line.end() :]
                continue
            in_meta = _META.startswith(head[: len(_META)]) and len(head) < signatures.HEAD_BYTES
            if self._ended or not (in_meta or len(head) < min_bytes):
                break
            head += self._read_available()
        if len(head) < min_bytes:
            raise NoSamples(
                f"no samples came on {self.name}: check that the command before the pipe works. "
                "In a script, sigrok-cli --continuous stops at once unless you add 0>&1 to it"
            )
        start = _MARKER.sub(b"", head[: signatures.HEAD_BYTES])
        if signatures.is_file(start) and not _ANALOG_LINE.search(head):
            raise LedwireError(
                f"the data on {self.name} is a capture file or text, but only raw samples can be "
                "read from a pipe: save the file, and give ledwire its name"
            )
        return head, stated

    def _read_available(self) -> bytes:
        """Return what arrives before the timeout, which may be nothing."""
        parts, room = [], CHUNK_BYTES
        deadline = time.monotonic() + _READ_TIMEOUT_S
        while room and not self._ended and (left_s := deadline - time.monotonic()) > 0:
            if not CAN_POLL or select.select([self._pipe], [], [], left_s)[0]:
                parts.append(os.read(self._pipe.fileno(), room))
                room -= len(parts[-1])
                self._ended = not parts[-1]
        self._silent_s = 0.0 if parts else self._silent_s + _READ_TIMEOUT_S
        if self._silent_s > self.timeout_s:
            raise PipeTimeout(f"{self.name} does not answer: unplug it and plug it in again")
        return b"".join(parts)
