"""Turns one line's edges into bits, a block at a time, with numpy.

`sk6812.host.slicer` does the same one edge at a time, and a property test holds the two equal.
The framer gets all of a frame's bits in a block with one call. No limit is applied here.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from ledwire.lane.pulses import NO_LOW, WIDE, PulseBlock, PulseChecker, Widths
from sk6812.host.slicer import STUCK_LATCHES
from sk6812.protocol.frames import CutBits, Framer
from sk6812.protocol.highs import ALIKE_BITS, OutputThreshold
from sk6812.protocol.symbols import CUT
from sk6812.protocol.width_statistics import is_checkpoint

Symbols = NDArray[np.uint8]


class VectorSlicer:
    """Drives a framer from blocks of edges. Bits are held back until their pixel is complete.

    The line starts at `level`. DIN has a `checker`, which applies the timing rules to each pulse.
    """

    def __init__(self, framer: Framer, level: int, checker: PulseChecker | None = None) -> None:
        self.framer = framer
        self._checker = checker
        self._latch = framer.timing.latch
        # The edges that were not delivered yet, from a rise on. A line that starts high rises at 0.
        self._held = np.zeros(level, np.int64)
        # Each width at which the symbol of a high changes, and by how much.
        self._symbol_steps: list[tuple[int, int]] | None = None

    def delivered_until(self, now: int) -> int:
        """Return the tick before which the framer has been given every bit."""
        if len(self._held) < 2:
            return now
        return max(int(self._held[1]), now - STUCK_LATCHES * self._latch)

    def feed(self, edges: Ticks, end: int) -> None:
        """Take the next edges, which are all those before tick `end`."""
        self._slice(edges, end, last=False)

    def interrupt(self, end: int) -> None:
        """The recording stops at tick `end`, for a gap or for good."""
        self._slice(np.empty(0, np.int64), end, last=True)
        self.framer.interrupt(end, int(self._held[0]) if len(self._held) else None)
        self._held = self._held[:0]

    def resume(self, origin: int, level: int, cut_bits: CutBits | None) -> None:
        """The recording goes on at tick `origin`, with the line at `level`."""
        self._held = np.full(level, origin, np.int64)
        self.framer.resume(origin, cut_bits)

    def _slice(self, edges: Ticks, end: int, last: bool) -> None:
        if len(self._held):
            edges = np.concatenate((self._held, edges))
        count = 0
        if len(edges) and not self.framer.open:
            self.framer.begin(int(edges[0]))
        if len(edges) > 1:
            pulses = self._measure(edges, end, last)
            count = len(pulses.widths) // 2
            if count:
                self._deliver(pulses)
        self._held = edges[2 * count :].copy()
        if len(self._held) and not self.framer.open:
            self.framer.begin(int(self._held[0]))

    def _measure(self, edges: Ticks, end: int, last: bool) -> PulseBlock:
        """Return the pulses that can be delivered now: whole frames, and then whole pixels."""
        count, pixel_bits = len(edges) // 2, self.framer.pixel_bits
        ends_low = len(edges) % 2 == 0
        # 32 bits are twice as fast as 64. The times may wrap around, but their differences do not.
        times = edges.astype(np.int32) if end - int(edges[0]) < 1 << 31 else edges
        widths = np.empty(2 * count, times.dtype)
        np.subtract(times[1:], times[:-1], out=widths[: len(edges) - 1])
        if ends_low:
            widths[-1] = end - 1 - edges[-1]  # the last low has lasted at least this long

        long = np.flatnonzero(widths >= min(WIDE, self._latch))
        resets = long[(long & 1 == 1) & (widths[long].astype(np.int64) >= self._latch)]
        widths[resets] = NO_LOW
        ends = (resets // 2).tolist()
        open_from = ends[-1] + 1 if ends else 0  # the first pulse of the frame that has not ended
        if last and ends_low:
            widths[-1] = NO_LOW
        elif not last and open_from < count:
            known = count - ends_low - open_from
            first = self._first_piece_bits(may_continue=not ends)
            count = open_from + (known - (known - first) % pixel_bits if known >= first else 0)
        widths = widths[: 2 * count]
        long = long[long < len(widths)]
        long = long[widths[long] >= WIDE]
        narrow = widths.astype(np.uint8)
        narrow[long] = WIDE
        wide = long // 2
        wide = np.concatenate((wide[:1], wide[1:][wide[1:] != wide[:-1]]))  # each pulse once
        # A simulation that starts with a high has all of it, and the frame's start is then clean.
        first_is_cut = edges[0] == self.framer.origin and not self.framer.frame.clean_start
        return PulseBlock(edges, widths, narrow, wide, ends, bool(first_is_cut))

    def _deliver(self, pulses: PulseBlock) -> None:
        framer, checker = self.framer, self._checker
        count = len(pulses.widths) // 2
        stops = [at + 1 for at in pulses.ends]
        latched = len(stops)
        if not stops or stops[-1] < count:
            stops.append(count)
        symbols = self._read(pulses, stops)
        # A memoryview yields plain ints, and slices much faster than an array.
        rises: Sequence[int] = pulses.edges[0::2].data
        falls: Sequence[int] = pulses.edges[1::2].data
        # Converting the whole block at once is much faster than a frame at a time.
        colours, pixel_bits, size = b"", framer.pixel_bits, framer.format.size
        if framer.pack and not any(stop % pixel_bits for stop in stops):
            colours = framer.format.from_wire(symbols, framer.pack)
        start = 0
        for number, stop in enumerate(stops):
            if not framer.open:
                framer.begin(rises[start])
            if checker:
                checker.queue(start, framer.frame)
            own_colours = colours[start // pixel_bits * size : stop // pixel_bits * size]
            framer.extend(symbols[start:stop], rises[start:stop], falls[start:stop], own_colours)
            # At the end of a checkpoint frame the framer reads the histograms, so update them.
            if checker and (stop == count or is_checkpoint(framer.frames + 1)):
                checker.check_queued(pulses, stop)
            if number < latched:
                framer.end(latched=True)
            start = stop

    def _first_piece_bits(self, may_continue: bool) -> int:
        """Return the length of a frame's next piece: its header if it is new, or else a pixel.

        The first frame of a block `may_continue` the one that the framer has open.
        """
        framer = self.framer
        continues = may_continue and framer.open and framer.frame.bits
        return framer.pixel_bits if continues else framer.first_bits

    def _read(self, pulses: PulseBlock, stops: list[int]) -> bytes:
        """Return the symbol of each pulse. `stops` says where each frame's pulses stop."""
        threshold = self.framer.output_threshold
        if threshold and (threshold.learning or threshold.guessing):
            symbols = self._read_while_learning(threshold, pulses, stops)
        else:
            symbols = self._symbols(pulses, 0, stops[-1]).tobytes()
        return bytes([symbols[0] | CUT]) + symbols[1:] if pulses.first_is_cut else symbols

    def _read_while_learning(
        self, threshold: OutputThreshold, pulses: PulseBlock, stops: list[int]
    ) -> bytes:
        """Return what `threshold.read` would give if it were called for each pixel in turn.

        The threshold only moves at a pixel that has both a 0 and a 1, so the pixels between two
        of those are read together.
        """
        highs = pulses.widths[0::2].copy()
        if pulses.first_is_cut and stops[0] > 1:
            highs[0] = highs[1]
        least, most = int(highs.min()), int(highs.max())
        is_sure = not threshold.guessing or (
            threshold.symbol(least) == threshold.symbol(most) in (0, 1)
        )
        if most - least < threshold.contrast and is_sure:
            return self._symbols(pulses, 0, len(highs)).tobytes()

        bounds = self._piece_bounds(stops)
        shortest, longest = (each.reduceat(highs, bounds[:-1]) for each in (np.minimum, np.maximum))

        def read_pieces(first: int, stop: int) -> bytes:
            symbols = self._symbols(pulses, int(bounds[first]), int(bounds[stop]))
            if threshold.guessing and first < stop:
                sizes = np.diff(bounds[first : stop + 1])
                _unify(threshold, symbols, sizes, shortest[first:stop], longest[first:stop])
            return symbols.tobytes()

        parts, done = [], 0
        for piece in np.flatnonzero(longest - shortest >= threshold.contrast).tolist():
            if not threshold.learning:
                break
            parts.append(read_pieces(done, piece))
            first = max(bounds[piece], int(pulses.first_is_cut))
            threshold.learn(highs[first : bounds[piece + 1]].tolist())
            self._symbol_steps, done = None, piece
        return b"".join([*parts, read_pieces(done, len(bounds) - 1)])

    def _piece_bounds(self, stops: list[int]) -> Ticks:
        """Return where each header and each pixel starts, and where the last one stops."""
        bounds = []
        for start, stop in itertools.pairwise([0, *stops]):
            second = start + self._first_piece_bits(may_continue=not start)
            bounds += [np.array([start]), np.arange(second, stop, self.framer.pixel_bits)]
        return np.concatenate([*bounds, stops[-1:]])

    def _symbols(self, pulses: PulseBlock, start: int, stop: int) -> Symbols:
        """Return the symbols of these pulses, by the threshold as it is now."""
        symbol = (self.framer.output_threshold or self.framer.timing).symbol
        if self._symbol_steps is None:
            # The symbol changes at three widths at most, so comparing is faster than a table.
            changes = np.diff(list(map(symbol, range(WIDE))), prepend=0)
            self._symbol_steps = [(int(at), changes[at] & 0xFF) for at in np.flatnonzero(changes)]
        # The low byte of each pair is the high time.
        highs = pulses.narrow[2 * start : 2 * stop].view("<u2").astype(np.uint8)
        symbols = np.zeros(len(highs), np.uint8)
        for width, change in self._symbol_steps:
            symbols += (highs >= width).view(np.uint8) * np.uint8(change)
        wide = pulses.wide[(pulses.wide >= start) & (pulses.wide < stop)]
        wide = wide[highs[wide - start] == WIDE]
        if len(wide):
            widths, which = np.unique(pulses.widths[2 * wide], return_inverse=True)
            symbols[wide - start] = np.array(list(map(symbol, widths.tolist())), np.uint8)[which]
        return symbols


def _unify(
    threshold: OutputThreshold, symbols: Symbols, sizes: Ticks, shortest: Widths, longest: Widths
) -> None:
    """Give the same symbol to all bits of each pixel whose highs are nearly equal.

    `sizes`, `shortest` and `longest` have each pixel's number of bits and its extreme highs.
    """
    common = np.full(len(sizes), -1, np.int8)
    alike = (longest - shortest <= threshold.alike) & (sizes >= ALIKE_BITS)
    for least, most in set(zip(shortest[alike].tolist(), longest[alike].tolist(), strict=True)):
        these = alike & (shortest == least) & (longest == most)
        common[these] = threshold.common_symbol(least, most)
    by_bit = np.repeat(common, sizes)
    np.copyto(symbols, by_bit.view(np.uint8), where=by_bit >= 0)


def pack_bits(symbols: bytes) -> bytes:
    """Pack the value of each symbol into a bit, with the first as the most significant."""
    return np.packbits(np.frombuffer(symbols, np.uint8) & 1).tobytes()
