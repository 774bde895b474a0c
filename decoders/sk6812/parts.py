"""The part table: how real LEDs behaved when measured, which differs from their datasheets.

The figures are Tim (cpldcpu)'s: from the logs of github.com/cpldcpu/WS2812Tester (ea2c3b1), and
for the shortest periods and the last two rows from his blog (2014 and 2016). Each rests on one
sample at about 5 V. Which chips a part is sold as (`Chip.measured_parts`) is our own judgement.
docs/outlook.md describes the limits of both.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .datasheet import Chip

# Other samples of a part are taken to latch within this share of the measured time.
LATCH_SPREAD = 0.1
# Where only an upper bound of the latch time is known, a low must stay under this share of it.
_UNDER_UPPER_BOUND = 0.5
# Where it was measured, a part ignores edges for about this many of its own zeros after each rise.
_BUSY_ZEROS = 2.5


class Part:
    """One row of the table. None stands for a figure that was not measured.

    `band_ns` gives `zero_max_ns` and `one_min_ns`: a high up to the first was always read as a 0,
    and a high from the second on always as a 1. A low of `latch_ns` latches the part. If
    `latch_is_upper_bound`, a shorter one may too. A bit that starts less than `min_period_ns` after
    the previous one is dropped. A high of `shortest_high_ns` is enough to count as a bit.

    The part sends highs of `dout_ns`, `delay_ns` after those on DIN. The exception is a part with
    `zero_follows`, which is (from, less): a 0 that is longer than `from` on DIN keeps its length
    on DOUT, less `less`.
    """

    def __init__(
        self,
        id: "str",
        name: "str",
        band_ns: "tuple[int, int]",
        dout_ns: "tuple[int, int]",
        delay_ns: "int",
        latch_us: "float",
        shortest_high_ns: "int | None" = None,
        min_period_ns: "int | None" = None,
        zero_follows: "tuple[int, int] | None" = None,
        latch_is_upper_bound: "bool" = False,
    ) -> "None":
        self.id = id
        self.name = name
        self.zero_max_ns, self.one_min_ns = band_ns
        self.dout_zero_ns, self.dout_one_ns = dout_ns
        self.delay_ns = delay_ns
        self.latch_ns = round(latch_us * 1000)
        self.latch_is_upper_bound = latch_is_upper_bound
        self.shortest_high_ns = shortest_high_ns
        self.min_period_ns = min_period_ns
        self.zero_follows = zero_follows

    def __repr__(self) -> "str":
        return "<Part {}>".format(self.id)

    @property
    def threshold_ns(self) -> "float":
        """The middle of the band in which a 0 turns into a 1."""
        return (self.zero_max_ns + self.one_min_ns) / 2

    @property
    def latch_band_ns(self) -> "tuple[float, float]":
        """A low under the first never latches the part, and one over the second always does."""
        share = _UNDER_UPPER_BOUND if self.latch_is_upper_bound else 1 - LATCH_SPREAD
        return share * self.latch_ns, (1 + LATCH_SPREAD) * self.latch_ns

    @property
    def shortest_safe_period_ns(self) -> "float":
        """The shortest bit that the part takes: as measured, or else estimated from its own 0."""
        return self.min_period_ns or _BUSY_ZEROS * self.dout_zero_ns

    def dout_zero_for(self, din_high_ns: "float") -> "float":
        """Return the high on DOUT for a high on DIN that the part reads as a 0."""
        if self.zero_follows is None or din_high_ns <= self.zero_follows[0]:
            return self.dout_zero_ns
        return max(self.dout_zero_ns, din_high_ns - self.zero_follows[1])


# fmt: off
PARTS = (
    Part("sk6812-gen1", "SK6812 (first generation)", band_ns=(458, 521), dout_ns=(285, 612),
         delay_ns=102, latch_us=44, shortest_high_ns=42, min_period_ns=725,
         zero_follows=(354, 62)),
    Part("sk6812-late", "SK6812 (late die)", band_ns=(458, 500), dout_ns=(289, 608),
         delay_ns=102, latch_us=64, shortest_high_ns=42, zero_follows=(354, 62)),
    Part("ws2812b-2014", "WS2812B (2014)", band_ns=(562, 625), dout_ns=(396, 788),
         delay_ns=252, latch_us=10, shortest_high_ns=21, min_period_ns=1063,
         latch_is_upper_bound=True),
    Part("ws2812b-v5", "WS2812B-V5", band_ns=(479, 542), dout_ns=(343, 673),
         delay_ns=221, latch_us=238, shortest_high_ns=21),
    Part("ws2812e", "WS2812E", band_ns=(458, 500), dout_ns=(317, 625),
         delay_ns=208, latch_us=244, shortest_high_ns=21),
    Part("ws2812e-v5", "WS2812E-V5", band_ns=(521, 562), dout_ns=(360, 708),
         delay_ns=229, latch_us=230, shortest_high_ns=21),
    Part("ws2812d", "WS2812D-F5", band_ns=(396, 479), dout_ns=(292, 585),
         delay_ns=194, latch_us=122, shortest_high_ns=21),
    Part("tx1812cxa", "TX1812CXA", band_ns=(438, 500), dout_ns=(302, 635),
         delay_ns=148, latch_us=60, shortest_high_ns=62, zero_follows=(354, 46)),
    Part("tx1812cxd", "TX1812CXD", band_ns=(604, 667), dout_ns=(402, 812),
         delay_ns=104, latch_us=70, shortest_high_ns=42, zero_follows=(458, 62)),
    Part("tx1818cxj", "TX1818CXJ", band_ns=(479, 542), dout_ns=(228, 688),
         delay_ns=204, latch_us=60, shortest_high_ns=83, zero_follows=(333, 81)),
    Part("ws2812", "WS2812 (6-pin)", band_ns=(500, 563), dout_ns=(333, 666),
         delay_ns=166, latch_us=10.8, min_period_ns=875),
    Part("pl9823", "PL9823", band_ns=(600, 625), dout_ns=(380, 760),
         delay_ns=190, latch_us=14, min_period_ns=1000),
)
# fmt: on


def find_part(name: "str") -> "Part":
    """Return the row with this id, in any letter case. Raises ValueError."""
    for part in PARTS:
        if part.id == name.strip().lower():
            return part
    known = ", ".join(part.id for part in PARTS)
    raise ValueError("unknown part '{}': choose one of {}".format(name, known))


def parts_sold_as(*chips: "Chip") -> "tuple[Part, ...]":
    """Return the measured parts that are sold as any of these chips. Often there are none."""
    return tuple(part for part in PARTS if any(part.id in chip.measured_parts for chip in chips))


def possible_parts(chip: "Chip") -> "tuple[Part, ...]":
    """Return the measured parts that a strip sold as this chip could turn out to carry.

    The measured parts are all RGB LEDs like the WS2812, and are sold under each other's names. Any
    other chip has a die of its own, even if its output looks like theirs.
    """
    return PARTS if chip.like_ws2812 else parts_sold_as(chip)
