"""The assertions on signals in memory, on a pipe, and on several lanes."""

import contextlib
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import ledwire
from ledwire import LedwireError
from ledwire.formats.writers import write_capture
from ledwire.options import USAGES
from ledwire.testing import (
    assert_forwards,
    assert_in_spec,
    assert_pixels,
    assert_truth,
    assert_works,
)
from ledwire_encoder import Encoder, Timing, Waveform
from support.benches import FRAMES, write_truth

OTHERS = FRAMES[::-1]


def waveform(frames=FRAMES, **encoding):
    return Encoder(**encoding).waveform([bytes.fromhex(frame) for frame in frames])


def samples(signal):
    lines, end_ns = signal.to_edges()
    times = np.arange(0, end_ns, 1000 / 24) + 1
    planes = [edges.searchsorted(times) % 2 << bit for bit, edges in enumerate(lines.values())]
    return sum(planes).astype(np.uint8)


SOURCES = {
    "waveform": lambda signal: signal,
    "edges": lambda signal: ledwire.from_edges(*signal.to_edges()),
    "samples": lambda signal: ledwire.from_samples(samples(signal), "24M", signal.names),
}


@pytest.fixture
def lanes(tmp_path):
    """The second has a pause."""
    first, _ = waveform().to_edges()
    second, end_ns = waveform(OTHERS, faults=["interrupt:frame=1,led=2,bit=5"]).to_edges()
    both = Waveform.from_edges({"A": first["DIN"], "B": second["DIN"]}, end_ns)
    write_capture(tmp_path / "lanes.sr", both)
    return tmp_path / "lanes.sr"


@pytest.mark.parametrize("kind", SOURCES)
def test_a_signal_in_memory_goes_wherever_a_file_does(kind):
    good = SOURCES[kind](waveform(hops=1))
    assert [" ".join(frame.pixels) for frame in ledwire.decode(good)] == FRAMES
    assert assert_pixels(good, FRAMES).pixels == 9
    assert assert_in_spec(good, strict=True).verdict == "pass"
    assert assert_forwards(good).forwarding[0].removed_bits == 24
    assert assert_works(good).outlook.verdict == "works"
    assert ledwire.check(waveform(), expect=good).comparison.frames == 3
    with pytest.raises(AssertionError, match="changed a 1 to a 0"):
        assert_forwards(SOURCES[kind](waveform(hops=1, faults=["forwarding:frame=1,led=2,bit=0"])))


def test_exact_times_prove_a_width_on_its_limit_and_fail_one_just_beyond():
    assert_in_spec(waveform(timing=Timing(400, 800, 650, 550, 200_000)), strict=True)
    with pytest.raises(AssertionError, match="t0h"):
        assert_in_spec(waveform(timing=Timing(400.5, 800, 650, 550, 200_000)))


def test_a_waveform_whose_frames_come_only_once_is_read_once():
    def once():
        return Encoder(hops=1).waveform(bytes.fromhex(frame) for frame in FRAMES)

    assert assert_pixels(once(), FRAMES, repeat=True).frames == 3
    assert assert_forwards(once()).frames == 3


@pytest.mark.parametrize(
    "call", ["assert_forwards('-', **how)", f"assert_pixels('-', {FRAMES}, repeat=True, **how)"]
)
def test_the_assertions_read_a_pipe(call):
    code = f"from ledwire.testing import *\nhow = dict(samplerate='24M')\nprint({call}.frames)"
    raw = samples(waveform(hops=1)).tobytes()
    done = subprocess.run([sys.executable, "-c", code], input=raw, capture_output=True)
    assert done.stdout == b"3\n", done.stderr.decode()


@pytest.mark.parametrize(
    "frames",
    [
        [[(255, 128, 0), (0, 0, 1)]],
        [[0xFF8000, 1]],
        [b"\xff\x80\0\0\0\1"],
        np.array([[[255, 128, 0], [0, 0, 1]]], np.uint8),
    ],
    ids=["tuples", "integers", "bytes", "array"],
)
def test_colours_need_not_be_text(frames):
    assert assert_pixels(waveform(["ff8000 000001"]), frames).pixels == 2
    assert not ledwire.check(waveform(["ff8000 000002"]), expect=frames).ok()


