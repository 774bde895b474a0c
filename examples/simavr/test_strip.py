"""Builds strip.c, runs it under simavr, and holds its output to the datasheet."""

import os
import subprocess
from pathlib import Path

import pytest

from ledwire.testing import assert_in_spec, assert_pixels, assert_works


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simavr")
    flags = subprocess.check_output(["pkg-config", "--cflags", "simavr-avr"], text=True).split()
    flags += ["-mmcu=atmega328p", "-Os", *os.environ.get("AVR_CFLAGS", "").split()]
    flags += ["-Wl,--undefined=_mmcu,--section-start=.mmcu=0x910000"]
    source = Path(__file__).with_name("strip.c")
    subprocess.run(["avr-gcc", *flags, "-o", "strip.elf", source], cwd=folder, check=True)
    subprocess.run(["simavr", "strip.elf"], cwd=folder, check=True, timeout=60)
    return folder / "strip.vcd"


def test_the_timing_is_legal(capture):
    assert_in_spec(capture, chip="sk6812")
    assert_works(capture, chip="sk6812")


def test_an_orange_dot_moves_along(capture):
    frames = [
        "ff8000 000000 000000 000000",
        "000000 ff8000 000000 000000",
        "000000 000000 ff8000 000000",
    ]
    assert_pixels(capture, frames)
