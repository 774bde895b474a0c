"""All the lines of a lane, from blocks of edges to the events of `sk6812.protocol`.

A gap in the recording cuts frames as the capture's ends do. So the blocks after one are held
until it is seen where the frames that it has cut come to their ends, which aligns their pixels.
"""

from collections.abc import Sequence

import numpy as np

from ledwire.formats.capture import Block
from ledwire.lane.pulses import PulseJudge
from ledwire.lane.unknown_levels import UnknownLevels
from ledwire.lane.vector_slicer import VectorSlicer, pack_bits
from ledwire.survey.alignment import ALIGNED_BITS, cut_frame_bits
from sk6812.forwarding.chain import Chain
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import NOTE, Fault, Finding, Frame, Listener
from sk6812.protocol.frames import Framer
from sk6812.protocol.input_frames import InputFramer
from sk6812.protocol.lead import CutBits
from sk6812.protocol.timing import Timing


class Slicers:
    """Slices DIN and its `probes`, given as (channel, hops) in rising order of hops.

    `levels` and `cut_bits` have, for each line, its level at tick 0 and what `cut_frame_bits`
    says of its start. `on_probes` hear of the probes' frames and of forwarding.
    """

    def __init__(
        self,
        timing: Timing,
        din: str,
        probes: Sequence[tuple[str, int]],
        levels: Sequence[int],
        cut_bits: Sequence[CutBits | None],
        on_din: Sequence[Listener],
        on_probes: Sequence[Listener],
        probe_colours: bool,
    ) -> None:
        self._timing = timing
        self._chain = Chain(timing, din, probes, *on_probes) if probes else None
        chained = [self._chain] if self._chain else []
        listeners = [*on_din, *chained]
        self.framers: list[Framer] = [InputFramer(din, timing, listeners, cut_bits[0], pack_bits)]
        pack = pack_bits if probe_colours else None
        self.framers += [
            Framer(name, timing, [*on_probes, *chained], bits, pack)
            for (name, _), bits in zip(probes, cut_bits[1:], strict=True)
        ]
        # Only a line that has shown an x or z has one, so that the others pay nothing.
        self._unknown: dict[Framer, UnknownLevels] = {}
        pulse_judge = PulseJudge(self.framers[0])
        self.lows_after = pulse_judge.lows_after
        self._slicers = [
            VectorSlicer(framer, level, None if at else pulse_judge)
            for at, (framer, level) in enumerate(zip(self.framers, levels, strict=True))
        ]
        self._end = 0
        self._gaps = 0
        self._first_gap: tuple[Frame, int, int] | None = None
        # Where the recording resumed, and the blocks since, while they are held.
        self._origin: int | None = None
        self._held: list[Block] = []

    def feed(self, block: Block) -> None:
        for start, stop in block.gaps:
            before, block = block._replace(gaps=()).split(start)
            if not self._end and self._origin is None:
                self._origin = 0  # the frame that `cut_bits` counted may run into this gap
            self._take(before)
            self._interrupt(start)
            self._gaps += 1
            self._first_gap = self._first_gap or (self.framers[0].frame, start, stop)
            _, block = block.split(stop + 1)
            self._origin = stop
        self._take(block)

    def finish(self, end: int) -> None:
        self._interrupt(end)
        for framer in self.framers:
            framer.finish()
        if self._first_gap:
            self._note_gaps(*self._first_gap)

    def _note_gaps(self, frame: Frame, start: int, stop: int) -> None:
        seen = format_ns((stop - start) * self._timing.clock.tick_ns)
        more = f", and {self._gaps - 1} more" if self._gaps > 1 else ""
        text = f"the recording has a gap of {seen}{more}: what was sent then is not judged"
        if frame.index < 0:
            frame = Frame(frame.channel, 0, start, False, frame.pixel_bits)
        fault = Fault("unchecked", NOTE, text, "not recorded")
        self.framers[0].report(Finding(fault, frame, max(frame.bits - 1, 0), start, (start, stop)))

    def _take(self, block: Block) -> None:
        if self._origin is None:
            self._slice(block)
        else:
            self._held.append(block._replace(volts=()))
            self._release(self._origin, waiting=True)

    def _release(self, origin: int, waiting: bool) -> None:
        """Resume with the held blocks, unless a frame's end is worth `waiting` for."""
        levels, end, latch = self._held[0].levels, self._held[-1].end, self._timing.latch
        lines = [
            np.concatenate(parts) for parts in zip(*(b.edges for b in self._held), strict=True)
        ]
        cut_bits = [
            cut_frame_bits(edges, level, origin, end, latch)
            for edges, level in zip(lines, levels, strict=True)
        ]
        all_seen = end > origin + latch and all(map(self._is_enough, cut_bits))
        if waiting and not all_seen and max(map(len, lines)) <= 2 * ALIGNED_BITS + 2:
            return
        for slicer, level, bits in zip(self._slicers, levels, cut_bits, strict=True):
            slicer.resume(origin, level, bits)
        if self._chain:
            self._chain.resume(origin)
        held, self._held, self._origin = self._held, [], None
        for block in held:
            self._slice(block)

    def _is_enough(self, cut: CutBits | None) -> bool:
        """A header or a trailer is told from pixels by the next frame."""
        format = self._timing.settings.format
        has_fields = format.header or format.trailer
        return cut is not None and not (has_fields and cut.recorded and cut.next_frame is None)

    def _slice(self, block: Block) -> None:
        for framer, spans in zip(self.framers, block.unknown, strict=False):
            if spans and framer not in self._unknown:
                self._unknown[framer] = UnknownLevels(framer)
                framer.listeners.append(self._unknown[framer])
            if spans:
                self._unknown[framer].add(spans)
        for slicer, edges in zip(self._slicers, block.edges, strict=True):
            slicer.feed(edges, block.end)
        self._end = block.end
        if self._chain:
            self._chain.advance(min(each.delivered_until(block.end) for each in self._slicers[1:]))

    def _interrupt(self, end: int) -> None:
        if self._origin is not None:
            self._release(self._origin, waiting=False)
        for slicer in self._slicers:
            slicer.interrupt(end)
        for unknown in self._unknown.values():
            unknown.interrupt()
        if self._chain:
            self._chain.finish()
