"""What was written comes back, wherever the file or the reader cuts it."""

import itertools
import tempfile
import threading
import tracemalloc
import zipfile
import zlib
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire.formats import open_capture
from ledwire.formats.samples import BLOCK_EDGES
from support import binary_formats as formats
from support.binary_formats import WRITERS, Wave, read_back, read_zip, write_sr, write_zip

HERTZ = 24_000_000


@st.composite
def waves(draw):
    """Lines from dense noise to long pulses, so that each way of finding edges gets its turn."""
    lines = {}
    for number in range(draw(st.integers(1, 3))):
        shortest = draw(st.sampled_from([1, 4, 8, 60]))
        widths = draw(st.lists(st.integers(shortest, 3 * shortest), max_size=40))
        lines[f"Channel {number}"] = (draw(st.integers(0, 1)), list(itertools.accumulate(widths)))
    last = max(edge for _, edges in lines.values() for edge in [0, *edges])
    return Wave(HERTZ, last + draw(st.integers(1, 200)), lines)


def led_wave(bits=500):
    rng = np.random.default_rng(1)
    rises = 100 + 30.01 * np.arange(bits)
    edges = np.column_stack((rises, rises + rng.choice([7.3, 14.6], bits))).ravel()
    din, dout = np.ceil(edges).astype(int), np.ceil(edges[48:] + 2.5).astype(int)
    lines = {"Channel 0": (0, din.tolist()), "Channel 1": (0, dout.tolist()), "Channel 2": (1, [])}
    return Wave(HERTZ, int(edges[-1]) + 3000, lines)


