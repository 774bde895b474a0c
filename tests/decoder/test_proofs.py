"""A legal waveform never gets an error, and an illegal one is caught where it is wrong."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sk6812.chips import CHIPS
from support import strategies
from support.chips import on_the_wire, through_chip
from support.heard import Heard
from support.waves import LEAD_NS, decode, errors_of, pulses_of, sample, wave_of

PHASES = st.integers(0, 249)
MORE = settings(max_examples=3 * settings.default.max_examples)


@MORE
@given(st.data(), st.sampled_from(CHIPS), strategies.rates(), PHASES)
def test_a_legal_waveform_raises_no_error(data, chip, hertz, phase):
    sent = data.draw(strategies.frames_for(chip))
    wave = wave_of(data.draw(strategies.legal_pulses(chip, sent)))
    assert errors_of(Heard(on_the_wire(chip, [wave], hertz, phase), chip=chip.id)) == set()


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
@settings(max_examples=max(1, settings.default.max_examples // 25))
@given(st.data(), PHASES)
def test_every_chips_colours_come_back_in_the_decoder_and_in_the_command(chip, data, phase):
    sent = data.draw(strategies.frames_for(chip))
    sampled = on_the_wire(chip, [wave_of(strategies.typical_pulses(chip, sent))], start=phase)
    cuts = data.draw(st.lists(st.integers(0, sampled.samples), max_size=4))
    heard = Heard(sampled, chip=chip.id)
    assert (heard.frames["DIN"], errors_of(heard)) == (sent, set())
    assert [frame.pixels for frame in decode(sampled, cuts, chip=chip.id)] == sent


@given(st.data(), st.sampled_from(strategies.OPSCO), strategies.rates(8), PHASES)
def test_a_legal_waveform_decodes_exactly_from_8_mhz(data, chip, hertz, phase):
    sent = data.draw(strategies.frames_for(chip))
    wave = wave_of(data.draw(strategies.legal_pulses(chip, sent)))
    heard = Heard(sample([wave], hertz, phase), chip=chip.id)
    assert heard.frames["DIN"] == sent
    assert {finding.rule for finding in heard.findings} <= {"stall", "overdrive"}


@MORE
@given(st.data(), st.sampled_from(CHIPS), strategies.rates(), st.integers(1, 3))
def test_a_healthy_chain_raises_no_error_however_it_is_cut(data, chip, hertz, hops):
    sent = data.draw(strategies.frames_for(chip, 6))
    din = dout = wave_of(strategies.typical_pulses(chip, sent))
    delay = data.draw(st.integers(20, chip.delay_ns))
    for _ in range(hops):
        dout = through_chip(chip, dout, delay)
    near_an_edge = st.builds(sum, st.tuples(st.sampled_from(din), st.integers(-3000, 3000)))
    start = data.draw(st.one_of(st.just(0), near_an_edge, st.integers(0, din[-1])))
    end = data.draw(st.one_of(st.just(din[-1] + LEAD_NS), near_an_edge))
    assume(start < end)
    heard = Heard(on_the_wire(chip, [din, dout], hertz, start, end), hops, chip=chip.id)
    assert errors_of(heard) == set()
    assert "delay" not in {finding.rule for finding in heard.findings}


@MORE
@given(st.data(), st.sampled_from(strategies.OPSCO), strategies.rates(8), PHASES)
def test_a_width_two_samples_outside_is_caught_at_its_bit(data, chip, hertz, phase):
    sent = data.draw(strategies.frames_for(chip))
    frames = [pulses_of(frame, chip.order, 320, 800, 1600) for frame in sent]
    number = data.draw(st.integers(0, len(frames) - 1))
    at = data.draw(st.integers(0, len(frames[number]) - 2))
    pulse = frames[number][at]
    step = 10**9 // hertz + 1
    out = 2 * step + 1
    # Each illegal range as (rule, which of high and low, least, most).
    if pulse[0] < 525:
        ranges = [("t0h", 0, step, chip.t0h[0] - out), ("t0h", 0, 400 + out, 525 - step)]
        ranges += [("t0l", 1, step, 800 - out)]
    else:
        ranges = [("t1h", 0, 525 + step, 650 - out), ("t1h", 0, 1000 + out, 100_000)]
        ranges += [("t1l", 1, step, 200 - out), ("period", 1, 200, 400 - out)]
    ranges += [("gap", 1, 20_000 + out, 50_000 - out)]
    rule, part, least, most = data.draw(st.sampled_from([r for r in ranges if r[2] <= r[3]]))
    pulse[part] = data.draw(st.integers(least, most))

    wave = wave_of([pulse for frame in frames for pulse in frame])
    heard = Heard(sample([wave], hertz, phase), chip=chip.id)
    (found,) = [finding for finding in heard.findings if finding.rule == rule]
    assert (found.severity, found.count) == ("error", 1)
    assert (found.first.frame, found.first.pixel, found.first.bit) == (
        number,
        *divmod(at, chip.format.bits),
    )
    assert errors_of(heard) <= ({rule, "period"} if rule.endswith("l") else {rule})
    assert heard.frames["DIN"] == sent
