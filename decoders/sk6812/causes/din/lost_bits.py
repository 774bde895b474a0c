"""The driver goes on, and some of its bits never arrive: a hole, where an interrupt makes a pause.

Closing a hole heals nothing, but filling it with as many bits as it lasts does.
"""

import math

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ..fit import GARBLES, Fit
from .shared.numbers import commonest, place_bits
from .shared.waits import partings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import PulseRange, Signal

# A driver's zeros and ones may differ in length, so bit times count bits only to within this share.
_PLAY = 0.03
# With no good frame to compare with, the next bit must come within this share of a bit of its time.
_ON_THE_BEAT = 0.15


def fit(signal: "Signal") -> "Iterator[Fit]":
    # From here on, a bit's time is nearer to two than to one.
    hole_ns = 1.5 * signal.period_ns
    steady = [
        (sum(shape), count) for shape, count in signal.pair_counts.items() if sum(shape) < hole_ns
    ]
    if sum(count for _, count in steady) < max(len(signal.highs) / 2, 1):
        return
    bit_ns = sum(ns * count for ns, count in steady) / sum(count for _, count in steady)
    # A high that is held up loses nothing.
    long_lows = {shape for shape in signal.pair_counts if sum(shape) >= hole_ns > 1.5 * shape[0]}
    shapes = enumerate(zip(signal.highs, signal.lows[:-1]))  # noqa: B905
    times = {at: sum(shape) / bit_ns - 1 for at, shape in shapes if shape in long_lows}
    for _, rests in partings(signal) or [([], [])]:
        holes = {at: times[at] for at in set(times).difference(rests)}
        if holes:
            yield from _filled(signal, signal.split_after(rests), holes)


def _filled(
    signal: "Signal", frames: "list[PulseRange]", holes: "dict[int, float]"
) -> "Iterator[Fit]":
    """`holes` has the bit times that pass after each of these pulses."""
    inside = {run: [at for at in sorted(holes) if run.start <= at < run.stop] for run in frames}
    struck = [run for run in frames if run.whole and inside[run]]
    good = [run.length for run in frames if run.whole and not inside[run]]
    usual = signal.strip_bits or (commonest(good) if good else 0)
    lost = {at: round(times) for at, times in holes.items()}
    for run in struck:
        due = sum(lost[at] for at in inside[run])
        if usual:
            off = usual - run.length - due
            fits = abs(off) <= _PLAY * due and signal.is_whole_pixels(usual)
            lost[max(inside[run], key=lost.__getitem__)] += off
        else:
            fits = signal.is_whole_pixels(run.length + due) and not signal.is_whole_pixels(
                run.length
            )
            fits &= all(abs(holes[at] - lost[at]) < _ON_THE_BEAT for at in inside[run])
        if not fits:
            return
    if not struck:
        return
    first = inside[struck[0]]
    filling = {(at + 1, at + 2): 1 + count for at, count in lost.items()}
    # A hole that passes for a legal low is as much of a coincidence to every other account.
    # That the holes last for just the missing bits is one that only this account explains.
    wrong = sum(signal.lows[at] >= signal.limits.pause_too_long_ns for at in holes)
    yield Fit(
        "bits are lost in {} of {}, as through a loose contact: the first is {} short, and its "
        "line stays low for just that long, {}".format(
            len(struck),
            plural(sum(run.whole for run in frames), "frame"),
            plural(sum(lost[at] for at in first), "bit"),
            format_ns(sum(signal.lows[at] for at in first)),
        ),
        "bits are lost in mid-frame, so the colours after them are wrong",
        "",
        aspect=GARBLES,
        repaired=signal.unstretched(sorted(holes)).spliced(filling),
        bits=place_bits(wrong, len(signal.highs)) - math.log2(signal.pixel_bits),
    )
