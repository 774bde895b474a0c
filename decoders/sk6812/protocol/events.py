"""The events of the protocol, and the `Listener` that receives them.

Times are in ticks, unless their name ends in `_ns`.
"""

from ..wording import name_led
from .clock import format_ns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..pixel_format import PixelFormat
    from .clock import Clock

ERROR = "error"
WARNING = "warning"
NOTE = "note"
# Sorting by this puts the most severe first.
SEVERITY_RANK = {ERROR: 0, WARNING: 1, NOTE: 2}
# This many instances of a finding are reported with their place, and so is its first instance in
# each of this many frames. Further instances are only counted.
PLACES = 10

# A finding under these rules is about a whole frame or the time after it, and not about one bit.
_RULES_ON_FRAMES = ("truncated", "no-reset", "unchecked", "frame-length", "flash")
_RULES_BETWEEN_FRAMES = ("reset", "freeze")
# The text under these rules names the faulty LED. The damaged pixel was meant for another one.
_RULES_THAT_NAME_AN_LED = ("forwarding", "delay")

PASS = "pass"
UNPROVEN = "unproven"
FAIL = "fail"


def is_more_severe(severity: "str", other: "str") -> "bool":
    return SEVERITY_RANK[severity] < SEVERITY_RANK[other]


class Frame:
    """The bits between two latches. It grows until `Listener.ended`.

    `clean_start` and `clean_end` say that the capture shows a low of the latch time on that side,
    and `complete` that it shows both. `skipped_bits` come before the first whole pixel. They are
    the header if the frame `has_header`, and otherwise the rest of a pixel that the capture cut.
    """

    def __init__(
        self,
        channel: "str",
        index: "int",
        start: "int",
        clean_start: "bool",
        pixel_bits: "int",
        skipped_bits: "int" = 0,
    ) -> "None":
        self.channel = channel
        self.index = index
        self.start = start
        self.end = start
        self.clean_start = clean_start
        self.clean_end = False
        self.pixel_bits = pixel_bits
        self.skipped_bits = skipped_bits
        self.has_header = False
        self.bits = 0
        self.pixels = 0

    @property
    def complete(self) -> "bool":
        return self.clean_start and self.clean_end

    @property
    def from_end(self) -> "bool":
        """Whether only the start is cut, so that its pixels are those of the last LEDs."""
        return self.clean_end and not self.clean_start

    def locate(self, bit: "int") -> "tuple[int, int]":
        """Return the pixel that this bit of the frame belongs to, and its index in that pixel."""
        if self.has_header and bit < self.skipped_bits:
            return 0, bit
        pixel, within = divmod(bit - self.skipped_bits, self.pixel_bits)
        return max(pixel, 0), within


class Bits:
    """Some consecutive bits of a frame. `first` is the index of the first of them in the frame.

    `colours` holds the pixels that these bits complete, laid out as `pixel_format` describes.
    `first_pixel` is the index of the first of those.
    """

    __slots__ = ("colours", "falls", "first", "first_pixel", "frame", "rises", "symbols")

    def __init__(
        self,
        frame: "Frame",
        symbols: "bytes",
        rises: "Sequence[int]",
        falls: "Sequence[int]",
        colours: "bytes",
    ) -> "None":
        self.frame = frame
        self.first = frame.bits
        self.first_pixel = frame.pixels
        self.symbols = symbols
        self.rises = rises
        self.falls = falls
        self.colours = colours


class FieldValue:
    """One field of a header or trailer: its number, the same in words, and where it was sent."""

    def __init__(self, name: "str", number: "int", text: "str", span: "tuple[int, int]") -> "None":
        self.name = name
        self.number = number
        self.text = text
        self.span = span


class Fields:
    """A frame's "header" or "trailer", as `kind` says. `problem` is why it fails its check."""

    def __init__(
        self, frame: "Frame", kind: "str", values: "list[FieldValue]", problem: "str | None"
    ) -> "None":
        self.frame = frame
        self.kind = kind
        self.values = values
        self.problem = problem
        self.span = (values[0].span[0], values[-1].span[1])


class Fault:
    """A violation of a rule, without its place.

    `text` says what was seen and what the limit is, and `brief` is a short form of that. Of two
    faults under one rule, the one with the larger `excess` is worse. A timing fault also has the
    measured width and the limit that it broke.
    """

    def __init__(
        self,
        rule: "str",
        severity: "str",
        text: "str",
        brief: "str",
        excess: "float" = 0.0,
        width_ns: "float | None" = None,
        limit_ns: "int | None" = None,
    ) -> "None":
        self.rule = rule
        self.severity = severity
        self.text = text
        self.brief = brief
        self.excess = excess
        self.width_ns = width_ns
        self.limit_ns = limit_ns

    def with_text(self, text: "str", severity: "str | None" = None) -> "Fault":
        """Return a copy with another text, and perhaps another severity."""
        numbers = self.excess, self.width_ns, self.limit_ns
        return Fault(self.rule, severity or self.severity, text, self.brief, *numbers)


