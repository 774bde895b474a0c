"""How well the first edges of a line suit each chip of the table."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.causes.rhythm import FIRST_FRAMES, few_lit
from sk6812.chips import CHIPS, DEFAULT_CHIP, GAP_NS, find_chip
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Fault
from sk6812.protocol.highs import lie_within, two_kinds
from sk6812.protocol.symbols import to_number
from sk6812.protocol.timing import Timing
from sk6812.settings import Settings

# Enough for two frames of 2000 LEDs.
MOST_EDGES = 200_000
_MOST_HEADERS = 16
# How well a datasheet takes the driver's highs as a 0 and a 1, the best first.
WITHIN_LIMITS, NEAR_LIMITS, BY_THRESHOLD, NOT_AT_ALL = range(4)


class _Pulses:
    """A line's whole pulses, for chips that idle low or for those that idle high."""

    def __init__(self, edges: Ticks, level: int, end: int, clock: Clock) -> None:
        if len(edges) > MOST_EDGES:
            edges, end = edges[:MOST_EDGES], int(edges[MOST_EDGES])
        self.clock = clock
        self.low_before = int(edges[level] - edges[0] * level) if len(edges) > level else 0
        widths = np.diff(edges[level:], append=end - 1)
        self.highs, self.lows = widths[: len(widths) // 2 * 2].reshape(-1, 2).T
        self.kinds_ns: list[float] = []
        self.period_ns = 0.0
        if len(self.highs):
            values, counts = np.unique(self.highs, return_counts=True)
            periods = np.sort(self.highs + self.lows)
            self.period_ns = float(periods[len(periods) // 2]) * clock.tick_ns
            histogram = dict(zip(values.tolist(), counts.tolist(), strict=True))
            kinds = two_kinds(histogram, clock, find_chip(DEFAULT_CHIP), self.period_ns)
            self.kinds_ns = [kind.mean_ns for kind in (kinds.zeros, kinds.ones) if kind]

    def starts(self, latch: int) -> Ticks:
        """The first pulse of each frame, and the one after the last reset."""
        return np.concatenate(([0], np.flatnonzero(self.lows >= latch) + 1))

    def lengths(self, latch: int) -> Ticks:
        """Of the complete frames; without any, of a first one that may be cut."""
        lengths = np.diff(self.starts(latch))
        return lengths[1:] if self.low_before < latch and len(lengths) > 1 else lengths

    def faults(self, timing: Timing) -> Iterator[Fault]:
        """Those of each high, of its shortest and longest low, and of the shortest reset."""
        highs, lows = self.highs[:-1], self.lows[:-1]
        inside = lows < timing.latch
        if not inside.all():
            yield from timing.rules.on_reset(int(lows[~inside].min())).faults
        order = np.argsort(highs[inside], kind="stable")
        highs, lows = highs[inside][order], lows[inside][order]
        firsts = np.flatnonzero(np.diff(highs, prepend=-1))
        if len(firsts):
            extremes = (each.reduceat(lows, firsts).tolist() for each in (np.minimum, np.maximum))
            for high, *both in zip(highs[firsts].tolist(), *extremes, strict=True):
                yield from timing.rules.on_high(high).faults
                for low in both:
                    yield from timing.rules.on_low(high, low).faults


class Fit:
    """How well some pulses suit one chip."""

    def __init__(self, pulses: _Pulses, settings: Settings) -> None:
        self.chip = settings.chip
        self.format = settings.format
        self.pulses = pulses
        self._timing = Timing(settings, pulses.clock)
        self.lengths = pulses.lengths(self._timing.latch)
        self.whole = (
            float(np.mean(_are_whole(self.lengths, self.format))) if len(self.lengths) else 1.0
        )
        self.has_header = self._has_header()
        self.reading = self._reading()

    @property
    def plausible(self) -> bool:
        """A header that has a check must pass it. Any other header, or a trailer, would also
        explain a common chip's frame that lacks a byte, so the timing must bear it out."""
        header = self.format.header
        if header and header.checked:
            return self.has_header
        return not (header or self.format.trailer) or (self.readable and self._has_its_lows())

    @property
    def readable(self) -> bool:
        """Highs that no datasheet limits count only for a format that no firm chip has."""
        if self.chip.firm_highs:
            return self.reading <= NEAR_LIMITS
        alike = (chip for chip in CHIPS if chip.format.bits == self.format.bits)
        slack_ns = self.pulses.clock.error_ns / 2
        return self._has_its_highs(slack_ns) and not any(chip.firm_highs for chip in alike)

    def has_leds(self, leds: int) -> bool:
        """Whether most frames are of just so many pixels."""
        format = self.format
        bits = format.header_bits + leds * format.bits + format.trailer_bits
        return 2 * int(np.count_nonzero(self.lengths == bits)) > len(self.lengths)

    def lit_frames(self) -> list[bytes]:
        """The pixels' bits, a byte each, in a few of the first frames that are not black."""
        ones = (self.pulses.highs >= self._timing.shortest_one).tobytes()
        starts = self.pulses.starts(self._timing.latch)[: FIRST_FRAMES + 1].tolist()
        frames = (ones[start + self.format.header_bits : stop] for start, stop in pairwise(starts))
        return few_lit(frames)

    def severities(self, but: str | None = None) -> set[str]:
        return {fault.severity for fault in self.pulses.faults(self._timing) if fault.rule != but}

    def _has_header(self) -> bool:
        header, highs = self.format.header, self.pulses.highs
        if not header or not header.checked:
            return False
        starts = self.pulses.starts(self._timing.latch)[:_MOST_HEADERS].tolist()
        words = [
            (highs[start : start + header.bits] >= self._timing.shortest_one).tobytes()
            for start in starts
            if start + header.bits <= len(highs)
        ]
        passed = sum(not header.flaw(to_number(word)) for word in words)
        return passed > 0 and 2 * passed >= len(words)

    def _has_its_highs(self, slack_ns: float) -> bool:
        return lie_within(self.pulses.kinds_ns, self.chip.t0h, self.chip.t1h, slack_ns)

    def _has_its_lows(self) -> bool:
        pulses = self.pulses
        lows_ns = [pulses.period_ns - high_ns for high_ns in pulses.kinds_ns]
        return lie_within(lows_ns, self.chip.t0l, self.chip.t1l, pulses.clock.error_ns)

    def _reading(self) -> int:
        chip, kinds = self.chip, self.pulses.kinds_ns
        if not chip.firm_highs:
            return NOT_AT_ALL  # its windows are our guess, and nothing fails them
        if self._has_its_highs(0):
            return WITHIN_LIMITS
        if self._has_its_highs(self.pulses.clock.error_ns / 2):
            return NEAR_LIMITS
        parted = len(kinds) == 2 and kinds[0] < chip.threshold_ns < kinds[1]
        return BY_THRESHOLD if parted else NOT_AT_ALL


def fits_of(
    edges: Ticks,
    level: int,
    end: int,
    clock: Clock,
    order: str | None = None,
    depth: int | None = None,
) -> list[Fit]:
    pulses = [_Pulses(edges, level ^ idle_high, end, clock) for idle_high in (0, 1)]
    return [
        Fit(pulses[chip.format.idle_high], Settings(chip.id, order, depth=depth)) for chip in CHIPS
    ]


def _are_whole(lengths: Ticks, format: PixelFormat) -> NDArray[np.bool_]:
    pixel_bits = lengths - format.header_bits - format.trailer_bits
    return np.asarray((pixel_bits > 0) & (pixel_bits % format.bits == 0))


def rests_high(edges: Ticks, level: int, end: int, clock: Clock) -> bool:
    """By the long rests at each level. A pin may start at either, so the first counts last."""
    edges = edges[:MOST_EDGES] if len(edges) > MOST_EDGES else np.append(edges, end)
    rests = np.flatnonzero(np.diff(edges) >= clock.ticks(GAP_NS))
    high = np.count_nonzero(rests % 2 == level)
    return bool(2 * high > len(rests) if len(rests) else level and edges[0] >= clock.ticks(GAP_NS))
