"""What counts as a healthy signal: one within the datasheet, and safe on the measured parts."""

import copy

from ..chips import CHIPS, SAFE_RESET_NS, STALL_NS
from ..outlook.part_trial import bit_of_both_highs
from ..parts import LATCH_SPREAD
from ..protocol.events import FAIL
from ..protocol.highs import are_neighbours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Sequence

    from ..datasheet import Chip
    from ..parts import Part
    from .evidence import Evidence

# A statement about a signal still holds if no more than this share of its pulses are exceptions.
FEW = 0.1
# The periods of the drivers in use lie within these shares of the typical period.
USUAL_PERIOD = (0.93, 1.12)
# A low of this many typical periods is not part of a bit: something has made the driver wait.
LONG_LOW_PERIODS = 2.5
# Where a datasheet's limits on lows cannot be trusted, a period under this share of the typical
# one is too short.
_SHORTEST_PERIOD = 0.8
# A recommended reset is this much longer than the datasheet's minimum.
_RESET_MARGIN = 1.1
# A driver that is set for a similar chip sends highs between these shares of the shortest legal 0
# and of the longest legal 1.
_PLAUSIBLE_HIGHS = (0.5, 1.5)
# The measured parts read a high either way if it is this near to their threshold.
_UNCERTAIN_NS = 40
# Highs this near to those that an LED sends may be an LED's output.
_NEAR_LED_OUTPUT_NS = 30
# An advised high is at least this far from every limit, so that a driver can round it to its ticks.
_ADVICE_MARGIN_NS = 40
# Absorbs the rounding in a sum of two widths.
_ROUNDING_NS = 1e-6


