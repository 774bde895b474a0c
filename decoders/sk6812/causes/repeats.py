"""Frames that are too long because some of their bits are sent twice.

With `restarted-frame` the repeated part is the start of the frame, and with `underrun` it is a
block in the middle. Healthy pictures repeat too, so most of the code here rules those out.
"""

import itertools
import operator

from ..protocol.clock import format_ns
from ..protocol.symbols import first_difference
from ..wording import plural
from .arithmetic import commonest, is_power_of_two, median
from .content import SIGNIFICANT_BITS, distance, is_mostly_one_colour, period_of, variety
from .lengths import usual_lengths
from .long_pulses import full_resets
from .repair import ALWAYS_CORRUPTS, Repair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import PulseRange, Signal

# Only the first few long frames are searched, to bound the time.
_MOST_FRAMES = 8

# The reward for explaining a start that comes twice, if the colours are varied enough to show it.
_RESTART_REWARD = 10
# The extra cost if the repeated start has the size of a buffer, since an underrun looks the same.
_LIKE_AN_UNDERRUN_COST = 2
# This share of the long frames must be restarts. Other faults may have lengthened the rest.
_RESTARTED_SHARE = 0.75
# The next attempt is found by searching for this many of the frame's first bits.
_OPENING_BITS = 48
# Drivers give up after a few attempts.
_MOST_ATTEMPTS = 4
# A frame of fewer pixels can begin like its own middle by chance.
_FEWEST_PIXELS_FOR_RESTART = 4
# With more long lows than this in a frame, the driver pauses all the time, and a pause is no sign.
_MOST_PAUSES_PER_FRAME = 8

# The reward for explaining a block that comes twice. If all frames have the same length there is
# none, because the repeat may then be part of the picture.
_UNDERRUN_REWARD = 8
# A driver refills at least two bytes at a time.
_SMALLEST_BLOCK_BITS = 16
# These two bound the time: the blocks sought in one frame, and the places tried for them.
_MOST_BLOCKS = 4
_MOST_PLACES = 32
# A strip of fewer pixels has repeated blocks by chance.
_FEWEST_PIXELS_FOR_UNDERRUN = 6
# With fewer pixels, it can be chance that only the pixels of one block repeat.
_FEWEST_PIXELS_FOR_UNIQUE_REPEAT = 12
# Without the block, a frame must be this many times closer to a good frame than with it.
_CLOSER_FACTOR = 4


def restarted_frame(signal: "Signal") -> "Iterator[Repair]":
    """Detect a driver that abandons a frame and sends it again from the start, with no reset."""
    resets = full_resets(signal, signal.long_lows)
    bursts = [burst for burst in signal.split_after(resets) if burst.whole]
    lengths = [burst.length for burst in bursts]
    if not signal.symptoms and len(set(lengths)) < 2:
        return
    usuals = usual_lengths(signal, lengths)
    if not signal.strip_bits:
        # If every frame is restarted, only the last attempts have the usual length.
        usuals.update(_length_of_last_attempts(signal, bursts))
    for usual in sorted(usuals):
        yield from _restarts_of_length(signal, bursts, usual)


def _restarts_of_length(
    signal: "Signal", bursts: "list[PulseRange]", usual: "int"
) -> "Iterator[Repair]":
    """Yield the repair, if the bursts of over `usual` bits are restarted frames of that length."""
    longer = [burst for burst in bursts if burst.length > usual]
    restarted = [burst for burst in longer if _is_restarted(signal, burst, usual)]
    if not restarted or len(restarted) < _RESTARTED_SHARE * len(longer):
        return
    abandoned = [burst.length - usual for burst in restarted]
    pauses_ns = [signal.lows[burst.stop - usual - 1] for burst in restarted]
    pauses_are_rare = len(signal.long_lows) <= _MOST_PAUSES_PER_FRAME * len(signal.frames)
    has_paused = min(pauses_ns) >= signal.limits.long_low_ns and pauses_are_rare
    # The abandoned attempts must not pass for short frames of their own.
    are_no_frames = usual in (burst.length for burst in bursts) or not all(
        map(signal.is_whole_pixels, abandoned)
    )
    colours_show_it = any(_colours_show_restart(signal, burst, usual) for burst in restarted)
    if not colours_show_it and not (has_paused and signal.symptoms and are_no_frames):
        return
    cost = -_RESTART_REWARD if colours_show_it else 0
    if not has_paused and all(map(is_power_of_two, abandoned)):
        cost += _LIKE_AN_UNDERRUN_COST
    yield Repair(
        "The driver stops after {} and starts the frame again{}, with no reset in between.".format(
            plural(int(median(abandoned)), "bit"),
            " {} later".format(format_ns(median(pauses_ns))) if has_paused else "",
        ),
        "the restarted frame lands further down the strip, so the picture jumps",
        "Wait for a frame and its reset to finish before you call show() again. If the driver "
        "retries after an interrupt, turn interrupts off while it sends, or use DMA.",
        summary="a frame is restarted after {}, with no reset".format(
            plural(int(median(abandoned)), "bit")
        ),
        short_fix="Let each frame and its reset finish",
        frames=len(restarted),
        repaired=signal.spliced({(burst.start, burst.stop - usual): 0 for burst in restarted}),
        cost=cost,
        risks=(ALWAYS_CORRUPTS if min(pauses_ns) < signal.limits.latch_ns else "reset",),
    )


