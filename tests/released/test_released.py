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

RELEASES = [Path(__file__).with_name(commit) for commit in ("f2ca566", "557decf")]
HEALTHY = "captures/parts/skc6812mini-rv.sr"
OPTIONS = {
    "din": "DIN", "douts": ["DOUT1@1"], "chip": "sk6812", "order": "GRB", "threshold_ns": 525,
    "latch_us": 50, "invert": False, "reshaped": False, "samplerate": "24M",
}  # fmt: skip


def stored(release, name):
    return json.loads((release / name).read_text())


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def run(release, monkeypatch, tmp_path):
    monkeypatch.chdir(release)

    def run(*arguments):
        out = tmp_path / "out"
        status = main([*arguments, "-o", str(out), "--force"])
        return status, out.read_text() if out.exists() else None

    return run


@pytest.mark.parametrize(
    "truth",
    [path for release in RELEASES for path in sorted(release.rglob("*.truth.json"))],
    ids=lambda path: path.relative_to(Path(__file__).parent).as_posix(),
)
def test_its_truth_files_still_pass(truth):
    assert assert_truth(truth).frames


def test_its_captures_keep_their_exit_status_strict_or_not(release, run):
    old = stored(release, "statuses.json")
    new = {
        arguments: [run("check", *arguments.split(), *more)[0] for more in ([], ["--strict"])]
        for arguments in old
    }
    assert new == old


def test_what_cannot_be_judged_still_exits_2(run):
    assert run("check", "pixels.txt") == (2, None)


@pytest.mark.parametrize("name", ["pixels.txt", "pixels.json"])
def test_its_pixel_files_open_whole(run, name):
    assert run("check", HEALTHY, "--expect", name)[0] == 0
    assert run("check", "captures/faults/mismatch.sr", "--expect", name)[0] == 1


@pytest.mark.parametrize(("kind", "name"), [("text", "pixels.txt"), ("csv", "pixels.csv")])
def test_decode_writes_what_it_wrote(release, run, kind, name):
    written = run("decode", HEALTHY, "--dout", "DOUT1", "--format", kind)
    assert written == (0, (release / name).read_text())


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("pixels.json", f"decode {HEALTHY} --dout DOUT1"),
        ("report-byte-gap.json", "check captures/faults/byte-gap.sr"),
        ("report-forwarding.json", "check captures/faults/forwarding.sr"),
    ],
)
def test_the_json_keeps_its_keys_and_their_types(release, run, name, command):
    old = stored(release, name)
    new = json.loads(run(*command.split(), "--format", "json")[1])
    assert surface.json_keys(old) <= surface.json_keys(new)
    assert new["schema"] == old["schema"]


def public(parameters):
    return [each for each in parameters if not each[0].startswith("_")]


@pytest.mark.parametrize(
    ("name", "released"),
    [
        pytest.param(name, parameters, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, parameters in stored(release, "surface.json")["parameters"].items()
    ],
)
def test_every_call_that_was_valid_still_is(name, released):
    old, new = public(released), public(surface.parameters(surface.callables()[name]))
    positional = [each for each in old if each[1].startswith("POSITIONAL")]
    assert [each[:2] for each in new[: len(positional)]] == [each[:2] for each in positional]
    defaults = {parameter: default for parameter, _, default in new}
    for parameter, kind, default in old:
        assert parameter in defaults or kind.startswith("VAR")
        # A default that is a dataclass may gain fields at its end.
        grown = default and default.endswith(")") and defaults[parameter].startswith(default[:-1])
        assert grown or default in (None, defaults.get(parameter))
    required = {each[0] for each in new if each[2] is None and not each[1].startswith("VAR")}
    assert required <= {each[0] for each in old}


def test_the_assertions_take_the_options_that_they_took(release):
    capture = release / HEALTHY
    frames = [line for line in (release / "pixels.txt").read_text().splitlines() if "/" not in line]
    reports = [
        ledwire.testing.assert_pixels(capture, frames, **OPTIONS),
        ledwire.testing.assert_in_spec(capture, **OPTIONS),
        ledwire.testing.assert_forwards(capture, **OPTIONS),
    ]
    assert [report.capture.resolution_from for report in reports] == ["option"] * 3


def test_its_classes_keep_their_attributes(release):
    old, new = stored(release, "surface.json")["attributes"], surface.attributes()
    lost = {name: set(old[name]) - set(new[name]) for name in old}
    assert not any(lost.values()), lost


def test_its_flags_and_their_choices_are_still_there(release):
    for command, old in stored(release, "surface.json")["flags"].items():
        new = surface.flags(command)
        for flag, choices in old.items():
            assert set(choices) <= set(new[flag]), (command, flag)


def test_the_decoder_keeps_its_channels_options_and_annotation_ids(release):
    old, new = stored(release, "surface.json")["decoder"], surface.decoder()
    # Hosts store these by number.
    for part in ("channels", "annotations", "binary"):
        assert new[part][: len(old[part])] == old[part]
    assert set(old["rows"]) <= set(new["rows"])
    for name, (default, values) in old["options"].items():
        assert new["options"][name][0] == default
        assert set(values) <= set(new["options"][name][1])
