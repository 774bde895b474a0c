"""Which unnamed line is another's DOUT.

A probe shows the end of DIN's frame: the same bits at the same spacing, a little later. Lanes of
one driver start together, or end far apart, or carry other bits. A probe behind an LED that
miscounts or corrupts must still be recognised, so the match need not be perfect.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Ticks
from sk6812.chips import HOP_DELAY_NS
from sk6812.protocol.timing import Judge

_FRAMES = 8
_COMPARED_BITS = 4096
# With fewer bits, chance agreement is too likely.
_LEAST_BITS = 16
# An LED that is too slow is still to be paired, so that it gets its warning.
_LATEST_NS = 3 * HOP_DELAY_NS
# A real LED's delay wanders by one tick of its oscillator, which is under 250 ns.
_WANDER_NS = 250
# The highs of a 0 and a 1 differ by 250 ns at least, on every chip and on its DOUT.
_CONTRAST_NS = 125


class Burst(NamedTuple):
    """The bits of one frame, and whether the resets before and after them were seen."""

    rises: Ticks
    highs: Ticks
    started: bool
    ended: bool


class Following(NamedTuple):
    """A line shows the frames of the signal `leader`, `hops` LEDs further down."""

    leader: int
    hops: int


def bursts_of(edges: Ticks, level: int, start: int, end: int, latch: int) -> list[Burst]:
    """The frames among the edges of the ticks from `start` to `end`."""
    rises, falls = edges[level::2], edges[level + 1 :: 2]
    if not len(falls):
        return []
    lows = np.append(rises[1:], end)[: len(falls)] - falls
    stops = np.flatnonzero(lows >= latch) + 1
    bounds = sorted({0, *stops.tolist(), len(falls)})
    clean = bool(rises[0] - (edges[0] if level else start) >= latch)
    return [
        Burst(rises[a:b], falls[a:b] - rises[a:b], clean or a > 0, bool(lows[b - 1] >= latch))
        for a, b in pairwise(bounds)
    ]


def find_leader(
    follower: Sequence[Burst], others: Mapping[int, Sequence[Burst]], judge: Judge
) -> Following | None:
    """The line furthest up the strip that most of the follower's first frames come from."""
    long_enough = [burst for burst in follower if len(burst.rises) >= _LEAST_BITS]
    frames = ([burst for burst in long_enough if burst.started] or long_enough)[:_FRAMES]
    found = []
    for signal, bursts in others.items():
        starts = np.array([burst.rises[0] for burst in bursts], np.int64)
        places = [int(starts.searchsorted(frame.rises[0], "right")) - 1 for frame in frames]
        pairs = [(bursts[max(at, 0)], f) for at, f in zip(places, frames, strict=True) if bursts]
        hops = [each for pair in pairs if (each := _hops_between(*pair, judge))]
        if 2 * len(hops) > len(frames):
            found.append(Following(signal, max(hops, key=hops.count)))
    return max(found, key=lambda each: each.hops, default=None)


def _hops_between(up: Burst, down: Burst, judge: Judge) -> int | None:
    kept_bits = judge.settings.format.kept_bits
    if up.ended and down.ended:
        offsets = [len(up.rises) - len(down.rises)]
    else:
        latest = int(up.rises.searchsorted(down.rises[0], "right")) - 1
        offsets = [latest - latest % kept_bits, latest]
    for removed in offsets:
        hops = max(round(removed / kept_bits), 1)
        # No LED keeps less than a byte; but where the start is cut, its own pixel may be gone.
        if removed >= (8 if up.started else 0) and _is_a_copy(up, down, removed, hops, judge):
            return hops
    return None


def _is_a_copy(up: Burst, down: Burst, removed: int, hops: int, judge: Judge) -> bool:
    tick_ns, step_ns = judge.clock.tick_ns, judge.clock.resolution_ns
    count = min(len(up.rises) - removed, len(down.rises), _COMPARED_BITS)
    if count < _LEAST_BITS:
        return False
    delays_ns = (down.rises[:count] - up.rises[removed : removed + count]) * tick_ns
    # A simulated LED may take no time, which only the loss of whole pixels tells from a twin lane.
    whole_pixels = up.started and removed == hops * judge.settings.format.kept_bits
    delay_ns = delays_ns.mean()
    if not (0 < delay_ns <= _LATEST_NS * hops or (delay_ns == 0 and whole_pixels)):
        return False
    if np.ptp(delays_ns) > _WANDER_NS * hops + 2 * step_ns:
        return False
    sent_ns, seen_ns = up.highs[removed : removed + count] * tick_ns, down.highs[:count] * tick_ns
    if np.ptp(sent_ns) <= step_ns + _CONTRAST_NS:
        # All bits are alike, so only the times can speak, and they need the frame's start.
        return up.started and bool(np.ptp(seen_ns) <= step_ns + _CONTRAST_NS)
    ones = sent_ns > (sent_ns.min() + sent_ns.max()) / 2
    contrast_ns = seen_ns[ones].mean() - seen_ns[~ones].mean()
    return bool(contrast_ns > max(_CONTRAST_NS, (np.ptp(seen_ns) - 2 * step_ns) / 2))
