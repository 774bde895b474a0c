"""The monitor and its example, under the real cocotb and Icarus Verilog."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from ledwire.testing import assert_in_spec, assert_pixels
from support.hosts import ROOT

BENCH = Path(__file__).with_name("cocotb_bench")


def run_example(folder, parameters):
    """What pytest printed, and the waveform that cocotb wrote."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/cocotb"]
    how = {"env": {**os.environ, "PARAMETERS": parameters}, "capture_output": True, "text": True}
    output = subprocess.run([*command, f"--basetemp={folder}"], cwd=ROOT, **how).stdout
    return output, folder / "test_under_icarus0/strip_driver.fst"


def test_the_example_passes_and_so_does_its_waveform_file(tmp_path):
    output, waves = run_example(tmp_path, "")
    assert "\n1 passed in" in output
    assert_in_spec(waves, din="data", strict=True)
    assert_pixels(waves, ["ff8000 000000 123456", "000000 ff8000 ffffff"], din="data")


def test_the_example_catches_a_zero_of_460_ns_and_so_does_its_waveform_file(tmp_path):
    output, waves = run_example(tmp_path, "T0H=23")
    assert "\n1 failed in" in output
    words = "t0h: a 0 bit is high for 460 ns, over the limit of 400 ns"
    assert words in output
    with pytest.raises(AssertionError, match=words):
        assert_in_spec(waves, din="data")


def test_the_manual_shows_the_example():
    shown = re.search(r"```python\n(.*?)```", (ROOT / "docs/cocotb.md").read_text(), re.S)[1]
    assert shown in (ROOT / "examples/cocotb/test_driver.py").read_text()


def test_the_monitor(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(BENCH)
    runner = get_runner("icarus")
    runner.build(sources=[BENCH / "wires.v"], hdl_toplevel="wires", build_dir=tmp_path)
    tests, failed = get_results(runner.test(test_module="monitor_cases", hdl_toplevel="wires"))
    assert (tests, failed) == (12, 0)
