"""Data goes into an LED, and none comes out."""

from ...protocol.events import plural
from ..fit import MAY_GARBLE, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    for at, link in enumerate(evidence.probes):
        # If data arrives further down, the LED lives and this probe is off.
        if not link.silent_at_end or any(later.bits > link.bits for later in evidence.probes[at:]):
            continue
        # A probe further down than was said has every right to miss a short or cut frame.
        if (link.always_kept() or 0) > link.leds * evidence.timing.settings.format.kept_bits:
            continue
        frames = "{} {}".format("the last" if link.bits else "all", plural(link.silent, "frame"))
        if link.silent > link.silent_at_end:
            frames = "{} of {}".format(link.silent, plural(link.frames, "frame"))
        yield Fit(
            "{} carries data and {} stays flat, in {}: {} passes nothing on, or the probe is not "
            "connected.".format(link.up, link.down, frames, link.name()),
            "the strip stays dark, or keeps its last colours, beyond {}".format(link.name()),
            "Check the probe's contact and its hops first, then that LED's supply, solder joints "
            "and direction. If they are sound, replace it.",
            explains=("forwarding", "gap") if link.early_latches else ("forwarding",),
            aspect=MAY_GARBLE,
            subject=link.down,
        )
        return
