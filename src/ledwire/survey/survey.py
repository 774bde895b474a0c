"""Surveys a capture: reads ahead, makes a plan for each lane, and then hands out the blocks.

A pipe can be read only once, so the survey keeps the blocks that it has looked at and replays
them. While it hands out blocks, it goes on watching the wires that have shown nothing yet.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Channel
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.channels import Probe
from ledwire.survey.frames import FirstEdges
from ledwire.survey.lanes import LaneChannels, LaneFinder, UpstreamLines
from ledwire.survey.look_ahead import LookAhead, StopConditions, possible_settings
from ledwire.survey.pairing import RemovedBits, count_removed_bits, hops_of
from ledwire.survey.plan import Origin, Plan, PlannedLine
from ledwire.survey.refusals import no_din, too_coarse, unfit_din
from ledwire.survey.sniff import FEW_EDGES
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import OWN_OUTPUT_RATE_HZ, Clock
from sk6812.protocol.widths import Timing

if TYPE_CHECKING:
    from ledwire.identify.guess import Guess
    from ledwire.survey.supply import Supply


class LateLine(LedwireError):
    """A wire showed LED data of its own after the plans were made. A thorough survey waits."""


class Survey:
    """Reads ahead and makes the `plans`. Raises LedwireError.

    Unless it is `thorough`, it assumes that a wire which is flat at first stays flat, and that two
    signals of a simulation which are equal at first are one net. If it is `interruptible`, Ctrl-C
    ends the capture. Under `--chip auto`, `expects` is asked whether the colours that are expected
    on a lane can have a given format. If it `keeps_flat_lanes`, one named lane with data is enough.
    """

    def __init__(
        self,
        capture: Capture,
        options: Options,
        thorough: bool,
        interruptible: bool = False,
        expects: Callable[[str, PixelFormat], bool] | None = None,
        keeps_flat_lanes: bool = False,
    ) -> None:
        self._expects = expects
        self._capture = capture
        self._options = options
        self._timing = Timing(options.settings(), _clock(capture, options))
        self._supply = supply = _supply(capture, options)
        on_supply = [supply.channel.signal] if supply and supply.channel else []
        lines = [channel for channel in capture.channels if channel.signal not in on_supply]
        self._finder = LaneFinder(lines, options)
        self._signals = [channel.signal for channel in self._finder.watched] + on_supply
        self._stream = capture.blocks(self._signals)
        self._skipped: set[int] = set()

        first = self._first_block(interruptible)
        self._ahead = LookAhead(self._finder, self._timing, options, first, _is_whole_run(capture))
        self._ended = self._read_ahead(thorough, interruptible)
        self._sniff_short_lines()
        self._aliases = self._ahead.aliases()
        self._controls = self._ahead.control_signals(self._aliases)
        self._lanes = self._find_lanes(keeps_flat_lanes)
        channels = [channel for lane in self._lanes for channel in lane.channels]
        self._on_a_bus = [each for each in self._ahead.strips_on_a_bus() if each not in channels]
        self._labels = dict(zip(channels, names.labels(channels), strict=True))
        self.plans = [self._plan(lane) for lane in self._lanes]
        for wire in self._ahead.wires.values():
            wire.forget_edges()

    def left_out(self) -> list[str]:
        """Return the channels that are in no lane, although they might be lanes or probes."""
        moving = [wire.channel for wire in self._ahead.wires.values() if wire.count]
        # Once the user has named the DIN of a design, its other signals are of no interest.
        controls = [each for each in self._controls if not (self._finder.named and each.scope)]
        lines = self._finder.left_out([*self._led_lines(), *controls], moving, self._lanes)
        return names.labels([each for each in lines if each not in self._aliases] + self._on_a_bus)

    def blocks(self, plans: Sequence[Plan]) -> Generator[list[Block], None, None]:
        """Yield the capture from its start, as one block for each plan. Raises LateLine."""
        needed = {signal for plan in plans for signal in plan.signals}
        in_a_lane = {channel.signal for channel in self._labels}
        undecided = [
            wire
            for signal, wire in self._ahead.wires.items()
            if signal not in in_a_lane and wire.undecided and not self._ended
        ]
        aliases = {} if self._ended or self._finder.named else self._aliases
        watched = [*(wire.channel for wire in undecided), *aliases, *aliases.values()]
        seen_until = self._ahead.end
        signals, stream = self._from_the_start(needed | {channel.signal for channel in watched})
        columns = {signal: column for column, signal in enumerate(signals)}
        plan_columns = [[columns[signal] for signal in plan.signals] for plan in plans]
        with contextlib.closing(self._stream):
            for block in stream:
                for wire in undecided if block.end > seen_until else ():
                    edges = block.edges[columns[wire.channel.signal]]
                    wire.add(edges[edges.searchsorted(seen_until) :])
                    if wire.is_led:
                        self._on_late_line(wire.channel)
                undecided = [wire for wire in undecided if wire.undecided]
                for alias, net in aliases.items():
                    own, nets = (block.edges[columns[each.signal]] for each in (alias, net))
                    if not np.array_equal(own, nets):
                        self._on_late_line(alias)
                at_the_pins = block.inverted() if self._options.invert else block
                yield [at_the_pins.pick(own) for own in plan_columns]

    def _first_block(self, interruptible: bool) -> Block:
        try:
            first = next(self._stream, None)
        except KeyboardInterrupt:
            if not interruptible:
                raise
            raise LedwireError("stopped before any sample arrived") from None
        if first is None:
            raise LedwireError("the capture holds no samples")
        return first

    def _read_ahead(self, thorough: bool, interruptible: bool) -> bool:
        """Return whether the capture ended before enough was known."""
        # Someone who watches a pipe wants to see errors soon, so we wait for less there.
        is_file = self._capture.rereadable
        conditions = StopConditions(
            every_wire_decided=thorough and is_file,
            enough_to_guess=is_file or self._options.guesses_chip,
            rereadable=is_file,
        )
        try:
            return self._ahead.read(self._without_other_protocols(), conditions)
        except KeyboardInterrupt:
            if not interruptible:
                raise
            return True

    def _without_other_protocols(self) -> Iterator[Block]:
        """Yield the next blocks, and let the reader skip the wires that have no LED data."""
        for block in self._stream:
            yield block
            self._skipped = {signal for signal, wire in self._ahead.wires.items() if wire.is_other}
            self._capture.stop_reading(self._skipped)

    def _sniff_short_lines(self) -> None:
        """Accept less than a pixel from a named DIN, or if no line has shown more."""
        named, candidates = self._finder.named, self._ahead.candidates
        if named or not any(wire.is_led for wire in candidates):
            for wire in candidates:
                wire.sniff(2 if named else FEW_EDGES)

    def _led_lines(self) -> list[Channel]:
        lookalikes = {*self._aliases, *self._controls}
        return [each for each in self._ahead.led_lines() if each not in lookalikes]

    def _upstream(self) -> UpstreamLines:
        """Return what each line follows, without the lines that only look like LED data."""
        self._ahead.pair()
        ignored = {each.signal for each in (*self._aliases, *self._controls)}
        kept = {
            signal: [each for each in sources if each.signal not in ignored]
            for signal, sources in self._ahead.upstream.items()
            if signal not in ignored
        }
        return {signal: sources for signal, sources in kept.items() if sources}

    def _find_lanes(self, keeps_flat_lanes: bool) -> list[LaneChannels]:
        ahead, finder = self._ahead, self._finder
        # On a pipe, one of several named lanes may still begin later.
        may_begin = not self._ended and not self._capture.rereadable
        missing = [
            wire for wire in ahead.candidates if wire.is_other or (wire.undecided and not may_begin)
        ]
        if keeps_flat_lanes and any(wire.is_led for wire in ahead.candidates):
            missing = [wire for wire in missing if wire.count]
        if missing and finder.named:
            raise unfit_din(self._capture, self._timing, missing[0])
        if output := ahead.data_at_a_wrong_rate():
            raise no_din(self._capture, self._timing, [output])
        # A coarse capture cannot prove forwarding. A probe that nobody asked for must not turn
        # the pass of a named DIN into "unproven".
        pair_named = self._timing.clock.is_as_fine_as(OWN_OUTPUT_RATE_HZ)
        lanes = finder.lanes(self._led_lines(), self._upstream(), pair_named)
        if not lanes:
            raise no_din(self._capture, self._timing, list(ahead.wires.values()))
        return lanes

    def _plan(self, lane: LaneChannels) -> Plan:
        ahead, timing, capture, options = self._ahead, self._timing, self._capture, self._options
        seen_until = ahead.end if ahead.first_gap is None else ahead.first_gap
        first_edges = ahead.wires[lane.din.signal].first_edges(seen_until)
        removed_bits = self._removed_bits(lane, first_edges)
        guess = self._guess(lane, first_edges, removed_bits) if options.guesses_chip else None
        if guess:
            timing = Timing(options.settings(guess.chip.id), timing.clock)
        lines = []
        for channel, hops in [(lane.din, 0), *_probes(lane, timing.settings.format)]:
            wire, label = ahead.wires[channel.signal], self._labels[channel]
            cut_bits = wire.cut_bits(timing, seen_until)
            lines.append(PlannedLine(label, channel.signal, hops, wire.level, cut_bits))
        return Plan(
            origin=Origin(
                capture.name,
                capture.format,
                capture.timebase.basis,
                piped=not capture.rereadable,
                is_simulation=capture.timebase.is_simulation,
            ),
            settings=timing.settings,
            clock=timing.clock,
            din=lines[0],
            probes=tuple(lines[1:]),
            inverted=options.invert,
            analog=bool(self._supply) or any(line.signal in capture.analog for line in lines),
            supply=self._supply,
            first_edges=first_edges,
            removed_bits=removed_bits,
            guess=guess,
            saved_notes=tuple(n for n in capture.saved_notes if n.signal == lane.din.signal),
        )

    def _guess(self, lane: LaneChannels, din: FirstEdges, removed: RemovedBits | None) -> "Guess":
        from ledwire.identify.guess import Clues, guess_chip

        options, timing = self._options, self._timing
        expected = self._expects and functools.partial(self._expects, self._labels[lane.din])
        clues = Clues(options.order is not None, timing.settings.leds, expected, removed)
        return guess_chip(din, timing.clock, possible_settings(options), clues)

    def _removed_bits(self, lane: LaneChannels, din: FirstEdges) -> RemovedBits | None:
        """Return what the lane's nearest probe lacks, which shows how much one chip keeps."""
        hops = None
        if lane.probes:
            channel, hops = lane.probes[0]
        elif lane.followers:
            channel, _ = min(lane.followers, key=lambda follower: follower.removed_bits)
        else:
            return None
        probe = self._ahead.wires[channel.signal].first_edges(din.end)
        return count_removed_bits(din, probe, self._labels[channel], hops, self._timing.clock)

    def _from_the_start(self, needed: set[int]) -> tuple[Sequence[int], Iterator[Block]]:
        """Return the signals that the blocks will have, and the blocks from tick 0.

        A file is read again if something needed was dropped, or if fewer signals make it cheaper.
        """
        ahead = self._ahead
        needs_fewer = not self._ended and len(needed) < len(self._signals)
        is_incomplete = ahead.held_from or needed & self._skipped
        if self._capture.rereadable and (is_incomplete or needs_fewer):
            self._stream.close()
            ahead.held.clear()
            self._stream = self._capture.blocks(sorted(needed))
            return sorted(needed), self._stream
        rest = () if self._ended else self._stream
        return self._signals, itertools.chain(ahead.replay(needed), rest)

    def _on_late_line(self, late: Channel) -> None:
        """Raise LateLine if this channel, which now carries LED data, would change the plans."""
        finder = self._finder
        may_be_lane = not finder.named and late in finder.candidates
        may_be_probe = finder.finds_probes and self._capture.rereadable
        if (may_be_lane or may_be_probe) and not late.of_vector:
            dins = names.list_names([*(lane.din for lane in self._lanes), late])
            raise LateLine(
                f"{late.full_name} begins to carry its own LED data later than the other channels, "
                f"and a pipe cannot be read again. Name each lane with --din: {dins}"
            )


