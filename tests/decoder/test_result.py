"""The decoder ends with one result, which is that of `ledwire check`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sk6812.result import RESULTS
from support.heard import Heard
from support.waves import check, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]


def results_of(heard):
    return [(name, each.text) for name in RESULTS for each in heard.annotations[name]]


@pytest.mark.parametrize(
    ("hertz", "timing", "chip", "result", "opening"),
    [
        (24e6, {}, "sk6812", "pass", "PASS: no problems found"),
        (24e6, {"zero": 400}, "sk6812", "pass", "PASS: no problems found"),
        (8e6, {}, "sk6812", "unproven", "UNPROVEN: the samples are too coarse"),
        (24e6, {}, "gs8208", "unproven", "UNPROVEN: no datasheet gives"),
        (24e6, {"zero": 500, "one": 800}, "ws2812b", "at-risk", "AT RISK: the 0 bits"),
        (24e6, {"zero": 480}, "sk6812", "fail", "FAIL: the 0 bits are too long"),
    ],
)
def test_the_decoder_gives_one_result(hertz, timing, chip, result, opening):
    sampled = sample([wave_of(pulses_of(COLOURS, **timing) * 3)], int(hertz))
    ((name, text),) = results_of(Heard(sampled, chip=chip))
    assert name == result == check(sampled, chip=chip).result
    assert text.startswith(opening)


@given(
    st.integers(200, 560),
    st.integers(560, 1000),
    st.sampled_from([1200, 1250, 1400]),
    st.sampled_from([40_000, 100_000, 400_000]),
    st.sampled_from([5, 8, 12, 24]),
    st.sampled_from(["sk6812", "ws2812b", "ws2815"]),
    st.booleans(),
)
def test_it_is_the_result_of_the_command(zero, one, period, reset, megahertz, chip, probed):
    din = wave_of(pulses_of(COLOURS, zero=zero, one=one, period=period, reset=reset) * 4)
    sampled = sample([din, through_led(din)][: 1 + probed], megahertz * 10**6)
    ((name, _),) = results_of(Heard(sampled, chip=chip))
    assert name == check(sampled, chip=chip, douts=["DOUT"] * probed).result


def test_once_a_cause_is_known_later_findings_do_not_point_the_other_way():
    pulses = pulses_of(COLOURS)
    pulses[30][1] = 70_000
    heard = Heard(sample([wave_of(pulses * 16)]))
    assert heard.annotations["cause"][0].text.startswith("interrupt: ")
    last = [each.text for each in heard.annotations["error"] if each.text.startswith("reset")][-1]
    assert "inside a frame" in last
