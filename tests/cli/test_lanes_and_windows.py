"""Several lanes, a part of a capture, and the demands beyond the datasheet, from the command."""

import csv
import io
import json
from xml.etree import ElementTree

import pytest

from ledwire.cli import main
from support.binary_formats import Wave, write_sr
from support.waves import LEAD_NS, pulses_of, sample, through_led, wave_of

FIRST, SECOND = ["123456", "a0b1c2", "00ff00"], ["654321", "0f0f0f", "ff00ff", "010203"]
LOOP = [FIRST, FIRST[::-1], ["000001"] * 3, ["800000"] * 3]


@pytest.fixture
def run(capfdbinary):
    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return status, out.decode(), err.decode()

    return call


@pytest.fixture
def save(tmp_path):
    def save(name, waves, **window):
        hertz, samples, lines = sample(list(waves.values()), **window)
        return write_sr(tmp_path / name, Wave(hertz, samples, dict(zip(waves, lines, strict=True))))

    return save


@pytest.fixture
def lanes(save):
    good, bad = wave_of(pulses_of(FIRST) * 2), wave_of(pulses_of(SECOND, reset=80_000) * 2)
    return save("lanes.sr", {"D0": good, "D1": through_led(good), "<D2>": bad})


def frames(*sent, **timing):
    return wave_of([pulse for frame in sent for pulse in pulses_of(frame, **timing)])


def test_the_four_real_lanes_have_510_pixels_each_and_no_error(run, shared):
    path = shared / "captures/sigrok-dumps/led/ws281x/ws281x_4ch_5mhz_snippet.sr"
    status, out, _ = run("check", path, "--format=json")
    seen = [(lane["capture"]["din"], lane["pixels"]) for lane in json.loads(out)["lanes"]]
    assert (status, seen) == (0, [(f"UNI{number}", 510) for number in (1, 2, 3, 4)])
    text = run("check", path)[1]
    assert (text.split()[0], "\nAdvice " in text) == ("UNPROVEN", True)


def test_the_text_is_a_table_and_then_only_what_is_wrong(run, lanes):
    status, out, _ = run("check", lanes)
    opening, table, details, *_ = out.split("\n\n")
    assert (status, opening.split()[0], "1 of 2 lanes fails" in opening) == (1, "FAIL", True)
    assert [row.split()[:2] for row in table.splitlines()[1:]] == [["D0", "PASS"], ["<D2>", "FAIL"]]
    assert details.startswith("FAIL  <D2>: ")
    assert "PASS  D0: " not in out
    assert "PASS  D0: " in run("check", lanes, "-v")[1]


def test_the_json_has_a_whole_report_for_each_lane_and_the_worst_verdict(run, lanes):
    both = json.loads(run("check", lanes, "--format=json")[1])
    assert (both["schema"], both["verdict"]) == (1, "fail")
    assert [(lane["schema"], lane["verdict"]) for lane in both["lanes"]] == [
        (1, "pass"),
        (1, "fail"),
    ]
    assert "lanes" not in json.loads(run("check", lanes, "--format=json", "--din=D0")[1])


def test_junit_has_a_suite_for_each_lane(run, lanes):
    root = ElementTree.fromstring(run("check", lanes, "--format=junit")[1])
    suites = [(suite.get("name")[-4:], suite.get("failures")) for suite in root]
    assert (root.get("failures"), suites) == ("1", [(": D0", "0"), ("<D2>", "1")])


def test_decode_gives_every_lane_as_text_json_and_csv(run, lanes):
    first, second = " ".join(FIRST), " ".join(SECOND)
    text = ["// D0", first, first, "// <D2>", second, second]
    assert run("decode", lanes)[1].splitlines() == text
    listed = json.loads(run("decode", lanes, "--format=json")[1])["lanes"]
    assert {lane["channel"]: [frame["pixels"] for frame in lane["frames"]] for lane in listed} == {
        "D0": [FIRST] * 2,
        "<D2>": [SECOND] * 2,
    }
    rows = csv.DictReader(io.StringIO(run("decode", lanes, "--format=csv")[1]))
    assert [row["channel"] for row in rows] == ["D0"] * 6 + ["<D2>"] * 8


