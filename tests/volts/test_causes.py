"""The five causes of volts, and the outlook of an analog capture, through `ledwire.check`."""

import numpy as np
import pytest

import ledwire
from sk6812.chips import find_chip
from support.scopes import COLOURS, STEP_NS, scoped, source_of
from support.waves import errors_of


def checked(din, vdd=None, chip="sk6812", **others):
    return ledwire.check(source_of(din, **others), chip=chip, vdd=vdd)


def causes(report):
    return [diagnosis.cause for diagnosis in report.diagnoses]


@pytest.mark.parametrize(
    ("trace", "vdd", "cause", "outlook"),
    [
        ({}, None, None, "works"),
        ({"rise": 50, "fall": 50}, None, None, "works"),
        ({"high": 3.3}, 4.3, None, "works"),
        ({"high": 3.3}, None, "low-level", "marginal"),
        ({"high": 2.0}, None, "low-level", "marginal"),
        ({"high": 0.5}, None, "low-level", "fails"),
        ({"low": 2.2}, None, "ground-offset", "marginal"),
        ({"low": 2.0, "high": 7.0}, 5, "ground-offset", "marginal"),
        ({"low": 4.0, "high": 9.0}, None, "ground-offset", "fails"),
        ({"low": -2.0, "high": 3.0}, 5, "ground-offset", "marginal"),
        ({"high": 12}, None, "over-voltage", "marginal"),
        ({"high": 5}, 4, "over-voltage", "marginal"),
        ({}, 7, "over-voltage", "marginal"),
        ({"high": 3.9}, 3.3, "supply-sag", "marginal"),
        ({"rise": 220}, None, "slow-edges", "marginal"),
        ({"rise": 400}, None, "slow-edges", "marginal"),
        ({"rise": 300, "fall": 300}, 5, "slow-edges", "marginal"),
        ({"fall": 250}, None, "slow-edges", "marginal"),
        ({"fall": 600, "zero": 400, "period": 5000}, None, "slow-edges", "fails"),
        ({"rise": 50, "fall": 50, "zero": 580, "one": 900}, None, "long-zero", "fails"),
    ],
    ids=str,
)
def test_one_fault_gets_one_cause_that_explains_every_error(trace, vdd, cause, outlook):
    report = checked(scoped(**trace), vdd)
    assert (causes(report), report.outlook.verdict) == ([cause] if cause else [], outlook)
    assert {rule for each in report.diagnoses for rule in each.explains} == errors_of(report)


def test_width_that_the_edges_spoil_is_no_fault_of_the_driver():
    report = checked(scoped(fall=100, zero=390))  # a 0 is 454 ns halfway up
    assert (errors_of(report), causes(report)) == ({"t0h"}, ["slow-edges"])
    assert "longer than the driver sends it" in report.diagnoses[0].evidence


def test_low_level_and_slow_edges_are_two_faults():
    assert causes(checked(scoped(high=3.3, rise=200, fall=200))) == ["slow-edges", "low-level"]


@pytest.mark.parametrize("lowest_v", [3.2, 4.2])
def test_data_that_outlasts_a_sagging_supply_is_no_over_voltage(lowest_v):
    din = scoped(frames=[COLOURS * 4])
    supply = np.interp(np.arange(len(din)), [8000, 14000, 24000, 28000], [5, lowest_v, lowest_v, 5])
    report = checked(din, "VDD", VDD=supply)
    assert "input-range" in errors_of(report)
    assert causes(report) == ["supply-sag"]


def test_ringing_is_told_from_a_wrong_level():
    din = scoped()
    (diagnosis,) = checked(din + 2 * np.gradient(din)).diagnoses
    assert diagnosis.cause == "over-voltage"
    assert "ground spring" in diagnosis.remedy


@pytest.mark.parametrize(
    ("high", "named"), [(2.0, ["low-level"]), (3.3, ["low-level", "dead-led"]), (5, ["dead-led"])]
)
def test_silent_led_is_dead_unless_its_input_is_surely_too_weak(high, named):
    din = scoped(high=high)
    assert causes(checked(din, DOUT=np.zeros(len(din)))) == named


