"""Reads ahead until it is clear what each wire carries, and holds the blocks in the meantime."""

import contextlib
from collections import deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Channel, Ticks
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.frames import (
    ALIGNED_BITS,
    EVER,
    FirstEdges,
    FramePulses,
    PulseTrain,
    cut_frame_bits,
    idles_high,
)
from ledwire.survey.lanes import LaneFinder
from ledwire.survey.pairing import Upstream, find_upstream
from ledwire.survey.sniff import SAME_PERIOD, WINDOW_EDGES, carries_leds, is_bits_at_any_rate
from sk6812.chips import CHIPS
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.frames import CutBits
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings

# We hold 16 MB of blocks. A file that needs more is read a second time.
_HELD_EDGES = 1 << 21
# A block without edges takes as much memory as this many edges.
_BLOCK_EDGES = 256
# Boot messages may come before the LED data, so we give up late on a possible DIN. All of those
# share the first budget, and each gets at most the second. Any other channel gets the third.
_ALL_CANDIDATES_EDGES = 1 << 22
_ONE_CANDIDATE_EDGES = 1 << 20
_OTHER_CHANNEL_EDGES = 1 << 14

# One pixel is enough to pick a line from among others.
_PIXEL_EDGES = 48
# Enough to reach the end of the longest cut frame that is aligned.
_KEPT_EDGES = 2 * ALIGNED_BITS + 2
# A driver that sends its lanes in turn has sent each of them by the second frame of any one. If it
# sends only now and then, we wait this long, which is enough for 3000 LEDs.
_ALL_LANES_NS = 100_000_000
# A chip is guessed from two frames of 1000 LEDs, or from one second of shorter frames. Of a longer
# strip it needs two resets, which have a complete frame between them.
_GUESSING_EDGES = 100_000
_GUESSING_NS = 10**9


