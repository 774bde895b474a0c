"""The zeros and ones that a driver means, found in its highs wherever the threshold lies.

A driver that is set wrongly still sends two kinds of high. An LED may read both as the same bit.
"""

import bisect
import itertools

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from ..chips import Chip
    from .clock import Clock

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
# Jitter leaves this share of a kind outside its usual counts. Between two kinds, those are few
# even beside the rarer one.
_STRAGGLERS = 0.05
_IN_VALLEY = 0.25
# No datasheet allows a shorter 0.
_SHORTEST_ZERO_NS = 150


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
    """Sort highs, counted by their ticks.

    `period_ns` is the usual bit. Without it, the driver may run at half of the chip's speed.
    """
    counts, typical_ns = in_ns(histogram, clock), chip.typical_ns[2]
    # A high that outlasts a whole bit, and any legal 1, was held up, whichever bit it is.
    longest_ns = max(period_ns or 2 * typical_ns, typical_ns, chip.t1h[1]) + clock.error_ns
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
    ranks, end = _Ranks(counts), len(counts)
    cuts = [
        (ranks.spread_ns(0, cut) + ranks.spread_ns(cut, end), cut)
        for cut in range(1, end)
        if _parts_kinds(ranks, cut, _STEADY_SAMPLES * clock.error_ns, threshold_ns)
    ]
    return min(cuts)[1] if cuts else None


class _Ranks:
    """Widths in rising order, with running totals. A run of them is given by `start` and `stop`."""

    def __init__(self, counts: "Counts") -> "None":
        self.widths_ns = [width for width, _ in counts]
        self._pulses = [0] + list(itertools.accumulate(count for _, count in counts))
        self._sums_ns = [0.0] + list(itertools.accumulate(width * count for width, count in counts))

    def pulses(self, start: "int", stop: "int") -> "int":
        return self._pulses[stop] - self._pulses[start]

    def at(self, share: "float", start: "int", stop: "int") -> "int":
        """The width under which this share of the run's pulses lies."""
        rank = self._pulses[start] + share * self.pulses(start, stop)
        return bisect.bisect_left(self._pulses, rank) - 1

    def spread_ns(self, start: "int", stop: "int") -> "float":
        """The sum of each pulse's distance from the run's median."""
        at, sums = self.at(0.5, start, stop), self._sums_ns
        surplus = self.pulses(start, at) - self.pulses(at, stop)
        return self.widths_ns[at] * surplus + sums[stop] - 2 * sums[at] + sums[start]


def _parts_kinds(ranks: "_Ranks", cut: "int", sample_ns: "float", threshold_ns: "float") -> "bool":
    widths_ns, end = ranks.widths_ns, len(ranks.widths_ns)
    zero_ns, one_ns = widths_ns[ranks.at(0.5, 0, cut)], widths_ns[ranks.at(0.5, cut, end)]
    apart_ns = one_ns - zero_ns
    is_far = apart_ns >= max(sample_ns, _NEAREST_KINDS_NS)

    # The valley runs from the zeros to the ones, less the stragglers of each.
    left, right = ranks.at(1 - _STRAGGLERS, 0, cut), ranks.at(_STRAGGLERS, cut, end)
    rarer = min(ranks.pulses(0, cut), ranks.pulses(cut, end))
    has_valley = (
        widths_ns[right] - widths_ns[left] >= max(sample_ns, apart_ns / 2)
        and ranks.pulses(left + 1, right) <= _IN_VALLEY * rarer
    )
    if zero_ns < threshold_ns <= one_ns:
        return is_far or has_valley
    is_usual = apart_ns > _ONE_CYCLE_NS or rarer > _OVER_ONE_A_BYTE * ranks.pulses(0, end)
    return is_far and has_valley and is_usual and rarer >= _FEWEST_OF_A_KIND


def lie_within(
    kinds_ns: "Sequence[float]",
    of_zero: "tuple[int, int]",
    of_one: "tuple[int, int]",
    slack_ns: "float",
) -> "bool":
    """Whether the widths of a 0 and a 1 lie in their windows, or a lone width in either."""
    zero, one = (
        [least - slack_ns <= kind <= most + slack_ns for kind in kinds_ns]
        for least, most in (of_zero, of_one)
    )
    return zero[0] and one[1] if len(kinds_ns) == 2 else any(zero + one)
