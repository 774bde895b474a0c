"""How the first LED of a chain reads DIN: the bits, and their positions in frames."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.bits import Bits
from ledwire_encoder.led import OUTPUT_LOW_NS, Led
from ledwire_encoder.waveform import Span, Times, Waveform

Counts = NDArray[np.int64]


class ReceivedBits(NamedTuple):
    """The highs that ended within one span and that the LED took as bits.

    `headers` has a row for each recent frame, ending with the frame of the last bit. Every high of
    a later span rises at or after `settled_ns`. `latched` counts the frames latched so far.
    """

    span: Span
    rises_ns: Times
    highs_ns: Times
    periods_ns: Times
    bits: Bits
    frames: Counts
    positions: Counts
    headers: Bits
    settled_ns: float
    latched: int


def receive(din: Waveform, led: Led, header_bits: int) -> Iterator[ReceivedBits]:
    """Read the first line of `din`, a span at a time. The result does not depend on the spans."""
    held_ns: Times = np.empty(0)
    last_rise_ns = last_fall_ns = -math.inf
    frame, position, bits_so_far = -1, 0, 0
    headers = np.zeros((1, header_bits), np.uint8)
    for span, following in itertools.pairwise(itertools.chain(din.spans(), [None])):
        assert span is not None
        edges_ns = np.concatenate([held_ns, span.edges_ns[0]])
        periods_ns = np.diff(edges_ns[0::2], append=math.inf)
        count = edges_ns.size // 2
        # Hold the last bit back if the next bit could still come soon enough to shorten its output.
        if following and count == periods_ns.size > 0:
            count -= span.end_ns - edges_ns[-2] < led.output_ns[1] + OUTPUT_LOW_NS
        edges_ns, held_ns = np.split(edges_ns, [2 * count])

        seen = np.flatnonzero(edges_ns[1::2] - edges_ns[0::2] >= led.shortest_high_ns)
        rises_ns, falls_ns = edges_ns[2 * seen], edges_ns[2 * seen + 1]
        starts = rises_ns - np.r_[last_fall_ns, falls_ns][:-1] >= led.latch_ns
        last_fall_ns = falls_ns.max(initial=last_fall_ns)
        taken = led.is_ready_for(rises_ns, last_rise_ns)
        rises_ns, highs_ns, starts = rises_ns[taken], (falls_ns - rises_ns)[taken], starts[taken]

        bits = led.read(highs_ns, bits_so_far)
        frames = frame + np.cumsum(starts)
        index = np.arange(bits.size)
        positions = index - np.maximum.accumulate(np.where(starts, index, -position))
        headers = np.pad(headers[-1:], ((0, int(starts.sum())), (0, 0)))
        in_header = positions < header_bits
        headers[frames[in_header] - frame, positions[in_header]] = bits[in_header]
        if bits.size:
            last_rise_ns, frame, position = rises_ns[-1], int(frames[-1]), int(positions[-1]) + 1
            bits_so_far += bits.size
        settled_ns = float(held_ns[0]) if held_ns.size else span.end_ns
        yield ReceivedBits(
            span,
            rises_ns,
            highs_ns,
            periods_ns[seen[taken]],
            bits,
            frames,
            positions,
            headers,
            settled_ns,
            frame + bool(settled_ns - last_fall_ns >= led.latch_ns),
        )
