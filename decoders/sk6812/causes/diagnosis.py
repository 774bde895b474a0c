"""A cause in words, with an effect that is only as sure as the outlook."""

from ..outlook.part_trial import FAILS
from ..rules import RULE_NAMES
from .fit import GARBLES, MAY_GARBLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..outlook.predict import Outlook
    from .search import Step

# Any fault on DIN may break these as well.
_KNOCK_ON_RULES = {"forwarding", "mismatch", "header", "frame-length"}


class Diagnosis:
    """`explains` are the rules of the errors that follow from the cause; there may be none."""

    def __init__(
        self, cause: "str", evidence: "str", effect: "str", remedy: "str", explains: "Sequence[str]"
    ) -> "None":
        self.cause = cause
        self.evidence = evidence
        self.effect = effect
        self.remedy = remedy
        self.explains = list(explains)
        self.message = " ".join(filter(None, (evidence, effect, remedy)))


def diagnoses_of(steps: "list[Step]", errors: "set[str]", outlook: "Outlook") -> "list[Diagnosis]":
    """One for each cause, which may have shown in two ways, as an interrupt in highs and lows."""
    names = [step.name for step in steps]
    diagnoses = []
    for name in sorted(set(names), key=names.index):
        first, *others = (step for step in steps if step.name == name)
        rules, seen = set(first.rules), [_evidence(first)]
        for other in others:
            if other.rules & errors - rules:
                rules |= other.rules
                seen.append(_evidence(other))
        if first.prior.folder == "din" and "faulty-led" not in names:
            rules |= _KNOCK_ON_RULES
        explains = sorted(rules & errors, key=RULE_NAMES.index)
        effect = _effect(first, outlook)
        diagnoses.append(Diagnosis(name, " ".join(seen), effect, first.fit.remedy, explains))
    return diagnoses


def gravest_aspect(step: "Step", outlook: "Outlook") -> "str":
    aspects = (step.fit.aspect or "").split() or [""]
    return max(aspects, key=lambda each: (outlook.on(each) == FAILS, each in outlook.risks))


def _evidence(step: "Step") -> "str":
    return step.fit.evidence + (step.scope and " That is{}.".format(step.scope))


def _effect(step: "Step", outlook: "Outlook") -> "str":
    fit = step.fit
    if fit.aspect in (None, GARBLES):
        return fit.effect[0].upper() + fit.effect[1:] + "."
    # The outlook is that of the line as it is, and not as it would be the right way up.
    if fit.aspect == MAY_GARBLE or (fit.repaired and "inverted" in fit.repaired.undone):
        return "The risk is that {}.".format(fit.effect)
    return outlook.effect(gravest_aspect(step, outlook), fit.effect)
