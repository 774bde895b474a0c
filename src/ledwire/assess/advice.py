"""Why a lane is unproven, and advice on how to get a capture that settles it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ledwire import results
from ledwire.lane.record import Measurements
from ledwire.survey.plan import Origin
from sk6812.protocol.clock import BEST_RATE_HZ, OWN_OUTPUT_RATE_HZ, format_hz, format_ns
from sk6812.protocol.events import NOTE, UNPROVEN
from sk6812.protocol.widths import Timing
from sk6812.result import lacks_proof
from sk6812.wording import listed

# The sample rates that analyzers commonly offer.
_RATES_MHZ = (8, 12, 16, 24, 50, 100, 200, 500)
# A width can be measured up to one sample wrong, and proving it legal takes one sample more.
_SAMPLES_TO_PROVE = 2
# A mean width that is this many samples from a limit cannot be told from one on the limit.
_ON_LIMIT_SAMPLES = 0.12
# Below this rate, a mean cannot even show that a width is on its limit.
_USEFUL_MEAN_MHZ = 20
# A steady width is measured as two neighbouring counts, which are under this many samples apart.
_SAME_WIDTH_SAMPLES = 1.5
# A warning under these rules is settled by its own remedy, and not by a faster sample rate.
_NEED_A_LONGER_CAPTURE = ("no-reset", "partial-loop")
# How a sentence names the widths that are not known by an abbreviation such as T0H.
_WIDTH_NAMES = {"period": "the bit period", "reset": "the reset"}


class UnprovenReasons(NamedTuple):
    """Everything that keeps a lane from a pass. The lane is unproven if `any` of it is there."""

    # The rules with widths that are too near a limit.
    rules: list[str]
    probes: list[results.Forwarding]
    # The findings that are only warnings because the capture shows too little.
    warnings: list[results.Finding]
    # A bit that was compared with `--expect` could be a 0 or a 1.
    ambiguous_colours: bool
    less_than_a_pixel: bool
    # No datasheet gives limits for this chip's highs.
    no_limits: bool

    def matter(self, measured: Measurements) -> bool:
        """Return whether these reasons make the result `unproven`.

        Any of them makes the datasheet's verdict unproven, but the result may still be a pass.
        """
        others = self.probes, self.warnings, self.ambiguous_colours, self.less_than_a_pixel
        return lacks_proof(measured.timing, bool(self.rules), any(others))

    def are_only_assumed(self) -> bool:
        """Return whether the only reasons are warnings that rest on an assumption of ours."""
        certain = [each for each in self.warnings if not each.assumed]
        return any(self) and not any(self._replace(warnings=certain))


def unproven_reasons(
    measured: Measurements,
    findings: Sequence[results.Finding],
    forwarding: Sequence[results.Forwarding],
) -> UnprovenReasons:
    ignored, timing = measured.ignored, measured.timing
    histograms = {rule: each for rule, each in timing.histograms().items() if rule not in ignored}
    return UnprovenReasons(
        [rule for rule, each in histograms.items() if each.count and each.verdict == UNPROVEN],
        [each for each in forwarding if each.verdict == UNPROVEN and "forwarding" not in ignored],
        list(filter(results.leaves_unproven, findings)),
        measured.compared_ambiguous_bits and "mismatch" not in ignored,
        not measured.statistics.pixels,
        not timing.chip.firm_highs,
    )


def settling_advice(
    measured: Measurements, reasons: UnprovenReasons, findings: Sequence[results.Finding]
) -> list[str]:
    """Return sentences that say how to get a verdict: a faster analyzer, say, or more margin."""
    timing = measured.timing
    advice = _on_widths(timing, reasons.rules, findings) + _on_probes(measured, reasons.probes)
    if reasons.less_than_a_pixel:
        advice.append("The capture shows less than one pixel: record for longer.")
    else:
        advice += [each.remedy for each in reasons.warnings if each.rule in _NEED_A_LONGER_CAPTURE]
    is_coarse = reasons.ambiguous_colours or any(
        each.rule not in _NEED_A_LONGER_CAPTURE for each in reasons.warnings
    )
    return advice or ([_either_bit(timing, "")] if is_coarse else [])


def time_base_advice(origin: Origin) -> list[str]:
    """Return advice for a wrong bit rate that may come from how the capture is read."""
    if origin.piped:
        return [
            "A wrong --unitsize or --samplerate for the pipe looks the same: check those first."
        ]
    if origin.is_simulation:
        return [
            "If the test bench's clock is not the real one, correct the times with --timescale."
        ]
    return []


def _on_widths(
    timing: Timing, rules: Collection[str], findings: Sequence[results.Finding]
) -> list[str]:
    """Advise on these unproven rules. If a rule has a finding, its mean has settled it already."""
    step_ns, exact = timing.clock.resolution_ns, timing.clock.exact
    settled = {each.rule for each in findings if each.severity != NOTE}
    on_limit, near, blurred, beyond = [], [], [], []
    rate_mhz = 0
    for rule in rules:
        width_ns, limit_ns = _width_and_limit_ns(timing, rule)
        margin_ns = abs(width_ns - limit_ns)
        enough = [
            mhz
            for mhz in _RATES_MHZ
            if _SAMPLES_TO_PROVE * 1000 / mhz <= margin_ns and 1000 / mhz < step_ns
        ]
        name = _WIDTH_NAMES.get(rule, rule.upper())
        text = f"{name} (about {format_ns(width_ns)}, limit {format_ns(limit_ns)})"
        if rule in settled:
            beyond.append(name)
        elif not exact and enough and margin_ns >= _ON_LIMIT_SAMPLES * step_ns:
            near.append(text)
            rate_mhz = max(rate_mhz, enough[0])
        elif exact or step_ns <= 1000 / _USEFUL_MEAN_MHZ:
            on_limit.append(text)
        else:
            blurred.append(name)
    advice = []
    if beyond:
        advice.append(
            f"On average, the driver breaks the limit for {listed(beyond)}, although no single "
            "pulse proves it. Correct the driver's timing."
        )
    if near:
        advice.append(
            f"A sample rate of {format_hz(rate_mhz * 1e6)} is enough to check {listed(near)}."
        )
    if blurred:
        advice.append(
            f"The sample rate is too low to check {listed(blurred)}: "
            f"{timing.clock.advise(BEST_RATE_HZ)}."
        )
    if on_limit:
        advice.append(
            f"The driver is right at the limit for {listed(on_limit)}. A higher sample rate is "
            "unlikely to prove that legal, so give the timing some margin."
        )
    return advice


def _on_probes(measured: Measurements, unproven: Sequence[results.Forwarding]) -> list[str]:
    """Advise on these probes, except for those that have a note with their own reason."""
    noted = {probe.down for probe in measured.evidence.probes if probe.unproven_reason}
    probes = [probe for probe in unproven if probe.channel not in noted]
    advice = []
    if ambiguous := [probe.channel for probe in probes if probe.frames]:
        advice.append(_either_bit(measured.timing, f" on the way to {listed(ambiguous)}"))
    if unused := [probe.channel for probe in probes if not probe.frames]:
        advice.append(
            f"No complete frame could be compared with {listed(unused)}: record for longer."
        )
    return advice


def _either_bit(timing: Timing, where: str) -> str:
    return f"Some bits{where} could be a 0 or a 1: {timing.clock.advise(OWN_OUTPUT_RATE_HZ)}."


def _width_and_limit_ns(timing: Timing, rule: str) -> tuple[float, int]:
    """Return the mean width of a rule's unproven pulses, and the limit that is nearest to it."""
    tick_ns, step_ns = timing.clock.tick_ns, timing.clock.resolution_ns
    limits = timing.limits[rule]
    histogram = timing.histograms()[rule].histogram
    unproven = [width for width in histogram if limits.verdict(width) == UNPROVEN] or histogram
    most_common = max(unproven, key=histogram.__getitem__)
    same = {
        width: count
        for width, count in histogram.items()
        if abs(width - most_common) * tick_ns < _SAME_WIDTH_SAMPLES * step_ns
    }
    width_ns = sum(width * count for width, count in same.items()) / sum(same.values()) * tick_ns
    sides = [side for side in (limits.least_ns, limits.most_ns) if side is not None]
    return width_ns, min(sides, key=lambda side: abs(side - width_ns))
