"""From each text dialect to a verdict: only faulty drivers get an error."""

import numpy as np
import pytest

import ledwire
from support.text_formats import (
    SCOPES,
    WRITERS,
    Waveform,
    led_edges_ns,
    led_waveform,
    scope_names,
    scope_trace,
)

PIXELS = ["ff0080", "12a5c3", "00ff00", "5a0ff0"]
BITS = "".join(f"{int(rgb[2:4] + rgb[:2] + rgb[4:], 16):024b}" for rgb in PIXELS)  # sent as GRB
ON_THE_LIMITS = {"t0h": 400, "t1h": 650, "period": 1200, "reset": 200_000}  # of the SK6812


def judged(folder, dialect, text):
    """The pixels of each frame, and the rules that gave an error."""
    path = folder / "capture.txt"
    path.write_text(text)
    din = scope_names(dialect, 1)[0] if dialect in SCOPES else None
    findings = ledwire.check(path, din=din).findings
    frames = [frame.pixels for frame in ledwire.decode(path, din=din)]
    return frames, {finding.rule for finding in findings if finding.severity == "error"}


@pytest.mark.parametrize("drift", [1, 1.0003])
@pytest.mark.parametrize("dialect", WRITERS)
def test_a_driver_on_the_limits_sampled_at_24_mhz_gets_no_error(tmp_path, dialect, drift):
    wave = led_waveform({"DIN": [BITS] * 2}, drift=drift, **ON_THE_LIMITS)
    assert judged(tmp_path, dialect, WRITERS[dialect](wave)) == ([PIXELS] * 2, set())


@pytest.mark.parametrize("dialect", WRITERS)
def test_a_short_zero_fails_in_every_dialect(tmp_path, dialect):
    wave = led_waveform({"DIN": [BITS] * 2}, t0h=120, reset=250_000)
    assert judged(tmp_path, dialect, WRITERS[dialect](wave)) == ([PIXELS] * 2, {"t0h"})


@pytest.mark.parametrize("dialect", SCOPES)
def test_a_noisy_trace_with_slow_edges_decodes_and_gets_no_error(tmp_path, dialect):
    edges, end = led_edges_ns([BITS], **ON_THE_LIMITS)
    volts = scope_trace(edges, end, 10, rise_ns=200, noise=0.05)
    text = SCOPES[dialect](Waveform(10**8, len(volts), {"DIN": np.empty(0)}), [volts])
    assert judged(tmp_path, dialect, text) == ([PIXELS], set())


@pytest.mark.parametrize(("t0h", "errors"), [(400, set()), (120, {"t0h"})])
@pytest.mark.parametrize("high", [1, 3.3, 5])
@pytest.mark.parametrize("rows", [3, 4, 5, 11, 60])
def test_a_spice_table_with_rows_only_on_its_edges_is_read(tmp_path, rows, high, t0h, errors):
    edges, end = led_edges_ns([BITS] * 2, **ON_THE_LIMITS | {"t0h": t0h})
    ramp = np.linspace(0, high, rows)
    times = [0, *np.add.outer(edges, np.linspace(0, 10, rows)).ravel(), end]
    volts = [0, *np.tile([*ramp, *ramp[::-1]], len(edges) // 2), 0]
    text = "".join(f"{t * 1e-9:.15e}\t{v:e}\n" for t, v in zip(times, volts, strict=True))
    errors = errors | ({"vih"} if high == 1 else set())  # under every datasheet's least high
    assert judged(tmp_path, "spice", "time\tV(din)\n" + text) == ([PIXELS] * 2, errors)
