"""The rule `mismatch`: compares the capture's frames with those that were meant to be sent.

A frame is compared when it has ended, since only then is it known whether a slow analyzer may have
missed one of its pulses.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ledwire.expect.causes import causes_for
from ledwire.expect.differences import FrameDifference, SeenFrame
from ledwire.expect.loop import Loop
from ledwire.formats.capture import Spans
from ledwire.formats.window import Window
from ledwire.pixels import PixelFrame
from ledwire.results import Comparison
from sk6812.causes.table import Cause
from sk6812.protocol.events import Bits, Finding, Frame, Listener, plural
from sk6812.protocol.widths import Timing

# The bits of this many differing frames are kept, to look for a cause such as the colour order.
_KEPT_PAIRS = 4


class Expected(NamedTuple):
    """What one lane should show."""

    frames: Iterator[PixelFrame]
    # The frames are a loop, which the capture may join anywhere.
    repeat: bool
    # The frames come from another capture.
    recorded: bool
    # `--from` and `--to`, which may have cut any number of frames from either end of the capture.
    window: Window | None


class Mismatches(Listener):
    """Listens to DIN, and reports each difference from the expected frames to `listener`.

    `saw_ambiguous_bits` is true if a bit could not be compared because it may be a 0 or a 1.
    """

    def __init__(self, expected: Expected, timing: Timing, listener: Listener) -> None:
        self.saw_ambiguous_bits = False
        # The expected and the seen bits of the first frames that differ.
        self._pairs: list[tuple[bytes, bytes]] = []
        self._timing = timing
        self._format = format = timing.settings.format
        self._listener = listener
        self._frames = expected.frames
        self._window = expected.window
        # Without a loop, the capture's first frame is the first expected one, and so on.
        self._loop: Loop | None = None
        if expected.repeat:
            self._loop = Loop(list(expected.frames), expected.recorded, format, self._count)
        elif expected.window and expected.window.cuts_start:
            self._join_anywhere(list(expected.frames))
        # Read the first frame now, so that a bad file is refused before the long work.
        self._next_expected = next(self._frames, None)
        self._last_expected: PixelFrame | None = None
        self._gap_stops: deque[int] = deque()
        # The first bits and the latest bits of the current frame, and the last frame that ended.
        self._first_bits: list[Bits] = []
        self._last_bits: Bits | None = None
        self._last_seen: SeenFrame | None = None
        self._compared = self._differing_frames = self._differing_leds = 0
        # The lowest and the highest LED that has differed; empty while none has.
        self._led_range: list[int] = []

    def expect_gaps(self, gaps: Spans) -> None:
        """Take a block's gaps in the recording, before its bits.

        A gap at the very start is left out: frames are only counted from the first that is seen.
        """
        self._gap_stops.extend(stop for start, stop in gaps if start)

    def began(self, frame: Frame) -> None:
        if not self._gap_stops or frame.start < self._gap_stops[0]:
            return
        while self._gap_stops and self._gap_stops[0] <= frame.start:
            self._gap_stops.popleft()
        if self._loop:
            self._loop.rejoin()
            return
        # The gap may hide any number of frames, so the capture may go on with any later one.
        remaining = (self._last_expected, self._next_expected, *self._frames)
        self._join_anywhere([each for each in remaining if each])
        self._next_expected = None

    def received(self, bits: Bits) -> None:
        self._last_bits = bits
        format, expected = self._format, self._next_expected
        expected_bits = len(expected.data) // format.size * format.bits if expected else 0
        most_bits = self._loop.most_bits if self._loop else expected_bits
        # Twice the expected length is enough to show a frame that was sent twice. Keeping no more
        # than that bounds the memory for an endless frame.
        if bits.first <= 2 * most_bits + format.header_bits:
            self._first_bits.append(bits)

    def ended(self, frame: Frame) -> None:
        assert self._last_bits is not None
        self._last_seen = seen = SeenFrame(frame, self._first_bits, self._last_bits, self._timing)
        self._first_bits = []
        if self._loop:
            self._loop.add(seen)
        elif self._next_expected is None:
            self._count(seen, None)
        else:
            self._count(seen, FrameDifference(seen, self._next_expected, self._format))
            self._last_expected, self._next_expected = self._next_expected, next(self._frames, None)

    def finish(self) -> None:
        """Compare the frames that are still held, and report any that are missing at the end."""
        missing = (self._next_expected is not None) + sum(1 for _ in self._frames)
        if self._loop:
            self._loop.finish()
            missing = self._loop.frames_still_due()
        ends_early = self._window is not None and self._window.cuts_end
        if missing and not ends_early and self._last_seen and self._last_seen.frame.clean_end:
            self._report_missing(self._last_seen, missing)

    def totals(self) -> Comparison:
        first_led, last_led = self._led_range or (None, None)
        return Comparison(
            self._compared, self._differing_frames, self._differing_leds, first_led, last_led
        )

    def causes(self) -> tuple[Cause, ...]:
        """Return the causes that may explain the differences that were found."""
        return causes_for(self._pairs)

    def _report_missing(self, last: SeenFrame, missing: int) -> None:
        count, end = self._compared, last.frame.end
        text = f"the capture has {plural(count, 'frame')}, expected {count + missing}"
        fault = last.finding(text, "missing frame", 0).fault
        absent = Frame(last.frame.channel, count, end, True, self._format.bits)
        self._listener.found(Finding(fault, absent, 0, end, (end, end), missing))

    def _join_anywhere(self, frames: list[PixelFrame]) -> None:
        if frames:
            self._loop = Loop(frames, False, self._format, self._count, once=True)

    def _count(self, seen: SeenFrame, difference: FrameDifference | None) -> None:
        """Count and report one frame. `difference` is None if no frame was expected any more."""
        if difference is None:
            text = f"the capture has more frames than the {self._compared} expected"
            self._listener.found(seen.finding(text, "extra frame", 0))
            return
        self._compared += 1
        self.saw_ambiguous_bits |= difference.has_ambiguous_bits
        if not difference.leds:
            return
        self._differing_frames += 1
        self._differing_leds += difference.leds
        ends = [*self._led_range, *difference.led_range()]
        self._led_range = [min(ends), max(ends)]
        if seen.frame.clean_start and len(self._pairs) < _KEPT_PAIRS:
            expected, seen_bits = difference.bits()
            self._pairs.append((expected, seen_bits[: 2 * len(expected)]))
        for finding in difference.findings():
            self._listener.found(finding)
