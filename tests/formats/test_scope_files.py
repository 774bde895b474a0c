"""Oscilloscopes' files: where the unit of time stands, several triggers, and slow edges."""

import numpy as np
import pytest

import ledwire
from ledwire.errors import LedwireError
from ledwire.formats.text import lines
from support.text_formats import led_edges_ns, scope_trace
from support.text_reading import read

EDGES_NS, END_NS = led_edges_ns([f"{0x341256:024b}"], start=90_000, reset=90_000)
STEP_NS = 20
VOLTS = scope_trace(EDGES_NS, END_NS, STEP_NS, noise=0.01)
TIMES_NS = np.arange(len(VOLTS)) * STEP_NS - 50_000


def save(folder, header, *columns, digits="%.10g"):
    path = folder / "scope.csv"
    np.savetxt(
        path, np.column_stack(columns), digits, ",", header=header, comments="", encoding="utf-8"
    )
    return path


@pytest.mark.parametrize(
    ("header", "unit_ns", "unit_v"),
    [
        ("X,CH 1,Start,Increment\nns, V,-50000,20", 1, 1),
        ("X,CH 1,Start,Increment\nµs,mV,-50,0.020000000000000004", 1e3, 1e-3),
        ("X,CH 1,Start,Increment\nms,µV,-0.05,2e-05", 1e6, 1e-6),
        ("X,CH 1,Start,Increment\n s, V,-5e-05,2e-08", 1e9, 1),
        ("x-axis,1\nus,Volt", 1e3, 1),
        ("Time,Channel A\n(ns),(V)", 1, 1),
        ("Sample Interval,20,ns\nTime (ns),CH1", 1, 1),
        ("Sample Interval,20\nTime (ns),CH1", 1, 1),
        ("Sample Rate,50,MS/s\nTime (s),CH1", 1e9, 1),
        ("Sample Interval,2e-08\nTIME,CH1", 1e3, 1),
        ("Horizontal Units,us\nTIME,CH1", 1e3, 1),
        ("Horizontal Units,us\nTIME,CH1", 1e9, 1),
        ("Horizontal Units,us\nSecond,Volt", 1e9, 1),
    ],
)
def test_the_unit_of_time_is_found_wherever_the_header_has_it(tmp_path, header, unit_ns, unit_v):
    reading = read(save(tmp_path, header, TIMES_NS / unit_ns, VOLTS / unit_v))
    ((name, trace),) = reading.volts.items()
    assert reading.timebase.origin_ns == pytest.approx(-50_000)
    assert reading.timebase.resolution_ns < 2 * STEP_NS
    assert reading.edges_ns(name) == pytest.approx(EDGES_NS, abs=5)
    assert trace.volts == pytest.approx(VOLTS, abs=1e-3)


def test_times_in_an_unnamed_unit_get_advice_about_the_unit(tmp_path):
    with pytest.raises(LedwireError, match=r"Time \[us\]"):
        ledwire.check(save(tmp_path, "Time,CH1", TIMES_NS / 1e3, VOLTS))


@pytest.mark.parametrize("chunk_bytes", [997, 1 << 19])
@pytest.mark.parametrize("volts", [VOLTS, (VOLTS > 2.5) * 1], ids=["analog", "digital"])
def test_the_time_between_saleaes_triggers_is_a_gap(tmp_path, monkeypatch, chunk_bytes, volts):
    monkeypatch.setattr(lines, "CHUNK_BYTES", chunk_bytes)
    # The first waveform stops in a high, and the second starts low.
    rows = int(EDGES_NS[20] + 200) // STEP_NS
    trigger_ns = np.concatenate((TIMES_NS[:rows], TIMES_NS))
    times_ns = trigger_ns + np.repeat([50_000, 7_050_007], [rows, len(volts)])
    columns = trigger_ns / 1e9, times_ns / 1e9, np.concatenate((volts[:rows], volts))
    path = save(tmp_path, "Trigger [s],Time [s],Ch0", *columns, digits="%.9f")
    reading = read(path)
    gaps_ns = np.array(reading.gaps) * float(reading.timebase.tick_ns)
    assert gaps_ns.ravel() == pytest.approx([(rows - 1) * STEP_NS, 7_000_007], abs=STEP_NS)
    assert reading.timebase.resolution_ns < 2 * STEP_NS
    assert [frame.pixels for frame in ledwire.decode(path)][-1] == ["123456"]
    assert ledwire.check(path).ok()


def through_a_resistor(time_constant_ns, step_ns):
    edges_ns, end_ns = led_edges_ns([f"{0x341256A0B0C0:048b}" * 4], start=30_000, reset=60_000)
    square = 5.0 * (edges_ns.searchsorted(np.arange(0, end_ns, step_ns)) % 2)
    response = np.exp(-np.arange(0, 8 * time_constant_ns, step_ns) / time_constant_ns)
    volts = np.convolve(square, response / response.sum())[: len(square)]
    return volts + np.random.default_rng(1).normal(0, 0.03, len(volts))


@pytest.mark.parametrize("step_ns", [10, 40])
@pytest.mark.parametrize("time_constant_ns", [2000, 5000, 15_000])
def test_very_slow_edges_are_not_blamed_on_the_sample_rate(time_constant_ns, step_ns):
    trace = ledwire.from_samples(
        through_a_resistor(time_constant_ns, step_ns), 1e9 / step_ns, "CH1"
    )
    with pytest.raises(LedwireError, match=r"CH1 .* its edges take .*resistor"):
        ledwire.check(trace)


def test_a_slow_trace_is_refused_with_its_true_rate():
    with pytest.raises(LedwireError, match="sampled at 2 MHz"):
        ledwire.check(ledwire.from_samples(VOLTS[::25], "2M", "CH1"))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a", b"\x01\xff\xff\xff"),
        ("a", b"\xa5\xa5\x38\x00"),
        ("a.bin", b"RG01"),
        ("a.bin", b"AG10"),
        ("a", b"#9000020346WAVEDESC"),
        ("a", b"\x0f\x0f:WFM#003"),
        ("a", b":WFMPRE:BYT_NR 2;"),
        ("a.WFM", b"\x02\0\0\0"),
    ],
)
def test_a_binary_file_of_a_scope_is_refused_with_the_way_to_export_it(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + bytes(600))
    with pytest.raises(LedwireError, match=r"oscilloscope's binary file.*CSV.*wfmconvert"):
        ledwire.check(tmp_path / name)
