"""What to say when no cause fits, or two fit alike: what is odd, and what capture would tell."""

from ..protocol.clock import format_ns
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
    left: "Sequence[Signal]",
    beside_a_cause: "bool",
) -> "str | None":
    """`rivals` are the sets of causes that fit alike, and `left` the signals still unhealthy."""
    if rivals:
        names = rivals[0]
        tells = [_WHAT_TELLS[name] for name in names if name in _WHAT_TELLS] + [_FRAMES]
        return "The capture fits {} alike. {}".format(" and ".join(names), tells[0])
    oddities = {}  # type: dict[str, str]
    for signal in left:
        for symptom, text in _oddities(signal):
            if any(rule in unexplained for rule in RULES_OF[symptom]):
                oddities.setdefault(symptom, text)
    texts = [oddities[symptom] for symptom in sorted(oddities)]
    advice = " A longer capture at 24 MHz or more, of varied colours, may tell." * bool(texts)
    texts += [text for rule, text in _ELSEWHERE if rule in unexplained]
    if not texts:
        return None
    return "No known cause fits{}. What is odd: {}.{}".format(
        " the rest" * beside_a_cause, "; ".join(texts), advice
    )


def _oddities(signal: "Signal") -> "Iterator[tuple[str, str]]":
    norm, found = signal.norm, signal.symptoms
    highs = [high for high in signal.high_counts if not norm.is_legal(high)]
    waits = [low for _, low in signal.shapes if norm.is_wrong_wait(low)]
    hurried = [high + low for high, low in signal.shapes if norm.is_hurried(high, low)]
    between = [high for high in highs if norm.zero_too_short_ns < high < norm.one_too_long_ns]
    for symptom, noun, widths, why in (
        (
            SHORT_HIGH,
            "high",
            [high for high in highs if high <= norm.zero_too_short_ns],
            "too short",
        ),
        (MIDDLE_HIGH, "high", between, "between a 0 and a 1"),
        (LONG_HIGH, "high", [high for high in highs if high >= norm.one_too_long_ns], "too long"),
        (HURRY, "bit", hurried, "with too short a low"),
        (PAUSE, "low", [low for low in waits if low < norm.latch_ns], "inside a frame"),
        (SHORT_REST, "low", [low for low in waits if low >= norm.latch_ns], "short of a reset"),
    ):
        if found[symptom] and widths:
            span = _range([format_ns(min(widths)), format_ns(max(widths))])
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


def _range(ends: "list[str]") -> "str":
    return ends[0] if ends[0] == ends[1] else " to ".join(ends)
