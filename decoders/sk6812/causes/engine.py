"""From `Evidence` to the outlook and the diagnoses.

A cause is named only where no other fits as well, and only for a capture that has an error or
that puts the strip at risk: a wrong diagnosis costs a day.
"""

from ..rules import RULE_NAMES
from .excerpts import START
from .fit import GARBLES, MAY_GARBLE
from .norm import Norm
from .outlook import predict
from .priors import PRIORS
from .search import MARGIN_BITS, Step, accounts_of, fits_of
from .signal import MIDDLE_HIGH, RULES_OF, Signal
from .trial import FAILS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from .evidence import Evidence
    from .outlook import Outlook

_DIN_RULES = {rule for rules in RULES_OF.values() for rule in rules}
# Any fault on DIN may break these as well.
_KNOCK_ON_RULES = {"forwarding", "mismatch", "header", "frame-length"}
# Errors that the table of parts knows nothing of. Without a cause, they still forbid `works`.
_BEYOND_THE_TABLE = {
    "partial-pixel": "a frame is no whole number of pixels",
    "frame-length": "a frame has another length than the strip",
    "forwarding": "a probe shows other bits than are due",
    "header": "a header is wrong",
    "unknown-level": "the line is neither high nor low",
}
_MOST_EXCERPTS = 4
# With nothing odd in the whole capture, this many pulses show what its pixels are like.
_GLANCE_PULSES = 2048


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


class Explanation:
    """The root cause is the first of `diagnoses`. `doubt` tells of errors that none explains."""

    def __init__(
        self, outlook: "Outlook", diagnoses: "Sequence[Diagnosis]", doubt: "str | None"
    ) -> "None":
        self.outlook = outlook
        self.diagnoses = list(diagnoses)
        self.doubt = doubt


class _Inquiry:
    """The settled `steps`, the `rivals` that fit alike, and the signals `left` unhealthy."""

    def __init__(self) -> "None":
        self.steps = []  # type: list[Step]
        self.rivals = []  # type: list[list[str]]
        self.left = []  # type: list[Signal]

    def settle(self, ranked: "Sequence[tuple[float, list[Step]]]") -> "None":
        """Take from the best of these accounts what all that are about as good agree on."""
        best_cost, best = ranked[0]
        close = [steps for cost, steps in ranked if cost < best_cost + MARGIN_BITS]
        names = [{step.name for step in steps} for steps in close]
        agreed = set.intersection(*names)
        self.steps += [step for step in best if step.name in agreed]
        rivals = {" with ".join(sorted(each - agreed)) for each in names}
        if len(rivals) > 1 and all(rivals):
            self.rivals.append(sorted(rivals))


def explain(evidence: "Evidence") -> "Explanation":
    outlook = _outlook(evidence, ())
    inquiry = _Inquiry()
    if evidence.volts:
        _study_whole(evidence, "volts", inquiry)
    _study_din(evidence, outlook, inquiry)
    din_is_healthy = not (inquiry.steps or inquiry.left or evidence.errors & _DIN_RULES)
    if "forwarding" in evidence.errors or any(link.early_latches for link in evidence.links):
        _study_whole(evidence, "chain", inquiry)
    if "mismatch" in evidence.errors:
        _study_whole(evidence, "picture", inquiry)

    steps = [step for step in inquiry.steps if din_is_healthy or step.name != "faulty-led"]
    outlook = _outlook(evidence, steps) if steps else outlook
    steps = _without_consequences([step for step in steps if _matters(step, evidence, outlook)])
    # A level that is only at risk is not the root of any error.
    steps.sort(key=lambda step: step.prior.folder == "volts" and not step.rules & evidence.errors)
    if len(steps) < len(inquiry.steps):
        outlook = _outlook(evidence, steps)
    diagnoses = _diagnoses(steps, evidence, outlook)

    unexplained = evidence.errors.difference(*(each.explains for each in diagnoses))
    if not unexplained and not inquiry.rivals:
        return Explanation(outlook, diagnoses, None)
    outlook = _outlook(evidence, steps, unexplained)
    from .doubt import describe_doubt

    doubt = describe_doubt(unexplained, inquiry.rivals, inquiry.left, bool(diagnoses))
    return Explanation(outlook, diagnoses, doubt)


def _study_din(evidence: "Evidence", outlook: "Outlook", inquiry: "_Inquiry") -> "None":
    norm = Norm(evidence, outlook)
    quiet = norm.has_rested and not outlook.risks and not evidence.errors
    # Those with an error come first: a capture may be odd in many harmless ways before it fails.
    excerpts = sorted(evidence.excerpts, key=lambda each: evidence.errors.isdisjoint(each.reasons))
    for excerpt in excerpts[:_MOST_EXCERPTS]:
        explained = {rule for step in inquiry.steps for rule in step.rules}
        if explained & _DIN_RULES and evidence.errors.intersection(excerpt.reasons) <= explained:
            continue
        glance = quiet and set(excerpt.reasons) == {START}
        accounts = accounts_of(Signal.of(excerpt, norm, _GLANCE_PULSES if glance else None))
        inquiry.settle([(account.cost, account.sure_steps) for account in accounts])
        if accounts[0].signal.symptoms:
            inquiry.left.append(accounts[0].signal)


