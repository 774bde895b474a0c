"""The rule `mismatch`, and the figures of a report."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from support.waves import (
    LEAD_NS,
    MemoryCapture,
    Sampled,
    check,
    decode,
    errors_of,
    pulses_of,
    sample,
    wave_of,
)

SENT = [["123456", "a0b1c2", "00ff00"], ["654321", "0f0f0f", "ff00ff"]]
WAVE = wave_of([pulse for frame in SENT for pulse in pulses_of(frame)])


@given(st.integers(0, 40 * 1250), st.integers(5, 60))
def test_a_capture_that_lies_inside_one_frame_matches_itself(start_ns, bits_before_the_end):
    wave = wave_of(pulses_of([*SENT[0], *SENT[1], "5a5a5a"]))
    sampled = sample([wave], start=wave[0] + start_ns, end=wave[-2 * bits_before_the_end])
    assert errors_of(check(sampled, expect=MemoryCapture(sampled))) == set()


def mismatch(expect, **cut):
    report = check(sample([WAVE], **cut), range(0, 30_000, 501), expect=expect)
    return next((finding for finding in report.findings if finding.rule == "mismatch"), None)


def test_what_was_sent_matches():
    assert mismatch(SENT) is None


def test_a_wrong_colour_is_named_with_its_place():
    found = mismatch([SENT[0], ["654321", "0e0f0f", "000000"]])
    assert (found.count, found.first.frame, found.first.pixel, found.first.bit) == (2, 1, 1, 15)
    assert "expected 0e0f0f, saw 0f0f0f" in found.message


@pytest.mark.parametrize(
    ("expect", "words"),
    [
        (SENT[:1], "more frames than the 1 expected"),
        ([*SENT, SENT[0]], "2 frames, expected 3"),
        ([SENT[0][:2], SENT[1]], "3 pixels, expected 2"),
        ([SENT[0], [*SENT[1], "000000"]], "3 pixels, expected 4"),
    ],
)
def test_a_wrong_number_of_frames_or_pixels_is_a_mismatch(expect, words):
    assert words in mismatch(expect).message


@pytest.mark.parametrize("start", [0, LEAD_NS, LEAD_NS + 500, LEAD_NS + 41_000])
@pytest.mark.parametrize("end", [None, WAVE[-1] + 50, WAVE[-30], WAVE[120]])
def test_bits_that_the_capture_missed_do_not_count_and_the_others_do(start, end):
    assert mismatch(SENT, start=start, end=end) is None
    assert mismatch([["123456", "a0b1c3", "00ff00"], SENT[1]], start=start, end=end)


@pytest.mark.parametrize("colours", [["000000", "ffffff"] * 9, ["000000"] * 17 + ["0f0f0f"]])
def test_a_coarse_frames_verdict_does_not_depend_on_where_a_block_ends(colours):
    sampled = sample([wave_of(pulses_of(colours, zero=350, one=900, period=1271))], 4_000_000)
    meant = [["010000", *colours[1:]]]
    whole = check(sampled, expect=meant).to_dict()
    assert any(each["rule"] == "mismatch" for each in whole["findings"])
    for cut in sampled.lines[0][1][::97]:
        assert check(sampled, [cut], expect=meant).to_dict() == whole


@given(st.data())
def test_no_report_with_expect_depends_on_the_blocks(data):
    hertz = data.draw(st.sampled_from([4_000_000, 5_000_000, 24_000_000]))
    sampled = sample([WAVE], hertz, data.draw(st.integers(0, LEAD_NS + 60_000)))
    colour = st.sampled_from([*SENT[0], *SENT[1]])
    meant = data.draw(st.lists(st.lists(colour, min_size=1, max_size=4), min_size=1, max_size=3))
    options = {"expect": meant, "repeat": data.draw(st.booleans())}
    cuts = data.draw(st.lists(st.sampled_from(sampled.lines[0][1]), max_size=5))
    assert check(sampled, cuts, **options).to_dict() == check(sampled, **options).to_dict()


LOOP = [["ff0000"] * 4, ["00ff00"] * 4, ["00ff00"] * 4, ["0000ff"] * 4]


def recorded_with_a_gap(sent, start, length):
    """The edges in the gap are lost. One at its stop sets the level."""
    _, samples, [(_, edges)] = sample([wave_of([p for frame in sent for p in pulses_of(frame)])])
    stop = min(start + length, samples - 9000)
    lost = [edge for edge in edges if start <= edge <= stop]
    kept = sorted({*edges} - {*lost} | {*[stop] * (len(lost) % 2)})
    capture = MemoryCapture(Sampled(24_000_000, samples, [(0, kept)]))
    whole = capture.blocks
    capture.blocks = lambda signals: (b._replace(gaps=[(start, stop)]) for b in whole(signals))
    return capture


@given(st.integers(9000, 60_000), st.integers(1, 30_000), st.booleans())
def test_a_gap_in_the_recording_is_no_mismatch_and_hides_no_later_one(start, length, repeat):
    options = {"expect": LOOP if repeat else LOOP * 3, "repeat": repeat}
    report = ledwire.check(recorded_with_a_gap(LOOP * 3, start, length), **options)
    assert (errors_of(report), report.diagnoses) == (set(), [])
    wrong = [*LOOP * 2, *LOOP[:3], ["0000fe"] * 4]
    assert errors_of(ledwire.check(recorded_with_a_gap(wrong, start, length), **options))


@pytest.mark.parametrize("frame", range(4))
def test_a_window_inside_one_frame_joins_a_loop_there(frame):
    start = LEAD_NS + frame * 419_000 + 13_000
    wave = wave_of([pulse for each in LOOP for pulse in pulses_of(each)])
    loop = [["111111"] * 4, *LOOP]
    assert not errors_of(
        check(sample([wave], start=start, end=start + 90_000), expect=loop, repeat=True)
    )


@pytest.mark.parametrize("lead", [1000, LEAD_NS])
@pytest.mark.parametrize(("leds", "strict"), [(1200, True), (5000, False)])
def test_a_line_that_never_resets_is_unproven_and_fails_strict_past_any_strip(lead, leds, strict):
    colours = random.Random(1).randbytes(3 * leds).hex(" ", 3).split()
    wave = wave_of(pulses_of(colours), lead)
    report = check(sample([wave], end=wave[-1] + 500))
    assert (report.verdict, report.findings[0].rule) == ("unproven", "no-reset")
    assert report.ok(strict=True) == strict


@pytest.mark.parametrize("trailer", [[], ["1234"]])
def test_a_chip_with_a_trailer_has_its_leds_counted_and_its_order_told(trailer):
    sent = ["12345678", "9abcdef0", "0f1e2d3c", "4b5a6978", "8796a5b4"]
    pulses = pulses_of(sent, "GRBW", one=900, reset=350) + pulses_of(
        trailer or ["0000"], "RG", one=900
    )
    pulses = pulses[: None if trailer else -16]
    pulses[-1][1] = 300_000
    report = check(sample([wave_of(pulses * 2)]), chip="sm16804", expect=[sent] * 2)
    assert (report.leds, report.diagnoses[0].cause) == (5, "colour-order")


def test_three_bad_frames_in_many_are_all_found():
    good, bad = pulses_of(["000000"]), pulses_of(["000000"], zero=480, period=1400)
    pulses = [p for frame in range(2000) for p in (bad if frame in (7, 1001, 1998) else good)]
    (found,) = check(sample([wave_of(pulses)]), range(0, 2 * 10**7, 10**6)).findings
    assert sorted({place.frame for place in found.places}) == [7, 1001, 1998]


def test_a_bit_that_could_be_either_is_no_mismatch():
    wave = wave_of(pulses_of(["ffffff"] * 4, one=660, period=1271))
    report = check(sample([wave], 4_000_000), expect=[["ffffff"] * 4])
    assert (report.verdict, errors_of(report)) == ("unproven", set())


def test_current_and_frame_rate_follow_from_the_datasheet():
    frames = pulses_of(["ffffff", "ff0000"], reset=940_500) + pulses_of(
        ["000000"] * 2, reset=940_950
    )
    report = check(sample([wave_of(frames * 2)]))
    # Four colours of 12 mA in every other frame, and two LEDs that idle at 0.25 mA.
    assert report.current.peak_ma == 48.5
    assert report.current.mean_ma == pytest.approx(24.5, abs=0.1)
    assert report.frame_rate_hz == pytest.approx(1000, rel=0.002)
    assert check(sample([wave_of(frames)]), chip="ws2812b").current is None


def test_an_unproven_verdict_names_a_rate_that_does_settle_it():
    wave = wave_of(pulses_of(SENT[0] * 9, zero=350, period=1317))
    assert "50 MHz is enough to check T0H" in check(sample([wave], 12_000_000)).advice[0]
    assert check(sample([wave], 50_000_000)).verdict == "pass"


@pytest.mark.parametrize(("zero", "hertz"), [(300, 4_000_000), (380, 8_000_000), (400, 12_000_000)])
def test_a_slow_analyzer_does_not_blame_the_driver(zero, hertz):
    wave = wave_of(pulses_of(SENT[0] * 9, zero=zero, one=900, period=1317))
    advice = " ".join(check(sample([wave], hertz)).advice)
    assert "MHz" in advice
    assert "right at the limit" not in advice


def test_a_driver_on_the_limit_is_told_so():
    wave = wave_of(pulses_of(SENT[0] * 9, zero=400, period=1317))
    assert "right at the limit for T0H" in check(sample([wave])).advice[0]


def test_many_bad_bits_are_one_finding_with_the_worst_and_the_first():
    pulses = pulses_of(["000000"] * 50, zero=460, period=1500)
    pulses[0][0], pulses[700][0] = 300, 510
    (found,) = check(sample([wave_of(pulses)], 10**8), range(0, 10**6, 9973)).findings
    assert (found.count, found.worst_ns, found.limit_ns, found.first.bit) == (1199, 510, 400, 1)


RUN = [[f"{number:02x}00{led:02x}" for led in range(4)] for number in range(1, 6)]


def windowed(sent, expect, **window):
    return check(
        sample([wave_of([p for f in sent for p in pulses_of(f)])]), expect=expect, **window
    )


@given(st.integers(0, 1_700_000), st.integers(450_000, 2_000_000), st.booleans())
def test_any_window_of_a_capture_matches_all_that_was_sent(start, length, recorded):
    whole = MemoryCapture(sample([wave_of([p for frame in RUN for p in pulses_of(frame)])]))
    report = windowed(RUN, whole if recorded else RUN, from_ns=start, to_ns=start + length)
    assert not errors_of(report)


@pytest.mark.parametrize("expect", [RUN, RUN[1:]])
def test_a_window_is_held_to_all_frames_or_to_its_own_and_says_so(expect):
    report = windowed(RUN, expect, from_ns="600us")
    assert (errors_of(report), report.comparison.frames) == (set(), 4)
    assert "within --from 600 µs" in report.advice[-1]


@pytest.mark.parametrize(
    "sent",
    [
        RUN[:4],
        [*RUN, RUN[0]],
        [*RUN[:2], *RUN[3:]],
        [*RUN[:3], *RUN[2:]],
        [*RUN[:4], ["000000"] * 4],
    ],
    ids=["last lost", "starts again", "one lost", "one twice", "one wrong"],
)
def test_a_window_hides_no_fault_within_it(sent):
    assert errors_of(windowed(sent, RUN, from_ns="600us", to_ns="1s")) == {"mismatch"}


def test_frames_that_are_all_alike_are_still_counted_in_a_window():
    assert not errors_of(windowed([RUN[0]] * 5, [RUN[0]] * 5, from_ns="600us"))
    assert errors_of(windowed([RUN[0]] * 5, [RUN[0]] * 3, from_ns="600us"))


def test_ones_that_sampling_puts_on_both_sides_of_the_threshold_are_no_mismatch():
    """600 ns is 4 or 5 samples at 8 MHz, and the threshold lies between those."""
    colours = ["a55a0f", "3cc3f0", "123456", "fedcba"]
    sampled = sample([wave_of(pulses_of(colours, one=600, period=1200) * 3)], 8_000_000)
    assert decode(sampled)[0].pixels != colours
    report = check(sampled, expect=[colours] * 3)
    assert "mismatch" not in errors_of(report)
    assert report.verdict != "pass"
    # A 1 that was sent where a 0 is expected is still found, whenever it is sampled as 625 ns.
    assert "mismatch" in errors_of(check(sampled, expect=[["000000"] * 4] * 3))


def test_a_window_inside_one_frame_of_one_colour_matches_wherever_it_opens():
    grey = ["141414"] * 10
    wave = wave_of(pulses_of(grey))
    for start in range(LEAD_NS + 100, LEAD_NS + 12_000, 410):
        sampled = sample([wave], start=start, end=start + 200_000)
        assert not errors_of(check(sampled, expect=[grey]))
    (found, *_) = check(sampled, expect=[["151515"] * 10]).findings
    assert (found.rule, "occur nowhere" in found.message) == ("mismatch", True)


def recording(numbers, start=0, end=None):
    """A frame of two LEDs for each number, one every 359 µs."""
    pulses = [p for number in numbers for p in pulses_of([f"{number:06x}", "123456"])]
    return MemoryCapture(sample([wave_of(pulses)], 12_000_000, start, end))


def against_loop(numbers, reference):
    return ledwire.check(recording(numbers), expect=recording(reference), repeat=True)


@given(st.lists(st.integers(0, 2), min_size=4, max_size=12), st.data())
def test_a_capture_matches_itself_as_a_loop_wherever_it_is_cut(numbers, data):
    start = data.draw(st.integers(LEAD_NS - 60_000, LEAD_NS + 60_000))
    end = LEAD_NS + 359_000 * (len(numbers) - 1) + data.draw(st.integers(0, 130_000))
    capture = recording(numbers, start, end)
    report = ledwire.check(capture, expect=capture, repeat=True)
    assert "mismatch" not in [finding.rule for finding in report.findings]
    assert report.comparison.differing_frames == 0


@pytest.mark.parametrize(
    ("numbers", "outside"), [(range(10, 30), 10), (range(20), 10), (range(-80, 40), 110)]
)
def test_a_reference_with_no_whole_loop_is_named_as_such(numbers, outside):
    report = against_loop([number % 256 for number in numbers], range(10, 20))
    (found,) = report.findings
    assert (found.rule, found.severity) == ("partial-loop", "warning")
    assert f"no whole loop, so {outside} frames" in found.message
    assert "0 or a 1" not in " ".join(report.advice)
    assert (report.verdict, report.comparison.frames) == ("unproven", 10)


@pytest.mark.parametrize(
    ("numbers", "wrong_frames"),
    [
        ([1, 2, 9, 4, 5, 6, 7], 1),
        ([3, 4, 5, 1, 2, 3, 9, 5], 1),
        ([1, 2, 3, 4, 5, 9, 9, 9, 9, 9, 1, 2, 3, 4, 5, 1, 2, 3], 5),
        ([6, 7, 8, 9, 6, 7, 8, 9], 8),
    ],
    ids=["within the reference", "in the next turn", "a whole turn", "another animation"],
)
def test_a_reference_of_one_turn_still_finds_wrong_frames(numbers, wrong_frames):
    report = against_loop(numbers, [1, 2, 3, 4, 5])
    assert errors_of(report) == {"mismatch"}
    assert report.comparison.differing_frames == wrong_frames


def test_a_loop_of_mostly_equal_frames_is_joined_at_the_right_place():
    loop = [0] * 150 + [1]
    expect = [[f"{number:06x}", "123456"] for number in loop]
    assert not errors_of(ledwire.check(recording(loop[30:] + loop), expect=expect, repeat=True))
    assert errors_of(ledwire.check(recording(loop[30:] + loop[1:]), expect=expect, repeat=True))


STRIP = ["102030", "405060", "708090", "a0b0c0", "d0e0f0"]


@pytest.mark.parametrize(
    ("meant", "sent", "order", "causes"),
    [
        (STRIP, STRIP[::-1], "GRB", {"reversed"}),
        (STRIP, STRIP[::-1], "RGB", {"reversed", "colour-order"}),
        (STRIP, STRIP, "RGB", {"colour-order"}),
        # Exchanging red and blue gives the same bits, so neither cause can be named.
        (["ff0000", "00ff00", "0000ff"], ["0000ff", "00ff00", "ff0000"], "GRB", set()),
    ],
)
def test_a_reversed_strip_is_told_from_a_wrong_colour_order(meant, sent, order, causes):
    wave = wave_of(pulses_of(sent, order) * 3)
    report = check(sample([wave], end=wave[-40]), expect=[meant] * 3)
    assert {each.cause for each in report.diagnoses} == causes
