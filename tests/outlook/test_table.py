"""The outlook of plain measurements, at each edge of the table in docs/outlook.md.

The figures are those of the part table: an SK6812 reads a 0 up to 458 ns and a 1 from 500 (late)
or 521 (first generation), and latches after 64 or 44 µs.
"""

import pytest

from sk6812.chips import find_chip
from sk6812.outlook.part_trial import PulseWidths
from sk6812.outlook.predict import predict
from sk6812.parts import find_part, parts_sold_as
from sk6812.protocol.clock import Clock, sampled_clock
from sk6812.protocol.highs import two_kinds

EXACT = Clock(1, 1, exact=True)
AT_24_MHZ = sampled_clock(24_000_000)


def pulses(zero=300, one=750, low=950, rest=300_000, period=1250, chip="sk6812", more=()):
    highs = {ns: 500 for ns in (zero, one) if ns} | dict(more)
    # Our own threshold lies between the two highs, so that only the parts can misread them.
    threshold = (zero + one) / 2 if zero and one else None
    rests = {rest: 3} if rest else {}
    return PulseWidths(
        EXACT,
        find_chip(chip),
        highs,
        {500: 9, low: 9},
        rests,
        {period: 999},
        threshold_ns=threshold,
    )


def on(part, **widths):
    return predict(pulses(**widths), [find_part(part)]).verdict


@pytest.mark.parametrize(
    ("width", "works", "marginal", "fails"),
    [
        ("zero", 458, (459, 520), 521),
        ("one", 521, (520, 459), 458),
        ("low", 39_599, (39_600, 48_400), 48_401),
        ("rest", 48_401, (48_400, 39_600), 39_599),
        ("period", 725, (724, 580), 579),
    ],
)
def test_one_part_at_each_edge(width, works, marginal, fails):
    verdicts = [on("sk6812-gen1", **{width: ns}) for ns in (works, *marginal, fails)]
    assert verdicts == ["works", "marginal", "marginal", "fails"]


def test_pause_must_stay_under_half_of_a_latch_time_that_is_only_an_upper_bound():
    verdicts = [on("ws2812b-2014", low=ns) for ns in (4_999, 5_000, 11_000, 11_001)]
    assert verdicts == ["works", "marginal", "marginal", "fails"]


def test_period_that_was_never_measured_is_a_risk_at_most():
    assert [on("ws2812b-v5", period=ns) for ns in (900, 800, 400)] == ["works"] + ["marginal"] * 2


def test_parts_that_disagree_are_named():
    outlook = predict(pulses(zero=500, chip="ws2812b"))
    assert outlook.verdict == "marginal"
    assert {part.part: part.verdict for part in outlook.parts} == {
        "ws2812b-2014": "works",
        "ws2812b-v5": "marginal",
        "ws2812e": "fails",
        "ws2812e-v5": "works",
    }
    assert (
        "500 ns will be read as 1s by WS2812E LEDs, and perhaps by WS2812B-V5;" in outlook.headline
    )
    assert outlook.margin_ns == 458 - 500
    assert (outlook.on("zeros"), outlook.on("ones")) == ("marginal", "works")


def test_margin_is_that_of_the_nearest_part():
    outlook = predict(pulses(zero=300, one=600))
    assert (outlook.verdict, outlook.margin_ns) == ("works", 600 - 521)
    assert "the 1 bits have 79 ns of margin" in outlook.headline
    assert "one LED of each" in outlook.message
    assert "cannot show whether the voltage" in outlook.message


def test_several_chips_span_all_their_parts():
    either = parts_sold_as(find_chip("sk6812"), find_chip("ws2812b"))
    assert predict(pulses(one=600), either).risks["ones"].parts == ["WS2812B (2014)"]


def test_steady_width_is_its_mean_and_any_other_its_extreme_less_a_sample():
    def verdict(zeros):
        highs = zeros | {20: 500}
        return predict(PulseWidths(AT_24_MHZ, find_chip("sk6812"), highs, {}, {}, {30: 9})).verdict

    assert verdict({10: 100, 11: 900}) == "works"  # 454 ns
    assert verdict({11: 900, 12: 100}) == "marginal"  # 462 ns
    assert verdict({7: 999, 12: 1}) == "works"  # 500 ns, less 42
    assert verdict({7: 999, 13: 1}) == "marginal"


@pytest.mark.parametrize(
    ("zero", "one", "risk"),
    [(200, 400, "ones"), (330, 440, "ones"), (570, 900, "zeros"), (667, 1333, "zeros")],
)
def test_two_kinds_are_zeros_and_ones_wherever_the_threshold_lies(zero, one, risk):
    outlook = predict(pulses(zero, one, period=2500))
    assert (outlook.verdict, list(outlook.risks)) == ("fails", [risk])


