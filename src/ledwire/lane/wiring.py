"""From a lane's plan to the slicers that drive its listeners."""

from collections.abc import Sequence

from ledwire.formats.capture import Block
from ledwire.lane.slicing import Slicers
from ledwire.survey.plan import Plan
from sk6812.protocol.events import Listener
from sk6812.protocol.timing import Timing


class PlannedSlicers(Slicers):
    """Takes the levels at the LEDs' pins. To the rules, the pulse that carries a bit is a high."""

    def __init__(
        self,
        plan: Plan,
        timing: Timing,
        on_din: Sequence[Listener],
        on_probes: Sequence[Listener],
        probe_colours: bool,
    ) -> None:
        self._idles_high = plan.settings.format.idle_high
        super().__init__(
            timing,
            plan.din.label,
            [(probe.label, probe.hops) for probe in plan.probes],
            [line.level ^ self._idles_high for line in plan.lines],
            [line.cut_bits for line in plan.lines],
            on_din,
            on_probes,
            probe_colours,
        )

    def feed(self, block: Block) -> None:
        super().feed(block.inverted() if self._idles_high else block)
