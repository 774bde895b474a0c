"""The line rests at the wrong level, and the bits are in what should be their gaps."""

from ...protocol.clock import format_ns
from ..fit import GARBLES, Fit
from .shared.polarity import is_steadier, rests_high, unlike_a_driver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    if 4 * (len(signal.frames) - 1) > len(rests_high(signal)):
        return
    # A short capture may show no rest at all, but then its period must speak.
    if not is_steadier(signal.inverted, signal) and (
        not rests_high(signal) or is_steadier(signal, signal.inverted)
    ):
        return
    repaired = signal.inverted
    kinds = [kind for kind in (repaired.kinds.zeros, repaired.kinds.ones) if kind]
    rest, pulse = ("low", "high") if signal.limits.format.idle_high else ("high", "low")
    seen = "The period is steady only with the line upside down"
    if rests_high(signal):
        seen = "The line rests {}, for up to {}".format(rest, format_ns(max(signal.highs)))
    yield Fit(
        "{}, and its {}s of {} carry the bits.".format(
            seen, pulse, " and ".join(format_ns(kind.mean_ns) for kind in kinds)
        )
        + " All bits are alike, so send a colour to rule out that the pin only rests {}.".format(
            rest
        )
        * (len(kinds) == 1),
        "the LEDs never see a reset, so the strip stays dark or keeps what it showed",
        "Remove the inversion: use a non-inverting level shifter such as a 74AHCT125, or switch "
        "the driver's polarity. If only the probe sees it inverted, add --invert. A few chips, "
        "such as the TM1814, rest at the other level: for those, give --chip.",
        aspect=GARBLES,
        instead_of=("dead-led", "shifted"),
        repaired=repaired,
        bits=unlike_a_driver(repaired)
        if len(kinds) == 1 and not is_steadier(repaired, signal)
        else 0,
    )
