"""A lane's findings, as the whole capture shows them."""

import dataclasses
from collections.abc import Sequence

from ledwire import results
from ledwire.lane.findings import FindingGroup
from ledwire.lane.record import Measurements
from ledwire.survey.channels import short_list
from ledwire.survey.lanes import HOW_TO_INCLUDE
from sk6812.causes.evidence import IF_IN_MID_STRIP
from sk6812.protocol.allowance import judge_allowed
from sk6812.protocol.events import ERROR, NOTE, WARNING
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import WIDTH_RULES
from sk6812.rules import RULES

_OF_MANY = (judge_allowed, judge_mean)


def findings_of(
    measured: Measurements, left_out: Sequence[str], has_a_cause: bool
) -> list[results.Finding]:
    findings = [_finding(group, measured, has_a_cause) for group in measured.findings]
    findings.sort(key=lambda finding: finding.severity != ERROR)
    if left_out and "unchecked" not in measured.ignored:
        findings.append(_left_out_note(left_out, measured))
    return findings


def _finding(group: FindingGroup, measured: Measurements, has_a_cause: bool) -> results.Finding:
    rule, restated = group.fault.rule, None
    if rule in WIDTH_RULES:
        # What many pulses show together was raised early, on a part of them.
        judged = (each(measured.timing, rule, measured.statistics.frames) for each in _OF_MANY)
        restated = next((f for f in judged if f and f.severity == group.fault.severity), None)
    finding = group.result(measured.plan.clock, restated)
    if rule == "t1h" and measured.evidence.may_be_an_leds_output():
        own_ns = measured.timing.chip.output_ns[1]
        hint = f"; an LED itself sends ones of about {own_ns} ns, so {IF_IN_MID_STRIP}"
        finding = dataclasses.replace(finding, message=finding.message + hint)
    if group.only_cut_highs and _fails_at_a_probe(measured):
        # A line that rests high upsets its probes too, and one fault is not two errors.
        return dataclasses.replace(finding, severity=WARNING)
    if rule == "no-reset":
        assumed = not has_a_cause and measured.evidence.may_be_one_frame()
    else:
        assumed = measured.volts is not None and (rule, finding.channel) in measured.volts.assumed
    return dataclasses.replace(finding, assumed=assumed)


def _fails_at_a_probe(measured: Measurements) -> bool:
    return any(group.is_error and group.fault.rule == "forwarding" for group in measured.findings)


def _left_out_note(left_out: Sequence[str], measured: Measurements) -> results.Finding:
    """It is on the first of those channels, so that it stands beside a note of DIN's gaps."""
    return results.Finding(
        rule="unchecked",
        severity=NOTE,
        channel=left_out[0],
        count=len(left_out),
        message=f"unchecked: left out {short_list(left_out)}; {HOW_TO_INCLUDE}",
        first=results.Place(0, 0, 0, measured.plan.clock.time_ns(0)),
        worst_ns=None,
        limit_ns=None,
        places=[],
        remedy=RULES["unchecked"].remedy,
    )
