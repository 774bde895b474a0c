"""What a diagnosis says: numbers, an effect that agrees with the outlook, and a real remedy."""

import re

import pytest

from ledwire.cause_names import CAUSES
from support.field_faults import FAULTS, spoiled
from support.hosts import ROOT
from support.waves import check, errors_of, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"] * 5


def diagnosed(pulses, hertz=24_000_000, **options):
    report = check(sample([wave_of(pulses)], hertz), **options)
    (diagnosis,) = report.diagnoses
    return report, diagnosis


@pytest.mark.parametrize("name", FAULTS)
def test_a_cause_has_numbers_an_effect_and_a_remedy_and_leaves_no_error_unexplained(name):
    report = spoiled([FAULTS[name]], 4).report()
    (diagnosis,) = report.diagnoses
    assert re.search(r"\d", diagnosis.evidence)
    assert re.fullmatch(r"[^{}]{15,89}[^.]", diagnosis.summary)
    for sentence in (diagnosis.evidence, diagnosis.effect, diagnosis.remedy):
        assert re.fullmatch(r'[A-Z0-9][^"{}]+\.', sentence)
    assert (set(diagnosis.explains), report.unexplained) == (errors_of(report), None)


def test_the_manual_has_every_cause_once():
    rows = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/causes.md").read_text(), re.MULTILINE)
    assert sorted(rows) == sorted(CAUSES)


@pytest.mark.parametrize(
    ("zero", "outlook", "effect"),
    [
        (430, "works", "accept this"),
        (480, "marginal", "Possibly: the LEDs read 0 bits as 1"),
        (560, "fails", "The LEDs read 0 bits as 1"),
    ],
)
def test_the_strip_turns_white_only_as_surely_as_the_outlook_says(zero, outlook, effect):
    report, diagnosis = diagnosed(pulses_of(COLOURS, zero=zero, one=850, period=1400), 10**8)
    assert (diagnosis.cause, report.outlook.verdict) == ("long-zero", outlook)
    assert effect in diagnosis.effect


def test_a_legal_reset_that_new_dies_miss_gets_its_cause_without_an_error():
    frames = pulses_of(COLOURS, zero=400, one=800, reset=100_000) * 3
    report, diagnosis = diagnosed(frames, chip="ws2812b")
    assert (errors_of(report), report.outlook.verdict) == (set(), "marginal")
    assert (diagnosis.cause, diagnosis.explains) == ("short-reset", [])


def test_a_low_that_the_repair_shows_to_be_a_reset_is_judged_as_one():
    report, diagnosis = diagnosed(pulses_of(COLOURS, reset=30_000) * 4)
    assert (diagnosis.cause, report.outlook.verdict) == ("short-reset", "fails")


def test_a_low_that_the_repair_shows_to_be_a_pause_is_judged_as_one():
    pulses = [pulse for _ in range(4) for pulse in pulses_of(COLOURS)]
    pulses[700][1] = 100_000
    report, diagnosis = diagnosed(pulses)
    assert (diagnosis.cause, report.outlook.verdict) == ("interrupt", "fails")


def test_a_frame_that_no_cause_explains_is_not_said_to_work():
    frames = [pulses_of(COLOURS) for _ in range(4)]
    del frames[1][100:112]
    report = check(sample([wave_of([pulse for frame in frames for pulse in frame])]))
    assert (report.diagnoses, report.outlook.verdict) == ([], "marginal")
    assert "468 bits" in report.unexplained


def test_a_rival_that_has_no_public_name_is_not_given_one():
    frame = pulses_of(["3a2b7c", "a420c3"])
    del frame[-3:-1]
    report = check(sample([wave_of(frame * 3)]))
    assert "missing-bits and an unknown fault equally well" in report.unexplained


def test_two_causes_that_fit_alike_are_both_told_with_what_would_settle_it():
    report = check(sample([wave_of(pulses_of(["000000"] * 9, zero=490, period=1350))]))
    assert report.diagnoses == []
    assert "long-zero and short-one equally well. Send a colour" in report.unexplained


def test_a_long_first_high_may_be_a_slow_first_instruction():
    frame = pulses_of(COLOURS)
    frame[0][0] += 1500
    _, diagnosis = diagnosed(frame * 3)
    assert diagnosis.cause == "idle-high"
    assert "idle level" in diagnosis.remedy
    assert "first instructions" in diagnosis.remedy


def test_a_spike_that_keeps_its_place_is_the_drivers():
    frame = pulses_of(COLOURS)
    high, low = frame[41]
    frame[41:42] = [high, 200], [60, low - 260]
    _, diagnosis = diagnosed(frame * 3)
    assert "always at bit 42" in diagnosis.evidence
    assert diagnosis.remedy.startswith("Look at what the driver does at that bit")


def test_the_remedy_for_wrong_hops_makes_the_check_pass():
    din = wave_of(pulses_of(COLOURS) * 2)
    sampled = sample([din, through_led(din, 5 * 24)])
    (diagnosis,) = check(sampled).diagnoses
    assert "--dout DOUT@5" in diagnosis.remedy
    assert errors_of(check(sampled, douts=["DOUT@5"])) == set()


def test_a_wrong_order_is_named_and_the_driver_is_told_the_right_one():
    _, diagnosis = diagnosed(pulses_of(COLOURS, "BRG"), expect=[COLOURS])
    assert "sent in the order BRG and not GRB" in diagnosis.evidence
    assert diagnosis.remedy.startswith("Set the driver's colour order to GRB.")


@pytest.mark.parametrize(("late", "words"), [(2, "2 LEDs late"), (-1, "1 LED early")])
def test_a_shift_is_given_with_its_size_and_direction(late, words):
    meant = [f"{at * 77 % 256:02x}{at * 31 % 256:02x}{at:02x}" for at in range(1, 13)]
    sent = (["000000"] * late + meant)[:12] if late > 0 else meant[-late:] + ["000000"] * -late
    _, diagnosis = diagnosed(pulses_of(sent), expect=[meant])
    assert (diagnosis.cause, words in diagnosis.evidence) == ("shifted", True)


def test_an_order_that_a_lost_byte_would_give_too_has_a_remedy_for_both():
    warm = ["ff2000", "804000", "c01000"]
    _, diagnosis = diagnosed(pulses_of(warm, "BGR"), expect=[warm])
    assert diagnosis.cause == "colour-order"
    assert "a byte too many or too few" in diagnosis.remedy


@pytest.mark.parametrize(("when", "side"), [("late", "left"), ("early", "right")])
def test_a_colour_at_the_wrong_end_of_its_word_is_shifted_within_its_pixel(when, side):
    meant = ["123456", "a0b1c2", "5a6b7c"]
    sent = ["00" + each[:4] if when == "late" else each[2:] + "00" for each in meant]
    _, diagnosis = diagnosed(pulses_of(sent, "RGB"), order="RGB", expect=[meant])
    assert (diagnosis.cause, f"8 bits {when} within" in diagnosis.evidence) == ("shifted", True)
    assert f"{side} by 8 bits" in diagnosis.remedy


@pytest.mark.parametrize(("frames", "mhz"), [(3, 12), (3, 50), (100, 12), (100, 24)])
def test_an_unexplained_pulse_is_described_with_advice_only_on_what_the_capture_lacks(frames, mhz):
    pulses = pulses_of(COLOURS) * frames
    pulses[500] = [1250, 500]
    text = check(sample([wave_of(pulses)], mhz * 10**6)).unexplained
    assert re.search(r"12[456]0 ns", text)
    assert ("24 MHz" in text, "longer capture" in text) == (mhz < 24, False)
