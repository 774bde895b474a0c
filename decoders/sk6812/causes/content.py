"""What the data shows: whether two runs of bits are alike, and how wide their pixels are.

Bits are given as `bytes` with one byte, 0 or 1, for each bit.

The cause `pixel-width` and `--chip auto` both ask here whether the colours line up at a width, so
that a report never contradicts its own guess of the chip.
"""

import collections
import itertools
import math
import operator

from ..pixel_format import pack_bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

# A difference of fewer bits than this can arise by chance.
SIGNIFICANT_BITS = 6
# The colours are sampled from the first few frames that are not black, among the first of all.
FIRST_FRAMES = 16
_LIT_FRAMES = 4
# Only this much of a frame is compared: enough pixels for a pattern to show, and still quick.
_MOST_BITS = 3072
# A copy may differ by this share of what neighbouring pixels differ by, as an animation moves on.
_COPY_TOLERANCE = 0.25
# To prove a width by themselves, the colours must be this much smoother, over this many pixels.
PROVING_RATIO = 0.3
PROVING_PIXELS = 6
# Chases and stripes repeat after this many pixels at most.
_LONGEST_PATTERN = 16
# Added to both terms of a ratio, so that flat colours give 1 and not 0/0.
_FLAT_ROUGHNESS = 0.1


def distance(one: "bytes", other: "bytes") -> "int":
    """Return how many bits differ, up to the end of the shorter run."""
    length = min(len(one), len(other))
    differing = int.from_bytes(one[:length], "big") ^ int.from_bytes(other[:length], "big")
    return differing.to_bytes(length, "big").count(1)


def variety(bits: "bytes", pixel_bits: "int") -> "int":
    """Return how many bits differ from the same bit of the previous pixel: 0 for one colour."""
    return distance(bits, bits[pixel_bits:])


def is_mostly_one_colour(bits: "bytes", pixel_bits: "int") -> "bool":
    """Return whether most pixels equal the previous one. Such frames have repeats by chance."""
    pixels = [bits[at : at + pixel_bits] for at in range(0, len(bits), pixel_bits)]
    return 2 * sum(map(operator.eq, pixels, pixels[1:])) > len(pixels)


def period_of(bits: "bytes") -> "int":
    """Return after how many bits the run repeats itself, or 0 unless it does so at least twice."""
    period = bits.find(bits[: len(bits) // 2], 1)
    return period if period > 0 and bits.startswith(bits[period:]) else 0


def is_a_copy(one: "bytes", other: "bytes", pixel_bits: "int") -> "bool":
    """Return whether `other` is closer to `one` than a single colour or a pattern would explain."""
    length = min(len(one), len(other), _MOST_BITS)
    one, other = one[:length], other[:length]
    is_pattern = (one + one).find(one, 1) < length
    spread = variety(one, pixel_bits)
    return (
        not is_pattern
        and spread >= SIGNIFICANT_BITS
        and distance(one, other) <= _COPY_TOLERANCE * spread
    )


def is_next_step(one: "bytes", other: "bytes", pixel_bits: "int") -> "bool":
    """Return whether `other` is `one` a step later in an animation: faded, or moved by a pixel.

    That changes many bits, so the levels are compared. They must be far closer than those of the
    picture's own two halves are.
    """
    length = min(len(one), len(other), _MOST_BITS) // pixel_bits * pixel_bits
    one, other = one[:length], other[:length]
    half = length // pixel_bits // 2 * pixel_bits
    spread = _level_distance(one, one[half:] + one[:half])
    nearest = min(
        _level_distance(one[by:] + one[:by], other) for by in (0, pixel_bits, -pixel_bits)
    )
    return not period_of(one) and nearest < _COPY_TOLERANCE * spread


def _level_distance(one: "bytes", other: "bytes") -> "int":
    """Return the sum of the differences between the bytes of two runs of bits."""
    length = min(len(one), len(other)) // 8 * 8
    return sum(map(abs, map(operator.sub, pack_bits(one[:length]), pack_bits(other[:length]))))


def few_lit(frames: "Iterable[bytes]") -> "list[bytes]":
    """Return the first few frames that are not black."""
    return [bits for bits in frames if 1 in bits][:_LIT_FRAMES]


def lines_up(frames: "Sequence[bytes]", width: "int", other: "int") -> "bool":
    """Return whether these frames clearly hold pixels of `width` bits, and not of `other` bits."""
    frames = [bits for bits in frames if len(bits) >= PROVING_PIXELS * max(width, other)]
    is_clear = roughness_ratio(frames, width, other) <= PROVING_RATIO
    return is_clear and not is_a_pattern(frames, width, other)


def roughness_ratio(frames: "Sequence[bytes]", width: "int", other: "int") -> "float":
    """Return how rough the colours are as pixels of `width` bits, relative to `other` bits."""
    own, others = _roughness(frames, width), _roughness(frames, other)
    return (own + _FLAT_ROUGHNESS) / (others + _FLAT_ROUGHNESS)


def is_a_pattern(frames: "Sequence[bytes]", width: "int", other: "int") -> "bool":
    """Return whether the colours repeat better after several `other` pixels than after `width`."""
    most = min(_LONGEST_PATTERN, min(map(len, frames)) // other // 2)
    own = _roughness(frames, width)
    return any(_roughness(frames, pixels * other) < own for pixels in range(2, most + 1))


def _roughness(frames: "Sequence[bytes]", width: "int") -> "float":
    """Return the mean difference between a byte and the one `width` bits on, summed over frames.

    Neighbouring LEDs are mostly alike, so the result is least at the true width of a pixel.
    """
    total = 0.0
    for bits in frames:
        length = min(len(bits) - width, _MOST_BITS) // 8 * 8
        if length > 0:
            total += _level_distance(bits[:length], bits[width:]) / (length // 8)
    return total


def compressed_size(
    frames: "Iterable[bytes]", width: "int", real_width: "int", first: "int" = 0
) -> "float":
    """Return how many bits these frames compress to, as pixels of `width` bits from bit `first` on.

    Each bit is predicted from three things: the previous bit, the same bit of the previous pixel,
    and whether it starts a byte or lies beyond the `real_width` of the chip's pixel. The true
    width gives the best predictions, and so the smallest size.
    """
    roles = [2 if at >= real_width else int(at % 8 == 0) for at in range(width)]
    roles = roles[-first % width :] + roles[: -first % width]
    counts = collections.Counter()  # type: collections.Counter[tuple[int, int, int, int]]
    for bits in frames:
        contexts = itertools.cycle(roles), b"\0" + bits, bytes(width) + bits
        counts.update(zip(contexts[0], contexts[1], contexts[2], bits[:_MOST_BITS]))  # noqa: B905
    nats = 0.0
    for context in {key[:3] for key in counts}:
        zeros, ones = (counts[context + (bit,)] for bit in (0, 1))
        # The probabilities are learned along the way, by Laplace's rule of succession.
        nats += math.lgamma(zeros + ones + 2) - math.lgamma(zeros + 1) - math.lgamma(ones + 1)
    return nats / math.log(2)
