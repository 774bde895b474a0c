"""What an analyzer is bound to see of exact widths, and what it only might, whatever its phase.

A decoder reasons from samples back to widths. This goes the other way, from the widths that were
sent to both numbers of samples that each can give, and so needs no decoder.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.waveform import Sampler, Times

Flags = NDArray[np.bool_]

# A check allows this much for the difference between the driver's crystal and the analyzer's.
_CRYSTAL_SHARE = 200e-6


class Breaches(NamedTuple):
    """For each bit: whether a check is `sure` to find a fault, and whether that is `possible`."""

    sure: Flags
    possible: Flags

    def only(self, sure: Flags, possible: Flags) -> "Breaches":
        return Breaches(self.sure & sure, self.possible & possible)


class SampledWidths:
    """Exact widths, with the fewest and the most samples that each can get, all as times."""

    def __init__(self, widths_ns: Times, sampler: Sampler) -> None:
        samples = np.round(sampler.in_samples(widths_ns), 9)
        self._period_ns = sampler.period_ns
        self.exact_ns = self._time(samples)
        self.least_ns = self._time(np.floor(samples))
        self.most_ns = self._time(np.ceil(samples))
        # What can still be said for certain by one who knows only the count.
        self.above_ns = self._time(np.floor(samples) - 1)
        self.below_ns = self._time(np.ceil(samples) + 1)

    def outside(self, shortest_ns: float | None, longest_ns: float | None) -> Breaches:
        shortest_ns, longest_ns = shortest_ns or 0, longest_ns or math.inf
        is_short = self.below_ns <= shortest_ns * (1 - _CRYSTAL_SHARE)
        is_long = self.above_ns >= longest_ns * (1 + _CRYSTAL_SHARE)
        return Breaches(
            is_short | is_long, (self.exact_ns < shortest_ns) | (self.exact_ns > longest_ns)
        )

    def _time(self, samples: Times) -> Times:
        return np.round(samples * self._period_ns, 6)
