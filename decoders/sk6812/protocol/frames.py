"""Bits into frames, and those into a header, pixels and a trailer.

A slicer, the loop in `host.slicer` or the vectors of the batch command, drives a framer: `begin`
at a frame's first edge, `extend` with its bits, `end` at the latch, `finish` when the capture is
over. Around a gap in the recording it calls `interrupt` and `resume`.
"""

import math

from ..pixel_format import pack_bits
from .clock import BEST_RATE_HZ, OWN_OUTPUT_RATE_HZ, format_ns
from .events import WARNING, Bits, Fault, Fields, FieldValue, Finding, Frame
from .reshaped import OutputThreshold
from .symbols import AMBIGUOUS, count_ambiguous, first_ambiguous, to_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from ..fields import FieldLayout
    from .events import Listener
    from .lead import CutBits
    from .timing import Timing

    Pack = Callable[[bytes], bytes]


def split_frames(lows: "Iterable[float]", latch: "float") -> "list[int]":
    """Return the index of the first pulse after each low that ends a frame.

    `lows` has the low after each pulse, in the same unit as `latch`.
    """
    return [at for at, low in enumerate(lows, 1) if low >= latch]


class Framer:
    """The frames of one line, held to no limit: all that a probe on an LED's output needs.

    A caller that can look ahead gives `cut_bits`. One that has numpy may give a faster `pack`, or
    None for no colours.
    `origin` is the tick at which the recording began, or resumed.

    Only a frame's last call of `extend` may break a piece: the first piece has `first_bits`,
    which is the header if the chip has one, and each later piece has `pixel_bits`.
    """

    def __init__(
        self,
        channel: "str",
        timing: "Timing",
        listeners: "Sequence[Listener]",
        cut_bits: "CutBits | None" = None,
        pack: "Pack | None" = pack_bits,
    ) -> "None":
        self.channel = channel
        self.timing = timing
        self.listeners = list(listeners)
        self.format = timing.settings.format
        self.pixel_bits = self.format.bits
        self.first_bits = self.format.header_bits or self.pixel_bits
        self.own_highs = self._own_highs()
        self.frame = Frame(channel, -1, 0, False, self.pixel_bits)
        self.open = False
        self.frames = 0
        self.ambiguous_bits = 0
        self.origin = 0
        self._cut_bits = cut_bits
        self._pack = pack
        self._has_fields = bool(self.format.header or self.format.trailer)
        self._follows_a_frame = False
        self._spare = b""
        self._undersampled = False
        # The edges of the last bits, for a trailer.
        self._last_rises = []  # type: list[int]
        self._last_falls = []  # type: list[int]

    def begin(self, start: "int") -> "None":
        clean = self._follows_a_frame or start - self.origin >= self.timing.latch
        lead = self._cut_bits.lead(self.format) if self._cut_bits and not clean else 0
        self.frame = Frame(self.channel, self.frames, start, clean, self.pixel_bits, lead)
        self.open = True
        self._spare = b""
        self._undersampled = False
        for listener in self.listeners:
            listener.began(self.frame)

    def extend(self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        frame = self.frame
        if self._has_fields and self._watch_fields(symbols, rises, falls):
            return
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
            trailer = self.format.trailer
            if latched and trailer and len(self._spare) == trailer.bits:
                self._announce("trailer", trailer, self._spare, self._last_rises, self._last_falls)
            self._conclude()
            for listener in self.listeners:
                listener.ended(self.frame)

    def interrupt(self, end: "int | None" = None, rise: "int | None" = None) -> "None":
        """The recording stops: at tick `end` if known, and in a high if that has a `rise`."""
        if self.open:
            self.end(latched=False)

    def resume(self, origin: "int", cut_bits: "CutBits | None") -> "None":
        self.origin = origin
        self._cut_bits = cut_bits
        self._follows_a_frame = False

    def finish(self) -> "None":
        """The capture is over. Call `interrupt` first if its end is known."""
        self.interrupt()

    def report(self, finding: "Finding") -> "None":
        for listener in self.listeners:
            listener.found(finding)

    def _own_highs(self) -> "OutputThreshold | None":
        return OutputThreshold(self.timing.chip, self.timing.clock)

    def _watch_fields(
        self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]"
    ) -> "bool":
        """Read a header, and keep the edges for a trailer. True if the bits are dealt with."""
        frame, header, size = self.frame, self.format.header, self.pixel_bits
        if self.format.trailer:
            keep = -self.format.trailer_bits
            self._last_rises = (self._last_rises + list(rises[keep:]))[keep:]
            self._last_falls = (self._last_falls + list(falls[keep:]))[keep:]
        if frame.bits or not header:
            return False
        if frame.clean_start or self._starts_with(header, symbols):
            frame.has_header, frame.lead = True, header.bits
            if len(symbols) >= header.bits:
                self._announce("header", header, symbols[: header.bits], rises, falls)
            return False
        if self._cut_bits:
            frame.lead = max(frame.lead, self._cut_bits.lead_past_header(self.format, symbols))
        if len(symbols) > size:
            # What was gathered as a header is pixels, which a host shows one at a time.
            self.extend(symbols[:size], rises[:size], falls[:size])
            self.extend(symbols[size:], rises[size:], falls[size:])
            return True
        return False

    def _starts_with(self, header: "FieldLayout", symbols: "bytes") -> "bool":
        """Whether a frame has its header although the reset before it was not seen."""
        cut = self._cut_bits
        if not header.checked:
            return not (cut and cut.recorded) or self.frame.lead == header.bits
        # A header that lacks its first few bits may pass its check with those of a pixel.
        if cut and cut.recorded != cut.next_frame:
            rest = cut.lead_past_header(self.format, symbols)
            if self.frame.lead < rest < header.bits:
                return False
        return len(symbols) >= header.bits and not header.flaw(to_number(symbols[: header.bits]))

    def _announce(
        self,
        kind: "str",
        layout: "FieldLayout",
        symbols: "bytes",
        rises: "Sequence[int]",
        falls: "Sequence[int]",
    ) -> "None":
        word, first, values = to_number(symbols), 0, []
        for field, number in zip(layout.fields, layout.numbers(word)):  # noqa: B905
            span = (rises[first], falls[first + field.bits - 1])
            values.append(FieldValue(field.name, number, field.describe(number), span))
            first += field.bits
        fields = Fields(self.frame, kind, values, layout.flaw(word))
        self._inspect_fields(fields, symbols)
        for listener in self.listeners:
            listener.fields(fields)

    def _doubt(self, bits: "Bits") -> "None":
        self.ambiguous_bits += count_ambiguous(bits.symbols)
        at = first_ambiguous(bits.symbols)
        if at is not None and not self._undersampled:
            self._undersampled = True
            rise, fall = bits.rises[at], bits.falls[at]
            seen = format_ns((fall - rise) * self.timing.clock.tick_ns)
            text = "a high of {} could be a 0 or a 1, so colours may be misread; {}".format(
                seen, self._rate_advice()
            )
            fault = Fault("undersampled", WARNING, text, "0 or 1?")
            self.report(Finding(fault, bits.frame, bits.first + at, rise, (rise, fall)))

    def _rate_advice(self) -> "str":
        chip = self.timing.chip
        room_ns = chip.t1h[0] - chip.t0h[1]
        if not self.own_highs and not room_ns:
            return "this datasheet allows {} ns as both".format(chip.t0h[1])
        is_fine = self.timing.clock.is_as_fine_as(BEST_RATE_HZ)
        if self.own_highs and self.own_highs.guessing and is_fine:
            return "send a colour that has both"
        hertz = OWN_OUTPUT_RATE_HZ if self.own_highs else math.ceil(2000 / room_ns) * 10**6
        return self.timing.clock.advise(hertz)

    def _inspect(self, bits: "Bits") -> "None":
        """Judge the bits that have just come."""

    def _inspect_fields(self, fields: "Fields", symbols: "bytes") -> "None":
        """Judge a header or a trailer."""

    def _conclude(self) -> "None":
        """Judge the frame that has just ended."""
