"""The last few seconds of every watched line, from which excerpts are cut."""

from collections import deque
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Block, Capture, Channel, Ticks, Timebase

# At least this many edges are kept, however old, for a driver that sends a frame only now and then.
_LEAST_EDGES = 1 << 21
# At most this many are kept, which take 64 MB at 24 MHz. That is 5 s of 8 busy lanes.
_MOST_EDGES = 1 << 26
# A block takes as much memory as this many edges, and a sample of volts as this many.
_EDGES_A_BLOCK, _EDGES_A_SAMPLE = 2048, 12
# A step that is stored apart takes 16 bytes, so at most one in this many should be.
_STEPS_A_LONG_STEP = 16


class _PackedEdges(NamedTuple):
    """Edges as the steps from each to the next, which mostly take one byte instead of eight.

    The first edge, and the few steps that are too long for the type of `steps`, are stored apart.
    """

    first: Ticks
    steps: NDArray[np.unsignedinteger[Any]]
    long_at: NDArray[np.intp]
    long_steps: Ticks

    @classmethod
    def of(cls, ticks: Ticks) -> "_PackedEdges":
        steps = ticks[1:] - ticks[:-1]
        for size in (1, 2, 4):
            long_at = np.flatnonzero(steps >= 1 << 8 * size)
            if len(long_at) * _STEPS_A_LONG_STEP <= len(steps):
                break
        return cls(ticks[:1].copy(), steps.astype(f"u{size}"), long_at, steps[long_at])

    def ticks(self) -> Ticks:
        steps = np.concatenate((self.first, self.steps), dtype=np.int64)
        steps[self.long_at + 1] = self.long_steps
        return steps.cumsum()


class _KeptBlock(NamedTuple):
    """A block without its `edges`, which are packed, and its memory counted in edges."""

    block: Block
    edges: list[_PackedEdges]
    size: int


class EdgeHistory:
    """Holds the capture from tick `start` to tick `end`."""

    def __init__(self) -> None:
        self.start = self.end = 0
        self._kept: deque[_KeptBlock] = deque()
        self._size = 0

    def add(self, block: Block) -> None:
        self.end = block.end
        size = size_in_edges(block)
        if not size and not block.gaps and not block.unknown and self._kept:
            last = self._kept.pop()  # an idle line takes no memory, however long it stays idle
            self._kept.append(last._replace(block=last.block._replace(end=block.end)))
            return
        packed = [_PackedEdges.of(ticks) for ticks in block.edges]
        self._kept.append(_KeptBlock(block._replace(edges=()), packed, size + _EDGES_A_BLOCK))
        self._size += size + _EDGES_A_BLOCK

    def forget_before(self, tick: int) -> None:
        """Drop the blocks before this tick, and later ones too if over `_MOST_EDGES` are kept."""
        kept = self._kept
        while len(kept) > 1 and self._size - kept[0].size > _LEAST_EDGES:
            if kept[0].block.end > tick and self._size <= _MOST_EDGES:
                break
            self.start = kept[0].block.end
            self._size -= kept.popleft().size

    def around(self, tick: int, start: int, stop: int) -> "Clip | None":
        """Return as much from `start` to `stop` as was recorded in one piece with this tick."""
        start, stop = max(start, self.start), min(stop, self.end)
        for gap_start, gap_stop in (gap for each in self._kept for gap in each.block.gaps):
            if gap_stop <= tick:
                start = max(start, gap_stop)
            else:
                stop = min(stop, gap_start)
        if not start <= tick <= stop or start == stop:
            return None
        blocks = []
        for block, packed, _ in self._kept:
            if block.end > start:
                whole = block._replace(edges=[edges.ticks() for edges in packed], gaps=())
                part = whole.split(min(stop, block.end))[0].split(start)[1]
                # The copies let go of the rest of the block.
                blocks.append(part._replace(edges=[ticks.copy() for ticks in part.edges]))
                if block.end >= stop:
                    break
        return Clip(start, blocks)


def size_in_edges(block: Block) -> int:
    samples = sum(len(trace.ticks) for trace in block.volts if trace)
    return sum(map(len, block.edges)) + _EDGES_A_SAMPLE * samples


class Clip(NamedTuple):
    """Consecutive blocks of every watched line, of which the first begins at tick `start`."""

    start: int
    blocks: list[Block]


class ClipCapture(Capture):
    """Some lines of a clip as a logic capture of their own. Each signal is a line's index."""

    name = format = "excerpt"

    def __init__(self, clip: Clip, channels: Sequence[Channel], timebase: Timebase) -> None:
        self._clip, self.channels, self.timebase = clip, channels, timebase

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        for block in self._clip.blocks:
            yield block._replace(volts=()).pick(signals).counted_from(self._clip.start)
