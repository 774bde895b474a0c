"""Which other LEDs a driver would work with: the measured widths, put to each chip's judge."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sk6812.causes.outlook import predict
from sk6812.causes.trial import FAILS, MARGINAL, Pulses
from sk6812.chips import CHIPS, Chip
from sk6812.parts import parts_sold_as
from sk6812.protocol.events import ERROR, FAIL, NOTE
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import HIGH_RULES, WIDTH_RULES, Judge
from sk6812.settings import Settings

_MOST_SUGGESTED = 4
_OF_THE_CHIP = {"long-zero", "short-one", "bit-rate", "short-reset"}


class Compatibility(NamedTuple):
    """Chips that no measured width is proven to break, and those with only their lows broken."""

    fully: list[Chip]
    except_lows: list[Chip]


def find_compatible(
    judge: Judge, pulses: Pulses, lows_after: Mapping[int, Sequence[int]], frames: int
) -> Compatibility:
    found = Compatibility([], [])
    if judge.settings.reshaped:
        return found  # these widths are an LED's, and say nothing of the driver
    tallies = judge.tallies()
    highs = tallies["t0h"].histogram | tallies["t1h"].histogram
    kinds = [kind.mean_ns for kind in (pulses.highs.zeros, pulses.highs.ones) if kind]
    resets = tallies["reset"]
    slack_ns = judge.clock.resolution_ns / 2
    idles_high = judge.settings.format.idle_high
    for chip in (chip for chip in CHIPS if kinds and chip.format.idle_high == idles_high):
        # Two kinds of high must be a 0 and a 1 to this chip, and not two legal zeros.
        zero, one = (
            [least - slack_ns <= kind <= most + slack_ns for kind in kinds]
            for least, most in (chip.t0h, chip.t1h)
        )
        if not ((zero[0] and one[1]) if len(kinds) == 2 else (zero[0] or one[0])):
            continue
        other = Judge(Settings(chip.id), judge.clock)
        if any(other.high(high).faults for high in highs) or (
            resets.count and other.limits["reset"].verdict(resets.shortest) == FAIL
        ):
            continue
        for high, count in highs.items():
            other.high(high).count += count
        other.tallies()["period"] = tallies["period"]  # it shows how the clocks drift
        if any(judge_mean(other, rule, frames) for rule in HIGH_RULES):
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


def suggest(
    judge: Judge,
    pulses: Pulses,
    compatible: Compatibility,
    errors: Collection[str],
    causes: Collection[str],
) -> list[str]:
    """For a capture that breaks a timing limit: other chips whose limits it keeps."""
    # Another sheet may allow the pauses or the pulses, but its LEDs would garble them all the same.
    if not set(errors) <= {*WIDTH_RULES, "reset"} or not set(causes) <= _OF_THE_CHIP:
        return []
    own = judge.settings.format

    def suits(chip: Chip) -> bool:
        """A chip whose real parts would misbehave too would only hide the fault."""
        alike = (chip.format.bits, chip.format.header_bits) == (own.bits, own.header_bits)
        if chip is judge.chip or not alike:
            return False
        return predict(pulses, parts_sold_as(chip)).verdict not in (MARGINAL, FAILS)

    fully, except_lows = ([chip.id for chip in chips if suits(chip)] for chips in compatible)
    *others, last = (fully or except_lows)[:_MOST_SUGGESTED] or [""]
    fit = "This signal fits" if fully else "But for its lows, this signal fits"
    named = f"{', '.join(others)} or {last}" if others else last
    return [f"{fit} other LEDs. Only if the strip is one of them: --chip {named}."] if last else []
