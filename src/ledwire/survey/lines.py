"""Which channels of a capture are DIN and its probes, and their edges, in one pass.

The start of the capture is held back until it is clear which channel carries LED data, and where
a frame that the capture's start has cut comes to its end.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Channel, Ticks
from ledwire.survey import channels as names
from ledwire.survey.sniff import WINDOW_EDGES, carries_leds
from sk6812.protocol.timing import Judge

# A frame whose start is cut is aligned to its end if it is no longer than this.
ALIGNED_BITS = 1 << 18
_HELD_EDGES = 1 << 22
# Enough to judge a line by, and to pick it from among others.
_TELLING_EDGES = 48


class _Start:
    """The first edges of one wire. It is `given_up` once too many were not LED data."""

    def __init__(self, level: int, most_edges: int) -> None:
        self.level = level
        self.count = 0
        self.is_led = False
        self.given_up = False
        self._most_edges = most_edges
        self._parts: list[Ticks] = []
        self._sniffed = 0

    def add(self, edges: Ticks) -> None:
        if len(edges) and not self.given_up:
            self._parts.append(edges)
            self.count += len(edges)

    def edges(self) -> Ticks:
        if len(self._parts) != 1:
            self._parts = [np.concatenate([np.empty(0, np.int64), *self._parts])]
        return self._parts[0]

    def sniff(self, judge: Judge, least_edges: int) -> bool:
        if not self.is_led and self.count >= least_edges and self.count > self._sniffed:
            start = max(self._sniffed - WINDOW_EDGES, 0) & ~1
            self.is_led = carries_leds(self.edges()[start : self._most_edges], self.level, judge)
            self._sniffed = self.count
            if not self.is_led and self.count >= self._most_edges:
                self.given_up = True
                self._parts = []
        return self.is_led

    def cut_frame_bits(self, latch: int, end: int) -> int | None:
        """The length of a first frame whose start is cut and whose end has been seen."""
        edges = self.edges()[: 2 * ALIGNED_BITS + 1]
        if self.level:
            edges = np.concatenate(([0], edges))
        lows = np.diff(edges, append=end - 1 if len(edges) > self.count - 1 else edges[-1])[1::2]
        ends = np.flatnonzero(lows[:ALIGNED_BITS] >= latch)
        return int(ends[0]) + 1 if len(ends) else None

    def starts_cut(self, latch: int) -> bool:
        return bool(self.level or (self.count and self.edges()[0] < latch))


class Lines:
    """DIN and its probes. `douts` of None takes the channels that are named as probes.

    `cut_bits` has, for each line, the length of a first frame that can be aligned to its end.
    """

    def __init__(
        self,
        capture: Capture,
        judge: Judge,
        din: str | None,
        douts: Sequence[str] | None,
        invert: bool,
    ) -> None:
        self._judge = judge
        self._all = capture.channels
        if not self._all:
            raise LedwireError("the capture has no channel that could carry LED data")
        self._named = None if douts is None else names.named_probes(self._all, douts)
        self._din = names.find_din(self._all, din)
        self._guessed = self._din is None
        self._wires = self._line_up(self._din) if self._din else names.distinct(self._all)
        self._candidates = [self._din] if self._din else self._find_candidates()
        self._blocks = capture.blocks([wire.signal for wire in self._wires])
        self._invert = invert
        self._starts: dict[int, _Start] = {}
        self._end = 0
        self._progress: float | None = None
        self.probes: list[names.Probe] = []
        self.labels: list[str] = []
        self.cut_bits: list[int | None] = []

    def blocks(self) -> Iterator[Block]:
        """The edges of DIN and then each probe. The attributes are set before the first."""
        try:
            interruption = self._look_ahead()
            lines = self._line_up(self._settle())
            starts = [self._starts[line.signal] for line in lines]
            latch = self._judge.latch
            self.labels = names.labels(lines)
            self.cut_bits = [
                start.cut_frame_bits(latch, self._end) if start.starts_cut(latch) else None
                for start in starts
            ]
            levels = [start.level for start in starts]
            yield Block(self._end, levels, [start.edges() for start in starts], self._progress)
            if interruption:
                raise interruption
            yield from self._rest(lines)
        finally:
            self._blocks.close()

    def _find_candidates(self) -> list[Channel]:
        if self._named:
            taken = {probe.channel.signal for probe in self._named}
            return [wire for wire in self._wires if wire.signal not in taken]
        return [wire for wire in self._wires if not names.is_named_dout(wire)] or self._wires

    def _line_up(self, din: Channel) -> list[Channel]:
        self.probes = names.probes_beside(self._all, din) if self._named is None else self._named
        if any(probe.channel.signal == din.signal for probe in self.probes):
            raise LedwireError(f"{din.full_name} cannot be both DIN and a probe")
        return [din, *(probe.channel for probe in self.probes)]

    def _look_ahead(self) -> KeyboardInterrupt | None:
        most_edges = max(min(_HELD_EDGES // len(self._wires), 1 << 20), 2 * WINDOW_EDGES)
        latch = self._judge.latch
        candidates = {wire.signal for wire in self._candidates}
        try:
            for block in self._blocks:
                self._end, self._progress = block.end, block.progress
                for wire, level, edges in zip(self._wires, block.levels, block.edges, strict=True):
                    if wire.signal not in self._starts:
                        self._starts[wire.signal] = _Start(level ^ self._invert, most_edges)
                    self._starts[wire.signal].add(edges)
                found = self._carriers(_TELLING_EDGES)
                held = [
                    start
                    for signal, start in self._starts.items()
                    if start.is_led or signal not in candidates
                ]
                if (
                    any(start.count > 2 * ALIGNED_BITS + 2 for start in held)
                    or all(self._starts[signal].given_up for signal in candidates)
                    or (
                        found
                        and all(
                            not start.starts_cut(latch) or start.cut_frame_bits(latch, self._end)
                            for start in held
                            if start.count
                        )
                    )
                ):
                    break
        except KeyboardInterrupt as interruption:
            if not self._starts:
                raise
            return interruption
        return None

    def _carriers(self, least_edges: int) -> list[Channel]:
        return [
            wire
            for wire in self._candidates
            if self._starts[wire.signal].sniff(self._judge, least_edges)
        ]

    def _settle(self) -> Channel:
        if not self._starts:
            raise LedwireError("the capture holds no samples")
        found = self._carriers(_TELLING_EDGES // 3 if self._guessed else 2)
        if len(found) == 1:
            self._din = found[0]
            return self._din
        if found:
            raise _several(found)
        if self._din is None:
            moving = [wire for wire in self._wires if self._starts[wire.signal].count]
            raise LedwireError(
                f"no LED data found: name the channel with --din, if it is one of "
                f"{names.list_names(moving)}"
                if moving
                else f"no LED data: every channel is flat ({names.list_names(self._wires)})"
            )
        start, name = self._starts[self._din.signal], self._din.full_name
        others = [wire for wire in names.distinct(self._all) if wire.signal != self._din.signal]
        way_out = "check the probe" + (
            f", or choose with --din among {names.list_names(others)}" if others else ""
        )
        if not start.count:
            level = "high" if start.level ^ self._invert else "low"
            raise LedwireError(f"no LED data: {name} is flat, always {level}; {way_out}")
        if start.count < _TELLING_EDGES // 3:
            raise LedwireError(f"no LED data: {name} hardly moves ({start.count} edges); {way_out}")
        raise LedwireError(
            f"no LED data: the pulses on {name} are those of another protocol, "
            f"or the sample rate is wrong; {way_out}"
        )

    def _rest(self, lines: Sequence[Channel]) -> Iterator[Block]:
        position = {wire.signal: at for at, wire in enumerate(self._wires)}
        wanted = [position[line.signal] for line in lines]
        self._candidates = [wire for wire in self._candidates if position[wire.signal] != wanted[0]]
        self._starts = {wire.signal: self._starts[wire.signal] for wire in self._candidates}
        for block in self._blocks:
            for wire in self._candidates:
                self._starts[wire.signal].add(block.edges[position[wire.signal]])
            if rivals := self._carriers(_TELLING_EDGES):
                raise _several([lines[0], *rivals])
            levels = [block.levels[at] ^ self._invert for at in wanted]
            yield Block(block.end, levels, [block.edges[at] for at in wanted], block.progress)


def _several(carriers: Sequence[Channel]) -> LedwireError:
    return LedwireError(
        f"several channels carry LED data: choose with --din among {names.list_names(carriers)}"
    )
