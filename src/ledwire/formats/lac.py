"""Reads the `.lac` of gusmanb's LogicAnalyzer, the logic analyzer on a Raspberry Pi Pico.

The file is JSON. Each channel has its samples in base64, one byte a sample. Older files have one
list of integers instead, in which bit n is the n-th channel of the capture. The layout is taken
from the program's source. A Pico holds few samples, so the whole file is read into memory.
"""

import base64
import json
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.archive import MAX_SEPARATE_CHANNELS
from ledwire.formats.capture import Block, Capture, Channel, sample_timebase
from ledwire.formats.refusals import check_channels, corrupt, no_samples, valid_text
from ledwire.formats.samples import BLOCK_EDGES, Bytes
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from ledwire.formats.text.lines import decode, stored_text

# A full buffer of a Pico 2 makes a file of 4 MiB, and five boards can be chained.
MAX_FILE_BYTES = 64 << 20
# Each JSON value becomes a Python object, and a list or an object a large one.
_MAX_VALUES = 4_000_000
_MAX_CONTAINERS = 200_000
# The program keeps its counts in 32 bits, and the time between two bursts in 64.
_MAX_COUNT = 1 << 44


class LacCapture(Capture):
    format = "LogicAnalyzer .lac"

    def __init__(self, path: Path, samplerate: Fraction | None) -> None:
        self._path = path
        document = _load(path)
        try:
            settings = document["Settings"]
            self._read_channels(settings, document.get("Samples"))
            self._bursts = self._find_bursts(settings)
            hertz = samplerate or Fraction(_count(settings.get("Frequency") or 0))
        except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
            raise LedwireError(
                f"{path} is JSON, but not a capture of gusmanb's LogicAnalyzer: "
                "save the capture again, or export it as CSV"
            ) from error
        if not hertz:
            raise LedwireError(
                f"{path} does not state its sample rate: give it, as in --samplerate 100M"
            )
        self.timebase = sample_timebase(hertz, bool(samplerate))

    def _read_channels(self, settings: Any, packed: Any) -> None:
        entries = settings["CaptureChannels"]
        check_channels(len(entries), self._path, MAX_SEPARATE_CHANNELS)
        self.channels, self._samples = [], list[Bytes]()
        for signal, entry in enumerate(entries):
            # The program shows channel numbers from 1.
            name = (entry.get("ChannelName") or "").strip()
            name = name or f"Channel {_count(entry.get('ChannelNumber', signal)) + 1}"
            self.channels.append(Channel(valid_text(name), signal))
            self._samples.append(self._channel_samples(entry.pop("Samples", None), packed, signal))
        lengths = [len(samples) for samples in self._samples]
        if not any(lengths):
            raise no_samples(self._path)
        if min(lengths) < max(lengths):
            short, long = (self.channels[lengths.index(end(lengths))].name for end in (min, max))
            raise corrupt(
                self._path,
                f"its channels differ in length: {short} has {min(lengths)} samples, "
                f"and {long} has {max(lengths)}",
            )

    def _channel_samples(self, own: Any, packed: Any, signal: int) -> Bytes:
        if own is None:
            return np.fromiter((int(sample) >> signal & 1 for sample in packed or ()), np.uint8)
        try:
            data = (
                base64.b64decode(own, validate=True) if isinstance(own, str) else bytes(iter(own))
            )
        except ValueError as error:
            raise corrupt(self._path, "a channel's samples are not valid base64") from error
        samples = np.frombuffer(data, np.uint8)
        if samples.max(initial=0) > 1:
            raise corrupt(self._path, "a channel has samples other than 0 and 1")
        return samples

    def _find_bursts(self, settings: Any) -> list[tuple[int, int, int]]:
        """Return the first sample of each burst, its end, and the samples lost before it.

        In burst mode the analyzer waits for its trigger again after each burst. Unless it was told
        to measure that time, the gap is given the length of one sample.
        """
        length, loops = len(self._samples[0]), _count(settings.get("LoopCount") or 0)
        if not loops:
            return [(0, length, 0)]
        before, each = (_count(settings[f"{side}TriggerSamples"]) for side in ("Pre", "Post"))
        if not each or before + each * (loops + 1) != length:
            raise corrupt(self._path, "its bursts do not add up to its number of samples")
        lost = [_count(burst.get("BurstSampleGap", 0)) for burst in settings.get("Bursts") or ()]
        lost = lost if len(lost) == loops + 1 else [0] * (loops + 1)
        bounds = pairwise([0, *range(before + each, length + 1, each)])
        return [
            (first, end, max(gap, 1) if first else 0)
            for (first, end), gap in zip(bounds, lost, strict=True)
        ]

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return stitch(self._pieces([self._samples[signal] for signal in signals]), len(signals))

    def _pieces(self, lines: Sequence[Bytes]) -> Iterator[Piece]:
        step, offset = BLOCK_EDGES // max(len(lines), 4), 0
        for first, end, gap in self._bursts:
            if gap:
                pauses = np.array([first + offset, first + offset + gap], np.int64)
                yield Piece(first + offset, [NO_EDGES] * len(lines), None, pauses)
                offset += gap
            for start in range(first, end, step):
                stop = min(start + step, end)
                changes = (
                    np.diff(line[start:stop], prepend=line[start - 1] if start else 0)
                    for line in lines
                )
                edges = [np.flatnonzero(each).astype(np.int64) + start + offset for each in changes]
                yield Piece(stop + offset, edges, stop / len(self._samples[0]))


def _load(path: Path) -> Any:
    data = bytearray()
    for piece, _ in stored_text(path):
        data += piece
        if len(data) > MAX_FILE_BYTES:
            raise _too_large(path, f"is over {MAX_FILE_BYTES >> 20} MiB")
    if data.count(b",") > _MAX_VALUES:
        raise _too_large(path, f"has over {_MAX_VALUES:,} JSON values")
    if data.count(b"[") + data.count(b"{") > _MAX_CONTAINERS:
        raise _too_large(path, f"has over {_MAX_CONTAINERS:,} JSON lists and objects")
    text = decode(data).rstrip("\x1a")
    del data
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        why = "its JSON ends too soon" if is_cut else f"its JSON is invalid on line {error.lineno}"
        raise corrupt(path, why) from error
    except (ValueError, RecursionError) as error:
        raise corrupt(path, "its JSON is invalid") from error


def _too_large(path: Path, what: str) -> LedwireError:
    return LedwireError(f"{path} {what}, the limit for a .lac: save fewer channels or samples")


def _count(value: Any) -> int:
    """Return a whole number from the file. Raises ValueError or TypeError for anything else."""
    number = float(value)
    if not 0 <= number <= _MAX_COUNT or number % 1:
        raise ValueError(value)
    return int(number)
