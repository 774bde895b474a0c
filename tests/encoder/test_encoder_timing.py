"""The encoder against the datasheets, without using the decoder."""

import math
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire_encoder import EncodeError, Encoder, Sampler, SpiPattern, Timing, Waveform
from ledwire_encoder.timing import TIMING_NAMES
from sk6812.chips import CHIPS
from support.encoded import (
    bits_of,
    edges_of,
    frames_of,
    pixel_bits_of,
    pulses_of,
    random_frame,
    upright,
)

PIXELS = bytes.fromhex("ff0000 00ff00 0000ff 123456")
every_chip = pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)


def assert_legal(chip, frame, pulses):
    read = "".join("01"[high > chip.threshold_ns] for high, _ in pulses)
    header, trailer = read[: chip.format.header_bits], read[len(read) - chip.format.trailer_bits :]
    bits = header + pixel_bits_of(frame, chip.format) + trailer
    for bit, (high, low) in zip(bits[:-1], pulses[:-1], strict=True):
        for rule, ns in ((f"t{bit}h", high), (f"t{bit}l", low), ("period", high + low)):
            shortest, longest = chip.window(rule)
            assert (shortest or 0) <= ns <= (longest or math.inf), rule
    assert pulses[-1][1] >= chip.reset_ns


def ticks_of(sampler, waveform):
    blocks = [lines for lines, _ in sampler.ticks(waveform)]
    return [np.concatenate(line).tolist() for line in zip(*blocks, strict=True)]


def test_an_sk6812_gets_green_first_at_the_typical_times_of_its_sheet():
    pulses = pulses_of(Encoder().waveform([bytes.fromhex("018000")]))
    zero, one = (300, 950), (750, 500)
    assert pulses[:-1] == [one, *[zero] * 14, one, *[zero] * 7]
    assert pulses[-1][1] > 200_000


@pytest.mark.parametrize("letters", [*permutations("RGB"), *permutations("RGBW")], ids="".join)
def test_every_order_puts_the_bytes_where_it_says(letters):
    order = "".join(letters)
    assert frames_of(Encoder(order=order).waveform([PIXELS] * 2)) == [bits_of(PIXELS, order)] * 2


