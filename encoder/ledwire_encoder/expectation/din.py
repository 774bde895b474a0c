"""What an analyzer sees of DIN, and which timing rules it can prove to be broken.

A decoder reasons from samples back to widths. This goes the other way: from each width that was
sent, to the two numbers of samples that it can give, depending on the analyzer's phase. So it
knows what a check must find and what it only may find, without using the decoder.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.timing import latching_low_ns
from ledwire_encoder.waveform import Sampler, Times
from sk6812.chips import STALL_NS, Chip

Flags = NDArray[np.bool_]

# A check allows this much for the difference between the driver's crystal and the analyzer's.
_CRYSTAL_SHARE = 200e-6


class Violations(NamedTuple):
    """For each bit: whether a check is `sure` to find it wrong, and whether that is `possible`."""

    sure: Flags
    possible: Flags

    def only(self, sure: Flags, possible: Flags) -> "Violations":
        return Violations(self.sure & sure, self.possible & possible)


class SampledWidths:
    """Exact widths, and the least and the most that each can be measured as. All are in ns."""

    def __init__(self, widths_ns: Times, sampler: Sampler) -> None:
        samples = np.round(sampler.in_samples(widths_ns), 9)
        self._period_ns = sampler.period_ns
        self.exact_ns = self._time(samples)
        self.least_ns = self._time(np.floor(samples))
        self.most_ns = self._time(np.ceil(samples))
        # From the sample count alone, a check can be sure only that the width is between these.
        self.above_ns = self._time(np.floor(samples) - 1)
        self.below_ns = self._time(np.ceil(samples) + 1)

    def outside(self, shortest_ns: float | None, longest_ns: float | None) -> Violations:
        shortest_ns, longest_ns = shortest_ns or 0, longest_ns or math.inf
        is_short = self.below_ns <= shortest_ns * (1 - _CRYSTAL_SHARE)
        is_long = self.above_ns >= longest_ns * (1 + _CRYSTAL_SHARE)
        return Violations(
            is_short | is_long, (self.exact_ns < shortest_ns) | (self.exact_ns > longest_ns)
        )

    def _time(self, samples: Times) -> Times:
        return np.round(samples * self._period_ns, 6)


class SampledDin:
    """The highs of DIN, each with the low after it, and the frames that they make."""

    def __init__(self, edges_ns: Times, end_ns: float, chip: Chip, sampler: Sampler) -> None:
        self._chip = chip
        # A high that is cut by the end of the capture is not a bit.
        whole = edges_ns.size // 2 * 2
        self.rises_ns, falls_ns = edges_ns[0:whole:2], edges_ns[1:whole:2]
        next_ns = np.r_[edges_ns[2::2], end_ns][: falls_ns.size]
        self.highs = SampledWidths(falls_ns - self.rises_ns, sampler)
        self.lows = SampledWidths(next_ns - falls_ns, sampler)
        self.periods = SampledWidths(next_ns - self.rises_ns, sampler)
        self._low_is_whole = next_ns < end_ns

        ends = self.lows.exact_ns >= latching_low_ns(chip)
        self.low_is_inside = ~ends & self._low_is_whole
        may_pass = ends & (self.lows.above_ns < chip.longest_low_ns)
        may_end = ~ends & (self.lows.below_ns > chip.latch_ns)
        self.framing_is_sure = not np.any(may_pass | may_end)
        self.starts = np.flatnonzero(np.r_[True, ends][:-1])
        self.stops = np.r_[self.starts, ends.size][1:]
        self.start_is_cut = bool(np.any(self.rises_ns[:1] < chip.latch_ns))
        self.complete = ends[self.stops - 1]
        self.complete[:1] &= not self.start_is_cut

        highs = self.highs
        self.bits = (highs.exact_ns > chip.threshold_ns).view(np.uint8)
        either = (highs.above_ns < chip.t0h[1]) & (highs.below_ns > chip.t1h[0])
        self._may_be = (
            either | (highs.least_ns <= chip.threshold_ns),
            either | (highs.most_ns >= chip.threshold_ns),
        )
        bits_are_sure = not np.any(self._may_be[0] & self._may_be[1])
        self.frames = [self.bits[a:b] for a, b in zip(self.starts, self.stops, strict=True)]
        # Whether every phase of the sampler gives these frames.
        self.reads_one_way = bits_are_sure and self.framing_is_sure and not self.start_is_cut

    def violations(self) -> dict[str, Violations]:
        """Return the bits that break each of the rules that a single bit can break."""
        chip, lows, inside = self._chip, self.lows, self.low_is_inside
        gap = lows.outside(None, chip.gap_ns)
        no_gap = inside & (lows.below_ns <= chip.gap_ns)
        whole = self.rises_ns > 0
        found = {"gap": gap.only(inside, inside)}
        for value in (0, 1):
            possible, sure = self._may_be[value], ~self._may_be[1 - value]
            high, low = f"t{value}h", f"t{value}l"
            found[high] = self.highs.outside(*chip.window(high)).only(sure & whole, possible)
            found[low] = lows.outside(*chip.window(low)).only(
                sure & no_gap, possible & inside & ~gap.sure
            )
        found["period"] = self.periods.outside(*chip.period).only(no_gap & whole, inside)
        between = ~inside & self._low_is_whole
        found["reset"] = lows.outside(*chip.window("reset")).only(between, between)
        legal = inside & (lows.below_ns <= min(chip.t0l[1], chip.t1l[1]))
        found["stall"] = lows.outside(None, STALL_NS).only(legal, inside)
        return found

    def is_undersampled(self, period_ns: float) -> bool:
        """Return whether some high always gets a sample count that fits a legal 0 and a legal 1."""
        could_be_zero = self.highs.most_ns - period_ns < self._chip.t0h[1]
        return bool(np.any(could_be_zero & (self.highs.least_ns + period_ns > self._chip.t1h[0])))
