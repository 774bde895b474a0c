"""Reads and writes truth files: what was sent into a capture, and what a check must find.

A truth file is JSON, stored beside the capture and named after it: strip.sr.truth.json. People
write them by hand. If a mistyped key were skipped, the test would check less than it seems to, so
anything unknown is refused.
"""

import contextlib
import dataclasses
import difflib
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ledwire.cause_names import CAUSES
from ledwire.errors import LedwireError
from ledwire.files import new_file, reading
from ledwire.option_kinds import FLAG, LIST, TEXT, WHOLE, ValueKind
from ledwire.options import USAGES, Options
from ledwire.pixels import colour_lists
from sk6812.protocol.events import ERROR, NOTE, WARNING
from sk6812.rules import RULE_NAMES

SCHEMA = 1
SUFFIX = ".truth.json"
_LARGEST_BYTES = 64 << 20
_PROVENANCES = ("synthetic", "simulated", "hardware")

_OBJECT = ValueKind({}, dict, (dict,), "an object in { }")
_LANE = {"frames": LIST, "findings": LIST, "allow": LIST, "cause": TEXT}
_KEYS = {
    "schema": WHOLE, "provenance": TEXT, "note": TEXT, "options": _OBJECT, **_LANE,
    "repeat": FLAG, "strict": FLAG, "safe": FLAG, "lanes": _OBJECT,
}  # fmt: skip
_OPTIONS = {name: usage.kind for name, usage in USAGES.items() if usage.kind.json_types}
_FINDING = {
    "rule": TEXT, "severity": TEXT, "channel": TEXT, "frame": WHOLE, "pixel": WHOLE, "bit": WHOLE,
}  # fmt: skip


class ExpectedFinding(NamedTuple):
    """A finding that the check must give. A field that is None matches any value."""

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
    findings: Sequence[ExpectedFinding] = ()
    allow: Sequence[str] = ()
    cause: str | None = None
    safe: bool = False
    lanes: dict[str, dict[str, Any]] = field(default_factory=dict)

    def of_lane(self, din: str) -> "Truth":
        """Return the truth for one lane, whose own entry overrides the keys of the whole file."""
        return dataclasses.replace(self, **self.lanes.get(din, {}))


def truth_path(capture: Path) -> Path:
    return capture.parent / (capture.name + SUFFIX)


def capture_path(truth: Path) -> Path:
    return truth.parent / truth.name[: -len(SUFFIX)]


def is_truth(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX)


@contextlib.contextmanager
def new_truth(capture: Path, truth: Truth, force: bool = False) -> Iterator[None]:
    """Write the truth file of a capture that the `with` block writes.

    The truth file appears only if the block succeeds.
    """
    text = _format(truth).encode()
    if len(text) > _LARGEST_BYTES:
        raise LedwireError(
            f"a truth file can hold only {_LARGEST_BYTES >> 20} MB: give fewer frames"
        )
    with new_file(truth_path(capture), force) as stream:
        stream.write(text)
        stream.flush()
        yield


