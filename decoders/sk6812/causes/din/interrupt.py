"""Now and then the processor is called away, and a high or a low lasts until it is back."""

import bisect
import itertools
import math
import operator

from ...protocol.clock import format_ns
from ..content import TELLING_BITS, distance
from ..fit import Fit
from .measures import (
    commonest,
    middle,
    partings,
    pause_effect,
    place_bits,
    rest_above,
    stretched_highs,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..signal import Signal

# Now and then is at no more than this share of the bits.
_MOST_STRUCK = 0.03
# What a split into whole pixels is worth, once the colours or the rests have borne it out.
_BORNE_OUT_BITS = 12
_MOST_PIECES = 8


def fit(signal: "Signal") -> "Iterator[Fit]":
    norm, lows = signal.norm, signal.lows
    highs = stretched_highs(signal)
    if 2 * len(signal.waits) > len(signal.highs):
        return
    shorter = [at for at in signal.waits if norm.is_wrong_wait(lows[at])]
    candidates = [[]] + [pauses for pauses, _ in partings(signal)]  # type: list[list[int]]
    candidates += [shorter + joints for joints in _joints(signal)]
    tried = []  # type: list[list[int]]
    for candidate in candidates:
        pauses = sorted({at for at in candidate if lows[at] >= norm.pause_too_long_ns})
        count = len(pauses) + len(highs)
        if pauses not in tried and 0 < count <= max(_MOST_STRUCK * len(lows), 2):
            tried.append(pauses)
            yield from _striking(signal, pauses, highs)


def _joints(signal: "Signal") -> "Iterator[list[int]]":
    """The lows, however long, between pieces that add up to a frame of the usual length."""
    frames = signal.whole_frames
    lengths = [frame.length for frame in frames]
    if len(set(lengths)) < 2:
        return
    for usual in {signal.strip_bits or commonest(lengths), max(lengths)}:
        joints, first = [], 0  # type: list[int], int
        while first < len(frames):
            totals = list(itertools.accumulate(lengths[first : first + _MOST_PIECES]))
            pieces = totals.index(usual) + 1 if usual in totals else 1
            joints += [frame.stop - 1 for frame in frames[first : first + pieces - 1]]
            first += pieces
        yield joints


def _striking(signal: "Signal", pauses: "list[int]", highs: "list[int]") -> "Iterator[Fit]":
    norm, repaired = signal.norm, signal.unstretched(pauses, highs)
    resets = [at for at in pauses if not norm.is_wrong_wait(signal.lows[at])]
    lengths = [frame.length for frame in repaired.whole_frames]
    repeats = bool(lengths) and (
        lengths.count(commonest(lengths)) > 1 or commonest(lengths) == signal.strip_bits
    )
    places = sorted(set(pauses + highs))
    beat_ns = _beat_ns(signal, places)
    bits = _cost(repaired, places, beat_ns, repeats)
    if resets and repaired.symptoms == signal.symptoms:
        # Nothing is wrong with these pieces as frames, and programs do update part of a strip.
        if not repeats or not _borne_out(signal, repaired, resets):
            return
        bits = -_BORNE_OUT_BITS
    elif resets and not repeats and not beat_ns and len(resets) > 1:
        return  # any odd frames add up to whole pixels sooner or later
    if len(signal.highs) <= 128 and all((at + 1) % 8 == 0 for at in places):
        bits += 1  # too few bits to show whether it comes after every word

    widths = [signal.lows[at] for at in pauses] or [signal.highs[at] for at in highs]
    when = "once" if len(places) == 1 else "{} times".format(len(places))
    when += " in " + format_ns(sum(signal.highs) + sum(signal.lows[:-1]))
    effect, aspect = pause_effect(signal, pauses)
    yield Fit(
        "An interrupt or another task stretches a {} to {}{}{}, {}.".format(
            "low" if pauses else "high",
            format_ns(middle(widths)),
            " and splits the frame" * (bool(pauses) and middle(widths) >= norm.latch_ns),
            ", or a high to " + format_ns(middle(signal.highs[at] for at in highs))
            if pauses and highs
            else "",
            "every " + format_ns(float("{:.3g}".format(beat_ns))) if beat_ns else when,
        ),
        effect,
        "Send with interrupts off, or use DMA, RMT or PIO so that the timing needs no processor.",
        aspect=aspect,
        repaired=repaired,
        bits=bits,
        rest_ns=rest_above(signal, pauses) if not resets else None,
    )


def _cost(
    repaired: "Signal", places: "list[int]", beat_ns: "float | None", repeats: "bool"
) -> "float":
    """The bits that say where it struck: anywhere, between pixels, at one place, or on a beat."""
    count, total = len(places), len(repaired.highs)
    starts = [frame.start for frame in repaired.frames]
    offsets = [at + 1 - starts[bisect.bisect_right(starts, at) - 1] for at in places]
    anywhere = place_bits(count, total)
    costs = [anywhere, 4 + place_bits(len(set(offsets)), total / len(starts)) + count]
    # Some drivers let interrupts in only between pixels. But so do frames end, unless they add up.
    if repeats and all(map(repaired.is_whole_pixels, offsets)):
        costs.append(2 + place_bits(count, total / repaired.pixel_bits))
    if beat_ns:
        costs.append(2 + 2 * math.log2(total / count) + count)
    return min(costs)


def _beat_ns(signal: "Signal", places: "list[int]") -> "float | None":
    """A timer's period. Its beats between frames leave no trace, so intervals are multiples."""
    if len(places) < 3:
        return None
    rises = [0.0] + list(itertools.accumulate(map(operator.add, signal.highs, signal.lows)))
    rests = [at for at in signal.waits if signal.lows[at] >= signal.norm.chip.reset_ns]
    rests = sorted(set(rests).difference(places))
    pairs = list(zip(places, places[1:]))  # noqa: B905, RUF007
    # A timer that starts with each frame keeps its beat only within one.
    within = [(a, b) for a, b in pairs if bisect.bisect_left(rests, a) == bisect.bisect(rests, b)]
    intervals = [rises[b] - rises[a] for a, b in (within if len(within) > 1 else pairs)]
    beats = [round(interval / min(intervals)) for interval in intervals]
    beat_ns = sum(intervals) / sum(beats)
    offs = [abs(interval - count * beat_ns) for interval, count in zip(intervals, beats)]  # noqa: B905
    return beat_ns if sum(beats) < 8 * len(beats) and max(offs) < 0.06 * beat_ns else None


def _borne_out(signal: "Signal", repaired: "Signal", resets: "Sequence[int]") -> "bool":
    """Whether what follows these lows is the rest of a frame, and not the start of a short one."""
    frames = repaired.whole_frames
    usual = commonest(frame.length for frame in frames)
    if any(frame.length != usual for frame in frames[1:-1]):
        return False
    splits = [(run, at + 1) for at in resets for run in frames if run.start <= at < run.stop]
    places = {at - run.start for run, at in splits}
    split_frames = {run for run, _ in splits}
    if len(splits) < len(resets) or (len(split_frames) == len(frames) and len(places) < 2):
        return False
    goes_on = starts_anew = 0
    for frame, at in splits[:_MOST_PIECES]:
        index = frames.index(frame)
        neighbour = signal.bits_of(frames[index - 1 if index else 1])
        piece = signal.bits[at : frame.stop]
        goes_on += distance(piece, neighbour[at - frame.start :])
        starts_anew += distance(piece, neighbour)
    if 2 * goes_on + TELLING_BITS <= starts_anew:
        return True
    if 2 * starts_anew + TELLING_BITS <= goes_on:
        return False
    # The colours do not tell. A program that waits far less only here did not mean to wait at all.
    rests_ns = [repaired.lows[frame.stop - 1] for frame in repaired.frames[:-1]]
    return len(frames) > 2 and 2 * max(signal.lows[at] for at in resets) < min(rests_ns)
