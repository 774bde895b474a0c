"""From `Evidence` to the diagnoses and the outlook.

A wrong diagnosis can cost its reader a day. So a cause is named only if no other fits as well,
and only if it explains an error or puts the strip at risk.
"""

from ..outlook.part_trial import FAILS, WORKS
from ..outlook.predict import predict
from ..protocol.frame_rules import LONGEST_STRIP, LONGEST_USUAL_STRIP
from ..rules import RULE_NAMES
from .health import bit_of_both_highs, is_read_both_ways, may_be_misread
from .repair import ALWAYS_CORRUPTS, EVERY_CAUSE, MAY_CORRUPT
from .search import Search
from .signal import DIN_RULES, MIDDLE_HIGH, SHORT_RESET
from .table import CAUSES, DIN, NEEDS_GOOD_INPUT, NEEDS_NO_ERROR, UNREPORTED, VOLTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Sequence

    from ..outlook.predict import Outlook
    from .evidence import Evidence
    from .search import Candidate
    from .table import Cause

# Any fault on DIN may break these rules too.
_CONSEQUENT_RULES = {"forwarding", "mismatch", "header", "frame-length"}
# The table of measured parts says nothing about errors under these rules. If such an error has no
# cause, the outlook still cannot be `works`.
_ERRORS_BEYOND_TIMING = (
    ("partial-pixel", "a frame is no whole number of pixels"),
    ("frame-length", "a frame has another length than the strip"),
    ("header", "a header is wrong"),
    ("unknown-level", "the line is neither high nor low"),
    ("forwarding", "a probe shows other bits than are due"),
)


class Diagnosis:
    """A cause in words. `explains` lists the rules whose errors follow from it, if any."""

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
    """The root cause is the first of `diagnoses`. `unexplained` describes what none explains."""

    def __init__(
        self, outlook: "Outlook", diagnoses: "Sequence[Diagnosis]", unexplained: "str | None"
    ) -> "None":
        self.outlook = outlook
        self.diagnoses = list(diagnoses)
        self.unexplained = unexplained


def explain(evidence: "Evidence", more_causes: "Sequence[Cause]" = ()) -> "Explanation":
    """Return the diagnoses and the outlook. `more_causes` are tried besides those of the table."""
    causes = CAUSES + tuple(more_causes)
    outlook = _outlook(evidence, ())
    search = Search(evidence, causes, outlook.risks)
    if not search.accepted and not search.ties and not evidence.errors:
        return Explanation(_allowing_for_resets(outlook, evidence, False), (), None)

    found = _worth_reporting(search, evidence)
    named = [each for each in found if UNREPORTED not in each.cause.traits]
    unnamed = [each for each in found if UNREPORTED in each.cause.traits]
    outlook = _outlook(evidence, found)
    diagnoses = _diagnoses(named, evidence.errors, outlook)
    errors_left = evidence.errors.difference(*(each.explains for each in diagnoses))
    unexplained = None
    if errors_left or search.ties or unnamed:
        # Most captures never need this module, and imports are most of a short run.
        from .unexplained import describe_tie, describe_unexplained

        if search.ties:
            unexplained = describe_tie(search.ties[0], causes)
        else:
            unexplained = describe_unexplained(errors_left, unnamed, search.unrepaired, bool(named))
        outlook = _outlook(evidence, found, errors_left)
    return Explanation(_allowing_for_resets(outlook, evidence, bool(named)), diagnoses, unexplained)


# Which causes to report


def _worth_reporting(search: "Search", evidence: "Evidence") -> "list[Candidate]":
    """Return the accepted candidates that matter to the user, the root cause first."""
    found = search.accepted
    blames_an_led = any(NEEDS_GOOD_INPUT in each.cause.traits for each in found)
    if blames_an_led and not _has_good_input(search, evidence):
        found = [each for each in found if NEEDS_GOOD_INPUT not in each.cause.traits]
    outlook = _outlook(evidence, found)
    found = [each for each in found if _matters(each, evidence, outlook)]
    # Drop the causes that another one supersedes. If two supersede each other, keep the first.
    for root in found[:]:
        if root in found:
            found = [
                each
                for each in found
                if each is root or root.supersedes.isdisjoint((each.name, EVERY_CAUSE))
            ]
    # A voltage level that is only a risk is not the root cause of any error, so it goes last.
    return sorted(
        found, key=lambda each: each.cause.stage == VOLTS and not each.rules & evidence.errors
    )


def _has_good_input(search: "Search", evidence: "Evidence") -> "bool":
    """Return whether nothing on DIN can have made a healthy LED pass on other bits than we read."""
    if is_read_both_ways(evidence):
        return False
    upstream = [each for each in search.accepted if each.cause.stage in (VOLTS, DIN)]
    if not upstream and not search.unrepaired and not evidence.errors & DIN_RULES:
        return True
    outlook = _outlook(evidence, upstream, evidence.errors - {"forwarding"})
    return outlook.verdict == WORKS and not may_be_misread(evidence)


