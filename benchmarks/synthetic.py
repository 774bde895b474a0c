"""The benchmark's synthetic captures that `ledwire encode` cannot make by itself."""

import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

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


def _edges_ns(frames: int, leds: int) -> tuple[NDArray[np.float64], float]:
    rng = random.Random(0)
    lines, end_ns = Encoder().waveform(rng.randbytes(3 * leds) for _ in range(frames)).to_edges()
    return lines["DIN"] * (1 + DRIFT_PPM / 1e6), end_ns


def write_saleae_csv(path: Path, frames: int, leds: int, iso: bool) -> None:
    """Logic 2's export of a 24 MHz capture, with its times in seconds or in ISO 8601."""
    edges_ns, end_ns = _edges_ns(frames, leds)
    samples = np.ceil(np.r_[0, edges_ns, end_ns + 1e6] * 0.024)
    times_ns = np.rint(samples / 0.024).astype(np.int64)
    if iso:
        dates = np.datetime64("2026-01-30T14:06:09.197352115") + times_ns.astype("timedelta64[ns]")
        stamps = (f"{date}+00:00" for date in np.datetime_as_string(dates).tolist())
    else:
        stamps = (f"{ns // 10**9}.{ns % 10**9:09d}" for ns in times_ns.tolist())
    levels = [0, *[1, 0] * (len(edges_ns) // 2), 0]
    with path.open("w") as stream:
        stream.write("Time [s],DIN\n")
        stream.writelines(f"{stamp},{level}\n" for stamp, level in zip(stamps, levels, strict=True))


def write_scope_csv(path: Path, frames: int, leds: int) -> None:
    """5 V with edges of 30 ns and some noise, at 100 MHz."""
    edges_ns, end_ns = _edges_ns(frames, leds)
    times_ns = np.arange(0, end_ns, 10)
    volts = np.convolve(edges_ns.searchsorted(times_ns) % 2, np.full(3, 5 / 3), "same")
    noisy = volts + np.random.default_rng(0).normal(0, 0.03, len(volts))
    rows = np.column_stack((times_ns / 1e9, noisy))
    np.savetxt(path, rows, ("%.9f", "%.3f"), ",", header="Time (s),DIN (V)", comments="")
