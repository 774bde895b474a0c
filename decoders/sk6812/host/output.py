"""Turns events into a host's three kinds of output: annotations, Python objects and bytes."""

import collections
from binascii import hexlify

from ..causes.explain import reworded_by
from ..outlook.part_trial import FAILS, MARGINAL, WORKS
from ..protocol.events import ERROR, FAIL, PASS, UNPROVEN, WARNING, Listener
from ..protocol.width_statistics import is_checkpoint
from ..result import RESULT_AT_RISK, RESULT_FAIL, RESULT_PASS, lacks_proof, result_of
from ..rules import RULES
from . import annotations as texts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..causes.explain import Diagnosis
    from ..outlook.predict import Outlook
    from ..protocol.events import Bits, Fault, Fields, Finding, Forwarded, Frame
    from ..protocol.widths import Timing

    # The start, the end and the colour of each.
    _Pixels = collections.deque[tuple[int, int, str]]

# The length of a banner: an annotation about the whole capture, which should be in view wherever
# the user looks. If it were much longer, its width in pixels would overflow as PulseView zooms in.
BANNER_SAMPLES = 100000000
# A forwarding fault is found a little later than its frame and its pixel, so the latest are kept.
_RECENT_FRAMES = 4
_RECENT_PIXELS = 4096


class Output(Listener):
    """Calls the host's `put` for each event.

    `outputs` are the host's ids for annotations, Python and binary, and `classes` the annotation
    classes in the host's order. `hops` is None without a DOUT. If the host never `signals_the_end`,
    the result is shown whenever it changes.
    """

    def __init__(
        self,
        put: "Callable[[int, int, int, object], None]",
        outputs: "tuple[int, int, int]",
        timing: "Timing",
        hops: "int | None",
        classes: "Sequence[str]",
        signals_the_end: "bool",
    ) -> "None":
        self._class = {name: number for number, name in enumerate(classes)}
        # The annotation of a bit, indexed by its symbol.
        self._bits = ([self._class["bit"], ["0"]], [self._class["bit"], ["1"]]) * 4
        self._signals_the_end = signals_the_end
        self._result = _RunningResult(timing)
        self._shown_result = []  # type: list[str]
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
        # The start of the first frame that the capture does not cut.
        self._first_start = 0
        # A bit is shown before its low is over, so it is drawn as long as the shortest legal bit.
        self._cell = timing.clock.last_below(timing.chip.shortest_bit_ns) + 1
        # Bits are shown a pixel at a time, which is faster, and is needed for an LED's output. But
        # if the host never signals the end, a last, unfinished pixel would be lost. Then the loop
        # shows each bit at its falling edge, for which `bit_marks` has a length other than 0.
        self._shows_bits = signals_the_end or self._reshaped
        self.bit_marks = (self._ann, self._bits, 0 if self._shows_bits else self._cell)

    def began(self, frame: "Frame") -> "None":
        if frame.channel == "DIN":
            if self._frames:
                rest_ns = (frame.start - self._frames[-1].end) * self._timing.clock.tick_ns
                words = texts.reset_length_texts(rest_ns, self._format.idle_high)
                latched = self._frames[-1].end + self._timing.latch
                self._annotate(latched, frame.start, "reset-length", words)
            if not self._frames or not self._frames[-1].clean_start:
                self._first_start = frame.start
            self._frames.append(frame)

    def received(self, bits: "Bits") -> "None":
        """Show one pixel. For speed, its texts are made here and not in `annotations`."""
        put, ann, frame, colour = self._put, self._ann, bits.frame, bits.colours
        on_din = frame.channel == "DIN"
        if on_din and self._shows_bits:
            marks, cell = self._bits, 0 if self._reshaped else self._cell
            for rise, fall, symbol in zip(bits.rises, bits.falls, bits.symbols):  # noqa: B905
                end = rise + cell
                put(rise, end if end > fall else fall, ann, marks[symbol])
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
            put(start, end, ann, [self._class["led"], ["LED " + number, number]])
            kind, name, stream = "PIXEL", "rgb", 0
        else:
            kind, name, stream = "DOUT-PIXEL", "dout-rgb", 1
            led += self._first_dout_led
            self._dout_pixels.append((start, end, digits))
        put(start, end, ann, [self._class[name], ["#" + digits, digits]])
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
        self._result.add_frame(frame)
        if is_checkpoint(frame.index + 1):
            self._update_result()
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
            if result.verdict != PASS and not self._result.unproven_reason:
                self._result.unproven_reason = "the data on DOUT could not be checked"
                self._update_result()

    def found(self, finding: "Finding") -> "None":
        fault = finding.fault
        if self._result.causes and finding.channel == "DIN":
            fault = reworded_by(self._result.causes, fault) or fault
        words = texts.finding_texts(finding, fault, self._timing)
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
        if self._result.add_fault(fault):
            self._update_result()

    def causes(self, diagnoses: "Sequence[Diagnosis]") -> "None":
        """Show each cause over the frames that it is about. Those that overlap share the room.

        If every frame so far has the first cause, it is about the whole signal, and is a banner.
        """
        for diagnosis in diagnoses:
            start, end = diagnosis.span
            sharing = [each for each in diagnoses if each.span[0] <= end and start <= each.span[1]]
            width = (end - start) // len(sharing)
            left = start + sharing.index(diagnosis) * width
            is_in_every_frame = start <= self._first_start and end > self._frames[-1].start
            if is_in_every_frame and not self._result.causes:
                width = BANNER_SAMPLES
            self._annotate(left, left + width, "cause", texts.cause_texts(diagnosis))
            self._result.causes.append(diagnosis)
        self._update_result()

    def outlook(self, outlook: "Outlook", start: "int", end: "int") -> "None":
        """Show a risk as a banner. A good outlook covers only the frames that it is based on."""
        if outlook.verdict in (MARGINAL, FAILS):
            end = start + BANNER_SAMPLES
        self._annotate(start, end, "outlook", texts.outlook_texts(outlook))
        self._result.outlook = outlook
        self._update_result()

    def flat(self, now: "int", level: "int") -> "None":
        """Show that DIN has no edge yet. Each call covers the last, so the bar seems to grow."""
        self._annotate(0, now, "idle", texts.flat_texts(level))

    def stuck_high(self, rise: "int", now: "int") -> "None":
        words = texts.stuck_high_texts((now - rise) * self._timing.clock.tick_ns)
        self._annotate(rise, now, "error", words)
        self._result.error = self._result.error or "the line does not return to idle after a frame"
        self._update_result()

    def finish(self) -> "None":
        """Show the result, now that the data has ended."""
        self._show_result()

    def _update_result(self) -> "None":
        if not self._signals_the_end:
            self._show_result()

    def _show_result(self) -> "None":
        """Show the result across the whole capture. It is drawn over any earlier one."""
        result, words = self._result.current()
        if result and words != self._shown_result:
            self._shown_result = words
            for start in range(0, self._frames[-1].end + 1, BANNER_SAMPLES):
                self._annotate(start, start + BANNER_SAMPLES, result, words)

    def _annotate(self, start: "int", end: "int", name: "str", words: "list[str]") -> "None":
        self._put(start, end, self._ann, [self._class[name], words])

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


