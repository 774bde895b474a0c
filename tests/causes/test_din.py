"""The right cause on DIN and no other; and none where the waveform does not show one."""

import colorsys
import random

import numpy as np
import pytest

from support.heard import Heard
from support.waves import bits_of, check, errors_of, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"] * 5


def causes(report):
    return [diagnosis.cause for diagnosis in report.diagnoses]


def diagnosed(pulses, **options):
    return check(sample([wave_of(pulses)]), **options)


def test_one_length_of_high_between_the_windows_could_be_either_fault():
    report = diagnosed(pulses_of(["000000"] * 9, zero=490, period=1350))
    assert (errors_of(report), report.diagnoses) == ({"t0h"}, [])


def test_one_slightly_wrong_pulse_has_no_cause():
    pulses = pulses_of(COLOURS) * 2
    pulses[40] = [1150, 500]
    report = diagnosed(pulses)
    assert (errors_of(report), report.diagnoses) == ({"t1h"}, [])


def test_an_interrupts_period_is_in_the_evidence():
    pulses = pulses_of(COLOURS * 10)
    for at in range(100, len(pulses), 812):
        pulses[at] = [pulses[at][0] + 5000, pulses[at][1]]
    (diagnosis,) = diagnosed(pulses).diagnoses
    assert "every 1.02 ms" in diagnosis.evidence
    assert "DMA" in diagnosis.remedy
    assert diagnosis.explains == ["t1h"]


def test_an_interrupt_as_long_as_a_reset_is_still_an_interrupt():
    pulses = [pulse for _ in range(4) for pulse in pulses_of(COLOURS)]
    pulses[600][1] = 260_000
    report = diagnosed(pulses)
    assert (errors_of(report), causes(report)) == ({"partial-pixel"}, ["interrupt"])


