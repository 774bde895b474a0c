"""How a chip's pixels are sent, and how their colours are stored and written as text.

This is the one place that knows a pixel's width. A colour is stored as its channels in the order
R, G, B, W, C, whatever the order on the wire. A channel takes one byte, or two above 8 bits with
the high byte first. As text, a colour is the same channels in hex, with four bits to a digit.
"""

import binascii
import operator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .fields import FieldLayout

CHANNELS = "RGBWC"
# In a colour order, this letter stands for a channel that is sent but lights nothing.
UNUSED = "X"
DEPTHS = (8, 12, 16)
_CHANNEL_NAMES = {"R": "red", "G": "green", "B": "blue", "W": "white", "C": "cool white"}

_BINARY_DIGITS = b"01" * 128
_BIT_VALUES = bytes.maketrans(b"01", b"\0\1")
_HEX_DIGITS = frozenset("0123456789abcdefABCDEF")


def pack_bits(bits: "bytes") -> "bytes":
    """Pack the lowest bit of each byte into bytes, the most significant bit first."""
    return int(bits.translate(_BINARY_DIGITS), 2).to_bytes(len(bits) // 8, "big")


class PixelFormat:
    """A chip's colour order, depth and idle level, and any bits that it takes besides pixels.

    A pixel has `bits` on the wire, `size` bytes when stored, and `digits` as text. `full` is a
    channel's highest level. Each chip keeps `kept_bits` of a frame and passes on the rest. A
    `header` comes before a frame's pixels, a `trailer` after them, and a `command` in place of one.
    """

    def __init__(
        self,
        order: "str",
        depth: "int" = 8,
        idle_high: "bool" = False,
        header: "FieldLayout | None" = None,
        trailer: "FieldLayout | None" = None,
        command: "FieldLayout | None" = None,
        kept_pixels: "int" = 1,
        low_nibble_first: "bool" = False,
    ) -> "None":
        self.order = order
        self.channels = "".join(letter for letter in CHANNELS if letter in order)
        self.depth = depth
        self.idle_high = idle_high
        # For messages: the line's level during the pulse that carries a bit, and between pulses.
        self.active_level, self.idle_level = ("low", "high") if idle_high else ("high", "low")
        self.header = header
        self.trailer = trailer
        self.command = command
        self.header_bits = header.bits if header else 0
        self.trailer_bits = trailer.bits if trailer else 0
        self.kept_pixels = kept_pixels
        self.low_nibble_first = low_nibble_first
        self.full = (1 << depth) - 1
        self.bits = depth * len(order)
        self.kept_bits = self.bits * kept_pixels
        self._channel_size = (depth + 7) // 8
        self.size = self._channel_size * len(self.channels)
        self.digits = depth // 4 * len(self.channels)

        # For each byte of a colour, its place among the bytes of a pixel in the wire's order.
        self._places = [
            order.index(letter) * self._channel_size + byte
            for letter in self.channels
            for byte in range(self._channel_size)
        ]
        self._of_one_pixel = operator.itemgetter(*self._places)
        self._wire_size = self._channel_size * len(order)
        # For each bit of a channel on the wire, its place among the bits of the stored channel.
        held = list(range(8 * self._channel_size - depth, 8 * self._channel_size))
        self._bit_places = held[-4:] + held[:-4] if low_nibble_first else held
        self._in_bytes = depth % 8 == 0 and not low_nibble_first

    def __repr__(self) -> "str":
        return "<PixelFormat {} of {} bits>".format(self.order, self.depth)

    def overridden(self, order: "str | None" = None, depth: "int | None" = None) -> "PixelFormat":
        """Return this format with the user's order and depth, if given. Raises ValueError."""
        letters = (order or "").strip().upper()
        if letters in ("", "DEFAULT"):
            letters = self.order
        lit = sorted(letters.replace(UNUSED, "", self.order.count(UNUSED)))
        if lit not in [sorted(CHANNELS[:count]) for count in (3, 4, 5)]:
            raise ValueError(
                "bad order '{}': give the letters R, G and B in the order in which they are sent, "
                "with W for white and C for cool white, as in GRB, GRBW or RGBWC".format(order)
            )
        if depth is not None and depth not in DEPTHS:
            raise ValueError(
                "bad depth {!r}: give the bits of one colour, which are 8, 12 or 16".format(depth)
            )
        depth = int(depth or self.depth)
        if depth * len(letters) <= self.trailer_bits:
            raise ValueError(
                "this chip's trailer of {} bits could not be told from a pixel of {} bits: "
                "keep its depth of {}".format(self.trailer_bits, depth * len(letters), self.depth)
            )
        return PixelFormat(
            letters,
            depth,
            self.idle_high,
            self.header,
            self.trailer,
            self.command if depth * len(letters) == self.bits else None,
            self.kept_pixels,
            self.low_nibble_first and depth == self.depth,
        )

    def from_wire(self, bits: "bytes", pack: "Callable[[bytes], bytes]" = pack_bits) -> "bytes":
        """Return the colours of whole pixels, given one byte for each of their bits."""
        if not self._in_bytes:
            step = 8 * self._channel_size
            held = bytearray(len(bits) // self.depth * step)
            for sent, place in enumerate(self._bit_places):
                held[place::step] = bits[sent :: self.depth]
            bits = bytes(held)
        wire = pack(bits)
        if len(wire) == self._wire_size:
            return bytes(self._of_one_pixel(wire))
        colours = bytearray(len(wire) // self._wire_size * self.size)
        for byte, place in enumerate(self._places):
            colours[byte :: self.size] = wire[place :: self._wire_size]
        return bytes(colours)

    def to_wire(self, colours: "bytes") -> "bytes":
        """Return the bits that send these colours, as a byte of 0 or 1 each."""
        wire = bytearray(len(colours) // self.size * self._wire_size)
        for byte, place in enumerate(self._places):
            wire[place :: self._wire_size] = colours[byte :: self.size]
        # The leading 1 keeps the leading zeros.
        held = bin(int.from_bytes(b"\1" + wire, "big"))[3:].encode().translate(_BIT_VALUES)
        if self._in_bytes:
            return held
        step = 8 * self._channel_size
        bits = bytearray(len(held) // step * self.depth)
        for sent, place in enumerate(self._bit_places):
            bits[sent :: self.depth] = held[place::step]
        return bytes(bits)

    def text(self, colour: "bytes") -> "str":
        """Return one colour's text, without a #."""
        return (self._hex(colour) if self.depth == 12 else binascii.hexlify(colour)).decode()

    def texts(self, colours: "bytes") -> "list[str]":
        """Return each colour's text, without a #."""
        digits = self._hex(colours).decode()
        return [digits[at : at + self.digits] for at in range(0, len(digits), self.digits)]

    def joined(self, colours: "bytes", separator: "str") -> "str":
        """Return `separator.join(self.texts(colours))`, without making a string for each colour."""
        digits, gap = self._hex(colours), separator.encode()
        step = self.digits + len(gap)
        text = bytearray(bytes(self.digits) + gap) * (len(digits) // self.digits)
        for digit in range(self.digits):
            text[digit::step] = digits[digit :: self.digits]
        return text[: len(text) - len(gap)].decode()

    def parse(self, text: "str") -> "bytes":
        """Return the colour with this text, with or without a #. Raises ValueError."""
        digits = text[1:] if text.startswith("#") else text
        if len(digits) != self.digits or not _HEX_DIGITS.issuperset(digits):
            raise ValueError(
                "bad colour '{}': give {} hex digits for {}, as in {} for red".format(
                    text,
                    self.digits,
                    self.channels,
                    ("f" * (self.depth // 4)).ljust(self.digits, "0"),
                )
            )
        if self.depth == 12:
            digits = "".join("0" + digits[at : at + 3] for at in range(0, len(digits), 3))
        return bytes.fromhex(digits)

    def name_bit(self, bit: "int") -> "str":
        """Return what a pixel's n-th bit on the wire is, as in `green bit 7` for the first."""
        channel, sent = divmod(bit, self.depth)
        weight = 8 * self._channel_size - 1 - self._bit_places[sent]
        return "{} bit {}".format(_CHANNEL_NAMES.get(self.order[channel], "unused"), weight)

    def levels(self, colour: "bytes") -> "tuple[int, ...]":
        """Return each channel's level, from 0 to `full`."""
        if self._channel_size == 1:
            return tuple(colour)
        return tuple(colour[at] << 8 | colour[at + 1] for at in range(0, len(colour), 2))

    def _hex(self, colours: "bytes") -> "bytes":
        digits = binascii.hexlify(colours)
        if self.depth == 12:
            trimmed = bytearray(digits)
            del trimmed[::4]
            return bytes(trimmed)
        return digits
