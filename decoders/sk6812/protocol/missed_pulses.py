"""What a slow analyzer can lose.

When a sample period is longer than the shortest legal pulse (under 5 MHz for an SK6812), a legal
pulse can fall between two samples. A lost high leaves a long low and a frame that is a bit short;
a lost low joins two highs. Such findings prove nothing about the driver, so they only warn.
"""

import operator

from .events import WARNING, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..chips import Chip
    from .clock import Clock

# The shortest 0 that a measured part sends is 228 ns, and a wire takes a little off that.
_SHORTEST_OWN_ZERO_NS = 200


def excuse(fault: "Fault") -> "Fault":
    text = fault.text + "; but this sample rate can miss a legal pulse, so sample faster"
    return Fault(
        fault.rule, WARNING, text, fault.brief, fault.excess, fault.width_ns, fault.limit_ns
    )


class MissedPulses:
    """Whether pulses can be lost at all, and whether the current frame shows that none were.

    `on_probes` says the same of an LED's output, where another die's 0 may be half as long.
    """

    def __init__(self, chip: "Chip", clock: "Clock") -> "None":
        self._clock = clock
        step_ns = clock.error_ns
        spare_ns = step_ns - chip.t1l[0]
        self.possible = step_ns > chip.t0h[0] or spare_ns > 0
        own_zero_ns = max(_SHORTEST_OWN_ZERO_NS, chip.output_ns[0] // 2)
        self.on_probes = self.possible or step_ns > own_zero_ns

        period_ns = max(chip.period[0] or 0, chip.t1h[0] + chip.t1l[0])
        # Lows are lost in a row only if a legal period is nearly a whole number of samples.
        if spare_ns <= 0:
            self._longest_joined = 0.0
        elif ((period_ns - spare_ns) // step_ns + 1) * step_ns < chip.t1h[1] + step_ns:
            self._longest_joined = float("inf")
        else:
            self._longest_joined = clock.first_above(2 * chip.t1h[1] + step_ns) - 1

        self._two_bits = clock.last_below(2 * chip.shortest_bit_ns) + 1
        self.forget()

    def may_be_two_bits(self, high: "int") -> "bool":
        return high <= self._longest_joined

    def forget(self) -> "None":
        self._samples_seen = set()  # type: set[int]
        self._room = False
        self._last_rise = []  # type: list[int]

    def watch(self, rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        scale = self._clock.tick_ns / self._clock.resolution_ns
        highs = set(map(operator.sub, falls, rises))
        self._samples_seen.update(min(round(high * scale), 4) for high in highs)
        times = self._last_rise + list(rises)
        if max(map(operator.sub, times[1:], times), default=0) >= self._two_bits:
            self._room = True
        self._last_rise = times[-1:]

    def suspected(self) -> "bool":
        """False if the frame has no room for a lost bit, and its zeros outlast a sample.

        Highs of 1 and 2 samples show that, provided that highs of 4 set the ones apart.
        """
        return self.possible and (self._room or not self._samples_seen >= {1, 2, 4})
