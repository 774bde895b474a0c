"""Measures a line's rise and fall times, and what they do to the high times that an LED sees."""

from collections import Counter

import numpy as np

from ledwire.volts.counting import BitLocator, add_occurrences, median
from ledwire.volts.readings import EdgeEffect, Occurrences, Thresholds
from ledwire.volts.window import Flags, Times, TraceWindow, first_between, last_between

# Edges are timed between these shares of the swing.
_EDGE_SHARES = (0.1, 0.9)
# Real parts read a band of about 60 ns either way, so edges only matter if they move a high time
# by more. Through a resistor and a capacitor, that takes a rise and fall of 150 ns together.
_MATTERS_NS = 60
_SLOW_EDGES_NS = 150
# However fast an edge is, it seems to last up to two samples; so a rise and a fall, up to four.
_SAMPLES_OF_FAST_EDGES = 4
# With a scope's limited bandwidth, an edge may start this many samples before its logic edge.
_EARLY_SAMPLES = 1
# The sample period is the median over this many samples, since a simulator's are uneven.
_SAMPLES_FOR_THE_PERIOD = 1024


class EdgeMeter:
    """A high of `threshold_ns` or more is a 1. Without `thresholds`, the edges are only timed."""

    def __init__(self, thresholds: Thresholds | None, threshold_ns: float) -> None:
        self._thresholds = thresholds
        self._threshold_ns = threshold_ns
        self._rises_ns: Counter[float] = Counter()
        self._falls_ns: Counter[float] = Counter()
        self._threshold_range_v = 0.0, 0.0
        # A row for the zeros and one for the ones: count, sum of shortest, sum of longest widths.
        self._widths = np.zeros((2, 3))
        self._stretches_ns: Counter[float] = Counter()
        # The pulses that are "unsure" and those that are "wrong", as in `EdgeEffect`.
        self._misread: dict[str, Occurrences] = {}

    def add(self, window: TraceWindow, low_v: float, high_v: float, locator: BitLocator) -> None:
        bottom_v, top_v = (low_v + share * (high_v - low_v) for share in _EDGE_SHARES)
        bottom, top = window.crossings(bottom_v), window.crossings(top_v)
        starts, stops = window.pulse_spans
        rises, falls = window.pulses
        sample = float(np.median(np.diff(window.ticks[:_SAMPLES_FOR_THE_PERIOD])))
        rise_ends = first_between(top.ups, starts, falls)
        fall_starts = last_between(top.downs, rises, stops)
        # The bottom of a slow edge may lie outside its pulse's span, as far as the next pulse.
        before, after = np.append(window.ticks[0], falls[:-1]), np.append(rises[1:], np.inf)
        rise_starts = last_between(bottom.ups, before, rises + _EARLY_SAMPLES * sample)
        fall_ends = first_between(bottom.downs, falls - _EARLY_SAMPLES * sample, after)
        _count(self._rises_ns, np.maximum(rise_ends - rise_starts, 0) * window.tick_ns)
        _count(self._falls_ns, np.maximum(fall_ends - fall_starts, 0) * window.tick_ns)

        if self._thresholds is None:
            return
        # Stay within the swing: a level that never reaches its limit is not the edges' fault.
        lower_v = max(self._thresholds.vil_v, bottom_v)
        upper_v = min(self._thresholds.vih_v, top_v)
        both_edges_ns = (self.rise_ns or 0) + (self.fall_ns or 0)
        fast_ns = max(_SLOW_EDGES_NS, _SAMPLES_OF_FAST_EDGES * sample * window.tick_ns)
        if lower_v < upper_v and both_edges_ns > fast_ns:
            self._threshold_range_v = lower_v, upper_v
            self._add_widths(window, (fall_starts - rise_starts) * window.tick_ns, locator)

    @property
    def rise_ns(self) -> float | None:
        return median(self._rises_ns) if self._rises_ns else None

    @property
    def fall_ns(self) -> float | None:
        return median(self._falls_ns) if self._falls_ns else None

    def effect(self) -> EdgeEffect | None:
        """Return what the edges do to the high times, or None if they are too fast to matter."""
        if not self._widths.any():
            return None
        zero_ns, one_ns = (
            (shortest / count, longest / count) if count else None
            for count, shortest, longest in self._widths.tolist()
        )
        stretch_ns = median(self._stretches_ns) if self._stretches_ns else 0.0
        unsure, wrong = self._misread.get("unsure"), self._misread.get("wrong")
        return EdgeEffect(*self._threshold_range_v, zero_ns, one_ns, stretch_ns, unsure, wrong)

    def _add_widths(self, window: TraceWindow, driven_ns: Times, locator: BitLocator) -> None:
        """Measure each high at the lowest and the highest threshold that an LED may have.

        `driven_ns` is the high time that the driver made: from the start of the rise to the start
        of the fall. It is NaN where those were not found.
        """
        starts, stops = window.pulse_spans
        rises, falls = window.pulses
        lower, upper = map(window.crossings, self._threshold_range_v)
        longest_ns = lower.ticks_above(starts, stops) * window.tick_ns
        shortest_ns = upper.ticks_above(starts, stops) * window.tick_ns
        one_ns = self._threshold_ns
        halfway_ns = (falls - rises) * window.tick_ns
        _count(self._stretches_ns, halfway_ns - driven_ns)
        is_one = np.where(np.isnan(driven_ns), halfway_ns, driven_ns) >= one_ns
        for bit, chosen in enumerate((~is_one, is_one)):
            self._widths[bit] += chosen.sum(), shortest_ns[chosen].sum(), longest_ns[chosen].sum()

        # A pulse merges with the next if the line does not fall under the lowest threshold.
        merges = np.isnan(first_between(lower.downs, rises, np.append(rises[1:], np.inf)))
        merges[-1] = False  # the window ends inside this low
        either = (shortest_ns == 0) | merges | ((shortest_ns < one_ns) & (one_ns <= longest_ns))
        unsure = either & (longest_ns - shortest_ns > _MATTERS_NS)
        wrong = np.where(
            is_one,
            (longest_ns < one_ns) & (driven_ns - longest_ns > _MATTERS_NS),
            (shortest_ns >= one_ns) & (shortest_ns - driven_ns > _MATTERS_NS),
        )
        self._count_misread("unsure", unsure, window, locator)
        self._count_misread("wrong", wrong, window, locator)

    def _count_misread(
        self, kind: str, pulses: Flags, window: TraceWindow, locator: BitLocator
    ) -> None:
        if pulses.any():
            first = int(window.pulses[0][pulses.argmax()])
            earlier = self._misread.get(kind)
            self._misread[kind] = add_occurrences(earlier, int(pulses.sum()), locator, first)


def _count(counts: Counter[float], times_ns: Times) -> None:
    """Add the times that are not NaN. As 16-bit floats, they have few distinct values."""
    times_ns = times_ns[(abs(times_ns) < np.finfo(np.float16).max)]
    values, numbers = np.unique(times_ns.astype(np.float16), return_counts=True)
    counts.update(dict(zip(values.tolist(), numbers.tolist(), strict=True)))
