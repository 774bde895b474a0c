"""The assertions of `ledwire.testing`: when each one fails, and what it then says."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire import LedwireError
from ledwire.formats.writers import write_capture
from ledwire.testing import assert_forwards, assert_in_spec, assert_pixels
from ledwire_encoder import Timing, Waveform
from support.benches import FRAMES, bench

# The encoder starts with a reset of 300 us, and a frame of three LEDs lasts 90 us.
RESET_NS, FRAME_NS = 300_000, 90_000
CYCLE_NS = RESET_NS + FRAME_NS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bench.sr"


def failure(assertion, *args, **options):
    with pytest.raises(AssertionError) as caught:
        assertion(*args, **options)
    return str(caught.value)


def test_a_healthy_chain_passes_every_assertion_and_gives_its_report(path):
    bench(path, hops=2)
    assert assert_pixels(path, FRAMES).frames == 3
    assert assert_pixels(str(path), (frame.upper().split() for frame in FRAMES)).pixels == 9
    assert assert_in_spec(path, strict=True).verdict == "pass"
    assert [probe.removed_bits for probe in assert_forwards(path).forwarding] == [24, 48]


def test_a_wrong_pixel_is_named_with_its_frame_led_expected_and_seen(path):
    bench(path, [FRAMES[0], "123456 789abc def013", FRAMES[2]])
    assert "expected def012, saw def013 (frame 1, LED 2 (the third)," in failure(
        assert_pixels, path, FRAMES
    )


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (FRAMES[:2], "has 2 frames, expected 3"),
        (FRAMES + FRAMES[:1], "more frames than the 3 expected"),
        ([*FRAMES[:2], "000001 800000"], "a frame has 2 pixels, expected 3"),
    ],
)
def test_missing_and_extra_frames_and_pixels_fail(path, sent, words):
    assert words in failure(assert_pixels, bench(path, sent), FRAMES)


def test_a_capture_that_ends_inside_a_frame_does_not_vouch_for_the_rest(path):
    bench(path, window_ns=(0, RESET_NS + 65_000))
    message = failure(assert_pixels, path, FRAMES)
    assert "expected 3 frames and 9 pixels, saw 1 frame and 2 pixels" in message
    assert "one whole frame" in failure(assert_pixels, path, FRAMES, repeat=True)


def test_a_simulator_that_stops_at_the_last_edge_still_shows_every_pixel(path):
    assert assert_pixels(bench(path, window_ns=(0, 3 * CYCLE_NS)), FRAMES).pixels == 9


def test_bits_that_could_be_either_do_not_prove_pixels(path):
    bench(path, rate_hz=4_000_000, faults=["undersampled:frame=1,led=1,bit=0"])
    assert "a 0 or a 1" in failure(assert_pixels, path, FRAMES)


@pytest.mark.parametrize("frames", [[], [""], [[]], "ff0000", ["ff000"], ["ff000000"]])
def test_frames_that_expect_nothing_or_are_malformed_are_refused(path, frames):
    with pytest.raises(LedwireError):
        assert_pixels(bench(path), frames)


@given(start_ns=st.integers(0, 3 * CYCLE_NS), length_ns=st.integers(2 * CYCLE_NS, 5 * CYCLE_NS))
@pytest.mark.parametrize("loop", [FRAMES[:1], FRAMES, [FRAMES[0], *FRAMES[:2]]], ids=range(3))
def test_a_loop_may_be_joined_and_left_anywhere(loop, start_ns, length_ns):
    with tempfile.TemporaryDirectory() as folder:
        window_ns = (start_ns, start_ns + length_ns)
        path = bench(Path(folder, "loop.sr"), (loop * 9)[:9], window_ns=window_ns)
        assert assert_pixels(path, loop, repeat=True).frames >= 2


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ([1, 2, 0, 2, 0, 1], "frame 3, LED 0"),
        ([1, 2, 0, 0, 1, 2], "frame 3, LED 0"),
        ([0, 0, 0, 0], "frame 1, LED 0"),
    ],
)
def test_a_loop_that_drops_repeats_or_sticks_on_a_frame_fails_there(path, order, words):
    bench(path, [FRAMES[index] for index in order])
    assert words in failure(assert_pixels, path, FRAMES, repeat=True)


def test_a_wrong_first_frame_does_not_misalign_the_rest_of_a_loop(path):
    bench(path, ["123456 789abc def013", FRAMES[2], FRAMES[0]])
    message = failure(assert_pixels, path, FRAMES, repeat=True)
    assert "expected def012, saw def013 (frame 0, LED 2 (the third)," in message


def test_bad_timing_is_named_with_its_place_width_limit_and_cause(path):
    bench(path, faults=["interrupt-high:frame=1,led=2,bit=5,ns=5us"])
    message = failure(assert_in_spec, path)
    assert "5 µs, over the limit of 1000 ns (frame 1, LED 2 (the third), green bit 2" in message
    assert "cause: interrupt" in message
    assert assert_in_spec(path, ignore=["t1h"]).ignored == ["t1h"]


def test_only_strict_fails_on_unproven_timing(path):
    bench(path, timing=Timing(390, 900, 750, 550, 300_000))
    assert assert_in_spec(path).verdict == "unproven"
    assert "t0h: unproven" in failure(assert_in_spec, path, strict=True)


def test_a_flipped_bit_is_named_with_its_probe_frame_and_led(path):
    bench(path, hops=1, faults=["forwarding:frame=1,led=2,bit=0"])
    message = failure(assert_forwards, path)
    assert "on DOUT1" in message
    assert "changed a 1 to a 0" in message
    assert "frame 1, the data for LED 2, green bit 7" in message


def test_forwarding_does_not_pass_without_a_probe_or_with_nothing_to_forward(path):
    assert "no probe" in failure(assert_forwards, bench(path))
    assert "no probe" in failure(assert_forwards, bench(path, hops=1), douts=[])
    assert "no data was meant to reach DOUT3" in failure(assert_forwards, bench(path, hops=3))


def test_forwarding_does_not_pass_where_sampling_is_too_slow_to_prove_it(path):
    assert "DOUT1" in failure(assert_forwards, bench(path, rate_hz=5_000_000, hops=1))


@pytest.mark.parametrize(
    "assertion", [assert_in_spec, assert_forwards, lambda path: assert_pixels(path, FRAMES)]
)
def test_a_flat_line_passes_nothing(path, assertion):
    write_capture(path, Waveform.from_edges({"DIN": [], "DOUT1": []}, 1e6))
    with pytest.raises(LedwireError, match="no LED data"):
        assertion(path)
