"""Frames that follow each other too closely, or with no low at all between them: `short-reset`.

The difficulty is to tell such frames from the pieces of one long frame. The signs of a frame are
that it has the strip's length, that it resembles the next one, or that no reset ever comes.
"""

import itertools
import math

from ..protocol.clock import format_ns
from ..protocol.frame_rules import LONGEST_STRIP, LONGEST_USUAL_STRIP
from ..wording import plural
from .arithmetic import commonest, is_power_of_two, median
from .content import is_a_copy, is_next_step, period_of
from .long_pulses import BOUND_MARGIN, LONGEST_WORD_BITS, clusters_of_long_lows, full_resets
from .repair import ALWAYS_CORRUPTS, Repair
from .signatures import with_signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .signal import PulseRange, Signal

# A small driver's buffer holds up to this many pixels, so pieces this short may be its chunks.
_BUFFER_PIXELS = 7
# Pieces of fewer pixels than this resemble each other by chance.
_FEWEST_PIXELS = 3
# Fewer pieces than this can look like an animation by chance.
_FEWEST_STEPS = 4
# Only the first few frames are compared, to bound the time.
_COMPARED_FRAMES = 8
# With no reset in the capture, data for over this many strips of the given length is endless...
_ENDLESS_STRIPS = 3
# ...and without a given length, data for over this many pixels is searched for repeats.
_SEARCHED_PIXELS = LONGEST_USUAL_STRIP / 4
# The weight of clear evidence, as a reward when it is for frames and as a cost when it is against.
_CLEAR_WEIGHT = 8
# The costs of weaker signs against frames: they come in bursts of a fixed number, they are as short
# as a word, or they are as short as a buffer and do not latch.
_BURSTS_COST = 2
_WORD_COST = 2
_BUFFER_COST = 3

_NOTHING_LATCHES = "the LEDs never see the end of a frame, so the strip freezes or stays dark"


def short_reset(signal: "Signal") -> "Iterator[Repair]":
    """Detect whole frames with too short a low between them, or with none."""
    if 2 * len(signal.long_lows) > len(signal.highs):
        return
    tried = []  # type: list[list[int]]
    for ends in _candidate_resets(signal):
        if ends and ends not in tried:
            tried.append(ends)
            yield from _resets_at(signal, ends)
    if not tried:
        yield from _no_reset_at_all(signal)
        for cluster in clusters_of_long_lows(signal):
            if _may_separate_an_animation(signal, cluster):
                yield from _resets_at(signal, cluster, is_weak=True)


def _candidate_resets(signal: "Signal") -> "Iterator[list[int]]":
    """Yield sets of lows that may be meant as resets.

    They are all the lows of a wrong length, or those of one length, or those a frame apart.
    """
    limits, lows = signal.limits, signal.lows
    wrong = [at for at in signal.long_lows if limits.is_wrong_low(lows[at])]
    yield wrong
    for cluster in clusters_of_long_lows(signal):
        if any(limits.is_wrong_low(lows[at]) for at in cluster):
            yield sorted(set(cluster).difference(full_resets(signal, cluster)))
        elif lows[cluster[-1]] < limits.latch_ns and _separate_frames(signal, cluster):
            yield cluster
    cuts = sorted(wrong + full_resets(signal, signal.long_lows))
    lengths = [piece.length for piece in signal.split_after(cuts) if piece.whole]
    if wrong and lengths:
        yield _a_frame_apart(signal, cuts, signal.strip_bits or commonest(lengths))


def _a_frame_apart(signal: "Signal", cuts: "list[int]", length: "int") -> "list[int]":
    """Return those short lows among `cuts` that come `length` bits after the start of a frame."""
    ends, start = [], 0 if signal.low_before_ns >= signal.limits.latch_ns else None
    all_cuts, resets = set(cuts), set(full_resets(signal, cuts))
    for at in cuts:
        # If the capture cuts the first frame, its end is known by the length of the next one.
        is_end = at + length in all_cuts if start is None else at + 1 - start == length
        if is_end and at not in resets:
            ends.append(at)
        if is_end or at in resets:
            start = at + 1
    return ends


def _separate_frames(signal: "Signal", ends: "Sequence[int]") -> "bool":
    """Return whether these legal lows separate frames, and are not a healthy driver's pauses."""
    pieces = signal.with_resets(ends).whole_frames
    lengths = {piece.length for piece in pieces}
    if len(lengths) != 1 or not signal.is_whole_pixels(min(lengths)):
        return False
    if signal.strip_bits:
        return lengths == {signal.strip_bits}
    pixels = signal.pixels_in(min(lengths))
    if len(pieces) < 2 or pixels < _FEWEST_PIXELS:
        return False
    may_be_buffer = pixels <= _BUFFER_PIXELS or is_power_of_two(min(lengths))
    # An excerpt holds only the start of a long frame, so ask the whole capture how long it gets.
    most_pixels = signal.pixels_in(max(signal.limits.lengths, default=0))
    is_too_long = (
        signal.limits.ends_without_reset
        or _outlasts_any_strip(signal)
        or most_pixels > LONGEST_STRIP
    )
    return (is_too_long and not may_be_buffer) or _frames_repeat(signal, pieces, 1)