class Wire:
    """The first edges of one channel, and whether they are LED data.

    A wire is `undecided` until it `is_led`, or until `most_edges` have shown no LED data, after
    which it `is_other`. `level` is its first level, as the LED's pin sees it. `count` is the
    number of its edges so far, which may be more than are kept. `from_time_zero` says that the
    capture is a simulation from its very beginning.
    """

    def __init__(
        self, channel: Channel, level: int, timing: Timing, most_edges: int, from_time_zero: bool
    ) -> None:
        self.channel = channel
        self.level = level
        self.count = 0
        self.is_led = False
        self.is_other = False
        # In a simulator's dump, two wires with the same digest have had the same waveform so far.
        self.digest = level
        self._from_time_zero = from_time_zero
        self._timing = timing
        self._most_edges = most_edges
        self._parts: list[Ticks] = []
        self._kept = self._sniffed = self._resets = 0
        # How many edges the guess of a chip needs. It is less once a complete frame has been seen.
        self._guessing_edges = _KEPT_EDGES
        self._first_edge = self._last_edge = 0

    @property
    def undecided(self) -> bool:
        return not self.is_led and not self.is_other

    @property
    def starts_in_pulse(self) -> int:
        """1 if the line starts at the level that carries a bit, and 0 if it starts idle."""
        return self.level ^ self._timing.settings.format.idle_high

    def add(self, edges: Ticks) -> None:
        if not len(edges):
            return
        if not self.count:
            self._first_edge = self._last_edge = int(edges[0])
        self.count += len(edges)
        if self.channel.scope and not self.is_other:
            self.digest = hash((self.digest, edges.tobytes()))
        # Once two frames have ended, a cut frame is aligned, and only the guess needs more edges.
        if self.undecided or self._kept <= self._guessing_edges:
            widths = np.diff(edges, prepend=self._last_edge)
            after_resets = self._kept + np.flatnonzero(widths >= self._timing.latch)
            if self._resets < 2 <= self._resets + len(after_resets):
                enough = max(int(after_resets[1 - self._resets]) + 1, _GUESSING_EDGES)
                self._guessing_edges = min(enough, _KEPT_EDGES)
            self._parts.append(edges)
            self._kept += len(edges)
            self._resets += len(after_resets)
        self._last_edge = int(edges[-1])
        self.sniff(_PIXEL_EDGES)

    def edges(self) -> Ticks:
        """Return the edges that were kept."""
        if len(self._parts) != 1:
            self._parts = [np.concatenate([np.empty(0, np.int64), *self._parts])]
        return self._parts[0]

    def sniff(self, fewest_edges: int) -> None:
        """Look for LED data in the new edges, if the wire has shown at least this many."""
        if self.undecided and self.count >= fewest_edges and self.count > self._sniffed:
            start = max(self._sniffed // WINDOW_EDGES - 1, 0) * WINDOW_EDGES
            edges = self.edges()[start : self._most_edges]
            self.is_led = carries_leds(edges, self.starts_in_pulse, self._timing)
            self._sniffed = self.count
            if not self.is_led and self.count >= self._most_edges:
                self.is_other = True
                # A refusal describes the line from these.
                self._parts = [self.edges()[:WINDOW_EDGES].copy()]

    def forget_edges(self) -> None:
        """Free the edges once the plans are made. Only an undecided wire still needs them."""
        if not self.undecided:
            self._parts = []

    def moved_by(self, tick: int) -> bool:
        return self.count > 0 and self._first_edge <= tick

    def has_enough_to_guess(self, now: int) -> bool:
        return self.count > self._guessing_edges or now >= self._guessing_end()

    def has_run_long_enough(self, now: int) -> bool:
        """Return whether its probes, and the other lanes of its driver, must have begun by now."""
        frames = self._resets + (self.count > 0 and now - self._last_edge > self._timing.latch)
        waited = (now - self._first_edge) * self._timing.clock.tick_ns >= _ALL_LANES_NS
        return frames >= (1 if waited else 2) or self.count >= _KEPT_EDGES

    def first_edges(self, end: int) -> FirstEdges:
        """Return a copy of as many edges before tick `end` as the guess of a chip needs."""
        one_too_many = self.edges()[self._guessing_edges :][:1].tolist()
        edges, end = self._edges_before(min(end, self._guessing_end(), *one_too_many))
        return FirstEdges(edges.copy(), self.level, end, self.start())

    def start(self) -> int:
        """Return the tick since which the line is known to have had its first level."""
        return EVER if self._from_time_zero and not self._looks_cut() else 0

    def cut_bits(self, timing: Timing, end: int) -> CutBits | None:
        """Measure a first frame whose start is cut, if its reset comes before tick `end`."""
        edges, end = self._edges_before(end)
        level = self.level ^ timing.settings.format.idle_high
        if self.start() == EVER and (not level or _starts_with_a_whole_bit(edges)):
            return CutBits(0)
        return cut_frame_bits(edges, level, 0, end, timing.latch)

    def _looks_cut(self) -> bool:
        """Return whether a dump that claims to start at time 0 was cut from a longer one.

        Such a dump starts within a bit, and its first frame is shorter than the second.
        """
        edges, timing = self.edges(), self._timing
        if not len(edges) or edges[0] * timing.clock.tick_ns > timing.chip.typical_ns[2]:
            return False
        end = int(edges[-1]) + timing.latch + 1
        cut = cut_frame_bits(edges, self.starts_in_pulse, 0, end, timing.latch)
        return bool(cut and cut.next_frame and cut.recorded < cut.next_frame)

    def _edges_before(self, end: int) -> tuple[Ticks, int]:
        """Return the edges before `end`, and that tick, or an earlier one if some were not kept."""
        edges = self.edges()
        if len(edges) < self.count:
            end = min(end, int(edges[-1]) + 1)
        return edges[: edges.searchsorted(end)], end

    def _guessing_end(self) -> int:
        return self._first_edge + self._timing.clock.ticks(_GUESSING_NS)


class StopConditions(NamedTuple):
    """What to wait for, beyond the first frames of each line with LED data."""

    # Wait until no wire is undecided, and no two lanes may be one net. For a flat wire, or a net
    # with several names, that is the end of the capture.
    every_wire_decided: bool
    # Wait until each lane has shown enough edges to try other chips on.
    enough_to_guess: bool
    # A file can be read again, so reading may go on after the held blocks have been dropped.
    rereadable: bool


class LookAhead:
    """Feeds the first blocks of a capture to a `Wire` for each watched channel.

    `held` has the latest blocks, from tick `held_from` to tick `end`. The watched channels come
    first in each block. `upstream` has, by signal, the lines that each probe follows.
    """

    def __init__(
        self,
        finder: LaneFinder,
        timing: Timing,
        options: Options,
        first: Block,
        from_time_zero: bool,
    ) -> None:
        self._named = finder.named
        self._timing = timing
        self._inverted = options.invert
        self._guesses_chip = options.guesses_chip
        self._formats = _possible_formats(options)
        candidates = {each.signal for each in finder.candidates}
        share = _ALL_CANDIDATES_EDGES // max(len(candidates), 1)
        candidate_edges = max(min(share, _ONE_CANDIDATE_EDGES), 2 * WINDOW_EDGES)
        self.wires = {
            channel.signal: Wire(
                channel,
                level ^ options.invert,
                timing,
                candidate_edges if channel.signal in candidates else _OTHER_CHANNEL_EDGES,
                from_time_zero,
            )
            for channel, level in zip(finder.watched, first.levels, strict=False)
        }
        self.candidates = [self.wires[each.signal] for each in finder.candidates]
        self.upstream: dict[int, list[Upstream]] = {}
        self.held: deque[Block] = deque()
        self.held_from = self.end = 0
        self.first_gap: int | None = None
        self._first_levels = first.levels
        self._held_edges = 0
        self._paired: set[int] = set()
        self._add(first)

    def read(self, blocks: Iterator[Block], conditions: StopConditions) -> bool:
        """Read until enough is known. Return whether the capture has ended."""
        while not self._knows_enough(conditions):
            block = next(blocks, None)
            if block is None:
                return True
            self._add(block)
        return False

    def led_lines(self) -> list[Channel]:
        return [wire.channel for wire in self.wires.values() if wire.is_led]

    def aliases(self) -> dict[Channel, Channel]:
        """Map each further name of a net with LED data to the name that is used for it."""
        lines = [wire for wire in self._single_lines() if wire.channel.scope]
        if len(lines) < 2:
            return {}
        from ledwire.survey.lookalikes import find_aliases

        return find_aliases({wire.channel: wire.digest for wire in lines}, self._named)

    def control_signals(self, aliases: Collection[Channel]) -> list[Channel]:
        """Return the clocks, timers and enables among the lines that look like LED data."""
        lines = [wire for wire in self._single_lines() if wire.channel not in aliases]
        named = [
            wire.channel
            for wire in lines
            if wire.channel in self._named or names.is_named_line(wire.channel)
        ]
        has_bus = any(channel.of_vector for channel in self.led_lines())
        if len(lines) + has_bus < 2 or len(named) == len(lines):
            return []
        from ledwire.survey.lookalikes import find_control_signals

        return find_control_signals(
            {wire.channel: wire.first_edges(self.end) for wire in lines},
            named,
            lambda: (wire.edges() for wire in self.wires.values() if not wire.channel.of_vector),
            self._timing,
            has_bus,
        )

    def strips_on_a_bus(self) -> list[Channel]:
        """Return the bits of vectors that plainly carry pixels, other than a single line's."""
        bits = [wire for wire in self.wires.values() if wire.is_led and wire.channel.of_vector]
        known = {wire.digest for wire in self._single_lines()}
        bits = [wire for wire in bits if wire.digest not in known]
        if not bits:
            return []
        from ledwire.survey.lookalikes import carries_pixels

        return [
            wire.channel
            for wire in bits
            if carries_pixels(wire.channel, wire.first_edges(self.end), self._timing)
        ]

    def data_at_a_wrong_rate(self) -> Wire | None:
        """Return the output of a design whose time scale is wrong, unless it has real LED data.

        In such a design, some counter or timer is bound to run at the rate of real bits.
        """
        wrong_rate = (
            wire
            for wire in self.candidates
            if wire.channel.scope and not (wire.is_led or wire.channel.of_vector)
            if is_bits_at_any_rate(wire.edges(), wire.starts_in_pulse, self._timing.clock)
        )
        if self._named or not (found := next(wrong_rate, None)):
            return None
        from ledwire.survey.lookalikes import is_plainly_data

        lines = [wire for wire in self.candidates if wire.is_led]
        if sum(wire.channel.of_vector for wire in lines) > 1:
            lines = self._single_lines()  # among many bits of a counter, one fits by chance
        for wire in lines:
            if is_plainly_data(wire.channel, wire.first_edges(self.end), self._timing):
                return None
        return found

    def pair(self, now: int | None = None) -> None:
        """Find what each line follows, once it has run long enough. Without `now`, do not wait."""
        lines = self._single_lines()
        if sum(not names.is_named_dout(wire.channel) for wire in lines) < 2:
            return
        due = [
            wire.channel.signal
            for wire in lines
            if wire.channel.signal not in self._paired
            and (now is None or wire.has_run_long_enough(now))
        ]
        frames = {wire.channel.signal: self._held_frames(wire) for wire in lines} if due else {}
        for signal in due:
            self._paired.add(signal)
            others = {other: each for other, each in frames.items() if other != signal}
            if found := find_upstream(frames[signal], others, self._timing.clock, self._formats):
                self.upstream[signal] = found

    def replay(self, needed: Collection[int]) -> Iterator[Block]:
        """Yield the blocks again, from the start of the capture.

        One block stands in for those that were dropped. If any of the `needed` signals moved in
        that time, it is a gap in the recording.
        """
        if self.held_from:
            _, rest = self.held.popleft().split(self.held_from + 1)
            self.held.appendleft(rest)
            levels = self._first_levels
            changes = zip(levels, rest.levels, strict=True)
            edges = [np.full(old ^ new, self.held_from) for old, new in changes]
            wires = [wire for signal, wire in self.wires.items() if signal in needed]
            missed = any(wire.moved_by(self.held_from) for wire in wires)
            gaps = [(0, self.held_from)] if missed else []
            yield Block(self.held_from + 1, levels, edges, None, gaps)
        while self.held:
            yield self.held.popleft()

    def _single_lines(self) -> list[Wire]:
        """Return the wires that look like LED data, apart from the bits of vectors."""
        return [wire for wire in self.wires.values() if wire.is_led and not wire.channel.of_vector]

    def _add(self, block: Block) -> None:
        self.end = block.end
        if block.gaps and self.first_gap is None:
            self.first_gap = int(block.gaps[0][0])
        for wire, edges in zip(self.wires.values(), block.edges, strict=False):
            wire.add(edges)
        self.held.append(block)
        self._held_edges += _size_in_edges(block)
        self.pair(block.end)

    def _knows_enough(self, conditions: StopConditions) -> bool:
        found = [wire for wire in self.candidates if wire.is_led]
        # Each named DIN must carry LED data. Without names, one candidate must.
        if (any if self._named else all)(wire.is_other for wire in self.candidates):
            return True
        if self._held_edges > _HELD_EDGES:
            if found and not conditions.rereadable:
                return True
            self._drop_oldest_blocks(conditions.rereadable)
        if len(found) < max(len(self._named), 1):
            return False
        wires, now = self.wires.values(), self.end
        if conditions.every_wire_decided and any(wire.undecided for wire in wires):
            return False
        if conditions.every_wire_decided and not self._named and self.aliases():
            return False
        if conditions.enough_to_guess and not all(wire.has_enough_to_guess(now) for wire in found):
            return False
        return all(wire.has_run_long_enough(now) for wire in wires if wire.is_led)

    def _drop_oldest_blocks(self, rereadable: bool) -> None:
        while self._held_edges > _HELD_EDGES and len(self.held) > 1:
            self.held_from = self.held[0].end
            if not rereadable:
                self.first_gap = 0
            self._held_edges -= _size_in_edges(self.held.popleft())

    def _held_frames(self, wire: Wire) -> list[FramePulses]:
        column = list(self.wires).index(wire.channel.signal)
        edges = np.concatenate([block.edges[column] for block in self.held])
        idle_level = self._timing.settings.format.idle_high
        if self._guesses_chip:
            idle_level = idles_high(wire.first_edges(self.end), self._timing.clock)
        level = self.held[0].levels[column] ^ self._inverted ^ idle_level
        start = self.held_from or wire.start()
        return PulseTrain(edges, level, start, self.end).frames(self._timing.latch)


def possible_settings(options: Options) -> list[Settings]:
    """Return the settings for the named chip, or under `--chip auto` for each that may be meant."""
    if not options.guesses_chip:
        return [options.settings()]
    possible = []
    for chip in CHIPS:
        # A chip that cannot have the user's `--order`, `--depth` or `--limit` is not the one.
        with contextlib.suppress(LedwireError):
            possible.append(options.settings(chip.id))
    return possible


def _starts_with_a_whole_bit(edges: Ticks) -> bool:
    """Return whether a pulse that is already on at tick 0 has the period of the next one."""
    return len(edges) > 3 and bool(abs(edges[3] - 2 * edges[1]) <= SAME_PERIOD * edges[1])


def _possible_formats(options: Options) -> list[PixelFormat]:
    """Return one pixel format for each way in which the LEDs may pass bits on."""
    formats = (settings.format for settings in possible_settings(options))
    return list({(each.header_bits, each.kept_bits, each.bits): each for each in formats}.values())


def _size_in_edges(block: Block) -> int:
    samples = sum(len(each.ticks) for each in block.volts if each is not None)
    return _BLOCK_EDGES + sum(map(len, block.edges)) + samples
