"""Traces that do not show the line's true levels: clipped, AC-coupled or upside down."""

from typing import NamedTuple

from ledwire.volts.readings import LineReading
from sk6812.levels import format_v

# A level within this share of the swing from 0 V is at ground, as far as a probe's offset goes.
_AT_GROUND = 0.05
# An AC-coupled trace averages 0 V. Over one screen it may miss that by this share of its low.
_AC_MEAN = 0.35
# Less noise than half of the 10 mV in which levels are counted leaves no peak above a level.
_VISIBLE_NOISE_V = 0.005

UPSIDE_DOWN = (
    "the trace is upside down, so no level is judged: turn off the channel's invert, "
    "or swap the probe and its ground"
)


class Doubt(NamedTuple):
    """Why a line's `high` or its `low` is not to be judged. With neither, it is a mere caution."""

    text: str
    high: bool = True
    low: bool = True


def doubt_of(line: LineReading, inverted: bool) -> Doubt | None:
    swing_v = line.high_v - line.low_v
    lowest_v = min(volts for volts, _ in line.lows)
    if line.low_v < 0 and abs(line.high_v) <= 2 * _AT_GROUND * swing_v:
        return Doubt(UPSIDE_DOWN)
    # Lows that were at ground for a while may have drooped since, but then the mean is near 0 V.
    has_moved = max(volts for volts, _ in line.lows) > -_AT_GROUND * swing_v
    off_v = min(_AC_MEAN * -lowest_v, _AT_GROUND * swing_v if has_moved else swing_v)
    if lowest_v < -_AT_GROUND * swing_v and abs(line.mean_v) < off_v:
        return Doubt(
            "the trace averages 0 V, so it looks AC-coupled and no level is judged: "
            "set the channel to DC"
        )
    if inverted:
        return Doubt("the line is read inverted, so it is not an LED's input and is not judged")
    # Where the other level is noisy, only the end of the scope's range makes one dead still.
    on_high_v, on_low_v = line.noise_v
    if line.still[0] and line.peak_v == line.high_v and on_low_v >= _VISIBLE_NOISE_V:
        return Doubt(_clipped("high", line.high_v), low=False)
    if line.still[1] and line.trough_v == line.low_v and on_high_v >= _VISIBLE_NOISE_V:
        return Doubt(_clipped("low", line.low_v), high=False)
    # Clipping at both ends leaves no noise to go by, and a simulator's ramps look the same. But
    # a range that hides the noise of the low ends above 0 V, which is where a simulator's low is.
    at_extremes = (line.peak_v, line.trough_v) == (line.high_v, line.low_v)
    if all(line.still) and at_extremes and line.abrupt and line.low_v > 0:
        return Doubt(
            f"the trace may be clipped at {format_v(line.low_v)} and {format_v(line.high_v)}, "
            "since it stops dead at both: if it is from a scope, choose a wider range",
            high=False,
            low=False,
        )
    return None


def _clipped(level: str, volts: float) -> str:
    return (
        f"the trace is clipped at {format_v(volts)}, so its true {level} is not shown: "
        "choose a wider range on the scope"
    )
