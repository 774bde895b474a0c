"""Reading an LED's own output, whose highs are set by its oscillator and not by the datasheet.

The threshold starts between the highs that the chip is known to send, and moves to between the
two that this LED does send. It is learned a pixel at a time, and then left alone.
"""

from .symbols import AMBIGUOUS, BETWEEN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..chips import Chip
    from .clock import Clock

_LESSONS = 15
_ATTEMPTS = 64
# Highs that would move the threshold further than this are spikes or stretches, not bits.
_PLAUSIBLE = (0.65, 1.55)
# How far each high may stray towards the other, as a share of the distance between them. For an
# SK6812 that makes a 0 last up to 400 ns and a 1 at least 578, which 10 MHz can tell apart.
_ZERO_STRAYS = 0.35
_ONE_STRAYS = 0.1


class OwnHighs:
    """The two highs of one LED. A pixel teaches nothing unless its highs span `contrast` ticks."""

    def __init__(self, chip: "Chip", clock: "Clock", threshold_ns: "float | None" = None) -> "None":
        self._clock = clock
        zero_ns, one_ns = chip.expected_output_ns
        self._expected_ns = (zero_ns + one_ns) / 2
        self._lessons = []  # type: list[tuple[float, float]]
        self._attempts = 0
        self.contrast = clock.ticks(max((one_ns - zero_ns) / 2, 2.5 * clock.resolution_ns))
        self.learning = threshold_ns is None
        scale = (threshold_ns or self._expected_ns) / self._expected_ns
        self._adopt(zero_ns * scale, one_ns * scale)
        if threshold_ns:
            self.shortest_one = clock.ticks(threshold_ns)

    def symbol(self, high: "int") -> "int":
        symbol = int(high >= self.shortest_one)
        if self.no_one < high < self.no_zero:
            return symbol | AMBIGUOUS
        return symbol | BETWEEN if self.no_zero <= high <= self.no_one else symbol

    def learn(self, highs: "Sequence[int]") -> "None":
        """Take in the highs of one pixel, before they are read."""
        if not self.learning or not highs or max(highs) - min(highs) < self.contrast:
            return
        self._attempts += 1
        middle = (max(highs) + min(highs)) / 2
        zeros = [high for high in highs if high < middle]
        ones = [high for high in highs if high >= middle]
        zero_ns, one_ns = (sum(kind) / len(kind) * self._clock.tick_ns for kind in (zeros, ones))
        if _PLAUSIBLE[0] <= (zero_ns + one_ns) / 2 / self._expected_ns <= _PLAUSIBLE[1]:
            self._lessons.append((zero_ns, one_ns))
            self._lessons.sort(key=sum)
            self._adopt(*self._lessons[len(self._lessons) // 2])
        self.learning = len(self._lessons) < _LESSONS and self._attempts < _ATTEMPTS

    def _adopt(self, zero_ns: "float", one_ns: "float") -> "None":
        apart_ns = one_ns - zero_ns
        self.shortest_one = self._clock.ticks((zero_ns + one_ns) / 2)
        self.no_zero = self._clock.first_above(zero_ns + apart_ns * _ZERO_STRAYS)
        self.no_one = self._clock.last_below(one_ns - apart_ns * _ONE_STRAYS)
