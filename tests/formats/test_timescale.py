"""`--timescale`, and what Migen and Verilator do differently from other simulators."""

from fractions import Fraction

import pytest

import ledwire
from ledwire.errors import LedwireError
from ledwire.formats import open_capture
from ledwire.testing import assert_truth
from support.binary_formats import Wave, write_sr
from support.text_formats import WRITERS, led_edges_ns, led_waveform
from support.text_reading import read

BITS = f"{0x341256_B0A0C0:048b}"
PIXELS = [["123456", "a0b0c0"]]
VARIABLES = '$var wire 1 ! pad $end\n$var wire 1 " sys_clk $end\n'
MIGEN_HEADERS = {
    "named": f"$scope module top $end\n{VARIABLES}$enddefinitions $end\n$dumpvars\n$end\n",
    "unnamed": f"{VARIABLES}$dumpvars\n$end\n",
}
USUAL_HEADER = f"$scope module top $end\n{VARIABLES}$upscope $end\n$enddefinitions $end\n"


def dump(path, header, unit_ns=2.5):
    edges_ns, end_ns = led_edges_ns([BITS], start=300_000, reset=300_000)
    changes = [f"#{round(ns / unit_ns)}\n{1 - n % 2}!\n" for n, ns in enumerate(edges_ns)]
    path.write_text(f'{header}#0\n0!\n0"\n{"".join(changes)}#{round(end_ns / unit_ns)}\n')
    return path


@pytest.mark.parametrize("header", MIGEN_HEADERS.values())
def test_a_dump_without_a_timescale_is_refused_with_the_value_that_reads_it(tmp_path, header):
    path = dump(tmp_path / "migen.vcd", header)
    with pytest.raises(LedwireError, match=r"--timescale 2\.5ns "):
        ledwire.check(path)
    assert [frame.pixels for frame in ledwire.decode(path, timescale="2.5ns")] == PIXELS


@pytest.mark.parametrize("timescale", ["2.5ns", "2500 ps", 2.5, Fraction(5, 2)])
def test_the_option_replaces_a_wrong_timescale(tmp_path, timescale):
    path = dump(tmp_path / "bench.vcd", "$timescale 1 ps $end\n" + USUAL_HEADER)
    assert ledwire.check(path, timescale=timescale, expect=PIXELS).verdict == "pass"


def test_a_truth_file_can_hold_the_timescale(tmp_path):
    path = dump(tmp_path / "migen.vcd", MIGEN_HEADERS["named"])
    path.with_name("migen.vcd.truth.json").write_text(
        '{"schema": 1, "provenance": "simulated", "options": {"timescale": "2.5ns"},'
        ' "frames": [["123456", "a0b0c0"]]}'
    )
    assert assert_truth(path).verdict == "pass"


@pytest.mark.parametrize("timescale", ["", "1", "fast", "0ns", "-1ns", "1e40s", "1MHz", 0])
def test_a_timescale_that_is_no_time_is_refused(timescale):
    with pytest.raises(LedwireError, match=r"not a timescale.*--timescale 1ns"):
        ledwire.check("unread.vcd", timescale=timescale)


def test_a_sampled_capture_takes_no_timescale(tmp_path):
    sources = [write_sr(tmp_path / "a.sr", Wave(24_000_000, 9, {"DIN": (0, [3])}))]
    sources.append(ledwire.from_samples([0, 1], "24M", "DIN"))
    for dialect in ("sigrok-vcd", "saleae-logic2"):
        sources.append(tmp_path / dialect)
        sources[-1].write_text(WRITERS[dialect](led_waveform({"DIN": [BITS]})))
    for source in sources:
        with pytest.raises(LedwireError, match="--timescale is for a simulator's dump"):
            ledwire.check(source, timescale="1ns")


@pytest.mark.parametrize(
    ("header", "last_changes", "edges"),
    [
        (MIGEN_HEADERS["named"], '0!\n0"\n', [10]),
        (MIGEN_HEADERS["unnamed"], '0!\n0"\n', [10]),
        (MIGEN_HEADERS["named"], "0!\n", [10, 20]),
        (USUAL_HEADER, '0!\n0"\n', [10, 20]),
    ],
)
def test_only_migens_closing_reset_values_are_not_edges(tmp_path, header, last_changes, edges):
    path = tmp_path / "dump.vcd"
    path.write_text(f'$timescale 1ns $end\n{header}#0\n0!\n1"\n#10\n1!\n#20\n{last_changes}')
    assert next(iter(read(path).edges.values())).tolist() == edges


def test_verilators_two_copies_of_a_port_are_one_signal(tmp_path):
    header = (
        '$timescale 1ns $end\n$scope module $rootio $end\n$var wire 1 " o $end\n$upscope $end\n'
        "$scope module top $end\n$var wire 1 ! o $end\n$upscope $end\n$enddefinitions $end\n"
    )
    path = dump(tmp_path / "verilator.vcd", header, 1)
    assert len({channel.signal for channel in open_capture(path).channels}) == 1
    for name in ("o", "top.o", "$rootio.o"):
        assert [frame.pixels for frame in ledwire.decode(path, din=name)] == PIXELS


def test_a_reference_dump_without_a_timescale_is_read_with_the_option_too(tmp_path):
    path = dump(tmp_path / "migen.vcd", MIGEN_HEADERS["named"])
    assert ledwire.check(path, timescale="2.5ns", expect=path).verdict == "pass"