def _study_whole(evidence: "Evidence", folder: "str", inquiry: "_Inquiry") -> "None":
    priors = [prior for prior in PRIORS if prior.folder == folder]
    steps = [Step(prior, fit) for prior in priors for fit in fits_of(prior, evidence)]
    known = {step.name for step in inquiry.steps}
    subjects = [step.subject for step in steps]
    for subject in sorted(set(subjects), key=subjects.index):
        # A cause that DIN has shown already is no surprise here.
        ranked = [
            (step.bits - MARGIN_BITS * (step.name in known), [step])
            for step in steps
            if step.subject == subject
        ]
        inquiry.settle(sorted(ranked, key=lambda each: each[0]))


def _outlook(
    evidence: "Evidence", steps: "Sequence[Step]", unexplained: "Iterable[str]" = ()
) -> "Outlook":
    pulses = evidence.pulses
    rests_ns = [step.fit.rest_ns for step in steps if step.fit.rest_ns]
    if len(rests_ns) == 1:
        pulses = pulses.parted_at(int(rests_ns[0] / pulses.clock.tick_ns))
    garbled, doubt = (
        next((step.fit.effect for step in steps if step.fit.aspect == aspect), None)
        for aspect in (GARBLES, MAY_GARBLE)
    )
    doubts = [
        _BEYOND_THE_TABLE[rule] for rule in _in_order(unexplained) if rule in _BEYOND_THE_TABLE
    ]
    return predict(
        pulses,
        evidence.parts,
        evidence.fingerprints,
        evidence.volts,
        garbled=garbled,
        doubt=doubt or "; ".join(doubts),
    )


def _matters(step: "Step", evidence: "Evidence", outlook: "Outlook") -> "bool":
    misread = MIDDLE_HIGH in step.eased and any(
        link.failing > link.silent for link in evidence.links
    )
    if step.rules & evidence.errors or (misread and "forwarding" in evidence.errors):
        return True
    # What a slow analyzer may have caused is no risk to the strip, nor is what the user ignores.
    if evidence.judge.losses.possible or step.rules.intersection(evidence.ignored):
        return False
    if step.fit.aspect in (GARBLES, MAY_GARBLE):
        return step.prior.silent and step.fit.aspect == GARBLES
    return _gravest_aspect(step, outlook) in outlook.risks


def _gravest_aspect(step: "Step", outlook: "Outlook") -> "str":
    aspects = (step.fit.aspect or "").split() or [""]
    return max(aspects, key=lambda each: (outlook.on(each) == FAILS, each in outlook.risks))


def _without_consequences(steps: "list[Step]") -> "list[Step]":
    """Of two that each claim the other, the earlier stands."""
    standing = steps[:]
    for step in steps:
        if step in standing:
            standing = [
                other
                for other in standing
                if other is step or other.name not in step.fit.instead_of
            ]
    return standing


def _diagnoses(steps: "list[Step]", evidence: "Evidence", outlook: "Outlook") -> "list[Diagnosis]":
    """One for each cause, which may have shown in two ways, as an interrupt in highs and lows."""
    names = [step.name for step in steps]
    diagnoses = []
    for name in sorted(set(names), key=names.index):
        first, *others = (step for step in steps if step.name == name)
        rules, seen = set(first.rules), [first.fit.evidence]
        for other in others:
            if other.rules & evidence.errors - rules:
                rules |= other.rules
                seen.append(other.fit.evidence)
        if first.prior.folder == "din":
            rules |= _KNOCK_ON_RULES
        effect = _effect(first, outlook)
        explains = _in_order(rules & evidence.errors)
        diagnoses.append(Diagnosis(name, " ".join(seen), effect, first.fit.remedy, explains))
    return diagnoses


def _effect(step: "Step", outlook: "Outlook") -> "str":
    aspect, clause = step.fit.aspect, step.fit.effect
    if aspect in (None, GARBLES):
        return clause[0].upper() + clause[1:] + "."
    # The outlook is that of the line as it is, and not as it would be the right way up.
    if aspect == MAY_GARBLE or (step.fit.repaired and "inverted" in step.fit.repaired.undone):
        return "The risk is that {}.".format(clause)
    return outlook.effect(_gravest_aspect(step, outlook), clause)


def _in_order(rules: "Iterable[str]") -> "list[str]":
    return sorted(rules, key=RULE_NAMES.index)
