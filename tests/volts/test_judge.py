"""The rules of volts. Every limit here is a datasheet's."""

import numpy as np
import pytest

from ledwire import LedwireError
from ledwire.formats.memory import from_samples
from ledwire.survey.supply import find_supply
from support.scopes import COLOURS, REST_NS, STEP_NS, judged, scoped, severities, source_of


def rules(chip="sk6812", vdd=None, **trace):
    return severities(judged(scoped(**trace), chip, vdd))


@pytest.mark.parametrize(
    ("chip", "vdd", "vih", "vil"),
    [
        # (strictest, loosest) at this supply
        ("sk6812", 5, (3.5, 2.6), (1.5, 1.8)),
        ("skc6812mini-rv-000", 5, (3.25, 3.25), (1.5, 1.5)),
        ("skc6812mini-rv-000", 4, (2.6, 2.6), (1.2, 1.2)),
        ("skc6812mini-rv", 5, (3.5, 2.7), (1.5, 1.8)),
        ("skc6805mini-rva", 5, (2.6, 2.6), (1.7, 1.7)),
        ("sk6812hv", 12, (2.3, 2.3), (1.9, 1.9)),
        ("skc6812rgbx", 5, (3.5, 2.7), (1.5, 1.8)),
        ("sk6812-classic", 5, (3.4, 3.4), (1.6, 1.6)),
        ("ws2812b", 4.3, (3.01, 3.01), (1.29, 1.29)),
        ("ws2812b-v5", 5, (2.7, 2.7), (0.7, 0.7)),
        ("ws2815", 12, (3.5, 3.5), (1.5, 1.5)),
    ],
)
def test_each_chip_has_its_own_thresholds(chip, vdd, vih, vil):
    assert rules(chip, vdd, high=vih[0] + 0.03, low=vil[0] - 0.03) == {}
    assert rules(chip, vdd, high=vih[1] - 0.03) == {"vih": "error"}
    assert rules(chip, vdd, high=4.3, low=vil[1] + 0.03) == {"vil": "error"}
    if vih[0] != vih[1]:
        between = rules(chip, vdd, high=vih[1] + 0.03, low=vil[1] - 0.03)
        assert between == {"vih": "warning", "vil": "warning"}


@pytest.mark.parametrize(
    ("chip", "least", "most"),
    [
        ("skc6812mini-rv-000", 3.7, 5.5),
        ("skc6812mini-rv", 3.7, 5.5),
        ("skc6805mini-rva", 3.7, 5.5),
        ("sk6812hv", 9, 14),
        ("skc6812rgbx", 3.7, 5.5),
        ("ws2812b", 3.5, 5.3),
    ],
)
def test_each_chip_has_its_own_supply(chip, least, most):
    found = [rules(chip, vdd, high=3.9) for vdd in (least - 0.05, least, most, most + 0.05)]
    assert found == [{"supply": "error"}, {}, {}, {"supply": "error"}]


@pytest.mark.parametrize(
    ("chip", "high", "found"),
    [
        ("ws2812b", 3.3, "assumed"),  # right up to a supply of 4.71 V
        ("ws2812b", 2.4, "error"),  # 0.7 x 3.5 V is 2.45 V
        ("skc6812mini-rv", 2.65, "warning"),  # under 2.7 V at any supply
        ("sk6812-classic", 3.3, "error"),
    ],
)
def test_without_vdd_only_what_no_legal_supply_mends_counts(chip, high, found):
    assert rules(chip, high=high) == {"vih": found}


def test_wrong_supply_is_not_also_a_wrong_threshold():
    assert rules("ws2812b", 12) == {"supply": "error"}


def test_steady_level_beyond_the_input_is_an_error_where_a_sheet_sets_a_limit():
    assert rules(high=12) == {"input-range": "error"}
    assert rules(high=5, vdd=4) == {"input-range": "error"}
    assert rules(high=5.7) == {"input-range": "assumed"}
    assert rules(high=4, low=-1.2) == {"input-range": "error"}
    assert rules("sk6812hv", high=12) == {}


