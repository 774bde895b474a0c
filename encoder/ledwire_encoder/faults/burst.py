"""One frame as bits and pulse widths, which faults can change before it becomes edges."""

import math

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.bits import Bits
from ledwire_encoder.timing import Timing
from ledwire_encoder.waveform import Times
from sk6812.pixel_format import PixelFormat

Indices = NDArray[np.intp]

HIGH, LOW = 0, 1


class Burst:
    """A frame's `bits`, including header and trailer, with a (high, low) in `widths_ns` for each.

    `reset_ns` replaces the last low, unless it is None. If the burst `is_cut`, the capture ends
    after it. `before_ns` are highs and lows of other traffic, which is sent before the frame.
    """

    def __init__(self, bits: Bits, pixels: PixelFormat, timing: Timing, is_last: bool) -> None:
        self._usual_ns: Times = np.array(
            [(timing.t0h_ns, timing.t0l_ns), (timing.t1h_ns, timing.t1l_ns)], np.float64
        )
        self.bits = bits
        self.format = pixels
        self.widths_ns = self._usual_ns.take(bits, axis=0)
        self.before_ns: Times = np.empty(0)
        self.reset_ns: float | None = timing.reset_ns
        self.is_last = is_last
        self.is_cut = False

    @property
    def pixel_indices(self) -> Indices:
        """The indices of the bits between header and trailer."""
        return np.arange(self.format.header_bits, self.bits.size - self.format.trailer_bits)

    def set_bits(self, where: Indices, values: Bits | int) -> None:
        self.bits[where] = values
        self.widths_ns[where] = self._usual_ns[self.bits[where]]

    def keep(self, which: Indices) -> None:
        """Keep only the bits at these indices. A bit that is listed twice is sent twice."""
        self.bits = self.bits[which]
        self.widths_ns = self.widths_ns[which]

    def insert_zeros(self, before: Indices) -> None:
        self.bits = np.insert(self.bits, before, 0)
        self.widths_ns = np.insert(self.widths_ns, before, self._usual_ns[0], axis=0)

    def set_highs(self, where: Indices, ns: float, shortest_low_ns: float = math.inf) -> None:
        """Set these highs, and change their lows to keep the period.

        No low is shortened below `shortest_low_ns`, because that would be a second fault.
        """
        highs_ns, lows_ns = self.widths_ns[where].T
        least_ns = np.minimum(lows_ns, shortest_low_ns)
        self.widths_ns[where, LOW] = np.maximum(highs_ns + lows_ns - ns, least_ns)
        self.widths_ns[where, HIGH] = ns
