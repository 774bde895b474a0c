"""The scope shows the line upside down. No driver swings below ground, so the strip is innocent."""

from ..fit import Fit
from ..signal import DIN_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    if evidence.volts and evidence.volts.upside_down:
        yield Fit(
            "The trace swings from 0 V downwards, so it is the scope that inverts it.",
            "the bits are misread here, whatever the strip gets",
            "Turn off the channel's invert, or swap the probe and its ground, and record again. "
            "To judge the timing of this trace, add --invert.",
            explains=sorted(DIN_RULES) + ["forwarding", "mismatch"],
            instead_of=("inverted", "idle-high", "dead-led"),
        )
