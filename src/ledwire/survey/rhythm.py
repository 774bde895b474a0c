"""After how many bits the colours line up, which shows a pixel's width where the lengths cannot.

The figures are those at which the cause `pixel-width` speaks without an error, so that a guess is
not contradicted by its own report.
"""

from collections.abc import Sequence

from sk6812.causes.content import roughness

_CLEAR_SHARE = 0.3
_FEWEST_PIXELS = 6
_LONGEST_PATTERN = 16
# Keeps a share of nothing from being taken for clear.
_FLAT = 0.1


def lines_up(frames: Sequence[bytes], width: int, other: int) -> bool:
    """Whether these bits are clearly pixels of `width` bits, and not of the `other` width."""
    frames = [bits for bits in frames if len(bits) >= _FEWEST_PIXELS * max(width, other)]
    if not frames:
        return False

    def rough(bits_back: int) -> float:
        return sum(roughness(bits, bits_back) for bits in frames) + _FLAT

    own = rough(width)
    if own > _CLEAR_SHARE * rough(other):
        return False
    # A pattern of several pixels may happen to repeat in part at this width.
    longest = min(_LONGEST_PATTERN, min(map(len, frames)) // other // 2)
    return all(own <= rough(pixels * other) for pixels in range(2, longest + 1))
