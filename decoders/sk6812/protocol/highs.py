"""Which highs of a line are zeros, and which are ones. Three questions are answered here.

- `two_kinds`: which two widths did the driver intend? A driver that is set up wrongly still sends
  a short and a long high, even if an LED reads both as the same bit. So this looks for two
  clusters of widths, wherever the threshold lies.
- `ambiguous_highs`: which widths may have been read as the wrong bit? A steady width is sampled as
  two neighbouring counts, and the threshold may lie between those.
- `OutputThreshold`: how is an LED's own output read? Its highs come from its oscillator and not
  from the datasheet, so the threshold is learned from the first pixels.
"""

import bisect
import itertools

from .symbols import AMBIGUOUS, CUT, symbol_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterable, Mapping, Sequence

    from ..datasheet import Chip
    from .clock import Clock
    from .widths import Timing

    # Pairs of a width in ns and how often it occurred, in rising order of width.
    Counts = list[tuple[float, int]]

# One steady width is sampled as two that are one sample apart. Rounded times add a little.
_STEADY_SAMPLES = 1.25
# Widths that differ by less than this many samples are one sample apart, however they were rounded.
NEIGHBOUR_SAMPLES = 1.5
# Widths that are closer than this may be one driver's jitter. No datasheet's typical 0 and 1 are.
_CLOSEST_KINDS_NS = 90
# A slow microcontroller may hold one bit of each byte for an extra cycle, which is 125 ns at 8 MHz.
# So two widths on the same side of the threshold count as two kinds only if they are further apart
# than that, or if the rarer one occurs more than once a byte. A few odd pulses are never a kind.
_ONE_CYCLE_NS = 135
_OVER_ONE_A_BYTE = 1 / 6
_FEWEST_OF_A_KIND = 4
# Jitter may put this share of a cluster's pulses outside its usual widths.
_OUTLIER_SHARE = 0.05
# The pulses between two clusters may be at most this share of the smaller cluster.
_SHARE_BETWEEN_CLUSTERS = 0.25
# A count that is at most this share of the peaks on both sides is a dip, and not chance.
_DIP_SHARE = 0.5
# No datasheet allows a shorter 0.
_SHORTEST_ZERO_NS = 150
# Apart from sampling, a clock's high is half of its period to within this.
_CLOCK_SKEW_NS = 10
# Drivers whose ones are half of the bit mostly have a period under this multiple of the chip's.
_SLOW_CLOCK_FACTOR = 1.25


class Width:
    """A cluster of measured widths, and the true widths that it stands for.

    The cluster is `steady` if one true width can explain it; that width is then `mean_ns`.
    Otherwise the true widths reach from `shortest_ns` to `longest_ns`, which are the measured
    extremes less the sampling error. The mean may be wrong by `uncertainty_ns`.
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
        # If every pulse has the same count, the clocks may run in step and hide a whole sample.
        self.uncertainty_ns = clock.error_ns if least == most else clock.error_ns / 2


class Highs:
    """A line's highs, sorted into four clusters. A cluster is None if the line has no such high.

    `spikes` are too short to be bits, and `stretched` highs are too long.
    """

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
    """Convert a histogram of ticks into sorted (ns, count) pairs."""
    return [(ticks * clock.tick_ns, count) for ticks, count in sorted(histogram.items()) if count]


def width_of(counts: "Counts", clock: "Clock") -> "Width | None":
    return Width(counts, clock) if counts else None


def median_ns(counts: "Counts") -> "float":
    totals = list(itertools.accumulate(count for _, count in counts))
    return counts[bisect.bisect_left(totals, totals[-1] / 2)][0]


def two_kinds(
    histogram: "Mapping[int, int]", clock: "Clock", chip: "Chip", period_ns: "float | None" = None
) -> "Highs":
    """Sort a histogram of highs, in ticks, into the zeros and the ones that the driver intended.

    `period_ns` is the line's usual bit period. If it is not given, allow for a driver that runs at
    half of the chip's speed.
    """
    counts, typical_ns = in_ns(histogram, clock), chip.typical_ns[2]
    # A high that is longer than a whole bit, and than any legal 1, was stretched by a pause.
    longest_ns = max(period_ns or 2 * typical_ns, typical_ns, chip.t1h[1]) + clock.error_ns
    stretched = [each for each in counts if each[0] > longest_ns]
    spikes = _spikes(counts, clock, chip.threshold_ns)
    bits = counts[len(spikes) : len(counts) - len(stretched)]
    split = _best_split(bits, clock, chip.threshold_ns)
    if split is None:
        split = len(bits) if bits and median_ns(bits) < chip.threshold_ns else 0
    clusters = (bits[:split], bits[split:], spikes, stretched)
    return Highs(*(width_of(each, clock) for each in clusters))


def _spikes(counts: "Counts", clock: "Clock", threshold_ns: "float") -> "Counts":
    """Return the highs that are too short for a 0, unless most of the line's zeros are so short."""
    short = [each for each in counts if each[0] + clock.error_ns < _SHORTEST_ZERO_NS]
    zeros = sum(count for width, count in counts if _SHORTEST_ZERO_NS <= width < threshold_ns)
    return short if sum(count for _, count in short) < zeros else []


