"""Builds a lane's report, as a pure function of its measurements."""

import dataclasses
from collections.abc import Sequence

from ledwire import results
from ledwire.assess.advice import settling_advice, time_base_advice, unproven_reasons
from ledwire.identify.fits import find_compatible
from ledwire.lane.findings import FindingGroup
from ledwire.lane.record import Measurements
from ledwire.survey.channels import short_list
from ledwire.survey.lanes import HOW_TO_INCLUDE
from sk6812.causes.evidence import IF_IN_MID_STRIP, ProbeSummary
from sk6812.causes.explain import Diagnosis, explain, may_be_one_frame, reworded_by
from sk6812.causes.health import may_be_an_leds_output
from sk6812.outlook.fingerprint import Fingerprint
from sk6812.outlook.predict import Outlook
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import ERROR, FAIL, NOTE, PASS, UNPROVEN, WARNING
from sk6812.protocol.width_statistics import (
    judge_lows_in_question,
    judge_mean,
    judge_tolerance,
    lows_in_question_under,
)
from sk6812.protocol.widths import WIDTH_RULES
from sk6812.result import result_of
from sk6812.rules import RULES

_CHIP_IS_A_GUESS = (
    "These limits are those of a guessed chip. Check again with your LEDs' own --chip before you "
    "change the driver."
)


def assess(measured: Measurements, left_out: Sequence[str]) -> results.Report:
    """Return the report. `left_out` names the channels that might have been lanes or probes."""
    statistics = measured.statistics
    explanation = explain(measured.evidence, measured.causes)
    causes = [each.cause for each in explanation.diagnoses]
    findings = _findings(measured, left_out, explanation.diagnoses)
    probes = zip(measured.evidence.probes, measured.evidence.fingerprints, strict=True)
    forwarding = [_forwarding(probe, fingerprint, measured) for probe, fingerprint in probes]
    unproven = unproven_reasons(measured, findings, forwarding)
    fails = any(finding.severity == ERROR for finding in findings)

    advice, other_chip = [], None
    if fails:
        # Only a failing capture needs this module, and imports are most of a short run.
        from ledwire.identify.other_chips import other_chips

        other_chip = other_chips(measured, causes, explanation.outlook.verdict)
        advice = [other_chip] if other_chip and not causes else []
        if "bit-rate" in causes:
            advice += time_base_advice(measured.plan.origin)
        breaks_a_limit = any(
            each.severity == ERROR and each.rule in WIDTH_RULES for each in findings
        )
        if breaks_a_limit and measured.plan.guess and not other_chip:
            advice.append(_CHIP_IS_A_GUESS)
    elif any(unproven):
        advice = settling_advice(measured, unproven, findings)
    compatible = find_compatible(
        measured.timing, measured.evidence.pulses, measured.lows_after, statistics.frames
    )
    return results.Report(
        result=result_of(
            fails, explanation.outlook, unproven.matter(measured), measured.evidence.ignored
        ),
        verdict=FAIL if fails else UNPROVEN if any(unproven) else PASS,
        frames=statistics.frames,
        pixels=statistics.pixels,
        findings=findings,
        timing=_timing(measured),
        forwarding=forwarding,
        diagnoses=[
            _diagnosis(each, None if at else other_chip, measured.plan.clock)
            for at, each in enumerate(explanation.diagnoses)
        ],
        advice=advice,
        compatible=[chip.id for chip in compatible.fully],
        compatible_except_lows=[chip.id for chip in compatible.except_lows],
        frame_rate_hz=statistics.frame_rate_hz(),
        current=statistics.current(),
        ignored=list(measured.ignored),
        capture=_source(measured),
        outlook=_outlook(explanation.outlook),
        unexplained=explanation.unexplained,
        leds=statistics.leds(),
        levels=_levels(measured),
        header=statistics.first_fields.get("header", ()),
        trailer=statistics.first_fields.get("trailer", ()),
        comparison=measured.comparison,
        _only_assumed=unproven.are_only_assumed(),
        _most_pixels=statistics.most_pixels,
        _leds_range=statistics.leds_range(),
    )


def _findings(
    measured: Measurements, left_out: Sequence[str], diagnoses: Sequence[Diagnosis]
) -> list[results.Finding]:
    findings = [_finding(group, measured, diagnoses) for group in measured.findings]
    findings.sort(key=lambda finding: finding.severity != ERROR)
    if left_out and "unchecked" not in measured.ignored:
        findings.append(_left_out_note(left_out, measured))
    return findings


