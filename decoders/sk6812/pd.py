"""The decoder as sigrok's hosts see it: their declarations, their loop and their quirks.

OUTPUT_PYTHON is a list of [kind, data]. Indices count from 0, and a colour is a tuple of red,
green, blue and perhaps white, whatever the order on the wire.

    ["PIXEL", (frame, led, colour)]         a pixel on DIN
    ["DOUT-PIXEL", (frame, led, colour)]    a pixel on DOUT; led counts from DIN
    ["FRAME", (frame, bits, complete)]      a frame on DIN, after its pixels
    ["FINDING", (rule, severity, text)]     an error, a warning or a note

OUTPUT_BINARY is the same colours as bytes.
"""

import functools
import sys
from _thread import get_ident

import sigrokdecode as srd

from .host.annotations import idle_texts, message_texts
from .host.options import DECLARATIONS, Options
from .host.output import ANNOTATIONS, CLASS, Output
from .host.slicer import LATCHED, Probes, Slicer
from .protocol.input_frames import InputFramer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_C_HOST = "sigrokdecode" in sys.builtin_module_names
# The end of the data. sigrok-cli 0.7.2 gives it as a SystemError, and PulseView 0.4.2 not at all.
_END = (EOFError, SystemError)
# So PulseView's user is told of a flat line after this long, and each time that it doubles.
_IDLE_NS = 1000000
# The hosts that run to the end start a decoder on the thread that loaded it. PulseView does not.
_LOADING_THREAD = get_ident()
# A message about the whole capture should be in view wherever the user looks. Much longer, and
# its width in pixels overflows when PulseView zooms in.
_MESSAGE_SAMPLES = 100000000


def _row(name: "str", title: "str", *classes: "str") -> "tuple[str, str, tuple[int, ...]]":
    return name, title, tuple(CLASS[each] for each in classes)


class CannotDecode(Exception):
    """Hosts print the name of the class before the message."""


class _RefusingBadSetup:
    """Decorates start(), the one place where sigrok-cli can be made to exit 1.

    libsigrokdecode prints a traceback for any exception that has passed through Python code.
    So on a bad setup the host is handed, in place of the method, a builtin that raises. PulseView
    goes on to decode() regardless, and pysigrok is left to: that is where their users are told,
    through the outputs that start() must therefore still register.
    """

    def __init__(self, start: "Any") -> "None":
        self._start = start

    def __get__(self, decoder: "Decoder | None", owner: "type") -> "Any":
        if decoder is not None and _C_HOST:
            try:
                options = Options(decoder.options)
                if decoder.samplerate:  # for VCD and CSV it is not known yet
                    options.judge(decoder.samplerate)
            except ValueError as error:
                self._start(decoder)
                spent = (None for _ in range(0))
                list(spent)
                return functools.partial(spent.throw, CannotDecode(str(error)))
        return self._start.__get__(decoder, owner)


