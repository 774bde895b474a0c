"""Causes in the level at which the line rests: `inverted` and `idle-high`."""

import math

import numpy as np

from ledwire.assess.diagnosis.case import Case
from ledwire.assess.diagnosis.pulses import Mask, Pulses
from ledwire.results import Diagnosis
from ledwire.survey.sniff import Widths, middle
from sk6812.chips import GAP_NS
from sk6812.protocol.clock import format_ns
from sk6812.protocol.timing import WIDTH_RULES

_LEAST_PULSES = 8
# One first high among good ones must be this much too long to be more than a bad bit.
_FAR_TOO_LONG = 3
# With less, the highs and the lows would serve as bits equally well.
_CLEAR_LEAN = 0.05
_CLEARLY_MORE = 3


def rest_ns(pulses: Pulses) -> float | None:
    """The longest high, if the line rests high and never low."""
    longest = max([pulses.highs.max(initial=0), *pulses.cut_highs])
    if longest < GAP_NS or pulses.last[:-1].any():
        return None
    # A pin is low until the firmware sets it up, and after it stops.
    low_at_an_end = pulses.first[0] or pulses.last[-1]
    rests = np.count_nonzero(pulses.highs >= pulses.chip.reset_ns / 2) + len(pulses.cut_highs)
    return None if low_at_an_end and rests < 2 else float(longest)


def inverted(case: Case, pulses: Pulses) -> Diagnosis | None:
    rest = rest_ns(pulses)
    if rest is None or _lean(pulses) < _CLEAR_LEAN:
        return None
    lows_ns = pulses.kinds(pulses.before[_bits(pulses)])
    lows = " and ".join(map(format_ns, lows_ns))
    return case.conclude(
        "inverted",
        f"The line rests high, for up to {format_ns(rest)}, and its lows of {lows} carry the bits."
        + _unless(pulses, "the pin only rests high"),
        "The LEDs never see a reset, so the strip stays dark or keeps what it showed.",
        "Remove the inversion: use a non-inverting level shifter such as a 74AHCT125, or switch "
        "the driver's polarity. If only the probe sees it inverted, add --invert.",
    )


def idle_high(case: Case, pulses: Pulses) -> Diagnosis | None:
    explains = (*WIDTH_RULES, "reset", "partial-pixel", "forwarding", "mismatch")
    remedy = (
        "Hold the pin low between frames: send zero bytes before and after the data, set the "
        "peripheral's idle level low, or add a pull-down."
    )
    most_ns = pulses.chip.t1h[1]
    if (rest := rest_ns(pulses)) and rest >= pulses.latch_ns:
        if _lean(pulses) > -_CLEAR_LEAN:
            return None
        return case.conclude(
            "idle-high",
            f"The line rests high, for up to {format_ns(rest)}, and is never low for a reset."
            + _unless(pulses, "the signal is inverted"),
            "The LEDs do not latch, or the first one takes the rest for a 1.",
            remedy,
            explains,
        )
    long = pulses.highs >= most_ns + 0.999 * pulses.step_ns
    leading, trailing = long & pulses.first, long & pulses.last & (pulses.highs >= GAP_NS)
    at_rest = leading | trailing
    if not at_rest.any():
        return None
    frames = max(int(pulses.first.sum()), 1)
    length_ns = middle(pulses.highs[at_rest])
    # An interrupt, too, can strike a first bit, but it strikes the others far more often.
    alike = long & (pulses.highs > length_ns * 0.7) & (pulses.highs < length_ns / 0.7)
    habit = np.count_nonzero(at_rest) >= max(0.8 * frames, 2)
    if np.count_nonzero(at_rest) < 0.7 * np.count_nonzero(alike) or not (
        habit or length_ns >= _FAR_TOO_LONG * most_ns
    ):
        return None
    first_colour = {"R": "red", "G": "green", "B": "blue", "W": "white"}[
        pulses.judge.settings.order[0]
    ]
    return case.conclude(
        "idle-high",
        f"The {'first' if leading.any() else 'last'} high of a frame lasts {format_ns(length_ns)}, "
        f"in {np.count_nonzero(at_rest)} of {frames} frames: the pin is high while it is idle.",
        f"The first LED takes that for a 1 and glows {first_colour}, or all colours shift."
        if leading.any()
        else "The reset comes late, and the LED after the last takes the high for a bit.",
        remedy,
        explains,
    )


def _bits(pulses: Pulses) -> Mask:
    return pulses.inner & (pulses.highs < GAP_NS) & (pulses.before < GAP_NS)


def _lean(pulses: Pulses) -> float:
    """How much better the lows serve as bits than the highs do."""
    bit = _bits(pulses)
    highs, before, after = pulses.highs[bit], pulses.before[bit], pulses.after[bit]
    if len(highs) < _LEAST_PULSES or pulses.may_be_high(before).mean() < 0.4:
        return -math.inf
    as_sent, flipped = _unsteady(pulses, highs + after), _unsteady(pulses, before + highs)
    # Only the right reading keeps its period where a 0 meets a 1, however seldom that is.
    if max(as_sent, flipped) > _CLEARLY_MORE * (min(as_sent, flipped) + 1):
        return math.copysign(math.inf, as_sent - flipped)
    return _misfit(pulses, highs) - _misfit(pulses, before) + (as_sent - flipped) / len(highs)


def _unless(pulses: Pulses, otherwise: str) -> str:
    """Inverted white looks much like black on a pin that rests high, and the reverse."""
    bit = _bits(pulses)
    highs, lows = pulses.highs[bit], pulses.before[bit]
    if len(pulses.kinds(highs)) != 1 or not pulses.may_be_high(np.append(highs, lows)).all():
        return ""
    return f" All bits are alike, so send a colour to rule out that {otherwise}."


def _unsteady(pulses: Pulses, periods: Widths) -> int:
    play_ns = 0.1 * pulses.chip.typical_ns[2] + pulses.step_ns
    return int(np.count_nonzero(np.abs(periods - middle(periods)) > play_ns))


def _misfit(pulses: Pulses, highs: Widths) -> float:
    """How unlike the chip's highs these are: illegal, or untypical."""
    zero_ns, one_ns, period_ns = pulses.chip.typical_ns
    untypical = np.minimum(np.abs(highs - zero_ns), np.abs(highs - one_ns)).clip(max=period_ns)
    return float((~pulses.may_be_high(highs)).mean() + untypical.mean() / period_ns)
