"""Observes a lane while it is checked, and keeps what the page draws, in bounded memory."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ledwire.formats import Source
from ledwire.formats.capture import Block
from ledwire.lane.check import LaneObserver
from ledwire.lane.findings import Findings, place_of
from ledwire.lane.record import Measurements
from ledwire.options import Options
from ledwire.pipeline import Callbacks, check_observed
from ledwire.report.html.edges import EdgeTrace, FindingWaveform, RecentEdges, Span, continued
from ledwire.report.html.history import MOST_BYTES, StripHistory, StripRecorder
from ledwire.results import Place, Report
from ledwire.survey.plan import Plan
from ledwire.volts.readings import Readings
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Bits, Finding
from sk6812.settings import Settings

# A finding may cover a whole frame. Its waveform highlights at most one RGBW pixel of that.
_LONGEST_SPAN_BITS = 32
# A logic waveform shows nothing of these rules. For volts, the page has the analog trace.
_RULES_WITHOUT_WAVEFORM = (
    "unchecked",
    "flash",
    "freeze",
    "vih",
    "vil",
    "input-range",
    "slow-edge",
    "supply",
)


class PlotData(NamedTuple):
    """What the page draws of one lane.

    `histograms` maps a rule to its counts by width in ticks. `waveforms` and `places` are keyed by
    rule and channel. `places` has a finding's worst instance, and then its first ones.
    """

    clock: Clock
    settings: Settings
    histograms: dict[str, dict[int, int]]
    strip: StripHistory
    waveforms: dict[tuple[str, str], FindingWaveform]
    places: dict[tuple[str, str], list[Place]]
    readings: Readings | None


class RecordedLane(NamedTuple):
    report: Report
    plots: PlotData


def check_and_record(
    source: Source, options: Options, callbacks: Callbacks, files: int = 1
) -> list[RecordedLane]:
    """Check each lane as `pipeline.check` does, and keep what the page draws.

    The room for colours is shared by all the lanes of this many `files`.
    """

    def make_recorder(plan: Plan, findings: Findings, lane_count: int) -> PlotRecorder:
        return PlotRecorder(plan, findings, lane_count * files)

    lanes = check_observed(source, options, make_recorder, callbacks)
    return [RecordedLane(lane.report, lane.observer.finish(lane.measurements)) for lane in lanes]


class PlotRecorder(LaneObserver):
    """Records one of `lane_count` lanes, which share the room for colours.

    `findings` is the lane's own collection, which grows as the blocks are checked.
    """

    def __init__(self, plan: Plan, findings: Findings, lane_count: int) -> None:
        self._clock = clock = plan.clock
        self._settings = settings = plan.settings
        self._findings = findings
        period_ns = settings.chip.typical_ns[2]
        self._longest_span = _LONGEST_SPAN_BITS * clock.ticks(period_ns)
        self._channels = [line.label for line in plan.lines]
        first_leds = [probe.hops * settings.format.kept_pixels for probe in plan.probes]
        self._strip = StripRecorder(clock, settings.format, first_leds, MOST_BYTES // lane_count)
        self._lines: list[RecentEdges] = []
        self._waveforms: dict[tuple[str, str], FindingWaveform] = {}
        self._drawn: dict[tuple[str, str], Finding] = {}
        self._end = 0

    def received(self, bits: Bits) -> None:
        self._strip.add(self._channels.index(bits.frame.channel), bits)

    def after_block(self, block: Block) -> None:
        if not self._lines:
            self._lines = list(map(RecentEdges, self._channels, block.levels))
        for number, line in enumerate(self._lines):
            line.add(block.edges[number], _unseen(block, number), block.end)
        for key, kept in self._waveforms.items():
            self._waveforms[key] = kept._replace(traces=list(self._continued(kept, block)))
        self._end = block.end
        self._cut_out_waveforms()
        self._strip.after_block(self._named_frames())
        for line in self._lines:
            line.forget_before(self._strip.open_since)

    def finish(self, measured: Measurements) -> PlotData:
        self._cut_out_waveforms()
        places = self._places()
        kept = self._strip.finish(named_frames(places))
        histograms = {rule: each.histogram for rule, each in measured.histograms.items()}
        return PlotData(
            self._clock,
            self._settings,
            histograms,
            kept,
            self._waveforms,
            places,
            measured.readings,
        )

    def _places(self) -> dict[tuple[str, str], list[Place]]:
        places = {}
        for key, group in self._findings.groups.items():
            in_order = [place_of(group.worst, self._clock), *group.result(self._clock).places]
            # One mark stands for all the bits of an LED.
            places[key] = list({(each.frame, each.pixel): each for each in in_order}.values())
        return places

    def _named_frames(self) -> Iterator[int]:
        """Yield the frames that findings name. A generator, since few blocks need them."""
        yield from named_frames(self._places())

    def _continued(self, kept: FindingWaveform, block: Block) -> Iterator[EdgeTrace]:
        for trace in kept.traces:
            if trace.end == self._end:
                line = self._channels.index(trace.channel)
                edges, unseen = block.edges[line], _unseen(block, line)
                trace = continued(trace, kept.span[0], edges, unseen, block.end)
            yield trace

    def _cut_out_waveforms(self) -> None:
        for key, group in self._findings.groups.items():
            worst = group.worst
            if self._drawn.get(key) is not worst and worst.channel in self._channels:
                self._drawn[key] = worst
                probe = self._channels.index(worst.channel)
                lines = self._lines[max(probe - 1, 0) : probe + 1]
                self._waveforms.pop(key, None)
                still_held = lines and all(line.start <= worst.span[0] for line in lines)
                if still_held and worst.fault.rule not in _RULES_WITHOUT_WAVEFORM:
                    self._waveforms[key] = self._waveform(worst, lines)

    def _waveform(self, finding: Finding, lines: Sequence[RecentEdges]) -> FindingWaveform:
        first, last = finding.span
        # A finding about a mean has a width too, but its span is a whole frame.
        width_ns = finding.fault.width_ns
        is_width = width_ns is not None and round(width_ns / self._clock.tick_ns) == last - first
        if not is_width:
            last = min(last, first + self._longest_span)
        traces = [line.around(first) for line in lines]
        return FindingWaveform(
            place_of(finding, self._clock), (first, last), finding.fault.brief, is_width, traces
        )


def _unseen(block: Block, line: int) -> list[Span]:
    return [*block.gaps, *(block.unknown[line] if block.unknown else ())]


def named_frames(places: dict[tuple[str, str], list[Place]]) -> Iterator[int]:
    """Yield the frame of each finding's first place, then of each one's second, and so on."""
    for rank in zip_longest(*places.values()):
        yield from (place.frame for place in rank if place)
