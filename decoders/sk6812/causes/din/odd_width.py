"""Every pixel has a bit or a few too many or too few. A frame's own excess is then a remainder."""

from ...protocol.events import plural
from ..content import surprise
from ..fit import GARBLES, Fit
from ..signal import PARTIAL_PIXEL
from .shared.lengths import samples_of, unlike_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal

# Half way to the next width that LEDs really have.
_MOST_OFF = 4
# In one pixel, a bit too many is a stray bit.
_FEWEST_PIXELS = 2
# Frames repeat each other, so their colours count for no more than this, in bits.
_COLOURS_BITS = 12


def fit(signal: "Signal") -> "Iterator[Fit]":
    size, lengths = signal.pixel_bits, [frame.length for frame in signal.whole_frames]
    if not signal.symptoms[PARTIAL_PIXEL]:
        return
    samples = set(samples_of(signal))
    for width in range(size - _MOST_OFF, size + _MOST_OFF + 1):
        repaired = signal.with_pixel_bits(width)
        pixels = int(repaired.pixels_in(lengths[0]))
        if width == size or pixels < _FEWEST_PIXELS:
            continue
        if not all(map(repaired.is_whole_pixels, lengths)):
            continue
        # A frame's stray or missing bits may be at either end.
        own = min(surprise(samples, size, size, first) for first in (0, lengths[0] % size))
        gain = max(min(own - surprise(samples, width, size), _COLOURS_BITS), -_COLOURS_BITS)
        yield Fit(
            "frames of {} bits are {} of {} bits, and not of {}".format(
                lengths[0], plural(pixels, "pixel"), width, size
            ),
            "every pixel has {} bits, so the colours slip from each LED to the next".format(width),
            "",
            aspect=GARBLES,
            repaired=repaired,
            bits=abs(width - size) - gain + unlike_frames(signal),
        )
