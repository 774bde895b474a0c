"""The table of the kinds of fault, and `Fault`: one fault with its parameters and its text form."""

import dataclasses
import re
from typing import NamedTuple

from ledwire_encoder.errors import EncodeError, checked_time

_PLACE = "frame led bit"
_PULSE = f"{_PLACE} ns every"


class Kind(NamedTuple):
    """One kind of fault, named after the rule that it breaks or the cause that it shows.

    `parameters` are those of `Fault` that it takes. `cause` is the diagnosis that a check must
    give, if there is one, and `may_diagnose` has others that would be right too. Both lists are
    separated by spaces.
    """

    parameters: str
    summary: str
    cause: str | None = None
    may_diagnose: str = ""


KINDS = {
    "t0h": Kind(
        _PULSE,
        "a 0 whose high lasts ns",
        may_diagnose="long-zero short-zero short-one jitter glitch interrupt",
    ),
    "t1h": Kind(
        _PULSE,
        "a 1 whose high lasts ns",
        may_diagnose="short-one long-one jitter idle-high interrupt",
    ),
    "t0l": Kind(_PULSE, "a 0 whose low lasts ns", may_diagnose="glitch bit-rate"),
    "t1l": Kind(_PULSE, "a 1 whose low lasts ns", may_diagnose="glitch bit-rate"),
    "period": Kind(_PULSE, "a 1 that lasts ns in all", may_diagnose="bit-rate"),
    "gap": Kind(
        _PULSE, "a low of ns, too long for a bit", may_diagnose="interrupt byte-gap short-reset"
    ),
    "stall": Kind(_PULSE, "a low of ns, long but legal"),
    "reset": Kind(
        "frame ns", "a reset of only ns after one frame", may_diagnose="short-reset interrupt"
    ),
    "partial-pixel": Kind(
        _PLACE,
        "the frame stops after this bit",
        may_diagnose="stray-bits pixel-width interrupt aborted-frame",
    ),
    "frame-length": Kind(
        "frame led", "the frame stops after this LED", may_diagnose="aborted-frame"
    ),
    "mismatch": Kind(_PLACE, "the driver sends this bit wrong, with good timing"),
    "overdrive": Kind("frame led", "the LED is set to full white"),
    "undersampled": Kind(f"{_PLACE} ns", "a high of ns, which at 4 MHz could be a 0 or a 1"),
    "truncated": Kind(_PLACE, "the capture ends after this bit"),
    "no-reset": Kind(
        "", "frames follow without a pause, from start to end", may_diagnose="short-reset"
    ),
    "header": Kind("frame bit", "the header is left out, or this bit of it is wrong"),
    "long-zero": Kind("frame ns", "every 0 has a high of ns", "long-zero"),
    "short-one": Kind("frame ns", "every 1 has a high of ns", "short-one"),
    "short-zero": Kind("frame ns", "every 0 has a high of only ns", "short-zero"),
    "long-one": Kind("frame ns", "every 1 has a high of as much as ns", "long-one"),
    "jitter": Kind("frame ns every", "every 7th 0 has a high of up to ns", "jitter"),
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
    "short-frame": Kind("by", "every frame lacks so many pixels at its end", "short-frame"),
    "long-frame": Kind("by", "every frame has so many more black pixels", "long-frame"),
    "aborted-frame": Kind("frame led", "one frame stops after this LED", "aborted-frame"),
    "underrun": Kind(f"{_PLACE} bits", "so many bits up to this one are sent twice", "underrun"),
    "restarted-frame": Kind(
        f"{_PLACE} ns", "after this bit and a low of ns, the frame starts again", "restarted-frame"
    ),
    "other-traffic": Kind(
        "frame ns", "before the frame, a serial port sends text with bits of ns", "other-traffic"
    ),
    "colour-order": Kind("frame", "red and green are exchanged", "colour-order"),
    "bit-order": Kind("frame", "each channel is sent lowest bit first", "bit-order"),
    "reversed": Kind("frame", "the last LED's colour is sent first", "reversed"),
    "shifted": Kind("frame bits", "the colours come so many bits late", "shifted"),
    "forwarding": Kind(
        f"{_PLACE} by", "the LED numbered by flips this bit as it passes", may_diagnose="faulty-led"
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
# These are faults of an LED in the chain. The others are the sender's, or the wiring's.
LED_KINDS = ("forwarding", "wrong-count", "faulty-led", "wrong-hops", "delay", "dead-led")

# Limits that catch a mistyped value.
_MOST_BITS = 4096
_FACTORS = (0.05, 20)
_NUMBER = re.compile(r"(\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})\s*(ns|us|µs|ms|s)?", re.ASCII)
_UNITS_NS = {None: 1, "ns": 1, "us": 10**3, "µs": 10**3, "ms": 10**6, "s": 10**9}


@dataclasses.dataclass(frozen=True)
class Fault:
    """One fault. A parameter that is left out gets a default that makes the fault visible.

    `frame`, `led` and `bit` count from 0, and `bit` is within the pixel, in the order on the wire.
    `every` repeats the fault after that many bits. `ns` and `after` are times in nanoseconds.
    """

    kind: str
    _: dataclasses.KW_ONLY
    frame: int | None = None
    led: int | None = None
    bit: int | None = None
    ns: float | None = None
    every: int | None = None
    bits: int | None = None
    factor: float | None = None
    by: int | None = None
    after: float | None = None

    def __post_init__(self) -> None:
        _check_names(self.kind, list(self._given()))
        for name, value in self._given().items():
            if name in ("ns", "after"):
                checked_time(f"fault {self.kind}", value)
            elif name == "factor":
                if not _FACTORS[0] <= value <= _FACTORS[1]:
                    raise EncodeError(
                        f"fault {self}: give a factor from {_FACTORS[0]} to {_FACTORS[1]}"
                    )
            elif not isinstance(value, int) or value < (name == "every"):
                least = int(name == "every")
                raise EncodeError(f"fault {self}: {name} must be a whole number from {least}")
        if (self.bits or 0) > _MOST_BITS:
            raise EncodeError(f"fault {self}: give {_MOST_BITS} bits at most")

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """Read `KIND` or `KIND:NAME=VALUE,...`, as in `gap:frame=1,led=3,bit=7,ns=30us`."""
        kind, *settings = re.split(r"[:,]", text.lower())
        kind = kind.strip()
        pairs = [setting.partition("=") for setting in settings if setting.strip()]
        _check_names(kind, [name.strip() for name, _, _ in pairs])
        values = {name.strip(): _number(kind, name.strip(), value) for name, _, value in pairs}
        return cls(kind, **values)  # type: ignore[arg-type]

    def __str__(self) -> str:
        settings = ",".join(f"{name}={value:.12g}" for name, value in self._given().items())
        return f"{self.kind}:{settings}" if settings else self.kind

    def _given(self) -> dict[str, float]:
        values = vars(self).items()
        return {name: value for name, value in values if value is not None and name != "kind"}


def outside_the_data(fault: Fault, reason: str) -> EncodeError:
    return EncodeError(f"fault {fault} lies outside the data: {reason} (places count from 0)")


def bit_index(fault: Fault, led: int, bit: int, pixel_bits: int, frame_bits: int) -> int:
    """Return the index of a fault's bit in its frame, or raise EncodeError if it is outside."""
    if bit >= pixel_bits:
        raise outside_the_data(fault, f"the last bit of a pixel is {pixel_bits - 1}")
    if led * pixel_bits + bit >= frame_bits:
        raise outside_the_data(fault, f"the frame ends with LED {(frame_bits - 1) // pixel_bits}")
    return led * pixel_bits + bit


def _check_names(kind: str, names: list[str]) -> None:
    if kind not in KINDS:
        raise EncodeError(f"unknown fault '{kind}': choose one of {', '.join(KINDS)}")
    known = KINDS[kind].parameters.split()
    for name in names:
        if name not in known:
            takes = ", ".join(known) or "no parameters"
            raise EncodeError(f"fault {kind} has no '{name}': it takes {takes}")
        if names.count(name) > 1:
            raise EncodeError(f"fault {kind} has {name} twice: give each fault by itself")


def _number(kind: str, name: str, text: str) -> float:
    match = _NUMBER.fullmatch(text.strip())
    if not match or (match[2] and name not in ("ns", "after")):
        raise EncodeError(f"fault {kind}: '{text}' will not do for {name}: write it as {name}=2")
    value = round(float(match[1]) * _UNITS_NS[match[2]], 9)
    return int(value) if value.is_integer() else value
