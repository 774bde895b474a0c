"""Captures with known answers, run through the command. README.md explains the answers."""

import json
import re

import pytest

from ledwire.cli import main
from support.hosts import CASES, SHARED

OUR_ANSWERS = [path for path in sorted(CASES.glob("*/*.json")) if path.parent.name != "field"]
# Recordings and simulations of other people's work, which are not in the repository.
SHARED_FOLDERS = ["hardware", "simulated/restructure", "simulated/diagnosis", "simulated/inputs"]
VOLTS_TOLERANCE = 0.1
MOST_RESEMBLED_PARTS = 3


@pytest.fixture
def run(capsys):
    """Returns a command's exit status, and its JSON or else its refusal."""

    def run(*arguments):
        status = main([*arguments, "--format", "json"])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else err.strip().rpartition("\n")[2]

    return run


def assert_report(answer, report):
    findings, probes = report.get("findings", []), report.get("forwarding", [])
    errors = {finding["rule"] for finding in findings if finding["severity"] == "error"}
    causes = [diagnosis["cause"] for diagnosis in report.get("diagnoses", [])]
    seen = {
        "result": report.get("result"),
        "verdict": report["verdict"],
        "outlook": report.get("outlook", {}).get("verdict"),
        "cause": causes[0] if causes else None,
    }
    for key in seen.keys() & answer.keys():
        assert seen[key] in answer[key], key
    assert set(answer.get("errors", [])) <= errors
    assert set(answer.get("remarks", [])) <= {finding["rule"] for finding in findings}
    assert set(answer.get("causes", [])) <= set(causes)
    assert not set(answer.get("never", [])) & {*errors, *causes}
    if "first_pixels" in answer:
        assert "lanes" not in report
    if "lanes" in answer:
        fails = {lane["capture"]["din"]: lane["verdict"] == "fail" for lane in report["lanes"]}
        assert fails == answer["lanes"]
    if "removed_bits" in answer:
        assert [probe["removed_bits"] for probe in probes] == answer["removed_bits"]
    if "resembles" in answer:
        assert answer["resembles"] in probes[0]["resembles"]
        assert len(probes[0]["resembles"]) <= MOST_RESEMBLED_PARTS
    if "high_v" in answer:
        assert report["levels"][0]["high_v"] == pytest.approx(answer["high_v"], abs=VOLTS_TOLERANCE)


def assert_pixels(answer, frames):
    pixels = [pixel for frame in frames for pixel in frame]
    if "frames" in answer:
        assert frames == answer["frames"]
    else:
        assert pixels
    if last := answer.get("last_frames"):
        assert frames[-len(last) :] == last
    if first := answer.get("first_pixels"):
        assert pixels[: len(first)] == first
    if "only_colours" in answer:
        assert set(pixels) <= set(answer["only_colours"])


def assert_answer(path, run, monkeypatch):
    answer = json.loads(path.read_text())
    monkeypatch.chdir(path.parent)
    reading = [answer["capture"], *answer.get("read", [])]
    status, report = run("check", *reading, *answer.get("demand", []))
    refused = isinstance(report, str)
    text = report if refused else json.dumps(report, ensure_ascii=False)
    assert status in answer.get("exit", [0, 1]), text
    if "says" in answer:
        assert re.search(answer["says"], text)
    if "never_says" in answer:
        assert not re.search(answer["never_says"], text)
    if refused:
        return
    assert_report(answer, report)
    if answer.keys() & {"frames", "last_frames", "first_pixels", "only_colours"}:
        assert_pixels(answer, [frame["pixels"] for frame in run("decode", *reading)[1]["frames"]])


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.mark.parametrize("path", OUR_ANSWERS, ids=name_of)
def test_our_captures_give_their_known_answers(path, run, monkeypatch):
    assert_answer(path, run, monkeypatch)


@pytest.mark.parametrize(
    "path",
    [
        path
        for folder in SHARED_FOLDERS
        for path in sorted((SHARED / "captures" / folder).glob("*.json"))
    ]
    or [SHARED / "absent"],
    ids=name_of,
)
def test_other_peoples_captures_give_their_known_answers(shared, path, run, monkeypatch):
    assert_answer(path, run, monkeypatch)
