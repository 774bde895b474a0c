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
from sk6812.wording import plural

# The expected and the seen bits of each frame that differs, with a byte of 0 or 1 for each bit.
Pairs = Sequence[tuple[bytes, bytes]]

# A shift is looked for bit by bit up to this many pixels, and beyond that pixel by pixel.
_NEAR_PIXELS = 4


def causes_for(pairs: Pairs, repeat: bool = False) -> tuple[Cause, ...]:
    """Return the rows of these causes, with detectors that look at these frames.

    `repeat` says whether the user gave --repeat.
    """
    # The costs are close enough for a tie wherever a reversed strip looks like another cause.
    advice = SEND_DISTINCT_COLOURS
    return (
        Cause("colour-order", partial(colour_order, pairs), 2, PIXELS, would_tell=advice),
        Cause("reversed", partial(reversed_strip, pairs), 3, PIXELS, would_tell=advice),
        Cause("bit-order", partial(bit_order, pairs), 4, PIXELS, would_tell=advice),
        Cause("shifted", partial(shifted, pairs, repeat), 4, PIXELS, would_tell=advice),
    )


def colour_order(pairs: Pairs, evidence: Evidence) -> Iterator[Repair]:
    """Each pixel's colours are sent in another order, and the LEDs may be reversed as well."""
    format = evidence.timing.settings.format
    order = format.order
    orders = _orders_that_fit(pairs, format) or _orders_if_also_reversed(pairs, format)
    if not orders or order in orders:
        return
    sent = min(orders, key=lambda letters: sum(map(operator.ne, letters, order)))
    others = " or ".join(sorted(set(orders) - {sent})[:2])
    others = f" With these colours, {others} would look the same." if others else ""
    remedy = (
        f"Set the driver's colour order to {order}. If the strip already shows the right colours, "
        f"its LEDs take {sent}: then check with --order {sent}."
    )
    # If one colour is dark throughout, a shift by one byte gives the same bits as a rotated order.
    has_a_dark_colour = not all(1 in channel for channel in _channels(_joined(pairs)[0], format))
    if sent in order * 2 and has_a_dark_colour:
        remedy += (
            " If the driver's order is already right, look for a byte too many or too few at the "
            "start of each frame."
        )
    yield _repair(
        f"the colours are sent in the order {sent}, not {order}",
        f"{_in_the_frames(pairs)} the colours are the expected ones, but sent in the order {sent} "
        f"and not {order}.{others}",
        f"on LEDs that take {order}, the colours are swapped",
        remedy,
    )


def reversed_strip(pairs: Pairs, evidence: Evidence) -> Iterator[Repair]:
    """The last LED's pixel is sent first, and the colour order may be wrong as well."""
    format = evidence.timing.settings.format
    is_alone = format.order in _orders_that_fit(_leds_reversed(pairs, format), format)
    if not is_alone and not _orders_if_also_reversed(pairs, format):
        return
    last_led = len(pairs[0][0]) // format.bits - 1
    repair = _repair(
        "the LEDs are sent in reverse order, the last one first",
        f"{_in_the_frames(pairs)} the pixels come in reverse: LED 0 (the first) gets the colour "
        f"that was meant for LED {last_led}.",
        "the picture is mirrored, and animations run the wrong way along the strip",
        "Send the pixel of the LED nearest to the driver first, or change the driver's reverse "
        "setting. If the strip is mounted the other way round on purpose, reverse your list of "
        "expected colours instead.",
    )
    if not is_alone:
        repair.subject = "direction"  # so that it does not compete with `colour-order`
    yield repair


def _orders_that_fit(pairs: Pairs, format: PixelFormat) -> list[str]:
    """Return each colour order in which the expected pixels give exactly the seen bits."""
    if not pairs or not _have_equal_lengths(pairs):
        return []
    expected, seen = (_channels(bits, format) for bits in _joined(pairs))
    return [
        "".join(format.order[source] for source in sources)
        for sources in itertools.permutations(range(len(format.order)))
        if [expected[source] for source in sources] == seen
    ]


