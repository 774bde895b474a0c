"""What `ledwire watch` reports and saves of a file."""

import errno
import json
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from ledwire.cli import main
from ledwire.formats.capture import Block
from ledwire.watch import history, saving
from support.hosts import save_sr
from support.text_formats import Waveform, sigrok_vcd
from support.watching import DIM, INTERVAL_NS, paused, start_ns, strip
from support.waves import errors_of, pulses_of, sample, through_led, wave_of

SLOW_NS = 40_000_000  # 25 frames a second
WHITE = ["ffffff"] * len(DIM)


@pytest.fixture
def watch(tmp_path, capsys):
    """Returns the exit status, the events, the final report and the messages."""

    def run(waves, *arguments, hertz=24_000_000, names=("DIN", "DOUT")):
        sampled = waves if hasattr(waves, "lines") else sample(waves, hertz)
        lines = zip(names, sampled.lines, strict=False)
        edges = {name: [0] * level + ticks for name, (level, ticks) in lines}
        path = tmp_path / "long.vcd"  # far quicker to write than seconds of samples
        path.write_text(sigrok_vcd(Waveform(sampled.hertz, sampled.samples, edges)))
        status = main(["watch", str(path), "--format", "jsonl", *map(str, arguments)])
        output, messages = capsys.readouterr()
        *events, end = map(json.loads, output.splitlines())
        assert end["event"] == "end"
        return status, events, end["report"], messages

    return run


def brief(events):
    return [(event["event"], event["frame"]) for event in events]


def test_a_healthy_strip_has_no_event_and_the_report_of_check(watch, tmp_path):
    din = strip(30)
    status, events, report, _ = watch([din, through_led(din)], "--save", tmp_path / "caught")
    assert (status, events, list((tmp_path / "caught").iterdir())) == (0, [], [])
    assert report == ledwire.check(tmp_path / "long.vcd").to_dict()


def test_each_fault_is_an_event_whose_file_shows_it(watch, tmp_path):
    din = strip(100, dict.fromkeys(range(10, 90, 6), paused()))
    status, events, report, _ = watch([din, through_led(din)], "--save", tmp_path / "a/b")
    assert (status, report["frames"]) == (1, 100)
    assert brief(events) == [("fault", frame) for frame in range(10, 90, 6)]
    for number, event in enumerate(events, 1):
        assert (event["rules"], event["cause"], event["count"]) == (["gap"], "interrupt", 1)
        assert (event["channel"], event["led"], event["recording_suspect"]) == ("DIN", 2, False)
        assert abs(event["time_ns"] - start_ns(event["frame"]) - 60 * 1250) < 50
        assert event["file"] == str(tmp_path / f"a/b/{number:04d}-gap.sr")
        alone = ledwire.check(event["file"])
        (gap,) = alone.findings
        assert (gap.rule, gap.first.frame, alone.frames) == ("gap", 3, 7)
        assert abs(gap.first.time_ns - event["time_ns"]) <= 1
        assert [probe.verdict for probe in alone.forwarding] == ["pass"]
    with zipfile.ZipFile(events[0]["file"]) as archive:
        assert b"on long.vcd: DIN, frame 10" in archive.read("metadata")


def test_a_pause_that_latches_is_not_worded_as_a_short_reset(watch):
    _, (event,), _, _ = watch([strip(30, {10: paused(low=120_000)})])
    assert (event["cause"], "pauses for 120" in event["message"]) == ("interrupt", True)


def test_a_fault_in_every_frame_is_one_event_and_does_not_hide_a_rare_one(watch):
    rare = pulses_of(DIM, zero=480)
    rare[60][1] = 30_000
    _, events, _, _ = watch([strip(200, {120: rare}, usual=pulses_of(DIM, zero=480))])
    seen = sorted((each["frame"], each["rules"], each["cause"], each["count"]) for each in events)
    assert seen == [(0, ["t0h", "t0l"], "long-zero", 200), (120, ["gap"], "interrupt", 1)]


