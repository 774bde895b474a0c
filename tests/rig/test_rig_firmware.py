"""The rig's firmware, built from source and run under simavr."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ledwire.formats.writers import write_capture
from ledwire.rig import rig_frame
from ledwire.testing import assert_forwards, assert_in_spec, assert_pixels, assert_truth
from ledwire_encoder import Sampler
from sk6812.chips import CHIPS
from sk6812.pixel_format import PixelFormat
from support.benches import read_truth

ROOT = Path(__file__).parents[2]
SIMULATE = ROOT / "captures/rig/simulate.py"


@pytest.fixture(scope="module")
def pins():
    return runpy.run_path(str(SIMULATE))["run_firmware"]()


def simulate(*arguments, **options):
    command = [sys.executable, SIMULATE, *arguments]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.mark.parametrize("order", ["GRB", "GRBW"])
def test_every_bit_takes_the_cycles_that_were_counted(pins, order):
    cycles = pins[order].to_edges()[0]["DIN"].reshape(3, 8 * 8 * len(order), 2) / 62.5
    assert set(np.diff(cycles).flat) == {5, 13}
    assert set(np.diff(cycles[:, :, 0]).flat) == {22}


@pytest.mark.parametrize("chip", [chip for chip in CHIPS if chip.id[:2] == "sk" and chip.firm_lows])
@pytest.mark.parametrize("drift_ppm", [-5000, 0, 5000], ids="{}ppm".format)
def test_24_mhz_proves_the_rig_legal_though_its_resonator_is_off(pins, tmp_path, chip, drift_ppm):
    path = tmp_path / "rig.sr"
    for phase in (0, 0.3, 0.7):
        sampler = Sampler(24_000_000, phase, drift_ppm)
        write_capture(path, pins["GRBW"[: len(chip.order)]], sampler, force=True)
        assert_in_spec(path, chip=chip.id, strict=True)
        assert_pixels(path, [rig_frame(chip.format)] * 3, chip=chip.id)


def test_the_rig_shows_red_green_blue_and_white_first_as_the_manual_says():
    assert rig_frame(PixelFormat("GRBW"))[:4] == ["ff000000", "00ff0000", "0000ff00", "000000ff"]
    assert rig_frame(PixelFormat("RGB"))[:4] == ["00ff00", "ff0000", "0000ff", "000000"]
    assert rig_frame(PixelFormat("BRG"))[:3] == ["ff0000", "0000ff", "00ff00"]


def test_one_command_stores_the_simulated_rig_and_overwrites_nothing(tmp_path):
    path = tmp_path / "rig.sr"
    assert simulate(path, "--chip", "sk6812rgbw").returncode == 0
    assert read_truth(path)["provenance"] == "simulated"
    assert assert_truth(path).verdict == "pass"
    probes = assert_forwards(path, chip="sk6812rgbw").forwarding
    assert [probe.removed_bits for probe in probes] == [32, 64]
    before = path.read_bytes()
    again = simulate(path)
    assert (again.returncode, "exists already" in again.stderr) == (2, True)
    assert path.read_bytes() == before


def test_without_the_toolchain_it_says_what_to_install(tmp_path):
    done = simulate(tmp_path / "rig.sr", env={"PATH": str(tmp_path)})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "gcc-avr" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_manual_builds_a_hex_file_for_the_board(tmp_path):
    (tmp_path / "captures").symlink_to(ROOT / "captures")
    manual = (ROOT / "docs/rig.md").read_text("utf-8")
    for line in re.findall(r"^avr-(?:gcc|objcopy) .*", manual, re.M):
        subprocess.run(line.split(), cwd=tmp_path, check=True)
    assert (tmp_path / "rig.hex").read_text().rstrip().endswith(":00000001FF")
