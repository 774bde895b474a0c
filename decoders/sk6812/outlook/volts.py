"""What the outlook and the causes are told about an analog capture.

`ledwire.volts` fills these in. A sigrok host never gives voltages to a decoder.
"""


class Breach:
    """A rule of voltage that is broken on `channel`, and the `cause` that it points to.

    `summary` is for a report's first line, `clause` gives all the figures, and `risk` says what
    they mean for the LED. The breach is `steady` unless only peaks or dips break the limit, and
    `fatal` if no LED can read such a level. It is `assumed` if it rests on a supply voltage that
    the user did not give.
    """

    def __init__(
        self,
        rule: "str",
        severity: "str",
        channel: "str",
        cause: "str",
        summary: "str",
        clause: "str",
        risk: "str",
        steady: "bool" = True,
        fatal: "bool" = False,
        assumed: "bool" = False,
    ) -> "None":
        self.rule = rule
        self.severity = severity
        self.channel = channel
        self.cause = cause
        self.summary = summary
        self.clause = clause
        self.risk = risk
        self.steady = steady
        self.fatal = fatal
        self.assumed = assumed


class SlowEdges:
    """What slow edges do to DIN's high times.

    `text` is a clause with the rise and fall times, and `edge_ns` is the longer of the two.
    `zero_ns` and `one_ns` are the (shortest, longest) high that an LED sees, depending on where
    its threshold lies. The highs were measured `stretch_ns` longer than the driver made them.
    """

    def __init__(
        self,
        text: "str",
        edge_ns: "float",
        zero_ns: "tuple[float, float] | None",
        one_ns: "tuple[float, float] | None",
        stretch_ns: "float",
    ) -> "None":
        self.text = text
        self.edge_ns = edge_ns
        self.zero_ns = zero_ns
        self.one_ns = one_ns
        self.stretch_ns = stretch_ns


class AnalogEvidence:
    """The `breaches` on all lines of a lane, with DIN's first.

    `judged` is false if DIN's levels could not be compared with the limits. `slow_edges` is None
    if its edges are too fast to matter. DIN is `upside_down` if it swings from 0 V downwards,
    which only the scope can have caused.
    """

    def __init__(
        self,
        breaches: "list[Breach]",
        judged: "bool",
        slow_edges: "SlowEdges | None",
        upside_down: "bool",
    ) -> "None":
        self.breaches = breaches
        self.judged = judged
        self.slow_edges = slow_edges
        self.upside_down = upside_down
