"""The longer of the driver's two highs is too short."""

from ...protocol.clock import format_ns
from ...protocol.timing import NEAR_OWN_OUTPUT_NS
from ..fit import Fit
from .shared.wrong_high import wrong_high

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    ones, norm = wrong_high(signal, 1), signal.norm
    if not ones:
        return
    own_zero_ns, own_one_ns = norm.chip.output_ns
    off_ns = max(abs(ones.mean_ns - own_one_ns), abs((ones.other_ns or own_zero_ns) - own_zero_ns))
    yield Fit(
        "{}; a 1 should not be under {}.".format(
            ones.seen, format_ns(max(norm.chip.t1h[0], norm.safe_one_ns))
        ),
        "ones are read as zeros, so the strip stays dark, or too dim",
        "Lengthen T1H to about {}: round the driver's tick counts up. A level shifter that is slow "
        "to rise shortens highs too.".format(format_ns(norm.one_ns))
        + " But an LED itself sends such highs: if the probe is in mid-strip, add --reshaped."
        * (off_ns < NEAR_OWN_OUTPUT_NS),
        aspect="ones",
        repaired=ones.repaired,
        bits=ones.bits,
    )
