"""Bits into frames and pixels, and the rules that look at those.

A slicer, the loop in `slicer` or the vectors of the batch command, drives a line: `begin` at a
frame's first edge, `extend` with its bits, `end` at the latch, `finish` when the capture is over.
"""

import math

from .clock import OWN_OUTPUT_RATE_HZ, format_ns
from .events import ERROR, NOTE, WARNING, Bits, Fault, Finding, Frame, plural
from .losses import excuse
from .means import is_checkpoint, judge_mean
from .reshaped import OwnHighs
from .symbols import AMBIGUOUS, colour_sorter, count_ambiguous, first_ambiguous, to_bytes
from .timing import WIDTH_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .events import Listener
    from .timing import Judge

    ToBytes = Callable[[bytes], bytes]

# A lost pulse next to a reset leaves no trace, so a frame that lacks fewer bits may be whole.
_LOST_UNSEEN_BITS = 4


class Line:
    """A probe on an LED's output: decoded, and held to no limit.

    `lead` is how many bits of the first frame come before its first whole pixel, for a caller
    that has looked ahead. One that has numpy may give a faster `to_bytes`, or None for no colours.
    """

    def __init__(self, channel: "str", judge: "Judge", listeners: "Sequence[Listener]") -> "None":
        self.channel = channel
        self.judge = judge
        self.listeners = list(listeners)
        self.pixel_bits = judge.settings.bits_per_pixel
        self.own_highs = OwnHighs(judge.chip, judge.clock)  # type: OwnHighs | None
        self.lead = None  # type: int | None
        self.to_bytes = to_bytes  # type: ToBytes | None
        self._to_colours = colour_sorter(judge.settings.order)
        self.frame = Frame(channel, -1, 0, False, self.pixel_bits)
        self.open = False
        self.frames = 0
        self.ambiguous_bits = 0
        self._spare = b""
        self._undersampled = False

    def begin(self, start: "int") -> "None":
        clean = self.frames > 0 or start >= self.judge.latch
        self.frame = Frame(self.channel, self.frames, start, clean, self.pixel_bits)
        if not clean:
            self.frame.lead = self.lead or 0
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
        if whole and self.to_bytes:
            colours = self._to_colours(self.to_bytes(waiting[:whole]))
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
            self._conclude()
            for listener in self.listeners:
                listener.ended(self.frame)

    def finish(self) -> "None":
        if self.open:
            self.end(latched=False)

    def report(self, finding: "Finding") -> "None":
        for listener in self.listeners:
            listener.found(finding)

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


class InputLine(Line):
    """DIN, which the datasheet binds."""

    def __init__(self, channel: "str", judge: "Judge", listeners: "Sequence[Listener]") -> "None":
        super().__init__(channel, judge, listeners)
        settings = judge.settings
        self.own_highs = (
            OwnHighs(judge.chip, judge.clock, settings.threshold_ns) if settings.reshaped else None
        )
        self._last_rise = 0
        self._leftover_rise = 0
        self._judged = self.frame
        self._warned_means = set()  # type: set[str]

    def begin(self, start: "int") -> "None":
        before = self.frame
        fault = self.judge.reset(start - before.end) if self.frames else None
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
                if self.lead is None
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
