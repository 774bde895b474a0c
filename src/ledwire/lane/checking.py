"""A lane being checked: every listener hears each block, and `finish` gathers their records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ledwire import results
from ledwire.formats.capture import Block
from ledwire.lane.findings import Findings, Group
from ledwire.lane.probes import ProbeRecord, ProbeRecords
from ledwire.lane.statistics import Statistics
from ledwire.lane.wiring import PlannedSlicers
from ledwire.survey.plan import Plan
from sk6812.causes.collector import EvidenceCollector
from sk6812.causes.evidence import Evidence
from sk6812.parts import parts_sold_as
from sk6812.protocol.events import Finding, Listener
from sk6812.protocol.histograms import Histogram
from sk6812.protocol.timing import Timing

if TYPE_CHECKING:
    from ledwire.expect.compare import Expected
    from ledwire.report.recorders.plots import PlotData
    from ledwire.volts.judging import Judgement
    from ledwire.volts.readings import Readings


@dataclass(frozen=True)
class Measurements:
    """All that a lane's report is made from. `judge` has the limits, and `tallies` the widths.

    `lows_after` has the shortest and the longest low after each high. `colours_doubted` says that
    a bit which was held to `expect` could be a 0 or a 1.
    """

    plan: Plan
    timing: Timing
    histograms: Mapping[str, Histogram]
    end: int
    ignored: Sequence[str]
    findings: Sequence[Group]
    statistics: Statistics
    lows_after: dict[int, list[int]]
    probes: Sequence[ProbeRecord]
    comparison: results.Comparison | None
    colours_doubted: bool
    evidence: Evidence
    exhibits: "PlotData | None"
    readings: "Readings | None"
    volts: "Judgement | None"

    @property
    def shows_something(self) -> bool:
        """A few bits on a scope's screen are enough for levels and widths."""
        traced = self.readings and any(line.pulses for line in self.readings.lines)
        erred = any(group.is_error for group in self.findings)
        return bool(self.statistics.pixels or traced or erred)


class CheckingLane(Listener):
    """If it is one of some `pictured_lanes`, it keeps its share of what the HTML report draws."""

    def __init__(
        self, plan: Plan, ignored: Sequence[str], expected: "Expected | None", pictured_lanes: int
    ) -> None:
        self.plan = plan
        self._ignored = ignored
        self._timing = timing = Timing(plan.settings, plan.clock)
        self._findings = Findings(ignored)
        self._statistics = Statistics(timing)
        self._probes = ProbeRecords()
        probes = [(probe.label, probe.hops) for probe in plan.probes]
        self._collector = EvidenceCollector(timing, plan.din.label, probes, ignore=ignored)
        self._announced: dict[Group, int] = {}
        self._end = 0
        on_din: list[Listener] = [self._findings, self._statistics, self._collector]
        on_probes: list[Listener] = [self._findings, self._probes, self._collector]

        self._exhibitor = None
        if pictured_lanes:
            from ledwire.report.recorders.plots import PlotRecorder

            labels, hops = [line.label for line in plan.lines], [hops for _, hops in probes]
            self._exhibitor = PlotRecorder(plan.clock, plan.settings, labels, hops, pictured_lanes)
            on_din.append(self._exhibitor)
            on_probes.append(self._exhibitor)
        self._mismatches = None
        if expected:
            from ledwire.expect.compare import Mismatches

            self._mismatches = Mismatches(expected, timing, self)
            on_din.append(self._mismatches)
        self._meter = None
        if plan.analog:
            from ledwire.volts.meter import VoltMeter

            labels = [line.label for line in plan.lines]
            self._meter = VoltMeter(labels, timing, plan.supply, plan.inverted)
        self._slicers = PlannedSlicers(
            plan, timing, on_din, on_probes, probe_colours=pictured_lanes > 0
        )

    def feed(self, block: Block) -> None:
        if self._meter:
            self._meter.feed(block)
            block = block.pick(range(len(self.plan.lines)))
        if self._mismatches:
            self._mismatches.hear_of_gaps(block.gaps)
        self._slicers.feed(block)
        self._end = block.end
        if self._exhibitor:
            self._exhibitor.feed(block)

    def found(self, finding: Finding) -> None:
        """For the rules that are judged beside the protocol's."""
        self._findings.found(finding)
        if self._exhibitor:
            self._exhibitor.found(finding)

    def new_errors(self) -> Iterator[results.Finding]:
        """Those that have just occurred for the first time, or reached a tenfold count."""
        for group in self._findings.errors():
            if group.count >= 10 * self._announced.get(group, 0):
                self._announced[group] = group.count
                yield group.result(self.plan.clock)

    def finish(self) -> Measurements:
        self._slicers.finish(self._end)
        mismatches = self._mismatches
        comparison = mismatches.finish() if mismatches else None
        readings = self._meter.finish() if self._meter else None
        volts = self._judge_volts(readings) if readings else None
        self._findings.count_ambiguous_bits(self._slicers.framers)
        groups = self._findings.in_order()
        guess = self.plan.guess
        evidence = self._collector.evidence(
            {group.fault.rule: group.fault.severity for group in reversed(groups)},
            pairs=mismatches.pairs if mismatches else (),
            volts=volts.volts if volts else None,
            parts=parts_sold_as(guess.chip, *guess.others) if guess else None,
        )
        # To people, a gap is one of the lows.
        histograms = (
            self._timing.histograms() if "gap" in self._ignored else self._timing.measured()
        )
        counts = {rule: each.histogram for rule, each in histograms.items()}
        return Measurements(
            self.plan,
            self._timing,
            histograms,
            self._end,
            self._ignored,
            groups,
            self._statistics,
            self._slicers.lows_after,
            [self._probes.records[number + 1] for number in range(len(self.plan.probes))],
            comparison,
            bool(mismatches and mismatches.doubted),
            evidence,
            self._exhibitor.finish(counts) if self._exhibitor else None,
            readings,
            volts,
        )

    def _judge_volts(self, readings: "Readings") -> "Judgement":
        from ledwire.volts.judging import judge_volts

        judged = judge_volts(readings, self.plan.settings)
        for finding in judged.findings:
            self.found(finding)
        return judged
