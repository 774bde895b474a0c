"""The chain against the datasheet's account of forwarding."""

from itertools import accumulate, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire_encoder import Chain, EncodeError, Encoder, Fault, Span, Timing, Waveform
from sk6812.chips import CHIPS, COMMON_CHIPS
from support.encoded import bits_of, edges_of, frames_of, pulses_of, random_frame, upright

FRAMES = [
    bytes.fromhex("ff0000 00ff00 0000ff 123456"),
    bytes.fromhex("a1a2a3 b1b2b3 c1c2c3 d1d2d3"),
]
BITS = [bits_of(frame) for frame in FRAMES]


def shown(*faults, leds=4, frames=FRAMES):
    faults = [Fault.parse(fault) for fault in faults]
    din = Encoder().waveform(frames)
    return [colours.hex(" ", 3) for colours in Chain(leds, faults=faults).show(din)]


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_each_led_keeps_its_pixel_and_passes_on_the_rest(chip):
    pixels = chip.format
    frames = [random_frame(pixels, 3 * pixels.kept_pixels, seed) for seed in range(2)]
    waveform = Encoder(chip, hops=2).waveform(frames)
    reading = (sum(chip.output_ns) / 2, Timing.of(chip).reset_ns * 0.9)
    sent = frames_of(upright(waveform, chip), "DIN", chip.threshold_ns, reading[1])
    header = pixels.header_bits
    for hops in (1, 2):
        wanted = [bits[:header] + bits[header + hops * pixels.kept_bits :] for bits in sent]
        assert frames_of(upright(waveform, chip), f"DOUT{hops}", *reading) == wanted
    assert list(Chain(3, chip).show(waveform)) == frames


@pytest.mark.parametrize("chip", COMMON_CHIPS, ids=lambda chip: chip.id)
def test_the_quickest_legal_bits_leave_an_led_as_legal_highs_or_its_own(chip):
    waveform = Encoder(chip, hops=1, timing="fast").waveform([b"\xff" * 12])
    pulses = pulses_of(waveform, "DOUT1")
    assert len(pulses) == 96 - chip.format.bits
    assert all(high in chip.output_ns or high >= chip.t1h[0] for high, _ in pulses)
    assert min(low for _, low in pulses) >= 200


def test_a_shortened_one_is_the_same_wherever_a_span_ends():
    whole = Encoder("ws2815", timing="fast").waveform([b"\xff" * 6])
    lines, end_ns = whole.to_edges()
    borders = [0, *np.arange(lines["DIN"][0], lines["DIN"][-1], 170), end_ns]
    spans = [
        Span((lines["DIN"][(lines["DIN"] >= a) & (lines["DIN"] < b)],), b)
        for a, b in pairwise(borders)
    ]
    probed = Chain(1, "ws2815").probe(Waveform(("DIN",), lambda: iter(spans)), [1])
    assert pulses_of(probed, "DOUT1")[:-1] == [(580, 220)] * 23


def test_an_sk6812_sends_its_own_highs_100_ns_later():
    waveform = Encoder(hops=[1, 3], timing="wide").waveform(FRAMES[:1])
    assert {high for high, _ in pulses_of(waveform, "DOUT2")} == {288, 610}
    rises = edges_of(waveform)[::2]
    assert edges_of(waveform, "DOUT1")[::2] == [ns + 100 for ns in rises[24:]]
    assert edges_of(waveform, "DOUT2")[::2] == [ns + 300 for ns in rises[72:]]


def test_nothing_leaves_the_last_led_of_a_frame():
    assert edges_of(Encoder(hops=[4]).waveform(FRAMES), "DOUT1") == []


def test_leds_start_dark_and_keep_their_colour_through_a_shorter_frame():
    assert shown(leds=5, frames=[FRAMES[0], FRAMES[1][:3]]) == [
        "ff0000 00ff00 0000ff 123456 000000",
        "a1a2a3 00ff00 0000ff 123456 000000",
    ]


def test_a_long_pause_latches_and_the_rest_goes_to_the_first_leds():
    din = Encoder(faults=["interrupt:led=1,bit=23,ns=60us"]).waveform(FRAMES[:1])
    assert [colours.hex(" ", 3) for colours in Chain(4).show(din)] == [
        "ff0000 00ff00 000000 000000",
        "0000ff 123456 000000 000000",
    ]
    assert list(Chain(4, latch_ns=200_000).show(din)) == FRAMES[:1]


def test_the_longest_legal_low_never_latches():
    din = Encoder("ws2813", faults=["stall:ns=100us"]).waveform(FRAMES)
    assert list(Chain(4, "ws2813").show(din)) == FRAMES


def test_a_frame_without_its_reset_is_never_shown():
    din = Encoder(faults=["truncated:frame=1"]).waveform(FRAMES)
    assert list(Chain(4).show(din)) == FRAMES[:1]


