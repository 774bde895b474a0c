"""The longer of the driver's two highs is too short."""

from ...protocol.clock import format_ns
from ..evidence import IF_IN_MID_STRIP
from ..fit import Fit
from .shared.wrong_high import wrong_high

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    ones, healthy = wrong_high(signal, 1), signal.limits
    if not ones:
        return
    yield Fit(
        "{}; a 1 should not be under {}.".format(ones.seen, format_ns(ones.limit_ns)),
        "ones are read as zeros, so the strip stays dark, or too dim",
        "Lengthen T1H to about {}: round the driver's tick counts up. A level shifter that is slow "
        "to rise shortens highs too.".format(format_ns(healthy.one_ns))
        + " But an LED itself sends such highs: {}.".format(IF_IN_MID_STRIP)
        * healthy.may_be_reshaped,
        aspect="ones",
        repaired=ones.repaired,
        bits=ones.bits,
    )
