"""Reading ahead until it is clear what each wire carries, and holding the blocks meanwhile."""

from collections import deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Block, Channel
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.lanes import Roles
from ledwire.survey.pairing import Burst, Leader, bursts_of, find_leaders
from ledwire.survey.sniff import WINDOW_EDGES
from ledwire.survey.wires import Wire
from sk6812.chips import CHIPS
from sk6812.protocol.timing import Timing

# 16 MB of blocks are held. A file that needs more is read again.
_HELD_EDGES = 1 << 21
# A block without edges takes as much memory as these.
_BLOCK_EDGES = 256
# Boot messages may come before the LED data, so a possible DIN is given up late.
_SNIFFED_EDGES = 1 << 22
_MOST_SNIFFED_EDGES = 1 << 20
_BYSTANDER_EDGES = 1 << 14


class Patience(NamedTuple):
    """What to wait for, beyond a round of frames. Only a `rereadable` capture can be let go of."""

    for_every_wire: bool
    for_openings: bool
    rereadable: bool


class LookAhead:
    """`held` has the latest blocks, which start at tick `held_from`. `end` is where they end.

    A block has the watched channels first, and may have more.
    """

    def __init__(self, roles: Roles, timing: Timing, options: Options, first: Block) -> None:
        self._roles = roles
        self._timing = timing
        self._inverted = inverted = options.invert
        self._guesses_chip = options.guesses_chip
        self._formats = [timing.settings.format]
        if options.guesses_chip:
            every = (options.settings(chip.id).format for chip in CHIPS)
            shapes = {(each.header_bits, each.kept_bits, each.bits): each for each in every}
            self._formats = list(shapes.values())
        candidates = {each.signal for each in roles.candidates}
        share = _SNIFFED_EDGES // max(len(candidates), 1)
        most_edges = max(min(share, _MOST_SNIFFED_EDGES), 2 * WINDOW_EDGES)
        self.wires = {
            channel.signal: Wire(
                channel,
                level ^ inverted,
                timing,
                most_edges if channel.signal in candidates else _BYSTANDER_EDGES,
            )
            for channel, level in zip(roles.watched, first.levels, strict=False)
        }
        self.candidates = [self.wires[each.signal] for each in roles.candidates]
        self.leaders: dict[int, list[Leader]] = {}
        self.held: deque[Block] = deque()
        self.held_from = self.end = 0
        self.first_gap: int | None = None
        self._first_levels = first.levels
        self._held_edges = 0
        self._paired: set[int] = set()
        self._add(first)

    def carriers(self) -> list[Channel]:
        return [wire.channel for wire in self.wires.values() if wire.is_led]

    def read(self, blocks: Iterator[Block], patience: Patience) -> bool:
        """Until enough is known. Returns whether the capture is over."""
        while not self._knows_enough(patience):
            block = next(blocks, None)
            if block is None:
                return True
            self._add(block)
        return False

    def pair(self, now: int | None = None) -> None:
        """Look for the leaders of each line that has shown enough by `now`, or of all."""
        lines = [wire for wire in self.wires.values() if wire.is_led and not wire.channel.of_vector]
        if sum(not names.is_named_dout(wire.channel) for wire in lines) < 2:
            return
        due = [
            wire.channel.signal
            for wire in lines
            if wire.channel.signal not in self._paired and (now is None or wire.shows_a_round(now))
        ]
        bursts = {wire.channel.signal: self._bursts(wire) for wire in lines} if due else {}
        for signal in due:
            self._paired.add(signal)
            others = {other: each for other, each in bursts.items() if other != signal}
            if found := find_leaders(bursts[signal], others, self._timing.clock, self._formats):
                self.leaders[signal] = found

    def replay(self, needed: Collection[int]) -> Iterator[Block]:
        """The blocks again. What was not held is a gap, if a `needed` wire moved in it."""
        if self.held_from:
            _, rest = self.held.popleft().split(self.held_from + 1)
            self.held.appendleft(rest)
            levels = self._first_levels
            changes = zip(levels, rest.levels, strict=True)
            edges = [np.full(old ^ new, self.held_from) for old, new in changes]
            wires = [wire for signal, wire in self.wires.items() if signal in needed]
            missed = any(wire.moved_by(self.held_from) for wire in wires)
            yield Block(self.held_from + 1, levels, edges, None, [(0, self.held_from)] * missed)
        while self.held:
            yield self.held.popleft()

    def _add(self, block: Block) -> None:
        self.end = block.end
        if block.gaps and self.first_gap is None:
            self.first_gap = int(block.gaps[0][0])
        for wire, edges in zip(self.wires.values(), block.edges, strict=False):
            wire.add(edges)
        self.held.append(block)
        self._held_edges += _weight(block)
        self.pair(block.end)

    def _knows_enough(self, patience: Patience) -> bool:
        found = [wire for wire in self.candidates if wire.is_led]
        named = self._roles.named
        if (any if named else all)(wire.is_other for wire in self.candidates):
            return True
        if self._held_edges > _HELD_EDGES:
            if found and not patience.rereadable:
                return True
            while self._held_edges > _HELD_EDGES and len(self.held) > 1:
                self.held_from = self.held[0].end
                if not patience.rereadable:
                    self.first_gap = 0
                self._held_edges -= _weight(self.held.popleft())
        if len(found) < max(len(named), 1):
            return False
        wires = self.wires.values()
        if patience.for_every_wire and any(wire.undecided for wire in wires):
            return False
        if patience.for_openings and not all(wire.shows_its_opening(self.end) for wire in found):
            return False
        return all(wire.shows_a_round(self.end) for wire in wires if wire.is_led)

    def _bursts(self, wire: Wire) -> list[Burst]:
        column = list(self.wires).index(wire.channel.signal)
        edges = np.concatenate([block.edges[column] for block in self.held])
        idle_high = self._timing.settings.format.idle_high
        if self._guesses_chip:
            from ledwire.identify.fits import rests_high

            idle_high = rests_high(*wire.opening(self.end), self._timing.clock)
        level = self.held[0].levels[column] ^ self._inverted ^ idle_high
        return bursts_of(edges, level, self.held_from, self.end, self._timing.latch)


def _weight(block: Block) -> int:
    samples = sum(len(each.ticks) for each in block.volts if each is not None)
    return _BLOCK_EDGES + sum(map(len, block.edges)) + samples
