"""Runs strip_driver.v under cocotb and Icarus Verilog, and holds its output to the datasheet."""

import os
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer
from cocotb_tools.runner import get_runner

from ledwire.testing import assert_in_spec, assert_pixels
from ledwire.testing.cocotb import Monitor

FRAMES = [[0xFF8000, 0x000000, 0x123456], [0x000000, 0xFF8000, 0xFFFFFF]]


async def start(dut):
    Clock(dut.clk, 20, "ns", impl="gpi").start()
    dut.valid.value, dut.rst.value = 0, 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0


async def send(dut, frame):
    await RisingEdge(dut.clk)
    for colour in frame:
        dut.rgb.value, dut.valid.value = colour, 1
        await RisingEdge(dut.clk)
        while not dut.ready.value:
            await RisingEdge(dut.clk)
    dut.valid.value = 0
    await Timer(400, "us")


@cocotb.test()
async def the_strip_gets_its_frames(dut):
    monitor = Monitor(dut.data)
    await start(dut)
    for frame in FRAMES:
        await send(dut, frame)
    assert_in_spec(monitor, chip="sk6812", strict=True)
    assert_pixels(monitor, FRAMES)


def test_under_icarus(tmp_path, monkeypatch):
    """PARAMETERS="T0H=23" sets the driver's parameters."""
    here, runner = Path(__file__).parent, get_runner("icarus")
    monkeypatch.syspath_prepend(here)
    runner.build(
        sources=[here / "strip_driver.v"],
        hdl_toplevel="strip_driver",
        parameters=dict(word.split("=") for word in os.environ.get("PARAMETERS", "").split()),
        build_dir=tmp_path,
        waves=True,
    )
    runner.test(test_module="test_driver", hdl_toplevel="strip_driver", waves=True)
