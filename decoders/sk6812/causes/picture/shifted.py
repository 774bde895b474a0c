"""The expected bits are all there, some places late or early."""

from ...protocol.events import plural
from ..content import TELLING_BITS, distance
from ..fit import GARBLES, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...pixel_format import PixelFormat
    from ..evidence import Evidence

    Pairs = Sequence[tuple[bytes, bytes]]

# A shift is looked for by the bit up to this many pixels, and beyond that by the pixel.
_NEAR_PIXELS = 4


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    format, pairs = evidence.timing.settings.format, evidence.pairs
    if sum(distance(meant, seen) for meant, seen in pairs) < TELLING_BITS:
        return
    yield from _all_along(format, pairs)
    yield from _within_each_pixel(format, pairs)


def _within_each_pixel(format: "PixelFormat", pairs: "Pairs") -> "Iterator[Fit]":
    """A colour at the wrong end of a wider word: a byte of it is lost, and zeros fill up."""
    size = format.bits
    if any(len(meant) != len(seen) for meant, seen in pairs):
        return
    meant, seen = (b"".join(side) for side in zip(*pairs))  # noqa: B905
    pixels = [meant[at : at + size] for at in range(0, len(meant), size)]
    for when, moved in (
        ("late", b"".join(bytes(8) + pixel[:-8] for pixel in pixels)),
        ("early", b"".join(pixel[8:] + bytes(8) for pixel in pixels)),
    ):
        if moved == seen and 1 in seen:
            yield Fit(
                "In all {} that were compared, the expected bits come 8 bits {} within their "
                "pixel, and zeros fill it up.".format(plural(len(pixels), "pixel"), when),
                "one channel stays dark, and the others show a neighbouring one's level",
                "Shift each colour {} by 8 bits before it is sent: a peripheral such as PIO sends "
                "a word from one end.".format("left" if when == "late" else "right"),
                explains=("mismatch",),
                aspect=GARBLES,
                subject="pixels",
            )


def _all_along(format: "PixelFormat", pairs: "Pairs") -> "Iterator[Fit]":
    most = min(len(bits) for pair in pairs for bits in pair) // 2
    near = min(_NEAR_PIXELS * format.bits, most + 1)
    sizes = list(range(1, near)) + list(range(_NEAR_PIXELS * format.bits, most + 1, format.bits))
    shifts = (sign * size for size in sizes for sign in (1, -1))
    late = next((by for by in shifts if all(_is_shifted(*pair, late=by) for pair in pairs)), 0)
    if not late or all(_is_scaled(meant, seen, late, format.depth) for meant, seen in pairs):
        return
    size, when = abs(late), "late" if late > 0 else "early"
    if size % format.bits:
        amount = plural(size, "bit")
        effect = "every colour is wrong, as each LED gets a part of its neighbour's"
        remedy = "The driver {} {} at the start of each frame: {}.".format(
            "adds" if late > 0 else "loses",
            amount,
            "check the pin's level before the first bit, and the buffer's first bytes"
            if late > 0
            else "begin the buffer with zero bytes, and fill the peripheral before it starts",
        )
    else:
        amount = plural(size // format.bits, "LED")
        effect = "the picture is {} {} the strip".format(amount, "down" if late > 0 else "up")
        remedy = (
            "Move the pixels {} {}: check the first index, and any setting that skips LEDs. If the "
            "picture moves, the frames may only be out of step: compare with --repeat.".format(
                amount, "back" if late > 0 else "on"
            )
        )
    resized = all(len(seen) - len(meant) == late for meant, seen in pairs)
    yield Fit(
        "In all {} that were compared, the expected bits come {} {}.".format(
            plural(len(pairs), "frame"), amount, when
        ),
        effect,
        remedy,
        explains=("mismatch",) + ("partial-pixel", "frame-length") * resized,
        aspect=GARBLES,
        subject="pixels",
        instead_of=("stray-bits", "missing-bits") if resized else (),
    )


def _is_shifted(meant: "bytes", seen: "bytes", late: "int") -> "bool":
    """Whether all that the two have in common agrees, and is more than black or white."""
    meant, seen = meant[max(-late, 0) :], seen[max(late, 0) :]
    common = meant[: len(seen)]
    return seen.startswith(common) and 0 in common and 1 in common


def _is_scaled(meant: "bytes", seen: "bytes", late: "int", depth: "int") -> "bool":
    """Half the brightness is a shift by one bit too, if no bit crosses into the next channel."""
    is_dimmer = 0 < late < depth and len(meant) == len(seen)
    return is_dimmer and not any(1 in meant[at::depth] for at in range(depth - late, depth))
