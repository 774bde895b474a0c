"""All that the causes are told of a capture. Its size does not depend on the capture's."""

import collections

from ..parts import parts_sold_as
from ..protocol.events import ERROR, FAIL
from ..protocol.lengths import LONGEST_STRIP, LONGEST_USUAL_STRIP
from ..protocol.straddle import NEIGHBOURS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection, Mapping, Sequence

    from ..outlook.fingerprint import Fingerprint
    from ..outlook.part_trial import Pulses
    from ..parts import Part
    from ..protocol.events import Forwarded
    from ..protocol.timing import Timing
    from .volts.measured import Volts

    Edges = tuple[Sequence[int], Sequence[int]]

_MOST_COUNTS = 64
# The measured parts waver this far to either side of their threshold.
_WAVERING_NS = 40
# Highs this near to those of an LED may be its output.
_NEAR_OWN_OUTPUT_NS = 30

IF_IN_MID_STRIP = "if the probe is in mid-strip, add --reshaped (in sigrok: reshaped=yes)"


class Excerpt:
    """Consecutive pulses of DIN, as pieces of (rises, falls) in ticks.

    The line was low for at least `lead` ticks before them and `tail` after. The recording began
    inside the first if it `starts_high`, and may have ended inside the last. `reasons` say why
    they were kept: the rules that they are the first to break, or what else was new in them.
    It `is_all` if the capture has no other pulses, and will have none.
    """

    def __init__(
        self,
        pieces: "Sequence[Edges]",
        lead: "int",
        tail: "int",
        starts_high: "bool",
        reasons: "Collection[str]",
        is_all: "bool",
    ) -> "None":
        self.pieces = pieces
        self.lead = lead
        self.tail = tail
        self.starts_high = starts_high
        self.reasons = reasons
        self.is_all = is_all

    @property
    def span(self) -> "tuple[int, int]":
        return self.pieces[0][0][0], self.pieces[-1][1][-1]


class Link:
    """What the LEDs from number `first` on, `leds` of them, did between the lines `up` and `down`.

    The figures count frames, but for `bits`, which is all that came out. `kept` counts the whole
    frames of which something came out, by the bits that did not; fewer than none were added.
    A frame is not `failing` if the LEDs only needed a longer reset before it. The longest
    such low is `longest_missed_reset`, in ticks.
    """

    def __init__(self, up: "str", down: "str", first: "int", leds: "int") -> "None":
        self.up = up
        self.down = down
        self.first = first
        self.leds = leds
        self.frames = 0
        self.failing = 0
        self.leading = 0
        self.early_latches = 0
        self.silent = 0
        self.silent_at_end = 0
        self.bits = 0
        self.longest_missed_reset = 0
        self._last_end = 0
        self.kept = collections.Counter()  # type: collections.Counter[int]

    def add(self, result: "Forwarded", bits_before: "int") -> "None":
        self.frames += 1
        if result.missed_reset and not result.doubt:
            low = result.frame.start - self._last_end
            self.longest_missed_reset = max(self.longest_missed_reset, low)
        else:
            self.failing += result.verdict == FAIL
        self._last_end = result.frame.end
        self.leading += result.leads
        self.early_latches += result.early_latches > 0
        # A flat probe is also what an LED gives that latches at every pause.
        silent = result.silent or (result.early_latches > 0 and not result.bits)
        self.silent += silent
        self.silent_at_end = 0 if result.bits else self.silent_at_end + silent
        self.bits += result.bits
        kept = bits_before - result.bits
        counts = result.removed_bits is not None and bits_before and result.frame.complete
        if counts and (kept in self.kept or len(self.kept) < _MOST_COUNTS):
            self.kept[kept] += 1

    def always_kept(self) -> "int | None":
        """The bits that every frame loses here, but for the odd one that another fault spoils."""
        for kept, frames in self.kept.most_common(1):
            if frames > 0.75 * sum(self.kept.values()):
                return kept
        return None

    def name(self) -> "str":
        if self.leds == 1:
            return "LED {}".format(self.first)
        return "one of LEDs {} to {}".format(self.first, self.first + self.leds - 1)


