"""The whole signal lies too high or too low: the driver's ground is not the strip's."""

from .blame import breaches_of, fit_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence
    from ..fit import Fit


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    breaches = breaches_of("ground-offset", evidence)
    if breaches:
        yield fit_of(
            breaches,
            evidence,
            "the LED mistakes one level for the other, so the strip flickers or freezes",
            "Run a ground wire from the driver to the first LED, beside the data and apart from "
            "the strip's current. First check that the probe's ground is on that LED's, and that "
            "the channel is DC-coupled.",
        )
