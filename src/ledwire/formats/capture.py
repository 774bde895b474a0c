"""What every reader gives: named channels, a timebase, and a stream of edges."""

import contextlib
import copy
from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Volts = NDArray[np.floating[Any]]
# Stretches in order of time, each from its first tick up to, but not at, its second.
Spans = Sequence[tuple[int, int]]

_HIGH_WHEN_FLAT_V = 0.9


class Channel(NamedTuple):
    """One line of a capture.

    Channels with the same `signal` are names for one wire, as a simulator's dump has them. Only
    such a dump has a `scope`, and channels that are one bit `of_vector`, such as a counter.
    """

    name: str
    signal: int
    scope: tuple[str, ...] = ()
    of_vector: bool = False

    @property
    def full_name(self) -> str:
        return ".".join((*self.scope, self.name))


class Timebase(NamedTuple):
    """What a tick is, and how far a width can be trusted.

    Ticks count from 0 at the start of the capture, which the file's own clock calls `origin_ns`.
    A width of n ticks truly lies strictly within `resolution_ns` of n x `tick_ns`. `basis` says
    where the resolution came from: the user's option, a rate stated in the file, the grid that
    its times lie on, or the timescale of a simulator or a program. The times of those two are
    `exact`: nothing sampled them, and no crystal counted them.
    """

    tick_ns: Fraction
    resolution_ns: Fraction
    basis: Literal["option", "stated", "grid", "timescale"]
    origin_ns: float = 0.0
    exact: bool = False


def sample_timebase(hertz: Fraction, from_option: bool) -> Timebase:
    """For a file of samples: a tick is a sample."""
    return Timebase(10**9 / hertz, 10**9 / hertz, "option" if from_option else "stated")


def exact_timebase(tick_ns: Fraction) -> Timebase:
    """A long tick only says that the times are round, so the resolution stays fine."""
    return Timebase(tick_ns, min(tick_ns, Fraction(1)), "timescale", exact=True)


class Trace(NamedTuple):
    """Samples of an analog line, and the tick of each. One that is missing is NaN."""

    ticks: Ticks
    volts: Volts

    def split(self, tick: int) -> tuple["Trace", "Trace"]:
        """The samples before this tick, and the rest."""
        cut = int(self.ticks.searchsorted(tick))
        return Trace(self.ticks[:cut], self.volts[:cut]), Trace(self.ticks[cut:], self.volts[cut:])


class LineLevels(NamedTuple):
    """A line's two levels, equal if it is flat.

    `hysteresis` is the share of the swing on each side of the middle that an edge must cross.
    `blur_samples` is what noise and slow edges add to the doubt about a width. A table may
    also hold levels that are not `in_volts`, such as 0 and 1, or a converter's codes.
    """

    low: float
    high: float
    hysteresis: float = 0.15
    blur_samples: float = 0.0
    in_volts: bool = True

    def is_high(self, volts: Volts) -> NDArray[np.bool_]:
        if self.low == self.high:
            return np.full(len(volts), self.low > _HIGH_WHEN_FLAT_V)
        return volts > (self.low + self.high) / 2