def test_the_json_of_several_lanes_is_what_each_expects(run, lanes, tmp_path):
    sent = tmp_path / "sent.json"
    run("decode", lanes, "-o", sent)
    assert run("check", lanes, "--expect", sent, "--ignore=reset")[0] == 0
    sent.write_text(sent.read_text().replace("010203", "010204"))
    assert run("check", lanes, "--expect", sent, "--ignore=reset")[0] == 1


def test_a_lane_of_the_expected_json_must_not_be_missing(run, lanes, save, tmp_path):
    run("decode", lanes, "-o", tmp_path / "sent.json")
    dead = save("dead.sr", {"D0": frames(FIRST, FIRST), "<D2>": []})
    status, _, err = run("check", dead, "--expect", tmp_path / "sent.json")
    assert (status, "expected on '<D2>'" in err) == (2, True)


def test_decode_says_so_when_a_window_may_shift_the_colours(run, save):
    path = save("a.sr", {"DIN": frames(["ff0000"] * 20)})
    assert "split into pixels wrongly" in run("decode", path, "--from=505us", "--to=700us")[2]


@pytest.mark.parametrize(
    ("chip", "zero", "one", "period", "read"),
    [
        ("ucs1904", 800, 1600, 2500, 1),
        ("ucs1904", 200, 480, 1400, 0),
        ("lpd1886", 500, 1000, 1500, 1),
    ],
)
def test_two_highs_that_read_as_one_bit_put_the_colours_in_doubt(
    run, save, chip, zero, one, period, read
):
    path = save("a.sr", {"DIN": frames(FIRST, FIRST, zero=zero, one=one, period=period)})
    assert f"both read as a {read}" in run("decode", path, "--chip", chip)[2]
    assert run("check", path, "--chip", chip, "--strict")[0] == 1


def test_decode_names_the_lanes_that_it_leaves_out(run, lanes):
    status, out, err = run("decode", lanes, "--din", "D0")
    assert (status, len(out.splitlines()), "left out <D2>;" in err) == (0, 2, True)


@pytest.mark.parametrize("name", ["out.bin", "out.png"])
def test_an_output_for_one_lane_refuses_several(run, lanes, tmp_path, name):
    status, _, err = run("decode", lanes, "-o", tmp_path / name)
    assert (status, "--din, among D0, <D2>" in err, (tmp_path / name).exists()) == (2, True, False)


def test_from_and_to_leave_out_the_rest_and_keep_the_files_times(run, save):
    path = save("a.sr", {"DIN": frames(*[FIRST] * 4)})
    whole = json.loads(run("decode", path, "--format=json")[1])["frames"]
    part = run("decode", path, "--format=json", "--from", "0.6ms", "--to", "1400 us")[1]
    assert json.loads(part)["frames"] == whole[1:3]
    assert run("decode", path, "--from", "-2ms")[1].count("\n") == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--from 2ms --to 1ms", "is not before --to"),
        ("--from 1s", "past the end"),
        ("--to 12", "with its unit"),
        ("--from nanms", "not a time"),
        ("--din D0 --din <D2> --dout D1", "--dout needs a single DIN"),
        ("--dout D1", "--dout needs a single DIN"),
        ("--all --din D0", "give only one of them"),
        ("--repeat", "add --expect"),
        ("--layout 3x1", "add -o report.html"),
        ("--vdd 5", "needs a capture in volts"),
        ("--depth 9", "bad --depth"),
    ],
)
def test_bad_input_gets_one_sentence(run, lanes, arguments, words):
    status, out, err = run("check", lanes, *arguments.split())
    assert (status, out, err.count("\n"), words in err) == (2, "", 1, True), err


