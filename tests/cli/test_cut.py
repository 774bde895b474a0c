"""`ledwire cut`: its .sr checks like the source, and opens in the real sigrok-cli and PulseView."""

import io
import json

import numpy as np
import pytest

import ledwire
from ledwire.cli import main
from ledwire.formats import open_capture
from ledwire.formats.excerpt import write_excerpt
from support import binary_formats, text_formats
from support.binary_formats import read_zip, write_zip
from support.hosts import sigrok_annotations, sigrok_cli, texts
from support.pulseview import pulseview
from support.text_reading import read
from support.waves import pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
KINDS = ["sr2", "sr-analog", "dsl3", "saleae0", "sal2", "analyzer-vcd", "saleae-logic2"]
SCOPE = "rigol-seconds"
DUMP = """$timescale 1ps $end $scope module tb $end
$var wire 1 ! din $end $var wire 2 " n $end
$scope module led $end $var wire 1 ! a $end $upscope $end $upscope $end $enddefinitions $end
#0 x! b10 "
#1001 0! #300001 1! b01 " #612501 0! #700000 $dumpoff x! $end #900000 $dumpon 1! $end #1000003 0!
#2000000
"""


def capture(folder, kind):
    """Three frames on DIN and DOUT. The second has a pause that is too long."""
    pulses = pulses_of(COLOURS, period=1271) * 3
    pulses = [list(pulse) for pulse in pulses]
    pulses[100][1] = 25_000
    din = wave_of(pulses, lead=100_003)
    hertz, samples, lines = sample([din, through_led(din)], end=din[-1] + 100_000)
    lines, path = dict(zip(["DIN", "DOUT"], lines, strict=True)), folder / "source"
    if kind in binary_formats.WRITERS:
        return binary_formats.WRITERS[kind](path, binary_formats.Wave(hertz, samples, lines))
    edges = {name: np.array(edges) for name, (_, edges) in lines.items()}
    path.write_text(text_formats.WRITERS[kind](text_formats.Waveform(hertz, samples, edges)))
    return path


def cut(source, *options):
    path = source.with_name("cut.sr")
    assert main(["cut", str(source), "-o", str(path), *options]) == 0
    return path


def checked(path, **options):
    report = ledwire.check(path, **options).to_dict()
    del report["capture"]["file"], report["capture"]["format"]
    return report


@pytest.mark.parametrize("kind", [*KINDS, SCOPE])
def test_a_part_checks_like_that_part_of_its_source_and_sigrok_decodes_it(tmp_path, kind):
    source = capture(tmp_path, kind)
    start_ns = open_capture(source).timebase.origin_ns + 140_000
    path = cut(source, "--from", f"{start_ns}ns")
    report = checked(path)
    assert "gap" in [finding["rule"] for finding in report["findings"]]
    assert report == checked(source, from_ns=start_ns)
    din = open_capture(path).channels[0].name
    assert texts(sigrok_annotations(path, f"din={din}"))[-3:] == ["#" + each for each in COLOURS]


def test_sigrok_sees_the_volts_of_a_scope(tmp_path):
    source = capture(tmp_path, SCOPE)
    shown = sigrok_cli("-i", cut(source), "-C", "CH1 (V)", "-O", "analog").stdout.decode()
    volts = [float(line.split()[2]) for line in shown.splitlines() if line.startswith("CH1")]
    scales = [1e-3 if "mV" in line else 1 for line in shown.splitlines() if line.startswith("CH1")]
    sent = read(source).volts["CH1"].volts
    assert np.multiply(volts, scales) == pytest.approx(sent, abs=0.01)


@pytest.mark.parametrize("timescale", ["1ps", "10ns"])
def test_a_dump_keeps_its_exact_times_scopes_gaps_and_unknown_levels(tmp_path, timescale):
    source = tmp_path / "bench.vcd"
    source.write_text(DUMP.replace("1ps", timescale))
    before, after = read(source), read(cut(source))
    assert (after.gaps, after.unknown["tb.led.a"][0]) == ([(700_001, 900_000)], (0, 1001))
    assert after.edges["tb.din"].tolist() == [300_001, 612_501, 900_000, 1_000_003]
    assert after.timebase == before.timebase
    assert (after.first, after.end, after.unknown) == (before.first, before.end, before.unknown)


