"""One fault: its parameters, and how it is written."""

import dataclasses
import re

from ledwire_encoder.errors import EncodeError, checked_time
from ledwire_encoder.faults.kinds import KINDS

_MOST_BITS = 4096
_NUMBER = re.compile(r"(\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})\s*(ns|us|µs|ms|s)?", re.ASCII)
_UNITS_NS = {None: 1, "ns": 1, "us": 10**3, "µs": 10**3, "ms": 10**6, "s": 10**9}


@dataclasses.dataclass(frozen=True)
class Fault:
    """One fault. What is left out takes a default that shows on the chip, where any can.

    `frame`, `led` and `bit` count from 0, the bit within its pixel in wire order. `every` repeats
    the fault at that many bits' distance. `ns` and `after` are times in nanoseconds.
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
                if not 0.05 <= value <= 20:
                    raise EncodeError(f"fault {self}: give a factor from 0.05 to 20")
            elif not isinstance(value, int) or value < (name == "every"):
                least = int(name == "every")
                raise EncodeError(f"fault {self}: {name} must be a whole number from {least}")
        if (self.bits or 0) > _MOST_BITS:
            raise EncodeError(f"fault {self}: give {_MOST_BITS} bits at most")

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """From `KIND` or `KIND:NAME=VALUE,...`, as in `gap:frame=1,led=3,bit=7,ns=30us`."""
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
    """Where in its frame a fault's bit is."""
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
