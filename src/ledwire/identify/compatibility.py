"""Which other LEDs a driver would work with: the measured widths, put to each chip's judge."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sk6812.chips import COMMON_CHIPS, Chip
from sk6812.outlook.part_trial import Pulses
from sk6812.protocol.allowance import judge_allowed
from sk6812.protocol.events import ERROR, FAIL, NOTE
from sk6812.protocol.highs import lie_within
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import HIGH_RULES, Timing
from sk6812.settings import Settings


class Compatibility(NamedTuple):
    """Chips that no measured width is proven to break, and those with only their lows broken."""

    fully: list[Chip]
    except_lows: list[Chip]


def find_compatible(
    timing: Timing, pulses: Pulses, lows_after: Mapping[int, Sequence[int]], frames: int
) -> Compatibility:
    found = Compatibility([], [])
    if timing.settings.reshaped:
        return found  # these widths are an LED's, and say nothing of the driver
    histograms = timing.histograms()
    highs = histograms["t0h"].histogram | histograms["t1h"].histogram
    kinds = [kind.mean_ns for kind in (pulses.highs.zeros, pulses.highs.ones) if kind]
    resets = histograms["reset"]
    slack_ns = timing.clock.resolution_ns / 2
    for chip in COMMON_CHIPS if kinds and not timing.settings.format.idle_high else ():
        # Two kinds of high must be a 0 and a 1 to this chip, and not two legal zeros.
        if not lie_within(kinds, chip.t0h, chip.t1h, slack_ns):
            continue
        other = Timing(Settings(chip.id), timing.clock)
        if any(other.high(high).faults for high in highs) or (
            resets.count and other.limits["reset"].verdict(resets.shortest) == FAIL
        ):
            continue
        for high, count in highs.items():
            other.high(high).count += count
        other.histograms()["period"] = histograms["period"]  # it shows how the clocks drift
        if any(
            judge_allowed(other, rule, frames) or judge_mean(other, rule, frames)
            for rule in HIGH_RULES
        ):
            continue
        severities = {
            fault.severity
            for high, lows in lows_after.items()
            for low in lows
            for fault in other.low(high, low).faults
        }
        if ERROR not in severities:
            (found.fully if severities <= {NOTE} else found.except_lows).append(chip)
    return found
