"""A capture's report: every listener runs in one pass, and then their records are summed up."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence

from ledwire import results
from ledwire.assess.advice import settling_advice
from ledwire.assess.compatibility import find_compatible, suggest
from ledwire.errors import LedwireError
from ledwire.lane.decoding import no_pixel
from ledwire.lane.exhibits import Exhibits, History, Strip
from ledwire.lane.findings import Findings
from ledwire.lane.pipeline import Pipeline
from ledwire.lane.probes import ProbeRecords
from ledwire.lane.statistics import Statistics
from sk6812.protocol.events import FAIL, PASS, UNPROVEN, WARNING, Listener
from sk6812.protocol.means import judge_mean
from sk6812.protocol.timing import WIDTH_RULES
from sk6812.rules import RULE_NAMES

SentPixels = str | os.PathLike[str] | Iterable[Iterable[str]]

_DOUBTING_RULES = ("gap", "reset", "partial-pixel", "forwarding", "mismatch", "undersampled")


def known_rules(rules: Collection[str]) -> list[str]:
    wanted = {rule.strip().lower() for rule in ([rules] if isinstance(rules, str) else rules)}
    if unknown := sorted(wanted - set(RULE_NAMES)):
        raise LedwireError(
            f"no rule is called '{unknown[0]}': the rules are {', '.join(RULE_NAMES)}"
        )
    return [rule for rule in RULE_NAMES if rule in wanted]


class Checking:
    """Call `read`, then `report`. After Ctrl-C in `read`, the report covers what was read."""

    def __init__(
        self, pipeline: Pipeline, expect: SentPixels | None, ignore: Sequence[str]
    ) -> None:
        self._pipeline = pipeline
        self._judge = judge = pipeline.judge
        self._ignore = ignore
        self._findings = Findings(ignore)
        self._statistics = Statistics(judge)
        self._strip = Strip(judge.clock, len(judge.settings.order))
        self._probes = ProbeRecords(self._findings)
        self._history = History(judge.clock, judge.chip.typical_ns[2])
        self._listeners: list[Listener] = [self._findings, self._statistics, self._strip]
        self._mismatches = None
        if expect is not None:
            from ledwire.lane.mismatch import Mismatches
            from ledwire.pixels import parse_frames, read_pixel_file

            size = len(judge.settings.order)
            if isinstance(expect, str | os.PathLike):
                frames = read_pixel_file(expect, size)
            else:
                frames = parse_frames(expect, size)
            self._mismatches = Mismatches(frames, judge, self._findings)
            self._listeners.append(self._mismatches)

    def read(self, on_error: Callable[[results.Finding], None] | None = None) -> None:
        """`on_error` hears of an error when it first occurs, and at each tenfold count."""
        told: dict[object, int] = {}
        for block in self._pipeline.run(self._listeners, self._probes, probe_colours=False):
            self._history.add(self._pipeline.lines.labels, block)
            self._history.keep([group.first for group in self._findings.groups.values()])
            for group in self._findings.errors():
                if on_error and group.count >= 10 * told.get(group, 0):
                    told[group] = group.count
                    on_error(group.result(self._judge.clock))

    def report(self) -> results.Report:
        pipeline, judge, statistics = self._pipeline, self._judge, self._statistics
        pipeline.finish()
        if self._mismatches:
            self._mismatches.finish()
        errors = {group.worst.rule for group in self._findings.errors()}
        if not statistics.pixels and not errors:
            raise no_pixel(pipeline)
        self._restate()
        groups = self._findings.in_order()
        self._history.keep([group.first for group in groups], last=True)

        findings = [group.result(judge.clock) for group in groups]
        timing = self._timing()
        forwarding = self._forwarding(findings)
        probes = [] if "forwarding" in self._ignore else forwarding
        open_rules = [
            rule for rule, row in timing.items() if row.verdict == UNPROVEN and self._counts(rule)
        ]
        doubted = (
            open_rules
            or any(probe.verdict == UNPROVEN for probe in probes)
            or any(_is_doubt(finding) for finding in findings)
            or (self._mismatches and self._mismatches.doubted and self._counts("mismatch"))
        )
        assert pipeline.slicers
        compatible = find_compatible(judge, pipeline.slicers.lows_after, statistics.frames)
        timebase = pipeline.capture.timebase
        diagnoses = self._diagnose(errors) if errors else []
        advice = []
        if errors:
            causes = [diagnosis.cause for diagnosis in diagnoses]
            advice = suggest(judge, compatible, errors, causes, statistics.lengths, probes)
        elif doubted:
            advice = settling_advice(judge, open_rules, probes, timebase.basis == "timescale")
        tallies = judge.tallies()
        return results.Report(
            verdict=FAIL if errors else UNPROVEN if doubted else PASS,
            frames=statistics.frames,
            pixels=statistics.pixels,
            findings=findings,
            timing=timing,
            forwarding=forwarding,
            diagnoses=diagnoses,
            advice=advice,
            compatible=[chip.id for chip in compatible.fully],
            compatible_except_lows=[chip.id for chip in compatible.except_lows],
            frame_rate_hz=statistics.frame_rate_hz(),
            current=statistics.current(),
            ignored=list(self._ignore),
            capture=results.Source(
                os.fspath(pipeline.reading.source),
                pipeline.capture.format,
                pipeline.lines.labels[0],
                judge.chip.id,
                judge.settings.order,
                judge.settings.reshaped,
                round(pipeline.end * judge.clock.tick_ns),
                round(judge.clock.resolution_ns, 6),
                timebase.basis,
            ),
            _exhibits=Exhibits(
                judge.clock,
                {rule: tallies[rule].histogram for rule in timing},
                self._strip.rows,
                self._history.waveforms,
            ),
        )

    def _counts(self, rule: str) -> bool:
        return rule not in self._ignore

    def _restate(self) -> None:
        """Give findings that were raised early the figures of the whole capture."""
        assert self._pipeline.slicers
        self._findings.count_ambiguous_bits(self._pipeline.slicers.framers)
        for (rule, _), group in self._findings.groups.items():
            if rule in WIDTH_RULES and group.worst.severity == WARNING:
                group.worst = judge_mean(self._judge, rule, self._statistics.frames) or group.worst

    def _timing(self) -> dict[str, results.Timing]:
        judge, tick_ns = self._judge, self._judge.clock.tick_ns
        rows = {}
        for rule, tally in judge.tallies().items():
            limits = judge.limits[rule]
            if tally.count:
                rows[rule] = results.Timing(
                    round(tally.shortest * tick_ns),
                    round(tally.mean * tick_ns),
                    round(tally.longest * tick_ns),
                    tally.count,
                    tally.verdict,
                    tally.verdicts[UNPROVEN],
                    tally.verdicts[FAIL],
                    limits.least_ns,
                    limits.most_ns,
                )
        return rows

    def _forwarding(self, findings: Sequence[results.Finding]) -> list[results.Forwarding]:
        lines = self._pipeline.lines
        failing = {f.channel for f in findings if f.rule == "forwarding" and f.severity != WARNING}
        return [
            self._probes.records[number].result(channel, probe.hops, channel in failing)
            for number, (channel, probe) in enumerate(
                zip(lines.labels[1:], lines.probes, strict=True), 1
            )
        ]

    def _diagnose(self, errors: set[str]) -> list[results.Diagnosis]:
        from ledwire.assess.diagnosis import Case, diagnose

        lines = self._pipeline.lines
        probes = [self._probes.records[number + 1] for number in range(len(lines.probes))]
        hops = [0, *(probe.hops for probe in lines.probes)]
        history, lengths = self._history, self._statistics.lengths
        feeds = {
            channel: kept.traces[0]
            for (rule, channel), kept in history.waveforms.items()
            if rule == "forwarding"
        }
        case = Case(
            self._judge, errors, history.excerpts, feeds, lengths, lines.labels, hops, probes
        )
        return diagnose(case)


def _is_doubt(finding: results.Finding) -> bool:
    """Whether it is a warning only because the capture is too coarse to prove more."""
    return finding.severity == WARNING and finding.rule in _DOUBTING_RULES