def test_one_peak_is_a_warning_with_its_place():
    volts = scoped(frames=[COLOURS] * 2)
    second_frame_ns = REST_NS + 47 * 1250 + 300 + 300_000
    volts[(second_frame_ns + 29 * 1250 + 100) // STEP_NS] = 7
    (finding,) = judged(volts).findings
    assert (finding.fault.rule, finding.fault.severity) == ("input-range", "warning")
    assert (finding.frame, finding.pixel, finding.bit, finding.count) == (1, 1, 5, 1)


def test_noise_alone_breaks_no_limit():
    assert rules(noise=0.2, frames=[COLOURS * 10]) == {}
    assert rules("skc6812mini-rv-000", 5, high=3.3, noise=0.1, frames=[COLOURS * 20]) == {}


def test_level_that_droops_for_a_while_is_found_there():
    volts = scoped(frames=[COLOURS * 5])
    volts[(REST_NS + 6 * 24 * 1250 - 100) // STEP_NS :] *= 0.65
    (finding,) = judged(volts, "ws2812b", 5).findings
    assert (finding.fault.rule, finding.pixel, finding.count) == ("vih", 6, 4 * 24)


def test_thresholds_follow_a_supply_that_is_a_channel():
    din = scoped(high=3.3, frames=[COLOURS * 3])
    supply = np.full(len(din), 4.3)
    assert severities(judged(din, "ws2812b", "vdd", VDD=supply)) == {}
    supply[(REST_NS + 4 * 24 * 1250) // STEP_NS :] = 5
    (finding,) = judged(din, "ws2812b", "vdd", VDD=supply).findings
    assert (finding.fault.rule, finding.fault.severity, finding.pixel) == ("vih", "error", 4)


def test_supply_sags_but_neither_a_spike_nor_the_time_before_the_data_does():
    din = scoped(high=3.6)
    supply = np.full(len(din), 5.0)
    supply[:1000] = supply[8000] = 0
    assert judged(din, vdd="VDD", VDD=supply).findings == []
    supply[-2000:-1000] = 3.2
    (finding,) = judged(din, vdd="VDD", VDD=supply).findings
    assert finding.channel == "VDD"
    assert finding.fault.text.startswith("the supply sags to 3.2 V")


@pytest.mark.parametrize(
    ("edges", "found"),
    [
        ({"rise": 60, "fall": 60}, {}),  # a 1 is 700 ns even at VIH
        ({"rise": 220}, {"slow-edge": "warning"}),  # a 1 is 485 ns at VIH and 670 at VIL
        ({"fall": 250, "zero": 400, "period": 2500}, {"slow-edge": "warning"}),
        ({"fall": 600, "zero": 400, "period": 5000}, {"slow-edge": "error"}),  # 614 ns at VIH
        ({"zero": 520}, {}),  # a fault of the driver, with fast edges
        ({"rise": 40, "fall": 40, "zero": 600, "one": 900}, {}),
    ],
)
def test_slow_edges_matter_once_the_bit_depends_on_them(edges, found):
    assert rules(**edges) == found


def test_probe_is_judged_as_the_next_leds_input():
    judgement = judged(scoped(), DOUT=scoped(high=1.2))
    assert [(each.channel, each.fault.rule) for each in judgement.findings] == [("DOUT", "vih")]
    assert not judgement.evidence.breaches[0].fatal


def test_chip_without_stated_levels_is_not_judged():
    judgement = judged(scoped(high=0.5), "ws2811", 12)
    assert judgement.findings == []
    assert judgement.notes["DIN"].startswith("no input thresholds are known for ws2811")


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda volts: volts - volts.mean(), "AC-coupled"),
        (np.negative, "upside down"),
        (lambda volts: volts.clip(max=2.0), "clipped at 2 V"),
        (lambda volts: volts.clip(min=2.0), "clipped at 2 V"),
    ],
)
def test_trace_that_hides_a_level_says_so_and_is_not_judged(spoil, said):
    judgement = judged(spoil(scoped()))
    assert judgement.findings == []
    assert said in judgement.notes["DIN"]
    assert not judgement.evidence.judged


def test_clipped_trace_is_still_judged_on_what_it_shows():
    assert severities(judged(scoped(high=12).clip(max=8))) == {"input-range": "error"}
    assert severities(judged(scoped(low=2.2).clip(max=4))) == {"vil": "error"}


@pytest.mark.parametrize("volts", [scoped(high=2, noise=0), (scoped(high=2) / 0.08).round() * 0.08])
def test_quiet_or_coarse_trace_is_not_clipped(volts):
    judgement = judged(volts)
    assert (severities(judgement), judgement.notes) == ({"vih": "error"}, {})


@pytest.mark.parametrize("edge_ns", [8, 30])
def test_trace_that_stops_dead_at_both_ends_may_be_clipped_and_is_still_judged(edge_ns):
    judgement = judged(scoped(rise=edge_ns, fall=edge_ns).clip(0.3, 2.4))
    assert "may be clipped at 0.3 V and 2.4 V" in judgement.notes["DIN"]
    assert (severities(judgement), judgement.evidence.judged) == ({"vih": "error"}, True)


@pytest.mark.parametrize("edge_ns", [0.01, 8])
def test_noiseless_trace_that_steps_or_settles_off_ground_is_not_clipped(edge_ns):
    judgement = judged(scoped(2.4, 0.3, edge_ns, edge_ns, noise=0).round(2))
    assert (severities(judgement), judgement.notes) == ({"vih": "error"}, {})


def test_line_before_an_inverter_is_not_judged():
    judgement = judged(2 - scoped(high=2), inverted=True)
    assert judgement.findings == []
    assert "--invert" in judgement.notes["DIN"]


@pytest.mark.parametrize("vdd", [4.5, "4.5", " 4.5 V", "4,5v"])
def test_vdd_as_people_write_it(vdd):
    assert find_supply(vdd, source_of(scoped())) == (4.5, None)


def test_channel_that_is_called_by_a_number_comes_first():
    din = scoped()
    source = source_of(din, **{"4": np.full(len(din), 5.0)})
    assert find_supply("4", source).channel.name == "4"
    assert find_supply("4V", source) == find_supply(4, source) == (4, None)


@pytest.mark.parametrize("vdd", ["", "five", "VCC", "nan", "-5", "0", "5000", float("inf"), True])
def test_bad_vdd_is_refused(vdd):
    with pytest.raises(LedwireError, match=r"bad --vdd .*volts"):
        find_supply(vdd, source_of(scoped()))


def test_vdd_is_refused_with_a_logic_capture():
    with pytest.raises(LedwireError, match="only logic levels"):
        find_supply(5, from_samples(scoped() > 2, "100M", "DIN"))
