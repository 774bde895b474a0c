"""The driver sends pixels of another width than the LEDs take."""

from ...protocol.events import plural
from ..content import information
from ..fit import GARBLES, Fit
from ..pixel_widths import other_widths, remedy_for
from .measures import commonest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal

# The colours speak for a width if it describes them in this share of the bits, or less.
_SPEAKS = 0.85
# With nothing else wrong, they must be this clear, over this many pixels.
_PROVES = 0.8
_FEWEST_PIXELS = 6
_COLOURS_BITS = 12


def fit(signal: "Signal") -> "Iterator[Fit]":
    size = signal.pixel_bits
    lengths = [frame.length for frame in signal.whole_frames] or list(signal.norm.lengths)
    for other, bits in other_widths(signal.norm.format):
        repaired = signal.read_as(other)
        fitting = list(filter(repaired.is_whole_pixels, lengths))
        if not fitting or len(fitting) < 0.85 * len(lengths):
            continue
        length = commonest(fitting)
        misfits = [each for each in fitting if not signal.is_whole_pixels(each)]
        share = _share(signal, other)
        seen = "Frames of {} bits are {} of {} bits".format(
            length, plural(int(repaired.pixels_in(length)), "pixel"), other
        )
        if length == repaired.strip_bits:
            seen += ", as many as the strip has LEDs"
        elif len(misfits) >= len(fitting) / 4:
            seen += ", and no whole number of {}".format(size)
        elif share > _PROVES or length < _FEWEST_PIXELS * other or _is_a_pattern(signal, other):
            continue
        if share <= _SPEAKS:
            seen += ", and their colours line up every {} bits and not every {}".format(other, size)
        yield Fit(
            seen + ".",
            "on LEDs of {} bits the colours slip from each LED to the next, in a pattern that "
            "repeats along the strip".format(size),
            remedy_for(size, other),
            aspect=GARBLES,
            instead_of=("shifted", "wrong-hops"),
            repaired=repaired,
            bits=bits + _COLOURS_BITS * ((share >= 1 / _SPEAKS) - (share <= _SPEAKS)),
        )


def _samples(signal: "Signal") -> "list[bytes]":
    """The pixels of a few frames that are not black."""
    header = signal.norm.format.header_bits
    frames = (signal.bits_of(run)[header:] for run in (signal.whole_frames or signal.frames)[:16])
    return [bits for bits in frames if 1 in bits][:3]


def _share(signal: "Signal", other: "int") -> "float":
    """How long the colours' description is at the other width, as a share of that at this one."""
    samples = _samples(signal)
    own, others = (
        sum(information(bits, width) for bits in samples) for width in (signal.pixel_bits, other)
    )
    # Short descriptions differ by the first pixel alone.
    return others / own if abs(own - others) > 2 * other * len(samples) else 1.0


def _is_a_pattern(signal: "Signal", other: "int") -> "bool":
    """Whether a pattern of a few LEDs, whole pixels at both widths, describes it better."""
    both = next(bits for bits in range(other, 99 * other, other) if bits % signal.pixel_bits == 0)
    return any(information(bits, both) < information(bits, other) for bits in _samples(signal))
