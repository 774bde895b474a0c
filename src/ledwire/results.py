"""What `decode` and `check` return. The fields are the keys of the JSON."""

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ledwire.lane.exhibits import Exhibits

SCHEMA = 1
CAUSES = (
    "long-zero", "short-one", "idle-high", "inverted", "glitch", "interrupt", "byte-gap",
    "bit-rate", "short-reset", "pixel-width", "stray-bits", "dead-led", "swapped-probes",
)  # fmt: skip


@dataclass(frozen=True)
class Frame:
    """The bits between two latches. `data` is red, green, blue and perhaps white of each LED."""

    channel: str
    index: int
    start_ns: int
    bits: int
    complete: bool
    data: bytes
    bytes_per_pixel: int

    @property
    def pixels(self) -> list[str]:
        """Each LED's colour, as `rrggbb` or `rrggbbww`."""
        return self.data.hex(" ", self.bytes_per_pixel).split()


@dataclass(frozen=True)
class Place:
    """Indices count from 0; `bit` is within its pixel, in wire order."""

    frame: int
    pixel: int
    bit: int
    time_ns: int


@dataclass(frozen=True)
class Finding:
    """Every breach of one rule on one channel. Timing rules give the worst width and its limit."""

    rule: str
    severity: str
    channel: str
    count: int
    message: str
    first: Place
    worst_ns: int | None
    limit_ns: int | None


@dataclass(frozen=True)
class Timing:
    """What was measured under one rule. `unproven` and `failed` count pulses."""

    min_ns: int
    mean_ns: int
    max_ns: int
    count: int
    verdict: str
    unproven: int
    failed: int
    limit_min_ns: int | None
    limit_max_ns: int | None


@dataclass(frozen=True)
class Forwarding:
    """One probe. `hops`, `removed_bits` and `delay_ns` count from DIN."""

    channel: str
    hops: int
    removed_bits: int | None
    delay_ns: int | None
    verdict: str
    frames: int
    failed_frames: int


@dataclass(frozen=True)
class Diagnosis:
    """A cause. `message` joins the next three; `explains` lists the rules that follow from it."""

    cause: str
    message: str
    evidence: str
    effect: str
    remedy: str
    explains: list[str]


@dataclass(frozen=True)
class Current:
    """The supply current that the colours call for, from the datasheet's figures."""

    peak_ma: float
    mean_ma: float


@dataclass(frozen=True)
class Source:
    """The capture and how it was read. `resolution_from` is option, stated, grid or timescale."""

    file: str
    format: str
    din: str
    chip: str
    order: str
    reshaped: bool
    duration_ns: int
    resolution_ns: float
    resolution_from: str


@dataclass(frozen=True)
class Report:
    """The judgement of one capture. `verdict` is pass, unproven or fail."""

    verdict: str
    frames: int
    pixels: int
    findings: list[Finding]
    timing: dict[str, Timing]
    forwarding: list[Forwarding]
    diagnoses: list[Diagnosis]
    advice: list[str]
    compatible: list[str]
    compatible_except_lows: list[str]
    frame_rate_hz: float | None
    current: Current | None
    ignored: list[str]
    capture: Source
    _exhibits: "Exhibits" = field(repr=False, compare=False)

    def ok(self, strict: bool = False) -> bool:
        """Whether there is no error and, if `strict`, no warning and nothing unproven either."""
        unproven = strict and self.verdict == "unproven"
        return not unproven and not any(is_breach(each, strict) for each in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `ledwire check`."""
        return {"schema": SCHEMA, **_plain(self)}


def is_breach(finding: Finding, strict: bool) -> bool:
    """Whether this finding fails a check."""
    return finding.severity == "error" or (strict and finding.severity == "warning")


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [each.name for each in dataclasses.fields(value) if not each.name.startswith("_")]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
