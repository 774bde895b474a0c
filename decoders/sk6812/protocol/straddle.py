"""A threshold that does not lie between the driver's two kinds of high.

A steady width reads as two neighbouring counts of samples. If the threshold lies between those,
the same bit is read now as a 0 and now as a 1. If it lies beyond both kinds, a 0 and a 1 are read
alike. Either way every colour is in doubt.
"""

from ..chips import COMMON_CHIPS
from .clock import format_ns
from .events import FAIL, NOTE, WARNING, Fault
from .symbols import AMBIGUOUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from .timing import Timing

# No driver sets its two highs this close together: widths that are, are one high and its jitter.
_JITTER_NS = 30
# A driver's 1 is longer than its 0 by at least this, which is more than a slow processor's cycle.
_KINDS_APART_NS = 200
# Fewer of the highs than this share are odd pulses, and no kind.
_LEAST_SHARE = 0.1
# Widths that are under this many samples apart are one sample apart, however they were rounded.
NEIGHBOURS = 1.5


def judge_straddle(timing: "Timing") -> "tuple[Fault, int] | None":
    """The fault, and how many highs lie right beside the threshold."""
    histograms, clock = timing.histograms(), timing.clock
    zeros, ones = histograms["t0h"].histogram, histograms["t1h"].histogram
    if timing.settings.reshaped or not zeros or not ones:
        return None
    near = max(1.01 * clock.error_ns, _JITTER_NS) / clock.tick_ns
    below, above = max(zeros), min(ones)
    if above - below > near or (timing.symbol(below) | timing.symbol(above)) & AMBIGUOUS:
        return None
    illegal = FAIL in (timing.limits["t0h"].verdict(below), timing.limits["t1h"].verdict(above))
    # A legal driver may send highs of any width. One that breaks a limit has two steady ones.
    breaks = any(tally.verdicts[FAIL] for tally in histograms.values())
    if not illegal and not (breaks and straddlers(list(zeros) + list(ones), timing)):
        # Both are legal. They are one kind only if they stand apart from another kind.
        others = [width for width in list(zeros) + list(ones) if width not in (below, above)]
        if not others or any(below - near <= width <= above + near for width in others):
            return None
    text = (
        "highs of {} and {} look like one kind, yet lie on both sides of the threshold of {}, "
        "so the colours are in doubt"
    ).format(*map(format_ns, (below * clock.tick_ns, above * clock.tick_ns, timing.threshold_ns)))
    severity = WARNING if illegal else NOTE
    return Fault("undersampled", severity, text, "colours in doubt"), zeros[below] + ones[above]


def judge_read_alike(timing: "Timing") -> "Fault | None":
    """Two kinds of high that are both legal for one bit, while the other bit never comes."""
    histograms, clock = timing.histograms(), timing.clock
    seen = [rule for rule in ("t0h", "t1h") if histograms[rule].count]
    if timing.settings.reshaped or len(seen) != 1 or histograms[seen[0]].verdicts[FAIL]:
        return None
    tally = histograms[seen[0]]
    widths = sorted(tally.histogram)
    below = 0
    for shorter, longer in zip(widths, widths[1:]):  # noqa: B905, RUF007
        below += tally.histogram[shorter]
        apart_ns = (longer - shorter) * clock.tick_ns - clock.error_ns
        if apart_ns >= _KINDS_APART_NS and _LEAST_SHARE <= below / tally.count <= 1 - _LEAST_SHARE:
            text = "highs of {} and {} are both read as a {}, so the colours are in doubt".format(
                format_ns(shorter * clock.tick_ns), format_ns(longer * clock.tick_ns), seen[0][1]
            )
            # The common chips' windows are narrow enough for a sloppy driver to span them.
            severity = NOTE if timing.chip in COMMON_CHIPS else WARNING
            return Fault(seen[0], severity, text, "colours in doubt")
    return None


def is_beside_the_threshold(high: "int", timing: "Timing") -> "bool":
    return abs(high * timing.clock.tick_ns - timing.threshold_ns) <= timing.clock.error_ns


def straddlers(highs: "Collection[int]", timing: "Timing") -> "set[int]":
    """Those of DIN's highs that read as one bit, but may be the other bit's second count.

    A steady width gives two neighbouring counts at most. So a high stays with its own kind if the
    other kind shows a width that is two samples from it.
    """
    sample = timing.clock.error_ns / timing.clock.tick_ns
    zeros = [high for high in highs if high < timing.shortest_one]
    ones = [high for high in highs if high >= timing.shortest_one]
    found = set()  # type: set[int]
    if zeros and ones and not timing.settings.reshaped:
        found.update(high for high in zeros if max(ones) - high < NEIGHBOURS * sample)
        found.update(high for high in ones if high - min(zeros) < NEIGHBOURS * sample)
    return found
