"""What `decode` and `check` return. The fields are the keys of the JSON."""

import dataclasses
import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sk6812.causes import CAUSE_NAMES
from sk6812.pixel_format import CHANNELS, PixelFormat
from sk6812.rules import RULES

_pixel_format = functools.cache(PixelFormat)

SCHEMA = 1
CAUSES = CAUSE_NAMES


@dataclass(frozen=True)
class Field:
    """Part of a header or a trailer: the `number` that was sent, and what it means."""

    name: str
    number: int
    text: str


@dataclass(frozen=True)
class Frame:
    """The bits between two latches. `data` is red, green, blue and any whites of each LED.

    A channel has `depth` bits: one byte, or two with the high one first.
    """

    channel: str
    index: int
    start_ns: int
    bits: int
    complete: bool
    data: bytes
    bytes_per_pixel: int
    depth: int = 8
    header: tuple[Field, ...] = ()
    trailer: tuple[Field, ...] = ()

    @property
    def pixels(self) -> list[str]:
        """Each LED's colour in hex, such as `rrggbb` or `rrggbbww`."""
        channels = CHANNELS[: self.bytes_per_pixel // -(-self.depth // 8)]
        return _pixel_format(channels, self.depth).texts(self.data)


@dataclass(frozen=True)
class Place:
    """Indices count from 0; `bit` is within its pixel, in wire order."""

    frame: int
    pixel: int
    bit: int
    time_ns: int


@dataclass(frozen=True)
class Finding:
    """Every breach of one rule on one channel. Timing rules give the worst width and its limit.

    `places` has the first several instances, and `remedy` is the rule's own. A warning that
    rests on something `assumed`, such as the supply, does not count under strict.
    """

    rule: str
    severity: str
    channel: str
    count: int
    message: str
    first: Place
    worst_ns: int | None
    limit_ns: int | None
    places: list[Place]
    remedy: str
    assumed: bool = False


@dataclass(frozen=True)
class Levels:
    """An analog line's volts, and its edges from 10 to 90 %. `note` says what was not judged."""

    channel: str
    high_v: float
    low_v: float
    peak_v: float
    trough_v: float
    rise_ns: float | None
    fall_ns: float | None
    note: str | None


@dataclass(frozen=True)
class TimingSummary:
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
    """One probe. `hops`, `removed_bits` and `delay_ns` count from DIN.

    `resembles` has the measured parts whose output is like this one; `fingerprint` says why.
    """

    channel: str
    hops: int
    removed_bits: int | None
    delay_ns: int | None
    verdict: str
    frames: int
    failed_frames: int
    resembles: list[str]
    fingerprint: str | None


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
class PartOutlook:
    """What one measured part would do."""

    part: str
    verdict: str
    reason: str


@dataclass(frozen=True)
class Outlook:
    """What real LEDs will do: works, marginal, fails or unknown. `message` joins the next two."""

    verdict: str
    message: str
    headline: str
    basis: str
    margin_ns: int | None
    parts: list[PartOutlook]


@dataclass(frozen=True)
class Comparison:
    """How many of the `frames` that were held to `expect` differ, and in which LEDs."""

    frames: int
    differing_frames: int
    differing_leds: int
    first_led: int | None
    last_led: int | None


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
    depth: int
    chip_guess: str | None
    # The length of a tick, which is finer than the resolution where edges were interpolated.
    _tick_ns: float = field(repr=False, compare=False)


_NO_OUTLOOK = Outlook("unknown", "", "", "", None, [])


@dataclass(frozen=True)
class Report:
    """The judgement of one lane. `verdict` is pass, unproven or fail."""

    verdict: str
    frames: int
    pixels: int
    findings: list[Finding]
    timing: dict[str, TimingSummary]
    forwarding: list[Forwarding]
    diagnoses: list[Diagnosis]
    advice: list[str]
    compatible: list[str]
    compatible_except_lows: list[str]
    frame_rate_hz: float | None
    current: Current | None
    ignored: list[str]
    capture: Source
    outlook: Outlook = _NO_OUTLOOK
    leds: int | None = None
    levels: list[Levels] = field(default_factory=list)
    header: tuple[Field, ...] = ()
    trailer: tuple[Field, ...] = ()
    comparison: Comparison | None = None
    unexplained: str | None = None
    # Whether nothing but an assumed warning leaves it unproven.
    _only_assumed: bool = field(default=False, repr=False, compare=False)
    # Of any frame, cut or not.
    _most_pixels: int = field(default=0, repr=False, compare=False)

    def ok(self, strict: bool = False, safe: bool = False) -> bool:
        """Whether there is no error.

        If `strict`, there must be no warning and nothing unproven either. If `safe`, the outlook
        must be that it works.
        """
        unproven = self.verdict == "unproven" and not self._only_assumed
        if (strict and unproven) or (safe and self.outlook.verdict != "works"):
            return False
        return not any(is_breach(each, strict) for each in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `ledwire check`."""
        return {"schema": SCHEMA, **_plain(self)}


def worst_verdict(reports: Iterable[Report]) -> str:
    return min((report.verdict for report in reports), key=("fail", "unproven", "pass").index)


def leaves_unproven(finding: Finding) -> bool:
    """Whether it is a warning only because the capture shows too little to prove more."""
    return finding.severity == "warning" and RULES[finding.rule].leaves_unproven


def is_breach(finding: Finding, strict: bool) -> bool:
    """Whether this finding fails a check."""
    warns = finding.severity == "warning" and not finding.assumed
    return finding.severity == "error" or (strict and warns)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [each.name for each in dataclasses.fields(value) if not each.name.startswith("_")]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
