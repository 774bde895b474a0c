"""The commands, as a script or a terminal sees them."""

import csv
import io
import json
import os
import pty
import re
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from ledwire import pipeline
from ledwire.cli import main
from ledwire.options import Options
from support.binary_formats import Wave, raw_samples, write_sr
from support.waves import pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
COMMAND = [sys.executable, "-m", "ledwire"]


def wave(names=("DIN", "DOUT1"), **timing):
    din = wave_of(pulses_of(COLOURS, **timing) * 2)
    hertz, samples, lines = sample([din, through_led(din)])
    return Wave(hertz, samples, dict(zip(names, lines, strict=False)))


@pytest.fixture
def good(tmp_path):
    return write_sr(tmp_path / "good.sr", wave())


@pytest.fixture
def bad(tmp_path):
    return write_sr(tmp_path / "bad.sr", wave(reset=80_000))


@pytest.fixture
def run(capfdbinary):
    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return status, out.decode(errors="surrogateescape"), err.decode()

    return call


def on_a_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    base = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    environment = {**base, "TERM": "xterm", "COLUMNS": "80", **environment}
    subprocess.run([*COMMAND, *arguments], stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    with os.fdopen(ours, "rb", buffering=0) as screen:
        return screen.read(65536).decode()


def test_a_report_that_goes_to_a_file_gives_its_result_on_a_terminal(good, tmp_path):
    assert "out.html; the result is PASS" in on_a_terminal(
        "check", good, "-o", tmp_path / "out.html"
    )


def test_text_is_a_pixel_file(run, good):
    assert run("decode", good) == (0, "123456 a0b1c2 00ff00\n" * 2, "")


def test_text_shows_a_probes_frames_as_comments(run, good):
    assert (
        run("decode", good, "--dout=DOUT1")[1].splitlines()[2:] == ["// DOUT1: a0b1c2 00ff00"] * 2
    )


def test_json_has_the_promised_keys(run, good):
    document = json.loads(run("decode", good, "--format", "json")[1])
    first = {"start_ns": 400_000, "bits": 72, "complete": True, "pixels": COLOURS}
    assert (document["schema"], len(document["frames"]), document["frames"][0]) == (1, 2, first)


def test_json_lists_the_probes_that_were_asked_for(run, good):
    (probe,) = json.loads(run("decode", good, "--format=json", "--dout=DOUT1")[1])["probes"]
    assert (probe["channel"], probe["hops"]) == ("DOUT1", 1)
    assert [frame["pixels"] for frame in probe["frames"]] == [COLOURS[1:]] * 2


def test_raw_is_rgb_bytes(run, good, tmp_path):
    run("decode", good, "-o", tmp_path / "out.bin")
    assert (tmp_path / "out.bin").read_bytes() == bytes.fromhex("".join(COLOURS)) * 2


def test_csv_keeps_a_channels_name_as_text(run, tmp_path):
    path = write_sr(tmp_path / "x.sr", wave(['=CMD("a,b"){0}']))
    rows = list(csv.DictReader(io.StringIO(run("decode", path, "--format", "csv")[1])))
    assert len(rows) == 6
    assert list(rows[1].values()) == [
        '\'=CMD("a,b"){0}',
        "0",
        "400000",
        "1",
        "#a0b1c2",
        "160",
        "177",
        "194",
    ]


def test_decode_exits_0_on_a_faulty_capture_and_says_that_colours_are_in_doubt(run, tmp_path):
    status, _, err = run("decode", write_sr(tmp_path / "x.sr", wave(zero=480)))
    assert (status, err[:13]) == (0, "ledwire: t0h:")


@pytest.mark.parametrize("kind", ["json", "text"])
def test_what_decode_writes_is_what_expect_reads(run, good, tmp_path, kind):
    pixels = tmp_path / "pixels"
    run("decode", good, "--format", kind, "--dout", "DOUT1", "-o", pixels)
    assert run("check", good, "--expect", pixels)[0] == 0
    pixels.write_text(pixels.read_text().replace("a0b1c2", "a0b1c3"))
    assert run("check", good, "--expect", pixels)[0] == 1


def test_the_report_has_the_promised_keys(run, bad):
    status, out, _ = run("check", bad, "--format", "json")
    report = json.loads(out)
    assert (status, report["schema"], report["verdict"]) == (1, 1, "fail")
    assert (report["frames"], report["pixels"]) == (2, 6)
    (finding,) = report["findings"]
    assert (
        finding.items()
        >= {"rule": "reset", "severity": "error", "channel": "DIN", "count": 1}.items()
    )
    assert finding["first"] == {"frame": 0, "pixel": 2, "bit": 23, "time_ns": 488_750}
    assert (
        report["timing"]["t1h"].items()
        >= {
            "min_ns": 750,
            "mean_ns": 750,
            "max_ns": 750,
            "count": 2 * int("".join(COLOURS), 16).bit_count(),
            "verdict": "pass",
        }.items()
    )
    (probe,) = report["forwarding"]
    assert (
        probe.items()
        >= {"channel": "DOUT1", "hops": 1, "removed_bits": 24, "verdict": "pass"}.items()
    )
    assert abs(probe["delay_ns"] - 100) < 42
    assert [(d["cause"], bool(d["message"])) for d in report["diagnoses"]] == [
        ("short-reset", True)
    ]


def test_the_text_is_short_and_with_v_has_every_part(run, bad):
    assert len(run("check", bad)[1].splitlines()) <= 12
    _, out, _ = run("check", bad, "-v")
    assert out.startswith("FAIL")
    for part in (
        "short-reset",
        "200 ns to 400 ns",
        "80 µs",
        "DOUT1",
        " fps",
        " mA ",
    ):
        assert part in out
    assert "\x1b" not in out


def test_strict_fails_what_is_unproven_and_ignore_lifts_a_rule(run, good, bad, tmp_path):
    edge = write_sr(tmp_path / "edge.sr", wave(zero=400))
    assert [run("check", path)[0] for path in (good, edge, bad)] == [0, 0, 1]
    assert [run("check", path, "--strict")[0] for path in (good, edge)] == [0, 1]
    assert run("check", bad, "--ignore", "reset", "--strict")[0] == 0


@pytest.mark.parametrize("strict", [[], ["--strict"]])
@pytest.mark.parametrize("timing", [{}, {"zero": 400}, {"zero": 480}])
def test_junit_has_a_failure_exactly_when_the_status_is_1(run, tmp_path, strict, timing):
    path = write_sr(tmp_path / "<a>&\x01.sr", wave(['<b a="1">&\x02'], **timing))
    status, out, _ = run("check", path, "--format", "junit", *strict)
    suite = ElementTree.fromstring(out).find("testsuite")
    failures = suite.findall("testcase/failure")
    assert (bool(failures), int(suite.get("failures"))) == (status == 1, len(failures))
    assert suite.find("testcase").get("name").startswith('t0h on <b a="1">&')


def test_a_terminal_gets_colour_unless_no_color_is_set(good):
    assert "\x1b[48;2;18;52;86m" in on_a_terminal("decode", good)
    assert "\x1b[1;32mPASS" in on_a_terminal("check", good)
    plain = on_a_terminal("check", good, NO_COLOR="1")
    assert "\x1b" not in plain + on_a_terminal("decode", good, NO_COLOR="1")
    # Only a file name is never broken.
    assert max(len(line) for line in plain.splitlines() if str(good) not in line) <= 80


@pytest.mark.parametrize("command", ["decode", "check"])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--chip", "ws9999"], "unknown chip"),
        (["--order", "GGB"], "bad --order"),
        (["--din", "nope"], "the capture has DIN, DOUT1"),
        (["--dout", "DOUT1@20000"], "from 1 to 10000"),
        (["--threshold", "nan"], "bad --threshold"),
        (["--latch", "-1"], "bad --latch"),
        (["--samplerate", "fast"], "not a sample rate"),
        (["--samplerate", "2M"], "ledwire: the capture is sampled at 2 MHz, too slowly"),
    ],
)
def test_bad_input_gives_one_line_status_2_and_no_file(
    run, good, tmp_path, command, arguments, words
):
    status, out, err = run(command, good, *arguments, "-o", tmp_path / "out")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert words in err
    assert list(tmp_path.iterdir()) == [good]


