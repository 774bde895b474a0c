"""Which cause each breach belongs to, and what the five have in common.

One fault can break several limits: a ground that is 2 V off lifts the lows over VIL, and the
highs over the supply. So a breach goes to the cause whose undoing would mend it.
"""

from ...protocol.events import ERROR
from ..fit import Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..evidence import Evidence
    from .measured import Breach

# A driver's own low, and a scope's offset, are nearer to 0 V than this.
_OFF_GROUND_V = 0.3


def breaches_of(cause: "str", evidence: "Evidence") -> "list[Breach]":
    """Errors first."""
    breaches = evidence.volts.breaches if evidence.volts else []
    own = [breach for breach in breaches if _cause_of(breach, evidence) == cause]
    return sorted(own, key=lambda breach: breach.severity != ERROR)


def fit_of(
    breaches: "Sequence[Breach]", evidence: "Evidence", effect: "str", remedy: "str"
) -> "Fit":
    """The LED that has such a line for its input, or such a supply, is not to blame for failing."""
    rules = sorted({breach.rule for breach in breaches})
    upset = [
        breach
        for breach in breaches
        for link in evidence.links
        if link.failing and (breach.rule == "supply" or breach.channel == link.up)
    ]
    is_sure = any(breach.severity == ERROR for breach in upset)
    seen = "; ".join(breach.clause for breach in breaches if breach.channel == breaches[0].channel)
    return Fit(
        "T" + seen[1:] + "." if seen.startswith("the ") else seen + ".",
        effect,
        remedy,
        explains=rules + ["forwarding"] * bool(upset),
        aspect=" ".join(rules),
        instead_of=("dead-led", "faulty-led") if is_sure else (),
    )


def _cause_of(breach: "Breach", evidence: "Evidence") -> "str":
    if breach.rule == "supply":
        return "over-voltage" if breach.over else "supply-sag"
    shape = breach.shape
    if shape is None:
        return "slow-edges"
    if not breach.steady:
        return "over-voltage"
    grounded_v = breach.volts - shape.low_v
    is_offset = abs(shape.low_v) >= _OFF_GROUND_V
    if breach.rule == "vih":
        if is_offset and grounded_v >= breach.limit_v:
            return "ground-offset"
        needs_time = shape.climbing or (shape.slow and shape.peak_v >= breach.limit_v)
        return "slow-edges" if needs_time else "low-level"
    if breach.rule == "vil":
        return "slow-edges" if shape.slow and shape.trough_v < _OFF_GROUND_V else "ground-offset"
    if not breach.over or (is_offset and grounded_v <= breach.limit_v):
        return "ground-offset"
    return "supply-sag" if _fits_a_sound_supply(breach.volts, evidence) else "over-voltage"


def _fits_a_sound_supply(high_v: "float", evidence: "Evidence") -> "bool":
    levels, volts = evidence.timing.chip.levels, evidence.volts
    if not levels or not levels.ceiling or not volts or volts.supply_v is None:
        return False
    return high_v <= min(levels.ceiling.at(levels.legal_supply_v(volts.supply_v)))
