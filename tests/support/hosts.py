"""The decoder in the real sigrok-cli and the real pysigrok."""

import json
import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

from support.binary_formats import Wave, write_sr

ROOT = Path(__file__).parents[2]
SHARED = Path(os.environ.get("LEDWIRE_TEST_DATA", ROOT.parent / "shared")).resolve()

Annotation = namedtuple("Annotation", "start end text")


def save_sr(path, sampled):
    """A `waves.Sampled` as a file whose channels are DIN and perhaps DOUT."""
    lines = dict(zip(["DIN", "DOUT"], sampled.lines, strict=False))
    return write_sr(path, Wave(sampled.hertz, sampled.samples, lines))


def sigrok_cli(*arguments, decoders=ROOT / "decoders", **variables):
    environment = {**os.environ, "SIGROKDECODE_DIR": str(decoders), **variables}
    command = ["sigrok-cli", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, timeout=300, check=False)


def sigrok_annotations(path, options="din=DIN", classes="rgb", more=()):
    """The annotations of these classes, joined by colons, with the first text of each."""
    result = sigrok_cli(
        *("-i", path, "-P", f"sk6812:{options}", "-A", f"sk6812={classes}"),
        *("--protocol-decoder-samplenum", *more),
    )
    assert (result.returncode, result.stderr) == (0, b"")
    annotations = []
    for line in result.stdout.decode().splitlines():
        span, _, text = line.split(" ", 2)
        annotations.append(Annotation(*map(int, span.split("-")), text))
    return annotations


def texts(annotations):
    return [annotation.text for annotation in annotations]


def rules(annotations):
    return {annotation.text.split(":")[0] for annotation in annotations}


def pysigrok_cli(*arguments):
    command = [Path(sys.executable).with_name("pysigrok-cli"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def field_cases():
    """The names of the field captures, or one that will be skipped where they are absent."""
    folder = SHARED / "captures/field"
    return sorted(path.stem for path in folder.glob("*.json")) or ["absent"]


def field_case(shared, name):
    """The capture's path and its truth."""
    path = shared / "captures/field" / f"{name}.sr"
    return path, json.loads(path.with_suffix(".json").read_text())
