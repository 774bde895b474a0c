"""The benchmark's synthetic captures that `ledwire encode` cannot make by itself."""

import random
from collections.abc import Iterator
from pathlib import Path

from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder, Sampler, Span, Waveform

DRIFT_PPM = 73


def write_lanes(path: Path, lanes: int, frames: int, leds: int) -> None:
    """A parallel output: the lanes start each frame together, with random colours of their own."""
    encoder, rng = Encoder(), random.Random(0)

    def spans() -> Iterator[Span]:
        start_ns = 0.0
        for _ in range(frames):
            sent = [encoder.waveform([rng.randbytes(3 * leds)]).to_edges() for _ in range(lanes)]
            lines = tuple(edges["DIN"] + start_ns for edges, _ in sent)
            start_ns = max(line[-1] for line in lines) + 100_000
            yield Span(lines, start_ns)

    names = tuple(f"D{lane}" for lane in range(lanes))
    write_capture(path, Waveform(names, spans), Sampler(drift_ppm=DRIFT_PPM))
