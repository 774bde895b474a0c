"""The outlook: what real LEDs will do with a signal, whatever their datasheet says of it.

The pulses are tried on each measured part that the strip may carry. The outlook is `works` or
`fails` only if it is so on every one of them.
"""

import collections

from ..parts import parts_sold_as
from ..protocol.clock import format_hz, format_ns
from ..protocol.events import listed
from .fingerprint import Fingerprint
from .part_trial import FAILS, MARGINAL, UNKNOWN, WORKS, margins_ns, misread_highs, risks_on

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..parts import Part
    from .part_trial import PartRisk, PulseWidths
    from .volts import AnalogEvidence

# Under this rate, a sample is longer than the room between a usual 0 and a real threshold.
_SLOWEST_RATE_HZ = 8000000

_CORRUPTS, _MAY_CORRUPT = "corrupts", "may corrupt"
_OPENINGS = {
    WORKS: "Real LEDs should take this signal",
    MARGINAL: "Real LEDs may misbehave",
    FAILS: "Real LEDs will misbehave",
    UNKNOWN: "What real LEDs will do is not known",
}


class Risk:
    """One kind of risk, over all parts. `parts` names those at risk, and is empty if all are."""

    def __init__(self, verdict: "str", reason: "str", parts: "Sequence[str]" = ()) -> "None":
        self.verdict = verdict
        self.reason = reason
        self.parts = list(parts)


class PartOutlook:
    """What one part will do. `part` is its id in the table of parts."""

    def __init__(self, part: "str", verdict: "str", reason: "str") -> "None":
        self.part = part
        self.verdict = verdict
        self.reason = reason


class Outlook:
    """What real LEDs will do. `headline` is one sentence, and `basis` says what it rests on.

    `margin_ns` is how far the highs are from being misread by the first part; negative if they may
    be. The keys of `risks` are the kinds of risk: zeros, ones, spikes, stretched, pause, reset,
    period, dout, the name of a voltage rule, or one of the two for a cause that corrupts the data.
    """

    def __init__(
        self,
        verdict: "str",
        why: "str",
        basis: "str",
        risks: "dict[str, Risk]",
        parts: "Sequence[PartOutlook]" = (),
        margin_ns: "int | None" = None,
    ) -> "None":
        self.verdict = verdict
        self._why = why
        self.headline = "{}: {}.".format(_OPENINGS[verdict], why)
        self.basis = basis
        self.message = (self.headline + " " + basis).strip()
        self.risks = risks
        self.parts = list(parts)
        self.margin_ns = margin_ns

    def qualified(self, but: "str") -> "Outlook":
        """Return the outlook with a reservation added, if it is `works`."""
        if self.verdict != WORKS:
            return self
        why = "{}, but {}".format(self._why, but)
        return Outlook(WORKS, why, self.basis, self.risks, self.parts, self.margin_ns)

    def unsure(self, why: "str") -> "Outlook":
        """Return the outlook as `unknown` for this reason, if it is `works`."""
        return Outlook(UNKNOWN, why, "", self.risks) if self.verdict == WORKS else self

    def on(self, kind: "str") -> "str":
        """Return the verdict that this kind of risk alone would give."""
        if kind in self.risks:
            return self.risks[kind].verdict
        return WORKS if self.parts else UNKNOWN

    def effect(self, kind: "str", symptom: "str") -> "str":
        """Return a sentence on whether a symptom, such as "the strip turns white", will show."""
        verdict = self.on(kind)
        if verdict == FAILS:
            return symptom[0].upper() + symptom[1:] + "."
        if verdict == WORKS:
            return "The parts that were measured still take this, but another batch need not."
        parts = self.risks[kind].parts if kind in self.risks else []
        return "{} risk is that {}.".format(
            "On {}, the".format(listed(parts)) if parts else "The", symptom
        )


