"""Findings grouped by rule and channel: a million bad bits are one line."""

from collections.abc import Collection, Iterable

from ledwire import results
from sk6812.protocol.clock import Clock
from sk6812.protocol.cuts import CutHigh
from sk6812.protocol.events import (
    ERROR,
    NOTE,
    PLACES,
    WARNING,
    Fault,
    Finding,
    Listener,
    describe_place,
)
from sk6812.protocol.frames import Framer
from sk6812.rules import RULE_NAMES, RULES

_GRAVITY = {ERROR: 0, WARNING: 1, NOTE: 2}


class Group:
    """The instances of one rule on one channel: the first ones, the worst, and their number."""

    def __init__(self, finding: Finding) -> None:
        self.worst = finding
        self.count = finding.count
        self.only_cut_highs = isinstance(finding.fault, CutHigh)
        self._firsts = {finding.time: finding}
        self._first_in_frame = {finding.frame: finding}

    @property
    def first(self) -> Finding:
        return self._firsts[min(self._firsts)]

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
        _keep_first(self._firsts, finding.time, finding)
        _keep_first(self._first_in_frame, finding.frame, finding)

    def result(self, clock: Clock, restated: Fault | None = None) -> results.Finding:
        """A fault that was raised early may be `restated` with the whole capture's figures."""
        fault = restated or self.fault
        kept = {**self._firsts, **{each.time: each for each in self._first_in_frame.values()}}
        places = [place_of(kept[time], clock) for time in sorted(kept)]
        first, worst = _words(places[0], fault), _words(place_of(self.worst, clock), fault)
        where = f"{self.count} times; first in {first}" if self.count > 1 else first
        if self.count > 1 and fault.excess:
            where = f"{worst}; the worst of {self.count}, first in {first}"
            where = f"{first}; the first and worst of {self.count}" if worst == first else where
        return results.Finding(
            fault.rule,
            fault.severity,
            self.worst.channel,
            self.count,
            f"{fault.rule}: {fault.text} ({where})",
            places[0],
            None if fault.width_ns is None else round(fault.width_ns),
            fault.limit_ns,
            places,
            RULES[fault.rule].remedy,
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
        if group is None or _GRAVITY[fault.severity] < _GRAVITY[group.fault.severity]:
            self.groups[key] = Group(finding)
        elif fault.severity == group.fault.severity:
            group.add(finding)

    def count_ambiguous_bits(self, framers: Iterable[Framer]) -> None:
        """`undersampled` is raised once a frame, and counts bits. Call this after the capture."""
        for framer in framers:
            if group := self.groups.get(("undersampled", framer.channel)):
                group.count = framer.ambiguous_bits or group.count

    def errors(self) -> list[Group]:
        return [group for group in self.groups.values() if group.is_error]

    def in_order(self) -> list[Group]:
        """The gravest first."""
        return sorted(
            self.groups.values(),
            key=lambda group: (
                _GRAVITY[group.fault.severity],
                RULE_NAMES.index(group.fault.rule),
                group.first.time,
            ),
        )


def _keep_first(kept: dict[int, Finding], key: int, finding: Finding) -> None:
    """Those with the lowest keys stay, and under one key the earliest."""
    if key not in kept or finding.time < kept[key].time:
        kept[key] = finding
        if len(kept) > PLACES:
            del kept[max(kept)]


def place_of(finding: Finding, clock: Clock) -> results.Place:
    return results.Place(finding.frame, finding.pixel, finding.bit, clock.time_ns(finding.time))


def _words(place: results.Place, fault: Fault) -> str:
    words = describe_place(place.frame, place.pixel, place.bit, place.time_ns)
    # These name the guilty LED, which is not the one that the damaged pixel was meant for.
    return f"the data of {words}" if fault.rule in ("forwarding", "delay") else words
