"""The example that tests an AVR driver under the real simavr."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/testing.md").read_text("utf-8")


def run_example(flags):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/simavr"]
    environment = {**os.environ, "AVR_CFLAGS": flags}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True).stdout


def test_the_worked_example_passes_and_is_the_one_in_the_manual():
    assert "\n2 passed in" in run_example("")
    shown = re.search(r"```python\n(.*?)```", MANUAL, re.S)[1]
    assert shown in (ROOT / "examples/simavr/test_strip.py").read_text()


def test_the_worked_example_catches_a_driver_that_leaves_interrupts_on():
    output = run_example("-DFORGET_CLI")
    assert "\n2 failed in" in output
    # Which bit the timer hits depends on the compiler.
    assert re.search(r"error on DIN: (gap|t1h): .*frame \d, LED \d", output)
    assert "cause: interrupt" in output
