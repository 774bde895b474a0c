"""Colours to the bits of a frame, and back. Only the pixel format's facts are used, not its code.

A colour is its channels in the order R, G, B, W, C, whatever the wire order: a byte each, or two
above 8 bits, the high byte first.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.errors import EncodeError
from sk6812.pixel_format import PixelFormat

Bits = NDArray[np.uint8]

# A frame is held whole, at some 500 bytes an LED. This many take three seconds to send.
MOST_LEDS = 100_000


def wire_bits(frames: Iterable[bytes], pixels: PixelFormat) -> Iterator[Bits]:
    """The bits of each frame's pixels, as they are sent."""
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
    """A row of bytes for each pixel in `bits`."""
    sources = _bit_sources(pixels)
    sent = bits.reshape(-1, pixels.bits)
    held = np.zeros((len(sent), 8 * pixels.size), np.uint8)
    held[:, sources[sources >= 0]] = sent[:, sources >= 0]
    return np.packbits(held, axis=1)


def _bit_sources(pixels: PixelFormat) -> NDArray[np.intp]:
    """For each bit of a pixel on the wire, its place in the colour; -1 if it lights nothing."""
    held_bits = 8 * pixels.size // len(pixels.channels)
    within = np.arange(held_bits - pixels.depth, held_bits)
    if pixels.low_nibble_first:
        within = np.roll(within, 4)
    channels = np.array([[pixels.channels.find(letter)] for letter in pixels.order])
    return np.where(channels < 0, -1, channels * held_bits + within).ravel()