class Decoder(srd.Decoder):
    api_version = 3
    id = "sk6812"
    name = "SK6812"
    longname = "SK6812, WS2812 and similar addressable LEDs"
    desc = "Pixels, datasheet timing and DIN-to-DOUT forwarding of addressable LEDs."
    license = "mit"
    inputs = ["logic"]
    outputs = ["sk6812"]
    tags = ["Display", "IC", "Lighting"]
    channels = ({"id": "din", "name": "DIN", "desc": "Data into the first LED; 24 MHz is best"},)
    optional_channels = ({"id": "dout", "name": "DOUT", "desc": "Data out of a later LED"},)
    options = DECLARATIONS
    annotations = ANNOTATIONS
    annotation_rows = (
        _row("bits", "Bits", "bit", "reset", "reset-length"),
        _row("pixels", "DIN pixels", "rgb"),
        _row("leds", "LEDs", "led"),
        _row("frames", "Frames", "frame", "idle"),
        _row("dout-pixels", "DOUT pixels", "dout-rgb"),
        _row("forwarding", "Forwarding", "forward", "forward-unproven", "forward-error"),
        _row("errors", "Errors", "error", "forward-bit"),
        _row("warnings", "Warnings", "warning"),
        _row("notes", "Notes", "note"),
    )
    binary = (("rgb", "DIN pixels as RGB(W) bytes"), ("dout-rgb", "DOUT pixels as RGB(W) bytes"))

    def __init__(self) -> "None":
        self.reset()

    def reset(self) -> "None":
        self.samplerate = 0.0

    def metadata(self, key: "int", value: "float") -> "None":
        if key == srd.SRD_CONF_SAMPLERATE:
            self.samplerate = value

    @_RefusingBadSetup
    def start(self) -> "None":
        self._outputs = (
            self.register(srd.OUTPUT_ANN),
            self.register(srd.OUTPUT_PYTHON),
            self.register(srd.OUTPUT_BINARY),
        )
        self._hears_the_end = get_ident() == _LOADING_THREAD

    def decode(self) -> "None":
        try:
            pins = self.wait({})
        except _END:
            return
        try:
            options = Options(self.options)
            judge = options.judge(self.samplerate)
        except ValueError as error:
            self._complain("setup", str(error))
            self._sit_out()
            return

        self._output = output = Output(self.put, self._outputs, judge, options.hops)
        self._clock = judge.clock
        high = 0 if options.invert else 1
        # has_channel() aborts libsigrokdecode 0.5.3. An unassigned pin is 255, or None.
        probes = Probes(judge, options.hops, output, output.marks) if pins[1] in (0, 1) else None
        din = probes.din if probes else Slicer(InputFramer("DIN", judge, [output]), output.marks)
        try:
            if probes:
                self._follow_both(probes, pins, high)
            else:
                self._follow_din(din, pins, high)
        except _END:
            (probes or din).finish()
            if not din.framer.frames:
                self._complain("no-data", "DIN carries no pulse: check the probe and the channel")

    def _follow_din(self, din: "Slicer", pins: "Any", high: "int") -> "None":
        wait, edge, latch = self.wait, din.edge, din.framer.judge.latch
        change = {0: "e"}
        change_or_latch = [change, {"skip": latch}]  # type: list[Any]
        if pins[0] == high:
            edge(0)
        if self._first_edge(pins, [change], lambda now, pins: None)[0] == high:
            edge(self.samplenum)
            wait(change)
        while True:
            edge(self.samplenum)
            if not _C_HOST:
                change_or_latch[1] = {"skip": latch}  # pysigrok counts down in ours
            if wait(change_or_latch)[0] != high:
                edge(LATCHED)
                wait(change)
            edge(self.samplenum)
            wait(change)

    def _follow_both(self, probes: "Probes", pins: "Any", high: "int") -> "None":
        wait, step = self.wait, probes.step
        din, dout = {0: "e"}, {1: "e"}
        pins = self._first_edge(
            pins, [din, dout], lambda now, pins: step(now, pins[0] == high, pins[1] == high)
        )
        while True:
            now = self.samplenum
            deadline = step(now, pins[0] == high, pins[1] == high)
            pins = wait([din, dout, {"skip": deadline - now}] if deadline else [din, dout])

    def _first_edge(
        self, pins: "Any", edges: "list[Any]", step: "Callable[[int, Any], int | None]"
    ) -> "Any":
        """The pins when DIN first moves. Until then `step` is called, and may name a deadline.

        Each notice of a flat line covers the one before, so PulseView shows one bar that grows.
        """
        level = pins[0]
        notice = None if self._hears_the_end else self._clock.ticks(_IDLE_NS)
        while pins[0] == level:
            now = self.samplenum
            if notice and now >= notice:
                self._output.annotate(0, now, "idle", idle_texts(level))
                notice *= 2
            times = [time for time in (step(now, pins), notice) if time]
            pins = self.wait(edges + [{"skip": min(times) - now}] if times else edges)
        return pins

    def _complain(self, topic: "str", message: "str") -> "None":
        """Both ways: sigrok-cli may be hiding the error row, and PulseView has no terminal."""
        words = message_texts(topic, message)
        self.put(0, _MESSAGE_SAMPLES, self._outputs[0], [CLASS["error"], words])
        if sys.stderr:
            sys.stderr.write("sk6812: {}\n".format(message))
            sys.stderr.flush()

    def _sit_out(self) -> "None":
        """A host takes a decoder that returns before the end for one that has failed."""
        try:
            while True:
                self.wait({"skip": 1 << 30})
        except _END:
            pass
