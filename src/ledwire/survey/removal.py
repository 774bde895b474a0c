"""How many bits of each frame a probe lacks, whatever the chip. That shows what one chip keeps."""

from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Ticks
from sk6812.chips import GAP_NS
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock


class Removal(NamedTuple):
    """The probe called `label` lacks these `bits`. Its `hops` are None unless it was named."""

    label: str
    bits: int
    hops: int | None

    def suits(self, format: PixelFormat) -> bool:
        if self.hops is None:
            return self.bits % format.kept_bits == 0
        return self.bits == self.hops * format.kept_bits


def removed_bits(din: Ticks, probe: Ticks, end: int, clock: Clock) -> int | None:
    """The commonest count, by both lines' edges before tick `end`; None if no frame shows one.

    Edges are counted between rests at either level, so the polarity need not be known.
    """
    rest = clock.ticks(GAP_NS)
    stops = np.flatnonzero(np.diff(din, append=end) >= rest) + 1
    bounds = np.concatenate(([0], stops))
    if len(stops) > 1 and din[0] < rest:
        bounds = stops  # the first frame may be cut, and there are others
    shown = np.diff(probe.searchsorted(np.append(din, end)[bounds]))
    removed = (np.diff(bounds) - shown) // 2
    counts, times = np.unique(removed[(shown > 0) & (removed > 0)], return_counts=True)
    return int(counts[times.argmax()]) if len(counts) else None
