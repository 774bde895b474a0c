"""From logic samples to edges, which is most of what reading a sampled capture costs.

A moving line is packed to one bit a sample, so that each later step handles 64 samples at once. A
flat line is only a level, and costs nothing more.
"""

import contextlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Block, Ticks
from ledwire.formats.read_ahead import ahead

# Smaller pieces fit the cache better, but then the threads spend their time on passing the GIL.
PIECE_BYTES = 1 << 21
# The most edges of one line in a block, and of all. Lanes cost a quarter more in smaller blocks.
LINE_EDGES = 1 << 19
BLOCK_EDGES = 1 << 21
_THREADED_LINES = 4
MAX_UNITSIZE = 128

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
# One line's samples, eight to a byte with the earliest in the lowest bit, or its constant level.
Plane = Bytes | int
# A number of samples, and a plane of that many for each signal.
Planes = tuple[int, Sequence[Plane]]

_NO_EDGES: Ticks = np.empty(0, np.int64)


def unit_blocks(
    chunks: Generator[bytes, None, None], unitsize: int, signals: Sequence[int], total: int | None
) -> Generator[Block, None, None]:
    """The edges in little-endian samples of `unitsize` bytes, in which signal n is bit n."""

    def pieces() -> Generator[Planes, None, None]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            whole = len(data) - len(data) % unitsize
            rest = data[whole:]
            if whole:
                yield _unit_planes(data[:whole], unitsize, signals)

    # Packing many lines is long calls, which a thread can make. Finding their edges is short ones,
    # which would only wait for the GIL. A pipe may stall, and a thread on it could not be stopped.
    threaded = total is not None and len(signals) >= _THREADED_LINES
    with (
        contextlib.closing(chunks),
        contextlib.closing(ahead(pieces()) if threaded else pieces()) as planes,
    ):
        yield from plane_blocks(planes, total)


def _unit_planes(data: bytes, unitsize: int, signals: Sequence[int]) -> Planes:
    planes: dict[int, Plane] = {}
    for offset in {signal // 8 for signal in signals}:
        lane = _lane(data, unitsize, offset)
        ever, always = int(np.bitwise_or.reduce(lane)), int(np.bitwise_and.reduce(lane))
        for signal in {signal for signal in signals if signal // 8 == offset}:
            mask = 1 << signal % 8
            if (ever ^ always) & mask:
                planes[signal] = np.packbits(lane & mask, bitorder="little")
            else:
                planes[signal] = int(ever & mask != 0)
    return len(data) // unitsize, [planes[signal] for signal in signals]


def _lane(data: bytes, unitsize: int, offset: int) -> Bytes:
    """One byte of each sample, side by side."""
    if unitsize in (2, 4):  # numpy narrows integers several times faster than it strides
        units = np.frombuffer(data, f"<u{unitsize}")
        return (units >> 8 * offset if offset else units).astype(np.uint8)
    return np.ascontiguousarray(np.frombuffer(data, np.uint8)[offset::unitsize])


def plane_blocks(pieces: Iterable[Planes], total: int | None) -> Generator[Block, None, None]:
    """The edges in these pieces, none of them empty, of a capture of `total` samples."""
    start, levels = 0, None
    for samples, planes in pieces:
        if levels is None:
            levels = [plane if isinstance(plane, int) else int(plane[0]) & 1 for plane in planes]
        lines = [_line(plane, samples, level) for plane, level in zip(planes, levels, strict=True)]
        for end, edges in _bounded(lines, start, start + samples):
            yield Block(end, levels, edges, end / total if total else None)
            levels = [level ^ len(found) & 1 for level, found in zip(levels, edges, strict=True)]
        start += samples


class _PackedLine(NamedTuple):
    """A bit for each sample that is high, and one for each that differs from the sample before."""

    high: Words
    changed: Words


def _line(plane: Plane, samples: int, level: int) -> _PackedLine | None:
    if isinstance(plane, int):
        if plane == level:
            return None
        plane = np.full(-(-samples // 8), 255 * plane, np.uint8)
    if len(plane) % 8:
        plane = np.concatenate((plane, np.zeros(-len(plane) % 8, np.uint8)))
    high = plane.view("<u8")[: -(-samples // 64)]
    changed = high << np.uint64(1)
    changed[1:] |= high[:-1] >> np.uint64(63)
    changed[0] |= np.uint64(level)
    changed ^= high
    if samples % 64:
        changed[-1] &= np.uint64((1 << samples % 64) - 1)
    return _PackedLine(high, changed)


def _bounded(
    lines: Sequence[_PackedLine | None], start: int, end: int
) -> Iterator[tuple[int, list[Ticks]]]:
    """Ends and edges, halving the stretch until its edges are few enough to hold."""
    counts = [_ones(line.changed) if line else 0 for line in lines]
    words = (end - start) // 128
    if (max(counts, default=0) <= LINE_EDGES and sum(counts) <= BLOCK_EDGES) or not words:
        found = zip(lines, counts, strict=True)
        yield end, [_edges(line, n, start) if line and n else _NO_EDGES for line, n in found]
        return
    middle = start + 64 * words
    for half, span in ((slice(words), (start, middle)), (slice(words, None), (middle, end))):
        halves = [
            _PackedLine(line.high[half], line.changed[half]) if line else None for line in lines
        ]
        yield from _bounded(halves, *span)


def _ones(words: Words) -> int:
    if hasattr(np, "bitwise_count"):  # numpy 2
        return int(np.bitwise_count(words).sum(dtype=np.uint32))
    return int(np.count_nonzero(np.unpackbits(words.view(np.uint8))))


def _edges(line: _PackedLine, count: int, start: int) -> Ticks:
    """Where the `count` changes are.

    Searching every sample takes twice as long as this: rises are a bit period apart, and so
    nearly are falls, so a group of 16 or 8 samples holds at most one of each, and only the groups
    need searching. The count shows when that does not hold.
    """
    rises = line.changed & line.high
    kinds = rises, line.changed ^ rises
    for shift, dtype in ((4, "<u2"), (3, "u1")):
        groups = [kind.view(dtype) for kind in kinds]
        places = [(group != 0).nonzero()[0].astype(np.int64, copy=False) for group in groups]
        if len(places[0]) + len(places[1]) < count:
            continue
        for group, place in zip(groups, places, strict=True):
            # The exponent of a lone bit, as a float, is its position plus 127.
            exponents = group.take(place, mode="clip").astype(np.float32).view(np.int32)
            exponents >>= 23
            place <<= shift
            place += exponents
        if not len(places[0]) or (len(places[1]) and places[1][0] < places[0][0]):
            places.reverse()
        edges = np.empty(count, np.int64)
        np.add(places[0], start - 127, out=edges[0::2])
        np.add(places[1], start - 127, out=edges[1::2])
        return edges
    changes = np.unpackbits(line.changed.view(np.uint8), bitorder="little").view(np.bool_)
    return np.add(changes.nonzero()[0], start, dtype=np.int64)
