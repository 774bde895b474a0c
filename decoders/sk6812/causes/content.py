"""What the bits themselves tell: whether two runs are alike, and how wide their pixels are.

Bits are bytes of 0 or 1.
"""

import math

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


def echoes(one: "bytes", other: "bytes", pixel_bits: "int") -> "bool":
    """Whether the second is the first again, more closely than a colour or a pattern explains."""
    length = min(len(one), len(other), _MOST_BITS)
    one, other = one[:length], other[:length]
    is_pattern = (one + one).find(one, 1) < length
    spread = variety(one, pixel_bits)
    return not is_pattern and spread >= TELLING_BITS and 4 * distance(one, other) <= spread


def information(bits: "bytes", pixel_bits: "int") -> "float":
    """The bits that it takes to describe these as pixels of this width.

    A pixel is like the one before it, or each of its bits is mostly the same in all pixels. At
    the wrong width neither holds, and the description is longer.
    """
    bits = bits[:_MOST_BITS]
    columns = [bits[at::pixel_bits] for at in range(pixel_bits)]
    changes = _choice(max(len(bits) - pixel_bits, 0), variety(bits, pixel_bits))
    return min(
        _choice(len(bits[:pixel_bits]), bits[:pixel_bits].count(1)) + changes,
        sum(_choice(len(column), column.count(1)) for column in columns),
    )


def _choice(total: "int", chosen: "int") -> "float":
    """The bits that it takes to say how many of so many are chosen, and which."""
    ways = math.lgamma(total + 2) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)
    return ways / math.log(2)
