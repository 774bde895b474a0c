"""What `stitch` makes of gaps, x and volts, wherever the pieces are cut."""

import numpy as np
import pytest

from ledwire.formats.capture import Block, Trace
from ledwire.formats.stitch import Piece, stitch


def stitched(edges, pauses=(), unknown=(), cuts=(), end=100):
    def part(ticks, start, stop):
        return np.array([tick for tick in ticks if start <= tick < stop], np.int64)

    pieces = [
        Piece(stop, [part(edges, *span)], None, part(pauses, *span), {0: part(unknown, *span)})
        for span in zip([0, *cuts], [*cuts, end], strict=True)
        for stop in span[1:]
    ]
    return list(stitch(pieces, 1))


@pytest.mark.parametrize("cut", [5, 20, 21, 39, 40, 41, 60])
@pytest.mark.parametrize(
    ("edges", "seen"),
    [([10, 20, 40, 50], [10, 50]), ([10, 20, 50], [10, 40, 50]), ([25, 30, 35], [40])],
)
def test_levels_hold_through_a_gap_that_lies_whole_in_one_block(edges, seen, cut):
    blocks = stitched(edges, pauses=[20, 40], cuts=[cut])
    assert [tick for block in blocks for tick in block.edges[0]] == seen
    assert [gap for block in blocks for gap in block.gaps] == [(20, 40)]
    assert not any(20 < block.end <= 40 for block in blocks)


def test_capture_ends_where_its_last_gap_starts():
    (block,) = stitched([10, 20], pauses=[20])
    assert (block.end, block.gaps, block.edges[0].tolist()) == (20, [], [10])


def test_unknown_level_is_cut_at_the_ends_of_blocks():
    blocks = stitched([], unknown=[0, 5, 30, 70], cuts=[50, 80])
    assert [block.unknown for block in blocks] == [[[(0, 5), (30, 50)]], [[(50, 70)]], ()]


def test_split_block_keeps_everything_on_its_own_side():
    trace = Trace(np.array([0, 50, 99]), np.array([0.1, 0.2, 0.3]))
    whole = Block(100, [0], [np.array([5, 50])], 1.0, [(10, 20), (60, 70)], [[(40, 55)]], [trace])
    before, after = whole.split(50)
    assert (before.end, before.gaps, before.unknown) == (50, [(10, 20)], [[(40, 50)]])
    assert (after.levels, after.gaps, after.unknown) == ([1], [(60, 70)], [[(50, 55)]])
    assert [each.volts[0].volts.tolist() for each in (before, after)] == [[0.1], [0.2, 0.3]]
