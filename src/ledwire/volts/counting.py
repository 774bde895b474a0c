"""Counts voltages by their value, and remembers the frame and bit where each was first seen."""

from collections.abc import Mapping

import numpy as np

from ledwire.formats.capture import Ticks, Volts
from ledwire.volts.readings import BitPosition, LevelHistogram, Occurrences


class BitLocator:
    """Finds the frame and the bit at any tick of the latest window, by counting a line's pulses."""

    def __init__(self, latch: int) -> None:
        self.first: BitPosition | None = None
        self._latch = latch
        self._last_edge = -latch
        # The tick, frame and bit of the last rise before the window, and of each rise in it.
        self._rises: Ticks = np.zeros(1, np.int64)
        self._frames: Ticks = np.full(1, -1)
        self._bits: Ticks = np.full(1, -1)

    def advance(self, edges: Ticks, level: int) -> None:
        """Move on to the next window. `level` is the line's level before these edges."""
        if level and self._frames[-1] < 0:
            edges, level = np.concatenate(([0], edges)), 0  # the capture starts in a high
        begins_frame = np.diff(edges, prepend=self._last_edge)[level::2] >= self._latch
        count = np.arange(1, len(begins_frame) + 1)
        bits = count - np.maximum.accumulate(np.where(begins_frame, count, -self._bits[-1]))
        self._rises = np.concatenate((self._rises[-1:], edges[level::2]))
        self._frames = self._frames[-1] + np.concatenate(([0], np.cumsum(begins_frame)))
        self._bits = np.concatenate((self._bits[-1:], bits))
        if len(edges):
            self._last_edge = int(edges[-1])
        if self.first is None and len(bits):
            self.first = BitPosition(int(self._rises[1]), 0, 0)

    def at(self, tick: int) -> BitPosition:
        at = max(int(self._rises.searchsorted(tick, "right")) - 1, 0)
        return BitPosition(int(tick), max(int(self._frames[at]), 0), max(int(self._bits[at]), 0))


class LevelCounter:
    """Builds a `LevelHistogram`. It has one entry for each 10 mV step that occurs."""

    def __init__(self) -> None:
        self.histogram: dict[tuple[float, float | None], Occurrences] = {}

    def add(
        self,
        ticks: Ticks,
        volts: Volts,
        supply: Volts | None,
        locator: BitLocator,
        pulses: Ticks | None = None,
    ) -> None:
        """Count these voltages. `pulses` says how many each one stands for, if more than one."""
        # Each (voltage, supply) becomes one complex number, so that numpy can find equal pairs.
        pairs = _to_10_mv(volts) + (0 if supply is None else 1j * _to_10_mv(supply))
        pairs, firsts, which = np.unique(pairs, return_index=True, return_inverse=True)
        counts = np.bincount(which, pulses).astype(int)
        for pair, at, times in zip(pairs.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            key = pair.real, None if supply is None else pair.imag
            self.histogram[key] = add_occurrences(
                self.histogram.get(key), times, locator, int(ticks[at])
            )


def add_occurrences(
    earlier: Occurrences | None, times: int, locator: BitLocator, tick: int
) -> Occurrences:
    """Return the earlier occurrences with `times` more, of which the first is at `tick`."""
    if earlier:
        return Occurrences(earlier.times + times, earlier.first)
    return Occurrences(times, locator.at(tick))


def median_v(histogram: LevelHistogram) -> float:
    counts: dict[float, int] = {}
    for (volts, _), seen in histogram.items():
        counts[volts] = counts.get(volts, 0) + seen.times
    return median(counts)


def median(counts: Mapping[float, int]) -> float:
    values = sorted(counts)
    totals = np.cumsum([counts[value] for value in values])
    return values[int(totals.searchsorted(totals[-1] / 2))]


def _to_10_mv(volts: Volts) -> Volts:
    rounded: Volts = volts.astype(float).round(2) + 0.0  # the sum turns -0.0 into 0.0
    return rounded
