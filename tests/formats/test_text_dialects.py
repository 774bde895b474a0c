"""Every dialect, however it is saved, gives the edges that were written."""

import re
from fractions import Fraction

import numpy as np
import pytest

from ledwire.errors import LedwireError
from ledwire.formats.text import lines, table
from support.text_formats import (
    DIGITAL,
    SAVINGS,
    SCOPES,
    TABLES,
    WRITERS,
    led_waveform,
    scope_names,
)
from support.text_reading import read_content

FRAMES = {"DIN": ["110100101000111101011001" * 2] * 2, "DOUT": ["001011100101110100001101"]}
WAVE = led_waveform(FRAMES, reset=60_000, start=60_003)
PERIOD_NS = Fraction(1000, 24)


def assert_is_the_waveform(reading, dialect, wave=WAVE):
    names = list(wave.edges) if dialect in DIGITAL else scope_names(dialect, len(wave.edges))
    names = names[: 1 if dialect == "tektronix-tbs" else None]
    assert [name.split(".")[-1].upper() for name in reading.edges] == [n.upper() for n in names]
    period_ns = Fraction(10**9, wave.rate_hz)
    for name, sent in zip(reading.edges, wave.edges.values(), strict=False):
        assert reading.first[name] == 0
        if dialect in DIGITAL:
            assert reading.timebase[:2] == (period_ns, period_ns)
            assert reading.edges[name].tolist() == sent.tolist()
        else:  # a step is found halfway between two samples
            assert 0.9999 < reading.timebase.resolution_ns / period_ns < 1.3
            assert reading.edges_ns(name) / float(period_ns) == pytest.approx(sent - 0.5, abs=0.1)


@pytest.mark.parametrize("megahertz", [4, 12, 12.5, 16, 24, 25, 100])
@pytest.mark.parametrize("dialect", WRITERS)
def test_each_dialect_gives_the_edges_and_the_rate_written(tmp_path, dialect, megahertz):
    wave = led_waveform(FRAMES, int(megahertz * 1e6), period=1263, reset=9000, start=9003)
    assert_is_the_waveform(read_content(tmp_path, WRITERS[dialect](wave)), dialect, wave)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("dialect", TABLES)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, dialect, saving):
    content = SAVINGS[saving](TABLES[dialect](WAVE))
    assert_is_the_waveform(read_content(tmp_path, content), dialect)


@pytest.mark.parametrize("dialect", WRITERS)
def test_a_long_file_reads_the_same_wherever_it_is_cut_into_chunks(tmp_path, monkeypatch, dialect):
    monkeypatch.setattr(lines, "CHUNK_BYTES", 997)
    monkeypatch.setattr(table, "KEPT_BYTES", 0)
    content = WRITERS[dialect](WAVE).replace("\n", "\r\n")
    assert_is_the_waveform(read_content(tmp_path, content), dialect)


def with_times(text, change):
    return re.sub(r"(?m)^ ?[-+]?\d[\d.eE+-]*(?=,)", lambda time: change(float(time[0])), text)


@pytest.mark.parametrize("dialect", ["rigol-seconds", "siglent", "tektronix-mso", "plain-volts"])
def test_a_scope_trace_survives_times_rounded_to_three_digits(tmp_path, dialect):
    reading = read_content(tmp_path, with_times(SCOPES[dialect](WAVE), "{:.2E}".format))
    widths = np.diff(reading.edges_ns("CH1")) / float(PERIOD_NS)
    assert widths == pytest.approx(np.diff(WAVE.edges["DIN"]), abs=0.15, rel=0.003)


@pytest.mark.parametrize("style", ["{:.8f}", "{:.7f}", "{:.5g}", "{:.4g}", "{:.3E}", "{:.15f}"])
def test_rounded_edge_times_never_claim_more_than_they_hold(tmp_path, style):
    reading = read_content(tmp_path, with_times(DIGITAL["saleae-logic2"](WAVE), style.format))
    error = np.diff(reading.edges_ns("DIN")) - np.diff(WAVE.edges["DIN"]) * float(PERIOD_NS)
    assert abs(error).max() + PERIOD_NS <= reading.timebase.resolution_ns + 1e-6 <= 350.001


def test_edge_times_with_three_digits_are_refused(tmp_path):
    with pytest.raises(LedwireError, match="too few digits"):
        read_content(tmp_path, with_times(DIGITAL["saleae-logic2"](WAVE), "{:.2E}".format))


@pytest.mark.parametrize("megahertz", [5, 10, 20, 25])
def test_zeros_dropped_by_a_spreadsheet_are_not_taken_for_rounding(tmp_path, megahertz):
    wave = led_waveform(FRAMES, megahertz * 10**6, period=1263, start=50_003)
    text = with_times(DIGITAL["saleae-logic2"](wave), repr)
    assert_is_the_waveform(read_content(tmp_path, text), "saleae-logic2", wave)


