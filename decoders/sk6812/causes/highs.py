"""The zeros and ones that a driver means, found in its highs wherever the threshold lies.

A driver that is set wrongly still sends two kinds of high. An LED may read both as the same bit.
"""

import bisect
import itertools

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from ..chips import Chip
    from ..protocol.clock import Clock

    Counts = list[tuple[float, int]]

# One steady width reads as two that are a sample apart; rounded times add a little.
_STEADY_SAMPLES = 1.25
# A slow microcontroller may hold one bit of each byte for a cycle more, 125 ns at 8 MHz. So two
# widths that an LED reads alike are two kinds only if they are further apart or both commoner
# than that, and are not a few odd pulses.
_ONE_CYCLE_NS = 150
_OVER_ONE_A_BYTE = 1 / 6
_FEWEST_OF_A_KIND = 4
# Widths that are nearer than this may be one driver's jitter: no datasheet's typical 0 and 1 are.
_NEAREST_KINDS_NS = 90
# No datasheet allows a shorter 0.
_SHORTEST_ZERO_NS = 150
# A high that outlasts this many usual bits was held up, whichever bit it is.
_STRETCHED_PERIODS = 2


class Width:
    """Some pulses, from (ns, count) in rising order.

    A steady width is taken at its mean. Any other reaches from `shortest_ns` to `longest_ns`,
    which are its extremes less the sample that each may be out by.
    """

    def __init__(self, counts: "Counts", clock: "Clock") -> "None":
        self.count = sum(count for _, count in counts)
        self.mean_ns = sum(width * count for width, count in counts) / self.count
        least, most = counts[0][0], counts[-1][0]
        self.steady = most - least <= _STEADY_SAMPLES * clock.error_ns
        self.shortest_ns = self.longest_ns = self.mean_ns
        if not self.steady:
            self.shortest_ns = min(least + clock.error_ns, self.mean_ns)
            self.longest_ns = max(most - clock.error_ns, self.mean_ns)
        # Where every pulse has one count, the clocks may run in step and hide a whole sample.
        self.doubt_ns = clock.error_ns if least == most else clock.error_ns / 2


class Highs:
    """`zeros` or `ones` is None where the capture has none. The others are no bits of a driver."""

    def __init__(
        self,
        zeros: "Width | None",
        ones: "Width | None",
        spikes: "Width | None",
        stretched: "Width | None",
    ) -> "None":
        self.zeros = zeros
        self.ones = ones
        self.spikes = spikes
        self.stretched = stretched


def in_ns(histogram: "Mapping[int, int]", clock: "Clock") -> "Counts":
    return [(ticks * clock.tick_ns, count) for ticks, count in sorted(histogram.items()) if count]


def width_of(counts: "Counts", clock: "Clock") -> "Width | None":
    return Width(counts, clock) if counts else None


def median_ns(counts: "Counts") -> "float":
    totals = list(itertools.accumulate(count for _, count in counts))
    return counts[bisect.bisect_left(totals, totals[-1] / 2)][0]


def two_kinds(
    histogram: "Mapping[int, int]", clock: "Clock", chip: "Chip", period_ns: "float | None" = None
) -> "Highs":
    """Sort highs, counted by their ticks. `period_ns` is the usual bit, by default the chip's."""
    counts = in_ns(histogram, clock)
    longest_ns = _STRETCHED_PERIODS * max(period_ns or 0, chip.typical_ns[2])
    stretched = [each for each in counts if each[0] > longest_ns]
    spikes = _spikes(counts, clock, chip.threshold_ns)
    bits = counts[len(spikes) : len(counts) - len(stretched)]
    cut = _best_cut(bits, clock, chip.threshold_ns)
    if cut is None:
        cut = len(bits) if bits and median_ns(bits) < chip.threshold_ns else 0
    return Highs(*(width_of(each, clock) for each in (bits[:cut], bits[cut:], spikes, stretched)))


def _spikes(counts: "Counts", clock: "Clock", threshold_ns: "float") -> "Counts":
    """Highs that are too short for a 0, unless they are what this driver's zeros are like."""
    short = [each for each in counts if each[0] + clock.error_ns < _SHORTEST_ZERO_NS]
    zeros = sum(count for width, count in counts if _SHORTEST_ZERO_NS <= width < threshold_ns)
    return short if sum(count for _, count in short) < zeros else []


def _best_cut(counts: "Counts", clock: "Clock", threshold_ns: "float") -> "int | None":
    """How many of these widths are zeros, or None if they are all of one kind.

    Of the cuts that part two kinds, it is the one that leaves each pulse nearest to the median of
    its kind. Means would let a few odd pulses pull the cut away.
    """
    pulses = [0] + list(itertools.accumulate(count for _, count in counts))
    sums = [0.0] + list(itertools.accumulate(width * count for width, count in counts))

    def median_and_spread(start: "int", stop: "int") -> "tuple[float, float]":
        at = bisect.bisect_left(pulses, (pulses[start] + pulses[stop]) / 2) - 1
        median = counts[at][0]
        below = median * (pulses[at] - pulses[start]) - (sums[at] - sums[start])
        above = sums[stop] - sums[at] - median * (pulses[stop] - pulses[at])
        return median, below + above

    cuts = []
    for cut in range(1, len(counts)):
        zero_ns, zero_spread = median_and_spread(0, cut)
        one_ns, one_spread = median_and_spread(cut, len(counts))
        apart_ns, room_ns = one_ns - zero_ns, counts[cut][0] - counts[cut - 1][0]
        sample_ns = _STEADY_SAMPLES * clock.error_ns
        is_far = apart_ns >= max(sample_ns, _NEAREST_KINDS_NS)
        is_parted = room_ns >= max(sample_ns, apart_ns / 2)
        if zero_ns < threshold_ns <= one_ns:
            are_kinds = is_far or is_parted
        else:
            rarer = min(pulses[cut], pulses[-1] - pulses[cut])
            is_usual = apart_ns > _ONE_CYCLE_NS or rarer > _OVER_ONE_A_BYTE * pulses[-1]
            are_kinds = is_far and is_parted and is_usual and rarer >= _FEWEST_OF_A_KIND
        if are_kinds:
            cuts.append((zero_spread + one_spread, cut))
    return min(cuts)[1] if cuts else None
