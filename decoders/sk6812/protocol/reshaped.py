"""Reading an LED's own output, whose highs are set by its oscillator and not by the datasheet.

The threshold starts between the highs that such LEDs are known to send, and moves to between the
two that this one does send. It is learned a pixel at a time, and then left alone. Until a pixel
has shown both, one whose highs are all alike is all one bit: no threshold is guessed between them.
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
# Highs this far apart, and two samples, are not one kind: a third width has misplaced the middle.
_KINDS_APART_NS = 180
# How far each high may stray towards the other, as a share of the distance between them. For an
# SK6812 that makes a 0 last up to 400 ns and a 1 at least 578, which 10 MHz can tell apart.
_ZERO_STRAYS = 0.35
_ONE_STRAYS = 0.1
# Whatever their names, the 800 kHz parts that have been measured send zeros of up to 416 ns and
# ones from 580 ns. An analyzer's threshold can widen or narrow a pulse by 40 ns.
_LONGEST_ZERO_NS = 416 + 40
_SHORTEST_ONE_NS = 580 - 40
# A datasheet that allows a longer 0 is that of a slower part.
_SLOWER_T0H_NS = 550
# Highs are alike if they are no more than a sample apart, or no more than an oscillator's jitter.
_JITTER_NS = 60
# With coarser samples than 8 MHz gives, or fewer highs, a 0 and a 1 can look alike.
_ALIKE_ERROR_NS = 125
ALIKE_BITS = 8


class OutputThreshold:
    """The two highs of one LED. A pixel teaches nothing unless its highs span `contrast` ticks.

    It is `guessing` until one has, and `learning` until enough have. After that, `symbol` is all.
    """

    def __init__(self, chip: "Chip", clock: "Clock", threshold_ns: "float | None" = None) -> "None":
        self._clock = clock
        zero_ns, one_ns = chip.expected_output_ns
        self._expected_ns = (zero_ns + one_ns) / 2
        self._lessons = []  # type: list[tuple[float, float]]
        self._attempts = 0
        self.contrast = clock.ticks(max((one_ns - zero_ns) / 2, 2.5 * clock.error_ns))
        self.alike = max(clock.ticks(clock.error_ns), int(_JITTER_NS / clock.tick_ns))
        self.learning = threshold_ns is None
        self.guessing = self.learning and clock.error_ns <= _ALIKE_ERROR_NS
        scale = (threshold_ns or self._expected_ns) / self._expected_ns
        self._adopt(zero_ns * scale, one_ns * scale)
        if threshold_ns:
            self.shortest_one = clock.ticks(threshold_ns)
        elif chip.t0h[1] <= _SLOWER_T0H_NS:
            shorter_ns = max(_SHORTEST_ONE_NS - one_ns * (1 - _ONE_STRAYS), 0)
            self._expect(_LONGEST_ZERO_NS - shorter_ns, _SHORTEST_ONE_NS - shorter_ns)

    def read(self, highs: "list[int]", cut: "bool") -> "bytes":
        """The symbols of one pixel's highs, of which the first may be `cut` short."""
        whole = highs[1:] if cut else highs
        self.learn(whole)
        if self.guessing and len(highs) >= ALIKE_BITS and max(whole) - min(whole) <= self.alike:
            return bytes([self.common_symbol(min(whole), max(whole))]) * len(highs)
        return bytes(map(self.symbol, highs))

    def common_symbol(self, shortest: "int", longest: "int") -> "int":
        """The one symbol of a pixel whose highs are alike."""
        may_be_zero, may_be_one = longest < self.no_zero, shortest > self.no_one
        if may_be_zero != may_be_one:
            return int(may_be_one)
        middle = (shortest + longest) / 2
        below, above = sorted((self.no_zero - 0.5, self.no_one + 0.5))
        if may_be_zero or below <= middle <= above:
            return AMBIGUOUS | (middle >= self.shortest_one)
        return int(middle >= self.shortest_one)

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
        spread_ns = max(max(kind) - min(kind) for kind in (zeros, ones)) * self._clock.tick_ns
        two_kinds = spread_ns < max(1.9 * self._clock.error_ns, _KINDS_APART_NS)
        scale = (zero_ns + one_ns) / 2 / self._expected_ns
        if two_kinds and _PLAUSIBLE[0] <= scale <= _PLAUSIBLE[1]:
            self._lessons.append((zero_ns, one_ns))
            self._lessons.sort(key=sum)
            self.guessing = False
            self._adopt(*self._lessons[len(self._lessons) // 2])
        self.learning = len(self._lessons) < _LESSONS and self._attempts < _ATTEMPTS

    def _adopt(self, zero_ns: "float", one_ns: "float") -> "None":
        apart_ns = one_ns - zero_ns
        self._expect(zero_ns + apart_ns * _ZERO_STRAYS, one_ns - apart_ns * _ONE_STRAYS)
        self.shortest_one = self._clock.ticks((zero_ns + one_ns) / 2)

    def _expect(self, longest_zero_ns: "float", shortest_one_ns: "float") -> "None":
        self.shortest_one = self._clock.ticks((longest_zero_ns + shortest_one_ns) / 2)
        self.no_zero = self._clock.first_above(longest_zero_ns)
        self.no_one = self._clock.last_below(shortest_one_ns)
