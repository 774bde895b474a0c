"""Causes in the length of the pulses: `bit-rate`, `glitch`, `long-zero` and `short-one`."""

import math

import numpy as np

from ledwire.assess.diagnosis.case import Case
from ledwire.assess.diagnosis.pulses import Mask, Pulses
from ledwire.results import Diagnosis
from ledwire.survey.sniff import SPIKE, middle
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import plural
from sk6812.protocol.timing import NEAR_OWN_OUTPUT_NS, WIDTH_RULES

_GARBLING = (*WIDTH_RULES, "forwarding", "mismatch")
_LEAST_PULSES = 8
# Drivers' periods lie within these shares of the typical one.
_USUAL_PERIOD = (0.93, 1.12)
# A spike on its own is under this share of the shortest legal pulse.
_LONE_SPIKE = 0.45


def bit_rate(case: Case, pulses: Pulses) -> Diagnosis | None:
    chip, step_ns = pulses.chip, pulses.step_ns
    hurried = pulses.inner & (pulses.periods + step_ns <= chip.shortest_bit_ns)
    bits = pulses.frames_with(hurried | ~pulses.may_be_high(pulses.highs)) & pulses.inner
    if np.count_nonzero(bits) < _LEAST_PULSES:
        return None
    usual_ns = middle(pulses.periods[bits])
    steady = bits & (np.abs(pulses.periods - usual_ns) <= 0.2 * usual_ns + step_ns)
    if np.count_nonzero(steady) < 0.75 * np.count_nonzero(bits):
        return None
    period_ns = float(pulses.periods[steady].mean())
    factor = period_ns / chip.typical_ns[2]
    kinds = pulses.kinds(pulses.highs[steady])
    if _USUAL_PERIOD[0] <= factor <= _USUAL_PERIOD[1] or not _scaled(pulses, kinds, factor):
        return None
    # If one kind of bit has kept its period, the other's high is the cause and not the clock.
    if len(both := pulses.kinds(pulses.highs[bits & (pulses.highs < 2 * usual_ns)])) == 2:
        short = pulses.highs < sum(both) / 2
        each = [
            middle(pulses.periods[bits & kind]) / chip.typical_ns[2] for kind in (short, ~short)
        ]
        if any(_USUAL_PERIOD[0] <= share <= _USUAL_PERIOD[1] for share in each):
            return None

    highs = " and ".join(format_ns(kind) for kind in kinds)
    slow_mode = 1.8 < factor < 2.2 and chip.typical_ns[2] < 2000
    return case.conclude(
        "bit-rate",
        f"Every time is {factor:.2f} times what it should be: highs of {highs} in a period of "
        f"{format_ns(period_ns)}, which is {1e6 / period_ns:.0f} kbit/s and not "
        f"{1e6 / chip.typical_ns[2]:.0f}.",
        "LEDs may take zeros for ones, so the strip turns white or shows wrong colours."
        if factor > 1
        else "LEDs may take ones for zeros, so the strip stays dark or flickers.",
        ("Switch the driver from its 400 kHz mode to 800 kHz, or check" if slow_mode else "Check")
        + " the clock that the driver assumes (F_CPU, a prescaler, the SPI or timer clock) "
        "against the real one.",
        (*_GARBLING, "gap", "reset", "partial-pixel"),
    )


def _scaled(pulses: Pulses, kinds: list[float], factor: float) -> bool:
    """Whether these highs are a good driver's, multiplied by about this factor."""
    chip = pulses.chip
    far = not 2 / 3 < factor < 1.5
    play = 1.25 if far else 1.03
    readings = [(chip.t0h, chip.t1h)] if len(kinds) == 2 else [(chip.t0h,), (chip.t1h,)]
    for windows in readings:
        pairs = list(zip(kinds, windows, strict=True))
        least = max(factor / _USUAL_PERIOD[1], *(kind / most / play for kind, (_, most) in pairs))
        most = min(factor / _USUAL_PERIOD[0], *(kind / least * play for kind, (least, _) in pairs))
        if least > most:
            continue
        if far and len(kinds) == 1:
            return True
        # How far the highs have moved with the period. If one has not, it is not the clock.
        zero, one = (
            math.log(kind / typical) / math.log(factor)
            for kind, typical in zip((kinds[0], kinds[-1]), chip.typical_ns, strict=False)
        )
        if windows[-1] is chip.t0h:
            # Zeros alone cannot show a slow clock: they may just be too long.
            return factor < 1 and zero > 0.5
        if far or factor < 1:
            return one > 0.3
        return one > 0.6 and zero > one / 3
    return False