@pytest.mark.parametrize(("command", "name"), [("check", "out.csv"), ("decode", "out.html")])
def test_a_name_that_promises_another_format_is_refused(run, good, tmp_path, command, name):
    status, _, err = run(command, good, "-o", tmp_path / name)
    assert (status, "cannot write" in err, list(tmp_path.iterdir())) == (2, True, [good])
    assert run(command, good, "-o", tmp_path / name, "--format", "text")[0] == 0


@pytest.mark.parametrize(
    ("option", "words"),
    [("--chip=ws2812b-v5", "warnings"), ("--reshaped", "not judged"), ("--ignore=t0h", "ignoring")],
)
def test_the_datasheet_line_states_any_exception_to_a_pass(run, good, option, words):
    assert words not in run("check", good)[1]
    assert words in run("check", good, option)[1].splitlines()[1]


def test_decode_and_check_count_ambiguous_bits_alike(run, tmp_path):
    path = write_sr(tmp_path / "x.sr", wave(["DIN"], zero=450))
    zeros = 2 * (72 - int("".join(COLOURS), 16).bit_count())
    _, _, doubt = run("decode", path, "--chip=sk6812-classic")
    assert f"({zeros} bits" in doubt
    assert doubt.removeprefix("ledwire: ").strip() in run("check", path, "--chip=sk6812-classic")[1]


def test_an_unknown_rule_is_refused(run, good):
    status, _, err = run("check", good, "--ignore", "t2h")
    assert status == 2
    assert "t0h, t1h" in err


def test_no_file_is_overwritten_unasked_and_never_the_capture(run, good, tmp_path):
    out = tmp_path / "report.json"
    out.write_text("mine")
    assert (run("check", good, "-o", out)[0], out.read_text()) == (2, "mine")
    assert run("check", good, "-o", out, "--force")[0] == 0
    assert json.loads(out.read_text())["verdict"] == "pass"
    before = good.read_bytes()
    assert (run("check", good, "-o", good, "--force")[0], good.read_bytes()) == (2, before)


def test_a_stream_reports_errors_as_they_come_and_sums_up_on_ctrl_c():
    process = subprocess.Popen(
        [*COMMAND, "check", "-", "--samplerate", "24M", "--format", "json"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        process.stdin.write(raw_samples(wave(["D0"], reset=80_000)))
        process.stdin.flush()
        assert re.search(rb"reset: .* 80 ", process.stderr.readline())
        process.send_signal(signal.SIGINT)
        assert json.loads(process.stdout.read())["verdict"] == "fail"
        assert process.wait(60) == 1


def test_ctrl_c_while_an_error_is_shown_still_gives_the_report(tmp_path):
    def interrupted(error):
        raise KeyboardInterrupt

    path = write_sr(tmp_path / "a", wave(["D0"], reset=80_000))
    (report,) = pipeline.check(path, Options(), pipeline.Callbacks(live=True, on_error=interrupted))
    assert report.verdict == "fail"
    with pytest.raises(KeyboardInterrupt):
        pipeline.check(path, Options(), pipeline.Callbacks(on_error=interrupted))
