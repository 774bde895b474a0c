"""One frame of the capture against one that was meant to be sent.

A bit differs only where that is proven, and bits that the capture may have missed do not count.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.pixels import PixelFrame
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import ERROR, Bits, Fault, Finding, Frame, plural
from sk6812.protocol.missed_pulses import excuse
from sk6812.protocol.symbols import AMBIGUOUS, BETWEEN, first_difference

# Where both ends are cut, this many bits single out the alignments worth a full comparison.
_GLANCE_BITS = 256
# Stands for a bit of a header or a trailer, of which a pixel file says nothing.
_ANY = bytes([BETWEEN])


class SeenFrame(NamedTuple):
    """A frame that is over: its first bits in `parts`, and its `last` ones.

    It `may_lack_pulses` if the analyzer is too slow to show that it saw them all.
    """

    frame: Frame
    parts: list[Bits]
    last: Bits
    may_lack_pulses: bool

    def symbols(self) -> bytes:
        return b"".join(part.symbols for part in self.parts)

    def colours(self) -> bytes:
        return b"".join(part.colours for part in self.parts)

    def span(self, bit: int) -> tuple[int, int]:
        """The high of this bit, or else of the last."""
        for part in self.parts:
            if 0 <= bit - part.first < len(part.symbols):
                return part.rises[bit - part.first], part.falls[bit - part.first]
        return self.last.rises[-1], self.frame.end

    def finding(self, text: str, brief: str, bit: int, count: int = 1) -> Finding:
        fault = Fault("mismatch", ERROR, text, brief)
        span = self.span(bit)
        fault = excuse(fault) if self.may_lack_pulses else fault
        return Finding(fault, self.frame, bit, span[0], span, count)


class Difference:
    """`leds` are those of the expected frame that are wrong, missing or too many.

    It is `doubted` if a bit could be a 0 or a 1.
    """

    def __init__(self, seen: SeenFrame, wanted: PixelFrame, pixels: PixelFormat) -> None:
        self._seen = seen
        self._format = pixels
        self._wanted_leds = len(wanted.data) // pixels.size
        data = pixels.to_wire(wanted.data)
        self._sent = _ANY * pixels.header_bits + data + _ANY * pixels.trailer_bits
        self._symbols = seen.symbols()
        # The expected frame's bit n is the seen one's bit n - offset.
        self._offset = 0 if seen.frame.clean_start else self._align()
        self._wrong, self.doubted = self._compare()
        self._wrong_leds = np.unique((self._wrong - pixels.header_bits) // pixels.bits)
        surplus = seen.frame.pixels - self._wanted_leds
        proven = wanted.complete if surplus > 0 else seen.frame.complete
        self._surplus = surplus if proven else 0

    @property
    def leds(self) -> int:
        return len(self._wrong_leds) + abs(self._surplus)

    def bounds(self) -> tuple[int, int]:
        """The first and the last LED that differs."""
        ends = [int(led) for led in (*self._wrong_leds[:1], *self._wrong_leds[-1:])]
        if self._surplus:
            shorter, longer = sorted((self._wanted_leds, self._seen.frame.pixels))
            ends += [shorter, longer - 1]
        return min(ends), max(ends)

    def bits(self) -> tuple[bytes, bytes]:
        """The expected and the seen, without a header or a trailer."""
        header, trailer = self._format.header_bits, self._format.trailer_bits
        sent, seen = self._sent[header : len(self._sent) - trailer], self._symbols[header:]
        # Some drivers send no trailer.
        return sent, seen if len(seen) == len(sent) else seen[: len(seen) - trailer]

    def findings(self) -> Iterator[Finding]:
        seen, pixels = self._seen, self._format
        if len(self._wrong):
            start = pixels.header_bits + int(self._wrong_leds[0]) * pixels.bits
            meant = self._sent[start : start + pixels.bits]
            got = bytearray(meant)
            for bit in self._wrong[self._wrong < start + pixels.bits].tolist():
                got[bit - start] ^= 1
            expected, saw = (
                pixels.texts(pixels.from_wire(bytes(each)))[0] for each in (meant, got)
            )
            bit = int(self._wrong[0]) - self._offset
            yield seen.finding(f"expected {expected}, saw {saw}", saw, bit, len(self._wrong_leds))
        if self._surplus:
            text = f"frame of {plural(seen.frame.pixels, 'pixel')}, expected {self._wanted_leds}"
            bit = min(seen.frame.pixels, self._wanted_leds) * pixels.bits + seen.frame.lead
            yield seen.finding(text, "wrong length", bit, abs(self._surplus))

    def _align(self) -> int:
        """Place a frame whose start is cut: at the end, or else wherever it fits."""
        sent, seen = self._sent, self._symbols
        spare = len(sent) - self._seen.frame.bits

        def agrees(offset: int, length: int) -> bool:
            part = sent[offset : offset + min(length, len(seen))]
            return first_difference(part, seen[: len(part)]) is None

        if agrees(0, len(seen)):
            return 0
        if self._seen.frame.clean_end:
            # Some drivers send no trailer.
            trailer, frame = self._format.trailer_bits, self._seen.frame
            lacks_it = (frame.bits - frame.lead) % self._format.bits == 0
            early = spare - trailer
            fits = trailer and early >= 0 and agrees(early, len(seen))
            return early if lacks_it or fits else spare
        plain = seen[1:]  # the capture may begin inside the first pulse
        if not plain.translate(None, b"\0\1") and _ANY not in sent:
            return max(sent.find(plain) - 1, 0)
        near = (at for at in range(spare + 1) if agrees(at, _GLANCE_BITS))
        return next((at for at in near if agrees(at, len(seen))), 0)

    def _compare(self) -> tuple[NDArray[np.intp], bool]:
        """The places of the expected bits that came wrong, and whether any bit is in doubt."""
        first = max(self._offset, 0)
        seen_part = self._symbols[first - self._offset :][: len(self._sent) - first]
        sent_part = self._sent[first : first + len(seen_part)]
        if sent_part == seen_part:
            return np.empty(0, np.intp), False
        sent, seen = np.frombuffer(sent_part, np.uint8), np.frombuffer(seen_part, np.uint8)
        wrong = (sent ^ seen & 1 == 1) & (seen & AMBIGUOUS == 0)
        return first + np.flatnonzero(wrong), bool(np.any(seen >> 1 == AMBIGUOUS >> 1))
