"""FST that the real Icarus Verilog writes, and gzipped text."""

import gzip
import subprocess
import sys
from fractions import Fraction

import pytest

from ledwire.errors import LedwireError
from ledwire.formats import open_capture
from support.text_formats import WRITERS, led_waveform
from support.text_reading import read

BENCH = """`timescale 1ns/10ps
module led(input a); endmodule
module tb;
  reg din; reg [2:0] n = 0; real r = 1.5; event e; led first(din);
  initial begin
    $dumpfile("dump.fst"); $dumpvars;
    #100 din = 0; #100 din = 1; n = 3'b1z0; -> e; #100.5 din = 0; n = 3; #49.5 din = 1;
    #50 $dumpoff; #100 din = 0; #100 $dumpon; #100 din = 1'bz; #50 din = 0; #1000 $finish;
  end
endmodule
"""


def simulate(folder, packing="-fst", bench=BENCH):
    (folder / "tb.v").write_text(bench)
    for command in (["iverilog", "tb.v"], ["vvp", "a.out", packing]):
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=60)
    return folder / "dump.fst"


@pytest.mark.parametrize("packing", ["-fst", "-fst-speed", "-fst-space"])
def test_fst_has_the_benchs_edges_gap_and_unknown_levels(tmp_path, packing):
    reading = read(simulate(tmp_path, packing))
    assert (reading.timebase.tick_ns, reading.timebase.exact) == (Fraction(1, 100), True)
    assert sorted(reading.edges) == ["tb.din", "tb.first.a", "tb.n[0]", "tb.n[1]", "tb.n[2]"]
    assert reading.edges["tb.first.a"].tolist() == [20000, 30050, 35000, 60000]
    assert reading.edges["tb.n[2]"].tolist() == [20000, 30050]
    assert reading.unknown["tb.din"] == [(0, 10000), (70000, 75000)]
    assert reading.unknown["tb.n[1]"] == [(20000, 30050)]
    assert (reading.gaps, reading.end) == ([(40001, 60000)], 175000)


def test_damaged_fst_gets_one_sentence_and_no_panic(tmp_path, capfd):
    data = simulate(tmp_path).read_bytes()
    cut_off = [data[:size] for size in (20, 330, len(data) // 2, len(data) - 9)]
    spoilt = [data[:at] + b"\xff" * 8 + data[at + 8 :] for at in (331, 363, len(data) - 40)]
    for damaged in cut_off + spoilt:
        (tmp_path / "damaged.fst").write_bytes(damaged)
        with pytest.raises(LedwireError, match="cut off or corrupt"):
            read(tmp_path / "damaged.fst")
    assert capfd.readouterr() == ("", "")


def test_fst_without_pywellen_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pywellen", None)
    with pytest.raises(LedwireError, match=r"pip install '\.\[fst\]'"):
        open_capture(simulate(tmp_path))


WAVE = led_waveform({"DIN": ["110100101000111101011001" * 4]})


@pytest.mark.parametrize("dialect", ["sigrok-vcd", "saleae-logic2"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_gzipped_text_reads_like_the_text(tmp_path, dialect, encoding):
    (tmp_path / "packed").write_bytes(gzip.compress(WRITERS[dialect](WAVE).encode(encoding)))
    (edges,) = read(tmp_path / "packed").edges.values()
    assert edges.tolist() == WAVE.edges["DIN"].tolist()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-30], "cut off or corrupt"),
        (lambda data: data[:-8] + b"\0" * 8, "cut off or corrupt"),
        (lambda data: data[:40] + b"\xff" * 9 + data[49:], "cut off or corrupt"),
        (gzip.compress, "unpack it"),
        (lambda _: gzip.compress(b"PK\3\4"), "unpack it"),
        (lambda _: gzip.compress(b""), "empty"),
    ],
)
def test_gzip_without_whole_text_gets_one_sentence(tmp_path, damage, cause):
    (tmp_path / "packed").write_bytes(damage(gzip.compress(WRITERS["sigrok-vcd"](WAVE).encode())))
    with pytest.raises(LedwireError, match=cause):
        read(tmp_path / "packed")


def test_the_timescale_of_an_fst_can_be_replaced(tmp_path):
    assert open_capture(simulate(tmp_path), timescale_ns=Fraction(2)).timebase.tick_ns == 2


def test_a_reader_that_was_killed_is_not_a_corrupt_file(tmp_path, monkeypatch):
    capture = open_capture(simulate(tmp_path))

    class KilledAtOnce(subprocess.Popen):
        def __enter__(self):
            self.kill()
            return self

    monkeypatch.setattr(subprocess, "Popen", KilledAtOnce)
    with pytest.raises(LedwireError, match="was killed, perhaps because the memory ran out"):
        list(capture.blocks([0]))


CLOCKED_BENCH = """`timescale 1ns/1ns
module tb;
  reg clk = 0, din = 0; always #5 clk = ~clk; always #1000 din = ~din;
  initial begin $dumpfile("dump.fst"); $dumpvars; #1000500 $finish; end
endmodule
"""


def test_a_clock_that_is_not_needed_is_no_longer_read_and_no_other_edge_is_lost(tmp_path):
    capture = open_capture(simulate(tmp_path, bench=CLOCKED_BENCH))
    signals = {channel.name: channel.signal for channel in capture.channels}
    blocks = []
    for block in capture.blocks([signals["clk"], signals["din"]]):
        blocks.append(block)
        capture.stop_reading([signals["clk"]])
    assert sum(len(block.edges[0]) for block in blocks) < 100_000  # of 200,100
    din = [tick for block in blocks for tick in block.edges[1].tolist()]
    assert din == list(range(1000, 1_000_001, 1000))
