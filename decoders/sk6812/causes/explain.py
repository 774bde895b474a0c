"""From `Evidence` to the diagnoses and the outlook.

A wrong diagnosis can cost its reader a day. So a cause is named only if no other fits as well,
and only if it explains an error or puts the strip at risk.
"""

from ..outlook.part_trial import FAILS, WORKS
from ..outlook.predict import predict
from ..protocol.clock import format_ns
from ..protocol.frame_rules import LONGEST_STRIP, LONGEST_USUAL_STRIP
from ..rules import RULE_NAMES
from ..wording import sentence
from .health import is_read_both_ways, may_be_misread, reads_both_highs_alike
from .repair import ALWAYS_CORRUPTS, EVERY_CAUSE, MAY_CORRUPT
from .search import Search
from .signal import DIN_RULES, MIDDLE_HIGH, PAUSE, REPAIRED_RESET_NS, SHORT_RESET
from .table import CAUSES, DIN, NEEDS_GOOD_INPUT, NEEDS_NO_ERROR, UNREPORTED, VOLTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence

    from ..outlook.predict import Outlook
    from ..protocol.events import Fault
    from .evidence import Evidence
    from .search import Candidate
    from .support import RepairSite
    from .table import Cause

# Any fault on DIN may break these rules too.
_CONSEQUENT_RULES = {"forwarding", "mismatch", "header", "frame-length"}
# The table of measured parts says nothing about errors under these rules. If such an error has no
# cause, the outlook still cannot be `works`.
_ERRORS_BEYOND_TIMING = (
    ("partial-pixel", "some frames are not a whole number of pixels"),
    ("frame-length", "some frames do not have the length of the strip"),
    ("header", "a frame's header is wrong"),
    ("unknown-level", "the line is sometimes neither high nor low"),
    ("forwarding", "a probe shows wrong bits"),
)
# The kind of risk whose margin matters when one of these rules has a finding.
_RISK_OF_RULE = {"t0h": "zeros", "t1h": "ones", "gap": "pause", "stall": "pause", "reset": "reset"}
_ONLY_A_MATCH = "This may be a coincidence in the colours: ignore it if the strip looks right."


class Diagnosis:
    """A cause in words.

    - `summary`, `evidence`, `effect`, `remedy` and `short_fix` are as in a `Repair`, and `message`
      joins the middle three. None of them has a count.
    - `count` is a sentence on how often the cause occurs in the whole capture, or is empty.
    - `span` is the first and the last tick of the first consecutive frames that have the fault.
    - `explains` lists the rules whose errors follow from it, and `explains_warnings` those whose
      warnings or notes do. `restates` is as in a `Cause`.
    """

    def __init__(
        self,
        cause: "str",
        summary: "str",
        evidence: "str",
        span: "tuple[int, int]",
        effect: "str" = "",
        remedy: "str" = "",
        short_fix: "str" = "",
        count: "str" = "",
        explains: "Sequence[str]" = (),
        explains_warnings: "Sequence[str]" = (),
        restates: "Mapping[tuple[str, bool], str] | None" = None,
    ) -> "None":
        self.cause = cause
        self.summary = summary
        self.evidence = evidence
        self.span = span
        self.effect = effect
        self.remedy = remedy
        self.short_fix = short_fix
        self.count = count
        self.explains = list(explains)
        self.explains_warnings = list(explains_warnings)
        self.restates = restates or {}
        self.message = " ".join(filter(None, (evidence, effect, remedy)))


def reworded_by(diagnoses: "Sequence[Diagnosis]", fault: "Fault") -> "Fault | None":
    """Return a fault on DIN in other words, if a cause shows that its pulse is something else."""
    if fault.width_ns is None or fault.limit_ns is None:
        return None
    key = fault.rule, fault.width_ns > fault.limit_ns
    text = next((each.restates[key] for each in diagnoses if key in each.restates), None)
    return fault.with_text(text.format(format_ns(fault.width_ns))) if text else None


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
    if not (search.accepted or search.unconfirmed or search.ties or evidence.errors):
        return Explanation(_allowing_for_resets(outlook, evidence, False), (), None)

    found = _worth_reporting(search, evidence)
    named = [each for each in found if UNREPORTED not in each.cause.traits]
    unnamed = [each for each in found if UNREPORTED in each.cause.traits]
    outlook = _outlook(evidence, found)
    diagnoses = _diagnoses(named, evidence, outlook) if named else []
    errors_left = evidence.errors.difference(*(each.explains for each in diagnoses))
    unexplained = None
    unconfirmed = [
        each
        for each in search.unconfirmed
        if UNREPORTED not in each.cause.traits
        and (each.rules & errors_left if named else _matters(each, evidence, outlook))
    ]
    if errors_left or search.ties or unnamed or unconfirmed:
        # Most captures never need this module, and imports are most of a short run.
        from .unexplained import describe_tie, describe_unconfirmed, describe_unexplained

        if search.ties:
            unexplained = describe_tie(search.ties[0], causes, evidence)
        elif unconfirmed:
            unexplained = describe_unconfirmed(unconfirmed[0])
        else:
            unexplained = describe_unexplained(
                errors_left, unnamed, search.unrepaired, bool(named), evidence
            )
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
    # The first cause is the report's headline. Those that explain an error come before mere risks,
    # and those that upset real LEDs before the harmless. Otherwise the order is that of the table.
    return sorted(
        found, key=lambda each: (not each.rules & evidence.errors, not _is_harmful(each, outlook))
    )


