"""Applies the timing rules to a whole block of DIN's pulses at once.

A block has many pulses but few distinct pairs of (high, low), so the rules judge each pair once.
Violations are then counted by pair, and only a few are located in the block: the first ones, the
first in each of the first frames, and the worst.
"""

import bisect
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.protocol.events import PLACES, Fault, Finding, Frame
from sk6812.protocol.frames import Framer
from sk6812.protocol.histograms import coarse
from sk6812.protocol.widths import CUT_HIGH, WidthVerdict, span_of

# Widths under this many ticks are counted as bytes, which is several times faster than sorting.
WIDE = 255
# Stands for the low after a frame's last bit, which is a reset and is not judged here.
NO_LOW = 0
# Up to this many pairs, counting each in its own pass is faster than making a histogram.
_MOST_USUAL_PAIRS = 20

Widths = NDArray[np.signedinteger[Any]]


class PulseBlock(NamedTuple):
    """Consecutive pulses of one line. Each pulse is a high and the low after it."""

    # The rise and the fall of each pulse in turn. Some more edges may follow the last pulse.
    edges: Ticks
    # The high and the low of each pulse in turn, in ticks.
    widths: Widths
    # The same as bytes, with `WIDE` for each width that does not fit.
    narrow: NDArray[np.uint8]
    # The numbers of the pulses that have such a width.
    wide: Ticks
    # The numbers of the pulses that end a frame.
    ends: list[int]
    # Whether the recording began during the first high.
    first_is_cut: bool


def _with_first_high_cut(pulses: PulseBlock) -> PulseBlock:
    """Mark the first high as cut by the start of the recording, so that it is not measured."""
    pulses.widths[0] = pulses.narrow[0] = CUT_HIGH
    if pulses.narrow[1] == WIDE:
        return pulses
    # Both widths now fit a byte. Left among the wide pulses, this one would be counted twice.
    return pulses._replace(wide=pulses.wide[pulses.wide > 0])


class _FrameRun(NamedTuple):
    """Where a frame's pulses begin in a block: pulse number `start` is the frame's `bit`."""

    start: int
    bit: int
    frame: Frame


class _WidthPairs:
    """Counts the pulses from `start` to `stop` by their pair of widths.

    `distinct` lists (high, low, count). Where both widths fit a byte, the two bytes together are
    the pair's key. The `usual` keys are tried first.
    """

    def __init__(self, pulses: PulseBlock, start: int, stop: int, usual: set[int]) -> None:
        self._keys = keys = pulses.narrow[2 * start : 2 * stop].view("<u2")
        counts = {key: int(np.count_nonzero(keys == key)) for key in usual}
        if sum(counts.values()) < len(keys):
            histogram = np.bincount(keys)
            counts = {key: int(histogram[key]) for key in np.flatnonzero(histogram > 0).tolist()}
        self.keys_seen = counts.keys()
        self._narrow = [key for key, n in counts.items() if n and WIDE not in divmod(key, 256)]
        self.distinct = [(key & 0xFF, key >> 8, counts[key]) for key in self._narrow]

        # The few pulses with a wide high or low are grouped by sorting.
        wide = pulses.wide[(pulses.wide >= start) & (pulses.wide < stop)]
        self._wide = wide - start
        self._numbers: Ticks | None = None
        if len(wide):
            rows = pulses.widths.reshape(-1, 2)[wide]
            order = np.lexsort((rows[:, 1], rows[:, 0]))
            rows, self._wide = rows[order], self._wide[order]
            firsts = np.flatnonzero(np.diff(rows, axis=0, prepend=-1).any(axis=1))
            columns = (*rows[firsts].T, np.diff(firsts, append=len(rows)))
            self.distinct += zip(*(column.tolist() for column in columns), strict=True)

    def numbers(self) -> Ticks:
        """Return, for each pulse, the index of its pair in `distinct`."""
        if self._numbers is None:
            narrow = len(self._narrow)
            by_key = np.zeros(1 << 16, np.int64)
            by_key[self._narrow] = np.arange(narrow)
            self._numbers = by_key[self._keys]
            counts = [count for _, _, count in self.distinct[narrow:]]
            self._numbers[self._wide] = np.repeat(np.arange(narrow, len(self.distinct)), counts)
        return self._numbers

    def find(self, numbers: Sequence[int]) -> Ticks:
        """Return the pulses, counted from `start`, that have one of these pairs."""
        wanted = np.zeros(len(self.distinct), bool)
        wanted[numbers] = True
        return np.flatnonzero(wanted[self.numbers()])


