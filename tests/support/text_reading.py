"""Read a text capture whole, holding its blocks to the readers' contract on the way."""

from typing import NamedTuple

import numpy as np

from ledwire.formats import open_capture
from ledwire.formats.capture import Trace


class Reading(NamedTuple):
    """The dicts go by each channel's full name, and times are in ticks."""

    timebase: object
    first: dict
    edges: dict
    end: int
    gaps: list
    unknown: dict
    volts: dict

    def edges_ns(self, name):
        return self.edges[name] * float(self.timebase.tick_ns)


def read(source, samplerate=None):
    return read_capture(open_capture(source, samplerate))


def read_capture(capture):
    blocks = list(capture.blocks([channel.signal for channel in capture.channels]))
    first, edges, unknown, volts = {}, {}, {}, {}
    for index, channel in enumerate(capture.channels):
        name, own = channel.full_name, [block.pick([index]) for block in blocks]
        _hold_to_the_contract(own)
        first[name] = own[0].levels[0]
        edges[name] = np.concatenate([block.edges[0] for block in own])
        unknown[name] = _joined(span for block in own if block.unknown for span in block.unknown[0])
        traces = [block.volts[0] for block in own if any(block.volts)]
        assert len(traces) == (len(own) if channel.signal in capture.analog else 0)
        if traces:
            volts[name] = Trace(*map(np.concatenate, zip(*traces, strict=True)))
    gaps = [gap for block in blocks for gap in block.gaps]
    return Reading(capture.timebase, first, edges, blocks[-1].end, gaps, unknown, volts)


def _hold_to_the_contract(blocks):
    start, level = 0, blocks[0].levels[0]
    for block in blocks:
        ticks = block.edges[0]
        assert block.end > start
        assert block.levels[0] == level
        assert ticks.dtype == np.int64
        assert (np.diff([max(start, 1) - 1, *ticks, block.end]) > 0).all()
        for first, stop in block.gaps:
            assert start <= first < stop < block.end
            assert not ((first <= ticks) & (ticks < stop)).any()
        assert all(start <= a < b <= block.end for spans in block.unknown for a, b in spans)
        for trace in filter(None, block.volts):
            assert ((start <= trace.ticks) & (trace.ticks < block.end)).all()
        start, level = block.end, level ^ len(ticks) % 2


def _joined(spans):
    joined = []
    for start, stop in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, stop))
    return joined


def read_content(folder, content, samplerate=None):
    path = folder / "capture.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(path, samplerate)