class HealthyLimits:
    """The limits that a repaired signal has to meet, and facts about the whole capture.

    Times are in ns. A limit whose name has `too_short` or `too_long` is the first measured width
    that is proven wrong. `risks` are those that the outlook has found. A measured part narrows a
    limit only where the outlook sees a risk, so a signal that is safe is never repaired.
    """

    def __init__(self, evidence: "Evidence", risks: "Collection[str]") -> "None":
        timing = evidence.timing
        settings, chip, clock = timing.settings, timing.chip, timing.clock
        self.chip, self.clock, self.format = chip, clock, settings.format
        self._has_mismatch = "mismatch" in evidence.errors
        self._named_parts = list(evidence.parts)
        self._named_parts += [part for each in evidence.fingerprints for part in each.parts]
        # A user who ignores wrong lengths has said that they are no sign of a fault.
        self.leds = None if "frame-length" in evidence.ignored else evidence.leds
        self.reshaped = settings.reshaped
        self.is_read_inverted = evidence.is_inverted
        self.may_be_reshaped = may_be_an_leds_output(evidence)
        self.lengths = evidence.lengths
        self.most_bits = evidence.most_bits
        self.differs_from_expected = not evidence.errors.isdisjoint(("mismatch", "frame-length"))
        self.colours_agree = evidence.colours_agree
        self.has_wrong_header = "header" in evidence.errors
        self.has_reset = bool(evidence.pulses.resets or evidence.lengths)
        # This is false until the capture is over: before that, its first frame may just be long.
        self.ends_without_reset = "no-reset" in evidence.broken
        self.step_ns = clock.error_ns
        self.zero_ns, self.one_ns, self.period_ns = chip.typical_ns
        self.threshold_ns = timing.threshold_ns
        self.long_low_ns = LONG_LOW_PERIODS * self.period_ns
        self.latch_ns = timing.latch * clock.tick_ns
        self.good_reset_ns = max(_RESET_MARGIN * chip.reset_ns, SAFE_RESET_NS, self.latch_ns)

        wrong_ns = {rule: _first_wrong_widths_ns(evidence, rule) for rule in timing.limits}
        self.zero_too_short_ns, self.zero_too_long_ns = wrong_ns["t0h"]
        self.one_too_short_ns, self.one_too_long_ns = wrong_ns["t1h"]
        self.reset_too_short_ns = wrong_ns["reset"][0]
        self._lows_too_short_ns = (0.0, 0.0)
        self._period_too_short_ns = wrong_ns["period"][0]
        if chip.firm_lows:
            self._lows_too_short_ns = wrong_ns["t0l"][0], wrong_ns["t1l"][0]
        elif not self.reshaped:
            self._period_too_short_ns = _SHORTEST_PERIOD * self.period_ns - clock.error_ns

        # A probe may have shown that an LED missed a reset that the datasheet allows.
        missed = max([probe.longest_missed_reset for probe in evidence.probes], default=0)
        self.has_missed_reset = missed > 0
        if missed:
            needed_ns = min(
                (1 + LATCH_SPREAD) * missed * clock.tick_ns, SAFE_RESET_NS - 2 * clock.error_ns - 1
            )
            self.reset_too_short_ns = max(self.reset_too_short_ns, needed_ns)
        # It may also have shown that an LED latched at a pause that the datasheet allows.
        self.has_latched = any(probe.early_latches and probe.bits for probe in evidence.probes)
        self.pause_too_long_ns = STALL_NS if self.has_latched else chip.gap_ns + clock.error_ns

        # The longest steady 0 and the shortest steady 1 that every part reads correctly.
        self.safe_zero_ns, self.safe_one_ns = float("inf"), 0.0
        if may_be_misread(evidence) or reads_both_highs_alike(evidence):
            self.safe_zero_ns, self.safe_one_ns = _uncertain_highs_ns(evidence)
        for part in evidence.parts:
            self._narrow_for(part, risks)

    def _narrow_for(self, part: "Part", risks: "Collection[str]") -> "None":
        if "zeros" in risks:
            self.safe_zero_ns = min(self.safe_zero_ns, part.zero_max_ns)
        if "ones" in risks:
            self.safe_one_ns = max(self.safe_one_ns, part.one_min_ns)
        if "period" in risks:
            self._period_too_short_ns = max(self._period_too_short_ns, part.min_period_ns or 0)
        if "pause" in risks or "reset" in risks:
            never_ns, always_ns = part.latch_band_ns
            self.pause_too_long_ns = min(self.pause_too_long_ns, never_ns)
            self.reset_too_short_ns = max(self.reset_too_short_ns, always_ns)

    def without_leds(self) -> "HealthyLimits":
        """Return the limits as they would be if the number of LEDs were not known."""
        limits = copy.copy(self)
        limits.leds = None
        limits.differs_from_expected = self._has_mismatch
        return limits

    @property
    def advised_zero_ns(self) -> "float":
        """The T0H to recommend in a fix."""
        return advised_highs_ns(self.chip, self._named_parts)[0]

    @property
    def advised_one_ns(self) -> "float":
        """The T1H to recommend in a fix."""
        return advised_highs_ns(self.chip, self._named_parts)[1]

    def is_safe(self, high_ns: "float") -> "bool":
        """Return whether this high may be legal, and may be one that every part reads correctly."""
        if high_ns < self.threshold_ns:
            return self.is_legal(high_ns) and high_ns - self.step_ns <= self.safe_zero_ns
        return self.is_legal(high_ns) and high_ns + self.step_ns >= self.safe_one_ns

    def is_legal(self, high_ns: "float") -> "bool":
        """Return whether this high may be a legal 0 or a legal 1."""
        return (
            self.zero_too_short_ns < high_ns < self.zero_too_long_ns
            or self.one_too_short_ns < high_ns < self.one_too_long_ns
        )

    def may_be_a_bit(self, high_ns: "float") -> "bool":
        """Return whether a driver for a similar chip could mean this high as a bit."""
        least, most = _PLAUSIBLE_HIGHS
        return least * self.chip.t0h[0] <= high_ns <= most * self.chip.t1h[1] + self.step_ns

    def is_too_fast(self, high_ns: "float", low_ns: "float") -> "bool":
        """Return whether this bit's period, or its low, is too short."""
        return (
            high_ns + low_ns <= self._period_too_short_ns + _ROUNDING_NS
            or low_ns <= self._lows_too_short_ns[high_ns >= self.threshold_ns]
        )

    def is_wrong_low(self, low_ns: "float") -> "bool":
        """Return whether this low is too long to be inside a frame, and too short for a reset."""
        if low_ns < self.latch_ns:
            return low_ns >= self.pause_too_long_ns
        return low_ns <= self.reset_too_short_ns

    def is_usual_period(self, period_ns: "float") -> "bool":
        return USUAL_PERIOD[0] <= period_ns / self.period_ns <= USUAL_PERIOD[1]


