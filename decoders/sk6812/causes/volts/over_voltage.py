"""More volts than the LED may have: on its supply, on the data line, or in the data's ringing."""

from .blame import breaches_of, fit_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence
    from ..fit import Fit


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    breaches = breaches_of("over-voltage", evidence)
    if not breaches:
        return
    if breaches[0].rule == "supply":
        effect = "the LEDs overheat or are destroyed"
        remedy = "Use a supply within that range, and check the probe's ratio."
    elif breaches[0].steady:
        effect = "the LED's input is destroyed, and the strip goes dark from there on"
        remedy = (
            "Drive the data with no more than the LEDs' logic supply, which is 5 V even in most "
            "12 V strips. First check that the scope knows the probe's ratio."
        )
    else:
        effect = "the ringing wears out the LED's input, or counts as an edge"
        remedy = (
            "Put 100 to 500 ohms in series with the data, and keep its wire short and beside a "
            "ground. First probe with a short ground spring: a long lead rings by itself."
        )
    yield fit_of(breaches, evidence, effect, remedy)
