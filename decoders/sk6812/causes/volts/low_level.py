"""The highs are not high enough: most often, 3.3 V logic into LEDs on 5 V."""

from .blame import breaches_of, fit_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence
    from ..fit import Fit


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    breaches = breaches_of("low-level", evidence)
    if breaches:
        yield fit_of(
            breaches,
            evidence,
            "the LED never sees a high, so the strip stays dark"
            if breaches[0].fatal
            else "the LED misses highs, so the strip flickers, shows stray colours or stays dark",
            "Add a level shifter that runs from the LEDs' 5 V, such as a 74AHCT125. First check "
            "that the scope knows the probe's ratio: a wrong one looks just like this.",
        )
