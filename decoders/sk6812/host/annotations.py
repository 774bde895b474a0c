"""The annotation classes, the rows that show them, and their texts.

Each annotation has several texts, from long to short, and a host shows the longest that fits. No
text holds a double quote: sigrok-cli 0.7.2 does not escape them in its JSON trace.
"""

from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns
from ..protocol.events import PASS
from ..wording import plural

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..causes.explain import Diagnosis
    from ..outlook.predict import Outlook
    from ..protocol.clock import Clock
    from ..protocol.events import Fault, Fields, FieldValue, Finding, Forwarded, Frame
    from ..protocol.widths import Timing

# Hosts store a class by its number, so a new one goes at the end.
ANNOTATIONS = (
    ("bit", "Bit"),
    ("reset", "Reset"),
    ("rgb", "DIN pixel"),
    ("dout-rgb", "DOUT pixel"),
    ("led", "LED index"),
    ("frame", "Frame"),
    ("forward", "Frame forwarded correctly"),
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
    ("pass", "Result: pass"),
    ("unproven", "Result: unproven"),
    ("fail", "Result: fail"),
    ("at-risk", "Result: at risk"),
)
# DSView takes an annotation's colour from its class's number alone, out of 16 that go round the
# rainbow from green. So it gets the same classes in another order.
# fmt: off
DSVIEW_ORDER = (
    "forward", "bit", "rgb", "led", "outlook", "note", "forward-unproven",  # green to mauve
    "forward-bit", "forward-error", "error", "forward-pixel",  # red
    "cause", "at-risk", "warning", "idle",  # orange to yellow
    "frame", "pass", "reset", "reset-length", "dout-rgb", "field", "dout-field", "unproven",
    "frame-error", "fail",  # red again
)
# fmt: on

# A decoder cannot choose its colours. PulseView gives the first decoder's annotations the hue
# 120° + 20° x the row's number + 55° x the class's number, and draws a crowd of them grey unless
# all are of one class. So each class of fault has a row to itself, and the rows are in the order
# that makes faults red, warnings and risks orange, and all else green to violet. A class is shown
# in the last row that lists it, and a row only if it has annotations.
# tests/hosts/test_pulseview.py checks the colours on the screen.
ROWS = (
    ("bits", "Bits", ("bit", "reset", "reset-length")),
    ("pixels", "DIN pixels", ("rgb",)),
    ("fields", "Fields", ("field",)),
    # These two only serve sigrok-cli's -A.
    ("forwarding", "All forwarding", ("forward", "forward-unproven", "forward-error")),
    ("errors", "All errors", ("error", "forward-bit")),
    ("leds", "LEDs", ("led",)),
    ("frames", "Frames", ("frame", "idle")),
    ("warnings", "Warnings", ("warning",)),
    ("din-errors", "Errors", ("error",)),
    ("forwarded", "Forwarding", ("forward", "forward-unproven")),
    ("forward-errors", "Forwarding", ("forward-error",)),
    ("frame-errors", "Faulty frames", ("frame-error",)),
    ("forward-bits", "Errors", ("forward-bit",)),
    ("forward-pixels", "Wrong pixels", ("forward-pixel",)),
    ("dout-pixels", "DOUT pixels", ("dout-rgb", "dout-field")),
    ("dout-fields", "DOUT fields", ("dout-field",)),
    ("causes", "Cause", ("cause",)),
    ("notes", "Notes", ("note",)),
    ("idle-line", "Idle line", ("idle",)),
    ("outlooks", "Outlook", ("outlook",)),
    ("result", "Result", ("pass", "unproven", "fail", "at-risk")),
)


def declarations(order: "Sequence[str]") -> "tuple[tuple[Any, ...], tuple[Any, ...]]":
    """Return the classes and the rows as a host takes them, with the classes in this order."""
    titles = dict(ANNOTATIONS)
    rows = tuple((id, title, tuple(map(order.index, names))) for id, title, names in ROWS)
    return tuple((name, titles[name]) for name in order), rows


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
    return [seen + "; the line has not returned to idle after this frame", seen, "t1h", "!"]


def frame_texts(frame: "Frame", errors: "int") -> "list[str]":
    name, leds = "Frame {}".format(frame.index), plural(frame.pixels, "LED")
    details = [leds, plural(frame.bits, "bit")]
    if errors:
        details.append(plural(errors, "error"))
    if not frame.complete:
        details.append("cut by the capture")
    whole = "{}: {}".format(name, ", ".join(details))
    if errors:
        return [whole] + faulty_frame_texts(frame.index, errors)
    return [whole, "{}: {}".format(name, leds), name, str(frame.index)]


def faulty_frame_texts(index: "int", errors: "int") -> "list[str]":
    counted = plural(errors, "error")
    return ["Frame {}: {}".format(index, counted), counted, "{}!".format(index), "!"]


def cause_texts(diagnosis: "Diagnosis") -> "list[str]":
    """Return a cause's texts. The short one keeps the fix, as the name says what is wrong."""
    lengths = [diagnosis.message, _with_fix(diagnosis), diagnosis.short_fix or diagnosis.summary]
    return _labelled(diagnosis.cause, lengths) + ["!"]


def _with_fix(diagnosis: "Diagnosis") -> "str":
    return diagnosis.summary + (". Fix: " + diagnosis.short_fix if diagnosis.short_fix else "")


def outlook_texts(outlook: "Outlook") -> "list[str]":
    """Return the outlook without its basis, which would describe only the frames so far."""
    return _labelled(outlook.verdict, [outlook.headline, outlook.summary])


def result_texts(result: "str", cause: "Diagnosis | None", reason: "str") -> "list[str]":
    """Return the texts of the result. They give its `cause` if there is one, else its `reason`."""
    lengths = [_with_fix(cause), cause.summary] if cause else [reason]
    return _labelled(result.upper().replace("-", " "), lengths)


def _labelled(label: "str", lengths: "list[str]") -> "list[str]":
    return _unquoted(["{}: {}".format(label, text) for text in lengths] + [label])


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


def finding_texts(finding: "Finding", fault: "Fault", timing: "Timing") -> "list[str]":
    """Return the texts of a finding. `fault` is its own, or the same in other words."""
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
