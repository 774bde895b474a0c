"""Applies the rules of voltage to the meter's readings. docs/volts.md lists the rules."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ledwire.volts.causes import CAUSES, cause_of_level
from ledwire.volts.counting import median_v
from ledwire.volts.limits import ABOVE, BELOW, Bound, Excess, find_excess, find_low_off_ground
from ledwire.volts.readings import BitPosition, LevelHistogram, LineReading, Occurrences, Readings
from ledwire.volts.trace_problems import UPSIDE_DOWN, TraceProblem, find_problem
from sk6812.causes.table import Cause
from sk6812.levels import InputLevels, Limit, format_v
from sk6812.outlook.volts import AnalogEvidence, Breach, SlowEdges
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import ERROR, WARNING, Fault, Finding, Frame
from sk6812.settings import Settings

# A run of bits only differs from the line's usual level, and a peak from its own level, if it
# does so by this many standard deviations of the noise. A million samples of noise reach five.
_RUN_DEVIATIONS = 3
_PEAK_DEVIATIONS = 6
# Ripple and noise within this share of the usual supply voltage count as that voltage.
_SUPPLY_RIPPLE_SHARE = 0.02
# What each limit is, by its rule and the side of it on which a level is wrong.
_LIMITS = {
    ("vih", BELOW): "the lowest voltage that is sure to count as high (VIH)",
    ("vil", ABOVE): "the highest voltage that is sure to count as low (VIL)",
    ("input-range", ABOVE): "the most that the LED's input may have",
    ("input-range", BELOW): "the least that the LED's input may have",
}
# What a level beyond each limit means for the LED, and what a fatal one means.
_RISKS = {
    "vih": ("may not count as high", "counts as low"),
    "vil": ("may not count as low", "counts as high"),
    "input-range": ("can damage the LED's input",),
}


class Judgement(NamedTuple):
    """How a lane's voltages compare with the limits."""

    findings: list[Finding]
    # The (rule, channel) of each finding that rests on an assumed supply voltage.
    assumed: set[tuple[str, str]]
    # What was not judged and why, by channel.
    notes: dict[str, str]
    # For the outlook and the diagnosis.
    evidence: AnalogEvidence
    causes: tuple[Cause, ...] = CAUSES


class _Violation(NamedTuple):
    """A breach, with what its finding needs."""

    breach: Breach
    text: str
    seen: Occurrences


def judge_volts(readings: Readings, settings: Settings) -> Judgement:
    levels = settings.chip.levels
    violations: list[_Violation] = []
    notes: dict[str, str] = {}
    judged_din: LineReading | None = None
    for line in (line for line in readings.lines if line.pulses):
        problem = find_problem(line, readings.inverted)
        if problem:
            notes[line.channel] = problem.text
        violations += _check_levels(line, problem, levels, readings)
        if not readings.thresholds:
            notes.setdefault(
                line.channel,
                f"no input thresholds are known for {settings.chip.id}, so only the low level's "
                "distance from ground is checked",
            )
        elif not (problem and (problem.hides_high or problem.hides_low)):
            violations += _check_edges(line)
            judged_din = line if line.channel == readings.din else judged_din
    if levels:
        violations += _check_supply(readings, levels)

    # Each rule has one finding on each channel, which is its most severe violation.
    worst: dict[tuple[str, str], _Violation] = {}
    for each in sorted(
        violations, key=lambda each: (each.breach.severity != ERROR, each.breach.assumed)
    ):
        worst.setdefault((each.breach.rule, each.breach.channel), each)
    evidence = AnalogEvidence(
        breaches=[each.breach for each in violations],
        judged=judged_din is not None,
        slow_edges=_slow_edges_of(judged_din) if judged_din else None,
        # With --invert, the user has turned the trace the right way up.
        upside_down=notes.get(readings.din) == UPSIDE_DOWN and not readings.inverted,
    )
    findings = [_finding(each, settings) for each in worst.values()]
    return Judgement(findings, {key for key in worst if worst[key].breach.assumed}, notes, evidence)


def _slow_edges_of(din: LineReading) -> SlowEdges | None:
    effect = din.edge_effect
    if effect is None:
        return None
    return SlowEdges(
        _describe_edges(din),
        max(din.rise_ns or 0, din.fall_ns or 0),
        effect.zero_ns,
        effect.one_ns,
        effect.stretch_ns,
    )


