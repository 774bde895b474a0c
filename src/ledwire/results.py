"""The values that `decode` and `check` return. Their fields are also the keys of the JSON."""

import dataclasses
import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ledwire.version import __version__
from sk6812.pixel_format import CHANNELS, PixelFormat
from sk6812.result import RESULT_FAIL
from sk6812.rules import RULES

_pixel_format = functools.cache(PixelFormat)

SCHEMA = 1


@dataclass(frozen=True)
class Field:
    """One field of a header or a trailer: the `number` that was sent, and its meaning as `text`."""

    name: str
    number: int
    text: str


@dataclass(frozen=True)
class Frame:
    """The bits between two resets. It is `complete` if the capture shows both of those.

    `data` has the red, green, blue and any white levels of each LED in turn. A level has `depth`
    bits, and takes one byte, or two with the high byte first.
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
    """Where something happened. All count from 0; `bit` counts within the pixel, as it is sent."""

    frame: int
    pixel: int
    bit: int
    time_ns: int


@dataclass(frozen=True)
class Finding:
    """All violations of one rule on one channel.

    `places` has the first few of them. A timing rule also gives the worst width and its limit.
    `remedy` is the general advice for the rule. A warning is `assumed` if it rests on something
    that the user did not say, such as the supply voltage; it then does not fail a strict check.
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
    # The message without its rule and its places.
    summary: str = ""
    # The first place in words, or nothing for a finding that has no place.
    where: str = ""
    # Whether the decoded colours may be wrong because of this.
    _doubts_colours: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Levels:
    """An analog line's voltages, and its rise and fall times from 10 to 90 %.

    `note` says why a level was not judged, if one was not.
    """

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
    """The widths that were measured for one rule. `unproven` and `failed` count pulses."""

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
    """How the data reached one probe. `hops`, `removed_bits` and `delay_ns` count from DIN.

    `resembles` lists the measured parts whose output is like this one, and `fingerprint` says why.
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
    """A cause of the problems that were found.

    `message` is `evidence`, `effect` and `remedy` together. `explains` lists the rules whose
    errors follow from this cause. `summary` is a short clause that says what is wrong. The first
    consecutive frames with the fault last from `start_ns` to `end_ns`.
    """

    cause: str
    message: str
    evidence: str
    effect: str
    remedy: str
    explains: list[str]
    summary: str = ""
    start_ns: int = 0
    end_ns: int = 0
    # The rules whose warnings or notes follow from this cause.
    explains_warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PartOutlook:
    """What one measured part would do with this signal."""

    part: str
    verdict: str
    reason: str


@dataclass(frozen=True)
class Outlook:
    """What real LEDs will do with this signal.

    `verdict` is works, marginal, fails or unknown. `message` is `headline` and `basis` together.
    `summary` is a short form of the headline, such as "should work; ...".
    """

    verdict: str
    message: str
    headline: str
    basis: str
    margin_ns: int | None
    parts: list[PartOutlook]
    summary: str = ""


@dataclass(frozen=True)
class Comparison:
    """How many of the `frames` that were compared with `expect` differ, and in which LEDs."""

    frames: int
    differing_frames: int
    differing_leds: int
    first_led: int | None
    last_led: int | None


@dataclass(frozen=True)
class Current:
    """The supply current that the colours need, by the datasheet's figures."""

    peak_ma: float
    mean_ma: float


@dataclass(frozen=True)
class Source:
    """The capture and how it was read.

    `resolution_from` says how the resolution is known: from an "option", a rate "stated" in the
    file, the "grid" that its times lie on, or a simulator's "timescale".
    """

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
    # The rules whose limits the user has replaced.
    limits: tuple[str, ...] = ()


_NO_OUTLOOK = Outlook("unknown", "", "", "", None, [])


@dataclass(frozen=True)
class Report:
    """The result of checking one lane. `verdict` is pass, unproven or fail."""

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
    # fail, at-risk, unproven or pass: the verdict and the outlook together.
    result: str = "pass"
    # Whether the verdict is unproven only because of a warning that is `assumed`.
    _only_assumed: bool = field(default=False, repr=False, compare=False)
    # The length of the longest frame, even if the capture cuts it.
    _most_pixels: int = field(default=0, repr=False, compare=False)
    # The pixels of the shortest and of the longest complete frame.
    _leds_range: tuple[int, int] | None = field(default=None, repr=False, compare=False)

    def ok(self, strict: bool = False, safe: bool = False) -> bool:
        """Return whether `ledwire check` would exit 0: there is no error, and real LEDs will not
        fail.

        With `strict`, there must also be no warning and nothing unproven. With `safe`, the outlook
        must also be `works`.
        """
        is_unsafe = safe and self.outlook.verdict != "works"
        return self.result != RESULT_FAIL and not is_unsafe and is_in_spec(self, strict)

    def to_dict(self) -> dict[str, Any]:
        """Return the report as `ledwire check` writes it in JSON."""
        return {**json_opening(self.result), **_plain(self)}


def json_opening(result: str) -> dict[str, Any]:
    """Return the keys that every JSON report starts with."""
    return {"schema": SCHEMA, "result": result, "version": __version__}


def is_in_spec(report: Report, strict: bool) -> bool:
    """Return whether the rules are met, whatever the outlook is."""
    if strict and report.verdict == "unproven" and not report._only_assumed:
        return False
    return not any(is_breach(each, strict) for each in report.findings)


def worst_verdict(reports: Iterable[Report]) -> str:
    return min((report.verdict for report in reports), key=("fail", "unproven", "pass").index)


def is_long_reset(finding: Finding) -> bool:
    """Return whether this is a reset over a maximum, which only `--limit` can set."""
    return finding.rule == "reset" and (finding.worst_ns or 0) > (finding.limit_ns or 0)


def leaves_unproven(finding: Finding) -> bool:
    """Return whether this is only a warning because the capture cannot prove an error."""
    return finding.severity == "warning" and RULES[finding.rule].leaves_unproven


def is_breach(finding: Finding, strict: bool) -> bool:
    """Return whether this finding fails a check."""
    warns = finding.severity == "warning" and not finding.assumed
    return finding.severity == "error" or (strict and warns)


def _plain(value: Any) -> Any:
    """Convert a result to dicts and lists, leaving out its private fields."""
    if dataclasses.is_dataclass(value):
        names = [each.name for each in dataclasses.fields(value) if not each.name.startswith("_")]
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
