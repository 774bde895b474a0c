"""A report has one result, which is the same in every format and decides the exit status."""

import json
import re
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import ledwire
from ledwire.cli import main
from ledwire.formats.writers import write_capture
from ledwire.testing import assert_in_spec
from ledwire_encoder import Encoder, Sampler
from support.hosts import CASES, ROOT
from support.html_pages import flashing

FRAMES = [
    [f"{17 * led:02x}{frame + 3:02x}{201 - led:02x}" for led in range(6)] for frame in range(6)
]
FAULTS = [
    None, "long-zero:ns=500", "long-zero:ns=620", "short-one", "interrupt", "restarted-frame",
    "short-reset", "no-reset", "stall", "t0l", "partial-pixel", "dead-led", "delay", "truncated",
]  # fmt: skip
ENDINGS = {"text": "txt", "json": "json", "junit": "xml", "html": "html", "markdown": "md"}


def capture(folder, fault=None, chip="sk6812", rate_mhz=24, hops=0):
    encoder = Encoder(chip=chip, hops=hops, faults=[fault] if fault else [])
    path = Path(folder, "strip.sr")
    write_capture(
        path,
        encoder.waveform([bytes.fromhex("".join(frame)) for frame in FRAMES]),
        Sampler(rate_mhz * 10**6, drift_ppm=70),
    )
    return path


