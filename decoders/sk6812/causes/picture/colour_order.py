"""The expected levels are all there, in other channels."""

import itertools
import operator

from ...protocol.events import plural
from ..content import distance
from ..fit import GARBLES, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    format = evidence.timing.settings.format
    order, depth = format.order, format.depth
    if not evidence.pairs or any(len(meant) != len(seen) for meant, seen in evidence.pairs):
        return
    meant, seen = (b"".join(side) for side in zip(*evidence.pairs))  # noqa: B905
    meant_channels, seen_channels = (
        [
            b"".join(bits[channel * depth + bit :: format.bits] for bit in range(depth))
            for channel in range(len(order))
        ]
        for bits in (meant, seen)
    )
    orders = [
        "".join(order[source] for source in sources)
        for sources in itertools.permutations(range(len(order)))
        if [meant_channels[source] for source in sources] == seen_channels
    ]
    if not orders or not distance(meant, seen):
        return
    sent = min(orders, key=lambda letters: sum(map(operator.ne, letters, order)))
    others = " (or {}: these colours do not tell)".format(
        " or ".join(sorted(set(orders) - {sent})[:2])
    )
    # With one channel dark, a shift by a byte gives the same bits.
    is_rotated = sent in order * 2 and not all(1 in channel for channel in meant_channels)
    yield Fit(
        "All {} compared are the expected ones, sent in the order {} and not {}{}.".format(
            plural(len(meant) // format.bits, "pixel"), sent, order, others * (len(orders) > 1)
        ),
        "on LEDs that take {}, the colours are swapped".format(order),
        "Set the driver's colour order to {}. Only if the strip itself shows the right colours are "
        "its LEDs {}: then check with --order {}.".format(order, sent, sent)
        + " If the order is set rightly, look for a byte too many or too few at the frame's start."
        * is_rotated,
        explains=("mismatch",),
        aspect=GARBLES,
        subject="pixels",
    )
