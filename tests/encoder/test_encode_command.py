"""`ledwire encode` and `ledwire chips`, checked independently with sigrok-cli."""

import io
import random
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from ledwire.cli import main
from ledwire.errors import LedwireError
from ledwire.formats.writers import write_capture
from ledwire_encoder import Sampler, Waveform
from sk6812.chips import CHIPS

COLOURS = "ff0000 00ff00 0000ff 123456\n010203 040506 070809 a0b0c0\n"
every_format = pytest.mark.parametrize("suffix", ["sr", "vcd", "csv"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.txt").write_text(COLOURS)
    return tmp_path


def encode(options):
    return main(["encode", "x.txt", *options.split()])


def sigrok(name, *options, rate_hz=24_000_000):
    # sigrok takes the rate of a CSV file from the user, even of one that it wrote itself.
    rate = ["-I", f"csv:samplerate={rate_hz}"] if name.endswith(".csv") else []
    done = subprocess.run(["sigrok-cli", "-i", name, *rate, *options], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def stock_colours(name, channel):
    output = sigrok(name, "-P", f"rgb_led_ws281x:din={channel}", "-A", "rgb_led_ws281x=rgb")
    return re.findall("#([0-9a-f]{6})", output.decode())


def samples(name, dtype="u1", **options):
    sigrok(name, "-o", "again.sr", **options)
    with zipfile.ZipFile("again.sr") as archive:
        chunks = [archive.read(n) for n in archive.namelist() if n.startswith("logic-1-")]
    return np.frombuffer(b"".join(chunks), dtype)


@every_format
def test_the_stock_decoder_reads_our_typical_waveform_to_the_same_colours(suffix, folder):
    rng = random.Random(1)
    text = "".join(rng.randbytes(3 * 30).hex(" ", 3) + "\n" for _ in range(3))
    (folder / "x.txt").write_text(text)
    assert encode(f"-o x.{suffix} --jitter 20") == 0
    assert stock_colours(f"x.{suffix}", "DIN") == text.split()


def test_the_stock_decoder_finds_one_pixel_less_behind_each_led():
    # It judges by duty cycle, and so cannot read the short ones that an SK6812 itself sends.
    assert encode("-o x.sr --hops 2 --chip ws2812b") == 0
    frames = [line.split() for line in COLOURS.splitlines()]
    for hops in (1, 2):
        assert stock_colours("x.sr", f"DOUT{hops}") == frames[0][hops:] + frames[1][hops:]


@pytest.mark.parametrize(
    ("name", "rate", "hertz"),
    [
        ("x.sr", "24M", 24_000_000),
        ("x.sr", "12.5M", 12_500_000),
        ("X.SR", "13333333", 13_333_333),
        ("x.csv", "24M", 24_000_000),
        ("x.vcd", "100M", 100_000_000),
        ("x.vcd", "24M", 1_000_000_000),
    ],
)
def test_sigrok_opens_the_file_with_its_channels_and_length(name, rate, hertz):
    assert encode(f"-o {name} --hops 2 --samplerate {rate}") == 0
    shown = sigrok(name, "--show").decode()
    assert f"Samplerate: {hertz}\n" in shown
    assert re.findall(r"- (\w+): logic", shown) == ["DIN", "DOUT1", "DOUT2"]
    # Three resets of 300 us, and 2 x 96 bits of 1250 ns less the two lows that the resets replace.
    seconds = int(re.search(r"sample count: (\d+)", shown)[1]) / hertz
    assert seconds == pytest.approx(900e-6 + 192 * 1250e-9 - 2 * 950e-9, abs=1e-7)


@every_format
@pytest.mark.parametrize(("lines", "dtype"), [(1, "u1"), (3, "u1"), (9, "<u2"), (64, "<u8")])
def test_sigrok_reads_back_every_sample_of_any_edges(suffix, lines, dtype):
    rng = np.random.default_rng(lines)
    length = 5_000_000 // lines**2 if suffix == "sr" else 3000
    levels = rng.integers(0, 2, (lines, length // 10)).repeat(10, axis=1)
    edges = {f"L{n}": 10 * np.flatnonzero(np.diff(row, prepend=0)) for n, row in enumerate(levels)}
    waveform = Waveform.from_edges(edges, 10 * levels.shape[1])
    write_capture(f"x.{suffix}", waveform, Sampler(100_000_000))
    wanted = sum(row.astype(dtype) << np.array(n, dtype) for n, row in enumerate(levels))
    assert np.array_equal(samples(f"x.{suffix}", dtype, rate_hz=100_000_000), wanted)


@every_format
def test_a_file_says_where_it_came_from_and_is_the_same_every_time(suffix, folder):
    for name in "ab":
        assert encode(f"-o {name}.{suffix} --hops 1 --jitter 10 --seed 5 --fault gap") == 0
    content = (folder / f"a.{suffix}").read_bytes()
    assert content == (folder / f"b.{suffix}").read_bytes()
    assert b"synthetic, for sk6812 in GRB order, fault gap" in content
    if suffix == "sr":
        dates = {entry.date_time for entry in zipfile.ZipFile("a.sr").infolist()}
        assert dates == {(1980, 1, 1, 0, 0, 0)}


@every_format
def test_any_provenance_stays_a_comment(suffix):
    waveform = Waveform.from_edges({"DIN": [100, 200]}, 300)
    provenance = "simulated: µC $end\n[device 2]\n1,1 \\q"
    write_capture(f"x.{suffix}", waveform, Sampler(10**7), provenance=provenance)
    assert samples(f"x.{suffix}", rate_hz=10**7).tolist() == [0, 1, 0]


def test_a_channel_name_that_a_format_cannot_hold_is_refused():
    with pytest.raises(LedwireError, match="cannot name a channel"):
        write_capture("x.csv", Waveform.from_edges({"a,b": [100]}, 300))


def test_spi_bytes_are_the_pattern_of_each_bit_between_two_resets(folder, capsys):
    (folder / "x.txt").write_text("80ff01")
    assert encode("-o x.bin --spi 3.2M") == 0
    reset = bytes(120)
    assert (folder / "x.bin").read_bytes() == reset + bytes.fromhex(
        "eeeeeeee e8888888 8888888e"
    ) + reset
    assert "0 is 1000, 1 is 1110" in capsys.readouterr().err


def test_the_command_takes_a_part_a_depth_and_a_header(folder, capsys):
    assert encode("-o part.sr --hops 1 --part ws2812e --samplerate 1G") == 0
    din, dout = (np.flatnonzero(np.diff(samples("part.sr") >> line & 1)) for line in (0, 1))
    assert (dout[0] - din[48], dout[1] - dout[0]) == (208, 625)

    (folder / "x.txt").write_text("fff000800")
    assert encode("-o x.bin --spi 3M --chip tm1914 --depth 12 --header fffffa000005") == 0
    line = "".join("73"[int(bit)] for bit in f"{0xFFFFFA000005_FFF000800:b}")
    assert (folder / "x.bin").read_bytes().strip(b"\xff") == bytes.fromhex(line)
    assert "bytes of ff" in capsys.readouterr().err


def test_an_spi_pattern_can_be_seen_as_a_capture():
    assert encode("-o x.sr --spi 6.4M") == 0
    assert stock_colours("x.sr", "DIN") == COLOURS.split()


def test_pixels_come_from_standard_input_too(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"abcdef\n")))
    assert main(["encode", "-", "-o", "x.sr"]) == 0
    assert stock_colours("x.sr", "DIN") == ["abcdef"]


def test_own_timing_keeps_the_period_and_is_told_when_illegal(capsys):
    assert encode("-o x.sr --t0h 420 --samplerate 100M") == 0
    assert "breaks the limits of sk6812 on t0h\n" in capsys.readouterr().err
    edges = np.flatnonzero(np.diff(samples("x.sr")))
    assert np.diff(edges[:3]).tolist() == [42, 83]


def test_equal_highs_are_written_with_a_note(capsys):
    assert encode("-o x.sr --chip sk6812-classic --timing narrow") == 0
    assert "no reader gets these pixels" in capsys.readouterr().err


def test_a_capture_is_overwritten_only_when_asked(folder, capsys):
    (folder / "x.sr").write_text("precious")
    assert encode("-o x.sr") == 2
    assert "--force" in capsys.readouterr().err
    assert encode("-o x.sr --force --fault gap:frame=9") == 2
    assert (folder / "x.sr").read_text() == "precious"
    assert encode("-o x.sr --force") == 0
    assert zipfile.is_zipfile("x.sr")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--chip sk6812rgbw", "line 1, LED 0: 'ff0000' is RGB and the LEDs take RGBW"),
        ("--chip nope", "unknown chip 'nope'"),
        ("--order GGB", "bad --order"),
        ("--samplerate 2M", "2 MHz is too slow to carry highs of 300 and 750 ns"),
        ("--samplerate 6M --timing narrow", "give --samplerate 8M or more"),
        ("--samplerate 12M --fault glitch", "too slow to carry a pulse of 50 ns"),
        ("--samplerate 3M --t0h 700 --t1h 700", "give --samplerate 4M or more"),
        ("--samplerate 2G", "up to 1 GHz"),
        ("--samplerate fast", "not a sample rate"),
        ("--phase 1", "give 0 up to 1"),
        ("--drift nan", "drift"),
        ("--jitter 300", "shortest pulse"),
        ("--jitter 5 --seed -1", "seed"),
        ("--t0h 0", "t0h cannot last 0 ns"),
        ("--reset 1e12", "reset cannot last"),
        ("--hops -1", "hops"),
        ("--hops 64", "64 channels at most"),
        ("--probe 20000", "10000 hops at most"),
        ("--part nope --hops 1", "unknown part 'nope'"),
        ("--part ws2812e", "add --hops 1"),
        ("--depth 10", "8, 12 or 16"),
        ("--depth 16", "as in ffff00000000"),
        ("--fault underrun:led=0,bit=3", "only 4 bits have been sent"),
        ("--fault missing-bits:bits=96", "has only 96 bits"),
        ("--probe 0", "from 1"),
        ("--fault nope", "unknown fault 'nope'"),
        ("--fault gap:size=3", "it takes frame, led, bit, ns, every"),
        ("--fault gap:led=-1", "will not do for led"),
        ("--fault gap:led=1.5", "whole number"),
        ("--fault gap:every=0", "whole number from 1"),
        ("--fault gap:frame=2", "outside the data: the last frame is 1"),
        ("--fault long-zero:frame=2", "outside the data: the last frame is 1"),
        ("--fault gap:led=4", "outside the data: the frame ends with LED 3"),
        ("--fault gap:bit=24", "outside the data: the last bit of a pixel is 23"),
        ("--fault gap:led=3,bit=23", "is the reset"),
        ("--fault reset:frame=1", "no frame follows frame 1"),
        ("--fault glitch:ns=2us", "does not fit"),
        ("--fault dead-led", "no probe would see"),
        ("--hops 1 --fault dead-led:led=1", "2 or more hops"),
        ("--hops 5 --fault dead-led:led=4", "the frame ends with LED 3"),
        ("--hops 1 --fault forwarding:led=0", "give led=1 or more"),
        ("--hops 1 --fault forwarding:led=4", "the frame ends with LED 3"),
        ("--hops 1 --fault forwarding:frame=2", "the last frame is 1"),
        ("--spi 2.4M", "clocks that work"),
        ("--spi 3.2M --t0h 300", "leave out --t0h"),
        ("--spi 3.2M --fault gap -o x.bin", "leave out --fault"),
        ("-o x.bin", "add --spi"),
        ("-o x.png", ".sr, .vcd or .csv"),
        ("-o no/such/folder.sr", "cannot write no/such/folder.sr"),
        ("-o x.txt/below.vcd", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(options, message, folder, capsys):
    assert encode(options if "-o " in options else f"-o x.sr {options}") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in folder.iterdir()] == ["x.txt"]


@every_format
def test_a_bad_colour_late_in_the_file_names_its_line_and_leaves_no_file(suffix, folder, capsys):
    (folder / "x.txt").write_text(COLOURS * 20 + "ff0000 ff00zz\n")
    assert encode(f"-o x.{suffix}") == 2
    assert "x.txt, line 41, LED 1: 'ff00zz' is not a colour" in capsys.readouterr().err
    assert [path.name for path in folder.iterdir()] == ["x.txt"]


def test_chips_prints_a_row_for_each_with_the_limits_of_its_sheet(capsys):
    assert main(["chips"]) == 0
    rows = {
        line.split()[0]: line.split()[1:8] for line in capsys.readouterr().out.split("\n") if line
    }
    assert {chip.id for chip in CHIPS} <= set(rows)
    assert " ".join(rows["sk6812hv"]) == "RGB 200-400 650-1000 800-20000 200-20000 >=1200 >=200"


def test_chips_takes_an_alias_and_refuses_a_stranger(capsys):
    assert main(["chips", "SK6812RGBW"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:2] == ["skc6812rgbx", "GRBW"]
    assert main(["chips", "nope"]) == 2
    assert "unknown chip" in capsys.readouterr().err
