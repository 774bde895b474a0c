"""Saves part of any capture as a `.sr`, and reads such an excerpt back.

sigrok and PulseView see an ordinary session file: logic samples, and an analog channel for each
line with volts. Samples cannot hold everything that a check depends on, so the zip has further
members, which sigrok ignores:

- `ledwire.json` has the original timebase, the channels' scopes, the gaps, the x and z intervals,
  the levels of the analog lines, and the flash or freeze that the excerpt was saved for.
- `ledwire-1`, `ledwire-2`... each have one block's edges and volts at their original times. They
  are left out if the samples already hold those exactly.

ledwire reads these members, so an excerpt checks exactly as that part of its source does.
"""

import json
import math
import zipfile
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from types import MappingProxyType
from typing import Any, BinaryIO, get_args

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.archive import MAX_DESCRIPTION_BYTES, Archive
from ledwire.formats.capture import (
    Basis,
    Block,
    Capture,
    Channel,
    LineLevels,
    SavedNote,
    Spans,
    Ticks,
    Timebase,
    Trace,
    Volts,
)
from ledwire.formats.refusals import MAX_TICK, corrupt, valid_text
from ledwire.formats.sigrok import EXCERPT_MEMBER
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from ledwire.formats.writers import MOST_LINES, Recording, add_member, write_sr_members
from ledwire.version import __version__

# About 14 minutes at 24 MHz. PulseView holds every sample in memory.
MAX_SAMPLES = 20 * 10**9
# The sample period for times that were not sampled: fine enough for the decoder, and small files.
_DEFAULT_PERIOD_NS = Fraction(10)
_VERSION = 1
_BLOCK_PREFIX = "ledwire-"
# Far more than any reader puts in a block.
_MAX_BLOCK_BYTES = 128 << 20
_ANALOG_MEMBER_SAMPLES = 1 << 20
_QUICK_COMPRESSION = 1


def write_excerpt(
    stream: BinaryIO,
    names: Sequence[str],
    timebase: Timebase,
    blocks: Iterable[Block],
    start: int = 0,
    note: str = "",
    provenance: str | None = None,
    *,
    analog: Mapping[int, LineLevels] = MappingProxyType({}),
    channels: Sequence[Channel] | None = None,
    saved_notes: Sequence[SavedNote] = (),
) -> float:
    """Write consecutive blocks as a `.sr`. Return their length in ns. Raises LedwireError.

    The first block begins at tick `start` of `timebase`, and each has a line for each of `names`.
    `note` says where the excerpt came from. `analog` has the levels of the lines whose volts are
    to be kept, and `channels` all names and scopes of the lines, both by the line's index.
    The signal of each of the `saved_notes` is such an index too.
    """
    if len(names) > MOST_LINES:
        raise LedwireError(f"a .sr can be written with at most {MOST_LINES} channels: choose fewer")
    timebase = timebase._replace(origin_ns=timebase.origin_ns + float(start * timebase.tick_ns))
    with zipfile.ZipFile(stream, "w") as archive:
        writer = _ExcerptWriter(archive, timebase, len(names), sorted(analog))
        recording = Recording(
            names,
            writer.rate_hz,
            f"ledwire {__version__}",
            provenance,
            writer.sampled(block.counted_from(start) for block in blocks),
            note=note,
            analog_names=[f"{names[line]} (V)" for line in sorted(analog)],
        )
        write_sr_members(archive, recording)
        description = {
            "version": _VERSION,
            "timebase": timebase._asdict(),
            "channels": channels or [Channel(name, line) for line, name in enumerate(names)],
            "analog": {line: levels._asdict() for line, levels in analog.items()},
            "gaps": writer.gaps,
            "unknown": writer.unknown,
            "notes": [each._asdict() for each in saved_notes],
        }
        text = json.dumps(description, default=str)
        if len(text) > MAX_DESCRIPTION_BYTES:
            raise LedwireError("that part has too many gaps or x and z values: cut a shorter one")
        add_member(archive, EXCERPT_MEMBER, text.encode())
    return float(writer.end * timebase.tick_ns)