def test_blocks_from_the_middle_of_a_run_keep_their_time_and_a_note(tmp_path):
    source = ledwire.from_samples([0, 0, 1, 1, 1, 0, 0, 1], "1M", "a\nb=\\s")
    (block,) = source.blocks([0])
    stream = io.BytesIO()
    names = [source.channels[0].name]
    write_excerpt(stream, names, source.timebase, [block.split(3)[1]], 3, "frame 7\n[device 1]")
    (tmp_path / "part.sr").write_bytes(stream.getvalue())
    reading = read(tmp_path / "part.sr")
    assert (reading.timebase.origin_ns, reading.first) == (3000, {names[0]: 1})
    assert reading.edges[names[0]].tolist() == [2, 4]
    assert b"note=frame 7\\n[device 1]\n" in read_zip(tmp_path / "part.sr")["metadata"]
    assert sigrok_cli("-i", tmp_path / "part.sr", "-O", "binary").stdout.endswith(b"\1\1\0\0\1")


def test_of_a_large_design_the_led_lines_or_the_named_channels_are_kept(tmp_path):
    wave = text_formats.led_waveform({"pad": ["110100101000111101011001" * 2]})
    wave.edges.update({f"net{n}": np.array([n + 1]) for n in range(70)})
    source = tmp_path / "design.vcd"
    source.write_text(text_formats.analyzer_vcd(wave))
    assert list(read(cut(source)).edges) == ["top.pad"]
    assert list(read(cut(source, "--channel", "net7", "--force")).edges) == ["top.net7"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("old.sr", [], "exists already"),
        ("new.vcd", [], "end the name"),
        ("new.sr", ["--from", "9s"], "past the end"),
        ("new.sr", ["--from", "2ms", "--to", "1ms"], "not before"),
        ("new.sr", ["--channel", "CLK"], "no channel is called"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(tmp_path, capsys, name, options, cause):
    source = capture(tmp_path, "sr2")
    (tmp_path / "old.sr").write_text("old")
    assert main(["cut", str(source), "-o", str(tmp_path / name), *options]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.sr", "source"]
    assert (tmp_path / "old.sr").read_text() == "old"


def test_a_damaged_excerpt_is_refused(tmp_path):
    (tmp_path / "bench.vcd").write_text(DUMP)
    members = read_zip(cut(tmp_path / "bench.vcd"))
    description = json.loads(members["ledwire.json"])
    damages = [{"ledwire-1": members["ledwire-1"][:-8]}, {"ledwire-1": b"\xff" * 99}]
    for key, value in ("gaps", [[9, 1]]), ("timebase", {}), ("channels", [["a", 7, [], False]]):
        damages.append({"ledwire.json": json.dumps({**description, key: value})})
    for damage in damages:
        with pytest.raises(ledwire.LedwireError, match="corrupt"):
            read(write_zip(tmp_path / "damaged.sr", {**members, **damage}))


@pytest.mark.slow
def test_pulseview_decodes_a_cut_scope_trace(tmp_path):
    with pulseview(cut(capture(tmp_path, SCOPE)), ("CH1",)) as window:
        shown = [annotation.text for annotation in window.annotations()]
    assert shown.count("#123456") == 3


@pytest.mark.parametrize("kind", ["sr2", "analyzer-vcd", "saleae-logic2"])
def test_a_cut_may_be_given_the_sample_rate_of_its_source_again(tmp_path, kind):
    source, cut = capture(tmp_path, kind), tmp_path / "cut.sr"
    assert main(["cut", str(source), "--samplerate=24M", "--from=30us", "-o", str(cut)]) == 0
    with_it, without = (ledwire.check(cut, samplerate=rate) for rate in ("24M", None))
    (pause,) = (each for each in with_it.findings if each.rule == "gap")
    assert pause.worst_ns == pytest.approx(25_000, abs=50)
    assert with_it.findings == without.findings
