"""Events as a host's three kinds of output: annotations, Python objects and bytes."""

import collections

from ..protocol.events import FAIL, PASS, Listener
from . import annotations as texts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..protocol.events import Bits, Finding, Forwarded, Frame
    from ..protocol.timing import Judge

ANNOTATIONS = (
    ("bit", "Bit"),
    ("reset", "Reset"),
    ("rgb", "DIN pixel"),
    ("dout-rgb", "DOUT pixel"),
    ("led", "LED index"),
    ("frame", "Frame"),
    ("forward", "Frame forwarded rightly"),
    ("forward-error", "Frame forwarded wrongly"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("note", "Note"),
    ("forward-unproven", "Forwarding unproven"),
    ("idle", "No edge yet"),
    ("forward-bit", "First bit forwarded wrongly"),
    ("reset-length", "Length of a reset"),
)
CLASS = {name: index for index, (name, _) in enumerate(ANNOTATIONS)}

_LED, _RGB, _DOUT_RGB = CLASS["led"], CLASS["rgb"], CLASS["dout-rgb"]
# By symbol.
_BITS = ([CLASS["bit"], ["0"]], [CLASS["bit"], ["1"]]) * 4


class Output(Listener):
    """`outputs` are the host's ids for annotations, Python and binary, as `put` takes them."""

    def __init__(
        self,
        put: "Callable[[int, int, int, object], None]",
        outputs: "tuple[int, int, int]",
        judge: "Judge",
        hops: "int",
    ) -> "None":
        self._put = put
        self._ann, self._python, self._binary = outputs
        self._judge = judge
        self._hops = hops
        self._reshaped = judge.settings.reshaped
        # Forwarding is judged a little after a frame's end, when the next may have begun.
        self._recent = collections.deque(maxlen=4)  # type: collections.deque[Frame]
        # A bit is shown before its low is over, so it is drawn as long as any legal bit is.
        self._cell = judge.clock.last_below(judge.chip.shortest_bit_ns) + 1
        # For the slicer, which shows each bit at once. An LED's own highs wait for their pixel.
        self.marks = None if self._reshaped else (put, self._ann, _BITS, self._cell)

    def annotate(self, start: "int", end: "int", name: "str", words: "list[str]") -> "None":
        self._put(start, end, self._ann, [CLASS[name], words])

    def began(self, frame: "Frame") -> "None":
        if frame.channel == "DIN":
            if self._recent:
                low = frame.start - self._recent[-1].end
                words = texts.reset_length_texts(low * self._judge.clock.tick_ns)
                latched = self._recent[-1].end + self._judge.latch
                self.annotate(latched, frame.start, "reset-length", words)
            self._recent.append(frame)

    def received(self, bits: "Bits") -> "None":
        on_din = bits.frame.channel == "DIN"
        if on_din and self._reshaped:
            for at, symbol in enumerate(bits.symbols):
                self._put(bits.rises[at], bits.falls[at], self._ann, _BITS[symbol])
        colour = bits.colours
        if not colour:
            return
        put, led = self._put, bits.first_pixel
        start, end = bits.rises[0], max(bits.falls[-1], bits.rises[-1] + self._cell)
        if on_din:
            put(start, end, self._ann, [_LED, texts.led_texts(led)])
            kind, name, stream = "PIXEL", _RGB, 0
        else:
            kind, name, stream = "DOUT-PIXEL", _DOUT_RGB, 1
            led += self._hops
        put(start, end, self._ann, [name, texts.colour_texts(colour)])
        put(start, end, self._python, [kind, (bits.frame.index, led, tuple(colour))])
        put(start, end, self._binary, [stream, colour])

    def ended(self, frame: "Frame") -> "None":
        if frame.channel == "DIN":
            self.annotate(frame.start, frame.end, "frame", texts.frame_texts(frame))
            summary = ["FRAME", (frame.index, frame.bits, frame.complete)]
            self._put(frame.start, frame.end, self._python, summary)
            if frame.clean_end:
                # Shown now, because the next frame, which gives its length, may never come.
                latched = frame.end + self._judge.latch
                self.annotate(
                    min(frame.end + self._cell, latched), latched, "reset", texts.RESET_TEXTS
                )

    def forwarded(self, result: "Forwarded") -> "None":
        if result.verdict not in (None, FAIL):
            name = "forward" if result.verdict == PASS else "forward-unproven"
            words = texts.forward_texts(result, self._judge.clock)
            self.annotate(result.frame.start, result.frame.end, name, words)

    def found(self, finding: "Finding") -> "None":
        fault = finding.fault
        words = texts.finding_texts(finding, self._judge.clock)
        start, end = finding.span
        if fault.rule == "forwarding":
            self._mark_forwarding(finding, words)
        else:
            self.annotate(start, end, fault.severity, words)
        self._put(start, end, self._python, ["FINDING", (fault.rule, fault.severity, words[0])])

    def _mark_forwarding(self, finding: "Finding", words: "list[str]") -> "None":
        """One bit has no room for the words. They go across the frame, as a good one's do."""
        start, end = finding.span
        self.annotate(start, end, "forward-bit", texts.FORWARD_BIT_TEXTS)
        for frame in self._recent:
            if frame.index == finding.frame:
                start, end = min(start, frame.start), max(end, frame.end)
        self.annotate(start, end, "forward-error", words)
