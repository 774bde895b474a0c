"""The old names of `repair`."""  # TEMPORARY

from .repair import ALWAYS_CORRUPTS as GARBLES
from .repair import MAY_CORRUPT as MAY_GARBLE
from .repair import Repair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .signal import Signal

__all__ = ["GARBLES", "MAY_GARBLE", "Fit"]


class Fit(Repair):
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
        risks = [aspect] if aspect in (GARBLES, MAY_GARBLE) else (aspect or "").split()
        super().__init__(
            evidence, effect, remedy, repaired, bits, subject, risks, explains, instead_of, rest_ns
        )
        self.aspect = aspect
        self.instead_of = tuple(instead_of)
        self.bits = bits
        self.rest_ns = rest_ns
