"""The decoder in the real sigrok-cli and the real pysigrok, and in a stand-in for DSView."""

import contextlib
import json
import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

from ledwire.formats import open_capture
from support.binary_formats import Wave, write_sr
from support.waves import Sampled

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases"
SHARED = Path(os.environ.get("LEDWIRE_TEST_DATA", ROOT.parent / "shared")).resolve()

Annotation = namedtuple("Annotation", "start end text")


def save_sr(path, sampled):
    """A `waves.Sampled` as a file whose channels are DIN and perhaps DOUT."""
    lines = dict(zip(["DIN", "DOUT"], sampled.lines, strict=False))
    return write_sr(path, Wave(sampled.hertz, sampled.samples, lines))


def read_sampled(path):
    """A capture's first two channels as a `waves.Sampled`."""
    with contextlib.closing(open_capture(path)) as capture:
        blocks = list(capture.blocks([channel.signal for channel in capture.channels[:2]]))
    lines = [
        (int(level), [tick for block in blocks for tick in block.edges[line].tolist()])
        for line, level in enumerate(blocks[0].levels)
    ]
    return Sampled(round(10**9 / capture.timebase.tick_ns), blocks[-1].end, lines)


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


def in_dsview(sampled, start=0, python=sys.executable, **options):
    """For each class, the annotations of a `waves.Sampled`, decoded from sample `start` on."""
    job = {**sampled._asdict(), "start": start, "options": options}
    return _in_stand_in("dsview_stand_in.py", job, python)


def in_logic_analyzer(sampled, **options):
    """The same, in a stand-in for gusmanb's LogicAnalyzer."""
    job = {**sampled._asdict(), "options": options}
    return _in_stand_in("logic_analyzer_stand_in.py", job, sys.executable)


def _in_stand_in(script, job, python):
    environment = {"PYTHONPATH": str(ROOT / "decoders"), "PYTHONDONTWRITEBYTECODE": "1"}
    how = {"env": {**environment, "LC_ALL": "C.UTF-8"}, "capture_output": True, "text": True}
    command = [python, ROOT / "tests/hosts" / script]
    result = subprocess.run(command, input=json.dumps(job), timeout=300, check=False, **how)
    assert result.returncode == 0, result.stderr
    annotations = {}
    for name, *span, words in json.loads(result.stdout):
        annotations.setdefault(name, []).append(Annotation(*span, words[0]))
    return annotations


def field_cases():
    """The names of the captures in tests/cases/field."""
    return sorted(path.stem for path in (CASES / "field").glob("*.json"))


def field_case(name):
    """The capture's path and its truth."""
    path = CASES / "field" / f"{name}.sr"
    return path, json.loads(path.with_suffix(".json").read_text())
