"""Findings grouped by rule and channel: a million bad bits are one line."""

from collections.abc import Collection, Iterable

from ledwire import results
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import ERROR, NOTE, WARNING, Finding, Listener, describe_place
from sk6812.protocol.frames import Framer
from sk6812.rules import RULE_NAMES

_GRAVITY = {ERROR: 0, WARNING: 1, NOTE: 2}


class Group:
    """The first instance, the worst, and how many there are."""

    def __init__(self, finding: Finding) -> None:
        self.first = finding
        self.worst = finding.fault
        self.count = finding.count

    def result(self, clock: Clock) -> results.Finding:
        first, worst = self.first, self.worst
        place = results.Place(first.frame, first.pixel, first.bit, clock.time_ns(first.time))
        where = describe_place(place.frame, place.pixel, place.bit, place.time_ns)
        if self.count > 1:
            worse = "this is the worst of " if worst.excess else ""
            where = f"{worse}{self.count}{'' if worse else ' times'}; first in {where}"
        return results.Finding(
            worst.rule,
            worst.severity,
            first.channel,
            self.count,
            f"{worst.rule}: {worst.text} ({where})",
            place,
            None if worst.width_ns is None else round(worst.width_ns),
            worst.limit_ns,
        )


class Findings(Listener):
    """Under one rule, errors displace warnings."""

    def __init__(self, ignore: Collection[str] = ()) -> None:
        self.groups: dict[tuple[str, str], Group] = {}
        self._ignore = ignore

    def found(self, finding: Finding) -> None:
        fault = finding.fault
        if fault.rule in self._ignore:
            return
        key = (fault.rule, finding.channel)
        group = self.groups.get(key)
        if group is None or _GRAVITY[fault.severity] < _GRAVITY[group.worst.severity]:
            self.groups[key] = Group(finding)
        elif fault.severity == group.worst.severity:
            group.count += finding.count
            if finding.time < group.first.time:
                group.first = finding
            if fault.excess > group.worst.excess:
                group.worst = fault

    def count_ambiguous_bits(self, lines: Iterable[Framer]) -> None:
        """`undersampled` is raised once a frame, and counts bits. Call this after the capture."""
        for line in lines:
            if group := self.groups.get(("undersampled", line.channel)):
                group.count = line.ambiguous_bits

    def errors(self) -> list[Group]:
        return [group for group in self.groups.values() if group.worst.severity == ERROR]

    def in_order(self) -> list[Group]:
        """The gravest first."""
        return sorted(
            self.groups.values(),
            key=lambda group: (
                _GRAVITY[group.worst.severity],
                RULE_NAMES.index(group.worst.rule),
                group.first.time,
            ),
        )
