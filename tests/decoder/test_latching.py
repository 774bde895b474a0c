"""A healthy LED is not blamed, whenever it latches and whatever its own highs are."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sk6812.parts import PARTS
from support import strategies
from support.heard import Heard
from support.waves import LEAD_NS, check, errors_of, pulses_of, sample, through_led, wave_of

COLOURS = random.Random(3).randbytes(18).hex(" ", 3).split()
OWN_HIGHS = [(part.dout_zero_ns, part.dout_one_ns) for part in PARTS]


@pytest.fixture(params=["plugin", "batch"])
def judge(request):
    def judged(sampled, hops=1, **options):
        if request.param == "plugin":
            return Heard(sampled, hops, **options)
        return check(sampled, range(0, sampled.samples, 50_021), douts=[f"DOUT@{hops}"], **options)

    return judged


def paused(bit, low, frames=2, colours=COLOURS):
    pulses = pulses_of(colours)
    pulses[bit][1] = low
    return wave_of(pulses * frames)


@settings(max_examples=3 * settings.default.max_examples)
@given(st.data(), st.integers(5_000, 200_000), st.integers(-200, 200), strategies.rates())
def test_a_healthy_led_gets_no_forwarding_error(data, latch, ppm, hertz):
    colour = data.draw(strategies.colours())
    sent = [
        [colour] * leds for leds in data.draw(st.lists(st.integers(1, 6), min_size=1, max_size=3))
    ]
    # Every LED reads these highs rightly, but coarse samples can put them on our threshold.
    zero, one = data.draw(st.integers(250, 400)), data.draw(st.integers(560, 900))
    pulses = [
        pulse for frame in sent for pulse in pulses_of(frame, zero=zero, one=one, reset=200_000)
    ]
    lows = st.one_of(st.integers(4_000, 210_000), st.integers(latch - 100, latch + 100))
    for at in data.draw(st.lists(st.integers(0, len(pulses) - 2), max_size=4)):
        pulses[at][1] = data.draw(lows)
    # One low that latches and one that does not, but looks as long, cannot be told from an LED
    # that takes too many bits.
    close = [low >= latch for _, low in pulses if abs(low - latch) <= 3e9 / hertz]
    assume(len(set(close)) < 2)
    din = dout = wave_of(pulses)
    hops, widened = data.draw(st.sampled_from([1, 1, 2, 3])), data.draw(st.integers(-40, 40))
    highs = data.draw(st.sampled_from(OWN_HIGHS))
    for hop in range(hops):
        threshold = sum(highs if hop else (zero, one)) / 2
        dout = through_led(dout, highs=highs, delay=200, threshold=threshold, latch=latch)
    dout[1::2] = [fall + widened for fall in dout[1::2]]
    waves = [[round(edge * (1 + ppm / 1e6)) for edge in wave] for wave in (din, dout)]
    sampled = sample(waves, hertz, data.draw(st.integers(0, 249)))
    assert "forwarding" not in errors_of(Heard(sampled, hops))


@pytest.mark.parametrize("colours", [COLOURS, ["000000"] * 6])
@pytest.mark.parametrize("bit", [10, 47, 61, 140])
def test_a_low_that_latches_the_led_early_is_a_gap_on_din(judge, bit, colours):
    din = paused(bit, 12_000, colours=colours)
    findings = judge(sample([din, through_led(din, latch=10_000)])).findings
    (gap,) = [finding for finding in findings if finding.severity == "error"]
    assert (gap.rule, gap.channel, gap.count) == ("gap", "DIN", 2)
    assert (gap.first.pixel, gap.first.bit) == divmod(bit, 24)
    assert "LED 0 (the first) latched" in gap.message


def test_the_same_low_is_only_a_stall_if_the_led_rides_it_out(judge):
    din = paused(47, 12_000)
    assert [each.rule for each in judge(sample([din, through_led(din)])).findings] == ["stall"]


def test_a_gap_that_latches_is_counted_once(judge):
    din = paused(47, 30_000)
    (gap,) = judge(sample([din, through_led(din, latch=10_000)])).findings
    assert (gap.rule, gap.count) == ("gap", 2)


def test_an_led_that_rides_out_a_short_reset_leaves_the_error_to_the_reset(judge):
    din = paused(47, 100_000)
    assert errors_of(judge(sample([din, through_led(din, latch=180_000)]))) == {"reset"}


@pytest.mark.parametrize("bits", [1, 2, 5])
def test_a_capture_may_end_just_after_a_reset_that_was_ridden_out(judge, bits):
    din = paused(47, 100_000)
    cut = sample([din, through_led(din, latch=180_000)], end=din[2 * (48 + bits)] - 100)
    assert errors_of(judge(cut)) == {"reset"}


def test_an_led_that_rides_out_a_full_reset_is_blamed(judge):
    din = wave_of(pulses_of(COLOURS) * 2)
    assert errors_of(judge(sample([din, through_led(din, latch=400_000)]))) == {"forwarding"}


@pytest.mark.parametrize("chip", ["ws2812b", "sk6812"])
@pytest.mark.parametrize("hertz", [12_000_000, 24_000_000])
@pytest.mark.parametrize("rest", [60_000, 150_000, 220_000])
def test_an_led_that_needs_a_longer_reset_than_its_datasheets_is_not_the_cause(chip, hertz, rest):
    din = wave_of(pulses_of(COLOURS, zero=350, one=800, reset=rest) * 5)
    dout = through_led(din, highs=(343, 673), delay=221, latch=238_000)
    for start in (0, din[300] + 900, din[287] + 2000):
        report = check(sample([din, dout], hertz, start), chip=chip)
        assert [each.cause for each in report.diagnoses] == ["short-reset"]
        assert (report.verdict, report.unexplained) == ("fail", None)
        assert report.outlook.verdict != "works"


@pytest.mark.parametrize("bit", [47, 61])
def test_an_led_that_rides_out_a_pause_as_long_as_a_reset_is_not_the_cause(bit):
    frames = [pulses_of(COLOURS, zero=350, one=800, reset=600_000) for _ in range(4)]
    frames[2][bit][1] = 55_000
    din = wave_of([pulse for frame in frames for pulse in frame])
    dout = through_led(din, highs=(343, 673), delay=221, latch=238_000)
    report = check(sample([din, dout]), chip="ws2812b")
    assert [each.cause for each in report.diagnoses] == ["interrupt"]


def test_a_bridged_led_is_not_taken_for_one_that_needs_a_longer_reset():
    din = wave_of(pulses_of(COLOURS, reset=250_000) * 5)
    assert [each.cause for each in check(sample([din, din])).diagnoses] == ["wrong-hops"]


@pytest.mark.parametrize("one", [560, 600])
def test_an_led_is_not_blamed_for_ones_that_coarse_samples_show_as_zeros(judge, one):
    din = wave_of(pulses_of(COLOURS, one=one, period=1200) * 3)
    dout = through_led(din, threshold=490)
    result = judge(sample([din, dout], 8_000_000))
    assert "forwarding" not in errors_of(result)
    assert ("undersampled", "DIN") in [(each.rule, each.channel) for each in result.findings]
    report = check(sample([din, dout], 8_000_000))
    assert [each.cause for each in report.diagnoses] == ["short-one"]
    assert report.forwarding[0].verdict == "unproven"


@pytest.mark.parametrize(
    ("low", "latch", "rule"), [(12_000, 10_000, "gap"), (100_000, 180_000, "reset")]
)
def test_ones_that_show_as_zeros_do_not_get_an_led_blamed_for_a_pause(judge, low, latch, rule):
    pulses = pulses_of(COLOURS, one=600, period=1200)
    pulses[47][1] = low
    din = wave_of(pulses * 3)
    sampled = sample([din, through_led(din, threshold=490, latch=latch)], 8_000_000)
    errors = errors_of(judge(sampled))
    assert rule in errors
    assert "forwarding" not in errors
    assert check(sampled).forwarding[0].verdict == "unproven"


def test_an_led_is_not_blamed_if_every_one_of_a_frame_shows_as_a_zero(judge):
    # Each bit is exactly 10 samples, and each 1 covers only 4 of them.
    din = wave_of(pulses_of(COLOURS, one=600), lead=LEAD_NS + 10)
    assert "forwarding" not in errors_of(judge(sample([din, through_led(din)], 8_000_000)))


def test_a_pause_in_the_last_block_of_a_long_frame_does_not_get_the_led_blamed(short_buffers):
    din = paused(24 * 118 - 1, 12_000, frames=1, colours=COLOURS * 20)
    sampled = sample([din, through_led(din, latch=10_000)])
    assert errors_of(check(sampled, range(0, 80_000, 5003))) == {"gap"}


def test_an_led_that_turns_clear_zeros_into_ones_is_blamed_with_coarse_samples_too(judge):
    din = wave_of(pulses_of(COLOURS, one=600, period=1200) * 3)
    dout = through_led(din, highs=(750, 750))
    assert "forwarding" in errors_of(judge(sample([din, dout], 8_000_000)))


def test_an_led_that_keeps_nothing_is_not_passed_for_resets_on_the_limit():
    din = wave_of(pulses_of(COLOURS, reset=200_000) * 2, lead=100_000)
    report = check(sample([din, through_led(din, 0)]))
    assert (errors_of(report), report.forwarding[0].verdict) == (set(), "unproven")


@pytest.mark.parametrize("keeps", [23, 25, 48])
@pytest.mark.parametrize("low", [12_000, 100_000])
def test_a_pause_does_not_hide_an_led_that_miscounts(judge, keeps, low):
    din = paused(71, low)
    dout = through_led(din, keeps, latch=10_000)
    assert "forwarding" in errors_of(judge(sample([din, dout])))


def test_a_pause_does_not_hide_a_flipped_bit(judge):
    din = paused(47, 12_000, frames=1)
    dout = through_led(din, latch=10_000)
    dout[-1] = dout[-2] + 288 + 610 - (dout[-1] - dout[-2])
    assert "forwarding" in errors_of(judge(sample([din, dout])))


def test_a_probe_further_down_is_not_taken_for_a_latch_at_the_first_of_many_pauses(judge):
    pulses = pulses_of(COLOURS)
    for pulse in pulses[23:-1:24]:
        pulse[1] = 7_000
    din = wave_of(pulses)
    assert errors_of(judge(sample([din, through_led(din, 48)]))) == {"forwarding"}


@pytest.mark.parametrize(("hops", "latch", "low"), [(40, 10_000, 12_000), (40, 180_000, 100_000)])
def test_leds_far_up_the_strip_may_latch_as_they_like_too(judge, hops, latch, low):
    din = dout = paused(24 * 45 - 1, low, 1, COLOURS * 16)
    for _ in range(hops):
        dout = through_led(dout, delay=250, threshold=450, latch=latch)
    assert errors_of(judge(sample([din, dout]), hops)) == {"gap" if low < 50_000 else "reset"}


def test_frames_that_run_together_for_us_are_followed_for_as_long_as_they_last(short_buffers):
    din = wave_of(pulses_of(COLOURS, reset=15_000) * 60)
    sampled = sample([din, through_led(din, latch=10_000)], start=LEAD_NS + 40_000, end=din[-9])
    for cuts in ((), range(0, sampled.samples, 5003)):
        (gap,) = [each for each in check(sampled, cuts).findings if each.severity == "error"]
        assert (gap.rule, gap.count) == ("gap", 59)


def test_only_the_first_led_that_latches_is_named():
    din = paused(71, 12_000, frames=1)
    first = through_led(din, latch=10_000)
    report = check(sample([din, first, through_led(first, threshold=450, latch=10_000)]))
    assert [(f.rule, f.count) for f in report.findings if f.severity == "error"] == [("gap", 1)]


@pytest.mark.parametrize("hertz", [12_000_000, 16_000_000, 24_000_000, 100_000_000])
@pytest.mark.parametrize(("colour", "high"), [("000000", 436), ("000000", 290), ("ffffff", 585)])
@pytest.mark.parametrize("chip", ["sk6812", "ws2812b"])
def test_an_leds_own_black_or_white_is_read_whatever_chip_is_named(chip, colour, high, hertz):
    wave = wave_of(pulses_of([colour] * 3, zero=high, one=high, period=1257))
    heard = Heard(sample([wave], hertz), chip=chip, reshaped=True)
    assert (heard.frames["DIN"], heard.findings) == ([[colour] * 3], [])


def test_one_long_high_does_not_teach_that_the_ones_are_zeros():
    pulses = pulses_of(["0f0f0f"], zero=300, one=500, period=800)
    pulses[-1][0] = 900
    heard = Heard(sample([wave_of(pulses)], 10_000_000), chip="ws2818a", reshaped=True)
    assert heard.frames["DIN"] == [["0f0f0f"]]


def test_own_highs_that_could_be_either_bit_are_one_colour_and_in_doubt():
    wave = wave_of(pulses_of(["000000"] * 3, zero=480, period=1257))
    result = Heard(sample([wave]), reshaped=True)
    assert set(result.frames["DIN"][0]) <= {"000000", "ffffff"}
    assert [finding.rule for finding in result.findings] == ["undersampled"]


@pytest.mark.parametrize("bit", [2, 13])
def test_a_capture_may_start_in_a_pause_before_the_led_has_its_pixel(judge, bit):
    din = paused(bit, 120_000)
    dout = through_led(din, latch=150_000)
    assert "forwarding" not in errors_of(judge(sample([din, dout], start=din[2 * bit + 1] + 9000)))


def test_an_led_that_miscounts_a_whole_first_frame_is_still_blamed(judge):
    din = wave_of(pulses_of(COLOURS), 100_000)
    assert errors_of(judge(sample([din, through_led(din, keeps=23)]))) == {"forwarding"}


@pytest.mark.parametrize("colours", [COLOURS, ["000000"] * 6])
@pytest.mark.parametrize("chip", ["sk6812", "ws2812b"])
def test_zeros_of_dout_that_fall_between_samples_are_no_fault(judge, chip, colours):
    din = wave_of(pulses_of(colours, zero=350, one=800) * 2)
    dout = through_led(din, highs=(200, 688), delay=204)
    for start in range(0, 250, 25):
        assert "forwarding" not in errors_of(
            judge(sample([din, dout], 4_000_000, start), chip=chip)
        )


def test_a_dout_that_is_flat_where_a_one_is_due_fails_at_any_rate(judge):
    assert errors_of(judge(sample([wave_of(pulses_of(COLOURS)), []], 4_000_000))) == {"forwarding"}
