"""What the bits themselves tell: whether two runs are alike, and how wide their pixels are.

Bits are bytes of 0 or 1.
"""

import collections
import itertools
import math
import operator

from ..pixel_format import pack_bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# Enough pixels for any pattern to show, and few enough to cost nothing.
_MOST_BITS = 3072
# Fewer bits than this can agree by chance.
TELLING_BITS = 6


def distance(one: "bytes", other: "bytes") -> "int":
    """How many bits differ, as far as both reach."""
    length = min(len(one), len(other))
    differing = int.from_bytes(one[:length], "big") ^ int.from_bytes(other[:length], "big")
    return differing.to_bytes(length, "big").count(1)


def variety(bits: "bytes", pixel_bits: "int") -> "int":
    """How many bits differ from those of the pixel before. One colour all along has none."""
    return distance(bits, bits[pixel_bits:])


def is_plain(bits: "bytes", pixel_bits: "int") -> "bool":
    """Whether most pixels are the one before again. A few lit LEDs on those repeat by chance."""
    pixels = [bits[at : at + pixel_bits] for at in range(0, len(bits), pixel_bits)]
    return 2 * sum(map(operator.eq, pixels, pixels[1:])) > len(pixels)


def period_of(bits: "bytes") -> "int":
    """After how many bits they repeat themselves, at least twice over; 0 if they do not."""
    period = bits.find(bits[: len(bits) // 2], 1)
    return period if period > 0 and bits.startswith(bits[period:]) else 0


def echoes(one: "bytes", other: "bytes", pixel_bits: "int") -> "bool":
    """Whether the second is the first again, more closely than a colour or a pattern explains."""
    length = min(len(one), len(other), _MOST_BITS)
    one, other = one[:length], other[:length]
    is_pattern = (one + one).find(one, 1) < length
    spread = variety(one, pixel_bits)
    return not is_pattern and spread >= TELLING_BITS and 4 * distance(one, other) <= spread


def roughness(bits: "bytes", pixel_bits: "int") -> "float":
    """By how much a level differs, on average, from the one that is so many bits before it.

    Neighbouring LEDs are mostly alike, so it is least at the true width of a pixel.
    """
    length = min(len(bits) - pixel_bits, _MOST_BITS) // 8 * 8
    if length <= 0:
        return 0.0
    before, after = pack_bits(bits[:length]), pack_bits(bits[pixel_bits : pixel_bits + length])
    return sum(map(abs, map(operator.sub, before, after))) / len(before)


def surprise(frames: "Iterable[bytes]", width: "int", size: "int", first: "int" = 0) -> "float":
    """The bits that it takes to tell these frames, as pixels of this width from bit `first` on.

    Each bit is guessed from the one before it, from the same one of the pixel before, and from
    whether it begins a byte or lies beyond the `size` of a real pixel. The true width guesses best.
    """
    places = [2 if at >= size else int(at % 8 == 0) for at in range(width)]
    places = places[-first % width :] + places[: -first % width]
    counts = collections.Counter()  # type: collections.Counter[tuple[int, int, int, int]]
    for bits in frames:
        contexts = itertools.cycle(places), b"\0" + bits, bytes(width) + bits
        counts.update(zip(contexts[0], contexts[1], contexts[2], bits[:_MOST_BITS]))  # noqa: B905
    nats = 0.0
    for context in {key[:3] for key in counts}:
        zeros, ones = (counts[context + (bit,)] for bit in (0, 1))
        # The odds are learned on the way, by Laplace's rule of succession.
        nats += math.lgamma(zeros + ones + 2) - math.lgamma(zeros + 1) - math.lgamma(ones + 1)
    return nats / math.log(2)