def _best_split(counts: "Counts", clock: "Clock", threshold_ns: "float") -> "int | None":
    """Return how many of these widths are zeros, or None if they all form one cluster.

    Of the splits that give two clusters, choose the one that leaves the pulses nearest to the
    median of their cluster. With means, a few odd pulses could pull the split away.
    """
    ranks, end = _RankedWidths(counts), len(counts)
    splits = [
        (ranks.spread_ns(0, split) + ranks.spread_ns(split, end), split)
        for split in range(1, end)
        if _gives_two_clusters(ranks, split, _STEADY_SAMPLES * clock.error_ns, threshold_ns)
    ]
    return min(splits)[1] if splits else None


class _RankedWidths:
    """Sorted widths with running totals. Each method looks at the widths `[start:stop]`."""

    def __init__(self, counts: "Counts") -> "None":
        self.widths_ns = [width for width, _ in counts]
        self._pulses = [0] + list(itertools.accumulate(count for _, count in counts))
        self._sums_ns = [0.0] + list(itertools.accumulate(width * count for width, count in counts))

    def pulses(self, start: "int", stop: "int") -> "int":
        return self._pulses[stop] - self._pulses[start]

    def mean_ns(self, start: "int", stop: "int") -> "float":
        return (self._sums_ns[stop] - self._sums_ns[start]) / self.pulses(start, stop)

    def quantile(self, share: "float", start: "int", stop: "int") -> "int":
        """Return the index of the width that this share of the pulses does not exceed."""
        rank = self._pulses[start] + share * self.pulses(start, stop)
        return bisect.bisect_left(self._pulses, rank) - 1

    def spread_ns(self, start: "int", stop: "int") -> "float":
        """Return the sum of each pulse's distance from the median."""
        at, sums = self.quantile(0.5, start, stop), self._sums_ns
        surplus = self.pulses(start, at) - self.pulses(at, stop)
        return self.widths_ns[at] * surplus + sums[stop] - 2 * sums[at] + sums[start]


