"""Frames of the wrong length.

With `stray-bits` and `missing-bits` they are off by less than a pixel. `short-frame`, `long-frame`
and `aborted-frame` are off by more, which shows only if the strip's length is known.

The other detectors also ask here how long a frame was meant to be.
"""

import math

from ..wording import plural
from .arithmetic import commonest, cost_of_places
from .long_pulses import clusters_of_long_lows
from .repair import ALWAYS_CORRUPTS, MAY_CORRUPT, Repair
from .signal import LONG_HIGH, REPAIRED_RESET_NS, SHORT_HIGH
from .signatures import with_signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterable, Iterator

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
# The cost of a frame that is one pixel off. It keeps a length that another cause predicts, such as
# that of RGBW pixels for the same LEDs, from being taken for a wrong count.
_WRONG_COUNT_COST = 2
# A count of bytes that is kept in 8 bits wraps around at this.
_BYTE_RANGE = 256

_PARTIAL_UPDATES = " Deliberate partial updates look the same, and need no fix."


def stray_bits(signal: "Signal") -> "Iterator[Repair]":
    """Detect frames that all have the same few bits too many."""
    stray, count = _steady_excess(signal)
    if stray <= 0 or (stray > _MOST_BITS_OFF and not signal.strip_bits):
        return
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length - stray)]
    if frames:
        yield Repair(
            "A frame has {}, which is {} too many for {}.".format(
                plural(frames[0].length, "bit"),
                plural(stray, "bit"),
                plural(int(signal.pixels_in(frames[0].length - stray)), "whole pixel"),
            ),
            "every colour is wrong if the extra bits come first; at the end they do no harm",
            "If the colours look right, the extra bits are at the end. Check the length of the "
            "transfer. Make the timer or DMA start and stop with the line idle: begin and end the "
            "buffer with a zero duty cycle, or with 0x00 bytes.",
            summary="frames have {} too many".format(plural(stray, "bit")),
            short_fix="Send {} less".format(plural(stray, "bit")),
            frames=count,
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
    if _is_header_or_trailer(signal, missing):
        return
    if missing == 1 and "idle-high" in signal.repairs:
        return  # that repair removed a long high, which held the missing bit
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length + missing)]
    # Less than one pixel, with another fault as well, is more likely no LED data at all.
    if not frames or (signal.repairs and frames[0].length < signal.pixel_bits):
        return
    yield Repair(
        "A frame has {}, which is {} too few for {}.".format(
            plural(frames[0].length, "bit"),
            plural(missing, "bit"),
            plural(int(signal.pixels_in(frames[0].length + missing)), "whole pixel"),
        ),
        "the last LED is not updated, or every colour is shifted if the first bits are missing",
        "Check the length of the transfer. Let the peripheral finish before you stop it: wait for "
        "its busy flag, or end the buffer with 0x00 bytes. If the colours are shifted, start the "
        "buffer with 0x00 bytes too.",
        summary="frames are {} too short".format(plural(missing, "bit")),
        short_fix="Let the last word finish sending",
        frames=count,
        repaired=signal.spliced({(run.stop, run.stop): missing for run in frames}),
        cost=math.log2(_MOST_BITS_OFF) + cost_as_frames(signal),
        risks=(ALWAYS_CORRUPTS,),
    )


