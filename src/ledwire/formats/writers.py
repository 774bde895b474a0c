"""Writes captures as .sr, VCD or CSV files that sigrok-cli, PulseView and ledwire can open.

No file contains a date, so the same waveform always gives the same bytes.
"""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ledwire.errors import LedwireError
from ledwire.files import new_file
from ledwire.formats.capture import Ticks
from ledwire.units import format_rate
from ledwire.version import __version__
from ledwire_encoder import EncodeError, Sampler, Waveform

__all__ = ["write_capture"]

_FASTEST_RATE_HZ = 10**9
# Channel names that need no escaping in any of the formats, and that a spreadsheet does not take
# for a formula.
_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)

# The levels of all lines at one time: line n is bit n.
States = NDArray[np.unsignedinteger[Any]]

MOST_LINES = 64

_CHUNK_BYTES = 4 << 20
_UNIX = 3
_KEY_FILE_ESCAPES = str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t", "\0": " "})

# VCD codes: every printable character except # and $, which start a time and a keyword.
_CODES = bytes(code for code in range(33, 127) if code not in b"#$")
_TIMESCALES_PS = {"1 us": 10**6, "100 ns": 10**5, "10 ns": 10**4, "1 ns": 1000, "100 ps": 100}
_CHANGES_AT_ONCE = 1 << 15


def write_capture(
    path: str | os.PathLike[str],
    waveform: Waveform,
    sampler: Sampler = Sampler(),  # noqa: B008 - frozen
    *,
    provenance: str = "synthetic",
    force: bool = False,
) -> float:
    """Write a .sr, .vcd or .csv file, completely or not at all. Return its length in nanoseconds.

    `provenance` is stored in the file. It says whether the capture is synthetic, simulated or from
    hardware, and how it was made.
    """
    path = Path(path)
    write = WRITERS.get(path.suffix.lower())
    if not write:
        raise LedwireError(f"cannot tell the format of {path}: end its name in .sr, .vcd or .csv")
    rate_hz = int(sampler.rate_hz)
    if rate_hz != sampler.rate_hz or rate_hz > _FASTEST_RATE_HZ:
        raise LedwireError(
            f"cannot write a file sampled at {format_rate(sampler.rate_hz)}: "
            f"give a whole number of hertz up to {format_rate(_FASTEST_RATE_HZ)}"
        )
    if len(waveform.names) > MOST_LINES:
        raise LedwireError(f"a capture holds {MOST_LINES} channels at most: use fewer probes")
    for name in waveform.names:
        if not _NAME.fullmatch(name):
            raise LedwireError(f"{name!r} cannot name a channel: use letters, digits and _.+-")
    # Without line breaks and VCD keywords, the text stays a comment in every format.
    provenance = " ".join(provenance.replace("$", "").split())
    recording = Recording(
        waveform.names, rate_hz, f"ledwire {__version__}", provenance, sampler.ticks(waveform)
    )
    try:
        with new_file(path, force) as stream:
            write(stream, recording)
    except EncodeError as error:
        raise LedwireError(str(error)) from error
    return recording.length * sampler.period_ns


