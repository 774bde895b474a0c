"""Groups a line's bits into frames, and each frame into a header, pixels and a trailer.

A slicer turns edges into bits and drives a `Framer`. It calls `begin` at a frame's first edge,
`extend` with its bits, `end` at the latch, and `finish` when the capture is over. Around a gap in
the recording it calls `interrupt` and `resume`.

A capture may start in the middle of a frame. A caller that can look ahead then gives `CutBits`,
from which that frame's pixels are counted back from its end.
"""

import math

from ..pixel_format import pack_bits
from .clock import BEST_RATE_HZ, OWN_OUTPUT_RATE_HZ, format_ns
from .events import WARNING, Bits, Fault, Fields, FieldValue, Finding, Frame
from .highs import OutputThreshold
from .symbols import AMBIGUOUS, CUT, count_ambiguous, first_ambiguous, to_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from ..fields import FieldLayout
    from ..pixel_format import PixelFormat
    from .events import Listener
    from .widths import Timing

    Pack = Callable[[bytes], bytes]

# This many bits of a header's check match by chance in less than one cut frame in a hundred.
_SIGNIFICANT_CHECK_BITS = 8
_AMBIGUOUS_ONE = AMBIGUOUS | 1


def split_frames(lows: "Iterable[float]", latch: "float") -> "list[int]":
    """Return the index of the first pulse after each low that ends a frame.

    `lows` has the low after each pulse, in the same unit as `latch`.
    """
    return [at for at, low in enumerate(lows, 1) if low >= latch]


