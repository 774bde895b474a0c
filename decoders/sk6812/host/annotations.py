"""The annotation classes, the rows that show them, and their texts.

Each annotation has several texts, from long to short, and a host shows the longest that fits. No
text holds a double quote: sigrok-cli 0.7.2 does not escape them in its JSON trace.
"""

from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns
from ..protocol.events import PASS, plural

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..causes.explain import Diagnosis
    from ..outlook.predict import Outlook
    from ..protocol.clock import Clock
    from ..protocol.events import Fields, FieldValue, Finding, Forwarded, Frame
    from ..protocol.widths import Timing

# Hosts store a class by its number, so a new one goes at the end.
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
    ("field", "Field of a header or trailer"),
    ("outlook", "What real LEDs will do"),
    ("dout-field", "Field on DOUT"),
    ("cause", "Cause"),
    ("forward-pixel", "First pixel forwarded wrongly"),
    ("frame-error", "Frame with errors on DIN"),
)
CLASS = {name: number for number, (name, _) in enumerate(ANNOTATIONS)}


def _row(name: "str", title: "str", *classes: "str") -> "tuple[str, str, tuple[int, ...]]":
    return name, title, tuple(CLASS[each] for each in classes)


# A decoder cannot choose its colours. PulseView gives the first decoder's annotations the hue
# 120° + 20° x the row's number + 55° x the class's number, and draws a crowd of them grey unless
# all are of one class. So each class of fault has a row to itself, and the rows are in the order
# that makes faults red, warnings orange, and all else green to violet. A row is shown only if it
# has annotations. tests/hosts/test_pulseview.py checks the colours on the screen.
ROWS = (
    _row("bits", "Bits", "bit", "reset", "reset-length"),
    _row("pixels", "DIN pixels", "rgb"),
    _row("fields", "Fields", "field"),
    # These two serve sigrok-cli's -A. On a screen, a class is shown in the last row that lists it.
    _row("forwarding", "All forwarding", "forward", "forward-unproven", "forward-error"),
    _row("errors", "All errors", "error", "forward-bit"),
    _row("leds", "LEDs", "led"),
    _row("frames", "Frames", "frame", "idle"),
    _row("warnings", "Warnings", "warning"),
    _row("din-errors", "Errors", "error"),
    _row("forwarded", "Forwarding", "forward", "forward-unproven"),
    _row("forward-errors", "Forwarding", "forward-error"),
    _row("frame-errors", "Faulty frames", "frame-error"),
    _row("forward-bits", "Errors", "forward-bit"),
    _row("forward-pixels", "Wrong pixels", "forward-pixel"),
    _row("dout-pixels", "DOUT pixels", "dout-rgb", "dout-field"),
    _row("notes", "Notes", "note"),
    _row("causes", "Cause", "cause"),
    _row("outlooks", "Outlook", "outlook"),
)

FORWARD_BIT_TEXTS = ["DOUT first goes wrong at this bit", "Wrong on DOUT", "Wrong", "!"]
RESET_TEXTS = ["Reset: the LEDs latch", "Reset", "R"]


def wrong_colour_texts(digits: "str") -> "list[str]":
    return ["Wrong on DOUT: #" + digits, "Wrong on DOUT", "Wrong", "!"]


def field_texts(fields: "Fields", value: "FieldValue") -> "list[str]":
    named = "{}: {}".format(value.name, value.text)
    return ["{}, {}".format(fields.kind.capitalize(), named), named, value.text]


def flat_texts(level: "int") -> "list[str]":
    seen = "No edge yet: DIN stays " + ("high" if level else "low")
    return [seen + ". If no data follows, check the probe and the channel", seen, "No edge", "Idle"]


def reset_length_texts(rest_ns: "float", idle_high: "bool") -> "list[str]":
    seen = format_ns(rest_ns)
    return ["{} for {} in all".format("High" if idle_high else "Low", seen), seen]


def stuck_high_texts(high_ns: "float") -> "list[str]":
    seen = "t1h: at least " + format_ns(high_ns)
    return [seen + "; the pulse has not ended, and the frame has had no reset", seen, "t1h", "!"]


def frame_texts(frame: "Frame", errors: "int") -> "list[str]":
    name, leds = "Frame {}".format(frame.index), plural(frame.pixels, "LED")
    details = [leds, plural(frame.bits, "bit")]
    if errors:
        details.append(plural(errors, "error"))
    if not frame.complete:
        details.append("cut by the capture")
    if frame.unproven:
        details.append("{} unproven at this sample rate".format(plural(frame.unproven, "pulse")))
    whole = "{}: {}".format(name, ", ".join(details))
    if errors:
        return [whole] + faulty_frame_texts(frame.index, errors)
    return [whole, "{}: {}".format(name, leds), name, str(frame.index)]


def faulty_frame_texts(index: "int", errors: "int") -> "list[str]":
    counted = plural(errors, "error")
    return ["Frame {}: {}".format(index, counted), counted, "{}!".format(index), "!"]


def cause_texts(diagnosis: "Diagnosis") -> "list[str]":
    name = diagnosis.cause
    lengths = [diagnosis.message, diagnosis.evidence, diagnosis.evidence.split(": ")[0]]
    return _unquoted(["{}: {}".format(name, text) for text in lengths] + [name, "!"])


def outlook_texts(outlook: "Outlook") -> "list[str]":
    verdict = outlook.verdict
    lengths = [outlook.message, outlook.headline, outlook.headline.split(": ")[0]]
    return _unquoted(["{}: {}".format(verdict, text) for text in lengths] + [verdict])


def forward_texts(result: "Forwarded", clock: "Clock") -> "list[str]":
    if result.verdict != PASS:
        reason = result.unproven_reason or "some bits could be a 0 or a 1; " + clock.advise(
            OWN_OUTPUT_RATE_HZ
        )
        return ["Forwarding unproven: " + reason, "Unproven", "?"]
    if not result.bits:
        return ["Nothing to forward: the frame ends before the probe", "Nothing to forward", "OK"]
    details = ["Forwarded " + plural(result.bits, "bit")]
    if result.removed_bits is not None:
        details.append("{} removed".format(result.removed_bits))
    if result.delay_ns is not None:
        details.append("delay " + format_ns(result.delay_ns))
    return [", ".join(details), "Forwarded", "OK"]


def finding_texts(finding: "Finding", timing: "Timing") -> "list[str]":
    fault = finding.fault
    place = finding.where(timing.clock, timing.settings.format)
    on_dout = "on DOUT, " if fault.rule == "undersampled" and finding.channel != "DIN" else ""
    # The bare word "forwarding" would not look like a fault beside a good frame's "Forwarded".
    short = (
        ["forwarding " + fault.severity, "Fault"] if fault.rule == "forwarding" else [fault.rule]
    )
    return (
        [
            "{}: {}{} ({})".format(fault.rule, on_dout, fault.text, place),
            "{}: {}".format(fault.rule, fault.brief),
        ]
        + short
        + ["!"]
    )


def message_texts(topic: "str", message: "str") -> "list[str]":
    """Return the texts for a problem that keeps the decoder from working at all."""
    text = "{}: {}".format(topic, message)
    return _unquoted([text, ":".join(text.split(":")[:2]), topic, "!"])


def _unquoted(texts: "list[str]") -> "list[str]":
    return [text.replace('"', "'") for text in texts]
