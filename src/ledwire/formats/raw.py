"""Raw samples from a pipe, as `sigrok-cli --continuous -O binary` writes them, for hours.

A thread empties the pipe while the analysis works, since an analyzer cannot wait.
"""

import contextlib
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats import pipe
from ledwire.formats.capture import Block, Channel, sample_timebase
from ledwire.formats.read_ahead import ThreadedCapture, ahead
from ledwire.formats.samples import MAX_UNITSIZE, unit_blocks
from ledwire.formats.stitch import Piece, stitch

_CHUNKS_AHEAD = 16
_TELLING_BYTES = 1 << 12  # some dozens of bits at 24 MHz


class RawCapture(ThreadedCapture):
    """The named pipe at `path`, or standard input.

    Without a `unitsize`, opening it waits until a line moves, which shows whether a sample has
    one byte or two.
    """

    format = "raw samples"
    rereadable = False

    def __init__(
        self, path: Path | None, samplerate: Fraction | None, unitsize: int | None
    ) -> None:
        super().__init__()
        if unitsize is not None and not 0 < unitsize <= MAX_UNITSIZE:
            raise LedwireError(f"a raw sample has 1 to {MAX_UNITSIZE} bytes, not {unitsize}")
        with contextlib.ExitStack() as stack:
            self._pipe = stack.enter_context(contextlib.closing(pipe.Pipe(path, unitsize or 1)))
            hertz = samplerate or self._pipe.stated_hz
            if not hertz:
                raise LedwireError(
                    f"raw samples on {self._pipe.name} need their rate: "
                    "add it, as in --samplerate 24M"
                )
            self._chunks = self._pipe.chunks()
            self._flat_bytes, self._head = (0, b"") if unitsize else self._await_movement()
            stack.pop_all()
        self._unitsize = unitsize or likely_unitsize(self._head)
        if not unitsize and self._unitsize > 1:
            self.format = f"raw {self._unitsize}-byte samples"
        self.timebase = sample_timebase(hertz, bool(samplerate))
        self.channels = [Channel(f"D{bit}", bit) for bit in range(8 * self._unitsize)]
        self._started = False

    def close(self) -> None:
        super().close()
        self._pipe.close()

    def _await_movement(self) -> tuple[int, bytes]:
        """How many bytes were all alike and have been let go, and the bytes after those."""
        flat_bytes, head = 0, b""
        try:
            for chunk in self._chunks:
                head += chunk
                # Pairs go, so that two-byte samples stay whole, and some stay to give the levels.
                spare = max(len(head) - len(head.lstrip(head[:1])) - 4, 0) & ~1
                flat_bytes, head = flat_bytes + spare, head[spare:]
                if len(head) >= _TELLING_BYTES:
                    break
        except KeyboardInterrupt:
            if len(set(head)) > 1:
                raise
            raise LedwireError(
                f"no LED data: every channel on {self._pipe.name} is flat; check the probe"
            ) from None
        return flat_bytes, head

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        if self._started:
            raise LedwireError(
                f"{self._pipe.name} can be read only once: name the channel with --din"
            )
        self._started = True
        return self._read(signals)

    def _read(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        chunks = (chunk for chunk in chain([self._head], self._chunks))
        chunks = ahead(chunks, _CHUNKS_AHEAD) if pipe.CAN_POLL else chunks
        skipped, start = self._flat_bytes // self._unitsize, 0
        with contextlib.closing(unit_blocks(chunks, self._unitsize, signals, None)) as counted:
            blocks = (_later(block, skipped) for block in counted) if skipped else counted
            for block in blocks:
                if self._pipe.seams:  # only then is stitching worth its time
                    seamed = stitch(self._pieces(block, blocks), len(signals))
                    yield from (each for each in seamed if each.end > start)
                    return
                start = block.end
                yield block

    def _pieces(self, first: Block, rest: Iterator[Block]) -> Iterator[Piece]:
        """A gap takes the place of each acquisition's first sample."""
        yield Piece(0, [np.zeros(level, np.int64) for level in first.levels], None)
        seams = self._pipe.seams
        for block in chain([first], rest):
            pauses: list[int] = []
            while seams and seams[0] // self._unitsize < block.end:
                start = seams.popleft() // self._unitsize
                pauses += start, start + 1
            yield Piece(block.end, block.edges, None, np.array(pauses, np.int64))


def likely_unitsize(data: bytes) -> int:
    """2 if a line's level is clearly more like that of two bytes ago than of one, else 1.

    Read as one byte each, two-byte samples flicker between a line and the one eight above it.
    Samples of one byte do so only on a clock at half their rate, and then another line, with
    pulses of several samples, speaks against it.
    """
    bits = np.unpackbits(np.frombuffer(data[: 16 * _TELLING_BYTES], np.uint8)[:, None], axis=1)
    one_apart, two_apart = (np.sum(bits[2:] != bits[2 - lag : -lag], axis=0) for lag in (1, 2))
    # Noise differs alike at both distances, and a pulse of one-byte samples twice as much at two.
    flickers, holds = 3 * two_apart < 2 * one_apart, 2 * two_apart > 3 * one_apart
    return 2 if flickers.any() and not holds.any() else 1


def _later(block: Block, ticks: int) -> Block:
    return block._replace(end=block.end + ticks, edges=[edges + ticks for edges in block.edges])
