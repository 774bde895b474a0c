"""Reads raw samples from a pipe, as `sigrok-cli --continuous -O binary` writes them.

A thread keeps emptying the pipe while the analysis runs, because an analyzer cannot pause.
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
from ledwire.formats.read_ahead import ThreadedCapture, read_ahead
from ledwire.formats.samples import MAX_UNITSIZE, unit_blocks
from ledwire.formats.stitch import Piece, stitch

_CHUNKS_AHEAD = 16
# Enough samples to work out the unit size: some dozens of LED bits at 24 MHz.
_UNITSIZE_SAMPLE_BYTES = 1 << 12


class RawCapture(ThreadedCapture):
    """The samples on an open pipe, on the named pipe at a path, or on standard input (None).

    Without a `unitsize`, the constructor waits until a line changes, because only that shows
    whether a sample has one byte or two.
    """

    format = "raw samples"
    rereadable = False

    def __init__(
        self, source: pipe.Pipe | Path | None, samplerate: Fraction | None, unitsize: int | None
    ) -> None:
        super().__init__()
        if unitsize is not None and not 0 < unitsize <= MAX_UNITSIZE:
            raise LedwireError(
                f"bad --unitsize {unitsize}: give the number of bytes in one sample, "
                f"from 1 to {MAX_UNITSIZE}"
            )
        with contextlib.ExitStack() as stack:
            if not isinstance(source, pipe.Pipe):
                source = pipe.open_pipe(source, unitsize or 1)
            self._pipe = stack.enter_context(contextlib.closing(source))
            hertz = samplerate or self._pipe.stated_hz
            if not hertz:
                raise LedwireError(
                    f"the raw samples on {self._pipe.name} do not say how fast they were taken: "
                    "give the analyzer's sample rate, as in --samplerate 24M"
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
        """Skip bytes until they change. Return how many were skipped, and the bytes that follow."""
        flat_bytes, head = 0, b""
        try:
            for chunk in self._chunks:
                head += chunk
                # Drop an even number of bytes, so that two-byte samples stay aligned, and keep four
                # to give the initial levels.
                dropped = max(len(head) - len(head.lstrip(head[:1])) - 4, 0) & ~1
                flat_bytes, head = flat_bytes + dropped, head[dropped:]
                if len(head) >= _UNITSIZE_SAMPLE_BYTES:
                    break
        except KeyboardInterrupt:
            if len(set(head)) > 1:
                raise
            raise LedwireError(
                f"no LED data: every channel on {self._pipe.name} is flat. "
                "Check the probe and its ground, and that the driver sends while you record"
            ) from None
        return flat_bytes, head

    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        if self._started:
            raise LedwireError(
                f"ledwire needs to read {self._pipe.name} again, but a pipe can be read only "
                "once: name the data line with --din, or save the recording to a file"
            )
        self._started = True
        return self._read(signals)

    def _read(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        chunks = (chunk for chunk in chain([self._head], self._chunks))
        chunks = read_ahead(chunks, _CHUNKS_AHEAD) if pipe.CAN_POLL else chunks
        skipped, start = self._flat_bytes // self._unitsize, 0
        with contextlib.closing(
            unit_blocks(chunks, self._unitsize, signals, None)
        ) as from_first_chunk:
            blocks = (
                (delayed(block, skipped) for block in from_first_chunk)
                if skipped
                else from_first_chunk
            )
            for block in blocks:
                # Stitching takes time, so it starts only with the first break between acquisitions.
                if self._pipe.breaks:
                    stitched = stitch(self._pieces(block, blocks), len(signals))
                    yield from (each for each in stitched if each.end > start)
                    return
                start = block.end
                yield block

    def _pieces(self, first: Block, rest: Iterator[Block]) -> Iterator[Piece]:
        """Yield the blocks as pieces, with a gap in place of each acquisition's first sample."""
        yield Piece(0, [np.zeros(level, np.int64) for level in first.levels], None)
        breaks = self._pipe.breaks
        for block in chain([first], rest):
            pauses: list[int] = []
            while breaks and breaks[0] // self._unitsize < block.end:
                start = breaks.popleft() // self._unitsize
                pauses += start, start + 1
            yield Piece(block.end, block.edges, None, np.array(pauses, np.int64))


def likely_unitsize(data: bytes) -> int:
    """Guess whether a sample has one byte or two.

    Two-byte samples, read one byte at a time, alternate between a line and the line eight above it.
    A bit then resembles the one two bytes earlier more than the previous one. One-byte samples do
    that only for a clock at half the sample rate, so any line with longer pulses decides for one
    byte.
    """
    bits = np.unpackbits(
        np.frombuffer(data[: 16 * _UNITSIZE_SAMPLE_BYTES], np.uint8)[:, None], axis=1
    )
    one_apart, two_apart = (np.sum(bits[2:] != bits[2 - lag : -lag], axis=0) for lag in (1, 2))
    # Noise gives equal counts at both distances. Pulses in one-byte samples give twice the count at
    # a distance of two. The factor 1.5 lies between those cases.
    alternates, has_pulses = 3 * two_apart < 2 * one_apart, 2 * two_apart > 3 * one_apart
    return 2 if alternates.any() and not has_pulses.any() else 1


def delayed(block: Block, ticks: int) -> Block:
    """Return a block of raw samples as it would be if they had begun so many ticks later."""
    return block._replace(
        end=block.end + ticks,
        edges=[edges + ticks for edges in block.edges],
        gaps=[(start + ticks, stop + ticks) for start, stop in block.gaps],
    )
