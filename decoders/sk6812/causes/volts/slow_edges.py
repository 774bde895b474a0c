"""The edges are so slow that a width depends on where the LED's threshold lies."""

from ...protocol.clock import format_ns
from ...protocol.widths import HIGH_RULES, LOW_RULES
from ..fit import Fit
from .blame import breaches_of, fit_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence
    from .measured import Widths

_EFFECT = "the LED misreads or loses bits, so the strip shows wrong colours or flickers"
_REMEDY = (
    "Drive the line with a push-pull buffer such as a 74AHCT125, not a MOSFET shifter with "
    "pull-ups. Take capacitors off it, and keep its resistor under 500 ohms. First check that the "
    "scope's bandwidth is 20 MHz or more."
)
_OF_LOST_BITS = ("partial-pixel", "frame-length", "mismatch")
_WIDTH_CAUSES = ("long-zero", "short-one", "bit-rate")


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    breaches = breaches_of("slow-edges", evidence)
    widths = evidence.volts.widths if evidence.volts else None
    if breaches:
        found = fit_of(breaches, evidence, _EFFECT, _REMEDY)
    elif widths:
        found = Fit(widths.edges + ".", _EFFECT, _REMEDY, aspect="slow-edge")
    else:
        return
    if breaches and widths:
        found.explains += _OF_LOST_BITS
    if widths and _edges_spoil_good_highs(widths, evidence):
        found.evidence += " That makes each high about {} {} than the driver sends it.".format(
            format_ns(abs(widths.stretch_ns)), "longer" if widths.stretch_ns > 0 else "shorter"
        )
        found.explains += HIGH_RULES + LOW_RULES
        found.risks += ("zeros", "ones")
        found.supersedes += _WIDTH_CAUSES
    yield found


def _edges_spoil_good_highs(widths: "Widths", evidence: "Evidence") -> "bool":
    """Whether the highs are outside the datasheet as measured, and inside it as they were sent."""
    chip, highs = evidence.timing.chip, evidence.pulses.highs
    kinds = (highs.zeros, chip.t0h), (highs.ones, chip.t1h)

    def are_legal(less_ns: "float") -> "bool":
        # An edge has begun before it passes 10 % of its swing, so the stretch is a rough figure.
        slack_ns = abs(less_ns) / 2
        return all(
            least - slack_ns <= kind.mean_ns - less_ns <= most + slack_ns
            for kind, (least, most) in kinds
            if kind
        )

    return not are_legal(0) and are_legal(widths.stretch_ns)
