"""The levels of one analog line, gathered a window at a time."""

import math

import numpy as np

from ledwire.formats.capture import Ticks, Trace, Volts
from ledwire.volts.edges import Edges
from ledwire.volts.readings import Excerpt, LevelTally, LineReading, Thresholds
from ledwire.volts.tallies import Places, Tally, median_v
from ledwire.volts.window import Flags, Window
from sk6812.protocol.timing import Timing

# A steady level is the mean of so many bits: long enough to quiet the noise, and short enough to
# follow a supply that sags or a ground that moves with the LEDs' current.
_RUN_BITS = 24
_EXCERPT_BITS = 5
_MOST_EXCERPT_POINTS = 1500
# The excerpt moves on to a place where the swing is smaller by this share.
_WEAKER = 0.05
# Noise shows more than the two codes between which a quiet level may flip, and bends a level
# each way at least this often. The mean size of a - 2b + c is this many standard deviations.
_FEWEST_NOISY_VALUES = 3
_LEAST_SHARE = 0.15
_BEND_OF_UNIT_NOISE = math.sqrt(6 * 2 / math.pi)
# A coarse converter shows one code for a level or two by chance.
_FEWEST_STILL_LEVELS = 4
# Straight edges spend a tenth of their time in the top tenth of the swing. Those that settle, as
# on a resistor and a capacitor, spend over a quarter of it there.
_NEAR_THE_TOP = 0.9
_SHARE_OF_SETTLING = 0.2
# A high that gains this share of the swing in its second half has a fifth or more still to go.
_CLIMBING = 0.25


