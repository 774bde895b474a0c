"""The decoder's options: how they are declared, and what their values mean.

Numbers are declared as text. PulseView 0.4.2 holds a float option to 99.99 at most, and sigrok-cli
turns a mistyped number into 0 without a word.
"""

from ..chips import DEFAULT_CHIP, chip_ids
from ..pixel_format import DEPTHS
from ..protocol.clock import sampled_clock
from ..protocol.widths import Timing
from ..settings import Settings, check_hops

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# These are only hints for a host's menu: any order can be typed.
_ORDERS = ("default", "GRB", "RGB", "BRG", "RBG", "GBR", "BGR", "GRBW", "RGBW", "WRGB", "RWGB")
_ORDERS_WITH_C = ("GRBWC", "GRBCW", "RGBWC", "RGBCW")
_DEPTHS = ("default",) + tuple(map(str, DEPTHS))
_NO_YES = ("no", "yes")

DECLARATIONS = (
    {"id": "chip", "desc": "Chip", "default": DEFAULT_CHIP, "values": tuple(chip_ids())},
    {
        "id": "order",
        "desc": "Colour order on the wire",
        "default": "default",
        "values": _ORDERS + _ORDERS_WITH_C,
    },
    {"id": "hops", "desc": "LEDs between DIN and DOUT", "default": 1},
    {"id": "threshold", "desc": "Shortest high that is a 1 (ns)", "default": "auto"},
    {"id": "latch", "desc": "Shortest low that ends a frame (us)", "default": "auto"},
    {"id": "resolution", "desc": "Sample period before export (ns)", "default": "auto"},
    {"id": "invert", "desc": "The signal is inverted", "default": "no", "values": _NO_YES},
    {"id": "reshaped", "desc": "DIN is an LED's output", "default": "no", "values": _NO_YES},
    {"id": "depth", "desc": "Bits of one colour", "default": "default", "values": _DEPTHS},
    {"id": "leds", "desc": "LEDs that every frame must have", "default": "any"},
    {"id": "limits", "desc": "Your own limits in ns, as in t0h=250-350", "default": "none"},
)


class DecoderOptions:
    """Checks and converts the option values that a host passes on. Raises ValueError."""

    def __init__(self, values: "Any") -> "None":
        self.hops = check_hops(_number(values, "hops") or 0)
        self._resolution_ns = _number(values, "resolution")
        self._settings = Settings(
            values["chip"],
            values["order"],
            _number(values, "threshold"),
            _number(values, "latch"),
            _flag(values, "reshaped"),
            _count(values, "depth", "default", 16),
            _count(values, "leds", "any", 60),
            [] if str(values["limits"]).strip().lower() == "none" else [str(values["limits"])],
        )
        # What a pin reads during a pulse.
        self.high = int(_flag(values, "invert") == self._settings.format.idle_high)

    def timing(self, samplerate: "float | None", first_sample: "int" = 0) -> "Timing":
        if not samplerate or samplerate < 0:
            raise ValueError(
                "the capture has no sample rate: give one when you import it, as in "
                "-I csv:samplerate=24000000"
            )
        return Timing(self._settings, sampled_clock(samplerate, self._resolution_ns, first_sample))


def _flag(values: "Any", name: "str") -> "bool":
    word = str(values[name]).strip().lower()
    if word not in _NO_YES:
        raise ValueError("bad {} '{}': say no or yes".format(name, values[name]))
    return word == "yes"


def _count(values: "Any", name: "str", default: "str", example: "int") -> "int | None":
    word = str(values[name]).strip().lower()
    if word in ("", "auto", default):
        return None
    try:
        return int(word)
    except ValueError:
        raise ValueError(
            "bad {} '{}': give a whole number, such as {}".format(name, values[name], example)
        ) from None


def _number(values: "Any", name: "str") -> "float | None":
    """Return the option's number, or None for `auto` and for 0."""
    word = str(values[name]).strip().lower()
    try:
        number = 0.0 if word in ("", "auto") else float(word)
    except ValueError:
        number = float("nan")
    if not 0 <= number < 1e12:
        raise ValueError("bad {} '{}': give a positive number".format(name, values[name]))
    return number or None
