"""Occasional pauses inside a frame: `interrupt`, and `lost-bits`, which looks like it.

After an interrupt the driver goes on where it stopped, so closing the pause gives a healthy frame.
With lost bits the driver never stopped, so the pause must be filled with as many bits as it lasts.
"""

import bisect
import itertools
import math
import operator

from ..protocol.clock import format_ns, format_roughly
from ..wording import plural
from .arithmetic import commonest, cost_of_places, median, neighbours
from .content import SIGNIFICANT_BITS, distance
from .lengths import has_usual_length
from .long_pulses import (
    are_cut_off,
    effect_of_pauses,
    full_resets,
    limit_of_pauses,
    reset_above,
    splits_of_long_lows,
    stretched_highs,
)
from .repair import ALWAYS_CORRUPTS, Repair
from .signal import REPAIRED_RESET_NS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .signal import PulseRange, Signal

# Interrupts hit at most this share of the bits. A short capture may always have this many.
_MOST_INTERRUPTED_SHARE = 0.03
_ALWAYS_PLAUSIBLE_COUNT = 2
# A processor gets some work done between interrupts: few of them are under this many bits apart.
_CLOSE_BITS = 3
_MOST_CLOSE_SHARE = 1 / 3
# A frame is joined from at most this many pieces, to bound the time.
_MOST_PIECES = 8
# A program's wait between frames varies by this share, with the time that it takes to draw one.
_SAME_WAIT_SHARE = 0.1
# The reward for joining pieces of whole pixels, once the colours or the resets have confirmed it.
_CONFIRMED_REWARD = 12
# A capture of up to this many bits is too short to show whether a pause follows every word. Pauses
# at the ends of bytes then cost a little more, in favour of `byte-gap`.
_SHORT_CAPTURE_BITS = 128
_AT_BYTE_ENDS_COST = 1
# The cost of assuming a rule for where interrupts come. Always at the same bits is the rarest.
_SAME_BITS_COST = 4
_BETWEEN_PIXELS_COST = 2
_PERIODIC_COST = 2
# Interrupts are periodic if there are this many, and if this share of their intervals is within
# this share of a period of a multiple of it. Almost any interval is near some large multiple.
_FEWEST_PERIODIC = 3
_PERIODIC_SHARE = 0.8
_PERIOD_TOLERANCE = 0.05
_LARGEST_MULTIPLE = 15

# A bit that lasts this many periods is nearer to two bits than to one.
_HOLE_PERIODS = 1.5
# A driver's 0 and 1 may differ in length, so a hole's time gives its bits only within this share.
_HOLE_TOLERANCE = 0.03
# With no good frame to compare with, a hole must be within this much of a whole number of bits.
_WHOLE_BITS_TOLERANCE = 0.15


class _Periodicity:
    """Regular interrupts, with so many `exceptions`. `period_ns` is None if they go by bits."""

    def __init__(self, period_ns: "float | None", exceptions: "int") -> "None":
        self.period_ns = period_ns
        self.exceptions = exceptions


def interrupt(signal: "Signal") -> "Iterator[Repair]":
    """Detect highs or lows that are stretched now and then, while the processor is elsewhere."""
    limits, lows = signal.limits, signal.lows
    if 2 * len(signal.long_lows) > len(signal.highs):
        return
    highs = stretched_highs(signal)
    ends = {at for frame in signal.frames for at in (frame.start, frame.stop - 1)}
    if len(highs) > _ALWAYS_PLAUSIBLE_COUNT and ends.issuperset(highs):
        highs = []  # an interrupt does not pick the first or the last bit of each frame
    if are_cut_off(signal, highs) and not signal.long_lows:
        return
    wrong_lows = [at for at in signal.long_lows if limits.is_wrong_low(lows[at])]
    candidates = [[]] + [each for each, _ in splits_of_long_lows(signal)]  # type: list[list[int]]
    candidates += [wrong_lows + resets for resets in _resets_inside_frames(signal)]
    most = max(_MOST_INTERRUPTED_SHARE * len(lows), _ALWAYS_PLAUSIBLE_COUNT)
    tried = []  # type: list[list[int]]
    for candidate in candidates:
        pauses = sorted(
            {at for at in candidate if limits.pause_too_long_ns <= lows[at] < REPAIRED_RESET_NS}
        )
        if pauses not in tried and 0 < len(pauses) + len(highs) <= most:
            tried.append(pauses)
            yield from _interrupts_at(signal, pauses, highs)


