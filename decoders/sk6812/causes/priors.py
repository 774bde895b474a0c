"""The table of causes. A new cause is a row here, and a file of its name in the row's folder.

`bits` is how unexpected the cause is: one more bit means half as likely. The figures are our
judgement of public bug reports, and decide only between causes that repair a signal equally well.
"""


class Prior:
    """A `silent` cause can show in a signal that breaks no rule, so every capture is tried for it.

    A `plain` one shows in the pulses of any one frame, and needs no second frame to be sure.
    One that is not `named` is no diagnosis: it keeps the causes that it resembles from being named,
    and its evidence is a clause that says what is odd.
    """

    def __init__(
        self,
        folder: "str",
        name: "str",
        bits: "int",
        silent: "bool" = False,
        plain: "bool" = False,
        named: "bool" = True,
    ) -> "None":
        self.folder = folder
        self.name = name
        self.bits = bits
        self.silent = silent
        self.plain = plain
        self.named = named


# Faults of DIN are undone in this order: first those that hide the others.
PRIORS = (
    Prior("volts", "inverted", 3),
    Prior("volts", "supply-sag", 3),
    Prior("volts", "ground-offset", 3),
    Prior("volts", "over-voltage", 4),
    Prior("volts", "slow-edges", 3),
    Prior("volts", "low-level", 1),
    Prior("din", "other-traffic", 4),
    Prior("din", "inverted", 3, plain=True),
    Prior("din", "idle-high", 3),
    Prior("din", "glitch", 3, plain=True),
    Prior("din", "bit-rate", 2, plain=True),
    Prior("din", "long-zero", 2, plain=True),
    Prior("din", "short-one", 2, plain=True),
    Prior("din", "lost-bits", 4, named=False),
    Prior("din", "short-reset", 2, silent=True),
    Prior("din", "restarted-frame", 4, silent=True),
    Prior("din", "byte-gap", 3),
    Prior("din", "interrupt", 2, silent=True),
    Prior("din", "underrun", 4, silent=True),
    Prior("din", "pixel-width", 2, silent=True),
    Prior("din", "stray-bits", 3),
    Prior("din", "missing-bits", 4),
    Prior("din", "odd-width", 9, named=False),
    Prior("chain", "swapped-probes", 1, plain=True),
    Prior("chain", "dead-led", 2),
    Prior("chain", "pixel-width", 2),
    Prior("chain", "wrong-hops", 2),
    Prior("chain", "faulty-led", 6),
    Prior("picture", "colour-order", 1),
    Prior("picture", "bit-order", 4),
    Prior("picture", "shifted", 4),
)

_NAMES = [prior.name for prior in PRIORS if prior.named]
CAUSE_NAMES = tuple(sorted(set(_NAMES), key=_NAMES.index))
