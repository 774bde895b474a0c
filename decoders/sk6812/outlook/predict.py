"""The outlook: what real LEDs will do with a signal, whatever their datasheet says of it.

The pulses are tried on each measured part that the strip may carry. The outlook is `works` or
`fails` only if it is so on every one of them.
"""

import collections

from ..parts import parts_sold_as
from ..protocol.clock import format_hz, format_ns
from ..wording import listed, sentence
from .fingerprint import Fingerprint
from .part_trial import (
    FAILS,
    MARGINAL,
    UNKNOWN,
    WORKS,
    bit_of_both_highs,
    margin_text,
    margins_ns,
    may_be_safe,
    misread_highs,
    risks_on,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence

    from ..parts import Part
    from .part_trial import PartRisk, PulseWidths
    from .volts import AnalogEvidence

# Under this rate, a sample is longer than the room between a usual 0 and a real threshold.
_SLOWEST_RATE_HZ = 8000000

# The two kinds of risk for a cause that corrupts the data, whatever the part.
_CORRUPTS, _MAY_CORRUPT = "corrupts", "may corrupt"
# The rules that a signal breaks on its way to each kind of risk. A kind that is not listed is a
# rule of voltage, or has no rule.
_RULES_OF_RISK = {
    "zeros": ("t0h", "t1h"),
    "ones": ("t0h", "t1h"),
    "pause": ("gap", "stall", "reset"),
    "reset": ("reset", "gap"),
    "period": ("period", "t0l", "t1l"),
}
_VERDICT_WORDS = {WORKS: "should work", MARGINAL: "may fail", FAILS: "will fail"}

_HIGH_RISKS = frozenset(("zeros", "ones"))


class Risk:
    """One kind of risk, over all parts. `parts` names those at risk, and is empty if all are."""

    def __init__(self, verdict: "str", reason: "str", parts: "Sequence[str]" = ()) -> "None":
        self.verdict = verdict
        self.reason = reason
        self.parts = list(parts)


class PartOutlook:
    """What one part will do. `part` is its id, and `fatal` the kinds of risk that make it fail."""

    def __init__(
        self, part: "str", verdict: "str", reason: "str", fatal: "Collection[str]"
    ) -> "None":
        self.part = part
        self.verdict = verdict
        self.reason = reason
        self.fatal = fatal


class Outlook:
    """What real LEDs will do. `reasons` are clauses, the most important first.

    - `summary` follows the label "Real LEDs:", and has only the first reason.
    - `headline` is a sentence with all of them, and `basis` says what they rest on.
    - `margin_ns` is how far the highs are from being misread by a part; negative if they may be.
    - The keys of `risks` are the kinds of risk: zeros, ones, spikes, stretched, pause, reset,
      period, dout, the name of a voltage rule, or one for a cause that corrupts the data.
    """

    def __init__(
        self,
        verdict: "str",
        reasons: "Sequence[str]",
        basis: "str",
        risks: "dict[str, Risk]",
        parts: "Sequence[PartOutlook]" = (),
        margin_ns: "int | None" = None,
    ) -> "None":
        self.verdict = verdict
        self._reasons = reasons
        words = _VERDICT_WORDS.get(verdict)
        self.summary = "{}; {}".format(words or UNKNOWN, reasons[0])
        opening = "Real LEDs " + words if words else "What real LEDs will do is unknown"
        self.headline = "{}: {}.".format(opening, "; ".join(reasons))
        self.basis = basis
        self.message = (self.headline + " " + basis).strip()
        self.risks = risks
        self.parts = list(parts)
        self.margin_ns = margin_ns

    def qualified(self, but: "str") -> "Outlook":
        """Return the outlook with a reservation added, if it is `works`."""
        if self.verdict != WORKS:
            return self
        reason = "{}, but {}".format(self._reasons[0], but)
        return Outlook(WORKS, [reason], self.basis, self.risks, self.parts, self.margin_ns)

    def unsure(self, reason: "str") -> "Outlook":
        """Return the outlook as `unknown` for this reason, if it is `works`."""
        return Outlook(UNKNOWN, [reason], "", self.risks) if self.verdict == WORKS else self

    def on(self, kind: "str") -> "str":
        """Return the verdict that this kind of risk alone would give."""
        if kind in self.risks:
            return self.risks[kind].verdict
        return WORKS if self.parts else UNKNOWN

    def fails_despite(self, ignored: "Collection[str]") -> "bool":
        """Return whether it would still be `fails` without the risks that these rules cover."""
        if self.verdict != FAILS:
            return False
        fatal_by_part = [part.fatal for part in self.parts] or [_fatal_kinds(self.risks)]
        return all(
            any(set(_RULES_OF_RISK.get(kind, [kind])).isdisjoint(ignored) for kind in fatal)
            for fatal in fatal_by_part
        )

    def effect(self, kind: "str", symptom: "str") -> "str":
        """Return a sentence on whether a symptom, such as "the strip turns white", will show."""
        verdict = self.on(kind)
        if verdict == FAILS:
            return sentence(symptom)
        if verdict == WORKS:
            return (
                "Probably none from this fault: in published tests, LEDs of this type accept "
                "this. In a stricter batch, {}.".format(symptom)
            )
        parts = self.risks[kind].parts if kind in self.risks else []
        return "Possibly{}: {}.".format(", on " + listed(parts) if parts else "", symptom)


def predict(
    pulses: "PulseWidths",
    parts: "Sequence[Part] | None" = None,
    douts: "Sequence[Fingerprint]" = (),
    volts: "AnalogEvidence | None" = None,
    corrupts: "str | None" = None,
    may_corrupt: "str | None" = None,
    other_error: "str | None" = None,
    of_causes: "Collection[str]" = (),
    of_findings: "Collection[str]" = (),
) -> "Outlook":
    """Return the outlook.

    `parts` are by default those sold as the chip. The parts that `douts` resemble replace them.
    `corrupts` is a clause for a fault that corrupts the colours on any part, and `may_corrupt` for
    one that may. `other_error` is a clause for an error that the parts' limits say nothing about.

    The last two are the kinds of risk that the report's causes and findings are about. They change
    only the words: which reason comes first, and which margin is given.
    """
    if volts and volts.upside_down:
        return Outlook(UNKNOWN, ["the trace is upside down"], "", {})
    sold = parts_sold_as(pulses.chip) if parts is None else parts
    shown = _first_fingerprint(douts, pulses)
    parts = shown.parts if shown and shown.parts else sold
    risks = _risks_on_any_part(pulses, sold, volts, corrupts, may_corrupt)
    if other_error:
        risks["other error"] = Risk(MARGINAL, other_error)

    own_margin = _own_margin(shown, pulses)
    unknown = _why_unknown(pulses, parts)
    if unknown and _fatal_kinds(risks):
        return Outlook(FAILS, _reasons(risks, of_causes), "", risks)
    if unknown:
        return Outlook(UNKNOWN, [unknown] + _reasons(risks, of_causes), own_margin, risks)

    risks.update(_risks_of_douts(douts, shown, sold, pulses))
    trials = [(part, risks_on(part, pulses, volts)) for part in parts]
    unproven = [risk for part, found in trials for risk in found if may_be_safe(risk, part, pulses)]
    trials = [(part, [risk for risk in found if risk not in unproven]) for part, found in trials]
    by_kind = _risks_by_kind(trials, pulses, of_causes)
    # If our own decoding differs from the parts', the report's colours are not the strip's.
    misread = pulses.kind_that_we_misread()
    if misread and misread not in by_kind and misread not in risks and not unproven:
        if pulses.is_legal_and_clear(misread):
            return _combined(pulses, trials, risks, by_kind, "", of_causes, ()).unsure(
                "the sample rate is too low to tell each 0 from a 1"
            )
        risks[misread] = Risk(MARGINAL, _misreading_text(misread, pulses))

    basis = " ".join(filter(None, (_basis(pulses, parts, shown, volts), own_margin)))
    outlook = _combined(pulses, trials, risks, by_kind, basis, of_causes, of_findings)
    if unproven:
        return outlook.unsure(
            "the sample rate is too low to show whether the {} are safe".format(unproven[0].noun)
        )
    return outlook


def _combined(
    pulses: "PulseWidths",
    trials: "list[tuple[Part, list[PartRisk]]]",
    on_any_part: "dict[str, Risk]",
    by_kind: "dict[str, Risk]",
    basis: "str",
    of_causes: "Collection[str]",
    of_findings: "Collection[str]",
) -> "Outlook":
    """Return the outlook that follows from the risks on any part, and from each part's trial."""
    parts, kinds = [part for part, _ in trials], of_causes or of_findings
    results = [_on_part(part, pulses, found, on_any_part, kinds) for part, found in trials]
    risks = collections.OrderedDict(on_any_part)
    for kind, risk in by_kind.items():
        if kind != "slow-edge" or kind not in risks:
            risks[kind] = risk
    verdicts = {result.verdict for result in results}
    verdict = verdicts.pop() if len(verdicts) == 1 else MARGINAL
    reasons = _reasons(risks, of_causes) or [margin_text(parts, pulses, kinds)]
    margin_ns, _ = min(each for part in parts for each in margins_ns(part, pulses.highs))
    return Outlook(verdict, reasons, basis, risks, results, round(margin_ns))


def _risks_on_any_part(
    pulses: "PulseWidths",
    sold: "Sequence[Part]",
    volts: "AnalogEvidence | None",
    corrupts: "str | None",
    may_corrupt: "str | None",
) -> "dict[str, Risk]":
    """Return the risks that are known without trying the pulses on a part."""
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    if corrupts:
        risks[_CORRUPTS] = Risk(FAILS, corrupts)
    bit = None if sold else bit_of_both_highs(pulses)
    if bit is not None:
        reason = "by the datasheet, the {} bits are read as {}s".format(1 - bit, bit)
        risks["zeros" if bit else "ones"] = Risk(FAILS, reason)
    if may_corrupt:
        risks[_MAY_CORRUPT] = Risk(MARGINAL, may_corrupt)
    for breach in volts.breaches if volts else ():
        if breach.rule not in risks or breach.fatal:
            risks[breach.rule] = Risk(FAILS if breach.fatal else MARGINAL, breach.risk)
    return risks


def _reasons(risks: "Mapping[str, Risk]", of_causes: "Collection[str]") -> "list[str]":
    """Return the reasons for the headline: certain failures first, and then those of the causes.

    A fault that corrupts the data leaves odd pulses too. Listing those would only bury it, so they
    are left out unless they are worse.
    """
    kinds = sorted(risks, key=lambda kind: (risks[kind].verdict != FAILS, kind not in of_causes))
    if _CORRUPTS in risks:
        kinds = [_CORRUPTS]
    elif _MAY_CORRUPT in risks:
        fatal = [kind for kind in kinds if risks[kind].verdict == FAILS]
        kinds = sorted(
            [_MAY_CORRUPT] + fatal, key=lambda kind: kind not in fatal or kind not in of_causes
        )
    return [risks[kind].reason for kind in kinds]


def _misreading_text(kind: "str", pulses: "PulseWidths") -> "str":
    text = "the {} bits are so {} that ledwire itself reads some or all as {}s (threshold {})"
    words = (0, "long", 1) if kind == "zeros" else (1, "short", 0)
    return text.format(*(words + (format_ns(pulses.threshold_ns),)))


def _first_fingerprint(
    douts: "Sequence[Fingerprint]", pulses: "PulseWidths"
) -> "Fingerprint | None":
    """Return the first usable fingerprint: of a probe, or else of DIN if it is an LED's output."""
    outputs = list(douts)
    if pulses.reshaped:
        outputs.append(Fingerprint("DIN", pulses.highs, None, pulses.clock, pulses.chip))
    return next((output for output in outputs if output.own), None)


def _why_unknown(pulses: "PulseWidths", parts: "Sequence[Part]") -> "str | None":
    if not parts and pulses.chip.is_unlisted:
        return "your limits describe another part than the {}".format(pulses.chip.id.upper())
    if not parts:
        return "we know of no measurements of a real {}".format(pulses.chip.id.upper())
    if not pulses.clock.is_as_fine_as(_SLOWEST_RATE_HZ):
        return "a prediction needs a sample rate of {} or more".format(format_hz(_SLOWEST_RATE_HZ))
    if not pulses.highs.zeros and not pulses.highs.ones:
        return "the capture has no complete bit"
    return None


def _risks_of_douts(
    douts: "Sequence[Fingerprint]",
    shown: "Fingerprint | None",
    sold: "Sequence[Part]",
    pulses: "PulseWidths",
) -> "dict[str, Risk]":
    """Return the risks for a first LED that is no measured part, and for those after probes."""
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    if shown and shown.own and not shown.parts:
        for risk in misread_highs(shown.own, pulses.highs, pulses.chip):
            reason = "{} may {} on {}".format(risk.subject, risk.outcome, shown.own.name)
            risks[risk.kind] = Risk(MARGINAL, reason, [shown.own.name])
    known = [dout for dout in douts if dout.own]
    for at, dout in enumerate(known):
        for part in known[min(at + 1, len(known) - 1)].parts or sold:
            for risk in misread_highs(part, dout.highs, pulses.chip):
                reason = "on {}, {} may {} by the next LED".format(
                    dout.channel, risk.subject, risk.outcome
                )
                risks.setdefault("dout", Risk(MARGINAL, reason))
    return risks


def _on_part(
    part: "Part",
    pulses: "PulseWidths",
    own_risks: "list[PartRisk]",
    on_any_part: "Mapping[str, Risk]",
    kinds: "Collection[str]",
) -> "PartOutlook":
    risks = [(risk.verdict, risk.reason, kind) for kind, risk in on_any_part.items()]
    risks += [(risk.verdict, risk.reason, risk.kind) for risk in own_risks]
    if not risks:
        return PartOutlook(part.id, WORKS, margin_text([part], pulses, kinds), ())
    risks.sort(key=lambda risk: risk[0] != FAILS)
    fatal = [kind for verdict, _, kind in risks if verdict == FAILS]
    return PartOutlook(part.id, risks[0][0], "; ".join(reason for _, reason, _ in risks), fatal)


def _risks_by_kind(
    trials: "list[tuple[Part, list[PartRisk]]]", pulses: "PulseWidths", of_causes: "Collection[str]"
) -> "dict[str, Risk]":
    """Join the parts' risks into one of each kind."""
    highs_vary = any(not each.steady for each in (pulses.highs.zeros, pulses.highs.ones) if each)
    by_kind = collections.OrderedDict()  # type: dict[str, list[tuple[str, PartRisk]]]
    for part, part_risks in trials:
        for risk in part_risks:
            by_kind.setdefault(risk.kind, []).append((part.name, risk))
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    for kind, found in by_kind.items():
        will, may = (
            [name for name, risk in found if risk.verdict == verdict]
            for verdict in (FAILS, MARGINAL)
        )
        strictest = max((risk for _, risk in found), key=lambda risk: risk.excess_ns)
        # A cause gives the width itself. Two figures for one pulse would only confuse.
        subject = "the " + strictest.noun if kind in of_causes else strictest.subject
        outcome, safe = strictest.outcome, strictest.safe
        # Where the highs vary, a long 0 cannot be told from a short 1, so name neither.
        if kind in _HIGH_RISKS and _HIGH_RISKS.issubset(of_causes) and highs_vary:
            subject, outcome, safe = "some bits", "be misread", ""
        reason = "{} {} {}".format(subject, "will" if will else "may", outcome)
        if len(will or may) < len(trials):
            reason += " by " + listed(will or may) + " LEDs"
        if will and may:
            reason += ", and perhaps by " + listed(may)
        if safe:
            reason += "; tested LEDs need {}".format(safe)
        verdict = FAILS if len(will) == len(trials) else MARGINAL
        risks[kind] = Risk(verdict, reason, will + may if len(found) < len(trials) else ())
    return risks


def _basis(
    pulses: "PulseWidths",
    parts: "Sequence[Part]",
    shown: "Fingerprint | None",
    volts: "AnalogEvidence | None",
) -> "str":
    """Return the sentences that say which parts were tried, and what the capture cannot show."""
    text = "This is based on published measurements of one LED of {}: {}".format(
        "each of these parts" if parts[1:] else "this part", listed([part.name for part in parts])
    )
    if shown and shown.parts:
        text += ", which the signal on {} resembles".format(shown.channel)
    sentences = [text + "."]
    seen = (
        (pulses.highs.zeros, "no 0 bit"),
        (pulses.highs.ones, "no 1 bit"),
        (pulses.resets, "no reset between two frames"),
    )
    missing = [words for width, words in seen if not width]
    if missing:
        sentences.append("The capture has {}.".format(listed(missing)))
    if not volts:
        sentences.append("A logic capture cannot show whether the voltage levels are right.")
    elif not volts.judged:
        sentences.append("The voltage levels were not checked.")
    return " ".join(sentences)


def _own_margin(shown: "Fingerprint | None", pulses: "PulseWidths") -> "str":
    """Return a sentence on the threshold of a first LED that is none of the measured parts."""
    if shown is None or shown.own is None or shown.parts:
        return ""
    text = (
        "The signal on {} resembles no measured part. Judging by its highs, that LED's threshold "
        "is near {}".format(shown.channel, format_ns(shown.own.threshold_ns))
    )
    margins = margins_ns(shown.own, pulses.highs)
    if margins and min(margins)[0] >= 0:
        text += ", so " + margin_text([shown.own], pulses, ())
    return text + "."


def _fatal_kinds(risks: "Mapping[str, Risk]") -> "list[str]":
    return [kind for kind, risk in risks.items() if risk.verdict == FAILS]
