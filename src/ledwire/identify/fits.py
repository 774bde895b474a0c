"""Says how well a signal suits a chip.

`TimingFit` applies a chip's timing rules to measured widths. `ChipFit` does that for the first
edges of a line, and also tests the frames against the chip's pixel format and header.
"""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ledwire.formats.capture import Ticks
from ledwire.survey.frames import FirstEdges, PulseTrain, histogram_of, median
from sk6812.chips import CHIPS, COMMON_CHIPS, DEFAULT_CHIP, LATCH_NS, Chip, find_chip
from sk6812.outlook.part_trial import PulseWidths
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import ERROR, NOTE, Fault
from sk6812.protocol.highs import lie_within, two_kinds
from sk6812.protocol.histograms import Histogram
from sk6812.protocol.symbols import to_number
from sk6812.protocol.width_statistics import judge_mean, judge_tolerance
from sk6812.protocol.widths import HIGH_RULES, Timing
from sk6812.settings import Settings

# The headers of this many frames are tested.
_TESTED_HEADERS = 16
# Drivers for one chip differ in their period by up to this share.
_SAME_RATE = 0.2


class LineWidths(NamedTuple):
    """The widths on one line, in ticks. They do not depend on which chip reads them."""

    # How many highs there are of each width.
    highs: Mapping[int, int]
    # For each width of high, the shortest and the longest low that follows it inside a frame.
    lows_after: Mapping[int, Sequence[int]]
    shortest_reset: int | None


def measured_widths(timing: Timing, lows_after: Mapping[int, Sequence[int]]) -> LineWidths:
    """Return the widths of a whole capture, from what its lane has counted."""
    histograms = timing.histograms()
    highs, resets = histograms["t0h"].histogram | histograms["t1h"].histogram, histograms["reset"]
    return LineWidths(highs, lows_after, resets.shortest if resets.count else None)


class TimingFit:
    """The faults that one chip's timing rules find in a line's widths."""

    def __init__(self, widths: LineWidths, timing: Timing) -> None:
        self._widths = widths
        self._timing = timing

    def high_faults(self) -> Iterator[Fault]:
        for high in self._widths.highs:
            yield from self._timing.high(high).faults

    def low_faults(self) -> Iterator[Fault]:
        for high, lows in self._widths.lows_after.items():
            for low in lows:
                yield from self._timing.low(high, low).faults

    def reset_faults(self) -> Sequence[Fault]:
        reset = self._widths.shortest_reset
        if reset is None or reset > self._timing.limits["reset"].too_short:
            return ()
        return (self._timing.fault("reset", reset),)

    def faults(self) -> list[Fault]:
        return [*self.high_faults(), *self.low_faults(), *self.reset_faults()]

    def mean_faults(self, periods: Histogram, frames: int) -> list[Fault]:
        """Return what only many highs together prove. Call this once, because it counts them.

        The `periods` show how far the driver's clock drifts against the analyzer's.
        """
        timing = self._timing
        for high, count in self._widths.highs.items():
            timing.high(high).count += count
        timing.histograms()["period"] = periods
        judges = (judge_tolerance, judge_mean)
        return [f for rule in HIGH_RULES for judge in judges if (f := judge(timing, rule, frames))]


class Compatibility(NamedTuple):
    """The common chips whose limits a driver keeps: `fully`, or except for those on the lows."""

    fully: list[Chip]
    except_lows: list[Chip]


def find_compatible(
    timing: Timing, pulses: PulseWidths, lows_after: Mapping[int, Sequence[int]], frames: int
) -> Compatibility:
    """Apply the timing rules of each common chip to the widths of a whole capture."""
    found = Compatibility([], [])
    means_ns = [each.mean_ns for each in (pulses.highs.zeros, pulses.highs.ones) if each]
    # Reshaped widths come from an LED, and say nothing about the driver.
    if timing.settings.reshaped or timing.settings.format.idle_high or not means_ns:
        return found
    widths = measured_widths(timing, lows_after)
    for chip in COMMON_CHIPS:
        # The driver's two highs must be a 0 and a 1 to this chip, and not two legal zeros.
        if not lie_within(means_ns, chip.t0h, chip.t1h, timing.clock.resolution_ns / 2):
            continue
        fit = TimingFit(widths, Timing(Settings(chip.id), timing.clock))
        if any(fit.high_faults()) or fit.reset_faults():
            continue
        if fit.mean_faults(timing.histograms()["period"], frames):
            continue
        severities = {fault.severity for fault in fit.low_faults()}
        if ERROR not in severities:
            (found.fully if severities <= {NOTE} else found.except_lows).append(chip)
    return found