def _orders_if_also_reversed(pairs: Pairs, format: PixelFormat) -> list[str]:
    """Return the orders that fit a reversed strip, if it takes both faults to explain the bits."""
    orders = _orders_that_fit(_leds_reversed(pairs, format), format)
    if not orders or format.order in orders or _orders_that_fit(pairs, format):
        return []
    return [] if _find_shift(format, pairs) else orders


def _leds_reversed(pairs: Pairs, format: PixelFormat) -> Pairs:
    """Return the pairs with the expected pixels in reverse order."""
    return [(_words_reversed(expected[::-1], format.bits), seen) for expected, seen in pairs]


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
            yield _repair(
                "the bits are sent in reverse order, the least significant first",
                f"{_in_the_frames(pairs)} the colours are the expected ones, but each group of "
                f"{word} bits is sent in reverse.",
                "dim colours are bright, and a fade flickers",
                "Send the most significant bit first: set the SPI or RMT to MSB first, or shift "
                "the other way.",
            )
            return


def _words_reversed(bits: bytes, word: int) -> bytes:
    return b"".join(bits[at : at + word][::-1] for at in range(0, len(bits), word))


def shifted(pairs: Pairs, repeat: bool, evidence: Evidence) -> Iterator[Repair]:
    """The bits come some places late or early: in the whole frame, or within each pixel."""
    format = evidence.timing.settings.format
    if sum(distance(expected, seen) for expected, seen in pairs) < SIGNIFICANT_BITS:
        return
    yield from _shift_of_the_frame(format, pairs, repeat)
    yield from _shift_within_each_pixel(format, pairs)


def _shift_of_the_frame(format: PixelFormat, pairs: Pairs, repeat: bool) -> Iterator[Repair]:
    late = _find_shift(format, pairs)
    if not late or all(_is_dimmed(expected, seen, late, format.depth) for expected, seen in pairs):
        return
    size, when = abs(late), "late" if late > 0 else "early"
    if size % format.bits:
        amount = plural(size, "bit")
        effect = "every colour is wrong, because each LED gets some of its neighbour's bits"
        if late > 0:
            remedy = (
                f"The driver adds {amount} at the start of each frame: check the pin's level "
                "before the first bit, and the buffer's first bytes."
            )
        else:
            remedy = (
                f"The driver loses {amount} at the start of each frame: begin the buffer with "
                "0x00 bytes, and fill the peripheral before it starts."
            )
    else:
        amount = plural(size // format.bits, "LED")
        side = "far from" if late > 0 else "near to"
        effect = f"the picture is {amount} too {side} the start of the strip"
        remedy = "Check the index at which the driver starts, and any setting that skips LEDs."
        if not repeat:
            remedy += (
                " If the picture is meant to move, the capture may just start at another frame: "
                "compare with --repeat."
            )
    repair = _repair(
        f"all the colours are shifted by {amount}",
        f"{_in_the_frames(pairs)} the data is right, but starts {amount} {when}.",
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
                f"each pixel's colours are sent one byte too {when}",
                f"{_in_the_frames(pairs)} the expected bits come 8 bits {when} within each pixel, "
                "and the rest of the pixel is zeros.",
                "one colour stays dark, and each of the others shows another colour's level",
                f"Shift each pixel's value {direction} by 8 bits before it is sent. A peripheral "
                "such as PIO sends the bits from one end of a 32-bit word.",
            )


def _have_equal_lengths(pairs: Pairs) -> bool:
    return all(len(expected) == len(seen) for expected, seen in pairs)


def _joined(pairs: Pairs) -> tuple[bytes, bytes]:
    return b"".join(expected for expected, _ in pairs), b"".join(seen for _, seen in pairs)


def _in_the_frames(pairs: Pairs) -> str:
    """Return words for the frames that a detector has looked at."""
    if len(pairs) == 1:
        return "In the first frame that differs,"
    return f"In each of the {len(pairs)} wrong frames examined,"


def _repair(summary: str, evidence: str, effect: str, remedy: str) -> Repair:
    return Repair(
        evidence,
        effect,
        remedy,
        subject="pixels",
        risks=[ALWAYS_CORRUPTS],
        explains=["mismatch"],
        summary=summary,
    )