def through(write, wave, piece=1 << 18, **options):
    """Write and read back, with the readers' buffers cut down to about `piece`."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("ledwire.formats.samples.BLOCK_EDGES", piece),
        mock.patch("ledwire.formats.sigrok.PIECE_BYTES", 4 * piece + 1),
        mock.patch("ledwire.formats.dsview.PIECE_BYTES", 64 + piece),
        mock.patch("ledwire.formats.analog_lines._PIECE_SAMPLES", 3 * piece),
        mock.patch("ledwire.formats.saleae_export.PIECE_EDGES", 3 + piece),
        mock.patch("ledwire.formats.saleae_session.PIECE_EDGES", 4 + piece),
    ):
        return read_back(write(Path(folder, "capture"), wave, **options))


pieces = st.sampled_from([7, 20, 101, 1 << 18])
chunks = st.integers(20, 2000)


@given(waves(), pieces, chunks, st.sampled_from([1, 2, 3, 4, 8]), st.data())
def test_cuts_do_not_matter_in_sr(wave, piece, chunk, unitsize, data):
    bits = sorted(data.draw(st.permutations(range(8 * unitsize)))[: len(wave.lines)])
    assert through(write_sr, wave, piece, chunk=chunk, unitsize=unitsize, bits=bits) == wave


@given(waves(), st.sampled_from([33, 101, 1 << 18]), chunks)
def test_analog_beside_logic_gives_the_edges_that_a_logic_input_would(wave, piece, chunk):
    wave = wave._replace(lines=wave.lines | {"logic": (1, [])})
    assert through(write_sr, wave, piece, chunk=chunk, analog=list(wave.lines)[:-1]) == wave


@given(waves(), pieces, st.integers(3, 100))
def test_cuts_do_not_matter_in_dsl(wave, piece, chunk):
    probes = [1, 4, 11][: len(wave.lines)]
    assert through(formats.write_dsl, wave, piece, chunk=chunk, probes=probes) == wave


@given(waves(), pieces, chunks, st.sampled_from([1, 2]))
def test_cuts_do_not_matter_in_sal(wave, piece, chunk, version):
    assert through(formats.write_sal, wave, piece, chunk=chunk, version=version) == wave


@given(waves(), pieces, chunks, st.floats(-100, 100))
def test_cuts_do_not_matter_in_a_saleae_export(wave, piece, chunk, begin_s):
    options = {"version": 1, "chunk": chunk, "begin_s": begin_s}
    assert through(formats.write_saleae_export, wave, piece, **options) == wave


@given(st.lists(st.integers(0, 45).flatmap(lambda n: st.integers(1, 2**n)), min_size=1), pieces)
def test_sal_runs_of_any_length_come_back(runs, piece):
    *edges, samples = itertools.accumulate(runs)
    wave = Wave(HERTZ, samples, {"DIN": (1, edges)})
    assert formats.sal_run(13861) == bytes.fromhex("40ec24")  # as in a real file
    assert through(formats.write_sal, wave, piece) == wave


@given(waves(), pieces, chunks, st.data())
def test_a_trimmed_sal_gives_only_what_was_kept(wave, piece, chunk, data):
    first, last = sorted(data.draw(st.integers(0, wave.samples - 1)) for _ in range(2))
    kept = {
        name: (line[first], (np.flatnonzero(np.diff(line[first : last + 1])) + 1).tolist())
        for name, line in zip(wave.lines, formats.levels(wave), strict=True)
    }
    read = through(formats.write_sal, wave, piece, chunk=chunk, trim=(first, last))
    assert read == Wave(HERTZ, last + 1 - first, kept)


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"sr-analog"}))
def test_led_data_comes_back_from_each_format(name):
    assert through(WRITERS[name], led_wave()) == led_wave()


def test_analog_edges_lie_halfway_between_the_samples_around_them():
    wave = led_wave()
    read = through(formats.write_analog_sr, wave)
    for name, (level, edges) in wave.lines.items():
        assert read.lines[name][0] == level
        assert [tick * HERTZ / read.hertz + 0.5 for tick in read.lines[name][1]] == edges


def test_an_export_rounded_to_nanoseconds_is_still_only_as_fine_as_its_samples():
    read = through(formats.write_saleae_export, led_wave(), begin_s=-0.123456, decimals=9)
    assert read == led_wave()


@pytest.mark.parametrize("name", WRITERS)
def test_signals_come_in_the_order_asked_and_can_be_read_again(tmp_path, name):
    capture = open_capture(WRITERS[name](tmp_path / "capture", led_wave()))
    for signals, counts in (([2, 0, 0], [0, 1000, 1000]), ([1], [952])):
        found = [[len(edges) for edges in block.edges] for block in capture.blocks(signals)]
        assert np.sum(found, axis=0).tolist() == counts


@pytest.mark.parametrize("name", WRITERS)
def test_closing_a_capture_midway_leaves_no_thread(tmp_path, name):
    before = set(threading.enumerate())
    capture = open_capture(WRITERS[name](tmp_path / "capture", led_wave()))
    with mock.patch("ledwire.formats.samples.BLOCK_EDGES", 8):
        blocks = capture.blocks([0])
        next(blocks)
        capture.close()
    assert set(threading.enumerate()) <= before
    assert next(blocks, None) is None


@pytest.mark.parametrize("name", ["sr2", "dsl3", "sal2"])
def test_the_users_rate_replaces_the_stated_one(tmp_path, name):
    path = WRITERS[name](tmp_path / "capture", led_wave())
    assert open_capture(path, Fraction(10**7)).timebase[:3] == (100, 100, "option")


def edited(path, member, old, new):
    members = read_zip(path)
    assert old in members[member]
    return write_zip(path, members | {member: members[member].replace(old, new)})


@pytest.mark.parametrize(
    ("name", "member", "text", "hertz"),
    [
        ("sr2", "metadata", b"12.500000 MHz", 12_500_000),
        ("sr2", "metadata", b"2 mHz", 2_000_000),
        ("sr2", "metadata", b"1GHz\r", 10**9),
        ("dsl3", "header", b"12.500000 MHz", 12_500_000),
        ("dsl3", "header", b"1.50000 MHz", 1_050_000),
    ],
)
def test_rates_mean_what_their_program_meant(tmp_path, name, member, text, hertz):
    path = edited(WRITERS[name](tmp_path / "a", led_wave()), member, b"24000000 Hz", text)
    assert read_back(path).hertz == hertz


def test_sr_names_are_unescaped_and_probes_beyond_the_sample_are_dropped(tmp_path):
    path = write_sr(tmp_path / "a", Wave(HERTZ, 9, {"x": (0, [])}))
    names = "=\\s50% #1=µ\\\\s\n trigger1 = 0\nprobe9=beyond"
    edited(path, "metadata", b"=x", names.encode())
    assert list(read_back(path).lines) == [" 50% #1=µ\\s"]


def test_dsl_keys_numbered_without_gaps_pair_with_the_folders(tmp_path):
    path = formats.write_dsl(tmp_path / "a", led_wave(), probes=[0, 1, 7])
    assert read_back(edited(path, "header", b"probe7", b"probe2")) == led_wave()


def test_a_dsl_saved_between_cursors_ends_with_its_data(tmp_path):
    wave = Wave(HERTZ, 128, {"DIN": (0, [5])})
    path = edited(formats.write_dsl(tmp_path / "a", wave), "header", b"= 128", b"= 99999")
    assert read_back(path) == wave


def test_a_zip_that_is_stored_or_inflated_by_plain_zlib_reads_the_same(tmp_path):
    path = write_sr(tmp_path / "a", led_wave())
    with mock.patch("ledwire.formats.archive.zlib", zlib):
        assert read_back(path) == led_wave()
    assert read_back(write_zip(path, read_zip(path), zipfile.ZIP_STORED)) == led_wave()


@pytest.mark.parametrize(("pattern", "edges"), [(b"\0" * 16, 0), (b"\0" * 8 + b"\xff" * 8, 64)])
def test_one_huge_member_is_never_held_whole(tmp_path, pattern, edges):
    samples = 1 << 19 if edges else 1 << 24
    path = write_sr(tmp_path / "a", Wave(HERTZ, 1, {str(n): (0, []) for n in range(64)}), 1)
    members = read_zip(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in (members | {"logic-1": pattern * (samples // 2)}).items():
            archive.writestr(name, data)
    tracemalloc.start()
    try:
        counts = [sum(map(len, block.edges)) for block in open_capture(path).blocks(range(64))]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(counts) == edges * (samples - 1)
    assert max(counts) <= BLOCK_EDGES
    assert peak < 50 << 20
