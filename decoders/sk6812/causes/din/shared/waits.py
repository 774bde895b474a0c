"""The lows and highs that are too long for a bit, and the ways to sort them."""

from ...fit import GARBLES
from ...signal import REPAIRED_RESET_NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ...signal import Signal

# The longest word that a peripheral sends at once.
WORD_BITS = 64
# Waits that differ by this factor, with none between, have different causes.
_OTHER_KIND = 1.15
_MOST_KINDS = 4
# A high that outlasts the longest legal one by this much was held up, and not just set too long.
_STRETCH_NS = 500


def kinds_of_waits(signal: "Signal") -> "list[list[int]]":
    """The places of the long lows, in groups of like length, the shortest first.

    Where the lengths are all over the place, only the widest steps between them part groups.
    """
    lows = signal.lows
    waits = sorted(signal.long_lows, key=lows.__getitem__)
    steps = [(lows[waits[at]] / lows[waits[at - 1]], at) for at in range(1, len(waits))]
    widest = sorted(step for step in steps if step[0] > _OTHER_KIND)[1 - _MOST_KINDS :]
    cuts = [0] + sorted(at for _, at in widest) + [len(waits)]
    return [sorted(waits[cuts[at] : cuts[at + 1]]) for at in range(len(cuts) - 1) if waits]


def partings(signal: "Signal") -> "list[tuple[list[int], list[int]]]":
    """The ways to sort the long lows by their length, into (pauses, rests between frames)."""
    lows, healthy = signal.lows, signal.limits
    bounds = {max(lows[at] for at in kind) for kind in kinds_of_waits(signal)}
    bounds.add(max(healthy.reset_too_short_ns, healthy.latch_ns - healthy.clock.tick_ns / 2))
    bounds.discard(REPAIRED_RESET_NS)
    counts = {sum(lows[at] <= bound for at in signal.long_lows): bound for bound in sorted(bounds)}
    return [
        (
            [at for at in signal.long_lows if lows[at] <= bound],
            [at for at in signal.long_lows if lows[at] > bound],
        )
        for _, bound in sorted(counts.items())
        if all(lows[at] <= bound or lows[at] >= healthy.latch_ns for at in signal.long_lows)
    ]


def full_resets(signal: "Signal", places: "Iterable[int]") -> "list[int]":
    """Those of these lows that would do between two frames."""
    least_ns = signal.limits.latch_ns
    lows = ((at, signal.lows[at]) for at in places)
    return [at for at, low in lows if low >= least_ns and not signal.limits.is_wrong_low(low)]


def stretched_highs(signal: "Signal") -> "list[int]":
    least_ns = signal.limits.chip.t1h[1] + max(_STRETCH_NS, signal.limits.step_ns)
    if max(signal.high_counts) < least_ns:
        return []
    return [at for at, high in enumerate(signal.highs) if high >= least_ns]


def may_be_rests(signal: "Signal", highs: "Iterable[int]") -> "bool":
    """Whether the recording cuts all of these highs, and so shows none of them amid the bits."""
    last = len(signal.highs) - 1
    return all(
        (at == 0 and not signal.low_before_ns) or (at == last and not signal.lows[last])
        for at in highs
    )


def rest_above(signal: "Signal", pauses: "Sequence[int]") -> "float | None":
    """The low from which on frames end, if these pauses are longer than the latch time."""
    longest_ns = max([signal.lows[at] for at in pauses], default=0)
    return 1.02 * longest_ns if longest_ns >= signal.limits.latch_ns else None


def pause_effect(signal: "Signal", pauses: "Sequence[int]") -> "tuple[str, str]":
    """The effect and the aspect of pauses at these lows, or else of stretched highs."""
    if not pauses:
        return "a stretched 0 is read as a 1, so single LEDs flash in wrong colours", "stretched"
    effect = (
        "the strip latches in mid-frame: the rest of the frame lands on the first LEDs, and the "
        "far end flickers or stays dark"
    )
    full_reset = max(signal.lows[at] for at in pauses) >= signal.limits.good_reset_ns
    return effect, GARBLES if full_reset or signal.limits.has_latched else "pause"
