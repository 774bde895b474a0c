"""What to say when no cause fits, or two fit alike: what is odd, and what capture would tell."""

from ..protocol.clock import BEST_RATE_HZ, format_beside, format_hz
from ..protocol.events import plural
from .health import (
    HURRY,
    LENGTH,
    LONG_HIGH,
    MIDDLE_HIGH,
    PARTIAL,
    PAUSE,
    RULES_OF,
    SHORT_HIGH,
    SHORT_REST,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Iterator, Sequence

    from .signal import Signal

_COLOUR = "Send a colour that has both zeros and ones, such as 123456, and record again."
_FRAMES = "Give the number of LEDs with --leds, or record more frames, of varied colours."
_PATTERN = "Send a different colour to each LED, such as 102030, 405060 and so on."
# What tells a cause from its rivals. For any other, it is more frames.
_WHAT_TELLS = {
    "long-zero": _COLOUR,
    "inverted": _COLOUR,
    "bit-rate": _COLOUR,
    "shifted": _PATTERN,
    "bit-order": _PATTERN,
    "wrong-hops": "Move the probe to the output of the first LED, and record again.",
}
_ELSEWHERE = (
    ("mismatch", "the pixels are not the expected ones in another order or place"),
    ("forwarding", "a probe shows other bits than were due, in no way that blames one LED"),
)


def describe_doubt(
    unexplained: "Collection[str]",
    rivals: "Sequence[Sequence[str]]",
    odd: "Sequence[tuple[str, str]]",
    left: "Sequence[tuple[Signal, str]]",
    beside_a_cause: "bool",
) -> "str | None":
    """`rivals` are the sets of causes that fit alike, `odd` the evidence of faults that have no
    name, and `left` the signals still unhealthy. The last two come with their scopes.
    """
    if rivals:
        names = rivals[0]
        tells = [_WHAT_TELLS[name] for name in names if name in _WHAT_TELLS] + [_FRAMES]
        return "The capture fits {} alike. {}".format(" and ".join(names), tells[0])
    oddities = {}  # type: dict[str, str]
    for signal, scope in left:
        for symptom, text in _oddities(signal):
            if any(rule in unexplained for rule in RULES_OF[symptom]):
                oddities.setdefault(symptom, _within(text, scope))
    texts = [oddities[symptom] for symptom in sorted(oddities)]
    advice = _advice(*left[0]) if texts else ""
    texts = [_within(*each) for each in odd[:1]] + texts
    texts += [text for rule, text in _ELSEWHERE if rule in unexplained]
    if not texts:
        return None
    return "No known cause fits{}. What is odd: {}.{}".format(
        " the rest" * beside_a_cause, "; ".join(texts), advice
    )


def _within(text: "str", scope: "str") -> "str":
    return text + (scope and " (counting only what lies{})".format(scope))


def _advice(signal: "Signal", scope: "str") -> "str":
    """Only what the capture lacks. One that has a scope is longer than was looked at already."""
    is_coarse = not signal.healthy.clock.is_as_fine_as(BEST_RATE_HZ)
    return " A {}capture{} of more varied colours may tell.".format(
        "longer " * (not scope), " at {} or more and".format(format_hz(BEST_RATE_HZ)) * is_coarse
    )


def _oddities(signal: "Signal") -> "Iterator[tuple[str, str]]":
    healthy, found = signal.healthy, signal.symptoms
    highs = [high for high in signal.high_counts if not healthy.is_legal(high)]
    waits = [low for _, low in signal.shapes if healthy.is_wrong_wait(low)]
    hurried = [high + low for high, low in signal.shapes if healthy.is_hurried(high, low)]
    between = [high for high in highs if healthy.zero_too_short_ns < high < healthy.one_too_long_ns]
    for symptom, noun, widths, why in (
        (
            SHORT_HIGH,
            "high",
            [high for high in highs if high <= healthy.zero_too_short_ns],
            "too short",
        ),
        (MIDDLE_HIGH, "high", between, "between a 0 and a 1"),
        (
            LONG_HIGH,
            "high",
            [high for high in highs if high >= healthy.one_too_long_ns],
            "too long",
        ),
        (HURRY, "bit", hurried, "with too short a low"),
        (PAUSE, "low", [low for low in waits if low < healthy.latch_ns], "inside a frame"),
        (SHORT_REST, "low", [low for low in waits if low >= healthy.latch_ns], "short of a reset"),
    ):
        if found[symptom] and widths:
            span = _range([_width(signal, min(widths)), _width(signal, max(widths))])
            counted = plural(found[symptom], noun)
            yield (
                symptom,
                "{} of {}, {}, in {}".format(
                    counted, span, why, plural(len(signal.highs), "pulse")
                ),
            )

    lengths = [frame.length for frame in signal.frames if frame.whole or found[LENGTH]]
    partial = [length for length in lengths if not signal.is_whole_pixels(length)]
    other = [length for length in lengths if length != signal.strip_bits]
    for symptom, odd, why in (
        (PARTIAL, partial, "no whole number of pixels"),
        (LENGTH, other, "where the strip takes {}".format(signal.strip_bits)),
    ):
        if found[symptom]:
            span = _range([str(min(odd)), str(max(odd))])
            counted = plural(len(lengths), "frame")
            yield symptom, "{} bits in {} of {}, {}".format(span, found[symptom], counted, why)


def _width(signal: "Signal", width_ns: "float") -> "str":
    chip = signal.healthy.chip
    return format_beside(width_ns, min(chip.t0h + chip.t1h, key=lambda ns: abs(ns - width_ns)))


def _range(ends: "list[str]") -> "str":
    return ends[0] if ends[0] == ends[1] else " to ".join(ends)
