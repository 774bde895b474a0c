"""A lane's report, as a pure function of its measurements."""

import dataclasses
from collections.abc import Sequence

from ledwire import results
from ledwire.assess.advice import settling_advice
from ledwire.assess.compatibility import find_compatible, suggest
from ledwire.lane.checking import Measurements
from ledwire.lane.findings import Group
from sk6812.causes.engine import Diagnosis, explain
from sk6812.causes.outlook import Outlook
from sk6812.protocol.events import ERROR, FAIL, NOTE, PASS, UNPROVEN, WARNING
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import WIDTH_RULES, Judge
from sk6812.rules import RULES

_MOST_NAMED = 24


def assess(measured: Measurements, left_out: Sequence[str]) -> results.Report:
    """`left_out` names the channels that might have been lanes or probes."""
    judge, statistics, ignored = measured.judge, measured.statistics, measured.ignored
    findings = [_finding(group, measured) for group in measured.findings]
    if left_out and "unchecked" not in ignored:
        findings = _with_left_out(findings, left_out, measured)
    errors = {finding.rule for finding in findings if finding.severity == ERROR}
    timing = _timing(judge)
    forwarding = _forwarding(measured)

    probes = [] if "forwarding" in ignored else forwarding
    open_rules = [
        rule for rule, row in timing.items() if row.verdict == UNPROVEN and rule not in ignored
    ]
    doubted = (
        bool(open_rules)
        or not statistics.pixels
        or any(probe.verdict == UNPROVEN for probe in probes)
        or any(map(results.leaves_unproven, findings))
        or (measured.colours_doubted and "mismatch" not in ignored)
    )
    explanation = explain(measured.evidence)
    diagnoses = [_diagnosis(each) for each in explanation.diagnoses]
    pulses = measured.evidence.pulses
    compatible = find_compatible(judge, pulses, measured.lows_after, statistics.frames)
    advice = []
    if errors:
        causes = [diagnosis.cause for diagnosis in diagnoses]
        advice = suggest(judge, pulses, compatible, errors, causes)
    elif doubted:
        advice = settling_advice(judge, open_rules, probes, findings, statistics.pixels)

    return results.Report(
        verdict=FAIL if errors else UNPROVEN if doubted else PASS,
        frames=statistics.frames,
        pixels=statistics.pixels,
        findings=findings,
        timing=timing,
        forwarding=forwarding,
        diagnoses=diagnoses,
        advice=advice,
        compatible=[chip.id for chip in compatible.fully],
        compatible_except_lows=[chip.id for chip in compatible.except_lows],
        frame_rate_hz=statistics.frame_rate_hz(),
        current=statistics.current(),
        ignored=list(ignored),
        capture=_source(measured),
        outlook=_outlook(explanation.outlook),
        unexplained=explanation.doubt,
        leds=statistics.leds(),
        levels=_levels(measured),
        comparison=measured.comparison,
        _exhibits=measured.exhibits,
        _readings=measured.readings,
        _longest_frame=statistics.longest,
    )


def _diagnosis(found: Diagnosis) -> results.Diagnosis:
    parts = found.evidence, found.effect, found.remedy
    return results.Diagnosis(found.cause, found.message, *parts, list(found.explains))


def _finding(group: Group, measured: Measurements) -> results.Finding:
    """A warning about a mean was raised early, and now gets the whole capture's figures."""
    rule, restated = group.fault.rule, None
    if rule in WIDTH_RULES and group.fault.severity == WARNING:
        restated = judge_mean(measured.judge, rule, measured.statistics.frames)
    finding = group.result(measured.plan.clock, restated)
    assumed = measured.volts is not None and (rule, finding.channel) in measured.volts.assumed
    return dataclasses.replace(finding, assumed=assumed)


def _with_left_out(
    findings: list[results.Finding], left_out: Sequence[str], measured: Measurements
) -> list[results.Finding]:
    """The note is about the first of those channels, so it stands beside one about DIN's gaps."""
    more = len(left_out) - _MOST_NAMED
    names = ", ".join(left_out[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
    message = f"unchecked: left out {names}; --all checks every lane, and --dout adds a probe"
    start = results.Place(0, 0, 0, measured.plan.clock.time_ns(0))
    remedy = RULES["unchecked"].remedy
    note = results.Finding(
        "unchecked", NOTE, left_out[0], len(left_out), message, start, None, None, [], remedy
    )
    return [*findings, note]


def _timing(judge: Judge) -> dict[str, results.Timing]:
    tick_ns = judge.clock.tick_ns
    return {
        rule: results.Timing(
            round(tally.shortest * tick_ns),
            round(tally.mean * tick_ns),
            round(tally.longest * tick_ns),
            tally.count,
            tally.verdict,
            tally.verdicts[UNPROVEN],
            tally.verdicts[FAIL],
            judge.limits[rule].least_ns,
            judge.limits[rule].most_ns,
        )
        for rule, tally in judge.tallies().items()
        if tally.count and rule in judge.limits
    }


def _forwarding(measured: Measurements) -> list[results.Forwarding]:
    failing = {
        group.worst.channel
        for group in measured.findings
        if group.fault.rule == "forwarding" and group.is_error
    }
    probes = zip(measured.plan.probes, measured.probes, measured.evidence.fingerprints, strict=True)
    return [
        record.result(line.label, line.hops, line.label in failing, fingerprint)
        for line, record, fingerprint in probes
    ]


def _levels(measured: Measurements) -> list[results.Levels]:
    if measured.readings is None or measured.volts is None:
        return []
    return [
        results.Levels(
            line.channel,
            # Adding 0 drops the sign of a zero.
            round(line.high_v, 2) + 0,
            round(line.low_v, 2) + 0,
            round(line.peak_v, 2) + 0,
            round(line.trough_v, 2) + 0,
            None if line.rise_ns is None else round(line.rise_ns),
            None if line.fall_ns is None else round(line.fall_ns),
            measured.volts.notes.get(line.channel),
        )
        for line in measured.readings.lines
    ]


def _outlook(outlook: Outlook) -> results.Outlook:
    parts = [results.PartOutlook(each.part, each.verdict, each.reason) for each in outlook.parts]
    return results.Outlook(
        outlook.verdict, outlook.message, outlook.headline, outlook.basis, outlook.margin_ns, parts
    )


def _source(measured: Measurements) -> results.Source:
    plan = measured.plan
    return results.Source(
        plan.origin.name,
        plan.origin.format,
        plan.din.label,
        plan.settings.chip.id,
        plan.settings.format.order,
        plan.settings.reshaped,
        round(measured.end * plan.clock.tick_ns),
        round(plan.clock.resolution_ns, 6),
        plan.origin.basis,
        plan.settings.format.depth,
        plan.clock.tick_ns,
    )
