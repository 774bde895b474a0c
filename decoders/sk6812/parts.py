"""The part table: what real LEDs were measured to do, which is not what their datasheets say.

The figures are Tim (cpldcpu)'s: from the logs of github.com/cpldcpu/WS2812Tester (ea2c3b1), and
for the shortest periods and the last two rows from his blog (2014 and 2016). Each rests on one
sample at about 5 V. Which names a part is sold under is our own judgement; docs/outlook.md has
the limits of both.
"""

from .chips import CHIPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chips import Chip


class Part:
    """One row of the table. `sold_as` are chip ids.

    A high up to `zero_max_ns` was always read as a 0, and one from `one_min_ns` always as a 1.
    A low of `latch_ns` latches; where `latch_is_upper_bound`, a shorter one may too. Edges that
    come sooner than `min_period_ns` are dropped. `shortest_high_ns` is enough to count as a bit.
    None stands for what was not measured.

    `zero_follows` is (from, less): a 0 that is longer than the first on DIN comes out shorter by
    the second. Otherwise the highs on DOUT are fixed.
    """

    def __init__(
        self,
        id: "str",
        name: "str",
        sold_as: "tuple[str, ...]",
        band_ns: "tuple[int, int]",
        dout_ns: "tuple[int, int]",
        delay_ns: "int",
        latch_us: "float",
        shortest_high_ns: "int | None",
        min_period_ns: "int | None" = None,
        zero_follows: "tuple[int, int] | None" = None,
        latch_is_upper_bound: "bool" = False,
    ) -> "None":
        self.id = id
        self.name = name
        self.sold_as = sold_as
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

    def dout_zero_for(self, din_high_ns: "float") -> "float":
        """The high on DOUT for a high on DIN that the part reads as a 0."""
        if self.zero_follows is None or din_high_ns <= self.zero_follows[0]:
            return self.dout_zero_ns
        return max(self.dout_zero_ns, din_high_ns - self.zero_follows[1])


# No OPSCO part was measured by name, so the two dies stand for all of them.
_SK6812 = tuple(
    chip.id for chip in CHIPS if chip.id.startswith(("sk6812", "skc6812", "sk6805", "skc6805"))
)

# fmt: off
PARTS = (
    # id, name, sold as,
    #    where 0 turns into 1, highs on DOUT, delay, latch in us, shortest high[, shortest period]
    Part("sk6812-gen1", "SK6812 (first generation)", _SK6812,
         (458, 521), (285, 612), 102, 44, 42, 725, zero_follows=(354, 62)),
    Part("sk6812-late", "SK6812 (late die)", _SK6812,
         (458, 500), (289, 608), 102, 64, 42, zero_follows=(354, 62)),
    Part("ws2812b-2014", "WS2812B (2014)", ("ws2812b",),
         (562, 625), (396, 788), 252, 10, 21, 1063, latch_is_upper_bound=True),
    Part("ws2812b-v5", "WS2812B-V5", ("ws2812b", "ws2812b-v5"),
         (479, 542), (343, 673), 221, 238, 21),
    Part("ws2812e", "WS2812E", ("ws2812b",),
         (458, 500), (317, 625), 208, 244, 21),
    Part("ws2812e-v5", "WS2812E-V5", ("ws2812b",),
         (521, 562), (360, 708), 229, 230, 21),
    Part("ws2812d", "WS2812D-F5", (),
         (396, 479), (292, 585), 194, 122, 21),
    Part("tx1812cxa", "TX1812CXA", (),
         (438, 500), (302, 635), 148, 60, 62, zero_follows=(354, 46)),
    Part("tx1812cxd", "TX1812CXD", (),
         (604, 667), (402, 812), 104, 70, 42, zero_follows=(458, 62)),
    Part("tx1818cxj", "TX1818CXJ", (),
         (479, 542), (228, 688), 204, 60, 83, zero_follows=(333, 81)),
    Part("ws2812", "WS2812 (6-pin)", ("ws2812",),
         (500, 563), (333, 666), 166, 10.8, None, 875),
    Part("pl9823", "PL9823", ("pl9823",),
         (600, 625), (380, 760), 190, 14, None, 1000),
)
# fmt: on


def find_part(name: "str") -> "Part":
    """The row with this id, in any letter case. Raises ValueError."""
    for part in PARTS:
        if part.id == name.strip().lower():
            return part
    known = ", ".join(part.id for part in PARTS)
    raise ValueError("unknown part '{}': choose one of {}".format(name, known))


def parts_sold_as(*chips: "Chip") -> "tuple[Part, ...]":
    """The measured parts that a strip sold as any of these chips may carry; often none."""
    return tuple(part for part in PARTS if any(chip.id in part.sold_as for chip in chips))
