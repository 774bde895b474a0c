"""The expected bits are all there, with the least significant first."""

from ...protocol.events import plural
from ..fit import GARBLES, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    format = evidence.timing.settings.format
    pairs = [(meant, seen) for meant, seen in evidence.pairs if meant != seen]
    for word in sorted({8, format.depth, format.bits}):
        if pairs and all(_reversed(meant, word) == seen for meant, seen in pairs):
            yield Fit(
                "All {} compared are the expected ones, with each {} bits in reverse.".format(
                    plural(sum(len(meant) for meant, _ in pairs) // format.bits, "pixel"), word
                ),
                "dim colours are bright, and a fade flickers",
                "Send the most significant bit first: set the SPI or RMT to MSB first, or shift "
                "the other way.",
                explains=("mismatch",),
                aspect=GARBLES,
                subject="pixels",
            )
            return


def _reversed(bits: "bytes", word: "int") -> "bytes":
    return b"".join(bits[at : at + word][::-1] for at in range(0, len(bits), word))
