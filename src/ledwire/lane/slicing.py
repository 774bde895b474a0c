"""Edges into bits, a block at a time: the vector twin of `sk6812.slicer`.

The judge is asked once for each distinct pair of high and low, and the line hears of each
frame's bits in one piece. Nothing here knows a limit.
"""

import bisect
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.host.slicer import STUCK_LATCHES
from sk6812.protocol.events import Finding, Frame
from sk6812.protocol.frames import InputLine, Line
from sk6812.protocol.means import is_checkpoint
from sk6812.protocol.symbols import CUT
from sk6812.protocol.tally import coarse
from sk6812.protocol.timing import CUT_HIGH, Ruling, span_of

# Widths under this are counted as bytes, which is several times faster than sorting them.
_WIDE = 255
# Stands for the low of a frame's last bit, which is not judged.
_NO_LOW = 0
_MOST_USUAL = 20


class _Pulses(NamedTuple):
    """Some bits. `widths` has each one's high and low in turn, and `narrow` the same as bytes.

    `wide` lists the bits with a width that does not fit a byte, and `ends` those that end a frame.
    """

    edges: Ticks
    widths: NDArray[np.signedinteger[Any]]
    narrow: NDArray[np.uint8]
    wide: Ticks
    ends: list[int]


class VectorSlicer:
    """Drives a line from blocks of edges. Bits are held back until their pixel is whole."""

    def __init__(self, line: Line, level: int) -> None:
        self.line = line
        self._latch = line.judge.latch
        self._held = np.zeros(level, np.int64)
        self._steps: list[tuple[int, int]] | None = None
        line.to_bytes = _to_bytes

    def told_until(self, now: int) -> int:
        """The time before which the line has been told every bit."""
        if len(self._held) < 2:
            return now
        return max(int(self._held[1]), now - STUCK_LATCHES * self._latch)

    def feed(self, edges: Ticks, end: int, last: bool = False) -> None:
        """Take the edges before tick `end`. If `last`, the capture is over."""
        line = self.line
        if len(self._held):
            edges = np.concatenate((self._held, edges))
        told = 0
        if len(edges) > 1:
            pulses = self._measure(edges, end, last)
            told = len(pulses.widths) // 2
            if told:
                self._tell(pulses)
        self._held = edges[2 * told :].copy()
        if len(self._held) and not line.open:
            line.begin(int(self._held[0]))
        if last:
            line.finish()

    def _measure(self, edges: Ticks, end: int, last: bool) -> _Pulses:
        count = len(edges) // 2
        ends_low = len(edges) % 2 == 0
        # Half the bytes are half the time. Times may wrap around, and their differences do not.
        times = edges.astype(np.int32) if end - int(edges[0]) < 1 << 31 else edges
        widths = np.empty(2 * count, times.dtype)
        np.subtract(times[1:], times[:-1], out=widths[: len(edges) - 1])
        if ends_low:
            widths[-1] = end - 1 - edges[-1]

        unusual = np.flatnonzero(widths >= min(_WIDE, self._latch))
        resets = unusual[(unusual & 1 == 1) & (widths[unusual].astype(np.int64) >= self._latch)]
        widths[resets] = _NO_LOW
        ends = (resets // 2).tolist()
        open_from = ends[-1] + 1 if ends else 0
        if last and ends_low:
            widths[-1] = _NO_LOW
        elif not last and open_from < count:
            known = count - ends_low - open_from
            count = open_from + known - known % self.line.pixel_bits
        widths = widths[: 2 * count]
        unusual = unusual[unusual < len(widths)]
        unusual = unusual[widths[unusual] >= _WIDE]
        narrow = widths.astype(np.uint8)
        narrow[unusual] = _WIDE
        wide = unusual // 2
        wide = np.concatenate((wide[:1], wide[1:][wide[1:] != wide[:-1]]))
        return _Pulses(edges, widths, narrow, wide, ends)

    def _tell(self, pulses: _Pulses) -> None:
        line = self.line
        count = len(pulses.widths) // 2
        stops = [at + 1 for at in pulses.ends]
        latched = len(stops)
        if not stops or stops[-1] < count:
            stops.append(count)
        symbols = self._read(pulses, stops)
        # A memoryview yields plain ints, and slices much faster than an array.
        rises: Sequence[int] = pulses.edges[0::2].data
        falls: Sequence[int] = pulses.edges[1::2].data
        start = 0
        for number, stop in enumerate(stops):
            if not line.open:
                line.begin(rises[start])
            line.extend(symbols[start:stop], rises[start:stop], falls[start:stop])
            self._told(pulses, start, stop, number < latched)
            if number < latched:
                line.end(latched=True)
            start = stop

    def _told(self, pulses: _Pulses, start: int, stop: int, latched: bool) -> None:
        """The line has just had these bits, and has not yet heard that their frame is over."""

    def _read(self, pulses: _Pulses, stops: list[int]) -> bytes:
        own = self.line.own_highs
        highs = pulses.widths[0::2]
        cut = not pulses.edges[0]
        parts = []
        done = 0
        if own and own.learning and np.ptp(highs) >= own.contrast:
            size = self.line.pixel_bits
            frames = zip([0, *stops], stops, strict=False)
            firsts = np.concatenate([np.arange(start, stop, size) for start, stop in frames])
            spread = np.maximum.reduceat(highs, firsts) - np.minimum.reduceat(highs, firsts)
            bounds = np.append(firsts, len(highs))
            for pixel in np.flatnonzero(spread >= own.contrast):
                start, stop = int(bounds[pixel]), int(bounds[pixel + 1])
                parts.append(self._symbols(pulses, done, start))
                own.learn(highs[max(start, cut) : stop].tolist())
                self._steps, done = None, start
                if not own.learning:
                    break
        symbols = b"".join([*parts, self._symbols(pulses, done, len(highs))])
        return bytes([symbols[0] | CUT]) + symbols[1:] if cut else symbols

    def _symbols(self, pulses: _Pulses, start: int, stop: int) -> bytes:
        symbol = (self.line.own_highs or self.line.judge).symbol
        if self._steps is None:
            # The symbol changes at three widths at most, so comparing beats looking up.
            changes = np.diff(list(map(symbol, range(_WIDE))), prepend=0)
            self._steps = [(int(at), changes[at] & 0xFF) for at in np.flatnonzero(changes)]
        narrow = pulses.narrow[2 * start : 2 * stop].view("<u2").astype(np.uint8)
        symbols = np.zeros(len(narrow), np.uint8)
        for width, change in self._steps:
            symbols += (narrow >= width).view(np.uint8) * np.uint8(change)
        wide = pulses.wide[(pulses.wide >= start) & (pulses.wide < stop)]
        wide = wide[narrow[wide - start] == _WIDE]
        if len(wide):
            highs, which = np.unique(pulses.widths[2 * wide], return_inverse=True)
            symbols[wide - start] = np.array(list(map(symbol, highs.tolist())), np.uint8)[which]
        return symbols.tobytes()


class InputVectorSlicer(VectorSlicer):
    """DIN: every pulse is judged. `lows_after` has the shortest and longest low of each high."""

    def __init__(self, line: InputLine, level: int) -> None:
        super().__init__(line, level)
        self.lows_after: dict[int, list[int]] = {}
        self._judged = 0
        self._usual_keys: set[int] = set()
        # For each frame not yet judged: its first bit in the block, and in the frame.
        self._frames: list[tuple[int, int, Frame]] = []
        self._firsts: dict[tuple[str, str], Finding] = {}

    def _told(self, pulses: _Pulses, start: int, stop: int, latched: bool) -> None:
        frame = self.line.frame
        self._frames.append((start, frame.bits - (stop - start), frame))
        all_told = 2 * stop == len(pulses.widths)
        if all_told or (latched and is_checkpoint(self.line.frames + 1)):
            if not pulses.edges[0]:
                pulses.widths[0] = pulses.narrow[0] = CUT_HIGH
            self._judge(pulses, self._judged, stop)
            self._judged = 0 if all_told else stop
            self._frames.clear()

    def _judge(self, pulses: _Pulses, start: int, stop: int) -> None:
        keys = pulses.narrow[2 * start : 2 * stop].view("<u2")
        # A steady driver has few pairs, and counting just those is quicker than a histogram.
        counts = {key: int(np.count_nonzero(keys == key)) for key in self._usual_keys}
        if sum(counts.values()) < len(keys):
            histogram = np.bincount(keys)
            counts = {key: int(histogram[key]) for key in np.flatnonzero(histogram > 0).tolist()}
            known = self._usual_keys | counts.keys()
            self._usual_keys = known if len(known) <= _MOST_USUAL else set()
        pairs = [
            (key & 0xFF, key >> 8, count)
            for key, count in counts.items()
            if count and _WIDE not in (key & 0xFF, key >> 8)
        ]
        wide = pulses.wide[(pulses.wide >= start) & (pulses.wide < stop)]
        if len(wide):
            pairs += [kind[:3] for kind in _distinct(pulses.widths.reshape(-1, 2)[wide])]

        faults = []
        for high, low, count in pairs:
            for ruling in self._rulings(high, low):
                ruling.count += count
                faults += [(fault, count) for fault in ruling.faults]
            self._note_low(high, low)
        if any((fault.rule, fault.severity) not in self._firsts for fault, _ in faults):
            self._locate(pulses, start, stop)
        for fault, count in faults:
            self.line.report(self._firsts[fault.rule, fault.severity].again(fault, count))

    def _rulings(self, high: int, low: int) -> Iterator[Ruling]:
        """One at a time: asking for a ruling may make the judge count and drop the earlier ones."""
        yield self.line.judge.high(high)
        if low != _NO_LOW:
            yield self.line.judge.low(high, low)

    def _note_low(self, high: int, low: int) -> None:
        if low != _NO_LOW:
            lows = self.lows_after.setdefault(coarse(high), [low, low])
            lows[:] = min(lows[0], low), max(lows[1], low)

    def _locate(self, pulses: _Pulses, start: int, stop: int) -> None:
        """Find the first instance of each kind of fault that has not been met before."""
        kinds = _distinct(pulses.widths[2 * start : 2 * stop].reshape(-1, 2))
        for high, low, _, first in sorted(kinds, key=lambda kind: kind[3]):
            for ruling in self._rulings(high, low):
                for fault in ruling.faults:
                    if (fault.rule, fault.severity) in self._firsts:
                        continue
                    at = start + first
                    piece = bisect.bisect_right(self._frames, at, key=lambda each: each[0]) - 1
                    piece_start, bit, frame = self._frames[piece]
                    rise, fall = pulses.edges[2 * at : 2 * at + 2].tolist()
                    span = span_of(fault.rule, rise, fall, fall + low)
                    finding = Finding(fault, frame, bit + at - piece_start, rise, span)
                    self._firsts[fault.rule, fault.severity] = finding
                    self.line.report(finding.again(fault, 0))  # it is counted with its kind


def _to_bytes(symbols: bytes) -> bytes:
    return np.packbits(np.frombuffer(symbols, np.uint8) & 1).tobytes()


def _distinct(pairs: NDArray[np.signedinteger[Any]]) -> list[tuple[int, int, int, int]]:
    """Each distinct row of (high, low), how often it occurs, and where first."""
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    ranked = pairs[order]
    firsts = np.flatnonzero(np.diff(ranked, axis=0, prepend=-1).any(axis=1))
    columns = (*ranked[firsts].T, np.diff(firsts, append=len(ranked)), order[firsts])
    return list(zip(*(column.tolist() for column in columns), strict=True))
