"""The sentences that the text, JUnit and HTML reports share."""

from collections import Counter
from collections.abc import Sequence

from ledwire.results import (
    Field,
    Finding,
    Forwarding,
    Levels,
    Report,
    TimingSummary,
    leaves_unproven,
)
from sk6812.protocol.clock import format_hz, format_ns
from sk6812.protocol.events import ERROR, FAIL, PASS, PLACES, UNPROVEN, WARNING, listed, plural

# At 12 MHz or more, a width that is unproven lies within a fifth of a short high of its limit.
_FINE_NS = 90
_MOST_CHIPS = 3
_RESOLUTION = {
    "option": "at {rate} (from --samplerate)",
    "stated": "at {rate} (as the file states)",
    "grid": "good to {step} (the grid that its times lie on)",
    "timescale": "exact to {step} (a simulator's timescale)",
}
# Rounded times and slow edges make the resolution coarser than a sample, and so it is no rate.
_WIDENED = {
    "option": "good to {step} (--samplerate, and the doubt in its edges)",
    "stated": "good to {step} (the rate that it states, and the doubt in its edges)",
}


def verdict(report: Report, strict: bool = False, safe: bool = False) -> tuple[str, str]:
    """The word that a report opens with, and what it means. It is `fail` if the check fails."""
    if report.verdict != FAIL and not report.ok(strict):
        return FAIL, f"{headline(report)}, which --strict does not allow"
    if report.verdict != FAIL and not report.ok(safe=safe):
        return FAIL, f"{headline(report)}, but --safe asks for an outlook of works"
    return ("no error" if _only_near_limits(report) else report.verdict), headline(report)


def headline(report: Report) -> str:
    """What the verdict means."""
    counts = Counter(finding.severity for finding in report.findings)
    warnings = f", {plural(counts[WARNING], 'warning')}" if counts[WARNING] else ""
    if report.verdict == FAIL:
        return plural(counts[ERROR], "error") + warnings
    if report.verdict == PASS:
        excepted = warnings or report.ignored or report.capture.reshaped
        return f"no error found{warnings}" if excepted else "within the datasheet"
    if _only_near_limits(report):
        return f"{listed(_unproven_rules(report))} too near a limit to prove{warnings}"
    return f"no error found, but not all could be proven{warnings}"


def _unproven_rules(report: Report) -> list[str]:
    rows = report.timing.items()
    return [rule for rule, row in rows if row.verdict == UNPROVEN and rule not in report.ignored]


def _only_near_limits(report: Report) -> bool:
    """Whether all that is unproven is widths near a limit, as in most healthy captures."""
    return (
        report.verdict == UNPROVEN
        and bool(_unproven_rules(report) and report.pixels)
        and report.capture.resolution_ns <= _FINE_NS
        and not any(map(leaves_unproven, report.findings))
        and all(probe.verdict != UNPROVEN for probe in report.forwarding)
    )


def lanes_verdict(reports: Sequence[Report], strict: bool, safe: bool) -> tuple[str, str]:
    """As `verdict`, for all lanes together."""
    words = [verdict(report, strict, safe)[0] for report in reports]
    word = min(words, key=(FAIL, UNPROVEN, "no error", PASS).index)
    lanes = plural(len(reports), "lane")
    if word == FAIL:
        return (
            word,
            f"{words.count(FAIL)} of {lanes} {'fails' if words.count(FAIL) == 1 else 'fail'}",
        )
    doubt = ", but not all could be proven" if word == UNPROVEN else ""
    return word, f"no error found in {lanes}{doubt}"


def needs_a_look(report: Report, strict: bool, safe: bool) -> bool:
    """Whether one of several lanes has more to it than its row of the table says."""
    return (
        not report.ok(strict, safe)
        or report.outlook.verdict in ("marginal", "fails")
        or bool(report.diagnoses)
        or any(finding.severity == WARNING for finding in report.findings)
    )


def lane_remark(report: Report) -> str:
    """Its causes, or else its rules that have a finding; and its probes."""
    own = [each for each in report.findings if not is_about_other_lanes(report, each)]
    names = [each.cause for each in report.diagnoses] or [each.rule for each in own]
    probes = [f"{probe.channel}: {probe_verdict(report, probe)}" for probe in report.forwarding]
    guessed = [f"as {report.capture.chip}"] if report.capture.chip_guess else []
    return ", ".join([*guessed, *dict.fromkeys(names), *probes])


def is_about_other_lanes(report: Report, finding: Finding) -> bool:
    own = [report.capture.din, *(probe.channel for probe in report.forwarding)]
    return finding.rule == "unchecked" and finding.channel not in own


def how_read(report: Report) -> str:
    source = report.capture
    depth = "" if source.depth == 8 else f", {source.depth} bits each"
    return f"{source.din} as {source.chip} ({source.order}{depth}); {recording(report)}"