def _length_of_last_attempts(signal: "Signal", bursts: "list[PulseRange]") -> "list[int]":
    """Return the commonest length of what follows a burst's last pause, as a list of 0 or 1."""
    starts = [at + 1 for at in signal.long_lows if signal.limits.is_wrong_low(signal.lows[at])]
    lengths = []
    for burst in bursts[:_MOST_FRAMES]:
        inside = [start for start in starts if burst.start < start < burst.stop]
        if inside and signal.is_whole_pixels(burst.stop - inside[-1]):
            lengths.append(burst.stop - inside[-1])
    return [commonest(lengths)] if lengths else []


def _is_restarted(signal: "Signal", burst: "PulseRange", usual: "int") -> "bool":
    """Return whether all that precedes the burst's last `usual` bits is attempts to send them."""
    bits, last_start = signal.bits, burst.stop - usual
    if last_start == burst.start + 1 and not signal.limits.may_be_a_bit(signal.highs[burst.start]):
        return False  # a single pulse that is no bit is no attempt at a frame either
    frame, start = bits[last_start : burst.stop], burst.start
    for _ in range(_MOST_ATTEMPTS):
        # An attempt's first bit may be wrong, and so may the bit at which it was abandoned.
        agreeing = first_difference(bits[start + 1 : start + usual], frame[1:])
        if agreeing is None and start + usual <= last_start:
            break  # this attempt was a whole frame
        reach = start + (usual - 1 if agreeing is None else agreeing + 2)
        if reach >= last_start:
            # A few bits could as well be stray bits, unless a pause sets them apart.
            is_long = last_start - burst.start > signal.pixel_bits
            return is_long or signal.lows[last_start - 1] >= signal.limits.long_low_ns
        after_pauses = [at + 1 for at in signal.long_lows if start <= at < reach]
        again = bits.rfind(frame[:_OPENING_BITS], start + 1, reach + _OPENING_BITS)
        start = after_pauses[-1] if after_pauses else again
        if start < 0:
            break
    return False


def _colours_show_restart(signal: "Signal", burst: "PulseRange", usual: "int") -> "bool":
    """Return whether the repeat is significant. One colour, or a longer pattern, repeats anyway."""
    bits, abandoned, size = signal.bits_of(burst), burst.length - usual, signal.pixel_bits
    return (
        usual >= _FEWEST_PIXELS_FOR_RESTART * size
        and variety(bits[:abandoned], size) >= SIGNIFICANT_BITS
        and distance(bits, bits[abandoned:]) >= SIGNIFICANT_BITS
        and not period_of(bits)
        and not (signal.is_whole_pixels(burst.length) and is_mostly_one_colour(bits, size))
    )


def underrun(signal: "Signal") -> "Iterator[Repair]":
    """Detect a buffer that was not refilled in time, so that a block of it was sent twice."""
    frames = signal.whole_frames
    for usual in sorted(usual_lengths(signal, (frame.length for frame in frames))):
        longer = [frame for frame in frames if frame.length >= usual + _SMALLEST_BLOCK_BITS]
        good = [frame for frame in frames if frame.length == usual]
        searched = [_repeated_blocks(signal, frame, usual, good) for frame in longer[:_MOST_FRAMES]]
        found = [blocks for blocks in searched if blocks]
        # A single pixel repeats by chance, so then every long frame must show it, not just half.
        by_one_pixel = all(frame.length == usual + signal.pixel_bits for frame in longer)
        if not found or len(found) < (len(searched) if by_one_pixel else len(searched) / 2):
            continue
        start, stop = found[0][0]
        first = next(frame for frame in longer if frame.start <= start < frame.stop)
        yield Repair(
            "{} are longer than the {} {} bits, because a block is sent twice. In the first such "
            "frame, {} are repeated at bit {}.".format(
                "Some frames" if good else "The frames",
                "usual" if good else "strip's",
                usual,
                plural(stop - start, "bit"),
                start - first.start,
            ),
            "the colours after the repeated block land further down, so the far end flickers",
            "Refill the driver's buffer in time: make it larger (more RMT memory blocks, or DMA), "
            "raise the priority of its interrupt, or run it on another core than Wi-Fi.",
            summary="a block of {} is sent twice in some frames".format(
                plural(stop - start, "bit")
            ),
            short_fix="Refill the buffer sooner, or enlarge it",
            frames=len(longer),
            repaired=signal.spliced({(frame.start + usual, frame.stop): 0 for frame in longer}),
            cost=-_UNDERRUN_REWARD if good or len({frame.length for frame in frames}) > 1 else 0,
            risks=(ALWAYS_CORRUPTS,),
        )


