"""One waveform, written in each binary format by code that shares nothing with the readers.

    wave = Wave(24_000_000, 1000, {"DIN": (0, [100, 108]), "DOUT": (0, [])})
    for name, write in WRITERS.items():
        source = write(folder / name, wave)

Saleae's export keeps no names: its channels are "Channel 0", "Channel 1" and so on.
"""

import base64
import contextlib
import itertools
import json
import struct
import zipfile
from functools import partial
from typing import NamedTuple

import numpy as np

from ledwire.formats import open_capture


class Wave(NamedTuple):
    """`lines` maps each name to its first level and its edges, in samples from 1 to `samples`-1."""

    hertz: int
    samples: int
    lines: dict


def levels(wave):
    """For each line, its level at every sample."""
    ticks = np.arange(wave.samples)
    return [
        ((level + np.searchsorted(edges, ticks, "right")) % 2).astype(np.uint8)
        for level, edges in wave.lines.values()
    ]


def raw_samples(wave, unitsize=None, bits=None):
    """As `sigrok-cli -O binary` gives them. Line n is on bit `bits[n]`."""
    bits = bits or range(len(wave.lines))
    units = np.zeros((wave.samples, unitsize or max(bits) // 8 + 1), np.uint8)
    for bit, line in zip(bits, levels(wave), strict=True):
        units[:, bit // 8] |= line << bit % 8
    return units.tobytes()


def write_zip(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return path


def read_zip(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _chunks(prefix, first, data, size):
    starts = range(0, len(data), size)
    return {f"{prefix}{n}": data[at : at + size] for n, at in enumerate(starts, first)}


def write_sr(path, wave, version=2, unitsize=None, bits=None, chunk=1 << 22, analog=(), volts=3.3):
    """The lines named in `analog` become analog channels that swing from 0 to `volts`."""
    logic = wave._replace(lines={k: v for k, v in wave.lines.items() if k not in analog})
    keys, members, probes = {"samplerate": f"{wave.hertz} Hz"}, {}, 0
    if logic.lines:
        bits = bits or range(len(logic.lines))
        data, probes = raw_samples(logic, unitsize, bits), max(bits) + 1
        keys |= {"capturefile": "logic-1", "total probes": probes}
        keys |= {f"probe{bit + 1}": name for bit, name in zip(bits, logic.lines, strict=True)}
        keys |= {"unitsize": len(data) // wave.samples}
        members = {"logic-1": data} if version == 1 else _chunks("logic-1-", 1, data, chunk)
    if analog:
        keys["total analog"] = len(analog)
        by_name = dict(zip(wave.lines, levels(wave), strict=True))
        for number, name in enumerate(analog, probes + 1):
            keys[f"analog{number}"] = name
            data = (by_name[name] * volts).astype("<f4").tobytes()
            members |= _chunks(f"analog-1-{number}-", 1, data, chunk)
    equals = " = " if version == 1 else "="
    text = "[global]\n\n[device 1]\n" + "".join(f"{k}{equals}{v}\n" for k, v in keys.items())
    return write_zip(path, {"version": str(version), "metadata": text, **members})


def write_analog_sr(path, wave, **options):
    return write_sr(path, wave, analog=list(wave.lines), **options)


def write_dsl(path, wave, version=3, probes=None, chunk=1 << 21):
    probes = probes or range(len(wave.lines))
    text = f"[version]\nversion = {version}\n[header]\ndevice mode = 0\ncapturefile = data\n"
    text += f"total samples = {wave.samples}\ntotal probes = {len(probes)}\n"
    text += f"samplerate = {wave.hertz} Hz\n"
    members = {}
    for probe, name, line in zip(probes, wave.lines, levels(wave), strict=True):
        text += f"probe{probe} = {name}\n"
        members |= _chunks(f"L-{probe}/", 0, np.packbits(line, bitorder="little").tobytes(), chunk)
    return write_zip(path, {"header": text, "session": "{}", "decoders": "[]", **members})


def _stretches(wave, line, chunk):
    """First sample, end, first level and inner edges of each `chunk` samples."""
    level, edges = line[0], np.asarray(line[1], np.int64)
    for first in range(0, wave.samples, chunk or wave.samples):
        end = min(first + (chunk or wave.samples), wave.samples)
        passed, reached = np.searchsorted(edges, [first + 1, end]).tolist()
        yield first, end, (level + passed) % 2, edges[passed:reached]


def write_saleae_export(folder, wave, version=0, chunk=None, begin_s=0.0, decimals=None):
    folder.mkdir()
    for number, line in enumerate(wave.lines.values()):
        stretches = list(_stretches(wave, line, chunk if version else None))
        data = b"<SALEAE>" + struct.pack("<ii", version, 0)
        data += struct.pack("<Q", len(stretches)) if version else b""
        for first, end, level, edges in stretches:
            times = begin_s + np.array([first, end, *edges]) / wave.hertz
            times = times.round(decimals) if decimals else times
            data += struct.pack("<I", level) + (struct.pack("<d", wave.hertz) if version else b"")
            data += struct.pack("<ddQ", *times[:2], len(edges)) + times[2:].astype("<f8").tobytes()
        (folder / f"digital_{number}.bin").write_bytes(data)
    return folder


def write_saleae_analog(path, stretches, hertz, version=0, downsample=1):
    """Each stretch is the time of its first sample, and its volts."""
    data = b"<SALEAE>" + struct.pack("<ii", version, 1)
    data += struct.pack("<Q", len(stretches)) if version else b""
    for begin_s, volts in stretches:
        times = (begin_s, 0.0) if version else (begin_s,)
        layout = "<dddqQ" if version else "<dQQQ"
        data += struct.pack(layout, *times, hertz * downsample, downsample, len(volts))
        data += np.asarray(volts, "<f4").tobytes()
    path.write_bytes(data)
    return path


def sal_run(samples):
    value, tail = samples - 1, []
    while value >= 64:
        tail.insert(0, value & 127 | (128 if tail else 0))
        value >>= 7
    return bytes([value | (64 if tail else 0), *tail])


def write_sal(path, wave, version=2, chunk=None, trim=None):
    """`trim` is the first and the last sample that the user kept."""
    members, files, rows = {}, [], []
    for number, (name, line) in enumerate(wave.lines.items()):
        stretches = list(_stretches(wave, line, chunk))
        data = b"<SALEAE>" + struct.pack("<iiBdQd", version, 100, 1, wave.hertz, 17 * 10**11, 0.5)
        data += struct.pack("<BQBQ", 1, trim[0], 1, trim[1]) if trim else b"\0\0"
        data += struct.pack("<Q", len(stretches))
        for first, end, level, edges in stretches:
            bounds = itertools.pairwise([first, *edges.tolist(), end])
            runs = b"".join(sal_run(after - before) for before, after in bounds)
            if version == 1:
                data += struct.pack("<6Q", first, end, end - first, wave.hertz, 1, len(runs))
                data += runs + struct.pack("<QQQI", 1, 0, 0, level)
            else:
                data += struct.pack("<QQHQ", first, end, level, len(runs)) + runs
        members[f"digital-{number}.bin"] = data
        key = "index" if version == 1 else "deviceChannel"
        files.append({"type": "Digital", key: number, "file": f"./digital-{number}.bin"})
        rows.append({"name": name, "channel": {"type": "Digital", "deviceChannel": number}})
    meta = {"version": 15 if version == 1 else 20, "data": {"rowsSettings": rows}, "binData": files}
    return write_zip(path, {**members, "meta.json": json.dumps(meta)})


def write_lac(path, wave, old=False, **settings):
    """gusmanb's LogicAnalyzer. An `old` file has one list of samples for all channels."""
    rows = levels(wave)
    channels = [{"ChannelNumber": 2 * n, "ChannelName": name} for n, name in enumerate(wave.lines)]
    for channel, row in zip(channels, () if old else rows, strict=False):
        channel["Samples"] = base64.b64encode(row.tobytes()).decode()
    counts = {"PreTriggerSamples": 0, "PostTriggerSamples": wave.samples, "LoopCount": 0}
    settings = {"Frequency": wave.hertz, **counts, "CaptureChannels": channels, **settings}
    packed = sum(row.astype(object) << n for n, row in enumerate(rows)).tolist() if old else None
    path.write_text(json.dumps({"Settings": settings, "Samples": packed, "SelectedRegions": []}))
    return path


WRITERS = {
    "sr1": partial(write_sr, version=1),
    "sr2": write_sr,
    "sr-analog": write_analog_sr,
    "dsl2": partial(write_dsl, version=2),
    "dsl3": write_dsl,
    "saleae0": write_saleae_export,
    "saleae1": partial(write_saleae_export, version=1),
    "sal1": partial(write_sal, version=1),
    "sal2": write_sal,
}


def read_back(source, names=None, **options):
    """The Wave in a capture, in its ticks. Holds every block to the readers' contract."""
    with contextlib.closing(open_capture(source, **options)) as capture:
        signals = {channel.name: channel.signal for channel in capture.channels}
        lines, start, progress = dict.fromkeys(names or signals), 0, 0
        for block in capture.blocks([signals[name] for name in lines]):
            assert block.end > start
            assert sum(map(len, block.edges)) <= 1_000_000
            assert block.progress is None or 0 <= block.progress <= 1
            for name, level, edges in zip(lines, block.levels, block.edges, strict=True):
                first, found = lines[name] = lines[name] or (level, [])
                assert level == (first + len(found)) % 2
                assert edges.dtype == np.int64
                assert (np.diff(edges, prepend=max(start - 1, 0), append=block.end) > 0).all()
                found += edges.tolist()
            start, progress = block.end, block.progress
        assert start and progress in (None, 1)
        return Wave(10**9 / capture.timebase.tick_ns, start, lines)