class HighsFit(IntEnum):
    """How well a chip reads the driver's highs as a 0 and a 1. The best comes first."""

    WITHIN_LIMITS = 0
    # Within the limits if half a sample is allowed.
    NEAR_LIMITS = 1
    # Outside the limits, but on opposite sides of the chip's threshold.
    BY_THRESHOLD = 2
    NOT_AT_ALL = 3


class LinePulses(PulseTrain):
    """A line's first pulses, as chips of one idle level see them.

    `means_ns` has the mean high of the zeros and of the ones, where the line has them.
    `period_ns` is the median bit.
    """

    def __init__(self, first: FirstEdges, idle_high: bool, clock: Clock) -> None:
        super().__init__(first.edges, first.level ^ idle_high, first.start, first.end)
        self.clock = clock
        self.means_ns: list[float] = []
        self.period_ns = 0.0
        if len(self.highs):
            self.period_ns = median(self.highs + self.lows) * clock.tick_ns
            highs = two_kinds(
                histogram_of(self.highs), clock, find_chip(DEFAULT_CHIP), self.period_ns
            )
            self.means_ns = [each.mean_ns for each in (highs.zeros, highs.ones) if each]

    def frame_starts(self, latch: int) -> Ticks:
        """Return the index of each frame's first pulse, and that of the pulse after the last."""
        return np.concatenate(([0], self.frame_ends(latch)))

    def frame_lengths(self, latch: int) -> Ticks:
        """Return the bits of each complete frame. The length of a cut one says nothing."""
        lengths = np.diff(self.frame_starts(latch))
        return lengths[1:] if self.low_before < latch else lengths

    def widths(self, latch: int) -> LineWidths:
        # The end of the recording cuts the last low.
        highs, lows = self.highs[:-1], self.lows[:-1]
        inside = lows < latch
        shortest_reset = None if inside.all() else int(lows[~inside].min())
        order = np.argsort(highs[inside], kind="stable")
        highs, lows = highs[inside][order], lows[inside][order]
        firsts = np.flatnonzero(np.diff(highs, prepend=-1))
        shortest, longest = (
            each.reduceat(lows, firsts).tolist() for each in (np.minimum, np.maximum)
        )
        extremes = zip(shortest, longest, strict=True)
        lows_after = dict(zip(highs[firsts].tolist(), extremes, strict=True))
        return LineWidths(histogram_of(self.highs), lows_after, shortest_reset)