def predict(
    pulses: "PulseWidths",
    parts: "Sequence[Part] | None" = None,
    douts: "Sequence[Fingerprint]" = (),
    volts: "AnalogEvidence | None" = None,
    corrupts: "str | None" = None,
    may_corrupt: "str | None" = None,
) -> "Outlook":
    """Return the outlook.

    `parts` are by default those sold as the chip. The parts that `douts` resemble replace them.
    `corrupts` is a clause for a fault that corrupts the colours on any part, and `may_corrupt` for
    one that may.
    """
    sold = parts_sold_as(pulses.chip) if parts is None else parts
    shown = _first_fingerprint(douts, pulses)
    parts = shown.parts if shown and shown.parts else sold
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    if corrupts:
        risks[_CORRUPTS] = Risk(FAILS, corrupts)
    if may_corrupt:
        risks[_MAY_CORRUPT] = Risk(MARGINAL, may_corrupt)
    for breach in volts.breaches if volts else ():
        if breach.rule not in risks or breach.fatal:
            risks[breach.rule] = Risk(FAILS if breach.fatal else MARGINAL, breach.risk)

    own_margin = _own_margin(shown, pulses)
    unknown = _why_unknown(pulses, parts)
    if volts and volts.upside_down:
        return Outlook(UNKNOWN, "the trace is upside down", "", {})
    if unknown and _worst(risks.values()) == FAILS:
        return Outlook(FAILS, _reasons(risks.values()), "", risks)
    if unknown:
        why = "; ".join([unknown] + [risk.reason for risk in risks.values()])
        return Outlook(UNKNOWN, why, own_margin, risks)

    risks.update(_risks_of_douts(douts, shown, sold, pulses))
    trials = [(part, risks_on(part, pulses, volts)) for part in parts]
    results = [_on_part(part, pulses, part_risks, risks.values()) for part, part_risks in trials]
    for kind, risk in _risks_by_kind(trials).items():
        if kind != "slow-edge" or kind not in risks:
            risks[kind] = risk
    verdicts = {result.verdict for result in results}
    verdict = verdicts.pop() if len(verdicts) == 1 else MARGINAL
    margin = min((each for part in parts for each in margins_ns(part, pulses.highs)), default=None)
    why = _reasons(_main_risks(risks)) if risks else _margin_text(margin)
    basis = " ".join(filter(None, (_basis(pulses, parts, shown, volts), own_margin)))
    return Outlook(verdict, why, basis, risks, results, round(margin[0]) if margin else None)


def _main_risks(risks: "dict[str, Risk]") -> "list[Risk]":
    """Return the risks for the headline.

    A fault that corrupts the data leaves odd pulses too. Listing those would only bury it.
    """
    corrupting = [risks[kind] for kind in (_CORRUPTS, _MAY_CORRUPT) if kind in risks][:1]
    if not corrupting:
        return list(risks.values())
    others_are_worse = _worst(corrupting) != FAILS and _worst(risks.values()) == FAILS
    return corrupting + [
        risk for risk in risks.values() if others_are_worse and risk.verdict == FAILS
    ]


def _first_fingerprint(
    douts: "Sequence[Fingerprint]", pulses: "PulseWidths"
) -> "Fingerprint | None":
    """Return the first usable fingerprint: of a probe, or else of DIN if it is an LED's output."""
    outputs = list(douts)
    if pulses.reshaped:
        outputs.append(Fingerprint("DIN", pulses.highs, None, pulses.clock, pulses.chip))
    return next((output for output in outputs if output.own), None)


