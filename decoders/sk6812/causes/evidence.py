"""Everything that the diagnosis knows about a capture, and the listener that collects it.

The size of the evidence does not grow with the capture. The collector hears every pixel, so it
does as little as it can until `evidence` is called.
"""

import collections
import operator

from ..chips import SAFE_RESET_NS
from ..outlook.fingerprint import Fingerprint
from ..outlook.part_trial import PulseWidths
from ..parts import parts_sold_as
from ..protocol.events import ERROR, FAIL, PASS, Listener, is_more_severe
from ..protocol.highs import two_kinds
from ..wording import name_led
from .excerpts import ExcerptKeeper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence

    from ..outlook.volts import AnalogEvidence
    from ..parts import Part
    from ..protocol.events import Bits, Finding, Forwarded, Frame
    from ..protocol.widths import Timing
    from .excerpts import Excerpt

IF_IN_MID_STRIP = "if the probe is in mid-strip, add --reshaped (in sigrok: reshaped=yes)"

# A finding under these rules is worth an excerpt even if it is not an error.
_RULES_WORTH_AN_EXCERPT = ("stall", "no-reset")
# The first frame of each new length gets an excerpt, up to this many different lengths.
_LENGTHS_WITH_AN_EXCERPT = 4
_NEW_LENGTH = ["length {}".format(count) for count in range(_LENGTHS_WITH_AN_EXCERPT + 1)]
# To bound the memory, only so many different numbers of removed bits are counted.
_MOST_KEPT_COUNTS = 64
# A number of removed bits holds for a probe if over this share of the frames show it. The others
# may be spoiled by a second fault.
_NEARLY_ALWAYS = 0.75
# Measuring a probe's highs slows the decoder. It measures this many of each frame, and stops when
# both bits have been seen often enough for a mean, or when a dark strip has been watched for long.
_HIGHS_A_FRAME = 1024
_ENOUGH_OF_EACH_BIT = 1000
_MOST_HIGHS = 50000


