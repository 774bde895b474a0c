"""The words that the decoder shows, each long, medium and short.

No text holds a double quote: sigrok-cli 0.7.2 does not escape them in its JSON trace.
"""

import binascii

from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns
from ..protocol.events import PASS, describe_place, plural

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocol.clock import Clock
    from ..protocol.events import Finding, Forwarded, Frame

FORWARD_BIT_TEXTS = ["DOUT first goes wrong at this bit", "Wrong on DOUT", "Wrong", "!"]
RESET_TEXTS = ["Reset: the LEDs latch", "Reset", "R"]


def colour_texts(colour: "bytes") -> "list[str]":
    digits = binascii.hexlify(colour).decode()
    return ["#" + digits, digits]


def led_texts(index: "int") -> "list[str]":
    number = str(index)
    return ["LED " + number, number]


def idle_texts(level: "int") -> "list[str]":
    seen = "No edge yet: DIN stays " + ("high" if level else "low")
    return [seen + ". If no data follows, check the probe and the channel", seen, "No edge", "Idle"]


def reset_length_texts(low_ns: "float") -> "list[str]":
    seen = format_ns(low_ns)
    return ["Low for {} in all".format(seen), seen]


def frame_texts(frame: "Frame") -> "list[str]":
    medium = "Frame {}: {}".format(frame.index, plural(frame.pixels, "LED"))
    details = [medium, plural(frame.bits, "bit")]
    if not frame.complete:
        details.append("cut by the capture")
    if frame.unproven:
        details.append("{} unproven at this sample rate".format(plural(frame.unproven, "pulse")))
    return [", ".join(details), medium, "Frame {}".format(frame.index), str(frame.index)]


def forward_texts(result: "Forwarded", clock: "Clock") -> "list[str]":
    if result.verdict != PASS:
        doubt = "Forwarding unproven: some bits could be a 0 or a 1; "
        return [doubt + clock.advise(OWN_OUTPUT_RATE_HZ), "Unproven", "?"]
    if not result.bits:
        return ["Nothing to forward: the frame ends before the probe", "Nothing to forward", "OK"]
    details = ["Forwarded " + plural(result.bits, "bit")]
    if result.removed_bits is not None:
        details.append("{} removed".format(result.removed_bits))
    if result.delay_ns is not None:
        details.append("delay " + format_ns(result.delay_ns))
    return [", ".join(details), "Forwarded", "OK"]


def finding_texts(finding: "Finding", clock: "Clock") -> "list[str]":
    fault = finding.fault
    place = describe_place(finding.frame, finding.pixel, finding.bit, clock.time_ns(finding.time))
    on_dout = "on DOUT, " if fault.rule == "undersampled" and finding.channel != "DIN" else ""
    # Beside a good frame's Forwarded, the bare name of that rule would not look like a fault.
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
    """For what keeps the decoder from working at all."""
    text = "{}: {}".format(topic, message.replace('"', "'"))
    return [text, ":".join(text.split(":")[:2]), topic, "!"]
