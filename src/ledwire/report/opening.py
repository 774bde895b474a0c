"""The lines that every report opens with: the result, the datasheet, and real LEDs.

The first line is the one answer. The two below it give the grounds, and may differ from each
other: a signal can break the datasheet and still work, or be legal and still fail.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ledwire.report import phrases
from ledwire.report.model import CheckedFile, ReportOptions
from ledwire.results import Finding, Report, is_breach, is_long_reset, leaves_unproven
from sk6812.chips import find_chip
from sk6812.protocol.events import ERROR, FAIL, PASS, PLACES, UNPROVEN, WARNING
from sk6812.protocol.widths import WIDTH_RULES
from sk6812.result import RESULT_AT_RISK, RESULT_FAIL, RESULT_UNPROVEN
from sk6812.wording import listed, plural

# These rules compare the signal with what the user expects, or are about the capture itself.
_NOT_IN_THE_DATASHEET = ("mismatch", "frame-length", "undersampled", "no-reset", "partial-loop")
# A pause in a frame and a short reset look alike. Only the cause can say which it was.
_LONG_LOW_RULES = ("gap", "reset")
# With these causes, the pulses break the rule of the bit that they were not meant to be.
_READ_AS_THE_OTHER_BIT = (("t1h", "long-zero"), ("t0h", "short-one"))
_VIOLATIONS = {
    "partial-pixel": "the bits of {frames} do not add up to whole pixels",
    "header": "the header is wrong in {frames}",
    "unknown-level": "the line is sometimes neither high nor low",
    "vih": "the high level is too low",
    "vil": "the low level is too high",
    "input-range": "the voltage goes beyond the range of the LED's input",
    "slow-edge": "the edges are too slow",
    "supply": "the supply voltage is out of range",
}
_SUBJECTS = {
    "period": "the bit period",
    "reset": "the reset",
    "gap": "a pause",
    "delay": "an LED's delay",
    "overdrive": "the brightness",
    "vih": "the high level",
    "vil": "the low level",
    "input-range": "the voltage range",
    "slow-edge": "the edges",
    "supply": "the supply",
}
_UNPROVEN_WARNINGS = {
    "undersampled": "some bits could be either a 0 or a 1",
    "no-reset": "the capture shows no reset at the end",
    "partial-loop": "the expected capture is too short to compare every frame",
}


class Answer(NamedTuple):
    """A labelled line under the headline. `verdict` chooses its colour."""

    label: str
    verdict: str
    text: str
    # Follows the label in brackets.
    subject: str = ""


def result_word(result: str) -> str:
    """Return `PASS`, `AT RISK` and so on."""
    return result.upper().replace("-", " ")


def headline(report: Report, options: ReportOptions) -> str:
    """Return the clause after the result word, which says what is wrong, if anything."""
    if report.result == RESULT_FAIL:
        return _problem(report)
    if not report.ok(strict=options.strict):
        warnings = [each for each in report.findings if is_breach(each, strict=True)]
        reason = warnings[0].summary if warnings else why_unproven(report)
        return f"--strict is not met: {reason}"
    if not report.ok(safe=options.safe):
        known = report.result == RESULT_AT_RISK
        reason = _problem(report) if known else "it is not known whether real LEDs will work"
        return f"--safe is not met: {reason}"
    if report.result == RESULT_AT_RISK:
        return _problem(report)
    if report.result == RESULT_UNPROVEN:
        return f"no errors found, but {why_unproven(report)}"
    if report.diagnoses:
        return f"no errors found, but {report.diagnoses[0].summary}"
    if shown := phrases.important_findings(report):
        severity = shown[0].severity
        noun = (
            severity if [each.severity for each in shown].count(severity) == 1 else f"{severity}s"
        )
        return f"no errors found in {phrases.traffic(report)}, but see the {noun} below"
    return f"no problems found in {phrases.traffic(report)}"


def lanes_headline(reports: Sequence[Report], options: ReportOptions) -> str:
    """Return the headline for a capture with any number of lanes."""
    if len(reports) == 1:
        return headline(reports[0], options)
    results = [options.result(report) for report in reports]
    if options.worst_result(reports) == RESULT_UNPROVEN:
        reason = why_unproven(reports[results.index(RESULT_UNPROVEN)])
        return f"no errors found in {len(reports)} lanes, but {reason}"
    return _counted_results(results, "lane")


def files_headline(files: Sequence[CheckedFile], options: ReportOptions) -> str:
    results = [options.worst_result(file.reports) if file.reports else None for file in files]
    return _counted_results(results, "capture")


def _counted_results(results: Sequence[str | None], noun: str) -> str:
    """Return `1 of 5 lanes fails, 2 are at risk`. None stands for a refusal."""
    verbs = {
        RESULT_FAIL: ("fails", "fail"),
        None: ("could not be checked", "could not be checked"),
        RESULT_AT_RISK: ("is at risk", "are at risk"),
        RESULT_UNPROVEN: ("is unproven", "are unproven"),
    }
    total = plural(len(results), noun)
    clauses: list[str] = []
    for result, (one, many) in verbs.items():
        if count := results.count(result):
            subject = str(count) if clauses else f"{count} of {total}"
            clauses.append(f"{subject} {one if count == 1 else many}")
    return listed(clauses) or f"no errors found in {total}"


def _problem(report: Report) -> str:
    """Return the main cause, unless it leaves every error unexplained.

    Without a cause, return the first error, or else the reason that the outlook gives.
    """
    errors = [each for each in report.findings if each.severity == ERROR]
    for diagnosis in report.diagnoses:
        if not errors or any(each.rule in diagnosis.explains for each in errors):
            return diagnosis.summary
    if errors:
        return errors[0].summary
    reason = report.outlook.summary.partition("; ")[2]
    is_ignored = report.outlook.verdict == "fails" and report.result == RESULT_AT_RISK
    return f"{reason}, but you chose to ignore that" if is_ignored else reason


def why_unproven(report: Report) -> str:
    """Return a clause that says what keeps a lane without errors from being proven."""
    for finding in filter(leaves_unproven, report.findings):
        return _UNPROVEN_WARNINGS.get(finding.rule, "the sample rate is too low to confirm a fault")
    if not report.pixels:
        return "the capture is too short to show a whole pixel"
    probes = [each.channel for each in report.forwarding if each.verdict == UNPROVEN]
    if probes and "forwarding" not in report.ignored:
        return f"the data on {listed(probes)} could not be verified"
    rules = [
        _subject(rule)
        for rule, row in report.timing.items()
        if row.verdict == UNPROVEN and rule not in report.ignored
    ]
    if rules and report.result == RESULT_UNPROVEN:
        return f"the sample rate is too low to prove {listed(rules)}"
    if rules:
        return f"{listed(rules)} {'is' if len(rules) == 1 else 'are'} within one sample of a limit"
    if _lacks_limits(report):
        return f"no datasheet gives the high times of the {report.capture.chip.upper()}"
    return "some bits could be either a 0 or a 1"


def _lacks_limits(report: Report) -> bool:
    chip, own_limits = find_chip(report.capture.chip), report.capture.limits
    return not all(chip.is_firm(rule) or rule in own_limits for rule in ("t0h", "t1h"))


def answers(report: Report) -> list[Answer]:
    """Return the lines for the datasheet, for real LEDs and, with `--expect`, for the colours."""
    lines = [_datasheet(report), _real_leds(report)]
    if report.comparison:
        verdict = FAIL if report.comparison.differing_frames else PASS
        lines.append(Answer("Expected colours", verdict, phrases.comparison(report.comparison)))
    return lines


def _real_leds(report: Report) -> Answer:
    text = report.outlook.summary
    broken = {each.rule for each in report.findings if each.severity == ERROR}
    # Without these, "should work" would seem to contradict the FAIL above it.
    if report.outlook.verdict == "works" and broken & {*WIDTH_RULES, *_LONG_LOW_RULES}:
        text = text.replace("should work", "should work despite this", 1)
        text += ". Other batches may be stricter"
    elif report.outlook.verdict == "works" and broken:
        text = "should work, as far as the timing goes"
    return Answer("Real LEDs", report.outlook.verdict, text)


def _datasheet(report: Report) -> Answer:
    findings = [each for each in report.findings if each.rule not in _NOT_IN_THE_DATASHEET]
    errors = [each for each in findings if each.severity == ERROR]
    warned = [_subject(each.rule) for each in findings if each.severity == WARNING]
    if errors:
        return Answer("Datasheet", FAIL, "; ".join(_violations(report, errors)), _limits(report))
    if warned:
        verdict, text = (
            WARNING,
            f"no errors, only warnings about {listed([*dict.fromkeys(warned)])}",
        )
    elif any(each.rule == "no-reset" for each in report.findings):
        verdict, text = UNPROVEN, "no violations within the frame, but no reset is seen"
    elif _lacks_limits(report):
        verdict, text = UNPROVEN, "no violations, but it has no limits for the high times"
    elif report.result == RESULT_UNPROVEN:
        verdict, text = UNPROVEN, "no violations seen, but none ruled out"
    elif beyond := _means_beyond_limits(report):
        verdict, text = UNPROVEN, f"{listed(beyond)} may be out of limits, by less than one sample"
    elif report.diagnoses:
        verdict, text = PASS, "no violations: each bit by itself is within the limits"
    else:
        verdict, text = PASS, "no violations"
    if report.capture.reshaped:
        text += "; pulse widths are not judged with --reshaped"
    times = phrases.mean_times(report).items()
    measured = ", ".join(f"{phrases.rule_name(rule)} {time}" for rule, time in times)
    return Answer("Datasheet", verdict, ". ".join(filter(None, (text, measured))), _limits(report))


def _means_beyond_limits(report: Report) -> list[str]:
    """Return the times whose mean is shown outside their limits, although no pulse proves that."""
    rows = {rule: report.timing[rule] for rule in phrases.mean_times(report)}
    return [
        _subject(rule)
        for rule, row in rows.items()
        if row.verdict == UNPROVEN
        and rule not in report.ignored
        and not (row.limit_min_ns or 0) <= row.mean_ns <= (row.limit_max_ns or row.mean_ns)
    ]


def _limits(report: Report) -> str:
    """Return whose limits were applied: the chip's, with whatever the user changed."""
    source = report.capture
    parts = [source.chip.upper()]
    if source.chip_guess:
        parts.append("a guess")
    if source.limits:
        parts.append(f"with your limits for {listed([*map(phrases.rule_name, source.limits)])}")
    if report.ignored:
        parts.append(f"ignoring {listed(report.ignored)}")
    return ", ".join(parts)


