"""Every frame is the same few bits short."""

import math

from ...protocol.events import plural
from ..fit import GARBLES, Fit
from .shared.lengths import habitual_excess, unlike_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    excess, count = habitual_excess(signal) or (0, 0)
    missing = -excess
    # One word of the peripheral is the most, unless the strip's length leaves no doubt.
    if missing <= 0 or (missing > 8 and not signal.strip_bits):
        return
    if missing == 1 and "idle-high" in signal.repairs:
        return  # the long high that was taken out held that bit
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length + missing)]
    # Less than a pixel, with something else wrong too, is more likely no LED data at all.
    if not frames or (signal.repairs and frames[0].length < signal.pixel_bits):
        return
    yield Fit(
        "{} of {} end {} short of {}.".format(
            count,
            plural(len(signal.whole_frames), "frame"),
            plural(missing, "bit"),
            plural(int(signal.pixels_in(frames[0].length + missing)), "whole pixel"),
        ),
        "the last LED is not updated, or every colour is shifted if the first bits are lost",
        "Check the transfer's length, and let the peripheral send its last word before it is "
        "stopped: wait for its busy flag, or end the buffer with zero bytes. If the colours are "
        "shifted, begin it with some too.",
        aspect=GARBLES,
        repaired=signal.spliced({(run.stop - 1, run.stop): 1 + missing for run in frames}),
        bits=math.log2(8) + unlike_frames(signal),
    )