def _may_separate_an_animation(signal: "Signal", ends: "Sequence[int]") -> "bool":
    """Return whether the pieces between these legal lows look like the steps of an animation.

    The rows of a matrix can look so too. So this is asked only if no frame is seen to end.
    """
    if signal.limits.has_reset or signal.strip_bits or len(signal.frames) > 1:
        return False
    pieces = signal.with_resets(ends).whole_frames
    lengths = {piece.length for piece in pieces}
    if len(pieces) < _FEWEST_STEPS or len(lengths) > 1 or not signal.is_whole_pixels(min(lengths)):
        return False
    # A pattern that runs on across the pieces is one picture, and only seems to move.
    if signal.pixels_in(min(lengths)) <= _BUFFER_PIXELS or period_of(signal.bits):
        return False
    bits = [signal.bits_of(piece) for piece in pieces[:_COMPARED_FRAMES]]
    steps = zip(bits, bits[1:])  # noqa: B905, RUF007
    return all(is_next_step(one, other, signal.pixel_bits) for one, other in steps)


def _resets_at(signal: "Signal", ends: "list[int]", is_weak: "bool" = False) -> "Iterator[Repair]":
    """Yield the repair that makes good resets of these lows, if they end plausible frames."""
    limits, repaired = signal.limits, signal.with_resets(ends)
    at_ends = set(ends)
    frames = [
        run for run in repaired.frames if not at_ends.isdisjoint((run.start - 1, run.stop - 1))
    ]
    lengths = [frame.length for frame in frames if frame.whole]
    if not lengths or median(lengths) < signal.pixel_bits:
        return
    # A piece as short as a word, and not of whole pixels, is a word and not a faulty frame.
    if median(lengths) <= LONGEST_WORD_BITS and not signal.is_whole_pixels(commonest(lengths)):
        return
    low_ns = median(signal.lows[at] for at in ends)
    fewest, most = (round(signal.pixels_in(length)) for length in (min(lengths), max(lengths)))
    # Lows that are legal inside a frame latch no LED. `_separate_frames` has checked those.
    are_legal = not any(limits.is_wrong_low(signal.lows[at]) for at in ends)
    is_illegal = low_ns + limits.step_ns < limits.chip.reset_ns
    needed = format_ns(limits.chip.reset_ns if is_illegal else limits.reset_too_short_ns)
    needed = ("minimum {}" if is_illegal else "some LEDs need {}").format(needed)
    yield Repair(
        "Frames of {}{} follow each other after only {} ({}).".format(
            "{} to ".format(fewest) if fewest < most else "",
            plural(most, "LED"),
            format_ns(low_ns),
            needed,
        ),
        "the LEDs miss the reset and pass the next frame on, so the strip lags or freezes"
        if low_ns >= limits.latch_ns
        else _NOTHING_LATCHES,
        _remedy(signal),
        summary="the reset between frames is too short ({}, {})".format(format_ns(low_ns), needed),
        short_fix=_short_fix(signal),
        times=len(ends),
        repaired=repaired,
        cost=-_CLEAR_WEIGHT if are_legal else _cost_of_frames(signal, frames, ends, low_ns),
        risks=(ALWAYS_CORRUPTS if are_legal or limits.has_missed_reset else "reset",),
        # The outlook must not take these lows for resets if they may well be pauses.
        reset_from_ns=None if is_weak else (1 - BOUND_MARGIN) * min(signal.lows[at] for at in ends),
        is_weak=is_weak,
    )


def _cost_of_frames(
    signal: "Signal", frames: "list[PulseRange]", ends: "list[int]", low_ns: "float"
) -> "float":
    """Return the cost of assuming that these are frames, and not the pieces of longer ones."""
    if _frames_repeat(signal, frames, 1) or all(run.length == signal.strip_bits for run in frames):
        return -_CLEAR_WEIGHT
    if _add_up_to_the_other_frames(signal, ends):
        return _CLEAR_WEIGHT
    latches = low_ns >= signal.limits.latch_ns
    longer_resets = set(clusters_of_long_lows(signal)[-1]).difference(ends)
    burst_sizes = [0]
    for frame in signal.with_resets(ends).frames:
        burst_sizes[-1] += 1
        if frame.stop - 1 in longer_resets:
            burst_sizes.append(0)
    burst_size, cost = commonest(burst_sizes), 0.0
    # Few programs send a fixed number of frames and then wait.
    in_bursts = burst_size > 1 and burst_sizes.count(burst_size) > 1
    if in_bursts:
        bursts_repeat = _frames_repeat(signal, frames, burst_size)
        cost += _BURSTS_COST + math.log2(burst_size) + (_CLEAR_WEIGHT if bursts_repeat else 0)
    length = int(median(frame.length for frame in frames))
    if length <= LONGEST_WORD_BITS:
        return cost + (_CLEAR_WEIGHT if longer_resets or not latches else _WORD_COST)
    if in_bursts and is_power_of_two(length) and not signal.is_whole_pixels(length):
        return cost + _CLEAR_WEIGHT
    if not latches and signal.pixels_in(length) <= _BUFFER_PIXELS:
        return cost + _BUFFER_COST
    return cost


