"""The types that every reader returns: named channels, a timebase, and blocks of edges.

Time is counted in ticks, whose length the timebase gives. A signal is the number by which a reader
knows one line.
"""

import contextlib
import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Volts = NDArray[np.floating[Any]]
# Intervals in order of time. Each is (start, stop) in ticks, and excludes its stop.
Spans = Sequence[tuple[int, int]]
Basis = Literal["option", "stated", "grid", "timescale"]

# An analog line that never moves counts as high above this: half of 1.8 V, the lowest usual logic
# level.
_HIGH_WHEN_FLAT_V = 0.9


class Channel(NamedTuple):
    """One named line of a capture.

    Channels with the same `signal` are different names for one net, as in a simulator's dump. Only
    dumps have a `scope`, and only there can a channel be one bit `of_vector`, such as a counter.
    """

    name: str
    signal: int
    scope: tuple[str, ...] = ()
    of_vector: bool = False

    @property
    def full_name(self) -> str:
        return ".".join((*self.scope, self.name))


class Timebase(NamedTuple):
    """The length of a tick, and how far a measured width can be from the true one.

    Ticks count from 0 at the start of the capture, which is `origin_ns` on the file's own clock.
    The true width of a pulse of n ticks differs from n x `tick_ns` by less than `resolution_ns`.

    `basis` says where the resolution came from: the user's option, a rate stated in the file, the
    grid that the file's times lie on, or the timescale of a simulator or a program. Times from a
    simulator or a program are `exact`: they have no sampling error and no crystal tolerance.

    `sample_ns` is the sample period of sliced volts, whose ticks are finer than their samples.
    `timescale_ns` is a simulation's unit of time, which `--timescale` can replace.
    """

    tick_ns: Fraction
    resolution_ns: Fraction
    basis: Basis
    origin_ns: float = 0.0
    exact: bool = False
    sample_ns: Fraction | None = None
    timescale_ns: Fraction | None = None

    @property
    def is_simulation(self) -> bool:
        return self.exact and self.timescale_ns is not None


def sample_timebase(hertz: Fraction, from_option: bool) -> Timebase:
    """Return the timebase of a file of samples, in which one tick is one sample."""
    return Timebase(10**9 / hertz, 10**9 / hertz, "option" if from_option else "stated")


def exact_timebase(tick_ns: Fraction) -> Timebase:
    """Return the timebase of times that a program computed.

    A long tick only means that the times are round numbers, so the resolution is at most 1 ns.
    """
    return Timebase(tick_ns, min(tick_ns, Fraction(1)), "timescale", exact=True)


class Trace(NamedTuple):
    """The samples of an analog line, with the tick of each. A missing sample is NaN."""

    ticks: Ticks
    volts: Volts

    def split(self, tick: int) -> tuple["Trace", "Trace"]:
        """Return the samples before this tick, and the rest."""
        cut = int(self.ticks.searchsorted(tick))
        return Trace(self.ticks[:cut], self.volts[:cut]), Trace(self.ticks[cut:], self.volts[cut:])


class LineLevels(NamedTuple):
    """The low and high levels of an analog line. They are equal if the line is flat.

    An edge must go past the midpoint by `hysteresis`, a fraction of the swing. `blur_samples` is
    the uncertainty that noise and slow edges add to a width. `in_volts` is false for a table's
    column that holds other numbers, such as 0 and 1 or the codes of an ADC.
    `edge_samples` is how long an edge takes for the whole swing.
    """

    low: float
    high: float
    hysteresis: float = 0.15
    blur_samples: float = 0.0
    in_volts: bool = True
    edge_samples: float = 0.0

    def is_high(self, volts: Volts) -> NDArray[np.bool_]:
        if self.low == self.high:
            return np.full(len(volts), self.low > _HIGH_WHEN_FLAT_V)
        return volts > (self.low + self.high) / 2