class Evidence:
    """`broken` has the gravest severity under each rule that is not among the `ignored` ones.

    `pulses` are the histograms of the whole capture, and `lengths` counts its complete frames by
    their bits. Cut or not, no frame has over `most_bits`, and it `shows_a_latch` if any is seen to
    end. `pairs` are the first frames that differ from what was expected: (expected, seen), with a
    byte of 0 or 1 for each bit. `parts` is None for those sold as the chip, and `volts` for a
    logic capture.
    """

    def __init__(
        self,
        timing: "Timing",
        broken: "Mapping[str, str]",
        ignored: "Collection[str]",
        pulses: "Pulses",
        lengths: "Mapping[int, int]",
        most_bits: "int",
        shows_a_latch: "bool",
        excerpts: "Sequence[Excerpt]",
        links: "Sequence[Link]",
        fingerprints: "Sequence[Fingerprint]",
        pairs: "Sequence[tuple[bytes, bytes]]",
        parts: "Sequence[Part] | None",
        volts: "Volts | None",
    ) -> "None":
        self.timing = timing
        self.broken = broken
        self.errors = {rule for rule, severity in broken.items() if severity == ERROR}
        self.ignored = ignored
        self.pulses = pulses
        self.lengths = lengths
        self.most_bits = most_bits
        self.shows_a_latch = shows_a_latch
        self.excerpts = excerpts
        self.links = links
        self.fingerprints = fingerprints
        self.pairs = pairs
        self.parts = parts_sold_as(timing.chip) if parts is None else parts
        self.volts = volts

    @property
    def wavering_ns(self) -> "tuple[float, float]":
        """The highs that we, or any part that the strip may carry, could read either way."""
        threshold_ns = self.timing.threshold_ns
        return (
            min([threshold_ns - _WAVERING_NS] + [part.zero_max_ns for part in self.parts]),
            max([threshold_ns + _WAVERING_NS] + [part.one_min_ns for part in self.parts]),
        )

    @property
    def most_pixels(self) -> "int":
        return self._longest_frame()[0]

    def is_read_both_ways(self) -> "bool":
        """Whether a 0 and a 1 are one sample apart, and so may be two counts of one high."""
        histograms, clock = self.timing.histograms(), self.timing.clock
        zeros, ones = histograms["t0h"], histograms["t1h"]
        if not zeros.count or not ones.count:
            return False
        return (ones.shortest - zeros.longest) * clock.tick_ns < NEIGHBOURS * clock.error_ns

    def may_be_misread(self) -> "bool":
        """Whether an LED passes on other bits than we read, and may be right to."""
        least_ns, most_ns = self.wavering_ns
        kinds = filter(None, (self.pulses.highs.zeros, self.pulses.highs.ones))
        wavers = any(kind.longest_ns > least_ns and kind.shortest_ns < most_ns for kind in kinds)
        wavers = wavers or self.is_read_both_ways()
        return wavers and any(link.failing > link.silent for link in self.links)

    def may_be_one_frame(self) -> "bool":
        """A test bench, or an analyzer's short memory, may show a healthy frame and no reset."""
        settings, highs = self.timing.settings, self.pulses.highs
        pixels, spare = self._longest_frame()
        if highs.zeros and highs.ones:
            return pixels <= (settings.leds or LONGEST_STRIP)
        # One kind of high may as well be a PWM output, which stops anywhere and after any time.
        is_a_strip = not spare and pixels <= (settings.leds or LONGEST_USUAL_STRIP)
        return self.timing.clock.exact and is_a_strip

    def may_run_together(self) -> "bool":
        """Whether a frame is longer than nearly any strip, and the strip's length is not given."""
        return not self.timing.settings.leds and self.most_pixels > LONGEST_STRIP

    def may_be_an_leds_output(self) -> "bool":
        """Whether the ones are too short, but the highs as a whole are those that an LED sends."""
        highs, chip = self.pulses.highs, self.timing.chip
        kinds = zip((highs.zeros, highs.ones), chip.output_ns)  # noqa: B905
        return (
            highs.ones is not None
            and highs.ones.mean_ns < chip.t1h[0]
            and all(
                abs(kind.mean_ns - own_ns) < _NEAR_OWN_OUTPUT_NS + kind.doubt_ns
                for kind, own_ns in kinds
                if kind
            )
        )

    def only_bit(self) -> "int | None":
        """The bit that the datasheet takes both of the driver's highs for, if no part can tell."""
        zeros, ones, chip = self.pulses.highs.zeros, self.pulses.highs.ones, self.timing.chip
        if self.parts or not zeros or not ones or self.timing.settings.reshaped:
            return None
        return 1 if zeros.mean_ns >= chip.t1h[0] else 0 if ones.mean_ns <= chip.t0h[1] else None

    def _longest_frame(self) -> "tuple[int, int]":
        """Its pixels, and the bits that are left over."""
        format = self.timing.settings.format
        return divmod(self.most_bits - format.header_bits - format.trailer_bits, format.bits)
