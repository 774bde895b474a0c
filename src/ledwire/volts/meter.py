"""The volts of a lane, measured as its blocks go by.

Samples are measured in windows of a fixed length, so that the result does not depend on how a
reader cuts its blocks. A pulse that straddles two windows counts towards the extremes only.
"""

from collections.abc import Sequence

import numpy as np

from ledwire.formats.capture import Block, Trace
from ledwire.volts.line import LineMeter
from ledwire.volts.readings import Readings, Thresholds
from ledwire.volts.supply import Supply
from ledwire.volts.tallies import Tally
from sk6812.levels import levels_of
from sk6812.protocol.timing import Timing

_WINDOW_SAMPLES = 1 << 18
# The supply is judged by its mean over about a bit, so that a spike of crosstalk is no sag.
_SUPPLY_MEAN_NS = 1000


class VoltMeter:
    """Each block brings the lines of `labels`, DIN first, and then the supply if it is a channel.

    Lines without volts are passed over.
    """

    def __init__(
        self, labels: Sequence[str], timing: Timing, supply: Supply | None, inverted: bool = False
    ) -> None:
        self._labels = labels
        self._clock = timing.clock
        self._supply = supply
        self._inverted = inverted
        self._thresholds = _thresholds(timing, supply)
        self._lines = [LineMeter(label, timing, self._thresholds) for label in labels]
        self._supply_tally = Tally()
        self._waiting: list[Block] = []
        self._samples = 0

    def feed(self, block: Block) -> None:
        self._waiting.append(block)
        self._samples += _samples_in(block)
        if self._samples <= _WINDOW_SAMPLES:
            return
        rest = _joined(self._waiting)
        while _samples_in(rest) > _WINDOW_SAMPLES:
            ticks = next(trace.ticks for trace in rest.volts if trace)
            window, rest = rest.split(int(ticks[_WINDOW_SAMPLES]))
            self._measure(window)
        self._waiting, self._samples = [rest], _samples_in(rest)

    def finish(self) -> Readings | None:
        """None if no line had volts."""
        if self._samples:
            self._measure(_joined(self._waiting))
        self._waiting, self._samples = [], 0
        lines = [reading for line in self._lines if (reading := line.reading())]
        if not lines and not self._supply_tally.seen:
            return None
        return Readings(
            lines,
            self._labels[0],
            self._lines[0].places.first,
            self._inverted,
            self._thresholds,
            self._supply,
            self._supply_tally.seen,
        )

    def _measure(self, block: Block) -> None:
        traces = [_known(trace) for trace in block.volts]
        has_supply = self._supply and self._supply.channel and len(traces[-1].ticks)
        supply = _means(traces[-1], self._clock.ticks(_SUPPLY_MEAN_NS)) if has_supply else None
        for at, line in enumerate(self._lines):
            line.add(traces[at], block.edges[at], block.levels[at], supply)
        places = self._lines[0].places
        # Before the first bit, the strip may not be switched on yet.
        if supply and places.first:
            since = supply.split(places.first.tick)[1]
            self._supply_tally.add(since.ticks, since.volts, None, places)


def _thresholds(timing: Timing, supply: Supply | None) -> Thresholds | None:
    levels = levels_of(timing.chip)
    if not levels or not levels.vih or not levels.vil:
        return None
    vdd_v = levels.legal_supply_v(supply.volts) if supply else levels.nominal_supply_v
    return Thresholds(min(levels.vil.at(vdd_v)), max(levels.vih.at(vdd_v)))


def _samples_in(block: Block) -> int:
    return next((len(trace.ticks) for trace in block.volts if trace), 0)


def _joined(blocks: Sequence[Block]) -> Block:
    traces = []
    for parts in zip(*(block.volts for block in blocks if block.volts), strict=True):
        known = [part for part in parts if part]
        traces.append(Trace(*map(np.concatenate, zip(*known, strict=True))) if known else None)
    edges = [np.concatenate(parts) for parts in zip(*(b.edges for b in blocks), strict=True)]
    return Block(blocks[-1].end, blocks[0].levels, edges, None, volts=traces)


def _known(trace: Trace | None) -> Trace:
    if trace is None:
        return Trace(np.empty(0, np.int64), np.empty(0, np.float32))
    known = np.isfinite(trace.volts)
    return trace if known.all() else Trace(trace.ticks[known], trace.volts[known])


def _means(trace: Trace, span: int) -> Trace:
    """The mean of each `span` ticks that hold a sample, at the tick of their first."""
    spans = trace.ticks // span
    firsts = np.concatenate(([0], np.flatnonzero(spans[1:] != spans[:-1]) + 1))
    totals = np.add.reduceat(trace.volts, firsts, dtype=float)
    return Trace(trace.ticks[firsts], totals / np.diff(firsts, append=len(spans)))
