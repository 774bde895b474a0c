"""The rule `mismatch`: the capture's frames against those that were meant to be sent.

A frame is judged when it is over, since only then is it known whether it may have lost a pulse.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ledwire.expect.differences import Difference, SeenFrame
from ledwire.expect.loop import Loop
from ledwire.formats.capture import Spans
from ledwire.formats.window import Window
from ledwire.pixels import PixelFrame
from ledwire.results import Comparison
from sk6812.protocol.events import Bits, Finding, Frame, Listener, plural
from sk6812.protocol.timing import Timing

# So many differing frames are kept, for the causes that rearrange what was expected.
_KEPT_PAIRS = 4


class Expected(NamedTuple):
    """With `repeat`, the frames are a loop. They are `recorded` if they come from a capture.

    A `window` may have cut any number of frames from either end of what is compared with them.
    """

    frames: Iterator[PixelFrame]
    repeat: bool
    recorded: bool
    window: Window | None


class Mismatches(Listener):
    """Hears DIN, and reports to `listener`. It is `doubted` if a bit could be a 0 or a 1.

    `pairs` has the expected and the seen bits of the first frames that differ.
    """

    def __init__(self, expected: Expected, timing: Timing, listener: Listener) -> None:
        self._timing = timing
        self._format = pixels = timing.settings.format
        self._listener = listener
        self._frames = expected.frames
        self._window = expected.window
        self._loop: Loop | None = None
        if expected.repeat:
            self._loop = Loop(list(expected.frames), expected.recorded, pixels, self._count)
        elif expected.window and expected.window.cuts_start:
            self._join_anywhere(list(expected.frames))
        # Read now, so that a bad file is refused before the long work.
        self._wanted = next(self._frames, None)
        self._latest: PixelFrame | None = None
        self._gap_stops: deque[int] = deque()
        self._parts: list[Bits] = []
        self._last: Bits | None = None
        self._seen: SeenFrame | None = None
        self._compared = self._differing = self._differing_leds = 0
        self._bounds: list[int] = []
        self.doubted = False
        self.pairs: list[tuple[bytes, bytes]] = []

    def hear_of_gaps(self, gaps: Spans) -> None:
        """Before the bits around them. One at the very start hides no frame that is counted."""
        self._gap_stops.extend(stop for start, stop in gaps if start)

    def began(self, frame: Frame) -> None:
        if not self._gap_stops or frame.start < self._gap_stops[0]:
            return
        while self._gap_stops and self._gap_stops[0] <= frame.start:
            self._gap_stops.popleft()
        if self._loop:
            self._loop.rejoin()
            return
        # Frames can no longer be counted, so the capture may go on with any of those to come.
        self._join_anywhere([each for each in (self._latest, self._wanted, *self._frames) if each])
        self._wanted = None

    def received(self, bits: Bits) -> None:
        self._last = bits
        pixels = self._format
        wanted_bits = len(self._wanted.data) // pixels.size * pixels.bits if self._wanted else 0
        most_bits = self._loop.most_bits if self._loop else wanted_bits
        # Twice the length shows a frame that was sent again, and an endless one is not held.
        if bits.first <= 2 * most_bits + pixels.header_bits:
            self._parts.append(bits)

    def ended(self, frame: Frame) -> None:
        assert self._last is not None
        self._seen = seen = SeenFrame(
            frame, self._parts, self._last, self._timing.missed_pulses.suspected()
        )
        self._parts = []
        if self._loop:
            self._loop.add(seen)
        elif self._wanted is None:
            self._count(seen, None)
        else:
            self._count(seen, Difference(seen, self._wanted, self._format))
            self._latest, self._wanted = self._wanted, next(self._frames, None)

    def finish(self) -> Comparison:
        missing = (self._wanted is not None) + sum(1 for _ in self._frames)
        if self._loop:
            self._loop.finish()
            missing = self._loop.still_due()
        ends_early = self._window is not None and self._window.cuts_end
        if missing and not ends_early and self._seen and self._seen.frame.clean_end:
            last, seen = self._seen.frame, self._compared
            text = f"the capture has {plural(seen, 'frame')}, expected {seen + missing}"
            fault = self._seen.finding(text, "missing frame", 0).fault
            absent = Frame(last.channel, seen, last.end, True, self._format.bits)
            self._listener.found(Finding(fault, absent, 0, last.end, (last.end, last.end), missing))
        first, last_led = self._bounds or (None, None)
        return Comparison(self._compared, self._differing, self._differing_leds, first, last_led)

    def _join_anywhere(self, frames: list[PixelFrame]) -> None:
        if frames:
            self._loop = Loop(frames, False, self._format, self._count, once=True)

    def _count(self, seen: SeenFrame, difference: Difference | None) -> None:
        if difference is None:
            text = f"the capture has more frames than the {self._compared} expected"
            self._listener.found(seen.finding(text, "extra frame", 0))
            return
        self._compared += 1
        self.doubted |= difference.doubted
        if not difference.leds:
            return
        self._differing += 1
        self._differing_leds += difference.leds
        ends = [*self._bounds, *difference.bounds()]
        self._bounds = [min(ends), max(ends)]
        if seen.frame.clean_start and len(self.pairs) < _KEPT_PAIRS:
            expected, symbols = difference.bits()
            self.pairs.append((expected, symbols[: 2 * len(expected)]))
        for finding in difference.findings():
            self._listener.found(finding)