def _matters(candidate: "Candidate", evidence: "Evidence", outlook: "Outlook") -> "bool":
    """Return whether a cause explains an error, or puts the strip at risk."""
    if candidate.rules & evidence.errors:
        return True
    fails_at_a_probe = "forwarding" in evidence.errors
    missed_a_reset = any(probe.longest_missed_reset for probe in evidence.probes)
    if SHORT_RESET in candidate.reduced and fails_at_a_probe and missed_a_reset:
        return True
    if MIDDLE_HIGH in candidate.reduced and (
        (fails_at_a_probe and may_be_misread(evidence)) or bit_of_both_highs(evidence) is not None
    ):
        return True
    # What a slow analyzer may have caused is no risk to the strip. Nor is what the user ignores.
    if evidence.timing.missed_pulses.possible or candidate.rules.intersection(evidence.ignored):
        return False
    if ALWAYS_CORRUPTS in candidate.repair.risks:
        return NEEDS_NO_ERROR in candidate.cause.traits
    return MAY_CORRUPT not in candidate.repair.risks and any(
        risk in outlook.risks for risk in candidate.repair.risks
    )


# The diagnoses


def _diagnoses(
    candidates: "list[Candidate]", errors: "set[str]", outlook: "Outlook"
) -> "list[Diagnosis]":
    """Return one diagnosis for each cause.

    A cause can have several candidates, such as an interrupt that stretches highs in one excerpt
    and lows in another.
    """
    names = [each.name for each in candidates]
    blames_an_led = any(NEEDS_GOOD_INPUT in each.cause.traits for each in candidates)
    diagnoses = []
    for name in sorted(set(names), key=names.index):
        first, *others = (each for each in candidates if each.name == name)
        rules, seen = set(first.rules), [_evidence_text(first)]
        for other in others:
            if other.rules & errors - rules:
                rules |= other.rules
                seen.append(_evidence_text(other))
        if first.cause.stage == DIN and not blames_an_led:
            rules |= _CONSEQUENT_RULES
        explains = sorted(rules & errors, key=RULE_NAMES.index)
        effect = _effect_text(first, outlook)
        diagnoses.append(Diagnosis(name, " ".join(seen), effect, first.repair.remedy, explains))
    return diagnoses


def _evidence_text(candidate: "Candidate") -> "str":
    if not candidate.scope:
        return candidate.repair.evidence
    return "{} That is{}.".format(candidate.repair.evidence, candidate.scope)


def _effect_text(candidate: "Candidate", outlook: "Outlook") -> "str":
    """Return a sentence on what the strip does, which is only as sure as the outlook is."""
    effect, risks = candidate.repair.effect, candidate.repair.risks
    if not risks or ALWAYS_CORRUPTS in risks:
        return effect[0].upper() + effect[1:] + "."
    # The outlook is for the widths as they were captured, and not for the repaired ones.
    if MAY_CORRUPT in risks or candidate.has_new_widths:
        return "The risk is that {}.".format(effect)
    worst = max(risks, key=lambda risk: (outlook.on(risk) == FAILS, risk in outlook.risks))
    return outlook.effect(worst, effect)


# The outlook


def _outlook(
    evidence: "Evidence", candidates: "Sequence[Candidate]", errors_left: "Collection[str]" = ()
) -> "Outlook":
    """Return the outlook, given these causes and the errors that none of them explains."""
    pulses, repairs = evidence.pulses, [each.repair for each in candidates]
    resets_ns = [repair.reset_from_ns for repair in repairs if repair.reset_from_ns]
    if len(resets_ns) == 1:
        pulses = pulses.with_resets_from(int(resets_ns[0] / pulses.clock.tick_ns))
    certain = [repair.effect for repair in repairs if ALWAYS_CORRUPTS in repair.risks]
    bit = bit_of_both_highs(evidence)
    if bit is not None:
        bits = "ones" if bit else "zeros"
        certain.append("by the datasheet, both of the driver's highs are read as " + bits)
    possible = [repair.effect for repair in repairs if MAY_CORRUPT in repair.risks]
    possible += [clause for rule, clause in _ERRORS_BEYOND_TIMING if rule in errors_left]
    return predict(
        pulses,
        evidence.parts,
        evidence.fingerprints,
        evidence.volts,
        corrupts=certain[0] if certain else None,
        may_corrupt=possible[0] if possible else None,
    )


def _allowing_for_resets(
    outlook: "Outlook", evidence: "Evidence", has_a_cause: "bool"
) -> "Outlook":
    """Weaken `works` if no reset was seen: good pulses show nothing until they are latched."""
    pixels, _ = _longest_frame(evidence)
    if "no-reset" in evidence.broken and (has_a_cause or not may_be_one_frame(evidence)):
        return outlook.unsure("no reset is seen to latch these pulses")
    if not evidence.timing.settings.leds and pixels > LONGEST_STRIP:
        return outlook.unsure(
            "a frame has {} LEDs, and may be frames that run together".format(pixels)
        )
    if "no-reset" in evidence.broken or not evidence.shows_a_latch:
        return outlook.qualified("the capture ends before the reset that would latch it")
    return outlook


def may_be_one_frame(evidence: "Evidence") -> "bool":
    """Return whether a capture with no reset may be a single healthy frame.

    That is what a test bench shows, or an analyzer with little memory.
    """
    settings, highs = evidence.timing.settings, evidence.pulses.highs
    pixels, spare_bits = _longest_frame(evidence)
    if highs.zeros and highs.ones:
        return pixels <= (settings.leds or LONGEST_STRIP)
    # Pulses with a single kind of high may just as well be a PWM output, which can stop anywhere.
    is_a_strip = not spare_bits and pixels <= (settings.leds or LONGEST_USUAL_STRIP)
    return evidence.timing.clock.exact and is_a_strip


def _longest_frame(evidence: "Evidence") -> "tuple[int, int]":
    """Return the pixels of the longest frame, and the bits that are left over."""
    format = evidence.timing.settings.format
    return divmod(evidence.most_bits - format.header_bits - format.trailer_bits, format.bits)
