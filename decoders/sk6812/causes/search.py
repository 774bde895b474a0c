"""The search that chooses among the repairs that the detectors offer.

A hypothesis is a sequence of up to three repairs. Its cost is what they had to assume, plus what
is still wrong with the signal after them. The cheapest hypothesis wins, but a cause is accepted
only if every hypothesis that is nearly as cheap has it too.

Costs are on a logarithmic scale: one more means half as likely.
"""

import math
import operator

from .excerpts import START
from .health import FEW, HealthyLimits
from .signal import (
    DIN_RULES,
    PARTIAL_PIXEL,
    RULES_OF,
    SHORT_PERIOD,
    WRONG_HIGHS,
    WRONG_LENGTH,
    Signal,
)
from .support import REJECTED, WEAK, RepairSite, is_confirmed, support_of
from .table import (
    CHAIN,
    CHANGES_EVERY_WIDTH,
    DIN,
    FITS_A_CLOCK,
    FITS_STRIP_LENGTH,
    NEEDS_NO_ERROR,
    PIXELS,
    VOLTS,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterator, Sequence

    from .evidence import Evidence
    from .repair import Repair
    from .table import Cause

# Two hypotheses fit equally well unless one is at least four times as likely as the other.
_TIE_COST = 2
# Each fault after the first costs this much, because few captures have a second fault.
_ANOTHER_FAULT_COST = 3
# A symptom that is left must lose against a cause that names its place in the longest excerpt.
# That place costs 18, a rare cause 4, and the cause has to win by `_TIE_COST`.
_SYMPTOM_COST = 24
# Short periods beyond this count cost no more, because they have one reason: a fast driver.
_MOST_SHORT_PERIODS = 50
# Few programs send frames of more than one length, and few drivers have an unusual period.
_OTHER_LENGTH_COST = 5
_UNUSUAL_PERIOD_COST = 4
# Each repair can leave this many symptoms behind by accident.
_SYMPTOMS_BY_ACCIDENT = 2
# A duty cycle this near to a half is a clock's. This is stricter than `highs.is_square_wave`, which
# would take a usual white (600 ns in 1250) for a clock, and then no cause would be tried on it.
_SQUARE_WAVE_TOLERANCE = 0.015

# Bounds on the time that a search takes.
_MOST_FAULTS = 3
_MOST_HYPOTHESES_EXTENDED = 6
_MOST_EXCERPTS = 4
# If nothing in the whole capture is odd, this many pulses are enough to show what its pixels are.
_PULSES_OF_A_QUIET_CAPTURE = 2048


class Candidate:
    """A cause, with one of the repairs that its detector offers.

    - `site`: where on DIN the repair was made. It is None for the other stages.
    - `reduced`: the symptoms of which the repair leaves fewer, with their counts before it.
    - `rules`: the rules whose errors it explains.
    - `is_weak`: nothing but a match of colours or of frame lengths speaks for it.
    - `has_new_widths`: this repair or an earlier one has changed every width.
    """

    def __init__(
        self, cause: "Cause", repair: "Repair", site: "RepairSite | None" = None
    ) -> "None":
        self.cause = cause
        self.name = cause.name
        self.repair = repair
        self.site = site
        self.subject = repair.subject or cause.name
        self.cost = cause.cost + repair.cost
        self.supersedes = cause.supersedes.union(repair.supersedes)
        self.reduced = {}  # type: dict[str, int]
        self.rules = set(repair.explains)
        self.is_weak = False
        self.has_new_widths = CHANGES_EVERY_WIDTH in cause.traits
        if site:
            for symptom, count in site.before.symptoms.items():
                if site.after.symptoms[symptom] < count:
                    self.reduced[symptom] = count
                    self.rules.update(RULES_OF[symptom])
        if WRONG_LENGTH in self.reduced:
            self.rules.add("mismatch")  # the strip's length may come from the expected frames


class Hypothesis:
    """Some faults in the `captured` signal, and the `signal` that is left after their repairs."""

    def __init__(
        self, captured: "Signal", candidates: "Sequence[Candidate]", signal: "Signal"
    ) -> "None":
        self.captured = captured
        self.candidates = list(candidates)
        self.signal = signal
        self.repairs_cost = sum(each.cost for each in candidates)
        self.repairs_cost += _ANOTHER_FAULT_COST * len(candidates[1:])
        self.cost = self.repairs_cost + _signal_cost(signal)

    def extended(self, cause: "Cause", repair: "Repair") -> "Hypothesis | None":
        """Return this hypothesis with one more fault, unless the repair is of no use."""
        if not repair.repaired:
            return None
        repaired = repair.repaired.with_history(self.signal.repairs + (cause.name,))
        support = support_of(cause, self.signal, repaired)
        if support == REJECTED:
            return None
        candidate = Candidate(cause, repair, RepairSite(self.captured, self.signal, repaired))
        candidate.is_weak = support == WEAK or repair.is_weak
        candidate.has_new_widths |= any(each.has_new_widths for each in self.candidates)
        longer = Hypothesis(self.captured, self.candidates + [candidate], repaired)
        return longer if candidate.reduced or longer.cost < self.cost else None

    def gives_length(self, leds: "int") -> "bool":
        """Return whether the repairs leave frames of this many LEDs, without being told to."""
        if any(FITS_STRIP_LENGTH in each.cause.traits for each in self.candidates):
            return False
        signal = self.signal
        return {signal.pixels_in(frame.length) for frame in signal.whole_frames} == {leds}

    def sure_candidates(self) -> "list[Candidate]":
        """Return the candidates, without any that only cleans up after many other repairs."""
        if len(self.candidates) < _MOST_FAULTS:
            return self.candidates
        return [
            each
            for each in self.candidates
            if max(each.reduced.values(), default=0) > _SYMPTOMS_BY_ACCIDENT
        ]

    def is_credible(self) -> "bool":
        """Return whether each repair has removed a symptom, and what is left is LED data.

        A repair that makes its symptom only a little rarer has matched another fault by chance.
        """
        signal, candidates, left = self.signal, self.candidates, self.signal.symptoms
        if not left or not candidates:
            return True
        if len(candidates) == _MOST_FAULTS or (candidates[1:] and signal.wrong_share() > FEW):
            return False
        # An unknown fault that spoils both highs and lengths can cause a few of any other symptom.
        spoiled = sum(left[name] for name in WRONG_HIGHS) if left[PARTIAL_PIXEL] else 0
        if any(0 < sum(each.reduced.values()) <= spoiled for each in candidates):
            return False
        return signal.is_led_data() and all(
            any(left[name] <= FEW * count for name, count in each.reduced.items())
            for each in candidates
            if each.reduced
        )


class Search:
    """Tries `causes` on a capture, stage by stage. `risks` are those that the outlook has found.

    - `accepted`: the candidates that fit better than any other.
    - `unconfirmed`: those that fit best, in a capture that shows too little to be sure.
    - `ties`: for each undecided choice, the sets of causes that fit equally well, by name.
    - `unrepaired`: the signals that are still unhealthy after their best repairs.
    """

    def __init__(
        self, evidence: "Evidence", causes: "Sequence[Cause]", risks: "Collection[str]"
    ) -> "None":
        self._evidence = evidence
        self._causes = causes
        self.accepted = []  # type: list[Candidate]
        self.unconfirmed = []  # type: list[Candidate]
        self.ties = []  # type: list[list[tuple[str, ...]]]
        self.unrepaired = []  # type: list[Signal]
        if evidence.volts:
            self._search_stage(VOLTS)
        self._search_din(risks)
        if "forwarding" in evidence.errors or any(each.early_latches for each in evidence.probes):
            self._search_stage(CHAIN)
        if "mismatch" in evidence.errors:
            self._search_stage(PIXELS)

    def _search_din(self, risks: "Collection[str]") -> "None":
        errors, limits = self._evidence.errors, HealthyLimits(self._evidence, risks)
        causes = [cause for cause in self._causes if cause.stage == DIN]
        is_quiet = not risks and not errors and limits.has_reset
        # Excerpts with an error come first: a capture may be odd in harmless ways before it fails.
        excerpts = sorted(self._evidence.excerpts, key=lambda each: errors.isdisjoint(each.reasons))
        for excerpt in excerpts[:_MOST_EXCERPTS]:
            explained = {rule for each in self.accepted for rule in each.rules}
            if explained & DIN_RULES and errors.intersection(excerpt.reasons) <= explained:
                continue
            is_routine = is_quiet and set(excerpt.reasons) == {START}
            signal = Signal.of(excerpt, limits, _PULSES_OF_A_QUIET_CAPTURE if is_routine else None)
            ranked = _ranked_hypotheses(Hypothesis(signal, (), signal), causes)
            if limits.leds and signal.symptoms:
                ranked = _keeping_causes_found_without_leds(ranked, limits.leds, causes)
            self._accept([(each.cost, each.sure_candidates()) for each in ranked])
            if ranked[0].signal.symptoms:
                self.unrepaired.append(ranked[0].signal)

    def _search_stage(self, stage: "str") -> "None":
        """Choose one cause for each subject, among detectors that take the whole evidence."""
        candidates = [
            Candidate(cause, repair)
            for cause in self._causes
            if cause.stage == stage
            for repair in cause.detector(self._evidence)
        ]
        # A cause that an earlier stage has found wins a tie.
        known = {each.name for each in self.accepted}
        ranked = [(each.cost - _TIE_COST * (each.name in known), [each]) for each in candidates]
        ranked.sort(key=operator.itemgetter(0))
        subjects = [each.subject for each in candidates]
        for subject in sorted(set(subjects), key=subjects.index):
            self._accept([(cost, only) for cost, only in ranked if only[0].subject == subject])

    def _accept(self, ranked: "Sequence[tuple[float, list[Candidate]]]") -> "None":
        """Accept those of the best candidates that all the nearly as cheap choices agree on."""
        close = _close_choices(ranked)
        agreed = set.intersection(*close)
        for each in ranked[0][1]:
            if each.name in agreed:
                is_sure = is_confirmed(each.cause, each.repair, each.site, self._evidence)
                (self.accepted if is_sure else self.unconfirmed).append(each)
        rivals = {tuple(sorted(names - agreed)) for names in close}
        if len(rivals) > 1 and all(rivals):
            self.ties.append(sorted(rivals))


def _close_choices(ranked: "Sequence[tuple[float, list[Candidate]]]") -> "list[set[str]]":
    """Return the names in the cheapest choice, and in each that is nearly as cheap."""
    return [
        {each.name for each in candidates}
        for cost, candidates in ranked
        if cost < ranked[0][0] + _TIE_COST
    ]


def _keeping_causes_found_without_leds(
    ranked: "list[Hypothesis]", leds: "int", causes: "list[Cause]"
) -> "list[Hypothesis]":
    """Return the ranking, corrected so that a true number of LEDs never displaces a right cause.

    If the driver sends the wrong number of LEDs, every frame is a symptom, and any repair that
    merely joins frames would win. So search once more without the number. A fault of timing that is
    found then still stands, unless the number confirms the other hypothesis and not this one.
    """
    captured = ranked[0].captured
    signal = captured.with_limits(captured.limits.without_leds())
    without = _ranked_hypotheses(Hypothesis(captured, (), signal), causes)
    agreed = set.intersection(*_close_choices([(each.cost, each.candidates) for each in without]))
    kept = without[0].candidates
    if not without[0].gives_length(leds):
        if ranked[0].gives_length(leds):
            return ranked
        while kept and not set(kept[-1].reduced).difference([PARTIAL_PIXEL]):
            kept = kept[:-1]
    names = {each.name for each in kept}
    with_leds = set.intersection(*_close_choices([(each.cost, each.candidates) for each in ranked]))
    site = kept[-1].site if kept else None
    if not site or not names <= agreed or names <= with_leds:
        return ranked
    start = Hypothesis(captured, kept, site.after.with_limits(captured.limits))
    return _ranked_hypotheses(start, causes)


def _ranked_hypotheses(start: "Hypothesis", causes: "list[Cause]") -> "list[Hypothesis]":
    """Return `start` and the credible hypotheses that extend it, the cheapest first."""
    if not start.candidates and _is_a_clock(start.signal):
        causes = [cause for cause in causes if FITS_A_CLOCK in cause.traits]
    by_cost = operator.attrgetter("cost")
    to_extend, credible = [start], [start]
    for _ in range(_MOST_FAULTS - len(start.candidates)):
        longer = [each for shorter in to_extend for each in _extensions(shorter, causes)]
        longer.sort(key=by_cost)
        credible += [each for each in longer if each.is_credible()]
        # A hypothesis cannot win if its repairs alone cost more than all of another one. Nor can
        # it be extended if it ends with the last cause of the table.
        bound = min(map(by_cost, credible)) + _TIE_COST
        hopeful = [
            each
            for each in longer
            if each.repairs_cost < bound and each.candidates[-1].cause is not causes[-1]
        ]
        # A repair can uncover more symptoms than it removes, so the best hypothesis for each set
        # of causes goes before the second best for any.
        best = {each.signal.repairs: each for each in reversed(hopeful)}
        hopeful.sort(key=lambda each: each not in best.values())
        to_extend = hopeful[:_MOST_HYPOTHESES_EXTENDED]
    return sorted(credible, key=by_cost)


def _extensions(hypothesis: "Hypothesis", causes: "list[Cause]") -> "Iterator[Hypothesis]":
    """Yield the hypothesis with each repair that helps, of the causes after its last one."""
    signal = hypothesis.signal
    if len(signal.highs) < 2:
        return
    if hypothesis.candidates:
        causes = causes[causes.index(hypothesis.candidates[-1].cause) + 1 :]
    for cause in causes:
        if not signal.symptoms and NEEDS_NO_ERROR not in cause.traits:
            continue
        for repair in cause.detector(signal):
            longer = hypothesis.extended(cause, repair)
            if longer:
                yield longer


def _signal_cost(signal: "Signal") -> "float":
    """Return how unlikely it is that a good driver sends this signal."""
    lengths = {frame.length for frame in signal.whole_frames}
    lengths.add(max([frame.length for frame in signal.frames], default=0))
    uncounted = max(signal.symptoms[SHORT_PERIOD] - _MOST_SHORT_PERIODS, 0)
    return (
        _SYMPTOM_COST * (sum(signal.symptoms.values()) - uncounted)
        # A length is one choice among about as many as it has pixels, unless the user gave it.
        + sum(math.log2(max(signal.pixels_in(each), 1)) for each in lengths - {signal.strip_bits})
        + _OTHER_LENGTH_COST * (len(lengths) - 1)
        + _UNUSUAL_PERIOD_COST * (not signal.limits.is_usual_period(signal.period_ns))
    )


def _is_a_clock(signal: "Signal") -> "bool":
    """Return whether every pulse is high for half of its period."""
    kinds = list(filter(None, (signal.kinds.zeros, signal.kinds.ones)))
    if len(kinds) != 1:
        return False
    return abs(kinds[0].mean_ns / signal.period_ns - 0.5) < _SQUARE_WAVE_TOLERANCE
