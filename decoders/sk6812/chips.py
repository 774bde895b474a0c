"""The chip table: what each datasheet demands of the signal on DIN.

A new chip is one row. Times are in nanoseconds and limits are inclusive. docs/chips.md names
the edition behind each row and says where editions disagree.
"""

from .pixel_format import PixelFormat

# A window is (shortest, longest); None stands where the datasheet sets no limit.
TYPE_CHECKING = False
if TYPE_CHECKING:
    Window = tuple[int | None, int | None]

# Real LEDs latch long before their datasheet's reset: an SK6812 after 44 to 64 us.
LATCH_NS = 50000
# From here up to the latch time, a low inside a frame is a gap.
GAP_NS = 20000
# A legal low that is still enough to latch some WS2812B.
STALL_NS = 5000
# The OPSCO sheets give no maximum for the delay of one LED; this is the loosest of the others.
HOP_DELAY_NS = 500
# A reset that suits every chip of the table.
SAFE_RESET_NS = 300000


class Chip:
    """One row of the table.

    `typical_ns` is (T0H, T1H, period) of a good driver. `output_ns` is the two highs that the
    chip itself sends on DOUT: measured by the WS2812Tester project where known, else typical.
    `colour_ma` is the current of red, green, blue and white at full level. `grey_limit` is the
    share of full level that is allowed while red, green and blue are all lit. Where
    `firm_lows` is false, editions of the datasheet contradict each other on lows and period.
    """

    def __init__(
        self,
        id: "str",
        name: "str",
        order: "str",
        t0h: "tuple[int, int]",
        t1h: "tuple[int, int]",
        t0l: "tuple[int, int]",
        t1l: "tuple[int, int]",
        period: "Window",
        reset_us: "int",
        typical_ns: "tuple[int, int, int]",
        output_ns: "tuple[int, int] | None" = None,
        colour_ma: "tuple[float, ...] | None" = None,
        idle_ma: "float | None" = None,
        grey_limit: "float | None" = None,
        firm_lows: "bool" = False,
    ) -> "None":
        self.id = id
        self.name = name
        self.format = PixelFormat(order)
        self.order = order
        self.t0h = t0h
        self.t1h = t1h
        self.t0l = t0l
        self.t1l = t1l
        self.period = period
        self.reset_ns = reset_us * 1000
        self.typical_ns = typical_ns
        self.output_ns = output_ns or typical_ns[:2]
        # What to expect on DOUT until it has been seen: if unmeasured, any legal 1.
        self.expected_output_ns = output_ns or (typical_ns[0], t1h[0])
        self.colour_ma = colour_ma
        self.idle_ma = idle_ma
        self.grey_limit = grey_limit
        self.firm_lows = firm_lows

    def __repr__(self) -> "str":
        return "<Chip {}>".format(self.id)

    @property
    def bits_per_pixel(self) -> "int":
        return self.format.bits

    @property
    def longest_low_ns(self) -> "int":
        return max(self.t0l[1], self.t1l[1])

    @property
    def shortest_bit_ns(self) -> "int":
        return max(self.period[0] or 0, min(self.t0h[0] + self.t0l[0], self.t1h[0] + self.t1l[0]))

    @property
    def threshold_ns(self) -> "float":
        """The high time that parts a 0 from a 1."""
        return (self.t0h[1] + self.t1h[0]) / 2

    @property
    def gap_ns(self) -> "int":
        return max(GAP_NS, self.longest_low_ns)

    @property
    def latch_ns(self) -> "int":
        """The low that is taken to end a frame."""
        return min(max(LATCH_NS, self.longest_low_ns), self.reset_ns)

    def window(self, rule: "str") -> "Window":
        """The limits behind a timing rule."""
        return {
            "t0h": self.t0h,
            "t1h": self.t1h,
            "t0l": self.t0l,
            "t1l": self.t1l,
            "period": self.period,
            "reset": (self.reset_ns, None),
        }[rule]


_SK6812_OUTPUT = (288, 610)


def _opsco(
    id: "str",
    name: "str",
    order: "str",
    t0h_min: "int",
    t0h_typical: "int",
    colour_ma: "tuple[float, ...]",
    idle_ma: "float",
    grey_limit: "float | None" = None,
) -> "Chip":
    return Chip(
        id, name, order, (t0h_min, 400), (650, 1000), (800, 20000), (200, 20000), (1200, None),
        200, (t0h_typical, 750, 1250), _SK6812_OUTPUT, colour_ma, idle_ma, grey_limit, True,
    )  # fmt: skip


_ANY = (None, None)

