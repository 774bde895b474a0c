"""What the outlook and the causes know of an analog capture. No sigrok host gives a decoder one."""

from ...protocol.events import ERROR


class Breach:
    """A level, or for `slow-edge` the edges, against a limit. `clause` says it in a few words.

    It is `over` the limit or under it, and `steady` unless only peaks are. An `assumed` one would
    go away at another legal supply, and none was given. A `fatal` one no LED can read.
    """

    def __init__(
        self,
        rule: "str",
        severity: "str",
        channel: "str",
        clause: "str",
        over: "bool" = False,
        steady: "bool" = True,
        assumed: "bool" = False,
        fatal: "bool" = False,
    ) -> "None":
        self.rule = rule
        self.severity = severity
        self.channel = channel
        self.clause = clause
        self.over = over
        self.steady = steady
        self.assumed = assumed
        self.fatal = fatal


class Volts:
    """The breaches on all lines of a lane, DIN's first, and DIN's own figures.

    `judged` is false if DIN's levels could not be held to any limit. `zero_ns` and `one_ns` are
    (shortest, longest) for a threshold between VIL and VIH, or None where the edges are too fast
    to matter.
    """

    def __init__(
        self,
        breaches: "list[Breach]",
        judged: "bool",
        zero_ns: "tuple[float, float] | None" = None,
        one_ns: "tuple[float, float] | None" = None,
    ) -> "None":
        self.breaches = breaches
        self.judged = judged
        self.zero_ns = zero_ns
        self.one_ns = one_ns

    def under(self, rule: "str") -> "list[Breach]":
        """Errors first."""
        found = [breach for breach in self.breaches if breach.rule == rule]
        return sorted(found, key=lambda breach: breach.severity != ERROR)
