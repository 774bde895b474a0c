"""One line's edges into bits, a block at a time: the vector twin of `sk6812.host.slicer`.

The framer gets each frame's bits in one piece. Nothing here knows a limit.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from ledwire.lane.pulses import NO_LOW, WIDE, PulseJudge, Pulses, Widths
from sk6812.host.slicer import STUCK_LATCHES
from sk6812.protocol.frames import Framer
from sk6812.protocol.lead import CutBits
from sk6812.protocol.means import is_checkpoint
from sk6812.protocol.reshaped import ALIKE_BITS, OutputThreshold
from sk6812.protocol.symbols import CUT

Symbols = NDArray[np.uint8]


class VectorSlicer:
    """Drives a framer from blocks of edges. Bits are held back until their pixel is whole.

    The line starts at `level`. On DIN, a `pulse_judge` judges every pulse.
    """

    def __init__(self, framer: Framer, level: int, pulse_judge: PulseJudge | None = None) -> None:
        self.framer = framer
        self._pulse_judge = pulse_judge
        self._latch = framer.timing.latch
        self._held = np.zeros(level, np.int64)
        self._steps: list[tuple[int, int]] | None = None

    def delivered_until(self, now: int) -> int:
        """The time before which the framer has had every bit."""
        if len(self._held) < 2:
            return now
        return max(int(self._held[1]), now - STUCK_LATCHES * self._latch)

    def feed(self, edges: Ticks, end: int) -> None:
        """Take the edges before tick `end`."""
        self._slice(edges, end, last=False)

    def interrupt(self, end: int) -> None:
        """The recording stops here, for a gap or for good."""
        self._slice(np.empty(0, np.int64), end, last=True)
        self.framer.interrupt(end, int(self._held[0]) if len(self._held) else None)
        self._held = self._held[:0]

    def resume(self, origin: int, level: int, cut_bits: CutBits | None) -> None:
        self._held = np.full(level, origin, np.int64)
        self.framer.resume(origin, cut_bits)

    def _slice(self, edges: Ticks, end: int, last: bool) -> None:
        if len(self._held):
            edges = np.concatenate((self._held, edges))
        count = 0
        if len(edges) > 1:
            pulses = self._measure(edges, end, last)
            count = len(pulses.widths) // 2
            if count:
                self._deliver(pulses)
        self._held = edges[2 * count :].copy()
        if len(self._held) and not self.framer.open:
            self.framer.begin(int(self._held[0]))

    def _measure(self, edges: Ticks, end: int, last: bool) -> Pulses:
        count, size = len(edges) // 2, self.framer.pixel_bits
        ends_low = len(edges) % 2 == 0
        # Half the bytes are half the time. Times may wrap around, and their differences do not.
        times = edges.astype(np.int32) if end - int(edges[0]) < 1 << 31 else edges
        widths = np.empty(2 * count, times.dtype)
        np.subtract(times[1:], times[:-1], out=widths[: len(edges) - 1])
        if ends_low:
            widths[-1] = end - 1 - edges[-1]

        unusual = np.flatnonzero(widths >= min(WIDE, self._latch))
        resets = unusual[(unusual & 1 == 1) & (widths[unusual].astype(np.int64) >= self._latch)]
        widths[resets] = NO_LOW
        ends = (resets // 2).tolist()
        open_from = ends[-1] + 1 if ends else 0
        if last and ends_low:
            widths[-1] = NO_LOW
        elif not last and open_from < count:
            known = count - ends_low - open_from
            first = self._first_piece_bits(goes_on=not ends)
            count = open_from + (known - (known - first) % size if known >= first else 0)
        widths = widths[: 2 * count]
        unusual = unusual[unusual < len(widths)]
        unusual = unusual[widths[unusual] >= WIDE]
        narrow = widths.astype(np.uint8)
        narrow[unusual] = WIDE
        wide = unusual // 2
        wide = np.concatenate((wide[:1], wide[1:][wide[1:] != wide[:-1]]))
        return Pulses(edges, widths, narrow, wide, ends)

    def _deliver(self, pulses: Pulses) -> None:
        framer, pulse_judge = self.framer, self._pulse_judge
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
            if not framer.open:
                framer.begin(rises[start])
            if pulse_judge:
                pulse_judge.queue(start, framer.frame)
            framer.extend(symbols[start:stop], rises[start:stop], falls[start:stop])
            # At a checkpoint, the end of the frame looks at the tallies.
            if pulse_judge and (stop == count or is_checkpoint(framer.frames + 1)):
                pulse_judge.judge_queued(pulses, stop)
            if number < latched:
                framer.end(latched=True)
            start = stop

    def _first_piece_bits(self, goes_on: bool) -> int:
        """Of a new frame, or of the first one among some pulses, which perhaps `goes_on`."""
        framer = self.framer
        return (
            framer.pixel_bits
            if goes_on and framer.open and framer.frame.bits
            else framer.first_bits
        )

    def _read(self, pulses: Pulses, stops: list[int]) -> bytes:
        own = self.framer.own_highs
        cut = bool(pulses.edges[0] == self.framer.origin)
        if own and (own.learning or own.guessing):
            symbols = self._read_while_learning(own, pulses, stops, cut)
        else:
            symbols = self._symbols(pulses, 0, stops[-1]).tobytes()
        return bytes([symbols[0] | CUT]) + symbols[1:] if cut else symbols

    def _read_while_learning(
        self, own: OutputThreshold, pulses: Pulses, stops: list[int], cut: bool
    ) -> bytes:
        """What `own.read` would give for each pixel in turn."""
        highs = pulses.widths[0::2].copy()
        if cut and stops[0] > 1:
            highs[0] = highs[1]
        least, most = int(highs.min()), int(highs.max())
        plain = not own.guessing or own.symbol(least) == own.symbol(most) in (0, 1)
        if most - least < own.contrast and plain:
            return self._symbols(pulses, 0, len(highs)).tobytes()

        bounds = self._piece_bounds(stops)
        shortest, longest = (each.reduceat(highs, bounds[:-1]) for each in (np.minimum, np.maximum))

        def pieces(first: int, stop: int) -> bytes:
            symbols = self._symbols(pulses, int(bounds[first]), int(bounds[stop]))
            if own.guessing and first < stop:
                spans = shortest[first:stop], longest[first:stop]
                _unify(own, symbols, np.diff(bounds[first : stop + 1]), *spans)
            return symbols.tobytes()

        parts, done = [], 0
        for piece in np.flatnonzero(longest - shortest >= own.contrast).tolist():
            if not own.learning:
                break
            parts.append(pieces(done, piece))
            own.learn(highs[max(bounds[piece], int(cut)) : bounds[piece + 1]].tolist())
            self._steps, done = None, piece
        return b"".join([*parts, pieces(done, len(bounds) - 1)])

    def _piece_bounds(self, stops: list[int]) -> Ticks:
        """Where each header and pixel starts, and where the last one stops."""
        bounds = []
        for start, stop in itertools.pairwise([0, *stops]):
            second = start + self._first_piece_bits(goes_on=not start)
            bounds += [np.array([start]), np.arange(second, stop, self.framer.pixel_bits)]
        return np.concatenate([*bounds, stops[-1:]])

    def _symbols(self, pulses: Pulses, start: int, stop: int) -> Symbols:
        symbol = (self.framer.own_highs or self.framer.timing).symbol
        if self._steps is None:
            # The symbol changes at three widths at most, so comparing beats looking up.
            changes = np.diff(list(map(symbol, range(WIDE))), prepend=0)
            self._steps = [(int(at), changes[at] & 0xFF) for at in np.flatnonzero(changes)]
        narrow = pulses.narrow[2 * start : 2 * stop].view("<u2").astype(np.uint8)
        symbols = np.zeros(len(narrow), np.uint8)
        for width, change in self._steps:
            symbols += (narrow >= width).view(np.uint8) * np.uint8(change)
        wide = pulses.wide[(pulses.wide >= start) & (pulses.wide < stop)]
        wide = wide[narrow[wide - start] == WIDE]
        if len(wide):
            highs, which = np.unique(pulses.widths[2 * wide], return_inverse=True)
            symbols[wide - start] = np.array(list(map(symbol, highs.tolist())), np.uint8)[which]
        return symbols


def _unify(
    own: OutputThreshold, symbols: Symbols, sizes: Ticks, shortest: Widths, longest: Widths
) -> None:
    """Give one symbol to all the bits of each pixel whose highs are alike."""
    common = np.full(len(sizes), -1, np.int8)
    alike = (longest - shortest <= own.alike) & (sizes >= ALIKE_BITS)
    for least, most in set(zip(shortest[alike].tolist(), longest[alike].tolist(), strict=True)):
        common[alike & (shortest == least) & (longest == most)] = own.common_symbol(least, most)
    of_bits = np.repeat(common, sizes)
    np.copyto(symbols, of_bits.view(np.uint8), where=of_bits >= 0)


def pack_bits(symbols: bytes) -> bytes:
    return np.packbits(np.frombuffer(symbols, np.uint8) & 1).tobytes()
