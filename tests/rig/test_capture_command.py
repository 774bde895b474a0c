"""`ledwire capture` against the real sigrok-cli.

Its demo driver cannot play LED data. For that, a script of the same name stands in front of it and
has it convert a capture in place of recording one.
"""

import functools
import json
import shlex
import signal as signals

import numpy as np
import pytest

from ledwire.cli import main
from ledwire.rig import rig_frame
from ledwire.testing import assert_forwards, assert_pixels, assert_truth
from sk6812.pixel_format import PixelFormat
from support.analyzers import SIGROK_CLI, plug_in
from support.benches import FRAMES, bench, read_truth
from support.binary_formats import Wave, raw_samples, read_zip
from support.hosts import save_sr, sigrok_cli
from support.watching import paused, raw, strip
from support.waves import pulses_of, sample, through_led, wave_of

DEMO = ["--driver", "demo", "--time", "2"]


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out/a b=c,d.sr"


@pytest.fixture
def capture(out, capsys):
    def run(*arguments, path=out):
        return main(["capture", str(path), *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.fixture
def analyzer(tmp_path, monkeypatch):
    return functools.partial(plug_in, tmp_path, monkeypatch)


def playing(path):
    return f"exec {SIGROK_CLI} -i {shlex.quote(str(path))} -O binary"


def test_a_demo_recording_is_kept_though_it_fails_and_is_never_called_hardware(capture, out):
    status, report, messages = capture(
        "--driver", "demo:analog_channels=0", "--time", "2", "--dout", "D5@7", "--dout", "D3@2"
    )
    assert (status, report[:4]) == (1, "FAIL")
    assert "2 ms at 24 MHz" in report
    assert "hardware" not in messages
    truth = read_truth(out)
    assert (truth["provenance"], truth["findings"]) == ("synthetic", [])
    assert truth["options"]["douts"] == ["DOUT1@2", "DOUT2@7"]
    assert b"probe1=DIN\nprobe2=DOUT1\nprobe3=DOUT2\n" in read_zip(out)["metadata"]


@pytest.mark.parametrize("lines", [8, 16])
def test_a_long_recording_has_every_sample_that_the_analyzer_sent(capture, out, lines):
    driver, samples = f"demo:logic_channels={lines}", 24_000 * 400
    capture("--driver", driver, "--time", "400", "--din", "D1", "--dout", "D0")
    settings = ["-c", "samplerate=24M", "-C", "D0,D1", "--samples", samples, "-O", "binary"]
    sent = np.frombuffer(sigrok_cli("-d", driver, *settings).stdout, f"<u{lines // 8}")
    stored = sigrok_cli("-i", out, "-O", "binary").stdout
    assert np.array_equal(np.frombuffer(stored, np.uint8), sent >> 1 & 1 | (sent & 1) << 1)


def test_a_two_byte_analyzers_upper_channels_are_recorded(capture, analyzer, out, tmp_path):
    din = wave_of(pulses_of(["123456", "abcdef"]))
    lines = sample([din, through_led(din)])
    wave = Wave(lines.hertz, lines.samples, dict(zip("AB", lines.lines, strict=True)))
    sent = tmp_path / "raw"
    sent.write_bytes(raw_samples(wave, bits=[13, 2]))
    analyzer(
        f"echo META samplerate: 24000000; echo FRAME-BEGIN; cat {sent}; echo FRAME-END",
        trials="demo:logic_channels=16",
    )
    assert capture("--time", "0.8", "--din", "D13", "--dout", "D2")[0] == 0
    assert_pixels(out, ["123456 abcdef"])
    assert_forwards(out)
    assert len(read_zip(out)["logic-1-1"]) == lines.samples  # and none of the text


def test_a_recording_without_led_data_is_kept_and_said_to_be_so(capture, out):
    status, _, messages = capture(*DEMO, "--din", "D7")
    assert (status, "no LED data" in messages) == (2, True)
    assert len(list(out.parent.iterdir())) == 2


@pytest.mark.parametrize("start_ns", [0, 290_000, 300_100, 333_333, 539_000])
def test_the_rig_passes_wherever_the_recording_starts(capture, analyzer, out, tmp_path, start_ns):
    frames = [" ".join(rig_frame(PixelFormat("GRB")))] * 5
    signal = bench(tmp_path / "s.sr", frames, window_ns=(start_ns, start_ns + 2e6), hops=2)
    analyzer(playing(signal))
    status, report, messages = capture("--rig", "--time", "2", "--dout", "D1", "--dout", "D2")
    assert (status, report[:4], messages.count("\n")) == (0, "PASS", 1), report + messages
    assert read_truth(out)["provenance"] == "hardware"
    assert len(assert_truth(out).forwarding) == 2


def test_the_truth_holds_what_was_meant_and_not_what_was_seen(capture, analyzer, out, tmp_path):
    (tmp_path / "sent.txt").write_text("\n".join(FRAMES))
    sent = [*FRAMES[1:], *FRAMES]
    analyzer(playing(bench(tmp_path / "s.sr", sent, faults=["mismatch:frame=3,led=2,bit=23"])))
    status, report, messages = capture("--expect", tmp_path / "sent.txt")
    assert status == 1
    assert "expected def012, saw def013" in report
    assert "frame 3, LED 2" in report
    assert "the analyzer stopped after" in messages
    assert (read_truth(out)["frames"], read_truth(out)["findings"]) == (FRAMES, [])


def test_colours_of_16_bits_are_expected_as_such(capture, analyzer, out, tmp_path):
    frame = ["0102a0b0fffe", "8000000100ff"]
    (tmp_path / "sent.txt").write_text(" ".join(frame))
    bytes_as_rgb = [half for colour in frame for half in (colour[:6], colour[6:])]
    analyzer(playing(save_sr(tmp_path / "s.sr", sample([wave_of(pulses_of(bytes_as_rgb, "RGB"))]))))
    assert capture("--order", "RGB", "--depth", 16, "--expect", tmp_path / "sent.txt")[0] == 0
    assert (read_truth(out)["frames"], read_truth(out)["options"]["depth"]) == (
        [" ".join(frame)],
        16,
    )


@pytest.mark.parametrize("suffix", ["", ".truth.json"])
def test_neither_file_is_overwritten_unasked(capture, out, suffix):
    precious = out.with_name(out.name + suffix)
    precious.write_text("precious")
    status, _, messages = capture(*DEMO)
    assert (status, "exists already" in messages) == (2, True)
    assert capture(*DEMO, "--force", "--din", "D9")[0] == 2
    assert [path.read_text() for path in out.parent.iterdir()] == ["precious"]
    assert capture(*DEMO, "--force")[0] == 1
    assert precious.read_bytes() != b"precious"


def refusal(outcome, out):
    status, report, messages = outcome
    assert (status, report, messages.count("\n")) == (2, "", 1)
    assert not list(out.parent.iterdir())
    return messages


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        # No bus has this number, so the test holds with an analyzer plugged in.
        (["--driver", "fx2lafw:conn=63.127"], "no analyzer found by the driver fx2lafw: plug"),
        (["--driver", "nonesuch"], "has no driver 'nonesuch'"),
        (["--driver", ""], "--driver is empty"),
        (["--din", "D9"], "unknown channel 'D9'"),
        (["--din", "A0"], "analog"),
        (["--din", "D0,D1"], "not one channel"),
        (["--dout", "D0"], "same channel"),
        (["--dout", "D1@2", "--dout", "D2"], "same hops"),
        (["--dout", "D1@x"], "bad hops"),
        (["--samplerate", "1M"], "too slow"),
        (["--samplerate", "900G"], "cannot record at 900 GHz"),
        (["--samplerate", "1001M"], "up to 1 GHz"),
        (["--time", "0"], "cannot record for 0 ms"),
        (["--time", "nan"], "cannot record for nan ms"),
        (["--depth", "7"], "bad --depth 7"),
        (["--chip", "sk9999"], "unknown chip"),
        (["--rig", "--order", "RGBWC"], "the rig sends plain GRB and GRBW"),
        (["--expect", "nonesuch.txt"], "cannot read nonesuch.txt"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(capture, out, arguments, words):
    driver = [] if "--driver" in arguments else ["--driver", "demo"]
    assert words in refusal(capture(*driver, *arguments), out)


@pytest.mark.parametrize(("name", "words"), [("a.vcd", "in .sr"), ("no/a.sr", "cannot write")])
def test_a_bad_path_is_refused(capture, out, name, words):
    assert words in refusal(capture(*DEMO, path=out.parent / name), out)


def test_without_sigrok_cli_it_says_so(capture, out, monkeypatch):
    monkeypatch.setenv("PATH", str(out.parent))
    assert "sigrok-cli is not installed" in refusal(capture(*DEMO), out)


def test_a_recording_that_breaks_off_leaves_no_half_written_file(capture, analyzer, out):
    analyzer('head -c 9000000 /dev/zero; echo "USB error" >&2; exit 1')
    assert "USB error" in refusal(capture(), out)


def test_an_analyzer_that_sends_nothing_leaves_no_file(capture, analyzer, out):
    analyzer("exit 0")
    assert "recorded nothing" in refusal(capture(), out)


def test_an_analyzer_that_falls_silent_is_given_up(capture, analyzer, out, monkeypatch):
    monkeypatch.setattr("ledwire.recording.analyzer._TIMEOUT_S", 3)
    analyzer("exec sleep 1000")
    assert "does not answer" in refusal(capture(), out)


KINGST = """kingst-la2016:conn=1.7 - Kingst LA2016 with 4 channels: CH0 CH1 CH2 CH3
Supported configuration options:
    continuous: on, off
    samplerate - supported samplerates:
      10 MHz
      20 MHz
      50 MHz
      200 MHz (current)
    limit_samples: 0 (current)
"""


def test_the_markers_of_a_newer_libsigrok_are_not_stored_as_samples(capture, analyzer, tmp_path):
    (tmp_path / "raw").write_bytes(raw(strip(3)))
    analyzer(f"cat {tmp_path}/raw; printf 'FRAME-END\\nFRAME-BEGIN\\n'")
    status, report, _ = capture("--time", "4")
    assert (status, report[:4]) == (0, "PASS")


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ([], "samplerate=50000000 --channels=CH0=DIN "),
        (["--samplerate", "20M", "--din", "ch2"], "samplerate=20000000 --channels=CH2=DIN "),
        (["--samplerate", "24M"], "samplerate=50000000 "),
    ],
)
def test_only_a_rate_and_channels_that_the_driver_lists_are_used(
    capture, analyzer, tmp_path, arguments, settings
):
    analyzer("exit 0", shown=KINGST)
    messages = capture(*arguments)[2]
    assert settings in (tmp_path / "runs").read_text()
    assert ("no rate of 24 MHz, so it runs at 50 MHz" in messages) == ("24M" in arguments)


def test_an_analyzer_without_a_sample_limit_is_stopped_by_us(capture, analyzer, out, tmp_path):
    samples = np.frombuffer(raw(strip(3), hertz=50_000_000), np.uint8)
    (tmp_path / "raw").write_bytes((samples.astype("<u2") << 2).tobytes())
    analyzer(f"exec cat {tmp_path}/raw /dev/zero", shown=KINGST.partition("    limit_")[0])
    assert capture("--time", "10ms", "--din", "CH2")[0] == 0
    assert len(read_zip(out)["logic-1-1"]) == 500_000
    assert "--continuous" in (tmp_path / "runs").read_text()


def test_ctrl_c_keeps_and_checks_what_was_recorded(capture, analyzer, out, tmp_path):
    (tmp_path / "raw").write_bytes(raw(strip(60, {50: paused()})))
    analyzer(f"cat {tmp_path}/raw; kill -INT $PPID; exec sleep 100")
    before = signals.signal(signals.SIGINT, signals.default_int_handler)
    try:
        status, report, messages = capture("--time", "1m")
    finally:
        signals.signal(signals.SIGINT, before)
    assert (status, "frame 50" in report, "Ctrl-C ended" in messages) == (1, True, True)
    assert read_zip(out)["logic-1-1"] == (tmp_path / "raw").read_bytes()


@pytest.mark.parametrize(
    "trial", ["head -c 30000 /dev/zero", "echo Device only sent 65000 samples. >&2"]
)
def test_an_overrun_in_the_trial_gets_the_advice_about_usb(capture, analyzer, out, tmp_path, trial):
    analyzer("exit 0")
    script = tmp_path / "sigrok-cli"
    overrun = f"shift\ncase $4 in *binary) {trial}; exit;; esac\n"
    script.write_text(script.read_text().replace("shift\n", overrun))
    assert "a USB port of its own" in refusal(capture(), out)


def test_the_options_of_check_apply_and_are_stored(capture, analyzer, out, tmp_path):
    (tmp_path / "raw").write_bytes(raw(strip(3, {1: paused()})))
    analyzer(f"cat {tmp_path}/raw")
    options = ["--leds", 6, "--limit", "t0h=200-380", "--ignore", "gap", "--latch", 60]
    status, report, _ = capture("--time", 4, *options, "--format", "json")
    assert (status, json.loads(report)["ignored"], json.loads(report)["leds"]) == (0, ["gap"], 6)
    assert (read_truth(out)["options"]["latch_us"], read_truth(out)["allow"]) == (60, ["gap"])
    assert_truth(out)


def test_several_lanes_keep_their_names(capture, analyzer, out, tmp_path):
    (tmp_path / "raw").write_bytes(raw(strip(3), strip(3, {1: paused()})))
    analyzer(f"cat {tmp_path}/raw")
    status, report, _ = capture("--time", 4, "--din", "D0", "--din", "D1", "--format", "json")
    lanes = {lane["capture"]["din"]: lane["result"] for lane in json.loads(report)["lanes"]}
    assert (status, lanes) == (1, {"D0": "pass", "D1": "fail"})


def test_a_capture_can_say_what_is_expected(capture, analyzer, out, tmp_path):
    analyzer(playing(bench(tmp_path / "s.sr", [*FRAMES[1:], *FRAMES])))
    unclear = bench(tmp_path / "unclear.sr", [*FRAMES, FRAMES[0]])
    status, _, messages = capture("--expect", unclear)
    assert (status, "record two whole turns" in messages, out.exists()) == (2, True, False)
    assert capture("--expect", bench(tmp_path / "good.sr", [*FRAMES, *FRAMES, FRAMES[0]]))[0] == 0
    assert read_truth(out)["frames"] == FRAMES
