"""What the meter found, as plain values. Their size does not grow with the capture's length."""

from collections.abc import Mapping
from typing import NamedTuple

from ledwire.formats.capture import Volts
from ledwire.volts.supply import Supply
from sk6812.protocol.clock import format_ns


class Place(NamedTuple):
    """`bit` counts from the start of the frame. Places sort by time."""

    tick: int
    frame: int
    bit: int


class Seen(NamedTuple):
    times: int
    first: Place


# (volts, the supply channel's volts at that time or None), both to 10 mV.
LevelTally = Mapping[tuple[float, float | None], Seen]


class Thresholds(NamedTuple):
    """An LED tells high from low somewhere between these two."""

    vil_v: float
    vih_v: float


class Blur(NamedTuple):
    """What slow edges do to the highs, for a threshold anywhere from `lower_v` to `upper_v`.

    `zero_ns` and `one_ns` are the mean (shortest, longest) that each bit can be taken for. In
    `unsure` pulses the bit, or that there is one, depends on the threshold. In `wrong` ones it is
    not the driver's at any. Halfway up, a high is `stretch_ns` longer than it was driven.
    """

    lower_v: float
    upper_v: float
    zero_ns: tuple[float, float] | None
    one_ns: tuple[float, float] | None
    stretch_ns: float
    unsure: Seen | None
    wrong: Seen | None


class Excerpt(NamedTuple):
    """A few bits of the trace, at times on the capture's own clock."""

    times_ns: Volts
    volts: Volts


class LineReading(NamedTuple):
    """One analog line. If it is flat, `pulses` is 0 and both levels are the one that it rests at.

    `highs` and `lows` are the steady levels of each run of bits; `peaks` and `troughs` are the
    extremes between two edges. `noise_v` is the standard deviation on the high and on the low, or
    0 where none shows. A level is `still` if all its samples are equal. Where both are, the edges
    are `abrupt` if they meet the high at full slope. Highs are `climbing` if all are short, and
    end before they settle. Edges are timed from 10 to 90 % of the swing.
    """

    channel: str
    pulses: int
    high_v: float
    low_v: float
    peak_v: float
    trough_v: float
    mean_v: float
    noise_v: tuple[float, float]
    still: tuple[bool, bool]
    abrupt: bool
    climbing: bool
    rise_ns: float | None
    fall_ns: float | None
    highs: LevelTally
    lows: LevelTally
    peaks: LevelTally
    troughs: LevelTally
    blur: Blur | None
    excerpt: Excerpt | None

    def edges_text(self) -> str:
        """`rises in 18 ns and falls in 16 ns`, as far as that is known."""
        timed = (("rises", self.rise_ns), ("falls", self.fall_ns))
        return " and ".join(f"{verb} in {format_ns(ns)}" for verb, ns in timed if ns is not None)


class Readings(NamedTuple):
    """The analog lines of a lane, DIN first if it is one.

    If the `supply` is a channel, `supply_means` has it from the first bit on, a microsecond at a
    time.
    """

    lines: list[LineReading]
    din: str
    first_bit: Place | None
    inverted: bool
    thresholds: Thresholds | None
    supply: Supply | None
    supply_means: LevelTally
