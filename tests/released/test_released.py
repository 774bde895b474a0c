"""What was written against a release, or stored with one, keeps working.

Each folder here is named after a released commit, and is never edited. It holds that release's
captures and truth files, what its commands wrote and returned, and its public surface.
"""

import json
from pathlib import Path

import pytest

import ledwire
from ledwire.cli import main
from ledwire.testing import assert_truth
from support import surface

RELEASE = Path(__file__).with_name("f2ca566")
SURFACE = json.loads((RELEASE / "surface.json").read_text())
STATUSES = json.loads((RELEASE / "statuses.json").read_text())
HEALTHY = "captures/parts/skc6812mini-rv.sr"
OPTIONS = {
    "din": "DIN", "douts": ["DOUT1@1"], "chip": "sk6812", "order": "GRB", "threshold_ns": 525,
    "latch_us": 50, "invert": False, "reshaped": False, "samplerate": "24M",
}  # fmt: skip


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(RELEASE)

    def run(*arguments):
        out = tmp_path / "out"
        status = main([*arguments, "-o", str(out), "--force"])
        return status, out.read_text() if out.exists() else None

    return run


@pytest.mark.parametrize("truth", sorted(RELEASE.rglob("*.truth.json")), ids=lambda path: path.name)
def test_its_truth_files_still_pass(truth):
    assert assert_truth(truth).frames


@pytest.mark.parametrize("arguments", STATUSES)
def test_its_captures_keep_their_exit_status_strict_or_not(run, arguments):
    statuses = [run("check", *arguments.split(), *more)[0] for more in ([], ["--strict"])]
    assert statuses == STATUSES[arguments]


def test_what_cannot_be_judged_still_exits_2(run):
    assert run("check", "pixels.txt") == (2, None)


@pytest.mark.parametrize("name", ["pixels.txt", "pixels.json"])
def test_its_pixel_files_open_whole(run, name):
    assert run("check", HEALTHY, "--expect", name)[0] == 0
    assert run("check", "captures/faults/mismatch.sr", "--expect", name)[0] == 1


@pytest.mark.parametrize(("kind", "name"), [("text", "pixels.txt"), ("csv", "pixels.csv")])
def test_decode_writes_what_it_wrote(run, kind, name):
    written = run("decode", HEALTHY, "--dout", "DOUT1", "--format", kind)
    assert written == (0, (RELEASE / name).read_text())


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("pixels.json", f"decode {HEALTHY} --dout DOUT1"),
        ("report-byte-gap.json", "check captures/faults/byte-gap.sr"),
        ("report-forwarding.json", "check captures/faults/forwarding.sr"),
    ],
)
def test_the_json_keeps_its_keys_and_their_types(run, name, command):
    old = json.loads((RELEASE / name).read_text())
    new = json.loads(run(*command.split(), "--format", "json")[1])
    assert surface.json_keys(old) <= surface.json_keys(new)
    assert new["schema"] == old["schema"]


@pytest.mark.parametrize("name", SURFACE["parameters"])
def test_every_call_that_was_valid_still_is(name):
    old = SURFACE["parameters"][name]
    new = surface.parameters(surface.callables()[name])
    positional = [each for each in old if each[1].startswith("POSITIONAL")]
    assert [each[:2] for each in new[: len(positional)]] == [each[:2] for each in positional]
    defaults = {parameter: default for parameter, _, default in new}
    for parameter, kind, default in old:
        assert parameter in defaults or kind.startswith("VAR")
        assert default in (None, defaults.get(parameter))
    required = {each[0] for each in new if each[2] is None and not each[1].startswith("VAR")}
    assert required <= {each[0] for each in old}


def test_the_assertions_take_the_options_that_they_took():
    capture = RELEASE / HEALTHY
    frames = [line for line in (RELEASE / "pixels.txt").read_text().splitlines() if "/" not in line]
    reports = [
        ledwire.testing.assert_pixels(capture, frames, **OPTIONS),
        ledwire.testing.assert_in_spec(capture, **OPTIONS),
        ledwire.testing.assert_forwards(capture, **OPTIONS),
    ]
    assert [report.capture.resolution_from for report in reports] == ["option"] * 3


def test_its_classes_keep_their_attributes():
    new = surface.attributes()
    lost = {name: set(old) - set(new[name]) for name, old in SURFACE["attributes"].items()}
    assert not any(lost.values()), lost


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_its_flags_and_their_choices_are_still_there(command):
    new = surface.flags(command)
    for flag, choices in SURFACE["flags"][command].items():
        assert set(choices) <= set(new[flag])


def test_the_decoder_keeps_its_channels_options_and_annotation_ids():
    old, new = SURFACE["decoder"], surface.decoder()
    # Hosts store these by number.
    for part in ("channels", "annotations", "binary"):
        assert new[part][: len(old[part])] == old[part]
    assert set(old["rows"]) <= set(new["rows"])
    for name, (default, values) in old["options"].items():
        assert new["options"][name][0] == default
        assert set(values) <= set(new["options"][name][1])