def _resets_inside_frames(signal: "Signal") -> "Iterator[list[int]]":
    """Yield, for each likely length of a frame, the resets between pieces that add up to it."""
    frames = signal.whole_frames
    lengths = [frame.length for frame in frames]
    if len(set(lengths)) < 2:
        return
    for usual in {signal.strip_bits or commonest(lengths), max(lengths)}:
        resets, first = [], 0  # type: list[int], int
        while first < len(frames):
            totals = list(itertools.accumulate(lengths[first : first + _MOST_PIECES]))
            pieces = totals.index(usual) + 1 if usual in totals else 1
            resets += [frame.stop - 1 for frame in frames[first : first + pieces - 1]]
            first += pieces
        yield resets


def _interrupts_at(signal: "Signal", pauses: "list[int]", highs: "list[int]") -> "Iterator[Repair]":
    """Yield the repair, if interrupts are a plausible reason for these lows and highs."""
    places = sorted(set(pauses + highs))
    close = sum(after - before < _CLOSE_BITS for before, after in neighbours(places))
    if close > _MOST_CLOSE_SHARE * len(places):
        return
    repaired = signal.unstretched(pauses, highs)
    resets, keeps_length = full_resets(signal, pauses), has_usual_length(repaired)
    periodicity = _periodicity(signal, places)
    cost = _cost_of_interrupts(repaired, places, periodicity, keeps_length)
    if resets and len({frame.length for frame in signal.whole_frames}) == 1:
        return  # pieces of equal length are frames, or a driver's chunks
    if resets and _come_at_the_frame_rate(signal, resets):
        return
    if resets and repaired.symptoms == signal.symptoms:
        # The pieces would do as frames, and programs do update only a part of a strip.
        if not keeps_length or not _are_split_frames(signal, repaired, resets):
            return
        cost = -_CONFIRMED_REWARD
    elif resets and not keeps_length and not _join_to_one_frame(repaired, resets, periodicity):
        return
    if len(signal.highs) <= _SHORT_CAPTURE_BITS and all((at + 1) % 8 == 0 for at in places):
        cost += _AT_BYTE_ENDS_COST

    effect, risk = effect_of_pauses(signal, pauses)
    summary, seen = _describe_interrupts(signal, pauses, highs, periodicity)
    yield Repair(
        seen,
        effect,
        "Turn interrupts off while sending, or use DMA, RMT or PIO so that the timing does not "
        "depend on the processor.",
        summary=summary,
        short_fix="Send with interrupts off, or use DMA",
        times=len(places),
        repaired=repaired,
        cost=cost,
        risks=(risk,),
        reset_from_ns=None if resets else reset_above(signal, pauses),
    )


def _come_at_the_frame_rate(signal: "Signal", resets: "Sequence[int]") -> "bool":
    """Return whether these lows follow whole pixels, and are the program's usual wait."""
    ends = {frame.stop - 1: frame for frame in signal.frames[:-1]}
    others_ns = [signal.lows[at] for at in set(ends).difference(resets)]
    return bool(others_ns) and all(
        signal.is_whole_pixels(ends[at].length)
        and abs(signal.lows[at] / median(others_ns) - 1) < _SAME_WAIT_SHARE
        for at in resets
    )


def _describe_interrupts(
    signal: "Signal", pauses: "list[int]", highs: "list[int]", periodicity: "_Periodicity | None"
) -> "tuple[str, str]":
    """Return the summary and the evidence."""
    clauses = [
        text.format(format_ns(median(widths[at] for at in places)))
        for text, widths, places in (
            ("the data pauses for {}", signal.lows, pauses),
            ("the line stays high for {}", signal.highs, highs),
        )
        if places
    ]
    seen = "In the middle of a frame, {}; {}.".format(
        ", or ".join(clauses), limit_of_pauses(signal, pauses)
    )
    if periodicity and periodicity.period_ns:
        period = format_roughly(periodicity.period_ns)
        seen += " It happens every {}, which points to a timer interrupt.".format(period)
    else:
        seen += " An interrupt or another task is probably holding up the driver."
    return clauses[0] + " in the middle of a frame", seen


def _offsets_in_frames(signal: "Signal", places: "list[int]") -> "list[int]":
    """Return how many bits of its frame have been sent at the end of each of these pulses."""
    starts = [frame.start for frame in signal.frames]
    return [at + 1 - starts[bisect.bisect_right(starts, at) - 1] for at in places]