def test_a_capture_may_be_what_is_expected(run, save):
    good = save("good.sr", {"other name": frames(*LOOP)})
    assert run("check", save("same.sr", {"DIN": frames(*LOOP, one=900)}), "--expect", good)[0] == 0
    wrong = [FIRST, ["00ff00", "a0b1c3", "123457"], LOOP[2], ["800000", "800001", "800000"]]
    status, out, _ = run("check", save("wrong.sr", {"DIN": frames(*wrong)}), "--expect", good)
    assert (status, "2 of 4 frames differ, in 3 pixels between LED 1 and LED 2" in out) == (1, True)
    assert "in frames 1 and 3" in out


@pytest.mark.parametrize("recorded", [4, 5, 7, 8, 11])
@pytest.mark.parametrize("start", [0, LEAD_NS + 40_000])
def test_a_recorded_loop_may_end_anywhere_and_be_joined_anywhere(run, save, recorded, start):
    sent = (LOOP * 4)[: recorded + bool(start)]
    good = save("good.sr", {"DIN": frames(*sent)}, start=start)
    later = save("later.sr", {"DIN": frames(*(LOOP * 5)[2:])})
    assert run("check", later, "--expect", good, "--repeat")[0] == 0
    stuck = save("stuck.sr", {"DIN": frames(*LOOP, *LOOP[:2], *LOOP)})
    assert run("check", stuck, "--expect", good, "--repeat")[0] == 1


def test_an_expected_capture_without_led_data_is_refused(run, save):
    flat = save("flat.sr", {"DIN": []}, end=10**6)
    status, _, err = run("check", save("a.sr", {"DIN": frames(FIRST)}), "--expect", flat)
    assert (status, err.count("\n"), "--expect: no LED data" in err) == (2, 1, True)


@pytest.mark.parametrize(("zero", "status"), [(300, 0), (500, 1)])
def test_safe_fails_a_legal_signal_that_real_parts_may_not_take(run, save, zero, status):
    path = save("a.sr", {"DIN": frames(FIRST, FIRST, zero=zero, one=800)})
    assert run("check", path, "--chip=ws2812b")[0] == 0
    seen, out, _ = run("check", path, "--chip=ws2812b", "--safe")
    assert (seen, out.startswith("FAIL")) == (status, bool(status))
    junit = run("check", path, "--chip=ws2812b", "--safe", "--format=junit")[1]
    assert ElementTree.fromstring(junit).get("failures") == str(status)


def test_a_healthy_capture_opens_with_both_answers_and_its_leds(run, save):
    path = save("a.sr", {"DIN": frames(FIRST, FIRST, zero=390)})
    result, datasheet, outlook = run("check", path)[1].splitlines()[:3]
    assert result.startswith("PASS")
    assert "2 frames of 3 LEDs" in result
    assert datasheet.startswith("  Datasheet (SK6812): no violations")
    assert outlook.startswith("  Real LEDs: should work")
    assert run("check", path, "--strict")[1].startswith("FAIL")


@pytest.mark.parametrize("command", ["decode", "check"])
@pytest.mark.parametrize(("names", "to"), [(["DIN"], 100), (["DIN"], 415), (["A", "B"], 100)])
def test_a_window_without_led_data_is_named(run, save, command, names, to):
    path = save("a.sr", dict.fromkeys(names, frames(FIRST)))
    status, _, err = run(command, path, "--to", f"{to}us")
    assert (status, f"within --to {to} µs" in err, "another part" in err) == (2, True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("decode x.jpg", "as plain text, not as .jpg"),
        ("decode x.json.gz", "as plain text, not as .gz"),
        ("decode x.json.gz --format=json", "as plain json, not as .gz"),
        ("check x.pdf", "as plain text, not as .pdf"),
        ("decode x.txt", ""),
        ("decode x.dat --format=raw", ""),
    ],
)
def test_a_file_that_is_not_what_its_name_says_is_owned_up_to(run, save, arguments, words):
    command, name, *more = arguments.split()
    path = save("a.sr", {"DIN": frames(FIRST)})
    status, _, err = run(command, path, "-o", path.with_name(name), *more)
    assert (status, words in err, bool(err)) == (0, True, bool(words))