class _Located:
    """Remembers which violations of one rule and severity were reported with their place."""

    def __init__(self, most_frames: int) -> None:
        self.findings: list[Finding] = []
        self.frames_wanted = most_frames
        self.last_frame = -1
        self.worst_excess = -1.0

    def add(self, finding: Finding) -> None:
        if len(self.findings) < PLACES:
            self.findings.append(finding)
        self.frames_wanted -= finding.frame != self.last_frame
        self.last_frame = finding.frame
        self.worst_excess = max(self.worst_excess, finding.fault.excess)

    def choose(
        self, faults: dict[int, Fault], pairs: _WidthPairs, runs: list[_FrameRun]
    ) -> list[int]:
        """Return the pulses to report with their place. `faults` is by the number of the pair."""
        chosen: set[int] = set()
        excess = max(fault.excess for fault in faults.values())
        if excess > self.worst_excess:
            worst = [number for number, fault in faults.items() if fault.excess == excess]
            chosen.add(int(pairs.find(worst)[0]))
        frames_wanted = self.frames_wanted
        # Only the first frame can have begun in an earlier block, and be reported already.
        new_frames = runs[runs[0].frame.index == self.last_frame :] if frames_wanted > 0 else []
        if new_frames or len(self.findings) < PLACES:
            faulty = pairs.find(list(faults))
            chosen.update(faulty[: PLACES - len(self.findings)].tolist())
            starts = np.array([run.start - runs[0].start for run in new_frames], np.int64)
            firsts = sorted(set(faulty.searchsorted(starts).tolist()) - {len(faulty)})
            chosen.update(faulty[firsts[: max(frames_wanted, 0)]].tolist())
        return sorted(chosen)


class PulseChecker:
    """Counts DIN's widths into the histograms, and reports violations through `framer`.

    `lows_after` has the shortest and the longest low that followed each width of high. With
    `locate_every_frame`, each frame's first violation of each rule is reported with its place.
    """

    def __init__(self, framer: Framer, locate_every_frame: bool) -> None:
        self._most_frames = sys.maxsize if locate_every_frame else PLACES
        self.lows_after: dict[int, list[int]] = {}
        self._framer = framer
        self._usual_keys: set[int] = set()
        self._queued: list[_FrameRun] = []
        self._located: dict[tuple[str, str], _Located] = {}

    def queue(self, start: int, frame: Frame) -> None:
        """Note that `frame` is about to get the block's pulses from number `start` on."""
        self._queued.append(_FrameRun(start, frame.bits, frame))

    def check_queued(self, pulses: PulseBlock, stop: int) -> None:
        """Check the pulses from the first one that was queued up to number `stop`."""
        if pulses.first_is_cut:
            pulses = _with_first_high_cut(pulses)
        pairs = _WidthPairs(pulses, self._queued[0].start, stop, self._usual_keys)
        known = self._usual_keys | pairs.keys_seen
        self._usual_keys = known if len(known) <= _MOST_USUAL_PAIRS else set()

        # By (rule, severity), and then by the number of the pair.
        broken: dict[tuple[str, str], dict[int, Fault]] = {}
        for number, (high, low, count) in enumerate(pairs.distinct):
            for verdict in self._verdicts(high, low):
                verdict.count += count
                for fault in verdict.faults:
                    broken.setdefault((fault.rule, fault.severity), {})[number] = fault
            if low != NO_LOW:
                lows = self.lows_after.setdefault(coarse(high), [low, low])
                lows[:] = min(lows[0], low), max(lows[1], low)
        for key, faults in broken.items():
            located = self._located.setdefault(key, _Located(self._most_frames))
            self._report(located, faults, pairs, pulses)
        self._queued.clear()

    def _verdicts(self, high: int, low: int) -> Iterator[WidthVerdict]:
        """Yield them one at a time, since asking for one may drop the other from the cache."""
        yield self._framer.timing.high(high)
        if low != NO_LOW:
            yield self._framer.timing.low(high, low)

    def _report(
        self, located: _Located, faults: dict[int, Fault], pairs: _WidthPairs, pulses: PulseBlock
    ) -> None:
        """Report a few violations with their place, and the others only as counts."""
        runs = self._queued
        unreported = {number: pairs.distinct[number][2] for number in faults}
        for chosen in located.choose(faults, pairs, runs):
            number, at = int(pairs.numbers()[chosen]), runs[0].start + chosen
            run = runs[bisect.bisect_right(runs, at, key=lambda run: run.start) - 1]
            rise, fall = pulses.edges[2 * at : 2 * at + 2].tolist()
            span = span_of(faults[number].rule, rise, fall, fall + pairs.distinct[number][1])
            finding = Finding(faults[number], run.frame, run.bit + at - run.start, rise, span)
            located.add(finding)
            unreported[number] -= 1
            self._framer.report(finding)
        for number, count in unreported.items():
            if count:
                self._framer.report(located.findings[0].again(faults[number], count))
