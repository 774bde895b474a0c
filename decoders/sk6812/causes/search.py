"""The search for the repairs that leave the healthiest signal, at the least cost in assumptions."""

import operator

from .health import (
    FEW,
    PARTIAL,
    RULES_OF,
    WRONG_HIGHS,
    cost_of,
    is_a_clock,
    is_led_data,
    wrong_share,
)
from .priors import PRIORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .fit import Fit
    from .priors import Prior
    from .signal import Signal

# Two accounts fit alike unless one is at least four times as likely.
MARGIN_BITS = 2
# Few captures have a second fault.
_ANOTHER_FAULT_BITS = 3
_MOST_FAULTS = 3
_MOST_FOLLOWED = 6


def fits_of(prior: "Prior", subject: "object") -> "Iterator[Fit]":
    """A cause's file is imported only when it is asked: a healthy capture asks few."""
    module = "{}.{}".format(prior.folder, prior.name.replace("-", "_"))
    return __import__(module, globals(), level=1, fromlist=["fit"]).fit(subject)  # type: ignore[no-any-return]


class Step:
    """One cause that fits, and the `rules` that it accounts for.

    `scope` says of which part of the capture its evidence is, unless that is of all.
    """

    def __init__(self, prior: "Prior", fit: "Fit", before: "Signal | None" = None) -> "None":
        self.prior = prior
        self.name = prior.name
        self.fit = fit
        self.scope = ""
        self.subject = fit.subject or prior.name
        self.bits = prior.bits + fit.bits
        self.eased = {}  # type: dict[str, int]
        self.rules = set(fit.explains)
        if before and fit.repaired:
            for symptom, count in before.symptoms.items():
                if fit.repaired.symptoms[symptom] < count:
                    self.eased[symptom] = count
                    self.rules.update(RULES_OF[symptom])


class Account:
    """Some faults, and the signal that is left when they are undone."""

    def __init__(self, steps: "Sequence[Step]", signal: "Signal") -> "None":
        self.steps = list(steps)
        self.names = {step.name for step in steps}
        self.signal = signal
        self.bits = sum(step.bits for step in steps) + _ANOTHER_FAULT_BITS * len(steps[1:])
        self.cost = self.bits + cost_of(signal)

    @property
    def sure_steps(self) -> "list[Step]":
        """Among many faults, one with only a symptom or two may be left by the others' repairs."""
        if len(self.steps) < _MOST_FAULTS:
            return self.steps
        return [step for step in self.steps if max(step.eased.values(), default=0) > 2]

    @property
    def is_credible(self) -> "bool":
        """Whether each repair has ended a symptom, and any that are left are those of LED data.

        A repair that only thins its symptom out has met some other fault by chance.
        """
        left = self.signal.symptoms
        if not left or not self.steps:
            return True
        if len(self.steps) == _MOST_FAULTS or (self.steps[1:] and wrong_share(self.signal) > FEW):
            return False
        # Something unknown that spoils both pulses and lengths can give any few other symptoms.
        spoilt = sum(left[name] for name in WRONG_HIGHS) if left[PARTIAL] else 0
        if any(0 < sum(step.eased.values()) <= spoilt for step in self.steps):
            return False
        return is_led_data(self.signal) and all(
            not step.eased or any(left[name] <= FEW * count for name, count in step.eased.items())
            for step in self.steps
        )


def accounts_of(signal: "Signal") -> "list[Account]":
    """The credible ones, the best first. The one without any fault is always among them."""
    causes = [prior for prior in PRIORS if prior.folder == "din"]
    if is_a_clock(signal):
        causes = [prior for prior in causes if prior.name == "other-traffic"]
    followed = [Account((), signal)]
    found = followed[:]
    for _ in range(_MOST_FAULTS):
        longer = [each for account in followed for each in _continued(account, causes)]
        longer.sort(key=operator.attrgetter("cost"))
        found += longer
        # An account whose faults alone cost more than a whole other one cannot win.
        least = min(account.cost for account in found if account.is_credible) + MARGIN_BITS
        hopeful = [each for each in longer if each.bits < least]
        # Nothing is undone after the last cause.
        hopeful = [each for each in hopeful if each.steps[-1].prior is not causes[-1]]
        # One repair can lay bare more symptoms than it ends, so each cause's best is followed.
        best = {tuple(sorted(each.names)): each for each in reversed(hopeful)}
        hopeful.sort(key=lambda each: each not in best.values())
        followed = hopeful[:_MOST_FOLLOWED]
    return sorted((each for each in found if each.is_credible), key=operator.attrgetter("cost"))


def _continued(account: "Account", causes: "list[Prior]") -> "Iterator[Account]":
    signal = account.signal
    later = causes[causes.index(account.steps[-1].prior) + 1 :] if account.steps else causes
    for prior in later if len(signal.highs) > 1 else ():
        for fit in fits_of(prior, signal) if signal.symptoms or prior.silent else ():
            if fit.repaired:
                fit.repaired.undone = signal.undone + (prior.name,)
                step = Step(prior, fit, signal)
                longer = Account(account.steps + [step], fit.repaired)
                if step.eased or longer.cost < account.cost:
                    yield longer
