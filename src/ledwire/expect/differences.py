"""Compares one frame of the capture with one that was meant to be sent.

A bit only counts as different where the capture proves that. Bits that could be a 0 or a 1, and
bits that the start or end of the capture has cut off, do not count.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import ERROR, Bits, Fault, Finding, Frame
from sk6812.protocol.highs import ambiguous_highs, mark_ambiguous
from sk6812.protocol.missed_pulses import as_warning
from sk6812.protocol.symbols import AMBIGUOUS, BETWEEN, CUT, first_ambiguous, first_difference
from sk6812.protocol.widths import Timing
from sk6812.wording import plural

# The bits of this many differing frames are kept, to look for a cause such as the colour order.
KEPT_FRAMES = 4
# For a frame that is cut at both ends, this many bits are compared at each possible offset, and
# the whole frame only where they agree.
_QUICK_TEST_BITS = 256
# A symbol that matches any bit. It stands for headers and trailers, which a pixel file lacks.
_ANY = bytes([BETWEEN])
# Translates each symbol to its bit, dropping the flags.
_BIT_OF_SYMBOL = b"\0\1" * 128


class FrameOutcome(NamedTuple):
    """The result of comparing one frame. It holds on to none of the capture's edges."""

    frame: Frame
    # The number of LEDs that are wrong, missing or too many, and the first and the last of them.
    leds: int = 0
    led_range: Sequence[int] = ()
    findings: Sequence[Finding] = ()
    # The expected and the seen bits, if the frame differs and its start was recorded.
    bits: tuple[bytes, bytes] | None = None
    # Whether some bit could not be compared because it may be a 0 or a 1.
    has_ambiguous_bits: bool = False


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

    @property
    def has_ambiguous_bits(self) -> bool:
        return first_ambiguous(self.symbols_with_ambiguity) is not None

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
    """How a seen frame differs from an expected one."""

    def __init__(self, seen: SeenFrame, expected: PixelFrame, format: PixelFormat) -> None:
        self._seen = seen
        self._format = format
        self._expected_leds = len(expected.data) // format.size
        pixel_bits = format.to_wire(expected.data)
        self._expected = _ANY * format.header_bits + pixel_bits + _ANY * format.trailer_bits
        # The number of expected bits that were sent before the seen frame's first.
        self._offset = 0 if seen.frame.clean_start else self._align(expected.complete)
        self._wrong_bits, self._ambiguous = self._compare_at(self._offset, seen.symbols)
        self._wrong_leds = self._wrong_bits
        if len(self._wrong_bits):
            symbols = seen.symbols_with_ambiguity
            self._wrong_bits, self._ambiguous = self._compare_at(self._offset, symbols)
            self._wrong_leds = np.unique((self._wrong_bits - format.header_bits) // format.bits)
        # A frame that is cut may have been longer, so it cannot prove that pixels are missing.
        surplus = seen.frame.pixels - self._expected_leds
        is_proven = expected.complete if surplus > 0 else seen.frame.complete
        self._surplus_leds = surplus if is_proven else 0

    @property
    def leds(self) -> int:
        """The number of LEDs that are wrong, missing or too many."""
        return len(self._wrong_leds) + abs(self._surplus_leds)

    def outcome(self) -> FrameOutcome:
        if not self.leds:
            return FrameOutcome(self._seen.frame, has_ambiguous_bits=self._ambiguous)
        frame, findings = self._seen.frame, list(self._findings())
        bits = self._bits() if frame.clean_start else None
        return FrameOutcome(frame, self.leds, self._led_range(), findings, bits, self._ambiguous)

    def _led_range(self) -> tuple[int, int]:
        """Return the first and the last LED that differs."""
        ends = [int(led) for led in (*self._wrong_leds[:1], *self._wrong_leds[-1:])]
        if self._surplus_leds:
            shorter, longer = sorted((self._expected_leds, self._seen.frame.pixels))
            ends += [shorter, longer - 1]
        return min(ends), max(ends)

    def _bits(self) -> tuple[bytes, bytes]:
        """Return the expected and the seen bits, without a header or a trailer."""
        header, trailer = self._format.header_bits, self._format.trailer_bits
        expected = self._expected[header : len(self._expected) - trailer]
        seen = self._seen.symbols[header:].translate(_BIT_OF_SYMBOL)
        if not self._seen.frame.clean_end:
            common = min(len(expected), len(seen) - len(seen) % self._format.bits)
            return expected[:common], seen[:common]
        if len(seen) != len(expected):  # some drivers send no trailer
            seen = seen[: len(seen) - trailer]
        return expected, seen[: 2 * len(expected)]

    def _findings(self) -> Iterator[Finding]:
        """Yield a finding for the wrong colours, and one for a wrong length."""
        seen, format = self._seen, self._format
        if len(self._wrong_bits):
            bit = int(self._wrong_bits[0]) - self._offset
            yield seen.finding(*self._describe_wrong_colour(), bit, len(self._wrong_leds))
        if self._surplus_leds:
            text = (
                f"a frame has {plural(seen.frame.pixels, 'pixel')}, expected {self._expected_leds}"
            )
            bit = (
                min(seen.frame.pixels, self._expected_leds) * format.bits + seen.frame.skipped_bits
            )
            yield seen.finding(text, "wrong length", bit, abs(self._surplus_leds))

    def _describe_wrong_colour(self) -> tuple[str, str]:
        """Return the text and the brief text for the first wrong LED."""
        format, frame = self._format, self._seen.frame
        if not frame.clean_start and not frame.clean_end:
            # Which LEDs these bits were for is unknown, so no colour can be named.
            text = "the capture shows only the middle of this frame, and its bits occur nowhere in "
            return text + "the expected frame", "not expected"
        start = format.header_bits + int(self._wrong_leds[0]) * format.bits
        expected = self._expected[start : start + format.bits]
        # Any bits of this LED that the capture cut off are shown as the expected ones.
        first = start - self._offset
        recorded = self._seen.symbols[max(first, 0) : first + format.bits]
        seen = expected[: max(-first, 0)] + recorded.translate(_BIT_OF_SYMBOL)
        seen += expected[len(seen) :]
        meant, saw = (format.texts(format.from_wire(bits))[0] for bits in (expected, seen))
        return f"a pixel has the wrong colour: expected {meant}, saw {saw}", saw

    def _align(self, is_expected_complete: bool) -> int:
        """Return the offset of a frame whose start is cut: by its end, or else wherever it fits."""
        expected, seen, frame = self._expected, self._seen.symbols_with_ambiguity, self._seen.frame
        cut_off = len(expected) - frame.bits

        def agrees(offset: int, length: int) -> bool:
            part = expected[offset : offset + min(length, len(seen))]
            return first_difference(part, seen[: len(part)]) is None

        if agrees(0, len(seen)):
            return 0
        # A reference that is cut in the same way has left out the same bits before its first pixel.
        same_cut = self._format.header_bits - frame.skipped_bits
        if not is_expected_complete and not len(self._compare_at(same_cut, seen)[0]):
            return same_cut
        if frame.clean_end:
            # Some drivers send no trailer.
            trailer = self._format.trailer_bits
            lacks_trailer = (frame.bits - frame.skipped_bits) % self._format.bits == 0
            without_trailer = cut_off - trailer
            fits_without = trailer and without_trailer >= 0 and agrees(without_trailer, len(seen))
            return without_trailer if lacks_trailer or fits_without else cut_off
        cut_bits = int(seen[0] & CUT == CUT)  # the capture may begin inside the first pulse
        if not seen[cut_bits:].translate(None, b"\0\1") and _ANY not in expected:
            return max(expected.find(seen[cut_bits:], cut_bits) - cut_bits, 0)
        candidates = (at for at in range(cut_off + 1) if agrees(at, _QUICK_TEST_BITS))
        return next((at for at in candidates if agrees(at, len(seen))), 0)

    def _compare_at(self, offset: int, symbols: bytes) -> tuple[NDArray[np.intp], bool]:
        """Return which expected bits came wrong, and whether any seen bit is ambiguous."""
        first = max(offset, 0)
        seen_part = symbols[first - offset :][: len(self._expected) - first]
        expected_part = self._expected[first : first + len(seen_part)]
        if expected_part == seen_part:
            return np.empty(0, np.intp), False
        expected, seen = np.frombuffer(expected_part, np.uint8), np.frombuffer(seen_part, np.uint8)
        wrong = (expected ^ (seen & 1) == 1) & (seen & AMBIGUOUS == 0)
        return first + np.flatnonzero(wrong), bool(np.any(seen & CUT == AMBIGUOUS))
