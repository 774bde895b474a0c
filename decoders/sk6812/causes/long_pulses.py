"""Finds the lows and highs that are too long for a bit, for the detectors that explain them.

A long low is either a pause inside a frame or a reset between two. Its length alone does not say
which the driver meant: a pause may outlast the latch time, and a reset may fall short of it.
Pulses are given by their index in the signal.
"""

from ..protocol.clock import format_ns
from .repair import ALWAYS_CORRUPTS
from .signal import REPAIRED_RESET_NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from .signal import Signal

# The longest word that a peripheral sends at once.
LONGEST_WORD_BITS = 64
# Lows that differ by this factor, with none in between, have different origins.
_CLUSTER_RATIO = 1.15
# Each cluster is one more hypothesis to try, so their number is limited.
_MOST_CLUSTERS = 4
# A high that exceeds the longest legal one by this much was held up, and not just set too long.
_STRETCH_NS = 500
# A bound between pauses and resets lies this share clear of the lows, so rounding cannot cross it.
BOUND_MARGIN = 0.02


def clusters_of_long_lows(signal: "Signal") -> "list[list[int]]":
    """Return the long lows in groups of similar length, the shortest group first.

    If the lengths are scattered, only the largest steps between them separate groups.
    """
    lows = signal.lows
    ranked = sorted(signal.long_lows, key=lows.__getitem__)
    steps = [(lows[ranked[at]] / lows[ranked[at - 1]], at) for at in range(1, len(ranked))]
    largest = sorted(step for step in steps if step[0] > _CLUSTER_RATIO)[1 - _MOST_CLUSTERS :]
    cuts = [0] + sorted(at for _, at in largest) + [len(ranked)]
    return [sorted(ranked[cuts[at] : cuts[at + 1]]) for at in range(len(cuts) - 1) if ranked]


def splits_of_long_lows(signal: "Signal") -> "list[tuple[list[int], list[int]]]":
    """Return each plausible way to split the long lows by their length into (pauses, resets)."""
    lows, limits, long_lows = signal.lows, signal.limits, signal.long_lows
    bounds = {max(lows[at] for at in cluster) for cluster in clusters_of_long_lows(signal)}
    bounds.add(max(limits.reset_too_short_ns, limits.latch_ns - limits.clock.tick_ns / 2))
    bounds.discard(REPAIRED_RESET_NS)
    # Bounds that give the same number of pauses give the same split.
    distinct = {sum(lows[at] <= bound for at in long_lows): bound for bound in sorted(bounds)}
    return [
        (
            [at for at in long_lows if lows[at] <= bound],
            [at for at in long_lows if lows[at] > bound],
        )
        for _, bound in sorted(distinct.items())
        if all(lows[at] <= bound or lows[at] >= limits.latch_ns for at in long_lows)
    ]


def full_resets(signal: "Signal", places: "Iterable[int]") -> "list[int]":
    """Return those of these lows that are long enough for a healthy reset."""
    limits = signal.limits
    lows = ((at, signal.lows[at]) for at in places)
    return [at for at, low in lows if low >= limits.latch_ns and not limits.is_wrong_low(low)]


def stretched_highs(signal: "Signal") -> "list[int]":
    """Return the highs that are far longer than any legal 1."""
    least_ns = signal.limits.chip.t1h[1] + max(_STRETCH_NS, signal.limits.step_ns)
    if max(signal.high_counts) < least_ns:
        return []
    return [at for at, high in enumerate(signal.highs) if high >= least_ns]


def are_cut_off(signal: "Signal", highs: "Iterable[int]") -> "bool":
    """Return whether the capture starts or ends in each of these highs, which may be idle time."""
    last = len(signal.highs) - 1
    return all(
        (at == 0 and not signal.low_before_ns) or (at == last and not signal.lows[last])
        for at in highs
    )


def reset_above(signal: "Signal", pauses: "Sequence[int]") -> "float | None":
    """Return a `Repair.reset_from_ns` just above these pauses, if they reach the latch time."""
    longest_ns = max([signal.lows[at] for at in pauses], default=0)
    return (1 + BOUND_MARGIN) * longest_ns if longest_ns >= signal.limits.latch_ns else None


def limit_of_pauses(signal: "Signal", pauses: "Sequence[int]") -> "str":
    """Return a clause with the limit that these pauses break; with no pauses, that of a high."""
    limits = signal.limits
    if not pauses:
        return "the limit for a 1 is " + format_ns(limits.chip.t1h[1])
    if max(signal.lows[at] for at in pauses) > limits.chip.gap_ns:
        return "the limit inside a frame is " + format_ns(limits.chip.gap_ns)
    return "some LEDs take {} for a reset".format(format_ns(limits.pause_too_long_ns))


def effect_of_pauses(signal: "Signal", pauses: "Sequence[int]") -> "tuple[str, str]":
    """Return the effect and the risk of these pauses; with no pauses, those of stretched highs."""
    if not pauses:
        return "the LEDs read a stretched 0 as 1, so single LEDs flash", "stretched"
    effect = (
        "the LEDs take the pause for a reset, so the first LEDs get the rest of the frame and the "
        "far end flickers or stays dark"
    )
    every_part_latches = max(signal.lows[at] for at in pauses) >= signal.limits.good_reset_ns
    return effect, ALWAYS_CORRUPTS if every_part_latches or signal.limits.has_latched else "pause"
