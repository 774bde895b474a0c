"""The shorter of the driver's two highs is too long."""

from ...protocol.clock import format_ns
from ..fit import Fit
from .shared.wrong_high import wrong_high

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal


def fit(signal: "Signal") -> "Iterator[Fit]":
    zeros, healthy = wrong_high(signal, 0), signal.limits
    if zeros:
        yield Fit(
            "{}; a 0 should not be over {}.".format(zeros.seen, format_ns(zeros.limit_ns)),
            "zeros are read as ones, so the strip turns white, or too bright",
            "Shorten T0H to about {}: choose this chip's timing in the driver, remove a cycle, or "
            "raise the SPI clock. A level shifter that is slow to fall lengthens highs too.".format(
                format_ns(healthy.zero_ns)
            ),
            aspect="zeros",
            repaired=zeros.repaired,
            bits=zeros.bits,
        )