def _probes(lane: LaneChannels, format: PixelFormat) -> Sequence[Probe]:
    """Return the lane's probes, nearest first, with the hops that this format implies."""
    # Two followers at the same distance are one wire that was recorded twice. Keep the first.
    by_hops = {hops_of(bits, format): channel for channel, bits in reversed(lane.followers)}
    return lane.probes or [Probe(by_hops[hops], hops) for hops in sorted(by_hops)]


def _supply(capture: Capture, options: Options) -> "Supply | None":
    if options.vdd is None:
        return None
    from ledwire.survey.supply import find_supply

    supply = find_supply(options.vdd, capture)
    lines = [*options.din_names(), *(options.dout_names() or ())]
    if supply.channel and supply.channel.name.casefold() in map(str.casefold, lines):
        raise LedwireError(
            f"{supply.channel.name} cannot be both the supply (--vdd) and a data line"
        )
    return supply


def _is_whole_run(capture: Capture) -> bool:
    """Return whether this is a simulator's dump from time 0, before which nothing was sent."""
    return capture.timebase.is_simulation and capture.timebase.origin_ns == 0


def _clock(capture: Capture, options: Options) -> Clock:
    timebase = capture.timebase
    try:
        return Clock(timebase.tick_ns, timebase.resolution_ns, timebase.origin_ns, timebase.exact)
    except ValueError as error:
        dins = names.find_dins(capture.channels, options.din_names()) or capture.channels
        raise too_coarse(capture, options.settings().chip, dins, str(error)) from None
