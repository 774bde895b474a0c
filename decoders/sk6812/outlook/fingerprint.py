"""Which part an LED is, from what it sends: its two highs and its delay are its own.

A part also reads a high about midway between those two, so even an unknown one has a margin.
"""

import collections
import operator

from ..parts import PARTS, Part, parts_sold_as
from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns
from ..protocol.events import PASS, Listener, listed
from ..protocol.highs import two_kinds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..chips import Chip
    from ..protocol.clock import Clock
    from ..protocol.events import Bits, Forwarded
    from ..protocol.highs import Highs, Width
    from ..protocol.timing import Timing

_MOST_NAMED = 3
# The nearest two parts of the table differ by this share, so no more can be allowed for.
_OSCILLATOR_SPREAD = 0.05
# The measured delays may hold this much of the tester's own.
_DELAY_SPREAD_NS = 45
# Half of the widest band in which a measured part wavers.
_HALF_BAND_NS = max(part.one_min_ns - part.zero_max_ns for part in PARTS) // 2
# Sampling costs the decoder time. It takes so many highs of each frame, and ends when both bits
# have been seen often enough for a mean, or when a dark strip has been watched for long enough.
_HIGHS_A_FRAME = 1024
_ENOUGH_OF_A_BIT = 1000
_MOST_HIGHS = 50000


class Fingerprint:
    """The output of the last LED before a probe. `delay_ns` is that of one LED, if it is known.

    `parts` are the few that it fits best, the nearest first, and `resembles` has their ids.
    `own` is the part that its highs imply, in which only the band means anything. It is None,
    and so is `text`, where the probe shows too little to tell a part.
    """

    def __init__(
        self, channel: "str", highs: "Highs", delay_ns: "float | None", clock: "Clock", chip: "Chip"
    ) -> "None":
        self.channel = channel
        self.highs = highs
        self.parts = []  # type: list[Part]
        self.own = None  # type: Part | None
        self.text = None  # type: str | None
        zeros, ones, error_ns = highs.zeros, highs.ones, clock.error_ns
        if zeros and ones and clock.is_as_fine_as(OWN_OUTPUT_RATE_HZ):
            distances = [
                (_distance(part, zeros, ones, delay_ns, error_ns), part) for part in _possible(chip)
            ]
            distances.sort(key=operator.itemgetter(0))
            fitting = [part for distance, part in distances if distance <= 1]
            self.parts = _likeliest(fitting, chip, delay_ns is not None)
            self.own = _implied_part(channel, zeros.mean_ns, ones.mean_ns)
            names = listed([part.name for part in self.parts], "or")
            self.text = "its highs of {:.0f} and {} resemble {}".format(
                zeros.mean_ns, format_ns(ones.mean_ns), names or "no measured part"
            )
        self.resembles = [part.id for part in self.parts]


class Fingerprints(Listener):
    """Listens to probes, given as (channel, hops) in rising order of hops, and to their chain."""

    def __init__(self, timing: "Timing", probes: "Sequence[tuple[str, int]]") -> "None":
        self._timing = timing
        self._probes = list(probes)
        self._samples = {channel: _Sample() for channel, _ in probes}

    def received(self, bits: "Bits") -> "None":
        sample = self._samples.get(bits.frame.channel)
        if sample and sample.wanted and bits.first < _HIGHS_A_FRAME:
            sample.add(bits)

    def forwarded(self, result: "Forwarded") -> "None":
        if result.delay_ns is not None and result.verdict == PASS:
            sample = self._samples[self._probes[result.probe - 1][0]]
            sample.delay_total_ns += result.delay_ns
            sample.delays += 1

    def results(self) -> "list[Fingerprint]":
        """One for each probe."""
        timing, results = self._timing, []
        hops_before, before_ns = 0, 0.0
        for channel, hops in self._probes:
            sample, delay_ns = self._samples[channel], None
            if sample.delays:
                total_ns = sample.delay_total_ns / sample.delays
                delay_ns = (total_ns - before_ns) / (hops - hops_before)
                hops_before, before_ns = hops, total_ns
            highs = two_kinds(sample.highs, timing.clock, timing.chip)
            results.append(Fingerprint(channel, highs, delay_ns, timing.clock, timing.chip))
        return results


class _Sample:
    """The first highs of each frame, until there are enough of both bits. Blocks do not matter."""

    def __init__(self) -> "None":
        self.highs = collections.Counter()  # type: collections.Counter[int]
        self.wanted = True
        self.delay_total_ns = 0.0
        self.delays = 0
        self._frame = -1
        self._bits = [0, 0]

    def add(self, bits: "Bits") -> "None":
        if bits.frame.index != self._frame:
            self._frame = bits.frame.index
            self.wanted = min(self._bits) < _ENOUGH_OF_A_BIT and sum(self._bits) < _MOST_HIGHS
        if self.wanted:
            # A high that the start of the capture cut rises at 0.
            taken = slice(0 if bits.rises[0] else 1, _HIGHS_A_FRAME - bits.first)
            self.highs.update(map(int, map(operator.sub, bits.falls[taken], bits.rises[taken])))
            for bit in (0, 1):
                self._bits[bit] += bits.symbols[taken].count(bit)


def _possible(chip: "Chip") -> "Sequence[Part]":
    """The measured parts are RGB LEDs like the WS2812, and are sold under each other's names.

    Any other chip has a die of its own, whose like highs say nothing of its threshold or latch.
    """
    sold = parts_sold_as(chip)
    is_of_the_family = sold or chip.id.startswith("ws2812")
    return PARTS if is_of_the_family and chip.format.channels == "RGB" else sold


def _likeliest(fitting: "list[Part]", chip: "Chip", timed: "bool") -> "list[Part]":
    """Those sold as the chip, if any. With them the nearest, where its delay bears that out."""
    if any(chip.id in part.sold_as for part in fitting):
        nearest = fitting[0] if timed else None
        fitting = [part for part in fitting if chip.id in part.sold_as or part is nearest]
    return fitting[:_MOST_NAMED]


def _distance(
    part: "Part", zeros: "Width", ones: "Width", delay_ns: "float | None", error_ns: "float"
) -> "float":
    """Up to 1 if every figure is within what the part and the measurement allow."""
    # A 0 that follows its input is anything from the fixed one to that for the longest input.
    longest_zero_ns = part.dout_zero_for(part.zero_max_ns)
    zero_ns = min(max(zeros.mean_ns, part.dout_zero_ns), longest_zero_ns)
    shares = [
        abs(width.mean_ns - own_ns) / (_OSCILLATOR_SPREAD * own_ns + width.doubt_ns)
        for width, own_ns in ((zeros, zero_ns), (ones, part.dout_one_ns))
    ]
    if delay_ns is not None:
        shares.append(abs(delay_ns - part.delay_ns) / (_DELAY_SPREAD_NS + error_ns / 2))
    return max(shares)


def _implied_part(channel: "str", zero_ns: "float", one_ns: "float") -> "Part":
    middle_ns = round((zero_ns + one_ns) / 2)
    band_ns = (middle_ns - _HALF_BAND_NS, middle_ns + _HALF_BAND_NS)
    name = "the LED before " + channel
    return Part(channel, name, (), band_ns, (round(zero_ns), round(one_ns)), 0, 0, None)