def _why_unknown(pulses: "PulseWidths", parts: "Sequence[Part]") -> "str | None":
    if not parts:
        return "no part sold as {} has been measured".format(pulses.chip.id)
    if not pulses.clock.is_as_fine_as(_SLOWEST_RATE_HZ):
        return "that takes a capture at {} or more".format(format_hz(_SLOWEST_RATE_HZ))
    if not pulses.highs.zeros and not pulses.highs.ones:
        return "the capture holds no whole bit"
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
        for part_risk in misread_highs(shown.own, pulses.highs, pulses.chip):
            reason = "{} may {} on {}".format(part_risk.subject, part_risk.outcome, shown.own.name)
            risks[part_risk.kind] = Risk(MARGINAL, reason, [shown.own.name])
    known = [dout for dout in douts if dout.own]
    for at, dout in enumerate(known):
        for part in known[min(at + 1, len(known) - 1)].parts or sold:
            for part_risk in misread_highs(part, dout.highs, pulses.chip):
                reason = "{} carries {}, which the next LED may {}".format(
                    dout.channel, part_risk.subject, part_risk.outcome
                )
                risks.setdefault("dout", Risk(MARGINAL, reason))
    return risks


def _on_part(
    part: "Part", pulses: "PulseWidths", part_risks: "list[PartRisk]", on_all: "Iterable[Risk]"
) -> "PartOutlook":
    risks = list(on_all) + [Risk(part_risk.verdict, part_risk.reason) for part_risk in part_risks]
    reason = _reasons(risks) if risks else _margin_text(min(margins_ns(part, pulses.highs)))
    return PartOutlook(part.id, _worst(risks), reason)


def _risks_by_kind(trials: "list[tuple[Part, list[PartRisk]]]") -> "dict[str, Risk]":
    by_kind = collections.OrderedDict()  # type: dict[str, list[tuple[str, PartRisk]]]
    for part, part_risks in trials:
        for part_risk in part_risks:
            by_kind.setdefault(part_risk.kind, []).append((part.name, part_risk))
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    for kind, found in by_kind.items():
        will, may = (
            [name for name, part_risk in found if part_risk.verdict == verdict]
            for verdict in (FAILS, MARGINAL)
        )
        part_risk, named = found[0][1], will or may
        reason = "{} {} {}".format(part_risk.subject, "will" if will else "may", part_risk.outcome)
        if len(named) < len(trials):
            reason += " on " + listed(named)
        if will and may:
            reason += ", and may on " + listed(may)
        verdict = FAILS if len(will) == len(trials) else MARGINAL
        risks[kind] = Risk(verdict, reason, will + may if len(found) < len(trials) else ())
    return risks


def _basis(
    pulses: "PulseWidths",
    parts: "Sequence[Part]",
    shown: "Fingerprint | None",
    volts: "AnalogEvidence | None",
) -> "str":
    names = listed([part.name for part in parts])
    text = "That rests on one measured sample {}of {}".format("each " if parts[1:] else "", names)
    if shown and shown.parts:
        text += ", which {} resembles".format(shown.channel)
    seen = (pulses.highs.zeros, "0"), (pulses.highs.ones, "1"), (pulses.resets, "second frame")
    unseen = ["no " + name for width, name in seen + ((volts, "voltage"),) if not width]
    text += ". The capture shows {}.".format(listed(unseen)) if unseen else "."
    return text + (" The volts were not judged." if volts and not volts.judged else "")


def _own_margin(shown: "Fingerprint | None", pulses: "PulseWidths") -> "str":
    if shown is None or shown.own is None or shown.parts:
        return ""
    margins = margins_ns(shown.own, pulses.highs)
    text = "{} resembles no measured part; by its own highs, a 0 turns into a 1 near {}".format(
        shown.channel, format_ns(shown.own.threshold_ns)
    )
    return (
        text
        + (", so " + _margin_text(min(margins)) if margins and min(margins)[0] >= 0 else "")
        + "."
    )


def _margin_text(margin: "tuple[float, str] | None") -> "str":
    return "its {} have {} to spare".format(margin[1], format_ns(abs(margin[0]))) if margin else ""


def _worst(risks: "Iterable[Risk]") -> "str":
    verdicts = {risk.verdict for risk in risks}
    return FAILS if FAILS in verdicts else MARGINAL if verdicts else WORKS


def _reasons(risks: "Iterable[Risk]") -> "str":
    """Join the reasons, the certain failures first."""
    return "; ".join(risk.reason for risk in sorted(risks, key=lambda risk: risk.verdict != FAILS))
