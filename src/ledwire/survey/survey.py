"""The survey of a capture: read ahead, make a plan for each lane, and then hand out the blocks.

A pipe can be read only once, so the survey keeps the blocks that it has looked at and hands them
on. It goes on watching the wires that have shown nothing yet.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Channel
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.channels import Probe
from ledwire.survey.lanes import Lineup, Roles
from ledwire.survey.look_ahead import LookAhead, Patience
from ledwire.survey.pairing import hops_of
from ledwire.survey.plan import Opening, Origin, Plan, PlannedLine
from ledwire.survey.refusals import no_din, unfit_din
from ledwire.survey.removal import Removal, removed_bits
from ledwire.survey.strobes import find_strobes
from ledwire.survey.wires import FEW_EDGES
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import OWN_OUTPUT_RATE_HZ, Clock
from sk6812.protocol.timing import Timing

if TYPE_CHECKING:
    from ledwire.survey.supply import Supply


class LateLine(LedwireError):
    """A wire began to carry LED data after the plans were made. A thorough survey waits for it."""


class Survey:
    """Reads ahead and makes the `plans`. Raises LedwireError.

    Unless it is `thorough`, it trusts that a wire which is flat at first stays so. With
    `interruptible`, Ctrl-C ends the capture. For a chip that is to be guessed, `expects` tells
    whether the colours expected on a lane can be of a format.
    """

    def __init__(
        self,
        capture: Capture,
        options: Options,
        thorough: bool,
        interruptible: bool = False,
        expects: Callable[[str, PixelFormat], bool] | None = None,
    ) -> None:
        self._expects = expects
        self._capture = capture
        self._options = options
        self._timing = timing = Timing(options.settings(), _clock(capture))
        self._supply = supply = _supply(capture, options)
        on_supply = [supply.channel.signal] if supply and supply.channel else []
        lines = [channel for channel in capture.channels if channel.signal not in on_supply]
        self._roles = roles = Roles(lines, options)
        self._signals = [channel.signal for channel in roles.watched] + on_supply
        self._stream = capture.blocks(self._signals)
        try:
            first = next(self._stream, None)
        except KeyboardInterrupt:
            if not interruptible:
                raise
            raise LedwireError("stopped before any sample arrived") from None
        if first is None:
            raise LedwireError("the capture holds no samples")
        self._scout = scout = LookAhead(roles, timing, options, first)
        # Whoever watches a pipe wants to hear of errors soon.
        is_file = capture.rereadable
        patience = Patience(thorough and is_file, is_file or options.guesses_chip, is_file)
        try:
            self._over = scout.read(self._stream, patience)
        except KeyboardInterrupt:
            if not interruptible:
                raise
            self._over = True
        self._sniff_to_the_end()
        self._strobes = find_strobes(scout.wires.values(), timing) if timing.clock.exact else []
        self._lanes = self._line_up()
        channels = [channel for lane in self._lanes for channel in lane.channels]
        self._labels = dict(zip(channels, names.labels(channels), strict=True))
        self.plans = [self._plan(lane) for lane in self._lanes]
        for wire in scout.wires.values():
            wire.forget_edges()

    def left_out(self) -> list[str]:
        """The channels that are in no lane, though they might be lanes or probes."""
        moving = [wire.channel for wire in self._scout.wires.values() if wire.count]
        return names.labels(self._roles.left_out(self._carriers(), moving, self._lanes))

    def blocks(self, plans: Sequence[Plan]) -> Generator[list[Block], None, None]:
        """For each stretch from the capture's start, a block for each plan. Raises LateLine."""
        wires = self._scout.wires
        taken = {signal for plan in plans for signal in plan.signals}
        lined_up = {channel.signal for channel in self._labels}
        waiting = [
            wire
            for signal, wire in wires.items()
            if signal not in lined_up and wire.undecided and not self._over
        ]
        seen_until = self._scout.end
        signals, stream = self._from_the_start(taken | {wire.channel.signal for wire in waiting})
        columns = {signal: place for place, signal in enumerate(signals)}
        picks = [[columns[signal] for signal in plan.signals] for plan in plans]
        with contextlib.closing(self._stream):
            for block in stream:
                for wire in waiting if block.end > seen_until else ():
                    edges = block.edges[columns[wire.channel.signal]]
                    wire.add(edges[edges.searchsorted(seen_until) :])
                    if wire.is_led:
                        self._object_to(wire.channel.signal)
                waiting = [wire for wire in waiting if wire.undecided]
                seen = block.inverted() if self._options.invert else block
                yield [seen.pick(own) for own in picks]

    def _carriers(self) -> list[Channel]:
        return [each for each in self._scout.carriers() if each not in self._strobes]

    def _sniff_to_the_end(self) -> None:
        scout, roles = self._scout, self._roles
        if roles.named or not any(wire.is_led for wire in scout.candidates):
            # With nothing to choose from, less than a pixel will do.
            for wire in scout.candidates:
                wire.sniff(2 if roles.named else FEW_EDGES)

    def _line_up(self) -> list[Lineup]:
        scout, roles = self._scout, self._roles
        # On a pipe, one of several named lanes may yet begin.
        may_begin = not self._over and not self._capture.rereadable
        missing = [
            wire for wire in scout.candidates if wire.is_other or (wire.undecided and not may_begin)
        ]
        if missing and roles.named:
            raise unfit_din(self._capture, self._timing, missing[0])
        scout.pair()
        # A coarse capture cannot prove forwarding, and a probe that nobody asked for must not
        # cost a named DIN its pass.
        fine = self._timing.clock.resolution_ns * OWN_OUTPUT_RATE_HZ <= 1.000001e9
        # With nothing else to judge, what looks like a strobe may be the lane, gone wrong.
        lanes = roles.line_up(self._carriers() or scout.carriers(), scout.leaders, pair_named=fine)
        if not lanes:
            raise no_din(self._capture, self._timing, list(scout.wires.values()))
        return lanes

    def _plan(self, lane: Lineup) -> Plan:
        scout, timing, capture, options = self._scout, self._timing, self._capture, self._options
        seen_until = scout.end if scout.first_gap is None else scout.first_gap
        opening = scout.wires[lane.din.signal].opening(seen_until)
        removal = self._removal(lane, opening)
        guess = None
        if options.guesses_chip:
            from ledwire.identify.guess import Clues, guess_chip

            expected = self._expects and functools.partial(self._expects, self._labels[lane.din])
            clues = Clues(options.order, options.depth, timing.settings.leds, expected, removal)
            guess = guess_chip(*opening, timing.clock, clues)
            timing = Timing(options.settings(guess.chip.id), timing.clock)
        # Two followers at one distance are one wire, seen twice.
        found = {hops_of(bits, timing.settings.format): each for each, bits in lane.followers[::-1]}
        probes = lane.probes or [Probe(found[hops], hops) for hops in sorted(found)]
        lines = []
        for channel, hops in [(lane.din, 0), *probes]:
            wire, label = scout.wires[channel.signal], self._labels[channel]
            cut_bits = wire.cut_bits(timing, seen_until)
            lines.append(PlannedLine(label, channel.signal, hops, wire.level, cut_bits))
        return Plan(
            origin=Origin(
                capture.name, capture.format, capture.timebase.basis, not capture.rereadable
            ),
            settings=timing.settings,
            clock=timing.clock,
            din=lines[0],
            probes=tuple(lines[1:]),
            inverted=options.invert,
            analog=bool(self._supply) or any(line.signal in capture.analog for line in lines),
            supply=self._supply,
            opening=opening,
            removal=removal,
            guess=guess,
        )

    def _removal(self, lane: Lineup, opening: Opening) -> Removal | None:
        if lane.probes:
            channel, hops = lane.probes[0]
            probe = self._scout.wires[channel.signal].opening(opening.end)
            din = opening.edges[: opening.edges.searchsorted(probe.end)]
            bits = removed_bits(din, probe.edges, probe.end, self._timing.clock)
            return Removal(self._labels[channel], bits, hops) if bits else None
        if lane.followers:
            channel, bits = min(lane.followers, key=lambda follower: follower[1])
            return Removal(self._labels[channel], bits, None) if bits else None
        return None

    def _from_the_start(self, needed: set[int]) -> tuple[Sequence[int], Iterator[Block]]:
        """The signals that the blocks will have, and the blocks."""
        scout = self._scout
        spared = not self._over and len(needed) < len(self._signals)
        if self._capture.rereadable and (scout.held_from or spared):
            self._stream.close()
            scout.held.clear()
            self._stream = self._capture.blocks(sorted(needed))
            return sorted(needed), self._stream
        rest = () if self._over else self._stream
        return self._signals, itertools.chain(scout.replay(needed), rest)

    def _object_to(self, signal: int) -> None:
        """This wire has turned out to carry LED data. Raise, if the plans should have known."""
        roles = self._roles
        late = self._scout.wires[signal].channel
        may_be_lane = not roles.named and late in roles.candidates and not late.of_vector
        may_be_probe = roles.finds_probes and self._capture.rereadable and not late.of_vector
        if may_be_lane or may_be_probe:
            dins = names.list_names([*(lane.din for lane in self._lanes), late])
            raise LateLine(
                f"{late.full_name} begins to carry LED data later than the rest: "
                f"name each lane with --din, among {dins}"
            )


def _supply(capture: Capture, options: Options) -> "Supply | None":
    if options.vdd is None:
        return None
    from ledwire.survey.supply import find_supply

    supply = find_supply(options.vdd, capture)
    lines = [*options.din_names(), *(options.dout_names() or ())]
    if supply.channel and supply.channel.name.casefold() in map(str.casefold, lines):
        raise LedwireError(f"{supply.channel.name} cannot be both the supply and a data line")
    return supply


def _clock(capture: Capture) -> Clock:
    timebase = capture.timebase
    try:
        return Clock(timebase.tick_ns, timebase.resolution_ns, timebase.origin_ns, timebase.exact)
    except ValueError as error:
        guess = " (if that is not its true rate, give --samplerate)"
        raise LedwireError(
            f"the capture is {error}{guess if timebase.basis == 'grid' else ''}"
        ) from None