class _ExcerptWriter:
    """Turns blocks into edges on whole samples, and saves what those cannot hold on the way."""

    def __init__(
        self, archive: zipfile.ZipFile, timebase: Timebase, lines: int, analog: Sequence[int]
    ) -> None:
        self._archive, self._lines = archive, lines
        is_sampled = not timebase.exact and timebase.tick_ns == timebase.resolution_ns
        period_ns = timebase.sample_ns or (timebase.tick_ns if is_sampled else _DEFAULT_PERIOD_NS)
        self.rate_hz = max(round(10**9 / period_ns), 1)
        self._samples_per_tick = timebase.tick_ns * self.rate_hz / 10**9
        self._keeps_blocks = bool(analog) or self._samples_per_tick != 1
        self._last_volts = dict.fromkeys(analog, 0.0)
        self._analog_members = 0
        self.end = 0
        self.gaps: list[tuple[int, int]] = []
        self.unknown: list[list[tuple[int, int]]] = [[] for _ in range(lines)]

    def sampled(self, blocks: Iterable[Block]) -> Iterator[tuple[list[Ticks], int]]:
        """Yield the edges and the end of each block in samples, as `Recording` takes them."""
        for number, block in enumerate(blocks, 1):
            if block.end * self._samples_per_tick > MAX_SAMPLES:
                raise LedwireError(
                    f"that part would take over {MAX_SAMPLES:,} samples in a .sr: "
                    "choose a shorter one with --from and --to"
                )
            edges = _edges_from_low(block) if number == 1 else block.edges
            first, stop = self._to_samples(np.array([self.end, block.end])).tolist()
            self.end = block.end
            self.gaps += [(int(begin), int(end)) for begin, end in block.gaps]
            for kept, spans in zip(self.unknown, block.unknown, strict=False):
                kept += [(int(begin), int(end)) for begin, end in spans]
            traces = [_trace_of(block, line) for line in self._last_volts]
            if self._keeps_blocks:
                packed = _pack(block.end, edges, traces)
                add_member(self._archive, f"{_BLOCK_PREFIX}{number}", packed, _QUICK_COMPRESSION)
            if traces:
                self._write_volts(traces, first, stop)
            yield [self._to_samples(ticks) for ticks in edges], stop

    def _to_samples(self, ticks: Ticks) -> Ticks:
        """Return the first sample at or after each tick."""
        if self._samples_per_tick == 1:
            return ticks
        # Rounding first keeps a float's error from moving a tick that is exactly on a sample.
        samples: Ticks = np.ceil((ticks * float(self._samples_per_tick)).round(3)).astype(np.int64)
        return samples

    def _write_volts(self, traces: Sequence[Trace], first: int, stop: int) -> None:
        """Write samples `first` to `stop` of each analog channel. Each holds the latest value."""
        lines = []
        for line, (ticks, volts) in zip(self._last_volts, traces, strict=True):
            known = ~np.isnan(volts)
            held: Volts = np.concatenate(([self._last_volts[line]], volts[known]))
            if not first and len(held) > 1:
                held[0] = held[1]
            self._last_volts[line] = float(held[-1])
            lines.append((self._to_samples(ticks[known]), held.astype("<f4")))
        for begin in range(first, stop, _ANALOG_MEMBER_SAMPLES):
            samples = np.arange(begin, min(begin + _ANALOG_MEMBER_SAMPLES, stop))
            self._analog_members += 1
            for channel, (known_at, held) in enumerate(lines, self._lines + 1):
                data = held[known_at.searchsorted(samples, "right")].tobytes()
                name = f"analog-1-{channel}-{self._analog_members}"
                add_member(self._archive, name, data, _QUICK_COMPRESSION)