@pytest.mark.parametrize("block_edges", [300, 1000])
def test_the_events_do_not_depend_on_the_blocks(tmp_path, capsys, monkeypatch, block_edges):
    odd = {8: paused(), 16: paused(47, 400_000), 24: paused(), 25: paused(), 33: paused(60, 90_000)}
    din = strip(40, odd)
    command = ["watch", str(save_sr(tmp_path / "long.sr", sample([din, through_led(din)])))]
    main(command)
    in_one_block = capsys.readouterr().out
    monkeypatch.setattr("ledwire.formats.samples.LINE_EDGES", block_edges)
    main(command)
    assert (capsys.readouterr().out, in_one_block.count("  fault  ")) == (in_one_block, 4)


def test_a_flood_of_faults_becomes_one_event_and_none_goes_uncounted(watch):
    _, events, _, _ = watch([strip(400, dict.fromkeys(range(5, 400, 5), paused()))])
    assert [event["count"] for event in events] == [1] * 19 + [60]


def test_a_pause_as_long_as_a_reset_breaks_no_rule_but_is_a_fault(watch, tmp_path):
    din = strip(60, {20: paused(47, 400_000), 40: paused(95, 400_000)})
    status, events, _, _ = watch([din], "--save", tmp_path)
    assert (status, brief(events)) == (1, [("fault", 20), ("fault", 41)])
    assert [(each["rules"], each["cause"]) for each in events] == [([], "interrupt")] * 2
    assert Path(events[0]["file"]).name == "0001-interrupt.sr"


def test_a_steady_cause_without_an_error_is_one_event(watch):
    colours = [f"{level:02x}{level + 9:02x}0300" for level in range(40, 100, 5)]
    status, events, _, _ = watch([strip(40, usual=pulses_of(colours, "GRBW"))], "--leds", 12)
    assert (status, [each["cause"] for each in events]) == (1, ["pixel-width"])


@pytest.mark.parametrize("healthy_frames", [0, 10])
def test_frames_that_run_together_without_an_error_are_a_fault(watch, healthy_frames):
    colours = random.Random(0).randbytes(48).hex(" ", 3).split()
    frames = pulses_of(colours) * healthy_frames + pulses_of(colours, reset=10_000) * 80
    din = wave_of(frames)
    _, events, _, _ = watch(sample([din], end=din[-5]))
    assert [(each["frame"], each["cause"]) for each in events] == [(healthy_frames, "short-reset")]


def test_updates_of_any_length_at_any_time_are_no_event(watch):
    rng, din, now = random.Random(1), [], 400_000
    for leds in [6] * 5 + [rng.choice([1, 2, 4, 6, 6, 6]) for _ in range(60)]:
        din += wave_of(pulses_of(rng.randbytes(3 * leds).hex(" ", 3).split()), now)
        now += rng.randint(2, 12) * 1_000_000
    assert watch([din])[:2] == (0, [])


def test_a_fault_of_an_led_is_an_event_on_its_probe(watch, tmp_path):
    din = strip(30)
    dout = through_led(din)
    at = 2 * (120 * 12 + 50)
    dout[at + 1] = dout[at] + 288 + 610 - (dout[at + 1] - dout[at])
    _, (event,), _, _ = watch([din, dout], "--save", tmp_path / "caught")
    assert (event["channel"], event["frame"], event["rules"]) == ("DOUT", 12, ["forwarding"])
    assert errors_of(ledwire.check(event["file"])) == {"forwarding"}


def test_an_excerpt_keeps_every_lane_and_the_levels_as_recorded(watch, tmp_path):
    sampled = sample([strip(30), strip(30, {12: paused()})])
    inverted = sampled._replace(lines=[(1, edges) for _, edges in sampled.lines])
    _, (event,), report, _ = watch(inverted, "--invert", "--save", tmp_path, names=("A", "B"))
    assert (event["channel"], event["cause"], len(report["lanes"])) == ("B", "interrupt", 2)
    alone = ledwire.check_lanes(event["file"], invert=True)
    assert [errors_of(lane) for lane in alone] == [set(), {"gap"}]


def test_a_flash_and_a_freeze_are_saved_and_do_not_fail(watch, tmp_path):
    odd = {60: pulses_of(WHITE)} | {frame: [] for frame in range(125, 135)}
    odd |= {135: [], 136: []}
    waves = [strip(145, odd, SLOW_NS)]
    status, events, _, _ = watch(waves, "--save", tmp_path / "caught", hertz=10_000_000)
    assert (status, brief(events)) == (0, [("flash", 60), ("freeze", 124)])
    flash, freeze = ([each.pixels for each in ledwire.decode(event["file"])] for event in events)
    assert (flash, freeze) == ([DIM] * 3 + [WHITE] + [DIM] * 3, [DIM] * 7)
    assert round(events[1]["duration_ns"] / SLOW_NS) == 13


