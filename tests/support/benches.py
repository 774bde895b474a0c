"""Small captures for the tests of ledwire.testing and ledwire capture."""

import json
from pathlib import Path

from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder, Sampler, Waveform

FRAMES = ["ff0000 00ff00 0000ff", "123456 789abc def012", "000001 800000 55aa55"]


def bench(path, frames=FRAMES, rate_hz=24_000_000, window_ns=None, **encoding):
    """Encode these frames into a capture file, and return its path.

    With `window_ns`, only that stretch is recorded, as when an analyzer starts at any time.
    """
    waveform = Encoder(**encoding).waveform([bytes.fromhex(frame) for frame in frames])
    if window_ns:
        start_ns, end_ns = window_ns
        cut = {}
        for name, edges in waveform.to_edges()[0].items():
            starts_high = (edges <= start_ns).sum() % 2
            inside = edges[(edges > start_ns) & (edges < end_ns)]
            cut[name] = [0] * starts_high + list(inside - start_ns)
        waveform = Waveform.from_edges(cut, end_ns - start_ns)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_capture(path, waveform, Sampler(rate_hz), force=True)
    return path


def write_truth(capture, **keys):
    path = Path(f"{capture}.truth.json")
    path.write_text(json.dumps({"schema": 1, "provenance": "synthetic", **keys}))
    return path


def read_truth(capture):
    return json.loads(Path(f"{capture}.truth.json").read_text())
