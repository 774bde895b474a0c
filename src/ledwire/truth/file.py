"""The truth file: what was sent into a capture, and what a check of it must find.

It is JSON, beside the capture and named after it: strip.sr.truth.json. People write these by
hand, and a key that was mistyped and skipped would be a test that checks less than it seems to.
So whatever is not understood is refused.
"""

import contextlib
import dataclasses
import difflib
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ledwire.errors import LedwireError
from ledwire.files import new_file, reading
from ledwire.pixels import colour_lists
from ledwire.results import CAUSES
from sk6812.protocol.events import ERROR, NOTE, WARNING
from sk6812.rules import RULE_NAMES
from sk6812.settings import Settings

SCHEMA = 1
SUFFIX = ".truth.json"
_LARGEST_BYTES = 64 << 20
_PROVENANCES = ("synthetic", "simulated", "hardware")

# The types that a value may have, and how to ask for them.
_Kind = tuple[tuple[type, ...], str]
_TEXT: _Kind = ((str,), "text in quotes")
_FLAG: _Kind = ((bool,), "true or false, without quotes")
_LIST: _Kind = ((list,), "a list in [ ]")
_INDEX: _Kind = ((int,), "a whole number, without quotes")
_NUMBER: _Kind = ((int, float), "a number, without quotes")
_KEYS: dict[str, _Kind] = {
    "schema": _INDEX, "provenance": _TEXT, "note": _TEXT, "options": ((dict,), "an object in { }"),
    "frames": _LIST, "repeat": _FLAG, "strict": _FLAG, "findings": _LIST, "allow": _LIST,
    "cause": _TEXT,
}  # fmt: skip
_OPTIONS: dict[str, _Kind] = {
    "din": _TEXT, "douts": _LIST, "chip": _TEXT, "order": _TEXT, "threshold_ns": _NUMBER,
    "latch_us": _NUMBER, "invert": _FLAG, "reshaped": _FLAG,
    "samplerate": ((str, int, float), 'a rate, such as "24M"'),
}  # fmt: skip
_FINDING: dict[str, _Kind] = {
    "rule": _TEXT, "severity": _TEXT, "channel": _TEXT,
    "frame": _INDEX, "pixel": _INDEX, "bit": _INDEX,
}  # fmt: skip


class DueFinding(NamedTuple):
    """A finding that must come. What is None may be anything."""

    rule: str
    severity: str | None = None
    channel: str | None = None
    frame: int | None = None
    pixel: int | None = None
    bit: int | None = None


@dataclass(frozen=True)
class Truth:
    """The fields are the keys of the file, which docs/testing.md describes."""

    provenance: str
    note: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    frames: Sequence[Sequence[str]] | None = None
    repeat: bool = False
    strict: bool = False
    findings: Sequence[DueFinding] = ()
    allow: Sequence[str] = ()
    cause: str | None = None


def truth_path(capture: Path) -> Path:
    return capture.parent / (capture.name + SUFFIX)


def capture_path(truth: Path) -> Path:
    return truth.parent / truth.name[: -len(SUFFIX)]


def is_truth(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX)


def pixel_bytes(options: dict[str, Any]) -> int:
    """The width of a pixel under these arguments of `check`. Raises LedwireError."""
    names = ("chip", "order", "threshold_ns", "latch_us")
    try:
        return len(Settings(**{name: options[name] for name in names if name in options}).order)
    except ValueError as error:
        raise LedwireError(str(error)) from None


@contextlib.contextmanager
def new_truth(capture: Path, truth: Truth, force: bool = False) -> Iterator[None]:
    """Write the capture within this block. Its truth appears only if that goes well."""
    text = _format(truth).encode()
    if len(text) > _LARGEST_BYTES:
        raise LedwireError(f"a truth file holds {_LARGEST_BYTES >> 20} MB: expect fewer frames")
    with new_file(truth_path(capture), force) as stream:
        stream.write(text)
        stream.flush()
        yield