def test_weak_dout_is_a_risk_and_no_more():
    din = scoped(frames=[COLOURS * 2])
    dout = np.roll(scoped(high=1.2, frames=[COLOURS * 2], zero=288, one=610), 10)
    din = din[: len(dout)]
    dout[: 6000 + 24 * 125] = 0
    report = checked(din, DOUT=dout)
    assert (causes(report), report.outlook.verdict) == (["low-level"], "marginal")
    assert report.diagnoses[0].evidence.startswith("The high level on DOUT is 1.2 V")


def test_no_symptom_is_predicted_as_certain_unless_the_outlook_fails():
    assert checked(scoped(high=3.3)).diagnoses[0].effect.startswith("Possibly: ")
    assert checked(scoped(high=0.5)).diagnoses[0].effect.endswith("the strip stays dark.")


def test_outlook_says_whether_it_knows_the_volts():
    assert "voltage" not in checked(scoped()).outlook.message
    assert "levels were not checked" in checked(scoped().clip(max=2)).outlook.message


def test_warning_on_an_assumed_supply_does_not_count_under_strict():
    assert checked(scoped(high=3.3)).ok(strict=True)
    assert not checked(scoped(high=3.3), vdd=5).ok(strict=True)


@pytest.mark.parametrize("gain", [0.3, 0.4, 0.5, 0.6])
@pytest.mark.parametrize("from_ns", [90_000, 300_000], ids=["in mid-frame", "the second frame"])
def test_highs_that_weaken_are_still_decoded_and_are_a_low_level(gain, from_ns):
    volts = scoped(frames=[COLOURS] * 2)
    volts[from_ns // STEP_NS :] *= gain
    assert [frame.pixels for frame in ledwire.decode(source_of(volts))] == [COLOURS] * 2
    assert causes(checked(volts, 5)) == ["low-level"]


@pytest.mark.parametrize("step_v", [-2, -1.5, 1, 2])
def test_a_ground_that_moves_between_frames_is_an_offset_and_loses_no_frame(step_v):
    volts = scoped(frames=[COLOURS] * 2)
    volts[len(volts) // 2 :] += step_v
    report = checked(volts, 5)
    assert (report.frames, causes(report)) == (2, ["ground-offset"])
    assert errors_of(report) <= {"input-range", "vil"}


def test_zeros_that_end_before_they_settle_are_slow_edges_and_settled_ones_a_low_level():
    black = [["000000"] * 4]
    assert causes(checked(scoped(rise=300, frames=black), 5)) == ["slow-edges"]
    assert causes(checked(scoped(high=3.3, rise=50, fall=50, frames=black), 5)) == ["low-level"]


def test_a_trace_that_is_upside_down_blames_the_scope_and_predicts_nothing():
    report = checked(-scoped())
    (diagnosis,) = report.diagnoses
    assert (diagnosis.cause, report.outlook.verdict) == ("inverted", "unknown")
    assert "channel's invert" in diagnosis.remedy
    assert ledwire.check(source_of(-scoped()), invert=True).ok()


@pytest.mark.parametrize("chip", ["ws2811", "ws2813", "pl9823", "sk6812"])
@pytest.mark.parametrize(
    ("low_v", "named"), [(-1.7, True), (-0.2, False), (0.4, False), (2.5, True)]
)
def test_a_ground_offset_is_found_whatever_the_chip(chip, low_v, named):
    zero, one, period = find_chip(chip).typical_ns
    report = checked(scoped(4.8 + low_v, low_v, zero=zero, one=one, period=period), chip=chip)
    assert causes(report) == (["ground-offset"] if named else [])
    assert report.ok() != named


def test_a_low_that_suits_12_volt_logic_is_no_offset():
    assert causes(checked(scoped(12, 2.0, zero=320, one=640), chip="ws2811")) == []


def test_only_edges_slower_than_a_bit_point_to_a_resistor_of_kilohms():
    assert "kilohms" in checked(scoped(fall=600, zero=400, period=5000)).diagnoses[0].remedy
    assert "kilohms" not in checked(scoped(rise=220)).diagnoses[0].remedy


@pytest.mark.parametrize("constant_ns", [400, 600, 900, 3000, 10_000])
def test_edges_that_leave_no_bits_are_blamed_on_the_resistor(constant_ns):
    with pytest.raises(ledwire.LedwireError, match="series resistor"):
        checked(scoped(rise=constant_ns, fall=constant_ns, frames=[COLOURS * 4] * 2))