class Finding:
    """A fault that occurred `count` times on a channel, first at the given bit of a frame.

    That bit rises at `time`, and `span` is the part of the waveform that shows the fault. A finding
    that is not `placed` only counts further instances, and repeats the place of an earlier one.
    """

    def __init__(
        self,
        fault: "Fault",
        frame: "Frame",
        bit: "int",
        time: "int",
        span: "tuple[int, int]",
        count: "int" = 1,
        channel: "str | None" = None,
    ) -> "None":
        self.fault = fault
        self.channel = frame.channel if channel is None else channel
        self.frame = frame.index
        self.pixel, self.bit = frame.locate(bit)
        self.time = time
        self.span = span
        self.count = count
        self.placed = True
        self._frame = frame
        self._bit_of_frame = bit

    def where(self, clock: "Clock", format: "PixelFormat") -> "str":
        """Describe the place, as in `frame 1, LED 0 (the first), green bit 7, at 300 µs`."""
        frame, bit, rule = self._frame, self._bit_of_frame, self.fault.rule
        time = "at " + format_ns(clock.time_ns(self.time))
        if rule in _RULES_BETWEEN_FRAMES:
            return "the pause after frame {}, {}".format(frame.index, time)
        is_cut = not frame.clean_start and not frame.has_header
        is_whole_frame = not bit and (is_cut or self.span == (frame.start, frame.end))
        if is_whole_frame or rule in _RULES_ON_FRAMES:
            return "frame {}, {}".format(frame.index, time)
        if frame.has_header and bit < frame.skipped_bits:
            part = "bit {} of the header".format(bit)
        elif is_cut:
            # Without the frame's start, it is not known which LED the bit is for.
            part = "bit {} of what was recorded".format(bit)
        elif rule in _RULES_THAT_NAME_AN_LED:
            part = "the data for LED {}, {}".format(self.pixel, format.name_bit(self.bit))
        else:
            part = "{}, {}".format(name_led(self.pixel), format.name_bit(self.bit))
        return "frame {}, {}, {}".format(frame.index, part, time)

    def again(self, fault: "Fault", count: "int") -> "Finding":
        """Return a finding that counts more instances, somewhere from this place on."""
        finding = Finding.__new__(Finding)
        vars(finding).update(vars(self))
        finding.fault, finding.count, finding.placed = fault, count, False
        return finding


class Forwarded:
    """How one frame of DIN reached probe number `probe`, counted from 1.

    `verdict` is None if nothing could be compared. `removed_bits` and `delay_ns` are relative to
    DIN, and are None if the capture does not show them. `silent` means that the probe should have
    shown bits and showed none. `leads` means that the probe began before DIN did.

    `early_latches` counts the lows inside the frame at which the LEDs before the probe latched.
    `missed_reset` means that they did not latch before the frame. `unproven_reason` says why the
    verdict is unproven; it is None if the reason is that some bits could be either a 0 or a 1.
    """

    def __init__(
        self,
        frame: "Frame",
        probe: "int",
        verdict: "str | None" = None,
        bits: "int" = 0,
        removed_bits: "int | None" = None,
        delay_ns: "float | None" = None,
        silent: "bool" = False,
        leads: "bool" = False,
        early_latches: "int" = 0,
        missed_reset: "bool" = False,
        unproven_reason: "str | None" = None,
    ) -> "None":
        self.frame = frame
        self.probe = probe
        self.verdict = verdict
        self.bits = bits
        self.removed_bits = removed_bits
        self.delay_ns = delay_ns
        self.silent = silent
        self.leads = leads
        self.early_latches = early_latches
        self.missed_reset = missed_reset
        self.unproven_reason = unproven_reason


class Listener:
    """Receives the events. A subclass overrides those that it needs."""

    def began(self, frame: "Frame") -> "None":
        """The frame's first pulse has risen. If it never falls, no `ended` follows."""

    def received(self, bits: "Bits") -> "None":
        """More of the frame is known."""

    def fields(self, fields: "Fields") -> "None":
        """The frame's header has come, or it has latched after its trailer."""

    def ended(self, frame: "Frame") -> "None":
        """The frame has latched, or the capture is over."""

    def forwarded(self, result: "Forwarded") -> "None":
        """A frame has passed a probe, or should have."""

    def found(self, finding: "Finding") -> "None":
        """A rule is broken."""
