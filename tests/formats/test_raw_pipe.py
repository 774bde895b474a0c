"""Raw samples through real pipes."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest

from ledwire.errors import LedwireError
from ledwire.formats import open_capture
from support.binary_formats import Wave, raw_samples, read_back, write_sr
from support.text_formats import led_waveform
from support.text_reading import read, read_capture

RATE = Fraction(24_000_000)
WAVE = Wave(24_000_000, 3_000_001, {"D0": (1, [1, 9, 1 << 20, 3_000_000]), "D1": (0, [64])})


@pytest.fixture
def pipe(monkeypatch):
    """The writing end of standard input."""
    reading, writing = os.pipe()
    with os.fdopen(reading) as stdin, os.fdopen(writing, "wb", buffering=0) as feed:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield feed


def send(feed, data):
    def work():
        with contextlib.suppress(BrokenPipeError), feed() as stream:
            stream.write(data)

    threading.Thread(target=work, daemon=True).start()


@pytest.mark.parametrize("unitsize", [1, 2, 3])
@pytest.mark.parametrize("can_poll", [True, False])
def test_samples_on_standard_input_come_back(pipe, monkeypatch, unitsize, can_poll):
    monkeypatch.setattr("ledwire.formats.pipe.CAN_POLL", can_poll)
    send(lambda: pipe, raw_samples(WAVE, unitsize))
    assert read_back("-", WAVE.lines, samplerate=RATE, unitsize=unitsize) == WAVE


@pytest.mark.parametrize("megahertz", [4, 24, 100])
@pytest.mark.parametrize(
    ("dtype", "line", "others"),
    [
        ("u1", 0, 0),
        ("u1", 5, 0x9F),
        ("<u2", 0, 0),
        ("<u2", 9, 0),
        ("<u2", 3, 0xFFF7),
        ("<u2", 1, 4),
    ],
)
def test_width_of_a_sample_is_worked_out(pipe, dtype, line, others, megahertz):
    wave = led_waveform({"DIN": ["00001011" * 6]}, megahertz * 10**6, start=30_000_001)
    send(lambda: pipe, (wave.levels("DIN") << line | others).astype(dtype).tobytes())
    reading = read("-", Fraction(wave.rate_hz))
    assert len(reading.edges) == 8 * np.dtype(dtype).itemsize
    assert reading.edges[f"D{line}"].tolist() == wave.edges["DIN"].tolist()
    assert reading.end == wave.samples


def test_a_clock_or_noise_beside_the_data_does_not_make_samples_wider(pipe):
    wave = led_waveform({"DIN": ["00001011" * 6]})
    noise = np.random.default_rng(1).integers(0, 2, wave.samples)
    samples = wave.levels("DIN") + 2 * (np.arange(wave.samples) % 2) + 4 * noise
    send(lambda: pipe, samples.astype("u1").tobytes())
    assert len(read("-", RATE).edges) == 8


@pytest.mark.parametrize("chunk_bytes", [1, 7, 1 << 20])
def test_frame_markers_are_gaps_and_not_samples(pipe, monkeypatch, chunk_bytes):
    monkeypatch.setattr("ledwire.formats.pipe.CHUNK_BYTES", chunk_bytes)
    frames = [b"\0\0\1\1\1F", b"\1\1\1\0\0F"]
    send(lambda: pipe, b"".join(b"FRAME-BEGIN\n" + frame + b"FRAME-END\n" for frame in frames))
    reading = read_capture(open_capture("-", RATE, 1))
    assert (reading.edges["D0"].tolist(), reading.end) == ([2, 5, 7, 9], 12)
    assert reading.gaps == [(6, 7)]


def test_each_new_acquisition_of_sigrok_cli_is_a_gap(monkeypatch):
    with sigrok_feeds_stdin(monkeypatch, "-d", "demo", "-C", "D0,D1", "--frames", "3"):
        reading = read("-", RATE)
    assert (reading.gaps, reading.end) == ([(1000, 1001), (2000, 2001)], 3000)
    assert [name for name, edges in reading.edges.items() if len(edges)] == ["D0", "D1"]


def test_a_named_pipe_reads_like_standard_input(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    send(lambda: (tmp_path / "fifo").open("wb"), raw_samples(WAVE))
    assert read_back(tmp_path / "fifo", WAVE.lines, samplerate=RATE) == WAVE


@contextlib.contextmanager
def sigrok_feeds_stdin(monkeypatch, *arguments):
    command = ["sigrok-cli", *arguments, "-O", "binary"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as sigrok:
        monkeypatch.setattr(sys, "stdin", sigrok.stdout)
        yield


def test_sigrok_clis_meta_line_is_the_rate_and_not_samples(tmp_path, monkeypatch):
    (tmp_path / "raw").write_bytes(raw_samples(WAVE))
    with sigrok_feeds_stdin(
        monkeypatch, "-I", "binary:samplerate=24000000", "-i", tmp_path / "raw"
    ):
        assert read_back("-", WAVE.lines) == WAVE


def test_sigrok_clis_analog_lines_are_not_taken_for_samples(monkeypatch):
    with (
        sigrok_feeds_stdin(monkeypatch, "-d", "demo", "--samples", "100"),
        pytest.raises(LedwireError, match="only logic channels"),
    ):
        read_back("-", samplerate=RATE)


def test_a_slow_pipe_gives_each_block_without_waiting_for_more(pipe):
    before = set(threading.enumerate())
    pipe.write(b"ME")
    threading.Timer(0.12, pipe.write, [b"TA samplerate: 8\n\0\0\1"]).start()
    capture = open_capture("-", RATE, unitsize=2)
    assert [channel.name for channel in capture.channels] == [f"D{n}" for n in range(16)]
    assert capture.timebase.tick_ns == 10**9 / RATE
    blocks = capture.blocks([0])
    assert next(blocks).end == 1
    pipe.write(b"\0\1\0")
    block = next(blocks)
    assert (block.end, block.edges[0].tolist(), block.progress) == (3, [1], None)
    with pytest.raises(LedwireError, match="only once"):
        capture.blocks([0])
    capture.close()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("busy", ["pass", "time.sleep(60)"])
@pytest.mark.parametrize(
    "ending", ["capture.close(); assert threading.active_count() == 1", "pass"]
)
def test_ctrl_c_ends_the_process_while_the_pipe_is_still_open(busy, ending):
    script = f"""
