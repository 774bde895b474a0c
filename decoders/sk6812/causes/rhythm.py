"""After how many bits the colours line up, which shows a pixel's width where the lengths cannot.

The cause `pixel-width` and the guess of a chip both ask here, so that a guess is not contradicted
by its own report. A frame is its pixels' bits, as bytes of 0 or 1.
"""

from .content import roughness

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

FIRST_FRAMES = 16
_LIT_FRAMES = 4
# To prove a width by themselves, the colours must be this clear, over this many pixels.
PROVING_SHARE = 0.3
PROVING_PIXELS = 6
_LONGEST_PATTERN = 16
# Keeps a share of nothing from being taken for clear.
_FLAT = 0.1


def few_lit(frames: "Iterable[bytes]") -> "list[bytes]":
    """The first few that are not black."""
    return [bits for bits in frames if 1 in bits][:_LIT_FRAMES]


def rough_share(frames: "Sequence[bytes]", width: "int", other: "int") -> "float":
    """How rough the colours are as pixels of `width` bits, as a share of that at the `other`."""
    return (_rough(frames, width) + _FLAT) / (_rough(frames, other) + _FLAT)


def is_a_pattern(frames: "Sequence[bytes]", width: "int", other: "int") -> "bool":
    """Whether the colours repeat even better after several pixels of the `other` width."""
    most = min(_LONGEST_PATTERN, min(map(len, frames)) // other // 2)
    own = _rough(frames, width)
    return any(_rough(frames, pixels * other) < own for pixels in range(2, most + 1))


def lines_up(frames: "Sequence[bytes]", width: "int", other: "int") -> "bool":
    """Whether these bits are clearly pixels of `width` bits, and not of the `other` width."""
    frames = [bits for bits in frames if len(bits) >= PROVING_PIXELS * max(width, other)]
    is_clear = rough_share(frames, width, other) <= PROVING_SHARE
    return is_clear and not is_a_pattern(frames, width, other)


def _rough(frames: "Sequence[bytes]", width: "int") -> "float":
    return sum(roughness(bits, width) for bits in frames)