@pytest.mark.parametrize("show", ["blink", "strobe", "sparkle", "fade"])
def test_a_healthy_animation_is_no_event(watch, show):
    rng = random.Random(0)
    colours = {
        "blink": lambda frame: WHITE if frame // 12 % 2 else DIM,
        "strobe": lambda frame: DIM if frame % 25 else WHITE,
        "sparkle": lambda frame: [dim if rng.random() < 0.95 else "ffffff" for dim in DIM],
        "fade": lambda frame: [f"{2 * frame:02x}" * 3] * len(DIM),
    }[show]
    odd = {frame: pulses_of(colours(frame)) for frame in range(125)}
    assert watch([strip(125, odd, SLOW_NS)], hertz=10_000_000)[:2] == (0, [])


def test_a_fault_that_garbles_the_colours_is_not_a_flash_as_well(watch):
    bright = pulses_of(WHITE)
    bright[60][1] = 30_000
    _, events, _, _ = watch([strip(120, {60: bright}, SLOW_NS)], hertz=10_000_000)
    assert brief(events) == [("fault", 60)]


@pytest.mark.parametrize("lost_ns", [42_000, 1_930_000, 10_020_000])
def test_lost_samples_are_laid_to_the_recording(watch, lost_ns):
    at = start_ns(20) + 100_000
    kept = [edge for edge in strip(50) if not at <= edge < at + lost_ns]
    din = [edge - lost_ns * (edge > at) for edge in kept]
    del din[len(din) - len(din) % 2 :]
    _, (event,), _, _ = watch([din])
    assert event["recording_suspect"]
    assert "the recording may be to blame" in event["message"]


def test_a_driver_whose_pause_delays_its_later_frames_is_not_taken_for_lost_samples(watch):
    frames = [paused() if frame == 20 else pulses_of(DIM) for frame in range(40)]
    _, (event,), _, _ = watch([wave_of([pulse for frame in frames for pulse in frame])])
    assert not event["recording_suspect"]


def test_a_frame_of_twice_the_length_in_a_steady_rhythm_is_not_taken_for_lost_samples(watch):
    _, (event,), _, _ = watch([strip(50, {20: pulses_of(DIM * 2)})], "--leds", len(DIM))
    assert not event["recording_suspect"]


def test_a_driver_that_stops_sending_resets_is_an_event(watch, tmp_path):
    picture = [f"{level:02x}0810" for level in range(60)]
    din = strip(11, {10: pulses_of(picture * 200)}, 10_000_000, pulses_of(picture))
    _, (event,), _, _ = watch(sample([din], end=din[-1]), "--save", tmp_path / "caught")
    assert (event["frame"], event["cause"]) == (10, "short-reset")
    assert ledwire.check(event["file"]).result == "fail"


def test_a_flat_lane_does_not_cost_the_others_their_report(watch):
    waves, options = [strip(30, {10: paused()}), []], ["--din", "A", "--din", "B"]
    status, events, report, messages = watch(waves, *options, names="AB")
    assert (status, brief(events), report["frames"]) == (2, [("fault", 10)], 30)
    assert "no LED data came on B" in messages


def test_a_line_that_never_resets_gets_a_short_excerpt(watch, tmp_path, monkeypatch):
    monkeypatch.setattr("ledwire.watch.finder._ENDLESS_BITS", 1000)
    monkeypatch.setattr("ledwire.watch.finder._ENDLESS_REACH_NS", 200_000)
    din = wave_of(paused(2000, colours=DIM * 30))
    _, events, _, _ = watch([din], "--save", tmp_path / "caught")
    (event,) = [each for each in events if each["rules"] == ["gap"]]
    alone = ledwire.check(event["file"])
    assert ("gap" in errors_of(alone), round(alone.capture.duration_ns, -3)) == (True, 400_000)


