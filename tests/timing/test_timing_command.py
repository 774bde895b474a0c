"""`ledwire timing`, and the manual's example of a driver under test."""

import json
import os
import re
import subprocess
import sys

import pytest

from ledwire.cli import main
from ledwire_encoder import SpiPattern
from sk6812.chips import CHIPS
from support.hosts import ROOT

BOTH = "--chip sk6812 --chip ws2812b"


@pytest.fixture
def timing(capsys):
    def timing(arguments):
        status = main(["timing", *arguments.split()])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "json" in arguments else out or err

    return timing


def test_a_timer_gets_its_tick_counts_as_json(timing):
    status, answer = timing(f"{BOTH} --clock 48M --format json")
    assert (status, answer["schema"], answer["result"]) == (0, 1, "pass")
    assert answer["chips"] == ["sk6812", "ws2812b"]
    assert answer["ticks"] == {"zero": 15, "one": 40, "period": 60, "reset": 14400}
    assert (answer["t0h_ns"], answer["period_ns"], answer["reset_ns"]) == (312.5, 1250, 300_000)
    assert (answer["window_ns"]["t0h"], answer["margin_ns"]["t0h"]) == ([250, 400], 62.5)
    assert "spi" not in answer


def test_the_text_gives_the_setting_its_margins_and_the_buffer(timing):
    _, text = timing(f"{BOTH} --clock 48M")
    assert text.startswith("PASS")
    assert re.search(r"^T0H +312.5 ns +250 ns to 400 ns +62.5 ns +ws2812b, datasheet$", text, re.M)
    for words in ("high for 15 ticks", "period minus one, which is 59", "24 bytes for each"):
        assert words in text


def test_spi_gets_patterns_in_place_of_ticks(timing):
    _, answer = timing(f"{BOTH} --spi 3.2M --format json")
    assert answer["spi"] == {"zero": "1000", "one": "1110", "reset_bytes": 120}
    assert "ticks" not in answer
    assert "12 bytes for each 24-bit LED" in timing(f"{BOTH} --spi 3.2M")[1]


def test_no_clock_gives_the_safe_window(timing):
    status, text = timing("--chip ws2812b")
    # The datasheet allows a 0 of 550 ns, but a measured WS2812E only reads 458 ns as a 0.
    assert status == 0
    assert re.search("^0 bit .* 250 ns to 458 ns$", text, re.M)


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_every_chip_passes_with_the_pattern_that_the_encoder_also_chooses(timing, chip):
    status, answer = timing(f"--chip {chip.id} --spi 20M --format json")
    pattern = SpiPattern.find(20_000_000, chip)
    assert (status, answer["result"]) == (0, "pass" if chip.firm_highs else "unproven")
    assert (answer["spi"]["zero"], answer["spi"]["one"]) == (pattern.zero, pattern.one)


def test_a_clock_with_no_legal_setting_fails_and_names_clocks_that_work(timing):
    status, answer = timing("--spi 2.4M --format json")
    assert (status, answer["result"], answer["spi"]["zero"]) == (1, "fail", "100")
    assert 3_200_000 in answer["other_clocks_hz"]
    for clock_hz in answer["other_clocks_hz"]:
        assert timing(f"--spi {clock_hz}")[0] == 0
    assert "16.7 ns outside" in timing("--spi 2.4M")[1]


def test_a_suggested_setting_must_keep_even_the_limits_that_only_warn(timing):
    # A WS2815's T1L of 220 to 420 ns only warns. No multiple of 446 ns is within it.
    assert timing("--chip ws2815 --clock 2.24M")[0] == 1


@pytest.mark.parametrize(
    ("arguments", "status", "result", "cause"),
    [
        ("--t0h 300 --t1h 800 --period 1250", 0, "pass", None),
        ("--t0h 480 --t1h 800 --period 1300", 1, "fail", "long-zero"),
        ("--t0h 700 --t1h 950 --period 1600", 1, "fail", "long-zero"),
        ("--t0h 300 --t1h 550 --period 1250", 1, "fail", "short-one"),
        ("--t0h 300 --t1h 800 --period 1250 --reset 2", 1, "fail", "short-reset"),
        ("--t0h 300 --t1h 800 --period 1250 --reset 10", 1, "fail", "short-reset"),
        ("--t0h 300 --t1h 800 --period 1250 --reset 100", 1, "fail", "short-reset"),
        ("--t0h 480 --t1h 800 --period 1250 --chip ws2812b", 0, "at-risk", "long-zero"),
    ],
)
def test_a_given_timing_gets_the_result_of_check(timing, arguments, status, result, cause):
    seen, answer = timing(f"{arguments} --format json")
    causes = [each["cause"] for each in answer["reports"][0]["diagnoses"]]
    assert (seen, answer["result"], causes) == (status, result, [cause] if cause else [])
    assert timing(arguments)[1].startswith(result.upper().replace("-", " "))


@pytest.mark.parametrize("times", ["1 2 3", "300000 800000 1250000", "300 800 1e9"])
def test_a_timing_that_is_no_led_data_at_all_fails(timing, times):
    status, text = timing("--t0h {} --t1h {} --period {}".format(*times.split()))
    assert status == 1
    assert text.startswith("FAIL")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--clock fast", "'fast' is not a clock rate"),
        ("--spi 0", "as in --spi 8M"),
        ("--clock 48", "with its unit"),
        ("--clock 5G", "1000 MHz"),
        ("--clock 48M --spi 4M", "only one clock"),
        ("--clock 48M --t0h 300", "as in --t0h 300"),
        ("--t0h 300 --t1h 800", "--period needs a number"),
        ("--t0h nan --t1h 800 --period 1250", "--t0h needs a number"),
        ("--t0h 800 --t1h 300 --period 1250", "T0H must be shorter than T1H"),
        ("--chip ws2821b", "ws2812b"),
        ("--chip ws2811 --chip ws2815", "at least 580 ns for ws2811 and T1L at most 420 ns"),
        ("--chip sk6812 --chip tm1814 --spi 8M", "tm1814 rests high"),
    ],
)
def test_bad_input_gets_one_sentence(timing, arguments, words):
    status, message = timing(arguments)
    assert (status, message.count("\n")) == (2, 1)
    assert words in message


def test_the_manual_shows_what_the_command_prints(timing):
    manual = (ROOT / "docs/driver.md").read_text("utf-8")
    arguments, shown = re.search(r"\$ ledwire timing (.*?)\n(.*?)```", manual, re.S).groups()
    assert timing(arguments) == (0, shown)


def run_example(flags):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "examples/spi"]
    environment = {**os.environ, "CFLAGS": flags}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_the_c_example_passes_and_is_the_one_in_the_manual():
    assert "\n1 passed in" in run_example("")
    shown = re.search(r"```python\n(.*?)```", (ROOT / "docs/driver.md").read_text(), re.S)[1]
    assert shown in (ROOT / "examples/spi/test_encode.py").read_text()


@pytest.mark.slow
def test_the_c_example_catches_a_zero_of_three_spi_bits():
    output = run_example("-DZERO=0xe0")
    assert "\n1 failed in" in output
    assert "long-zero" in output
