"""Turns blocks of edges on all lines of a lane into the events of `sk6812.protocol`.

A gap in the recording cuts frames, just as the start and the end of the capture do. The pixels of
a frame whose start is cut are counted back from its end, so the blocks after a gap are held until
that end has been seen.
"""

from collections.abc import Sequence

import numpy as np

from ledwire.formats.capture import Block
from ledwire.lane.pulses import PulseChecker
from ledwire.lane.unknown_levels import UnknownLevels
from ledwire.lane.vector_slicer import VectorSlicer, pack_bits
from ledwire.survey.frames import ALIGNED_BITS, cut_frame_bits
from ledwire.survey.plan import Plan
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import NOTE, Fault, Finding, Frame, Listener
from sk6812.protocol.frame_rules import InputFramer
from sk6812.protocol.frames import CutBits, Framer
from sk6812.protocol.widths import Timing


class LaneSlicer:
    """Slices DIN and the probes of a plan.

    The listeners `on_din` hear DIN's events, and those `on_probes` hear the probes' events and
    the results of forwarding. The probes' colours are only worked out with `probe_colours`. See
    `PulseChecker` for `locate_every_frame`.
    """

    def __init__(
        self,
        plan: Plan,
        timing: Timing,
        on_din: Sequence[Listener],
        on_probes: Sequence[Listener],
        probe_colours: bool,
        locate_every_frame: bool = False,
    ) -> None:
        self._timing = timing
        # For a chip whose line rests high, the levels are inverted: to the rules, the pulse that
        # carries a bit is always a high.
        self._idles_high = plan.settings.format.idle_high
        din, probes = plan.din, [(probe.label, probe.hops) for probe in plan.probes]
        self._chain = None
        if probes:
            from sk6812.forwarding.chain import ForwardingCheck  # imports are most of a short run

            self._chain = ForwardingCheck(timing, din.label, probes, *on_probes)
        chain = [self._chain] if self._chain else []
        self.framers: list[Framer] = [
            InputFramer(din.label, timing, [*on_din, *chain], din.cut_bits, pack_bits)
        ]
        pack = pack_bits if probe_colours else None
        self.framers += [
            Framer(probe.label, timing, [*on_probes, *chain], probe.cut_bits, pack)
            for probe in plan.probes
        ]
        checker = PulseChecker(self.framers[0], locate_every_frame)
        self.lows_after = checker.lows_after
        self._slicers = [
            VectorSlicer(framer, line.level ^ self._idles_high, checker if line is din else None)
            for framer, line in zip(self.framers, plan.lines, strict=True)
        ]
        # A line only gets this listener once it has shown an x or z, so the others pay nothing.
        self._unknown_levels: dict[Framer, UnknownLevels] = {}
        self._end = 0
        self._gap_count = 0
        # The frame before the first gap, and the gap's start and stop.
        self._first_gap: tuple[Frame, int, int] | None = None
        # While blocks are held: the tick at which the recording resumed, and the blocks since.
        self._resumed_at: int | None = None
        self._held: list[Block] = []

    def feed(self, block: Block) -> None:
        if self._idles_high:
            block = block.inverted()
        for start, stop in block.gaps:
            before, block = block._replace(gaps=()).split(start)
            if not self._end and self._resumed_at is None:
                # The survey may have counted the first frame across this gap, so count it again.
                self._resumed_at = 0
            self._slice_or_hold(before)
            self._interrupt(start)
            self._gap_count += 1
            self._first_gap = self._first_gap or (self.framers[0].frame, start, stop)
            _, block = block.split(stop + 1)
            self._resumed_at = stop
        self._slice_or_hold(block)

    def finish(self, end: int) -> None:
        self._interrupt(end)
        for framer in self.framers:
            framer.finish()
        if self._first_gap:
            self._report_gaps(*self._first_gap)

    def _report_gaps(self, frame: Frame, start: int, stop: int) -> None:
        length = format_ns((stop - start) * self._timing.clock.tick_ns)
        more = f", and {self._gap_count - 1} more" if self._gap_count > 1 else ""
        text = f"the recording has a gap of {length}{more}: what was sent then is not judged"
        if frame.index < 0:  # no frame had begun before the gap
            frame = Frame(frame.channel, 0, start, False, frame.pixel_bits)
        fault = Fault("unchecked", NOTE, text, "not recorded")
        self.framers[0].report(Finding(fault, frame, max(frame.bits - 1, 0), start, (start, stop)))

    def _slice_or_hold(self, block: Block) -> None:
        if self._resumed_at is None:
            self._slice(block)
        else:
            self._held.append(block._replace(volts=()))
            self._release(self._resumed_at, may_wait=True)

    def _release(self, origin: int, may_wait: bool) -> None:
        """Slice the held blocks. If it `may_wait`, only once they show where the cut frames end."""
        levels, end, latch = self._held[0].levels, self._held[-1].end, self._timing.latch
        lines = [
            np.concatenate(parts) for parts in zip(*(b.edges for b in self._held), strict=True)
        ]
        cut_bits = [
            cut_frame_bits(edges, level, origin, end, latch)
            for edges, level in zip(lines, levels, strict=True)
        ]
        can_align = end > origin + latch and all(map(self._can_align, cut_bits))
        if may_wait and not can_align and max(map(len, lines)) <= 2 * ALIGNED_BITS + 2:
            return
        for slicer, level, bits in zip(self._slicers, levels, cut_bits, strict=True):
            slicer.resume(origin, level, bits)
        if self._chain:
            self._chain.resume(origin)
        held, self._held, self._resumed_at = self._held, [], None
        for block in held:
            self._slice(block)

    def _can_align(self, cut: CutBits | None) -> bool:
        """With a header or a trailer, it takes the next frame too to tell where the pixels are."""
        format = self._timing.settings.format
        has_fields = format.header or format.trailer
        return cut is not None and not (has_fields and cut.recorded and cut.next_frame is None)

    def _slice(self, block: Block) -> None:
        for framer, spans in zip(self.framers, block.unknown, strict=False):
            if spans and framer not in self._unknown_levels:
                self._unknown_levels[framer] = UnknownLevels(framer)
                framer.listeners.append(self._unknown_levels[framer])
            if spans:
                self._unknown_levels[framer].add(spans)
        for slicer, edges in zip(self._slicers, block.edges, strict=True):
            slicer.feed(edges, block.end)
        self._end = block.end
        if self._chain:
            self._chain.advance(min(each.delivered_until(block.end) for each in self._slicers[1:]))

    def _interrupt(self, end: int) -> None:
        """The recording stops at tick `end`, for a gap or for good."""
        if self._resumed_at is not None:
            self._release(self._resumed_at, may_wait=False)
        for slicer in self._slicers:
            slicer.interrupt(end)
        for listener in self._unknown_levels.values():
            listener.interrupt()
        if self._chain:
            self._chain.finish()
