"""Pixels of the wrong number of bits: `pixel-width` on DIN, and `odd-width`."""

from ..wording import plural
from .arithmetic import commonest
from .content import (
    FIRST_FRAMES,
    PROVING_PIXELS,
    PROVING_RATIO,
    compressed_size,
    few_lit,
    is_a_pattern,
    roughness_ratio,
)
from .lengths import cost_as_frames
from .repair import ALWAYS_CORRUPTS, Repair
from .signal import PARTIAL_PIXEL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..pixel_format import PixelFormat
    from .signal import Signal

# For each width that LEDs have: its name, the options that read it, and the cost of assuming it.
_WIDTHS = {
    24: ("RGB", "--order GRB --depth 8", 0),
    32: ("RGBW", "--order GRBW --depth 8", 0),
    40: ("RGB with two whites", "--order RGBWC --depth 8", 7),
    48: ("16-bit RGB", "--order GRB --depth 16", 8),
}
# Pixels up to this width have channels of 8 bits, so the user need not give the depth.
_WIDEST_8_BIT_PIXEL = 40
# This share of the frames must fit another width. Other faults may spoil the rest.
_FITTING_SHARE = 0.85
# If this share of those frames does not fit the chip's width, the lengths alone are evidence.
_MISFIT_SHARE = 0.25
# The colours support a width at which their roughness ratio is this low. Noise gives 0.9 to 1.1.
_SUPPORTING_RATIO = 0.75
# If the length is just right for the strip, the colours must be this rough to speak against it.
_OVERRULING_RATIO = 2
# The most that the colours count for or against a width. Frames repeat, so more of them add little.
_COLOURS_WEIGHT = 12
# The fewest pixels from which to judge roughness, and to judge that a channel is never lit.
_FEWEST_PIXELS_FOR_ROUGHNESS = 3
_FEWEST_PIXELS_FOR_DARK_CHANNEL = 4
# An odd width is at most this many bits off, which is half way to the next real width.
_MOST_BITS_OFF = 4
# In a frame of one pixel, an extra bit is just a stray bit.
_FEWEST_ODD_PIXELS = 2


def other_widths(format: "PixelFormat") -> "list[tuple[int, int]]":
    """Return the widths that could be mistaken for this format's, each with its cost.

    Multiples and divisors are left out, because they only look like another number of pixels.
    """
    return [
        (width, cost)
        for width, (_, _, cost) in sorted(_WIDTHS.items())
        if width % format.bits and format.bits % width
    ]


def options_for_width(width: "int", other: "int") -> "str":
    """Return the options that read `other` bits a pixel, where `width` was due."""
    options = _WIDTHS[other][1]
    return options.replace(" --depth 8", "") if width <= _WIDEST_8_BIT_PIXEL else options


def _remedy(width: "int", other: "int") -> "str":
    """Return the advice for a capture that shows `other` bits a pixel, where `width` was due."""
    return (
        "Find out which type the LEDs are. If they are {own}, set the driver to {own}. If they are "
        "{other}, the driver must be {other} too: then check again with {options}, or with their "
        "--chip.".format(
            own=name_of_width(width),
            other=name_of_width(other),
            options=options_for_width(width, other),
        )
    )


def name_of_width(width: "int") -> "str":
    return _WIDTHS[width][0] if width in _WIDTHS else "{}-bit".format(width)


def pixel_width(signal: "Signal") -> "Iterator[Repair]":
    """Detect a driver that sends pixels of another real width, such as RGBW to an RGB strip."""
    size = signal.pixel_bits
    lengths = [frame.length for frame in signal.whole_frames] or list(signal.limits.lengths)
    for other, cost in other_widths(signal.limits.format):
        repaired = signal.with_pixel_bits(other)
        fitting = list(filter(repaired.is_whole_pixels, lengths))
        if not fitting or len(fitting) < _FITTING_SHARE * len(lengths):
            continue
        length = commonest(fitting)
        misfits = [each for each in fitting if not signal.is_whole_pixels(each)]
        ratio = _roughness_ratio(signal, other)
        seen = "A frame has {} bits, which is {} of {} bits ({}).".format(
            length, plural(int(repaired.pixels_in(length)), "pixel"), other, name_of_width(other)
        )
        if length == repaired.strip_bits and ratio < _OVERRULING_RATIO:
            ratio = min(ratio, 1)
        if 2 * len(misfits) < len(fitting) and ratio >= 1 / _SUPPORTING_RATIO:
            continue  # most frames fit the chip's width too, and so do the colours
        if length == repaired.strip_bits:
            seen += " That is as many as the strip has LEDs."
        elif len(misfits) >= _MISFIT_SHARE * len(fitting):
            seen += " It is not a whole number of {}-bit pixels.".format(size)
        elif (
            ratio > PROVING_RATIO
            or length < PROVING_PIXELS * other
            or is_a_pattern(_sample_frames(signal), other, size)
        ):
            continue
        # Few animations use the white LED, and an RGB one seldom leaves every fourth byte dark.
        if _has_dark_channel(signal, other):
            ratio = min(ratio, 1 if _has_dark_channel(signal, size) else _SUPPORTING_RATIO)
        remedy = _remedy(size, other)
        cost_of_colours = _COLOURS_WEIGHT if ratio >= 1 / _SUPPORTING_RATIO else 0
        if ratio <= _SUPPORTING_RATIO:
            seen += " The colours line up every {} bits, not every {}.".format(other, size)
            cost_of_colours = -_COLOURS_WEIGHT
        else:
            remedy += _mention_further_widths(signal, other, fitting)
        yield Repair(
            seen,
            "{} LEDs show wrong colours, in a pattern that repeats along the strip".format(
                name_of_width(size)
            ),
            remedy,
            summary="the driver sends {} pixels, but {} pixels were expected".format(
                name_of_width(other), name_of_width(size)
            ),
            short_fix="Match the driver to the LED type",
            repaired=repaired,
            cost=cost + cost_as_frames(signal) + cost_of_colours,
            risks=(ALWAYS_CORRUPTS,),
        )


