"""Readings against the chip's input levels, as a pure function. docs/volts.md has the rules."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ledwire.volts.doubts import UPSIDE_DOWN, Doubt, doubt_of
from ledwire.volts.limits import Bound, Excess, Supplies, excess_of
from ledwire.volts.readings import LevelTally, LineReading, Place, Readings, Seen
from ledwire.volts.tallies import median_v
from sk6812.causes.volts.measured import Breach, Shape, Volts, Widths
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
# What a level means for the LED, and what a fatal one does.
_RISKS = {
    "vih": ("are not sure to count as high", "count as low"),
    "vil": ("are not sure to count as low", "count as high"),
    "input-range": ("can damage the input",),
}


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
    assumed: bool = False


def judge_volts(readings: Readings, settings: Settings) -> Judgement:
    levels = levels_of(settings.chip)
    found: list[_Found] = []
    notes: dict[str, str] = {}
    din: LineReading | None = None
    for line in (line for line in readings.lines if line.pulses):
        doubt = doubt_of(line, readings.inverted)
        if doubt:
            notes[line.channel] = doubt.text
        if not levels or not readings.thresholds:
            notes.setdefault(line.channel, f"no input levels are known for {settings.chip.id}")
            continue
        found += _levels(line, doubt, levels, readings)
        if not (doubt and (doubt.high or doubt.low)):
            found += _slow_edges(line)
            din = line if line.channel == readings.din else din
    if levels:
        found += _supply(readings, levels)

    # A rule has one finding for each channel, which is its gravest breach.
    gravest: dict[tuple[str, str], _Found] = {}
    for each in sorted(found, key=lambda each: (each.breach.severity != ERROR, each.assumed)):
        gravest.setdefault((each.breach.rule, each.breach.channel), each)
    widths = None
    if din and din.blur:
        edges = f"{din.channel} {din.edges_text()}"
        widths = Widths(edges, din.blur.zero_ns, din.blur.one_ns, din.blur.stretch_ns)
    supply_v = readings.supply.volts if readings.supply else None
    # With --invert, the user has turned it the right way up.
    upside_down = notes.get(readings.din) == UPSIDE_DOWN and not readings.inverted
    return Judgement(
        [_finding(each, settings) for each in gravest.values()],
        {key for key, each in gravest.items() if each.assumed},
        notes,
        Volts([each.breach for each in found], din is not None, widths, supply_v, upside_down),
    )


def _levels(
    line: LineReading, doubt: Doubt | None, levels: InputLevels, readings: Readings
) -> Iterator[_Found]:
    """A level that is clipped lies further out than it looks, so it can still be too far out."""
    if doubt and doubt.high and doubt.low:
        return
    supplies = Supplies(levels, readings.supply.volts if readings.supply else None)
    noise_v = max(line.noise_v)
    highs = _calmed(line.highs, line.high_v, _RUN_DEVIATIONS * noise_v)
    lows = _calmed(line.lows, line.low_v, _RUN_DEVIATIONS * noise_v)
    top_v, bottom_v = max(volts for volts, _ in highs), min(volts for volts, _ in lows)
    peaks = _where(line.peaks, lambda volts: volts > top_v + _PEAK_DEVIATIONS * noise_v)
    dips = _where(line.troughs, lambda volts: volts < bottom_v - _PEAK_DEVIATIONS * noise_v)

    excess = levels.vih and excess_of(highs, Bound(levels.vih, -1), supplies)
    if excess and not (doubt and doubt.high):
        yield _found("vih", "highs", excess, line, readings)
    excess = levels.vil and excess_of(lows, Bound(levels.vil, 1), supplies)
    if excess and not (doubt and doubt.low):
        yield _found("vil", "lows", excess, line, readings)
    for limit, side, steady, brief, names in (
        (levels.ceiling, 1, highs, peaks, ("highs", "peaks")),
        (levels.floor, -1, lows, dips, ("lows", "dips")),
    ):
        bound = limit and Bound(limit, side, absolute=True)
        if excess := bound and excess_of(steady, bound, supplies):
            yield _found("input-range", names[0], excess, line, readings)
        elif excess := bound and excess_of(brief, bound, supplies, steady=False):
            yield _found("input-range", names[1], excess, line, readings)


def _found(rule: str, what: str, excess: Excess, line: LineReading, readings: Readings) -> _Found:
    text = f"{what} of {excess.words()}"
    # A high that every sheet calls low, or the reverse. On a probe, it may be the probe's fault.
    fatal = False
    if readings.thresholds and line.channel == readings.din:
        vil_v, vih_v = readings.thresholds
        fatal = {"vih": excess.volts < vil_v, "vil": excess.volts > vih_v}.get(rule, False)
    # A ground that moves takes both levels along, so the low that counts is the furthest that way.
    furthest = max if excess.volts > excess.limit_v else min
    low_v = furthest(volts for volts, _ in line.lows)
    breach = Breach(
        rule,
        excess.severity,
        line.channel,
        f"{line.channel} has {text}",
        f"{what} of {format_v(excess.volts)} on {line.channel} {_RISKS[rule][fatal]}",
        Shape(low_v, line.peak_v, line.trough_v, line.blur is not None, line.climbing),
        excess.volts,
        excess.limit_v,
        excess.steady,
        fatal,
    )
    hint = "; --vdd would settle it" if excess.assumed else ""
    return _Found(breach, text + hint, excess.seen, excess.assumed)


def _slow_edges(line: LineReading) -> Iterator[_Found]:
    blur = line.blur
    seen = blur and (blur.wrong or blur.unsure)
    if not blur or not seen:
        return
    outcome = "are wrong at any threshold" if blur.wrong else "depend on the LED's threshold"
    clause = f"{line.channel} {line.edges_text()}, so bits {outcome}"
    widths = " and ".join(
        f"a {bit} lasts {span[0]:.0f} to {format_ns(span[1])}"
        for bit, span in enumerate((blur.zero_ns, blur.one_ns))
        if span
    )
    text = f"{clause}: between {format_v(blur.lower_v)} and {format_v(blur.upper_v)}, {widths}"
    severity = ERROR if blur.wrong else WARNING
    risk = f"the edges on {line.channel} are so slow that bits {outcome}"
    yield _Found(Breach("slow-edge", severity, line.channel, clause, risk), text, seen)


def _supply(readings: Readings, levels: InputLevels) -> Iterator[_Found]:
    supply, legal_v = readings.supply, levels.legal_supply_v
    tally: LevelTally = {}
    if supply and not supply.channel:
        tally = {(supply.volts, None): Seen(1, readings.first_bit or Place(0, 0, 0))}
    elif readings.supply_means:
        usual_v = median_v(readings.supply_means)
        tally = _calmed(readings.supply_means, usual_v, _SUPPLY_RIPPLE * abs(usual_v))
    outside = _where(tally, lambda volts: volts != legal_v(volts))
    if not outside:
        return
    volts = max((volts for volts, _ in outside), key=lambda each: abs(each - legal_v(each)))
    verb = (
        "is" if len(outside) == len(tally) else "sags to" if volts < legal_v(volts) else "rises to"
    )
    risk = f"the supply {verb} {format_v(volts)}"
    text = (
        f"{risk}, outside the chip's range of "
        f"{levels.least_supply_v:g} to {format_v(levels.most_supply_v)}"
    )
    channel = supply.channel.name if supply and supply.channel else readings.din
    breach = Breach("supply", ERROR, channel, text, risk, volts=volts, limit_v=legal_v(volts))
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
