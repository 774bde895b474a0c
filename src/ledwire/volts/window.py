"""A stretch of one analog line, cut into highs and lows by the edges that its reader found."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks, Trace, Volts

Flags = NDArray[np.bool_]
Times = NDArray[np.floating[Any]]

# A level is read at these shares of its pulse: after the ringing, and before a slow edge leaves.
_SETTLED_SHARES = np.array([0.4, 0.5, 0.6, 0.7, 0.8])
# Where a window holds no whole high and low, a cut level that is as long as a 0 stands in.
_SHORTEST_CUT_LEVEL_NS = 200
# A pulse has its line to itself from this long before its rise, or a quarter of the low before,
# up to the next pulse's turn, or this long after its fall.
_LEAD_NS = 250
_TRAIL_NS = 2000


class Window:
    """A level is the time from one edge to the next. The trace has no missing samples."""

    def __init__(self, trace: Trace, edges: Ticks, tick_ns: float) -> None:
        self.ticks, self.volts = trace
        edges = edges[(edges > self.ticks[0]) & (edges <= self.ticks[-1])]
        if 0 < len(edges) < 3:
            ends = self.ticks[[0, -1]]
            long = abs(ends - edges[[0, -1]]) * tick_ns >= _SHORTEST_CUT_LEVEL_NS
            edges = np.sort(np.concatenate((edges, ends[long])))
        self.edges = edges
        self.tick_ns = tick_ns
        self._starts = self.ticks.searchsorted(self.edges)
        self.widths_ns = np.diff(self.edges) * tick_ns

    def extremes(self) -> tuple[Ticks, Volts, Volts]:
        """The start, the top and the bottom of every level, the two cut ones at the ends too."""
        starts = np.concatenate(([0], self._starts))
        tops, bottoms = (each.reduceat(self.volts, starts) for each in (np.maximum, np.minimum))
        return np.concatenate((self.ticks[:1], self.edges)), tops, bottoms

    @cached_property
    def probes(self) -> Volts:
        """A row of samples from the settled part of each whole level."""
        into = np.diff(self.edges)[:, None] * _SETTLED_SHARES
        times = self.edges[:-1, None] + into.astype(np.int64)
        before = self.ticks.searchsorted(times, "right") - 1
        probes: Volts = self.volts[np.maximum(before, self._starts[:-1, None])]
        return probes

    @cached_property
    def settled(self) -> Volts:
        return np.sort(self.probes)[:, len(_SETTLED_SHARES) // 2]

    @cached_property
    def is_high(self) -> Flags:
        """Of each whole level, of which there are two or more; by volts, whatever the polarity."""
        even: Flags = np.arange(len(self.settled)) % 2 == 0
        return even if self.settled[even].mean() > self.settled[~even].mean() else ~even

    @cached_property
    def pulses(self) -> tuple[Ticks, Ticks]:
        """The rise and the fall of each whole high."""
        return self.edges[:-1][self.is_high], self.edges[1:][self.is_high]

    def crossings(self, level_v: float) -> "Crossings":
        return Crossings(self, level_v)

    @cached_property
    def cells(self) -> tuple[Times, Times]:
        """For each whole high, the time in which the line is its own, edges and all."""
        rises, falls = self.pulses
        lows = np.minimum(self.widths_ns / 4, _LEAD_NS) / self.tick_ns
        leads = np.concatenate(([_LEAD_NS / self.tick_ns], lows, [_LEAD_NS / self.tick_ns]))
        cuts = np.append(self.edges, self.ticks[-1] + leads[-1]) - leads
        at = np.flatnonzero(self.is_high)
        stops = np.minimum(cuts[at + 2], falls + _TRAIL_NS / self.tick_ns)
        return np.minimum(cuts[at], rises), np.maximum(stops, falls)


class Crossings:
    """Where a window's trace passes one level, found between its samples."""

    def __init__(self, window: Window, level_v: float) -> None:
        ticks, volts = window.ticks, window.volts
        above = volts > level_v
        at = np.flatnonzero(above[1:] != above[:-1])
        share = (level_v - volts[at]) / (volts[at + 1] - volts[at])
        times = ticks[at] + share * (ticks[at + 1] - ticks[at]).astype(float)
        self.ups: Times = times[~above[at]]
        self.downs: Times = times[above[at]]
        self._times = np.concatenate((ticks[:1], times, ticks[-1:]))
        spans = np.diff(self._times)
        spans[int(above[0]) :: 2] = 0
        self._time_above = np.concatenate(([0], np.cumsum(spans)))

    def ticks_above(self, starts: Times, stops: Times) -> Times:
        until_stop, until_start = (
            np.interp(times, self._times, self._time_above) for times in (stops, starts)
        )
        above: Times = until_stop - until_start
        return above


def first_between(times: Times, starts: Times | Ticks, stops: Times | Ticks) -> Times:
    """The first of these times in each span, or NaN."""
    found = np.append(times, np.nan)[times.searchsorted(starts)]
    return np.where(found <= stops, found, np.nan)


def last_between(times: Times, starts: Times | Ticks, stops: Times | Ticks) -> Times:
    """The last of these times in each span, or NaN."""
    found = np.append(times, np.nan)[times.searchsorted(stops, "right") - 1]
    return np.where(found >= starts, found, np.nan)
