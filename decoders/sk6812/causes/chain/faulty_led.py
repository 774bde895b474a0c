"""An LED miscounts or corrupts what it passes on. It is named only where DIN is blameless."""

from ...protocol.events import plural
from ..fit import MAY_GARBLE, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    for link in evidence.probes:
        if link.failing <= link.silent or link.leading:
            continue
        due, kept = link.leds * evidence.timing.settings.format.kept_bits, link.always_kept()
        if kept is not None and kept != due:
            # Further off, the probe is more likely on another strip, or at another place.
            if abs(kept - due) >= due / link.leds:
                return
            what = "keeps {} in place of {}".format(plural(kept, "bit"), due)
        else:
            what = "passes on other bits than it was sent"
        yield Fit(
            "DIN gives it no reason to, but {} {}, in {} of {}.".format(
                link.name(), what, link.failing, plural(link.frames, "frame")
            ),
            "the strip shows wrong colours, or flickers, beyond {}".format(link.name()),
            "Check the contact and the ground of the probe on {}, then that LED's supply, "
            "capacitor and joints. If they are sound, replace it.".format(link.down),
            explains=("forwarding",),
            aspect=MAY_GARBLE,
            subject=link.down,
        )
        return  # what the later ones were sent is no longer healthy
