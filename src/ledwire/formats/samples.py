"""Finds the edges in logic samples, which is most of the cost of reading a sampled capture.

A line that changes is packed to one bit a sample (a bit plane), so that each later step handles 64
samples at once. A flat line is represented by its level alone.
"""

import contextlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Block, Ticks
from ledwire.formats.read_ahead import read_ahead

# Smaller pieces fit the cache better, but the threads then spend their time passing the GIL.
PIECE_BYTES = 1 << 21
# The most edges in a block, for one line and for all lines together. These bound the memory. With
# twice as many in all, 16 lanes take a sixth less time, but their HTML report needs over 200 MB.
LINE_EDGES = 1 << 19
BLOCK_EDGES = 1 << 20
# From this many lines on, packing them is worth a thread.
_THREADED_LINES = 4
# A few samples this far apart usually show that a line is busy, which saves a full pass.
# It is a prime, so that it does not keep step with the bit period.
_PROBE_STRIDE = 4093
MAX_UNITSIZE = 128

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
# One line's samples, eight to a byte with the earliest in the lowest bit; or its level if it is
# flat.
Plane = Bytes | int
# The number of samples, and a plane of that length for each signal.
Planes = tuple[int, Sequence[Plane]]

_NO_EDGES: Ticks = np.empty(0, np.int64)


def unit_blocks(
    chunks: Generator[bytes, None, None], unitsize: int, signals: Sequence[int], total: int | None
) -> Generator[Block, None, None]:
    """Yield the edges in little-endian samples of `unitsize` bytes, where signal n is bit n.

    `total` is the number of samples, or None for a pipe.
    """

    def pieces() -> Generator[Planes, None, None]:
        rest = b""
        for chunk in chunks:
            data = rest + chunk
            whole = len(data) - len(data) % unitsize
            rest = data[whole:]
            if whole:
                yield _unit_planes(data[:whole], unitsize, signals)

    # Packing takes a few long numpy calls, which run well in a thread. Finding edges takes many
    # short ones, which would only wait for the GIL. A pipe gets no thread here: it may stall, and
    # the thread could then not be stopped.
    threaded = total is not None and len(signals) >= _THREADED_LINES
    with (
        contextlib.closing(chunks),
        contextlib.closing(read_ahead(pieces()) if threaded else pieces()) as planes,
    ):
        yield from plane_blocks(planes, total)


def _unit_planes(data: bytes, unitsize: int, signals: Sequence[int]) -> Planes:
    """Return the bit plane of each signal in these samples."""
    planes: dict[int, Plane] = {}
    for offset in {signal // 8 for signal in signals}:
        column = _byte_column(data, unitsize, offset)
        masks = {signal: 1 << signal % 8 for signal in signals if signal // 8 == offset}
        changing = _changing_bits(column[::_PROBE_STRIDE])
        if not all(changing & mask for mask in masks.values()):
            changing = _changing_bits(column)
        for signal, mask in masks.items():
            if changing & mask:
                planes[signal] = np.packbits(column & mask, bitorder="little")
            else:
                planes[signal] = int(column[0] & mask != 0)
    return len(data) // unitsize, [planes[signal] for signal in signals]


def _changing_bits(column: Bytes) -> int:
    """Return a mask of the bits that are not the same in all these bytes."""
    return int(np.bitwise_or.reduce(column)) ^ int(np.bitwise_and.reduce(column))


def _byte_column(data: bytes, unitsize: int, offset: int) -> Bytes:
    """Return the byte at `offset` of every sample, as a contiguous array."""
    # Narrowing integers is several times faster in numpy than a strided copy.
    if unitsize in (2, 4):
        units = np.frombuffer(data, f"<u{unitsize}")
        return (units >> 8 * offset if offset else units).astype(np.uint8)
    return np.ascontiguousarray(np.frombuffer(data, np.uint8)[offset::unitsize])


def plane_blocks(pieces: Iterable[Planes], total: int | None) -> Generator[Block, None, None]:
    """Yield the edges in these pieces, which must not be empty, of a capture of `total` samples."""
    start, levels = 0, None
    for samples, planes in pieces:
        if levels is None:
            levels = [plane if isinstance(plane, int) else int(plane[0]) & 1 for plane in planes]
        lines = [
            _packed_line(plane, samples, level) for plane, level in zip(planes, levels, strict=True)
        ]
        for end, edges in _bounded_edges(lines, start, start + samples):
            yield Block(end, levels, edges, end / total if total else None)
            levels = [level ^ len(found) & 1 for level, found in zip(levels, edges, strict=True)]
        start += samples


class _PackedLine(NamedTuple):
    """One bit a sample: whether it is `high`, and whether it `changed` from the sample before."""

    high: Words
    changed: Words


def _packed_line(plane: Plane, samples: int, level: int) -> _PackedLine | None:
    """Mark the changes in a plane that follows `level`. Return None if the line stays flat."""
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


def _bounded_edges(
    lines: Sequence[_PackedLine | None], start: int, end: int
) -> Iterator[tuple[int, list[Ticks]]]:
    """Yield (end, edges) for these samples, halving the range until its edges fit in a block."""
    counts = [_count_ones(line.changed) if line else 0 for line in lines]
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
        yield from _bounded_edges(halves, *span)


def _count_ones(words: Words) -> int:
    if hasattr(np, "bitwise_count"):  # numpy 2
        return int(np.bitwise_count(words).sum(dtype=np.uint32))
    return int(np.count_nonzero(np.unpackbits(words.view(np.uint8))))


def _edges(line: _PackedLine, count: int, start: int) -> Ticks:
    """Return the ticks of the line's `count` changes.

    Rising edges are a bit period apart, and so, nearly, are falling edges. A group of 16 or 8
    samples therefore usually holds at most one of each, and searching the groups is twice as fast
    as searching every sample. If that finds fewer than `count` edges, every sample is searched.
    """
    rises = line.changed & line.high
    rises_and_falls = rises, line.changed ^ rises
    for shift, dtype in ((4, "<u2"), (3, "u1")):
        groups = [kind.view(dtype) for kind in rises_and_falls]
        places = [(group != 0).nonzero()[0].astype(np.int64, copy=False) for group in groups]
        if len(places[0]) + len(places[1]) < count:
            continue
        for group, place in zip(groups, places, strict=True):
            # A group with one bit set is a power of two. As a float32, its exponent field is the
            # position of that bit plus 127.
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