class Block(NamedTuple):
    """The part of a capture from the previous block's `end` (or 0) up to tick `end`.

    For each signal that was asked for, `levels` has its level before its first edge in this block,
    and `edges` has the ticks at which it changed. An edge is the first tick of the new level. Edges
    are strictly increasing, above 0, at least the previous `end` and below this one. `progress`
    runs from 0 to 1, and is None if the length of the capture is unknown.

    `gaps` are the intervals in which nothing was recorded. A gap lies entirely in one block, and
    stops before the block's end. Levels do not change at the start of a gap or inside it. An edge
    at its stop only gives the level at which the recording resumes: it is not a measured edge.

    `unknown` and `volts` are either empty or have an entry for each signal. `unknown` has the
    intervals in which the line was x or z, which reads as low; they are cut at the ends of blocks.
    `volts` has the samples of an analog line, and None for a logic line.
    """

    end: int
    levels: Sequence[int]
    edges: Sequence[Ticks]
    progress: float | None
    gaps: Spans = ()
    unknown: Sequence[Spans] = ()
    volts: Sequence[Trace | None] = ()

    def pick(self, indices: Sequence[int]) -> "Block":
        """Return a block with only the signals at these indices, in this order."""
        return self._replace(
            levels=[self.levels[index] for index in indices],
            edges=[self.edges[index] for index in indices],
            unknown=self.unknown and [self.unknown[index] for index in indices],
            volts=self.volts and [self.volts[index] for index in indices],
        )

    def inverted(self) -> "Block":
        return self._replace(levels=[level ^ 1 for level in self.levels])

    def split(self, tick: int) -> tuple["Block", "Block"]:
        """Return the part before this tick, and the rest. A gap goes to the part where it stops."""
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

    def counted_from(self, start: int) -> "Block":
        """Return this block from tick `start` on, which becomes tick 0.

        An edge exactly at `start` only sets the initial level.
        """
        if not start:
            return self
        after_start, rest = self.split(start + 1)[1], self.split(start)[1]
        return rest._replace(
            end=rest.end - start,
            levels=after_start.levels,
            edges=[ticks - start for ticks in after_start.edges],
            gaps=[(max(first - start, 0), stop - start) for first, stop in after_start.gaps],
            unknown=[[(a - start, b - start) for a, b in spans] for spans in rest.unknown],
            volts=[Trace(each.ticks - start, each.volts) if each else None for each in rest.volts],
        )


class SavedNote(NamedTuple):
    """A `flash` or `freeze` on a signal, found in the longer recording that an excerpt is from.

    It takes seconds of signal to tell either from an animation, and an excerpt has a few frames.
    """

    rule: str
    signal: int
    time_ns: int
    duration_ns: int
    led: int
    text: str


class Capture(ABC):
    """An open capture.

    `name` and `format` (such as "sigrok .sr") are shown to the user. `analog` has the levels of
    each signal whose blocks include volts. Every capture is `rereadable` except a pipe.
    """

    name: str
    format: str
    channels: Sequence[Channel]
    timebase: Timebase
    analog: Mapping[int, LineLevels] = MappingProxyType({})
    rereadable = True
    # What the file says of its origin: synthetic, simulated or hardware.
    provenance: str | None = None
    saved_notes: Sequence[SavedNote] = ()

    @abstractmethod
    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        """Read these signals from the start, in bounded memory. Raises LedwireError."""

    def at_rate(self, hertz: Fraction) -> "Capture":
        """Return this capture with the sample rate that the user gave."""
        other = copy.copy(self)
        other.timebase = self.timebase._replace(
            resolution_ns=10**9 / hertz, basis="option", exact=False
        )
        return other

    def stop_reading(self, signals: Collection[int]) -> None:  # noqa: B027 - only a hint
        """Allow the current read to give no more edges of these signals, if that is faster."""

    def close(self) -> None:  # noqa: B027 - most readers hold nothing between calls
        """Release the file and any threads."""


def recycle_buffers() -> None:
    """Make glibc reuse the buffers of earlier blocks, which avoids page faults in a long read.

    glibc returns large buffers to the system when they are freed. Allocating and freeing one very
    large buffer raises its threshold for that above the size of our blocks.
    """
    np.empty(16 << 20, np.uint8)


def merge(streams: Sequence[Generator[Block, None, None]]) -> Generator[Block, None, None]:
    """Combine streams of different signals into one, for formats that store channels separately.

    The streams must have the same gaps. The result ends with the shortest of them.
    """
    if len(streams) == 1:
        yield from streams[0]
        return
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
        # Read each stream to its end, because that is where its checksum is verified.
        for stream in streams:
            for _ in stream:
                pass


def _side_by_side(blocks: Sequence[Block], progress: float | None) -> Block:
    """Return one block with the signals of all these blocks, which have the same end."""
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
