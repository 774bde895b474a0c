"""Now and then the processor is called away, and a high or a low lasts until it is back."""

import bisect
import itertools
import math
import operator

from ...protocol.clock import format_ns
from ..content import TELLING_BITS, distance
from ..fit import Fit
from ..signal import REPAIRED_RESET_NS
from .shared.lengths import has_usual_length
from .shared.numbers import commonest, middle, place_bits
from .shared.waits import (
    full_resets,
    may_be_rests,
    partings,
    pause_effect,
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


class _Beat:
    """All but `misses` of the strikes are regular. `period_ns` is None if that is by bits."""

    def __init__(self, period_ns: "float | None", misses: "int") -> "None":
        self.period_ns = period_ns
        self.misses = misses


def fit(signal: "Signal") -> "Iterator[Fit]":
    healthy, lows = signal.limits, signal.lows
    highs = stretched_highs(signal)
    if 2 * len(signal.long_lows) > len(signal.highs):
        return
    ends = {at for frame in signal.frames for at in (frame.start, frame.stop - 1)}
    if len(highs) > 2 and ends.issuperset(highs):
        highs = []  # an interrupt does not pick the first or the last bit of each frame
    if may_be_rests(signal, highs) and not signal.long_lows:
        return
    shorter = [at for at in signal.long_lows if healthy.is_wrong_low(lows[at])]
    candidates = [[]] + [pauses for pauses, _ in partings(signal)]  # type: list[list[int]]
    candidates += [shorter + joints for joints in _joints(signal)]
    tried = []  # type: list[list[int]]
    for candidate in candidates:
        pauses = sorted(
            {at for at in candidate if healthy.pause_too_long_ns <= lows[at] < REPAIRED_RESET_NS}
        )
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
    healthy, repaired = signal.limits, signal.unstretched(pauses, highs)
    resets, repeats = full_resets(signal, pauses), has_usual_length(repaired)
    places = sorted(set(pauses + highs))
    if sum(b - a < 3 for a, b in _neighbours(places)) > len(places) / 3:
        return  # a processor does get some work done between interrupts
    beat = _beat(signal, places)
    bits = _cost(repaired, places, beat, repeats)
    if resets and len({frame.length for frame in signal.whole_frames}) == 1:
        return  # equal pieces are frames, or a driver's chunks
    if resets and repaired.symptoms == signal.symptoms:
        # Nothing is wrong with these pieces as frames, and programs do update part of a strip.
        if not repeats or not _borne_out(signal, repaired, resets):
            return
        bits = -_BORNE_OUT_BITS
    elif resets and not repeats and not _make_one_frame(repaired, resets, beat):
        return
    if len(signal.highs) <= 128 and all((at + 1) % 8 == 0 for at in places):
        bits += 1  # too few bits to show whether it comes after every word

    widths = [signal.lows[at] for at in pauses] or [signal.highs[at] for at in highs]
    when = "once" if len(places) == 1 else "{} times".format(len(places))
    when += " in {} bits".format(len(signal.highs))
    if beat and beat.period_ns:
        when = "every " + format_ns(float("{:.3g}".format(beat.period_ns)))
    effect, aspect = pause_effect(signal, pauses)
    yield Fit(
        "An interrupt or another task stretches a {} to {}{}{}, {}.".format(
            "low" if pauses else "high",
            format_ns(middle(widths)),
            " and splits the frame" * (bool(pauses) and middle(widths) >= healthy.latch_ns),
            ", or a high to " + format_ns(middle(signal.highs[at] for at in highs))
            if pauses and highs
            else "",
            when,
        ),
        effect,
        "Send with interrupts off, or use DMA, RMT or PIO so that the timing needs no processor.",
        aspect=aspect,
        repaired=repaired,
        bits=bits,
        rest_ns=rest_above(signal, pauses) if not resets else None,
    )


def _make_one_frame(repaired: "Signal", resets: "Sequence[int]", beat: "_Beat | None") -> "bool":
    """Whether to trust a frame that comes only once: odd ones add up to whole pixels by chance."""
    longest = max(frame.length for frame in repaired.frames)
    return (
        {frame.length for frame in repaired.whole_frames} == {longest}
        and repaired.is_whole_pixels(longest)
        and (beat is not None or len(resets) == 1)
        and (len(repaired.frames) > 1 or repaired.low_before_ns > repaired.longest_pause_ns)
    )


def _cost(
    repaired: "Signal", places: "list[int]", beat: "_Beat | None", repeats: "bool"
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
    if beat:
        costs.append(2 + (2 + beat.misses) * math.log2(total / count) + count)
    return min(costs)


def _beat(signal: "Signal", places: "list[int]") -> "_Beat | None":
    """That of a timer, or of a count of bits."""
    if len(places) < 3:
        return None
    rises = [0.0] + list(itertools.accumulate(map(operator.add, signal.highs, signal.lows)))
    rests = sorted(set(full_resets(signal, signal.long_lows)).difference(places))
    pairs = _neighbours(places)
    # A timer that starts with each frame keeps its beat only within one.
    within = [(a, b) for a, b in pairs if bisect.bisect_left(rests, a) == bisect.bisect(rests, b)]
    timed = _common_step([rises[b] - rises[a] for a, b in (within if len(within) > 1 else pairs)])
    if timed:
        return _Beat(*timed)
    counted = _common_step([b - a for a, b in pairs])
    return counted and _Beat(None, counted[1])


def _neighbours(places: "list[int]") -> "list[tuple[int, int]]":
    return [(places[at - 1], places[at]) for at in range(1, len(places))]


def _common_step(intervals: "Sequence[float]") -> "tuple[float, int] | None":
    """What most intervals are a small multiple of, and how many are not.

    They are multiples because a beat between two frames leaves no trace.
    """
    for step in (middle(intervals), min(intervals)):
        beats = [(interval, round(interval / step)) for interval in intervals]
        fitting = [(ns, n) for ns, n in beats if 0 < n < 16 and abs(ns - n * step) < 0.05 * step]
        if len(fitting) >= max(0.8 * len(intervals), 2):
            mean = sum(ns for ns, _ in fitting) / sum(n for _, n in fitting)
            return mean, len(intervals) - len(fitting)
    return None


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
    # Equal pieces are frames, and the longer one is the exception.
    pieces = {run.length for run in signal.whole_frames}.difference([usual])
    unsplit = sum(run.length == usual for run in signal.whole_frames)
    if len(pieces) == 1 and unsplit < max(len(split_frames), 2):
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
