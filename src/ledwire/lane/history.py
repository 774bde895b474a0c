"""Long stretches of DIN around errors, for `assess.diagnosis`."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ledwire.formats.capture import Block, Ticks
from ledwire.lane.traces import Surroundings, Trace
from ledwire.results import Place
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import ERROR, Finding

# An excerpt has this many of DIN's edges before its finding, and after: 0.04 s and 0.08 s of bits.
_EDGES_BEFORE = 1 << 16
_EDGES_AFTER = 1 << 17
_WAVEFORM_EDGES = 400
_LONGEST_SPAN_BITS = 32


class _Recent:
    """The latest edges of one line."""

    def __init__(self, channel: str, level: int) -> None:
        self._channel = channel
        self._level = level
        self._start = 0
        self._parts: deque[Ticks] = deque()
        self._count = 0

    def add(self, edges: Ticks) -> None:
        while self._parts and self._count - len(self._parts[0]) > 2 * (
            _EDGES_BEFORE + _EDGES_AFTER
        ):
            old = self._parts.popleft()
            self._count -= len(old)
            self._level ^= len(old) & 1
            self._start = int(old[-1])
        if len(edges):
            self._parts.append(edges)
            self._count += len(edges)

    def count_after(self, time: int) -> int:
        return sum(len(part) - int(part.searchsorted(time)) for part in self._parts)

    def around(self, time: int, before: int, after: int, end: int) -> Trace:
        edges = np.concatenate([np.empty(0, np.int64), *self._parts])
        at = int(edges.searchsorted(time))
        first, stop = max(at - before, 0), at + after
        return Trace(
            self._channel,
            int(edges[first - 1]) if first else self._start,
            int(edges[stop]) if stop < len(edges) else end,
            self._level ^ first & 1,
            edges[first:stop].copy(),
        )


class History:
    """Keeps the waveform around the first instance of each finding, and more of DIN for errors."""

    def __init__(self, clock: Clock, bit_ns: int) -> None:
        self.waveforms: dict[tuple[str, str], Surroundings] = {}
        self.excerpts: list[Trace] = []
        self._clock = clock
        self._bit_ticks = clock.ticks(bit_ns)
        self._lines: dict[str, _Recent] = {}
        self._kept: dict[tuple[str, str], Finding] = {}
        self._end = 0

    def add(self, channels: Sequence[str], block: Block) -> None:
        self._end = block.end
        for channel, level, edges in zip(channels, block.levels, block.edges, strict=True):
            self._lines.setdefault(channel, _Recent(channel, level)).add(edges)

    def keep(self, firsts: Sequence[Finding], last: bool = False) -> None:
        """Cut out what these findings need, as soon as enough has followed them."""
        channels = list(self._lines)
        din = self._lines[channels[0]]
        for finding in sorted(firsts, key=lambda finding: finding.time):
            key = (finding.fault.rule, finding.channel)
            if self._kept.get(key) is finding:
                continue
            if not last and din.count_after(finding.time) <= _EDGES_AFTER:
                continue
            self._kept[key] = finding
            probe = channels.index(finding.channel)
            shown = channels[max(probe - 1, 0) : probe + 1]
            self.waveforms[key] = self._waveform(finding, shown)
            covered = any(each.start <= finding.time < each.end for each in self.excerpts)
            if finding.fault.severity == ERROR and not probe and not covered:
                self.excerpts.append(
                    din.around(finding.time, _EDGES_BEFORE, _EDGES_AFTER, self._end)
                )

    def _waveform(self, finding: Finding, channels: Sequence[str]) -> Surroundings:
        first, last = finding.span
        following = self._lines[finding.channel].around(first, 0, 3, self._end).edges.tolist()
        is_width = finding.fault.limit_ns is not None and last in following
        if finding.fault.rule == "delay" and following:
            # It spans its frame, at whose start the probe is still flat: go to the first edge.
            first = last = following[0]
        elif not is_width:
            last = min(last, first + _LONGEST_SPAN_BITS * self._bit_ticks)
        lines = [self._lines[channel] for channel in channels]
        traces = [line.around(first, _WAVEFORM_EDGES, _WAVEFORM_EDGES, self._end) for line in lines]
        time_ns = self._clock.time_ns(finding.time)
        place = Place(finding.frame, finding.pixel, finding.bit, time_ns)
        return Surroundings(place, (first, last), is_width, traces)
