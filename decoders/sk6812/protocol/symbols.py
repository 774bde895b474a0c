"""Bits as bytes: one symbol for each pulse, so that a whole frame is compared at C speed.

A symbol's lowest bit is the value read. The others say how far to trust it.
"""

import operator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# A legal 0 and a legal 1 could both give this width.
AMBIGUOUS = 2
# Too long for a 0 and too short for a 1: an LED may read it either way.
BETWEEN = 4
# The capture began inside this pulse.
CUT = AMBIGUOUS | BETWEEN

_DIGITS = b"01" * 128


def to_bytes(symbols: "bytes") -> "bytes":
    """Eight symbols to a byte, the most significant first."""
    return int(symbols.translate(_DIGITS), 2).to_bytes(len(symbols) // 8, "big")


def colour_sorter(order: "str") -> "Callable[[bytes], bytes]":
    """A function from pixels' bytes on the wire to their red, green, blue and perhaps white."""
    size = len(order)
    positions = [order.index(letter) for letter in "RGBW"[:size]]
    of_one_pixel = operator.itemgetter(*positions)

    def sort(wire: "bytes") -> "bytes":
        if len(wire) == size:
            return bytes(of_one_pixel(wire))
        colours = bytearray(wire)
        for colour, position in enumerate(positions):
            colours[colour::size] = wire[position::size]
        return bytes(colours)

    return sort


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