class ExcerptCapture(Capture):
    """An excerpt that `write_excerpt` saved. `samples` is the same file as sigrok sees it."""

    def __init__(self, archive: Archive, samples: Capture, samplerate: Fraction | None) -> None:
        self._archive, self._samples = archive, samples
        self.format, self.provenance = samples.format, samples.provenance
        self._block_members = archive.numbered(_BLOCK_PREFIX, 1)
        try:
            self._describe(json.loads(archive.text(EXCERPT_MEMBER)))
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise corrupt(archive.path, f"its {EXCERPT_MEMBER} is invalid") from error
        if samplerate and not self._has_rate(samplerate):
            # As in any .sr, another rate scales every time.
            scale = 10**9 / samplerate / samples.timebase.tick_ns
            tick_ns, resolution_ns = self.timebase[:2]
            self.timebase = Timebase(tick_ns * scale, resolution_ns * scale, "option")
            self.saved_notes = ()

    def _has_rate(self, samplerate: Fraction) -> bool:
        """Return whether the excerpt was made with this `--samplerate`, which then is in its times.

        For a source that lists times, the option only gave the resolution, and scaled nothing.
        """
        timebase, period_ns = self.timebase, 10**9 / samplerate
        if timebase.tick_ns == timebase.resolution_ns:
            return timebase.tick_ns == period_ns
        return timebase.basis == "option" or timebase.sample_ns == period_ns

    def _describe(self, description: Any) -> None:
        if description["version"] != _VERSION:
            raise LedwireError(f"{self._archive.path} was cut by a later ledwire: upgrade ledwire")
        self.timebase = _timebase(description["timebase"])
        self._pauses = _bounds(description["gaps"])
        self._unknown = [_bounds(spans) for spans in description["unknown"]]
        lines = range(len(self._unknown))
        self.channels = [
            Channel(
                valid_text(name), lines.index(line), tuple(map(valid_text, scope)), bool(vector)
            )
            for name, line, scope, vector in description["channels"]
        ]
        self.analog = {
            lines.index(int(line)): _levels(stored)
            for line, stored in description["analog"].items()
        }
        self.saved_notes = [_saved_note(stored) for stored in description.get("notes", ())]

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        unknown = {index: self._unknown[signal] for index, signal in enumerate(signals)}
        intervals = Piece(0, [NO_EDGES] * len(signals), 0.0, self._pauses, unknown)
        pieces = self._kept(signals) if self._block_members else self._sampled(signals)
        return stitch(chain([intervals], pieces), len(signals))

    def close(self) -> None:
        self._samples.close()

    def _sampled(self, signals: Sequence[int]) -> Iterator[Piece]:
        for number, block in enumerate(self._samples.blocks(signals)):
            yield Piece(
                block.end, block.edges if number else _edges_from_low(block), block.progress
            )

    def _kept(self, signals: Sequence[int]) -> Iterator[Piece]:
        archive, start = self._archive, 0
        for number, name in enumerate(self._block_members, 1):
            try:
                if archive.size([name]) > _MAX_BLOCK_BYTES:
                    raise ValueError("too large")
                data = b"".join(archive.pieces([name], _MAX_BLOCK_BYTES))
                start, edges, traces = _unpack(data, start, len(self._unknown), len(self.analog))
            except ValueError as error:
                raise corrupt(archive.path, f"the member {name!r} is invalid") from error
            volts = list(map(dict(zip(sorted(self.analog), traces, strict=True)).get, signals))
            progress = number / len(self._block_members)
            chosen = [edges[signal] for signal in signals]
            yield Piece(start, chosen, progress, volts=volts if any(volts) else ())


def _edges_from_low(block: Block) -> list[Ticks]:
    """Return the edges of a first block, with one at tick 0 for each line that starts high."""
    both = zip(block.levels, block.edges, strict=True)
    return [np.concatenate((np.zeros(level, np.int64), edges)) for level, edges in both]


