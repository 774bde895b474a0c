"""Every frame has the same few bits too many."""

import math

from ...protocol.events import plural
from ..fit import MAY_GARBLE, Fit
from .shared.lengths import habitual_excess, unlike_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    stray, count = habitual_excess(signal) or (0, 0)
    # One more word of the peripheral is the most, unless the strip's length leaves no doubt.
    if stray <= 0 or (stray > 8 and not signal.strip_bits):
        return
    frames = [run for run in signal.whole_frames if signal.is_whole_pixels(run.length - stray)]
    if frames:
        yield Fit(
            "{} of {} end {} after a whole pixel.".format(
                count, plural(len(signal.whole_frames), "frame"), plural(stray, "bit")
            ),
            "stray bits shift every colour, if they come first; at the end they only reach the LED "
            "after the last",
            "Check the transfer's length, and that the timer or DMA starts and stops with the line "
            "at rest: begin and end the buffer with a zero duty cycle or zero bytes.",
            aspect=MAY_GARBLE,
            repaired=signal.spliced({(run.stop - stray, run.stop): 0 for run in frames}),
            bits=math.log2(8) + unlike_frames(signal),
        )
