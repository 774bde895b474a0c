"""Headers and trailers: the bits before or after a frame's pixels that configure a chip."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence


class FieldSpec:
    """One named field of a header or trailer. `describe` turns its number into text."""

    def __init__(self, name: "str", bits: "int", describe: "Callable[[int], str]") -> "None":
        self.name = name
        self.bits = bits
        self.describe = describe


class FieldLayout:
    """The fields of a header, a trailer or a command, in the order in which they are sent.

    If it is `checked`, its second half must be the first half inverted. If `sync` is given, the
    first field must hold that number.
    """

    def __init__(
        self, fields: "Sequence[FieldSpec]", checked: "bool" = False, sync: "int | None" = None
    ) -> "None":
        self.fields = fields
        self.checked = checked
        self.sync = sync
        self.bits = sum(field.bits for field in fields)

    def numbers(self, word: "int") -> "list[int]":
        """Split a number made of all the bits into each field's number."""
        numbers, left = [], self.bits
        for field in self.fields:
            left -= field.bits
            numbers.append(word >> left & (1 << field.bits) - 1)
        return numbers

    def problem(self, word: "int") -> "str | None":
        """Return why a chip would reject these bits, or None if it accepts them."""
        half = self.bits // 2
        first, second = divmod(word, 1 << half)
        if self.checked and first + second != (1 << half) - 1:
            text = "its first half, {0:0{2}x}, is not the inverse of its second half, {1:0{2}x}"
            return text.format(first, second, half // 4)
        if self.sync is not None and self.numbers(word)[0] != self.sync:
            return "it starts with {:04x}, not {:04x}".format(self.numbers(word)[0], self.sync)
        return None

    def may_end_with(self, word: "int", bits: "int") -> "bool":
        """Return whether a `checked` layout can end with these `bits`, which are at least half."""
        half = self.bits // 2
        second = word % (1 << half)
        whole = ~second % (1 << half) << half | second
        return not self.problem(whole) and (whole ^ word) % (1 << bits) == 0


def _raw(name: "str", bits: "int") -> "FieldSpec":
    digits = "{{:0{}x}}".format(bits // 4) if bits % 4 == 0 else "{{:0{}b}}".format(bits)
    return FieldSpec(name, bits, digits.format)


def _gains(channels: "str", bits: "int") -> "list[FieldSpec]":
    describe = "{{}} of {}".format((1 << bits) - 1).format
    return [FieldSpec(channel + " gain", bits, describe) for channel in channels]


def _tm1814_current(byte: "int") -> "str":
    return "{:g} mA".format(6.5 + (byte & 0x3F) / 2)


def _tm1829_current(number: "int") -> "str":
    return "{} mA".format(10 + number)


def _tm1914_mode(byte: "int") -> "str":
    # The datasheet and NeoPixelBus disagree on which input f5 and fa choose.
    meaning = {0xFF: "either input", 0xF5: "one input only", 0xFA: "one input only"}
    return "{:02x} ({})".format(byte, meaning.get(byte, "not a known mode"))


def _sm16825e_mode(number: "int") -> "str":
    return {0: "run", 2: "standby"}.get(number, "{:02b}".format(number))


TM1814_HEADER = FieldLayout(
    [FieldSpec(channel + " current", 8, _tm1814_current) for channel in "WRGB"]
    + [_raw("check", 32)],
    checked=True,
)
TM1914_HEADER = FieldLayout(
    [_raw("sync", 16), FieldSpec("mode", 8, _tm1914_mode), _raw("check", 24)],
    checked=True,
    sync=0xFFFF,
)
WS2816A_V1_HEADER = FieldLayout(_gains("GRB", 5))
WS2816A_V2_HEADER = FieldLayout(_gains("GRB", 5) + [_raw("spare", 1)])
SM16825E_TRAILER = FieldLayout(
    _gains("RGBWC", 5) + [FieldSpec("mode", 2, _sm16825e_mode), _raw("end", 5)]
)
SM16803_TRAILER = FieldLayout([_raw("spare", 4)] + _gains("RGB", 4))
SM16804_TRAILER = FieldLayout(_gains("RGBW", 4))
# This is sent in place of a pixel, so no colour of a TM1829 can start with ff.
TM1829_COMMAND = FieldLayout(
    [_raw("sync", 8)]
    + [FieldSpec(channel + " current", 5, _tm1829_current) for channel in "RGB"]
    + [_raw("test", 1)],
    sync=0xFF,
)