def find_spikes(pulses: Pulses) -> tuple[Mask, Mask]:
    """The highs that are spikes, and the highs whose low is one."""
    chip, step_ns = pulses.chip, pulses.step_ns
    close_ns = 0.8 * chip.typical_ns[2] - step_ns / 2
    close = pulses.inner & (pulses.periods < close_ns)
    crowded = close | np.roll(close, 1)
    one_sample_ns = 1.01 * step_ns
    narrow = pulses.highs <= max(SPIKE * chip.t0h[0], one_sample_ns)
    lone = pulses.highs + step_ns / 2 <= _LONE_SPIKE * chip.t0h[0] + 25
    adrift = narrow & pulses.first & pulses.last
    highs = (narrow & crowded) | adrift
    # Where all zeros are this short, they are not spikes but the driver's zeros.
    zeros = np.count_nonzero(pulses.highs < chip.threshold_ns)
    if np.count_nonzero(lone) < 0.3 * zeros or np.count_nonzero(lone) < 0.02 * len(lone):
        highs |= lone
    dropout = pulses.after <= max(SPIKE * min(chip.t1l[0], chip.t0h[0]), one_sample_ns)
    halves = pulses.highs + pulses.after + np.roll(pulses.highs, -1)
    return highs, dropout & close & ~highs & ~np.roll(highs, -1) & (halves <= chip.t1h[1] + step_ns)


def glitch(case: Case, pulses: Pulses, highs: Mask, lows: Mask) -> Diagnosis | None:
    widths = np.concatenate((pulses.highs[highs], pulses.after[lows]))
    if not len(widths):
        return None
    ringing = highs.any() and np.mean(pulses.before[highs] < 1.5 * pulses.chip.t0h[0]) > 0.8
    return case.conclude(
        "glitch",
        f"{plural(len(widths), 'spike')} of about {format_ns(widths.mean())} among "
        f"{len(highs)} pulses, far shorter than any legal pulse"
        + (" and right after a falling edge: the line rings." if ringing else "."),
        "An LED counts each spike as a bit, so every colour after it is shifted, and flickers.",
        "Put 100 to 500 ohms in series at the driver, shorten the data wire and run it beside its "
        "ground. A long ground lead on the probe can show spikes that the LED does not see.",
        (*_GARBLING, "partial-pixel", "reset", "gap"),
    )


def wrong_highs(case: Case, pulses: Pulses, spikes: int) -> list[Diagnosis | None]:
    """`long-zero` and `short-one`. One length of high could be either, so it gets neither.

    Beside the `spikes` that were seen, as many may have merged with a high and lengthened it.
    """
    chip = pulses.chip
    between = ~pulses.may_be_high(pulses.highs) & (pulses.highs > chip.t0h[1])
    between &= pulses.highs < chip.t1h[0]
    bits = pulses.frames_with(between) & (pulses.highs < 1.5 * chip.t1h[1])
    kinds = pulses.kinds(pulses.highs[bits])
    if len(kinds) < 2:
        return []
    zero_ns, one_ns = kinds
    found = []
    # A few stray pulses move a mean a little: most of its kind must be on the wrong side.
    shorter = pulses.highs < (zero_ns + one_ns) / 2
    if np.count_nonzero(bits & ~shorter) <= spikes:
        return []
    long_zeros = np.mean(pulses.highs[bits & shorter] > chip.t0h[1]) > 0.3
    short_ones = np.mean(pulses.highs[bits & ~shorter] < chip.t1h[0]) > 0.3
    if zero_ns > chip.t0h[1] and long_zeros:
        found.append(_long_zero(case, pulses, zero_ns, one_ns))
    if one_ns < chip.t1h[0] and short_ones:
        found.append(_short_one(case, pulses, zero_ns, one_ns))
    # Where both are off, a little error in one is not worth a second diagnosis.
    excess = (zero_ns - chip.t0h[1], chip.t1h[0] - one_ns)
    if len(found) == 2 and min(excess) < pulses.step_ns / 2:
        return [found[excess.index(max(excess))]]
    return found


def _long_zero(case: Case, pulses: Pulses, zero_ns: float, one_ns: float) -> Diagnosis | None:
    chip = pulses.chip
    return case.conclude(
        "long-zero",
        f"The highs last {format_ns(zero_ns)} and {format_ns(one_ns)}; the shorter, a 0, must not "
        f"be over {format_ns(chip.t0h[1])}.",
        f"LEDs {'will' if zero_ns >= pulses.judge.threshold_ns else 'may'} take zeros for ones: "
        "the strip turns white, or too bright.",
        f"Shorten T0H to about {format_ns(chip.typical_ns[0])}: choose this chip's timing in the "
        "driver, remove a cycle, or raise the SPI clock. A level shifter that is slow to fall "
        "lengthens highs too.",
        _GARBLING,
    )


def _short_one(case: Case, pulses: Pulses, zero_ns: float, one_ns: float) -> Diagnosis | None:
    chip = pulses.chip
    own = all(
        abs(seen - sent) < NEAR_OWN_OUTPUT_NS
        for seen, sent in zip((zero_ns, one_ns), chip.output_ns, strict=True)
    )
    return case.conclude(
        "short-one",
        f"The highs last {format_ns(zero_ns)} and {format_ns(one_ns)}; the longer, a 1, must not "
        f"be under {format_ns(chip.t1h[0])}.",
        f"LEDs {'will' if one_ns < pulses.judge.threshold_ns else 'may'} take ones for zeros: "
        "the strip stays dark, or too dim.",
        (
            "These are the highs of an LED's own output: if the probe is in mid-strip, nothing is "
            "wrong, so add --reshaped. Otherwise lengthen"
            if own
            else "Lengthen"
        )
        + f" T1H to about {format_ns(chip.typical_ns[1])}: round the driver's tick counts up. "
        "A level shifter that is slow to rise shortens highs too.",
        _GARBLING,
    )