def _gives_two_clusters(
    ranks: "_RankedWidths", split: "int", sample_ns: "float", threshold_ns: "float"
) -> "bool":
    widths_ns, end = ranks.widths_ns, len(ranks.widths_ns)
    zero_ns = widths_ns[ranks.quantile(0.5, 0, split)]
    one_ns = widths_ns[ranks.quantile(0.5, split, end)]
    apart_ns = one_ns - zero_ns
    is_far = apart_ns >= max(sample_ns, _CLOSEST_KINDS_NS)

    # Leave out each cluster's outliers, and look for a wide and nearly empty range between the two.
    left = ranks.quantile(1 - _OUTLIER_SHARE, 0, split)
    right = ranks.quantile(_OUTLIER_SHARE, split, end)
    rarer = min(ranks.pulses(0, split), ranks.pulses(split, end))
    # A steady width's rarer sample count lies next to its cluster, and is not between the two.
    start = bisect.bisect_right(widths_ns, widths_ns[left] + sample_ns)
    stop = max(bisect.bisect_left(widths_ns, widths_ns[right] - sample_ns), start)
    is_separate = (
        widths_ns[right] - widths_ns[left] >= max(sample_ns, apart_ns / 2)
        and ranks.pulses(start, stop) <= _SHARE_BETWEEN_CLUSTERS * rarer
    )
    if zero_ns < threshold_ns <= one_ns:
        return is_far or is_separate
    is_separate = is_separate or _are_adjacent_steady_widths(ranks, split, sample_ns)
    # An LED reads both as the same bit, so it takes more evidence that two were intended.
    # Means are compared for this, since medians are only good to a sample.
    is_over_a_cycle = ranks.mean_ns(split, end) - ranks.mean_ns(0, split) > _ONE_CYCLE_NS
    is_no_extra_cycle = is_over_a_cycle or rarer > _OVER_ONE_A_BYTE * ranks.pulses(0, end)
    return is_far and is_separate and is_no_extra_cycle and rarer >= _FEWEST_OF_A_KIND


def _are_adjacent_steady_widths(ranks: "_RankedWidths", split: "int", sample_ns: "float") -> "bool":
    """Return whether the counts are those of two steady widths with no free count between them.

    Jitter around one width gives a single peak. Two widths give two, with a dip at the split.
    """
    widths_ns, end = ranks.widths_ns, len(ranks.widths_ns)
    if max(widths_ns[split - 1] - widths_ns[0], widths_ns[-1] - widths_ns[split]) > sample_ns:
        return False
    counts = [ranks.pulses(at, at + 1) for at in range(end)]
    lower_peak = min(max(counts[:split]), max(counts[split:]))
    return min(counts[split - 1 : split + 1]) <= _DIP_SHARE * lower_peak


def lie_within(
    kinds_ns: "Sequence[float]",
    of_zero: "tuple[int, int]",
    of_one: "tuple[int, int]",
    slack_ns: "float",
) -> "bool":
    """Return whether the widths of a 0 and a 1 lie in their windows, or a lone width in either."""
    zero, one = (
        [least - slack_ns <= kind <= most + slack_ns for kind in kinds_ns]
        for least, most in (of_zero, of_one)
    )
    return zero[0] and one[1] if len(kinds_ns) == 2 else any(zero + one)


def is_square_wave(high_ns: "float", period_ns: "float", clock: "Clock") -> "bool":
    """Return whether a mean high is half of the period, as a clock's is."""
    return abs(high_ns - period_ns / 2) < clock.error_ns / 2 + _CLOCK_SKEW_NS


def is_slow_square_wave(high_ns: "float", period_ns: "float", timing: "Timing") -> "bool":
    """Return whether this is a square wave that is too slow to be a usual driver's white."""
    is_slow = period_ns >= _SLOW_CLOCK_FACTOR * timing.chip.typical_ns[2]
    return is_slow and is_square_wave(high_ns, period_ns, timing.clock)


def are_neighbours(one: "int", other: "int", clock: "Clock") -> "bool":
    """Return whether two widths are at most one sample apart, so that they may be the same."""
    return abs(one - other) * clock.tick_ns < NEIGHBOUR_SAMPLES * clock.error_ns


