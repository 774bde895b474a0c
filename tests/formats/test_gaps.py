"""Where a file says that nothing was recorded, or that a level is unknown."""

import subprocess
from fractions import Fraction

import pytest

from ledwire.formats import open_capture
from ledwire.formats.text import lines
from support.text_formats import led_waveform
from support.text_reading import read, read_content

HEADER = "$timescale 1ns $end $var wire 1 ! a $end $var wire 3 % v [2:0] $end $enddefinitions $end "


@pytest.fixture(autouse=True, params=[1, 11, 1 << 19])
def chunk_bytes(request, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK_BYTES", request.param)


def read_dump(folder, body):
    return read_content(folder, (HEADER + body).replace(" ", "\n") + "\n")


@pytest.mark.parametrize(
    ("body", "edges", "gaps", "end"),
    [
        ("#10 1! #20 $dumpoff x! $end #50 $dumpon 1! $end #60 0! #90", [10, 60], [(21, 50)], 90),
        ("#10 1! #20 $dumpoff x! $end #50 $dumpon 0! $end #90", [10, 50], [(21, 50)], 90),
        ("#10 1! #20 $dumpoff x! $end #30 #50 1! #60 0! #90", [10, 60], [(21, 50)], 90),
        ("#10 1! #20 $dumpoff x! $end $dumpon 1! $end #60 0! #90", [10, 60], [], 90),
        ("#10 1! #20 0! $dumpoff x! $end #90", [10, 20], [], 21),
        ("#10 1!FRAME-END FRAME-BEGIN #50 0! #60 1! #90", [10, 50, 60], [(11, 50)], 90),
        ("#10 1! FRAME-END FRAME-BEGIN #11 0! #60 1! #90", [60], [(10, 11)], 90),
        ("FRAME-BEGIN #10 1! #20 0!FRAME-END FRAME-BEGIN #90", [10, 20], [], 90),
    ],
)
def test_dump_has_a_gap_where_it_was_off(tmp_path, body, edges, gaps, end):
    reading = read_dump(tmp_path, "#0 0! " + body)
    assert (reading.edges["a"].tolist(), reading.gaps, reading.end) == (edges, gaps, end)
    assert reading.unknown["a"] == []


def test_x_and_z_are_unknown_and_read_as_low(tmp_path):
    reading = read_dump(tmp_path, "#0 x! bx % #10 1! b1 % #20 z! bz0 % #30 X! #40 0! b1x0 % #50")
    assert reading.edges["a"].tolist() == [10, 20]
    assert reading.unknown == {
        "a": [(0, 10), (20, 40)],
        "v[0]": [(0, 10)],
        "v[1]": [(0, 10), (20, 50)],
        "v[2]": [(0, 10), (20, 40)],
    }
    channels = open_capture(tmp_path / "capture.txt").channels
    assert [channel.of_vector for channel in channels] == [False, True, True, True]


@pytest.mark.parametrize(
    ("rows", "edges", "gaps", "end"),
    [
        ("10,1,0 20,X,X 50,0,0 60,1,0 90,X,X", [10, 50, 60], [(20, 50)], 90),
        ("10,1,0 20,X,0 30,X,1 50,1,1 60,0,1 90,0,1", [10, 60], [(20, 50)], 90),
        ("10,1,0 20,0,X 30,1,X 90,1,X", [10], [(20, 90)], 91),
    ],
)
def test_table_has_a_gap_where_a_line_is_x(tmp_path, rows, edges, gaps, end):
    text = "Time [ns],A,B\n0,0,0\n" + rows.replace(" ", "\n")
    reading = read_content(tmp_path, text, 10**9)
    assert (reading.edges["A"].tolist(), reading.gaps, reading.end) == (edges, gaps, end)


def test_gap_between_two_phases_does_not_hide_the_sample_grid(tmp_path):
    edges_ns = led_waveform({"A": ["110100101000111101011001"]}).edges["A"] / 0.024
    rows = [(0, 0), *((ns, (at + 1) % 2) for at, ns in enumerate(edges_ns))]
    rows += [(200_007, "X"), (300_003, 0), *((ns + 400_011, level) for ns, level in rows[1:])]
    text = "Time [s],A\n" + "".join(f"{ns / 1e9:.9f},{level}\n" for ns, level in rows)
    assert read_content(tmp_path, text).timebase.resolution_ns == Fraction(125, 3)


def test_x_on_a_line_that_is_not_read_is_no_gap(tmp_path):
    (tmp_path / "a.csv").write_text("Time [ns],A,B\n0,0,0\n10,1,X\n23,0,X\n37,1,1\n90,1,1\n")
    assert not any(block.gaps for block in open_capture(tmp_path / "a.csv").blocks([0]))


@pytest.mark.parametrize("chunk_bytes", [997, 1 << 19], indirect=True)
@pytest.mark.parametrize("output", ["vcd", "csv", "csv:time=true", "csv:time=true:dedup=true"])
def test_each_new_acquisition_of_sigrok_cli_is_a_gap(tmp_path, output):
    command = ["sigrok-cli", "-d", "demo", "-C", "D0,D1", "-c", "samplerate=1M", "--frames", "3"]
    subprocess.run([*command, "-O", output, "-o", tmp_path / "frames"], check=True, timeout=60)
    reading = read(tmp_path / "frames")
    # The demo driver's acquisitions have 1000 samples each.
    for (start, stop), seam in zip(reading.gaps, (1000, 2000), strict=True):
        assert seam - 10 < start <= seam <= stop < seam + 10
    assert reading.end >= 2999
