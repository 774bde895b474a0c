"""Checks one lane: connects the listeners to the slicer, and gathers what they recorded."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ledwire import results
from ledwire.formats.capture import Block
from ledwire.lane.findings import FindingGroup, Findings
from ledwire.lane.flash_and_freeze import FlashAndFreeze
from ledwire.lane.record import FrameStatistics, Measurements
from ledwire.lane.slicing import LaneSlicer
from ledwire.survey.plan import Plan
from sk6812.causes.evidence import EvidenceCollector
from sk6812.parts import parts_sold_as
from sk6812.protocol.events import Finding, Listener
from sk6812.protocol.widths import Timing

if TYPE_CHECKING:
    from ledwire.expect.compare import Expected
    from ledwire.volts.judge import Judgement
    from ledwire.volts.readings import Readings

# While a live capture runs, an error is announced again each time its count grows by this factor.
_ANNOUNCE_FACTOR = 10


class LaneObserver(Listener):
    """An extra listener, supplied by whoever wants more from a lane than its report.

    It hears the events of DIN and of the probes, with their colours, and every finding, even
    those of ignored rules. The findings of a block's pulses come after its frames have ended.
    """

    # Normally only the first few frames that break a timing rule are located, and the violations
    # in the others are just counted. An observer that sets this hears of each faulty frame.
    needs_every_faulty_frame = False
    # Working out the probes' colours takes time, which an observer can save.
    needs_probe_colours = True

    def after_block(self, block: Block) -> None:
        """Called with each block of edges, once the rules have processed it."""


class CheckingLane(Listener):
    """Call `feed` with each block, and then `finish`.

    The lane adds what it finds to `findings`, which also says which rules to ignore.
    """

    def __init__(
        self,
        plan: Plan,
        findings: Findings,
        expected: "Expected | None" = None,
        observer: LaneObserver | None = None,
    ) -> None:
        self.plan = plan
        self._findings = findings
        self._observers = observers = [observer] if observer else []
        self._timing = timing = Timing(plan.settings, plan.clock)
        self._statistics = FrameStatistics(timing)
        probes = [(probe.label, probe.hops) for probe in plan.probes]
        self._collector = EvidenceCollector(
            timing, plan.din.label, probes, findings.ignored, plan.inverted
        )
        self._flash_and_freeze = FlashAndFreeze(timing, self.found, plan.saved_notes)
        self._announced_counts: dict[FindingGroup, int] = {}
        self._end = 0
        on_din: list[Listener] = [findings, self._statistics, self._collector, *observers]
        on_din.append(self._flash_and_freeze)
        on_probes: list[Listener] = [findings, self._collector, *observers]

        # Most runs need neither of these two packages, and importing them takes time.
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
        self._slicer = LaneSlicer(
            plan,
            timing,
            on_din,
            on_probes,
            probe_colours=observer is not None and observer.needs_probe_colours,
            locate_every_frame=observer is not None and observer.needs_every_faulty_frame,
        )

    def feed(self, block: Block) -> None:
        if self._meter:
            self._meter.feed(block)
            block = block.pick(range(len(self.plan.lines)))  # without the supply channel
        if self._mismatches:
            self._mismatches.expect_gaps(block.gaps)
        self._flash_and_freeze.expect_gaps(block.gaps)
        self._slicer.feed(block)
        self._flash_and_freeze.advance(block.end)
        self._end = block.end
        for observer in self._observers:
            observer.after_block(block)

    def found(self, finding: Finding) -> None:
        """Take a finding of a rule that is judged outside `sk6812.protocol`, such as `mismatch`."""
        self._findings.found(finding)
        for observer in self._observers:
            observer.found(finding)

    def new_errors(self) -> Iterator[results.Finding]:
        """Yield the errors that are new since the last call, or whose count has grown tenfold."""
        for group in self._findings.errors():
            if group.count >= _ANNOUNCE_FACTOR * self._announced_counts.get(group, 0):
                self._announced_counts[group] = group.count
                yield group.result(self.plan.clock)

    def finish(self) -> Measurements:
        """End the capture, and return all that was measured."""
        self._slicer.finish(self._end)
        self._flash_and_freeze.finish(self._end)
        if self._mismatches:
            self._mismatches.finish()
        if self._meter:
            self._meter.finish()
        return self._measurements(self._findings, self, is_over=True)

    def measurements_so_far(self) -> Measurements:
        """Return what is known between two blocks, without changing any later result.

        It is only valid until the next block. The frame that is still open is not counted.
        """
        findings = self._findings.copy()
        return self._measurements(findings, findings, is_over=False)

    def _measurements(self, findings: Findings, on_volts: Listener, is_over: bool) -> Measurements:
        """The rules of voltage are applied here, and report to `on_volts`."""
        mismatches, ignored, guess = self._mismatches, findings.ignored, self.plan.guess
        readings = self._meter.readings() if self._meter else None
        volts = self._judge_volts(readings, on_volts) if readings else None
        findings.count_ambiguous_bits(self._slicer.framers)
        groups = findings.in_order()
        evidence = self._collector.evidence(
            {group.fault.rule: group.fault.severity for group in reversed(groups)},
            volts=volts.evidence if volts else None,
            parts=parts_sold_as(guess.chip, *guess.others) if guess else None,
            expected_leds=mismatches.expected_leds() if mismatches else None,
            colours_agree=bool(mismatches and mismatches.colours_agree()),
            is_over=is_over,
        )
        return Measurements(
            plan=self.plan,
            timing=self._timing,
            histograms=self._timing.histograms() if "gap" in ignored else self._timing.measured(),
            end=self._end,
            ignored=ignored,
            findings=groups,
            statistics=self._statistics,
            lows_after=self._slicer.lows_after,
            comparison=mismatches.totals() if mismatches else None,
            compared_ambiguous_bits=bool(mismatches and mismatches.saw_ambiguous_bits),
            comparison_advice=mismatches.advice() if mismatches else (),
            evidence=evidence,
            causes=(volts.causes if volts else ()) + (mismatches.causes() if mismatches else ()),
            readings=readings,
            volts=volts,
        )

    def _judge_volts(self, readings: "Readings", listener: Listener) -> "Judgement":
        from ledwire.volts.judge import judge_volts

        judgement = judge_volts(readings, self.plan.settings)
        for finding in judgement.findings:
            listener.found(finding)
        return judgement