class _RunningResult:
    """Collects what the result depends on. `sk6812.result` decides it, as it does for `ledwire`.

    `error` is the text of the first error, and `unproven_reason` the first reason besides the
    widths why the capture shows too little.
    """

    def __init__(self, timing: "Timing") -> "None":
        self.causes = []  # type: list[Diagnosis]
        self.outlook = None  # type: Outlook | None
        self.error = ""
        self.unproven_reason = ""
        self._timing = timing
        self._has_a_pixel = False

    def add_frame(self, frame: "Frame") -> "None":
        self._has_a_pixel |= frame.pixels > 0

    def add_fault(self, fault: "Fault") -> "bool":
        """Return whether the fault may change the result."""
        if fault.severity == ERROR and not self.error:
            self.error = fault.text
            return True
        leaves_unproven = fault.severity == WARNING and RULES[fault.rule].leaves_unproven
        if leaves_unproven and not self.unproven_reason:
            self.unproven_reason = fault.text
            return True
        return False

    def current(self) -> "tuple[str | None, list[str]]":
        """Return the result so far and its texts. The result is None if it is too early for one."""
        cause = next((each for each in self.causes if each.short_fix), None)
        if not self.outlook:
            result = RESULT_FAIL if self.error else None
            return result, texts.result_texts(RESULT_FAIL, cause, self.error)
        timing, reason = self._timing, self.unproven_reason
        if not self._has_a_pixel:
            reason = "the capture shows less than one pixel"
        near_a_limit = any(each.verdicts[UNPROVEN] for each in timing.histograms().values())
        is_unproven = lacks_proof(timing, near_a_limit, bool(reason))
        result = result_of(bool(self.error), self.outlook, is_unproven)
        if result in (RESULT_FAIL, RESULT_AT_RISK):
            reason = self.error or "real LEDs " + self.outlook.summary
            return result, texts.result_texts(result, cause, reason)
        if result == RESULT_PASS:
            reason = "no problems found"
            if self.outlook.verdict == WORKS:
                reason += ", and real LEDs " + self.outlook.summary
        elif not timing.chip.firm_highs:
            reason = "no datasheet gives this chip's limits for T0H and T1H"
        elif not reason:
            reason = "the samples are too coarse to check every limit; sample at 24 MHz"
        return result, texts.result_texts(result, None, reason)
