"""Whole frames follow each other too closely, or run together."""

import math

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ...protocol.lengths import LONGEST_STRIP, LONGEST_USUAL_STRIP
from ..content import echoes, period_of
from ..fit import GARBLES, Fit
from .shared.numbers import commonest, is_power_of_two, middle
from .shared.waits import WORD_BITS, full_resets, kinds_of_waits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..signal import PulseRange, Signal

# The most LEDs in a small driver's buffer.
_BUFFER_LEDS = 7
# What it costs to go against the bits' own evidence, or to take a word for a frame.
_UNLIKELY_BITS = 8
_NOTHING_LATCHES = "the frames run together: nothing latches, and the strip freezes or stays dark"


def fit(signal: "Signal") -> "Iterator[Fit]":
    if 2 * len(signal.long_lows) > len(signal.highs):
        return
    tried = []  # type: list[list[int]]
    for ends in _candidates(signal):
        if ends and ends not in tried:
            tried.append(ends)
            yield from _ending_at(signal, ends)
    if not tried:
        yield from _without_a_break(signal)


def _candidates(signal: "Signal") -> "Iterator[list[int]]":
    """The lows that may be meant as resets: all wrong ones, those of one length, or by place."""
    healthy, lows = signal.limits, signal.lows
    wrong = [at for at in signal.long_lows if healthy.is_wrong_low(lows[at])]
    yield wrong
    for kind in kinds_of_waits(signal):
        if any(healthy.is_wrong_low(lows[at]) for at in kind):
            yield sorted(set(kind).difference(full_resets(signal, kind)))
        elif lows[kind[-1]] < healthy.latch_ns and _are_frames(signal, kind):
            yield kind
    cuts = sorted(wrong + full_resets(signal, signal.long_lows))
    pieces = [piece.length for piece in signal.split_after(cuts) if piece.whole]
    if wrong and pieces:
        yield _after_every(signal, cuts, signal.strip_bits or commonest(pieces))


def _after_every(signal: "Signal", cuts: "list[int]", length: "int") -> "list[int]":
    """Those of the cuts that come so many bits after the last of them, or after a reset."""
    ends, start = [], 0 if signal.low_before_ns >= signal.limits.latch_ns else None
    every, resets = set(cuts), set(full_resets(signal, cuts))
    for at in cuts:
        # Where the capture cuts the first frame, the next one's length must speak for its end.
        is_end = at + length in every if start is None else at + 1 - start == length
        if is_end and at not in resets:
            ends.append(at)
        if is_end or at in resets:
            start = at + 1
    return ends


def _are_frames(signal: "Signal", ends: "Sequence[int]") -> "bool":
    """Whether legal lows, which might be the pauses of a healthy driver, part whole frames."""
    pieces = [piece for piece in signal.with_resets(ends).frames if piece.whole]
    lengths = {piece.length for piece in pieces}
    if len(lengths) != 1 or not signal.is_whole_pixels(min(lengths)):
        return False
    if signal.strip_bits:
        return lengths == {signal.strip_bits}
    pixels = signal.pixels_in(min(lengths))
    is_buffer = pixels <= _BUFFER_LEDS or is_power_of_two(min(lengths))
    endless = signal.limits.ends_without_reset and not is_buffer
    # An excerpt holds only the start of a long frame, and the capture's lengths tell the rest.
    most_pixels = signal.pixels_in(max(signal.limits.lengths, default=0))
    too_long = not is_buffer and (_outlasts_any_strip(signal) or most_pixels > LONGEST_STRIP)
    return len(pieces) > 1 and pixels > 2 and bool(endless or too_long or _echo(signal, pieces, 1))


def _ending_at(signal: "Signal", ends: "list[int]") -> "Iterator[Fit]":
    healthy, repaired = signal.limits, signal.with_resets(ends)
    at_ends = set(ends)
    frames = [
        run for run in repaired.frames if not at_ends.isdisjoint((run.start - 1, run.stop - 1))
    ]
    lengths = [frame.length for frame in frames if frame.whole]
    if not lengths or middle(lengths) < signal.pixel_bits:
        return
    # A word is no frame that also has the wrong length.
    if middle(lengths) <= WORD_BITS and not signal.is_whole_pixels(commonest(lengths)):
        return
    low_ns = middle(signal.lows[at] for at in ends)
    fewest, most = (round(signal.pixels_in(length)) for length in (min(lengths), max(lengths)))
    legal = not any(healthy.is_wrong_low(signal.lows[at]) for at in ends)
    yield Fit(
        "Whole frames of {}{} follow each other after {}, {}; {}.".format(
            "{} to ".format(fewest) * (fewest < most),
            plural(most, "LED"),
            format_ns(low_ns),
            plural(len(ends), "time"),
            "the reset must last over " + format_ns(healthy.chip.reset_ns)
            if low_ns + healthy.step_ns < healthy.chip.reset_ns
            else "some parts need up to " + format_ns(healthy.reset_too_short_ns),
        ),
        "the next frame is passed on and not shown, so the strip lags or freezes"
        if low_ns >= healthy.latch_ns
        else _NOTHING_LATCHES,
        _remedy(signal),
        aspect=GARBLES if legal or healthy.has_missed_reset else "reset",
        repaired=repaired,
        bits=-_UNLIKELY_BITS if legal else _unlikeliness(signal, frames, ends, low_ns),
        rest_ns=0.98 * min(signal.lows[at] for at in ends),
    )


