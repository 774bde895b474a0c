"""What is recorded about a lane while it is checked. Its size does not grow with the capture."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ledwire import results
from ledwire.lane.findings import FindingGroup
from ledwire.survey.plan import Plan
from sk6812.causes.evidence import Evidence
from sk6812.causes.table import Cause
from sk6812.protocol.events import Bits, Fields, Frame, Listener
from sk6812.protocol.frame_rules import LONGEST_STRIP
from sk6812.protocol.histograms import Histogram
from sk6812.protocol.widths import Timing

if TYPE_CHECKING:
    from ledwire.volts.judge import Judgement
    from ledwire.volts.readings import Readings

# From about this many bytes on, numpy adds up a frame's colours faster than Python does.
_NUMPY_FROM_BYTES = 1200


class Measurements(NamedTuple):
    """Everything that a lane's report is made from."""

    plan: Plan
    # The limits, and the histograms that the rules use.
    timing: Timing
    # The widths to report, by rule. Gaps are among the lows, unless the rule `gap` is ignored.
    histograms: Mapping[str, Histogram]
    # The tick up to which the capture was read.
    end: int
    ignored: Sequence[str]
    # The most severe first.
    findings: Sequence[FindingGroup]
    statistics: "FrameStatistics"
    # The shortest and the longest low that followed each width of high, in ticks.
    lows_after: dict[int, list[int]]
    # The result of `--expect`, and whether a bit that it compared could be a 0 or a 1.
    comparison: results.Comparison | None
    compared_ambiguous_bits: bool
    comparison_advice: Sequence[str]
    evidence: Evidence
    # The causes to try in addition to those of `sk6812.causes`: of voltages, and of `--expect`.
    causes: Sequence[Cause]
    # For an analog capture: the measured voltages, and how they compare with the chip's limits.
    readings: "Readings | None"
    volts: "Judgement | None"

    @property
    def shows_something(self) -> bool:
        """Whether there is anything to report: a pixel, an error, or a few pulses from a scope."""
        has_analog_pulses = self.readings and any(line.pulses for line in self.readings.lines)
        has_error = any(group.is_error for group in self.findings)
        return bool(self.statistics.pixels or has_analog_pulses or has_error)


class FrameStatistics(Listener):
    """Counts DIN's frames and pixels, and works out the frame rate and the supply current.

    `most_pixels` is the length of the longest frame, even if the capture cuts it. `first_fields`
    has the first "header" and the first "trailer".
    """

    def __init__(self, timing: Timing) -> None:
        self.frames = 0
        self.pixels = 0
        self._lengths = timing.frame_lengths
        self.most_pixels = 0
        self.first_fields: dict[str, tuple[results.Field, ...]] = {}
        self._clock = timing.clock
        self._format = format = timing.settings.format
        self._pixel_bytes = format.size

        # The current of each colour at full brightness. Empty if the datasheet does not give it.
        colour_ma = timing.chip.colour_ma or ()
        known = len(colour_ma) >= len(format.channels) and format.depth == timing.chip.format.depth
        self._colour_ma = colour_ma[: len(format.channels)] if known else ()
        self._idle_ma = timing.chip.idle_ma or 0.0
        # The sum of the current frame's levels, each times its colour's current.
        self._weighted_levels = 0.0
        self._complete_frames_current = _CurrentMeter()
        self._cut_frames_current = _CurrentMeter()

        # The frames whose start was recorded: how many, and when the first and the last began.
        self._starts = 0
        self._first_start = self._last_start = 0

    def received(self, bits: Bits) -> None:
        colours, step = bits.colours, self._pixel_bytes
        total = sum if len(colours) < _NUMPY_FROM_BYTES else _numpy_sum
        for colour, full_ma in enumerate(self._colour_ma):
            self._weighted_levels += full_ma * total(colours[colour::step])

    def fields(self, fields: Fields) -> None:
        if fields.kind not in self.first_fields:
            self.first_fields[fields.kind] = public_fields(fields)

    def ended(self, frame: Frame) -> None:
        self.frames += 1
        self.pixels += frame.pixels
        self.most_pixels = max(self.most_pixels, frame.pixels)
        if frame.clean_start:
            self._last_start = frame.start
            if not self._starts:
                self._first_start = frame.start
            self._starts += 1
        # A frame that is longer than any strip and never latches comes from a line without
        # resets. The sum of its colours is not the current of a strip.
        if self._colour_ma and (frame.clean_end or frame.pixels < LONGEST_STRIP):
            meter = self._complete_frames_current if frame.complete else self._cut_frames_current
            colours_ma = self._weighted_levels / self._format.full
            meter.add(frame.end, colours_ma + self._idle_ma * frame.pixels)
        self._weighted_levels = 0.0

    def leds(self) -> int | None:
        """Return the most common length of the complete frames. In a tie, the longer one."""
        counts = self._lengths.by_pixels()
        return max(counts, key=lambda leds: (counts[leds], leds), default=None)

    def leds_range(self) -> tuple[int, int] | None:
        """Return the lengths of the shortest and of the longest complete frame."""
        counts = self._lengths.by_pixels()
        return (min(counts), max(counts)) if counts else None

    def frame_rate_hz(self) -> float | None:
        if self._starts < 2:
            return None
        span_ns = (self._last_start - self._first_start) * self._clock.tick_ns
        return round((self._starts - 1) * 1e9 / span_ns, 2)

    def current(self) -> results.Current | None:
        """Return the current of the complete frames, or of the cut ones if there are no others."""
        return self._complete_frames_current.result() or self._cut_frames_current.result()


class _CurrentMeter:
    """Finds the peak and mean current, weighting each frame by how long the strip showed it."""

    def __init__(self) -> None:
        self._peak_ma = 0.0
        self._charge = 0.0  # in mA times ticks
        self._frames = 0
        self._first_end = self._last_end = 0
        self._last_ma = 0.0

    def add(self, end: int, current_ma: float) -> None:
        if self._frames:
            self._charge += self._last_ma * (end - self._last_end)
        else:
            self._first_end = end
        self._frames += 1
        self._peak_ma = max(self._peak_ma, current_ma)
        self._last_end, self._last_ma = end, current_ma

    def result(self) -> results.Current | None:
        if not self._frames:
            return None
        mean_ma = self._last_ma
        if self._frames > 1:
            # Assume that the last frame is shown for as long as the others were on average.
            earlier_ma = self._charge / (self._last_end - self._first_end)
            mean_ma += (earlier_ma - mean_ma) * (self._frames - 1) / self._frames
        return results.Current(round(self._peak_ma, 1), round(mean_ma, 1))


def _numpy_sum(levels: bytes) -> int:
    return int(np.add.reduce(np.frombuffer(levels, np.uint8), dtype=np.int64))


def public_fields(fields: Fields) -> tuple[results.Field, ...]:
    """Convert a header or a trailer to the form in which the API returns it."""
    return tuple(results.Field(each.name, each.number, each.text) for each in fields.values)
