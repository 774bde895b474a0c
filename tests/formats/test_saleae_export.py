"""Saleae's binary export with analog files, and with gaps."""

import random
import struct

import numpy as np
import pytest

from ledwire.errors import LedwireError
from ledwire.formats import open_capture, saleae_export
from support.binary_formats import Wave, write_saleae_analog, write_saleae_export
from support.text_formats import led_edges_ns, scope_trace
from support.text_reading import read

EDGES_NS, _ = led_edges_ns(["110100101000111101011001"], start=100_000)
END_NS = 250_000
VOLTS = scope_trace(EDGES_NS, END_NS, 20, high=3.3)
DIGITAL = Wave(500_000_000, END_NS // 2, {"DIN": (0, (EDGES_NS // 2).astype(int).tolist())})


@pytest.fixture(autouse=True, params=[999, 1 << 18])
def piece_edges(request, monkeypatch):
    monkeypatch.setattr(saleae_export, "PIECE_EDGES", request.param)


@pytest.mark.parametrize("version", [0, 1])
def test_analog_file_gives_its_edges_and_volts(tmp_path, version):
    path = write_saleae_analog(tmp_path / "analog_3.bin", [(-1e-4, VOLTS)], 50_000_000, version, 2)
    for source in path, tmp_path:
        reading = read(source)
        assert abs(reading.edges_ns("Channel 3") - EDGES_NS).max() < 20
        assert reading.volts["Channel 3"].volts == pytest.approx(VOLTS)
        assert reading.timebase.origin_ns == pytest.approx(-100_000)
        assert 20 < reading.timebase.resolution_ns < 60


def test_logic_2s_own_analog_file_reads_as_documented(shared):
    reading = read(shared / "formats/samples/saleae_logic2_v0_analog_1.bin")
    (trace,) = reading.volts.values()
    assert (len(trace.volts), trace.volts[0]) == (46881, pytest.approx(2.49939, abs=1e-5))
    assert set(np.diff(trace.ticks) * reading.timebase.tick_ns) == {6400}


def test_channel_that_was_recorded_both_ways_has_digital_edges_and_analog_volts(tmp_path):
    folder = write_saleae_export(tmp_path / "export", DIGITAL, version=1)
    alone = read(folder)
    write_saleae_analog(folder / "analog_0.bin", [(-40e-9, VOLTS)], 50_000_000)
    write_saleae_analog(folder / "analog_1.bin", [(0, np.full(25, 4.9))], 100_000)
    reading = read(folder)
    assert (reading.timebase, reading.end) == (alone.timebase, alone.end)
    assert reading.edges_ns("Channel 0").tolist() == EDGES_NS.tolist()
    assert reading.volts["Channel 0"].volts[:99] == pytest.approx(VOLTS[2:101])
    assert reading.volts["Channel 1"].volts == pytest.approx(np.full(25, 4.9))


def test_slow_samples_of_a_moving_line_are_not_its_volts(tmp_path):
    folder = write_saleae_export(tmp_path / "export", DIGITAL)
    write_saleae_analog(folder / "analog_0.bin", [(0, VOLTS.reshape(-1, 50).mean(axis=1))], 10**6)
    assert not open_capture(folder).analog


def test_analog_line_beside_digital_ones_sets_the_resolution(tmp_path):
    folder = write_saleae_export(tmp_path / "export", DIGITAL, version=1)
    write_saleae_analog(folder / "analog_1.bin", [(0, VOLTS)], 50_000_000)
    reading = read(folder)
    assert abs(reading.edges_ns("Channel 1") - EDGES_NS).max() < 20 < reading.timebase.resolution_ns


def test_time_between_digital_stretches_is_a_gap(tmp_path):
    wave = Wave(10**7, 200, {"A": (0, [5, 40, 150]), "B": (1, [7, 100])})
    for path in write_saleae_export(tmp_path / "export", wave, 1, chunk=100).iterdir():
        border, earlier = struct.pack("<d", 100 / wave.hertz), struct.pack("<d", 50 / wave.hertz)
        path.write_bytes(path.read_bytes().replace(border, earlier, 1))
    reading = read(tmp_path / "export")
    assert reading.gaps == [(50, 100)]
    assert [edges.tolist() for edges in reading.edges.values()] == [[5, 40, 150], [7, 100]]


def test_time_between_analog_stretches_is_a_gap_and_no_slope(tmp_path):
    segments = [(0, [0, 0, 5, 5, 0, 0]), (1e-6, [5, 5, 0, 0])]
    reading = read(write_saleae_analog(tmp_path / "DIN.bin", segments, 50_000_000, 1))
    assert reading.edges_ns("DIN").tolist() == [30, 70, 1000, 1030]
    assert [[tick * reading.timebase.tick_ns for tick in gap] for gap in reading.gaps] == [
        [100, 1000]
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", [0, 1])
def test_damaged_analog_file_is_refused_or_keeps_the_contract(tmp_path, version):
    segments = [(0, [0, 0, 5, 5]), (1e-6, [5, 0])][: version + 1]
    path = write_saleae_analog(tmp_path / "a", segments, 50_000_000, version)
    data, rng, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(200):
        at, size = rng.randrange(8, len(data)), rng.choice([1, 2, 8])
        path.write_bytes(data[:at] + rng.randbytes(size) + data[at + size :])
        try:
            read(path)
        except LedwireError:
            refused += 1
    assert 0 < refused < 200
