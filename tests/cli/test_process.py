"""The command in an awkward process: closed or full streams, impossible names, and signals."""

import os
import shlex
import signal
import subprocess
import sys
import time
import zipfile

import pytest

from support.benches import bench

COMMAND = [sys.executable, "-m", "ledwire"]
LONG = "n" * 300


@pytest.fixture
def shell(tmp_path):
    bench(tmp_path / "good.sr")
    (tmp_path / "pixels.txt").write_text("ff0000\n")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}

    def run(line):
        command = f"{shlex.join(COMMAND)} {line.replace('LONG', LONG)}"
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check LONG", "cannot read n"),
        ("decode LONG", "cannot read n"),
        ("check good.sr --expect LONG", "cannot read n"),
        ("check good.sr -o LONG", "cannot write n"),
        ("capture LONG.sr --driver demo", "cannot write n"),
        ("encode LONG -o new.sr", "cannot read n"),
        ("encode pixels.txt -o LONG.sr", "cannot write n"),
        ("chips >/dev/full", "cannot write the output"),
        ("--version >/dev/full", "cannot write the output"),
        ("decode good.sr >/dev/full", "cannot write the output"),
        ("chips >&-", "cannot write the output"),
        ("check good.sr >&-", "cannot write the output"),
        ("decode good.sr >&-", "cannot write the output"),
        ("encode - -o new.sr <&-", "standard input is closed"),
        ("check good.sr --expect - <&-", "standard input is closed"),
        ("check - --samplerate 24M <&-", "nothing is piped"),
    ],
)
def test_what_the_system_refuses_is_one_sentence(shell, tmp_path, line, words):
    status, _, message = shell(line)
    assert (status, message.count("\n"), words in message) == (2, 1, True), message
    assert sorted(path.name for path in tmp_path.iterdir()) == ["good.sr", "pixels.txt"]


def test_a_report_on_standard_input_names_it_in_words(shell, tmp_path):
    with zipfile.ZipFile(tmp_path / "good.sr") as archive:
        (tmp_path / "samples").write_bytes(archive.read("logic-1-1"))
    assert shell("check - --samplerate 24M <samples")[1].startswith("PASS  standard input: ")


def test_a_closed_stream_that_is_not_needed_does_no_harm(shell, tmp_path):
    assert shell("check good.sr -o report.txt <&- >&- 2>&-")[0] == 0
    assert (tmp_path / "report.txt").read_text().startswith("PASS")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_refusal_that_cannot_be_shown_keeps_its_status(shell, redirection):
    assert shell(f"check missing.sr {redirection}") == (2, "", "")


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize(
    "line",
    ["check - --samplerate 24M -o a.html", "decode - --samplerate 24M -o a", "encode - -o a.sr"],
)
def test_a_terminated_command_leaves_no_draft(tmp_path, line, stop):
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as command:
        wait_for(lambda: any(tmp_path.iterdir()))
        command.send_signal(stop)
        assert (command.wait(30), command.stderr.read()) == (-stop, b"")
    assert not any(tmp_path.iterdir())


def test_a_signal_whose_exception_python_discards_still_ends_the_command():
    code = """if True:
        import signal, time
        from ledwire.cli.process import unwinding_on_termination
        class Signals:
            def __del__(self):
                signal.raise_signal(signal.SIGTERM)
        with unwinding_on_termination():
            Signals()
            time.sleep(20)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, b"Exception ignored" in done.stderr) == (-signal.SIGTERM, True)


def test_a_terminated_recording_leaves_neither_a_file_nor_sigrok_cli(tmp_path):
    out, started, program = tmp_path / "out", tmp_path / "pid", tmp_path / "sigrok-cli"
    out.mkdir()
    program.write_text(f"#!/bin/sh\necho $$ > {shlex.quote(str(started))}\nexec sleep 40\n")
    program.chmod(0o755)
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "TMPDIR": str(out)}
    with subprocess.Popen([*COMMAND, "capture", out / "a.sr"], env=environment) as command:
        wait_for(lambda: started.exists() and started.read_text())
        time.sleep(0.2)  # until the command has learnt of its child
        command.terminate()
        assert command.wait(30) == -signal.SIGTERM
    assert not any(out.iterdir())
    with pytest.raises(ProcessLookupError):
        os.kill(int(started.read_text()), 0)