def test_it_stops_after_so_many_events_or_so_much_time(watch):
    waves = [strip(60, dict.fromkeys([10, 20, 30, 50], paused()))]
    assert brief(watch(waves, "--stop-after", 2)[1]) == [("fault", 10), ("fault", 20)]
    _, events, report, _ = watch(waves, "--time", f"{40 * INTERVAL_NS}ns")
    assert (len(events), report["frames"]) == (3, 40)


def test_no_file_is_overwritten_and_only_so_many_are_saved(watch, tmp_path):
    folder = tmp_path / "caught"
    folder.mkdir()
    (folder / "0001-gap.sr").write_text("precious")
    waves = [strip(60, dict.fromkeys([10, 20, 30, 50], paused()))]
    _, events, _, messages = watch(waves, "--save", folder, "--max-files", 2)
    names = [event["file"] and Path(event["file"]).name for event in events]
    assert names == ["0002-gap.sr", "0003-gap.sr", None, None]
    assert messages.count("saving has stopped") == 1
    assert (folder / "0001-gap.sr").read_text() == "precious"


def test_a_full_disk_stops_the_saving_but_not_the_watching(watch, tmp_path, monkeypatch):
    def fill_the_disk(stream, *_, **__):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(saving, "write_excerpt", fill_the_disk)
    waves = [strip(40, dict.fromkeys([10, 30], paused()))]
    status, events, _, messages = watch(waves, "--save", tmp_path / "caught")
    assert (status, [event["file"] for event in events]) == (1, [None, None])
    assert messages.count("saving has stopped") == messages.count("No space left") == 1
    assert not list((tmp_path / "caught").iterdir())


def test_text_has_a_line_for_each_event_and_then_the_report(tmp_path, capsys):
    path = save_sr(tmp_path / "long.sr", sample([strip(30, {12: paused()})]))
    assert main(["watch", str(path), "-o", str(tmp_path / "report.json")]) == 1
    event, headline, *_ = capsys.readouterr().out.splitlines()
    assert event.startswith("0:00:00.024  fault    DIN, frame 12, LED 2: ")
    assert headline.startswith("FAIL")
    assert json.loads((tmp_path / "report.json").read_text())["result"] == "fail"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("long.sr --time 10", "with its unit"),
        ("long.sr --time 0s", "with its unit"),
        ("long.sr --stop-after 0", "1 or more"),
        ("long.sr --max-files many", "1 or more"),
        ("long.sr --save long.sr", "it is a file"),
        ("long.sr --driver demo", "either a file or an analyzer"),
        ("long.sr -o events.jsonl", "for the events"),
        ("long.sr -o long.sr --force", "the input too"),
        ("nonesuch.sr", "cannot read nonesuch.sr"),
        # No bus has this number, so the test holds with an analyzer plugged in.
        ("--driver fx2lafw:conn=63.127", "no analyzer found"),
        ("--driver demo --din CH0", "the analyzer has D0 D1"),
        ("--driver demo --spi 3M", "does not apply to an analyzer"),
    ],
)
def test_bad_input_is_one_line(tmp_path, capsys, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    save_sr(tmp_path / "long.sr", sample([strip(3)]))
    assert main(["watch", *arguments.split()]) == 2
    output, messages = capsys.readouterr()
    assert (output, messages.count("\n"), words in messages) == ("", 1, True), messages
    assert [path.name for path in tmp_path.iterdir()] == ["long.sr"]


@given(st.lists(st.integers(1, 300_000), min_size=3, max_size=60), st.integers(0, 2**40), st.data())
def test_the_history_gives_back_the_edges_that_it_was_given(widths, offset, data):
    edges = offset + np.cumsum(widths)
    end = int(edges[-1]) + 1
    rest, kept = Block(end, [0], [edges], None), history.EdgeHistory()
    for cut in sorted(data.draw(st.sets(st.integers(offset + 1, end - 1), max_size=5))):
        block, rest = rest.split(cut)
        kept.add(block)
    kept.add(rest)
    start = data.draw(st.integers(offset, end - 1))
    stop = data.draw(st.integers(start + 1, end))
    blocks = kept.around(start, start, stop).blocks
    wanted = edges[(edges >= start) & (edges < stop)]
    assert np.array_equal(np.concatenate([block.edges[0] for block in blocks]), wanted)
    assert (blocks[0].levels[0], blocks[-1].end) == (np.count_nonzero(edges < start) % 2, stop)
