"""Splits a line's edges into pulses and frames, before any chip's rules are applied.

All times are in ticks. A "high" is the pulse that carries a bit, so for a chip that idles high the
caller passes the opposite level.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.chips import GAP_NS
from sk6812.protocol.clock import Clock
from sk6812.protocol.frames import CutBits

# If the recording starts inside a frame, we look this many bits ahead for the frame's end.
ALIGNED_BITS = 1 << 18
# A tick so long before the capture that any reset fits in between.
EVER = -(1 << 61)
# One set of periods is clearly steadier than another if it varies by under this share as much.
_STEADIER = 0.5


class FirstEdges(NamedTuple):
    """All the edges of a line before tick `end`, and its `level` before the first of them.

    The line is known to have had that level since tick `start`. That is `EVER` in a simulation
    that is dumped from its beginning.
    """

    edges: Ticks
    level: int
    end: int
    start: int = 0


class FramePulses(NamedTuple):
    """The pulses of one frame, and whether the resets before and after it were recorded."""

    rises: Ticks
    highs: Ticks
    started: bool
    ended: bool


class PulseTrain:
    """The pulses whose rise and fall both lie in the ticks from `start` to `end`.

    `level` is the line's level at `start`. Each pulse has its entry in `rises`, `highs` and `lows`.
    The last low runs to the end of the recording. `low_before` precedes the first pulse.
    """

    def __init__(self, edges: Ticks, level: int, start: int, end: int) -> None:
        widths = np.diff(edges[level:], append=end - 1)
        self.highs, self.lows = widths[: len(widths) // 2 * 2].reshape(-1, 2).T
        self.rises = edges[level::2][: len(self.highs)]
        self.low_before = 0
        if len(edges) > level:
            self.low_before = int(edges[level] - (edges[0] if level else start))

    def frame_ends(self, latch: int) -> Ticks:
        """Return the number of pulses before each reset, which is a low of `latch` or more."""
        return np.flatnonzero(self.lows >= latch) + 1

    def frames(self, latch: int) -> list[FramePulses]:
        bounds = sorted({0, *self.frame_ends(latch).tolist(), len(self.highs)})
        return [
            FramePulses(
                self.rises[start:stop],
                self.highs[start:stop],
                started=start > 0 or self.low_before >= latch,
                ended=bool(self.lows[stop - 1] >= latch),
            )
            for start, stop in pairwise(bounds)
        ]


def cut_frame_bits(edges: Ticks, level: int, origin: int, end: int, latch: int) -> CutBits | None:
    """Count the recorded bits of a first frame whose start is cut, and those of the next frame.

    The pixels of a cut frame are counted back from its end, so this returns None if that end is
    not seen. The line is at `level` at tick `origin`, and these are all its edges before `end`.
    """
    if not level and (not len(edges) or edges[0] - origin >= latch):
        return CutBits(0)
    # A high that the start cuts is a bit too, so it is given a rise at the origin.
    edges = np.concatenate((np.full(level, origin), edges[: 2 * ALIGNED_BITS + 1]))
    ends = PulseTrain(edges, 0, origin, end).frame_ends(latch)[:2]
    lengths = np.diff(ends[ends <= ALIGNED_BITS], prepend=0).tolist()
    return CutBits(*lengths) if lengths else None


def find_pauses(edges: Ticks, end: int, clock: Clock) -> Ticks:
    """Return the index of each edge after which the line stays still, at either level.

    This shows where frames end when the chip and the polarity are not known yet.
    """
    return np.flatnonzero(np.diff(edges, append=end) >= clock.ticks(GAP_NS))


def idles_high(first: FirstEdges, clock: Clock) -> bool:
    """Return whether the line is high in most of its pauses.

    A pin may be at either level before the firmware sets it up. So the level before the first
    edge counts only if there is no later pause. Inside one frame, the timing must tell.
    """
    edges, level, end, _ = first
    pauses = find_pauses(edges, end, clock)
    if len(pauses):
        return bool(2 * np.count_nonzero(pauses % 2 == level) > len(pauses))
    if (edges[0] if len(edges) else end) >= clock.ticks(GAP_NS):
        return bool(level)
    return bits_start_at_falls(edges, level)


def median(values: NDArray[Any]) -> float:
    """Return 0 if there are no values. numpy's own median imports its masked arrays, slowly."""
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0


def bits_start_at_falls(edges: Ticks, level: int) -> bool:
    """Return whether the falls are clearly more evenly spaced than the rises.

    Each bit starts one period after the last, while the end of its pulse depends on its value.
    """
    rises, falls = np.diff(edges[level::2]), np.diff(edges[1 - level :: 2])
    if not len(rises) or not len(falls):
        return False

    def uneven(periods: Ticks) -> int:
        # Sampling alone moves a period by one tick.
        return int(np.count_nonzero(abs(periods - median(periods)) > 1))

    return uneven(falls) < _STEADIER * uneven(rises)


def histogram_of(widths: Ticks) -> dict[int, int]:
    values, counts = np.unique(widths, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
