"""The probe is another number of LEDs down the strip than was said."""

from ...protocol.events import plural
from ..fit import Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    kept_bits = evidence.timing.settings.format.kept_bits
    hops = 0
    for link in evidence.probes:
        kept = link.always_kept()
        leds = link.leds if kept is None or kept < 0 or kept % kept_bits else kept // kept_bits
        hops += leds
        if leds == link.leds:
            continue
        remedy = "Say where the probe is, as in --dout {}@{}, or with the decoder's option hops."
        yield Fit(
            "Between {} and {}, every frame loses the bits of {}, and not of {}.".format(
                link.up, link.down, plural(leds, "LED"), link.leds
            ),
            "the strip itself may be fine",
            (
                remedy.format(link.down, hops)
                + " If it is where you said, count the LEDs that light."
            )
            if leds
            else "Both clips are on one wire: move the second to the LED's output. If it is there, "
            "look for a solder bridge across the LED.",
            explains=("forwarding",),
            subject=link.down,
        )