def test_one_lit_led_in_a_long_strip_is_a_kind():
    assert predict(pulses(210, None, more={420: 8})).on("ones") == "fails"


@pytest.mark.parametrize(
    "highs",
    [
        {250: 700, 375: 100},  # the last bit of each byte takes a cycle longer
        {750: 700, 875: 100},
        {750: 700, 1100: 1},
        dict.fromkeys(range(200, 401), 3),
        dict.fromkeys(range(650, 1001), 3),
    ],
)
def test_uneven_highs_of_a_dark_or_a_white_strip_are_one_kind(highs):
    outlook = predict(pulses(None, None, more=highs))
    assert outlook.verdict == "works"
    assert ("no 1" if max(highs) < 500 else "no 0") in outlook.message


def test_jitter_that_fills_neighbouring_sample_counts_is_one_kind():
    highs = {1: 50, 2: 470, 3: 480, 4: 10}  # 200 to 400 ns
    assert two_kinds(highs, sampled_clock(8_000_000), find_chip("sk6812")).ones is None


def test_stragglers_between_two_kinds_do_not_join_them():
    highs = {13: 489, 14: 2096, 15: 14, 16: 2, 17: 69, 18: 1144, 19: 76}
    kinds = two_kinds(highs, AT_24_MHZ, find_chip("sk6812"))
    assert (kinds.zeros.mean_ns, kinds.ones.mean_ns) == pytest.approx((576, 750), abs=2)


def test_highs_of_one_kind_between_the_windows_may_be_zeros():
    assert predict(pulses(None, 560)).verdict == "marginal"
    assert predict(pulses(None, 600)).verdict == "works"


def test_a_few_odd_pulses_do_not_move_the_cut():
    highs = two_kinds({40: 2, 300: 40, 750: 8, 1200: 1, 90_000: 1}, EXACT, find_chip("sk6812"))
    counts = [kind.count for kind in (highs.spikes, highs.zeros, highs.ones, highs.stretched)]
    assert counts == [2, 40, 9, 1]


@pytest.mark.parametrize(("odd_ns", "risk"), [(42, "spikes"), (1_400, "stretched")])
def test_pulse_that_is_no_bit_is_a_risk(odd_ns, risk):
    outlook = predict(pulses(more={odd_ns: 1}))
    assert (outlook.verdict, list(outlook.risks)) == ("marginal", [risk])


def test_very_short_zeros_are_no_spikes():
    assert predict(pulses(zero=62)).verdict == "works"


def test_one_frame_says_that_it_shows_no_reset():
    outlook = predict(pulses(rest=None))
    assert outlook.verdict == "works"
    assert "no reset between two frames" in outlook.message


def test_lows_can_be_parted_as_the_driver_meant_them():
    assert predict(pulses(low=10_000, rest=None).with_resets_from(9_000)).on("reset") == "fails"
    assert predict(pulses(rest=100_000).with_resets_from(200_000)).on("pause") == "fails"


def test_unknown_without_a_measured_part_or_under_8_mhz():
    assert predict(pulses(chip="ws2815")).verdict == "unknown"
    for hertz, verdict in ((8_000_000, "works"), (6_000_000, "unknown")):
        slow = PulseWidths(sampled_clock(hertz), find_chip("sk6812"), {2: 9, 6: 9}, {}, {}, {10: 9})
        assert predict(slow).verdict == verdict


@pytest.mark.parametrize("chip", ["sk6812", "ws2815"])
def test_garbled_picture_fails_whatever_the_part(chip):
    outlook = predict(pulses(chip=chip), corrupts="frames start again without a reset")
    assert outlook.verdict == "fails"
    assert "frames start again" in outlook.headline


def test_doubt_is_marginal_at_best():
    assert predict(pulses(), may_corrupt="DOUT is flat").verdict == "marginal"
    assert predict(pulses(zero=570), may_corrupt="DOUT is flat").verdict == "fails"


def test_effect_predicts_no_symptom_that_the_outlook_denies():
    def effect(**widths):
        return predict(pulses(**widths)).effect("zeros", "the strip turns white")

    assert effect(zero=403).startswith("Probably none")
    assert effect(zero=480) == "Possibly: the strip turns white."
    assert effect(zero=470, chip="ws2812b") == "Possibly, on WS2812E: the strip turns white."
    assert effect(zero=570) == "The strip turns white."