def _is_harmful(candidate: "Candidate", outlook: "Outlook") -> "bool":
    # A wrong voltage comes before whatever it does to the bits.
    if candidate.cause.stage == VOLTS:
        return True
    return any(
        risk in (ALWAYS_CORRUPTS, MAY_CORRUPT) or outlook.on(risk) != WORKS
        for risk in _risks(candidate)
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
        (fails_at_a_probe and may_be_misread(evidence)) or reads_both_highs_alike(evidence)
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
    candidates: "list[Candidate]", evidence: "Evidence", outlook: "Outlook"
) -> "list[Diagnosis]":
    """Return one diagnosis for each cause.

    A cause can have several candidates, such as an interrupt that stretches highs in one excerpt
    and lows in another.
    """
    from .extent import count_text, span_of  # not imported for a healthy capture, as above

    names, errors = [each.name for each in candidates], evidence.errors
    blames_an_led = any(NEEDS_GOOD_INPUT in each.cause.traits for each in candidates)
    explained_directly = {rule for each in candidates for rule in each.rules}
    diagnoses = []
    for name in sorted(set(names), key=names.index):
        first, *others = (each for each in candidates if each.name == name)
        earlier = candidates[: candidates.index(first)]
        repair, rules, seen = first.repair, set(first.rules), [first.repair.evidence]
        for other in others:
            if other.rules & errors - rules:
                rules |= other.rules
                seen.append(other.repair.evidence)
        count = count_text(first, evidence) if len(seen) == 1 else ""
        if first.has_new_widths and any(each.has_new_widths for each in earlier):
            seen.insert(0, "This would remain after the fix above.")
        if first.is_weak:
            seen.append(_ONLY_A_MATCH)
        lesser = rules | _lesser_consequences(first)
        if first.cause.stage == DIN and not blames_an_led:
            rules |= _CONSEQUENT_RULES - explained_directly
        diagnosis = Diagnosis(
            name,
            repair.summary,
            " ".join(seen),
            span_of(first, evidence),
            _effect_text(first, outlook),
            repair.remedy,
            repair.short_fix,
            count,
            sorted(rules & errors, key=RULE_NAMES.index),
            sorted(lesser.intersection(evidence.broken) - errors, key=RULE_NAMES.index),
            first.cause.restates,
        )
        diagnoses.append(diagnosis)
    return diagnoses


def _lesser_consequences(candidate: "Candidate") -> "set[str]":
    """Return the rules that only ever warn, and whose findings the repair would remove."""
    site, rules = candidate.site, set()
    if PAUSE in candidate.reduced or candidate.repair.reset_from_ns:
        rules.add("stall")
    if site and not site.before.whole_frames and site.after.whole_frames:
        rules.update(("no-reset", "truncated"))
    return rules


def _risks(candidate: "Candidate") -> "Sequence[str]":
    """Return the repair's risks. Weak evidence never makes a failure certain."""
    if candidate.is_weak:
        return (MAY_CORRUPT,)
    if candidate.site and _flips_every_bit(candidate.site):
        return (ALWAYS_CORRUPTS,)
    return candidate.repair.risks


def _flips_every_bit(site: "RepairSite") -> "bool":
    """Return whether every high is clearly one bit, and the repair shows that it means the other.

    The outlook cannot see that by itself: black from a slow clock is just a line of good ones.
    """
    highs, chip = site.before.high_counts, site.before.limits.chip
    is_clear = min(highs) >= chip.t1h[0] or max(highs) <= chip.t0h[1]
    return is_clear and set(site.after.bits) == {1 - site.before.bits[0]}


