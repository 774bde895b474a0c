"""Each rule on a list of numbers."""

import random

import pytest

from support.heard import Heard
from support.waves import LEAD_NS, check, errors_of, pulses_of, sample, through_led, wave_of

COLOURS = random.Random(1).randbytes(18).hex(" ", 3).split()


def hear(pulses, hertz=24_000_000, start=0, end=None, **settings):
    return Heard(sample([wave_of(pulses)], hertz, start, end), **settings)


def said(heard):
    return [(finding.rule, finding.severity) for finding in heard.findings]


def drifting(frames=8, hertz=24_000_000, **timing):
    colours = random.Random(2).randbytes(90).hex(" ", 3).split()
    wave = wave_of([p for _ in range(frames) for p in pulses_of(colours, **timing)])
    return Heard(sample([wave], hertz + hertz // 5000))


def test_a_clean_capture_gives_its_pixels_and_nothing_else():
    heard = hear(pulses_of(COLOURS) * 2)
    assert (heard.frames["DIN"], heard.findings) == ([COLOURS] * 2, [])


@pytest.mark.parametrize("order", ["RGB", "BGR", "WRGB", "RWGB", "BGWR"])
def test_colours_come_out_as_rgb_whatever_the_order(order):
    colours = ["11223344"[: 2 * len(order)]]
    assert hear(pulses_of(colours, order), order=order).frames["DIN"] == [colours]


def test_reset_of_80_us_still_splits_frames():
    heard = hear(pulses_of(COLOURS, reset=80_000) + pulses_of(COLOURS))
    assert (heard.frames["DIN"], said(heard)) == ([COLOURS] * 2, [("reset", "error")])


@pytest.mark.parametrize(
    ("low", "expected"),
    [
        (4_900, []),
        (6_000, [("stall", "note")]),
        (20_000, [("stall", "note")]),
        (21_000, [("gap", "error")]),
    ],
)
def test_a_long_low_is_a_stall_and_then_a_gap_but_never_a_t0l(low, expected):
    pulses = pulses_of(COLOURS)
    pulses[30][1] = low
    assert said(hear(pulses)) == expected


def test_latch_overrides_where_a_frame_ends():
    pulses = pulses_of(COLOURS, reset=10_000) + pulses_of(COLOURS)
    assert hear(pulses).frames["DIN"] == [COLOURS * 2]
    assert hear(pulses, latch_us=9).frames["DIN"] == [COLOURS] * 2


def test_threshold_overrides_which_high_is_a_one():
    pulses = pulses_of(COLOURS, zero=250, one=480)
    assert hear(pulses).frames["DIN"] == [["000000"] * 6]
    assert hear(pulses, threshold_ns=380).frames["DIN"] == [COLOURS]


def test_a_spike_is_a_bit():
    pulses = pulses_of(["000000"])
    pulses[3:4] = [300, 100], [50, 800]
    (partial,) = [f for f in hear(pulses).findings if f.rule == "partial-pixel"]
    assert "25 bits" in partial.message


def test_a_cut_frame_is_only_a_note_and_keeps_its_last_pixel():
    pulses = pulses_of(COLOURS)
    heard = hear(pulses, end=wave_of(pulses)[-1] + 100)
    assert (heard.frames["DIN"], said(heard)) == ([COLOURS], [("truncated", "note")])


@pytest.mark.parametrize(
    ("colour", "missing_ns", "pixels"),
    [("ffffff", 100, 2), ("ffffff", 500, 1), ("000000", 10, 2), ("000000", 250, 1)],
    ids=["a sure 1", "a 1 that looks like a 0", "a whole 0", "a 0 that could be a 1"],
)
def test_a_pixel_whose_first_high_is_cut_is_shown_only_if_that_bit_is_known(
    colour, missing_ns, pixels
):
    sampled = sample([wave_of(pulses_of([colour] * 2))], start=LEAD_NS + missing_ns)
    heard = Heard(sampled)
    assert (heard.frames["DIN"], said(heard)) == ([[colour] * pixels], [("truncated", "note")])
    assert check(sampled).pixels == pixels


def test_whole_pulses_of_a_cut_frame_are_judged():
    assert errors_of(hear(pulses_of(COLOURS, zero=480, period=1400), start=LEAD_NS + 5000)) == {
        "t0h"
    }


def test_a_mean_outside_the_limit_warns_where_no_single_pulse_fails():
    assert said(drifting(hertz=12_000_000, zero=412, period=1300)) == [("t0h", "warning")]


@pytest.mark.parametrize("hertz", [8_000_000, 12_000_000, 24_000_000, 50_000_000])
def test_a_driver_exactly_on_the_limits_gets_no_warning(hertz):
    assert drifting(hertz=hertz, zero=400, one=650, period=1200).findings == []


@pytest.mark.parametrize("phase", range(0, 62, 9))
def test_pauses_of_whole_samples_are_not_taken_for_drift(phase):
    pulses = pulses_of(COLOURS * 3, zero=380, one=670)
    for pulse in pulses[7:-1:7]:
        pulse[1] += 3000
    assert Heard(sample([wave_of(pulses)], 16_000_000, phase)).findings == []


def test_clocks_in_step_earn_no_warning_from_the_mean():
    # Every high of 400 ns reads as 10 samples, 417 ns, because the phase never moves.
    assert hear(pulses_of(COLOURS * 10, zero=400) * 4).findings == []


def test_highs_that_could_be_either_bit_are_undersampled_and_no_error():
    assert said(drifting(hertz=4_000_000, zero=380, one=680)) == [("undersampled", "warning")]


def test_where_a_legal_pulse_can_be_lost_a_short_frame_only_warns():
    pulses = pulses_of(["0f0f0f"] * 4, zero=200, period=1270)
    assert ("partial-pixel", "warning") in said(hear(pulses, 4_000_000))


def test_a_high_far_too_long_is_an_error_even_at_4_mhz():
    pulses = pulses_of(COLOURS)
    pulses[9][0] = 5_000
    assert errors_of(hear(pulses, 4_000_000)) == {"t1h"}


@pytest.mark.parametrize("odd_ns", [542, 583, 610])
def test_one_short_high_among_good_ones_is_not_advised_an_option_that_hides_it(odd_ns):
    pulses = pulses_of(COLOURS, one=792) + pulses_of(COLOURS, one=792)
    pulses[next(at for at, (high, _) in enumerate(pulses) if high == 792)] = [odd_ns, 1250 - odd_ns]
    sampled = sample([wave_of(pulses)], 48_000_000)
    report = check(sampled)
    assert errors_of(report) == {"t1h"}
    assert "--" not in " ".join([report.findings[0].message, *report.advice])
    assert "reshaped" not in str(Heard(sampled).annotations)


def test_an_leds_own_ones_fail_with_a_hint_and_pass_as_reshaped():
    for colours in (COLOURS, ["ffffff"] * 6):
        own = sample([through_led(wave_of(pulses_of(colours, period=1271)))])
        assert "add --reshaped" in check(own).findings[0].message
        assert "reshaped=yes" in Heard(own).annotations["cause"][0].text
    heard = Heard(sample([through_led(wave_of(pulses_of(COLOURS)))]), reshaped=True)
    assert (heard.frames["DIN"], heard.findings) == ([COLOURS[1:]], [])


@pytest.mark.parametrize("highs", [(288, 610), (396, 788), (200, 430), (470, 900)])
def test_the_threshold_on_dout_lies_between_its_own_highs(highs):
    din = wave_of(pulses_of(COLOURS))
    heard = Heard(sample([din, through_led(din, highs=highs)]))
    assert (heard.frames["DOUT"], heard.findings) == ([COLOURS[1:]], [])
