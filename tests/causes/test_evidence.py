"""The evidence is bounded, and the same however it is collected, so all hosts name one cause."""

import gc
import tracemalloc
from unittest import mock

import pytest

from sk6812 import pd
from sk6812.causes.evidence import EvidenceCollector
from sk6812.protocol.clock import sampled_clock
from sk6812.protocol.frame_rules import InputFramer
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings
from support.field_faults import FAULTS, HEALTHY, spoiled
from support.heard import Heard
from support.waves import check, pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"] * 5
WITHOUT_EXPECT = [name for name in FAULTS if "expect" not in spoiled([FAULTS[name]], 0).options]


def told(sampled, **options):
    """The causes in the decoder's row."""
    return [each.text.partition(":")[0] for each in Heard(sampled, **options).annotations["cause"]]


def told_before_the_end(sampled, **options):
    with mock.patch.object(pd.Decoder, "end"):
        return told(sampled, **options)


@pytest.mark.parametrize("name", WITHOUT_EXPECT)
def test_the_words_do_not_depend_on_where_blocks_are_cut(name):
    strip = spoiled([FAULTS[name]], 1)
    sampled = strip.sampled()
    whole = check(sampled, order=strip.order, **strip.options)
    in_blocks = check(
        sampled,
        range(0, sampled.samples, sampled.samples // 23),
        order=strip.order,
        **strip.options,
    )
    assert [each.cause for each in whole.diagnoses] == [name]
    assert (whole.diagnoses, whole.outlook) == (in_blocks.diagnoses, in_blocks.outlook)


def test_a_fault_that_starts_late_in_a_long_capture_is_diagnosed_by_both_slicers():
    pulses = pulses_of(COLOURS) * 30 + pulses_of(COLOURS, one=560) + pulses_of(COLOURS) * 5
    sampled = sample([wave_of(pulses)])
    for cuts in ((), range(0, sampled.samples, 99_991)):
        assert [each.cause for each in check(sampled, cuts).diagnoses] == ["short-one"]
    assert told(sampled) == ["short-one"]


def test_what_is_kept_does_not_grow_with_the_capture():
    def kept_bytes(frames):
        tracemalloc.start()
        timing = Timing(Settings(), sampled_clock(24e6))
        collector = EvidenceCollector(timing, "DIN")
        framer = InputFramer("DIN", timing, [collector])
        for frame in range(frames):
            start, bits = 10_000 * (frame + 1), 50 + frame % 47
            rises = list(range(start, start + 30 * bits, 30))
            framer.begin(start)
            framer.extend(bytes(bits), rises, [rise + 7 for rise in rises])
            framer.end(latched=True)
        gc.collect()
        size, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert "partial-pixel" in collector.evidence().errors
        return size

    assert kept_bytes(1200) < 1.1 * kept_bytes(400)


@pytest.mark.parametrize("name", WITHOUT_EXPECT)
def test_the_decoder_tells_the_cause_once_and_no_other_on_the_way(name):
    strip = spoiled([FAULTS[name]], 2)
    assert told(strip.sampled(), order=strip.order, **strip.options) == [name]


@pytest.mark.parametrize("name", WITHOUT_EXPECT)
def test_a_decoder_that_never_hears_the_end_still_tells_the_cause(name):
    strip = spoiled([FAULTS[name]], 3)
    strip.frames += strip.frames[-3:]
    assert told_before_the_end(strip.sampled(), order=strip.order, **strip.options) == [name]


def test_a_decoder_that_never_hears_the_end_tells_in_time_that_no_cause_fits():
    frame = pulses_of(COLOURS[:4])
    frame[10][1], frame[50][1] = 200, 400
    frames = frame + pulses_of(COLOURS[:4]) * 30
    assert told_before_the_end(sample([wave_of(frames)])) == ["unknown"]


@pytest.mark.parametrize("name", HEALTHY)
def test_the_decoder_tells_no_cause_at_any_point_of_a_healthy_capture(name):
    for seed in range(2):
        strip = spoiled([HEALTHY[name]], seed)
        assert told(strip.sampled(), order=strip.order) == []
