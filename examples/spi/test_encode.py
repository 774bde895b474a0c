"""Compiles encode.c for this computer, and checks the SPI bytes that it produces."""

import ctypes
import os
import subprocess
from pathlib import Path

import ledwire
from ledwire.testing import assert_in_spec, assert_pixels, assert_works

SOURCE = Path(__file__).with_name("encode.c")
CC = ["cc", "-shared", "-fPIC", *os.environ.get("CFLAGS", "").split()]


def test_the_buffer_is_legal_and_shows_the_colours(tmp_path):
    subprocess.run([*CC, SOURCE, "-o", tmp_path / "encode.so"], check=True)
    driver, buffer = ctypes.CDLL(str(tmp_path / "encode.so")), ctypes.create_string_buffer(1024)
    size = driver.encode(bytes.fromhex("ff8000 0000ff"), ctypes.c_size_t(2), buffer)
    signal = ledwire.from_spi(buffer.raw[:size], 6_400_000)
    for chip in ("sk6812", "ws2812b"):
        assert_in_spec(signal, chip=chip, strict=True)
        assert_works(signal, chip=chip)
        assert_pixels(signal, ["ff8000 0000ff"], chip=chip)