@dataclass
class Recording:
    """What a writer needs: the description of a capture, and a stream of its edges.

    Each of the `blocks` has the edges of every line, which starts low, and the sample at which the
    block ends. `length` is the number of samples that have been read from `blocks` so far.
    """

    names: Sequence[str]
    rate_hz: int
    program: str
    provenance: str | None
    blocks: Iterator[tuple[list[Ticks], int]]
    length: int = 0
    # Only a .sr has these. The caller adds the samples of the analog channels.
    note: str = ""
    analog_names: Sequence[str] = ()

    @property
    def sample_bytes(self) -> int:
        return next(size for size in (1, 2, 4, 8) if 8 * size >= len(self.names))

    @property
    def rate_text(self) -> str:
        """Return the rate in sigrok's notation, without rounding."""
        units = (("GHz", 10**9), ("MHz", 10**6), ("kHz", 10**3), ("Hz", 1))
        return next(f"{self.rate_hz // n} {unit}" for unit, n in units if self.rate_hz % n == 0)

    def runs(self) -> Iterator[tuple[Ticks, States]]:
        """Yield, for each block, the first sample and the state of each run of equal samples.

        The first run of a block continues the previous block's last one, and may be empty.
        """
        dtype = np.dtype(f"<u{self.sample_bytes}")
        masks = np.array([1 << line for line in range(len(self.names))], dtype)
        state = np.zeros(1, dtype)
        for lines, end in self.blocks:
            ticks = np.concatenate([[self.length], *lines])
            flips = np.concatenate([state, np.repeat(masks, [edges.size for edges in lines])])
            if len(lines) > 1:
                order = np.argsort(ticks, kind="stable")
                ticks, flips = ticks[order], flips[order]
            states = np.bitwise_xor.accumulate(flips).astype(dtype, copy=False)
            state = states[-1:]
            self.length = end
            yield ticks, states

    def samples(self, count: int) -> Iterator[States]:
        """Yield all samples, `count` at a time and then the rest. The same array is reused."""
        chunk = np.empty(count, f"<u{self.sample_bytes}")
        filled = 0
        for starts, states in self.runs():
            now = int(starts[0])
            while now < self.length:
                stop = min(self.length, now + count - filled)
                first = int(np.searchsorted(starts, now, "right")) - 1
                last = int(np.searchsorted(starts, stop))
                lengths = np.diff(np.concatenate([[now], starts[first + 1 : last], [stop]]))
                chunk[filled : filled + stop - now] = np.repeat(states[first:last], lengths)
                filled, now = filled + stop - now, stop
                if filled == count:
                    yield chunk
                    filled = 0
        if filled:
            yield chunk[:filled]


def _level_columns(states: States, lines: int) -> NDArray[np.uint8]:
    """Return a row for each state, with a 0 or 1 for each line."""
    rows = states.view(np.uint8).reshape(states.size, states.itemsize)
    return np.unpackbits(rows, axis=1, count=lines, bitorder="little")


def write_sr(stream: BinaryIO, recording: Recording) -> None:
    """Write sigrok's session file, version 2: a zip of a version, a key file and the samples."""
    with zipfile.ZipFile(stream, "w") as archive:
        write_sr_members(archive, recording)