def _format(truth: Truth) -> str:
    """Return the JSON with a line for each key, frame and finding, so that it is easy to edit."""
    content = {
        "schema": SCHEMA,
        **{f.name: getattr(truth, f.name) for f in dataclasses.fields(truth)},
    }
    content["frames"] = [" ".join(frame) for frame in truth.frames or ()]
    content["findings"] = [_without_none(finding._asdict()) for finding in truth.findings]
    lines = []
    for key, value in content.items():
        if value and key in ("frames", "findings"):
            rows = ",\n".join(f"    {json.dumps(row)}" for row in value)
            lines.append(f'  "{key}": [\n{rows}\n  ]')
        elif value or key == "findings":
            lines.append(f'  "{key}": {json.dumps(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_truth(path: Path) -> Truth:
    """Read and validate a truth file. Raises LedwireError with the file's name in it."""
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
        return json.loads(text.rstrip("\x1a"), object_pairs_hook=_refuse_repeated_keys)
    except json.JSONDecodeError as error:
        raise LedwireError(
            f"broken JSON at line {error.lineno}, column {error.colno} ({error.msg}): "
            "JSON takes straight double quotes, no comments, and no comma before ] or }"
        ) from None
    except (ValueError, RecursionError):
        raise LedwireError("not the JSON of a truth file") from None


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise LedwireError(f"{_quote(key)} is given twice: keep one")
        content[key] = value
    return content


def _parse(content: object) -> Truth:
    smallest_file = f'{{"schema": {SCHEMA}, "provenance": "hardware"}}'
    if not isinstance(content, dict):
        raise LedwireError(f"a truth file is one JSON object, such as {smallest_file}")
    # Check the schema first, because a later version may have keys that we do not know.
    schema = content.get("schema")
    if type(schema) is int and schema > SCHEMA:
        raise LedwireError(f"schema {schema} is newer than this ledwire reads: upgrade ledwire")
    values = _checked(content, _KEYS, "key")
    if values.pop("schema", None) != SCHEMA or "provenance" not in values:
        raise LedwireError(f'"schema" and "provenance" must both be given, as in {smallest_file}')
    _require_one_of(values["provenance"], _PROVENANCES, "provenance")
    values["options"] = _checked(values.get("options", {}), _OPTIONS, "option")
    options = Options(**values["options"])
    lanes = values["lanes"] = dict(values.get("lanes", {}))
    for din, lane in lanes.items():
        if not isinstance(lane, dict):
            raise LedwireError(
                f'the lane {_quote(din)} must be an object, as in {{"cause": "glitch"}}'
            )
        lanes[din] = _with_lane_keys(_checked(lane, _LANE, "key of a lane"), options)
    if values.get("repeat") and not any("frames" in each for each in (values, *lanes.values())):
        raise LedwireError('"repeat" needs the "frames" that are repeated')
    return Truth(**_with_lane_keys(values, options))


def _with_lane_keys(values: dict[str, Any], options: Options) -> dict[str, Any]:
    """Validate and convert the keys that a lane's own entry may have too."""
    if "cause" in values:
        _require_one_of(values["cause"], CAUSES, "cause")
    for rule in values.get("allow", ()):
        _require_one_of(rule, RULE_NAMES, "rule")
    if "frames" in values:
        values["frames"] = colour_lists(values["frames"], options.pixel_format())
    if "findings" in values:
        values["findings"] = [_finding(each) for each in values["findings"]]
    return values


def _finding(content: object) -> ExpectedFinding:
    fields = content if isinstance(content, dict) else {"rule": content}
    values = _checked(fields, _FINDING, "key of a finding")
    if "rule" not in values:
        raise LedwireError('a finding needs its "rule", as in {"rule": "gap", "frame": 1}')
    _require_one_of(values["rule"], RULE_NAMES, "rule")
    _require_one_of(values.get("severity", ERROR), (ERROR, WARNING, NOTE), "severity")
    return ExpectedFinding(**values)


def _checked(content: dict[str, Any], kinds: dict[str, ValueKind], noun: str) -> dict[str, Any]:
    for key, value in content.items():
        _require_one_of(key, kinds, noun)
        types, wanted = kinds[key].json_types, kinds[key].json_words
        if value is not None and type(value) not in types:
            raise LedwireError(f'"{key}" is {_quote(value)}: it must be {wanted}')
    return _without_none(content)


def _without_none(content: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in content.items() if value is not None}


def _require_one_of(value: object, choices: Collection[str], noun: str) -> None:
    if isinstance(value, str) and value in choices:
        return
    near = difflib.get_close_matches(str(value)[:40].lower(), choices, 1, 0.7)
    hint = f'did you mean "{near[0]}"?' if near else f"choose from {', '.join(choices)}"
    raise LedwireError(f"unknown {noun} {_quote(value)}: {hint}")


def _quote(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
