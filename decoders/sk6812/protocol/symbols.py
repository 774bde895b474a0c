"""Bits as bytes: one symbol for each pulse, so that a whole frame is compared at C speed.

A symbol's lowest bit is the value read. The others say how far to trust it.
"""

# A legal 0 and a legal 1 could both give this width.
AMBIGUOUS = 2
# Too long for a 0 and too short for a 1: an LED may read it either way.
BETWEEN = 4
# The capture began inside this pulse.
CUT = AMBIGUOUS | BETWEEN

_DIGITS = b"01" * 128


def to_number(symbols: "bytes") -> "int":
    """The most significant bit is the first."""
    return int(symbols.translate(_DIGITS), 2)


def first_ambiguous(symbols: "bytes | bytearray") -> "int | None":
    zero, one = symbols.find(AMBIGUOUS), symbols.find(AMBIGUOUS | 1)
    if zero < 0:
        return None if one < 0 else one
    return zero if one < 0 else min(zero, one)


def count_ambiguous(symbols: "bytes") -> "int":
    return symbols.count(AMBIGUOUS) + symbols.count(AMBIGUOUS | 1)


def first_difference(one: "bytes | bytearray", other: "bytes | bytearray") -> "int | None":
    """Where two equally long runs are first proven to differ."""
    if one == other:
        return None
    a = int.from_bytes(one, "big")
    b = int.from_bytes(other, "big")
    doubted = (a | b) >> 1 | (a | b) >> 2
    differing = (a ^ b) & ~doubted & int.from_bytes(b"\1" * len(one), "big")
    return len(one) - 1 - differing.bit_length() // 8 if differing else None
