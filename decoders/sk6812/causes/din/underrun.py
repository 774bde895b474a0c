"""The driver's buffer is not refilled in time, so the peripheral sends a part of it twice."""

import itertools
import operator

from ...protocol.events import plural
from ..content import TELLING_BITS, distance, is_plain, period_of, variety
from ..fit import GARBLES, Fit
from .shared.lengths import usual_lengths
from .shared.numbers import is_power_of_two

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import PulseRange, Signal

# A refill is two bytes at least.
_FEWEST_BITS = 16
_MOST_REPEATS = 4
_MOST_FRAMES = 8
# Each stretch of one colour repeats too, and has to be looked at.
_MOST_LOOKS = 32
# Fewer pixels than these repeat by chance, or differ all by chance.
_SHORTEST_STRIP = 6
_FEWEST_PIXELS = 12
# What a block that comes twice is worth, where no other frame has it so.
_ECHO_BITS = 8


def fit(signal: "Signal") -> "Iterator[Fit]":
    frames = signal.whole_frames
    for usual in sorted(usual_lengths(signal, (frame.length for frame in frames))):
        longer = [frame for frame in frames if frame.length >= usual + _FEWEST_BITS]
        good = [frame for frame in frames if frame.length == usual]
        repeats = [_repeats(signal, frame, usual, good) for frame in longer[:_MOST_FRAMES]]
        found = [each for each in repeats if each]
        # One pixel repeats by chance, but then not in every frame that is one pixel longer.
        by_one = all(frame.length == usual + signal.pixel_bits for frame in longer)
        if not found or len(found) < len(repeats) / (1 if by_one else 2):
            continue
        start, stop = found[0][0]
        first = next(frame for frame in longer if frame.start <= start < frame.stop)
        yield Fit(
            "In {} of {}, there are more than {} bits; in the first, the {} from bit {} on have "
            "been sent just before.".format(
                len(longer), plural(len(frames), "frame"), usual, stop - start, start - first.start
            ),
            "every colour after a repeated block lands further down, so the far end flickers",
            "Refill the buffer in time: give the driver more of it (RMT memory blocks, or DMA), "
            "raise its interrupt's priority, or run it on another core than WiFi.",
            aspect=GARBLES,
            instead_of=("shifted",),
            repaired=signal.spliced({(run.start + usual, run.stop): 0 for run in longer}),
            bits=-_ECHO_BITS,
        )


def _repeats(
    signal: "Signal", frame: "PulseRange", usual: "int", good: "list[PulseRange]"
) -> "list[tuple[int, int]]":
    """The blocks, as (start, stop), that make up the frame's excess. Empty if there are none."""
    bits, excess = signal.bits_of(frame), frame.length - usual
    # A healthy animation of few LEDs, or of few colours, has such repeats by chance.
    is_simple = usual < _SHORTEST_STRIP * signal.pixel_bits or is_plain(bits, signal.pixel_bits)
    may_be_meant = period_of(bits) or (is_simple and not signal.limits.differs_from_expected)
    if may_be_meant and signal.is_whole_pixels(frame.length):
        return []
    nearest = min(good, key=lambda run: abs(run.start - frame.start), default=None)
    model = signal.bits_of(nearest) if nearest else b""
    # With nothing else wrong, two equal bytes in a row are too likely by chance.
    fewest = signal.pixel_bits if signal.is_whole_pixels(frame.length) else _FEWEST_BITS
    # What comes again is the last block, or the stale half of a double buffer.
    for blocks_back, count in itertools.product((1, 2), range(1, _MOST_REPEATS + 1)):
        block = excess // count
        if excess % count or block < fewest or blocks_back * block >= usual:
            continue
        lag = blocks_back * block
        places = _places(bits, block, lag, model, signal.pixel_bits)
        # At a frame's very start, any block but a buffer's is the frame begun again.
        if places == [lag] and not is_power_of_two(block):
            continue
        # A pattern repeats in good frames too.
        if len(places) == count and not _places(model, block, lag, b"", signal.pixel_bits):
            return [(frame.start + at, frame.start + at + block) for at in places]
    return []


def _places(bits: "bytes", block: "int", lag: "int", model: "bytes", size: "int") -> "list[int]":
    """Where `block` bits repeat those `lag` before them, and the frame makes more sense without."""
    length = max(len(bits) - lag, 0)
    changed = int.from_bytes(bits[lag:], "big") ^ int.from_bytes(bits[:length], "big")
    changes, places = changed.to_bytes(length, "big") + b"\1", []  # type: bytes, list[int]
    at = changes.find(bytes(block))
    for _ in range(_MOST_LOOKS):
        if at < 0:
            return places
        if _is_intruder(bits, at + lag, block, lag, model, size):
            places.append(at + lag)
            at += block
            model = b""  # it no longer lines up
        else:
            at = changes.find(1, at)
        at = changes.find(bytes(block), at)
    return places


def _is_intruder(
    bits: "bytes", at: "int", block: "int", lag: "int", model: "bytes", size: "int"
) -> "bool":
    """One colour all along repeats anywhere, so a repeat alone proves nothing."""
    before, repeat, after = bits[max(at - size, 0) : at], bits[at : at + block], bits[at + block :]
    with_it, without = before + repeat + after[:size], before + after[:size]
    is_mixed = min(repeat.count(0), repeat.count(1)) > 1
    if is_mixed and variety(with_it, size) - variety(without, size) >= TELLING_BITS:
        return True
    # The rest of the frame is that of a good one, only later.
    late, in_place = distance(after, model[at:]), distance(bits[at:], model[at:])
    if 4 * late + TELLING_BITS <= in_place and distance(bits[:at], model) <= late:
        return True
    # In a smooth gradient little changes, but no other pixel is the same as that so far before it.
    pixels = [bits[start : start + size] for start in range(at % size, len(bits), size)]
    twins = sum(map(operator.eq, pixels, pixels[lag // size :]))
    is_unique = 0 < twins <= block // size + (block > size) and len(pixels) >= _FEWEST_PIXELS
    return is_unique and block % size == 0 and is_mixed