def ambiguous_highs(highs: "Iterable[int]", timing: "Timing") -> "set[int]":
    """Return those of DIN's highs, in ticks, that sampling may have made read as the wrong bit.

    For example, ones of 600 ns are 4 or 5 samples at 8 MHz, and an SK6812's threshold of 525 ns
    lies between those. A high beside the threshold is safe only if the other bit shows a width
    that is two samples away from it, because one steady width cannot give both.

    Pass the highs of one frame, without any that the capture cut. The result then does not depend
    on how much of the capture has been read.
    """
    widths, clock = set(highs), timing.clock
    zeros = [high for high in widths if high < timing.shortest_one]
    ones = [high for high in widths if high >= timing.shortest_one]
    if timing.settings.reshaped:
        return set()
    # If the bit period is a whole number of samples, all the ones of a frame may read as zeros.
    found = zeros + ones
    if zeros and ones:
        shortest, longest = min(zeros), max(ones)
        found = [high for high in zeros if are_neighbours(high, longest, clock)]
        found += [high for high in ones if are_neighbours(shortest, high, clock)]
    return {high for high in found if timing.is_beside_the_threshold(high)}


def mark_ambiguous(
    symbols: "bytes | bytearray", highs: "Iterable[int]", ambiguous: "Collection[int]"
) -> "bytes":
    """Return the symbols, with the flag AMBIGUOUS on each whose high is one of `ambiguous`."""
    return bytes(
        symbol & 1 | AMBIGUOUS if high in ambiguous and symbol & CUT != CUT else symbol
        for symbol, high in zip(symbols, highs)  # noqa: B905
    )


# Learning stops after this many pixels have been used, or after this many have been tried.
_PIXELS_TO_LEARN_FROM = 15
_PIXELS_TO_TRY = 64
# A pixel that would scale the threshold by more than this has spikes or stretched highs.
_PLAUSIBLE_SCALE = (0.65, 1.55)
# One bit's highs do not spread this far, or over two samples. If they do, there is a third width.
_MOST_SPREAD_NS = 180
_MOST_SPREAD_SAMPLES = 1.9
# A pixel holds both bits if its highs span more than two samples.
_CONTRAST_SAMPLES = 2.5
# How far each high may lie towards the other, as a share of the distance between them. For an
# SK6812, a 0 then lasts up to 400 ns and a 1 at least 578 ns, which 10 MHz can tell apart.
_ZERO_TOLERANCE = 0.35
_ONE_TOLERANCE = 0.1
# All 800 kHz parts that have been measured send zeros of up to 416 ns, and ones from 580 ns. The
# analyzer's input threshold can widen or narrow a pulse by 40 ns.
_LONGEST_OUTPUT_ZERO_NS = 416 + 40
_SHORTEST_OUTPUT_ONE_NS = 580 - 40
# A datasheet that allows a longer 0 than this is for a slower part, to which those do not apply.
_LONGEST_FAST_T0H_NS = 550
# Highs are alike if they differ by no more than a sample, or by no more than this jitter.
_OSCILLATOR_JITTER_NS = 60
# With coarser samples than 8 MHz gives, or with fewer highs, a 0 and a 1 can look alike.
_ALIKE_ERROR_NS = 125
ALIKE_BITS = 8


