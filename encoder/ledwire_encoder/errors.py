"""The one exception that the encoder raises on purpose, and the checks that several parts share."""

from sk6812.chips import Chip, find_chip
from sk6812.pixel_format import PixelFormat

# A time is written out as samples, so a mistyped one could fill the disk.
LONGEST_TIME_NS = 10 * 10**9


class EncodeError(ValueError):
    """What was asked for cannot be encoded. The message says why, and what to do instead."""


def checked_time(name: str, ns: float) -> float:
    if not 1 <= ns <= LONGEST_TIME_NS:
        raise EncodeError(
            f"{name} cannot last {ns:g} ns: give from 1 ns to {LONGEST_TIME_NS // 10**9} s"
        )
    return ns


def checked_chip(chip: str | Chip) -> Chip:
    try:
        return find_chip(chip) if isinstance(chip, str) else chip
    except ValueError as error:
        raise EncodeError(str(error)) from None


def checked_format(chip: Chip, order: str | None, depth: int | None) -> PixelFormat:
    try:
        return chip.format.overridden(order, depth)
    except ValueError as error:
        raise EncodeError(str(error)) from None
