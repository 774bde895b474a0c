"""Groups findings by rule and channel, so that a million bad bits make one line of a report."""

import copy
from collections.abc import Iterable, Sequence

from ledwire import results
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import (
    ERROR,
    PLACES,
    SEVERITY_RANK,
    Fault,
    Finding,
    Listener,
)
from sk6812.protocol.frame_rules import CutHigh
from sk6812.protocol.frames import Framer
from sk6812.rules import RULE_NAMES, RULES

# What the count of a finding counts, where that is not simply how many times it happened.
_COUNTED = {
    **dict.fromkeys(("t0h", "t1h", "t0l", "t1l", "vih", "vil", "slow-edge"), "pulses"),
    **dict.fromkeys(("period", "undersampled"), "bits"),
    **dict.fromkeys(("gap", "stall"), "pauses"),
    **dict.fromkeys(("partial-pixel", "frame-length", "header", "truncated"), "frames"),
    "reset": "resets",
    "mismatch": "differences",
    "flash": "flashes",
    "freeze": "freezes",
}


class FindingGroup:
    """All violations of one rule on one channel: their count, the worst one and the first few.

    `only_cut_highs` is true if each of them is a high that the start or end of the capture cut.
    """

    def __init__(self, finding: Finding, format: PixelFormat) -> None:
        self._format = format
        self.worst = finding
        self.count = finding.count
        self.only_cut_highs = isinstance(finding.fault, CutHigh)
        self._first_by_time = {finding.time: finding}
        self._first_by_frame = {finding.frame: finding}

    @property
    def first(self) -> Finding:
        return self._first_by_time[min(self._first_by_time)]

    @property
    def fault(self) -> Fault:
        return self.worst.fault

    @property
    def is_error(self) -> bool:
        return self.fault.severity == ERROR

    def add(self, finding: Finding) -> None:
        self.count += finding.count
        self.only_cut_highs &= isinstance(finding.fault, CutHigh)
        if not finding.placed:
            return
        if (finding.fault.excess, -finding.time) > (self.fault.excess, -self.worst.time):
            self.worst = finding
        _keep_first(self._first_by_time, finding.time, finding)
        _keep_first(self._first_by_frame, finding.frame, finding)

    def result(self, clock: Clock, restated: Fault | None = None) -> results.Finding:
        """Return the group as the API gives it.

        Some faults are raised from the first frames, such as a mean width that is over a limit.
        `restated` replaces such a fault with the one that the whole capture gives.
        """
        fault = restated or self.fault
        kept = self._first_by_time | {each.time: each for each in self._first_by_frame.values()}
        places = [place_of(kept[time], clock) for time in sorted(kept)]
        first, worst = (each.where(clock, self._format) for each in (self.first, self.worst))
        counted = _COUNTED.get(fault.rule, "times")
        where = f"{self.count} {counted}; first in {first}" if self.count > 1 else first
        if self.count > 1 and fault.excess and worst != first:
            where += f"; worst in {worst}"
        return results.Finding(
            rule=fault.rule,
            severity=fault.severity,
            channel=self.worst.channel,
            count=self.count,
            message=f"{fault.rule}: {fault.text} ({where})",
            first=places[0],
            worst_ns=None if fault.width_ns is None else round(fault.width_ns),
            limit_ns=fault.limit_ns,
            places=places,
            remedy=RULES[fault.rule].remedy,
            summary=fault.text,
            where=first,
            # A cut frame shifts the colours only if its alignment is uncertain.
            _doubts_colours=RULES[fault.rule].casts_doubt
            and (fault.rule != "truncated" or bool(fault.excess)),
        )


class Findings(Listener):
    """Collects findings into `groups`, by (rule, channel), leaving out the `ignored` rules.

    A group holds one severity only: the first error replaces the warnings under the same rule.
    """

    def __init__(self, format: PixelFormat, ignored: Sequence[str] = ()) -> None:
        self._format = format
        self.groups: dict[tuple[str, str], FindingGroup] = {}
        self.ignored = ignored

    def found(self, finding: Finding) -> None:
        fault = finding.fault
        if fault.rule in self.ignored:
            return
        key = (fault.rule, finding.channel)
        group = self.groups.get(key)
        if group is None or SEVERITY_RANK[fault.severity] < SEVERITY_RANK[group.fault.severity]:
            self.groups[key] = FindingGroup(finding, self._format)
        elif fault.severity == group.fault.severity:
            group.add(finding)

    def copy(self) -> "Findings":
        """Return a copy whose counts can be changed, and to which other rules can be added."""
        other = Findings(self._format, self.ignored)
        other.groups = {key: copy.copy(group) for key, group in self.groups.items()}
        return other

    def count_ambiguous_bits(self, framers: Iterable[Framer]) -> None:
        """Make `undersampled` count bits, although it is only raised once in each frame.

        No more findings may be added after this.
        """
        for framer in framers:
            if group := self.groups.get(("undersampled", framer.channel)):
                group.count = framer.ambiguous_bits or group.count

    def errors(self) -> list[FindingGroup]:
        return [group for group in self.groups.values() if group.is_error]

    def in_order(self) -> list[FindingGroup]:
        """Return the groups with the most severe first, and then in the order of the rules."""
        return sorted(
            self.groups.values(),
            key=lambda group: (
                SEVERITY_RANK[group.fault.severity],
                RULE_NAMES.index(group.fault.rule),
                group.first.time,
            ),
        )


def _keep_first(kept: dict[int, Finding], key: int, finding: Finding) -> None:
    """Keep the earliest finding under each key, and only the `PLACES` lowest keys."""
    if key not in kept or finding.time < kept[key].time:
        kept[key] = finding
        if len(kept) > PLACES:
            del kept[max(kept)]


def place_of(finding: Finding, clock: Clock) -> results.Place:
    return results.Place(finding.frame, finding.pixel, finding.bit, clock.time_ns(finding.time))
