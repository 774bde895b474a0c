"""One waveform, saved in each format, gives the same pixels and the same errors."""

import numpy as np
import pytest

import ledwire
from support import binary_formats, text_formats
from support.waves import pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
BINARY = {**binary_formats.WRITERS, "lac": binary_formats.write_lac}


@pytest.mark.parametrize("name", [*BINARY, *text_formats.WRITERS])
def test_pixels_and_errors_do_not_depend_on_the_format(tmp_path, name):
    pulses = pulses_of(COLOURS, period=1271, reset=90_000) + pulses_of(COLOURS, period=1271)
    pulses[24][0], pulses[80][1] = 1400, 25_000
    din = wave_of(pulses, lead=100_003)
    hertz, samples, lines = sample([din, through_led(din, 23)], end=din[-1] + 100_000)
    lines = dict(zip(["DIN", "DOUT"], lines, strict=True))
    if name in BINARY:
        path = BINARY[name](tmp_path / name, binary_formats.Wave(hertz, samples, lines))
        names = ["Channel 0", "Channel 1"] if name.startswith("saleae") else list(lines)
    else:
        edges = {channel: np.array(edges) for channel, (_, edges) in lines.items()}
        path = tmp_path / name
        path.write_text(text_formats.WRITERS[name](text_formats.Waveform(hertz, samples, edges)))
        names = text_formats.scope_names(name, 2) if name in text_formats.SCOPES else list(lines)

    assert [frame.pixels for frame in ledwire.decode(path, din=names[0])] == [COLOURS] * 2
    if name == "tektronix-tbs":  # it saves each channel to a file of its own
        names = names[:1]
    report = ledwire.check(path, din=names[0], douts=names[1:])
    errors = {f.rule: (f.count, f.first.frame) for f in report.findings if f.severity == "error"}
    forwarding = {"forwarding": (2, 0)} if names[1:] else {}
    assert errors == {"t1h": (1, 0), "gap": (1, 1), "reset": (1, 0), **forwarding}
    assert [probe.removed_bits for probe in report.forwarding] == [23] * len(names[1:])