def _violations(report: Report, errors: Sequence[Finding]) -> list[str]:
    widths = [each for each in errors if each.rule in WIDTH_RULES]
    clauses = []
    for error in errors:
        if error.rule in WIDTH_RULES:
            clauses.append(_width_violations(report, widths))
        elif error.rule in _LONG_LOW_RULES:
            clauses.append(_long_low_violations(report, errors))
        elif error.rule == "forwarding":
            clauses.append(
                f"the data at the probe {error.channel} is not what should come out there"
            )
        else:
            text = _VIOLATIONS.get(error.rule, f"the rule {error.rule} is violated")
            clauses.append(text.format(frames=plural(error.count, "frame")))
    return list(dict.fromkeys(clauses))


def _long_low_violations(report: Report, errors: Sequence[Finding]) -> str:
    lows = [each for each in errors if each.rule in _LONG_LOW_RULES]
    count = sum(each.count for each in lows)
    verb = "is" if count == 1 else "are"
    if all(map(is_long_reset, lows)):
        return f"{plural(count, 'reset')} {verb} too long"
    if all(phrases.cause_of(report, each) == "short-reset" for each in lows):
        return f"{plural(count, 'reset')} {verb} too short"
    pauses = plural(count, "pause")
    return f"{pauses} {verb} too long to be part of a bit, but too short to be a reset"


