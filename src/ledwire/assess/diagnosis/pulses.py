"""An excerpt of DIN as arrays of widths in nanoseconds, with no threshold applied."""

import numpy as np
from numpy.typing import NDArray

from ledwire.assess.clusters import two_highs
from ledwire.lane.exhibits import Trace
from ledwire.survey.sniff import Widths
from sk6812.protocol.timing import Judge

Mask = NDArray[np.bool_]


class Pulses:
    """The whole highs of a trace: when each rose, its length, and the lows `before` and `after`.

    The first and last low may be longer than was seen. `cut_highs` has what was seen of highs
    that the trace's ends cut.
    """

    def __init__(self, trace: Trace, judge: Judge) -> None:
        self.trace = trace
        self.judge = judge
        self.chip = judge.chip
        self.step_ns = judge.clock.resolution_ns
        self.latch_ns = (judge.latch - 0.5) * judge.clock.tick_ns
        times = np.concatenate(([trace.start], trace.edges, [trace.end])) * judge.clock.tick_ns
        widths = np.diff(times)
        ends_high = trace.level ^ len(trace.edges) & 1
        self.cut_highs = [widths[0]] * trace.level + [widths[-1]] * ends_high
        inner = widths[trace.level : len(widths) - ends_high]
        self.highs: Widths = inner[1::2]
        self.before: Widths = inner[0:-1:2]
        self.after: Widths = inner[2::2]
        self.rises: Widths = times[trace.level + 1 :: 2][: len(self.highs)]
        self.periods: Widths = self.highs + self.after
        self.first: Mask = self.before >= self.latch_ns
        self.last: Mask = self.after >= self.latch_ns
        # Those with a whole low after them, inside a frame.
        self.inner: Mask = ~self.last
        self.inner[-1:] = False

    def without(self, highs: Mask, lows: Mask) -> "Pulses":
        """The same line with these highs, and the lows after these, smoothed away."""
        level = self.trace.level
        keep = np.ones(len(self.trace.edges) + 1, bool)
        for at, mask in ((level, highs), (level + 1, lows & ~highs & ~np.roll(highs, -1))):
            keep[at + 2 * np.flatnonzero(mask)] = keep[at + 1 + 2 * np.flatnonzero(mask)] = False
        return Pulses(self.trace._replace(edges=self.trace.edges[keep[:-1]]), self.judge)

    def frames_with(self, marked: Mask) -> Mask:
        """Every pulse of the frames that have a marked one."""
        frame = np.cumsum(self.first)
        return np.bincount(frame, marked)[frame] > 0 if len(frame) else marked

    def kinds(self, widths: Widths) -> list[float]:
        """The mean of the short and of the long ones among these, or of all if they are alike."""
        values, counts = np.unique(widths.round(), return_counts=True)
        return two_highs(dict(zip(values.tolist(), counts.tolist(), strict=True)), self.judge.clock)

    def may_be_high(self, widths: Widths) -> Mask:
        """Which of these a legal 0 or 1 could have measured."""
        slack_ns = 0.999 * self.step_ns
        zero, one = (
            (widths >= least - slack_ns) & (widths <= most + slack_ns)
            for least, most in (self.chip.t0h, self.chip.t1h)
        )
        return zero | one