# fmt: off
CHIPS = (
    # id, datasheet, order, T0H min, T0H typical, mA of each colour, idle mA
    _opsco("sk6812", "SK6812 (limits that four OPSCO sheets share)",
           "GRB", 200, 300, (12, 12, 12), 0.25),
    _opsco("skc6812mini-rv-000", "SKC6812MINI-RV-000 (rev. B/1)",
           "GRB", 250, 320, (12, 12, 12), 0.25, grey_limit=0.7),
    _opsco("skc6812mini-rv", "SKC6812MINI-RV",
           "GRB", 200, 300, (12, 12, 12), 0.25),
    _opsco("skc6805mini-rva", "SKC6805MINI-RVA-005 (rev. A/0)",
           "GRB", 200, 320, (5, 5, 5), 0.25),
    _opsco("sk6812hv", "SK6812HV-4P-002 (rev. B/0)",
           "RGB", 200, 300, (9, 9, 9), 0.23),
    _opsco("skc6812rgbx", "SKC6812RGBX-XX-B (rev. A/1)",
           "GRBW", 200, 300, (8, 8, 8, 16.5), 0.29),

    # id, datasheet, order,
    #    T0H, T1H, T0L, T1L, period, reset in us, typical[, output]
    Chip("sk6812-classic", "SK6812 (2015 MINI rev. 01)", "GRB",
         (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80, (300, 600, 1250),
         _SK6812_OUTPUT),
    Chip("sk6812rgbw-classic", "SK6812RGBW (2015 rev. 01)", "GRBW",
         (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80, (300, 600, 1250),
         _SK6812_OUTPUT),
    Chip("ws2812", "WS2812 (6-pin)", "GRB",
         (200, 500), (550, 850), (650, 950), (450, 750), (650, 1850), 50, (350, 700, 1250)),
    Chip("ws2812b", "WS2812B (2013)", "GRB",
         (250, 550), (650, 950), (700, 1000), (300, 600), (650, 1850), 50, (400, 800, 1250),
         (396, 788)),
    Chip("ws2812b-v5", "WS2812B-V5", "GRB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270),
         (342, 673)),
    Chip("ws2812c", "WS2812C-2020 (V1.2)", "GRB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270)),
    Chip("ws2813", "WS2813 (2016)", "GRB",
         (300, 450), (750, 1000), (300, 100000), (300, 100000), (950, 1550), 300,
         (375, 875, 1250)),
    Chip("ws2814", "WS2814 (SOP12, V1.4)", "RGBW",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), (1250, None), 280, (320, 660, 1300)),
    Chip("ws2815", "WS2815 (2017)", "GRB",
         (220, 380), (580, 1600), (580, 1600), (220, 420), _ANY, 280, (300, 930, 1250)),
    Chip("ws2811", "WS2811 (800 kHz, V1.4)", "RGB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270)),
    Chip("ws2811-400k", "WS2811 (400 kHz, 2011)", "RGB",
         (350, 650), (1050, 1350), (1850, 2150), (1150, 1450), _ANY, 50, (500, 1200, 2500)),
    Chip("sm16703p", "SM16703P (V1.3)", "RGB",
         (200, 400), (800, 1000), (800, 20000), (200, 20000), (1200, None), 200,
         (300, 900, 1250)),
    Chip("pl9823", "PL9823", "RGB",
         (200, 500), (1210, 1510), (1210, 1510), (200, 500), _ANY, 50, (350, 1360, 1710)),
    Chip("apa106", "APA106", "RGB",
         (200, 500), (1210, 1510), (1210, 1510), (200, 500), _ANY, 50, (350, 1360, 1710)),
    Chip("ucs1903", "UCS1903 (400 kHz)", "RGB",
         (350, 650), (1850, 2150), (1850, 2150), (350, 650), _ANY, 24, (500, 2000, 2500)),
)
# fmt: on

ALIASES = {"sk6812rgbw": "skc6812rgbx"}
DEFAULT_CHIP = "sk6812"


def chip_ids() -> "list[str]":
    """Every name that `find_chip` takes, the default first and its aliases next."""
    ids = [chip.id for chip in CHIPS]
    return ids[:1] + sorted(ALIASES) + ids[1:]


def find_chip(name: "str") -> "Chip":
    """The row with this id or alias, in any letter case. Raises ValueError."""
    wanted = name.strip().lower()
    wanted = ALIASES.get(wanted, wanted)
    for chip in CHIPS:
        if chip.id == wanted:
            return chip
    raise ValueError("unknown chip '{}': choose one of {}".format(name, ", ".join(chip_ids())))


def other_width(pixel_bits: "int") -> "int":
    """The bits of an RGBW pixel for those of an RGB one, and the reverse."""
    return 24 if pixel_bits == 32 else 32


def wire_order(chip: "Chip", order: "str | None" = None) -> "str":
    """The user's order in capitals, or else the chip's. Raises ValueError."""
    return chip.format.overridden(order).order
