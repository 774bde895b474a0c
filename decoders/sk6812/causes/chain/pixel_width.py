"""The LEDs keep pixels of another width than the chip's."""

from ...protocol.events import plural
from ..fit import MAY_GARBLE, Fit
from ..pixel_widths import other_widths, remedy_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    format = evidence.timing.settings.format
    for link in evidence.probes:
        for other, bits in other_widths(format):
            if link.always_kept() == link.leds * other * format.kept_pixels:
                yield Fit(
                    "Between {} and {}, every frame loses {} of {} bits, and not of {}.".format(
                        link.up,
                        link.down,
                        plural(link.leds * format.kept_pixels, "pixel"),
                        other,
                        format.bits,
                    ),
                    "the driver sends the other width, and the colours slip from LED to LED",
                    remedy_for(format.bits, other),
                    explains=("forwarding",),
                    aspect=MAY_GARBLE,
                    bits=bits,
                    subject=link.down,
                )
