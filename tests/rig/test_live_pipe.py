"""The manual's endless pipe from the real sigrok-cli, with its demo driver for the analyzer."""

import os
import pty
import re
import subprocess
import sys
import termios
from pathlib import Path

from support.hosts import ROOT


def run_the_manuals_pipe(stdin, old, new):
    manual = (ROOT / "docs/formats.md").read_text()
    (command,) = re.findall(r"```sh\n([^`]*--continuous[^`]*)```", manual)
    command = command.replace("fx2lafw", "demo").replace(old, new)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    how = {"env": {"PATH": path}, "capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(["/bin/sh", "-c", command], stdin=stdin, **how)


def test_from_cron_it_records_for_as_long_as_it_is_told():
    result = run_the_manuals_pipe(subprocess.DEVNULL, "--continuous", "--continuous --time 50ms")
    assert "50 ms at 24 MHz" in result.stdout, result.stderr


def test_the_terminal_stays_as_it_was_when_ledwire_exits_first():
    keyboard, terminal = pty.openpty()
    try:
        before = termios.tcgetattr(terminal)
        result = run_the_manuals_pipe(terminal, "--din D0", "--din D99")
        assert (result.returncode, "D99" in result.stderr) == (2, True)
        assert termios.tcgetattr(terminal) == before
    finally:
        os.close(keyboard)
        os.close(terminal)
