"""The causes in which the expected bits are all there, but rearranged.

They are rows for `sk6812.causes.explain`. Each detector applies its rearrangement to the first
frames that differ, and reports it only if that gives exactly the bits that were seen.
"""

import itertools
import operator
from collections.abc import Iterator, Sequence
from functools import partial

from sk6812.causes.content import SIGNIFICANT_BITS, distance
from sk6812.causes.evidence import Evidence
from sk6812.causes.repair import ALWAYS_CORRUPTS, Repair
from sk6812.causes.table import PIXELS, SEND_DISTINCT_COLOURS, Cause
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import plural

# The expected and the seen bits of each frame that differs, with a byte of 0 or 1 for each bit.
Pairs = Sequence[tuple[bytes, bytes]]

# A shift is looked for bit by bit up to this many pixels, and beyond that pixel by pixel.
_NEAR_PIXELS = 4


def causes_for(pairs: Pairs) -> tuple[Cause, ...]:
    """Return the rows of these causes, with detectors that look at these frames."""
    return (
        Cause("colour-order", partial(colour_order, pairs), 1, PIXELS),
        Cause("bit-order", partial(bit_order, pairs), 4, PIXELS, would_tell=SEND_DISTINCT_COLOURS),
        Cause("shifted", partial(shifted, pairs), 4, PIXELS, would_tell=SEND_DISTINCT_COLOURS),
    )


def colour_order(pairs: Pairs, evidence: Evidence) -> Iterator[Repair]:
    """Each pixel's colours are sent in another order."""
    format = evidence.timing.settings.format
    order = format.order
    if not pairs or not _have_equal_lengths(pairs):
        return
    expected, seen = _joined(pairs)
    expected_channels, seen_channels = _channels(expected, format), _channels(seen, format)
    orders = [
        "".join(order[source] for source in sources)
        for sources in itertools.permutations(range(len(order)))
        if [expected_channels[source] for source in sources] == seen_channels
    ]
    if not orders or not distance(expected, seen):
        return
    sent = min(orders, key=lambda letters: sum(map(operator.ne, letters, order)))
    others = " or ".join(sorted(set(orders) - {sent})[:2])
    others = f" (or {others}: these colours do not tell)" if others else ""
    remedy = (
        f"Set the driver's colour order to {order}. Only if the strip itself shows the right "
        f"colours are its LEDs {sent}: then check with --order {sent}."
    )
    # If one colour is dark throughout, a shift by one byte gives the same bits as a rotated order.
    if sent in order * 2 and not all(1 in channel for channel in expected_channels):
        remedy += (
            " If the order is set rightly, look for a byte too many or too few at the frame's "
            "start."
        )
    yield _repair(
        f"All {plural(len(expected) // format.bits, 'pixel')} compared are the expected ones, "
        f"sent in the order {sent} and not {order}{others}.",
        f"on LEDs that take {order}, the colours are swapped",
        remedy,
    )


def _channels(bits: bytes, format: PixelFormat) -> list[bytes]:
    """Return all the bits of each colour, with the colours in the order of the wire."""
    return [
        b"".join(bits[channel * format.depth + bit :: format.bits] for bit in range(format.depth))
        for channel in range(len(format.order))
    ]