def _finding(
    group: FindingGroup, measured: Measurements, diagnoses: Sequence[Diagnosis]
) -> results.Finding:
    """Return a finding, corrected by what only the whole capture shows."""
    rule, restated = group.fault.rule, None
    if rule in WIDTH_RULES:
        # A finding about many pulses together was raised early, with the figures of the first few.
        frames = measured.statistics.frames
        timing = measured.timing
        faults = (
            judge_tolerance(timing, rule, frames),
            judge_lows_in_question(timing, rule),
            judge_mean(timing, rule, frames),
        )
        restated = next((f for f in faults if f and f.severity == group.fault.severity), None)
    is_on_din = group.worst.channel == measured.plan.din.label
    reworded = reworded_by(diagnoses, restated or group.fault) if is_on_din else None
    finding = group.result(measured.plan.clock, reworded or restated)
    # The rule's general advice may point away from the cause.
    remedy = next((each.remedy for each in diagnoses if rule in each.explains), finding.remedy)
    if results.is_long_reset(finding):
        remedy = "Send the frames more often, or raise the maximum in --limit."
    finding = dataclasses.replace(finding, remedy=remedy)
    if rule == "t1h" and may_be_an_leds_output(measured.evidence):
        own_ns = measured.timing.chip.output_ns[1]
        hint = f"; an LED's own output has 1 bits of about {own_ns} ns, so {IF_IN_MID_STRIP}"
        finding = dataclasses.replace(finding, message=finding.message + hint)
    if group.only_cut_highs and _probes_with_an_error(measured):
        # A line that rests high fails at its probes too. Only warn, so that it has one error.
        return dataclasses.replace(finding, severity=WARNING)
    if rule == "no-reset":
        assumed = not diagnoses and may_be_one_frame(measured.evidence)
    else:
        assumed = measured.volts is not None and (rule, finding.channel) in measured.volts.assumed
    return dataclasses.replace(finding, assumed=assumed)


def _left_out_note(left_out: Sequence[str], measured: Measurements) -> results.Finding:
    """Return the note on unchecked channels.

    It is given the first of those channels, because DIN may have its own note under this rule.
    """
    summary = f"left out {short_list(left_out)}; {HOW_TO_INCLUDE}"
    return results.Finding(
        rule="unchecked",
        severity=NOTE,
        channel=left_out[0],
        count=len(left_out),
        message=f"unchecked: {summary}",
        first=results.Place(0, 0, 0, measured.plan.clock.time_ns(0)),
        worst_ns=None,
        limit_ns=None,
        places=[],
        remedy=RULES["unchecked"].remedy,
        summary=summary,
    )


def _diagnosis(found: Diagnosis, more_remedy: str | None, clock: Clock) -> results.Diagnosis:
    evidence, remedy = _joined(found.evidence, found.count), _joined(found.remedy, more_remedy)
    return results.Diagnosis(
        cause=found.cause,
        message=_joined(evidence, found.effect, remedy),
        evidence=evidence,
        effect=found.effect,
        remedy=remedy,
        explains=list(found.explains),
        explains_warnings=list(found.explains_warnings),
        summary=found.summary,
        start_ns=clock.time_ns(found.span[0]),
        end_ns=clock.time_ns(found.span[1]),
    )


def _joined(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))


def _timing(measured: Measurements) -> dict[str, results.TimingSummary]:
    timing, tick_ns = measured.timing, measured.plan.clock.tick_ns
    frames = measured.statistics.frames
    # Widths that are each within the crystal tolerance can together prove an error.
    proven = {
        rule: timing.within_tolerance(rule).count
        for rule in WIDTH_RULES
        if judge_tolerance(timing, rule, frames)
    }
    for rule in WIDTH_RULES:
        if judge_lows_in_question(timing, rule) and (lows := lows_in_question_under(timing, rule)):
            proven[rule] = proven.get(rule, 0) + lows.count
    return {
        rule: results.TimingSummary(
            round(histogram.shortest * tick_ns),
            round(histogram.mean * tick_ns),
            round(histogram.longest * tick_ns),
            histogram.count,
            FAIL if rule in proven else histogram.verdict,
            max(histogram.verdicts[UNPROVEN] - proven.get(rule, 0), 0),
            histogram.verdicts[FAIL] + proven.get(rule, 0),
            timing.limits[rule].least_ns,
            timing.limits[rule].most_ns,
        )
        for rule, histogram in measured.histograms.items()
        if histogram.count
    }


def _forwarding(
    probe: ProbeSummary, fingerprint: Fingerprint, measured: Measurements
) -> results.Forwarding:
    verdicts, delay_ns = probe.verdicts, probe.mean_delay_ns()
    if verdicts[FAIL] or probe.down in _probes_with_an_error(measured):
        verdict = FAIL
    else:
        verdict = PASS if verdicts[PASS] and not verdicts[UNPROVEN] else UNPROVEN
    return results.Forwarding(
        channel=probe.down,
        hops=probe.first + probe.leds,
        removed_bits=probe.removed_bits(),
        delay_ns=None if delay_ns is None else round(delay_ns),
        verdict=verdict,
        frames=verdicts[PASS] + verdicts[UNPROVEN] + verdicts[FAIL],
        failed_frames=verdicts[FAIL],
        resembles=list(fingerprint.resembles),
        fingerprint=fingerprint.text,
    )


def _probes_with_an_error(measured: Measurements) -> set[str]:
    return {
        group.worst.channel
        for group in measured.findings
        if group.fault.rule == "forwarding" and group.is_error
    }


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
        outlook.verdict,
        outlook.message,
        outlook.headline,
        outlook.basis,
        outlook.margin_ns,
        parts,
        outlook.summary,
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
        plan.guess.why if plan.guess else None,
        plan.clock.tick_ns,
        limits=tuple(plan.settings.chip.user_limits),
    )
