"""Judging a block of DIN's pulses at once.

The rules are asked once for each distinct pair of high and low. A fault is then counted by the
pair, and only a few of its instances are looked for: the first, the first in each of the first
frames, and the worst.
"""

import bisect
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.protocol.events import PLACES, Fault, Finding, Frame
from sk6812.protocol.frames import Framer
from sk6812.protocol.histograms import coarse
from sk6812.protocol.widths import CUT_HIGH, Ruling, span_of

# Widths under this are counted as bytes, which is several times faster than sorting them.
WIDE = 255
# Stands for the low of a frame's last bit, which is not judged.
NO_LOW = 0
_MOST_USUAL = 20

Widths = NDArray[np.signedinteger[Any]]


class Pulses(NamedTuple):
    """Some bits. `widths` has each one's high and low in turn, and `narrow` the same as bytes.

    `wide` lists the bits with a width that does not fit a byte, and `ends` those that end a frame.
    """

    edges: Ticks
    widths: Widths
    narrow: NDArray[np.uint8]
    wide: Ticks
    ends: list[int]


def _with_first_high_cut(pulses: Pulses) -> Pulses:
    """Mark the first high as cut by the start of the recording, so that it is not measured."""
    pulses.widths[0] = pulses.narrow[0] = CUT_HIGH
    if pulses.narrow[1] == WIDE:
        return pulses
    # Both widths now fit a byte. Left among the wide bits, this one would be counted twice.
    return pulses._replace(wide=pulses.wide[pulses.wide > 0])


class _Piece(NamedTuple):
    """A frame's bits from its `bit` on, which is number `start` of the pulses."""

    start: int
    bit: int
    frame: Frame


class _Pairs:
    """The distinct (high, low, count) among some pulses, of which `usual` are tried first."""

    def __init__(self, pulses: Pulses, start: int, stop: int, usual: set[int]) -> None:
        self._keys = keys = pulses.narrow[2 * start : 2 * stop].view("<u2")
        # A steady driver has few pairs, and counting just those is quicker than a histogram.
        counts = {key: int(np.count_nonzero(keys == key)) for key in usual}
        if sum(counts.values()) < len(keys):
            histogram = np.bincount(keys)
            counts = {key: int(histogram[key]) for key in np.flatnonzero(histogram > 0).tolist()}
        self.keys_seen = counts.keys()
        self._narrow = [key for key, n in counts.items() if n and WIDE not in divmod(key, 256)]
        self.distinct = [(key & 0xFF, key >> 8, counts[key]) for key in self._narrow]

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
        """For each pulse, which of `distinct` it is."""
        if self._numbers is None:
            narrow = len(self._narrow)
            by_key = np.zeros(1 << 16, np.int64)
            by_key[self._narrow] = np.arange(narrow)
            self._numbers = by_key[self._keys]
            counts = [count for _, _, count in self.distinct[narrow:]]
            self._numbers[self._wide] = np.repeat(np.arange(narrow, len(self.distinct)), counts)
        return self._numbers

    def find(self, numbers: Sequence[int]) -> Ticks:
        """The pulses that are one of these pairs."""
        wanted = np.zeros(len(self.distinct), bool)
        wanted[numbers] = True
        return np.flatnonzero(wanted[self.numbers()])


class _Placed:
    """The instances of one rule and severity that have been reported where they are."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []
        self.frames: set[int] = set()
        self.excess = -1.0

    def add(self, finding: Finding) -> None:
        if len(self.findings) < PLACES:
            self.findings.append(finding)
        self.frames.add(finding.frame)
        self.excess = max(self.excess, finding.fault.excess)

    def choose(self, faults: dict[int, Fault], pairs: _Pairs, pieces: list[_Piece]) -> list[int]:
        """The pulses to report in place, given the fault of each pair that has one."""
        chosen: set[int] = set()
        excess = max(fault.excess for fault in faults.values())
        if excess > self.excess:
            worst = [number for number, fault in faults.items() if fault.excess == excess]
            chosen.add(int(pairs.find(worst)[0]))
        frames_wanted = PLACES - len(self.frames)
        fresh = pieces[pieces[0].frame.index in self.frames :] if frames_wanted > 0 else []
        if fresh or len(self.findings) < PLACES:
            faulty = pairs.find(list(faults))
            chosen.update(faulty[: PLACES - len(self.findings)].tolist())
            starts = np.array([piece.start - pieces[0].start for piece in fresh], np.int64)
            firsts = sorted(set(faulty.searchsorted(starts).tolist()) - {len(faulty)})
            chosen.update(faulty[firsts[: max(frames_wanted, 0)]].tolist())
        return sorted(chosen)


class PulseJudge:
    """Reports through `framer`. `lows_after` has the shortest and longest low of each high."""

    def __init__(self, framer: Framer) -> None:
        self.lows_after: dict[int, list[int]] = {}
        self._framer = framer
        self._usual_keys: set[int] = set()
        self._queued: list[_Piece] = []
        self._placed: dict[tuple[str, str], _Placed] = {}

    def queue(self, start: int, frame: Frame) -> None:
        """The frame is about to get the pulses from number `start` on."""
        self._queued.append(_Piece(start, frame.bits, frame))

    def judge_queued(self, pulses: Pulses, stop: int) -> None:
        if pulses.edges[0] == self._framer.origin:
            pulses = _with_first_high_cut(pulses)
        pairs = _Pairs(pulses, self._queued[0].start, stop, self._usual_keys)
        known = self._usual_keys | pairs.keys_seen
        self._usual_keys = known if len(known) <= _MOST_USUAL else set()

        broken: dict[tuple[str, str], dict[int, Fault]] = {}
        for number, (high, low, count) in enumerate(pairs.distinct):
            for ruling in self._rulings(high, low):
                ruling.count += count
                for fault in ruling.faults:
                    broken.setdefault((fault.rule, fault.severity), {})[number] = fault
            if low != NO_LOW:
                lows = self.lows_after.setdefault(coarse(high), [low, low])
                lows[:] = min(lows[0], low), max(lows[1], low)
        for key, faults in broken.items():
            self._report(self._placed.setdefault(key, _Placed()), faults, pairs, pulses)
        self._queued.clear()

    def _rulings(self, high: int, low: int) -> Iterator[Ruling]:
        """One at a time: asking for a ruling may empty the cache of the earlier ones."""
        yield self._framer.timing.high(high)
        if low != NO_LOW:
            yield self._framer.timing.low(high, low)

    def _report(
        self, placed: _Placed, faults: dict[int, Fault], pairs: _Pairs, pulses: Pulses
    ) -> None:
        pieces = self._queued
        left = {number: pairs.distinct[number][2] for number in faults}
        for chosen in placed.choose(faults, pairs, pieces):
            number, at = int(pairs.numbers()[chosen]), pieces[0].start + chosen
            piece = pieces[bisect.bisect_right(pieces, at, key=lambda piece: piece.start) - 1]
            rise, fall = pulses.edges[2 * at : 2 * at + 2].tolist()
            span = span_of(faults[number].rule, rise, fall, fall + pairs.distinct[number][1])
            finding = Finding(faults[number], piece.frame, piece.bit + at - piece.start, rise, span)
            placed.add(finding)
            left[number] -= 1
            self._framer.report(finding)
        for number, count in left.items():
            if count:
                self._framer.report(placed.findings[0].again(faults[number], count))
