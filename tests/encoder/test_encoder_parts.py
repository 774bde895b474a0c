"""The chain as a measured part, against the figures of the WS2812Tester logs."""

import dataclasses
from itertools import pairwise

import numpy as np
import pytest

from ledwire_encoder import Chain, EncodeError, Encoder, Expectation, Span, Timing, Waveform
from sk6812.chips import CHIPS
from sk6812.parts import PARTS, parts_sold_as
from support.encoded import bits_of, edges_of, frames_of, pulses_of

FRAME = bytes.fromhex("ff0000 00ff00 0000ff 123456")
SAFE = Timing(300, 950, 800, 450, 300_000)
every_part = pytest.mark.parametrize("part", PARTS, ids=lambda part: part.id)


def sent(frames=(FRAME,), faults=(), **times):
    return Encoder(timing=dataclasses.replace(SAFE, **times), faults=faults).waveform(frames)


def shown(part, din, leds=4):
    return list(Chain(leds, part=part).show(din))


@every_part
def test_a_part_passes_a_good_signal_on_with_its_own_highs_and_delay(part):
    waveform = Encoder(timing=SAFE, hops=[2], part=part.id).waveform([FRAME])
    highs = {high for high, _ in pulses_of(waveform, "DOUT1")}
    assert highs == {part.dout_zero_ns, part.dout_one_ns}
    assert frames_of(waveform, "DOUT1", sum(highs) / 2) == [bits_of(FRAME)[48:]]
    assert edges_of(waveform, "DOUT1")[0] == edges_of(waveform)[96] + 2 * part.delay_ns


@every_part
def test_a_part_reads_the_ends_of_its_band_right_and_beyond_them_wrong(part):
    zero_ns, one_ns = part.zero_max_ns, part.one_min_ns
    assert shown(part, sent(t0h_ns=zero_ns, t1h_ns=one_ns, t1l_ns=700)) == [FRAME]
    assert shown(part, sent(t0h_ns=one_ns)) == [b"\xff" * 12]
    assert shown(part, sent(t1h_ns=zero_ns, t1l_ns=800)) == [bytes(12)]


def test_inside_the_band_some_zeros_turn_into_ones():
    # 417 ns is a quarter of the way from 396 to 479.
    (colours,) = shown("ws2812d", sent([bytes(300)], t0h_ns=417), leds=100)
    assert bits_of(colours).count("1") / 2400 == pytest.approx(0.25, abs=0.02)


def test_the_zero_of_an_sk6812_follows_a_long_input_and_the_next_led_restores_it():
    chain = Chain(2, part="sk6812-late")
    for t0h_ns, zeros_ns in ((354, (289, 289)), (400, (338, 289)), (450, (388, 326))):
        probed = chain.probe(sent([bytes(12)], t0h_ns=t0h_ns), [1, 2])
        assert tuple(pulses_of(probed, name)[0][0] for name in ("DOUT1", "DOUT2")) == zeros_ns


def test_the_reset_of_the_old_sheet_does_not_latch_a_ws2812b_v5():
    din = sent([FRAME, bytes(12)], reset_ns=80_000)
    assert shown("ws2812b-2014", din) == [FRAME, bytes(12)]
    assert shown("ws2812b-v5", din) == [FRAME]


def test_a_pause_of_12_us_latches_only_the_old_ws2812b():
    din = sent(faults=["stall:led=1,bit=23,ns=12us"])
    assert shown("ws2812b-2014", din) == [FRAME[:6] + bytes(6), FRAME[6:] + bytes(6)]
    assert shown("ws2812b-v5", din) == [FRAME]


def test_a_part_drops_the_bits_that_come_too_soon_wherever_a_span_ends():
    whole = sent([b"\xff" * 12], t1h_ns=700, t1l_ns=200)
    edges = np.array(edges_of(whole))
    borders = [0, *np.arange(edges[0], edges[-1], 1111), edges[-1] + 300_000]
    spans = [Span((edges[(edges >= a) & (edges < b)],), b) for a, b in pairwise(borders)]
    for din in (whole, Waveform(("DIN",), lambda: iter(spans))):
        assert shown("ws2812b-2014", din) == [b"\xff" * 6 + bytes(6)]


def test_a_spike_too_short_for_the_part_is_no_bit():
    din = sent(faults=["glitch:ns=50"])
    assert shown("tx1818cxj", din) == [FRAME] != shown("ws2812e", din)


def test_a_part_takes_no_other_delay():
    with pytest.raises(EncodeError, match="its own delay"):
        Chain(1, part="ws2812e", delay_ns=300)


@pytest.mark.parametrize("chip", list(filter(parts_sold_as, CHIPS)), ids=lambda chip: chip.id)
def test_the_typical_timing_suits_every_part_that_is_sold_as_the_chip(chip):
    frames = [FRAME, FRAME[::-1]]
    din = Encoder(chip).waveform(frames)
    for part in parts_sold_as(chip):
        assert list(Chain(12 // chip.format.size, chip, part=part).show(din)) == frames
        assert min(edges_of(din)[0], Timing.of(chip).reset_ns) > 1.1 * part.latch_ns
    assert Expectation.of(Encoder(chip), frames).may_diagnose == set()


def test_a_legal_corner_may_get_the_causes_that_it_risks():
    answer = Expectation.of(Encoder("ws2812b", timing="slow"), [FRAME] * 2)
    assert (answer.errors, answer.cause) == (set(), None)
    assert answer.may_diagnose == {"long-zero", "jitter", "short-reset"}
