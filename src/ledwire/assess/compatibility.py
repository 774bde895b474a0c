"""Which other LEDs a driver would work with: the measured widths, put to each chip's judge."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ledwire.results import Forwarding
from sk6812.causes.outlook import predict
from sk6812.causes.trial import FAILS, MARGINAL, Pulses
from sk6812.chips import CHIPS, Chip, other_width
from sk6812.parts import parts_sold_as
from sk6812.protocol.events import ERROR, FAIL, NOTE
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import HIGH_RULES, WIDTH_RULES, Judge
from sk6812.settings import Settings

_MOST_SUGGESTED = 4
_NO_CHIP_MENDS = {"interrupt", "byte-gap", "glitch", "inverted", "idle-high", "swapped-probes"}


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
    lengths: Collection[int],
    probes: Sequence[Forwarding],
) -> list[str]:
    """For a failing capture: another chip or order that it is right for, if the strip is that."""
    # Another sheet may allow the pauses or the pulses, but its LEDs would garble them all the same.
    if "gap" in errors or _NO_CHIP_MENDS.intersection(causes):
        return []
    own_bits = judge.settings.format.bits
    bits = own_bits
    other_bits = other_width(own_bits)
    removed = [p.removed_bits == p.hops * other_bits for p in probes]
    if ("partial-pixel" in errors or (removed and all(removed))) and all(
        length % other_bits == 0 for length in lengths
    ):
        bits = other_bits
    elif "partial-pixel" in errors:
        return []

    def suits(chip: Chip) -> bool:
        """A chip whose real parts would misbehave too would only hide the fault."""
        if chip is judge.chip or chip.format.bits != bits or chip.format.header_bits:
            return False
        return predict(pulses, parts_sold_as(chip)).verdict not in (MARGINAL, FAILS)

    fully, except_lows = ([chip.id for chip in chips if suits(chip)] for chips in compatible)
    ids = (fully or except_lows)[:_MOST_SUGGESTED]
    named = f"--chip {', '.join(ids[:-1])}{' or ' if len(ids) > 1 else ''}{ids[-1]}" if ids else ""
    if set(errors) & {*WIDTH_RULES, "reset"}:
        fit = "This signal fits" if fully else "But for its lows, this signal fits"
        return (
            [f"{fit} other LEDs. Only if the strip has one of them, give {named}."] if ids else []
        )
    if bits == own_bits:
        return []
    order = judge.settings.order
    order = order + "W" if bits == 32 else order.replace("W", "")
    way = f"--order {order}{f', or {named}' if ids else ''}"
    return [f"Pixels of {bits} bits would fit. Only if the strip has those, give {way}."]
