"""Some highs are too long or too short, while the others and the bit rate are right: `jitter`.

On a dark picture, a few long highs among the zeros could also be ones that are too short. What
tells the two apart is whether those highs lie like the bits of a picture, or at random.
"""

import bisect
import collections

from ..protocol.clock import format_ns
from ..protocol.highs import median_ns
from .arithmetic import cost_of_places, neighbours
from .long_pulses import stretched_highs
from .repair import Repair
from .signal import PARTIAL_PIXEL, WRONG_HIGHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

# Fewer wrong highs than this are accidents, and say nothing about the driver.
_FEWEST_PULSES = 4
# With jitter, this share of the highs is still within this time, plus half a sample, of the usual
# 0 or 1. The time is one cycle at 8 MHz. Highs of any length at all would give a share of 0.6.
_REGULAR_SHARE = 0.75
_REGULAR_NS = 125
# The commonest high is looked for in bins of this width, as a simulator's times may all differ.
_BIN_NS = 40
# A steady high falls into two bins at most. So one of them has this share of the pulses, even if
# half of all highs are scattered.
_PEAK_SHARE = 0.25
# Two measurements that are within this many samples may be of the same width.
SAME_WIDTH_SAMPLES = 1.25
# A bit keeps the rate if its period is within this share of the usual one, plus a sample.
PERIOD_TOLERANCE = 0.15
# If this many highs or more are stretched for each that jitters, the same interrupts cause both.
_STRETCHED_PER_JITTERED = 0.25
# At most this share of the wrong highs may directly follow another. Chance gives under a quarter.
_IN_RUNS_SHARE = 0.4

# A kind of high that is commoner than this is data, wherever it lies.
_MOST_ACCIDENTS_SHARE = 0.2
# In a picture, a high with no similar high near it is rare: it occurs under this share as often as
# it would by chance.
_ALONE_SHARE = 0.75
# Levels under 32 use this many bits of a byte.
_MOST_DIM_BITS = 5
# Highs at random places cost at most this. Once a driver has some, more are no surprise, and a
# cause that predicts the places still wins.
_MOST_ACCIDENTS_COST = 16
# The extra cost of taking scattered highs for data, if the widths vary as well.
_UNSTEADY_COST = 4


def jitter(signal: "Signal") -> "Iterator[Repair]":
    """Detect that some highs are off by less than a bit, while the rest and the rate are right."""
    limits = signal.limits
    if limits.reshaped or sum(signal.symptoms[name] for name in WRONG_HIGHS) < _FEWEST_PULSES:
        return
    # Jitter adds and removes no bits. A fault that does can spoil a few highs too.
    if signal.symptoms[PARTIAL_PIXEL] and len({run.length for run in signal.whole_frames}) > 1:
        return
    usual_ns, scattered_highs = _usual_highs_ns(signal)
    if not usual_ns:
        return

    def usual_for(high_ns: "float") -> "float":
        return min(usual_ns, key=lambda each: abs(each - high_ns))

    regular = sum(
        count
        for high, count in signal.high_counts.items()
        if abs(high - usual_for(high)) <= _REGULAR_NS + limits.step_ns / 2
    )
    if regular < _REGULAR_SHARE * len(signal.highs):
        return
    stretched = stretched_highs(signal)
    too_long_ns = min([signal.highs[at] for at in stretched], default=float("inf"))
    tolerance_ns = PERIOD_TOLERANCE * signal.period_ns + limits.step_ns

    def retime(high_ns: "float", low_ns: "float") -> "tuple[float, float]":
        new_ns = usual_for(high_ns)
        if high_ns >= too_long_ns or abs(high_ns - new_ns) <= SAME_WIDTH_SAMPLES * limits.step_ns:
            return high_ns, low_ns
        if low_ns >= limits.long_low_ns:
            return new_ns, low_ns
        # A late edge takes its time from the low, and a stalled processor delays the low too.
        periods_ns = [high_ns + low_ns] + [each + low_ns for each in usual_ns if each < high_ns]
        if any(abs(each - signal.period_ns) <= tolerance_ns for each in periods_ns):
            return new_ns, signal.period_ns - new_ns
        return high_ns, low_ns

    moved = [pair for pair in signal.pair_counts if retime(*pair) != pair]
    wrong = [pair for pair in moved if pair[0] in scattered_highs or not limits.is_safe(pair[0])]
    count = sum(signal.pair_counts[pair] for pair in wrong)
    if count < _FEWEST_PULSES or len(stretched) >= _STRETCHED_PER_JITTERED * count:
        return
    # A run of wrong highs is not a late edge here and there, but data or a second signal.
    wrong_highs = {high for high, _ in wrong}
    places = [at for at, high in enumerate(signal.highs) if high in wrong_highs]
    if sum(after == before + 1 for before, after in neighbours(places)) > _IN_RUNS_SHARE * count:
        return
    repaired = signal.retimed(signal.frames, retime)
    yield _describe_jitter(repaired, wrong_highs, usual_ns, count)


