"""An excerpt of DIN as widths in ns, the ways to repair it, and the symptoms that it shows.

A signal never changes: each repair returns a new one.
"""

import collections
import copy
import itertools
import operator

from ..protocol.frames import split_frames
from ..protocol.highs import median_ns, two_kinds
from .health import FEW, LONG_LOW_PERIODS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from functools import cached_property

    from ..protocol.highs import Highs
    from .excerpts import Excerpt
    from .health import HealthyLimits
else:

    class cached_property:
        """Python has its own only from 3.8."""

        def __init__(self, compute):
            self._compute = compute

        def __get__(self, instance, owner):
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


# The symptoms, and the rules that each of them may break.
SHORT_HIGH, MIDDLE_HIGH, LONG_HIGH = "short high", "middle high", "long high"
SHORT_PERIOD, PAUSE, SHORT_RESET = "short period", "pause", "short reset"
PARTIAL_PIXEL, WRONG_LENGTH = "partial pixel", "wrong length"
RULES_OF = {
    SHORT_HIGH: ("t0h",),
    MIDDLE_HIGH: ("t0h", "t1h"),
    LONG_HIGH: ("t1h",),
    SHORT_PERIOD: ("t0l", "t1l", "period"),
    PAUSE: ("gap", "t0l", "t1l", "period"),
    SHORT_RESET: ("reset",),
    PARTIAL_PIXEL: ("partial-pixel", "frame-length"),
    WRONG_LENGTH: ("frame-length",),
}
DIN_RULES = {rule for rules in RULES_OF.values() for rule in rules}
WRONG_HIGHS = (SHORT_HIGH, MIDDLE_HIGH, LONG_HIGH)

# The length of a reset that a repair has put in. No pause is this long, so no later repair will
# take it for one and remove it again.
REPAIRED_RESET_NS = 1e12
# A bit has the usual period if it is within this share of it, plus one sample.
_PERIOD_TOLERANCE = 0.15
# The pauses of one driver vary a little: a low under this many times the longest may be another.
_LIKE_A_PAUSE = 1.2
# If something else is wrong too, a period outside these shares of the typical one is taken for
# another protocol's.
PLAUSIBLE_PERIOD = (0.6, 2.6)


class PulseRange:
    """The pulses from `start` up to `stop`. It is `whole` if the capture shows both its ends."""

    def __init__(self, start: "int", stop: "int", whole: "bool" = True) -> "None":
        self.start = start
        self.stop = stop
        self.length = stop - start
        self.whole = whole


