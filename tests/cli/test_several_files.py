"""`ledwire check` on several captures and on folders."""

import gzip
import json
import os
import re
from xml.etree import ElementTree

import pytest

from ledwire.cli import main
from support.binary_formats import Wave, write_sr
from support.waves import pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]


@pytest.fixture
def run(capfdbinary, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main(["check", *arguments])
        out, err = capfdbinary.readouterr()
        return status, out.decode(), err.decode()

    return call


def save(path, lanes=1, **timing):
    waves = [wave_of(pulses_of(COLOURS[lane:], **timing) * 2) for lane in range(lanes)]
    hertz, samples, lines = sample(
        [waves[0], *(wave_of(pulses_of(["654321"]) * 2) for _ in waves[1:])], 100_000_000
    )
    return write_sr(path, Wave(hertz, samples, {f"D{at}": line for at, line in enumerate(lines)}))


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "runs"
    (folder / "older.sr").mkdir(parents=True)
    save(folder / "b-good.SR", zero=300, one=750)
    save(folder / "a-bad.sr", zero=480, one=750)
    save(folder / "older.sr/deeper.sr")
    os.mkfifo(folder / "live.sr")
    (folder / "notes.txt").write_text("not a capture")
    (folder / "._a-bad.sr").write_text("what macOS leaves on a USB stick")
    return folder


def rows(text):
    return [re.split(r"  +", line) for line in text.split("\n\n")[1].splitlines()[1:]]


def test_a_folder_gives_a_row_for_each_of_its_own_captures_in_order(run, folder):
    status, out, err = run("runs")
    assert (status, err, out.splitlines()[0]) == (1, "", "FAIL  1 of 2 captures fails")
    assert [row[:6] + row[7:] for row in rows(out)] == [
        ["runs/a-bad.sr", "FAIL", "3", "480 ns", "750 ns", "1250 ns", "long-zero"],
        ["runs/b-good.SR", "PASS", "3", "300 ns", "750 ns", "1250 ns"],
    ]
    assert "Fix " not in out
    assert "Fix " in run("runs", "-v")[1]


def test_the_json_has_each_files_usual_json(run, folder):
    save(folder / "c-lanes.sr", lanes=2)
    names = ["runs/c-lanes.sr", "runs/b-good.SR"]
    status, out, _ = run(names[0], "--format=json", names[1])
    document = json.loads(out)
    assert (status, document["schema"], document["result"]) == (0, 1, "pass")
    assert document["files"] == [json.loads(run(name, "--format=json")[1]) for name in names]
    assert [row[0] for row in rows(run(*names)[1])] == [
        f"{names[0]}: D0",
        f"{names[0]}: D1",
        names[1],
    ]


def test_a_folder_of_one_gzipped_capture_is_still_a_table(run, tmp_path):
    (tmp_path / "one").mkdir()
    (tmp_path / "one/a.vcd.gz").write_bytes(gzip.compress(b"not a dump"))
    status, out, _ = run("one", "--format=json")
    assert (status, [each["file"] for each in json.loads(out)["files"]]) == (2, ["one/a.vcd.gz"])


def test_what_cannot_be_checked_gets_a_row_and_the_others_are_still_checked(run, folder, tmp_path):
    (tmp_path / "empty").mkdir()
    write_sr(tmp_path / "flat.sr", Wave(24_000_000, 10**5, {"D0": (0, [])}))
    names = ["missing.sr", "flat.sr", "empty", "runs/notes.txt", "runs/b-good.SR"]
    status, out, _ = run(*names)
    assert (status, out.splitlines()[0]) == (2, "FAIL  4 of 5 captures could not be checked")
    assert [row[:2] for row in rows(out)] == [
        [n, "PASS" if "good" in n else "REFUSED"] for n in names
    ]
    assert "no LED data" in rows(out)[1][-1]

    document = json.loads(run(*names, "--format=json")[1])
    assert document["result"] == "fail"
    assert [list(each) for each in document["files"][:4]] == [["file", "refusal"]] * 4
    root = ElementTree.fromstring(run(*names, "--format=junit")[1])
    assert (len(root), root.get("errors"), root.get("failures")) == (5, "4", "0")


def test_strict_and_safe_apply_to_each_file(run, folder):
    save(folder / "a-bad.sr", zero=500, one=800)
    assert run("runs", "--chip=ws2812b")[1].startswith("AT RISK  1 of 2 captures is at risk")
    status, out, _ = run("runs", "--chip=ws2812b", "--safe", "--format=json")
    assert (status, [each["result"] for each in json.loads(out)["files"]]) == (1, ["fail", "pass"])


@pytest.mark.parametrize("name", ["out.md", "out.html"])
def test_a_report_to_pass_on_has_no_folders(run, folder, tmp_path, name):
    status, _, err = run(str(folder), str(folder / "notes.txt"), "-o", name)
    text = (tmp_path / name).read_text("utf-8")
    assert (status, "notes.txt" in err) == (2, True)
    assert ("a-bad.sr" in text, "long-zero" in text, tmp_path.name in text) == (True, True, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["empty"], "has no captures"),
        (["runs", "-"], "only once"),
        (["runs", "--expect", "-"], "only once"),
        (["runs", "--chip", "ws9999"], "ws9999"),
        (["runs", "-o", "runs/a-bad.sr", "--force"], "is the input too"),
    ],
)
def test_bad_arguments_get_one_sentence(run, folder, tmp_path, arguments, words):
    (tmp_path / "empty").mkdir()
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n"), words in err) == (2, "", 1, True), err


def test_an_option_that_is_given_twice_warns_and_the_last_one_wins(run, folder, tmp_path):
    good = "runs/b-good.SR"
    status, _, err = run(good, "--chip=ws2811", "-o", "a.json", "--chip=ws2812b", "--output=b.json")
    assert json.loads((tmp_path / "b.json").read_text())["capture"]["chip"] == "ws2812b"
    assert (status, (tmp_path / "a.json").exists()) == (0, False)
    assert re.findall(r"(\S+) was given 2 times.* one, (\S+),", err) == [
        ("--chip", "ws2812b"),
        ("--output", "b.json"),
    ]
    assert run(good, "--ignore=t0h", "--ignore=t1h", "--safe", "--safe")[2] == ""
