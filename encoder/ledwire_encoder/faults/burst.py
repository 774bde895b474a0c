"""One frame on its way out, in the form in which faults work on it."""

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
    """A frame's bits, header and trailer included, and a row of high and low for each.

    `reset_ns` will take the place of the last low, unless it is None. The capture `is_cut` after
    this burst, or goes on. `before_ns` are highs and lows that are no part of the frame.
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
        """Where the bits between header and trailer are."""
        return np.arange(self.format.header_bits, self.bits.size - self.format.trailer_bits)

    def set_bits(self, where: Indices, values: Bits | int) -> None:
        self.bits[where] = values
        self.widths_ns[where] = self._usual_ns[self.bits[where]]

    def keep(self, which: Indices) -> None:
        """Go on with these bits only. One that is named twice is sent twice."""
        self.bits = self.bits[which]
        self.widths_ns = self.widths_ns[which]

    def insert_zeros(self, before: Indices) -> None:
        self.bits = np.insert(self.bits, before, 0)
        self.widths_ns = np.insert(self.widths_ns, before, self._usual_ns[0], axis=0)

    def set_highs(self, where: Indices, ns: float, shortest_low_ns: float = math.inf) -> None:
        """Keep the period, but shorten no low beyond `shortest_low_ns`: that is another fault."""
        highs_ns, lows_ns = self.widths_ns[where].T
        least_ns = np.minimum(lows_ns, shortest_low_ns)
        self.widths_ns[where, LOW] = np.maximum(highs_ns + lows_ns - ns, least_ns)
        self.widths_ns[where, HIGH] = ns
