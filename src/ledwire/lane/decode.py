"""Decodes one lane's pixels. A frame may be endless, so its colours are handed out in parts."""

from collections.abc import Mapping
from typing import NamedTuple

from ledwire import results
from ledwire.formats.capture import Block
from ledwire.lane.findings import Findings
from ledwire.lane.record import public_fields
from ledwire.lane.slicing import LaneSlicer
from ledwire.survey.plan import Plan
from sk6812.protocol.events import Bits, Fields, Frame, Listener
from sk6812.protocol.widths import Timing
from sk6812.rules import RULES


class FramePart(NamedTuple):
    """Some colours of a frame, starting at its pixel number `first`.

    The `last` part of a frame has no colours. It says that the frame has ended, and carries the
    frame's `fields` under the keys "header" and "trailer".
    """

    frame: Frame
    first: int
    colours: bytes
    last: bool
    fields: Mapping[str, tuple[results.Field, ...]]


class DecodingLane(Listener):
    """Call `feed` with each block, and `take` to get the parts of frames decoded so far."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._findings = Findings(plan.settings.format)
        self._parts: list[FramePart] = []
        # The header and trailer of each channel's current frame.
        self._fields: dict[str, dict[str, tuple[results.Field, ...]]] = {}
        self._saw_a_pixel = False
        self._end = 0
        listeners = [self, self._findings]
        timing = Timing(plan.settings, plan.clock)
        self._slicer = LaneSlicer(plan, timing, listeners, listeners, probe_colours=True)

    def feed(self, block: Block) -> None:
        self._slicer.feed(block)
        self._end = block.end

    def finish(self) -> bool:
        """End the last frame. Return whether the lane had anything to show: a pixel or an error."""
        self._slicer.finish(self._end)
        self._findings.count_ambiguous_bits(self._slicer.framers)
        return self._saw_a_pixel or bool(self._findings.errors())

    def take(self) -> list[FramePart]:
        parts, self._parts = self._parts, []
        return parts

    def warnings(self) -> list[results.Finding]:
        """Return the reasons why the colours may be misread.

        The most severe finding stands for the others, except for those that are about the
        capture rather than the signal: a sample rate that is too low, and bits that were cut off.
        """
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
        self._fields.setdefault(fields.frame.channel, {})[fields.kind] = public_fields(fields)

    def ended(self, frame: Frame) -> None:
        self._parts.append(
            FramePart(frame, frame.pixels, b"", True, self._fields.pop(frame.channel, {}))
        )