import signal, threading, time
from fractions import Fraction
from ledwire.formats import open_capture
signal.signal(signal.SIGINT, signal.default_int_handler)
capture = open_capture("-", Fraction(1000), 1)
blocks = capture.blocks([0])
try:
    for block in blocks:
        print("block", flush=True)
        {busy}
except KeyboardInterrupt:
    {ending}
    print("summary")
"""
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], bufsize=0, **pipes) as child:
        child.stdin.write(b"\0\1")
        assert child.stdout.readline() == b"block\n"
        child.send_signal(signal.SIGINT)
        assert child.wait(30) == 0
        assert (child.stdout.read(), child.stderr.read()) == (b"summary\n", b"")


@pytest.mark.parametrize(
    ("data", "rate", "words"),
    [
        (b"", RATE, "no samples came"),
        (b"META samplerate: 24000000\n", None, "no samples came"),
        (b"\0\1", None, "--samplerate 24M"),
        (b"$timescale 1 ns $end\n$scope module top $end\n", None, "save the file"),
        ("\ufeffZeit (µs);Kanal A\r\n0;1\r\n".encode(), RATE, "save the file"),
        ("Time (µs),Channel A\n0,1\n".encode(), RATE, "save the file"),
        ("Time [s],Channel 0\n0,1\n".encode("utf-16"), RATE, "save the file"),
        (None, RATE, "save the file"),
    ],
)
def test_a_pipe_without_usable_samples_is_explained(pipe, tmp_path, data, rate, words):
    if data is None:
        data = write_sr(tmp_path / "a.sr", Wave(1, 1, {"DIN": (0, [])})).read_bytes()
    send(lambda: pipe, data)
    with pytest.raises(LedwireError, match=words):
        open_capture("-", rate)


@pytest.mark.parametrize("data", [b"0101", b"\n\x0b\n\x0b", b"\xff\xfe\xff\xfe", b"MLML"])
def test_samples_that_happen_to_look_like_text_are_samples(pipe, data):
    send(lambda: pipe, data * 200)
    assert read_back("-", samplerate=RATE, unitsize=1).lines["D0"][1] == list(range(1, 800))


def test_a_terminal_is_not_waited_for(monkeypatch):
    controller, terminal = os.openpty()
    with os.fdopen(controller), os.fdopen(terminal) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with pytest.raises(LedwireError, match="nothing is piped"):
            open_capture("-", RATE)