def _trace_of(block: Block, line: int) -> Trace:
    return (block.volts and block.volts[line]) or Trace(NO_EDGES, np.empty(0, np.float32))


def _pack(end: int, edges: Sequence[Ticks], traces: Sequence[Trace]) -> bytes:
    """Return a block as bytes, all little-endian.

    First come 64-bit integers: the block's end, the length of each array of ticks (each line's
    edges, then each trace's samples), and those arrays as differences, which compress well. The
    volts of each trace follow as 32-bit floats.
    """
    arrays = [*edges, *(trace.ticks for trace in traces)]
    words = [np.array([end, *map(len, arrays)]), *(np.diff(each, prepend=0) for each in arrays)]
    volts = (trace.volts.astype("<f4").tobytes() for trace in traces)
    return b"".join([np.concatenate(words).astype("<i8").tobytes(), *volts])


def _unpack(
    data: bytes, start: int, lines: int, analog: int
) -> tuple[int, list[Ticks], list[Trace]]:
    """Reverse `_pack` for a block that begins at tick `start`. Raises ValueError."""
    end, *lengths = np.frombuffer(data, "<i8", 1 + lines + analog).tolist()
    offset, arrays, traces = 8 * (1 + lines + analog), [], []
    if not start < end <= MAX_TICK or not all(0 <= length < len(data) for length in lengths):
        raise ValueError("impossible header")
    for length in lengths:
        ticks = np.frombuffer(data, "<i8", length, offset).cumsum(dtype=np.int64)
        if (np.diff(ticks, prepend=start, append=end) < 0).any():
            raise ValueError("ticks out of order")
        arrays.append(ticks)
        offset += 8 * length
    for ticks in arrays[lines:]:
        traces.append(Trace(ticks, np.frombuffer(data, "<f4", len(ticks), offset)))
        offset += 4 * len(ticks)
    return end, arrays[:lines], traces


def _timebase(stored: Mapping[str, Any]) -> Timebase:
    tick_ns, resolution_ns = _positive(stored["tick_ns"]), _positive(stored["resolution_ns"])
    origin_ns, exact = float(stored["origin_ns"]), bool(stored["exact"])
    if stored["basis"] not in get_args(Basis) or not math.isfinite(origin_ns):
        raise ValueError("impossible timebase")
    sample_ns = _positive(stored["sample_ns"]) if stored["sample_ns"] else None
    timescale_ns = _positive(stored["timescale_ns"]) if exact and stored["timescale_ns"] else None
    return Timebase(
        tick_ns, resolution_ns, stored["basis"], origin_ns, exact, sample_ns, timescale_ns
    )


def _levels(stored: Mapping[str, Any]) -> LineLevels:
    numbers = {name: float(value) for name, value in stored.items() if name != "in_volts"}
    return LineLevels(**numbers, in_volts=True)


def _saved_note(stored: Mapping[str, Any]) -> SavedNote:
    signal, time_ns, duration_ns, led = (int(stored[key]) for key in SavedNote._fields[1:-1])
    is_possible = min(duration_ns, led) >= 0 and max(abs(time_ns), duration_ns, led) <= MAX_TICK
    if stored["rule"] not in ("flash", "freeze") or not is_possible:
        raise ValueError("impossible note")
    return SavedNote(stored["rule"], signal, time_ns, duration_ns, led, valid_text(stored["text"]))


def _positive(text: object) -> Fraction:
    """Parse a fraction such as "125/3". Raises ValueError unless it can be a time in ns."""
    number = Fraction(*map(int, str(text).split("/")))
    if not 1e-9 <= number <= 1e15:
        raise ValueError(text)
    return number


def _bounds(spans: Spans) -> Ticks:
    """Return the starts and stops of intervals as one array. Raises ValueError if out of order."""
    ticks = np.array(spans, np.int64).reshape(-1, 2).ravel()
    if (np.diff(ticks, prepend=0, append=MAX_TICK) < 0).any():
        raise ValueError("intervals out of order")
    return ticks
