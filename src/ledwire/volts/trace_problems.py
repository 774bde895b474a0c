"""Recognises traces that do not show the line's true levels: clipped, AC-coupled or upside down."""

from typing import NamedTuple

from ledwire.volts.readings import LineReading
from sk6812.levels import format_v

# A level this close to 0 V, as a share of the swing, is at ground within a probe's offset.
_AT_GROUND_SHARE = 0.05
# An AC-coupled trace averages 0 V. Over one screen it may miss that by this share of its low.
_AC_MEAN_SHARE = 0.35
# Levels are counted in steps of 10 mV, so noise under half of that leaves no peak above a level.
_VISIBLE_NOISE_V = 0.005

UPSIDE_DOWN = (
    "the trace is upside down, so its levels are not checked: turn off the channel's invert "
    "setting, or swap the probe and its ground"
)


class TraceProblem(NamedTuple):
    """A note on a trace, and which of its levels it hides. One that hides neither is a caution."""

    text: str
    hides_high: bool = True
    hides_low: bool = True


def find_problem(line: LineReading, inverted: bool) -> TraceProblem | None:
    """Return why the line's levels cannot be trusted, or None. `inverted` is `--invert`."""
    if line.low_v < 0 and abs(line.high_v) <= 2 * _AT_GROUND_SHARE * (line.high_v - line.low_v):
        return TraceProblem(UPSIDE_DOWN)
    if _looks_ac_coupled(line):
        return TraceProblem(
            "the trace averages 0 V, as if it were AC-coupled, so its levels are not checked: "
            "set the scope's channel to DC coupling"
        )
    if inverted:
        return TraceProblem(
            "with --invert, this is not the signal at the LED, so its levels are not checked"
        )
    return _find_clipping(line)


def _looks_ac_coupled(line: LineReading) -> bool:
    swing_v = line.high_v - line.low_v
    ground_v = _AT_GROUND_SHARE * swing_v
    lowest_v = min(volts for volts, _ in line.lows)
    # If some lows are at ground, the others may be a real ground that droops under load. It then
    # takes a mean that is very near 0 V to call the trace AC-coupled.
    has_lows_at_ground = max(volts for volts, _ in line.lows) > -ground_v
    tolerance_v = min(_AC_MEAN_SHARE * -lowest_v, ground_v if has_lows_at_ground else swing_v)
    return lowest_v < -ground_v and abs(line.mean_v) < tolerance_v


def _find_clipping(line: LineReading) -> TraceProblem | None:
    # If one level is noisy, only the end of the scope's range can make the other one constant.
    high_noise_v, low_noise_v = line.noise_v
    if line.constant[0] and line.peak_v == line.high_v and low_noise_v >= _VISIBLE_NOISE_V:
        return TraceProblem(_clipped("high", line.high_v), hides_low=False)
    if line.constant[1] and line.trough_v == line.low_v and high_noise_v >= _VISIBLE_NOISE_V:
        return TraceProblem(_clipped("low", line.low_v), hides_high=False)
    # Clipping at both ends leaves no noise to go by, and a simulator's ramps look the same. But a
    # simulator's low is at 0 V, and a range that clips the low's noise must end above that.
    at_extremes = (line.peak_v, line.trough_v) == (line.high_v, line.low_v)
    if all(line.constant) and at_extremes and line.abrupt and line.low_v > 0:
        return TraceProblem(
            f"the trace may be clipped at {format_v(line.low_v)} and {format_v(line.high_v)}, "
            "since it is perfectly flat at both: if it is from a scope, choose a wider range",
            hides_high=False,
            hides_low=False,
        )
    return None


def _clipped(level: str, volts: float) -> str:
    return (
        f"the trace is clipped at {format_v(volts)}, so its {level} level is unknown: "
        "choose a wider range on the scope"
    )
