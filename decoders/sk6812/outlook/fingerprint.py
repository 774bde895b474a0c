"""Which part an LED is, judged by its output: each part has its own two highs and its own delay.

A part's threshold lies about midway between its own two highs. So the margin can be estimated
even for a part that has never been measured.
"""

import operator

from ..parts import PARTS, Part, possible_parts
from ..protocol.clock import OWN_OUTPUT_RATE_HZ, format_ns
from ..wording import listed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips import Chip
    from ..protocol.clock import Clock
    from ..protocol.highs import Highs, Width

# More names than this would not help the reader.
_MOST_NAMED = 3
# A high may differ from the table's by this share. The two closest parts differ by no more.
_OSCILLATOR_SPREAD = 0.05
# The table's delays may include this much delay of the tester that measured them.
_DELAY_SPREAD_NS = 45
# Half of the widest range of highs that a measured part reads as either bit.
_HALF_BAND_NS = max(part.one_min_ns - part.zero_max_ns for part in PARTS) // 2


class Fingerprint:
    """What the output of the last LED before a probe says about that LED.

    - `parts`: the few measured parts that it fits best, the best first. `resembles` has their ids.
    - `own`: a made-up part with the threshold that its highs imply. Its other figures mean nothing.
    - `text`: a clause for the user.

    `own` and `text` are None if the probe shows too little. `delay_ns` is the delay of one LED.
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
                (_distance(part, zeros, ones, delay_ns, error_ns), part)
                for part in possible_parts(chip)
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


def _likeliest(fitting: "list[Part]", chip: "Chip", has_delay: "bool") -> "list[Part]":
    """Prefer the parts sold as the chip. Keep the best fit too, if a delay confirms it."""
    if any(part.id in chip.measured_parts for part in fitting):
        nearest = fitting[0] if has_delay else None
        fitting = [part for part in fitting if part.id in chip.measured_parts or part is nearest]
    return fitting[:_MOST_NAMED]


def _distance(
    part: "Part", zeros: "Width", ones: "Width", delay_ns: "float | None", error_ns: "float"
) -> "float":
    """Return how far the output is from the part's. It fits if the result is at most 1."""
    # On some parts the 0 on DOUT grows with the 0 on DIN, so any width in that range fits.
    longest_zero_ns = part.dout_zero_for(part.zero_max_ns)
    zero_ns = min(max(zeros.mean_ns, part.dout_zero_ns), longest_zero_ns)
    shares = [
        abs(width.mean_ns - own_ns) / (_OSCILLATOR_SPREAD * own_ns + width.uncertainty_ns)
        for width, own_ns in ((zeros, zero_ns), (ones, part.dout_one_ns))
    ]
    if delay_ns is not None:
        shares.append(abs(delay_ns - part.delay_ns) / (_DELAY_SPREAD_NS + error_ns / 2))
    return max(shares)


def _implied_part(channel: "str", zero_ns: "float", one_ns: "float") -> "Part":
    middle_ns = round((zero_ns + one_ns) / 2)
    band_ns = (middle_ns - _HALF_BAND_NS, middle_ns + _HALF_BAND_NS)
    name = "the LED before " + channel
    return Part(channel, name, band_ns, (round(zero_ns), round(one_ns)), delay_ns=0, latch_us=0)
