"""What the ends of a recording hide, and what they still prove.

A cut pulse is at least as long as it looks. So a cut high that is already too long is a fault,
unless a reset parts it from the data: a pin may well be high until the firmware starts.
"""

from .clock import format_ns
from .events import ERROR, FAIL, NOTE, WARNING, Fault, Finding, plural
from .lengths import LONGEST_USUAL_STRIP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .events import Bits, Frame
    from .timing import Timing


class CutHigh(Fault):
    """A high that is too long already where the recording is cut."""


class Cuts:
    """The rules `truncated` and `no-reset`, and `t1h` on a cut high."""

    def __init__(self, timing: "Timing", report: "Callable[[Finding], None]") -> "None":
        self.saw_reset = False
        self._timing = timing
        self._report = report
        self._highs = []  # type: list[tuple[int, int, int]]

    def cut_start(self, bits: "Bits", aligned: "bool") -> "None":
        frame = bits.frame
        text = "the capture starts too late to show the reset before this frame, so " + (
            "its pixels are aligned to its header"
            if frame.has_header
            else "its pixels are aligned to its end"
            if aligned
            else "its alignment to pixels is uncertain"
        )
        piece = frame.lead if frame.has_header else frame.pixel_bits
        span = (frame.start, bits.falls[min(len(bits.falls), piece) - 1])
        # Of all cuts, this is the worst, since it alone shifts the colours.
        fault = Fault("truncated", NOTE, text, "start cut", not (aligned or frame.has_header))
        self._report(Finding(fault, frame, 0, frame.start, span))

    def cut_high(self, bit: "int", start: "int", stop: "int") -> "None":
        """The current frame has a high of which only this much was recorded."""
        if stop - start >= self._timing.limits["t1h"].too_long:
            self._highs.append((bit, start, stop))

    def conclude(self, frame: "Frame", last_rise: "int") -> "None":
        """The frame is over, and is not complete."""
        self.saw_reset |= frame.clean_end
        if frame.clean_start:
            text = "the capture ends before this frame's reset, after " + plural(frame.bits, "bit")
            fault = Fault("truncated", NOTE, text, "end cut")
            self._report(Finding(fault, frame, frame.bits - 1, last_rise, (last_rise, frame.end)))
        highs, self._highs = self._highs, []
        if highs and frame.bits > (highs[0][0] == 0):
            for bit, start, stop in highs:
                fault = self._too_long(stop - start)
                self._report(Finding(fault, frame, bit, start, (start, stop)))

    def finish(self, frame: "Frame", last_rise: "int", most_pixels: "int") -> "None":
        """The capture is over, and this was its last frame. No earlier one had more pixels."""
        timing = self._timing
        longest = max(timing.settings.leds or LONGEST_USUAL_STRIP, 2 * most_pixels)
        if not self.saw_reset:
            seen = "no low reaches"
        elif not frame.clean_end and frame.pixels > longest:
            seen = "in the last {}, no low reaches".format(plural(frame.pixels, "pixel"))
        else:
            return
        text = "{} the latch time of {}, so the LEDs may never show this".format(
            seen, format_ns(timing.settings.latch_ns or timing.chip.latch_ns)
        )
        fault = Fault("no-reset", WARNING, text, "no reset")
        # It is shown where a reset was due at the latest.
        self._report(Finding(fault, frame, frame.bits - 1, last_rise, (last_rise, frame.end)))

    def _too_long(self, high: "int") -> "Fault":
        histograms = self._timing.histograms()
        firm = ("t0h", "t0l", "t1l", "period") if self._timing.chip.firm_lows else ("t0h",)
        # An inverted line rests high too. Its bits convict it, and one fault is not two errors.
        convicted = not histograms["t1h"].verdicts[FAIL] and any(
            histograms[r].verdicts[FAIL] for r in firm
        )
        ruling = self._timing.high(high)
        whole = ruling.faults[0]
        severity = WARNING if convicted else whole.severity
        if severity == ERROR:
            ruling.count += 1
        text = "at least {}; the line rests high where the recording is cut".format(whole.text)
        return CutHigh(
            "t1h", severity, text, whole.brief, whole.excess, whole.width_ns, whole.limit_ns
        )