@pytest.mark.parametrize("sent", ["ff0000", "0000ff 000000 000000"])
@pytest.mark.parametrize(
    "frames",
    [
        lambda: [(255, 0, 0)],
        lambda: [[255, 0, 0], "00ff00"],
        lambda: [iter((255, 0, 0))],
        lambda: np.array([(255, 0, 0)]),
        lambda: [np.array((255, 0, 0), np.uint32)],
    ],
)
def test_a_colour_in_the_place_of_a_frame_is_refused_with_both_forms(sent, frames):
    forms = r'\[\[\(255, 0, 0\)\]\] for one .* \["0000ff 000000 000000"\] for 3'
    with pytest.raises(LedwireError, match=forms):
        assert_pixels(waveform([sent]), frames())
    with pytest.raises(LedwireError, match=forms):
        ledwire.check(waveform([sent]), expect=frames())


def test_small_integers_are_colours_where_another_frame_shows_it():
    sent = ["0000ff 000000 000000", "ff0000 000000 000000"]
    assert assert_pixels(waveform(sent), [[0xFF, 0, 0], [0xFF0000, 0, 0]]).pixels == 6


@pytest.mark.parametrize("source", [np.zeros(9), None, [1, 2]], ids=range(3))
def test_what_is_no_source_is_told_what_is(source):
    with pytest.raises(LedwireError, match="from_samples"):
        ledwire.check(source)


def test_decode_takes_no_demand():
    with pytest.raises(TypeError, match="expect"):
        ledwire.decode(waveform(), expect=FRAMES)


def test_works_fails_with_the_parts_at_risk():
    legal = waveform(chip="ws2812b", timing=Timing(520, 750, 800, 450, 300_000))
    assert_in_spec(legal, chip="ws2812b")
    with pytest.raises(AssertionError, match=r"outlook: marginal.*WS2812E"):
        assert_works(legal, chip="ws2812b")


def test_an_assertion_holds_for_every_lane_and_names_the_one_that_fails(lanes):
    assert assert_pixels(lanes, {"A": FRAMES, "B": OTHERS}).capture.din == "A"
    with pytest.raises(AssertionError, match=r"\n  B: error on B: mismatch") as caught:
        assert_pixels(lanes, FRAMES)
    assert "A: " not in str(caught.value)
    with pytest.raises(AssertionError, match=r"B: error on B: gap"):
        assert_in_spec(lanes)


def test_a_truth_file_has_an_entry_for_each_lane_that_needs_one(lanes):
    own = {"A": {"frames": FRAMES}, "B": {"frames": OTHERS, "findings": ["gap"]}}
    assert assert_truth(write_truth(lanes, lanes=own)).frames == 3
    assert assert_truth(write_truth(lanes, options={"din": ["A"]}, frames=FRAMES, safe=True)).ok()
    with pytest.raises(AssertionError, match="B: unexpected error on B: gap"):
        assert_truth(write_truth(lanes, lanes={"A": own["A"]}))
    with pytest.raises(AssertionError, match="B: outlook: "):
        assert_truth(write_truth(lanes, lanes=own, safe=True, options={"chip": "ws2812b"}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lanes": {"C": {"allow": ["gap"]}}}, '"C" is not among the lanes'),
        ({"lanes": {"B": ["gap"]}}, "must be an object"),
        ({"lanes": {"B": {"finding": ["gap"]}}}, 'did you mean "findings"'),
        ({"lanes": {"B": {"frames": OTHERS}}, "frames": FRAMES}, "and not both"),
    ],
)
def test_a_mistake_among_the_lanes_of_a_truth_file_is_refused(lanes, keys, words):
    with pytest.raises(LedwireError, match=words):
        assert_truth(write_truth(lanes, **keys))


@pytest.mark.parametrize("option", USAGES)
def test_an_option_of_any_type_is_taken_or_refused_and_never_a_traceback(option):
    source = SOURCES["edges"](waveform())
    odd = [5, -1.5, "x", b"x", [1], {1: 2}, object(), 10**400, Decimal("nan"), np.array(5), 1j]
    for value in [None, *odd, Fraction(1, 3), np.array([1, 2])]:
        with contextlib.suppress(LedwireError):
            ledwire.check(source, **{option: value})


@pytest.mark.parametrize(
    "option", [{"order": 5}, {"threshold_ns": "x"}, {"invert": "no"}, {"all_lanes": "no"}]
)
def test_an_option_of_the_wrong_type_is_refused_by_its_name(option):
    with pytest.raises(LedwireError, match=f'"{next(iter(option))}" must be'):
        ledwire.check(waveform(), **option)


def test_options_may_be_any_kind_of_number_or_list():
    numbers = {"threshold_ns": Decimal(500), "latch_us": np.float32(60), "invert": np.False_}
    lists = {"douts": iter(["DOUT1"]), "ignore": (rule for rule in ["t0h"])}
    report = assert_pixels(waveform(hops=1), FRAMES, **numbers, **lists)
    assert (len(report.forwarding), report.ignored) == (1, ["t0h"])