class CutBits:
    """What a caller that looked ahead knows of a first frame whose start the capture cut.

    `recorded` is the number of its bits in the capture. It is 0 if no frame is cut: the first one
    follows a reset, or the start of a simulation. `next_frame` is the number of bits of the
    complete frame after the cut one, or None if that was not seen.
    """

    def __init__(self, recorded: "int", next_frame: "int | None" = None) -> "None":
        self.recorded = recorded
        self.next_frame = next_frame

    def is_aligned(self, format: "PixelFormat") -> "bool":
        """Return whether the frame's pixels can be counted back from its end.

        Some drivers omit a chip's trailer, and only a complete frame shows whether this one does.
        """
        ends = (0, format.trailer_bits)
        return self.recorded > 0 and (not format.trailer or self._after_pixels(format) in ends)

    def bits_to_skip(self, format: "PixelFormat") -> "int":
        """Return how many bits come before the first whole pixel, if none belongs to a header."""
        trailer_bits = 0 if self._after_pixels(format) == 0 else format.trailer_bits
        return (self.recorded - trailer_bits) % format.bits if self.recorded else 0

    def bits_to_skip_with_header(self, format: "PixelFormat", symbols: "bytes") -> "int":
        """Return how many bits to skip before the first pixel, including any rest of a cut header.

        `symbols` are the frame's first bits. If they could be either a header or a pixel, they are
        taken for a header: it is better to leave out one LED than to show one that was not sent.
        """
        skipped, header = self.bits_to_skip(format), format.header
        if not header or not header.checked or not self.recorded:
            return skipped
        # If the next frame has the same length, this much of the header was recorded.
        longest = header.bits - max((self.next_frame or 0) - self.recorded, 0)
        rests = range(skipped + format.bits, min(header.bits, len(symbols)) + 1, format.bits)
        for rest in reversed(rests):
            # The first pulse may be cut too, so it is left out of the check.
            known = symbols[int(rest > header.bits // 2) : rest]
            is_significant = len(known) - header.bits // 2 >= _SIGNIFICANT_CHECK_BITS
            is_plausible = is_significant or rest <= longest
            if is_plausible and header.may_end_with(to_number(known), len(known)):
                return rest
        return skipped

    def _after_pixels(self, format: "PixelFormat") -> "int | None":
        """Return how many bits follow the last whole pixel of the next frame."""
        if self.next_frame is None:
            return None
        return (self.next_frame - format.header_bits) % format.bits


class Framer:
    """Makes the frames of one line, and tells its listeners of them.

    It applies no limits, which suits a probe on an LED's output. `InputFramer` adds those of DIN.

    `pack` turns symbols into bytes. A caller with numpy may give a faster one, or None if it needs
    no colours. `origin` is the tick at which the recording began or resumed.

    Each call of `extend` must end on a pixel's boundary, except the last one of a frame. The first
    boundary is after `first_bits` (the header, if the chip has one), and then every `pixel_bits`.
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
        self.output_threshold = self._make_output_threshold()
        self.frame = Frame(channel, -1, 0, False, self.pixel_bits)
        self.open = False
        self.frames = 0
        self.ambiguous_bits = 0
        self.origin = 0
        self._cut_bits = cut_bits
        self.pack = pack
        self._has_fields = bool(self.format.header or self.format.trailer)
        self._follows_a_frame = False
        # The symbols after the frame's last whole pixel so far.
        self._leftover = b""
        self._reported_ambiguity = False
        # The edges of the latest bits, which may turn out to be the trailer.
        self._last_rises = []  # type: list[int]
        self._last_falls = []  # type: list[int]

    def begin(self, start: "int") -> "None":
        clean = self._follows_a_frame or start - self.origin >= self.timing.latch
        skipped = 0
        if not clean and self._cut_bits:
            clean, skipped = not self._cut_bits.recorded, self._cut_bits.bits_to_skip(self.format)
        frame = self.frame = Frame(
            self.channel, self.frames, start, clean, self.pixel_bits, skipped
        )
        self.open = True
        self._leftover = b""
        self._reported_ambiguity = False
        for listener in self.listeners:
            listener.began(frame)

    def extend(
        self,
        symbols: "bytes",
        rises: "Sequence[int]",
        falls: "Sequence[int]",
        colours: "bytes" = b"",
    ) -> "None":
        """Add bits to the frame. If they are whole pixels, the caller may give their `colours`."""
        frame = self.frame
        if self._has_fields and self._read_fields(symbols, rises, falls):
            return
        if symbols[0] >= CUT and not frame.clean_start and not frame.skipped_bits:
            # The capture cuts the first high of a pixel. Leave that out, unless the bit is known.
            is_known = symbols[0] & 1 or self._is_a_whole_zero(rises, falls)
            frame.skipped_bits = 0 if is_known else self.pixel_bits
        waiting = symbols
        if frame.skipped_bits or self._leftover:
            waiting = self._leftover + symbols[max(frame.skipped_bits - frame.bits, 0) :]
            self._leftover = colours = b""
        pixels, spare = divmod(len(waiting), self.pixel_bits)
        if spare:
            waiting, self._leftover = waiting[:-spare], waiting[-spare:]
        if pixels and self.pack and not colours:
            colours = self.format.from_wire(waiting, self.pack)
        bits = Bits(frame, symbols, rises, falls, colours)
        frame.bits += len(symbols)
        frame.pixels += pixels
        frame.end = falls[-1]
        if AMBIGUOUS in symbols or _AMBIGUOUS_ONE in symbols:
            self._report_ambiguity(bits)
        self._judge_bits(bits)
        for listener in self.listeners:
            listener.received(bits)

    def end(self, latched: "bool") -> "None":
        self.open = False
        frame = self.frame
        if frame.bits:
            frame.clean_end = latched
            self.frames += 1
            self._follows_a_frame = True
            trailer, rest = self.format.trailer, self._leftover
            if trailer and latched and len(rest) == trailer.bits:
                self._report_fields("trailer", trailer, rest, self._last_rises, self._last_falls)
            self._judge_frame()
            for listener in self.listeners:
                listener.ended(frame)

    def interrupt(self, end: "int | None" = None, rise: "int | None" = None) -> "None":
        """The recording stops at tick `end`, if known. If the line is high, it rose at `rise`."""
        if self.open:
            self.end(latched=False)

    def resume(self, origin: "int", cut_bits: "CutBits | None") -> "None":
        """The recording goes on at tick `origin`, after a gap."""
        self.origin = origin
        self._cut_bits = cut_bits
        self._follows_a_frame = False

    def finish(self) -> "None":
        """The capture is over. Call `interrupt` first if the time of its end is known."""
        self.interrupt()

    def report(self, finding: "Finding") -> "None":
        for listener in self.listeners:
            listener.found(finding)

    def _make_output_threshold(self) -> "OutputThreshold | None":
        return OutputThreshold(self.timing.chip, self.timing.clock)

    def _is_a_whole_zero(self, rises: "Sequence[int]", falls: "Sequence[int]") -> "bool":
        """Return whether the first of these pulses, which the capture cuts, is sure to be a 0.

        It is if it makes a whole period with its low, so that at most a sample of it is missing.
        """
        pixel = range(min(len(rises), self.pixel_bits) - 1)
        periods = [rises[at + 1] - rises[at] for at in pixel]
        if len(periods) < 2:
            return False
        missing, clock = max(periods[1:]) - periods[0], self.timing.clock
        shortest_one = (self.output_threshold or self.timing).shortest_one
        is_whole = abs(missing) <= clock.ticks(clock.error_ns)
        return is_whole and falls[0] - rises[0] + max(missing, 0) < shortest_one

    def _read_fields(
        self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]"
    ) -> "bool":
        """Read a header, and keep the edges of a possible trailer.

        Return True if this has also passed the bits on, so that `extend` must not.
        """
        frame, header, size = self.frame, self.format.header, self.pixel_bits
        if self.format.trailer:
            keep = -self.format.trailer_bits
            self._last_rises = (self._last_rises + list(rises[keep:]))[keep:]
            self._last_falls = (self._last_falls + list(falls[keep:]))[keep:]
        if frame.bits or not header:
            return False
        if frame.clean_start or self._starts_with(header, symbols):
            frame.has_header, frame.skipped_bits = True, header.bits
            if len(symbols) >= header.bits:
                self._report_fields("header", header, symbols[: header.bits], rises, falls)
            return False
        if self._cut_bits:
            skipped = self._cut_bits.bits_to_skip_with_header(self.format, symbols)
            frame.skipped_bits = max(frame.skipped_bits, skipped)
        if len(symbols) > size:
            # The slicer collected a header's length, but these bits are pixels. The decoder shows
            # one pixel for each call.
            self.extend(symbols[:size], rises[:size], falls[:size])
            self.extend(symbols[size:], rises[size:], falls[size:])
            return True
        return False

    def _starts_with(self, header: "FieldLayout", symbols: "bytes") -> "bool":
        """Return whether a frame starts with its header, although no reset was seen before it."""
        cut = self._cut_bits
        if not header.checked:
            return not (cut and cut.recorded) or self.frame.skipped_bits == header.bits
        if cut and cut.recorded and cut.recorded != cut.next_frame:
            # Other bits may pass the check by chance. They are no header if whole pixels do not
            # follow them, or if they are better explained as the end of one and part of a pixel.
            skipped = self.frame.skipped_bits
            rest = cut.bits_to_skip_with_header(self.format, symbols)
            if (header.bits - skipped) % self.pixel_bits or skipped < rest < header.bits:
                return False
        return len(symbols) >= header.bits and not header.problem(to_number(symbols[: header.bits]))

    def _report_fields(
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
        fields = Fields(self.frame, kind, values, layout.problem(word))
        self._judge_fields(fields, symbols)
        for listener in self.listeners:
            listener.fields(fields)

    def _report_ambiguity(self, bits: "Bits") -> "None":
        """Count the highs that could be either bit, and report the first of each frame."""
        self.ambiguous_bits += count_ambiguous(bits.symbols)
        at = first_ambiguous(bits.symbols)
        if at is not None and not self._reported_ambiguity:
            self._reported_ambiguity = True
            rise, fall = bits.rises[at], bits.falls[at]
            seen = format_ns((fall - rise) * self.timing.clock.tick_ns)
            text = "a pulse of {} could be a 0 or a 1, so some colours may be wrong; {}".format(
                seen, self._ambiguity_advice()
            )
            fault = Fault("undersampled", WARNING, text, "0 or 1?")
            self.report(Finding(fault, bits.frame, bits.first + at, rise, (rise, fall)))

    def _ambiguity_advice(self) -> "str":
        chip, clock, threshold = self.timing.chip, self.timing.clock, self.output_threshold
        if threshold:
            if threshold.guessing and clock.is_as_fine_as(BEST_RATE_HZ):
                return "send a colour that has both 0 and 1 bits"
            return clock.advise(OWN_OUTPUT_RATE_HZ)
        room_ns = chip.t1h[0] - chip.t0h[1]
        if not room_ns:
            return "this datasheet allows {} ns for both".format(chip.t0h[1])
        # Two samples must fit between the longest legal 0 and the shortest legal 1.
        megahertz = math.ceil(2 * 1000 / room_ns)
        return clock.advise(megahertz * 10**6)

    def _judge_bits(self, bits: "Bits") -> "None":
        """A subclass judges the bits that have just come."""

    def _judge_fields(self, fields: "Fields", symbols: "bytes") -> "None":
        """A subclass judges a header or a trailer."""

    def _judge_frame(self) -> "None":
        """A subclass judges the frame that has just ended."""
