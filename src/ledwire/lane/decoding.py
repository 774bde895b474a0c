"""A lane's pixels, as they come. A frame may be endless, so it arrives in parts."""

from collections.abc import Mapping
from typing import NamedTuple

from ledwire import results
from ledwire.formats.capture import Block
from ledwire.lane.findings import Findings
from ledwire.lane.statistics import named_fields
from ledwire.lane.wiring import PlannedSlicers
from ledwire.survey.plan import Plan
from sk6812.protocol.events import Bits, Fields, Frame, Listener
from sk6812.protocol.timing import Timing
from sk6812.rules import RULES


class FramePart(NamedTuple):
    """Colours from a frame's pixel `first` on. The `last` part has none: the frame is over.

    That one has the frame's `fields`, by "header" and "trailer".
    """

    frame: Frame
    first: int
    colours: bytes
    last: bool
    fields: Mapping[str, tuple[results.Field, ...]]


class DecodingLane(Listener):
    """`feed` it each block, and `take` the parts that have come."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._findings = Findings()
        self._parts: list[FramePart] = []
        self._fields: dict[str, dict[str, tuple[results.Field, ...]]] = {}
        self._saw_a_pixel = False
        self._end = 0
        listeners = [self, self._findings]
        timing = Timing(plan.settings, plan.clock)
        self._slicers = PlannedSlicers(plan, timing, listeners, listeners, probe_colours=True)

    def feed(self, block: Block) -> None:
        self._slicers.feed(block)
        self._end = block.end

    def finish(self) -> bool:
        """Returns whether there was anything to show: a pixel, or an error."""
        self._slicers.finish(self._end)
        self._findings.count_ambiguous_bits(self._slicers.framers)
        return self._saw_a_pixel or bool(self._findings.errors())

    def take(self) -> list[FramePart]:
        parts, self._parts = self._parts, []
        return parts

    def doubts(self) -> list[results.Finding]:
        """The gravest reason why the colours may be misread, and those that it does not cover."""
        groups = [each for each in self._findings.in_order() if RULES[each.fault.rule].casts_doubt]
        shown = groups[:1] + [
            each
            for each in groups[1:]
            if each.fault.rule == "undersampled"
            or (each.fault.rule == "truncated" and each.fault.excess)
        ]
        return [each.result(self.plan.clock) for each in shown]

    def received(self, bits: Bits) -> None:
        if bits.colours:
            self._saw_a_pixel = True
            self._parts.append(FramePart(bits.frame, bits.first_pixel, bits.colours, False, {}))

    def fields(self, fields: Fields) -> None:
        self._fields.setdefault(fields.frame.channel, {})[fields.kind] = named_fields(fields)

    def ended(self, frame: Frame) -> None:
        self._parts.append(
            FramePart(frame, frame.pixels, b"", True, self._fields.pop(frame.channel, {}))
        )