class LineMeter:
    def __init__(self, channel: str, timing: Timing, thresholds: Thresholds | None) -> None:
        self.places = Places(timing.latch)
        self._channel = channel
        self._clock = timing.clock
        self._threshold_ns = timing.threshold_ns
        self._bit_ns = timing.chip.typical_ns[2]
        self._highs, self._lows = _Level(), _Level()
        self._peaks, self._troughs = Tally(), Tally()
        self._edges = Edges(thresholds, timing.threshold_ns)
        self._pulses = 0
        self._on_edges = self._near_top = 0
        self._area = self._span = 0.0
        self._excerpt: Excerpt | None = None
        self._excerpt_rank = (False, math.inf)

    def add(self, trace: Trace, edges: Ticks, level: int, supply: Trace | None) -> None:
        self.places.advance(edges, level)
        if not len(trace.ticks):
            return
        window = Window(trace, edges, self._clock.tick_ns)
        starts, tops, bottoms = window.extremes()
        for tally, volts in ((self._peaks, tops), (self._troughs, bottoms)):
            tally.add(starts, volts, _at(supply, starts), self.places)
        # Each sample holds until the next, since a simulator's are not evenly spaced.
        spans = np.diff(trace.ticks, append=trace.ticks[-1] + 1).astype(np.float32)
        self._area += float((trace.volts * spans).sum(dtype=float))
        self._span += float(trace.ticks[-1] + 1 - trace.ticks[0])
        if len(window.edges) < 3:
            return
        self._pulses += int(window.is_high.sum())
        is_long = window.widths_ns >= self._threshold_ns
        highs = self._highs.add(window, window.is_high, is_long, supply, self.places)
        self._lows.add(window, ~window.is_high, is_long, supply, self.places)
        low_v, high_v = median_v(self._lows.steady), median_v(self._highs.steady)
        self._edges.add(window, low_v, high_v, self.places)
        if self._highs.still and self._lows.still:
            self._count_edge_samples(trace.volts)
        self._keep_excerpt(window, is_long[window.is_high], highs - low_v)

    def reading(self) -> LineReading | None:
        """None for a line that brought no samples."""
        if not self._span:
            return None
        mean_v = self._area / self._span
        high_v, low_v = (
            median_v(level.steady) if self._pulses else round(mean_v, 2) + 0.0
            for level in (self._highs, self._lows)
        )
        return LineReading(
            self._channel,
            self._pulses,
            high_v,
            low_v,
            max(volts for volts, _ in self._peaks.seen),
            min(volts for volts, _ in self._troughs.seen),
            mean_v,
            (self._highs.noise_v, self._lows.noise_v),
            (self._highs.still, self._lows.still),
            self._near_top < _SHARE_OF_SETTLING * self._on_edges,
            self._highs.climb_v > _CLIMBING * (high_v - low_v),
            self._edges.rise_ns,
            self._edges.fall_ns,
            self._highs.steady,
            self._lows.steady,
            self._peaks.seen,
            self._troughs.seen,
            self._edges.blur(),
            self._excerpt,
        )

    def _count_edge_samples(self, volts: Volts) -> None:
        low_v, high_v = volts.min(), volts.max()
        shares = (volts[(volts > low_v) & (volts < high_v)] - low_v) / (high_v - low_v)
        self._on_edges += len(shares)
        self._near_top += int(np.count_nonzero(shares > _NEAR_THE_TOP))

    def _keep_excerpt(self, window: Window, is_one: Flags, swings: Volts) -> None:
        """Both bits if there are any, and then where the line is weakest. `swings` are by run."""
        changes = np.flatnonzero(is_one[1:] != is_one[:-1])
        pulses = changes if len(changes) else np.arange(len(is_one))
        theirs = swings[np.minimum(pulses // _RUN_BITS, len(swings) - 1)]
        at = int(np.argmax(theirs <= theirs.min() + _WEAKER * abs(theirs.min())))
        has_both, swing_v = self._excerpt_rank
        if (len(changes) > 0, -float(theirs[at])) <= (has_both, -swing_v * (1 - _WEAKER)):
            return
        self._excerpt_rank = len(changes) > 0, float(theirs[at])
        bit = self._bit_ns / window.tick_ns
        start = window.pulses[0][max(pulses[at] - 1, 0)] - bit / 4
        first, stop = window.ticks.searchsorted([start, start + _EXCERPT_BITS * bit]).tolist()
        kept = max(first - 1, 0) + _outline(window.volts[max(first - 1, 0) : stop + 1])
        times_ns = self._clock.origin_ns + window.ticks[kept] * window.tick_ns
        self._excerpt = Excerpt(times_ns, window.volts[kept])


class _Level:
    """A line's high or its low. Short pulses may not get there, so long ones count first."""

    def __init__(self) -> None:
        self._long, self._short = Tally(), Tally()
        self._bends = np.zeros(4)  # their count, how many go up and down, and their sum of sizes
        self._climbs_v = 0.0
        self._values: set[float] = set()

    def add(
        self, window: Window, chosen: Flags, is_long: Flags, supply: Trace | None, places: Places
    ) -> Volts:
        """Returns the steady level of each run of bits."""
        settled, is_long, ticks = window.settled[chosen], is_long[chosen], window.edges[:-1][chosen]
        runs = np.arange(max(len(settled) // _RUN_BITS, 1)) * _RUN_BITS
        has_long = np.logical_or.reduceat(is_long, runs)
        sizes = np.diff(runs, append=len(settled))
        counted = is_long | ~np.repeat(has_long, sizes)

        def means(values: Volts) -> Volts:
            total: Volts = np.add.reduceat(values * counted, runs, dtype=float)
            return total / np.add.reduceat(counted, runs, dtype=float)

        levels = means(settled)
        beside = _at(supply, ticks)
        for tally, kind in ((self._long, has_long), (self._short, ~has_long)):
            vdd = None if beside is None else means(beside)[kind]
            tally.add(ticks[runs][kind], levels[kind], vdd, places, sizes[kind])

        probes = window.probes[chosen][counted]
        bends = probes[:, 0] - 2 * probes[:, 2] + probes[:, 4]
        self._bends += len(bends), (bends > 0).sum(), (bends < 0).sum(), abs(bends).sum()
        self._climbs_v += float((probes[:, -1] - probes[:, 0]).sum(dtype=float))
        if len(self._values) < _FEWEST_NOISY_VALUES:
            self._values.update(np.unique(probes)[:_FEWEST_NOISY_VALUES].tolist())
        return levels

    @property
    def steady(self) -> LevelTally:
        return self._long.seen or self._short.seen

    @property
    def climb_v(self) -> float:
        """By how much it rises while it is read. A long pulse shows where it would end up."""
        return 0.0 if self._long.seen else self._climbs_v / max(float(self._bends[0]), 1)

    @property
    def still(self) -> bool:
        return len(self._values) == 1 and self._bends[0] >= _FEWEST_STILL_LEVELS

    @property
    def noise_v(self) -> float:
        """From how three samples of a level bend: noise does so both ways, and a slope does not."""
        count, up, down, size = self._bends.tolist()
        if len(self._values) < _FEWEST_NOISY_VALUES or min(up, down) <= count * _LEAST_SHARE:
            return 0.0
        return float(size / count / _BEND_OF_UNIT_NOISE)


def _at(supply: Trace | None, ticks: Ticks) -> Volts | None:
    return None if supply is None else np.interp(ticks, *supply)


def _outline(volts: Volts) -> Ticks:
    """Which samples to draw: all, or the lowest and the highest of each few."""
    step = math.ceil(2 * len(volts) / _MOST_EXCERPT_POINTS)
    if step <= 2:
        return np.arange(len(volts))
    rows = volts[: len(volts) // step * step].reshape(-1, step)
    firsts = np.arange(len(rows)) * step
    return np.union1d(firsts + rows.argmin(axis=1), firsts + rows.argmax(axis=1))
