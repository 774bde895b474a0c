"""Edges, samples and the encoder's waveform as sources."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import ledwire
from ledwire import LedwireError
from ledwire.formats import open_capture, stitch
from ledwire.formats.capture import exact_timebase
from ledwire.formats.edges import EdgeCapture, EdgeLine
from ledwire.formats.memory import from_edges, from_samples
from ledwire_encoder.waveform import Span, Waveform
from support.text_formats import led_edges_ns, led_waveform, scope_trace
from support.text_reading import read

BITS = "101000111100010101110010"
WAVE = led_waveform({"DIN": [BITS * 2], "B": [BITS[::-1]]})
LEVELS = np.array(WAVE.rows())
PACKED = LEVELS @ [1, 2]


def exact_ns(reading, name="DIN"):
    return [tick * reading.timebase.tick_ns for tick in reading.edges[name].tolist()]


@pytest.mark.parametrize("kind", [Fraction, float, lambda time: float(time / 10**9) * 1e9])
@pytest.mark.parametrize("step_ns", ["25", "125/3", "41.667", "0.001", "125/6", "100/7"])
def test_exact_times_keep_every_digit_on_their_longest_tick(step_ns, kind):
    step_ns = Fraction(step_ns)
    times = [step_ns * tick for tick in (7, 17, 40, 59, 24_000_001, 24_000_011)]
    reading = read(from_edges({"DIN": [kind(time) for time in times]}, kind(times[-1] + step_ns)))
    assert exact_ns(reading) == times
    assert reading.timebase.tick_ns == step_ns
    assert reading.timebase.exact
    assert reading.end * step_ns == times[-1] + step_ns


@pytest.mark.parametrize(
    "times", [range(100, 500, 100), iter([100, 200, 300, 400]), [Decimal(100), 200, 300, 400.0]]
)
def test_any_list_of_numbers_is_edges_and_can_be_read_twice(times):
    source = from_edges({"DIN": times, "FLAT": [], "HIGH": [0]}, 400)
    assert exact_ns(read(source)) == exact_ns(read(source)) == [100, 200, 300, 400]
    assert read(source).first == {"DIN": 0, "FLAT": 0, "HIGH": 1}


def test_floats_that_were_summed_up_keep_their_widths():
    times = np.cumsum(np.tile([833.333, 416.667], 200_000))
    reading = read(from_edges({"DIN": times}, 3e8))
    assert reading.timebase.tick_ns == Fraction(1, 1000)
    assert set(np.diff(reading.edges["DIN"]).tolist()) == {416_667, 833_333}


def test_width_on_a_limit_stays_there_among_random_times():
    rises = 1e9 + np.cumsum(np.random.default_rng(1).uniform(1200, 1300, 200_000))
    reading = read(from_edges({"DIN": np.column_stack([rises, rises + 400.001]).ravel()}, 2e9))
    assert set(np.diff(reading.edges["DIN"])[::2].tolist()) == {400_001}
    assert abs(reading.edges_ns("DIN")[::2] - rises).max() < 0.1


def test_times_with_a_resolution_or_in_short_floats_are_not_exact():
    measured = from_edges({"DIN": WAVE.edges["DIN"] / 0.024}, 1e6, 1e9 / 24e6).timebase
    assert measured[:2] == (Fraction(125, 3), Fraction(125, 3))
    short = from_edges({"DIN": np.float32([1e8, 1e8 + 300])}, 2e8).timebase
    assert short.resolution_ns == 16
    assert not measured.exact and not short.exact


def test_edges_come_in_bounded_blocks_with_their_unknown_spans(monkeypatch):
    monkeypatch.setattr(stitch, "BLOCK_EDGES", 8)
    lines = [EdgeLine("A", np.arange(1, 100), [(0, 1), (120, 130)]), EdgeLine("B", np.arange(50))]
    capture = EdgeCapture(lines, 200, exact_timebase(Fraction(1)), "lines", "edges")
    assert max(sum(map(len, block.edges)) for block in capture.blocks([0, 1])) <= 12
    reading = read(capture)
    assert reading.edges["A"].tolist() == list(range(1, 100))
    assert reading.unknown == {"A": [(0, 1), (120, 130)], "B": []}


def test_waveform_is_streamed_with_its_exact_times():
    spans = [
        Span((np.array([0, 312.5]), np.array([])), 1000.0),
        Span((np.array([1000.0]), np.array([1062.5, 1500])), 2000.0),
    ]
    reading = read(Waveform(("DIN", "DOUT"), lambda: iter(spans)))
    assert (reading.first["DIN"], exact_ns(reading)) == (1, [312.5, 1000])
    assert exact_ns(reading, "DOUT") == [1062.5, 1500]
    assert reading.end * reading.timebase.tick_ns == 2000


@pytest.mark.parametrize(
    "array",
    [
        *(PACKED.astype(kind) for kind in ("u1", "i1", "<u2", ">u2", "i4", "u8")),
        *(LEVELS.astype(kind) for kind in (bool, int, float)),
        PACKED.astype("u1").tobytes(),
        PACKED.tolist(),
        np.repeat(PACKED, 2)[::2],
    ],
    ids=lambda array: str(getattr(array, "dtype", type(array).__name__)),
)
def test_logic_samples_of_any_type_give_their_edges(array):
    reading = read(from_samples(array, "24M", ["DIN", "B"]))
    assert reading.timebase.tick_ns == Fraction(125, 3)
    assert reading.end == WAVE.samples
    assert all((reading.edges[name] == WAVE.edges[name]).all() for name in WAVE.edges)


def test_volts_give_their_edges_levels_and_samples():
    edges_ns, end_ns = led_edges_ns([BITS])
    volts = scope_trace(edges_ns, end_ns, 10, high=3.3)
    source = from_samples(np.column_stack([volts, np.full(len(volts), 4.9)]), 1e8, ["DIN", "VDD"])
    reading = read(source)
    assert abs(reading.edges_ns("DIN") - edges_ns).max() < 10
    assert reading.volts["DIN"].volts == pytest.approx(volts)
    assert [levels[:2] for levels in source.analog.values()] == [
        pytest.approx((0, 3.3), abs=0.05),
        pytest.approx((4.9, 4.9), abs=0.05),
    ]


def test_samplerate_replaces_the_rate_of_samples_and_the_resolution_of_edges():
    samples = from_samples(LEVELS[:, 0] == 1, "24M", "DIN")
    assert open_capture(samples, Fraction(10**7)).timebase[:3] == (100, 100, "option")
    exact = from_edges({"DIN": [10, 30]}, 100)
    assert open_capture(exact, Fraction(10**7)).timebase[:5] == (10, 100, "option", 0, False)
    assert exact.timebase.exact


def test_source_in_memory_decodes_to_what_was_sent():
    edges_ns, end_ns = led_edges_ns([BITS])
    for source in from_edges({"DIN": edges_ns}, end_ns), from_samples(PACKED, 24e6, ["DIN", "B"]):
        frame = next(ledwire.decode(source))
        assert frame.pixels[0] == "c5a372"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (({"DIN": [5, 3]}, 9), "edge 1 of DIN, at 3 ns, is earlier than the one before"),
        (({"DIN": np.uint8([5, 3])}, 9), "is earlier than the one before"),
        (({"DIN": [0, 0]}, 9), "edge 1 of DIN, at 0 ns, is repeated"),
        (({"DIN": [-1, 3]}, 9), "is negative"),
        (({"DIN": [1, np.nan]}, 9), "is not a number"),
        (({"DIN": [1, np.inf]}, 9), "lies after the end, 9 ns"),
        (({"DIN": [[1, 2], [3, 4]]}, 9), r"shape \(2, 2\)"),
        (({"DIN": [True, False]}, 9), "from_samples"),
        *((({"DIN": bad}, 9), "not an array of real") for bad in ("12", ["1"], None, 3, [1j])),
        (({"DIN": [[1], [2, 3]]}, 9), "not an array of real"),
        (({"DIN": [1, None]}, 9), "not an array of real"),
        (([1, 2], 9), "need a channel name"),
        (({}, 9), "need a channel name"),
        (({0: [1]}, 9), "needs a name"),
        *((({"DIN": []}, end), "end_ns is") for end in (0, np.nan, np.inf, "9", None, 10**400)),
        (({"DIN": [1]}, 9, -1), "resolution_ns is -1"),
    ],
)
def test_bad_edges_get_one_sentence(arguments, cause):
    with pytest.raises(LedwireError, match=cause):
        from_edges(*arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], "24M", ["A"]), "holds no samples"),
        ((LEVELS.T, "24M", ["A", "B"]), "a column for each name"),
        ((np.zeros((4, 1, 1)), "24M", ["A"]), "a column for each name"),
        ((np.zeros(4), "24M", ["A", "B"]), "a column for each name"),
        ((np.zeros(4, "u1"), "24M", list("ABCDEFGHI")), "8 bits, too few for 9 names"),
        ((LEVELS * 2, "24M", ["A", "B"]), "other than 0 and 1"),
        (([0.5, np.nan], "24M", ["A"]), "NaN"),
        ((["0", "1"], "24M", ["A"]), "not an array of real"),
        (([1j], "24M", ["A"]), "not an array of real"),
        (([0, 1], "24M", ["A", "A"]), "same name"),
        *((([0, 1], "24M", names), "needs a name") for names in ([], None, [1], {"A", "B"})),
        *((([0, 1], rate, ["A"]), "not a sample rate") for rate in (0, -1, np.nan, None, "fast")),
    ],
)
def test_bad_samples_get_one_sentence(arguments, cause):
    with pytest.raises(LedwireError, match=cause):
        from_samples(*arguments)


@pytest.mark.parametrize("source", [PACKED, None, [1, 2], {"DIN": [1]}, b"\0\1", 3])
def test_anything_else_is_sent_to_from_samples_or_from_edges(source):
    with pytest.raises(LedwireError, match=r"is not a capture: .*from_samples.*from_edges"):
        open_capture(source)


@pytest.mark.parametrize("unit_ns", [1e9, 1e6])
def test_times_in_seconds_are_told_to_be_nanoseconds(unit_ns):
    times = np.array([400_000, 400_300, 401_250, 402_000]) / unit_ns
    with pytest.raises(LedwireError, match="multiply seconds by 1e9"):
        from_edges({"DIN": times}, 1.0)
