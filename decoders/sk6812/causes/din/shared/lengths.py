"""What the frames' lengths and colours say of how long a frame and a pixel were meant to be."""

from ...rhythm import FIRST_FRAMES, few_lit, rough_share
from ...signal import LONG_HIGH, REPAIRED_RESET_NS, SHORT_HIGH
from .numbers import commonest
from .waits import kinds_of_waits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ...signal import Signal

# Other faults may spoil the odd frame.
_NEARLY_ALL = 0.75
# Colours say nothing of a pixel's width with fewer pixels than this.
_FEWEST_PIXELS = 3
_CHUNKS_BITS = 8


def usual_lengths(signal: "Signal", lengths: "Iterable[int]") -> "set[int]":
    """What a good frame's length may be, where a fault makes some of these longer."""
    if signal.strip_bits:
        return {signal.strip_bits}
    whole = list(filter(signal.is_whole_pixels, lengths))
    return {commonest(whole), min(whole)} if whole else set()


def has_usual_length(signal: "Signal") -> "bool":
    """Whether the frames keep one length, which pieces that were joined by chance do not."""
    lengths = [frame.length for frame in signal.whole_frames]
    usual = signal.strip_bits or commonest(lengths or [0])
    needed = 1 if signal.strip_bits else max(2, _NEARLY_ALL * len(lengths))
    return lengths.count(usual) >= needed


def habitual_excess(signal: "Signal") -> "tuple[int, int] | None":
    """The bits by which frames keep being too long, or short if negative, and how many frames.

    They are counted from the strip's length if that is known, and else from whole pixels.
    """
    size, frames = signal.pixel_bits, signal.whole_frames
    odd_highs = (signal.symptoms[name] for name in (SHORT_HIGH, LONG_HIGH))
    if any(0 < count < len(signal.highs) / 4 for count in odd_highs):
        return None  # spikes add bits, and highs that run together lose some
    excesses = []  # type: list[int]
    for frame in frames:
        excess = round(signal.pixels_in(frame.length) * size) % size
        excess -= size * (2 * excess > size)
        if signal.strip_bits and abs(frame.length - signal.strip_bits) < size:
            excess = frame.length - signal.strip_bits
        if excess or excesses:
            excesses.append(excess)
    if not excesses:
        return None
    excess = commonest(excesses)
    count = excesses.count(excess)
    is_habit = count >= _NEARLY_ALL * len(excesses) and (count > 1 or len(frames) == 1)
    return (excess, count) if excess and is_habit else None


def unlike_frames(signal: "Signal") -> "float":
    """In bits: that the runs between resets are frames, where they look like a frame's chunks.

    Chunks come in bursts, between far longer rests, and add up to whole pixels.
    """
    kinds = kinds_of_waits(signal)
    if len(kinds) < 2 or signal.lows[kinds[-1][0]] == REPAIRED_RESET_NS:
        return 0
    bursts = [run.length for run in signal.split_after(kinds[-1]) if run.whole]
    in_bursts = len(signal.frames) > 3 * len(bursts) > 0 and len(set(bursts[:-1])) == 1
    if not in_bursts or not signal.is_whole_pixels(bursts[0]):
        return 0
    second, third = map(signal.bits_of, signal.frames[1:3])
    return 0 if second == third else _CHUNKS_BITS


def samples_of(signal: "Signal") -> "list[bytes]":
    """The pixels of a few frames that are not black."""
    header = signal.limits.format.header_bits
    runs = (signal.whole_frames or signal.frames)[:FIRST_FRAMES]
    return few_lit(signal.bits_of(run)[header:] for run in runs)


def roughness_at(signal: "Signal", width: "int") -> "float":
    """How rough the colours are as pixels of this width, as a share of that at the chip's."""
    least = _FEWEST_PIXELS * max(width, signal.pixel_bits)
    samples = [bits for bits in samples_of(signal) if len(bits) >= least]
    return rough_share(samples, width, signal.pixel_bits)