class Block(NamedTuple):
    """The stretch of a capture from the previous block's `end` (or 0) up to tick `end`.

    For each signal asked for, `levels` has its level before its first edge in this block, and
    `edges` the ticks at which it changed: strictly rising, above 0, at least the previous `end`
    and below this one. An edge is the first tick of the new level. `progress` runs from 0 to 1,
    and is None where the length is unknown.

    In `gaps`, nothing was recorded. A gap lies whole in one block, and stops before its end. The
    levels hold through it, so no edge lies at its start or inside. An edge at its stop only gives
    the level at which the recording resumes: nobody saw the line change there.

    `unknown` and `volts` are empty, or have an entry for each signal. `unknown` has where the line
    was x or z, which reads as low; such a span is cut at the ends of blocks. `volts` has an analog
    line's samples of this stretch, and None for a logic line.
    """

    end: int
    levels: Sequence[int]
    edges: Sequence[Ticks]
    progress: float | None
    gaps: Spans = ()
    unknown: Sequence[Spans] = ()
    volts: Sequence[Trace | None] = ()

    def pick(self, places: Sequence[int]) -> "Block":
        """The same stretch of only the signals at these places, in this order."""
        return self._replace(
            levels=[self.levels[place] for place in places],
            edges=[self.edges[place] for place in places],
            unknown=self.unknown and [self.unknown[place] for place in places],
            volts=self.volts and [self.volts[place] for place in places],
        )

    def inverted(self) -> "Block":
        return self._replace(levels=[level ^ 1 for level in self.levels])

    def split(self, tick: int) -> tuple["Block", "Block"]:
        """The stretch before this tick, and the rest. A gap goes whole to where it stops."""
        cuts = [(ticks, int(ticks.searchsorted(tick))) for ticks in self.edges]
        traces = [trace.split(tick) if trace else (None, None) for trace in self.volts]
        before = self._replace(
            end=tick,
            edges=[ticks[:cut] for ticks, cut in cuts],
            gaps=[gap for gap in self.gaps if gap[1] < tick],
            unknown=[[(a, min(b, tick)) for a, b in spans if a < tick] for spans in self.unknown],
            volts=[trace for trace, _ in traces],
        )
        after = self._replace(
            levels=[level ^ cut & 1 for level, (_, cut) in zip(self.levels, cuts, strict=True)],
            edges=[ticks[cut:] for ticks, cut in cuts],
            gaps=[gap for gap in self.gaps if gap[1] >= tick],
            unknown=[[(max(a, tick), b) for a, b in spans if b > tick] for spans in self.unknown],
            volts=[trace for _, trace in traces],
        )
        return before, after


class Capture(ABC):
    """An open capture.

    For people, `name` says which it is, and `format` its kind, as in "sigrok .sr". `analog` has
    the two levels of each signal whose blocks bring volts. Only a pipe is not `rereadable`.
    """

    name: str
    format: str
    channels: Sequence[Channel]
    timebase: Timebase
    analog: Mapping[int, LineLevels] = MappingProxyType({})
    rereadable = True

    @abstractmethod
    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        """Read these signals from the start, in bounded memory. Raises LedwireError."""

    def at_rate(self, hertz: Fraction) -> "Capture":
        """This capture, for a user who says that it was sampled at this rate."""
        other = copy.copy(self)
        other.timebase = self.timebase._replace(
            resolution_ns=10**9 / hertz, basis="option", exact=False
        )
        return other

    def close(self) -> None:  # noqa: B027 - most readers hold nothing between calls
        """Let go of the file."""


def recycle_buffers() -> None:
    """Save the fresh pages that each block of a long reading would fault in.

    Once glibc has seen a buffer this large come and go, it recycles our smaller ones.
    """
    np.empty(16 << 20, np.uint8)


def merge(streams: Sequence[Generator[Block, None, None]]) -> Generator[Block, None, None]:
    """The signals of all these streams, which have the same gaps, until the shortest ends."""
    with contextlib.ExitStack() as stack:
        for stream in streams:
            stack.enter_context(contextlib.closing(stream))
        held = [next(stream, None) for stream in streams]
        while held and len(blocks := [block for block in held if block]) == len(held):
            first = min(blocks, key=lambda block: block.end)
            parts = [block.split(first.end) for block in blocks]
            yield _side_by_side([before for before, _ in parts], first.progress)
            held = [
                after if after.end > first.end else next(stream, None)
                for stream, (_, after) in zip(streams, parts, strict=True)
            ]
        # A checksum comes last, and may yet disown what was read.
        for stream in streams:
            for _ in stream:
                pass


def _side_by_side(blocks: Sequence[Block], progress: float | None) -> Block:
    unknown = [spans for each in blocks for spans in each.unknown or [()] * len(each.levels)]
    volts = [trace for each in blocks for trace in each.volts or [None] * len(each.levels)]
    return Block(
        blocks[0].end,
        [level for each in blocks for level in each.levels],
        [ticks for each in blocks for ticks in each.edges],
        progress,
        blocks[0].gaps,
        unknown if any(unknown) else (),
        volts if any(volts) else (),
    )
