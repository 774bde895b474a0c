"""The forwarding check, through the decoder's loop and through the batch path alike."""

import random

import pytest

from support.heard import Heard
from support.waves import LEAD_NS, check, errors_of, pulses_of, sample, through_led, wave_of


def strip(leds, frames=1, **timing):
    colours = random.Random(2).randbytes(3 * leds).hex(" ", 3).split()
    return wave_of(pulses_of(colours, period=1271, **timing) * frames)


def flipped(wave, bit):
    wave = list(wave)
    wave[2 * bit + 1] = wave[2 * bit] + 288 + 610 - (wave[2 * bit + 1] - wave[2 * bit])
    return wave


def place(finding):
    return finding.first.frame, finding.first.pixel, finding.first.bit


@pytest.fixture(params=["plugin", "batch"])
def findings(request):
    def find(sampled, hops=1):
        if request.param == "plugin":
            found = Heard(sampled, hops).findings
        else:
            cuts = range(0, sampled.samples, 50_021)
            found = check(sampled, cuts, douts=[f"DOUT@{hops}"]).findings
        return [each for each in found if each.severity != "note" and each.rule != "no-reset"]

    return find


def test_a_flipped_bit_is_placed_from_din(findings):
    din = strip(4, 3)
    (found,) = findings(sample([din, flipped(through_led(din), 72 + 30)]))
    assert (found.rule, found.channel, place(found)) == ("forwarding", "DOUT", (1, 2, 6))
    assert "LED 0" in found.message


@pytest.mark.parametrize("keeps", [0, 23, 25, 32, 48])
def test_a_wrong_count_says_how_many_bits_were_removed(findings, keeps):
    din = strip(4, 2)
    (found,) = findings(sample([din, through_led(din, keeps)]))
    assert f"removed {keeps} bits" in found.message


def test_a_probe_that_starts_before_din_and_ends_with_it_is_said_to_add_bits(findings):
    dout = strip(4)
    (found,) = findings(sample([dout[48:], dout]))
    assert "added 24 bits" in found.message


def test_a_flat_dout_is_one_message_that_names_both_causes(findings):
    (found,) = findings(sample([strip(4, 5), []]))
    assert found.count == 1
    assert "dead" in found.message
    assert "not connected" in found.message


def test_a_frame_no_longer_than_the_hops_must_leave_dout_flat(findings):
    din = strip(2, 2)
    assert findings(sample([din, []]), hops=2) == []
    assert [found.rule for found in findings(sample([din, through_led(din)]), hops=2)] == [
        "forwarding"
    ]


def test_frames_pair_by_time_when_some_never_reach_the_probe(findings):
    sent = [["010203"], ["040506", "070809"], ["0a0b0c"], ["0d0e0f", "101112", "131415"]]
    din = wave_of([pulse for frame in sent for pulse in pulses_of(frame)])
    assert findings(sample([din, through_led(din)])) == []


def test_a_probe_300_leds_away_lags_by_more_than_the_latch_time(findings):
    din = strip(303, 2, reset=200_000)
    dout = through_led(din, 24 * 300, delay=300 * 250)
    assert findings(sample([din, dout]), hops=300) == []


def test_a_slow_led_warns(findings):
    din = strip(3)
    (found,) = findings(sample([din, through_led(din, delay=800)]))
    assert (found.rule, found.severity) == ("delay", "warning")


@pytest.mark.parametrize("start", [LEAD_NS, LEAD_NS + 13_000, LEAD_NS + 47_000])
def test_a_fault_is_found_in_a_frame_whose_start_is_cut(findings, start):
    din = strip(8)
    dout = flipped(through_led(din), 120)
    (found,) = findings(sample([din, dout], start=start))
    assert found.rule == "forwarding"
    assert abs(found.first.time_ns + start - din[2 * 144]) < 50


def test_a_line_that_never_resets_is_compared_as_it_comes(findings, short_buffers):
    din = strip(200)
    dout = through_led(din)
    assert findings(sample([din, dout], start=LEAD_NS + 60_000, end=din[-9])) == []
    (found,) = findings(sample([din, flipped(dout, 2500)], end=din[-9]))
    assert place(found) == (0, *divmod(2524, 24))
    (found,) = findings(sample([din, []], end=din[-9]))
    assert "carries no data" in found.message


def test_bits_that_could_be_either_leave_forwarding_unproven():
    din = strip(4, 2)
    report = check(sample([din, through_led(din)], 8_000_000))
    assert (errors_of(report), report.forwarding[0].verdict) == (set(), "unproven")
    assert any("12 MHz" in advice for advice in report.advice)


def test_only_the_faulty_leds_are_blamed():
    din = strip(5, 2)
    first = through_led(din)
    second = flipped(through_led(first, threshold=450), 10)
    report = check(sample([din, first, second, through_led(second, threshold=450)]))
    assert [probe.verdict for probe in report.forwarding] == ["pass", "fail", "pass"]
    assert [probe.removed_bits for probe in report.forwarding] == [24, 48, 72]
    (found,) = report.findings
    assert (found.channel, place(found)) == ("DOUT2", (0, 2, 10))
    assert "LED 1" in found.message


def test_a_loose_probe_does_not_get_the_next_one_blamed_nor_its_led_called_dead():
    din = strip(5, 2)
    report = check(sample([din, [], through_led(din, 48)]))
    assert [finding.channel for finding in report.findings] == ["DOUT1"]
    assert report.diagnoses == []


def test_probes_behind_a_dead_led_are_not_blamed():
    report = check(sample([strip(5, 2), [], []]))
    assert [probe.verdict for probe in report.forwarding] == ["fail", "unproven"]
    assert [diagnosis.cause for diagnosis in report.diagnoses] == ["dead-led"]
