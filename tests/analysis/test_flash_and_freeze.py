"""The notes `flash` and `freeze`, on animations whose frames and times are known."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from support.waves import MemoryCapture, Sampled

LEDS = 8
DIM, WHITE, BLACK = (bytes([level] * 3 * LEDS) for level in (8, 255, 0))
# At 20 MHz: a 0 is 6 samples, a 1 is 16 and a bit is 25.
SAMPLES_PER_MS = 20_000


def capture_of(timed_frames, end_ms=None, cuts=(), gaps=()):
    """From (start in ms, bytes on the wire)."""
    edges = []
    for start_ms, data in timed_frames:
        bits = np.unpackbits(np.frombuffer(data, np.uint8))
        rises = round((start_ms + 1) * SAMPLES_PER_MS) + 25 * np.arange(len(bits))
        edges += np.column_stack((rises, rises + 6 + 10 * bits)).ravel().tolist()
    end = (end_ms or timed_frames[-1][0] + 3) * SAMPLES_PER_MS
    capture = MemoryCapture(Sampled(20_000_000, round(end), [(0, edges)]), cuts)
    if gaps:
        (block,) = capture.blocks([0])
        spans = [(start * SAMPLES_PER_MS, stop * SAMPLES_PER_MS) for start, stop in gaps]
        capture.blocks = lambda signals: (each for each in [block._replace(gaps=spans)])
    return capture


def steady(pictures, start_ms=0, interval_ms=20):
    return [(start_ms + at * interval_ms, picture) for at, picture in enumerate(pictures)]


def events(timed_frames, **how):
    report = ledwire.check(capture_of(timed_frames, **how))
    assert report.ok(strict=True, safe=True)
    return [(each.rule, place.frame) for each in report.findings for place in each.places]


def lit(picture, led, level=255):
    return picture[: 3 * led] + bytes([level] * 3) + picture[3 * led + 3 :]


def fade(at):
    return bytes([abs(at % 200 - 100)] * 3 * LEDS)


def with_frames(pictures, first, *others):
    return [*pictures[:first], *others, *pictures[first + len(others) :]]


@pytest.mark.parametrize(
    "pictures",
    [
        with_frames([DIM] * 300, 150, WHITE),
        with_frames([DIM] * 300, 150, WHITE, lit(DIM, 2)),
        with_frames([WHITE] * 300, 150, BLACK),
        with_frames([fade(at) for at in range(300)], 150, lit(fade(150), 5)),
        with_frames([lit(BLACK, at // 40, 100) for at in range(300)], 150, WHITE),
        with_frames([DIM, DIM[:9]] * 150, 150, WHITE),
    ],
    ids=["white", "two frames", "dark", "one LED in a fade", "in a chase", "partial updates"],
)
def test_a_lone_flash_is_noted_at_its_frame(pictures):
    assert events(steady(pictures)) == [("flash", 150)]


def test_a_flash_names_the_led_and_its_colours():
    pictures = with_frames([DIM] * 300, 150, lit(DIM, 5))
    (finding,) = ledwire.check(capture_of(steady(pictures))).findings
    assert "1 frame (20 ms): LED 5 goes from 080808 to ffffff and back" in finding.message
    assert (finding.severity, finding.first.pixel) == ("note", 5)


def sparkle(share):
    rng = random.Random(1)
    return [lit(DIM, rng.randrange(LEDS)) if rng.random() < share else DIM for _ in range(1000)]


def bursts(frames, idle_ms):
    period_ms = 20 * frames + idle_ms
    return [each for n in range(4) for each in steady(map(fade, range(frames)), n * period_ms)]


HEALTHY = {
    "blinking": steady(([WHITE] * 25 + [BLACK] * 25) * 8),
    "slow blinking": steady(([WHITE] * 150 + [BLACK] * 150) * 2),
    "a strobe at 1 Hz": steady([DIM] * 200 + ([WHITE] + [DIM] * 49) * 6 + [DIM] * 200),
    "a strobe at 25 Hz": steady([WHITE, BLACK] * 200),
    "sparkle": steady(sparkle(0.3)),
    "sparse sparkle": steady(sparkle(0.06)),
    "a fade": steady(map(fade, range(500))),
    "a change of scene": steady([DIM] * 150 + [WHITE] + [fade(0)] * 150),
    "dithering": steady(with_frames([DIM] * 300, 150, lit(DIM, 2, 9))),
    "on demand, slowly": steady([BLACK, WHITE] * 3, interval_ms=3000),
    "on demand, a blink": [(0, BLACK), (3000, WHITE), (3050, BLACK), (3100, BLACK), (7000, DIM)],
    "on demand, at random": [
        (ms, fade(ms)) for ms in sorted(random.Random(1).sample(range(0, 20_000, 2), 150))
    ],
    "on demand, short animations": bursts(40, 1500),
    "a flash too near the start": steady(with_frames([DIM] * 300, 50, WHITE)),
    "a flash too near the end": steady(with_frames([DIM] * 300, 250, WHITE)),
    "a pause of under ten frames": steady([DIM] * 150) + steady([DIM] * 150, 3150),
}


@pytest.mark.parametrize("name", HEALTHY)
def test_an_ordinary_animation_has_no_event(name):
    assert events(HEALTHY[name]) == []


def test_a_freeze_is_noted_at_the_frame_before_it():
    frames = steady([DIM] * 150) + steady([DIM] * 20, 5980)
    assert events(frames) == [("freeze", 149)]
    (finding,) = ledwire.check(capture_of(frames)).findings
    assert "no frame is sent for 3 s" in finding.message
    assert "one came every 20 ms" in finding.message


def test_a_freeze_must_last_100_ms_too():
    fast = steady([DIM] * 500, interval_ms=5)
    assert events(fast + steady([DIM] * 20, 2590, 5)) == []
    assert events(fast + steady([DIM] * 20, 2600, 5)) == [("freeze", 499)]


def test_frames_that_never_resume_are_a_freeze_only_after_two_steady_seconds():
    assert events(steady([DIM] * 150), end_ms=4000) == [("freeze", 149)]
    assert events(steady([DIM] * 30), end_ms=4000) == []


def test_a_freeze_early_in_the_capture_is_noted_if_the_frames_then_go_on():
    assert events(steady([DIM] * 30) + steady([DIM] * 30, 1000)) == [("freeze", 29)]


def test_a_gap_in_the_recording_is_no_freeze_and_hides_a_flash_beside_it():
    frames = steady(with_frames([DIM] * 200, 150, WHITE)) + steady([DIM] * 200, 6000)
    assert events(frames) == [("flash", 150), ("freeze", 199)]
    assert [rule for rule, _ in events(frames, gaps=[(3990, 5990)])] == ["unchecked"]


@given(st.lists(st.integers(0, 14_000 * SAMPLES_PER_MS), max_size=60))
def test_the_events_do_not_depend_on_the_blocks(cuts):
    pictures = with_frames(with_frames([DIM[:3]] * 400, 120, WHITE[:3]), 260, WHITE[:3], WHITE[:3])
    frames = steady(pictures) + steady(pictures[:250], 9000)
    expected = [("flash", 120), ("flash", 260), ("flash", 520), ("freeze", 399)]
    assert events(frames, cuts=cuts) == expected
