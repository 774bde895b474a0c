"""What to say when no cause fits, or when two fit equally well."""

from ..protocol.clock import BEST_RATE_HZ, format_beside, format_hz
from ..protocol.events import plural
from .signal import (
    LONG_HIGH,
    MIDDLE_HIGH,
    PARTIAL_PIXEL,
    PAUSE,
    RULES_OF,
    SHORT_HIGH,
    SHORT_PERIOD,
    SHORT_RESET,
    WRONG_LENGTH,
)
from .table import RECORD_MORE_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterator, Sequence

    from .search import Candidate
    from .signal import Signal
    from .table import Cause

# What to say of an error that is not in DIN's pulses.
_ERRORS_BEYOND_DIN = (
    ("mismatch", "the pixels are not the expected ones in another order or place"),
    ("forwarding", "a probe shows other bits than were due, in no way that blames one LED"),
)


def describe_tie(names: "Sequence[str]", causes: "Sequence[Cause]") -> "str":
    """Say which causes fit equally well, and what capture would tell them apart."""
    would_tell = {cause.name: cause.would_tell for cause in causes if cause.would_tell}
    advice = next((would_tell[name] for name in names if name in would_tell), RECORD_MORE_FRAMES)
    return "The capture fits {} alike. {}".format(" and ".join(names), advice)


def describe_unexplained(
    errors: "Collection[str]",
    unnamed: "Sequence[Candidate]",
    unrepaired: "Sequence[tuple[Signal, str]]",
    has_a_cause: "bool",
) -> "str | None":
    """Describe the symptoms behind these `errors`, which no cause explains.

    `unnamed` are the faults that were recognised but have no public name. `unrepaired` are the
    signals that are still unhealthy, each with its scope.
    """
    by_symptom = {}  # type: dict[str, str]
    for signal, scope in unrepaired:
        for symptom, text in _described_symptoms(signal):
            if any(rule in errors for rule in RULES_OF[symptom]):
                by_symptom.setdefault(symptom, _with_scope(text, scope))
    texts = [_with_scope(each.repair.evidence, each.scope) for each in unnamed[:1]]
    texts += [by_symptom[symptom] for symptom in sorted(by_symptom)]
    texts += [text for rule, text in _ERRORS_BEYOND_DIN if rule in errors]
    if not texts:
        return None
    return "No known cause fits{}. What is odd: {}.{}".format(
        " the rest" if has_a_cause else "",
        "; ".join(texts),
        _advice(*unrepaired[0]) if by_symptom else "",
    )


def _with_scope(text: "str", scope: "str") -> "str":
    return "{} (counting only what lies{})".format(text, scope) if scope else text


def _advice(signal: "Signal", scope: "str") -> "str":
    """Ask only for what the capture lacks. If it has a scope, it is long enough already."""
    is_fine = signal.limits.clock.is_as_fine_as(BEST_RATE_HZ)
    return " A {}capture{} of more varied colours may tell.".format(
        "" if scope else "longer ",
        "" if is_fine else " at {} or more and".format(format_hz(BEST_RATE_HZ)),
    )


def _described_symptoms(signal: "Signal") -> "Iterator[tuple[str, str]]":
    """Yield each symptom of the signal, with a clause that gives its widths and its count."""
    yield from _described_widths(signal)
    yield from _described_lengths(signal)


def _described_widths(signal: "Signal") -> "Iterator[tuple[str, str]]":
    limits = signal.limits
    highs = [high for high in signal.high_counts if not limits.is_legal(high)]
    short = [high for high in highs if high <= limits.zero_too_short_ns]
    long = [high for high in highs if high >= limits.one_too_long_ns]
    between = [high for high in highs if high not in short + long]
    lows = [low for _, low in signal.pair_counts if limits.is_wrong_low(low)]
    periods = [high + low for high, low in signal.pair_counts if limits.is_too_fast(high, low)]
    for symptom, noun, widths, why in (
        (SHORT_HIGH, "high", short, "too short"),
        (MIDDLE_HIGH, "high", between, "between a 0 and a 1"),
        (LONG_HIGH, "high", long, "too long"),
        (SHORT_PERIOD, "bit", periods, "with too short a low"),
        (PAUSE, "low", [low for low in lows if low < limits.latch_ns], "inside a frame"),
        (SHORT_RESET, "low", [low for low in lows if low >= limits.latch_ns], "short of a reset"),
    ):
        if signal.symptoms[symptom] and widths:
            counted, total = plural(signal.symptoms[symptom], noun), len(signal.highs)
            span = _range(_width(signal, min(widths)), _width(signal, max(widths)))
            yield symptom, "{} of {}, {}, in {}".format(counted, span, why, plural(total, "pulse"))


def _described_lengths(signal: "Signal") -> "Iterator[tuple[str, str]]":
    found = signal.symptoms
    lengths = [frame.length for frame in signal.frames if frame.whole or found[WRONG_LENGTH]]
    partial = [length for length in lengths if not signal.is_whole_pixels(length)]
    other = [length for length in lengths if length != signal.strip_bits]
    for symptom, odd, why in (
        (PARTIAL_PIXEL, partial, "no whole number of pixels"),
        (WRONG_LENGTH, other, "where the strip takes {}".format(signal.strip_bits)),
    ):
        if found[symptom]:
            span, total = _range(str(min(odd)), str(max(odd))), plural(len(lengths), "frame")
            yield symptom, "{} bits in {} of {}, {}".format(span, found[symptom], total, why)


def _width(signal: "Signal", width_ns: "float") -> "str":
    """Format a width with enough digits to tell it from the nearest limit."""
    chip = signal.limits.chip
    return format_beside(width_ns, min(chip.t0h + chip.t1h, key=lambda ns: abs(ns - width_ns)))


def _range(least: "str", most: "str") -> "str":
    return least if least == most else "{} to {}".format(least, most)
