"""The search for a setting, against `check`, a brute-force search and answers worked by hand."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import ledwire
from ledwire_encoder import EncodeError, SpiPattern
from ledwire_encoder.ticks import TickSearch
from sk6812.chips import CHIPS, find_chip
from sk6812.parts import parts_sold_as
from support.encoded import pixel_bits_of

BOTH = [find_chip("sk6812"), find_chip("ws2812b")]
WITH_PARTS = [chip for chip in CHIPS if parts_sold_as(chip)]
chip_sets = st.lists(
    st.sampled_from(CHIPS) | st.sampled_from(WITH_PARTS), min_size=1, max_size=3, unique=True
)
# Slow clocks leave few settings, so half of the examples are slow.
clocks_hz = (st.integers(200, 1200) | st.integers(200, 24_000)).map(lambda steps: steps * 10_000)


def is_within(chip, rule, ns):
    shortest, longest = chip.window(rule)
    return (shortest or 0) <= ns <= (longest or math.inf)


def is_legal_bit(chips, bit, high_ns, period_ns):
    low_ns = period_ns - high_ns
    return all(
        is_within(chip, f"t{bit}h", high_ns)
        and is_within(chip, f"t{bit}l", low_ns)
        and is_within(chip, "period", period_ns)
        and high_ns != chip.threshold_ns
        and low_ns < chip.latch_ns
        for chip in chips
    )


def is_safe_bit(chips, bit, high_ns, period_ns):
    return all(
        (high_ns >= part.one_min_ns if bit else high_ns <= part.zero_max_ns)
        and period_ns >= part.shortest_safe_period_ns
        and period_ns - high_ns < part.latch_band_ns[0]
        for part in parts_sold_as(*chips)
    )


def some_setting_is(chips, clock_hz, *conditions):
    """Try every period up to 4 µs, which is longer than any chip's typical bit, and every high."""
    tick_ns = Fraction(10**9, clock_hz)

    def some_high_fits(bit, period):
        shortest, longest = chips[0].window(f"t{bit}h")
        counts = range(max(1, (shortest or 0) // tick_ns), min(period, longest // tick_ns + 1))
        # Dividing last keeps a time that is exactly on a limit exact.
        return any(
            all(holds(chips, bit, count * tick_ns, period * tick_ns) for holds in conditions)
            for count in counts
        )

    periods = range(3, 4000 // tick_ns + 1)
    return any(some_high_fits(0, period) and some_high_fits(1, period) for period in periods)


def checked(chip, setting):
    """The report on three frames, whose waveform is built here from the tick counts."""
    colours = bytes(level & 0x7F for level in random.Random(1).randbytes(12 * chip.format.size))
    if "W" in chip.format.channels and "W" not in chip.format.order:
        colours = bytes(len(colours))
    if chip.format.depth == 12:
        colours = bytes(level & 0x0F for level in colours)
    highs = [(setting.zero, setting.one)[int(bit)] for bit in pixel_bits_of(colours, chip.format)]
    pulses = [(high, setting.period - high) for high in highs]
    pulses[-1] = (highs[-1], setting.reset)
    signal = ledwire.from_pulses(pulses * 3, setting.clock_hz)
    return ledwire.check(signal, chip=chip.id, invert=chip.format.idle_high)


@given(chip_sets, clocks_hz)
@example(BOTH, 2_400_000)
@example([find_chip("ws2812b")], 4_000_000)
@example([find_chip("sk6812-classic")], 20_000_000)
def test_the_setting_is_legal_and_safe_whenever_any_setting_is(chips, clock_hz):
    try:
        setting = TickSearch(chips).best(clock_hz)
    except EncodeError as refusal:
        assert "share no timing" in str(refusal)
        assert not some_setting_is(chips, min(clock_hz, 50_000_000), is_legal_bit)
        return
    if not setting.legal:
        assert not some_setting_is(chips, clock_hz, is_legal_bit)
        return
    if not setting.safe:
        assert not some_setting_is(chips, clock_hz, is_legal_bit, is_safe_bit)
    tick_ns = Fraction(10**9, clock_hz)
    for bit, high in enumerate((setting.zero, setting.one)):
        assert is_legal_bit(chips, bit, high * tick_ns, setting.period * tick_ns)
    for chip in chips:
        if chip.format.header_bits or chip.format.trailer_bits:
            continue  # test_timing_command.py checks every chip, with its header or trailer
        report = checked(chip, setting)
        assert report.verdict == ("pass" if chip.firm_highs else "unproven")
        assert not [each for each in report.findings if each.severity != "note"]
        assert not setting.safe or report.result == report.verdict


# Both chips allow a 0 of 250 to 400 ns, a 1 of 650 to 950 ns, and a period from 1200 ns. The
# measured parts read a 0 up to 458 ns and a 1 from 625 ns, and that margin counts half. So the best
# 0 is (250 + 458 / 2) / 1.5 = 319 ns, the best 1 is (950 + 625 / 2) / 1.5 = 842 ns, and each of
# these clocks can make the typical period of 1250 ns.
@pytest.mark.parametrize(
    ("megahertz", "zero", "one", "period"),
    [
        ("3.2", 1, 3, 4),  # 312.5 ns a tick: no other high is legal
        ("4", 1, 3, 5),  # 250 ns: a 0 of two ticks is 500 ns
        ("6.4", 2, 5, 8),  # 156.25 ns: a 1 of six ticks has only 12.5 ns of margin
        ("8", 3, 7, 10),  # 125 ns: a 0 of two ticks is on its limit; 875 ns has 75, 750 ns has 62
        ("16", 5, 13, 20),  # 62.5 ns: 312.5 and 812.5 ns
        ("48", 15, 40, 60),  # 20.83 ns: 312.5 and 833.3 ns
        ("72", 23, 60, 90),  # 13.89 ns: 319.4 ns; 833.3 ns has 104.2 of margin, 847.2 ns has 102.8
    ],
)
def test_common_clocks_suit_an_sk6812_and_a_ws2812b_together(megahertz, zero, one, period):
    setting = TickSearch(BOTH).best(Fraction(megahertz) * 10**6)
    assert (setting.zero, setting.one, setting.period) == (zero, one, period)
    assert setting.legal and setting.safe
    assert setting.reset == 300 * Fraction(megahertz)


def test_a_ws2812b_at_4_mhz_does_not_get_the_500_ns_zero_that_real_strips_misread():
    assert SpiPattern.find(4_000_000, "ws2812b").zero == "10000"
