"""A lane's report, as a pure function of its measurements."""

from collections.abc import Sequence

from ledwire import results
from ledwire.assess.advice import settling_advice
from ledwire.assess.doubts import doubts_of
from ledwire.assess.findings import findings_of
from ledwire.identify.fits import find_compatible
from ledwire.lane.record import Measurements
from sk6812.causes.explain import Diagnosis, explain
from sk6812.outlook.predict import Outlook
from sk6812.protocol.allowance import judge_allowed
from sk6812.protocol.events import ERROR, FAIL, PASS, UNPROVEN
from sk6812.protocol.timing import WIDTH_RULES


def assess(measured: Measurements, left_out: Sequence[str]) -> results.Report:
    """`left_out` names the channels that might have been lanes or probes."""
    statistics = measured.statistics
    explanation = explain(measured.evidence)
    causes = [each.cause for each in explanation.diagnoses]
    findings = findings_of(measured, left_out, bool(causes))
    forwarding = _forwarding(measured)
    doubts = doubts_of(measured, findings, forwarding)
    fails = any(finding.severity == ERROR for finding in findings)

    advice, other_chip = [], None
    if fails:
        from ledwire.identify.other_chips import other_chips

        other_chip = other_chips(measured, causes, explanation.outlook.verdict)
        advice = [other_chip] if other_chip and not causes else []
        if measured.plan.origin.piped and "bit-rate" in causes:
            advice.append("If a sample on the pipe has two bytes, give --unitsize 2.")
    elif any(doubts):
        advice = settling_advice(measured, doubts, findings)
    compatible = find_compatible(
        measured.timing, measured.evidence.pulses, measured.lows_after, statistics.frames
    )
    return results.Report(
        verdict=FAIL if fails else UNPROVEN if any(doubts) else PASS,
        frames=statistics.frames,
        pixels=statistics.pixels,
        findings=findings,
        timing=_timing(measured),
        forwarding=forwarding,
        diagnoses=[
            _diagnosis(each, None if at else other_chip)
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
        unexplained=explanation.doubt,
        leds=statistics.leds(),
        levels=_levels(measured),
        header=statistics.first_fields.get("header", ()),
        trailer=statistics.first_fields.get("trailer", ()),
        comparison=measured.comparison,
        _only_assumed=doubts.are_only_assumed(),
        _most_pixels=statistics.most_pixels,
    )


def _diagnosis(found: Diagnosis, more_remedy: str | None) -> results.Diagnosis:
    message, remedy = (
        " ".join(filter(None, (t, more_remedy))) for t in (found.message, found.remedy)
    )
    return results.Diagnosis(
        found.cause, message, found.evidence, found.effect, remedy, list(found.explains)
    )


def _timing(measured: Measurements) -> dict[str, results.TimingSummary]:
    timing, tick_ns = measured.timing, measured.plan.clock.tick_ns
    frames = measured.statistics.frames
    proven = {
        rule: timing.allowed(rule).count
        for rule in WIDTH_RULES
        if judge_allowed(timing, rule, frames)
    }
    return {
        rule: results.TimingSummary(
            round(tally.shortest * tick_ns),
            round(tally.mean * tick_ns),
            round(tally.longest * tick_ns),
            tally.count,
            FAIL if rule in proven else tally.verdict,
            tally.verdicts[UNPROVEN] - proven.get(rule, 0),
            tally.verdicts[FAIL] + proven.get(rule, 0),
            timing.limits[rule].least_ns,
            timing.limits[rule].most_ns,
        )
        for rule, tally in measured.histograms.items()
        if tally.count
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
        plan.guess.why if plan.guess else None,
        plan.clock.tick_ns,
    )
