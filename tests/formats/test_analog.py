"""The slicer finds every edge of a scope trace, and no other, to within what it claims."""

from fractions import Fraction

import numpy as np
import pytest

from ledwire.formats.analog import SUBTICKS, Samples, sliced_pieces, slicing_resolution_ns
from ledwire.formats.analog_levels import LevelFinder
from ledwire.formats.stitch import stitch
from support.text_formats import led_edges_ns, scope_trace

SENT, END = led_edges_ns(["110100101000111101011001" * 3], period=1251, start=5003, reset=5000)


def levels_of(volts, step_ns):
    finder = LevelFinder(step_ns)
    for part in np.array_split(volts, 5):
        finder.add(part)
    return finder.levels()


def sliced(volts, step_ns, chunk=1000):
    levels, ticks = levels_of(volts, step_ns), np.arange(len(volts)) * SUBTICKS
    parts = (slice(at, at + chunk) for at in range(0, len(volts), chunk))
    blocks = list(
        stitch(sliced_pieces((Samples(ticks[p], [volts[p]], None) for p in parts), [levels]), 1)
    )
    edges = np.concatenate([block.edges[0] for block in blocks]) * step_ns / SUBTICKS
    return edges, slicing_resolution_ns(Fraction(step_ns), [levels])


@pytest.mark.parametrize("step_ns", [1, 8, 40, 100])
@pytest.mark.parametrize(
    "shape",
    [
        {"rise_ns": 5, "noise": 0},
        {"rise_ns": 10, "overshoot": 0.5},
        {"rise_ns": 250, "noise": 0.05},
        {"rise_ns": 100, "noise": 0.08},
        {"high": 0.33},
    ],
    ids=str,
)
def test_every_width_is_within_the_resolution(shape, step_ns):
    edges, resolution_ns = sliced(scope_trace(SENT, END, step_ns, **shape), step_ns)
    assert len(edges) == len(SENT)
    assert abs(np.diff(edges) - np.diff(SENT)).max() < resolution_ns
    assert resolution_ns < 1.5 * step_ns + 0.5 * shape.get("rise_ns", 60)


def test_edges_do_not_depend_on_where_the_chunks_are_cut():
    volts = scope_trace(SENT[:20], 20_000, 8, rise_ns=200, noise=0.05)
    whole = sliced(volts, 8, len(volts))[0].tolist()
    assert all(sliced(volts, 8, chunk)[0].tolist() == whole for chunk in (1, 2, 7))


def test_a_few_pulses_in_a_long_noisy_idle_are_found_despite_a_spike():
    volts = scope_trace(SENT[:8], 2e7, 20, noise=0.05) - 1.5
    volts[777_777] = -40
    assert sliced(volts, 20, 100_000)[0] == pytest.approx(SENT[:8], abs=20)


@pytest.mark.parametrize("step_ns", [2, 20, 80])
@pytest.mark.parametrize(("gain", "offset"), [(0.3, 0), (0.5, 0), (0.62, 0), (1, 0.3), (1, -1.5)])
def test_no_pulse_is_lost_where_the_levels_move(gain, offset, step_ns):
    frame = scope_trace(SENT, END + 200_000, step_ns, rise_ns=30, noise=0.02)
    volts = np.concatenate([frame, gain * frame + offset, frame + offset])
    sent = np.concatenate([np.add(SENT, at * len(frame) * step_ns) for at in range(3)])
    edges, resolution_ns = sliced(volts, step_ns)
    assert len(edges) == len(sent)
    assert abs(np.diff(edges) - np.diff(sent)).max() < resolution_ns


def test_crosstalk_from_another_lane_is_no_weak_frame():
    frame = scope_trace(SENT, END, 10, rise_ns=20, noise=0.02)
    for other in (0.2 * frame, np.diff(frame)):
        assert len(sliced(np.concatenate([frame, other]), 10)[0]) == len(SENT)


RANDOM = np.random.default_rng(3)
FLAT = {
    "constant": np.zeros(5000),
    "noise": RANDOM.normal(0, 0.3, 50_000),
    "coarse converter": np.round(RANDOM.normal(0.05, 0.08, 50_000) / 0.2) * 0.2,
    "supply ripple": 5 + 0.2 * np.sign(np.sin(np.arange(5000) / 9)),
    "crosstalk": np.diff(scope_trace(SENT, END, 20, rise_ns=10, noise=0.005)) / 8,
}


@pytest.mark.parametrize("line", FLAT)
def test_a_line_without_two_logic_levels_has_no_edges(line):
    assert len(sliced(FLAT[line], 20)[0]) == 0
