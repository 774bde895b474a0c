"""Bits into frames and pixels, and the rules that look at those.

A slicer, the loop in `host.slicer` or the vectors of the batch command, drives a framer: `begin`
at a frame's first edge, `extend` with its bits, `end` at the latch, `finish` when the capture is
over. Around a gap in the recording it calls `interrupt` and `resume`.
"""

import math

from ..pixel_format import pack_bits
from .clock import OWN_OUTPUT_RATE_HZ, format_ns
from .events import ERROR, NOTE, WARNING, Bits, Fault, Finding, Frame, plural
from .losses import excuse
from .means import is_checkpoint, judge_mean
from .reshaped import OwnHighs
from .symbols import AMBIGUOUS, count_ambiguous, first_ambiguous
from .timing import WIDTH_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .events import Listener
    from .timing import Judge

    Pack = Callable[[bytes], bytes]

# A lost pulse next to a reset leaves no trace, so a frame that lacks fewer bits may be whole.
_LOST_UNSEEN_BITS = 4


class Framer:
    """The frames of one line, held to no limit: all that a probe on an LED's output needs.

    `cut_bits` is the length of a first frame whose start is cut, from a caller that has looked
    ahead to its end. One that has numpy may give a faster `pack`, or None for no colours.
    `origin` is the tick at which the recording began, or resumed.
    """

    def __init__(
        self,
        channel: "str",
        judge: "Judge",
        listeners: "Sequence[Listener]",
        cut_bits: "int | None" = None,
        pack: "Pack | None" = pack_bits,
    ) -> "None":
        self.channel = channel
        self.judge = judge
        self.listeners = list(listeners)
        self.format = judge.settings.format
        self.pixel_bits = self.format.bits
        self.own_highs = self._own_highs()
        self.frame = Frame(channel, -1, 0, False, self.pixel_bits)
        self.open = False
        self.frames = 0
        self.ambiguous_bits = 0
        self.origin = 0
        self._cut_bits = cut_bits
        self._pack = pack
        self._follows_a_frame = False
        self._spare = b""
        self._undersampled = False

    def begin(self, start: "int") -> "None":
        clean = self._follows_a_frame or start - self.origin >= self.judge.latch
        lead = 0 if clean else (self._cut_bits or 0) % self.pixel_bits
        self.frame = Frame(self.channel, self.frames, start, clean, self.pixel_bits, lead)
        self.open = True
        self._spare = b""
        self._undersampled = False
        for listener in self.listeners:
            listener.began(self.frame)

    def extend(self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        frame = self.frame
        waiting = self._spare + (
            symbols[max(0, frame.lead - frame.bits) :] if frame.lead else symbols
        )
        whole = len(waiting) - len(waiting) % self.pixel_bits
        self._spare = waiting[whole:]
        colours = b""
        if whole and self._pack:
            colours = self.format.from_wire(waiting[:whole], self._pack)
        bits = Bits(frame, symbols, rises, falls, colours)
        frame.bits += len(symbols)
        frame.pixels += whole // self.pixel_bits
        frame.end = falls[-1]
        if AMBIGUOUS in symbols or AMBIGUOUS | 1 in symbols:
            self._doubt(bits)
        self._inspect(bits)
        for listener in self.listeners:
            listener.received(bits)

    def end(self, latched: "bool") -> "None":
        self.open = False
        if self.frame.bits:
            self.frame.clean_end = latched
            self.frames += 1
            self._follows_a_frame = True
            self._conclude()
            for listener in self.listeners:
                listener.ended(self.frame)

    def interrupt(self) -> "None":
        if self.open:
            self.end(latched=False)

    def resume(self, origin: "int", cut_bits: "int | None") -> "None":
        self.origin = origin
        self._cut_bits = cut_bits
        self._follows_a_frame = False

    def finish(self) -> "None":
        self.interrupt()

    def report(self, finding: "Finding") -> "None":
        for listener in self.listeners:
            listener.found(finding)

    def _own_highs(self) -> "OwnHighs | None":
        return OwnHighs(self.judge.chip, self.judge.clock)

    def _doubt(self, bits: "Bits") -> "None":
        self.ambiguous_bits += count_ambiguous(bits.symbols)
        at = first_ambiguous(bits.symbols)
        if at is not None and not self._undersampled:
            self._undersampled = True
            rise, fall = bits.rises[at], bits.falls[at]
            seen = format_ns((fall - rise) * self.judge.clock.tick_ns)
            text = "a high of {} could be a 0 or a 1, so colours may be misread; {}".format(
                seen, self._rate_advice()
            )
            fault = Fault("undersampled", WARNING, text, "0 or 1?")
            self.report(Finding(fault, bits.frame, bits.first + at, rise, (rise, fall)))

    def _rate_advice(self) -> "str":
        chip = self.judge.chip
        room_ns = chip.t1h[0] - chip.t0h[1]
        if not self.own_highs and not room_ns:
            return "this datasheet allows {} ns as both".format(chip.t0h[1])
        hertz = OWN_OUTPUT_RATE_HZ if self.own_highs else math.ceil(2000 / room_ns) * 10**6
        return self.judge.clock.advise(hertz)

    def _inspect(self, bits: "Bits") -> "None":
        """Judge the bits that have just come."""

    def _conclude(self) -> "None":
        """Judge the frame that has just ended."""


class InputFramer(Framer):
    """DIN, which the datasheet binds."""

    def __init__(
        self,
        channel: "str",
        judge: "Judge",
        listeners: "Sequence[Listener]",
        cut_bits: "int | None" = None,
        pack: "Pack" = pack_bits,
    ) -> "None":
        super().__init__(channel, judge, listeners, cut_bits, pack)
        self._last_rise = 0
        self._leftover_rise = 0
        self._judged = self.frame
        self._warned_means = set()  # type: set[str]

    def begin(self, start: "int") -> "None":
        before = self.frame
        fault = self.judge.reset(start - before.end) if self._follows_a_frame else None
        if fault:
            fault = excuse(fault) if self.judge.losses.suspected() else fault
            span = (before.end, start)
            self.report(Finding(fault, before, before.bits - 1, self._last_rise, span))
        if self.judge.losses.possible:
            self.judge.losses.forget()
        super().begin(start)

    def finish(self) -> "None":
        super().finish()
        self._judge_means()

    def _own_highs(self) -> "OwnHighs | None":
        settings = self.judge.settings
        if settings.reshaped:
            return OwnHighs(settings.chip, self.judge.clock, settings.threshold_ns)
        return None

    def _inspect(self, bits: "Bits") -> "None":
        frame = bits.frame
        self._last_rise = bits.rises[-1]
        if 0 < len(self._spare) <= len(bits.symbols):
            self._leftover_rise = bits.rises[-len(self._spare)]
        if self.judge.losses.possible:
            self.judge.losses.watch(bits.rises, bits.falls)
        if frame.clean_start:
            if self.judge.chip.grey_limit:
                self._judge_drive(bits, self.judge.chip.grey_limit)
        elif not bits.first:
            text = "the capture starts too late to show the reset before this frame, so " + (
                "its alignment to pixels is uncertain"
                if self._cut_bits is None
                else "its pixels are aligned to its end"
            )
            span = (frame.start, bits.falls[min(len(bits.falls), self.pixel_bits) - 1])
            fault = Fault("truncated", NOTE, text, "start cut")
            self.report(Finding(fault, frame, 0, frame.start, span))

    def _conclude(self) -> "None":
        frame = self._judged = self.frame
        leftover = len(self._spare)
        if frame.complete and leftover:
            text = "frame of {}: {} of {} bits, and {} left over".format(
                plural(frame.bits, "bit"), plural(frame.pixels, "pixel"), self.pixel_bits, leftover
            )
            fault = Fault("partial-pixel", ERROR, text, plural(leftover, "bit") + " over")
            losses = self.judge.losses
            if losses.suspected() or (
                losses.possible and self.pixel_bits - leftover < _LOST_UNSEEN_BITS
            ):
                fault = excuse(fault)
            rise = self._leftover_rise
            self.report(Finding(fault, frame, frame.bits - leftover, rise, (rise, frame.end)))
        elif frame.clean_start and not frame.clean_end:
            text = "the capture ends before this frame's reset, after " + plural(frame.bits, "bit")
            fault = Fault("truncated", NOTE, text, "end cut")
            rise = self._last_rise
            self.report(Finding(fault, frame, frame.bits - 1, rise, (rise, frame.end)))
        if frame.clean_end and is_checkpoint(self.frames):
            self._judge_means()

    def _judge_means(self) -> "None":
        frame = self._judged
        for rule in WIDTH_RULES:
            fault = (
                None if rule in self._warned_means else judge_mean(self.judge, rule, self.frames)
            )
            if fault:
                self._warned_means.add(rule)
                self.report(Finding(fault, frame, 0, frame.start, (frame.start, frame.end)))

    def _judge_drive(self, bits: "Bits", share: "float") -> "None":
        size = self.pixel_bits // 8
        most = int(share * 255)
        pixels = zip(bits.colours[0::size], bits.colours[1::size], bits.colours[2::size])  # noqa: B905
        over = [(at, max(rgb)) for at, rgb in enumerate(pixels) if all(rgb) and max(rgb) > most]
        if over:
            level = max(level for _, level in over)
            text = "level {} with all three colours lit, over the limit of {} ({:.0f} %)".format(
                level, most, share * 100
            )
            fault = Fault("overdrive", WARNING, text, "level {}".format(level), level)
            at = over[0][0] * self.pixel_bits
            span = (bits.rises[at], bits.falls[at + self.pixel_bits - 1])
            self.report(Finding(fault, bits.frame, bits.first + at, span[0], span, len(over)))
