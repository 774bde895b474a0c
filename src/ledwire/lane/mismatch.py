"""The rule `mismatch`: frame n of the capture against frame n of what was meant to be sent.

A bit differs only where that is proven, and bits that the capture may have missed do not count.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ledwire.pixels import PixelFrame
from sk6812.protocol.events import ERROR, Bits, Fault, Finding, Frame, Listener, plural
from sk6812.protocol.losses import excuse
from sk6812.protocol.symbols import AMBIGUOUS, colour_sorter, first_difference, to_bytes
from sk6812.protocol.timing import Judge

Symbols = NDArray[np.uint8]

# Where both ends are cut, this many bits single out the alignments worth a full comparison.
_GLANCE_BITS = 256


class Mismatches(Listener):
    """Hears DIN, and reports to `listener`. It is `doubted` if a bit could be a 0 or a 1."""

    def __init__(self, frames: Iterator[PixelFrame], judge: Judge, listener: Listener) -> None:
        self._frames = frames
        self._judge = judge
        self._listener = listener
        self._order = judge.settings.order
        self._size = judge.settings.bits_per_pixel
        self._wanted = next(frames, None)  # so that a bad file is refused before the long work
        self._sent = self._on_the_wire()
        self._used = 0
        self._held: list[Bits] = []
        self._last: Bits | None = None
        self._surplus: tuple[int, int] | None = None
        self.doubted = False

    def received(self, bits: Bits) -> None:
        self._last = bits
        frame = bits.frame
        if self._wanted is None:
            if not bits.first:
                text = f"the capture has more frames than the {self._used} expected"
                self._report(text, "extra frame", frame, 0, (bits.rises[0], bits.falls[0]))
            return
        at = max(len(self._sent) - bits.first, 0)
        if self._surplus is None and at < len(bits.symbols):
            self._surplus = (bits.rises[at], bits.falls[at])
        if frame.clean_start:
            self._compare(frame, bits.first, bits.symbols, bits.rises, bits.first)
        elif bits.first <= len(self._sent) + self._size:
            self._held.append(bits)

    def ended(self, frame: Frame) -> None:
        if self._wanted is None or self._last is None:
            return
        wanted = len(self._sent) // self._size
        if self._held:
            self._compare_cut(frame)
        too_many = frame.pixels > wanted and self._wanted.complete
        if too_many or (frame.pixels < wanted and frame.complete):
            text = f"frame of {plural(frame.pixels, 'pixel')}, expected {wanted}"
            span = self._surplus or (self._last.rises[-1], frame.end)
            bit = min(frame.pixels, wanted) * self._size + frame.lead
            self._report(text, "wrong length", frame, bit, span, abs(frame.pixels - wanted))
        self._used += 1
        self._wanted = next(self._frames, None)
        self._sent = self._on_the_wire()
        self._held, self._surplus = [], None

    def finish(self) -> None:
        missing = (self._wanted is not None) + sum(1 for _ in self._frames)
        last = self._last
        if missing and last and last.frame.clean_end:
            text = f"the capture has {plural(self._used, 'frame')}, expected {self._used + missing}"
            absent = Frame(last.frame.channel, self._used, last.frame.end, True, self._size)
            self._report(text, "missing frame", absent, 0, (absent.start, absent.start), missing)

    def _on_the_wire(self) -> Symbols:
        data = np.frombuffer(self._wanted.data if self._wanted else b"", np.uint8)
        columns = ["RGBW".index(letter) for letter in self._order]
        return np.unpackbits(data.reshape(-1, len(columns))[:, columns])

    def _compare_cut(self, frame: Frame) -> None:
        """Align a frame whose start is cut: to its end, or else wherever it fits."""
        seen = b"".join(bits.symbols for bits in self._held)
        rises = np.concatenate([np.asarray(bits.rises) for bits in self._held]).data
        sent = self._sent.tobytes()
        spare = len(sent) - len(seen)

        def agrees(offset: int, length: int) -> bool:
            part = sent[offset : offset + min(length, len(seen))]
            return first_difference(part, seen[: len(part)]) is None

        if agrees(0, len(seen)):
            offset = 0
        elif frame.clean_end:
            offset = spare
        else:
            near = (at for at in range(spare + 1) if agrees(at, _GLANCE_BITS))
            offset = next((at for at in near if agrees(at, len(seen))), 0)
        skipped = max(-offset, 0)
        self._compare(frame, skipped, seen[skipped:], rises[skipped:], offset + skipped)

    def _compare(
        self, frame: Frame, first: int, symbols: bytes, rises: Sequence[int], offset: int
    ) -> None:
        """Hold the frame's bits from `first` on against the expected ones from `offset` on."""
        sent = self._sent[offset : offset + len(symbols)]
        if sent.tobytes() == symbols:
            return
        seen = np.frombuffer(symbols, np.uint8)[: len(sent)]
        self.doubted |= bool(np.any(seen >> 1 == AMBIGUOUS >> 1))
        wrong = np.flatnonzero((seen & 1 != sent) & (seen & AMBIGUOUS == 0))
        if not len(wrong):
            return
        at = int(wrong[0])
        start = (offset + at) // self._size * self._size
        whole = self._sent.copy()
        whole[offset : offset + len(seen)] = seen
        got, meant = (
            colour_sorter(self._order)(to_bytes(bits[start : start + self._size].tobytes())).hex()
            for bits in (whole, self._sent)
        )
        count = 1 + np.count_nonzero(np.diff((wrong + offset) // self._size))
        span = (rises[at], rises[min(at + 1, len(rises) - 1)])
        self._report(f"expected {meant}, saw {got}", got, frame, first + at, span, int(count))

    def _report(
        self, text: str, brief: str, frame: Frame, bit: int, span: tuple[int, int], count: int = 1
    ) -> None:
        fault = Fault("mismatch", ERROR, text, brief)
        if self._judge.losses.suspected():
            fault = excuse(fault)
        self._listener.found(Finding(fault, frame, bit, span[0], span, count))
