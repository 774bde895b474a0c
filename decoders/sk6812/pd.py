"""The decoder as sigrok's hosts see it: its declarations, and the workarounds for each host.

OUTPUT_PYTHON is a list of [kind, data]. Indices count from 0, and a colour is a tuple of the levels
of red, green, blue, and perhaps white and cool white, whatever the order on the wire.

    ["PIXEL", (frame, led, colour)]         a pixel on DIN
    ["DOUT-PIXEL", (frame, led, colour)]    a pixel on DOUT; led counts from DIN
    ["FRAME", (frame, bits, complete)]      a frame on DIN, after its pixels
    ["FINDING", (rule, severity, text)]     an error, a warning or a note

OUTPUT_BINARY is the same colours as bytes: two for a level over 8 bits, the high byte first.
"""

import functools
import sys
from _thread import get_ident

import sigrokdecode as srd

from .host.annotations import ANNOTATIONS, DSVIEW_ORDER, declarations, message_texts
from .host.loop import LONGEST_SKIP, EdgeLoop
from .host.options import DECLARATIONS, DecoderOptions
from .host.output import BANNER_SAMPLES, Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DSVIEW = hasattr(srd.Decoder, "printlog")
_C_HOST = "sigrokdecode" in sys.builtin_module_names
_CLASSES = DSVIEW_ORDER if _DSVIEW else tuple(name for name, _ in ANNOTATIONS)
# sigrok-cli starts a decoder on the thread that loaded it. PulseView does not.
_LOADING_THREAD = get_ident()


def _is_the_end_of_the_data(error: "Exception") -> "bool":
    """Return whether wait() raised this to say that there are no more samples.

    sigrok-cli 0.7.2 raises a SystemError, gusmanb's LogicAnalyzer a plain Exception, and PulseView
    0.4.2 nothing. DSView calls end() instead, and its SystemError, which comes later, must pass.
    """
    if type(error) is Exception:
        return error.args == ("Terminated",)
    return isinstance(error, (EOFError, SystemError)) and not _DSVIEW


def _writes_a_json_trace() -> "bool":
    """Return whether the host is sigrok-cli with --protocol-decoder-jsontrace.

    Version 0.7.2 closes that JSON before it ends the data, so a later annotation would spoil it.
    """
    try:
        with open("/proc/self/cmdline", "rb") as arguments:  # noqa: PTH123 - saves an import
            return b"--protocol-decoder-jsontrace" in arguments.read().split(b"\0")
    except OSError:
        return False


class CannotDecode(Exception):
    """Hosts print the name of the class before the message."""


class _RefusingBadSetup:
    """Decorates start(), the one place where sigrok-cli can be made to exit 1.

    libsigrokdecode prints a traceback for any exception that has passed through Python code.
    So on a bad setup, the host gets a builtin that raises in place of the method. PulseView calls
    decode() all the same, and the other hosts are allowed to. There, an annotation tells the user
    of the problem, so start() must still register the outputs.
    """

    def __init__(self, start: "Any") -> "None":
        self._start = start

    def __get__(self, decoder: "Decoder | None", owner: "type") -> "Any":
        if decoder is not None and _C_HOST and not _DSVIEW:
            try:
                options = DecoderOptions(decoder.options)
                if decoder.samplerate:  # for VCD and CSV it is not known yet
                    options.timing(decoder.samplerate)
            except ValueError as error:
                self._start(decoder)
                spent = (None for _ in range(0))
                list(spent)
                return functools.partial(spent.throw, CannotDecode(str(error)))
        return self._start.__get__(decoder, owner)


class _HostAdapter:
    """Wraps a host, so that its samples count from 0 and it does not change our conditions.

    DSView may start at a cursor, and pysigrok counts a skip down in the condition's own dict.
    """

    def __init__(self, decoder: "Decoder") -> "None":
        self._decoder = decoder
        self._first = decoder.samplenum
        self.samplenum = 0

    def wait(self, conditions: "list[Any]") -> "Any":
        pins = list(self._decoder.wait([dict(condition) for condition in conditions]))
        self.samplenum = self._decoder.samplenum - self._first
        return pins

    def put(self, start: "int", end: "int", output: "int", data: "Any") -> "None":
        self._decoder.put(start + self._first, end + self._first, output, data)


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
    annotations, annotation_rows = declarations(_CLASSES)
    binary = (("rgb", "DIN pixels as bytes"), ("dout-rgb", "DOUT pixels as bytes"))

    def __init__(self) -> "None":
        self.reset()

    def reset(self) -> "None":
        self.samplerate = 0.0
        self._loop = None  # type: EdgeLoop | None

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
        is_pulseview = _C_HOST and not _DSVIEW and get_ident() != _LOADING_THREAD
        self._signals_the_end = not is_pulseview

    def decode(self) -> "None":
        try:
            self._decode()
        except Exception as error:
            if not _is_the_end_of_the_data(error):
                raise
            self.end()

    def end(self) -> "None":
        """The data has ended. DSView calls this itself, while decode() waits on another thread."""
        loop, self._loop = self._loop, None
        if loop:
            loop.finish(conclude=not _writes_a_json_trace())
            if not loop.frames:
                self._report_problem(
                    "no-data", "DIN carries no pulse: check the probe and the channel"
                )

    def _decode(self) -> "None":
        """Run the decoder. It never returns, because a host would take that for a failure."""
        din, dout = self.wait({})
        self._host = self if _C_HOST and not self.samplenum else _HostAdapter(self)
        try:
            options = DecoderOptions(self.options)
            timing = options.timing(self.samplerate, self.samplenum)
        except ValueError as error:
            self._report_problem("setup", str(error))
        else:
            # has_channel() aborts libsigrokdecode 0.5.3. An unassigned pin is 255, or None.
            hops = options.hops if dout in (0, 1) else None
            output = Output(
                self._host.put, self._outputs, timing, hops, _CLASSES, self._signals_the_end
            )
            self._loop = EdgeLoop(timing, output, hops, options.high, self._signals_the_end)
            self._loop.run(self._host, din, dout)
        while True:
            self.wait({"skip": LONGEST_SKIP})

    def _report_problem(self, topic: "str", message: "str") -> "None":
        """Show the message both as an annotation and on standard error.

        sigrok-cli may be hiding the row of errors, and PulseView has no terminal.
        """
        words = message_texts(topic, message)
        self._host.put(0, BANNER_SAMPLES, self._outputs[0], [_CLASSES.index("error"), words])
        if sys.stderr:
            sys.stderr.write("sk6812: {}\n".format(message))
            sys.stderr.flush()