class Signal:
    """A sequence of pulses. Each of `highs` is followed by the one of `lows` at the same index.

    The last low, and `low_before_ns` before the first high, may be longer than was seen.
    `repairs` names the causes that have been repaired so far, and `longest_pause_ns` is the longest
    low that they have removed. A signal that comes straight from an excerpt also knows the tick
    of its `last_fall`, and whether it `is_whole_capture`.
    """

    def __init__(
        self,
        limits: "HealthyLimits",
        highs: "list[float]",
        lows: "list[float]",
        low_before_ns: "float",
    ) -> "None":
        self.limits = limits
        self.highs = highs
        self.lows = lows
        self.low_before_ns = low_before_ns
        self.pixel_bits = limits.format.bits
        self.longest_pause_ns = 0.0
        self.repairs = ()  # type: tuple[str, ...]
        self.last_fall = 0
        self.is_whole_capture = False
        self._explained_lengths = frozenset()  # type: frozenset[int]

    @classmethod
    def of(
        cls, excerpt: "Excerpt", limits: "HealthyLimits", most_pulses: "int | None" = None
    ) -> "Signal":
        """Return the signal of an excerpt, or of its first `most_pulses` pulses."""
        rises, falls = (
            list(itertools.islice(itertools.chain.from_iterable(times), most_pulses))
            for times in zip(*excerpt.pieces)  # noqa: B905
        )
        tick_ns = limits.clock.tick_ns
        low_after = excerpt.low_after if falls[-1] == excerpt.span[1] else 0
        highs = [ticks * tick_ns for ticks in map(operator.sub, falls, rises)]
        lows = [ticks * tick_ns for ticks in map(operator.sub, rises[1:], falls)]
        lows.append(low_after * tick_ns)
        # A high that is cut by the start of the capture says nothing, and is left out. The
        # exception is one that is too long already and is followed by data.
        if excerpt.starts_high and (
            highs[0] < limits.one_too_long_ns or lows[0] >= limits.latch_ns
        ):
            signal = cls(limits, highs[1:], lows[1:], lows[0])
        else:
            signal = cls(limits, highs, lows, excerpt.low_before * tick_ns)
        signal.last_fall = falls[-1]
        signal.is_whole_capture = excerpt.is_whole_capture and falls[-1] == excerpt.span[1]
        return signal

    # Repairs

    def with_pulses(
        self, highs: "list[float]", lows: "list[float]", low_before_ns: "float | None" = None
    ) -> "Signal":
        """Return a signal with other pulses, and the same history of repairs."""
        if low_before_ns is None:
            low_before_ns = self.low_before_ns
        signal = Signal(self.limits, highs, lows, low_before_ns)
        signal.pixel_bits, signal.repairs = self.pixel_bits, self.repairs
        signal.longest_pause_ns = self.longest_pause_ns
        signal._explained_lengths = self._explained_lengths
        return signal

    def with_limits(self, limits: "HealthyLimits") -> "Signal":
        """Return the same pulses, held to other limits."""
        signal = self.with_pulses(self.highs, self.lows)
        signal.limits = limits
        return signal

    def with_lengths_explained(self, lengths: "Iterable[int]") -> "Signal":
        """Return the same pulses, with frames of these lengths no longer counted as symptoms."""
        signal = copy.copy(self)
        signal._explained_lengths = self._explained_lengths.union(lengths)
        vars(signal).pop("symptoms", None)
        return signal

    def with_history(self, repairs: "tuple[str, ...]") -> "Signal":
        """Return the same pulses, marked as the result of repairing these causes."""
        signal = copy.copy(self)
        signal.repairs = repairs
        return signal

    def with_pixel_bits(self, pixel_bits: "int") -> "Signal":
        """Return the same pulses, read as pixels of another width."""
        signal = copy.copy(self)
        signal.pixel_bits = pixel_bits
        vars(signal).pop("symptoms", None)
        return signal

    def with_resets(self, lows_at: "Iterable[int]") -> "Signal":
        """Return the signal with a good reset in place of each of these lows."""
        lows = self.lows[:]
        for at in lows_at:
            lows[at] = REPAIRED_RESET_NS
        return self.with_pulses(self.highs, lows)

    def retimed(
        self,
        ranges: "Iterable[PulseRange]",
        retime: "Callable[[float, float], tuple[float, float]]",
    ) -> "Signal":
        """Return the signal with `retime(high, low)` in place of each pulse of these ranges."""
        highs, lows = self.highs[:], self.lows[:]
        new = {pair: retime(*pair) for pair in list(self.pair_counts) + [(highs[-1], lows[-1])]}
        for pulses in ranges:
            part = slice(pulses.start, pulses.stop)
            pairs = map(new.__getitem__, zip(highs[part], lows[part]))  # noqa: B905
            highs[part], lows[part] = zip(*pairs)  # noqa: B905
        return self.with_pulses(highs, lows)

    def unstretched(self, lows_at: "Sequence[int]", highs_at: "Sequence[int]" = ()) -> "Signal":
        """Return the signal with these lows and highs shortened to those of an ordinary bit."""
        limits, highs, lows = self.limits, self.highs[:], self.lows[:]
        for at in lows_at:
            typical_ns = limits.zero_ns if highs[at] < limits.threshold_ns else limits.one_ns
            lows[at] = limits.period_ns - min(highs[at], typical_ns)
        # Use the driver's own most common bit. If that is wrong too, a later repair can fix all.
        bits = [pair for pair in sorted(self.pair_counts) if pair[0] < self.period_ns]
        usual_high_ns, usual_low_ns = max(
            bits, key=self.pair_counts.__getitem__, default=(limits.one_ns, limits.period_ns)
        )
        for at in highs_at:
            highs[at] = usual_high_ns
            if lows[at] < limits.long_low_ns:
                lows[at] = usual_low_ns
        signal = self.with_pulses(highs, lows)
        signal.longest_pause_ns = max([self.longest_pause_ns] + [self.lows[at] for at in lows_at])
        return signal

    def spliced(self, counts: "Mapping[tuple[int, int], int]") -> "Signal":
        """Return the signal with the pulses of each (start, stop) replaced by so many zeros.

        The longer of the lows on either side comes after the zeros, so a frame's end stays one.
        """
        limits, low_before_ns = self.limits, self.low_before_ns
        highs, lows, done = [], [], 0  # type: list[float], list[float], int
        for (start, stop), count in sorted(counts.items()):
            highs += self.highs[done:start] + [limits.zero_ns] * count
            lows += self.lows[done:start]
            if lows:
                low_ns = max(lows.pop(), self.lows[stop - 1])
                lows += [limits.period_ns] * count + [low_ns]
            else:
                low_before_ns = max(low_before_ns, self.lows[stop - 1])
            done = stop
        return self.with_pulses(highs + self.highs[done:], lows + self.lows[done:], low_before_ns)

    @cached_property
    def inverted(self) -> "Signal":
        """The signal with highs and lows swapped. The last low has no end, so it is no pulse."""
        return self.with_pulses(self.lows[:-1], self.highs[1:], self.highs[0])

    # Widths

    @cached_property
    def pair_counts(self) -> "collections.Counter[tuple[float, float]]":
        """How often each (high, low) occurs. The last is left out, as its low is not known."""
        return collections.Counter(zip(self.highs, self.lows[:-1]))  # noqa: B905

    @cached_property
    def high_counts(self) -> "collections.Counter[float]":
        """How often each high occurs."""
        counts = collections.Counter(self.highs[-1:])
        for (high, _), count in self.pair_counts.items():
            counts[high] += count
        return counts

    @cached_property
    def kinds(self) -> "Highs":
        """The driver's zeros and ones, wherever the threshold lies."""
        return self.kinds_among(self.high_counts)

    def kinds_among(self, counts: "Mapping[float, int]") -> "Highs":
        clock = self.limits.clock
        histogram = collections.Counter()  # type: collections.Counter[int]
        for high, count in counts.items():
            histogram[round(high / clock.tick_ns)] += count
        # The driver may be slow, so a high is stretched only if it outlasts the driver's own bit.
        period_ns = max(self.period_ns, 2 * self.limits.period_ns)
        return two_kinds(histogram, clock, self.limits.chip, period_ns)

    @cached_property
    def period_ns(self) -> "float":
        """The median period."""
        periods = sorted((high + low, count) for (high, low), count in self.pair_counts.items())
        return median_ns(periods) if periods else self.limits.period_ns

    @cached_property
    def off_period_count(self) -> "int":
        """How many bits have another period than the median, not counting the very long ones."""
        tolerance_ns = _PERIOD_TOLERANCE * self.period_ns + self.limits.step_ns
        long_ns = LONG_LOW_PERIODS * self.period_ns
        return sum(
            count
            for (high, low), count in self.pair_counts.items()
            if abs(high + low - self.period_ns) > tolerance_ns and high + low < long_ns
        )

    @cached_property
    def long_lows(self) -> "list[int]":
        """The indices of the lows that are too long to be part of a bit: pauses and resets."""
        least_ns = min(self.limits.long_low_ns, self.limits.latch_ns)
        return [at for at, low in enumerate(self.lows[:-1]) if low >= least_ns]

    # Bits and frames

    @cached_property
    def bits(self) -> "bytes":
        """A byte of 0 or 1 for each pulse."""
        return bytes(map(float(self.limits.threshold_ns).__le__, self.highs))

    def bits_of(self, pulses: "PulseRange") -> "bytes":
        return self.bits[pulses.start : pulses.stop]

    def split_after(self, ends: "Iterable[int]") -> "list[PulseRange]":
        """Return the ranges that result from cutting the signal after each of these pulses."""
        if not self.highs:
            return []
        stops = [at + 1 for at in ends] + [len(self.highs)]
        ranges = list(map(PulseRange, [0] + stops, stops))
        longest = max(each.length for each in ranges)
        for outer, low_ns in ((ranges[0], self.low_before_ns), (ranges[-1], self.lows[-1])):
            # The low at either end may be just another pause, with more of the frame beyond it.
            may_go_on = low_ns < _LIKE_A_PAUSE * self.longest_pause_ns and outer.length < longest
            outer.whole &= low_ns >= self.limits.latch_ns and not may_go_on
        return ranges

    @cached_property
    def frames(self) -> "list[PulseRange]":
        # Only the few long lows can end a frame.
        long_lows = self.long_lows
        starts = split_frames([self.lows[at] for at in long_lows], self.limits.latch_ns)
        return self.split_after(long_lows[start - 1] for start in starts)

    @cached_property
    def whole_frames(self) -> "list[PulseRange]":
        return [frame for frame in self.frames if frame.whole]

    def frames_with(self, highs: "set[float]") -> "list[PulseRange]":
        """Return the frames that have any of these highs."""
        return [
            frame
            for frame in self.frames
            if not highs.isdisjoint(self.highs[frame.start : frame.stop])
        ]

    def pixels_in(self, length: "int") -> "float":
        """Return the pixels in a frame of `length` bits, not counting its header and trailer."""
        format = self.limits.format
        return (length - format.header_bits - format.trailer_bits) / self.pixel_bits

    def is_whole_pixels(self, length: "int") -> "bool":
        pixels = self.pixels_in(length)
        return pixels > 0 and pixels.is_integer()

    @property
    def strip_bits(self) -> "int | None":
        """The length of a frame, if the user has given the number of LEDs."""
        format, leds = self.limits.format, self.limits.leds
        return leds and leds * self.pixel_bits + format.header_bits + format.trailer_bits

    # What is wrong

    @cached_property
    def symptoms(self) -> "collections.Counter[str]":
        """How often each symptom occurs. A healthy signal has none."""
        return self._wrong_highs() + self._wrong_lows() + self._wrong_lengths()

    def symptom_of_high(self, high_ns: "float") -> "str | None":
        """Return what is wrong with a single high, if its width proves anything to be."""
        limits = self.limits
        if high_ns <= limits.zero_too_short_ns:
            return SHORT_HIGH
        if limits.is_safe(high_ns):
            return None
        return LONG_HIGH if high_ns >= limits.one_too_long_ns else MIDDLE_HIGH

    def has_wrong_length(self, frame: "PulseRange") -> "bool":
        return self._symptom_of_length(frame) is not None

    def _wrong_highs(self) -> "collections.Counter[str]":
        limits = self.limits
        found = collections.Counter()  # type: collections.Counter[str]
        for high, count in self.high_counts.items():
            symptom = self.symptom_of_high(high)
            if symptom:
                found[symptom] += count
        zeros, ones = self.kinds.zeros, self.kinds.ones
        at_risk = zeros.count if zeros and zeros.mean_ns > limits.safe_zero_ns else 0
        at_risk += ones.count if ones and ones.mean_ns < limits.safe_one_ns else 0
        found[MIDDLE_HIGH] = max(found[MIDDLE_HIGH], at_risk)
        return found

    def _wrong_lows(self) -> "collections.Counter[str]":
        limits = self.limits
        found = collections.Counter()  # type: collections.Counter[str]
        for (high, low), count in self.pair_counts.items():
            if limits.is_wrong_low(low):
                found[PAUSE if low < limits.latch_ns else SHORT_RESET] += count
            elif limits.is_too_fast(high, low):
                found[SHORT_PERIOD] += count
        return found

    def _wrong_lengths(self) -> "collections.Counter[str]":
        return collections.Counter(filter(None, map(self._symptom_of_length, self.frames)))

    def _symptom_of_length(self, frame: "PulseRange") -> "str | None":
        chip_bits, strip_bits = self.limits.format.bits, self.strip_bits
        explained = self._explained_lengths
        if not frame.whole:
            # A cut frame can only be too long, and is not if it may be one of those explained.
            is_too_long = strip_bits and frame.length > max(explained.union([strip_bits]))
            return WRONG_LENGTH if is_too_long else None
        if frame.length in explained:
            return None
        # Whole pixels that lack the chip's header or trailer come under the rule `header`.
        is_bare = frame.length % chip_bits == 0 and self.pixel_bits == chip_bits
        if not is_bare and not self.is_whole_pixels(frame.length):
            return PARTIAL_PIXEL
        return WRONG_LENGTH if strip_bits and frame.length != strip_bits else None

    def wrong_share(self) -> "float":
        """Return the share of the pulses whose high or low is wrong for a bit."""
        wrong = sum(self.symptoms[name] for name in WRONG_HIGHS + (PAUSE,))
        if self.limits.chip.firm_lows:
            wrong += self.symptoms[SHORT_PERIOD]
        return wrong / max(len(self.highs), 1)

    def is_led_data(self) -> "bool":
        """Return whether the signal is clearly meant for LEDs, whatever is still wrong with it."""
        limits, total = self.limits, len(self.highs)
        like_bits = sum(n for high, n in self.high_counts.items() if limits.may_be_a_bit(high))
        in_frames = sum(frame.length for frame in self.frames if frame.length >= self.pixel_bits)
        has_both_bits = bool(self.kinds.zeros and self.kinds.ones)
        is_steady = self.off_period_count + len(self.long_lows) <= FEW * total
        # Any two of these three signs are enough, because another fault may take one away.
        signs = has_both_bits + is_steady + (self.wrong_share() <= FEW)
        return (
            like_bits >= (1 - FEW) * total
            and in_frames >= total / 2
            and PLAUSIBLE_PERIOD[0] < self.period_ns / limits.period_ns < PLAUSIBLE_PERIOD[1]
            and signs >= 2
        )
