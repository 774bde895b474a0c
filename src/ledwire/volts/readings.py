"""What the meter found, as plain values. Their size does not grow with the capture's length."""

from collections.abc import Mapping
from typing import NamedTuple

from ledwire.formats.capture import Volts
from ledwire.survey.supply import Supply
from sk6812.protocol.clock import format_ns


class BitPosition(NamedTuple):
    """A moment in the capture. `bit` counts from the start of the frame. These sort by time."""

    tick: int
    frame: int
    bit: int


class Occurrences(NamedTuple):
    """How often something was seen, and where it was seen first."""

    times: int
    first: BitPosition


# The key is a line's voltage, and the supply channel's at the same time or None; both to 10 mV.
LevelHistogram = Mapping[tuple[float, float | None], Occurrences]


class Thresholds(NamedTuple):
    """An LED's input switches between low and high somewhere from VIL to VIH."""

    vil_v: float
    vih_v: float


class EdgeEffect(NamedTuple):
    """What slow edges do to the high times, for an LED that switches anywhere in a range."""

    # The range of the LED's threshold.
    lower_v: float
    upper_v: float
    # The shortest and the longest that the LED may see each bit's high as, on average.
    zero_ns: tuple[float, float] | None
    one_ns: tuple[float, float] | None
    # How much longer a high is, measured halfway up, than the driver made it.
    stretch_ns: float
    # The pulses whose bit depends on the threshold, or that some thresholds would miss.
    unsure: Occurrences | None
    # The pulses that read as the wrong bit at every threshold.
    wrong: Occurrences | None


class TraceSnippet(NamedTuple):
    """A few bits of the trace for a picture, with times on the capture's own clock."""

    times_ns: Volts
    volts: Volts


class LineReading(NamedTuple):
    """The measurements of one analog line."""

    channel: str
    # If there are no pulses, `high_v` and `low_v` are both the voltage at which the line rests.
    pulses: int
    high_v: float
    low_v: float
    peak_v: float
    trough_v: float
    mean_v: float
    # The standard deviation on the high level and on the low level, or 0 where none shows.
    noise_v: tuple[float, float]
    # Whether all samples of the high level are equal, and the same for the low level.
    constant: tuple[bool, bool]
    # Whether the edges meet the high level at full slope. Only measured if both are constant.
    abrupt: bool
    # Whether all highs are short, and are still rising when they end.
    climbing: bool
    # From 10 to 90 % of the swing.
    rise_ns: float | None
    fall_ns: float | None
    # The steady level of each run of bits.
    highs: LevelHistogram
    lows: LevelHistogram
    # The extremes between each two edges.
    peaks: LevelHistogram
    troughs: LevelHistogram
    # None if the edges are too fast to matter.
    edge_effect: EdgeEffect | None
    snippet: TraceSnippet | None

    def edges_text(self) -> str:
        """Return words such as `rises in 18 ns and falls in 16 ns`, as far as that is known."""
        timed = (("rises", self.rise_ns), ("falls", self.fall_ns))
        return " and ".join(f"{verb} in {format_ns(ns)}" for verb, ns in timed if ns is not None)


class Readings(NamedTuple):
    """The measurements of a lane's analog lines, with DIN first if it is one of them."""

    lines: list[LineReading]
    din: str
    first_bit: BitPosition | None
    # Whether the user gave --invert.
    inverted: bool
    # None if no datasheet gives them.
    thresholds: Thresholds | None
    supply: Supply | None
    # If the supply is a channel: its mean over each microsecond, from the first bit on.
    supply_means: LevelHistogram
