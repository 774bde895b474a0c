"""Frames of the wrong length: `stray-bits` and `missing-bits`.

The other detectors also ask here how long a frame was meant to be.
"""

import math

from ..protocol.events import plural
from .arithmetic import commonest
from .long_pulses import clusters_of_long_lows
from .repair import ALWAYS_CORRUPTS, MAY_CORRUPT, Repair
from .signal import LONG_HIGH, REPAIRED_RESET_NS, SHORT_HIGH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from .signal import Signal

# What holds for this share of the frames holds for the driver. Other faults may spoil the rest.
_NEARLY_ALL = 0.75
# A transfer is off by one byte of the peripheral at most, unless --leds shows that it is more.
_MOST_BITS_OFF = 8
# Wrong highs in under this share of the pulses are accidents. More are the driver's own timing.
_ACCIDENT_SHARE = 0.25
# With more than this many pieces to a burst, the pieces look like chunks of one frame.
_CHUNKS_PER_BURST = 3
# The cost of taking such chunks for frames.
_CHUNKS_COST = 8


def stray_bits(signal: "Signal") -> "Iterator[Repair]":
    """Detect frames that all have the same few bits too many."""
    stray, count = _steady_excess(signal)
    if stray <= 0 or (stray > _MOST_BITS_OFF and not signal.strip_bits):
        return
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length - stray)]
    if frames:
        yield Repair(
            "{} of {} end {} after a whole pixel.".format(
                count, plural(len(signal.whole_frames), "frame"), plural(stray, "bit")
            ),
            "stray bits shift every colour, if they come first; at the end they only reach the LED "
            "after the last",
            "Check the transfer's length, and that the timer or DMA starts and stops with the line "
            "at rest: begin and end the buffer with a zero duty cycle or zero bytes.",
            repaired=signal.spliced({(run.stop - stray, run.stop): 0 for run in frames}),
            cost=math.log2(_MOST_BITS_OFF) + cost_as_frames(signal),
            risks=(MAY_CORRUPT,),
        )


def missing_bits(signal: "Signal") -> "Iterator[Repair]":
    """Detect frames that are all the same few bits short."""
    excess, count = _steady_excess(signal)
    missing = -excess
    if missing <= 0 or (missing > _MOST_BITS_OFF and not signal.strip_bits):
        return
    if missing == 1 and "idle-high" in signal.repairs:
        return  # that repair removed a long high, which held the missing bit
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length + missing)]
    # Less than one pixel, with another fault as well, is more likely no LED data at all.
    if not frames or (signal.repairs and frames[0].length < signal.pixel_bits):
        return
    yield Repair(
        "{} of {} end {} short of {}.".format(
            count,
            plural(len(signal.whole_frames), "frame"),
            plural(missing, "bit"),
            plural(int(signal.pixels_in(frames[0].length + missing)), "whole pixel"),
        ),
        "the last LED is not updated, or every colour is shifted if the first bits are lost",
        "Check the transfer's length, and let the peripheral send its last word before it is "
        "stopped: wait for its busy flag, or end the buffer with zero bytes. If the colours are "
        "shifted, begin it with some too.",
        repaired=signal.spliced({(run.stop - 1, run.stop): 1 + missing for run in frames}),
        cost=math.log2(_MOST_BITS_OFF) + cost_as_frames(signal),
        risks=(ALWAYS_CORRUPTS,),
    )


def _steady_excess(signal: "Signal") -> "tuple[int, int]":
    """Return by how many bits the frames keep being too long, and in how many frames.

    Frames that are too short give a negative number, and no steady excess gives (0, 0). The bits
    are counted from the strip's length if that is known, and otherwise from whole pixels.
    """
    size, frames = signal.pixel_bits, signal.whole_frames
    wrong_highs = (signal.symptoms[name] for name in (SHORT_HIGH, LONG_HIGH))
    if any(0 < count < _ACCIDENT_SHARE * len(signal.highs) for count in wrong_highs):
        return 0, 0  # spikes add bits, and highs that run together lose some
    excesses = []  # type: list[int]
    for frame in frames:
        excess = round(signal.pixels_in(frame.length) * size) % size
        if 2 * excess > size:
            excess -= size
        if signal.strip_bits and abs(frame.length - signal.strip_bits) < size:
            excess = frame.length - signal.strip_bits
        # Good frames before the fault began do not count against it.
        if excess or excesses:
            excesses.append(excess)
    if not excesses:
        return 0, 0
    excess = commonest(excesses)
    count = excesses.count(excess)
    is_steady = count >= _NEARLY_ALL * len(excesses) and (count > 1 or len(frames) == 1)
    return (excess, count) if excess and is_steady else (0, 0)


def usual_lengths(signal: "Signal", lengths: "Iterable[int]") -> "set[int]":
    """Return what the length of a good frame may be, if a fault lengthened some of these."""
    if signal.strip_bits:
        return {signal.strip_bits}
    whole = list(filter(signal.is_whole_pixels, lengths))
    return {commonest(whole), min(whole)} if whole else set()


def has_usual_length(signal: "Signal") -> "bool":
    """Return whether the frames keep one length. Pieces that were joined by chance do not."""
    lengths = [frame.length for frame in signal.whole_frames]
    usual = signal.strip_bits or commonest(lengths or [0])
    needed = 1 if signal.strip_bits else max(2, _NEARLY_ALL * len(lengths))
    return lengths.count(usual) >= needed


def cost_as_frames(signal: "Signal") -> "float":
    """Return the cost of assuming that each piece between two resets is a frame.

    It is 0 unless the pieces look like chunks of a longer frame. Chunks come in bursts between
    much longer resets, add up to whole pixels, and differ from each other.
    """
    clusters = clusters_of_long_lows(signal)
    if len(clusters) < 2 or signal.lows[clusters[-1][0]] == REPAIRED_RESET_NS:
        return 0
    bursts = [run.length for run in signal.split_after(clusters[-1]) if run.whole]
    in_bursts = (
        len(signal.frames) > _CHUNKS_PER_BURST * len(bursts) > 0 and len(set(bursts[:-1])) == 1
    )
    if not in_bursts or not signal.is_whole_pixels(bursts[0]):
        return 0
    second, third = map(signal.bits_of, signal.frames[1:3])
    return 0 if second == third else _CHUNKS_COST