def _usual_highs_ns(signal: "Signal") -> "tuple[list[float], set[float]]":
    """Return the commonest 0 and 1, and the highs of any kind that is wrong and scattered."""
    limits, kinds = signal.limits, signal.kinds
    reach_ns = SAME_WIDTH_SAMPLES * limits.step_ns + limits.clock.tick_ns / 2
    usual_ns, scattered_highs = [], set()  # type: list[float], set[float]
    for kind in filter(None, (kinds.zeros, kinds.ones)):
        bins = collections.defaultdict(list)  # type: dict[int, list[tuple[float, int]]]
        for high, count in sorted(signal.high_counts.items()):
            if kind.shortest_ns - reach_ns <= high <= kind.longest_ns + reach_ns:
                bins[round(high / _BIN_NS)].append((high, count))
        # Prefer a sharp peak, because this cluster may include scattered highs of the other bit.
        peak = max(sorted(bins.values()), key=lambda each: sum(n for _, n in each))
        is_sharp = sum(n for _, n in peak) >= _PEAK_SHARE * kind.count
        high_ns = median_ns(peak) if is_sharp else kind.mean_ns
        highs = {high for each in bins.values() for high, _ in each}
        is_safe = (
            high_ns >= limits.safe_one_ns if kind is kinds.ones else high_ns <= limits.safe_zero_ns
        )
        if (is_safe and limits.is_legal(high_ns)) or _may_be_data(signal, highs):
            usual_ns.append(high_ns)
        else:
            scattered_highs |= highs
    return usual_ns, scattered_highs


def _describe_jitter(
    repaired: "Signal", wrong_ns: "set[float]", usual_ns: "list[float]", count: "int"
) -> "Repair":
    limits = repaired.limits
    # Describe the high that is furthest from what it should have been.
    worst_ns, meant_ns = max(
        ((high, min(usual_ns, key=lambda each: abs(each - high))) for high in wrong_ns),
        key=lambda pair: (abs(pair[0] - pair[1]), pair),
    )
    bit, is_long = int(meant_ns >= limits.threshold_ns), worst_ns > meant_ns
    least_ns, most_ns = limits.chip.t0h[0], min(limits.chip.t0h[1], limits.safe_zero_ns)  # type: float, float
    if bit:
        least_ns, most_ns = max(limits.chip.t1h[0], limits.safe_one_ns), limits.chip.t1h[1]
    bound = "up to" if is_long else "as little as"
    return Repair(
        "Most {} bits are high for {}, but some for {} {}; they should stay within {} to {}. The "
        "bit rate is steady.".format(
            bit,
            format_ns(meant_ns),
            bound,
            format_ns(worst_ns),
            format_ns(least_ns),
            format_ns(most_ns),
        ),
        "the LEDs misread single bits, so parts of the strip flicker or flash",
        "Give the LED driver's DMA the highest priority, or use "
        "SPI, RMT or PIO. In a bit-banged loop, make every path take the same number of cycles.",
        summary="some {} bits are too {} ({} {}, normally {})".format(
            bit, "long" if is_long else "short", bound, format_ns(worst_ns), format_ns(meant_ns)
        ),
        short_fix="Make every high the same length",
        times=count,
        repaired=repaired,
        cost=_cost_of_accidents(repaired, count),
        risks=("zeros", "ones"),
    )


def cost_as_data(signal: "Signal", highs: "set[float]", are_widths_steady: "bool") -> "float":
    """Return the cost of assuming that these highs are bits of the picture, and not accidents."""
    if _may_be_data(signal, highs):
        return 0
    count = sum(signal.high_counts[high] for high in highs)
    return _cost_of_accidents(signal, count) + (0 if are_widths_steady else _UNSTEADY_COST)


def _may_be_data(signal: "Signal", highs: "set[float]") -> "bool":
    """Return whether these highs are common, or lie in more order than chance would give them."""
    if sum(signal.high_counts[high] for high in highs) >= _MOST_ACCIDENTS_SHARE * len(signal.highs):
        return True
    places = {at for at, high in enumerate(signal.highs) if high in highs}
    # Dim colours use only the low bits of their bytes.
    starts = [frame.start for frame in signal.frames]
    in_byte = {(at - starts[bisect.bisect_right(starts, at) - 1]) % 8 for at in places}
    if len(in_byte) <= min(len(places) / 2, _MOST_DIM_BITS):
        return True
    # Other colours set neighbouring bits, or the same bit in the next pixel or the next frame.
    steps = {1, signal.pixel_bits, max(frame.length for frame in signal.frames)}
    alone = sum(all(places.isdisjoint((at - step, at + step)) for step in steps) for at in places)
    by_chance = len(places) * (1 - len(places) / len(signal.highs)) ** (2 * len(steps))
    return alone < _ALONE_SHARE * by_chance


def _cost_of_accidents(signal: "Signal", count: "int") -> "float":
    return min(cost_of_places(count, len(signal.highs)), _MOST_ACCIDENTS_COST)
