"""Measures the voltages of a lane as its blocks go by.

The samples are measured in windows of a fixed length, so that the result does not depend on how a
reader cuts its blocks. A pulse that lies in two windows counts towards the extremes only.
"""

import math
from collections.abc import Sequence

import numpy as np

from ledwire.formats.capture import Block, Ticks, Trace, Volts
from ledwire.survey.supply import Supply
from ledwire.volts.counting import BitLocator, LevelCounter, median_v
from ledwire.volts.edges import EdgeMeter
from ledwire.volts.readings import LevelHistogram, LineReading, Readings, Thresholds, TraceSnippet
from ledwire.volts.window import Flags, TraceWindow
from sk6812.protocol.widths import Timing

_WINDOW_SAMPLES = 1 << 18
# The supply is averaged over about one bit, so that a spike of crosstalk does not count as a sag.
_SUPPLY_MEAN_NS = 1000
# A steady level is the mean over a run of this many bits: long enough to average out the noise,
# and short enough to follow a supply or a ground that moves with the LEDs' current.
_RUN_BITS = 24
_SNIPPET_BITS = 5
_MOST_SNIPPET_POINTS = 1500
# The snippet moves to a later place only if the swing there is smaller by this share.
_WEAKER_SHARE = 0.05
# A quiet level may flip between two codes of the converter. Noise shows more values than that,
# and makes the trace bend both up and down, each in at least this share of the pulses.
_FEWEST_NOISY_VALUES = 3
_LEAST_BEND_SHARE = 0.15
# For three samples a, b, c of Gaussian noise, the mean of |a - 2b + c| in standard deviations.
_BEND_OF_UNIT_NOISE = math.sqrt(6 * 2 / math.pi)
# With fewer pulses than this, a coarse converter may show a single code by chance.
_FEWEST_CONSTANT_LEVELS = 4
# A straight edge spends a tenth of its time in the top tenth of the swing. One that settles, as
# through a resistor and a capacitor, spends over a quarter of it there.
_NEAR_THE_TOP = 0.9
_SHARE_OF_SETTLING = 0.2
# A high that gains this share of the swing in its second half still has a fifth or more to go.
_CLIMBING_SHARE = 0.25


class VoltMeter:
    """Measures the lines of `labels`, DIN first. Lines without voltages are skipped.

    Each block must bring those lines, and then the supply if that is a channel.
    """

    def __init__(
        self, labels: Sequence[str], timing: Timing, supply: Supply | None, inverted: bool = False
    ) -> None:
        self._labels = labels
        self._clock = timing.clock
        self._supply = supply
        self._inverted = inverted
        self._thresholds = _thresholds(timing, supply)
        self._lines = [_LineMeter(label, timing, self._thresholds) for label in labels]
        self._supply_means = LevelCounter()
        # The blocks that do not fill a window yet, and how many samples they have.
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

    def finish(self) -> None:
        """Measure the last window, which is not full."""
        if self._samples:
            self._measure(_joined(self._waiting))
        self._waiting, self._samples = [], 0

    def readings(self) -> Readings | None:
        """Return the readings of the windows so far, or None if no line had voltages."""
        lines = [reading for line in self._lines if (reading := line.reading())]
        if not lines and not self._supply_means.histogram:
            return None
        return Readings(
            lines=lines,
            din=self._labels[0],
            first_bit=self._lines[0].locator.first,
            inverted=self._inverted,
            thresholds=self._thresholds,
            supply=self._supply,
            supply_means=self._supply_means.histogram,
        )

    def _measure(self, block: Block) -> None:
        traces = [_without_missing(trace) for trace in block.volts]
        has_supply = self._supply and self._supply.channel and len(traces[-1].ticks)
        supply = _means(traces[-1], self._clock.ticks(_SUPPLY_MEAN_NS)) if has_supply else None
        for at, line in enumerate(self._lines):
            line.add(traces[at], block.edges[at], block.levels[at], supply)
        locator = self._lines[0].locator
        # Before the first bit, the strip may not be switched on yet.
        if supply and locator.first:
            since = supply.split(locator.first.tick)[1]
            self._supply_means.add(since.ticks, since.volts, None, locator)


