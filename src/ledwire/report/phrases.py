"""The wording of a report's parts, which the text, Markdown, JUnit and HTML formats share."""

import os
from collections.abc import Sequence

from ledwire.results import (
    Comparison,
    Diagnosis,
    Field,
    Finding,
    Forwarding,
    Levels,
    Report,
    TimingSummary,
)
from sk6812.chips import find_chip
from sk6812.protocol.clock import format_hz, format_ns
from sk6812.protocol.events import ERROR, FAIL, NOTE, PASS, PLACES, UNPROVEN, WARNING
from sk6812.protocol.widths import LOW_RULES
from sk6812.wording import listed, plural

MAIN_TIMES = ("t0h", "t1h", "period", "reset")
_DATASHEET_NAMES = {"t0h": "T0H", "t1h": "T1H", "t0l": "T0L", "t1l": "T1L"}
_MOST_CHIPS = 3
_RESOLUTION_SOURCES = {
    "option": "from --samplerate",
    "stated": "from the file's sample rate",
    "grid": "estimated from the times in the file",
    "timescale": "the simulator's time unit",
}


def rule_name(rule: str) -> str:
    """Return the datasheet's name for a rule, if it has one."""
    return _DATASHEET_NAMES.get(rule, rule)


def shared_name(file: str) -> str:
    """Return a capture's name without its folders, which often contain the user's name."""
    name = os.path.basename(os.path.normpath(file))  # noqa: PTH119
    return "standard input" if file == "-" else name or "capture"


def traffic(report: Report) -> str:
    """Return `858 frames of 24 LEDs (573 fps)`."""
    frames = plural(report.frames, "frame")
    if report._leds_range is None:
        text = f"{frames} with {plural(report.pixels, 'pixel')}"
    else:
        fewest, most = report._leds_range
        text = f"{frames} of {f'{fewest} to ' if fewest < most else ''}{plural(most, 'LED')}"
    rate_hz = report.frame_rate_hz
    return f"{text} ({rate_hz:.{0 if rate_hz >= 100 else 1}f} fps)" if rate_hz else text


def mean_times(report: Report) -> dict[str, str]:
    """Return the mean of each of the `MAIN_TIMES` that was measured."""
    rows = report.timing
    return {rule: _rounded(rows[rule].mean_ns) for rule in MAIN_TIMES if rule in rows}


def _rounded(time_ns: float) -> str:
    """Format a time. One of over 10 µs gets three significant digits."""
    return format_ns(float(f"{time_ns:.3g}") if time_ns > 10_000 else time_ns)


def recording(report: Report) -> str:
    """Return `1.5 s at 24 MHz`, or `170 µs at 24 ns resolution` if that is not a sample rate."""
    source = report.capture
    # Rounded times and slow edges make the resolution coarser than one sample.
    is_one_sample = round(source._tick_ns, 6) == source.resolution_ns
    if is_one_sample and source.resolution_from in ("option", "stated"):
        return (
            f"{_rounded(source.duration_ns)} at {format_hz(round(1e9 / source.resolution_ns, -2))}"
        )
    step = format_ns(source.resolution_ns) if source.resolution_ns >= 1 else "under 1 ns"
    return f"{_rounded(source.duration_ns)} at {step} resolution"


def how_read(report: Report) -> str:
    """Return the channel, the pixel format and the recording."""
    source = report.capture
    depth = "" if source.depth == 8 else f" with {source.depth} bits a colour"
    return f"{source.din}, {source.order}{depth}, {recording(report)}"


def file_details(report: Report) -> str:
    source = report.capture
    return f"{source.format}, {recording(report)} ({_RESOLUTION_SOURCES[source.resolution_from]})"


def supply_current(report: Report) -> str:
    if not report.current:
        return ""
    peak, mean = _current(report.current.peak_ma), _current(report.current.mean_ma)
    return f"These colours draw about {peak} at the peak, and {mean} on average."


def _current(milliamps: float) -> str:
    return f"{milliamps / 1000:.2f} A" if milliamps >= 1000 else f"{milliamps:.0f} mA"


def cause_of(report: Report, finding: Finding) -> str | None:
    """Return the name of the first cause that explains a finding."""
    causes = (
        each.cause
        for each in report.diagnoses
        if finding.rule in each.explains + each.explains_warnings
    )
    return next(causes, None)


def important_findings(report: Report) -> list[Finding]:
    """Return the findings that the short report shows.

    It leaves out notes that call for no action, and findings that a cause explains. `undersampled`
    always stays, because it means that our own decoded colours may be wrong.
    """
    has_an_explained_error = any(each.explains for each in report.diagnoses)

    def is_minor(finding: Finding) -> bool:
        if finding.severity != NOTE:
            # Most faults also disturb the lows. Those are worth a look only after the fix.
            is_on_lows = finding.severity == WARNING and finding.rule in (*LOW_RULES, "period")
            return is_on_lows and has_an_explained_error
        if finding.rule == "truncated":
            return not finding._doubts_colours
        return finding.rule == "stall" or (
            finding.rule == "frame-length" and bool(report.diagnoses)
        )

    return [
        each
        for each in report.findings
        if (each.rule == "undersampled" or not cause_of(report, each)) and not is_minor(each)
    ]


def is_about_other_lanes(report: Report, finding: Finding) -> bool:
    """Return whether a finding is the note about channels that were left out."""
    own = [report.capture.din, *(probe.channel for probe in report.forwarding)]
    return finding.rule == "unchecked" and finding.channel not in own


