"""What a healthy signal is: within the datasheet, and out of the measured parts' way."""

from ..chips import SAFE_RESET_NS, STALL_NS
from ..outlook.part_trial import LATCH_SPREAD, latch_band_ns
from ..protocol.events import FAIL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from ..outlook.predict import Outlook
    from ..parts import Part
    from .evidence import Evidence

# The periods of the drivers in use lie within these shares of the typical one.
USUAL_PERIOD = (0.93, 1.12)
# A low of this many typical bits is no part of a bit: something has made the driver wait.
WAIT_BITS = 2.5
# Where a datasheet's lows are not to be trusted, a bit under this share of a typical one is wrong.
_HURRIED = 0.8
_ENDLESS = float("inf")


class HealthyLimits:
    """Times are in ns. A limit named `too_...` is the first measured width that is proven wrong.

    A measured part narrows a limit only in an aspect that `outlook` finds at risk.
    """

    def __init__(self, evidence: "Evidence", outlook: "Outlook") -> "None":
        timing = evidence.timing
        settings, chip, clock = timing.settings, timing.chip, timing.clock
        self.chip, self.clock, self.format = chip, clock, settings.format
        self.leds = settings.leds
        self.reshaped = settings.reshaped
        self.may_be_reshaped = evidence.may_be_an_leds_output()
        self.lengths = evidence.lengths
        self.is_not_as_meant = not evidence.errors.isdisjoint(("mismatch", "frame-length"))
        self.has_rested = bool(evidence.pulses.rests or evidence.lengths)
        # Until a capture is over, its first frame may only be a long one.
        self.ends_without_reset = "no-reset" in evidence.broken
        self.step_ns = clock.error_ns
        self.zero_ns, self.one_ns, self.period_ns = chip.typical_ns
        self.threshold_ns = timing.threshold_ns
        self.wait_ns = WAIT_BITS * self.period_ns
        self.latch_ns = timing.latch * clock.tick_ns
        self.good_rest_ns = max(1.1 * chip.reset_ns, SAFE_RESET_NS, self.latch_ns)

        limits = {}
        for rule, limit in timing.limits.items():
            # Their number may have convicted widths that are each within the crystals' allowance.
            is_proven = rule in evidence.errors and not timing.histograms()[rule].verdicts[FAIL]
            short, long = (
                (limit.under, limit.over) if is_proven else (limit.too_short, limit.too_long)
            )
            limits[rule] = short * clock.tick_ns, long * clock.tick_ns
        self.zero_too_short_ns, self.zero_too_long_ns = limits["t0h"]
        self.one_too_short_ns, self.one_too_long_ns = limits["t1h"]
        self.rest_too_short_ns = limits["reset"][0]
        # A probe may have shown that an LED missed a reset which the datasheet allows.
        missed = max([link.longest_missed_reset for link in evidence.links], default=0)
        self.has_missed_reset = missed > 0
        if missed:
            needed_ns = min(
                (1 + LATCH_SPREAD) * missed * clock.tick_ns, SAFE_RESET_NS - 2 * clock.error_ns - 1
            )
            self.rest_too_short_ns = max(self.rest_too_short_ns, needed_ns)
        # Or that one latched at a pause which the datasheet allows.
        self.has_latched = any(link.early_latches and link.bits for link in evidence.links)
        self.pause_too_long_ns = STALL_NS if self.has_latched else chip.gap_ns + clock.error_ns
        self._lows_too_short_ns = (limits["t0l"][0], limits["t1l"][0]) if chip.firm_lows else (0, 0)
        self._period_too_short_ns = limits["period"][0]
        if not chip.firm_lows and not self.reshaped:
            self._period_too_short_ns = _HURRIED * self.period_ns - clock.error_ns

        # The steady highs that every part reads rightly.
        self.safe_zero_ns, self.safe_one_ns = _ENDLESS, 0.0
        if evidence.may_be_misread() or evidence.only_bit() is not None:
            self.safe_zero_ns, self.safe_one_ns = evidence.wavering_ns
        for part in evidence.parts:
            self._make_room_for(part, outlook.risks)

    def _make_room_for(self, part: "Part", risks: "Collection[str]") -> "None":
        if "zeros" in risks:
            self.safe_zero_ns = min(self.safe_zero_ns, part.zero_max_ns)
        if "ones" in risks:
            self.safe_one_ns = max(self.safe_one_ns, part.one_min_ns)
        if "period" in risks:
            self._period_too_short_ns = max(self._period_too_short_ns, part.min_period_ns or 0)
        if "pause" in risks or "reset" in risks:
            never_ns, always_ns = latch_band_ns(part)
            self.pause_too_long_ns = min(self.pause_too_long_ns, never_ns)
            self.rest_too_short_ns = max(self.rest_too_short_ns, always_ns)

    def is_legal(self, high_ns: "float") -> "bool":
        return (
            self.zero_too_short_ns < high_ns < self.zero_too_long_ns
            or self.one_too_short_ns < high_ns < self.one_too_long_ns
        )

    def may_be_meant(self, high_ns: "float") -> "bool":
        """Whether a driver for some chip like this one could mean it as a bit."""
        return self.chip.t0h[0] / 2 <= high_ns <= 1.5 * self.chip.t1h[1] + self.step_ns

    def is_hurried(self, high_ns: "float", low_ns: "float") -> "bool":
        return (
            high_ns + low_ns <= self._period_too_short_ns + 1e-6
            or low_ns <= self._lows_too_short_ns[high_ns >= self.threshold_ns]
        )

    def is_wrong_wait(self, low_ns: "float") -> "bool":
        """Too long for inside a frame, and too short for between two."""
        if low_ns < self.latch_ns:
            return low_ns >= self.pause_too_long_ns
        return low_ns <= self.rest_too_short_ns

    def is_usual_period(self, period_ns: "float") -> "bool":
        return USUAL_PERIOD[0] <= period_ns / self.period_ns <= USUAL_PERIOD[1]
