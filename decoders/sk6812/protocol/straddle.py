"""One kind of high that the threshold cuts in two.

A steady width reads as two neighbouring counts of samples. If the threshold lies between those,
the same bit is read now as a 0 and now as a 1, and every colour is in doubt.
"""

from .clock import format_ns
from .events import FAIL, NOTE, WARNING, Fault
from .symbols import AMBIGUOUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .timing import Judge

# No driver sets its two highs this close together: widths that are, are one high and its jitter.
_JITTER_NS = 30


def judge_straddle(judge: "Judge") -> "tuple[Fault, int] | None":
    """The fault, and how many highs lie right beside the threshold."""
    tallies, clock = judge.tallies(), judge.clock
    zeros, ones = tallies["t0h"].histogram, tallies["t1h"].histogram
    if judge.settings.reshaped or not zeros or not ones:
        return None
    near = max(1.01 * clock.error_ns, _JITTER_NS) / clock.tick_ns
    below, above = max(zeros), min(ones)
    if above - below > near or (judge.symbol(below) | judge.symbol(above)) & AMBIGUOUS:
        return None
    illegal = FAIL in (judge.limits["t0h"].verdict(below), judge.limits["t1h"].verdict(above))
    if not illegal:
        # Both are legal. They are one kind only if they stand apart from another kind.
        others = [width for width in list(zeros) + list(ones) if width not in (below, above)]
        if not others or any(below - near <= width <= above + near for width in others):
            return None
    text = (
        "highs of {} and {} look like one kind, yet lie on both sides of the threshold of {}, "
        "so the colours are in doubt"
    ).format(*map(format_ns, (below * clock.tick_ns, above * clock.tick_ns, judge.threshold_ns)))
    severity = WARNING if illegal else NOTE
    return Fault("undersampled", severity, text, "colours in doubt"), zeros[below] + ones[above]
