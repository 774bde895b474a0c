"""cocotb's tests of the monitor, which test_cocotb.py runs under Icarus."""

import cocotb
import pytest
from cocotb.triggers import ReadWrite, Timer

import ledwire
from ledwire.testing import assert_forwards, assert_in_spec, assert_pixels
from ledwire.testing.cocotb import Monitor
from support.waves import errors_of, pulses_of, through_led, wave_of

COLOURS = ["123456", "a0b1c2"]
WAVE = wave_of(pulses_of(COLOURS))
earlier = []


async def play(signal, wave, low=0, high=1, odd=None):
    """`odd` has the values of some edges, by their number."""
    signal.value, now = low, 0
    for number, time in enumerate(wave):
        await Timer(round((time - now) * 1000), "ps")
        signal.value, now = (odd or {}).get(number, (high, low)[number % 2]), time
    await Timer(400, "us")


@cocotb.test()
@cocotb.parametrize(keeps=[24, 23])
async def din_and_dout_show_the_forwarding(dut, keeps):
    monitor = Monitor(dut.din, DOUT=dut.dout)
    cocotb.start_soon(play(dut.dout, through_led(WAVE, keeps)))
    await play(dut.din, WAVE)
    if keeps == 24:
        assert_forwards(monitor)
    else:
        with pytest.raises(AssertionError, match="removed 23 bits"):
            assert_forwards(monitor)


@cocotb.test()
@cocotb.parametrize(("zero", [400, 400.001]))
async def a_zero_on_the_limit_passes_and_a_picosecond_more_fails(dut, zero):
    monitor = Monitor(dut.din)
    await play(dut.din, wave_of(pulses_of(COLOURS, zero=zero)))
    assert ledwire.check(monitor).verdict == ("pass" if zero == 400 else "fail")


@cocotb.test()
@cocotb.parametrize(value=["x", "z"])
async def an_unknown_level_in_a_frame_is_an_error(dut, value):
    monitor = Monitor(dut.din)
    await play(dut.din, WAVE, odd={21: value})  # a low, which would read as it should
    assert errors_of(ledwire.check(monitor)) == {"unknown-level"}
    with pytest.raises(AssertionError, match="unknown-level"):
        assert_in_spec(monitor)
    with pytest.raises(AssertionError, match="unknown-level"):
        assert_pixels(monitor, [COLOURS])


@cocotb.test()
async def a_line_that_is_never_driven_does_not_pass(dut):
    monitor = Monitor(dut.din)
    await play(dut.din, [], low="z")
    with pytest.raises(ledwire.LedwireError):
        assert_in_spec(monitor)


@cocotb.test()
async def a_change_that_takes_no_time_is_no_pulse(dut):
    monitor = Monitor(dut.din)
    await play(dut.din, WAVE)
    for value in (1, "x", 0):
        dut.din.value = value
        await ReadWrite()
    await Timer(1, "us")
    assert not assert_in_spec(monitor, strict=True).findings


@cocotb.test()
async def it_can_be_asked_again_and_gives_the_simulations_times(dut):
    began_ns = cocotb.simtime.get_sim_time("ns")
    monitor = Monitor(dut.din)
    await play(dut.din, WAVE)
    assert_pixels(monitor, [COLOURS])
    await play(dut.din, WAVE)
    assert_pixels(monitor, [COLOURS] * 2)
    assert next(iter(ledwire.decode(monitor))).start_ns == round(began_ns + WAVE[0])


@cocotb.test()
async def each_bit_of_a_vector_is_a_line(dut):
    monitor = Monitor(strips=dut.strips)
    await play(dut.strips, WAVE, high=0b10)
    assert_pixels(monitor, [COLOURS], din="strips[4]")
    earlier.append((monitor, ledwire.check(monitor, din="strips[4]").capture.duration_ns))


@cocotb.test()
async def its_recording_ends_with_its_test(dut):
    await play(dut.strips, WAVE, high=0b10)
    ((monitor, duration_ns),) = earlier
    assert ledwire.check(monitor, din="strips[4]").capture.duration_ns == duration_ns


@cocotb.test()
async def bad_input_is_one_sentence(dut):
    for signal in (dut, dut.din.value, dut.volts, "din"):
        with pytest.raises(ledwire.LedwireError, match="give a wire or a vector"):
            Monitor(signal)
    with pytest.raises(ledwire.LedwireError, match="needs a signal"):
        Monitor()
    with pytest.raises(ledwire.LedwireError, match="DIN only once"):
        Monitor(dut.din, DIN=dut.dout)
    with pytest.raises(ledwire.LedwireError, match="no time has passed"):
        assert_in_spec(Monitor(dut.din))
