"""Raw samples from a pipe, as `sigrok-cli --continuous -O binary` writes them, for hours.

A thread empties the pipe while the analysis works, since an analyzer cannot wait. It never sleeps
longer than a moment, so that what has come is passed on promptly and so that it can be stopped.
"""

import contextlib
import os
import re
import select
import sys
import time
from collections.abc import Generator, Sequence
from fractions import Fraction
from pathlib import Path

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats import signatures
from ledwire.formats.ahead import ThreadedCapture, ahead
from ledwire.formats.capture import Block, Channel
from ledwire.formats.samples import MAX_UNITSIZE, sample_timebase, unit_blocks

_CHUNK_BYTES = 1 << 20
_CHUNKS_AHEAD = 16
_MOMENT_S = 0.05
_META = b"META "
_META_LINE = re.compile(rb"META (\w+): ([ -~]*)\r?\n")
# sigrok-cli prints the values of enabled analog channels in among the logic samples.
_ANALOG_LINE = re.compile(rb": -?\d+\.\d+ \S{0,2}V[ A-Z]{0,8}\r?\n")
_ANALOG_WITHIN_BYTES = 4 << 20
_CAN_POLL = sys.platform != "win32"  # where select() takes only sockets


class RawCapture(ThreadedCapture):
    """The named pipe at `path`, or standard input. It can be read only once."""

    format = "raw samples"
    rereadable = False

    def __init__(self, path: Path | None, samplerate: Fraction | None, unitsize: int) -> None:
        super().__init__()
        if not 0 < unitsize <= MAX_UNITSIZE:
            raise LedwireError(f"a raw sample has 1 to {MAX_UNITSIZE} bytes, not {unitsize}")
        if not path and (sys.stdin is None or sys.stdin.isatty()):
            raise LedwireError("nothing is piped to standard input: name a capture file")
        self._name, self._unitsize = str(path or "standard input"), unitsize
        self.channels = [Channel(f"D{bit}", bit) for bit in range(8 * unitsize)]
        self._ended = self._started = False
        with contextlib.ExitStack() as stack, reading(self._name):
            self._pipe = stack.enter_context(
                open(path or sys.stdin.fileno(), "rb", buffering=0, closefd=bool(path))
            )
            self._widen_pipe()
            self._head, stated = self._opening()
            hertz = samplerate or stated
            if not hertz:
                raise LedwireError(
                    f"raw samples on {self._name} need their rate: add it, as in --samplerate 24M"
                )
            self.timebase = sample_timebase(hertz, bool(samplerate))
            stack.pop_all()

    def close(self) -> None:
        super().close()
        self._pipe.close()

    def _widen_pipe(self) -> None:
        """The usual 64 KiB hold under 3 ms at 24 MHz, less than a thread may wait for the GIL."""
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, _CHUNK_BYTES)

    def _opening(self) -> tuple[bytes, Fraction | None]:
        """The first samples, and the rate if sigrok-cli has printed it before them."""
        head, stated = b"", None
        while True:
            if line := _META_LINE.match(head):
                if line[1] == b"samplerate" and re.fullmatch(rb"\d{1,15}", line[2]):
                    stated = Fraction(int(line[2]))
                head = head[line.end() :]
                continue
            in_meta = _META.startswith(head[: len(_META)]) and len(head) < signatures.HEAD_BYTES
            if self._ended or not (in_meta or len(head) < self._unitsize):
                break
            head += self._gather()
        if len(head) < self._unitsize:
            raise LedwireError(
                f"no samples came on {self._name}: check the command that feeds it; "
                "sigrok-cli --continuous needs 0>&1 where there is no terminal"
            )
        if _is_file(head[: signatures.HEAD_BYTES]) and not _ANALOG_LINE.search(head):
            raise LedwireError(
                f"{self._name} carries a file, where a pipe must carry raw samples: "
                "save the file and name it"
            )
        return head, stated

    def _gather(self) -> bytes:
        """What comes within a moment, which may be nothing."""
        parts, room = [], _CHUNK_BYTES
        deadline = time.monotonic() + _MOMENT_S
        while room and not self._ended and (left_s := deadline - time.monotonic()) > 0:
            if not _CAN_POLL or select.select([self._pipe], [], [], left_s)[0]:
                parts.append(os.read(self._pipe.fileno(), room))
                room -= len(parts[-1])
                self._ended = not parts[-1]
        return b"".join(parts)

    def _chunks(self) -> Generator[bytes, None, None]:
        chunk, seen = self._head, 0
        with reading(self._name):
            while chunk or not self._ended:
                if seen < _ANALOG_WITHIN_BYTES and _ANALOG_LINE.search(chunk):
                    raise LedwireError(
                        f"{self._name} has analog values in among the samples: "
                        "give sigrok-cli only logic channels, as in --channels D0,D1"
                    )
                yield chunk
                seen += len(chunk)
                chunk = self._gather()

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        if self._started:
            raise LedwireError(f"{self._name} can be read only once: name the channel with --din")
        self._started = True
        chunks = ahead(self._chunks(), _CHUNKS_AHEAD) if _CAN_POLL else self._chunks()
        return unit_blocks(chunks, self._unitsize, signals, None)


def _is_file(head: bytes) -> bool:
    """Samples may all happen to be letters, but not many different ones, in lines."""
    if (
        b"\n" in head
        and len(set(head) & set(range(0x20, 0x7F))) > 8
        and not signatures.refusal(head)
    ):
        return True
    return head.startswith((*signatures.ZIP, signatures.SALEAE)) or bool(signatures.foreign(head))