def ticking(pause_ns, leds=300, frames=3):
    """A free-running 1 ms timer stretches a low."""
    pulses = [p for _ in range(frames) for p in pulses_of(["5a0033"] * leds, reset=10_300_000)]
    now, due = 0, 137_000
    for pulse in pulses:
        if now >= due:
            due += 1_000_000 * ((now - due) // 1_000_000 + 1)
            pulse[1] += pause_ns
        now += sum(pulse)
    return pulses


@pytest.mark.parametrize("chip", ["sk6812", "ws2812b"])
@pytest.mark.parametrize("pause_us", [30, 60, 90, 120, 250, 400])
def test_a_timer_is_an_interrupt_however_long_it_lasts_and_whatever_its_beat(chip, pause_us):
    report = diagnosed(ticking(1000 * pause_us), chip=chip)
    assert (causes(report), report.advice) == (["interrupt"], [])


def paused(word, pause_ns):
    frame = pulses_of(COLOURS[:16], reset=5_000_000)
    for pulse in frame[word - 1 : -1 : word]:
        pulse[1] += pause_ns
    return frame * 4


@pytest.mark.parametrize("word", [8, 16, 32, 64])
def test_pauses_between_words_as_long_as_a_reset_are_still_byte_gaps(word):
    assert causes(diagnosed(paused(word, 60_000), chip="ws2812b")) == ["byte-gap"]


@pytest.mark.parametrize("pause_us", [12, 25])
def test_an_led_that_latches_at_every_pause_is_not_dead(pause_us):
    report = check(sample([wave_of(paused(8, 1000 * pause_us)), []]), chip="ws2812b")
    assert causes(report) == ["byte-gap"]


def test_whole_frames_are_not_joined_because_pauses_cut_them_into_odd_pieces():
    frame = pulses_of(COLOURS[:9])
    for pulse in frame[63::64]:
        pulse[1] += 35_000
    assert causes(diagnosed(frame * 3)) == ["byte-gap"]


def test_one_pause_after_a_word_of_a_tiny_capture_has_no_cause():
    frame = pulses_of(COLOURS[:3])
    frame[63][1] += 35_000
    report = diagnosed(frame)
    assert (errors_of(report), report.diagnoses) == ({"gap"}, [])


def test_legal_pauses_do_not_hide_a_dead_led():
    assert causes(check(sample([wave_of(paused(8, 12_000)), []]))) == ["dead-led"]


@pytest.mark.parametrize(("leds", "low_us"), [(3, 80), (8, 30), (8, 80), (16, 30), (60, 80)])
def test_bursts_of_whole_frames_have_short_resets(leds, low_us):
    frame = ["5a0033"] * leds
    burst = pulses_of(frame, reset=1000 * low_us) * 4 + pulses_of(frame, reset=5_000_000)
    assert causes(diagnosed(burst * 3)) == ["short-reset"]


@pytest.mark.parametrize("stray", [4, 8])
def test_frames_with_stray_bits_are_not_joined_because_they_add_up(stray):
    frame = pulses_of(COLOURS[:10])
    frame = frame[:stray] + frame
    burst = frame * 5 + frame[:-1] + [[frame[-1][0], 5_000_000]]
    assert causes(diagnosed(burst * 3)) == ["stray-bits"]


@pytest.mark.parametrize(
    ("zero", "one", "period", "expected"),
    [
        (300, 1100, 1450, ["long-one"]),
        (350, 1360, 1710, ["long-one"]),
        (460, 800, 2000, ["long-zero"]),
    ],
)
def test_one_wrong_high_in_a_long_period_is_not_a_wrong_clock(zero, one, period, expected):
    assert causes(diagnosed(pulses_of(COLOURS, zero=zero, one=one, period=period))) == expected


def test_inverted_white_that_could_be_black_resting_high_gets_no_cause():
    def inverted(colours):
        return check(sample([[-1, *wave_of(pulses_of(colours, zero=375, one=875) * 3)]]))

    assert (inverted(["ffffff"] * 9).verdict, inverted(["ffffff"] * 9).diagnoses) == ("fail", [])
    assert causes(inverted(["ffffff"] * 8 + ["ffefff"])) == ["inverted"]


def test_a_probe_further_down_than_stated_is_told_its_hops():
    din = wave_of(pulses_of(COLOURS))
    (finding,) = check(sample([din, through_led(din, 5 * 24)])).findings
    assert "if the probe is 5 LEDs down" in finding.message


def test_an_interrupt_between_two_pixels_is_not_a_short_reset():
    pulses = [pulse for _ in range(3) for pulse in pulses_of(COLOURS)]
    pulses[480 + 7 * 24 - 1][1] = 90_000
    assert causes(diagnosed(pulses)) == ["interrupt"]


@pytest.mark.parametrize("pause_ns", [70_000, 150_000])
def test_one_pause_in_the_very_middle_of_a_frame_does_not_make_two_frames(pause_ns):
    good, split = (pulses_of(COLOURS[:3] + COLOURS[:5][::-1], reset=9_000_000) for _ in range(2))
    split[4 * 24 - 1][1] = pause_ns
    assert causes(diagnosed(good * 20 + split + good * 40)) == ["interrupt"]


@pytest.mark.parametrize("leds", [200, 300, 2000])
def test_a_single_pause_on_a_long_strip_is_an_interrupt(leds):
    good, paused = (pulses_of(COLOURS * (leds // len(COLOURS))) for _ in range(2))
    paused[12 * leds + 5][1] = 30_000
    assert causes(diagnosed(good * 2 + paused + good * 3)) == ["interrupt"]


def test_a_line_that_stays_high_after_the_last_frame_gets_a_note():
    wave = wave_of([*pulses_of(COLOURS) * 2, [0, 0]])[:-1]
    report = check(sample([wave], end=wave[-1] + 5_000_000))
    (note,) = report.findings
    assert (note.rule, "stays high for 5 ms" in note.message) == ("unchecked", True)
    assert report.ok(strict=True)


def test_a_short_reset_and_an_interrupt_are_told_apart_in_one_capture():
    pulses = [pulse for _ in range(6) for pulse in pulses_of(COLOURS)]
    pulses[480 + 50][1], pulses[4 * 480 - 1][1] = 30_000, 80_000
    assert causes(diagnosed(pulses)) == ["short-reset", "interrupt"]


def test_two_faults_get_two_causes_and_the_one_on_din_leads():
    din = wave_of(pulses_of(COLOURS, zero=480, period=1400) * 2)
    assert causes(check(sample([din, []]))) == ["long-zero", "dead-led"]


def test_a_fault_that_starts_late_in_a_long_capture_is_diagnosed():
    pulses = pulses_of(COLOURS) * 500 + pulses_of(COLOURS, one=560)
    sampled = sample([wave_of(pulses)])
    assert causes(check(sampled, range(0, sampled.samples, 99_991))) == ["short-one"]


def test_an_ignored_rule_takes_its_diagnosis_with_it():
    report = diagnosed(pulses_of(COLOURS, reset=80_000) * 3, ignore=["reset"])
    assert (report.verdict, report.findings, report.diagnoses) == ("pass", [], [])


def test_a_ws2812b_driver_is_told_which_chips_it_fits():
    report = diagnosed(pulses_of(COLOURS, zero=480, one=850, period=1300, reset=300_000) * 2)
    assert "ws2812b" in report.compatible
    assert not {"sk6812", "ws2812b-v5"} & {*report.compatible, *report.compatible_except_lows}


def test_ones_that_another_chip_would_take_for_zeros_do_not_fit_it():
    assert "ws2812b" not in diagnosed(pulses_of(COLOURS, one=500)).compatible_except_lows


def test_an_rgbw_led_is_told_by_the_bits_that_it_removes():
    din = wave_of(pulses_of(["11223344"] * 6, "GRBW"))
    (diagnosis,) = check(sample([din, through_led(din, 32)])).diagnoses
    assert diagnosis.cause == "pixel-width"
    assert "--order GRBW" in diagnosis.remedy


@pytest.mark.parametrize("word", [56, 64, 128])
def test_chunks_between_legal_resets_are_byte_gaps_if_they_add_up_to_one_frame(word):
    frame = pulses_of(COLOURS, reset=10_000_000)
    for pulse in frame[word - 1 : -1 : word]:
        pulse[1] = 400_000
    assert causes(diagnosed(frame * 4)) == ["byte-gap"]


@pytest.mark.parametrize(("leds", "expected"), [(20, ["byte-gap"]), (4, ["short-reset"])])
def test_the_strips_length_tells_a_frames_chunks_from_small_frames(leds, expected):
    burst = pulses_of(COLOURS[:4], reset=30_000) * 4 + pulses_of(COLOURS[:4], reset=5_000_000)
    assert causes(diagnosed(burst * 3, leds=leds)) == expected


@pytest.mark.parametrize(("leds", "expected"), [(60, []), (400, ["short-reset"])])
def test_a_pattern_with_no_reset_is_frames_only_if_it_goes_on_for_long(leds, expected):
    row = [f"{at * 25:02x}10{255 - at * 20:02x}" for at in range(10)]
    wave = wave_of(pulses_of(row * (leds // 10)))
    assert causes(check(sample([wave], start=wave[0] + 900, end=wave[-1]))) == expected


def test_pure_colours_with_a_dark_white_are_rgbw_and_not_a_byte_short():
    colours = ["ff000000", "00ff0000", "0000ff00", "ffff0000", "00ffff00"]
    assert causes(diagnosed(pulses_of(colours, "GRBW") * 3)) == ["pixel-width"]


@pytest.mark.parametrize(
    ("leds", "cause"),
    [(15, "long-frame"), (19, "long-frame"), (21, "short-frame"), (40, "short-frame")],
)
def test_a_driver_set_to_another_number_of_leds_has_no_other_pixel_width(leds, cause):
    colours = [f"{at * 3:02x}80{200 - at:02x}" for at in range(20)]
    report = diagnosed(pulses_of(colours, reset=1_000_000) * 2, leds=leds)
    assert (errors_of(report), causes(report)) == ({"frame-length"}, [cause])


@pytest.mark.parametrize("wait_bits", [1.5, 3, 10])
def test_a_port_that_holds_its_level_between_bytes_has_a_byte_gap(wait_bits):
    """Three SPI bits make one of ours, so the wait falls into highs and lows alike."""
    line = [level for bit in bits_of(COLOURS) for level in (1, bit, 0)]
    wave, now = [], 400_000.0
    for _ in range(3):
        for at, level in enumerate(line):
            wave += [round(now)] * (level != len(wave) % 2)
            now += 405 * (1 + wait_bits * (at % 8 == 7))
        now += 400_000
    assert causes(check(sample([wave]))) == ["byte-gap"]


@pytest.mark.parametrize(
    ("chip", "timing", "expected"),
    [
        ("ucs1904", (800, 1600, 2500), "bit-rate"),
        ("ucs1904", (200, 480, 1400), "short-one"),
        ("lpd1886", (500, 1000, 1500), "bit-rate"),
        ("ws2811", (620, 960, 1400), "long-zero"),
        ("ws2811", (550, 900, 1250), "long-zero"),  # within a sample of the shortest legal 1
    ],
)
def test_two_highs_that_an_unmeasured_chip_reads_as_one_bit_get_a_cause(chip, timing, expected):
    report = diagnosed(pulses_of(COLOURS, "RGB", *timing) * 2, chip=chip)
    assert (causes(report), report.outlook.verdict) == ([expected], "fails")


@pytest.mark.parametrize(
    ("chip", "timing", "expected"),
    [
        ("sk6812", (602, 950, 1527), "long-zero"),
        ("pl9823", (330, 532, 1250), "short-one"),
        ("ws2812b", (330, 800, 930), "bit-rate"),
    ],
)
def test_what_the_outlook_finds_at_risk_gets_its_cause(chip, timing, expected):
    assert causes(diagnosed(pulses_of(COLOURS, "GRB", *timing) * 2, chip=chip)) == [expected]


def test_short_zeros_in_a_short_period_are_no_spikes():
    report = diagnosed(pulses_of(COLOURS, "GRB", 158, 800, 930) * 2, chip="ws2812")
    assert "glitch" not in causes(report)


def frames_with(change, count=6, colours=COLOURS, only=None, **timing):
    frames = [pulses_of(colours, reset=1_000_000, **timing) for _ in range(count)]
    return [
        pulse
        for at, frame in enumerate(frames)
        for pulse in (change(frame) if only in (None, at) else frame)
    ]


@pytest.mark.parametrize("count", [1, 2, 6])
@pytest.mark.parametrize("high", [1600, 3000, 10_000, 50_000])
def test_a_long_last_high_in_every_frame_is_the_idle_level(high, count):
    pulses = frames_with(lambda frame: [*frame[:-1], [high, 1_000_000]], count)
    assert causes(diagnosed(pulses)) == ["idle-high"]


@pytest.mark.parametrize(("count", "affected"), [(1, 0), (6, 2), (6, 5)])
@pytest.mark.parametrize("lost", [5, 20, 80, 250])
def test_bits_that_are_lost_while_the_driver_goes_on_are_no_interrupt(lost, count, affected):
    def with_a_hole(frame):
        frame[100][1] += lost * 1250
        return frame[:101] + frame[101 + lost :]

    report = diagnosed(frames_with(with_a_hole, count, only=affected))
    assert (report.verdict, causes(report), report.outlook.verdict) == ("fail", [], "fails")
    assert f"{lost} bits short" in report.unexplained


def rainbow(leds):
    shades = (colorsys.hsv_to_rgb(at / leds, 1, 255) for at in range(leds))
    return [bytes(map(int, shade)).hex() for shade in shades]


@pytest.mark.parametrize("colours", [rainbow(8), rainbow(30), ["c81e5a"] * 8, ["c81e5a"] * 20])
@pytest.mark.parametrize("width", [23, 25])
def test_a_bit_too_many_or_too_few_in_every_pixel_is_no_known_cause(width, colours):
    def resized(frame):
        pixels = [[*frame[at : at + 24], [300, 950]][:width] for at in range(0, len(frame), 24)]
        pulses = [[high, 1250 - high] for pixel in pixels for high, _ in pixel]
        return [*pulses[:-1], [pulses[-1][0], 1_000_000]]

    report = diagnosed(frames_with(resized, colours=colours))
    assert causes(report) == []
    assert f"{len(colours)} pixels of {width} bits" in report.unexplained


@pytest.mark.parametrize("colours", [rainbow(3), rainbow(8), ["c81e5a"] * 3, ["c81e5a"] * 8])
def test_a_stray_byte_is_not_a_rare_width_of_pixel_that_divides_the_length(colours):
    def with_a_byte(frame):
        frame[-1][1] = 1250 - frame[-1][0]
        return frame + [[300, 950]] * 7 + [[300, 1_000_000]]

    assert causes(diagnosed(frames_with(with_a_byte, colours=colours))) == ["stray-bits"]


@pytest.mark.parametrize("seed", range(12))
def test_two_controllers_on_one_wire_get_no_cause_of_one_driver(seed):
    rng = random.Random(seed)

    def controller(leds, count, period):
        colours = rng.randbytes(3 * leds).hex(" ", 3).split()
        pulses = pulses_of(colours, period=period, reset=rng.randint(600_000, 1_800_000))
        return np.array(wave_of(pulses * count, rng.randint(400_000, 1_200_000)))

    waves = controller(40, 5, 1250), controller(20, 4, rng.choice([1250, 1253]))
    times = np.unique(np.concatenate(waves))
    level = np.bitwise_or(*(wave.searchsorted(times, "right") & 1 for wave in waves))
    report = check(sample([times[np.diff(level, prepend=0) != 0].tolist()]))
    assert (report.verdict, set(causes(report)) - {"other-traffic"}) == ("fail", set())


@pytest.mark.parametrize(
    ("shift", "cause"), [(-180, "short-one"), (-240, "short-one"), (280, "long-zero")]
)
def test_a_slow_edge_that_moves_both_highs_out_of_their_limits_is_one_cause(shift, cause):
    pulses = pulses_of(COLOURS, zero=312 + shift, one=812 + shift) * 3
    report = check(sample([wave_of(pulses)], 50_000_000))
    assert (causes(report), report.unexplained) == ([cause], None)
    assert "level shifter" in report.diagnoses[0].remedy


def test_the_decoder_waits_for_a_frames_end_before_it_calls_a_hole_an_interrupt():
    frame = pulses_of(COLOURS * 3)
    holed = [*frame[:79], [frame[79][0], frame[79][1] + 30 * 1250], *frame[110:]]
    heard = Heard(sample([wave_of(holed + frame + frame)]))
    assert [each.text.split(":")[0] for each in heard.annotations["cause"]] == ["unknown"]


def with_late_edges(pulses, late_ns, every=37):
    """Every so many pulses, the falling edge comes late by the next of `late_ns`."""
    pulses = [list(pulse) for pulse in pulses]
    for turn, pulse in enumerate(pulses[5::every]):
        late = late_ns[turn % len(late_ns)]
        pulse[:] = pulse[0] + late, pulse[1] - late
    return pulses


@pytest.mark.parametrize("colours", [COLOURS, ["000000"] * 20])
@pytest.mark.parametrize("late_ns", [(170, 280, 230), (-170, -190)])
def test_some_wrong_highs_at_a_steady_rate_are_jitter(colours, late_ns):
    pulses = with_late_edges(pulses_of(colours) * 4, late_ns)
    assert causes(diagnosed(pulses)) == ["jitter"]


def test_rare_middle_highs_of_one_width_on_black_may_be_jitter_or_short_ones():
    report = diagnosed(with_late_edges(pulses_of(["000000"] * 20) * 4, [260], every=101))
    assert (causes(report), "jitter" in report.unexplained) == ([], True)


def test_a_dim_moving_dot_with_short_ones_is_no_jitter():
    frames = [["000100" if led == at else "000000" for led in range(10)] for at in range(8)]
    pulses = [pulse for frame in frames for pulse in pulses_of(frame, one=560)]
    assert causes(diagnosed(pulses)) == ["short-one"]


@pytest.mark.parametrize(
    ("chip", "zero", "one", "cause"),
    [("sk6812", 410, 1030, "long-one"), ("ws2812b", 110, 610, "short-zero")],
)
def test_if_both_highs_are_off_the_one_that_is_proven_wrong_is_the_cause(chip, zero, one, cause):
    assert causes(diagnosed(pulses_of(COLOURS, zero=zero, one=one) * 2, chip=chip)) == [cause]


@pytest.mark.parametrize("sent", [40, 41, 60])
def test_long_frames_whose_picture_repeats_after_the_strips_length_have_their_reset(sent):
    noise = random.Random(0)
    picture = [noise.randbytes(3).hex() for _ in range(20)] * 3
    report = diagnosed(pulses_of(picture[:sent]) * 4, leds=20)
    assert (causes(report), report.outlook.verdict) == (["long-frame"], "works")


@pytest.mark.parametrize("high_before", [None, 300, 1250, 5000])
def test_inverted_bits_on_a_line_that_idles_low_are_inverted(high_before):
    frame = pulses_of(COLOURS)
    pulses = [[1250 - high, frame[at + 1][0]] for at, (high, _) in enumerate(frame[:-1])]
    if high_before:
        pulses.insert(0, [high_before, frame[0][0]])
    assert causes(diagnosed([*pulses, [950, 300_000]] * 3)) == ["inverted"]


@pytest.mark.parametrize(
    ("sent", "cause", "outlook"),
    [
        ([7, 7, 7], "short-frame", "fails"),
        ([2, 3, 5, 6], "short-frame", "marginal"),
        ([9, 9, 9], "long-frame", "works"),
        ([8, 3, 8, 8], "aborted-frame", "marginal"),
        ([8, 3, 5, 8], "aborted-frame", "marginal"),
    ],
)
@pytest.mark.parametrize("given", [{"leds": 8}, {"expect": [COLOURS[:8]], "repeat": True}])
def test_frames_of_the_wrong_length_are_named_if_the_strips_is_given(sent, cause, outlook, given):
    pulses = [pulse for leds in sent for pulse in pulses_of(COLOURS[:leds], reset=20_000_000)]
    report = diagnosed(pulses, **given)
    assert (causes(report), report.outlook.verdict) == ([cause], outlook)
    assert ("partial updates" in report.diagnoses[0].remedy) == (len(set(sent)) > 1)
    assert causes(diagnosed(pulses)) == []


def test_rgb_pixels_for_each_led_of_an_rgbw_strip_are_no_short_frame():
    colours = random.Random(8).randbytes(24).hex(" ", 3).split()
    assert causes(diagnosed(pulses_of(colours) * 3, leds=8, order="GRBW")) == ["pixel-width"]
