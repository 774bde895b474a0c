"""A design's strobes, such as "this bit ends", which come at the rate of the bits and are none."""

from collections.abc import Collection

import numpy as np

from ledwire.formats.capture import Channel
from ledwire.survey.channels import is_named_dout, is_named_lane
from ledwire.survey.wires import FEW_EDGES, Wire
from sk6812.protocol.timing import Timing


def find_strobes(wires: Collection[Wire], timing: Timing) -> list[Channel]:
    """A simulator's lines whose pulses all last one clock, and too briefly to be a 0.

    Where the dump has no such fast clock, their one width is enough.
    """
    signals = [wire for wire in wires if wire.channel.scope and not wire.channel.of_vector]
    suspects = [
        (wire.channel, width)
        for wire in signals
        if wire.is_led and not is_named_lane(wire.channel) and not is_named_dout(wire.channel)
        for width in _steady_widths(wire)
        if width * timing.clock.tick_ns < timing.chip.t0h[0]
    ]
    halves = map(_steady_widths, signals if suspects else ())
    periods = [sum(both) for both in halves if len(both) == 2]
    strobes = []
    for channel, width in suspects:
        # A period that is no whole number of ticks is rounded either way.
        clocks = [period for period in periods if period < width + 1]
        if not clocks or max(clocks) > width - 1:
            strobes.append(channel)
    return strobes


def _steady_widths(wire: Wire) -> list[float]:
    """In ticks: that of the highs if they are all alike, and that of the lows."""
    # A reset may hold the line before its first pulse.
    widths = np.diff(wire.edges()[2:])
    if len(widths) < FEW_EDGES:
        return []
    return [float(each.mean()) for each in (widths[0::2], widths[1::2]) if np.ptp(each) <= 1]
