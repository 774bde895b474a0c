"""What would settle a verdict of unproven: a faster analyzer, or a driver with more margin."""

from collections.abc import Collection, Sequence

from ledwire.assess.doubts import Doubts
from ledwire.lane.record import Measurements
from ledwire.results import Finding, Forwarding
from sk6812.protocol.clock import BEST_RATE_HZ, OWN_OUTPUT_RATE_HZ, format_hz, format_ns
from sk6812.protocol.events import NOTE, UNPROVEN
from sk6812.protocol.timing import Timing

# What analyzers commonly offer.
_RATES_MHZ = (8, 12, 16, 24, 50, 100, 200, 500)
# A width this near a limit is on it, as far as a mean of samples can tell.
_ON_LIMIT_SAMPLES = 0.12
# With coarser samples than these, a mean cannot tell that at all.
_TELLING_MHZ = 20


def settling_advice(
    measured: Measurements, doubts: Doubts, findings: Sequence[Finding]
) -> list[str]:
    timing = measured.timing
    advice = _on_widths(timing, doubts.rules, findings) + _on_probes(measured, doubts.probes)
    if doubts.no_pixel:
        advice.append("The capture shows less than one pixel: record for longer.")
    else:
        advice += [each.remedy for each in doubts.warnings if each.rule == "no-reset"]
    coarse = doubts.colours or any(each.rule != "no-reset" for each in doubts.warnings)
    return advice or ([_either_bit(timing, "")] if coarse else [])


def _on_widths(timing: Timing, rules: Collection[str], findings: Sequence[Finding]) -> list[str]:
    """`rules` are the unproven ones. One whose mean has earned a finding is settled already."""
    step_ns, exact = timing.clock.resolution_ns, timing.clock.exact
    settled = {each.rule for each in findings if each.severity != NOTE}
    on_limit, near, blurred, beyond = [], [], [], []
    rate_mhz = 0
    for rule in rules:
        width_ns, limit_ns = _nearest(timing, rule)
        margin_ns = abs(width_ns - limit_ns)
        # A width reads up to one sample long, and the proof takes one more.
        enough = [mhz for mhz in _RATES_MHZ if 2000 / mhz <= margin_ns and 1000 / mhz < step_ns]
        text = f"{rule} (about {format_ns(width_ns)}, limit {format_ns(limit_ns)})"
        if rule in settled:
            beyond.append(rule)
        elif not exact and enough and margin_ns >= _ON_LIMIT_SAMPLES * step_ns:
            near.append(text)
            rate_mhz = max(rate_mhz, enough[0])
        elif exact or step_ns <= 1000 / _TELLING_MHZ:
            on_limit.append(text)
        else:
            blurred.append(rule)
    advice = []
    if beyond:
        advice.append(
            f"The mean shows that {', '.join(beyond)} is outside the limits, though no single "
            "pulse proves it: correct the driver's timing."
        )
    if near:
        advice.append(f"Sampling at {format_hz(rate_mhz * 1e6)} would settle {', '.join(near)}.")
    if blurred:
        advice.append(
            f"This rate is too slow to tell {', '.join(blurred)} from the limit: "
            f"{timing.clock.advise(BEST_RATE_HZ)}."
        )
    if on_limit:
        advice.append(
            f"The driver sits on the limit of {', '.join(on_limit)}: "
            "no sample rate is likely to settle that, so give it some margin."
        )
    return advice


def _on_probes(measured: Measurements, unproven: Sequence[Forwarding]) -> list[str]:
    """A probe with a doubt of its own has a note, which says why."""
    records = zip(measured.plan.probes, measured.probes, strict=True)
    noted = {line.label for line, record in records if record.doubt}
    probes = [probe for probe in unproven if probe.channel not in noted]
    advice = []
    if doubted := [probe.channel for probe in probes if probe.frames]:
        advice.append(_either_bit(measured.timing, f" on the way to {', '.join(doubted)}"))
    if unused := [probe.channel for probe in probes if not probe.frames]:
        advice.append(
            f"No whole frame could be followed to {', '.join(unused)}: record for longer."
        )
    return advice


def _either_bit(timing: Timing, where: str) -> str:
    return f"Some bits{where} could be a 0 or a 1: {timing.clock.advise(OWN_OUTPUT_RATE_HZ)}."


def _nearest(timing: Timing, rule: str) -> tuple[float, int]:
    """The true width of a rule's unproven pulses, from their mean, and the limit beside it."""
    tick_ns, step_ns = timing.clock.tick_ns, timing.clock.resolution_ns
    limits = timing.limits[rule]
    histogram = timing.histograms()[rule].histogram
    doubted = [width for width in histogram if limits.verdict(width) == UNPROVEN] or histogram
    commonest = max(doubted, key=histogram.__getitem__)
    kin = {w: n for w, n in histogram.items() if abs(w - commonest) * tick_ns < 1.5 * step_ns}
    width_ns = sum(width * count for width, count in kin.items()) / sum(kin.values()) * tick_ns
    sides = [side for side in (limits.least_ns, limits.most_ns) if side is not None]
    return width_ns, min(sides, key=lambda side: abs(side - width_ns))