class ProbeSummary:
    """What one probe showed over the whole capture.

    The probe is on the line `down`. Between it and the line `up`, which is DIN or the probe before
    it, lie `leds` LEDs, starting with LED number `first`.

    These count frames:

    - `frames`: all frames of DIN, and `verdicts`: the same by their verdict.
    - `failing`: frames that failed, unless the LEDs only needed a longer reset before them. The
      longest such reset is `longest_missed_reset`, in ticks.
    - `leading`: frames in which the probe began before DIN did.
    - `early_latches`: frames in which the LEDs latched at a pause.
    - `silent`: frames in which bits were due and none came. `silent_at_end` counts those since the
      last frame that had bits.
    - `kept`: complete frames, by the number of bits that went in at `up` and did not come out. A
      negative number means that bits were added.

    `bits` counts all bits on the probe, and `highs` is a histogram of some of their highs, in
    ticks. `unproven_reason` is the first reason that a frame gave for being unproven.
    `first_failing_span` is the first and the last tick of the first consecutive frames that failed.
    """

    def __init__(self, up: "str", down: "str", first: "int", leds: "int") -> "None":
        self.up = up
        self.down = down
        self.first = first
        self.leds = leds
        self.frames = 0
        self.verdicts = collections.Counter()  # type: collections.Counter[str | None]
        self.failing = 0
        self.longest_missed_reset = 0
        self.leading = 0
        self.early_latches = 0
        self.silent = 0
        self.silent_at_end = 0
        self.kept = collections.Counter()  # type: collections.Counter[int]
        self.bits = 0
        self.highs = collections.Counter()  # type: collections.Counter[int]
        self.unproven_reason = None  # type: str | None
        self.first_failing_span = None  # type: tuple[int, int] | None
        self.needs_highs = True
        self._first_removed_bits = None  # type: int | None
        self._failing_removed_bits = None  # type: int | None
        # By verdict: the sum of the frames' delays, and their number.
        self._delay_sums_ns = collections.defaultdict(float)  # type: dict[str | None, float]
        self._delay_counts = collections.Counter()  # type: collections.Counter[str | None]
        self._previous_frame_end = 0
        self._measured_frame = -1
        self._measured_bits = [0, 0]

    def add_frame(self, result: "Forwarded", bits_in: "int") -> "None":
        """Count a frame of which `bits_in` bits were on the line `up`."""
        self.frames += 1
        self.verdicts[result.verdict] += 1
        self.unproven_reason = self.unproven_reason or result.unproven_reason
        if result.missed_reset and not result.unproven_reason:
            reset = result.frame.start - self._previous_frame_end
            self.longest_missed_reset = max(self.longest_missed_reset, reset)
        else:
            self.failing += result.verdict == FAIL
        if result.verdict == FAIL:
            span = self.first_failing_span
            if span is None or span[1] == self._previous_frame_end:
                self.first_failing_span = span[0] if span else result.frame.start, result.frame.end
        self._previous_frame_end = result.frame.end
        self.leading += result.leads
        self.early_latches += result.early_latches > 0
        # An LED that latches at every pause leaves the probe flat too.
        silent = result.silent or (result.early_latches > 0 and not result.bits)
        self.silent += silent
        self.silent_at_end = 0 if result.bits else self.silent_at_end + silent
        self.bits += result.bits

        if self._first_removed_bits is None:
            self._first_removed_bits = result.removed_bits
        if result.verdict == FAIL and self._failing_removed_bits is None:
            self._failing_removed_bits = result.removed_bits
        kept = bits_in - result.bits
        is_known = result.removed_bits is not None and bits_in and result.frame.complete
        if is_known and (kept in self.kept or len(self.kept) < _MOST_KEPT_COUNTS):
            self.kept[kept] += 1
        if result.delay_ns is not None:
            self._delay_sums_ns[result.verdict] += result.delay_ns
            self._delay_counts[result.verdict] += 1

    def add_highs(self, bits: "Bits") -> "None":
        """Measure the first highs of a frame. The result does not depend on how it is cut up."""
        if bits.frame.index != self._measured_frame:
            self._measured_frame = bits.frame.index
            counts = self._measured_bits
            self.needs_highs = min(counts) < _ENOUGH_OF_EACH_BIT and sum(counts) < _MOST_HIGHS
        if self.needs_highs:
            # A high that is cut by the start of the capture rises at tick 0, and is left out.
            part = slice(0 if bits.rises[0] else 1, _HIGHS_A_FRAME - bits.first)
            self.highs.update(map(int, map(operator.sub, bits.falls[part], bits.rises[part])))
            for bit in (0, 1):
                self._measured_bits[bit] += bits.symbols[part].count(bit)

    def removed_bits(self) -> "int | None":
        """Return the bits removed since DIN in the first failing frame, or else in the first."""
        failing = self._failing_removed_bits
        return self._first_removed_bits if failing is None else failing

    def mean_delay_ns(self, verdict: "str | None" = None) -> "float | None":
        """Return the mean delay from DIN, over all frames or over those with this verdict."""
        verdicts = [verdict] if verdict else list(self._delay_counts)  # type: list[str | None]
        count = sum(self._delay_counts[each] for each in verdicts)
        return sum(self._delay_sums_ns[each] for each in verdicts) / count if count else None

    def always_kept(self) -> "int | None":
        """Return the number of bits that nearly every frame loses here, if there is one."""
        for kept, frames in self.kept.most_common(1):
            if frames > _NEARLY_ALWAYS * sum(self.kept.values()):
                return kept
        return None

    def name(self) -> "str":
        """Return the words for the LED that is to blame for what this probe shows."""
        if self.leds == 1:
            return name_led(self.first)
        return "one of LEDs {} to {}".format(self.first, self.first + self.leds - 1)


