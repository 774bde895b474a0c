"""Truth files: writing them, reading them, and comparing a capture with one."""

import json
import re
import shutil
from pathlib import Path

import pytest

from ledwire import LedwireError
from ledwire.cause_names import CAUSES
from ledwire.testing import assert_truth
from ledwire_encoder.faults import KINDS
from support.benches import FRAMES, bench, write_truth

FROZEN = Path(__file__).with_name("version-1") / "frozen.sr"
GAP = {"rule": "gap", "severity": "error", "channel": "DIN", "frame": 1, "pixel": 2, "bit": 5}


@pytest.fixture
def gap(tmp_path):
    return bench(tmp_path / "gap.sr", faults=["interrupt:frame=1,led=2,bit=5"])


def test_the_frozen_truth_file_of_version_1_is_still_read():
    assert assert_truth(FROZEN).frames == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_truth_file_reads_the_same_however_an_editor_saved_it(tmp_path, encoding):
    text = Path(f"{FROZEN}.truth.json").read_text().replace("Uses", "30 µs. Uses")
    shutil.copy(FROZEN, tmp_path)
    (tmp_path / "frozen.sr.truth.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert assert_truth(tmp_path / "frozen.sr").frames == 3


@pytest.mark.parametrize(
    "keys",
    [
        {"findings": [GAP], "frames": FRAMES, "cause": "interrupt", "strict": True},
        {"findings": ["gap"], "cause": None},
        {"allow": ["gap", "t0h"]},
    ],
)
def test_a_fault_that_the_truth_names_passes(gap, keys):
    assert assert_truth(write_truth(gap, **keys)).verdict == "fail"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "unexpected error on DIN: gap: "),
        ({"findings": ["gap", "t0h"]}, "expected t0h; saw none"),
        ({"findings": [{**GAP, "frame": 0}]}, "first in frame 0, LED 2, bit 5; saw error"),
        ({"findings": [{**GAP, "pixel": 0}]}, "first in frame 1, LED 0, bit 5; saw error"),
        ({"findings": [{**GAP, "bit": 0}]}, "first in frame 1, LED 2, bit 0; saw error"),
        ({"findings": [{**GAP, "channel": "DOUT1"}]}, "expected gap (error) on DOUT1"),
        ({"findings": [{**GAP, "severity": "warning"}]}, "expected gap (warning)"),
        ({"findings": ["gap"], "cause": "glitch"}, "expected the cause glitch; saw interrupt"),
        ({"findings": ["gap"], "frames": FRAMES[::-1]}, "first in frame 0, LED 0"),
        ({"findings": ["gap"], "options": {"order": "RGB"}, "frames": FRAMES}, "mismatch"),
    ],
)
def test_every_departure_from_the_truth_fails(gap, keys, words):
    write_truth(gap, **keys)
    with pytest.raises(AssertionError, match=re.escape(words)):
        assert_truth(gap)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ({"hops": 1, "faults": ["delay"]}, "unexpected warning on DOUT1: delay"),
        ({"rate_hz": 8_000_000}, "unproven"),
    ],
)
def test_only_a_strict_truth_fails_on_warnings_and_on_unproven(tmp_path, encoding, words):
    capture = bench(tmp_path / "a.sr", **encoding)
    assert assert_truth(write_truth(capture)).ok()
    with pytest.raises(AssertionError, match=words):
        assert_truth(write_truth(capture, strict=True))


def test_a_cut_capture_fails_unless_the_truth_says_that_it_is_cut(tmp_path):
    capture = bench(tmp_path / "a.sr", faults=["truncated:frame=1,led=1,bit=3"])
    with pytest.raises(AssertionError, match="ends too soon"):
        assert_truth(write_truth(capture, frames=FRAMES))
    assert assert_truth(write_truth(capture, frames=FRAMES, findings=["truncated"])).frames == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"frame": FRAMES}, 'unknown key "frame": did you mean "frames"?'),
        ({"zzz": None}, 'unknown key "zzz": choose from schema, provenance'),
        ({"options": {"dout": ["D1"]}}, 'unknown option "dout": did you mean "douts"?'),
        ({"findings": [{"rule": "gap", "led": 2}]}, 'unknown key of a finding "led"'),
        ({"findings": ["T0H"]}, 'unknown rule "T0H": did you mean "t0h"?'),
        ({"findings": [{"frame": 1}]}, 'needs its "rule"'),
        ({"findings": [{"rule": "gap", "severity": "fatal"}]}, "unknown severity"),
        ({"findings": [{"rule": "gap", "frame": "1"}]}, "must be a whole number"),
        ({"findings": "gap"}, "must be a list"),
        ({"allow": [["gap"]]}, "unknown rule"),
        ({"cause": "interupt"}, 'did you mean "interrupt"?'),
        ({"provenance": "real"}, "choose from synthetic, simulated, hardware"),
        ({"provenance": None}, "must both be given"),
        ({"schema": None}, "must both be given"),
        ({"schema": 2, "later": 1}, "schema 2 is newer than this ledwire reads: upgrade"),
        ({"strict": "false"}, "must be true or false"),
        ({"repeat": True}, '"repeat" needs the "frames"'),
        ({"frames": []}, "there are no frames"),
        ({"frames": ["ff0000", ""]}, "frame 1 has no colours"),
        ({"frames": ["ff0000 00ff0"]}, "frame 0, LED 1: '00ff0' is not a colour"),
        ({"frames": [123456]}, "a frame is a list of colours"),
        ({"options": {"chip": "sk9999"}}, "unknown chip"),
        ({"options": {"douts": [1]}}, "list of names"),
        ({"options": {"latch_us": float("nan")}}, "bad latch"),
    ],
)
def test_a_mistake_in_a_truth_file_is_one_sentence_that_names_it(gap, keys, words):
    path = write_truth(gap, **keys)
    with pytest.raises(LedwireError, match=re.escape(words)) as caught:
        assert_truth(gap)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "broken JSON at line 1"),
        ('{"schema": 1,\n// why\n}', "broken JSON at line [12]"),
        ("[]", "one JSON object"),
        ("[" * 200_000, "JSON"),
        ('{"schema": 1, "findings": ["gap"], "findings": []}', '"findings" is given twice'),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_truth_file_is_refused(gap, text, words):
    write_truth(gap).write_text(text)
    with pytest.raises(LedwireError, match=words):
        assert_truth(gap)


def test_a_missing_capture_or_truth_file_is_named(gap):
    with pytest.raises(LedwireError, match=r"cannot read .*gap\.sr\.truth\.json"):
        assert_truth(gap)
    with pytest.raises(LedwireError, match=r"gap is not beside it .* strip\.sr\.truth\.json"):
        assert_truth(write_truth(gap.with_suffix("")))


def test_a_truth_file_may_name_every_cause_that_the_encoder_can_inject():
    assert {kind.cause for kind in KINDS.values()} - {None} <= set(CAUSES)


def test_the_truth_files_of_the_manual_hold_for_the_captures_that_they_describe(tmp_path):
    root = Path(__file__).parents[2]
    texts = re.findall(r"```json\n(.*?)```", (root / "docs/testing.md").read_text("utf-8"), re.S)
    for text, name in zip(texts, ["sk6812.sr", "faults/interrupt.sr"], strict=True):
        capture = shutil.copy(root / "captures" / name, tmp_path)
        assert assert_truth(write_truth(capture, **json.loads(text))).frames == 3
