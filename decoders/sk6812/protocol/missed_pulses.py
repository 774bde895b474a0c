"""Whether the analyzer may have missed a pulse.

When a sample period is longer than the shortest legal pulse (under 5 MHz for an SK6812), a legal
pulse can fall between two samples. A missed high leaves a long low, and a frame that lacks a bit.
A missed low joins two highs. Such findings prove nothing about the driver, so they only warn.
"""

import operator

from .events import WARNING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..datasheet import Chip
    from .clock import Clock
    from .events import Fault

# The shortest 0 that a measured part sends is 228 ns, and a wire takes a little off that.
_SHORTEST_OUTPUT_ZERO_NS = 200
# Highs of 1 and 2 samples show that the zeros last longer than a sample, so that none is missed.
# That holds only if those of 2 samples are not the ones, which a high of 4 or more rules out.
_SAMPLES_OF_A_CLEAR_ONE = 4
_SAMPLES_IF_NONE_IS_MISSED = frozenset((1, 2, _SAMPLES_OF_A_CLEAR_ONE))


def as_warning(fault: "Fault") -> "Fault":
    """Return the fault as a warning, which says that a missed pulse could explain it."""
    text = fault.text + "; but the analyzer can miss a pulse at this rate, so sample faster"
    return fault.with_text(text, WARNING)


class MissedPulses:
    """Tells whether a legal pulse can be missed at this sample rate, and in the current frame.

    `possible` is the answer for DIN. `on_probes` is the answer for an LED's output, where a 0 may
    be half as long as expected if the strip carries another die.
    """

    def __init__(self, chip: "Chip", clock: "Clock") -> "None":
        self._clock = clock
        sample_ns = clock.error_ns
        over_low_ns = sample_ns - chip.t1l[0]
        self.possible = sample_ns > chip.t0h[0] or over_low_ns > 0
        output_zero_ns = max(_SHORTEST_OUTPUT_ZERO_NS, chip.output_ns[0] // 2)
        self.on_probes = self.possible or sample_ns > output_zero_ns

        period_ns = max(chip.period[0] or 0, chip.t1h[0] + chip.t1l[0])
        if over_low_ns <= 0:
            self._longest_joined = 0.0
        elif ((period_ns - over_low_ns) // sample_ns + 1) * sample_ns < chip.t1h[1] + sample_ns:
            # A legal period is nearly a whole number of samples, so many lows in a row can be lost.
            self._longest_joined = float("inf")
        else:
            self._longest_joined = clock.first_above(2 * chip.t1h[1] + sample_ns) - 1

        self._two_bits = clock.last_below(2 * chip.shortest_bit_ns) + 1
        self.start_frame()

    def may_be_two_bits(self, high: "int") -> "bool":
        """Return whether this high could be legal ones whose lows were missed."""
        return high <= self._longest_joined

    def start_frame(self) -> "None":
        self._high_samples = set()  # type: set[int]
        self._has_room_for_a_bit = False
        self._last_rise = []  # type: list[int]

    def watch(self, rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        """Take in more pulses of the current frame."""
        scale = self._clock.tick_ns / self._clock.resolution_ns
        highs = set(map(operator.sub, falls, rises))
        self._high_samples.update(
            min(round(high * scale), _SAMPLES_OF_A_CLEAR_ONE) for high in highs
        )
        times = self._last_rise + list(rises)
        if max(map(operator.sub, times[1:], times), default=0) >= self._two_bits:
            self._has_room_for_a_bit = True
        self._last_rise = times[-1:]

    def suspected(self) -> "bool":
        """Return whether the current frame may lack a pulse.

        It cannot if no period is long enough to hide a bit, and its zeros outlast a sample.
        """
        return self.possible and (
            self._has_room_for_a_bit or not self._high_samples >= _SAMPLES_IF_NONE_IS_MISSED
        )