class ChipFit:
    """How well a line's first pulses suit one chip."""

    def __init__(self, pulses: LinePulses, settings: Settings) -> None:
        self.chip = settings.chip
        self.format = format = settings.format
        self.pulses = pulses
        self.timing = Timing(settings, pulses.clock)
        self._usual_latch = pulses.clock.ticks(LATCH_NS)
        self.frame_lengths = pulses.frame_lengths(self.timing.latch)
        pixel_bits = self.frame_lengths - format.header_bits - format.trailer_bits
        are_whole = (pixel_bits > 0) & (pixel_bits % format.bits == 0)
        # The share of the frames that are whole pixels.
        self.whole_share = float(np.mean(are_whole)) if len(are_whole) else 1.0
        self.has_header = self._passes_header_check()
        self.highs = self._fit_highs()

    @property
    def plausible(self) -> bool:
        """Whether the line confirms the chip's header or trailer, if it has one.

        A header that has a check must pass it. Any other header or trailer would also explain a
        common chip's frame that lacks a byte, so the timing must be this chip's as well.
        """
        header = self.format.header
        if header and header.checked:
            return self.has_header
        return not (header or self.format.trailer) or (self.readable and self._has_its_lows())

    @property
    def readable(self) -> bool:
        """Whether the highs are within the chip's limits.

        If its datasheet gives none, our own estimate counts only when no better documented chip
        has the same pixel width.
        """
        if self.chip.firm_highs:
            return self.highs <= HighsFit.NEAR_LIMITS
        alike = (chip for chip in CHIPS if chip.format.bits == self.format.bits)
        slack_ns = self.pulses.clock.error_ns / 2
        return self._has_its_highs(slack_ns) and not any(chip.firm_highs for chip in alike)

    def has_leds(self, leds: int) -> bool:
        """Return whether most frames have exactly this many pixels."""
        format = self.format
        bits = format.header_bits + leds * format.bits + format.trailer_bits
        return 2 * int(np.count_nonzero(self.frame_lengths == bits)) > len(self.frame_lengths)

    def exceeds_leds(self, leds: int) -> bool:
        """Return whether any frame, cut or not, has more than this many pixels."""
        format, pulses = self.format, self.pulses
        longest = np.diff(pulses.frame_starts(self.timing.latch), append=len(pulses.highs)).max()
        return bool(longest > format.header_bits + leds * format.bits + format.trailer_bits)

    @property
    def joins_frames(self) -> bool:
        """Whether this chip waits through lows that would end a frame on most others."""
        lows = self.pulses.lows[:-1]
        return bool(np.any((lows >= self._usual_latch) & (lows < self.timing.latch)))

    @property
    def has_its_rate(self) -> bool:
        return abs(self.pulses.period_ns / self.chip.typical_ns[2] - 1) <= _SAME_RATE

    @property
    def has_sure_frames(self) -> bool:
        """Whether the line has complete frames, between lows that are surely resets.

        A chip that latches early also takes a pause for a reset, and so it does the few
        microseconds that a capture shows before or after a frame.
        """
        latches_early = self.timing.latch < self._usual_latch
        return len(self.frame_lengths) > 0 and (not latches_early or self.needs_its_short_reset)

    @functools.cached_property
    def needs_its_short_reset(self) -> bool:
        """Whether these are healthy, equal frames with resets that most chips would not notice."""
        lows = self.pulses.lows[:-1]
        longest = int(lows.max(initial=0))
        is_short = self.timing.latch <= longest < self._usual_latch
        return (
            is_short
            and self.whole_share == 1
            and len(set(self.frame_lengths.tolist())) <= 1
            and self._has_its_highs(self.pulses.clock.error_ns / 2)
            and (len(self.pulses.means_ns) == 2 or self.has_its_rate)
            and ERROR not in self.severities()
        )

    def pixel_bits(self, frames: int) -> list[bytes]:
        """Return the bits after the header in each of the first `frames`, as bytes of 0 or 1.

        A frame whose start is cut is trimmed to whole bytes, counted back from its end.
        """
        pulses, latch = self.pulses, self.timing.latch
        ones = (pulses.highs >= self.timing.shortest_one).tobytes()
        bounds = [*pulses.frame_starts(latch)[: frames + 1].tolist(), len(ones)][: frames + 1]
        found = [ones[start + self.format.header_bits : stop] for start, stop in pairwise(bounds)]
        if pulses.low_before < latch:
            found[0] = ones[bounds[1] % 8 : bounds[1]]
        return found

    def severities(self) -> set[str]:
        """Return the severities of the timing faults."""
        return {fault.severity for fault in self._faults}

    @property
    def severities_without_pauses(self) -> set[str]:
        """The same, but for the gaps, and for the highs that last longer than a whole bit."""
        return {
            fault.severity
            for fault in self._faults
            if fault.rule != "gap"
            and not (fault.rule == "t1h" and (fault.width_ns or 0) > self.pulses.period_ns)
        }

    @functools.cached_property
    def _faults(self) -> list[Fault]:
        return TimingFit(self.pulses.widths(self.timing.latch), self.timing).faults()

    def _passes_header_check(self) -> bool:
        """Return whether the chip's header has a check, which at least half of the frames pass."""
        header, highs = self.format.header, self.pulses.highs
        if not header or not header.checked:
            return False
        starts = self.pulses.frame_starts(self.timing.latch)[:_TESTED_HEADERS].tolist()
        words = [
            (highs[start : start + header.bits] >= self.timing.shortest_one).tobytes()
            for start in starts
            if start + header.bits <= len(highs)
        ]
        passed = sum(not header.problem(to_number(word)) for word in words)
        return passed > 0 and 2 * passed >= len(words)

    def _has_its_highs(self, slack_ns: float) -> bool:
        return lie_within(self.pulses.means_ns, self.chip.t0h, self.chip.t1h, slack_ns)

    def _has_its_lows(self) -> bool:
        pulses = self.pulses
        lows_ns = [pulses.period_ns - high_ns for high_ns in pulses.means_ns]
        return lie_within(lows_ns, self.chip.t0l, self.chip.t1l, pulses.clock.error_ns)

    def _fit_highs(self) -> HighsFit:
        chip, means_ns = self.chip, self.pulses.means_ns
        if not chip.firm_highs:
            # Its limits are our own estimate, so keeping them is no evidence for this chip.
            return HighsFit.NOT_AT_ALL
        if self._has_its_highs(0):
            return HighsFit.WITHIN_LIMITS
        if self._has_its_highs(self.pulses.clock.error_ns / 2):
            return HighsFit.NEAR_LIMITS
        if len(means_ns) == 2 and means_ns[0] < chip.threshold_ns < means_ns[1]:
            return HighsFit.BY_THRESHOLD
        return HighsFit.NOT_AT_ALL


def fit_chips(first: FirstEdges, clock: Clock, chips: Iterable[Settings]) -> list[ChipFit]:
    pulses = {idle_high: LinePulses(first, idle_high, clock) for idle_high in (False, True)}
    return [ChipFit(pulses[settings.format.idle_high], settings) for settings in chips]
