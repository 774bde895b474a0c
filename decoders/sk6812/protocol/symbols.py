"""Bits as bytes. Each pulse is one byte, called a symbol, so whole frames are compared at C speed.

A symbol's lowest bit is the value that was read. The flags above it say how reliable that is.
"""

# A legal 0 and a legal 1 could both have been sampled as this width.
AMBIGUOUS = 2
# The high is too long for a 0 and too short for a 1, so an LED may read it either way.
BETWEEN = 4
# The capture began inside this pulse.
CUT = AMBIGUOUS | BETWEEN

_DIGITS = b"01" * 128


def symbol_of(high: "int", shortest_one: "int", no_one: "int", no_zero: "int") -> "int":
    """Return the symbol of a high. All arguments are in ticks.

    A high up to `no_one` is too short for a legal 1, and one from `no_zero` on is too long for a
    legal 0.
    """
    symbol = int(high >= shortest_one)
    if no_one < high < no_zero:
        return symbol | AMBIGUOUS
    return symbol | BETWEEN if no_zero <= high <= no_one else symbol


def to_number(symbols: "bytes") -> "int":
    """Return the number that these bits spell, the most significant first."""
    return int(symbols.translate(_DIGITS), 2)


def first_ambiguous(symbols: "bytes | bytearray") -> "int | None":
    zero, one = symbols.find(AMBIGUOUS), symbols.find(AMBIGUOUS | 1)
    if zero < 0:
        return None if one < 0 else one
    return zero if one < 0 else min(zero, one)


def count_ambiguous(symbols: "bytes") -> "int":
    return symbols.count(AMBIGUOUS) + symbols.count(AMBIGUOUS | 1)


def first_difference(one: "bytes | bytearray", other: "bytes | bytearray") -> "int | None":
    """Return the first index at which two equally long sequences differ, and neither has a flag."""
    if one == other:
        return None
    a = int.from_bytes(one, "big")
    b = int.from_bytes(other, "big")
    flagged = (a | b) >> 1 | (a | b) >> 2
    differing = (a ^ b) & ~flagged & int.from_bytes(b"\1" * len(one), "big")
    return len(one) - 1 - differing.bit_length() // 8 if differing else None
