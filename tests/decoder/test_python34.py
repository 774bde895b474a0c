"""PulseView for Windows embeds Python 3.4, so the decoder is run under a real one."""

import ast
import os
import subprocess
import sys

import pytest

from support.benches import read_truth
from support.hosts import ROOT, in_dsview, read_sampled, rules, texts
from support.waves import pulses_of, sample, through_led, wave_of

SOURCES = sorted((ROOT / "decoders/sk6812").rglob("*.py"))
LIBRARY = sorted((ROOT / "captures/faults").glob("*.sr"))
COLOURS = ["123456", "ffffff", "a0b1c2"]


@pytest.fixture
def python34():
    program = os.environ.get("LEDWIRE_TEST_PYTHON34")
    assert program, "set LEDWIRE_TEST_PYTHON34 to a Python 3.4, as tests/run.sh does"
    return program


@pytest.fixture
def annotate(python34):
    """No real host on this Python can be had, so the stand-in for DSView runs the decoder."""

    def run(sampled, **options):
        heard = in_dsview(sampled, python=python34, **options)
        here = in_dsview(sampled, **options)
        assert heard == here  # dicts and sets have another order there
        return heard

    return run


def test_every_file_compiles(python34):
    code = "import sys\nfor name in sys.argv[1:]: compile(open(name, 'rb').read(), name, 'exec')"
    command = [python34, "-c", code + "\nprint(sys.version[:3], len(sys.argv) - 1)", *SOURCES]
    assert subprocess.check_output(command, text=True) == f"3.4 {len(SOURCES)}\n"


def test_the_decoder_imports_only_the_standard_library_and_its_host():
    imported = set()
    for source in SOURCES:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"sigrokdecode"}


def test_pixels_and_every_kind_of_finding_come_out(annotate):
    pulses = pulses_of(COLOURS, reset=80_000) + pulses_of(COLOURS) + pulses_of(COLOURS)[:-1]
    pulses[3][1], pulses[5][1], pulses[7][1], pulses[30][0] = 30_000, 8_000, 500, 1_500
    din = wave_of(pulses)
    heard = annotate(sample([din, through_led(din, delay=900)[:-20]]), chip="skc6812mini-rv-000")
    assert texts(heard["rgb"])[:6] == [f"#{colour}" for colour in COLOURS * 2]
    assert rules(heard["error"] + heard["forward-error"] + heard["warning"] + heard["note"]) == {
        *("reset", "gap", "stall", "t0l", "period", "t1h", "partial-pixel"),
        *("overdrive", "delay", "forwarding"),
    }


@pytest.mark.parametrize(
    ("hertz", "zero", "rule"), [(4_000_000, 380, "undersampled"), (12_000_000, 414, "t0h")]
)
def test_coarse_captures_warn(annotate, hertz, zero, rule):
    din = wave_of(pulses_of(COLOURS * 30, zero=zero, period=1303) * 2)
    assert rules(annotate(sample([din, through_led(din)], hertz))["warning"]) == {rule}


@pytest.mark.parametrize("path", LIBRARY, ids=lambda path: path.stem)
def test_each_fault_of_the_library_gets_the_cause_and_the_outlook_that_it_gets_here(annotate, path):
    heard = annotate(read_sampled(path), chip=read_truth(path)["options"]["chip"])
    assert heard["outlook"]
