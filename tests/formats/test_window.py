"""`--from` and `--to`."""

from fractions import Fraction

import numpy as np
import pytest

from ledwire import LedwireError
from ledwire.formats.capture import Block, Capture, Channel, Timebase, Trace
from ledwire.formats.window import Window
from support.text_reading import read


class Whole(Capture):
    """100 ticks of 10 ns from -200 ns, in blocks that end at `cuts`."""

    name = format = "whole"
    channels = (Channel("A", 0),)
    timebase = Timebase(Fraction(10), Fraction(10), "stated", -200.0)

    def __init__(self, cuts=()):
        self.analog, self.cuts, self.read_until = {0: None}, cuts, 0

    def blocks(self, signals):
        trace = Trace(np.arange(100), np.arange(100.0))
        rest = Block(
            100, [0], [np.array([10, 20, 30, 70, 90])], 1.0, [(60, 70)], [[(22, 28)]], [trace]
        )
        for cut in (*self.cuts, 100):
            block, rest = rest.split(cut)
            self.read_until = cut
            yield block


@pytest.mark.parametrize("cuts", [(), (10, 25), (11, 26, 60, 71), (9, 51, 80)])
@pytest.mark.parametrize(
    ("span", "first", "edges", "end", "gaps", "unknown"),
    [
        ((None, None), 0, [10, 20, 30, 70, 90], 100, [(60, 70)], [(22, 28)]),
        ((-900, 10**30), 0, [10, 20, 30, 70, 90], 100, [(60, 70)], [(22, 28)]),
        ((-100, 50), 1, [10], 16, [], [(12, 16)]),
        ((55, 300), 0, [5], 26, [], [(0, 3)]),
        ((200, 450), 1, [], 20, [], []),
        ((450, None), 1, [5, 25], 35, [(0, 5)], []),
        ((500, None), 0, [20], 30, [], []),
    ],
)
def test_window_shows_its_part_on_the_captures_clock(cuts, span, first, edges, end, gaps, unknown):
    reading = read(Window(Whole(cuts), *span))
    start = max((span[0] or -200) // 10 + 20, 0)
    assert reading.timebase.origin_ns == 10 * start - 200
    assert (reading.first["A"], reading.edges["A"].tolist(), reading.end) == (first, edges, end)
    assert (reading.gaps, reading.unknown["A"]) == (gaps, unknown)
    assert reading.volts["A"].volts.tolist() == list(range(start, start + end))


def test_nothing_is_read_after_the_window():
    whole = Whole(cuts=(20, 40, 50))
    read(Window(whole, None, 100))
    assert whole.read_until == 40


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        ((300, 100), "--from 300 ns is not before --to 100 ns"),
        ((800, None), "--from 800 ns is past the end of whole, at 800 ns"),
        ((1e30, None), "is past the end"),
        ((None, -300), "before the start of .*, at -200 ns"),
        ((420, 480), "nothing was recorded"),
    ],
)
def test_window_with_nothing_in_it_gets_one_sentence(span, cause):
    with pytest.raises(LedwireError, match=cause):
        read(Window(Whole(), *span))
