"""The kinds of fault. Each is named after the rule that it breaks or the cause that it earns."""

from typing import NamedTuple

_PLACE = "frame led bit"
_PULSE = f"{_PLACE} ns every"


class Kind(NamedTuple):
    """`cause` is the diagnosis that the fault earns. Where there is none, `fair` ones may come."""

    parameters: str
    summary: str
    cause: str | None = None
    fair: str = ""


KINDS = {
    "t0h": Kind(_PULSE, "a 0 whose high lasts ns", fair="long-zero short-one glitch interrupt"),
    "t1h": Kind(_PULSE, "a 1 whose high lasts ns", fair="short-one idle-high interrupt"),
    "t0l": Kind(_PULSE, "a 0 whose low lasts ns", fair="glitch"),
    "t1l": Kind(_PULSE, "a 1 whose low lasts ns", fair="glitch"),
    "period": Kind(_PULSE, "a 1 that lasts ns in all"),
    "gap": Kind(_PULSE, "a low of ns, too long for a bit", fair="interrupt byte-gap short-reset"),
    "stall": Kind(_PULSE, "a low of ns, long but legal"),
    "reset": Kind("frame ns", "a reset of only ns after one frame", fair="short-reset interrupt"),
    "partial-pixel": Kind(
        _PLACE, "the frame stops after this bit", fair="stray-bits pixel-width interrupt"
    ),
    "frame-length": Kind("frame led", "the frame stops after this LED"),
    "mismatch": Kind(_PLACE, "the driver sends this bit wrong, with good timing"),
    "overdrive": Kind("frame led", "the LED is set to full white"),
    "undersampled": Kind(f"{_PLACE} ns", "a high of ns, which at 4 MHz could be a 0 or a 1"),
    "truncated": Kind(_PLACE, "the capture ends after this bit"),
    "no-reset": Kind("", "frames follow without a pause, from start to end", fair="short-reset"),
    "header": Kind("frame bit", "the header is left out, or this bit of it is wrong"),
    "long-zero": Kind("frame ns", "every 0 has a high of ns", "long-zero"),
    "short-one": Kind("frame ns", "every 1 has a high of ns", "short-one"),
    "idle-high": Kind("frame ns", "the line goes high ns before every frame", "idle-high"),
    "inverted": Kind("", "high and low are exchanged", "inverted"),
    "glitch": Kind(f"{_PULSE} after", "a spike of ns, so long after the bit falls", "glitch"),
    "interrupt": Kind(_PULSE, "a low stretched to ns; a long one splits the frame", "interrupt"),
    "interrupt-high": Kind(_PULSE, "a high stretched to ns", "interrupt"),
    "byte-gap": Kind("frame ns every", "a low of ns after every 8 bits", "byte-gap"),
    "bit-rate": Kind("frame factor", "every high and low is multiplied by factor", "bit-rate"),
    "short-reset": Kind("ns", "only ns between all frames", "short-reset"),
    "pixel-width": Kind("frame", "32-bit pixels for 24-bit LEDs, or the reverse", "pixel-width"),
    "stray-bits": Kind("frame bits", "so many more bits after every frame", "stray-bits"),
    "missing-bits": Kind("frame bits", "every frame ends so many bits early", "missing-bits"),
    "underrun": Kind(f"{_PLACE} bits", "so many bits up to this one are sent twice", "underrun"),
    "restarted-frame": Kind(
        f"{_PLACE} ns", "after this bit and a low of ns, the frame starts again", "restarted-frame"
    ),
    "other-traffic": Kind(
        "frame ns", "before the frame, a serial port sends text with bits of ns", "other-traffic"
    ),
    "colour-order": Kind("frame", "red and green are exchanged", "colour-order"),
    "bit-order": Kind("frame", "each channel is sent lowest bit first", "bit-order"),
    "shifted": Kind("frame bits", "the colours come so many bits late", "shifted"),
    "forwarding": Kind(
        f"{_PLACE} by", "the LED numbered by flips this bit as it passes", fair="faulty-led"
    ),
    "wrong-count": Kind(
        "led bits", "the LED takes so many bits instead of its pixel", "faulty-led"
    ),
    "faulty-led": Kind("led every", "the LED flips one bit in every so many", "faulty-led"),
    "wrong-hops": Kind("led by", "by more LEDs than were counted follow the LED", "wrong-hops"),
    "delay": Kind("led ns", "the LED passes bits on ns late"),
    "dead-led": Kind("led", "the LED shows nothing and passes nothing on", "dead-led"),
    "swapped-probes": Kind("", "the clips of DIN and DOUT1 are exchanged", "swapped-probes"),
}
LED_KINDS = ("forwarding", "wrong-count", "faulty-led", "wrong-hops", "delay", "dead-led")
