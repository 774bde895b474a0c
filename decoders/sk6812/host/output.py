"""Turns events into a host's three kinds of output: annotations, Python objects and bytes."""

import collections
from binascii import hexlify

from ..outlook.part_trial import FAILS, MARGINAL
from ..protocol.events import ERROR, FAIL, PASS, Listener
from . import annotations as texts
from .annotations import CLASS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..causes.explain import Diagnosis
    from ..outlook.predict import Outlook
    from ..protocol.events import Bits, Fields, Finding, Forwarded, Frame
    from ..protocol.widths import Timing

    # The start, the end and the colour of each.
    _Pixels = collections.deque[tuple[int, int, str]]

# The length of a banner: an annotation about the whole capture, which should be in view wherever
# the user looks. If it were much longer, its width in pixels would overflow as PulseView zooms in.
BANNER_SAMPLES = 100000000
_LED, _RGB, _DOUT_RGB = CLASS["led"], CLASS["rgb"], CLASS["dout-rgb"]
# The annotation of a bit, indexed by its symbol.
_BITS = ([CLASS["bit"], ["0"]], [CLASS["bit"], ["1"]]) * 4
# A forwarding fault is found a little later than its frame and its pixel, so the latest are kept.
_RECENT_FRAMES = 4
_RECENT_PIXELS = 4096


