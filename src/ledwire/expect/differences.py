"""Compares one frame of the capture with one that was meant to be sent.

A bit only counts as different where the capture proves that. Bits that could be a 0 or a 1, and
bits that the start or end of the capture has cut off, do not count.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import ERROR, Bits, Fault, Finding, Frame, plural
from sk6812.protocol.highs import ambiguous_highs, mark_ambiguous
from sk6812.protocol.missed_pulses import as_warning
from sk6812.protocol.symbols import AMBIGUOUS, BETWEEN, CUT, first_difference
from sk6812.protocol.widths import Timing

# For a frame that is cut at both ends, this many bits are compared at each possible offset, and
# the whole frame only where they agree.
_QUICK_TEST_BITS = 256
# A symbol that matches any bit. It stands for headers and trailers, which a pixel file lacks.
_ANY = bytes([BETWEEN])
# Translates each symbol to its bit, dropping the flags.
_BIT_OF_SYMBOL = b"\0\1" * 128


class SeenFrame:
    """A frame of the capture that has just ended, with its first bits in `parts`."""

    def __init__(self, frame: Frame, parts: list[Bits], last_part: Bits, timing: Timing) -> None:
        self.frame = frame
        self._parts = parts
        self._last_part = last_part
        self._timing = timing
        self._may_lack_pulses = timing.missed_pulses.suspected()
        self.symbols = b"".join(part.symbols for part in parts)

    @cached_property
    def symbols_with_ambiguity(self) -> bytes:
        """The symbols, with a mark on each bit whose high could as well be the other bit's.

        This needs the width of every high, so it is only worked out for a frame that differs.
        """
        highs = np.concatenate([np.subtract(part.falls, part.rises) for part in self._parts])
        whole_highs = highs[1:] if self.symbols[0] & CUT == CUT else highs
        widths = ambiguous_highs(np.unique(whole_highs).tolist(), self._timing)
        return mark_ambiguous(self.symbols, highs.tolist(), widths) if widths else self.symbols

    def colours(self) -> bytes:
        return b"".join(part.colours for part in self._parts)

    def finding(self, text: str, brief: str, bit: int, count: int = 1) -> Finding:
        """Return a `mismatch` at this bit. It is a warning if the analyzer may have lost pulses."""
        fault = Fault("mismatch", ERROR, text, brief)
        span = self._high_of(bit)
        fault = as_warning(fault) if self._may_lack_pulses else fault
        return Finding(fault, self.frame, bit, span[0], span, count)

    def _high_of(self, bit: int) -> tuple[int, int]:
        """Return the rise and fall of this bit, or of the last bit if this one was not kept."""
        for part in self._parts:
            if 0 <= bit - part.first < len(part.symbols):
                return part.rises[bit - part.first], part.falls[bit - part.first]
        return self._last_part.rises[-1], self.frame.end


class FrameDifference:
    """How a seen frame differs from an expected one.

    `has_ambiguous_bits` is true if some bit could not be compared because it may be a 0 or a 1.
    """

    def __init__(self, seen: SeenFrame, expected: PixelFrame, format: PixelFormat) -> None:
        self._seen = seen
        self._format = format
        self._expected_leds = len(expected.data) // format.size
        pixel_bits = format.to_wire(expected.data)
        self._expected = _ANY * format.header_bits + pixel_bits + _ANY * format.trailer_bits
        # The number of expected bits that were sent before the seen frame's first.
        self._offset = 0 if seen.frame.clean_start else self._align()
        self._wrong_bits, self.has_ambiguous_bits = self._compare(seen.symbols)
        if len(self._wrong_bits):
            self._wrong_bits, self.has_ambiguous_bits = self._compare(seen.symbols_with_ambiguity)
        self._wrong_leds = np.unique((self._wrong_bits - format.header_bits) // format.bits)
        # A frame that is cut may have been longer, so it cannot prove that pixels are missing.
        surplus = seen.frame.pixels - self._expected_leds
        is_proven = expected.complete if surplus > 0 else seen.frame.complete
        self._surplus_leds = surplus if is_proven else 0

    @property
    def leds(self) -> int:
        """The number of LEDs that are wrong, missing or too many."""
        return len(self._wrong_leds) + abs(self._surplus_leds)

    def led_range(self) -> tuple[int, int]:
        """Return the first and the last LED that differs."""
        ends = [int(led) for led in (*self._wrong_leds[:1], *self._wrong_leds[-1:])]
        if self._surplus_leds:
            shorter, longer = sorted((self._expected_leds, self._seen.frame.pixels))
            ends += [shorter, longer - 1]
        return min(ends), max(ends)

    def bits(self) -> tuple[bytes, bytes]:
        """Return the expected and the seen bits, without a header or a trailer."""
        header, trailer = self._format.header_bits, self._format.trailer_bits
        expected = self._expected[header : len(self._expected) - trailer]
        seen = self._seen.symbols[header:].translate(_BIT_OF_SYMBOL)
        # Some drivers send no trailer.
        return expected, seen if len(seen) == len(expected) else seen[: len(seen) - trailer]

    def findings(self) -> Iterator[Finding]:
        """Yield a finding for the wrong colours, and one for a wrong length."""
        seen, format = self._seen, self._format
        if len(self._wrong_bits):
            start = format.header_bits + int(self._wrong_leds[0]) * format.bits
            meant = self._expected[start : start + format.bits]
            got = bytearray(meant)
            for bit in self._wrong_bits[self._wrong_bits < start + format.bits].tolist():
                got[bit - start] ^= 1
            expected, saw = (
                format.texts(format.from_wire(bytes(each)))[0] for each in (meant, got)
            )
            bit = int(self._wrong_bits[0]) - self._offset
            yield seen.finding(f"expected {expected}, saw {saw}", saw, bit, len(self._wrong_leds))
        if self._surplus_leds:
            text = f"frame of {plural(seen.frame.pixels, 'pixel')}, expected {self._expected_leds}"
            bit = (
                min(seen.frame.pixels, self._expected_leds) * format.bits + seen.frame.skipped_bits
            )
            yield seen.finding(text, "wrong length", bit, abs(self._surplus_leds))

    def _align(self) -> int:
        """Return the offset of a frame whose start is cut: by its end, or else wherever it fits."""
        expected, seen, frame = self._expected, self._seen.symbols_with_ambiguity, self._seen.frame
        cut_off = len(expected) - frame.bits

        def agrees(offset: int, length: int) -> bool:
            part = expected[offset : offset + min(length, len(seen))]
            return first_difference(part, seen[: len(part)]) is None

        if agrees(0, len(seen)):
            return 0
        if frame.clean_end:
            # Some drivers send no trailer.
            trailer = self._format.trailer_bits
            lacks_trailer = (frame.bits - frame.skipped_bits) % self._format.bits == 0
            without_trailer = cut_off - trailer
            fits_without = trailer and without_trailer >= 0 and agrees(without_trailer, len(seen))
            return without_trailer if lacks_trailer or fits_without else cut_off
        whole = seen[1:]  # the capture may begin inside the first pulse
        if not whole.translate(None, b"\0\1") and _ANY not in expected:
            return max(expected.find(whole) - 1, 0)
        candidates = (at for at in range(cut_off + 1) if agrees(at, _QUICK_TEST_BITS))
        return next((at for at in candidates if agrees(at, len(seen))), 0)

    def _compare(self, symbols: bytes) -> tuple[NDArray[np.intp], bool]:
        """Return which expected bits came wrong, and whether any seen bit is ambiguous."""
        first = max(self._offset, 0)
        seen_part = symbols[first - self._offset :][: len(self._expected) - first]
        expected_part = self._expected[first : first + len(seen_part)]
        if expected_part == seen_part:
            return np.empty(0, np.intp), False
        expected, seen = np.frombuffer(expected_part, np.uint8), np.frombuffer(seen_part, np.uint8)
        wrong = (expected ^ (seen & 1) == 1) & (seen & AMBIGUOUS == 0)
        return first + np.flatnonzero(wrong), bool(np.any(seen & CUT == AMBIGUOUS))
