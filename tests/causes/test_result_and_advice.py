"""The result, the place of a cause, and words that must help and must not mislead."""

import pytest

from support.waves import LEAD_NS, check, pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a", "0f1e2d", "c08040", "7700aa", "010203"]
FRAME_NS = 8 * 24 * 1250


def checked(pulses, hertz=24_000_000, **options):
    return check(sample([wave_of(pulses)], hertz), **options)


def paused(low_ns, at=100):
    frame = pulses_of(COLOURS)
    frame[at][1] = low_ns
    return frame


@pytest.mark.parametrize(
    ("zero", "hertz", "options", "result"),
    [
        (300, 24_000_000, {}, "pass"),
        (390, 24_000_000, {}, "pass"),
        (300, 5_000_000, {}, "unproven"),
        (490, 24_000_000, {"chip": "ws2812b"}, "at-risk"),
        (450, 100_000_000, {}, "fail"),
        (700, 24_000_000, {"chip": "ws2812b"}, "fail"),
    ],
)
def test_the_result_joins_the_verdict_and_the_outlook(zero, hertz, options, result):
    frame = pulses_of(COLOURS, zero=zero, one=max(zero + 220, 800), period=1300)
    assert checked(frame * 3, hertz, **options).result == result


def test_failing_only_by_an_ignored_rule_is_a_risk():
    frames = pulses_of(COLOURS, zero=560, one=900, period=1400) * 3
    report = checked(frames, ignore=["t0h", "t1h", "undersampled"])
    assert (report.outlook.verdict, report.result) == ("fails", "at-risk")


def test_ignoring_another_rule_does_not_hide_a_failure():
    frames = pulses_of(COLOURS, zero=700, one=920, period=1400) * 3
    assert checked(frames, chip="ws2812b", ignore=["t0l", "t1l", "period"]).result == "fail"


def test_the_margin_of_a_pause_is_its_distance_from_the_latch_time():
    # The first generation of SK6812 latches after 44 µs.
    summary = checked(paused(30_000) * 3).outlook.summary
    assert summary.startswith("should work;")
    assert summary.endswith("only after 44 µs, which leaves 14 µs of margin")


def test_a_cause_gives_the_frames_that_it_is_about():
    good = pulses_of(COLOURS)
    (diagnosis,) = checked(good * 2 + paused(30_000) + good * 2).diagnoses
    start_ns = LEAD_NS + 2 * sum(map(sum, good))
    assert diagnosis.start_ns == pytest.approx(start_ns, abs=100)
    assert diagnosis.end_ns == pytest.approx(start_ns + FRAME_NS + 30_000, abs=2500)


@pytest.mark.parametrize(
    ("frames", "rule", "words"),
    [
        (pulses_of(COLOURS) + paused(70_000) + pulses_of(COLOURS), "reset", "pauses for 70"),
        (pulses_of(COLOURS, reset=30_000) * 6, "gap", "the reset between two frames"),
        (pulses_of(COLOURS, zero=570, one=900, period=1400) * 3, "t1h", "a 0 bit is high"),
        (pulses_of(COLOURS, zero=250, one=470) * 3, "t0h", "a 1 bit is high"),
    ],
)
def test_a_finding_does_not_point_away_from_its_cause(frames, rule, words):
    report = checked(frames)
    (finding,) = (each for each in report.findings if each.rule == rule)
    assert words in finding.message
    assert finding.remedy in report.diagnoses[0].remedy


def test_a_cause_lists_the_warnings_that_follow_from_it():
    (diagnosis,) = checked(paused(19_000) * 3, chip="ws2812b").diagnoses
    assert "stall" in diagnosis.explains_warnings


@pytest.mark.parametrize("leds", [None, 8])
def test_advice_asks_for_leds_only_if_they_are_not_given(leds):
    frames = []
    for lost in (0, 3, 0, 7, 2, 0):
        frames += pulses_of(COLOURS)[lost:]
    assert ("--leds" in checked(frames, leds=leds).unexplained) == (leds is None)


def test_advice_asks_for_no_longer_capture_of_a_steady_signal():
    frame = pulses_of(COLOURS)
    for pulse in frame[:-1:3]:
        pulse[1] = 160
    assert "capture" not in checked(frame * 3).unexplained


def test_advice_does_not_ask_for_invert_if_that_is_what_inverts_the_line():
    (diagnosis,) = checked(pulses_of(COLOURS) * 3, invert=True).diagnoses
    assert diagnosis.remedy.startswith("Check again without --invert")


def test_a_reset_is_not_taken_for_a_pause_where_the_clock_is_wrong_too():
    frames = pulses_of(COLOURS, one=900, period=1400, reset=17_720) * 2
    assert "pause" not in checked(frames, chip="pl9823", latch_us=17).outlook.headline
