"""What the outlook and the causes know of an analog capture. No sigrok host gives a decoder one."""


class Shape:
    """One line's steady low and its extremes.

    It is `slow` if its edges can change a width, and `climbing` if no high lasts until it settles.
    """

    def __init__(
        self, low_v: "float", peak_v: "float", trough_v: "float", slow: "bool", climbing: "bool"
    ) -> "None":
        self.low_v = low_v
        self.peak_v = peak_v
        self.trough_v = trough_v
        self.slow = slow
        self.climbing = climbing


class Breach:
    """A broken rule of volts, on a line of this `shape`.

    `clause` gives the figures, and `risk` says in a few words what they mean for the LED.

    A level of `volts` is beyond `limit_v`, and `steady` unless only peaks or dips are. A `fatal`
    one no LED can read. Under `slow-edge` there is no level.
    """

    def __init__(
        self,
        rule: "str",
        severity: "str",
        channel: "str",
        clause: "str",
        risk: "str",
        shape: "Shape | None" = None,
        volts: "float" = 0.0,
        limit_v: "float" = 0.0,
        steady: "bool" = True,
        fatal: "bool" = False,
    ) -> "None":
        self.rule = rule
        self.severity = severity
        self.channel = channel
        self.clause = clause
        self.risk = risk
        self.shape = shape
        self.volts = volts
        self.limit_v = limit_v
        self.steady = steady
        self.fatal = fatal

    @property
    def over(self) -> "bool":
        return self.volts > self.limit_v


class Widths:
    """What slow edges make of DIN's highs. `edges` is a clause that gives their times.

    `zero_ns` and `one_ns` are (shortest, longest) for a threshold between VIL and VIH. The highs
    were measured `stretch_ns` longer than the driver made them.
    """

    def __init__(
        self,
        edges: "str",
        zero_ns: "tuple[float, float] | None",
        one_ns: "tuple[float, float] | None",
        stretch_ns: "float",
    ) -> "None":
        self.edges = edges
        self.zero_ns = zero_ns
        self.one_ns = one_ns
        self.stretch_ns = stretch_ns


class Volts:
    """The breaches on all lines of a lane, DIN's first.

    `judged` is false if DIN's levels could not be held to the limits. `widths` is None where its
    edges are too fast to matter. `supply_v` is the supply under a light load, if that is known.
    DIN is `upside_down` if it swings from 0 V downwards, which only the scope can have done.
    """

    def __init__(
        self,
        breaches: "list[Breach]",
        judged: "bool",
        widths: "Widths | None",
        supply_v: "float | None",
        upside_down: "bool" = False,
    ) -> "None":
        self.breaches = breaches
        self.judged = judged
        self.widths = widths
        self.supply_v = supply_v
        self.upside_down = upside_down
