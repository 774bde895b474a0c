"""Readings against the chip's input levels, as a pure function. docs/volts.md has the rules."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ledwire.volts.doubts import Doubt, doubt_of
from ledwire.volts.limits import Bound, Excess, Supplies, excess_of
from ledwire.volts.readings import LevelTally, LineReading, Place, Readings, Seen, Thresholds
from ledwire.volts.tallies import median_v
from sk6812.causes.volts.measured import Breach, Volts
from sk6812.levels import InputLevels, format_v, levels_of
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR, WARNING, Fault, Finding, Frame
from sk6812.settings import Settings

# A run of bits differs from the line's usual level, and a peak from its level, only by more than
# these many standard deviations of the noise. A million samples of noise reach five.
_RUN_DEVIATIONS = 3
_PEAK_DEVIATIONS = 6
# Ripple and noise within this share of the usual supply are not told from it.
_SUPPLY_RIPPLE = 0.02
_START = Place(0, 0, 0)


class Judgement(NamedTuple):
    """`volts` is for the outlook and the causes. `notes` say, by channel, what was not judged.

    A finding whose (rule, channel) is `assumed` rests on a supply that nobody gave.
    """

    findings: list[Finding]
    assumed: set[tuple[str, str]]
    notes: dict[str, str]
    volts: Volts


class _Found(NamedTuple):
    breach: Breach
    text: str
    seen: Seen


def judge_volts(readings: Readings, settings: Settings) -> Judgement:
    levels = levels_of(settings.chip)
    found: list[_Found] = []
    notes: dict[str, str] = {}
    volts = Volts([], judged=False)
    for line in readings.lines:
        if not line.pulses:
            continue
        doubt = doubt_of(line, readings.inverted)
        if doubt:
            notes[line.channel] = doubt.text
        if not levels or not readings.thresholds:
            notes.setdefault(line.channel, f"no input levels are known for {settings.chip.id}")
            continue
        supplies = Supplies(levels, readings.vdd_v)
        found += _levels(line, doubt, supplies, readings)
        if not doubt:
            found += _slow_edges(line)
        if line.channel == readings.din and not doubt:
            widths = (line.blur.zero_ns, line.blur.one_ns) if line.blur else ()
            volts = Volts([], True, *widths)
    if levels:
        found += _supply(readings, levels)
    volts.breaches += [each.breach for each in found]

    # A rule has one finding for each channel, which is its gravest breach.
    gravest: dict[tuple[str, str], _Found] = {}
    for each in sorted(
        found, key=lambda each: (each.breach.severity != ERROR, each.breach.assumed)
    ):
        gravest.setdefault((each.breach.rule, each.breach.channel), each)
    findings = [_finding(each, settings) for each in gravest.values()]
    assumed = {key for key, each in gravest.items() if each.breach.assumed}
    return Judgement(findings, assumed, notes, volts)


def _levels(
    line: LineReading, doubt: Doubt | None, supplies: Supplies, readings: Readings
) -> Iterator[_Found]:
    """A level that is clipped lies further out than it looks, so it can still be too far out."""
    if doubt and doubt.high and doubt.low:
        return
    levels, noise_v = supplies.levels, max(line.noise_v)
    highs = _calmed(line.highs, line.high_v, _RUN_DEVIATIONS * noise_v)
    lows = _calmed(line.lows, line.low_v, _RUN_DEVIATIONS * noise_v)

    def found(rule: str, what: str, excess: Excess, steady: bool = True) -> _Found:
        clause = f"{line.channel} has {what} of {excess.words()}"
        over = excess.volts > excess.limit_v
        fatal = line.channel == readings.din and _reads_as_other(rule, excess, readings.thresholds)
        breach = Breach(
            rule, excess.severity, line.channel, clause, over, steady, excess.assumed, fatal
        )
        hint = "; --vdd gives the true supply" if excess.assumed else ""
        return _Found(breach, f"{what} of {excess.words()}{hint}", Seen(excess.times, excess.first))

    excess = levels.vih and excess_of(highs, Bound(levels.vih, -1), supplies)
    if excess and not (doubt and doubt.high):
        yield found("vih", "highs", excess)
    excess = levels.vil and excess_of(lows, Bound(levels.vil, 1), supplies)
    if excess and not (doubt and doubt.low):
        yield found("vil", "lows", excess)

    reach_v = _PEAK_DEVIATIONS * noise_v
    peaks = _where(line.peaks, lambda volts: volts > line.high_v + reach_v)
    troughs = _where(line.troughs, lambda volts: volts < line.low_v - reach_v)
    for limit, side, tallies in (
        (levels.ceiling, 1, {"highs": highs, "peaks": peaks}),
        (levels.floor, -1, {"lows": lows, "dips": troughs}),
    ):
        for steady, (what, tally) in zip((True, False), tallies.items(), strict=True):
            excess = limit and excess_of(tally, Bound(limit, side, True), supplies, not steady)
            if excess:
                yield found("input-range", what, excess, steady)
                break


def _reads_as_other(rule: str, excess: Excess, thresholds: Thresholds | None) -> bool:
    """Whether a high is one that every sheet calls low, or the reverse."""
    if thresholds and rule == "vih":
        return excess.volts < thresholds.vil_v
    return bool(thresholds and rule == "vil" and excess.volts > thresholds.vih_v)


def _slow_edges(line: LineReading) -> Iterator[_Found]:
    blur = line.blur
    seen = blur and (blur.wrong or blur.unsure)
    if not blur or not seen:
        return
    timed = [("rises", line.rise_ns), ("falls", line.fall_ns)]
    edges = " and ".join(f"{verb} in {format_ns(ns)}" for verb, ns in timed if ns is not None)
    widths = " and ".join(
        f"a {bit} lasts {max(span[0], 0):.0f} to {format_ns(span[1])}"
        for bit, span in enumerate((blur.zero_ns, blur.one_ns))
        if span
    )
    outcome = "are wrong at any threshold" if blur.wrong else "depend on the LED's threshold"
    text = (
        f"the line {edges}, so bits {outcome}: between {format_v(blur.lower_v)} and "
        f"{format_v(blur.upper_v)}, {widths}"
    )
    clause = f"{line.channel} {edges}, so bits {outcome}"
    severity = ERROR if blur.wrong else WARNING
    breach = Breach("slow-edge", severity, line.channel, clause)
    yield _Found(breach, text, seen)


def _supply(readings: Readings, levels: InputLevels) -> Iterator[_Found]:
    legal_v = levels.legal_supply_v
    tally: LevelTally = {}
    if readings.vdd_v is not None:
        tally = {(readings.vdd_v, None): Seen(1, readings.first_bit or _START)}
    elif readings.supply:
        usual_v = median_v(readings.supply)
        tally = _calmed(readings.supply, usual_v, _SUPPLY_RIPPLE * abs(usual_v))
    outside = _where(tally, lambda volts: volts != legal_v(volts))
    if not outside:
        return
    volts = max((volts for volts, _ in outside), key=lambda v: abs(v - legal_v(v)))
    over, steady = volts > legal_v(volts), len(outside) == len(tally)
    verb = "is" if steady else "rises to" if over else "sags to"
    text = (
        f"the supply {verb} {format_v(volts)}, outside the chip's range of "
        f"{levels.least_supply_v:g} to {format_v(levels.most_supply_v)}"
    )
    breach = Breach("supply", ERROR, readings.supply_name or readings.din, text, over, steady)
    yield _Found(breach, text, Seen(1, min(seen.first for seen in outside.values())))


def _calmed(tally: LevelTally, usual_v: float, noise_v: float) -> LevelTally:
    """With the levels that noise explains counted as the usual one."""
    calmed: dict[tuple[float, float | None], Seen] = {}
    for (volts, vdd_v), seen in tally.items():
        key = usual_v if abs(volts - usual_v) <= noise_v else volts, vdd_v
        other = calmed.get(key, Seen(0, seen.first))
        calmed[key] = Seen(other.times + seen.times, min(other.first, seen.first))
    return calmed


def _where(tally: LevelTally, holds: Callable[[float], bool]) -> LevelTally:
    return {key: seen for key, seen in tally.items() if holds(key[0])}


def _finding(found: _Found, settings: Settings) -> Finding:
    breach, (tick, index, bit) = found.breach, found.seen.first
    fault = Fault(breach.rule, breach.severity, found.text, breach.rule)
    frame = Frame(breach.channel, index, tick, True, settings.format.bits)
    return Finding(fault, frame, bit, tick, (tick, tick), found.seen.times)