def advised_highs_ns(chip: "Chip", parts: "Sequence[Part]") -> "list[float]":
    """Return a T0H and a T1H that are legal for the chip, and legal and safe for these parts.

    A part is held to its measured threshold, and to its own datasheet if it has one. A limit that
    cannot be met together with the earlier ones is left out.
    """
    ids = {part.id for part in parts}
    datasheets = [chip] + [each for each in CHIPS if each.id in ids]
    zero_windows = [(0, part.zero_max_ns) for part in parts] + [each.t0h for each in datasheets]
    one_windows = [(part.one_min_ns, chip.t1h[1]) for part in parts]
    one_windows += [each.t1h for each in datasheets]
    advised = []  # type: list[float]
    for bit, windows in enumerate((zero_windows, one_windows)):
        least, most = (chip.t0h, chip.t1h)[bit]
        for low, high in windows:
            if max(least, low) < min(most, high):
                least, most = max(least, low), min(most, high)
        typical_ns = chip.typical_ns[bit]
        has_margin = least + _ADVICE_MARGIN_NS <= typical_ns <= most - _ADVICE_MARGIN_NS
        advised.append(typical_ns if has_margin else round((least + most) / 2, -1))
    return advised


def is_read_both_ways(evidence: "Evidence") -> "bool":
    """Return whether a 0 and a 1 are one sample apart, and so may be the same true width."""
    histograms, clock = evidence.timing.histograms(), evidence.timing.clock
    zeros, ones = histograms["t0h"], histograms["t1h"]
    return bool(zeros.count and ones.count) and are_neighbours(zeros.longest, ones.shortest, clock)


def may_be_misread(evidence: "Evidence") -> "bool":
    """Return whether an LED passes on other bits than we read, from highs that could be either."""
    if not any(probe.failing > probe.silent for probe in evidence.probes):
        return False
    least_ns, most_ns = _uncertain_highs_ns(evidence)
    kinds = filter(None, (evidence.pulses.highs.zeros, evidence.pulses.highs.ones))
    is_uncertain = any(kind.longest_ns > least_ns and kind.shortest_ns < most_ns for kind in kinds)
    return is_uncertain or is_read_both_ways(evidence)


def may_be_an_leds_output(evidence: "Evidence") -> "bool":
    """Return whether the ones are too short for DIN, but both highs are like an LED's own."""
    highs, chip = evidence.pulses.highs, evidence.timing.chip
    kinds = zip((highs.zeros, highs.ones), chip.output_ns)  # noqa: B905
    return (
        highs.ones is not None
        and highs.ones.mean_ns < chip.t1h[0]
        and all(
            abs(kind.mean_ns - own_ns) < _NEAR_LED_OUTPUT_NS + kind.uncertainty_ns
            for kind, own_ns in kinds
            if kind
        )
    )


def reads_both_highs_alike(evidence: "Evidence") -> "bool":
    """Return whether the datasheet takes both highs for one bit, where no part was measured."""
    return not evidence.parts and bit_of_both_highs(evidence.pulses) is not None


def _uncertain_highs_ns(evidence: "Evidence") -> "tuple[float, float]":
    """Return the range of highs that we, or a part of the strip, could read as either bit."""
    threshold_ns, parts = evidence.timing.threshold_ns, evidence.parts
    return (
        min([threshold_ns - _UNCERTAIN_NS] + [part.zero_max_ns for part in parts]),
        max([threshold_ns + _UNCERTAIN_NS] + [part.one_min_ns for part in parts]),
    )


def _first_wrong_widths_ns(evidence: "Evidence", rule: "str") -> "tuple[float, float]":
    """Return the longest width that is too short under a rule, and the shortest that is too long.

    No single pulse fails if it is within the crystal tolerance of a limit. But many of them
    together can prove an error, and then each of them counts as wrong.
    """
    timing = evidence.timing
    limit, tick_ns = timing.limits[rule], timing.clock.tick_ns
    if rule in evidence.errors and not timing.histograms()[rule].verdicts[FAIL]:
        return limit.under * tick_ns, limit.over * tick_ns
    return limit.too_short * tick_ns, limit.too_long * tick_ns