def _unlikeliness(
    signal: "Signal", frames: "list[PulseRange]", ends: "list[int]", low_ns: "float"
) -> "float":
    """That these are frames, and not the pieces of longer ones."""
    if _echo(signal, frames, 1) or all(frame.length == signal.strip_bits for frame in frames):
        return -_UNLIKELY_BITS
    latching = low_ns >= signal.limits.latch_ns
    rests = set(kinds_of_waits(signal)[-1]).difference(ends)
    bursts = [0]
    for frame in signal.with_resets(ends).frames:
        bursts[-1] += 1
        if frame.stop - 1 in rests:
            bursts.append(0)
    count, bits = commonest(bursts), 0.0
    # Few programs send the same number of frames, and then rest.
    in_bursts = count > 1 and bursts.count(count) > 1
    if in_bursts:
        bits += 2 + math.log2(count) + _UNLIKELY_BITS * _echo(signal, frames, count)
    length = int(middle(frame.length for frame in frames))
    if length <= WORD_BITS:
        return bits + (_UNLIKELY_BITS if rests or not latching else 2)
    if in_bursts and is_power_of_two(length) and not signal.is_whole_pixels(length):
        return bits + _UNLIKELY_BITS
    return bits + 3 * (not latching and signal.pixels_in(length) <= _BUFFER_LEDS)


def _echo(signal: "Signal", frames: "Sequence[PulseRange]", step: "int") -> "bool":
    """Whether most of the first frames are like those so many further on."""
    bits = [signal.bits_of(frame) for frame in frames if frame.whole][: step + 8]
    alike = [
        len(one) == len(other) and echoes(one, other, signal.pixel_bits)
        for one, other in zip(bits, bits[step:])  # noqa: B905
    ]
    return 2 * sum(alike) > len(alike)


def _without_a_break(signal: "Signal") -> "Iterator[Fit]":
    """Frames with no low at all between them show only in their length and their colours."""
    longest = max(signal.frames, key=lambda frame: frame.length)
    length = _frame_bits(signal, longest)
    if not length or not signal.is_led_data():
        return
    ends = [at for run in signal.frames for at in range(run.start + length, run.stop, length)]
    pixels = int(signal.pixels_in(length))
    yield Fit(
        "{} follow each other with no reset{}.".format(
            plural(int(signal.pixels_in(longest.length)), "pixel"),
            ", which is {:.1f} frames of {}".format(longest.length / length, pixels) * (pixels > 1),
        ),
        _NOTHING_LATCHES,
        _remedy(signal) + " If DMA sends in a circle, end its buffer with that long a low.",
        explains=("no-reset",),
        aspect=GARBLES,
        repaired=signal.with_resets(end - 1 for end in ends),
        bits=-_UNLIKELY_BITS,
    )


def _frame_bits(signal: "Signal", run: "PulseRange") -> "int":
    """The length of the frames in this run; 0 if it may be one frame, of a pattern perhaps."""
    bits, size, length = signal.bits_of(run), signal.pixel_bits, signal.strip_bits
    if length:
        never_ends = signal.limits.ends_without_reset and run.length > 3 * length
        repeats = run.length >= 2 * length and echoes(bits[:length], bits[length:], size)
        return length if never_ends or repeats else 0
    is_long = signal.limits.ends_without_reset and run.length > LONGEST_USUAL_STRIP * size / 4
    if not is_long and not _outlasts_any_strip(signal):
        return 0
    length = period_of(bits)
    is_frame = length > _BUFFER_LEDS * size or _outlasts_any_strip(signal)
    return length if is_frame and signal.is_whole_pixels(length) else 0


def _outlasts_any_strip(signal: "Signal") -> "bool":
    longest = max(run.length for run in signal.frames)
    return not signal.limits.has_reset and signal.pixels_in(longest) > LONGEST_USUAL_STRIP


def _remedy(signal: "Signal") -> "str":
    return (
        "Let the line rest for {} between frames: raise the driver's reset time, or wait before "
        "the next show().".format(format_ns(signal.limits.good_reset_ns))
    )
