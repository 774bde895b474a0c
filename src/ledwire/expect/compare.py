"""The rule `mismatch`: compares the capture's frames with those that were meant to be sent.

A frame is compared when it has ended, since only then is it known whether a slow analyzer may have
missed one of its pulses.
"""

from collections import deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ledwire.expect.causes import causes_for
from ledwire.expect.differences import KEPT_FRAMES, FrameDifference, FrameOutcome, SeenFrame
from ledwire.expect.loop import Loop
from ledwire.formats.capture import Spans
from ledwire.formats.window import Window
from ledwire.pixels import PixelFrame
from ledwire.results import Comparison
from sk6812.causes.table import Cause
from sk6812.protocol.events import WARNING, Bits, Fault, Finding, Frame, Listener
from sk6812.protocol.widths import Timing
from sk6812.wording import plural


class Expected(NamedTuple):
    """What one lane should show."""

    frames: Iterator[PixelFrame]
    # `--from` and `--to`, which may have cut any number of frames from either end of the capture.
    window: Window | None
    # The frames are a loop, which the capture may join anywhere.
    repeat: bool = False
    # For a loop that comes from another capture: the colours of the frames that its ends cut.
    cut_frames: Collection[bytes] | None = None


class Mismatches(Listener):
    """Listens to DIN, and reports each difference from the expected frames to `listener`.

    `saw_ambiguous_bits` is true if a bit could not be compared because it may be a 0 or a 1.
    """

    def __init__(self, expected: Expected, timing: Timing, listener: Listener) -> None:
        self.saw_ambiguous_bits = False
        # The expected and the seen bits of the first complete and cut frames that differ.
        self._complete_pairs: list[tuple[bytes, bytes]] = []
        self._cut_pairs: list[tuple[bytes, bytes]] = []
        # The lengths of the expected frames so far, in LEDs. Two are enough to show that they vary.
        self._lengths: set[int] = set()
        self._timing = timing
        self._format = format = timing.settings.format
        self._listener = listener
        self._frames = map(self._note_length, expected.frames)
        self._window = expected.window
        self._repeat = expected.repeat
        # Without a loop, the capture's first frame is the first expected one, and so on.
        self._loop: Loop | None = None
        if expected.repeat:
            frames = list(self._frames)
            self._loop = Loop(frames, expected.cut_frames, format, self._count, self._report_extra)
        elif expected.window and expected.window.cuts_start:
            self._join_anywhere(list(self._frames))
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
            self._report_extra(seen)
        else:
            self._count(FrameDifference(seen, self._next_expected, self._format).outcome())
            self._last_expected, self._next_expected = self._next_expected, next(self._frames, None)

    def finish(self) -> None:
        """Compare the frames that are still held, and report any that are missing at the end."""
        missing = (self._next_expected is not None) + sum(1 for _ in self._frames)
        if self._loop:
            missing = self._loop.finish()
            if outside := self._loop.unproven and self._loop.unproven.outside():
                self._report_outside(*outside)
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
        return causes_for(self._complete_pairs or self._cut_pairs, self._repeat)

    def expected_leds(self) -> int | None:
        """Return the length of the expected frames, if they all have the same."""
        return min(self._lengths) if len(self._lengths) == 1 else None

    def colours_agree(self) -> bool:
        """Return whether the frames that differ do so only in length.

        Black and white agree at any pixel width, so the bits after the first pixel must vary.
        """
        first_pixel = self._format.header_bits + self._format.bits
        common = [(sent[: len(seen)], seen[: len(sent)]) for sent, seen in self._complete_pairs]
        varies = any(len(set(sent[first_pixel:])) > 1 for sent, _ in common)
        return varies and all(sent == seen for sent, seen in common)

    def advice(self) -> list[str]:
        """Return what the user should know about the limits of the comparison."""
        window, unproven = self._window, self._loop and self._loop.unproven
        if unproven and not unproven.overlaps and self._differing_frames:
            return [
                "The capture given as --expect does not repeat, so it may not hold a whole loop. "
                "If this capture may show another part of the loop, record a longer reference."
            ]
        if window is None or self._repeat or not (window.cuts_start or window.cuts_end):
            return []
        start = ", starting at the expected frame where they fit best" if window.cuts_start else ""
        return [
            f"Only the frames within {window} were compared{start}. "
            "To compare all, leave out --from and --to."
        ]

    def _note_length(self, frame: PixelFrame) -> PixelFrame:
        if frame.complete and len(self._lengths) < 2:
            self._lengths.add(len(frame.data) // self._format.size)
        return frame

    def _report_outside(self, count: int, first: Frame) -> None:
        text = (
            f"the capture given as --expect holds no whole loop, so {plural(count, 'frame')} "
            "could not be compared"
        )
        fault = Fault("partial-loop", WARNING, text, "not compared")
        self._listener.found(Finding(fault, first, 0, first.start, (first.start, first.end)))

    def _report_missing(self, last: SeenFrame, missing: int) -> None:
        count, end = self._compared, last.frame.end
        text = f"the capture has {plural(count, 'frame')}, expected {count + missing}"
        fault = last.finding(text, "missing frame", 0).fault
        absent = Frame(last.frame.channel, count, end, True, self._format.bits)
        self._listener.found(Finding(fault, absent, 0, end, (end, end), missing))

    def _join_anywhere(self, frames: list[PixelFrame]) -> None:
        if frames:
            self._loop = Loop(frames, None, self._format, self._count, self._report_extra, True)

    def _report_extra(self, seen: SeenFrame) -> None:
        text = f"the capture has more frames than the {self._compared} expected"
        self._listener.found(seen.finding(text, "extra frame", 0))

    def _count(self, outcome: FrameOutcome) -> None:
        self._compared += 1
        self.saw_ambiguous_bits |= outcome.has_ambiguous_bits
        if not outcome.leds:
            return
        self._differing_frames += 1
        self._differing_leds += outcome.leds
        ends = [*self._led_range, *outcome.led_range]
        self._led_range = [min(ends), max(ends)]
        pairs = self._complete_pairs if outcome.frame.complete else self._cut_pairs
        if outcome.bits and outcome.bits[0] and len(pairs) < KEPT_FRAMES:
            pairs.append(outcome.bits)
        for finding in outcome.findings:
            self._listener.found(finding)
