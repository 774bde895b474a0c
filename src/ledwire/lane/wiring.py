"""From a lane's plan to the slicers that drive its listeners."""

from collections.abc import Sequence

from ledwire.lane.slicing import Slicers
from ledwire.survey.plan import Plan
from sk6812.protocol.events import Bits, Finding, Forwarded, Frame, Listener
from sk6812.protocol.timing import Judge


class _Audience(Listener):
    """Several listeners to the probes, as one."""

    def __init__(self, listeners: Sequence[Listener]) -> None:
        self._listeners = listeners

    def received(self, bits: Bits) -> None:
        for listener in self._listeners:
            listener.received(bits)

    def ended(self, frame: Frame) -> None:
        for listener in self._listeners:
            listener.ended(frame)

    def forwarded(self, result: Forwarded) -> None:
        for listener in self._listeners:
            listener.forwarded(result)

    def found(self, finding: Finding) -> None:
        for listener in self._listeners:
            listener.found(finding)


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
        _Audience(on_probes),
        probe_colours,
    )
