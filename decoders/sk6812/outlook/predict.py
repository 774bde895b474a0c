"""The outlook: what real LEDs will do with a signal, whatever their datasheet says of it.

The pulses are tried on each measured part that the strip may carry. The outlook is `works` or
`fails` only if it is so on every one of them.
"""

import collections

from ..parts import parts_sold_as
from ..protocol.clock import format_hz, format_ns
from ..protocol.events import listed
from .fingerprint import Fingerprint
from .part_trial import FAILS, MARGINAL, UNKNOWN, WORKS, margins_ns, misread_highs, troubles_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..causes.volts.measured import Volts
    from ..parts import Part
    from .part_trial import Pulses, Trouble

# Under this rate, a sample is longer than the room between a usual 0 and a real threshold.
_SLOWEST_RATE_HZ = 8000000

_OPENINGS = {
    WORKS: "Real LEDs should take this signal",
    MARGINAL: "Real LEDs may misbehave",
    FAILS: "Real LEDs will misbehave",
    UNKNOWN: "What real LEDs will do is not known",
}


class Risk:
    """What is wrong with one aspect. `parts` names those at risk, and is empty if that is all."""

    def __init__(self, verdict: "str", reason: "str", parts: "Sequence[str]" = ()) -> "None":
        self.verdict = verdict
        self.reason = reason
        self.parts = list(parts)


class PartOutlook:
    """`part` is an id of the part table."""

    def __init__(self, part: "str", verdict: "str", reason: "str") -> "None":
        self.part = part
        self.verdict = verdict
        self.reason = reason