def odd_width(signal: "Signal") -> "Iterator[Repair]":
    """Detect a few bits too many or too few in every pixel.

    The frame as a whole is then off by some remainder, which must not be called `stray-bits`.
    """
    if not signal.symptoms[PARTIAL_PIXEL]:
        return
    size, lengths = signal.pixel_bits, [frame.length for frame in signal.whole_frames]
    samples = set(_sample_frames(signal))
    for width in range(size - _MOST_BITS_OFF, size + _MOST_BITS_OFF + 1):
        repaired = signal.with_pixel_bits(width)
        pixels = int(repaired.pixels_in(lengths[0]))
        if width == size or pixels < _FEWEST_ODD_PIXELS:
            continue
        if not all(map(repaired.is_whole_pixels, lengths)):
            continue
        # The rival is the chip's width with stray or missing bits, at either end of the frame.
        rival = min(compressed_size(samples, size, size, first) for first in (0, lengths[0] % size))
        gain = rival - compressed_size(samples, width, size)
        gain = max(min(gain, _COLOURS_WEIGHT), -_COLOURS_WEIGHT)
        yield Repair(
            "a frame of {} bits looks like {} of {} bits each, where a pixel should have {}".format(
                lengths[0], plural(pixels, "pixel"), width, size
            ),
            "every pixel has {} bits, so the colours are wrong from the second LED on".format(
                width
            ),
            "",
            summary="every pixel has {} bits, and should have {}".format(width, size),
            repaired=repaired,
            cost=abs(width - size) - gain + cost_as_frames(signal),
            risks=(ALWAYS_CORRUPTS,),
        )


def _sample_frames(signal: "Signal") -> "list[bytes]":
    """Return the pixels' bits of a few frames that are not black."""
    header_bits = signal.limits.format.header_bits
    frames = (signal.whole_frames or signal.frames)[:FIRST_FRAMES]
    return few_lit(signal.bits_of(frame)[header_bits:] for frame in frames)


def _roughness_ratio(signal: "Signal", width: "int") -> "float":
    """Return how rough the colours are as pixels of this width, relative to the chip's width."""
    fewest_bits = _FEWEST_PIXELS_FOR_ROUGHNESS * max(width, signal.pixel_bits)
    samples = [bits for bits in _sample_frames(signal) if len(bits) >= fewest_bits]
    return roughness_ratio(samples, width, signal.pixel_bits)


def _has_dark_channel(signal: "Signal", width: "int") -> "bool":
    """Return whether some byte is 0 in every pixel, if pixels have this width."""
    fewest_bits = _FEWEST_PIXELS_FOR_DARK_CHANNEL * width
    samples = [bits for bits in _sample_frames(signal) if len(bits) >= fewest_bits]
    return bool(samples) and any(
        not any(1 in bits[at::width] for bits in samples for at in range(8 * byte, 8 * byte + 8))
        for byte in range(width // 8)
    )


def _mention_further_widths(signal: "Signal", named: "int", lengths: "list[int]") -> "str":
    """Return a sentence on the widths other than `named` that fit these lengths, if any do."""
    widths = [
        str(width)
        for width, _ in other_widths(signal.limits.format)
        if width != named and all(map(signal.with_pixel_bits(width).is_whole_pixels, lengths))
    ]
    text = " The length also fits pixels of {} bits; `ledwire chips` lists such chips."
    return text.format(" or ".join(widths)) if widths and not signal.strip_bits else ""
