"""From a lane's plan to the slicers that drive its listeners."""

from collections.abc import Sequence

from ledwire.lane.slicing import Slicers
from ledwire.survey.plan import Plan
from sk6812.protocol.events import Listener
from sk6812.protocol.timing import Judge


def slicers_for(
    plan: Plan,
    judge: Judge,
    on_din: Sequence[Listener],
    on_probes: Sequence[Listener],
    probe_colours: bool,
) -> Slicers:
    return Slicers(
        judge,
        plan.din.label,
        [(probe.label, probe.hops) for probe in plan.probes],
        [line.level for line in plan.lines],
        [line.cut_bits for line in plan.lines],
        on_din,
        on_probes,
        probe_colours,
    )