def describe(finding: Finding) -> str:
    return f"{finding.severity} on {finding.channel}: {finding.message}"


def where(report: Report, diagnosis: Diagnosis) -> str:
    """Return where a cause first shows, or nothing if it has no particular place."""
    explained = [each for each in report.findings if each.rule in diagnosis.explains and each.where]
    if not explained:
        # A voltage that is only a risk is the same all along the trace.
        return (
            ""
            if report.levels
            else f"First in the frame that starts at {format_ns(diagnosis.start_ns)}."
        )
    first = min(explained, key=lambda each: (each.severity != ERROR, each.first.time_ns))
    # Leftover bits show at the frame's end, wherever they were added or lost. And a finding that
    # two causes share is at the first pulse of only one of them.
    is_shared = sum(first.rule in each.explains for each in report.diagnoses) > 1
    place = (
        f"frame {first.first.frame}" if first.rule == "partial-pixel" or is_shared else first.where
    )
    return " ".join(filter(None, (f"First in {place}.", frames_of(report, first))))


def frames_of(report: Report, finding: Finding) -> str:
    """Return a sentence that lists the frames with a finding, unless it is one or all of them."""
    frames = list(dict.fromkeys(place.frame for place in finding.places))
    if len(frames) < 2 or frames == list(range(min(len(frames), report.frames))):
        return ""
    more = ["perhaps later ones"] if len(frames) >= PLACES else []
    return f"It occurs in frames {listed([*map(str, frames), *more])}."


def comparison(compared: Comparison) -> str:
    frames = plural(compared.frames, "frame")
    if not compared.differing_frames:
        return f"no difference in {frames}"
    first, last = compared.first_led, compared.last_led
    verb = "differs" if compared.differing_frames == 1 else "differ"
    leds = f"at LED {first}" if first == last else f"between LED {first} and LED {last}"
    pixels = plural(compared.differing_leds, "pixel")
    return f"{compared.differing_frames} of {frames} {verb}, in {pixels} {leds}"


def levels(line: Levels) -> str:
    """Return the voltages and edge times of an analog line."""
    if line.high_v == line.low_v:
        return f"flat at {line.high_v:g} V"
    volts = (
        f"high {line.high_v:g} V, low {line.low_v:g} V, "
        f"extremes {line.trough_v:g} to {line.peak_v:g} V"
    )
    edges = (("rise", line.rise_ns), ("fall", line.fall_ns))
    times = ", ".join(f"{edge} {format_ns(ns)}" for edge, ns in edges if ns is not None)
    return "; ".join(filter(None, (volts, times, line.note)))


def fields(values: Sequence[Field]) -> str:
    return ", ".join(f"{each.name} {each.text}" for each in values)


def limits(row: TimingSummary) -> str:
    least, most = row.limit_min_ns, row.limit_max_ns
    if least is None:
        return "none" if most is None else f"at most {format_ns(most)}"
    if most is None:
        return f"at least {format_ns(least)}"
    return f"{format_ns(least)} to {format_ns(most)}"


def row_verdict(row: TimingSummary) -> str:
    """Return a timing's verdict, with the number of pulses that earned it."""
    if row.limit_min_ns is None and row.limit_max_ns is None:
        return "not judged"
    count = row.failed or row.unproven
    return f"{row.verdict} ({plural(count, 'pulse')})" if count else row.verdict


def probe_verdict(report: Report, probe: Forwarding) -> str:
    slow = any((each.rule, each.channel) == ("delay", probe.channel) for each in report.findings)
    return "slow" if slow and probe.verdict == PASS else probe.verdict


def probe_summary(probe: Forwarding) -> str:
    """Return whether a probe carried the right data, and what was measured on it."""
    frames = plural(probe.frames, "frame")
    if probe.failed_frames:
        text = f"wrong or missing data in {probe.failed_frames} of {frames}"
    else:
        outcomes = {PASS: "right data", UNPROVEN: "data not verified", FAIL: "wrong data"}
        text = outcomes[probe.verdict] + (f" in {frames}" if probe.frames else "")
    given = "taken to be " if probe.failed_frames else ""
    parts = [f"{given}after {plural(probe.hops, 'LED')}", text]
    if probe.removed_bits is not None:
        than = "fewer" if probe.removed_bits >= 0 else "more"
        parts.append(f"{plural(abs(probe.removed_bits), 'bit')} {than} than on DIN")
    if probe.delay_ns is not None:
        parts.append(f"delay {format_ns(probe.delay_ns)}")
    return ", ".join(parts)


def compatibility(report: Report) -> str:
    """Name a few other chips whose limits a signal without errors meets, one from each maker."""
    others = [chip for chip in report.compatible if chip != report.capture.chip]
    if report.verdict == FAIL or not others:
        return ""
    own = _maker(report.capture.chip)
    by_maker = {_maker(chip): chip for chip in reversed(others)}
    named = sorted(by_maker.values(), key=lambda chip: (_maker(chip) == own, others.index(chip)))
    named = named[:_MOST_CHIPS]
    if more := len(others) - len(named):
        return (
            f"The timing also fits {', '.join(named)} and {more} more, which the JSON report lists."
        )
    return f"The timing also fits {listed(named)}."


def _maker(chip: str) -> str:
    return find_chip(chip).family
