"""The one or two lengths of high that a driver really sends, whatever the threshold says."""

from collections.abc import Mapping

import numpy as np

from sk6812.protocol.clock import Clock

# One steady width reads as two that are a sample apart, and jitter spreads it a little more.
_APART_SAMPLES = 1.25
_APART_NS = 90


def two_highs(histogram_ns: Mapping[float, int], clock: Clock) -> list[float]:
    """The mean of the shorter and of the longer highs, or of all where they are of one kind."""
    widths = np.array(sorted(histogram_ns))
    counts = np.array([histogram_ns[width] for width in widths], float)
    if not len(widths):
        return []
    below, below_ns = np.cumsum(counts), np.cumsum(counts * widths)
    shorter = below_ns[:-1] / below[:-1]
    longer = (below_ns[-1] - below_ns[:-1]) / (below[-1] - below[:-1])
    apart = longer - shorter
    # Otsu's criterion, among the cuts that part two kinds and not the two counts of one.
    merit = below[:-1] * (below[-1] - below[:-1]) * apart**2
    merit[apart < max(_APART_SAMPLES * clock.resolution_ns, _APART_NS)] = 0
    if not merit.any():
        return [float(below_ns[-1] / below[-1])]
    best = merit.argmax()
    return [float(shorter[best]), float(longer[best])]
