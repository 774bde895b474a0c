"""Which causes fit a capture: those of its volts, of DIN, of its probes and of its pixels."""

from ..protocol.clock import format_ns
from .excerpts import START
from .health import DIN_RULES
from .healthy_limits import HealthyLimits
from .priors import PRIORS
from .search import MARGIN_BITS, Step, accounts_of, fits_of
from .signal import Signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..outlook.predict import Outlook
    from .evidence import Evidence, Excerpt

_MOST_EXCERPTS = 4
# With nothing odd in the whole capture, this many pulses show what its pixels are like.
_GLANCE_PULSES = 2048


class Inquiry:
    """`steps` are the causes that no other fits as well, and `rivals` the sets that fit alike.

    `left` are the excerpts of DIN that stay unhealthy after their best repair, each with its scope
    as for a `Step`. `outlook` is that of the signal as it is.
    """

    def __init__(self, evidence: "Evidence", outlook: "Outlook") -> "None":
        self._evidence = evidence
        self.steps = []  # type: list[Step]
        self.rivals = []  # type: list[list[str]]
        self.left = []  # type: list[tuple[Signal, str]]
        if evidence.volts:
            self._study_whole("volts")
        self._study_din(
            HealthyLimits(evidence, outlook), quiet=not outlook.risks and not evidence.errors
        )
        if "forwarding" in evidence.errors or any(link.early_latches for link in evidence.links):
            self._study_whole("chain")
        if "mismatch" in evidence.errors:
            self._study_whole("picture")

    def _study_din(self, healthy: "HealthyLimits", quiet: "bool") -> "None":
        errors = self._evidence.errors
        # Those with an error come first: a capture may be odd in harmless ways before it fails.
        excerpts = sorted(self._evidence.excerpts, key=lambda each: errors.isdisjoint(each.reasons))
        for excerpt in excerpts[:_MOST_EXCERPTS]:
            explained = {rule for step in self.steps for rule in step.rules}
            if explained & DIN_RULES and errors.intersection(excerpt.reasons) <= explained:
                continue
            glance = quiet and healthy.has_rested and set(excerpt.reasons) == {START}
            accounts = accounts_of(Signal.of(excerpt, healthy, _GLANCE_PULSES if glance else None))
            for step in accounts[0].steps:
                step.scope = "" if step.prior.plain else self._scope(excerpt)
            self._settle([(account.cost, account.sure_steps) for account in accounts])
            if accounts[0].signal.symptoms:
                self.left.append((accounts[0].signal, self._scope(excerpt)))

    def _scope(self, excerpt: "Excerpt") -> "str":
        """So that a count is not taken for the whole capture's."""
        start, end = (format_ns(self._evidence.timing.clock.time_ns(tick)) for tick in excerpt.span)
        return "" if excerpt.is_all else " between {} and {}".format(start, end)

    def _study_whole(self, folder: "str") -> "None":
        """These causes yield a fit only where their undoing leaves nothing wrong."""
        priors = [prior for prior in PRIORS if prior.folder == folder]
        steps = [Step(prior, fit) for prior in priors for fit in fits_of(prior, self._evidence)]
        # A cause that DIN has shown already is no surprise here.
        known = {step.name for step in self.steps}
        ranked = [(step.bits - MARGIN_BITS * (step.name in known), [step]) for step in steps]
        ranked.sort(key=lambda each: each[0])
        subjects = [step.subject for step in steps]
        for subject in sorted(set(subjects), key=subjects.index):
            self._settle([each for each in ranked if each[1][0].subject == subject])

    def _settle(self, ranked: "Sequence[tuple[float, list[Step]]]") -> "None":
        """Take from the best of these accounts what all that are about as good agree on."""
        best_cost, best = ranked[0]
        close = [steps for cost, steps in ranked if cost < best_cost + MARGIN_BITS]
        names = [{step.name for step in steps} for steps in close]
        agreed = set.intersection(*names)
        self.steps += [step for step in best if step.name in agreed]
        rivals = {" with ".join(sorted(each - agreed)) for each in names}
        if len(rivals) > 1 and all(rivals):
            self.rivals.append(sorted(rivals))
