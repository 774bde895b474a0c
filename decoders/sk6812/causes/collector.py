"""The listener that gathers `Evidence`. It hears every pixel, so it does next to nothing."""

import collections
import copy

from ..chips import SAFE_RESET_NS
from ..outlook.fingerprint import Fingerprints
from ..outlook.part_trial import Pulses
from ..protocol.events import ERROR, NOTE, WARNING, Listener
from .evidence import Evidence, Link
from .excerpts import Excerpts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence

    from ..parts import Part
    from ..protocol.events import Bits, Finding, Forwarded, Frame
    from ..protocol.timing import Timing
    from .volts.measured import Volts

_GRAVITY = {NOTE: 1, WARNING: 2, ERROR: 3}
# Findings under these rules are worth an excerpt even if they are no errors.
_TELLING_RULES = ("stall", "no-reset")
_LENGTHS_WITH_AN_EXCERPT = 4
_MOST_LENGTHS = 256
_VALUES = b"\0\1" * 128


class EvidenceCollector(Listener):
    """Listens to DIN, to the probes, given as (channel, hops), and to their chain."""

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]" = (),
        ignore: "Collection[str]" = (),
    ) -> "None":
        self._timing = timing
        self._din = din
        self._ignore = ignore
        self._excerpts = Excerpts(timing.latch)
        self._fingerprints = Fingerprints(timing, probes)
        lines = [(din, 0)] + list(probes)
        self._links = [
            Link(lines[at][0], channel, lines[at][1], hops - lines[at][1])
            for at, (channel, hops) in enumerate(probes)
        ]
        self._bits_before = 0
        self._last_long_high = (0, 0)
        self._broken = {}  # type: dict[str, str]
        self._lengths = collections.Counter()  # type: collections.Counter[int]
        self._most_bits = 0
        self._shows_a_latch = False
        self._safe_rest = timing.clock.last_below(SAFE_RESET_NS)

    def began(self, frame: "Frame") -> "None":
        if frame.channel == self._din:
            rest = self._excerpts.begin(frame)
            if rest and rest < self._safe_rest:
                self._excerpts.mark("short rest", frame.index)

    def received(self, bits: "Bits") -> "None":
        if bits.frame.channel == self._din:
            self._excerpts.add(bits)
        else:
            self._fingerprints.received(bits)

    def ended(self, frame: "Frame") -> "None":
        if frame.channel != self._din:
            return
        lengths = self._lengths
        self._shows_a_latch |= frame.clean_end
        self._most_bits = max(self._most_bits, frame.bits)
        if frame.clean_start and frame.clean_end:
            if frame.bits in lengths:
                lengths[frame.bits] += 1
            elif len(lengths) < _MOST_LENGTHS:
                if 0 < len(lengths) < _LENGTHS_WITH_AN_EXCERPT:
                    self._excerpts.mark("length {}".format(len(lengths)), frame.index)
                lengths[frame.bits] = 1
        self._excerpts.end()
        if self._last_long_high[0] > frame.end:
            self._excerpts.add_cut_high(*self._last_long_high)

    def forwarded(self, result: "Forwarded") -> "None":
        self._fingerprints.forwarded(result)
        before = result.frame.bits if result.probe == 1 else self._bits_before
        self._links[result.probe - 1].add(result, before)
        self._bits_before = result.bits

    def found(self, finding: "Finding") -> "None":
        fault = finding.fault
        if fault.rule == "t1h":
            self._last_long_high = max(self._last_long_high, finding.span)
        if self._broken.get(fault.rule) != ERROR:
            _note(self._broken, fault.rule, fault.severity)
            telling = fault.severity == ERROR or fault.rule in _TELLING_RULES
            if telling and finding.channel == self._din:
                self._excerpts.mark(fault.rule, finding.frame)

    def evidence(
        self,
        unheard: "Mapping[str, str] | None" = None,
        pairs: "Sequence[tuple[bytes, bytes]]" = (),
        parts: "Sequence[Part] | None" = None,
        volts: "Volts | None" = None,
        is_over: "bool" = True,
    ) -> "Evidence":
        """What is known so far. `unheard` has the severities of findings made elsewhere."""
        broken = dict(self._broken)
        for rule, severity in (unheard or {}).items():
            _note(broken, rule, severity)
        return Evidence(
            self._timing,
            {rule: severity for rule, severity in broken.items() if rule not in self._ignore},
            {rule for rule in broken if rule in self._ignore},
            Pulses.of(self._timing),
            dict(self._lengths),
            self._most_bits,
            self._shows_a_latch,
            self._excerpts.results(is_over),
            copy.deepcopy(self._links),
            self._fingerprints.results(),
            [(meant.translate(_VALUES), seen.translate(_VALUES)) for meant, seen in pairs],
            parts,
            volts,
        )


def _note(broken: "dict[str, str]", rule: "str", severity: "str") -> "None":
    if rule not in broken or _GRAVITY[severity] > _GRAVITY[broken[rule]]:
        broken[rule] = severity
