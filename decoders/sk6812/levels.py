"""`InputLevels`: the voltages that a datasheet demands on DIN and VDD.

The figures are in the rows of `chips`, and docs/volts.md names their datasheets. Where the sheets
of one chip disagree on a limit, all figures are kept: a level is an error if it breaks every one,
and a warning if it breaks only some.
"""


class Limit:
    """The figures for one voltage limit. Each is (share of VDD, volts), and the two are added."""

    def __init__(self, *figures: "tuple[float, float]") -> "None":
        self._figures = figures

    def at(self, vdd_v: "float") -> "list[float]":
        """Return each figure in volts at this supply, rounded to 10 mV as measured levels are."""
        return [round(share * vdd_v + volts, 2) for share, volts in self._figures]


def threshold(of_vdd: "float | None" = None, volts: "float | None" = None) -> "Limit":
    """Return a limit that datasheets give as a share of VDD, in volts, or in both ways."""
    figures = [(of_vdd, 0.0)] if of_vdd else []
    return Limit(*(figures + ([(0.0, volts)] if volts else [])))


class InputLevels:
    """One chip's voltage limits. None stands for a limit that its datasheets do not state.

    `supply_v` is (least, nominal, most). `vih` is the lowest voltage that is sure to read as high,
    and `vil` the highest that is sure to read as low. `beyond_v` is how far the input may go under
    ground and over VDD, which gives its absolute limits `floor` and `ceiling`.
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
        """Return this supply, or else the nearest one that the chip allows."""
        return min(max(vdd_v, self.least_supply_v), self.most_supply_v)


def format_v(volts: "float") -> "str":
    """Format a voltage, as in `3.3 V`, `3.25 V` or `5 V`."""
    return "{:g} V".format(round(volts, 2) + 0.0)  # adding 0.0 turns -0 into 0