def _repeated_blocks(
    signal: "Signal", frame: "PulseRange", usual: "int", good: "list[PulseRange]"
) -> "list[tuple[int, int]]":
    """Return the (start, stop) of the repeated blocks that make up all of the frame's excess."""
    bits, excess, size = signal.bits_of(frame), frame.length - usual, signal.pixel_bits
    # A healthy animation of few LEDs, or of few colours, has such repeats by chance.
    is_simple = usual < _FEWEST_PIXELS_FOR_UNDERRUN * size or is_mostly_one_colour(bits, size)
    may_be_intended = period_of(bits) or (is_simple and not signal.limits.differs_from_expected)
    if may_be_intended and signal.is_whole_pixels(frame.length):
        return []
    nearest = min(good, key=lambda other: abs(other.start - frame.start), default=None)
    good_bits = signal.bits_of(nearest) if nearest else b""
    # If nothing else is wrong, two bytes that come twice are too likely by chance.
    smallest = size if signal.is_whole_pixels(frame.length) else _SMALLEST_BLOCK_BITS
    # The repeat is of the last block, or of the one before it: the stale half of a double buffer.
    # Dark or saturated channels repeat by chance at many places. If the length is known to be
    # wrong, look again at only the places where a buffer of the block's size would be refilled.
    alignments = (False, True) if signal.limits.differs_from_expected else (False,)
    counts = range(1, _MOST_BLOCKS + 1)
    for is_aligned, blocks_back, count in itertools.product(alignments, (1, 2), counts):
        block = excess // count
        if excess % count or block < smallest or blocks_back * block >= usual:
            continue
        lag, grain = blocks_back * block, block if is_aligned else 1
        places = _find_repeats(bits, block, lag, good_bits, size, grain)
        # A repeat of the frame's very start is a restart, unless it has the size of a buffer.
        if places == [lag] and not is_power_of_two(block):
            continue
        # If good frames have the repeat too, it is part of the picture.
        if len(places) == count and not _find_repeats(good_bits, block, lag, b"", size, grain):
            return [(frame.start + at, frame.start + at + block) for at in places]
    return []


def _find_repeats(
    bits: "bytes", block: "int", lag: "int", good_bits: "bytes", pixel_bits: "int", grain: "int"
) -> "list[int]":
    """Return where `block` bits repeat those `lag` bits earlier, and do not belong in the frame.

    Only multiples of `grain` bits are tried.
    """
    length = max(len(bits) - lag, 0)
    changed = int.from_bytes(bits[lag:], "big") ^ int.from_bytes(bits[:length], "big")
    changes, places = changed.to_bytes(length, "big") + b"\1", []  # type: bytes, list[int]
    at = changes.find(bytes(block))
    for _ in range(_MOST_PLACES):
        if at < 0:
            return places
        if (at + lag) % grain:
            at += -(at + lag) % grain
        elif _is_out_of_place(bits, at + lag, block, lag, good_bits, pixel_bits):
            places.append(at + lag)
            at += block
            good_bits = b""  # from here on, the good frame no longer lines up with this one
        else:
            at = changes.find(1, at)
        at = changes.find(bytes(block), at)
    return places


def _is_out_of_place(
    bits: "bytes", at: "int", block: "int", lag: "int", good_bits: "bytes", size: "int"
) -> "bool":
    """Return whether the frame makes more sense without the block at `at`.

    That the block is a repeat proves nothing, because a single colour repeats everywhere.
    """
    before, repeat, after = bits[max(at - size, 0) : at], bits[at : at + block], bits[at + block :]
    with_it, without = before + repeat + after[:size], before + after[:size]
    is_mixed = min(repeat.count(0), repeat.count(1)) > 1
    # First test: the colours are smoother without it.
    if is_mixed and variety(with_it, size) - variety(without, size) >= SIGNIFICANT_BITS:
        return True
    # Second test: what follows it is the rest of a good frame.
    if_late, if_in_place = distance(after, good_bits[at:]), distance(bits[at:], good_bits[at:])
    is_closer = _CLOSER_FACTOR * if_late + SIGNIFICANT_BITS <= if_in_place
    if is_closer and distance(bits[:at], good_bits) <= if_late:
        return True
    # Third test, for smooth gradients: no pixel outside the block equals the one `lag` bits before.
    pixels = [bits[start : start + size] for start in range(at % size, len(bits), size)]
    equal = sum(map(operator.eq, pixels, pixels[lag // size :]))
    is_unique = 0 < equal <= block // size + (block > size)
    has_enough = len(pixels) >= _FEWEST_PIXELS_FOR_UNIQUE_REPEAT
    return is_unique and has_enough and block % size == 0 and is_mixed
