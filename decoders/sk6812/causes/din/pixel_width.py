"""The driver sends pixels of another width than the LEDs take."""

from ...protocol.events import plural
from ..fit import GARBLES, Fit
from ..pixel_widths import other_widths, remedy_for
from ..rhythm import PROVING_PIXELS, PROVING_SHARE, is_a_pattern
from .shared.lengths import roughness_at, samples_of, unlike_frames
from .shared.numbers import commonest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal

# The colours speak for a width at which they are only this rough. Noise is within a tenth of 1.
_SPEAKS = 0.75
_COLOURS_BITS = 12


def fit(signal: "Signal") -> "Iterator[Fit]":
    size = signal.pixel_bits
    lengths = [frame.length for frame in signal.whole_frames] or list(signal.limits.lengths)
    for other, bits in other_widths(signal.limits.format):
        repaired = signal.with_pixel_bits(other)
        fitting = list(filter(repaired.is_whole_pixels, lengths))
        if not fitting or len(fitting) < 0.85 * len(lengths):
            continue
        length = commonest(fitting)
        misfits = [each for each in fitting if not signal.is_whole_pixels(each)]
        share = roughness_at(signal, other)
        seen = "Frames of {} bits are {} of {} bits".format(
            length, plural(int(repaired.pixels_in(length)), "pixel"), other
        )
        if not misfits and share >= 1 / _SPEAKS:
            continue  # the driver is only set to another number of LEDs
        if length == repaired.strip_bits:
            seen += ", as many as the strip has LEDs"
        elif len(misfits) >= len(fitting) / 4:
            seen += ", and no whole number of {}".format(size)
        elif (
            share > PROVING_SHARE
            or length < PROVING_PIXELS * other
            or is_a_pattern(samples_of(signal), other, size)
        ):
            continue
        # Few animations use the white LED, and no others leave every fourth byte alone.
        if _has_dark_channel(signal, other):
            share = min(share, 1 if _has_dark_channel(signal, size) else _SPEAKS)
        if share <= _SPEAKS:
            seen += ", and their colours line up every {} bits and not every {}".format(other, size)
        yield Fit(
            seen + ".",
            "on LEDs of {} bits the colours slip from each LED to the next, in a pattern that "
            "repeats along the strip".format(size),
            remedy_for(size, other) + _others(signal, other, fitting) * (share > _SPEAKS),
            aspect=GARBLES,
            instead_of=("shifted", "wrong-hops"),
            repaired=repaired,
            bits=bits
            + unlike_frames(signal)
            + _COLOURS_BITS * ((share >= 1 / _SPEAKS) - (share <= _SPEAKS)),
        )


def _has_dark_channel(signal: "Signal", width: "int") -> "bool":
    samples = [bits for bits in samples_of(signal) if len(bits) >= 4 * width]
    return bool(samples) and any(
        not any(1 in bits[at::width] for bits in samples for at in range(first, first + 8))
        for first in range(0, width - 7, 8)
    )


def _others(signal: "Signal", named: "int", lengths: "list[int]") -> "str":
    widths = [
        str(width)
        for width, _ in other_widths(signal.limits.format)
        if width != named and all(map(signal.with_pixel_bits(width).is_whole_pixels, lengths))
    ]
    text = " The length fits pixels of {} bits too: `ledwire chips` lists the chips that have them."
    return text.format(" or ".join(widths)) if widths and not signal.strip_bits else ""
