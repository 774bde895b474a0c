"""Reads `--vdd`: a number of volts, or the analog channel that shows the LEDs' supply."""

import re
from typing import NamedTuple

from ledwire.errors import LedwireError, NoVoltsError
from ledwire.formats.capture import Capture, Channel
from ledwire.survey.channels import list_names

_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))\s*v?", re.IGNORECASE)
# No strip runs on more than 48 V; a larger number is likely to be in millivolts.
_MOST_V = 60


class Supply(NamedTuple):
    """The LEDs' supply. For a channel, `volts` is its upper level, when the load is light."""

    volts: float
    channel: Channel | None = None


def find_supply(vdd: str | float, capture: Capture) -> Supply:
    """Return the supply that `--vdd` gives. Raises LedwireError.

    The text is tried as a channel's name first, because scopes call their channels 1 to 4.
    """
    analog = [channel for channel in capture.channels if channel.signal in capture.analog]
    if not analog:
        raise NoVoltsError(
            "--vdd needs a capture in volts, and this one has only logic levels: "
            "leave it out, or record the line with a scope"
        )
    text = str(vdd).strip()
    for channel in capture.channels if isinstance(vdd, str) else ():
        if channel.name.strip().casefold() == text.casefold() and channel in analog:
            return Supply(capture.analog[channel.signal].high, channel)
    number = _NUMBER.fullmatch(text)
    if not number:
        raise LedwireError(
            f"bad --vdd '{vdd}': give the LEDs' supply in volts, such as 5, "
            f"or one of the analog channels {list_names(analog)}"
        )
    volts = float(number[1].replace(",", "."))
    if not 0 < volts <= _MOST_V:
        raise LedwireError(f"bad --vdd {volts:g}: give it in volts, above 0 and up to {_MOST_V}")
    return Supply(volts)