def short_frame(signal: "Signal") -> "Iterator[Repair]":
    """Detect that every frame has fewer pixels than the strip has LEDs."""
    strip_bits, leds = signal.strip_bits, signal.limits.leds
    lengths = _lengths_if_none_fits(signal)
    if not strip_bits or not leds or not lengths or max(lengths) > strip_bits - signal.pixel_bits:
        return
    # A count of pixels can be wrong, or a count of bytes. Any other length has an unknown cause.
    longest = max(lengths)
    is_bytes = not all(map(signal.is_whole_pixels, lengths))
    if is_bytes and (len(lengths) > 1 or longest % 8):
        return
    if _is_header_or_trailer(signal, strip_bits - longest):
        return
    sent, missing = _pixels_text(signal, lengths), leds - max(int(signal.pixels_in(longest)), 0)
    seen = "{}, enough for {}".format(plural(longest // 8, "byte"), sent) if is_bytes else sent
    strip = plural(leds, "LED") + (
        " and needs {} bytes".format(strip_bits // 8) if is_bytes else ""
    )
    wraps = lengths == {strip_bits % (8 * _BYTE_RANGE)}
    remedy = (
        "Check that the driver is set to {}. Then check the bounds of its loop, and whether its "
        "transfer length counts pixels, bytes or words.".format(plural(leds, "LED"))
    )
    # A wrong count gives one length. Some programs send only as far as the last LED that changed.
    may_be_intended = len(lengths) > 1
    if may_be_intended:
        remedy += _PARTIAL_UPDATES
    yield Repair(
        "Every frame has {}, but the strip has {}.".format(seen, strip),
        "the last {} not updated".format(
            "LED is" if missing == 1 else "{} LEDs are".format(missing)
        ),
        with_signature(remedy, "length-wraps" if wraps else None),
        summary="the frames are too short ({} for {})".format(sent, plural(leds, "LED")),
        short_fix="Set the driver to " + plural(leds, "LED"),
        repaired=signal.with_lengths_explained(lengths),
        cost=(0 if wraps else _cost_of_length(signal, longest)) + cost_as_frames(signal),
        risks=(MAY_CORRUPT if may_be_intended else ALWAYS_CORRUPTS,),
        explains=("mismatch",),
    )


def long_frame(signal: "Signal") -> "Iterator[Repair]":
    """Detect that every frame has more pixels than the strip has LEDs."""
    strip_bits, leds = signal.strip_bits, signal.limits.leds
    lengths = _lengths_if_none_fits(signal)
    # Frames that are too long by varying amounts more likely repeat some of their bits.
    if not strip_bits or not leds or len(lengths) != 1:
        return
    (length,) = lengths
    if length <= strip_bits or not signal.is_whole_pixels(length):
        return
    sent = _pixels_text(signal, lengths)
    yield Repair(
        "Every frame has {}, but the strip has only {}.".format(sent, plural(leds, "LED")),
        "the extra pixels are harmless: they pass out of the last LED, and only take time",
        "Set the driver to {}. If the extra pixels are intended, check with --leds {}.".format(
            plural(leds, "LED"), int(signal.pixels_in(length))
        ),
        summary="{} are sent, but you said that the strip has {}".format(sent, plural(leds, "LED")),
        short_fix="Set the driver to " + plural(leds, "LED"),
        repaired=signal.with_lengths_explained({length}),
        cost=_cost_of_length(signal, length),
        explains=("mismatch",),
    )


def aborted_frame(signal: "Signal") -> "Iterator[Repair]":
    """Detect that some frames fill the strip, and others stop early."""
    strip_bits, leds = signal.strip_bits, signal.limits.leds
    if not strip_bits or not leds or not _has_complete_frame(signal):
        return
    lengths = [frame.length for frame in signal.whole_frames if frame.length < strip_bits]
    # Frames that lack only a few bits have more likely lost them somewhere in the middle.
    if 2 * sum(length <= strip_bits - signal.pixel_bits for length in lengths) <= len(lengths):
        return
    sent = _pixels_text(signal, lengths)
    remedy = (
        "Do not start the next frame, or stop the DMA or the timer, until the whole frame is "
        "sent. Check whether the driver gives up after an interrupt or a timeout."
    )
    if all(map(signal.is_whole_pixels, lengths)):
        remedy += _PARTIAL_UPDATES
    yield Repair(
        "Some frames fill the strip of {}, but others stop after {}.".format(
            plural(leds, "LED"), sent
        ),
        "the far end of the strip misses some frames, so it stutters or keeps old colours",
        remedy,
        summary="some frames stop early ({} for {})".format(sent, plural(leds, "LED")),
        short_fix="Let each frame finish",
        frames=len(lengths),
        repaired=signal.with_lengths_explained(set(lengths)),
        cost=cost_of_places(len(lengths), len(signal.whole_frames))
        + sum(_cost_of_partial_pixel(signal, length) for length in set(lengths)),
        risks=(MAY_CORRUPT,),
        explains=("mismatch",),
    )


def _lengths_if_none_fits(signal: "Signal") -> "set[int]":
    """Return the frames' lengths, or only the usual one if it is steady; none if any frame fits."""
    lengths = [frame.length for frame in signal.whole_frames]
    if not lengths or _has_complete_frame(signal):
        return set()
    usual = commonest(lengths)
    return {usual} if lengths.count(usual) >= _NEARLY_ALL * len(lengths) else set(lengths)


def _is_header_or_trailer(signal: "Signal", missing_bits: "int") -> "bool":
    """Return whether just the chip's header or trailer is missing, which has a rule of its own."""
    return missing_bits in (signal.limits.format.header_bits, signal.limits.format.trailer_bits)


def _pixels_text(signal: "Signal", lengths: "Collection[int]") -> "str":
    fewest, most = (max(int(signal.pixels_in(each)), 0) for each in (min(lengths), max(lengths)))
    return plural(most, "pixel") if fewest == most else "{} to {} pixels".format(fewest, most)


def _has_complete_frame(signal: "Signal") -> "bool":
    """Return whether any frame has the strip's length, in this excerpt or elsewhere."""
    return signal.strip_bits in signal.limits.lengths or any(
        frame.length == signal.strip_bits for frame in signal.whole_frames
    )


def _cost_of_length(signal: "Signal", length: "int") -> "float":
    """Return the cost of assuming that a wrong count gives this length, and not the strip's."""
    pixels_off = abs(signal.pixels_in(length) - (signal.limits.leds or 0))
    return (
        _WRONG_COUNT_COST + math.log2(max(pixels_off, 1)) + _cost_of_partial_pixel(signal, length)
    )


def _cost_of_partial_pixel(signal: "Signal", length: "int") -> "float":
    """Return the extra cost of a frame that ends inside a pixel, at one of its bytes or bits."""
    if signal.is_whole_pixels(length):
        return 0
    return math.log2(signal.pixel_bits if length % 8 else signal.pixel_bits / 8)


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
