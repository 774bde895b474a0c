"""Two clips are the wrong way round, so an LED seems to add bits."""

from ...protocol.events import plural
from ..fit import Fit
from ..repair import EVERY_CAUSE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..evidence import Evidence


def fit(evidence: "Evidence") -> "Iterator[Fit]":
    for link in evidence.probes:
        added = -(link.always_kept() or 0)
        # A probe that merely follows a faulty LED adds no whole pixels, and does not begin first.
        if link.first:
            swapped = added > 0 and added % evidence.timing.settings.format.kept_bits == 0
        else:
            swapped = 2 * link.leading >= link.frames > 0 and added % 8 == 0 < added
        if swapped:
            yield Fit(
                "{} begins before {} and carries {} more, in {} of {}; no LED adds bits.".format(
                    link.down,
                    link.up,
                    plural(added, "bit"),
                    link.kept[-added],
                    plural(link.frames, "frame"),
                ),
                "the strip itself may be fine",
                "Swap the two clips, or their names in --din and --dout.",
                # What is taken for DIN is an LED's output, which no datasheet binds.
                explains=("forwarding",) if link.first else sorted(evidence.errors),
                instead_of=("wrong-hops", "faulty-led") if link.first else (EVERY_CAUSE,),
                subject=link.down,
            )
