"""How long a line's edges take, and what that does to the width that an LED sees."""

from collections import Counter

import numpy as np

from ledwire.volts.readings import Blur, Seen, Thresholds
from ledwire.volts.tallies import Places, median, seen_again
from ledwire.volts.window import Flags, Times, Window, first_between, last_between

# Real parts waver over a band of about 60 ns anyway, so edges must move a width by more to matter.
# On a resistor and a capacitor that takes a rise and a fall of 150 ns together.
_MATTERS_NS = 60
_SLOW_EDGES_NS = 150
# An edge that falls between two samples seems to last up to two, however fast it is.
_SAMPLES_OF_FAST_EDGES = 4
# A scope's band limit lets an edge show before the reader's date for it: by this many samples.
_EARLY_SAMPLES = 1


class Edges:
    """`threshold_ns` parts a 0 from a 1. Without `thresholds`, only the edges are timed."""

    def __init__(self, thresholds: Thresholds | None, threshold_ns: float) -> None:
        self._thresholds = thresholds
        self._threshold_ns = threshold_ns
        self._rises: Counter[float] = Counter()
        self._falls: Counter[float] = Counter()
        self._between = 0.0, 0.0
        # For each bit: its count, and the sums of its shortest and longest widths.
        self._widths = np.zeros((2, 3))
        self._stretches: Counter[float] = Counter()
        self._doubts: dict[str, Seen] = {}

    def add(self, window: Window, low_v: float, high_v: float, places: Places) -> None:
        foot_v, shoulder_v = (low_v + share * (high_v - low_v) for share in (0.1, 0.9))
        foot, shoulder = window.crossings(foot_v), window.crossings(shoulder_v)
        starts, stops = window.cells
        rises, falls = window.pulses
        sample = float(np.median(np.diff(window.ticks[:1024])))
        top_from = first_between(shoulder.ups, starts, falls)
        top_until = last_between(shoulder.downs, rises, stops)
        # The foot of a slow edge reaches out of its cell, as far as the neighbouring pulse.
        before, after = np.append(window.ticks[0], falls[:-1]), np.append(rises[1:], np.inf)
        left = last_between(foot.ups, before, rises + _EARLY_SAMPLES * sample)
        back = first_between(foot.downs, falls - _EARLY_SAMPLES * sample, after)
        _count(self._rises, np.maximum(top_from - left, 0) * window.tick_ns)
        _count(self._falls, np.maximum(back - top_until, 0) * window.tick_ns)

        if self._thresholds is None:
            return
        # A level that misses its limit altogether is a fault of the level, not of the edges.
        lower_v, upper_v = (
            max(self._thresholds.vil_v, foot_v),
            min(self._thresholds.vih_v, shoulder_v),
        )
        both_ns = (self.rise_ns or 0) + (self.fall_ns or 0)
        fast_ns = max(_SLOW_EDGES_NS, _SAMPLES_OF_FAST_EDGES * sample * window.tick_ns)
        if lower_v < upper_v and both_ns > fast_ns:
            self._between = lower_v, upper_v
            self._add_widths(window, (top_until - left) * window.tick_ns, places)

    @property
    def rise_ns(self) -> float | None:
        return median(self._rises) if self._rises else None

    @property
    def fall_ns(self) -> float | None:
        return median(self._falls) if self._falls else None

    def blur(self) -> Blur | None:
        """None if the edges are too fast to matter."""
        if not self._widths.any():
            return None
        zero_ns, one_ns = (
            (shortest / count, longest / count) if count else None
            for count, shortest, longest in self._widths.tolist()
        )
        stretch_ns = median(self._stretches) if self._stretches else 0.0
        unsure, wrong = self._doubts.get("unsure"), self._doubts.get("wrong")
        return Blur(*self._between, zero_ns, one_ns, stretch_ns, unsure, wrong)

    def _add_widths(self, window: Window, driven_ns: Times, places: Places) -> None:
        """`driven_ns` runs from where each rise begins to where its fall does, or is NaN."""
        starts, stops = window.cells
        rises, falls = window.pulses
        lower, upper = map(window.crossings, self._between)
        longest_ns = lower.ticks_above(starts, stops) * window.tick_ns
        shortest_ns = upper.ticks_above(starts, stops) * window.tick_ns
        cut_ns = self._threshold_ns
        middle_ns = (falls - rises) * window.tick_ns
        _count(self._stretches, middle_ns - driven_ns)
        is_one = np.where(np.isnan(driven_ns), middle_ns, driven_ns) >= cut_ns
        for bit, chosen in enumerate((~is_one, is_one)):
            self._widths[bit] += chosen.sum(), shortest_ns[chosen].sum(), longest_ns[chosen].sum()

        merges = np.isnan(first_between(lower.downs, rises, np.append(rises[1:], np.inf)))
        merges[-1] = False  # its low is cut
        either = (shortest_ns == 0) | merges | ((shortest_ns < cut_ns) & (cut_ns <= longest_ns))
        wrong = np.where(
            is_one,
            (longest_ns < cut_ns) & (driven_ns - longest_ns > _MATTERS_NS),
            (shortest_ns >= cut_ns) & (shortest_ns - driven_ns > _MATTERS_NS),
        )
        self._doubt("unsure", either & (longest_ns - shortest_ns > _MATTERS_NS), window, places)
        self._doubt("wrong", wrong, window, places)

    def _doubt(self, kind: str, pulses: Flags, window: Window, places: Places) -> None:
        if pulses.any():
            first = int(window.pulses[0][pulses.argmax()])
            self._doubts[kind] = seen_again(
                self._doubts.get(kind), int(pulses.sum()), places, first
            )


def _count(counts: Counter[float], spans_ns: Times) -> None:
    # Half floats keep three figures, and so bound the number of values.
    spans_ns = spans_ns[(abs(spans_ns) < np.finfo(np.float16).max)]
    values, times = np.unique(spans_ns.astype(np.float16), return_counts=True)
    counts.update(dict(zip(values.tolist(), times.tolist(), strict=True)))