class _LineMeter:
    """Measures the levels, the extremes and the edges of one line, a window at a time."""

    def __init__(self, channel: str, timing: Timing, thresholds: Thresholds | None) -> None:
        self.locator = BitLocator(timing.latch)
        self._channel = channel
        self._clock = timing.clock
        self._threshold_ns = timing.threshold_ns
        self._bit_ns = timing.chip.typical_ns[2]
        self._highs, self._lows = _LevelMeter(), _LevelMeter()
        self._peaks, self._troughs = LevelCounter(), LevelCounter()
        self._edges = EdgeMeter(thresholds, timing.threshold_ns)
        self._pulses = 0
        self._samples_on_edges = self._samples_near_top = 0
        # For the mean: the integral of the voltage, and the ticks that it covers.
        self._area = self._span = 0.0
        self._snippet: TraceSnippet | None = None
        self._snippet_has_both_bits = False
        self._snippet_swing_v = math.inf

    def add(self, trace: Trace, edges: Ticks, level: int, supply: Trace | None) -> None:
        self.locator.advance(edges, level)
        if not len(trace.ticks):
            return
        window = TraceWindow(trace, edges, self._clock.tick_ns)
        starts, tops, bottoms = window.extremes()
        for counter, volts in ((self._peaks, tops), (self._troughs, bottoms)):
            counter.add(starts, volts, _supply_at(supply, starts), self.locator)
        # Each sample holds until the next, since a simulator's are not evenly spaced.
        spans = np.diff(trace.ticks, append=trace.ticks[-1] + 1).astype(np.float32)
        self._area += float((trace.volts * spans).sum(dtype=float))
        self._span += float(trace.ticks[-1] + 1 - trace.ticks[0])
        if len(window.edges) < 3:  # no whole high and low
            return
        self._pulses += int(window.is_high.sum())
        is_long = window.widths_ns >= self._threshold_ns
        highs_v = self._highs.add(window, window.is_high, is_long, supply, self.locator)
        self._lows.add(window, ~window.is_high, is_long, supply, self.locator)
        low_v, high_v = median_v(self._lows.steady), median_v(self._highs.steady)
        self._edges.add(window, low_v, high_v, self.locator)
        if self._highs.is_constant and self._lows.is_constant:
            self._count_edge_samples(trace.volts)
        self._keep_snippet(window, is_long[window.is_high], highs_v - low_v)

    def reading(self) -> LineReading | None:
        """Return what was measured, or None for a line that brought no samples."""
        if not self._span:
            return None
        mean_v = self._area / self._span
        high_v, low_v = (
            median_v(level.steady) if self._pulses else round(mean_v, 2) + 0.0
            for level in (self._highs, self._lows)
        )
        return LineReading(
            channel=self._channel,
            pulses=self._pulses,
            high_v=high_v,
            low_v=low_v,
            peak_v=max(volts for volts, _ in self._peaks.histogram),
            trough_v=min(volts for volts, _ in self._troughs.histogram),
            mean_v=mean_v,
            noise_v=(self._highs.noise_v, self._lows.noise_v),
            constant=(self._highs.is_constant, self._lows.is_constant),
            abrupt=self._samples_near_top < _SHARE_OF_SETTLING * self._samples_on_edges,
            climbing=self._highs.climb_v > _CLIMBING_SHARE * (high_v - low_v),
            rise_ns=self._edges.rise_ns,
            fall_ns=self._edges.fall_ns,
            highs=self._highs.steady,
            lows=self._lows.steady,
            peaks=self._peaks.histogram,
            troughs=self._troughs.histogram,
            edge_effect=self._edges.effect(),
            snippet=self._snippet,
        )

    def _count_edge_samples(self, volts: Volts) -> None:
        low_v, high_v = volts.min(), volts.max()
        shares = (volts[(volts > low_v) & (volts < high_v)] - low_v) / (high_v - low_v)
        self._samples_on_edges += len(shares)
        self._samples_near_top += int(np.count_nonzero(shares > _NEAR_THE_TOP))

    def _keep_snippet(self, window: TraceWindow, is_one: Flags, swings_by_run: Volts) -> None:
        """Keep a few bits to draw: both a 0 and a 1 if possible, and where the swing is least."""
        changes = np.flatnonzero(is_one[1:] != is_one[:-1])
        has_both = len(changes) > 0
        pulses = changes if has_both else np.arange(len(is_one))
        swings = swings_by_run[np.minimum(pulses // _RUN_BITS, len(swings_by_run) - 1)]
        at = int(np.argmax(swings <= swings.min() + _WEAKER_SHARE * abs(swings.min())))
        to_beat = self._snippet_has_both_bits, -self._snippet_swing_v * (1 - _WEAKER_SHARE)
        if (has_both, -float(swings[at])) <= to_beat:
            return
        self._snippet_has_both_bits, self._snippet_swing_v = has_both, float(swings[at])
        bit = self._bit_ns / window.tick_ns
        start = window.pulses[0][max(pulses[at] - 1, 0)] - bit / 4
        first, stop = window.ticks.searchsorted([start, start + _SNIPPET_BITS * bit]).tolist()
        kept = max(first - 1, 0) + _samples_to_draw(window.volts[max(first - 1, 0) : stop + 1])
        times_ns = self._clock.origin_ns + window.ticks[kept] * window.tick_ns
        self._snippet = TraceSnippet(times_ns, window.volts[kept])


class _LevelMeter:
    """Measures a line's high level, or its low level.

    A short pulse may end before it reaches the level, so short ones only count where there are
    no long ones.
    """

    def __init__(self) -> None:
        self._from_long, self._from_short = LevelCounter(), LevelCounter()
        # A bend is a - 2b + c for three samples of one level.
        self._bends = self._bends_up = self._bends_down = 0
        self._bend_sizes_v = 0.0
        self._climbs_v = 0.0
        self._values: set[float] = set()

    def add(
        self,
        window: TraceWindow,
        chosen: Flags,
        is_long: Flags,
        supply: Trace | None,
        locator: BitLocator,
    ) -> Volts:
        """Measure the `chosen` levels of the window. Return the mean of each run of bits."""
        settled, is_long, ticks = window.settled[chosen], is_long[chosen], window.edges[:-1][chosen]
        runs = np.arange(max(len(settled) // _RUN_BITS, 1)) * _RUN_BITS
        has_long = np.logical_or.reduceat(is_long, runs)
        sizes = np.diff(runs, append=len(settled))
        counted = is_long | ~np.repeat(has_long, sizes)

        def means(values: Volts) -> Volts:
            total: Volts = np.add.reduceat(values * counted, runs, dtype=float)
            return total / np.add.reduceat(counted, runs, dtype=float)

        levels = means(settled)
        supplies = _supply_at(supply, ticks)
        for counter, these in ((self._from_long, has_long), (self._from_short, ~has_long)):
            vdd = None if supplies is None else means(supplies)[these]
            counter.add(ticks[runs][these], levels[these], vdd, locator, sizes[these])

        samples = window.level_samples[chosen][counted]
        bends = samples[:, 0] - 2 * samples[:, 2] + samples[:, 4]
        self._bends += len(bends)
        self._bends_up += int((bends > 0).sum())
        self._bends_down += int((bends < 0).sum())
        self._bend_sizes_v += float(abs(bends).sum())
        self._climbs_v += float((samples[:, -1] - samples[:, 0]).sum(dtype=float))
        if len(self._values) < _FEWEST_NOISY_VALUES:
            self._values.update(np.unique(samples)[:_FEWEST_NOISY_VALUES].tolist())
        return levels

    @property
    def steady(self) -> LevelHistogram:
        return self._from_long.histogram or self._from_short.histogram

    @property
    def climb_v(self) -> float:
        """How far the level rises during a pulse; 0 if a long pulse shows where it ends up."""
        return 0.0 if self._from_long.histogram else self._climbs_v / max(self._bends, 1)

    @property
    def is_constant(self) -> bool:
        return len(self._values) == 1 and self._bends >= _FEWEST_CONSTANT_LEVELS

    @property
    def noise_v(self) -> float:
        """The standard deviation, from the bends. Noise bends both ways, and a slope does not."""
        both_ways = min(self._bends_up, self._bends_down) > self._bends * _LEAST_BEND_SHARE
        if len(self._values) < _FEWEST_NOISY_VALUES or not both_ways:
            return 0.0
        return self._bend_sizes_v / self._bends / _BEND_OF_UNIT_NOISE


def _thresholds(timing: Timing, supply: Supply | None) -> Thresholds | None:
    """Return the lowest VIL and the highest VIH that the chip's datasheets give."""
    levels = timing.chip.levels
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


def _without_missing(trace: Trace | None) -> Trace:
    if trace is None:
        return Trace(np.empty(0, np.int64), np.empty(0, np.float32))
    known = np.isfinite(trace.volts)
    return trace if known.all() else Trace(trace.ticks[known], trace.volts[known])


def _means(trace: Trace, span: int) -> Trace:
    """Return the mean of each `span` ticks that have samples, at the tick of the first one."""
    spans = trace.ticks // span
    firsts = np.concatenate(([0], np.flatnonzero(spans[1:] != spans[:-1]) + 1))
    totals = np.add.reduceat(trace.volts, firsts, dtype=float)
    return Trace(trace.ticks[firsts], totals / np.diff(firsts, append=len(spans)))


def _supply_at(supply: Trace | None, ticks: Ticks) -> Volts | None:
    return None if supply is None else np.interp(ticks, *supply)


def _samples_to_draw(volts: Volts) -> Ticks:
    """Return the indices of all samples, or if there are many, of each group's two extremes."""
    step = math.ceil(2 * len(volts) / _MOST_SNIPPET_POINTS)
    if step <= 2:
        return np.arange(len(volts))
    rows = volts[: len(volts) // step * step].reshape(-1, step)
    firsts = np.arange(len(rows)) * step
    return np.union1d(firsts + rows.argmin(axis=1), firsts + rows.argmax(axis=1))
