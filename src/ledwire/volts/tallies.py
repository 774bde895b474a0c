"""Counting levels by their value, each with the place where it was first seen."""

from collections.abc import Mapping

import numpy as np

from ledwire.formats.capture import Ticks, Volts
from ledwire.volts.readings import LevelTally, Place, Seen


class Places:
    """The frame and the bit at any tick of the latest window, by counting a line's pulses."""

    def __init__(self, latch: int) -> None:
        self.first: Place | None = None
        self._latch = latch
        self._last_edge = -latch
        # Each rise of the window, after the last one before it.
        self._rises: Ticks = np.zeros(1, np.int64)
        self._frames: Ticks = np.full(1, -1)
        self._bits: Ticks = np.full(1, -1)

    def advance(self, edges: Ticks, level: int) -> None:
        """`level` is the one before these edges."""
        if level and self._frames[-1] < 0:
            edges, level = np.concatenate(([0], edges)), 0  # the capture starts in a high
        begins = np.diff(edges, prepend=self._last_edge)[level::2] >= self._latch
        count = np.arange(1, len(begins) + 1)
        bits = count - np.maximum.accumulate(np.where(begins, count, -self._bits[-1]))
        self._rises = np.concatenate((self._rises[-1:], edges[level::2]))
        self._frames = self._frames[-1] + np.concatenate(([0], np.cumsum(begins)))
        self._bits = np.concatenate((self._bits[-1:], bits))
        if len(edges):
            self._last_edge = int(edges[-1])
        if self.first is None and len(bits):
            self.first = Place(int(self._rises[1]), 0, 0)

    def at(self, tick: int) -> Place:
        at = max(int(self._rises.searchsorted(tick, "right")) - 1, 0)
        return Place(int(tick), max(int(self._frames[at]), 0), max(int(self._bits[at]), 0))


class Tally:
    """Grows into a `LevelTally`, which is no larger than the levels are varied."""

    def __init__(self) -> None:
        self.seen: dict[tuple[float, float | None], Seen] = {}

    def add(
        self,
        ticks: Ticks,
        volts: Volts,
        supply: Volts | None,
        places: Places,
        pulses: Ticks | None = None,
    ) -> None:
        """`pulses` says how many each level stands for, if that is more than one."""
        # One complex number stands for the pair, so that numpy can tell equal pairs.
        pairs = _rounded(volts) + (0 if supply is None else 1j * _rounded(supply))
        pairs, firsts, kinds = np.unique(pairs, return_index=True, return_inverse=True)
        counts = np.bincount(kinds, pulses).astype(int)
        for pair, at, times in zip(pairs.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            key = pair.real, None if supply is None else pair.imag
            self.seen[key] = seen_again(self.seen.get(key), times, places, int(ticks[at]))


def seen_again(seen: Seen | None, times: int, places: Places, tick: int) -> Seen:
    return Seen(seen.times + times, seen.first) if seen else Seen(times, places.at(tick))


def median_v(tally: LevelTally) -> float:
    counts: dict[float, int] = {}
    for (volts, _), seen in tally.items():
        counts[volts] = counts.get(volts, 0) + seen.times
    return median(counts)


def median(counts: Mapping[float, int]) -> float:
    values = sorted(counts)
    totals = np.cumsum([counts[value] for value in values])
    return values[int(totals.searchsorted(totals[-1] / 2))]


def _rounded(volts: Volts) -> Volts:
    rounded: Volts = volts.astype(float).round(2) + 0.0  # the sum turns -0.0 into 0.0
    return rounded
