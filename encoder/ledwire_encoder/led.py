"""How one LED reads a high and what it sends on: by its datasheet, or as a part was measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.bits import Bits
from ledwire_encoder.errors import EncodeError
from ledwire_encoder.timing import latching_low_ns
from ledwire_encoder.waveform import Times
from sk6812.chips import Chip
from sk6812.parts import Part, find_part

DATASHEET_DELAY_NS = 100
# The shortest low that an LED leaves after a 1 on DOUT, unless its datasheet allows less.
OUTPUT_LOW_NS = 300
# The fractional parts of its multiples are evenly spread, so they serve as repeatable noise.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Led:
    """One LED. It reads a high up to `band_ns[0]` as a 0, and a high from `band_ns[1]` as a 1.

    `output_ns` are the highs of the 0 and the 1 that it sends. It shortens its 1, to no less than
    `shortest_one_ns`, to leave a low of `output_low_ns`. `zero_follows` is as in the part table.
    """

    band_ns: tuple[float, float]
    output_ns: tuple[float, float]
    shortest_one_ns: float
    delay_ns: float
    latch_ns: float
    output_low_ns: float = 0
    zero_follows: tuple[int, int] | None = None
    shortest_high_ns: float = 0
    shortest_period_ns: float = 0

    @classmethod
    def of(cls, chip: Chip, part: str | Part | None = None) -> "Led":
        if part is None:
            return cls(
                (chip.threshold_ns, chip.threshold_ns),
                chip.output_ns,
                chip.t1h[0],
                DATASHEET_DELAY_NS,
                latching_low_ns(chip),
                output_low_ns=min(chip.t1l[0], OUTPUT_LOW_NS),
            )
        try:
            part = find_part(part) if isinstance(part, str) else part
        except ValueError as error:
            raise EncodeError(str(error)) from None
        return cls(
            (part.zero_max_ns, part.one_min_ns),
            (part.dout_zero_ns, part.dout_one_ns),
            part.dout_one_ns,
            part.delay_ns,
            part.latch_ns,
            zero_follows=part.zero_follows,
            shortest_high_ns=part.shortest_high_ns or 0,
            shortest_period_ns=part.min_period_ns or 0,
        )

    def read(self, highs_ns: Times, highs_before: int = 0) -> Bits:
        """Return the bit of each high. Within the band, a longer high is more often a 1."""
        zero_ns, one_ns = self.band_ns
        if zero_ns == one_ns:
            return (highs_ns > zero_ns).view(np.uint8)
        shares = (highs_before + np.arange(highs_ns.size)) * _GOLDEN_RATIO % 1
        return (highs_ns > zero_ns + shares * (one_ns - zero_ns)).view(np.uint8)

    def is_ready_for(self, rises_ns: Times, last_rise_ns: float) -> NDArray[np.bool_]:
        """Return which highs rise long enough after the last accepted one to count as bits."""
        ready = np.diff(rises_ns, prepend=last_rise_ns) >= self.shortest_period_ns
        if not ready.all():
            for index, rise_ns in enumerate(rises_ns.tolist()):
                ready[index] = rise_ns - last_rise_ns >= self.shortest_period_ns
                if ready[index]:
                    last_rise_ns = rise_ns
        return ready

    def output_highs(self, bits: Bits, highs_ns: Times, periods_ns: Times, hops: int = 1) -> Times:
        """Return the highs after `hops` such LEDs, for bits that had `highs_ns` on DIN."""
        zeros_ns: Times | float = self.output_ns[0]
        if self.zero_follows:
            from_ns, less_ns = self.zero_follows
            # A 1 that a fault turns into a 0 arrives with a long high, so limit that high.
            zeros_ns = np.minimum(highs_ns, self.band_ns[1])
            follows = zeros_ns - (hops - 1) * less_ns > from_ns
            zeros_ns = np.maximum(follows * (zeros_ns - hops * less_ns), self.output_ns[0])
        sent_ns = np.where(bits, float(self.output_ns[1]), zeros_ns)
        room_ns = periods_ns - self.output_low_ns
        return np.where(room_ns >= self.shortest_one_ns, np.minimum(sent_ns, room_ns), sent_ns)
