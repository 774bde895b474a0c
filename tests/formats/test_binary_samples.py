"""Files that the real programs saved, and sigrok-cli itself."""

import subprocess

import numpy as np
import pytest

from ledwire.formats import open_capture
from support.binary_formats import Wave, raw_samples, read_back, write_sr

MHZ = 10**6
# File: rate, samples, and for some channels the first level, the edge count and the first edge.
FACTS = {
    "sigrok_v1_ds1307.sr": (200_000, 24576, {"SCL": (1, 1452, 1), "SDA": ()}),
    "sigrok_v2_22_chunks.sr": (500_000, 100_000, {"SCL": (1, 246, 1002)}),
    "sigrok_v2_probe_gaps.sr": (40 * MHZ, 129, {"CLK": (0, 48, 15), "MOSI": (), "CS#": ()}),
    "dsview_v3_protocol.dsl": (25 * MHZ, 131072, {"SDA": (1, 154, 45147), "SCL": (None, 510)}),
    "dsview_v2_eeprom.dsl": (10 * MHZ, 10**8, {"1": (1, 15534, 1000032), "2": (None, 59824)}),
    "saleae_v2_uart.sal": (
        MHZ,
        330096640,
        {"Channel 0": (1, 874, 119477567)} | {f"Channel {n}": (None, 0) for n in range(1, 8)},
    ),
    "saleae_v1_trimmed_spi.sal": (
        500 * MHZ,
        3995283953 - 3995052279 + 1,
        {
            "Channel 3": (None, 2752, 3995054313 - 3995052279),
            "Channel 4": (None, 944),
            "Channel 5": (None, 7),
        },
    ),
}


@pytest.fixture
def samples(shared):
    return shared / "formats" / "samples"


@pytest.mark.parametrize("name", FACTS)
def test_a_real_file_gives_its_known_facts(samples, name):
    hertz, length, channels = FACTS[name]
    wave = read_back(samples / name)
    assert (wave.hertz, wave.samples) == (hertz, length)
    for channel, facts in channels.items():
        level, edges = wave.lines[channel]
        for fact, found in zip(facts, (level, len(edges), *edges[:1]), strict=False):
            assert fact in (None, found)


def test_disabled_probes_are_left_out_and_keep_their_bit(samples):
    channels = open_capture(samples / "sigrok_v2_probe_gaps.sr").channels
    assert {c.name: c.signal for c in channels} == {"CLK": 7, "MISO": 8, "MOSI": 9, "CS#": 12}
    assert len(open_capture(samples / "dsview_v3_protocol.dsl").channels) == 16


def test_a_sal_member_and_its_export_hold_the_same_edges(samples):
    export = read_back(samples / "saleae_logic2_v0_digital_0.bin")
    member = read_back(samples / "saleae_v1_sal_member_digital-0.bin")
    [(level, edges)] = export.lines.values()
    assert (level, len(edges), edges[0]) == (0, 925, 18655)
    assert list(member.lines.values()) == [(level, edges)]
    assert export.hertz == member.hertz == 50 * MHZ
    assert export.samples / export.hertz == pytest.approx(0.30003389, abs=2e-8)


def test_a_trimmed_sal_keeps_the_clock_of_the_whole_capture(samples):
    assert open_capture(samples / "saleae_v1_trimmed_spi.sal").timebase.origin_ns == 2 * 3995052279


def test_an_analog_only_sr_opens(samples):
    wave = read_back(samples / "sigrok_v2_analog_only.sr")
    assert list(wave.lines) == ["CH1"]
    assert 6047 <= wave.samples / wave.hertz * 500_000 <= 6048


def sigrok(*arguments):
    return subprocess.run(["sigrok-cli", *arguments], capture_output=True, check=True).stdout


def assert_read_as_sigrok_reads(path):
    wave = read_back(path)
    units = np.frombuffer(sigrok("-i", path, "-O", "binary"), np.uint8).reshape(wave.samples, -1)
    for name, bit, *_ in open_capture(path).channels:
        line = units[:, bit // 8] >> bit % 8 & 1
        assert wave.lines[name] == (line[0], (np.flatnonzero(line[1:] != line[:-1]) + 1).tolist())


def test_real_sr_files_read_as_sigrok_cli_reads_them(shared, samples):
    paths = [
        *(shared / "captures").rglob("*_snippet.sr"),
        *(shared / "captures").glob("field/*.sr"),
    ]
    paths += [path for path in samples.glob("*.sr") if "analog" not in path.name]
    assert len(paths) > 20
    for path in paths:
        assert_read_as_sigrok_reads(path)


@pytest.mark.parametrize("channels", [3, 8, 16, 24, 40])
def test_what_sigrok_cli_records_reads_as_it_reads_it(tmp_path, channels):
    device = f"demo:logic_channels={channels}:analog_channels=0"
    sigrok("-d", device, "-c", "samplerate=24M", "--samples", "20000", "-o", tmp_path / "demo.sr")
    wave = read_back(tmp_path / "demo.sr")
    assert (wave.hertz, wave.samples, len(wave.lines)) == (24 * MHZ, 20000, channels)
    assert_read_as_sigrok_reads(tmp_path / "demo.sr")


def test_logic_and_analog_recorded_by_sigrok_cli_share_one_clock(tmp_path):
    sigrok("-d", "demo", "-C", "D0,D1,A0", "--samples", "1000", "-o", tmp_path / "demo.sr")
    wave = read_back(tmp_path / "demo.sr")
    assert (list(wave.lines), wave.samples) == (["D0", "D1", "A0"], 1000)
    assert wave.lines["A0"] == (0, list(range(5, 1000, 5)))  # the demo's square wave


@pytest.mark.parametrize("version", [1, 2])
def test_sigrok_cli_accepts_the_files_that_the_tests_write(tmp_path, version):
    wave = Wave(24 * MHZ, 99, {"DIN": (0, [3, 10, 64]), "DOUT": (1, [98])})
    path = write_sr(tmp_path / "a.sr", wave, version, bits=[1, 9], chunk=16)
    assert sigrok("-i", path, "-O", "binary") == raw_samples(wave, bits=[1, 9])