def test_a_dead_led_darkens_itself_and_all_behind_it():
    waveform = Encoder(hops=3, faults=["dead-led:led=1"]).waveform(FRAMES)
    assert frames_of(waveform, "DOUT1") == [bits[24:] for bits in BITS]
    assert edges_of(waveform, "DOUT2") == edges_of(waveform, "DOUT3") == []
    assert shown("dead-led:led=1")[0] == "ff0000 000000 000000 000000"
    assert shown("dead-led")[0] == "000000 000000 000000 000000"


@pytest.mark.parametrize("taken", [0, 23, 25, 32])
def test_an_led_that_takes_the_wrong_count_shifts_all_behind_it(taken):
    waveform = Encoder(hops=3, faults=[f"wrong-count:led=1,bits={taken}"]).waveform(FRAMES)
    for name, removed in (("DOUT1", 24), ("DOUT2", 24 + taken), ("DOUT3", 48 + taken)):
        assert frames_of(waveform, name) == [bits[removed:] for bits in BITS]


def test_leds_behind_one_that_takes_a_byte_too_many_show_shifted_colours():
    assert shown("wrong-count:led=0,bits=32")[1] == "a1a2a3 b3b1c2 c3c1d2 000000"


def test_a_flipped_bit_is_wrong_only_behind_the_led_that_flips_it():
    fault = "forwarding:frame=1,led=3,bit=8,by=1"
    waveform = Encoder(hops=2, faults=[fault]).waveform(FRAMES)
    wrong = bytes.fromhex("a1a2a3 b1b2b3 c1c2c3 51d2d3")
    assert frames_of(waveform, "DOUT1") == [bits[24:] for bits in BITS]
    assert frames_of(waveform, "DOUT2") == [BITS[0][48:], bits_of(wrong)[48:]]
    assert shown(fault) == [FRAMES[0].hex(" ", 3), wrong.hex(" ", 3)]


def test_a_faulty_led_keeps_flipping_bits_of_what_it_passes_on():
    waveform = Encoder(hops=2, faults=["faulty-led:led=1,every=20"]).waveform(FRAMES)
    assert frames_of(waveform, "DOUT1") == [bits[24:] for bits in BITS]
    for seen, bits in zip(frames_of(waveform, "DOUT2"), BITS, strict=True):
        assert [at for at in range(48) if seen[at] != bits[48 + at]] == [19, 39]


def test_with_wrong_hops_the_probe_is_further_down_than_it_says():
    miscounted = Encoder(hops=1, faults=["wrong-hops:by=2"]).waveform(FRAMES)
    assert edges_of(miscounted, "DOUT1") == edges_of(Encoder(hops=[3]).waveform(FRAMES), "DOUT1")


def test_a_slow_led_delays_all_behind_it():
    waveform = Encoder(hops=3, faults=["delay:led=1,ns=900"]).waveform(FRAMES)
    last_rises = [edges_of(waveform, name)[-2] for name in waveform.names]
    assert np.diff(last_rises).tolist() == [100, 900, 100]


def test_a_fault_beyond_the_end_of_the_chain_is_refused():
    with pytest.raises(EncodeError, match="the chain ends with LED 3"):
        shown("dead-led:led=4")


widths = st.one_of(st.integers(20, 1200), st.integers(20, 1200), st.sampled_from([300, 750, 900]))


@given(
    st.lists(st.lists(widths, min_size=40, max_size=130), min_size=1, max_size=3),
    st.lists(st.floats(0, 1), max_size=8),
)
def test_any_din_cut_into_any_spans_gives_what_one_led_would_do(bursts, cuts):
    edges = list(accumulate(ns for burst in bursts for ns in (60_000, *burst)))
    end_ns = edges[-1] + 70_000

    highs, position, fall_ns = [], 0, -60_000
    for rise_ns, next_fall_ns in zip(edges[::2], edges[1::2], strict=False):
        position = 0 if rise_ns - fall_ns >= 50_000 else position + 1
        fall_ns = next_fall_ns
        if position >= 24:
            start, stop = rise_ns + 100, rise_ns + 100 + (610 if fall_ns - rise_ns > 525 else 288)
            if highs and start <= highs[-1]:
                highs[-1] = max(highs[-1], stop)
            else:
                highs += [start, stop]

    whole = Waveform.from_edges({"D3": edges}, end_ns)
    borders = sorted({0, end_ns, *(edges[int(cut * (len(edges) - 1))] for cut in cuts)})
    spans = [
        Span((np.array([ns for ns in edges if a <= ns < b], float),), b)
        for a, b in pairwise(borders)
    ]
    pieces = Waveform(("D3",), lambda: iter(spans))
    chain = Chain(2)
    for din in (whole, pieces):
        assert edges_of(chain.probe(din, [1]), "DOUT1") == highs
        assert edges_of(chain.probe(din, [1]), "DIN") == edges
    assert list(chain.show(pieces)) == list(chain.show(whole))
