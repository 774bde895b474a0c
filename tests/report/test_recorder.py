"""What is kept for the pictures, however the capture is cut into blocks."""

import pytest

from ledwire import pipeline
from ledwire.options import Options
from ledwire.report.html import check_and_record
from support.waves import MemoryCapture, pulses_of, sample, through_led, wave_of

FRAMES = [[f"{frame:02x}{led:02x}5a" for led in range(20)] for frame in range(12)]


@pytest.mark.parametrize("block_samples", [97, 5000, 10**6])
def test_the_worst_pulse_and_all_colours_are_kept_wherever_blocks_end(block_samples):
    frames = [pulses_of(colours) for colours in FRAMES]
    frames[1][0][0], frames[9][24][0] = 450, 490
    din = wave_of([pulse for frame in frames for pulse in frame])
    sampled = sample([din, through_led(din)], 25_000_000)
    capture = MemoryCapture(sampled, range(0, sampled.samples, block_samples))
    ((_, plots),) = check_and_record(capture, Options(), pipeline.Callbacks())

    rows = plots.strip.rows
    assert [row.colours.hex() for row in rows] == ["".join(colours) for colours in FRAMES]
    assert not any(row.probes for row in rows)
    kept = plots.waveforms["t0h", "DIN"]
    (trace,) = kept.traces
    _, edges = sampled.lines[0]
    rise = 2 * (9 * 480 + 24)
    assert kept.span == tuple(edges[rise : rise + 2])
    assert (trace.level, trace.edges.tolist()) == (0, edges[rise - 400 : rise + 400])
    assert (trace.start, trace.end) == (edges[rise - 401], edges[rise + 400])