def _width_violations(report: Report, errors: Sequence[Finding]) -> str:
    """Return `192 pulses in 3 of 5 frames violate T0H`, or one such clause for several rules."""
    names = listed([_subject(each.rule) for each in errors])
    if any(
        (each.rule, phrases.cause_of(report, each)) in _READ_AS_THE_OTHER_BIT for each in errors
    ):
        names = "the timing limits"
    # A finding that many pulses prove only together is counted once. The timing has the pulses.
    failed = sum(report.timing[each.rule].failed for each in errors if each.rule in report.timing)
    counted = sum(each.count for each in errors)
    count = max(counted, failed)
    # A finding keeps the places of only so many frames.
    frames = len({place.frame for each in errors for place in each.places})
    is_known = count == counted and frames < PLACES and report.frames > 1
    in_frames = f" in {frames} of {report.frames} frames" if is_known else ""
    if len(errors) > 1:
        # One bad pulse often breaks several rules, so a total would not match the cause's count.
        return f"{names} are violated{in_frames}"
    return f"{plural(count, 'pulse')}{in_frames} {'violates' if count == 1 else 'violate'} {names}"


def _subject(rule: str) -> str:
    """Return what a rule is about, for use within a sentence."""
    return _SUBJECTS.get(rule, phrases.rule_name(rule))
