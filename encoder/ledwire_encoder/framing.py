"""What some chips want before and after the pixels of every frame: a header and a trailer."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ledwire_encoder.bits import Bits, wire_bits
from ledwire_encoder.errors import EncodeError, checked_format
from sk6812 import fields
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat

# SPI bytes go to real LEDs. Where a chip drives LEDs that we know nothing of, and can push hundreds
# of mA through them, it gets its lowest current.
_USUAL = {
    fields.TM1814_HEADER: 0x20202020_DFDFDFDF,  # 22.5 mA, as WLED sends
    fields.TM1914_HEADER: 0xFFFFFF_000000,  # either input
    fields.WS2816A_V1_HEADER: 0x7FFF,  # full gain
    fields.WS2816A_V2_HEADER: 0xFFFE,
    fields.SM16825E_TRAILER: 0x0000001F,
    fields.SM16803_TRAILER: 0x0000,
    fields.SM16804_TRAILER: 0x0000,
}


@dataclass(frozen=True)
class Framing:
    """`header` and `trailer` are numbers, whose highest bit is sent first."""

    format: PixelFormat
    header: int = 0
    trailer: int = 0

    @classmethod
    def of(
        cls,
        chip: Chip,
        order: str | None,
        depth: int | None,
        header: str | None,
        trailer: str | None,
    ) -> "Framing":
        """With the user's header and trailer in hex, or else the usual ones."""
        pixels = checked_format(chip, order, depth)
        return cls(
            pixels,
            _checked(chip, "header", header, pixels.header),
            _checked(chip, "trailer", trailer, pixels.trailer),
        )

    def frame_bits(self, frames: Iterable[bytes]) -> Iterator[Bits]:
        header = _bits(self.header, self.format.header_bits)
        trailer = _bits(self.trailer, self.format.trailer_bits)
        for bits in wire_bits(frames, self.format):
            yield np.concatenate([header, bits, trailer])


def _checked(chip: Chip, name: str, text: str | None, layout: fields.FieldLayout | None) -> int:
    if text is None:
        return _USUAL[layout] if layout else 0
    if not layout:
        raise EncodeError(f"{chip.id} takes no {name}: leave it out")
    bits, usual = layout.bits, _USUAL[layout]
    digits, count = "".join(text.lower().split()).removeprefix("0x"), -(-bits // 4)
    if not re.fullmatch(f"[0-9a-f]{{{count}}}", digits) or int(digits, 16) >> bits:
        raise EncodeError(
            f"the {name} of {chip.id} has {bits} bits: "
            f"give them as {count} hex digits, as in {usual:0{count}x}"
        )
    return int(digits, 16)


def _bits(number: int, count: int) -> Bits:
    return np.array([number >> place & 1 for place in reversed(range(count))], np.uint8)
