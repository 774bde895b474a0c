"""The frame that the rig's firmware repeats, which `--rig` expects in a recording.

The firmware is captures/rig/rig.c. That file is not installed, so its pattern is repeated here.
"""

from ledwire.errors import LedwireError
from sk6812.pixel_format import PixelFormat

_PATTERN = "ff000000 00ff0000 0000ff00 000000ff 55aa0f33 aa5570cc 12345678 80018101"
# The rig sends the pattern on two pins, in these formats.
_PINS = (PixelFormat("GRB"), PixelFormat("GRBW"))


def pin_for(taken: PixelFormat) -> PixelFormat:
    """Return the format of the rig's pin whose pixels are as wide as these. Raises LedwireError."""
    sent = next((pin for pin in _PINS if pin.bits == taken.bits), None)
    if sent is None or taken.idle_high or taken.header_bits or taken.trailer_bits:
        raise LedwireError(
            "the rig sends plain GRB and GRBW, which this chip does not take: "
            "use your own firmware, and give its frames with --expect"
        )
    return sent


def rig_frame(taken: PixelFormat) -> list[str]:
    """Return the colours that LEDs of this format show when the rig drives them."""
    sent = pin_for(taken)
    colours = b"".join(sent.parse(colour[: sent.digits]) for colour in _PATTERN.split())
    return taken.texts(taken.from_wire(sent.to_wire(colours)))
