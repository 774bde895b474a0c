"""PulseView for Windows embeds Python 3.4, so the rules are run under a real one."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.hosts import ROOT
from support.waves import pulses_of, sample, through_led, wave_of

SOURCES = sorted((ROOT / "decoders/sk6812").rglob("*.py"))
COLOURS = ["123456", "ffffff", "a0b1c2"]


def python34(*arguments, job=""):
    program = os.environ.get("LEDWIRE_TEST_PYTHON34")
    assert program, "set LEDWIRE_TEST_PYTHON34 to a Python 3.4, as tests/run.sh does"
    environment = {"PYTHONPATH": str(ROOT / "decoders"), "PYTHONDONTWRITEBYTECODE": "1"}
    result = subprocess.run(
        [program, *arguments], input=job, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def annotate(waves, hertz, **options):
    sampled = sample(waves, hertz)
    levels, changes = [False, False], []
    edges = [set(edges) for _, edges in sampled.lines]
    for tick in sorted(edges[0] | edges[1] | {*range(0, sampled.samples, 100)}):
        levels = [level != (tick in each) for level, each in zip(levels, edges, strict=True)]
        changes.append([tick, *levels])
    job = json.dumps({"hertz": hertz, "options": options, "changes": changes})
    result = json.loads(python34(Path(__file__).with_name("run_on_python34.py"), job=job))
    assert result["version"] == [3, 4]
    return result["annotations"]


def test_every_file_compiles():
    code = "import sys\nfor name in sys.argv[1:]: compile(open(name, 'rb').read(), name, 'exec')"
    assert python34("-c", code + "\nprint(len(sys.argv) - 1)", *SOURCES) == f"{len(SOURCES)}\n"


def test_the_decoder_imports_only_the_standard_library_and_its_host():
    imported = set()
    for source in SOURCES:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"sigrokdecode"}


def test_pixels_and_every_kind_of_finding_come_out():
    pulses = pulses_of(COLOURS, reset=80_000) + pulses_of(COLOURS) + pulses_of(COLOURS)[:-1]
    pulses[3][1], pulses[5][1], pulses[7][1], pulses[30][0] = 30_000, 8_000, 500, 1_500
    din = wave_of(pulses)
    heard = annotate(
        [din, through_led(din, delay=900)[:-20]], 24_000_000, chip="skc6812mini-rv-000"
    )
    assert [text for kind, text in heard if kind == "rgb"][:6] == [f"#{c}" for c in COLOURS * 2]
    assert {
        text.split(":")[0] for kind, text in heard if kind.endswith(("error", "warning", "note"))
    } == {
        *("reset", "gap", "stall", "t0l", "period", "t1h", "partial-pixel"),
        *("overdrive", "delay", "forwarding"),
    }


@pytest.mark.parametrize(
    ("hertz", "zero", "rule"), [(4_000_000, 380, "undersampled"), (12_000_000, 414, "t0h")]
)
def test_coarse_captures_warn(hertz, zero, rule):
    din = wave_of(pulses_of(COLOURS * 30, zero=zero, period=1303) * 2)
    heard = annotate([din, through_led(din)], hertz)
    assert {text.split(":")[0] for kind, text in heard if kind == "warning"} == {rule}
