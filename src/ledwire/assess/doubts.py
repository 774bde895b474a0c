"""What keeps a lane without errors from a pass."""

from collections.abc import Sequence
from typing import NamedTuple

from ledwire import results
from ledwire.lane.record import Measurements
from sk6812.protocol.events import UNPROVEN


class Doubts(NamedTuple):
    """The `rules` with unproven widths, the unproven `probes`, and `warnings` that prove nothing.

    `colours` says that an expected bit could be a 0 or a 1, `no_pixel` that the capture shows less
    than one, and `no_limits` that no datasheet gives the chip's highs.
    """

    rules: list[str]
    probes: list[results.Forwarding]
    warnings: list[results.Finding]
    colours: bool
    no_pixel: bool
    no_limits: bool

    def are_only_assumed(self) -> bool:
        return any(self) and not any(
            self._replace(warnings=[each for each in self.warnings if not each.assumed])
        )


def doubts_of(
    measured: Measurements,
    findings: Sequence[results.Finding],
    forwarding: Sequence[results.Forwarding],
) -> Doubts:
    ignored, timing = measured.ignored, measured.timing
    histograms = {rule: tally for rule, tally in timing.histograms().items() if rule not in ignored}
    return Doubts(
        [rule for rule, tally in histograms.items() if tally.count and tally.verdict == UNPROVEN],
        [each for each in forwarding if each.verdict == UNPROVEN and "forwarding" not in ignored],
        list(filter(results.leaves_unproven, findings)),
        measured.compared_ambiguous_bits and "mismatch" not in ignored,
        not measured.statistics.pixels,
        not timing.chip.firm_highs,
    )