class Evidence:
    """What is known about one lane. It is plain data, and is valid until the collector hears more.

    - `broken`: the highest severity under each rule that has a finding, except for the `ignored`
      rules. `errors` are those of its rules that have an error.
    - `pulses`: the widths of the whole capture.
    - `is_inverted`: whether the user has asked for the line to be read inverted.
    - `leds`: the length of the strip, if `--leds` or the expected frames give it.
    - `colours_agree`: whether the frames differ from the expected ones only in their length.
    - `complete_frames`: how many there are, and `lengths`: the same by their length in bits.
    - `most_bits`: the length of the longest frame, whether it is complete or cut.
    - `most_bits_without_reset`: that of the longest with a reset on neither side.
    - `shows_a_latch`: whether any frame was seen to end with a reset.
    - `excerpts`: the parts of DIN that were kept pulse by pulse.
    - `probes` and `fingerprints`: one for each probe, the nearest to DIN first.
    - `parts`: the measured parts that the strip may be made of.
    - `volts`: the voltage levels, or None for a logic capture.
    """

    def __init__(
        self,
        timing: "Timing",
        broken: "Mapping[str, str]",
        ignored: "Collection[str]",
        pulses: "PulseWidths",
        is_inverted: "bool",
        leds: "int | None",
        colours_agree: "bool",
        complete_frames: "int",
        lengths: "Mapping[int, int]",
        most_bits: "int",
        most_bits_without_reset: "int",
        shows_a_latch: "bool",
        excerpts: "Sequence[Excerpt]",
        probes: "Sequence[ProbeSummary]",
        fingerprints: "Sequence[Fingerprint]",
        parts: "Sequence[Part]",
        volts: "AnalogEvidence | None",
    ) -> "None":
        self.timing = timing
        self.broken = broken
        self.errors = {rule for rule, severity in broken.items() if severity == ERROR}
        self.ignored = ignored
        self.pulses = pulses
        self.is_inverted = is_inverted
        self.leds = leds
        self.colours_agree = colours_agree
        self.complete_frames = complete_frames
        self.lengths = lengths
        self.most_bits = most_bits
        self.most_bits_without_reset = most_bits_without_reset
        self.shows_a_latch = shows_a_latch
        self.excerpts = excerpts
        self.probes = probes
        self.fingerprints = fingerprints
        self.parts = parts
        self.volts = volts