def _describe_edges(line: LineReading) -> str:
    return f"the signal on {line.channel} {line.edges_text()}"


def _check_levels(
    line: LineReading, problem: TraceProblem | None, levels: InputLevels | None, readings: Readings
) -> Iterator[_Violation]:
    """Apply `vih`, `vil` and `input-range`.

    A clipped level lies further out than it looks, so it can still break `input-range`.
    """
    if problem and problem.hides_high and problem.hides_low:
        return
    supply_v = readings.supply.volts if readings.supply else None
    noise_v = max(line.noise_v)
    highs = _without_noise(line.highs, line.high_v, _RUN_DEVIATIONS * noise_v)
    lows = _without_noise(line.lows, line.low_v, _RUN_DEVIATIONS * noise_v)
    top_v, bottom_v = max(volts for volts, _ in highs), min(volts for volts, _ in lows)
    peaks = _only(line.peaks, lambda volts: volts > top_v + _PEAK_DEVIATIONS * noise_v)
    dips = _only(line.troughs, lambda volts: volts < bottom_v - _PEAK_DEVIATIONS * noise_v)

    def beyond(
        histogram: LevelHistogram, limit: Limit | None, side: int, rule: str, steady: bool = True
    ) -> Excess | None:
        if levels and limit:
            bound = Bound(limit, side, absolute=rule == "input-range")
            return find_excess(histogram, bound, levels, supply_v, steady)
        # Whatever the chip, its low level belongs near ground.
        is_low_level = histogram is lows
        swing_v = line.high_v - line.low_v
        return find_low_off_ground(lows, side, swing_v) if is_low_level else None

    vih, vil = (levels.vih, levels.vil) if levels else (None, None)
    ceiling, floor = (levels.ceiling, levels.floor) if levels else (None, None)
    if not (problem and problem.hides_high) and (excess := beyond(highs, vih, BELOW, "vih")):
        yield _level_violation("vih", "high level", excess, line, levels, readings)
    if not (problem and problem.hides_low) and (excess := beyond(lows, vil, ABOVE, "vil")):
        yield _level_violation("vil", "low level", excess, line, levels, readings)
    for limit, side, steady, brief, names in (
        (ceiling, ABOVE, highs, peaks, ("high level", "overshoot")),
        (floor, BELOW, lows, dips, ("low level", "undershoot")),
    ):
        if excess := beyond(steady, limit, side, "input-range"):
            yield _level_violation("input-range", names[0], excess, line, levels, readings)
        elif excess := beyond(brief, limit, side, "input-range", steady=False):
            yield _level_violation("input-range", names[1], excess, line, levels, readings)


def _level_violation(
    rule: str,
    what: str,
    excess: Excess,
    line: LineReading,
    levels: InputLevels | None,
    readings: Readings,
) -> _Violation:
    # A high that every datasheet calls low is fatal, and so is the reverse. Not on a probe,
    # though, where the fault may be in the probing.
    fatal = False
    if readings.thresholds and line.channel == readings.din:
        vil_v, vih_v = readings.thresholds
        fatal = {"vih": excess.volts < vil_v, "vil": excess.volts > vih_v}.get(rule, False)
    volts, limit = format_v(excess.volts), format_v(excess.limit_v)
    verb = "is" if excess.steady else "reaches"
    meaning = _LIMITS[rule, ABOVE if excess.is_over else BELOW]
    figures = f"{verb} {volts}, but {meaning} is {limit}{excess.conditions}"
    supply_v = readings.supply.volts if readings.supply else None
    how = "too high" if excess.is_over else "too low" if excess.volts >= 0 else "under ground"
    how = how if excess.steady else "too large"
    breach = Breach(
        rule,
        excess.severity,
        line.channel,
        cause=cause_of_level(rule, excess, line, levels, supply_v),
        summary=f"the {what} on {line.channel} is {how} ({volts}, limit {limit})",
        clause=f"the {what} on {line.channel} {figures}",
        risk=f"the {what} of {volts} on {line.channel} {_RISKS[rule][fatal]}",
        steady=excess.steady,
        fatal=fatal,
        assumed=excess.assumed,
    )
    hint = "; give the LEDs' supply with --vdd to be sure" if excess.assumed else ""
    return _Violation(breach, f"the {what} {figures}{hint}", excess.seen)


