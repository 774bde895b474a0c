"""What a cause says when it fits."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .signal import Signal

# These stand in place of an aspect, for what the outlook's table of parts cannot judge.
GARBLES = "garbled"
MAY_GARBLE = "doubt"


class Fit:
    """`evidence` and `remedy` are sentences. `effect` is a clause that holds where the fault bites.

    `aspect` names the parts of the outlook that say whether it does; None if the strip may be fine.
    `explains` are rules, beyond those of the symptoms that are gone from the `repaired` signal.
    `bits` is what the fit had to assume: n bits for a choice among 2 ** n, and less than none for
    a coincidence that it explains. The causes in `instead_of` are mere consequences of this one.

    Of fits with the same `subject`, one at most is true. `rest_ns` is the low from which on the
    driver means to end a frame, where the fit has found that out.
    """

    def __init__(
        self,
        evidence: "str",
        effect: "str",
        remedy: "str",
        explains: "Sequence[str]" = (),
        aspect: "str | None" = None,
        instead_of: "Sequence[str]" = (),
        repaired: "Signal | None" = None,
        bits: "float" = 0.0,
        subject: "str | None" = None,
        rest_ns: "float | None" = None,
    ) -> "None":
        self.evidence = evidence
        self.effect = effect
        self.remedy = remedy
        self.explains = tuple(explains)
        self.aspect = aspect
        self.instead_of = tuple(instead_of)
        self.repaired = repaired
        self.bits = bits
        self.subject = subject
        self.rest_ns = rest_ns