@pytest.mark.parametrize(
    ("header", "scale"),
    [("Time [ms]", 1e3), ("time_us", 1e6), ("Zeit (µs)", 1e6), ("t / ns", 1e9), ("# time", 1)],
)
def test_the_unit_of_time_is_read_from_the_header(tmp_path, header, scale):
    text = with_times(DIGITAL["saleae-logic2"](WAVE), lambda time: f"{time * scale:.12g}")
    reading = read_content(tmp_path, text.replace("Time [s]", header))
    assert_is_the_waveform(reading, "saleae-logic2")


@pytest.mark.parametrize("header", ["Sample,DIN,DOUT\n", "Time [samples],DIN,DOUT\n"])
def test_sample_numbers_need_a_rate(tmp_path, header):
    text = header + "".join(f"{at},{a},{b}\n" for at, (a, b) in WAVE.changes())
    with pytest.raises(LedwireError, match="--samplerate"):
        read_content(tmp_path, text)
    assert_is_the_waveform(read_content(tmp_path, text, Fraction(24_000_000)), "saleae-logic1")


def test_a_row_of_units_under_the_names_is_honoured(tmp_path):
    text = with_times(DIGITAL["saleae-logic2"](WAVE), lambda time: f"{time * 1e6:.3f}")
    text = text.replace(" [s],DIN,DOUT", ",DIN,DOUT\nus,-,-")
    assert_is_the_waveform(read_content(tmp_path, text), "saleae-logic2")


@pytest.mark.parametrize("line_end", ["\n", ""])
def test_first_and_closing_rows_between_samples_do_not_hide_the_grid(tmp_path, line_end):
    text = DIGITAL["saleae-logic2"](WAVE).replace("0.000000000,", "0.000000007,")
    text = re.sub(r".*\n\Z", "0.009000013,0,0" + line_end, text)
    assert_is_the_waveform(read_content(tmp_path, text), "saleae-logic2")


def test_whole_times_without_a_unit_are_not_guessed(tmp_path):
    with pytest.raises(LedwireError, match=r"Time \[ns\]"):
        read_content(tmp_path, "time,din\n0,0\n1000,1\n1300,0\n2250,1\n")


def test_row_numbers_added_by_a_script_are_not_a_channel(tmp_path):
    rows = DIGITAL["saleae-logic2"](WAVE).splitlines()
    text = "".join(f"{index - 1 if index else ''},{row}\n" for index, row in enumerate(rows))
    assert_is_the_waveform(read_content(tmp_path, text), "saleae-logic2")


def test_a_level_holds_where_there_is_no_data(tmp_path):
    text = "Time [s],A,B\n0.000000000,X,0\n0.000001000,1,1\n0.000002000,X,0\n0.000003000,0,1\n"
    reading = read_content(tmp_path, text + "0.000005000,X,X\n")
    assert np.multiply(reading.gaps, reading.timebase.tick_ns).tolist() == [[0, 1000], [2000, 3000]]
    assert reading.edges_ns("A").tolist() == [1000, 3000]
    assert reading.edges_ns("B").tolist() == [1000]


def test_a_circuit_simulators_uneven_steps_are_interpolated(tmp_path):
    times, volts = [0.0], [0.0]
    for edge in np.arange(1, 41) * 700.0:
        ramp = np.linspace(0, 3.3, 6)
        times += (edge - np.geomspace(680, 20, 12)).tolist()
        volts += volts[-1:] * 12
        times += (edge + np.linspace(-10, 10, 6)).tolist()
        volts += (ramp if volts[-1] == 0 else ramp[::-1]).tolist()
    rows = "".join(f"{t * 1e-9:.15e}\t{v:e}\n" for t, v in zip(times, volts, strict=True))
    reading = read_content(tmp_path, "time\tV(din)\n" + rows)
    assert reading.edges_ns("V(din)") == pytest.approx(np.arange(1, 41) * 700, abs=0.5)
    assert 4 <= reading.timebase.resolution_ns < 15


def test_the_rate_option_replaces_the_stated_one(tmp_path):
    for dialect in ("sigrok-csv", "sigrok-csv-dedup", "sigrok-vcd", "dsview-csv"):
        timebase = read_content(tmp_path, DIGITAL[dialect](WAVE), Fraction(12_000_000)).timebase
        assert timebase.basis == "option"
        assert 2 * PERIOD_NS <= timebase.resolution_ns <= 2 * PERIOD_NS + 1
