"""Each excerpt that `ledwire watch` saves shows its event when it is checked alone."""

import json
import random
import zipfile

import pytest

import ledwire
from ledwire.cli import main
from support.hosts import save_sr
from support.text_formats import Waveform, sigrok_vcd
from support.watching import DIM, paused, start_ns, strip
from support.waves import pulses_of, sample, through_led, wave_of

SLOW_NS = 40_000_000


def events_of(capsys, path, *arguments):
    main(["watch", str(path), "--format", "jsonl", "--save", str(path.parent), *arguments])
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()[:-1]]


@pytest.fixture
def flash_and_freeze(tmp_path, capsys):
    """The two events of lane B, beside a steady lane A."""
    odd = {60: pulses_of([*DIM[:4], "ffffff", DIM[5]])} | {frame: [] for frame in range(125, 137)}
    sampled = sample([strip(145, {}, SLOW_NS), strip(145, odd, SLOW_NS)], 10_000_000)
    edges = {name: ticks for name, (_, ticks) in zip("AB", sampled.lines, strict=True)}
    path = tmp_path / "long.vcd"
    path.write_text(sigrok_vcd(Waveform(sampled.hertz, sampled.samples, edges)))
    return events_of(capsys, path)


def notes_of(path, **options):
    return [
        (each.channel, each.rule, each.count, each.first.pixel, each.first.time_ns)
        for lane in ledwire.check_lanes(path, **options)
        for each in lane.findings
        if each.rule in ("flash", "freeze")
    ]


def test_a_flash_and_a_freeze_are_notes_of_their_excerpts(flash_and_freeze, tmp_path):
    flash, freeze = flash_and_freeze
    assert abs(flash["time_ns"] - start_ns(60, SLOW_NS)) <= 100
    assert notes_of(flash["file"]) == [("B", "flash", 1, 4, flash["time_ns"])]
    assert notes_of(freeze["file"]) == [("B", "freeze", 1, 0, freeze["time_ns"])]
    assert notes_of(flash["file"], ignore=["flash"]) == []
    assert notes_of(flash["file"], from_ns=flash["time_ns"] + SLOW_NS / 2) == []

    part = tmp_path / "part.sr"
    since = f"{flash['time_ns'] - 1_234_567}ns"
    assert main(["cut", flash["file"], "--channel", "B", "--from", since, "-o", str(part)]) == 0
    assert notes_of(part) == notes_of(flash["file"])


def test_an_impossible_note_is_refused(flash_and_freeze, tmp_path):
    edited = tmp_path / "edited.sr"
    with zipfile.ZipFile(flash_and_freeze[0]["file"]) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"rule": "flash"', b'"rule": "t0h"'))
    with pytest.raises(ledwire.LedwireError, match="is invalid"):
        ledwire.check_lanes(edited)


def test_an_excerpt_of_other_traffic_reaches_the_led_data(tmp_path, capsys):
    rng, bit_ns = random.Random(0), 13_355  # 74880 baud
    text = [[rng.randint(1, 3) * bit_ns, rng.randint(1, 9) * bit_ns] for _ in range(60)]
    noise = wave_of(text)
    din = noise + [edge + noise[-1] + 1_000_000 for edge in strip(40)]
    events = events_of(capsys, save_sr(tmp_path / "long.sr", sample([din])))
    assert events
    for event in events:
        assert set(event["rules"]) <= {each.rule for each in ledwire.check(event["file"]).findings}


@pytest.mark.parametrize("split", [[0], [1], [2, 5], [8, 11], [8, 12]])
def test_a_split_frame_is_caught_near_the_start_and_near_another(tmp_path, capsys, split):
    rng = random.Random(1)  # colours that do not show which pieces belong together
    colours = [rng.randbytes(30).hex(" ", 3).split() for _ in range(20)]
    odd = {frame: pulses_of(each) for frame, each in enumerate(colours)}
    odd |= {frame: paused(71, 400_000, colours[frame]) for frame in split}
    events = events_of(capsys, save_sr(tmp_path / "long.sr", sample([strip(20, odd)])))
    # Each split frame counts as two.
    assert [each["frame"] for each in events] == [frame + at for at, frame in enumerate(split)]
    for event in events:
        alone = ledwire.check(event["file"])
        assert (alone.result, alone.diagnoses[0].cause) == ("fail", "interrupt")


def test_the_html_report_is_that_of_check(tmp_path, capsys):
    din = strip(30, {12: paused()})
    path = save_sr(tmp_path / "long.sr", sample([din, through_led(din)]))
    for command in ("watch", "check"):
        assert main([command, str(path), "-o", str(tmp_path / f"{command}.html")]) == 1
    assert (tmp_path / "watch.html").read_text() == (tmp_path / "check.html").read_text()
    assert "  fault  " in capsys.readouterr().out


def test_zeros_that_are_as_long_as_legal_ones_are_one_event(tmp_path, capsys):
    din = strip(20, usual=pulses_of(DIM, zero=700, one=980))
    (event,) = events_of(capsys, save_sr(tmp_path / "long.sr", sample([din])))
    assert (event["rules"], event["cause"], event["count"]) == ([], "long-zero", None)
    assert ledwire.check(event["file"]).diagnoses[0].cause == "long-zero"
