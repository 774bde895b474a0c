"""The sequence of frames, the places of findings, and highs on both sides of the threshold."""

import random

import pytest

from sk6812.settings import Settings
from support.heard import Heard
from support.waves import LEAD_NS, check, pulses_of, sample, wave_of


def frames_of(*lengths):
    return [pulses_of(["123456"] * leds) for leds in lengths]


def sampled(frames, **cut):
    return sample([wave_of([pulse for frame in frames for pulse in frame])], **cut)


def said(result):
    return [(f.rule, f.severity, f.count, f.first.frame) for f in result.findings]


@pytest.fixture(params=[Heard, check], ids=["plugin", "batch"])
def judge(request):
    return request.param


def test_with_leds_a_frame_of_another_length_is_an_error(judge):
    assert said(judge(sampled(frames_of(3, 3)), leds=3)) == []
    assert said(judge(sampled(frames_of(3, 2, 4)), leds=3)) == [("frame-length", "error", 2, 1)]


def test_a_cut_frame_can_be_too_long_but_not_too_short(judge):
    signal = sampled(frames_of(5), start=LEAD_NS + 35_000)
    assert "frame-length" not in [each[0] for each in said(judge(signal, leds=5))]
    assert said(judge(signal, leds=2))[0] == ("frame-length", "error", 1, 0)


@pytest.mark.parametrize(("odd", "frames"), [(0, 5), (2, 6), (0, 20), (19, 20)])
def test_without_leds_an_odd_frame_among_like_ones_is_a_note(judge, odd, frames):
    lengths = [3] * frames
    lengths[odd] = 4
    assert said(judge(sampled(frames_of(*lengths)))) == [("frame-length", "note", 1, odd)]


def test_partial_updates_have_no_usual_frame(judge):
    lengths = random.Random(5).choices([1, 2, 3, 4, 4], k=40)
    assert said(judge(sampled(frames_of(*lengths)))) == []


@pytest.mark.parametrize("leds", [0, -1, 2.5, "60", True, float("nan"), float("inf")])
def test_leds_must_be_a_positive_whole_number(leds):
    with pytest.raises(ValueError, match="number of LEDs on the strip"):
        Settings(leds=leds)


@pytest.mark.parametrize("step", [10**9, 5003])
def test_the_first_instances_and_the_first_in_each_frame_are_placed(step):
    frames = [pulses_of(["000000"] * 2) for _ in range(30)]
    bad = [(2, bit) for bit in range(15)] + [(17, 40), (29, 5)]
    for frame, bit in bad:
        frames[frame][bit] = [1500 + frame, 900]
    signal = sampled(frames)
    (finding,) = check(signal, range(0, signal.samples, step)).findings
    places = [(place.frame, 24 * place.pixel + place.bit) for place in finding.places]
    assert (finding.count, places) == (17, bad[:10] + bad[-2:])


def test_one_kind_of_high_on_both_sides_of_the_threshold_puts_the_colours_in_doubt(judge):
    result = judge(sampled([pulses_of(["010101"] * 5, zero=515, one=1000, period=1513)]))
    (doubt,) = [finding for finding in result.findings if finding.rule == "undersampled"]
    assert doubt.severity == "warning"
    assert "500 ns to 542 ns" in doubt.message
    assert "colours may be wrong" in doubt.message


def test_where_both_readings_are_legal_the_doubt_is_a_note(judge):
    pulses = pulses_of(["010101"] * 5, zero=560, one=940, period=1513)
    findings = judge(sampled([pulses], hertz=8_000_000)).findings
    assert [each.severity for each in findings if each.rule == "undersampled"] == ["note"]


def test_a_zero_and_a_one_that_are_a_sample_apart_are_not_ambiguous(judge):
    pulses = pulses_of(["123456"] * 5, zero=390, one=660, period=1263)
    assert said(judge(sampled([pulses], hertz=8_000_000))) == []


def test_a_stall_is_noted_for_the_chip_that_it_is_about(judge):
    pulses = pulses_of(["123456"] * 2, zero=400, one=800)
    pulses[23][1] = 8_000
    assert ("stall", "note", 1, 0) in said(judge(sampled([pulses]), chip="ws2812b"))