def bit_order(pairs: Pairs, evidence: Evidence) -> Iterator[Repair]:
    """Each byte, colour or pixel is sent with its least significant bit first."""
    format = evidence.timing.settings.format
    pairs = [(expected, seen) for expected, seen in pairs if expected != seen]
    for word in sorted({8, format.depth, format.bits}):
        if pairs and all(_words_reversed(expected, word) == seen for expected, seen in pairs):
            pixels = plural(sum(len(expected) for expected, _ in pairs) // format.bits, "pixel")
            yield _repair(
                f"All {pixels} compared are the expected ones, with each {word} bits in reverse.",
                "dim colours are bright, and a fade flickers",
                "Send the most significant bit first: set the SPI or RMT to MSB first, or shift "
                "the other way.",
            )
            return


def _words_reversed(bits: bytes, word: int) -> bytes:
    return b"".join(bits[at : at + word][::-1] for at in range(0, len(bits), word))


def shifted(pairs: Pairs, evidence: Evidence) -> Iterator[Repair]:
    """The bits come some places late or early: in the whole frame, or within each pixel."""
    format = evidence.timing.settings.format
    if sum(distance(expected, seen) for expected, seen in pairs) < SIGNIFICANT_BITS:
        return
    yield from _shift_of_the_frame(format, pairs)
    yield from _shift_within_each_pixel(format, pairs)


def _shift_of_the_frame(format: PixelFormat, pairs: Pairs) -> Iterator[Repair]:
    late = _find_shift(format, pairs)
    if not late or all(_is_dimmed(expected, seen, late, format.depth) for expected, seen in pairs):
        return
    size, when = abs(late), "late" if late > 0 else "early"
    if size % format.bits:
        amount = plural(size, "bit")
        effect = "every colour is wrong, as each LED gets a part of its neighbour's"
        if late > 0:
            remedy = (
                f"The driver adds {amount} at the start of each frame: check the pin's level "
                "before the first bit, and the buffer's first bytes."
            )
        else:
            remedy = (
                f"The driver loses {amount} at the start of each frame: begin the buffer with "
                "zero bytes, and fill the peripheral before it starts."
            )
    else:
        amount = plural(size // format.bits, "LED")
        effect = f"the picture is {amount} {'down' if late > 0 else 'up'} the strip"
        remedy = (
            f"Move the pixels {amount} {'back' if late > 0 else 'on'}: check the first index, and "
            "any setting that skips LEDs. If the picture moves, the frames may only be out of "
            "step: compare with --repeat."
        )
    repair = _repair(
        f"In all {plural(len(pairs), 'frame')} that were compared, the expected bits come "
        f"{amount} {when}.",
        effect,
        remedy,
    )
    if all(len(seen) - len(expected) == late for expected, seen in pairs):
        # The shift also makes each frame that much longer or shorter.
        repair.explains += ("partial-pixel", "frame-length")
        repair.supersedes += ("stray-bits", "missing-bits")
    yield repair


def _find_shift(format: PixelFormat, pairs: Pairs) -> int:
    """Return the smallest number of bits by which all frames are late (or early, if negative)."""
    most = min(len(bits) for pair in pairs for bits in pair) // 2
    near = _NEAR_PIXELS * format.bits
    sizes = [*range(1, min(near, most + 1)), *range(near, most + 1, format.bits)]
    shifts = (sign * size for size in sizes for sign in (1, -1))
    return next((by for by in shifts if all(_is_shifted(*pair, late=by) for pair in pairs)), 0)


def _is_shifted(expected: bytes, seen: bytes, late: int) -> bool:
    """Return whether the two agree where they overlap, and that part is not all black or white."""
    expected, seen = expected[max(-late, 0) :], seen[max(late, 0) :]
    common = expected[: len(seen)]
    return seen.startswith(common) and 0 in common and 1 in common


def _is_dimmed(expected: bytes, seen: bytes, late: int, depth: int) -> bool:
    """Return whether no 1 moves into the next colour. The shift then only halves the brightness."""
    is_dimmer = 0 < late < depth and len(expected) == len(seen)
    return is_dimmer and not any(1 in expected[at::depth] for at in range(depth - late, depth))


def _shift_within_each_pixel(format: PixelFormat, pairs: Pairs) -> Iterator[Repair]:
    """A colour is at the wrong end of a wider word, so one byte is lost and zeros are added."""
    if not _have_equal_lengths(pairs):
        return
    expected, seen = _joined(pairs)
    pixels = [expected[at : at + format.bits] for at in range(0, len(expected), format.bits)]
    for when, direction, moved in (
        ("late", "left", b"".join(bytes(8) + pixel[:-8] for pixel in pixels)),
        ("early", "right", b"".join(pixel[8:] + bytes(8) for pixel in pixels)),
    ):
        if moved == seen and 1 in seen:
            yield _repair(
                f"In all {plural(len(pixels), 'pixel')} that were compared, the expected bits "
                f"come 8 bits {when} within their pixel, and zeros fill it up.",
                "one channel stays dark, and the others show a neighbouring one's level",
                f"Shift each colour {direction} by 8 bits before it is sent: a peripheral such as "
                "PIO sends a word from one end.",
            )


def _have_equal_lengths(pairs: Pairs) -> bool:
    return all(len(expected) == len(seen) for expected, seen in pairs)


def _joined(pairs: Pairs) -> tuple[bytes, bytes]:
    return b"".join(expected for expected, _ in pairs), b"".join(seen for _, seen in pairs)


def _repair(evidence: str, effect: str, remedy: str) -> Repair:
    return Repair(
        evidence, effect, remedy, subject="pixels", risks=[ALWAYS_CORRUPTS], explains=["mismatch"]
    )
