"""The sentences that the text, JUnit and HTML reports share."""

from collections import Counter

from ledwire.results import Finding, Forwarding, Report, Timing
from sk6812.protocol.clock import format_hz, format_ns
from sk6812.protocol.events import ERROR, FAIL, PASS, WARNING, plural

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


def headline(report: Report) -> str:
    """What the verdict means."""
    counts = Counter(finding.severity for finding in report.findings)
    warnings = f", {plural(counts[WARNING], 'warning')}" if counts[WARNING] else ""
    if report.verdict == FAIL:
        return plural(counts[ERROR], "error") + warnings
    if report.verdict == PASS:
        excepted = warnings or report.ignored or report.capture.reshaped
        return f"no error found{warnings}" if excepted else "within the datasheet"
    return f"no error found, but not all could be proven{warnings}"


def how_read(report: Report) -> str:
    source, clock = report.capture, report._exhibits.clock
    wordings = _RESOLUTION if clock.resolution_ns == clock.tick_ns else _RESOLUTION | _WIDENED
    resolution = wordings[source.resolution_from].format(
        rate=format_hz(round(1e9 / source.resolution_ns, -2)),
        step=format_ns(source.resolution_ns) if source.resolution_ns >= 1 else "under 1 ns",
    )
    ignoring = f"; ignoring {', '.join(report.ignored)}" if report.ignored else ""
    return (
        f"{source.din} as {source.chip} ({source.order}); {format_ns(source.duration_ns)} of "
        f"{source.format} {resolution}{ignoring}"
    )


def traffic(report: Report) -> str:
    text = f"{plural(report.frames, 'frame')}, {plural(report.pixels, 'pixel')}"
    if report.frame_rate_hz:
        digits = 0 if report.frame_rate_hz >= 100 else 1
        text += f", {report.frame_rate_hz:.{digits}f} frames a second"
    if report.current:
        peak, mean = _current(report.current.peak_ma), _current(report.current.mean_ma)
        text += f"; estimated supply current {peak} peak, {mean} mean"
    return text


def describe(finding: Finding) -> str:
    return f"{finding.severity} on {finding.channel}: {finding.message}"


def limits(row: Timing) -> str:
    least, most = row.limit_min_ns, row.limit_max_ns
    if least is None:
        return "none" if most is None else f"up to {format_ns(most)}"
    return (
        f"from {format_ns(least)}" if most is None else f"{format_ns(least)} to {format_ns(most)}"
    )


def row_verdict(row: Timing) -> str:
    if row.limit_min_ns is None and row.limit_max_ns is None:
        return "not judged"
    count = row.failed or row.unproven
    return f"{row.verdict} ({count})" if count else row.verdict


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
    if report.capture.reshaped:
        return "An LED's own output does not show which chips the driver fits"
    text = f"Timing fits: {', '.join(report.compatible) or 'no chip of the table in full'}"
    if report.compatible_except_lows:
        text += f"; and but for the lows, {', '.join(report.compatible_except_lows)}"
    return text


def _current(milliamps: float) -> str:
    return f"{milliamps / 1000:.2f} A" if milliamps >= 1000 else f"{milliamps:.0f} mA"
