"""`ledwire watch` as a process: on a pipe, on an analyzer, on a terminal, and when signalled."""

import contextlib
import json
import os
import pty
import re
import select
import signal
import subprocess
import termios
import threading
import time

import pytest

import ledwire
from ledwire.cli import main
from ledwire.recording import endless
from ledwire.watch import display, saving
from support.analyzers import plug_in
from support.hosts import save_sr
from support.pulseview import pulseview
from support.watching import DIM, LEDWIRE, paused, raw, start_ns, strip
from support.waves import errors_of, sample, through_led

TIMEOUT_S = 90
FROM_PIPE = ["-", "--samplerate", "24M"]


@contextlib.contextmanager
def watching(*arguments, **streams):
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
    command = [*LEDWIRE, "watch", *map(str, arguments)]
    # A test runner in the background has Ctrl-C ignored, which a child would inherit.
    with subprocess.Popen(
        command,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, pattern):
    """Return all that has come by the time that it holds this pattern."""
    text, deadline = b"", time.monotonic() + TIMEOUT_S
    while not re.search(pattern.encode(), text):
        assert select.select([stream], [], [], max(deadline - time.monotonic(), 0))[0], text
        more = os.read(stream if isinstance(stream, int) else stream.fileno(), 1 << 16)
        assert more, text
        text += more
    return text.decode(errors="replace")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_an_event_comes_at_once_and_a_signal_brings_the_report(tmp_path, name):
    with watching(*FROM_PIPE, "--format", "jsonl", "--save", tmp_path) as process:
        process.stdin.write(raw(strip(30, {12: paused()})))
        event = json.loads(read_until(process.stdout, "\n"))
        assert (event["frame"], errors_of(ledwire.check(event["file"]))) == (12, {"gap"})
        process.send_signal(getattr(signal, name))
        end = json.loads(read_until(process.stdout, "\n"))
        assert (end["report"]["result"], process.wait(TIMEOUT_S)) == ("fail", 1)
        assert (b"stopped by SIGTERM" in process.stderr.read()) == (name == "SIGTERM")
    assert [path.name for path in tmp_path.iterdir()] == ["0001-gap.sr"]


def test_a_flat_line_is_waited_for_and_that_is_said():
    with watching(*FROM_PIPE) as process:
        process.stdin.write(bytes(1 << 20))
        read_until(process.stderr, "no LED data on standard input yet, still waiting")
        output, _ = process.communicate(raw(strip(5)), TIMEOUT_S)
    assert (process.returncode, output[:4]) == (0, b"PASS")


def test_the_time_runs_out_on_a_pipe_that_has_stalled():
    with watching(*FROM_PIPE, "--time", "1s") as process:
        process.stdin.write(raw(strip(5)))
        assert (process.wait(TIMEOUT_S), process.stdout.read(4)) == (0, b"PASS")


def test_a_fault_that_goes_on_is_announced_before_it_ends():
    with watching(*FROM_PIPE) as process:
        process.stdin.write(raw(strip(30, usual=paused())))
        read_until(process.stderr, "going on: D0, frame 0")
        output, _ = process.communicate(timeout=TIMEOUT_S)
    assert b"in 30 frames" in output.splitlines()[0]


def test_when_nobody_reads_the_events_the_report_goes_to_standard_error(tmp_path):
    with watching(*FROM_PIPE, "--save", tmp_path, "-o", tmp_path / "report.json") as process:
        process.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(raw(strip(30, {12: paused()})))
            while True:
                process.stdin.write(bytes(1 << 16))
        messages = process.stderr.read().decode()
        assert process.wait(TIMEOUT_S) == 141
    assert ("cannot be written" in messages, "\nFAIL" in messages) == (True, True), messages
    assert sorted(path.name for path in tmp_path.iterdir()) == ["0001-gap.sr", "report.json"]


@pytest.mark.parametrize(
    ("owner", "slow"), [(saving, "write_excerpt"), (display.LineDisplay, "_write")]
)
def test_a_stuck_disk_or_terminal_does_not_hold_up_the_reading(tmp_path, monkeypatch, owner, slow):
    os.mkfifo(pipe := tmp_path / "pipe")
    all_read, waits, original = threading.Event(), [], getattr(owner, slow)

    def stuck(*arguments, **keywords):
        waits.append(all_read.wait(TIMEOUT_S))
        return original(*arguments, **keywords)

    def feed():
        # Far more than the pipe and the reader's buffers can hold.
        pipe.write_bytes(raw(strip(30, {12: paused()})) + bytes(40 << 20))
        all_read.set()

    monkeypatch.setattr(owner, slow, stuck)
    threading.Thread(target=feed, daemon=True).start()
    assert main(["watch", str(pipe), "--samplerate", "24M", "--save", str(tmp_path / "s")]) == 1
    assert set(waits) == {True}


