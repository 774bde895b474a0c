"""What a DOUT tells of the LED that sends it."""

import re

import pytest

import ledwire
from sk6812.chips import find_chip
from sk6812.parts import PARTS
from support.chips import on_the_wire
from support.strategies import typical_pulses
from support.waves import check, pulses_of, sample, through_led, wave_of

COLOURS = ["ff8000", "123456", "a5c30f"] * 3


def din(colours=COLOURS, **timing):
    timing = {"one": 850, "period": 1263, **timing}
    return wave_of(pulses_of(colours, **timing) * 3)


def behind(wave, highs, delay, chip="sk6812", hertz=24_000_000, cuts=()):
    out = through_led(wave, highs=highs, delay=delay, threshold=600)
    return check(sample([wave, out], hertz), cuts, chip=chip)


@pytest.mark.parametrize("hertz", [24_000_000, 100_000_000])
@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.id)
def test_each_part_resembles_itself_first_or_its_twin(part, hertz):
    report = behind(din(), (part.dout_zero_ns, part.dout_one_ns), part.delay_ns, hertz=hertz)
    resembles = report.forwarding[0].resembles
    assert part.id in resembles[:2]
    assert len(resembles) <= 3


def test_delay_tells_parts_with_the_same_highs_apart():
    assert behind(din(), (400, 800), 250).forwarding[0].resembles[0] == "ws2812b-2014"
    assert behind(din(), (400, 800), 100).forwarding[0].resembles == ["tx1812cxd"]


def test_zero_that_follows_its_input_is_still_an_sk6812s():
    assert "sk6812-gen1" in behind(din(zero=417), (355, 612), 102).forwarding[0].resembles


def test_delay_is_that_of_one_led():
    wave = out = din()
    for _ in range(3):
        out = through_led(out, highs=(396, 788), delay=252, threshold=600)
    report = check(sample([wave, out]), douts=["DOUT@3"])
    assert report.forwarding[0].resembles[0] == "ws2812b-2014"


def test_part_that_dout_shows_takes_the_place_of_those_sold_under_the_name():
    wave = din(zero=500)
    assert check(sample([wave]), chip="ws2812b").outlook.verdict == "marginal"
    outlook = behind(wave, (396, 788), 252, "ws2812b").outlook
    assert (outlook.verdict, [each.part for each in outlook.parts]) == ("works", ["ws2812b-2014"])


def test_unknown_part_has_a_margin_from_its_own_highs():
    """These are the highs of a real strip that was sold as WS2812B."""
    report = behind(din(), (287, 764), 200, "ws2812b")
    assert report.forwarding[0].resembles == []
    assert report.outlook.verdict == "works"
    assert "resembles no measured part" in report.outlook.message
    assert "threshold is near 52" in report.outlook.message


def test_unknown_part_with_a_low_threshold_puts_good_zeros_at_risk():
    outlook = behind(din(zero=420), (210, 560), 100).outlook
    assert outlook.verdict == "marginal"
    assert "may be read as 1s on the LED before DOUT" in outlook.message


def test_dout_too_weak_for_the_next_led_is_a_risk():
    outlook = behind(din(zero=220), (240, 490), 100).outlook
    assert outlook.verdict == "marginal"
    assert "on DOUT, 1 bits of 4" in outlook.headline


def test_sk6812_is_too_weak_for_an_old_ws2812b_after_it():
    wave = din()
    first = through_led(wave, highs=(285, 612), delay=102)
    second = through_led(first, highs=(396, 788), delay=252)
    outlook = check(sample([wave, first, second])).outlook
    assert outlook.verdict == "marginal"
    assert "on DOUT1, 1 bits of 61" in outlook.headline


@pytest.mark.parametrize(("colours", "hertz"), [(["000000"] * 4, 24e6), (COLOURS, 10e6)])
def test_dark_or_coarse_dout_tells_nothing(colours, hertz):
    report = behind(din(colours), (396, 788), 252, hertz=int(hertz))
    assert report.forwarding[0].resembles == []
    assert "resembles" not in report.outlook.message


def test_blocks_do_not_matter():
    wave = din(COLOURS * 12)
    whole, cut = (behind(wave, (287, 764), 200, cuts=c) for c in ((), range(0, 400_000, 7001)))
    assert (whole.forwarding, whole.outlook) == (cut.forwarding, cut.outlook)


def test_din_in_mid_strip_tells_its_part():
    outlook = check(sample([din(zero=343, one=673)]), chip="ws2812b", reshaped=True).outlook
    assert "ws2812b-v5" in [each.part for each in outlook.parts]
    assert "ws2812b-2014" not in [each.part for each in outlook.parts]


def test_dout_of_a_real_strip_resembles_no_measured_part(shared):
    path = shared / "captures" / "hardware" / "ws2812b-dout.vcd"
    outlook = ledwire.check(path, reshaped=True).outlook
    assert outlook.verdict == "works"
    # Its highs are 287 and 764 ns. The same strip refused zeros of 500 ns.
    assert re.search("resembles no measured part.* threshold is near 52[56] ns", outlook.basis)


@pytest.mark.parametrize("name", ["tm1814", "tm1804", "tm1809", "ws2805", "sk6812rgbw"])
def test_dout_stands_for_no_part_that_the_strip_cannot_carry(name):
    """These are the highs and the delay of a WS2812B-V5, which a rest of 205 µs does not latch."""
    chip = find_chip(name)
    pulses = typical_pulses(chip, [["5a" * chip.format.size] * 6])
    pulses[-1][1] = max(205_000, chip.reset_ns + 5000)
    wave = wave_of(pulses * 3)
    out = through_led(wave, chip.format.kept_bits, highs=(343, 673), delay=221)
    alone, probed = (check(on_the_wire(chip, each), chip=name) for each in ([wave], [wave, out]))
    assert probed.forwarding[0].resembles == []
    assert [each.part for each in probed.outlook.parts] == [e.part for e in alone.outlook.parts]


@pytest.mark.parametrize("chip", ["sk6812", "ws2812b", "ws2812c"])
@pytest.mark.parametrize("highs", [(300, 650), (360, 720)])
def test_outlook_rests_on_just_the_parts_that_the_probe_names(chip, highs):
    report = behind(din(), highs, 160, chip)
    assert [each.part for each in report.outlook.parts] == report.forwarding[0].resembles != []
