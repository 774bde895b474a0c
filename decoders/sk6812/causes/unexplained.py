"""What to say when no cause fits, when two fit equally well, or when the capture shows too little.

The texts give widths but no counts, because they come from excerpts. The findings have the counts.
"""

from ..protocol.clock import BEST_RATE_HZ, format_beside, format_hz
from ..wording import listed
from .signal import (
    LONG_HIGH,
    MIDDLE_HIGH,
    PARTIAL_PIXEL,
    PAUSE,
    RULES_OF,
    SHORT_HIGH,
    SHORT_PERIOD,
    SHORT_RESET,
    WRONG_HIGHS,
    WRONG_LENGTH,
)
from .table import SEND_BOTH_BITS, SEND_DISTINCT_COLOURS, names_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterator, Sequence

    from .evidence import Evidence
    from .search import Candidate
    from .signal import Signal
    from .table import Cause

# What to say of an error that is not in DIN's pulses.
_ERRORS_BEYOND_DIN = (
    ("mismatch", "the colours differ from the expected ones, and not just in order or position"),
    ("forwarding", "a probe shows wrong bits, but no single LED is clearly to blame"),
)
# The order in which symptoms are described.
_SYMPTOMS = WRONG_HIGHS + (SHORT_PERIOD, PAUSE, SHORT_RESET, PARTIAL_PIXEL, WRONG_LENGTH)
# This many complete frames show whether the driver always sends a length. More would add nothing.
_ENOUGH_FRAMES = 5
_GIVE_LEDS = "Give the number of LEDs with --leds, which may show the cause."
_RECORD_MORE_FRAMES = "A capture of at least {} frames may show the cause.".format(_ENOUGH_FRAMES)


def describe_tie(
    rivals: "Sequence[tuple[str, ...]]", causes: "Sequence[Cause]", evidence: "Evidence"
) -> "str":
    """Say which causes fit equally well, and what capture would tell them apart."""
    would_tell = {cause.name: cause.would_tell for cause in causes if cause.would_tell}
    alone = [names[0] for names in rivals if len(names) == 1]
    advice = next((would_tell[name] for name in alone if name in would_tell), None)
    if evidence.pulses.highs.zeros and evidence.pulses.highs.ones and advice == SEND_BOTH_BITS:
        advice = _advice_on_highs(evidence)
    if advice is None:
        advice = _advice_on_lengths(evidence) or SEND_DISTINCT_COLOURS
    public = names_of(causes)
    shown = [
        " with ".join(name if name in public else "an unknown fault" for name in names)
        for names in rivals
    ]
    return "The capture fits {} equally well. {}".format(listed(shown), advice).strip()


def describe_unconfirmed(candidate: "Candidate") -> "str":
    """Say which cause fits a capture that has too few complete frames to be sure of it."""
    return (
        "The cause may be {}, but the capture has too few complete frames to rule out others. "
        "Record several frames, with the resets between them.".format(candidate.name)
    )


def describe_unexplained(
    errors: "Collection[str]",
    unnamed: "Sequence[Candidate]",
    unrepaired: "Sequence[Signal]",
    has_a_cause: "bool",
    evidence: "Evidence",
) -> "str | None":
    """Describe the symptoms behind these `errors`, which no cause explains.

    `unnamed` are the faults that were recognised but have no public name. `unrepaired` are the
    signals that are still unhealthy after their best repairs.
    """
    by_symptom = {}  # type: dict[str, str]
    for signal in unrepaired:
        for symptom, text in _described_symptoms(signal):
            if any(rule in errors for rule in RULES_OF[symptom]):
                by_symptom.setdefault(symptom, text)
    texts = [each.repair.evidence for each in unnamed[:1]]
    texts += [by_symptom[symptom] for symptom in _SYMPTOMS if symptom in by_symptom]
    texts += [text for rule, text in _ERRORS_BEYOND_DIN if rule in errors]
    if not texts:
        return None
    advice = ""
    if not by_symptom.keys().isdisjoint(WRONG_HIGHS + (SHORT_PERIOD,)):
        advice = _advice_on_highs(evidence)
    elif by_symptom:
        advice = _advice_on_lengths(evidence)
    return "No known cause fits{}: {}. {}".format(
        " the other errors" if has_a_cause else "", "; ".join(texts), advice
    ).strip()


def _advice_on_highs(evidence: "Evidence") -> "str":
    """Ask only for what the capture lacks. A longer one would show the same widths again."""
    if not (evidence.pulses.highs.zeros and evidence.pulses.highs.ones):
        return SEND_BOTH_BITS
    if not evidence.timing.clock.is_as_fine_as(BEST_RATE_HZ):
        return "A capture at {} or more may show the cause.".format(format_hz(BEST_RATE_HZ))
    return ""


def _advice_on_lengths(evidence: "Evidence") -> "str":
    if not evidence.leds:
        return _GIVE_LEDS
    return _RECORD_MORE_FRAMES if evidence.complete_frames < _ENOUGH_FRAMES else ""


def _described_symptoms(signal: "Signal") -> "Iterator[tuple[str, str]]":
    """Yield each symptom of the signal, with a clause that gives its widths or lengths."""
    limits, pairs = signal.limits, signal.pair_counts
    highs = {name: [] for name in WRONG_HIGHS}  # type: dict[str | None, list[float]]
    for high in signal.high_counts:
        highs.setdefault(signal.symptom_of_high(high), []).append(high)
    lows = [low for _, low in pairs if limits.is_wrong_low(low)]
    periods = [high + low for high, low in pairs if limits.is_too_fast(high, low)]
    pauses = [low for low in lows if low < limits.latch_ns]
    resets = [low for low in lows if low >= limits.latch_ns]
    for symptom, widths, noun, why in (
        (SHORT_HIGH, highs[SHORT_HIGH], "high", "which is too short for a 0"),
        (MIDDLE_HIGH, highs[MIDDLE_HIGH], "high", "which is between a 0 and a 1"),
        (LONG_HIGH, highs[LONG_HIGH], "high", "which is too long for a 1"),
        (SHORT_PERIOD, periods, "bit", "with too short a low"),
        (PAUSE, pauses, "low", "which is too long for a bit"),
        (SHORT_RESET, resets, "low", "which is too long for a bit and too short for a reset"),
    ):
        if signal.symptoms[symptom] and widths:
            subject = "a {} lasts" if signal.symptoms[symptom] == 1 else "some {}s last"
            span = _range(_width(signal, min(widths)), _width(signal, max(widths)))
            yield symptom, "{} {}, {}".format(subject.format(noun), span, why)

    wrong = [frame.length for frame in signal.frames if signal.has_wrong_length(frame)]
    partial = [length for length in wrong if not signal.is_whole_pixels(length)]
    for symptom, lengths, why in (
        (PARTIAL_PIXEL, partial, "which is not a whole number of pixels"),
        (WRONG_LENGTH, wrong, "but the strip needs {}".format(signal.strip_bits)),
    ):
        if signal.symptoms[symptom]:
            span = _range(str(min(lengths)), str(max(lengths)))
            subject = "a frame has" if len(lengths) == 1 else "some frames have"
            yield symptom, "{} {} bits, {}".format(subject, span, why)


def _width(signal: "Signal", width_ns: "float") -> "str":
    """Format a width with enough digits to tell it from the nearest limit."""
    chip = signal.limits.chip
    return format_beside(width_ns, min(chip.t0h + chip.t1h, key=lambda ns: abs(ns - width_ns)))


def _range(least: "str", most: "str") -> "str":
    return least if least == most else "{} to {}".format(least, most)