@pytest.mark.parametrize("how", ["exit 0", "echo USB error >&2; exit 1", "exec sleep 100"])
def test_an_analyzer_that_stops_is_restarted_and_the_gap_is_no_fault(
    tmp_path, monkeypatch, capsys, how
):
    din = strip(20)
    waves = din, through_led(din)
    # The first run ends inside a high, and the second begins inside a frame.
    (tmp_path / "1").write_bytes(raw(*waves, end=start_ns(10) + 50_100))
    (tmp_path / "2").write_bytes(raw(*waves, start=start_ns(1) + 70_900))
    plug_in(
        tmp_path,
        monkeypatch,
        f"cd {tmp_path}; if [ -e 1 ]; then cat 1; rm 1; echo FRAME-END; {how}; fi\n"
        "if [ ! -e away ]; then touch away; echo No devices found. >&2; exit 1; fi\n"
        "exec cat 2 /dev/zero",
    )
    monkeypatch.setattr(endless, "_STALL_S", 0.5)
    arguments = ["--dout", "d1", "--time", "4s", "--ignore", "freeze", "--format", "jsonl"]
    assert main(["watch", *arguments]) == 0
    output, messages = capsys.readouterr()
    restart, end = map(json.loads, output.splitlines())
    assert (restart["event"], round(restart["time_ns"], -6)) == ("restart", 20_000_000)
    assert (end["report"]["frames"], end["report"]["forwarding"][0]["verdict"]) == (30, "pass")
    assert "is tried until it is back: no analyzer found" in messages


def test_a_flat_channel_of_the_real_demo_driver_is_named():
    with watching("--driver", "demo", "--din", "D7") as process:
        read_until(process.stderr, "no LED data on D7 yet, still waiting")
        process.send_signal(signal.SIGINT)
        output, messages = process.communicate(timeout=TIMEOUT_S)
    assert (process.returncode, output, b"no LED data" in messages) == (2, b"", True)


@contextlib.contextmanager
def on_a_terminal(*arguments, **streams):
    keyboard, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    before = termios.tcgetattr(terminal)
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "", "LINES": ""}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal) | streams
    try:
        with watching(*arguments, env=environment, **streams) as process:
            yield process, keyboard
        assert termios.tcgetattr(terminal) == before
    finally:
        os.close(keyboard)
        os.close(terminal)


def test_the_live_view_of_the_real_demo_driver_leaves_the_terminal_as_it_was():
    with on_a_terminal("--driver", "demo", "--samplerate", "4M") as (process, keyboard):
        screen = read_until(keyboard, "1 fault")
        assert "Watching demo (D0)" in screen
        process.send_signal(signal.SIGINT)
        screen += read_until(keyboard, "Real LEDs")
        assert process.wait(TIMEOUT_S) in (0, 1)
    assert "\x1b[?" not in screen  # no mode was changed, such as the cursor's
    assert "Watching" not in screen.rpartition("\x1b[J")[2]


def test_the_live_view_has_the_colours_the_rate_and_the_events():
    with on_a_terminal(*FROM_PIPE, stdin=subprocess.PIPE) as (process, keyboard):
        process.stdin.write(raw(strip(30, {12: paused()})))
        screen = read_until(keyboard, r"(?s)(?=.*frame 12).*30 frames, 500 fps.*\x1b\[\d+F")
    cells = ["\x1b[48;2;{};{};{}m  ".format(*bytes.fromhex(colour)) for colour in DIM]
    assert "".join(cells) in screen
    assert "1 fault" in screen


@pytest.mark.slow
def test_pulseview_opens_a_saved_excerpt_and_the_decoder_shows_the_fault(tmp_path):
    din = strip(30, {12: paused()})
    path = save_sr(tmp_path / "long.sr", sample([din, through_led(din)]))
    main(["watch", str(path), "--save", str(tmp_path)])
    with pulseview(tmp_path / "0001-gap.sr", ("DIN", "DOUT")) as view:
        texts = [annotation.text for annotation in view.annotations()]
    assert sum(text.startswith("gap: ") for text in texts) == 1
    assert texts.count(f"#{DIM[0]}") == 7