def _effect_text(candidate: "Candidate", outlook: "Outlook") -> "str":
    """Return a sentence on what the strip does, which is only as sure as the outlook is."""
    effect, risks = candidate.repair.effect, _risks(candidate)
    is_why_it_fails = outlook.verdict == FAILS and effect in outlook.summary
    if not risks or ALWAYS_CORRUPTS in risks or is_why_it_fails:
        return sentence(effect)
    # The outlook is for the widths as they were captured, and not for the repaired ones.
    if MAY_CORRUPT in risks or candidate.has_new_widths:
        return "Possibly: {}.".format(effect)
    worst = max(risks, key=lambda risk: (outlook.on(risk) == FAILS, risk in outlook.risks))
    return outlook.effect(worst, effect)


# The outlook


def _outlook(
    evidence: "Evidence", candidates: "Sequence[Candidate]", errors_left: "Collection[str]" = ()
) -> "Outlook":
    """Return the outlook, given these causes and the errors that none of them explains."""
    pulses, repairs = evidence.pulses, [each.repair for each in candidates]
    resets_ns = list(filter(None, map(_reset_from_ns, candidates)))
    if len(resets_ns) == 1:
        pulses = pulses.with_resets_from(int(resets_ns[0] / pulses.clock.tick_ns))
    certain = [each.repair.effect for each in candidates if ALWAYS_CORRUPTS in _risks(each)]
    possible = [each.repair.effect for each in candidates if MAY_CORRUPT in _risks(each)]
    errors = [clause for rule, clause in _ERRORS_BEYOND_TIMING if rule in errors_left]
    return predict(
        pulses,
        evidence.parts,
        evidence.fingerprints,
        evidence.volts,
        corrupts=certain[0] if certain else None,
        may_corrupt=possible[0] if possible else None,
        other_error=errors[0] if errors else None,
        of_causes={risk for repair in repairs for risk in repair.risks},
        of_findings={_RISK_OF_RULE[rule] for rule in evidence.broken if rule in _RISK_OF_RULE},
    )


def _reset_from_ns(candidate: "Candidate") -> "float | None":
    """Return the shortest low that the driver means as a reset, if a cause has shown it."""
    site, reset_ns = candidate.site, candidate.repair.reset_from_ns
    if not site or not reset_ns:
        return None
    # If an earlier repair has rescaled the lows, the figure does not apply to those captured.
    captured = set(site.captured.lows).union([REPAIRED_RESET_NS])
    is_as_captured = captured.issuperset(site.before.lows[at] for at in site.before.long_lows)
    return reset_ns if is_as_captured else None


def _allowing_for_resets(
    outlook: "Outlook", evidence: "Evidence", has_a_cause: "bool"
) -> "Outlook":
    """Weaken `works` if no reset was seen: good pulses show nothing until they are latched."""
    if "no-reset" in evidence.broken and (has_a_cause or not may_be_one_frame(evidence)):
        return outlook.unsure("the capture shows no reset that would latch this data")
    # A long frame is less believable if the capture shows neither its start nor its end.
    for bits, most_pixels in (
        (evidence.most_bits, LONGEST_STRIP),
        (evidence.most_bits_without_reset, LONGEST_USUAL_STRIP),
    ):
        pixels, _ = _pixels_in(bits, evidence)
        if pixels > max(evidence.leds or 0, most_pixels):
            hint = "" if evidence.leds else " (if the strip is that long, say so with --leds)"
            text = "{} pixels pass without a reset, so frames may be running together{}"
            return outlook.unsure(text.format(pixels, hint))
    if "no-reset" in evidence.broken or not evidence.shows_a_latch:
        return outlook.qualified("the capture ends before the reset that would latch the data")
    return outlook


def may_be_one_frame(evidence: "Evidence") -> "bool":
    """Return whether a capture with no reset may be a single healthy frame.

    That is what a test bench shows, or an analyzer with little memory.
    """
    settings, highs = evidence.timing.settings, evidence.pulses.highs
    pixels, spare_bits = _pixels_in(evidence.most_bits, evidence)
    if highs.zeros and highs.ones:
        return pixels <= (settings.leds or LONGEST_STRIP)
    # Pulses with a single kind of high may just as well be a PWM output, which can stop anywhere.
    is_a_strip = not spare_bits and pixels <= (settings.leds or LONGEST_USUAL_STRIP)
    return evidence.timing.clock.exact and is_a_strip


def _pixels_in(bits: "int", evidence: "Evidence") -> "tuple[int, int]":
    """Return the pixels in a frame of so many bits, and the bits that are left over."""
    format = evidence.timing.settings.format
    return divmod(bits - format.header_bits - format.trailer_bits, format.bits)
