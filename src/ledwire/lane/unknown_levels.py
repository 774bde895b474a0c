"""The rule `unknown-level`: a simulator's x or z, which the readers give as a low.

An x or z is an error inside a frame, that is, unless the line is low for the latch time between
it and the frame's bits. Between frames it only gets a note. The x at the start of a simulation,
before the design has been reset, is not reported at all.
"""

import bisect
from collections import deque
from collections.abc import Sequence

from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR, NOTE, Bits, Fault, Finding, Frame, Listener
from sk6812.protocol.frames import Framer


class UnknownLevels(Listener):
    """Listens to `framer`, and reports through it."""

    def __init__(self, framer: Framer) -> None:
        self._framer = framer
        self._clock = framer.timing.clock
        self._latch = framer.timing.latch
        # The spans of x or z that are not yet known to be inside or outside a frame.
        self._undecided: deque[tuple[int, int]] = deque()
        self._last_stop = -1
        # The last frame that has had a bit.
        self._frame = framer.frame if framer.frames or framer.frame.bits else None
        self._noted = False

    def add(self, spans: Sequence[tuple[int, int]]) -> None:
        """Take a block's spans of x or z, before that block is sliced."""
        for start, stop in spans:
            if start != self._last_stop:
                self._undecided.append((start, stop))
            elif self._undecided:  # the span goes on from the previous block
                self._undecided[-1] = (self._undecided[-1][0], stop)
            self._last_stop = stop

    def received(self, bits: Bits) -> None:
        frame, undecided = bits.frame, self._undecided
        while undecided and undecided[0][0] < bits.falls[-1]:
            start, stop = undecided.popleft()
            is_apart = self._is_at_power_up(start) or stop <= frame.start - self._latch
            if start > frame.start or not is_apart:
                bit = bits.first + bisect.bisect_right(bits.rises, start) - 1
                self._report_inside(frame, max(bit, 0), start, stop)
            else:
                self._report_outside(start, stop)
        self._frame = frame

    def ended(self, frame: Frame) -> None:
        while self._undecided and self._undecided[0][0] < frame.end + self._latch:
            self._report_inside(frame, frame.bits - 1, *self._undecided.popleft())

    def interrupt(self) -> None:
        """The recording stops, so the remaining spans are outside any frame."""
        while self._undecided:
            self._report_outside(*self._undecided.popleft())

    def _is_at_power_up(self, start: int) -> bool:
        return start < self._latch and self._frame is None

    def _report_inside(self, frame: Frame, bit: int, start: int, stop: int) -> None:
        text = "the line is x or z inside a frame, and is read as low there"
        self._report(Fault("unknown-level", ERROR, text, "x or z"), frame, bit, start, stop)

    def _report_outside(self, start: int, stop: int) -> None:
        if not self._noted and not self._is_at_power_up(start):
            self._noted = True
            length = format_ns((stop - start) * self._clock.tick_ns)
            text = f"the line is x or z for {length} outside the frames, and is taken to be low"
            frame = self._frame or Frame(self._framer.channel, 0, 0, False, self._framer.pixel_bits)
            fault = Fault("unchecked", NOTE, text, "x or z")
            self._report(fault, frame, max(frame.bits - 1, 0), start, stop)

    def _report(self, fault: Fault, frame: Frame, bit: int, start: int, stop: int) -> None:
        self._framer.report(Finding(fault, frame, bit, start, (start, stop)))
