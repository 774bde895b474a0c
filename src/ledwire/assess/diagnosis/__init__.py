"""From symptoms to causes.

Each cause is recognised by its shape, in the stretch of DIN around the first error of each rule.
Those that distort everything are tried first and end the search. Where the shape could be two
things, nothing is said: a wrong diagnosis costs a day.
"""

from collections.abc import Iterator

from ledwire.assess.diagnosis import chain, lengths, pauses, polarity, widths
from ledwire.assess.diagnosis.case import Case
from ledwire.assess.diagnosis.pulses import Pulses
from ledwire.results import Diagnosis

__all__ = ["Case", "diagnose"]

_FRAME_CHANGERS = {"inverted", "idle-high", "glitch"}


def diagnose(case: Case) -> list[Diagnosis]:
    """The root cause first."""
    swapped = chain.swapped_probes(case)
    if swapped and case.probes[0].leads:
        return [swapped]
    found: dict[str, Diagnosis] = {}
    for excerpt in case.excerpts:
        pulses = Pulses(excerpt, case.judge)
        for diagnosis in _on_din(case, pulses) if len(pulses.highs) else ():
            if diagnosis:
                found[diagnosis.cause] = _merged(case, found.get(diagnosis.cause), diagnosis)
    causes: list[Diagnosis | None] = [*found.values()]
    if "partial-pixel" in case.errors and not _explains_lengths(case, found):
        causes.append(lengths.pixel_width(case) or lengths.stray_bits(case))
    # An LED that never sees a reset or a legal bit has every right to be silent.
    if not found.keys() & {"inverted", "bit-rate"}:
        causes.append(swapped or chain.dead_led(case))
    return [cause for cause in causes if cause]


def _merged(case: Case, known: Diagnosis | None, new: Diagnosis) -> Diagnosis:
    """One cause may show in two ways, as an interrupt does in highs and in lows."""
    if known is None or set(new.explains) <= set(known.explains):
        return known or new
    evidence, explains = f"{known.evidence} {new.evidence}", known.explains + new.explains
    return case.conclude(known.cause, evidence, known.effect, known.remedy, explains) or known


def _on_din(case: Case, pulses: Pulses) -> Iterator[Diagnosis | None]:
    # Widths in mid-strip are the last LED's doing and not the driver's.
    judged = not case.judge.settings.reshaped
    if total := polarity.inverted(case, pulses) or (judged and widths.bit_rate(case, pulses)):
        yield total
        return
    idle = polarity.idle_high(case, pulses)
    yield idle
    highs, lows = widths.find_spikes(pulses)
    if highs.any() or lows.any():
        yield widths.glitch(case, pulses, highs, lows)
        pulses = pulses.without(highs, lows)
        if not len(pulses.highs):
            return
    if judged:
        yield from widths.wrong_highs(case, pulses, int(highs.sum() + lows.sum()))
    rest_ns = polarity.rest_ns(pulses)
    if not rest_ns or not (idle or rest_ns >= pulses.latch_ns):
        yield pauses.stretched_highs(case, pulses, at_rest_too=not idle)
        yield from pauses.stretched_lows(case, pulses)


def _explains_lengths(case: Case, found: dict[str, Diagnosis]) -> bool:
    """Whether a cause already found adds bits or cuts frames."""
    if found.keys() & _FRAME_CHANGERS:
        return True
    if "bit-rate" in found:
        return "reset" in case.errors or len(case.lengths) > 1
    return any("partial-pixel" in diagnosis.explains for diagnosis in found.values())