class OutputThreshold:
    """Reads the highs that one LED sends on its DOUT.

    The threshold starts between the highs that such LEDs are known to send. Each pixel whose highs
    span at least `contrast` ticks then moves it to between the two that this LED does send.

    `guessing` is true until one such pixel has come. Meanwhile, a pixel whose highs are within
    `alike` ticks of each other is read as all zeros or all ones. `learning` is true until enough
    such pixels have come. After that, `symbol` alone gives the same result as `read`.
    """

    def __init__(self, chip: "Chip", clock: "Clock", threshold_ns: "float | None" = None) -> "None":
        self._clock = clock
        zero_ns, one_ns = chip.expected_output_ns
        self._expected_ns = (zero_ns + one_ns) / 2
        # The mean 0 and the mean 1 of each pixel that was learned from, in ns.
        self._learned = []  # type: list[tuple[float, float]]
        self._tried = 0
        self.contrast = clock.ticks(max((one_ns - zero_ns) / 2, _CONTRAST_SAMPLES * clock.error_ns))
        self.alike = max(clock.ticks(clock.error_ns), int(_OSCILLATOR_JITTER_NS / clock.tick_ns))
        self.learning = threshold_ns is None
        self.guessing = self.learning and clock.error_ns <= _ALIKE_ERROR_NS
        scale = (threshold_ns or self._expected_ns) / self._expected_ns
        self._adopt(zero_ns * scale, one_ns * scale)
        if threshold_ns:
            self.shortest_one = clock.ticks(threshold_ns)
        elif chip.t0h[1] <= _LONGEST_FAST_T0H_NS:
            # If this chip's ones are shorter than those measured, move both bounds down.
            shift_ns = max(_SHORTEST_OUTPUT_ONE_NS - one_ns * (1 - _ONE_TOLERANCE), 0)
            self._set_bounds(_LONGEST_OUTPUT_ZERO_NS - shift_ns, _SHORTEST_OUTPUT_ONE_NS - shift_ns)

    def read(self, highs: "list[int]", cut: "bool") -> "bytes":
        """Learn from one pixel's highs, and return their symbols. The first may be `cut` short."""
        whole = highs[1:] if cut else highs
        self.learn(whole)
        if self.guessing and len(highs) >= ALIKE_BITS and max(whole) - min(whole) <= self.alike:
            return bytes([self.common_symbol(min(whole), max(whole))]) * len(highs)
        return bytes(map(self.symbol, highs))

    def common_symbol(self, shortest: "int", longest: "int") -> "int":
        """Return the symbol for every bit of a pixel whose highs are alike."""
        may_be_zero, may_be_one = longest < self.no_zero, shortest > self.no_one
        if may_be_zero != may_be_one:
            return int(may_be_one)
        middle = (shortest + longest) / 2
        below, above = sorted((self.no_zero - 0.5, self.no_one + 0.5))
        if may_be_zero or below <= middle <= above:
            return AMBIGUOUS | (middle >= self.shortest_one)
        return int(middle >= self.shortest_one)

    def symbol(self, high: "int") -> "int":
        return symbol_of(high, self.shortest_one, self.no_one, self.no_zero)

    def learn(self, highs: "Sequence[int]") -> "None":
        """Adjust the threshold to the highs of one pixel. Call this before they are read."""
        if not self.learning or not highs or max(highs) - min(highs) < self.contrast:
            return
        self._tried += 1
        middle = (max(highs) + min(highs)) / 2
        zeros = [high for high in highs if high < middle]
        ones = [high for high in highs if high >= middle]
        zero_ns, one_ns = (sum(kind) / len(kind) * self._clock.tick_ns for kind in (zeros, ones))
        spread_ns = max(max(kind) - min(kind) for kind in (zeros, ones)) * self._clock.tick_ns
        is_steady = spread_ns < max(_MOST_SPREAD_SAMPLES * self._clock.error_ns, _MOST_SPREAD_NS)
        scale = (zero_ns + one_ns) / 2 / self._expected_ns
        if is_steady and _PLAUSIBLE_SCALE[0] <= scale <= _PLAUSIBLE_SCALE[1]:
            self._learned.append((zero_ns, one_ns))
            self._learned.sort(key=sum)
            self.guessing = False
            self._adopt(*self._learned[len(self._learned) // 2])
        self.learning = len(self._learned) < _PIXELS_TO_LEARN_FROM and self._tried < _PIXELS_TO_TRY

    def _adopt(self, zero_ns: "float", one_ns: "float") -> "None":
        """Take these as the LED's two highs."""
        apart_ns = one_ns - zero_ns
        self._set_bounds(zero_ns + apart_ns * _ZERO_TOLERANCE, one_ns - apart_ns * _ONE_TOLERANCE)
        self.shortest_one = self._clock.ticks((zero_ns + one_ns) / 2)

    def _set_bounds(self, longest_zero_ns: "float", shortest_one_ns: "float") -> "None":
        self.shortest_one = self._clock.ticks((longest_zero_ns + shortest_one_ns) / 2)
        self.no_zero = self._clock.first_above(longest_zero_ns)
        self.no_one = self._clock.last_below(shortest_one_ns)
