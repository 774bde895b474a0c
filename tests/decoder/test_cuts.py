"""What a recording does not show: its ends, its gaps, a simulator's x, and the crystals' error."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ledwire
from support import strategies
from support.heard import Heard
from support.waves import (
    LEAD_NS,
    MemoryCapture,
    check,
    errors_of,
    pulses_of,
    sample,
    through_led,
    wave_of,
)

COLOURS = random.Random(4).randbytes(12).hex(" ", 3).split()


def said(result):
    return [(finding.rule, finding.severity) for finding in result.findings]


@pytest.fixture(params=[Heard, check], ids=["plugin", "batch"])
def judge(request):
    return request.param


def test_a_high_that_runs_from_the_start_into_the_data_is_an_error(judge):
    wave = wave_of(pulses_of(COLOURS))
    (error,) = [f for f in judge(sample([[0, *wave[1:]]])).findings if f.severity == "error"]
    assert (error.rule, error.first.time_ns) == ("t1h", 0)
    assert "at least 400" in error.message


def test_a_high_that_the_data_leaves_until_the_end_is_an_error(judge):
    wave = wave_of(pulses_of(COLOURS))
    assert errors_of(judge(sample([[*wave, wave[-1] + 950]]))) == {"t1h"}


def test_a_high_that_a_reset_parts_from_the_data_is_harmless(judge):
    wave = wave_of(pulses_of(COLOURS))
    assert errors_of(judge(sample([[0, 100_000, *wave, wave[-1] + 300_000]]))) == set()


def test_one_inverted_frame_gains_no_error_for_resting_high(judge):
    sampled = sample([wave_of(pulses_of(COLOURS, zero=350))])
    result = judge(sampled._replace(lines=[(1, sampled.lines[0][1])]))
    assert "t0h" in errors_of(result)
    assert "t1h" not in errors_of(result)


@pytest.mark.parametrize("colour", ["000000", "ffffff"])
def test_one_inverted_frame_that_fails_at_its_probe_gains_no_error_either(colour):
    din = wave_of(pulses_of([colour] * 6, one=900))
    sampled = sample([din, through_led(din)])
    report = check(sampled._replace(lines=[(1, sampled.lines[0][1]), sampled.lines[1]]))
    assert said(report)[:2] == [("forwarding", "error"), ("t1h", "warning")]
    assert {each.cause for each in report.diagnoses} <= {"inverted", "idle-high"}


@pytest.mark.parametrize(("before", "after"), [(15_000, 13_000), (15_000, -100), (-100, 6_000)])
def test_a_high_that_the_recording_cuts_is_not_taken_for_a_stretched_bit(before, after):
    wave = wave_of(pulses_of(["000000"] * 8))
    sampled = sample([[0, *wave]], start=wave[0] - before, end=wave[-1] + after)
    report = check(sampled)
    assert errors_of(report) == {"t1h"}
    assert {each.cause for each in report.diagnoses} <= {"inverted", "idle-high"}


def test_a_line_that_never_resets_warns_and_one_reset_anywhere_is_enough(judge):
    wave = wave_of(pulses_of(COLOURS))
    cut = {"start": LEAD_NS + 900, "end": wave[-5]}
    assert ("no-reset", "warning") in said(judge(sample([wave], **cut)))
    for side, tick in cut.items():
        assert said(judge(sample([wave], **{side: tick}))) == [("truncated", "note")]


@pytest.mark.parametrize("ppm", [-200, -50, 50, 200])
@pytest.mark.parametrize("mhz", [20, 100, 500])
def test_a_driver_on_the_limits_does_not_fail_for_its_crystal(mhz, ppm):
    pulses = pulses_of(COLOURS * 10, zero=400, one=650, period=1200, reset=200_000) * 3
    pulses[5][1] = 20_000
    wave = [round(edge * (1 + ppm / 1e6), 3) for edge in wave_of(pulses)]
    assert errors_of(check(sample([wave], mhz * 10**6))) == set()


@pytest.mark.parametrize("ppm", [-200, -50])
@pytest.mark.parametrize("mhz", [20, 24, 100])
@pytest.mark.parametrize(("chip", "reset"), [("ws2812b", 50_000), ("sk6812-classic", 80_000)])
def test_a_reset_on_its_limit_ends_the_frame_whatever_the_crystal(chip, reset, mhz, ppm):
    # One LED a frame, so that the resets begin at every phase of the samples.
    pulses = pulses_of(COLOURS[:1], zero=350, one=750, period=1251, reset=reset) * 100
    wave = [Fraction(edge * (10**6 + ppm), 10**6) for edge in wave_of(pulses)]
    report = check(sample([wave], mhz * 10**6), chip=chip)
    assert (errors_of(report), report.frames) == (set(), 100)


@given(st.sampled_from([8, 10, 20, 24, 40]), st.integers(-200, 200), st.integers(0, 124), st.data())
def test_a_driver_on_a_limit_of_whole_samples_does_not_fail_in_any_step(mhz, ppm, phase, data):
    period = data.draw(st.sampled_from([1200, 1250, 1500, 2000]))
    # After 5 ms, 200 ppm bring every one of these rates back to the same phase.
    leds, frames = data.draw(st.sampled_from([(1, 40), (60, 2)]))
    pulses = pulses_of(["ffffff"] * leds, one=1000, period=period)
    pulses[-1][1] += 5_000_000 - sum(map(sum, pulses))
    wave = [Fraction(edge * (10**6 + ppm), 10**6) for edge in wave_of(pulses * frames)]
    assert errors_of(check(sample([wave], mhz * 10**6, phase))) == set()


@pytest.mark.parametrize("mhz", [20, 50, 100])
def test_jitter_of_less_than_a_sample_does_not_fail_a_driver_on_the_limit(mhz):
    rng = random.Random(mhz)
    wave = wave_of(pulses_of(COLOURS * 10, one=900, period=1200) * 3)
    wave = [edge * 1.0001 + rng.uniform(0, 8) for edge in wave]
    assert errors_of(check(sample([wave], mhz * 10**6))) == set()


@pytest.mark.parametrize(
    ("rule", "mhz", "timing"),
    [
        ("t1h", 8, {"one": 1125, "period": 1500}),
        ("t1h", 24, {"one": 1020, "period": 1403}),
        ("t0h", 10, {"zero": 450, "period": 1407}),
        ("period", 20, {"period": 1170}),
    ],
)
def test_many_widths_each_within_crystal_tolerance_fail_together(judge, rule, mhz, timing):
    result = judge(sample([wave_of(pulses_of(COLOURS * 4, **timing) * 3)], mhz * 10**6))
    assert [each for each in said(result) if each[0] == rule] == [(rule, "error")]
    assert errors_of(result) == {rule}
    assert judge is Heard or result.timing[rule].verdict == "fail"


def test_a_width_just_over_its_limit_is_given_with_the_digits_that_show_it():
    wave = wave_of(pulses_of(COLOURS, zero=400.01, period=1300) * 2)
    report = ledwire.check(ledwire.from_edges({"DIN": wave}, wave[-1] + 10**6))
    assert "400.01 ns, over the limit of 400 ns" in report.findings[0].message
    assert "400.01 ns" in report.diagnoses[0].evidence


@pytest.mark.parametrize(("zero", "verdict"), [(400, "pass"), (401, "fail")])
def test_an_exact_width_passes_on_its_limit_and_fails_beyond(zero, verdict):
    wave = wave_of(pulses_of(COLOURS, zero=zero, one=650, period=800 + zero, reset=200_000) * 2)
    assert ledwire.check(ledwire.from_edges({"DIN": wave}, wave[-1] + 10**6)).verdict == verdict


class Interrupted(MemoryCapture):
    """With gaps in the recording, or with spans of x on its first line, in ticks."""

    def __init__(self, sampled, cuts=(), gaps=(), unknown=()):
        lines = []
        for level, edges in sampled.lines:
            for start, stop in gaps:
                hidden = [edge for edge in edges if start <= edge <= stop]
                edges = sorted({*edges} - {*hidden} | ({stop} if len(hidden) % 2 else set()))
            lines.append((level, edges))
        cuts = [cut for cut in cuts if not any(start < cut <= stop for start, stop in gaps)]
        super().__init__(sampled._replace(lines=lines), cuts)
        self._gaps, self._unknown = gaps, unknown

    def blocks(self, signals):
        start = 0
        for block in super().blocks(signals):
            spans = [(max(a, start), min(b, block.end)) for a, b in self._unknown]
            spans = [(a, b) for a, b in spans if a < b]
            gaps = [gap for gap in self._gaps if start <= gap[1] < block.end]
            yield block._replace(gaps=gaps, unknown=[spans * (not signal) for signal in signals])
            start = block.end


@given(st.data(), st.sampled_from(strategies.OPSCO), strategies.rates(), st.booleans())
def test_a_gap_anywhere_in_a_legal_waveform_gives_no_error(data, chip, hertz, probed):
    pulses = data.draw(strategies.legal_pulses(chip, data.draw(strategies.frames_for(chip))))
    din = wave_of(pulses * 2)
    sampled = sample([din, through_led(din, chip.format.bits)][: 1 + probed], hertz)
    edges = sampled.lines[0][1]
    ticks = st.builds(sum, st.tuples(st.sampled_from(edges), st.integers(-30, 30)))
    ticks = st.one_of(ticks, st.integers(1, sampled.samples - 2))
    bounds = sorted(data.draw(st.sets(ticks, min_size=2, max_size=4)))
    gaps = list(zip(bounds[0::2], bounds[1::2], strict=False))
    cuts = data.draw(st.lists(ticks, max_size=4))
    try:
        report = ledwire.check(Interrupted(sampled, cuts, gaps), chip=chip.id)
    except ledwire.LedwireError as error:
        assume("no LED data" not in str(error))
        raise
    assert errors_of(report) == set()
    assert ("unchecked", "note") in said(report)
    assert report.to_dict() == ledwire.check(Interrupted(sampled, (), gaps), chip=chip.id).to_dict()


@pytest.mark.parametrize("step", [10**9, 997])
def test_a_frame_that_a_gap_cuts_is_aligned_to_its_end(step):
    sampled = sample([wave_of(pulses_of(COLOURS) * 2)])
    edges = sampled.lines[0][1]
    capture = Interrupted(
        sampled, range(0, sampled.samples, step), [(edges[60] + 1, edges[87] + 1)]
    )
    frames = [(frame.pixels, frame.complete) for frame in ledwire.decode(capture)]
    assert frames == [(COLOURS[:1], False), (COLOURS[2:], False), (COLOURS, True)]


@pytest.mark.parametrize("step", [10**9, 7])
def test_x_is_an_error_inside_a_frame_only(step):
    sampled = sample([wave_of(pulses_of(COLOURS) * 2)], 8_000_000)
    edges = np.array(sampled.lines[0][1]).tolist()

    def findings(*unknown):
        cuts = range(0, sampled.samples, step)
        report = ledwire.check(Interrupted(sampled, cuts, unknown=unknown))
        return [
            (f.rule, f.count, f.first.frame, f.first.pixel, f.first.bit) for f in report.findings
        ]

    assert findings((0, edges[0] - 1)) == []
    inside = [(edges[at], edges[at + 1]) for at in (192 + 61, 192 + 63)]
    assert findings(*inside) == [("unknown-level", 2, 1, 1, 6)]
    assert findings((edges[191] + 1000, edges[191] + 1100)) == [("unchecked", 1, 0, 3, 23)]


def simulated(pulses, **options):
    """A test bench that gives no rest before or after its pulses."""
    wave = wave_of(pulses, lead=1000)
    return ledwire.check(ledwire.from_edges({"DIN": wave}, wave[-1] + 400), **options)


@pytest.mark.parametrize("high", [300, 800])
@pytest.mark.parametrize("pulses", [3001, 30_000])
def test_a_pwm_output_is_neither_strict_nor_safe_even_in_a_simulation(high, pulses):
    report = simulated([[high, 1250 - high]] * pulses)
    assert (report.outlook.verdict, report.ok(strict=True)) == ("unknown", False)


@pytest.mark.parametrize("colour", ["000000", "ffffff", "123456"])
@pytest.mark.parametrize(("leds", "given"), [(1, None), (1024, None), (1250, 1250)])
def test_one_frame_from_a_test_bench_needs_no_rest_around_it(colour, leds, given):
    report = simulated(pulses_of([colour] * leds), leds=given)
    assert report.ok(strict=True, safe=True)
    assert "ends before the reset" in report.outlook.headline


def test_the_decoder_never_says_that_a_line_works_which_nothing_latches():
    wave = wave_of([[800, 450]] * 3000, lead=1000)
    (outlook,) = Heard(sample([wave], end=wave[-1] + 400)).annotations["outlook"]
    assert outlook.text.startswith("unknown: ")


def test_the_outlook_says_that_a_frame_which_never_ends_was_not_seen_to_latch():
    wave = wave_of(pulses_of(COLOURS + ["000000"] * 375))
    assert "ends before the reset" in check(sample([wave], end=wave[-1] + 400)).outlook.headline
    assert "reset" not in check(sample([wave])).outlook.headline