def _add_up_to_the_other_frames(signal: "Signal", ends: "Sequence[int]") -> "bool":
    """Return whether, with these lows as pauses, all frames are as long as the unbroken ones."""
    resets = sorted(set(full_resets(signal, signal.long_lows)).difference(ends))
    joined = [frame for frame in signal.split_after(resets) if frame.whole]
    unbroken = [run for run in joined if not any(run.start <= at < run.stop for at in ends)]
    return len(joined) > len(unbroken) > 1 and len({frame.length for frame in joined}) == 1


def _frames_repeat(signal: "Signal", frames: "Sequence[PulseRange]", step: "int") -> "bool":
    """Return whether most of the first frames resemble the frame that comes `step` later."""
    bits = [signal.bits_of(frame) for frame in frames if frame.whole][: step + _COMPARED_FRAMES]
    alike = [
        len(one) == len(other) and is_a_copy(one, other, signal.pixel_bits)
        for one, other in zip(bits, bits[step:])  # noqa: B905
    ]
    return 2 * sum(alike) > len(alike)


def _no_reset_at_all(signal: "Signal") -> "Iterator[Repair]":
    """Yield the repair for frames that run together, which only their length and colours show."""
    longest = max(signal.frames, key=lambda frame: frame.length)
    length = _length_of_merged_frames(signal, longest)
    if not length or not signal.is_led_data():
        return
    starts = [at for run in signal.frames for at in range(run.start + length, run.stop, length)]
    pixels = int(signal.pixels_in(length))
    is_stale = 0 < period_of(signal.bits_of(longest)) <= _BUFFER_PIXELS * signal.pixel_bits
    seen = "{}, with no reset (a low of at least {}).".format(
        "The data never stops"
        if is_stale
        else "Frames of {} run into each other".format(plural(pixels, "pixel")),
        format_ns(signal.limits.chip.reset_ns),
    )
    yield Repair(
        seen,
        _NOTHING_LATCHES,
        with_signature(
            _remedy(signal) + " With a circular DMA, end its buffer with a low of that length.",
            "circular-dma" if is_stale else None,
        ),
        summary="the data runs on with no reset",
        short_fix=_short_fix(signal),
        repaired=signal.with_resets(start - 1 for start in starts),
        cost=-_CLEAR_WEIGHT,
        risks=(ALWAYS_CORRUPTS,),
        explains=("no-reset",),
    )


def _length_of_merged_frames(signal: "Signal", run: "PulseRange") -> "int":
    """Return the length of the frames in this run, or 0 if it may be one frame with a pattern."""
    bits, size, length = signal.bits_of(run), signal.pixel_bits, signal.strip_bits
    if length:
        is_endless = signal.limits.ends_without_reset and run.length > _ENDLESS_STRIPS * length
        repeats = run.length >= 2 * length and is_a_copy(bits[:length], bits[length:], size)
        # If every frame is this long, the driver means it, and it is the picture that repeats.
        is_meant = signal.limits.lengths.get(run.length, 0) > 1 and len(signal.limits.lengths) == 1
        return length if is_endless or (repeats and not is_meant) else 0
    is_long = signal.limits.ends_without_reset and run.length > _SEARCHED_PIXELS * size
    if not is_long and not _outlasts_any_strip(signal):
        return 0
    length = period_of(bits)
    is_frame = length > _BUFFER_PIXELS * size or _outlasts_any_strip(signal)
    if 0 < length <= LONGEST_WORD_BITS:
        # A stale buffer need not hold whole pixels. Take as many rounds of it as make some.
        length = next(each for each in itertools.count(length, length) if each % size == 0)
    return length if is_frame and signal.is_whole_pixels(length) else 0


def _outlasts_any_strip(signal: "Signal") -> "bool":
    """Return whether the capture has no reset, and more pixels in a row than a usual strip."""
    longest = max(run.length for run in signal.frames)
    return not signal.limits.has_reset and signal.pixels_in(longest) > LONGEST_USUAL_STRIP


def _remedy(signal: "Signal") -> "str":
    return (
        "Keep the line idle for {} between frames: raise the driver's reset time, or wait before "
        "the next show().".format(format_ns(signal.limits.good_reset_ns))
    )


def _short_fix(signal: "Signal") -> "str":
    return "Wait {} between frames".format(format_ns(signal.limits.good_reset_ns))
