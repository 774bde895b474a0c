"""Which chip a signal is meant for, as far as the first edges of its line can tell.

The wire shows a header, the polarity, the lengths of the frames and the driver's two highs. It
does not show the colour order, nor which of many chips with like limits is on the strip.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.causes.highs import two_kinds
from sk6812.chips import CHIPS, COMMON_CHIPS, DEFAULT_CHIP, GAP_NS, Chip, find_chip
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock, format_ns
from sk6812.protocol.events import ERROR, WARNING, Fault
from sk6812.protocol.symbols import to_number
from sk6812.protocol.timing import Judge
from sk6812.settings import Settings

# Enough for two frames of 2000 LEDs.
MOST_EDGES = 200_000
_MOST_HEADERS = 16
# Drivers for one chip differ in their period by up to this share.
_SAME_RATE = 0.2
# How well a datasheet takes the driver's highs as a 0 and a 1, the best first.
_WITHIN_LIMITS, _NEAR_LIMITS, _BY_THRESHOLD, _NOT_AT_ALL = range(4)


class Guess(NamedTuple):
    """`why` says what was taken, and on what evidence. The `others` could as well be meant."""

    chip: Chip
    why: str
    others: list[Chip]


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

    def faults(self, judge: Judge) -> Iterator[Fault]:
        """Those of each high, of its shortest and longest low, and of the shortest reset."""
        highs, lows = self.highs[:-1], self.lows[:-1]
        inside = lows < judge.latch
        if not inside.all():
            yield from judge.rules.on_reset(int(lows[~inside].min())).faults
        order = np.argsort(highs[inside], kind="stable")
        highs, lows = highs[inside][order], lows[inside][order]
        firsts = np.flatnonzero(np.diff(highs, prepend=-1))
        if len(firsts):
            extremes = (each.reduceat(lows, firsts).tolist() for each in (np.minimum, np.maximum))
            for high, *both in zip(highs[firsts].tolist(), *extremes, strict=True):
                yield from judge.rules.on_high(high).faults
                for low in both:
                    yield from judge.rules.on_low(high, low).faults


class _Fit:
    """How well some pulses suit one chip."""

    def __init__(self, pulses: _Pulses, settings: Settings) -> None:
        self.chip = settings.chip
        self.format = settings.format
        self.pulses = pulses
        self._judge = Judge(settings, pulses.clock)
        self.lengths = pulses.lengths(self._judge.latch)
        self.whole = (
            float(np.mean(_are_whole(self.lengths, self.format))) if len(self.lengths) else 1.0
        )
        self.has_header = self._has_header()
        self.reading = self._reading()

    @property
    def plausible(self) -> bool:
        """A header that has a check must pass it."""
        header = self.format.header
        return self.has_header or not (header and header.checked)

    def severities(self, but: str | None = None) -> set[str]:
        return {fault.severity for fault in self.pulses.faults(self._judge) if fault.rule != but}

    def _has_header(self) -> bool:
        header, highs = self.format.header, self.pulses.highs
        if not header or not header.checked:
            return False
        starts = self.pulses.starts(self._judge.latch)[:_MOST_HEADERS].tolist()
        words = [
            (highs[start : start + header.bits] >= self._judge.shortest_one).tobytes()
            for start in starts
            if start + header.bits <= len(highs)
        ]
        passed = sum(not header.flaw(to_number(word)) for word in words)
        return passed > 0 and 2 * passed >= len(words)

    def _reading(self) -> int:
        chip, kinds = self.chip, self.pulses.kinds_ns

        def within(slack_ns: float) -> bool:
            zero, one = (
                [least - slack_ns <= kind <= most + slack_ns for kind in kinds]
                for least, most in (chip.t0h, chip.t1h)
            )
            return zero[0] and one[1] if len(kinds) == 2 else any(zero + one)

        if not chip.firm_highs:
            return _NOT_AT_ALL  # its windows are our guess, and nothing fails them
        if within(0):
            return _WITHIN_LIMITS
        if within(self.pulses.clock.error_ns / 2):
            return _NEAR_LIMITS
        parted = len(kinds) == 2 and kinds[0] < chip.threshold_ns < kinds[1]
        return _BY_THRESHOLD if parted else _NOT_AT_ALL


def guess_chip(
    edges: Ticks,
    level: int,
    end: int,
    clock: Clock,
    order: str | None = None,
    depth: int | None = None,
) -> Guess:
    """From a line's edges before tick `end`, and its `level` before the first.

    `order` and `depth` are the user's, if given.
    """
    fits = [fit for fit in _fits(edges, level, end, clock, order, depth) if fit.plausible]
    headed = [fit for fit in fits if fit.has_header]
    upside_down = _rests_high(edges, level, end, clock) and any(
        fit.format.idle_high and fit.reading <= _NEAR_LIMITS for fit in fits
    )
    fits = headed or [fit for fit in fits if fit.format.idle_high == upside_down]
    # A few frames that break off must not bring in a rarer format that happens to fit them too.
    enough = max(fit.whole for fit in fits) * 0.75
    fits = [fit for fit in fits if fit.whole >= enough]

    def evidence(fit: _Fit) -> tuple[int, ...]:
        format = fit.format
        width = {24: 0, 32: 1}.get(format.bits, 2) + 2 * bool(format.header or format.trailer)
        rare = fit.chip not in COMMON_CHIPS
        return fit.reading > _NEAR_LIMITS, width, fit.reading == _NOT_AT_ALL, rare, fit.reading

    def health(fit: _Fit) -> tuple[bool, ...]:
        if fit.reading > _NEAR_LIMITS:
            return ()
        # A datasheet that allows long pauses is no likelier for a driver that makes them.
        severities = fit.severities(but="gap")
        pace = fit.pulses.period_ns / fit.chip.typical_ns[2]
        return ERROR in severities, WARNING in severities, abs(pace - 1) > _SAME_RATE

    strongest = min(map(evidence, fits))
    best = min((fit for fit in fits if evidence(fit) == strongest), key=health)
    others = [
        fit.chip
        for fit in fits
        if fit is not best and fit.reading <= max(best.reading, _NEAR_LIMITS) < _NOT_AT_ALL
    ]
    return Guess(best.chip, _why(best, order), others)


def healthy_on(edges: Ticks, level: int, end: int, judge: Judge) -> list[Chip]:
    """The chips for which these edges are a healthy signal, if they are none for the judge's.

    The likeliest come first. `level` is the line's before the first edge, as on the wire.
    """

    def is_healthy(fit: _Fit) -> bool:
        readable = fit.plausible and fit.reading <= _NEAR_LIMITS
        return readable and fit.whole == 1 and ERROR not in fit.severities()

    idles_high = _rests_high(edges, level, end, judge.clock)
    fits = [
        fit for fit in _fits(edges, level, end, judge.clock) if fit.format.idle_high == idles_high
    ]
    if judge.settings.format.idle_high == idles_high and is_healthy(
        _Fit(fits[0].pulses, judge.settings)
    ):
        return []
    healthy = [fit for fit in fits if fit.chip is not judge.chip and is_healthy(fit)]
    healthy = [fit for fit in healthy if fit.has_header] or healthy
    return [fit.chip for fit in sorted(healthy, key=lambda fit: WARNING in fit.severities())]


def _fits(
    edges: Ticks,
    level: int,
    end: int,
    clock: Clock,
    order: str | None = None,
    depth: int | None = None,
) -> list[_Fit]:
    pulses = [_Pulses(edges, level ^ idle_high, end, clock) for idle_high in (0, 1)]
    return [
        _Fit(pulses[chip.format.idle_high], Settings(chip.id, order, depth=depth)) for chip in CHIPS
    ]


def _are_whole(lengths: Ticks, format: PixelFormat) -> NDArray[np.bool_]:
    pixel_bits = lengths - format.header_bits - format.trailer_bits
    return np.asarray((pixel_bits > 0) & (pixel_bits % format.bits == 0))


def _rests_high(edges: Ticks, level: int, end: int, clock: Clock) -> bool:
    """By the long rests at each level. A pin may start at either, so the first counts last."""
    edges = edges[:MOST_EDGES] if len(edges) > MOST_EDGES else np.append(edges, end)
    rests = np.flatnonzero(np.diff(edges) >= clock.ticks(GAP_NS))
    high = np.count_nonzero(rests % 2 == level)
    return bool(2 * high > len(rests) if len(rests) else level and edges[0] >= clock.ticks(GAP_NS))


def _why(fit: _Fit, order: str | None) -> str:
    chip, format, kinds = fit.chip, fit.format, fit.pulses.kinds_ns
    reasons = []
    if fit.has_header:
        reasons.append("its header passes the chip's own check")
    elif format.idle_high:
        reasons.append("the line rests high")
    if not len(fit.lengths):
        reasons.append(f"no whole frame shows a pixel's width, so {format.bits} bits are assumed")
    elif fit.whole > 0.5:
        reasons.append(f"the frames are whole pixels of {format.bits} bits")
    else:
        reasons.append("no pixel format fits most frames")
    pulses = ("lows of " if format.idle_high else "highs of ") + " and ".join(map(format_ns, kinds))
    if fit.reading <= _NEAR_LIMITS:
        reasons.append(f"its datasheet allows {pulses}")
    elif fit.reading == _BY_THRESHOLD:
        reasons.append(f"it reads {pulses} as a 0 and a 1, though it does not allow them")
    elif kinds:
        reasons.append(f"no such chip takes {pulses}")
    assumed = "" if order else f" The wire cannot show the colour order: {format.order} is assumed."
    return f"Taken for {chip.id}: {'; '.join(reasons)}.{assumed}"
