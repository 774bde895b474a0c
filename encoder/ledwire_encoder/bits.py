"""Converts colours to the bits of a frame, with any header and trailer, and bits back to colours.

It uses the fields of the decoder's `PixelFormat` but none of its methods.

A colour is its channels in the order R, G, B, W, C, whatever the wire order: a byte each, or two
above 8 bits, the high byte first.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.errors import EncodeError, checked_format
from sk6812 import fields
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat

Bits = NDArray[np.uint8]

# A whole frame is kept in memory, at about 500 bytes for each LED. Sending this many takes 3 s.
MOST_LEDS = 100_000

# The default header or trailer of each chip. Our SPI bytes may be sent to real hardware, so a chip
# that can drive hundreds of mA through external LEDs is set to its lowest current.
_DEFAULT_FIELDS = {
    fields.TM1814_HEADER: 0x20202020_DFDFDFDF,  # 22.5 mA, as WLED sends
    fields.TM1914_HEADER: 0xFFFFFF_000000,  # either input
    fields.WS2816A_V1_HEADER: 0x7FFF,  # full gain
    fields.WS2816A_V2_HEADER: 0xFFFE,
    fields.SM16825E_TRAILER: 0x0000001F,
    fields.SM16803_TRAILER: 0x0000,
    fields.SM16804_TRAILER: 0x0000,
}


def wire_bits(frames: Iterable[bytes], pixels: PixelFormat) -> Iterator[Bits]:
    """Yield the bits of each frame's pixels, in wire order."""
    sources = _bit_sources(pixels)
    index = -1
    for index, frame in enumerate(frames):
        leds, spare = divmod(len(frame), pixels.size)
        if spare:
            raise EncodeError(
                f"frame {index} has {len(frame)} bytes: "
                f"give {pixels.size} for each {pixels.order} LED"
            )
        if not 1 <= leds <= MOST_LEDS:
            raise EncodeError(f"frame {index} has {leds} LEDs: give from 1 to {MOST_LEDS}")
        held = np.unpackbits(np.frombuffer(frame, np.uint8)).reshape(leds, -1)
        sent = held[:, sources]
        sent[:, sources < 0] = 0
        if np.count_nonzero(sent) != np.count_nonzero(held):
            raise EncodeError(
                f"frame {index} has a level over {pixels.full}: "
                f"these LEDs take {pixels.depth} bits a channel"
            )
        yield sent.ravel()
    if index < 0:
        raise EncodeError("there is nothing to send: give at least one frame")


def colours(bits: Bits, pixels: PixelFormat) -> NDArray[np.uint8]:
    """Return a row of colour bytes for each pixel in `bits`."""
    sources = _bit_sources(pixels)
    sent = bits.reshape(-1, pixels.bits)
    held = np.zeros((len(sent), 8 * pixels.size), np.uint8)
    held[:, sources[sources >= 0]] = sent[:, sources >= 0]
    return np.packbits(held, axis=1)


def _bit_sources(pixels: PixelFormat) -> NDArray[np.intp]:
    """Return each wire bit's index among the bits of the colour, or -1 if the bit is unused."""
    held_bits = 8 * pixels.size // len(pixels.channels)
    within = np.arange(held_bits - pixels.depth, held_bits)
    if pixels.low_nibble_first:
        within = np.roll(within, 4)
    channels = np.array([[pixels.channels.find(letter)] for letter in pixels.order])
    return np.where(channels < 0, -1, channels * held_bits + within).ravel()


@dataclass(frozen=True)
class Framing:
    """A pixel format with its `header` and `trailer`, whose highest bit is sent first."""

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
        """Use the user's header and trailer, given in hex, or else the defaults."""
        pixels = checked_format(chip, order, depth)
        return cls(
            pixels,
            _field_value(chip, "header", header, pixels.header),
            _field_value(chip, "trailer", trailer, pixels.trailer),
        )

    def frame_bits(self, frames: Iterable[bytes]) -> Iterator[Bits]:
        header = _bits_of(self.header, self.format.header_bits)
        trailer = _bits_of(self.trailer, self.format.trailer_bits)
        for bits in wire_bits(frames, self.format):
            yield np.concatenate([header, bits, trailer])


def _field_value(chip: Chip, name: str, text: str | None, layout: fields.FieldLayout | None) -> int:
    if text is None:
        return _DEFAULT_FIELDS[layout] if layout else 0
    if not layout:
        raise EncodeError(f"{chip.id} takes no {name}: leave it out")
    bits, usual = layout.bits, _DEFAULT_FIELDS[layout]
    digits, count = "".join(text.lower().split()).removeprefix("0x"), -(-bits // 4)
    if not re.fullmatch(f"[0-9a-f]{{{count}}}", digits) or int(digits, 16) >> bits:
        raise EncodeError(
            f"the {name} of {chip.id} has {bits} bits: "
            f"give them as {count} hex digits, as in {usual:0{count}x}"
        )
    return int(digits, 16)


def _bits_of(number: int, count: int) -> Bits:
    return np.array([number >> place & 1 for place in reversed(range(count))], np.uint8)