@every_chip
@pytest.mark.parametrize("timing", TIMING_NAMES)
def test_typical_timing_and_every_corner_are_legal(chip, timing):
    frame = random_frame(chip.format, 4)
    waveform = upright(Encoder(chip, timing=timing).waveform([frame] * 2), chip)
    pulses = pulses_of(waveform)
    assert_legal(chip, frame, pulses[: len(pulses) // 2])
    assert_legal(chip, frame, pulses[len(pulses) // 2 :])
    assert edges_of(waveform)[0] >= chip.reset_ns
    assert Timing.of(chip, timing).breaches(chip) == []


def test_the_corners_lie_on_the_limits_of_the_opsco_sheets():
    assert Timing.of("sk6812", "fast") == Timing(200, 1000, 650, 550, 200_000)
    assert Timing.of("sk6812", "slow") == Timing(400, 20_000, 1000, 20_000, 200_000)
    assert Timing.of("sk6812", "narrow") == Timing(400, 800, 650, 550, 200_000)
    assert Timing.of("sk6812", "wide") == Timing(200, 1000, 1000, 200, 200_000)
    assert Timing.of("skc6812mini-rv-000", "fast").t0h_ns == 250


def test_own_timing_is_sent_as_given_and_knows_what_it_breaks():
    timing = Timing(417, 833, 833, 417, 80_000)
    pulses = pulses_of(Encoder(timing=timing).waveform([PIXELS] * 2))
    assert set(pulses[:96]) == {(417, 833), (833, 417), (417, 80_000)}
    assert timing.breaches("sk6812") == ["t0h", "reset"]
    assert Timing.of("sk6812").breaches("sk6812", jitter_ns=26) == ["period"]


def test_jitter_fills_its_range_and_follows_its_seed():
    frames = [PIXELS * 40]
    plain, first, again, other = (
        np.array(pulses_of(Encoder(jitter_ns=jitter_ns, seed=seed).waveform(frames)))
        for jitter_ns, seed in ((0, 0), (20, 1), (20, 1), (20, 2))
    )
    assert set((first - plain).ravel()) == set(range(-20, 21))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_frame_of_several_spans_has_no_seam():
    frame = PIXELS * 800
    waveform = Encoder().waveform([frame])
    assert frames_of(waveform) == [bits_of(frame)]
    assert set(pulses_of(waveform)[:-1]) == {(300, 950), (750, 500)}


def test_frames_are_taken_only_as_the_waveform_is_read():
    frames = iter([PIXELS] * 100)
    spans = Encoder(hops=2).waveform(frames).spans()
    for _ in range(5):
        next(spans)
    assert len(list(frames)) > 90


@given(st.integers(4, 500), st.integers(0, 7), st.integers(-500, 500))
def test_an_edge_lands_on_the_first_sample_at_or_after_it(megahertz, eighths, drift_ppm):
    waveform = Encoder().waveform([PIXELS])
    (ticks,) = ticks_of(Sampler(megahertz * 10**6, eighths / 8, drift_ppm), waveform)
    samples_per_ns = Fraction(megahertz, 1000) * (1 + Fraction(drift_ppm, 10**6))
    for tick, ns in zip(ticks, edges_of(waveform), strict=True):
        assert -0.0001 < tick + Fraction(eighths, 8) - Fraction(ns) * samples_per_ns < 1


@pytest.mark.parametrize("rate_hz", [10_000_000, 20_000_000, 100_000_000])
def test_a_width_of_whole_samples_never_gets_one_more_or_less(rate_hz):
    waveform = Encoder(timing=Timing(400, 800, 700, 500, 200_000)).waveform([PIXELS * 100] * 3)
    (ticks,) = ticks_of(Sampler(rate_hz), waveform)
    widths_ns = {(b - a) * 10**9 // rate_hz for a, b in pairwise(ticks)}
    assert widths_ns == {400, 800, 700, 500, 200_000}


def test_a_sliver_between_samples_is_lost_on_dout_and_refused_on_din():
    sliver = [1010, 1020, 2000, 3000]
    waveform = Waveform.from_edges({"DIN": [100, 500], "DOUT1": sliver}, 4000)
    assert ticks_of(Sampler(10_000_000), waveform) == [[1, 5], [20, 30]]
    with pytest.raises(EncodeError, match="too slow to carry a pulse of 10 ns"):
        ticks_of(Sampler(10_000_000), Waveform.from_edges({"DIN": sliver}, 4000))


def test_the_popular_three_bits_at_2_4_mhz_are_refused_with_clocks_that_work():
    with pytest.raises(EncodeError, match=r"no pattern .* 2\.4 MHz .* 3\.2, 4, 6\.4"):
        SpiPattern.find(2_400_000)
    pattern = SpiPattern.find(2_400_000, "ws2812b")
    assert (pattern.zero, pattern.one) == ("100", "110")


@every_chip
def test_every_clock_that_a_refusal_names_works(chip):
    with pytest.raises(EncodeError, match="clocks that work are") as refusal:
        SpiPattern.find(100_000, chip)
    for megahertz in str(refusal.value).split(" are ")[1].removesuffix(" MHz").split(", "):
        assert SpiPattern.find(Fraction(megahertz) * 10**6, chip).timing.breaches(chip) == []


@given(st.sampled_from(CHIPS), st.integers(20, 400))
def test_spi_bytes_play_a_legal_waveform_unless_no_pattern_can(chip, steps):
    clock_hz = steps * 50_000
    bit_ns = Fraction(10**9, clock_hz)

    def can_send(value, length):
        (h0, h1), (l0, l1) = getattr(chip, f"t{value}h"), getattr(chip, f"t{value}l")
        highs = (count * bit_ns for count in range(1, length))
        return any(
            h0 <= high <= h1 and l0 <= length * bit_ns - high <= l1 and high != chip.threshold_ns
            for high in highs
        )

    try:
        pattern = SpiPattern.find(clock_hz, chip)
    except EncodeError:
        shortest, longest = chip.period
        lengths = [n for n in range(60) if (shortest or 0) <= n * bit_ns <= (longest or math.inf)]
        assert not any(can_send(0, length) and can_send(1, length) for length in lengths)
        return
    frame = random_frame(chip.format, 3)
    line = "".join(f"{byte:08b}" for byte in b"".join(pattern.encode([frame])))
    assert line[0] == line[-1] == "01"[chip.format.idle_high]
    edges = [at for at in range(1, len(line)) if line[at] != line[at - 1]]
    widths = [(b - a) * bit_ns for a, b in pairwise([*edges, len(line)])]
    assert edges[0] * bit_ns >= chip.reset_ns
    pulses = list(zip(widths[::2], widths[1::2], strict=True))
    assert_legal(chip, frame, pulses)


@pytest.mark.parametrize(
    ("frames", "message"),
    [([], "nothing to send"), ([b"\0" * 4], "give 3 for each"), ([b"abc", b""], "frame 1 has 0")],
)
def test_frames_that_are_no_whole_pixels_are_refused(frames, message):
    with pytest.raises(EncodeError, match=message):
        Encoder().waveform(frames).to_edges()


@pytest.mark.parametrize("edges", [[5, 5], [7, 3], [-1, 4], [1, 10], [math.nan]])
def test_edges_out_of_order_are_refused(edges):
    with pytest.raises(EncodeError, match="out of order"):
        Waveform.from_edges({"DIN": edges}, 10)


def test_the_encoder_takes_nothing_but_tables_of_facts():
    code = "import sys, ledwire_encoder; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {m for m in modules if m.split(".")[0] in ("sk6812", "ledwire")} == {
        "sk6812",
        "sk6812.chips",
        "sk6812.datasheet",
        "sk6812.fields",
        "sk6812.levels",
        "sk6812.parts",
        "sk6812.pixel_format",
    }
