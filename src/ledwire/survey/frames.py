"""Where a frame ends whose start the recording cuts. Its pixels are counted back from there."""

import numpy as np

from ledwire.formats.capture import Ticks
from sk6812.protocol.lead import CutBits

# A frame whose start is cut is aligned to its end if it is no longer than this.
ALIGNED_BITS = 1 << 18


def cut_frame_bits(edges: Ticks, level: int, origin: int, end: int, latch: int) -> CutBits | None:
    """Of a first frame whose start is cut; None if its end is not seen.

    The line is at `level` at tick `origin`, and these are all its edges before tick `end`.
    """
    if not level and (not len(edges) or edges[0] - origin >= latch):
        return CutBits(0)
    times = np.concatenate((np.full(level, origin), edges[: 2 * ALIGNED_BITS + 1], [end - 1]))
    ends = np.flatnonzero(np.diff(times)[1::2][:ALIGNED_BITS] >= latch)
    lengths = np.diff(ends[:2], prepend=-1).tolist()
    return CutBits(*lengths) if lengths else None
