"""cocotb 1.x cannot be installed beside version 2, so a package without `simtime` stands in."""

import os
import subprocess
import sys


def test_the_monitor_says_that_it_needs_cocotb_2(tmp_path):
    (tmp_path / "cocotb").mkdir()
    (tmp_path / "cocotb/__init__.py").write_text('__version__ = "1.9.2"')
    command = [sys.executable, "-c", "import ledwire.testing.cocotb"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert "needs cocotb version 2, but 1.9.2 is installed" in result.stderr.splitlines()[-1]