def checked(path, *arguments, format="text"):
    """The exit status and the report. The format is chosen by the file's ending."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, f"report.{ENDINGS[format]}")
        return main(["check", str(path), "-o", str(out), *arguments]), out.read_text("utf-8")


def opening_word(format, report):
    if format == "json":
        return json.loads(report)["result"].upper().replace("-", " ")
    if format == "junit":
        report = ElementTree.fromstring(report).find("testsuite/system-out").text
    before = {"html": r"(?s).*?<h1[^>]*><span[^>]*>", "markdown": r"\*\*"}.get(format, "")
    return re.match(before + "(PASS|UNPROVEN|AT RISK|FAIL)", report)[1]


@given(
    fault=st.sampled_from(FAULTS),
    chip=st.sampled_from(["sk6812", "ws2812b"]),
    rate_mhz=st.sampled_from([5, 12, 24, 100]),
    demands=st.sets(st.sampled_from(["--strict", "--safe", "--ignore=t0h,t1h,undersampled"])),
)
@example("restarted-frame", "ws2812b", 24, set())
@example("long-zero:ns=500", "ws2812b", 24, {"--safe"})
@example("long-zero:ns=620", "sk6812", 24, {"--ignore=t0h,t1h,undersampled"})
@example(None, "sk6812", 5, {"--strict"})
def test_a_report_opens_with_fail_exactly_when_the_status_is_1(fault, chip, rate_mhz, demands):
    with tempfile.TemporaryDirectory() as folder:
        path = capture(folder, fault, chip, rate_mhz, hops=int(fault in ("dead-led", "delay")))
        outputs = {
            each: checked(path, "--chip", chip, *sorted(demands), format=each) for each in ENDINGS
        }
        ignore = ["t0h", "t1h", "undersampled"] if any("ignore" in each for each in demands) else []
        report = ledwire.check(path, chip=chip, ignore=ignore)
    (status,) = {status for status, _ in outputs.values()}
    (word,) = {opening_word(format, text) for format, (_, text) in outputs.items()}
    assert status == (word == "FAIL")
    assert bool(ElementTree.fromstring(outputs["junit"][1]).findall(".//failure")) == status
    assert report.ok("--strict" in demands, "--safe" in demands) != status
    if not demands & {"--strict", "--safe"}:
        assert report.result == word.lower().replace(" ", "-")


@pytest.mark.parametrize("format", ENDINGS)
def test_every_format_gives_the_version(tmp_path, format):
    assert ledwire.__version__ in checked(capture(tmp_path), format=format)[1]


def test_the_real_ring_takes_at_most_six_lines(shared):
    ring = shared / "captures/sigrok-dumps/led/ws2812b_neopixel24/ws2812b_neopixel24_24mhz.sr"
    lines = checked(ring)[1].splitlines()
    assert len(lines) <= 6
    assert re.match(r"PASS  .*: no problems found in 858 frames of 24 LEDs", lines[0])
    assert "no violations. T0H 315 ns, T1H 815 ns" in lines[1]


def test_a_fault_is_told_as_cause_symptom_fix_and_place():
    # Of the 15 pixels' 360 bits, 192 are zeros.
    opening, cause = checked(ROOT / "captures/faults/long-zero.sr")[1].split("\n\n")
    assert re.search(r"Datasheet \(SK6812\): 192 pulses .*violate T0H", opening)
    assert [line.split()[0] for line in cause.splitlines()] == ["Cause", "Symptom", "Fix", "Where"]
    assert re.search(r"frame 0, LED 0 \(the first.*green bit 7", cause)


def test_a_pause_inside_a_frame_is_not_shown_as_a_short_reset(tmp_path):
    text = checked(capture(tmp_path, "interrupt:ns=70000"))[1]
    assert "interrupt: " in text
    assert "reset: " not in text


def test_a_short_reset_is_not_shown_as_a_pause(tmp_path):
    datasheet = checked(capture(tmp_path, "short-reset"))[1].splitlines()[1]
    assert re.search(r"\d resets are too short", datasheet)


def test_lows_that_a_fault_disturbs_are_left_to_the_long_report():
    path, chip = CASES / "diagnosis/rests-high-upright.sr", "--chip=ws2812b"
    short, long = checked(path, chip)[1], checked(path, chip, "-v")[1]
    assert "idle-high: " in short
    assert ("period: " in short, "period: " in long) == (False, True)


def test_a_warning_on_the_lows_stays_if_there_is_no_error(tmp_path):
    assert "t0l: " in checked(capture(tmp_path, "t0l"))[1]


def test_a_failure_against_a_guessed_chip_asks_for_the_real_one():
    path = CASES / "diagnosis/all-read-as-ones.sr"
    assert "own --chip" in checked(path, "--chip=auto")[1]
    assert "own --chip" not in checked(path)[1]


def test_a_mean_beyond_its_limit_is_not_shown_as_no_violation():
    # Every 0 of this capture lasts 8 samples, or 333 ns.
    text = checked(ROOT / "captures/sk6812.sr", "--limit=t0h=250-300")[1]
    assert "T0H may be out of limits" in text


def test_frames_of_several_lengths_are_not_given_one_length():
    assert "3 frames of 5 to 7 LEDs" in checked(ROOT / "captures/faults/underrun.sr")[1]


def test_no_chip_is_suggested_if_the_users_threshold_would_fail_it_too():
    assert "LEDs are really" not in checked(ROOT / "captures/sk6812.sr", "--threshold=900")[1]


def test_verbose_adds_the_measurements(tmp_path):
    path = capture(tmp_path)
    short, long = checked(path)[1], checked(path, "-v")[1]
    for part in ("200 ns to 400 ns", " mA ", "also fits", "Basis"):
        assert (part in short, part in long) == (False, True), part


@pytest.mark.parametrize(
    ("fault", "arguments", "words"),
    [
        (None, ["--chip=auto"], "a guess"),
        (None, ["--ignore=t0h"], "ignoring t0h"),
        (None, ["--dout=DOUT1"], "DOUT1: after 1 LED, right data in 6 frames"),
        (None, ["--limit=t0h=250-350"], "your limits for T0H"),
        (None, ["--from=350us", "--to=450us"], "truncated: "),
    ],
)
def test_the_short_text_keeps_what_the_user_must_know(tmp_path, fault, arguments, words):
    assert words in checked(capture(tmp_path, fault, hops=1), *arguments)[1]


def test_a_flash_stays_in_the_short_text_and_does_not_fail(tmp_path):
    status, text = checked(flashing(tmp_path / "flash.vcd"))
    assert (status, text.split()[0]) == (0, "PASS")
    assert re.search(r"^Note +flash: .*frame 60", text, re.M)


def test_a_chip_without_a_datasheet_says_why_it_is_unproven(tmp_path):
    text = checked(capture(tmp_path, chip="gs8208", rate_mhz=100), "--chip=gs8208")[1]
    assert re.match("UNPROVEN .* no datasheet gives the high times of the GS8208", text)


def test_wrong_colours_are_not_blamed_on_the_datasheet(tmp_path):
    (tmp_path / "sent.txt").write_text("123456\n")
    text = checked(capture(tmp_path), "--expect", str(tmp_path / "sent.txt"))[1]
    assert text.startswith("FAIL")
    assert "Datasheet (SK6812): no violations" in text


def test_assert_in_spec_judges_the_datasheet_and_not_the_outlook(tmp_path):
    # A WS2812B's datasheet lets this pause pass, though its parts cannot tell the frames apart.
    path = capture(tmp_path, "restarted-frame:ns=19000", "ws2812b")
    report = assert_in_spec(path, chip="ws2812b")
    assert (report.result, report.ok()) == ("fail", False)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("a_b*c*.sr", r"a\_b\*c\*.sr"),
        ("<img src=x>.sr", r"\<img src=x\>.sr"),
        ("[a](b)`c`|.sr", r"\[a\](b)\`c\`\|.sr"),
        ("@someone #12.sr", "`@someone` `#12.sr`"),
    ],
)
def test_markdown_keeps_a_files_name_as_text_and_drops_its_folder(tmp_path, name, written):
    text = checked(capture(tmp_path).rename(tmp_path / name), format="markdown")[1]
    assert text.startswith(f"**PASS** {written}: no problems")
    assert tmp_path.name not in text
    assert "| T0H | " in text