def _format(truth: Truth) -> str:
    """A line for each key, frame and finding, so that it is easy to edit and to compare."""
    content = {
        "schema": SCHEMA,
        **{f.name: getattr(truth, f.name) for f in dataclasses.fields(truth)},
    }
    content["frames"] = [" ".join(frame) for frame in truth.frames or ()]
    content["findings"] = [_given(finding._asdict()) for finding in truth.findings]
    lines = []
    for key, value in content.items():
        if value and key in ("frames", "findings"):
            rows = ",\n".join(f"    {json.dumps(row)}" for row in value)
            lines.append(f'  "{key}": [\n{rows}\n  ]')
        elif value or key == "findings":
            lines.append(f'  "{key}": {json.dumps(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_truth(path: Path) -> Truth:
    """Raises LedwireError, which names the file."""
    with reading(path), path.open("rb") as stream:
        data = stream.read(_LARGEST_BYTES + 1)
    try:
        return _parse(_load(data))
    except LedwireError as error:
        raise LedwireError(f"{path}: {error}") from None


def _load(data: bytes) -> object:
    if len(data) > _LARGEST_BYTES:
        raise LedwireError(f"over {_LARGEST_BYTES >> 20} MB: test with a shorter capture")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    try:
        return json.loads(text.rstrip("\x1a"), object_pairs_hook=_without_twins)
    except json.JSONDecodeError as error:
        raise LedwireError(
            f"broken JSON at line {error.lineno}, column {error.colno} ({error.msg}): "
            "JSON takes straight double quotes, no comments, and no comma before ] or }"
        ) from None
    except (ValueError, RecursionError):
        raise LedwireError("not the JSON of a truth file") from None


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise LedwireError(f"{_quote(key)} is given twice: keep one")
        content[key] = value
    return content


def _parse(content: object) -> Truth:
    least = f'{{"schema": {SCHEMA}, "provenance": "hardware"}}'
    if not isinstance(content, dict):
        raise LedwireError(f"a truth file is one JSON object, such as {least}")
    # Before all else, because a later version may have any keys.
    schema = content.get("schema")
    if type(schema) is int and schema > SCHEMA:
        raise LedwireError(f"schema {schema} is newer than this ledwire reads: upgrade ledwire")
    values = _checked(content, _KEYS, "key")
    if values.pop("schema", None) != SCHEMA or "provenance" not in values:
        raise LedwireError(f'"schema" and "provenance" must both be given, as in {least}')
    _choose(values["provenance"], _PROVENANCES, "provenance")
    if "cause" in values:
        _choose(values["cause"], CAUSES, "cause")
    for rule in values.get("allow", ()):
        _choose(rule, RULE_NAMES, "rule")
    options = values["options"] = _checked(values.get("options", {}), _OPTIONS, "option")
    if not all(isinstance(name, str) for name in options.get("douts", ())):
        raise LedwireError('"douts" must be a list of names, such as ["D1", "D2@50"]')
    size = pixel_bytes(options)
    if "frames" in values:
        values["frames"] = colour_lists(values["frames"], size)
    elif values.get("repeat"):
        raise LedwireError('"repeat" needs the "frames" that are repeated')
    values["findings"] = [_finding(each) for each in values.get("findings", ())]
    return Truth(**values)


def _finding(content: object) -> DueFinding:
    fields = content if isinstance(content, dict) else {"rule": content}
    values = _checked(fields, _FINDING, "key of a finding")
    if "rule" not in values:
        raise LedwireError('a finding needs its "rule", as in {"rule": "gap", "frame": 1}')
    _choose(values["rule"], RULE_NAMES, "rule")
    _choose(values.get("severity", ERROR), (ERROR, WARNING, NOTE), "severity")
    return DueFinding(**values)


def _checked(content: dict[str, Any], kinds: dict[str, _Kind], noun: str) -> dict[str, Any]:
    for key, value in content.items():
        _choose(key, kinds, noun)
        types, wanted = kinds[key]
        if value is not None and type(value) not in types:
            raise LedwireError(f'"{key}" is {_quote(value)}: it must be {wanted}')
    return _given(content)


def _given(content: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in content.items() if value is not None}


def _choose(value: object, choices: Collection[str], noun: str) -> None:
    if isinstance(value, str) and value in choices:
        return
    near = difflib.get_close_matches(str(value)[:40].lower(), choices, 1, 0.7)
    way_out = f'did you mean "{near[0]}"?' if near else f"choose from {', '.join(choices)}"
    raise LedwireError(f"unknown {noun} {_quote(value)}: {way_out}")


def _quote(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
