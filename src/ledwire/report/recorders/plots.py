"""What is kept of a lane to be drawn later, in bounded memory."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ledwire.formats.capture import Block
from ledwire.lane.findings import Findings, place_of
from ledwire.report.recorders.strip import MOST_BYTES, Strip, StripRecorder
from ledwire.report.recorders.traces import RecentEdges, Span, Surroundings, Trace, continued
from ledwire.results import Place
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Bits, Finding, Listener
from sk6812.settings import Settings

_LONGEST_SPAN_BITS = 32
# Edges show nothing of these. For those of volts, the report has the analog trace.
_RULES_WITHOUT_WAVEFORM = ("unchecked", "vih", "vil", "input-range", "slow-edge", "supply")


class PlotData(NamedTuple):
    """Histograms are by rule, from ticks to count. The last two are by rule and channel.

    `places` has a finding's worst instance and then its first ones.
    """

    clock: Clock
    settings: Settings
    histograms: dict[str, dict[int, int]]
    strip: Strip
    waveforms: dict[tuple[str, str], Surroundings]
    places: dict[tuple[str, str], list[Place]]


class PlotRecorder(Listener):
    """Hears the bits of DIN and of the probes, and every finding.

    `channels` has DIN first. The room for colours is shared by this many `lanes`.
    """

    def __init__(
        self,
        clock: Clock,
        settings: Settings,
        channels: Sequence[str],
        hops: Sequence[int],
        lanes: int,
    ) -> None:
        self._clock = clock
        self._settings = settings
        self._longest_span = _LONGEST_SPAN_BITS * clock.ticks(settings.chip.typical_ns[2])
        self._channels = list(channels)
        first_leds = [count * settings.format.kept_pixels for count in hops]
        self._strip = StripRecorder(clock, settings.format, first_leds, MOST_BYTES // lanes)
        self._lines: list[RecentEdges] = []
        self._findings = Findings()
        self._waveforms: dict[tuple[str, str], Surroundings] = {}
        self._drawn: dict[tuple[str, str], Finding] = {}
        self._end = 0

    def received(self, bits: Bits) -> None:
        self._strip.add(self._channels.index(bits.frame.channel), bits)

    def found(self, finding: Finding) -> None:
        self._findings.found(finding)

    def feed(self, block: Block) -> None:
        """Call it after the rules have had the block."""
        if not self._lines:
            self._lines = list(map(RecentEdges, self._channels, block.levels))
        for number, line in enumerate(self._lines):
            line.add(block.edges[number], _unseen(block, number), block.end)
        for key, kept in self._waveforms.items():
            self._waveforms[key] = kept._replace(traces=list(self._continued(kept, block)))
        self._end = block.end
        self._cut_waveforms()
        self._strip.settle(self._named_frames())
        for line in self._lines:
            line.forget_before(self._strip.open_since)

    def finish(self, histograms: dict[str, dict[int, int]]) -> PlotData:
        """Call it after the last finding."""
        self._cut_waveforms()
        places = self._places()
        kept = self._strip.finish(named_frames(places))
        return PlotData(self._clock, self._settings, histograms, kept, self._waveforms, places)

    def _places(self) -> dict[tuple[str, str], list[Place]]:
        places = {}
        for key, group in self._findings.groups.items():
            in_order = [place_of(group.worst, self._clock), *group.result(self._clock).places]
            # One mark stands for all the bits of an LED.
            places[key] = list({(each.frame, each.pixel): each for each in in_order}.values())
        return places

    def _named_frames(self) -> Iterator[int]:
        """Worked out only if they are asked for, which few blocks do."""
        yield from named_frames(self._places())

    def _continued(self, kept: Surroundings, block: Block) -> Iterator[Trace]:
        for trace in kept.traces:
            if trace.end == self._end:
                line = self._channels.index(trace.channel)
                edges, unseen = block.edges[line], _unseen(block, line)
                trace = continued(trace, kept.span[0], edges, unseen, block.end)
            yield trace

    def _cut_waveforms(self) -> None:
        for key, group in self._findings.groups.items():
            worst = group.worst
            if self._drawn.get(key) is not worst and worst.channel in self._channels:
                self._drawn[key] = worst
                probe = self._channels.index(worst.channel)
                lines = self._lines[max(probe - 1, 0) : probe + 1]
                self._waveforms.pop(key, None)
                still_held = lines and all(line.start <= worst.span[0] for line in lines)
                if still_held and worst.fault.rule not in _RULES_WITHOUT_WAVEFORM:
                    self._waveforms[key] = self._surroundings(worst, lines)

    def _surroundings(self, finding: Finding, lines: Sequence[RecentEdges]) -> Surroundings:
        first, last = finding.span
        # A mean has a width too, but its span is a whole frame.
        width_ns = finding.fault.width_ns
        is_width = width_ns is not None and round(width_ns / self._clock.tick_ns) == last - first
        if not is_width:
            last = min(last, first + self._longest_span)
        traces = [line.around(first) for line in lines]
        return Surroundings(
            place_of(finding, self._clock), (first, last), finding.fault.brief, is_width, traces
        )


def _unseen(block: Block, line: int) -> list[Span]:
    return [*block.gaps, *(block.unknown[line] if block.unknown else ())]


def named_frames(places: dict[tuple[str, str], list[Place]]) -> Iterator[int]:
    """The frame of each finding's first place, then of each one's second, and so on."""
    for rank in zip_longest(*places.values()):
        yield from (place.frame for place in rank if place)