def _join_to_one_frame(
    repaired: "Signal", resets: "Sequence[int]", periodicity: "_Periodicity | None"
) -> "bool":
    """Return whether to trust a joined frame whose length no other frame confirms.

    Pieces of odd lengths can add up to whole pixels by chance.
    """
    longest = max(frame.length for frame in repaired.frames)
    return (
        {frame.length for frame in repaired.whole_frames} == {longest}
        and repaired.is_whole_pixels(longest)
        and (periodicity is not None or len(resets) == 1)
        and (len(repaired.frames) > 1 or repaired.low_before_ns > repaired.longest_pause_ns)
    )


def _cost_of_interrupts(
    repaired: "Signal",
    places: "list[int]",
    periodicity: "_Periodicity | None",
    keeps_length: "bool",
) -> "float":
    """Return the cost of the simplest description of where the interrupts came."""
    count, total = len(places), len(repaired.highs)
    offsets, frame_bits = _offsets_in_frames(repaired, places), total / len(repaired.frames)
    anywhere = cost_of_places(count, total)
    same_bits = _SAME_BITS_COST + cost_of_places(len(set(offsets)), frame_bits) + count
    costs = [anywhere, same_bits]
    # Some drivers allow interrupts only between pixels. Frames end there too, so this counts only
    # if the pieces add up to frames of one length.
    if keeps_length and all(map(repaired.is_whole_pixels, offsets)):
        costs.append(_BETWEEN_PIXELS_COST + cost_of_places(count, total / repaired.pixel_bits))
    if periodicity:
        # The period, the phase and each exception take one position to describe.
        positions = 2 + periodicity.exceptions
        costs.append(_PERIODIC_COST + positions * math.log2(total / count) + count)
    return min(costs)


def _periodicity(signal: "Signal", places: "list[int]") -> "_Periodicity | None":
    """Return how the interrupts repeat, if they follow a timer or a count of bits."""
    if len(places) < _FEWEST_PERIODIC:
        return None
    rises = [0.0] + list(itertools.accumulate(map(operator.add, signal.highs, signal.lows)))
    resets = sorted(set(full_resets(signal, signal.long_lows)).difference(places))
    pairs = neighbours(places)
    # A timer that restarts with each frame is periodic only inside a frame.
    inside = [(a, b) for a, b in pairs if bisect.bisect_left(resets, a) == bisect.bisect(resets, b)]
    timed = _common_period([rises[b] - rises[a] for a, b in (inside if len(inside) > 1 else pairs)])
    if timed:
        return _Periodicity(*timed)
    counted = _common_period([b - a for a, b in pairs])
    return counted and _Periodicity(None, counted[1])


def _common_period(intervals: "Sequence[float]") -> "tuple[float, int] | None":
    """Return the period of which most intervals are a small multiple, and how many are not.

    Multiples occur because an interrupt between two frames leaves no trace.
    """
    for period in (median(intervals), min(intervals)):
        fitting = [
            (interval, multiple)
            for interval, multiple in ((each, round(each / period)) for each in intervals)
            if 0 < multiple <= _LARGEST_MULTIPLE
            and abs(interval - multiple * period) < _PERIOD_TOLERANCE * period
        ]
        if len(fitting) >= max(_PERIODIC_SHARE * len(intervals), 2):
            total, periods = map(sum, zip(*fitting))  # noqa: B905
            return total / periods, len(intervals) - len(fitting)
    return None


def _are_split_frames(signal: "Signal", repaired: "Signal", resets: "Sequence[int]") -> "bool":
    """Return whether the bits after these resets continue a frame, and do not start a short one."""
    frames = repaired.whole_frames
    usual = commonest(frame.length for frame in frames)
    if any(frame.length != usual for frame in frames[1:-1]):
        return False
    splits = [(run, at + 1) for at in resets for run in frames if run.start <= at < run.stop]
    offsets = {at - frame.start for frame, at in splits}
    split_frames = {frame for frame, _ in splits}
    # If every frame is split at the same bit, the program may be sending two frames in turn.
    if len(splits) < len(resets) or (len(split_frames) == len(frames) and len(offsets) < 2):
        return False
    # If all pieces have one length and few frames are longer, the pieces are the usual frames.
    piece_lengths = {piece.length for piece in signal.whole_frames}.difference([usual])
    unsplit = sum(piece.length == usual for piece in signal.whole_frames)
    if len(piece_lengths) == 1 and unsplit < max(len(split_frames), 2):
        return False
    # Compare each later piece with a neighbouring frame: with its rest, and with its start.
    from_rest = from_start = 0
    for frame, at in splits[:_MOST_PIECES]:
        index = frames.index(frame)
        neighbour = signal.bits_of(frames[index - 1 if index else 1])
        piece = signal.bits[at : frame.stop]
        from_rest += distance(piece, neighbour[at - frame.start :])
        from_start += distance(piece, neighbour)
    if 2 * from_rest + SIGNIFICANT_BITS <= from_start:
        return True
    if 2 * from_start + SIGNIFICANT_BITS <= from_rest:
        return False
    # The colours do not decide. A wait of under half the program's usual one was not intended.
    others_ns = [repaired.lows[frame.stop - 1] for frame in repaired.frames[:-1]]
    return len(frames) > 2 and 2 * max(signal.lows[at] for at in resets) < min(others_ns)