class Output(Listener):
    """Calls the host's `put` for each event.

    `outputs` are the host's ids for annotations, Python and binary. `hops` is None without a DOUT.
    """

    def __init__(
        self,
        put: "Callable[[int, int, int, object], None]",
        outputs: "tuple[int, int, int]",
        timing: "Timing",
        hops: "int | None",
    ) -> "None":
        self._put = put
        self._ann, self._python, self._binary = outputs
        self._timing = timing
        self._format = timing.settings.format
        self._reshaped = timing.settings.reshaped
        self._has_dout = hops is not None
        self._first_dout_led = (hops or 0) * self._format.kept_pixels
        self._frames = collections.deque(maxlen=_RECENT_FRAMES)  # type: collections.deque[Frame]
        self._dout_pixels = collections.deque(maxlen=_RECENT_PIXELS)  # type: _Pixels
        # For each frame that has no summary yet: the count of all its errors, and of those on DIN.
        self._errors = collections.defaultdict(lambda: [0, 0])  # type: dict[int, list[int]]
        self._summaries = 0
        self._has_cause = False
        # A bit is shown before its low is over, so it is drawn as long as the shortest legal bit.
        self._cell = timing.clock.last_below(timing.chip.shortest_bit_ns) + 1
        # What the loop needs to show each bit at its falling edge. A length of 0 tells it not to,
        # because the highs of an LED's output can only be read a pixel at a time.
        self.bit_marks = (self._ann, _BITS, 0 if self._reshaped else self._cell)

    def began(self, frame: "Frame") -> "None":
        if frame.channel == "DIN":
            if self._frames:
                rest_ns = (frame.start - self._frames[-1].end) * self._timing.clock.tick_ns
                words = texts.reset_length_texts(rest_ns, self._format.idle_high)
                latched = self._frames[-1].end + self._timing.latch
                self._annotate(latched, frame.start, "reset-length", words)
            self._frames.append(frame)

    def received(self, bits: "Bits") -> "None":
        """Show one pixel. For speed, its texts are made here and not in `annotations`."""
        put, ann, frame, colour = self._put, self._ann, bits.frame, bits.colours
        on_din = frame.channel == "DIN"
        if self._reshaped and on_din:
            for at, symbol in enumerate(bits.symbols):
                put(bits.rises[at], bits.falls[at], ann, _BITS[symbol])
        if not colour:
            return
        start, end = bits.rises[0], bits.rises[-1] + self._cell
        if end < frame.end:
            end = frame.end
        led = bits.first_pixel
        if self._format.depth == 8:
            digits, levels = hexlify(colour).decode(), tuple(colour)
        else:
            digits, levels = self._format.text(colour), self._format.levels(colour)
        if on_din:
            number = str(led)
            put(start, end, ann, [_LED, ["LED " + number, number]])
            kind, name, stream = "PIXEL", _RGB, 0
        else:
            kind, name, stream = "DOUT-PIXEL", _DOUT_RGB, 1
            led += self._first_dout_led
            self._dout_pixels.append((start, end, digits))
        put(start, end, ann, [name, ["#" + digits, digits]])
        put(start, end, self._python, [kind, (frame.index, led, levels)])
        put(start, end, self._binary, [stream, colour])

    def fields(self, fields: "Fields") -> "None":
        name = "field" if fields.frame.channel == "DIN" else "dout-field"
        for value in fields.values:
            self._annotate(value.span[0], value.span[1], name, texts.field_texts(fields, value))

    def ended(self, frame: "Frame") -> "None":
        if frame.channel != "DIN":
            return
        if not self._has_dout:
            self._summarise(frame)
        summary = ["FRAME", (frame.index, frame.bits, frame.complete)]
        self._put(frame.start, frame.end, self._python, summary)
        if frame.clean_end:
            # Shown now, because the next frame, which gives its length, may never come.
            latched = frame.end + self._timing.latch
            start = min(frame.end + self._cell, latched)
            self._annotate(start, latched, "reset", texts.RESET_TEXTS)

    def forwarded(self, result: "Forwarded") -> "None":
        frame = result.frame
        self._summarise(frame)
        if result.verdict not in (None, FAIL):
            name = "forward" if result.verdict == PASS else "forward-unproven"
            words = texts.forward_texts(result, self._timing.clock)
            self._annotate(frame.start, frame.end, name, words)

    def found(self, finding: "Finding") -> "None":
        fault = finding.fault
        words = texts.finding_texts(finding, self._timing)
        start, end = finding.span
        if fault.rule == "forwarding":
            self._mark_forwarding(finding, words)
        else:
            self._annotate(start, end, fault.severity, words)
        self._put(start, end, self._python, ["FINDING", (fault.rule, fault.severity, words[0])])
        if fault.severity == ERROR:
            # A short reset shows only when the next frame begins, so it counts for that one.
            errors = self._errors[max(finding.frame, self._summaries)]
            errors[0] += finding.count
            errors[1] += finding.count if finding.channel == "DIN" else 0

    def causes(self, diagnoses: "Sequence[Diagnosis]", start: "int", end: "int") -> "None":
        """Show the first cause as a banner. Later ones share their span, and are drawn on top."""
        width = (end - start) // len(diagnoses)
        for at, diagnosis in enumerate(diagnoses):
            left = start + at * width
            right = left + (width if self._has_cause else BANNER_SAMPLES)
            self._has_cause = True
            self._annotate(left, right, "cause", texts.cause_texts(diagnosis))

    def outlook(self, outlook: "Outlook", start: "int", end: "int") -> "None":
        """Show a risk as a banner. A good outlook covers only the frames that it is based on."""
        if outlook.verdict in (MARGINAL, FAILS):
            end = start + BANNER_SAMPLES
        self._annotate(start, end, "outlook", texts.outlook_texts(outlook))

    def flat(self, now: "int", level: "int") -> "None":
        """Show that DIN has no edge yet. Each call covers the last, so the bar seems to grow."""
        self._annotate(0, now, "idle", texts.flat_texts(level))

    def stuck_high(self, rise: "int", now: "int") -> "None":
        words = texts.stuck_high_texts((now - rise) * self._timing.clock.tick_ns)
        self._annotate(rise, now, "error", words)

    def _annotate(self, start: "int", end: "int", name: "str", words: "list[str]") -> "None":
        self._put(start, end, self._ann, [CLASS[name], words])

    def _summarise(self, frame: "Frame") -> "None":
        errors, on_din = self._errors.pop(frame.index, (0, 0))
        self._summaries = frame.index + 1
        self._annotate(frame.start, frame.end, "frame", texts.frame_texts(frame, errors))
        if on_din:
            # Zoomed out, one bad pulse is too thin to see, so the whole frame is marked as well.
            words = texts.faulty_frame_texts(frame.index, errors)
            self._annotate(frame.start, frame.end, "frame-error", words)

    def _mark_forwarding(self, finding: "Finding", words: "list[str]") -> "None":
        """Mark the wrong bit and its pixel, and put the text across the frame, where it fits."""
        start, end = finding.span
        self._annotate(start, end, "forward-bit", texts.FORWARD_BIT_TEXTS)
        for left, right, digits in reversed(self._dout_pixels):
            if left <= start:
                if end <= right:
                    self._annotate(left, right, "forward-pixel", texts.wrong_colour_texts(digits))
                break
        for frame in self._frames:
            if frame.index == finding.frame:
                start, end = min(start, frame.start), max(end, frame.end)
        self._annotate(start, end, "forward-error", words)
