"""An excerpt of DIN as widths in ns, which a cause can repair, and what is still wrong with it.

A signal never changes: a repair gives a new one.
"""

import collections
import copy
import itertools
import operator

from ..protocol.highs import median_ns, two_kinds
from .health import symptoms_of
from .healthy_limits import WAIT_BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from functools import cached_property

    from ..protocol.highs import Highs
    from .evidence import Excerpt
    from .healthy_limits import HealthyLimits
else:

    class cached_property:
        """Python has its own only from 3.8."""

        def __init__(self, compute):
            self._compute = compute

        def __get__(self, instance, owner):
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


# A reset that a repair has put in. No pause is this long, so no later repair closes it again.
MEANT_REST_NS = 1e12


class Run:
    """The pulses from `start` up to `stop`. It is `whole` if the capture shows both its ends."""

    def __init__(self, start: "int", stop: "int", whole: "bool" = True) -> "None":
        self.start = start
        self.stop = stop
        self.length = stop - start
        self.whole = whole


class Signal:
    """Each of `highs` is followed by the one of `lows` at the same index.

    The last low, and the `lead_ns` before the first high, may be longer than was seen. `undone`
    are the causes that have been repaired, and `longest_pause_ns` the longest low that they closed.
    """

    def __init__(
        self, healthy: "HealthyLimits", highs: "list[float]", lows: "list[float]", lead_ns: "float"
    ) -> "None":
        self.healthy = healthy
        self.highs = highs
        self.lows = lows
        self.lead_ns = lead_ns
        self.pixel_bits = healthy.format.bits
        self.longest_pause_ns = 0.0
        self.undone = ()  # type: tuple[str, ...]

    @classmethod
    def of(
        cls, excerpt: "Excerpt", healthy: "HealthyLimits", most_pulses: "int | None" = None
    ) -> "Signal":
        rises, falls = (
            list(itertools.islice(itertools.chain.from_iterable(times), most_pulses))
            for times in zip(*excerpt.pieces)  # noqa: B905
        )
        tick_ns = healthy.clock.tick_ns
        tail = excerpt.tail if falls[-1] == excerpt.span[1] else 0
        highs = [ticks * tick_ns for ticks in map(operator.sub, falls, rises)]
        lows = [ticks * tick_ns for ticks in map(operator.sub, rises[1:], falls)] + [tail * tick_ns]
        # A high that the capture's start cut says nothing, unless it is too long and meets data.
        if excerpt.starts_high and (
            highs[0] < healthy.one_too_long_ns or lows[0] >= healthy.latch_ns
        ):
            return cls(healthy, highs[1:], lows[1:], lows[0])
        return cls(healthy, highs, lows, excerpt.lead * tick_ns)

    def remade(
        self, highs: "list[float]", lows: "list[float]", lead_ns: "float | None" = None
    ) -> "Signal":
        signal = Signal(self.healthy, highs, lows, self.lead_ns if lead_ns is None else lead_ns)
        signal.pixel_bits, signal.undone = self.pixel_bits, self.undone
        signal.longest_pause_ns = self.longest_pause_ns
        return signal

    def read_as(self, pixel_bits: "int") -> "Signal":
        signal = copy.copy(self)
        signal.pixel_bits = pixel_bits
        vars(signal).pop("symptoms", None)
        return signal

    def retimed(
        self, runs: "Iterable[Run]", retime: "Callable[[float, float], tuple[float, float]]"
    ) -> "Signal":
        """With a new (high, low) for each pulse of these runs."""
        highs, lows = self.highs[:], self.lows[:]
        new = {shape: retime(*shape) for shape in list(self.shapes) + [(highs[-1], lows[-1])]}
        for run in runs:
            part = slice(run.start, run.stop)
            shapes = map(new.__getitem__, zip(highs[part], lows[part]))  # noqa: B905
            highs[part], lows[part] = zip(*shapes)  # noqa: B905
        return self.remade(highs, lows)

    def unstretched(self, lows_at: "Sequence[int]", highs_at: "Sequence[int]" = ()) -> "Signal":
        """With these lows and highs as long as those of an ordinary bit."""
        healthy, highs, lows = self.healthy, self.highs[:], self.lows[:]
        for at in lows_at:
            typical_ns = healthy.zero_ns if highs[at] < healthy.threshold_ns else healthy.one_ns
            lows[at] = healthy.period_ns - min(highs[at], typical_ns)
        # The driver's own commonest bit, which may be wrong in ways that are yet to be undone.
        bits = [shape for shape in sorted(self.shapes) if shape[0] < self.period_ns]
        usual = max(bits, key=self.shapes.__getitem__, default=(healthy.one_ns, healthy.period_ns))
        for at in highs_at:
            highs[at] = usual[0]
            lows[at] = usual[1] if lows[at] < healthy.wait_ns else lows[at]
        signal = self.remade(highs, lows)
        signal.longest_pause_ns = max([self.longest_pause_ns] + [self.lows[at] for at in lows_at])
        return signal

    def rested(self, lows_at: "Iterable[int]") -> "Signal":
        """With a good reset in place of these lows."""
        lows = self.lows[:]
        for at in lows_at:
            lows[at] = MEANT_REST_NS
        return self.remade(self.highs, lows)

    def spliced(self, counts: "Mapping[tuple[int, int], int]") -> "Signal":
        """With so many zeros in place of the pulses from each start up to its stop.

        The longer of the lows on either side comes after them, so a frame's end stays one.
        """
        healthy, lead_ns = self.healthy, self.lead_ns
        highs, lows, done = [], [], 0  # type: list[float], list[float], int
        for (start, stop), count in sorted(counts.items()):
            highs += self.highs[done:start] + [healthy.zero_ns] * count
            lows += self.lows[done:start]
            if lows:
                low_ns = max(lows.pop(), self.lows[stop - 1])
                lows += [healthy.period_ns] * count + [low_ns]
            else:
                lead_ns = max(lead_ns, self.lows[stop - 1])
            done = stop
        return self.remade(highs + self.highs[done:], lows + self.lows[done:], lead_ns)

    @cached_property
    def shapes(self) -> "collections.Counter[tuple[float, float]]":
        """How often each (high, low) occurs, without the last, whose low is not known."""
        return collections.Counter(zip(self.highs, self.lows[:-1]))  # noqa: B905

    @cached_property
    def high_counts(self) -> "collections.Counter[float]":
        counts = collections.Counter(self.highs[-1:])
        for (high, _), count in self.shapes.items():
            counts[high] += count
        return counts

    @cached_property
    def kinds(self) -> "Highs":
        return self.kinds_among(self.high_counts)

    def kinds_among(self, counts: "Mapping[float, int]") -> "Highs":
        clock = self.healthy.clock
        histogram = collections.Counter()  # type: collections.Counter[int]
        for high, count in counts.items():
            histogram[round(high / clock.tick_ns)] += count
        return two_kinds(histogram, clock, self.healthy.chip)

    @cached_property
    def period_ns(self) -> "float":
        """That of the usual bit."""
        periods = sorted((high + low, count) for (high, low), count in self.shapes.items())
        return median_ns(periods) if periods else self.healthy.period_ns

    @cached_property
    def unsteady(self) -> "int":
        """How many bits have another period than the usual one, without a wait."""
        play_ns, wait_ns = 0.15 * self.period_ns + self.healthy.step_ns, WAIT_BITS * self.period_ns
        periods = ((high + low, count) for (high, low), count in self.shapes.items())
        return sum(n for ns, n in periods if abs(ns - self.period_ns) > play_ns and ns < wait_ns)

    @cached_property
    def bits(self) -> "bytes":
        """A byte of 0 or 1 for each pulse."""
        return bytes(map(float(self.healthy.threshold_ns).__le__, self.highs))

    def bits_of(self, run: "Run") -> "bytes":
        return self.bits[run.start : run.stop]

    @cached_property
    def waits(self) -> "list[int]":
        """Where a low is too long to be part of a bit."""
        least_ns = min(self.healthy.wait_ns, self.healthy.latch_ns)
        return [at for at, low in enumerate(self.lows[:-1]) if low >= least_ns]

    def runs(self, ends: "Iterable[int]") -> "list[Run]":
        """The signal, cut after each of these pulses."""
        stops = [at + 1 for at in ends] + [len(self.highs)]
        runs = list(map(Run, [0] + stops, stops))
        longest = max(run.length for run in runs)
        for run, low_ns in ((runs[0], self.lead_ns), (runs[-1], self.lows[-1] if self.lows else 0)):
            # The low at an end may be one more of the pauses, and the frame may go on beyond it.
            may_go_on = low_ns < 1.2 * self.longest_pause_ns and run.length < longest
            run.whole &= low_ns >= self.healthy.latch_ns and not may_go_on
        return runs if self.highs else []

    @cached_property
    def frames(self) -> "list[Run]":
        return self.runs(at for at in self.waits if self.lows[at] >= self.healthy.latch_ns)

    @cached_property
    def whole_frames(self) -> "list[Run]":
        return [frame for frame in self.frames if frame.whole]

    @cached_property
    def flipped(self) -> "Signal":
        """With highs for lows. The last low has no end, and so is no pulse."""
        return self.remade(self.lows[:-1], self.highs[1:], self.highs[0])

    def frames_with(self, highs: "set[float]") -> "list[Run]":
        return [
            run for run in self.frames if not highs.isdisjoint(self.highs[run.start : run.stop])
        ]

    def pixels_in(self, length: "int") -> "float":
        """How many pixels a frame of so many bits has, beside its header and trailer."""
        format = self.healthy.format
        return (length - format.header_bits - format.trailer_bits) / self.pixel_bits

    def is_whole_pixels(self, length: "int") -> "bool":
        pixels = self.pixels_in(length)
        return pixels > 0 and pixels.is_integer()

    @property
    def strip_bits(self) -> "int | None":
        """The length of a frame, if the user has said how many LEDs there are."""
        format, leds = self.healthy.format, self.healthy.leds
        return leds and leds * self.pixel_bits + format.header_bits + format.trailer_bits

    @cached_property
    def symptoms(self) -> "collections.Counter[str]":
        """How often each occurs. A healthy signal has none."""
        return symptoms_of(self)