class EvidenceCollector(Listener):
    """Listens to DIN, to the probes and to their chain.

    `probes` are (channel, hops), in rising order of hops.
    """

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]" = (),
        ignore: "Collection[str]" = (),
        is_inverted: "bool" = False,
    ) -> "None":
        self._timing = timing
        self._din = din
        self._ignore = ignore
        self._is_inverted = is_inverted
        self._excerpts = ExcerptKeeper(timing.latch)
        lines = [(din, 0)] + list(probes)
        self._probes = [
            ProbeSummary(lines[at][0], channel, lines[at][1], hops - lines[at][1])
            for at, (channel, hops) in enumerate(probes)
        ]
        self._probe_on = {probe.down: probe for probe in self._probes}
        self._bits_at_previous_probe = 0
        self._last_long_high = (0, 0)
        self._broken = {}  # type: dict[str, str]
        self._lengths = timing.frame_lengths.by_bits
        self._complete_frames = 0
        self._most_bits = 0
        self._most_bits_without_reset = 0
        self._shows_a_latch = False
        self._longest_unsafe_reset = timing.clock.last_below(SAFE_RESET_NS)

    def began(self, frame: "Frame") -> "None":
        if frame.channel == self._din:
            reset = self._excerpts.begin(frame)
            if reset and reset < self._longest_unsafe_reset:
                self._excerpts.mark("short reset", frame.index)

    def received(self, bits: "Bits") -> "None":
        if bits.frame.channel == self._din:
            self._excerpts.add(bits)
        elif bits.first < _HIGHS_A_FRAME:
            probe = self._probe_on[bits.frame.channel]
            if probe.needs_highs:
                probe.add_highs(bits)

    def ended(self, frame: "Frame") -> "None":
        if frame.channel != self._din:
            return
        if frame.clean_end:
            self._shows_a_latch = True
            self._complete_frames += frame.clean_start
        elif not frame.clean_start:
            self._most_bits_without_reset = max(self._most_bits_without_reset, frame.bits)
        self._most_bits = max(self._most_bits, frame.bits)
        if 1 < len(self._lengths) <= _LENGTHS_WITH_AN_EXCERPT:
            # Only the first frame that brings the count to this number is marked.
            self._excerpts.mark(_NEW_LENGTH[len(self._lengths)], frame.index)
        self._excerpts.end()
        if self._last_long_high[0] > frame.end:
            self._excerpts.add_cut_high(*self._last_long_high)

    def forwarded(self, result: "Forwarded") -> "None":
        bits_in = result.frame.bits if result.probe == 1 else self._bits_at_previous_probe
        self._probes[result.probe - 1].add_frame(result, bits_in)
        self._bits_at_previous_probe = result.bits

    def found(self, finding: "Finding") -> "None":
        fault = finding.fault
        if fault.rule == "t1h":
            self._last_long_high = max(self._last_long_high, finding.span)
        if self._broken.get(fault.rule) != ERROR:
            _keep_highest(self._broken, fault.rule, fault.severity)
            is_significant = fault.severity == ERROR or fault.rule in _RULES_WORTH_AN_EXCERPT
            if is_significant and finding.channel == self._din:
                self._excerpts.mark(fault.rule, finding.frame)

    def evidence(
        self,
        other_findings: "Mapping[str, str] | None" = None,
        parts: "Sequence[Part] | None" = None,
        volts: "AnalogEvidence | None" = None,
        expected_leds: "int | None" = None,
        colours_agree: "bool" = False,
        is_over: "bool" = True,
    ) -> "Evidence":
        """Return what is known so far.

        `other_findings` gives the severity under each rule that was judged without telling this
        listener. `parts` are by default the measured parts that are sold as the chip.
        `expected_leds` is the length of the expected frames, if they all have the same.
        """
        broken = dict(self._broken)
        for rule, severity in (other_findings or {}).items():
            _keep_highest(broken, rule, severity)
        breached = [breach.rule for breach in volts.breaches] if volts else []
        return Evidence(
            self._timing,
            {rule: severity for rule, severity in broken.items() if rule not in self._ignore},
            {rule for rule in list(broken) + breached if rule in self._ignore},
            PulseWidths.of(self._timing),
            self._is_inverted,
            self._timing.settings.leds or expected_leds,
            colours_agree,
            self._complete_frames,
            self._lengths,
            self._most_bits,
            self._most_bits_without_reset,
            self._shows_a_latch,
            self._excerpts.results(is_over),
            self._probes,
            self._fingerprints(),
            parts_sold_as(self._timing.chip) if parts is None else parts,
            volts,
        )

    def _fingerprints(self) -> "list[Fingerprint]":
        """Return each probe's fingerprint, which takes the delay of a single LED."""
        clock, chip, fingerprints = self._timing.clock, self._timing.chip, []
        known_hops, known_ns = 0, 0.0
        for probe in self._probes:
            hops, from_din_ns, delay_ns = probe.first + probe.leds, probe.mean_delay_ns(PASS), None
            if from_din_ns is not None:
                delay_ns = (from_din_ns - known_ns) / (hops - known_hops)
                known_hops, known_ns = hops, from_din_ns
            highs = two_kinds(probe.highs, clock, chip)
            fingerprints.append(Fingerprint(probe.down, highs, delay_ns, clock, chip))
        return fingerprints


def _keep_highest(broken: "dict[str, str]", rule: "str", severity: "str") -> "None":
    if rule not in broken or is_more_severe(severity, broken[rule]):
        broken[rule] = severity