def write_sr_members(archive: zipfile.ZipFile, recording: Recording) -> None:
    names, analog = recording.names, recording.analog_names
    remarks = {"provenance": recording.provenance, "note": recording.note}
    metadata = [
        "[global]",
        f"sigrok version={recording.program}",
        "",
        # libsigrok skips sections that it does not know.
        "[ledwire]",
        *(f"{key}={text}" for key, text in remarks.items() if text),
        "",
        "[device 1]",
        "capturefile=logic-1",
        f"total probes={len(names)}",
        f"samplerate={recording.rate_text}",
        f"total analog={len(analog)}",
        *(f"probe{number}={name}" for number, name in enumerate(names, 1)),
        *(f"analog{number}={name}" for number, name in enumerate(analog, len(names) + 1)),
        f"unitsize={recording.sample_bytes}",
        "",
    ]
    text = "\n".join(line.translate(_KEY_FILE_ESCAPES) for line in metadata)
    add_member(archive, "version", b"2")
    add_member(archive, "metadata", text.encode(errors="replace"))
    for number, chunk in enumerate(recording.samples(_CHUNK_BYTES // recording.sample_bytes), 1):
        # Compress the first chunk well, since short captures are kept in repositories. Compress
        # later ones quickly.
        add_member(archive, f"logic-1-{number}", chunk.tobytes(), 6 if number == 1 else 1)


def add_member(archive: zipfile.ZipFile, name: str, data: bytes, compression: int = 0) -> None:
    """Add a member whose entry does not depend on the date or the operating system."""
    member = zipfile.ZipInfo(name)
    member.create_system = _UNIX
    member.external_attr = 0o644 << 16
    archive.writestr(member, data, zipfile.ZIP_DEFLATED if compression else None, compression)


def write_vcd(stream: BinaryIO, recording: Recording) -> None:
    """Write a value change dump (IEEE 1364) with the sample rate in a comment, as sigrok does."""
    names = recording.names
    period_ps = Fraction(10**12, recording.rate_hz)
    timescale = _timescale(period_ps)
    sample_units = float(period_ps / _TIMESCALES_PS[timescale])
    header = [
        f"$version {recording.program} $end",
        "$comment",
        f"  Acquisition with {len(names)}/{len(names)} channels at {recording.rate_text}",
        "$end",
        f"$comment Provenance: {recording.provenance} $end",
        f"$timescale {timescale} $end",
        "$scope module ledwire $end",
        *(f"$var wire 1 {chr(_CODES[line])} {name} $end" for line, name in enumerate(names)),
        "$upscope $end",
        "$enddefinitions $end",
        "",
    ]
    stream.write("\n".join(header).encode())
    before: States | None = None
    for starts, states in recording.runs():
        lasting = np.diff(starts, append=recording.length) > 0
        starts, states = starts[lasting], states[lasting]
        for first in range(0, starts.size, _CHANGES_AT_ONCE):
            part = slice(first, first + _CHANGES_AT_ONCE)
            after = states[part]
            changed = after ^ np.concatenate([~after[:1] if before is None else before, after[:-1]])
            before = after[-1:]
            moved = changed != 0
            times = np.rint(starts[part][moved] * sample_units).astype(np.int64)
            stream.write(
                _vcd_lines(
                    times,
                    _level_columns(after[moved], len(names)),
                    _level_columns(changed[moved], len(names)),
                )
            )
    stream.write(b"#%d\n" % round(recording.length * sample_units))


def _timescale(period_ps: Fraction) -> str:
    """Return the coarsest timescale that holds the times well.

    sigrok expands every unit of time to a sample, so a finer one would make it slow.
    """
    for name, unit_ps in _TIMESCALES_PS.items():
        if period_ps % unit_ps == 0 or (unit_ps == 1000 and period_ps >= 10 * unit_ps):
            return name
    return "100 ps"


def _vcd_lines(times: Ticks, level: NDArray[np.uint8], changed: NDArray[np.uint8]) -> bytes:
    """Return lines such as `#1250 1! 0"`.

    They are built in an array at full width, with zero bytes for unused places, which are then
    removed.
    """
    count, lines = level.shape
    digits = len(str(times.max(initial=0)))
    text = np.zeros((count, 1 + digits + 3 * lines + 1), np.uint8)
    text[:, 0] = ord("#")
    for column in range(digits, 0, -1):
        higher = times // 10
        text[:, column] = (times - 10 * higher + ord("0")) * ((times > 0) | (column == digits))
        times = higher
    text[:, digits + 1 : -1 : 3] = changed * ord(" ")
    text[:, digits + 2 : -1 : 3] = changed * (level + ord("0"))
    text[:, digits + 3 : -1 : 3] = changed * np.frombuffer(_CODES[:lines], np.uint8)
    text[:, -1] = ord("\n")
    return text.tobytes().translate(None, b"\0")


def write_csv(stream: BinaryIO, recording: Recording) -> None:
    """Write CSV as sigrok does, with a row for every sample, since that is how sigrok reads it."""
    names = recording.names
    header = [
        f"; CSV generated by {recording.program}",
        f"; Provenance: {recording.provenance}",
        f"; Channels ({len(names)}/{len(names)}): {', '.join(names)}",
        f"; Samplerate: {recording.rate_text}",
        ",".join(names),
        "",
    ]
    stream.write("\n".join(header).encode())
    for chunk in recording.samples(_CHUNK_BYTES // (2 * len(names))):
        text = np.full((chunk.size, 2 * len(names)), ord(","), np.uint8)
        text[:, 0::2] = _level_columns(chunk, len(names)) + ord("0")
        text[:, -1] = ord("\n")
        stream.write(text.tobytes())


WRITERS = {".sr": write_sr, ".vcd": write_vcd, ".csv": write_csv}
