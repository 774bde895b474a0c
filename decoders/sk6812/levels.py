"""The volts that each datasheet demands on DIN and VDD. docs/volts.md names the sheets.

Where the sheets of a chip give several figures for one limit, all are kept: a level is wrong if
it breaks every one, and in doubt if it breaks the strictest.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chips import Chip


class Limit:
    """The figures for one limit. Each is (share of VDD, volts), and the two are added."""

    def __init__(self, *figures: "tuple[float, float]") -> "None":
        self._figures = figures

    def at(self, vdd_v: "float") -> "list[float]":
        """In volts, to the 10 mV in which levels are measured."""
        return [round(share * vdd_v + volts, 2) for share, volts in self._figures]


class InputLevels:
    """One row of the table. None stands for a limit that the sheets do not state.

    `supply_v` is (least, nominal, most). `floor` and `ceiling` are the input's absolute limits.
    """

    def __init__(
        self,
        supply_v: "tuple[float, float, float]",
        vih: "Limit | None" = None,
        vil: "Limit | None" = None,
        beyond_v: "tuple[float, float] | None" = None,
    ) -> "None":
        self.least_supply_v, self.nominal_supply_v, self.most_supply_v = supply_v
        self.vih = vih
        self.vil = vil
        self.floor = Limit((0, -beyond_v[0])) if beyond_v else None
        self.ceiling = Limit((1, beyond_v[1])) if beyond_v else None

    def legal_supply_v(self, vdd_v: "float") -> "float":
        """This supply, or the nearest that the chip allows."""
        return min(max(vdd_v, self.least_supply_v), self.most_supply_v)


def _limit(share: "float | None" = None, volts: "float | None" = None) -> "Limit":
    figures = [(share, 0.0)] if share else []
    return Limit(*(figures + ([(0.0, volts)] if volts else [])))


_OPSCO_SUPPLY = (3.7, 5, 5.5)
# These two sheets each print one pair of thresholds in section 10 and another in section 11.
_TWO_MINDED = InputLevels(_OPSCO_SUPPLY, _limit(0.7, 2.7), _limit(0.3, 1.8), (0.5, 0.5))
_CLASSIC = InputLevels((3.5, 5, 5.5), _limit(volts=3.4), _limit(volts=1.6), (0.5, 0.5))
_V5 = InputLevels((3.7, 5, 5.3), _limit(volts=2.7), _limit(volts=0.7), (0.3, 0.7))

# supply, VIH, VIL[, how far the input may go under ground and over VDD]
LEVELS = {
    # The strictest and the loosest figures of the four sheets for 5 V.
    "sk6812": InputLevels(_OPSCO_SUPPLY, _limit(0.7, 2.6), _limit(0.3, 1.8), (0.5, 0.5)),
    "skc6812mini-rv-000": InputLevels(_OPSCO_SUPPLY, _limit(0.65), _limit(0.3)),
    "skc6812mini-rv": _TWO_MINDED,
    "skc6805mini-rva": InputLevels(_OPSCO_SUPPLY, _limit(volts=2.6), _limit(volts=1.7)),
    # Chips for 12 V read their input against an inner 5 V, so nothing follows their supply.
    "sk6812hv": InputLevels((9, 12, 14), _limit(volts=2.3), _limit(volts=1.9)),
    "ws2815": InputLevels((9.5, 12, 13.5), _limit(volts=3.5), _limit(volts=1.5)),
    "skc6812rgbx": _TWO_MINDED,
    "sk6812-classic": _CLASSIC,
    "sk6812rgbw-classic": _CLASSIC,
    "ws2812": InputLevels((4.5, 5, 5.5), _limit(0.7), _limit(0.3), (0.5, 0.5)),
    "ws2812b": InputLevels((3.5, 5, 5.3), _limit(0.7), _limit(0.3), (0.5, 0.5)),
    "ws2812b-v5": _V5,
    "ws2812c": _V5,
    "ws2813": InputLevels((4.5, 5, 5.5), _limit(0.7), _limit(0.3)),
    "pl9823": InputLevels((4.5, 5, 6)),
}


def levels_of(chip: "Chip") -> "InputLevels | None":
    return LEVELS.get(chip.id)


def format_v(volts: "float") -> "str":
    """`3.3 V`, `3.25 V`, `5 V`."""
    return "{:g} V".format(round(volts, 2) + 0.0)