class Outlook:
    """`headline` is one sentence, and `basis` says what that rests on. `message` is both.

    `margin_ns` is how far the highs are from where the first part wavers; negative beyond that.
    `risks` are by aspect: zeros, ones, spikes, stretched, pause, reset, period, dout, or the name
    of a rule of volts.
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
        """The same, with a clause for what `works` takes on trust."""
        if self.verdict != WORKS:
            return self
        why = "{}, but {}".format(self._why, but)
        return Outlook(WORKS, why, self.basis, self.risks, self.parts, self.margin_ns)

    def unsure(self, why: "str") -> "Outlook":
        """`unknown` in place of `works`."""
        return Outlook(UNKNOWN, why, "", self.risks) if self.verdict == WORKS else self

    def on(self, aspect: "str") -> "str":
        """The verdict that this aspect alone would give."""
        if aspect in self.risks:
            return self.risks[aspect].verdict
        return WORKS if self.parts else UNKNOWN

    def effect(self, aspect: "str", symptom: "str") -> "str":
        """A sentence that predicts the symptom, such as "the strip turns white", only if it may."""
        verdict = self.on(aspect)
        if verdict == FAILS:
            return symptom[0].upper() + symptom[1:] + "."
        if verdict == WORKS:
            return "The parts that were measured still take this, but another batch need not."
        parts = self.risks[aspect].parts if aspect in self.risks else []
        return "{} risk is that {}.".format(
            "On {}, the".format(listed(parts)) if parts else "The", symptom
        )


def predict(
    pulses: "Pulses",
    parts: "Sequence[Part] | None" = None,
    douts: "Sequence[Fingerprint]" = (),
    volts: "Volts | None" = None,
    garbled: "str | None" = None,
    doubt: "str | None" = None,
) -> "Outlook":
    """`parts` are by default those sold as the chip, and give way to what `douts` show.

    `garbled` is a clause for a fault that spoils the picture on any part, and `doubt` for one
    that may.
    """
    sold = parts_sold_as(pulses.chip) if parts is None else parts
    shown = _first_telling(douts, pulses)
    parts = shown.parts if shown and shown.parts else sold
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    if garbled:
        risks["garbled"] = Risk(FAILS, garbled)
    if doubt:
        risks["doubt"] = Risk(MARGINAL, doubt)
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
    trials = [(part, troubles_of(part, pulses, volts)) for part in parts]
    results = [_on_part(part, pulses, troubles, risks.values()) for part, troubles in trials]
    for aspect, risk in _risks_by_aspect(trials).items():
        if aspect != "slow-edge" or aspect not in risks:
            risks[aspect] = risk
    verdicts = {result.verdict for result in results}
    verdict = verdicts.pop() if len(verdicts) == 1 else MARGINAL
    margin = min((each for part in parts for each in margins_ns(part, pulses.highs)), default=None)
    why = _reasons(_leading(risks)) if risks else _spare(margin)
    basis = " ".join(filter(None, (_basis(pulses, parts, shown, volts), own_margin)))
    return Outlook(verdict, why, basis, risks, results, round(margin[0]) if margin else None)


def _leading(risks: "dict[str, Risk]") -> "list[Risk]":
    """A fault that spoils the picture leaves odd pulses too, and those would only bury it."""
    spoiling = [risks[aspect] for aspect in ("garbled", "doubt") if aspect in risks][:1]
    if not spoiling:
        return list(risks.values())
    graver = _worst(spoiling) != FAILS and _worst(risks.values()) == FAILS
    return spoiling + [risk for risk in risks.values() if graver and risk.verdict == FAILS]


def _first_telling(douts: "Sequence[Fingerprint]", pulses: "Pulses") -> "Fingerprint | None":
    """The nearest probe that shows a part, or else DIN itself if an LED sends it."""
    outputs = list(douts)
    if pulses.reshaped:
        outputs.append(Fingerprint("DIN", pulses.highs, None, pulses.clock, pulses.chip))
    return next((output for output in outputs if output.own), None)


def _why_unknown(pulses: "Pulses", parts: "Sequence[Part]") -> "str | None":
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
    pulses: "Pulses",
) -> "dict[str, Risk]":
    """What no measured part speaks for: an unknown first LED, and each LED after a probe."""
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    if shown and shown.own and not shown.parts:
        for trouble in misread_highs(shown.own, pulses.highs, pulses.chip):
            reason = "{} may {} on {}".format(trouble.subject, trouble.outcome, shown.own.name)
            risks[trouble.aspect] = Risk(MARGINAL, reason, [shown.own.name])
    telling = [dout for dout in douts if dout.own]
    for at, dout in enumerate(telling):
        for part in telling[min(at + 1, len(telling) - 1)].parts or sold:
            for trouble in misread_highs(part, dout.highs, pulses.chip):
                reason = "{} carries {}, which the next LED may {}".format(
                    dout.channel, trouble.subject, trouble.outcome
                )
                risks.setdefault("dout", Risk(MARGINAL, reason))
    return risks


def _on_part(
    part: "Part", pulses: "Pulses", troubles: "list[Trouble]", on_all: "Iterable[Risk]"
) -> "PartOutlook":
    risks = list(on_all) + [Risk(trouble.verdict, trouble.reason) for trouble in troubles]
    reason = _reasons(risks) if risks else _spare(min(margins_ns(part, pulses.highs)))
    return PartOutlook(part.id, _worst(risks), reason)


def _risks_by_aspect(trials: "list[tuple[Part, list[Trouble]]]") -> "dict[str, Risk]":
    by_aspect = collections.OrderedDict()  # type: dict[str, list[tuple[str, Trouble]]]
    for part, troubles in trials:
        for trouble in troubles:
            by_aspect.setdefault(trouble.aspect, []).append((part.name, trouble))
    risks = collections.OrderedDict()  # type: dict[str, Risk]
    for aspect, found in by_aspect.items():
        will, may = (
            [name for name, trouble in found if trouble.verdict == verdict]
            for verdict in (FAILS, MARGINAL)
        )
        trouble, named = found[0][1], will or may
        reason = "{} {} {}".format(trouble.subject, "will" if will else "may", trouble.outcome)
        if len(named) < len(trials):
            reason += " on " + listed(named)
        if will and may:
            reason += ", and may on " + listed(may)
        verdict = FAILS if len(will) == len(trials) else MARGINAL
        risks[aspect] = Risk(verdict, reason, will + may if len(found) < len(trials) else ())
    return risks


def _basis(
    pulses: "Pulses", parts: "Sequence[Part]", shown: "Fingerprint | None", volts: "Volts | None"
) -> "str":
    names = listed([part.name for part in parts])
    text = "That rests on one measured sample {}of {}".format("each " * (len(parts) > 1), names)
    if shown and shown.parts:
        text += ", which {} resembles".format(shown.channel)
    seen = (pulses.highs.zeros, "0"), (pulses.highs.ones, "1"), (pulses.rests, "second frame")
    unseen = ["no " + name for width, name in seen + ((volts, "voltage"),) if not width]
    text += ". The capture shows {}.".format(listed(unseen)) if unseen else "."
    return text + (" The volts were not judged." if volts and not volts.judged else "")


def _own_margin(shown: "Fingerprint | None", pulses: "Pulses") -> "str":
    if shown is None or shown.own is None or shown.parts:
        return ""
    margins = margins_ns(shown.own, pulses.highs)
    text = "{} resembles no measured part; by its own highs, a 0 turns into a 1 near {}".format(
        shown.channel, format_ns(shown.own.threshold_ns)
    )
    return text + (", so " + _spare(min(margins)) if margins and min(margins)[0] >= 0 else "") + "."


def _spare(margin: "tuple[float, str] | None") -> "str":
    return "its {} have {} to spare".format(margin[1], format_ns(abs(margin[0]))) if margin else ""


def _worst(risks: "Iterable[Risk]") -> "str":
    verdicts = {risk.verdict for risk in risks}
    return FAILS if FAILS in verdicts else MARGINAL if verdicts else WORKS


def _reasons(risks: "Iterable[Risk]") -> "str":
    """The gravest first."""
    return "; ".join(risk.reason for risk in sorted(risks, key=lambda risk: risk.verdict != FAILS))
