"""The rule `unknown-level`: a simulator's x or z, which the readers give as low.

It is inside a frame unless a low of the latch time parts it from the frame's bits. The x with
which a simulation opens, until its reset, is no part of any frame.
"""

import bisect
from collections import deque
from collections.abc import Sequence

from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR, NOTE, Bits, Fault, Finding, Frame, Listener
from sk6812.protocol.frames import Framer


class UnknownLevels(Listener):
    """Listens to `framer`, and reports through it. `add` spans before their block is sliced."""

    def __init__(self, framer: Framer) -> None:
        self._framer = framer
        self._clock = framer.timing.clock
        self._latch = framer.timing.latch
        self._waiting: deque[tuple[int, int]] = deque()
        self._last_stop = -1
        # The last frame that has had a bit.
        self._frame = framer.frame if framer.frames or framer.frame.bits else None
        self._noted = False

    def add(self, spans: Sequence[tuple[int, int]]) -> None:
        for start, stop in spans:
            if start != self._last_stop:
                self._waiting.append((start, stop))
            elif self._waiting:
                self._waiting[-1] = (self._waiting[-1][0], stop)
            self._last_stop = stop

    def received(self, bits: Bits) -> None:
        frame, waiting = bits.frame, self._waiting
        while waiting and waiting[0][0] < bits.falls[-1]:
            start, stop = waiting.popleft()
            if start > frame.start or not (self._opens(start) or stop <= frame.start - self._latch):
                bit = bits.first + bisect.bisect_right(bits.rises, start) - 1
                self._convict(frame, max(bit, 0), start, stop)
            else:
                self._pass_over(start, stop)
        self._frame = frame

    def ended(self, frame: Frame) -> None:
        while self._waiting and self._waiting[0][0] < frame.end + self._latch:
            self._convict(frame, frame.bits - 1, *self._waiting.popleft())

    def interrupt(self) -> None:
        while self._waiting:
            self._pass_over(*self._waiting.popleft())

    def _opens(self, start: int) -> bool:
        return start < self._latch and self._frame is None

    def _convict(self, frame: Frame, bit: int, start: int, stop: int) -> None:
        text = "the line is x or z inside a frame, and is read as low there"
        self._report(Fault("unknown-level", ERROR, text, "x or z"), frame, bit, start, stop)

    def _pass_over(self, start: int, stop: int) -> None:
        if not self._noted and not self._opens(start):
            self._noted = True
            seen = format_ns((stop - start) * self._clock.tick_ns)
            text = f"the line is x or z for {seen} outside the frames, and is taken to be low"
            frame = self._frame or Frame(self._framer.channel, 0, 0, False, self._framer.pixel_bits)
            fault = Fault("unchecked", NOTE, text, "x or z")
            self._report(fault, frame, max(frame.bits - 1, 0), start, stop)

    def _report(self, fault: Fault, frame: Frame, bit: int, start: int, stop: int) -> None:
        self._framer.report(Finding(fault, frame, bit, start, (start, stop)))