def _check_edges(line: LineReading) -> Iterator[_Violation]:
    """Apply `slow-edge`."""
    effect = line.edge_effect
    seen = effect and (effect.wrong or effect.unsure)
    if not effect or not seen:
        return
    outcome = "some bits are misread" if effect.wrong else "some bits may be misread"
    clause = f"{_describe_edges(line)}, so {outcome}"
    widths = " and ".join(
        f"a {bit} bit is high for {span[0]:.0f} to {format_ns(span[1])}"
        for bit, span in enumerate((effect.zero_ns, effect.one_ns))
        if span
    )
    text = (
        f"{clause}: depending on where the LED switches between {format_v(effect.lower_v)} and "
        f"{format_v(effect.upper_v)}, {widths}"
    )
    slowest_ns = max(line.rise_ns or 0, line.fall_ns or 0)
    breach = Breach(
        "slow-edge",
        ERROR if effect.wrong else WARNING,
        line.channel,
        cause="slow-edges",
        summary=f"the edges on {line.channel} are too slow ({format_ns(slowest_ns)})",
        clause=clause,
        risk=f"the edges on {line.channel} are so slow that {outcome}",
    )
    yield _Violation(breach, text, seen)


def _check_supply(readings: Readings, levels: InputLevels) -> Iterator[_Violation]:
    """Apply `supply`."""
    supply, nearest_legal_v = readings.supply, levels.legal_supply_v
    histogram: LevelHistogram = {}
    if supply and not supply.channel:
        start = readings.first_bit or BitPosition(0, 0, 0)
        histogram = {(supply.volts, None): Occurrences(1, start)}
    elif readings.supply_means:
        usual_v = median_v(readings.supply_means)
        ripple_v = _SUPPLY_RIPPLE_SHARE * abs(usual_v)
        histogram = _without_noise(readings.supply_means, usual_v, ripple_v)
    outside = _only(histogram, lambda volts: volts != nearest_legal_v(volts))
    if not outside:
        return
    volts = max((volts for volts, _ in outside), key=lambda each: abs(each - nearest_legal_v(each)))
    is_low = volts < nearest_legal_v(volts)
    verb = "is" if len(outside) == len(histogram) else "sags to" if is_low else "rises to"
    risk = f"the supply {verb} {format_v(volts)}"
    text = (
        f"{risk}, outside the chip's range of "
        f"{levels.least_supply_v:g} to {format_v(levels.most_supply_v)}"
    )
    channel = supply.channel.name if supply and supply.channel else readings.din
    breach = Breach(
        "supply", ERROR, channel, "supply-sag" if is_low else "over-voltage", risk, text, risk
    )
    yield _Violation(breach, text, Occurrences(1, min(seen.first for seen in outside.values())))


def _without_noise(histogram: LevelHistogram, usual_v: float, noise_v: float) -> LevelHistogram:
    """Return the histogram, with the levels within `noise_v` of the usual one counted as that."""
    merged: dict[tuple[float, float | None], Occurrences] = {}
    for (volts, vdd_v), seen in histogram.items():
        key = usual_v if abs(volts - usual_v) <= noise_v else volts, vdd_v
        other = merged.get(key, Occurrences(0, seen.first))
        merged[key] = Occurrences(other.times + seen.times, min(other.first, seen.first))
    return merged


def _only(histogram: LevelHistogram, is_wanted: Callable[[float], bool]) -> LevelHistogram:
    return {key: seen for key, seen in histogram.items() if is_wanted(key[0])}


def _finding(violation: _Violation, settings: Settings) -> Finding:
    breach, (tick, index, bit) = violation.breach, violation.seen.first
    fault = Fault(breach.rule, breach.severity, violation.text, breach.rule)
    format = settings.format
    frame = Frame(breach.channel, index, tick, True, format.bits, format.header_bits)
    frame.has_header = format.header is not None
    return Finding(fault, frame, bit, tick, (tick, tick), violation.seen.times)
