"""The rules on how long a frame is: in bits against the pixel, and in pixels against the strip."""

import collections

from .events import ERROR, NOTE, WARNING, Fault, Finding, plural
from .missed_pulses import excuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .events import Frame
    from .timing import Timing

# One line can refresh no more LEDs than these 30 times a second, so few strips are longer.
LONGEST_USUAL_STRIP = 1100
# A matrix of 64 by 64 gets 8 frames a second. Anything longer is sooner frames that run together.
LONGEST_STRIP = 4096
# A lost pulse next to a reset leaves no trace, so a frame that lacks fewer bits may be whole.
_LOST_UNSEEN_BITS = 4
# A length is the usual one if at most one frame in eight has another. A driver that sends only
# as far as the last LED that changed has no such length, and is left alone. At the end of a short
# capture no more frames can tell, and one in five will do.
_FRAMES_TO_AN_ODD_ONE = 8
_FRAMES_TO_AN_ODD_ONE_AT_LAST = 5
_MOST_LENGTHS = 256
_MOST_WAITING = 16


def judge_leftover(
    timing: "Timing", frame: "Frame", leftover: "int", rise: "int"
) -> "Finding | None":
    """Of a complete frame with `leftover` bits after its last pixel, from this `rise` on."""
    format = timing.settings.format
    header, size = format.header, format.bits
    if header and (frame.bits < header.bits or (not header.checked and frame.bits % size == 0)):
        text = "frame of {}, with no room for the header of {}".format(
            plural(frame.bits, "bit"), header.bits
        )
        fault = Fault("header", ERROR, text, "no header")
        fault = excuse(fault) if timing.missed_pulses.suspected() else fault
        return Finding(fault, frame, 0, frame.start, (frame.start, frame.end))
    if leftover == format.trailer_bits:
        return None
    if not leftover:
        text = "no trailer of {} bits follows the pixels, so the gains are not set".format(
            format.trailer_bits
        )
        fault = Fault("header", WARNING, text, "no trailer")
        return Finding(fault, frame, frame.bits - 1, rise, (rise, frame.end))

    text = "frame of {}: {}{} of {} bits, and {} left over{}".format(
        plural(frame.bits, "bit"),
        "the header, " if header else "",
        plural(frame.pixels, "pixel"),
        size,
        leftover,
        " for a trailer of {}".format(format.trailer_bits) if format.trailer else "",
    )
    fault = Fault("partial-pixel", ERROR, text, plural(leftover, "bit") + " over")
    lacking = (format.trailer_bits - leftover) % size
    if timing.missed_pulses.suspected() or (
        timing.missed_pulses.possible and lacking < _LOST_UNSEEN_BITS
    ):
        fault = excuse(fault)
    return Finding(fault, frame, frame.bits - leftover, rise, (rise, frame.end))


class FrameLengthRule:
    """The rule `frame-length`: against the strip if its length is given, else the usual frame."""

    def __init__(self, timing: "Timing", report: "Callable[[Finding], None]") -> "None":
        self._timing = timing
        self._report = report
        self._leds = timing.settings.leds
        self._trailer_bits = timing.settings.format.trailer_bits
        self._frames = 0
        self._counts = {}  # type: dict[int, int]
        self._commonest = -1
        # Frames that came while no length was the usual one.
        self._waiting = collections.deque(maxlen=_MOST_WAITING)  # type: collections.deque[Frame]

    def judge(self, frame: "Frame", leftover: "int") -> "None":
        if self._leds:
            self._hold_to_strip(frame, self._leds, leftover)
        elif frame.pixels > LONGEST_STRIP and frame.clean_end:
            self._doubt_length(frame)
        elif frame.complete and leftover in (0, self._trailer_bits):
            self._hold_to_usual(frame)

    def finish(self) -> "None":
        if self._waiting and self._frames <= _MOST_WAITING:
            self._note_odd_frames(_FRAMES_TO_AN_ODD_ONE_AT_LAST)

    def _hold_to_strip(self, frame: "Frame", leds: "int", leftover: "int") -> "None":
        pixels, missed_pulses = frame.pixels, self._timing.missed_pulses
        if not frame.clean_start and not frame.has_header:
            # What the capture shows of a header is not known from pixels.
            format = self._timing.settings.format
            pixels = (frame.bits - format.header_bits) // format.bits
        if pixels > leds or (pixels < leds and frame.complete):
            text = "frame of {}{}, and the strip has {}".format(
                "" if frame.complete else "at least ", plural(pixels, "LED"), leds
            )
            fault = Fault("frame-length", ERROR, text, plural(pixels, "LED"), abs(pixels - leds))
            lacking = (leds - pixels) * frame.pixel_bits - leftover + self._trailer_bits
            if pixels < leds and (
                missed_pulses.suspected()
                or (missed_pulses.possible and lacking < _LOST_UNSEEN_BITS)
            ):
                fault = excuse(fault)
            self._report_on(frame, fault)

    def _doubt_length(self, frame: "Frame") -> "None":
        seen = plural(frame.pixels, "LED")
        text = (
            "frame of {}, more than nearly any strip has, so frames may run together without a "
            "reset: give the number of LEDs to be sure".format(seen)
        )
        self._report_on(frame, Fault("frame-length", NOTE, text, seen, frame.pixels))

    def _hold_to_usual(self, frame: "Frame") -> "None":
        counts, pixels = self._counts, frame.pixels
        self._frames += 1
        if pixels == self._commonest and not self._waiting:
            counts[pixels] += 1
            return
        if pixels in counts or len(counts) < _MOST_LENGTHS:
            counts[pixels] = counts.get(pixels, 0) + 1
            if counts[pixels] > counts.get(self._commonest, 0):
                self._commonest = pixels
        self._waiting.append(frame)
        self._note_odd_frames(_FRAMES_TO_AN_ODD_ONE)

    def _note_odd_frames(self, frames_to_an_odd_one: "int") -> "None":
        usual = self._commonest
        if max(self._frames - self._counts[usual], 1) * frames_to_an_odd_one > self._frames:
            return
        while self._waiting:
            odd = self._waiting.popleft()
            if odd.pixels != usual:
                seen = plural(odd.pixels, "LED")
                text = "frame of {}, where the usual one has {}".format(seen, usual)
                fault = Fault("frame-length", NOTE, text, seen, abs(odd.pixels - usual))
                self._report_on(odd, fault)

    def _report_on(self, frame: "Frame", fault: "Fault") -> "None":
        self._report(Finding(fault, frame, 0, frame.start, (frame.start, frame.end)))
