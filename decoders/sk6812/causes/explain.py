"""From `Evidence` to the outlook and the diagnoses.

A cause is named only where no other fits as well, and only for a capture that has an error or
that puts the strip at risk: a wrong diagnosis costs a day.
"""

from ..outlook.part_trial import WORKS
from ..outlook.predict import predict
from .diagnosis import Diagnosis, diagnoses_of, gravest_aspect
from .fit import GARBLES, MAY_GARBLE
from .health import DIN_RULES, MIDDLE_HIGH, SHORT_REST
from .inquiry import Inquiry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Sequence

    from ..outlook.predict import Outlook
    from .evidence import Evidence
    from .search import Step

__all__ = ["Diagnosis", "Explanation", "explain"]

# Errors that the table of parts knows nothing of. Without a cause, they still forbid `works`.
_BEYOND_THE_TABLE = (
    ("partial-pixel", "a frame is no whole number of pixels"),
    ("frame-length", "a frame has another length than the strip"),
    ("header", "a header is wrong"),
    ("unknown-level", "the line is neither high nor low"),
    ("forwarding", "a probe shows other bits than are due"),
)


class Explanation:
    """The root cause is the first of `diagnoses`. `doubt` tells of errors that none explains."""

    def __init__(
        self, outlook: "Outlook", diagnoses: "Sequence[Diagnosis]", doubt: "str | None"
    ) -> "None":
        self.outlook = outlook
        self.diagnoses = list(diagnoses)
        self.doubt = doubt


def explain(evidence: "Evidence") -> "Explanation":
    outlook = _outlook(evidence, ())
    inquiry = Inquiry(evidence, outlook)
    if not inquiry.steps and not evidence.errors and not inquiry.rivals:
        return _explanation(evidence, outlook, (), None)

    steps = _worth_telling(inquiry, evidence)
    outlook = _outlook(evidence, steps)
    diagnoses = diagnoses_of([step for step in steps if step.prior.named], evidence.errors, outlook)
    odd = [(step.fit.evidence, step.scope) for step in steps if not step.prior.named]
    unexplained = evidence.errors.difference(*(each.explains for each in diagnoses))
    if not unexplained and not inquiry.rivals and not odd:
        return _explanation(evidence, outlook, diagnoses, None)
    from .doubt import describe_doubt

    doubt = describe_doubt(unexplained, inquiry.rivals, odd, inquiry.left, bool(diagnoses))
    return _explanation(evidence, _outlook(evidence, steps, unexplained), diagnoses, doubt)


def _explanation(
    evidence: "Evidence", outlook: "Outlook", diagnoses: "Sequence[Diagnosis]", doubt: "str | None"
) -> "Explanation":
    """Good pulses show nothing on a strip until they are latched."""
    if "no-reset" in evidence.broken and (diagnoses or not evidence.may_be_one_frame()):
        outlook = outlook.unsure("no reset is seen to latch these pulses")
    elif evidence.may_run_together():
        outlook = outlook.unsure(
            "a frame has {} LEDs, and may be frames that run together".format(evidence.most_pixels)
        )
    elif "no-reset" in evidence.broken or not evidence.shows_a_latch:
        outlook = outlook.qualified("the capture ends before the reset that would latch it")
    return Explanation(outlook, diagnoses, doubt)


def _outlook(
    evidence: "Evidence", steps: "Sequence[Step]", unexplained: "Collection[str]" = ()
) -> "Outlook":
    """With what these causes show of the signal."""
    pulses = evidence.pulses
    rests_ns = [step.fit.rest_ns for step in steps if step.fit.rest_ns]
    if len(rests_ns) == 1:
        pulses = pulses.parted_at(int(rests_ns[0] / pulses.clock.tick_ns))
    garbled = [step.fit.effect for step in steps if step.fit.aspect == GARBLES]
    if evidence.only_bit() is not None:
        bits = "ones" if evidence.only_bit() else "zeros"
        garbled.append("by the datasheet, both of the driver's highs are read as " + bits)
    doubts = [step.fit.effect for step in steps if step.fit.aspect == MAY_GARBLE]
    doubts += [clause for rule, clause in _BEYOND_THE_TABLE if rule in unexplained]
    return predict(
        pulses,
        evidence.parts,
        evidence.fingerprints,
        evidence.volts,
        garbled=garbled[0] if garbled else None,
        doubt=doubts[0] if doubts else None,
    )


def _worth_telling(inquiry: "Inquiry", evidence: "Evidence") -> "list[Step]":
    """The root cause first."""
    steps = inquiry.steps
    if not _is_fed_well(inquiry, evidence):
        steps = [step for step in steps if step.name != "faulty-led"]
    outlook = _outlook(evidence, steps)
    steps = [step for step in steps if _matters(step, evidence, outlook)]
    # Of two that each take the other for a consequence, the earlier stands.
    for step in steps[:]:
        if step in steps:
            steps = [each for each in steps if each is step or each.name not in step.fit.instead_of]
    # A level that is only at risk is not the root of any error.
    return sorted(
        steps, key=lambda step: step.prior.folder == "volts" and not step.rules & evidence.errors
    )


def _is_fed_well(inquiry: "Inquiry", evidence: "Evidence") -> "bool":
    """Whether nothing on DIN can have made a healthy LED pass on other bits than we read."""
    if evidence.is_read_both_ways():
        return False
    before = [step for step in inquiry.steps if step.prior.folder in ("volts", "din")]
    if not before and not inquiry.left and not evidence.errors & DIN_RULES:
        return True
    outlook = _outlook(evidence, before, evidence.errors - {"forwarding"})
    return outlook.verdict == WORKS and not evidence.may_be_misread()


def _matters(step: "Step", evidence: "Evidence", outlook: "Outlook") -> "bool":
    if step.rules & evidence.errors:
        return True
    is_missed = any(link.longest_missed_reset for link in evidence.links)
    if SHORT_REST in step.eased and is_missed and "forwarding" in evidence.errors:
        return True
    is_misread = "forwarding" in evidence.errors and evidence.may_be_misread()
    if MIDDLE_HIGH in step.eased and (is_misread or evidence.only_bit() is not None):
        return True
    # What a slow analyzer may have caused is no risk to the strip, nor is what the user ignores.
    if evidence.timing.missed_pulses.possible or step.rules.intersection(evidence.ignored):
        return False
    if step.fit.aspect in (GARBLES, MAY_GARBLE):
        return step.prior.silent and step.fit.aspect == GARBLES
    return gravest_aspect(step, outlook) in outlook.risks
