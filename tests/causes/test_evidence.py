"""The evidence is bounded, and the same however it is gathered: so every host names one cause."""

import gc
import tracemalloc

import pytest

from sk6812.causes.engine import explain
from sk6812.causes.gatherer import Gatherer
from sk6812.causes.herald import Herald
from support.field_faults import FAULTS, HEALTHY, spoiled
from support.gathering import listen
from support.waves import check, pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a"] * 5
OF_ONE_LINE = [name for name in FAULTS if name not in ("colour-order", "bit-order", "shifted")]


def said(diagnoses):
    return [(each.cause, each.message, list(each.explains)) for each in diagnoses]


def heralded(sampled, hears_the_end, **settings):
    told = []

    def herald(judge, probes):
        return Herald(judge, "DIN", probes, lambda news, *_: told.extend(news), lambda *_: None)

    listener = listen(sampled, herald, hears_the_end, **settings)
    if hears_the_end:
        listener.finish()
    return [diagnosis.cause for diagnosis in told]


def gatherer(judge, probes):
    return Gatherer(judge, "DIN", probes)


@pytest.mark.parametrize("name", OF_ONE_LINE)
def test_both_slicers_give_the_same_words_wherever_blocks_are_cut(name):
    strip = spoiled([FAULTS[name]], 1)
    sampled = strip.sampled()
    whole = check(sampled, order=strip.order)
    in_blocks = check(sampled, range(0, sampled.samples, sampled.samples // 23), order=strip.order)
    by_edges = explain(listen(sampled, gatherer, order=strip.order).evidence())
    assert [each.cause for each in whole.diagnoses] == [name]
    assert said(whole.diagnoses) == said(in_blocks.diagnoses) == said(by_edges.diagnoses)
    assert whole.outlook.message == in_blocks.outlook.message == by_edges.outlook.message


def test_a_fault_that_starts_late_in_a_long_capture_is_diagnosed_by_both_slicers():
    pulses = pulses_of(COLOURS) * 60 + pulses_of(COLOURS, one=560) + pulses_of(COLOURS) * 50
    sampled = sample([wave_of(pulses)])
    report = check(sampled, range(0, sampled.samples, 299_993))
    assert [each.cause for each in report.diagnoses] == ["short-one"]
    assert said(report.diagnoses) == said(explain(listen(sampled, gatherer).evidence()).diagnoses)


def test_what_is_kept_does_not_grow_with_the_capture():
    def kept_bytes(frames):
        faulty = [pulse for at in range(frames) for pulse in pulses_of(COLOURS[:4])[at % 50 :]]
        sampled = sample([wave_of(faulty)])
        tracemalloc.start()
        listener = listen(sampled, gatherer)
        gc.collect()
        size, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert listener.evidence().excerpts
        return size

    assert kept_bytes(600) < 1.1 * kept_bytes(300)


@pytest.mark.parametrize("name", OF_ONE_LINE)
def test_a_decoder_tells_the_cause_once_and_no_other_on_the_way(name):
    strip = spoiled([FAULTS[name]], 2)
    assert heralded(strip.sampled(), True, order=strip.order) == [name]


@pytest.mark.parametrize("name", OF_ONE_LINE)
def test_a_decoder_that_never_hears_the_end_still_tells_the_cause(name):
    strip = spoiled([FAULTS[name]], 3)
    strip.frames += strip.frames[-3:]
    assert heralded(strip.sampled(), False, order=strip.order) == [name]


@pytest.mark.parametrize("name", HEALTHY)
def test_a_decoder_tells_no_cause_at_any_point_of_a_healthy_capture(name):
    for seed in range(2):
        strip = spoiled([HEALTHY[name]], seed)
        assert heralded(strip.sampled(), True, order=strip.order) == []
