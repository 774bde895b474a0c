"""What a diagnosis is made from, and what it must say."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ledwire.lane.exhibits import Trace
from ledwire.lane.probes import ProbeRecord
from ledwire.results import Diagnosis
from sk6812.protocol.timing import Judge
from sk6812.rules import RULE_NAMES


class Case(NamedTuple):
    """A failing capture.

    `errors` are the rules that it breaks, and `excerpts` DIN around the first breach of each.
    `feeds` has, for a probe that fails, the line before it around the first fault.
    `lengths` counts complete frames by their bits. `channels` and `hops` start with DIN's;
    `probes` has no entry for it.
    """

    judge: Judge
    errors: set[str]
    excerpts: Sequence[Trace]
    feeds: Mapping[str, Trace]
    lengths: Counter[int]
    channels: Sequence[str]
    hops: Sequence[int]
    probes: Sequence[ProbeRecord]

    def conclude(
        self,
        cause: str,
        evidence: str,
        effect: str,
        remedy: str,
        explains: Iterable[str] = RULE_NAMES,
    ) -> Diagnosis | None:
        """The diagnosis, provided that it explains one of the errors."""
        rules = [rule for rule in RULE_NAMES if rule in self.errors and rule in explains]
        message = f"{evidence} {effect} {remedy}"
        return Diagnosis(cause, message, evidence, effect, remedy, rules) if rules else None
