"""Side by side: one stream of blocks from several, for formats that store each channel apart."""

import contextlib
from collections.abc import Generator, Sequence

from ledwire.formats.capture import Block


def merge(streams: Sequence[Generator[Block, None, None]]) -> Generator[Block, None, None]:
    """The signals of all these streams, which have the same gaps, until the shortest ends."""
    with contextlib.ExitStack() as stack:
        for stream in streams:
            stack.enter_context(contextlib.closing(stream))
        held = [next(stream, None) for stream in streams]
        while held and len(blocks := [block for block in held if block]) == len(held):
            first = min(blocks, key=lambda block: block.end)
            parts = [block.split(first.end) for block in blocks]
            yield _side_by_side([before for before, _ in parts], first.progress)
            held = [
                after if after.end > first.end else next(stream, None)
                for stream, (_, after) in zip(streams, parts, strict=True)
            ]
        # A checksum comes last, and may yet disown what was read.
        for stream in streams:
            for _ in stream:
                pass


def _side_by_side(blocks: Sequence[Block], progress: float | None) -> Block:
    unknown = [spans for each in blocks for spans in each.unknown or [()] * len(each.levels)]
    volts = [trace for each in blocks for trace in each.volts or [None] * len(each.levels)]
    return Block(
        blocks[0].end,
        [level for each in blocks for level in each.levels],
        [ticks for each in blocks for ticks in each.edges],
        progress,
        blocks[0].gaps,
        unknown if any(unknown) else (),
        volts if any(volts) else (),
    )
