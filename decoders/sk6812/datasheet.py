"""What one chip's datasheet demands of the signal on DIN: a row of the table in `chips`.

Times are in nanoseconds and limits are inclusive. On a chip that idles high, a "high" is the low
pulse that carries the bit, and a "low" is the rest.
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
# The OPSCO sheets give no maximum for the delay of one LED; this is the usual one of the others.
HOP_DELAY_NS = 500
# The shortest high and the shortest low that any datasheet asks a driver for.
_SHORTEST_PULSE_NS = 150

# Where a row's figures come from, the best first.
READ = "datasheet"
SURVEY = "survey"
DRIVER = "driver"
LIBRARY = "library"


class Chip:
    """`window` gives a rule's limits. The attributes `t0h` to `t1l` are the widths to expect of
    a driver: the same, but with a likely figure wherever the datasheet has none.

    `typical_ns` is (T0H, T1H, period) of a good driver. `output_ns` is the two highs that the
    chip itself sends on DOUT: measured or quoted where known, else typical. `colour_ma` is the
    current of red, green, blue and white at full level. `grey_limit` is the share of full level
    that is allowed while red, green and blue are all lit.

    Without `firm_lows`, the limits on lows and period are contradicted or second-hand. Without
    `firm_highs`, no datasheet gives the highs, and their windows are our guess. Either only warns.
    `forwarding_doubt` says why it is not known what the chip passes on. After `patterns_ms` without
    data, the chip sends patterns of its own.
    """

    def __init__(
        self,
        id: "str",
        name: "str",
        pixels: "str | PixelFormat",
        t0h: "tuple[int | None, int]",
        t1h: "tuple[int, int | None]",
        t0l: "Window",
        t1l: "Window",
        period: "Window",
        reset_us: "int | None",
        typical_ns: "tuple[int, int, int]",
        output_ns: "tuple[int, int] | None" = None,
        colour_ma: "tuple[float, ...] | None" = None,
        idle_ma: "float | None" = None,
        grey_limit: "float | None" = None,
        firm_lows: "bool" = False,
        firm_highs: "bool" = True,
        source: "str" = SURVEY,
        delay_ns: "int" = HOP_DELAY_NS,
        forwarding_doubt: "str | None" = None,
        patterns_ms: "int | None" = None,
    ) -> "None":
        self.id = id
        self.name = name
        self.format = PixelFormat(pixels) if isinstance(pixels, str) else pixels
        self.order = self.format.order
        self.bits_per_pixel = self.format.bits
        self.reset_ns = reset_us * 1000 if reset_us else LATCH_NS
        self.period = period
        self.stated = {
            "t0h": t0h if firm_highs else (None, None),
            "t1h": t1h if firm_highs else (None, None),
            "t0l": t0l,
            "t1l": t1l,
            "period": period,
            "reset": (self.reset_ns if reset_us else None, None),
        }  # type: dict[str, Window]
        # Whatever a datasheet leaves open, a high as long as a reset is no bit.
        self._windows = dict(self.stated, t0h=t0h, t1h=(t1h[0], t1h[1] or LATCH_NS))

        zero_ns, one_ns, period_ns = typical_ns
        fastest_ns, longest_ns = period_ns * 4 // 5, min(STALL_NS, self.reset_ns // 2)
        self.t0h = (max(t0h[0] or 0, _SHORTEST_PULSE_NS), t0h[1])
        self.t1h = (t1h[0], t1h[1] or period_ns - _SHORTEST_PULSE_NS)
        self.t0l = (t0l[0] or fastest_ns - zero_ns, t0l[1] or longest_ns)
        self.t1l = (t1l[0] or max(fastest_ns - one_ns, _SHORTEST_PULSE_NS), t1l[1] or longest_ns)

        self.typical_ns = typical_ns
        self.output_ns = output_ns or typical_ns[:2]
        # What to expect on DOUT until it has been seen: if unmeasured, any legal 1.
        self.expected_output_ns = output_ns or (zero_ns, t1h[0])
        self.colour_ma = colour_ma
        self.idle_ma = idle_ma
        self.grey_limit = grey_limit
        self.firm_lows = firm_lows
        self.firm_highs = firm_highs
        self.source = source
        self.delay_ns = delay_ns
        self.forwarding_doubt = forwarding_doubt
        self.patterns_ms = patterns_ms

    def __repr__(self) -> "str":
        return "<Chip {}>".format(self.id)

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
        return self._windows[rule]