def recording(report: Report) -> str:
    source = report.capture
    widened = round(source._tick_ns, 6) != source.resolution_ns
    wordings = _RESOLUTION | _WIDENED if widened else _RESOLUTION
    resolution = wordings[source.resolution_from].format(
        rate=format_hz(round(1e9 / source.resolution_ns, -2)),
        step=format_ns(source.resolution_ns) if source.resolution_ns >= 1 else "under 1 ns",
    )
    ignoring = f"; ignoring {', '.join(report.ignored)}" if report.ignored else ""
    return f"{format_ns(source.duration_ns)} of {source.format} {resolution}{ignoring}"


def traffic(report: Report) -> str:
    text = f"{plural(report.frames, 'frame')}, {plural(report.pixels, 'pixel')}"
    if report.leds is not None:
        text = f"{plural(report.leds, 'LED')} a frame; {text}"
    if report.frame_rate_hz:
        digits = 0 if report.frame_rate_hz >= 100 else 1
        text += f", {report.frame_rate_hz:.{digits}f} frames a second"
    if report.current:
        peak, mean = _current(report.current.peak_ma), _current(report.current.mean_ma)
        text += f"; estimated supply current {peak} peak, {mean} mean"
    return text


def describe(finding: Finding) -> str:
    return f"{finding.severity} on {finding.channel}: {finding.message}"


def frames_of(report: Report, finding: Finding) -> str:
    """Where to look for a fault that only some frames have."""
    frames = list(dict.fromkeys(place.frame for place in finding.places))
    if len(frames) < 2 or frames == list(range(min(len(frames), report.frames))):
        return ""
    more = " and perhaps later ones" if len(frames) >= PLACES else ""
    return f"in frames {', '.join(map(str, frames))}{more}"


def comparison(report: Report) -> str:
    compared = report.comparison
    if compared is None:
        return ""
    frames = plural(compared.frames, "frame")
    if not compared.differing_frames:
        return f"No difference in the {frames} compared."
    first, last = compared.first_led, compared.last_led
    return (
        f"{compared.differing_frames} of {frames} "
        f"{'differs' if compared.differing_frames == 1 else 'differ'}, in "
        f"{plural(compared.differing_leds, 'pixel')}: "
        + (f"LED {first}." if first == last else f"from LED {first} to LED {last}.")
    )


def levels(line: Levels) -> str:
    """All about an analog line but its name."""
    if line.high_v == line.low_v:
        return f"flat at {line.high_v:g} V"
    parts = [
        f"high {line.high_v:g} V, low {line.low_v:g} V, "
        f"extremes {line.trough_v:g} to {line.peak_v:g} V"
    ]
    edges = (("rise", line.rise_ns), ("fall", line.fall_ns))
    parts.append(", ".join(f"{edge} {format_ns(ns)}" for edge, ns in edges if ns is not None))
    return "; ".join(filter(None, (*parts, line.note)))


def fields(values: Sequence[Field]) -> str:
    return ", ".join(f"{each.name} {each.text}" for each in values)


def limits(row: TimingSummary) -> str:
    least, most = row.limit_min_ns, row.limit_max_ns
    if least is None:
        return "none" if most is None else f"up to {format_ns(most)}"
    return (
        f"from {format_ns(least)}" if most is None else f"{format_ns(least)} to {format_ns(most)}"
    )


def row_verdict(row: TimingSummary) -> str:
    if row.limit_min_ns is None and row.limit_max_ns is None:
        return "not judged"
    count = row.failed or row.unproven
    return f"{row.verdict} ({count})" if count else row.verdict


def probe_verdict(report: Report, probe: Forwarding) -> str:
    slow = any((each.rule, each.channel) == ("delay", probe.channel) for each in report.findings)
    return "slow" if slow and probe.verdict == PASS else probe.verdict


def probe_summary(probe: Forwarding) -> str:
    """All about a probe but its name and verdict."""
    parts = [f"after {plural(probe.hops, 'LED')}"]
    if probe.removed_bits is not None:
        verb = "removed" if probe.removed_bits >= 0 else "added"
        parts.append(f"{plural(abs(probe.removed_bits), 'bit')} {verb}")
    if probe.delay_ns is not None:
        parts.append(f"delay {format_ns(probe.delay_ns)}")
    if probe.failed_frames:
        parts.append(f"{probe.failed_frames} of {plural(probe.frames, 'frame')} wrong")
    else:
        parts.append(f"{plural(probe.frames, 'frame')} compared")
    return ", ".join(parts)


def compatibility(report: Report) -> str:
    """A few of the other datasheets that a signal without errors fits, one of each family."""
    others = [chip for chip in report.compatible if chip != report.capture.chip]
    if report.verdict == FAIL or not others:
        return ""
    own = _family(report.capture.chip)
    families = {_family(chip): chip for chip in reversed(others)}
    named = sorted(families.values(), key=lambda chip: (_family(chip) == own, others.index(chip)))
    named = named[:_MOST_CHIPS]
    if more := len(others) - len(named):
        return f"The timing also fits {', '.join(named)} and {more} more, which the JSON lists."
    return f"The timing also fits {listed(named)}."


def _family(chip: str) -> str:
    """The maker's two letters."""
    return chip[:2]


def _current(milliamps: float) -> str:
    return f"{milliamps / 1000:.2f} A" if milliamps >= 1000 else f"{milliamps:.0f} mA"
