"""What the rules tell their listeners. Times are in ticks unless a name says ns."""

import copy

from .clock import format_ns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

ERROR = "error"
WARNING = "warning"
NOTE = "note"
# Sorting by this puts the most severe first.
SEVERITY_RANK = {ERROR: 0, WARNING: 1, NOTE: 2}
# So many instances of a finding, and its first in so many frames, are reported where they are.
PLACES = 10

PASS = "pass"
UNPROVEN = "unproven"
FAIL = "fail"


def is_more_severe(severity: "str", other: "str") -> "bool":
    return SEVERITY_RANK[severity] < SEVERITY_RANK[other]


def plural(count: "int", noun: "str") -> "str":
    return "{} {}{}".format(count, noun, "" if count == 1 else "s")


def listed(names: "Sequence[str]", word: "str" = "and") -> "str":
    """`a, b and c`."""
    return " {} ".format(word).join(filter(None, (", ".join(names[:-1]), "".join(names[-1:]))))


def describe_place(frame: "int", pixel: "int", bit: "int", time_ns: "int") -> "str":
    return "frame {}, LED {}, bit {}, at {}".format(frame, pixel, bit, format_ns(time_ns))


class Frame:
    """The bits between two latches. It grows until `Listener.ended`.

    A side is clean when the low there was seen to reach the latch time. `lead` is the number of
    bits before the first whole pixel: the header, if it `has_header`, or else the rest of a pixel
    that the capture cut. `unproven` counts the pulses that could not be judged.
    """

    def __init__(
        self,
        channel: "str",
        index: "int",
        start: "int",
        clean_start: "bool",
        pixel_bits: "int",
        lead: "int" = 0,
    ) -> "None":
        self.channel = channel
        self.index = index
        self.start = start
        self.end = start
        self.clean_start = clean_start
        self.clean_end = False
        self.pixel_bits = pixel_bits
        self.lead = lead
        self.has_header = False
        self.bits = 0
        self.pixels = 0
        self.unproven = 0

    @property
    def complete(self) -> "bool":
        return self.clean_start and self.clean_end

    @property
    def from_end(self) -> "bool":
        """Whether only its start is cut, so that it has the strip's last LEDs."""
        return self.clean_end and not self.clean_start

    def locate(self, bit: "int") -> "tuple[int, int]":
        """The pixel that the frame's n-th bit lies in, and its place there."""
        if self.has_header and bit < self.lead:
            return 0, bit
        pixel, within = divmod(bit - self.lead, self.pixel_bits)
        return max(pixel, 0), within


class Bits:
    """Some consecutive bits of a frame, from its bit `first` on.

    `colours` holds the pixels that these bits finish, as `PixelFormat` has them,
    from the frame's pixel `first_pixel` on.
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
    """A frame's "header" or "trailer", which is the `kind`. `flaw` says why it fails its check."""

    def __init__(
        self, frame: "Frame", kind: "str", values: "list[FieldValue]", flaw: "str | None"
    ) -> "None":
        self.frame = frame
        self.kind = kind
        self.values = values
        self.flaw = flaw
        self.span = (values[0].span[0], values[-1].span[1])


class Fault:
    """What is wrong, apart from where.

    `text` says what was seen and the limit; `brief` is its short form. Of two faults under one
    rule, the one with more `excess` is worse. A fault of timing has its width and the limit
    that it broke.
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


class Finding:
    """A fault on a channel, `count` times, first at a frame's n-th `bit`.

    That bit rises at `time`; `span` is the stretch of the waveform that shows the fault.
    If it is not `placed`, it only counts instances, and its place is that of an earlier one.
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

    def again(self, fault: "Fault", count: "int") -> "Finding":
        """More instances, somewhere from this place on."""
        finding = copy.copy(self)
        finding.fault, finding.count, finding.placed = fault, count, False
        return finding


class Forwarded:
    """How one frame of DIN reached probe number `probe`, counted from 1.

    `verdict` is None where nothing could be compared. `removed_bits` and `delay_ns` count from
    DIN, and are None where the capture does not show them. `silent` means that bits were due
    and none came; `leads`, that the probe began before DIN did. The LEDs before the probe may
    have latched at `early_latches` lows inside the frame, or `missed_reset` before it. `doubt`
    says why the verdict is unproven, unless it is for bits that could be either.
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
        doubt: "str | None" = None,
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
        self.doubt = doubt


class Listener:
    """Override what you want to hear."""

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
