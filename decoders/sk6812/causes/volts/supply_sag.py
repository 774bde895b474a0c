"""The supply at the LED is too low, at least while the strip draws current."""

from .blame import breaches_of, fit_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence
    from ..fit import Fit


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    breaches = breaches_of("supply-sag", evidence)
    if breaches:
        yield fit_of(
            sorted(breaches, key=lambda breach: breach.rule != "supply"),
            evidence,
            "white turns yellow or red, and the strip flickers or freezes when it is bright",
            "Use a stronger supply and thicker wires, feed a long strip at both ends, or limit "
            "the brightness. A capacitor of 1000 µF at the strip bridges short dips.",
        )
