"""Cuts a stretch of one analog line into highs and lows, at the edges that its reader found."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks, Trace, Volts

Flags = NDArray[np.bool_]
Times = NDArray[np.floating[Any]]

# A level is sampled at these shares of its length: after the ringing, and before the next edge.
_SETTLED_SHARES = np.array([0.4, 0.5, 0.6, 0.7, 0.8])
# If a window has no whole high and low, a level that its end cuts is used, if it is this long.
_SHORTEST_CUT_LEVEL_NS = 200
# A pulse's span starts this long before its rise, or a quarter of the low before if that is less.
_BEFORE_RISE_NS = 250
# It stops where the next span starts, or at most this long after its fall.
_AFTER_FALL_NS = 2000


class TraceWindow:
    """A trace without missing samples, and its edges. A level is the time between two edges."""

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
        """Return each level's start, maximum and minimum, including the two that are cut."""
        starts = np.concatenate(([0], self._starts))
        tops, bottoms = (each.reduceat(self.volts, starts) for each in (np.maximum, np.minimum))
        return np.concatenate((self.ticks[:1], self.edges)), tops, bottoms

    @cached_property
    def level_samples(self) -> Volts:
        """A row of samples from the settled part of each whole level."""
        into = np.diff(self.edges)[:, None] * _SETTLED_SHARES
        times = self.edges[:-1, None] + into.astype(np.int64)
        before = self.ticks.searchsorted(times, "right") - 1
        samples: Volts = self.volts[np.maximum(before, self._starts[:-1, None])]
        return samples

    @cached_property
    def settled(self) -> Volts:
        """The voltage of each whole level: the median of its samples."""
        return np.sort(self.level_samples)[:, len(_SETTLED_SHARES) // 2]

    @cached_property
    def is_high(self) -> Flags:
        """Whether each whole level is the one with the higher voltage. It needs two levels."""
        even: Flags = np.arange(len(self.settled)) % 2 == 0
        return even if self.settled[even].mean() > self.settled[~even].mean() else ~even

    @cached_property
    def pulses(self) -> tuple[Ticks, Ticks]:
        """The rise and the fall of each whole high."""
        return self.edges[:-1][self.is_high], self.edges[1:][self.is_high]

    def crossings(self, level_v: float) -> "Crossings":
        return Crossings(self, level_v)

    @cached_property
    def pulse_spans(self) -> tuple[Times, Times]:
        """The start and stop of the time that belongs to each whole high, including its edges."""
        rises, falls = self.pulses
        lows = np.minimum(self.widths_ns / 4, _BEFORE_RISE_NS) / self.tick_ns
        leads = np.concatenate(
            ([_BEFORE_RISE_NS / self.tick_ns], lows, [_BEFORE_RISE_NS / self.tick_ns])
        )
        cuts = np.append(self.edges, self.ticks[-1] + leads[-1]) - leads
        at = np.flatnonzero(self.is_high)
        stops = np.minimum(cuts[at + 2], falls + _AFTER_FALL_NS / self.tick_ns)
        return np.minimum(cuts[at], rises), np.maximum(stops, falls)


class Crossings:
    """The times at which a trace crosses one voltage, interpolated between its samples."""

    def __init__(self, window: TraceWindow, level_v: float) -> None:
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
        """Return how long the trace is above the voltage in each of these spans."""
        until_stop, until_start = (
            np.interp(times, self._times, self._time_above) for times in (stops, starts)
        )
        above: Times = until_stop - until_start
        return above


def first_between(times: Times, starts: Times | Ticks, stops: Times | Ticks) -> Times:
    """Return the first of these times in each span, or NaN."""
    found = np.append(times, np.nan)[times.searchsorted(starts)]
    return np.where(found <= stops, found, np.nan)


def last_between(times: Times, starts: Times | Ticks, stops: Times | Ticks) -> Times:
    """Return the last of these times in each span, or NaN."""
    found = np.append(times, np.nan)[times.searchsorted(stops, "right") - 1]
    return np.where(found >= starts, found, np.nan)