def lost_bits(signal: "Signal") -> "Iterator[Repair]":
    """Detect holes: lows that last as long as the bits that their frame is missing."""
    hole_ns = _HOLE_PERIODS * signal.period_ns
    ordinary = [(sum(pair), n) for pair, n in signal.pair_counts.items() if sum(pair) < hole_ns]
    ordinary_count = sum(count for _, count in ordinary)
    if ordinary_count < max(len(signal.highs) / 2, 1):
        return
    bit_ns = sum(ns * count for ns, count in ordinary) / ordinary_count
    # A bit that is long because of its high has lost nothing.
    with_hole = {
        (high, low)
        for high, low in signal.pair_counts
        if high + low >= hole_ns > _HOLE_PERIODS * high
    }
    pairs = enumerate(zip(signal.highs, signal.lows[:-1]))  # noqa: B905
    bit_times = {at: sum(pair) / bit_ns - 1 for at, pair in pairs if pair in with_hole}
    for _, resets in splits_of_long_lows(signal) or [([], [])]:
        holes = {at: bit_times[at] for at in set(bit_times).difference(resets)}
        if holes:
            yield from _fill_holes(signal, signal.split_after(resets), holes)


def _fill_holes(
    signal: "Signal", frames: "list[PulseRange]", holes: "dict[int, float]"
) -> "Iterator[Repair]":
    """Yield the repair, if filling the holes completes every frame that has any.

    `holes` maps a pulse to the number of bit times that pass after it.
    """
    inside = {run: [at for at in sorted(holes) if run.start <= at < run.stop] for run in frames}
    damaged = [frame for frame in frames if frame.whole and inside[frame]]
    if not damaged:
        return
    good_lengths = [frame.length for frame in frames if frame.whole and not inside[frame]]
    usual = signal.strip_bits or (commonest(good_lengths) if good_lengths else 0)
    lost = {at: round(bit_times) for at, bit_times in holes.items()}
    for frame in damaged:
        filled = sum(lost[at] for at in inside[frame])
        if usual:
            error = usual - frame.length - filled
            fits = abs(error) <= _HOLE_TOLERANCE * filled and signal.is_whole_pixels(usual)
            lost[max(inside[frame], key=lost.__getitem__)] += error
        else:
            fits = (
                signal.is_whole_pixels(frame.length + filled)
                and not signal.is_whole_pixels(frame.length)
                and all(abs(holes[at] - lost[at]) < _WHOLE_BITS_TOLERANCE for at in inside[frame])
            )
        if not fits:
            return
    first = inside[damaged[0]]
    filling = {(at + 1, at + 2): 1 + count for at, count in lost.items()}
    # Charge only for the holes that break a rule: no rival hypothesis pays for the legal ones.
    # Reward the match between holes and missing bits, which by chance has odds of one in a pixel.
    illegal = sum(signal.lows[at] >= signal.limits.pause_too_long_ns for at in holes)
    yield Repair(
        "a frame is {} short, and the line stays low for just that long ({}), as with a loose "
        "contact".format(
            plural(sum(lost[at] for at in first), "bit"),
            format_ns(sum(signal.lows[at] for at in first)),
        ),
        "bits are lost in the middle of a frame, so the colours after them are wrong",
        "",
        summary="bits are lost in the middle of a frame",
        frames=len(damaged),
        repaired=signal.unstretched(sorted(holes)).spliced(filling),
        cost=cost_of_places(illegal, len(signal.highs)) - math.log2(signal.pixel_bits),
        risks=(ALWAYS_CORRUPTS,),
    )
