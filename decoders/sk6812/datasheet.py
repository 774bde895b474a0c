"""`Chip`: what one datasheet demands of the signal on DIN. The rows themselves are in `chips`.

Times are in nanoseconds, and limits are inclusive. On a chip that idles high, a "high" means the
low pulse that carries the bit, and a "low" means the rest of the bit.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from .levels import InputLevels
    from .pixel_format import PixelFormat

    # (shortest, longest), with None where the datasheet sets no limit.
    Window = tuple[int | None, int | None]

# Real LEDs latch long before their datasheet's reset time: an SK6812 does after 44 to 64 us.
LATCH_NS = 50000
# A low inside a frame is a gap if it lasts from this long up to the latch time.
GAP_NS = 20000
# A low of this length may be legal, but is enough to latch some WS2812B.
STALL_NS = 5000
# The OPSCO datasheets give no maximum for the delay of one LED. This is the others' usual figure.
HOP_DELAY_NS = 500
# The shortest high, and the shortest low, that any datasheet asks a driver for.
_SHORTEST_PULSE_NS = 150
# Where a datasheet sets no shortest low, expect a bit to last at least this share of a typical one.
_FASTEST_BIT_SHARE = 0.8
# A typical width that has to move into the user's limits keeps this far from the nearer end.
_MARGIN_SHARE = 0.15

# Where a row's figures come from, the most reliable first.
READ = "datasheet"
SURVEY = "survey"
DRIVER = "driver"
LIBRARY = "library"

NO_LIMITS = (None, None)
TIMING_RULES = ("t0h", "t1h", "t0l", "t1l", "period", "reset")


class Chip:
    """One row of the chip table.

    Arguments, of which those from `t0h` to `period` are (shortest, longest) in ns:

    - `id`, `name`: what the user types, and the edition of the datasheet.
    - `family`: the maker, under which `ledwire chips` lists it.
    - `format`: how its pixels are sent.
    - `t0h`, `t1h`, `t0l`, `t1l`, `period`, `reset_us`: the datasheet's limits.
    - `typical_ns`: T0H, T1H and the period of a good driver.
    - `common`: many strips carry this chip. `--chip auto` prefers it, and a report says whether
      the driver would suit it.
    - `source`: where the figures come from.
    - `firm_lows`: the limits on the lows and the period are reliable. If not, they only warn.
    - `firm_highs`: a datasheet gives the highs. If not, they are our guess and only warn.
    - `output_ns`: the two highs that it sends on DOUT, if they were measured or are quoted.
    - `delay_ns`: the longest delay from DIN to DOUT.
    - `measured_parts`: the ids of the rows in `parts` that are sold as this chip. The outlook
      rests on them.
    - `like_ws2812`: it is an RGB LED of the kind whose dies are sold under each other's names.
      That goes without saying if it has `measured_parts`.
    - `levels`: its limits in volts.
    - `colour_ma`, `idle_ma`: the current of red, green, blue and white at full level, and of the
      chip itself.
    - `grey_limit`: the share of full level that is allowed while red, green and blue are all lit.
    - `forwarding_unknown`: a sentence that says why it is not known what the chip passes on.
    - `patterns_ms`: after this long without data, the chip sends patterns of its own.

    `window` returns the limits that a rule applies, and `stated` has those that the datasheet
    gives. The attributes `t0h` to `t1l` are the widths to expect of a driver: the same limits, with
    a likely figure wherever the datasheet has none.
    """

    # fmt: off
    # The formatter would add a comma after the last argument, which Python 3.4 does not allow.
    def __init__(
        self,
        id: "str",
        name: "str",
        *,
        family: "str",
        format: "PixelFormat",
        t0h: "tuple[int | None, int]",
        t1h: "tuple[int, int | None]",
        t0l: "Window" = NO_LIMITS,
        t1l: "Window" = NO_LIMITS,
        period: "Window" = NO_LIMITS,
        reset_us: "int | None",
        typical_ns: "tuple[int, int, int]",
        common: "bool" = False,
        source: "str" = SURVEY,
        firm_lows: "bool" = False,
        firm_highs: "bool" = True,
        output_ns: "tuple[int, int] | None" = None,
        delay_ns: "int" = HOP_DELAY_NS,
        measured_parts: "tuple[str, ...]" = (),
        like_ws2812: "bool" = False,
        levels: "InputLevels | None" = None,
        colour_ma: "tuple[float, ...] | None" = None,
        idle_ma: "float | None" = None,
        grey_limit: "float | None" = None,
        forwarding_unknown: "str | None" = None,
        patterns_ms: "int | None" = None
    ) -> "None":
        # fmt: on
        self.id = id
        self.name = name
        self.family = family
        self.format = format
        self.order = format.order
        self.common = common
        self.source = source
        self.firm_lows = firm_lows
        self.firm_highs = firm_highs
        self._output_ns = output_ns
        self.delay_ns = delay_ns
        self.measured_parts = measured_parts
        self.like_ws2812 = (like_ws2812 or bool(measured_parts)) and format.channels == "RGB"
        self.levels = levels
        self.colour_ma = colour_ma
        self.idle_ma = idle_ma
        self.grey_limit = grey_limit
        self.forwarding_unknown = forwarding_unknown
        self.patterns_ms = patterns_ms
        self.user_limits = ()  # type: tuple[str, ...]
        self.is_unlisted = False
        reset = (reset_us * 1000 if reset_us else None, None)
        windows = {"t0h": t0h, "t1h": t1h, "t0l": t0l, "t1l": t1l, "period": period, "reset": reset}
        self._set_limits(windows, (t0h[1], t1h[0]), typical_ns)

    def _set_limits(
        self,
        windows: "Mapping[str, Window]",
        bounds_ns: "tuple[int, int]",
        typical_ns: "tuple[int, int, int]",
    ) -> "None":
        """Set all that follows from the limits. `bounds_ns` is the longest 0 and the shortest 1."""
        t0h, t1h, t0l, t1l = (windows[rule] for rule in ("t0h", "t1h", "t0l", "t1l"))
        self.period = windows["period"]
        self.reset_ns = windows["reset"][0] or LATCH_NS
        guessed = [rule for rule in ("t0h", "t1h") if not self.is_firm(rule)]
        self.stated = dict(windows, **dict.fromkeys(guessed, NO_LIMITS))  # type: dict[str, Window]
        self._windows = windows

        self.typical_ns = zero_ns, one_ns, period_ns = typical_ns
        fastest_ns = int(period_ns * _FASTEST_BIT_SHARE)
        longest_ns = min(STALL_NS, self.reset_ns // 2)
        self.t0h = (min(max(t0h[0] or 0, _SHORTEST_PULSE_NS), zero_ns), bounds_ns[0])
        self.t1h = (bounds_ns[1], t1h[1] or max(period_ns - _SHORTEST_PULSE_NS, one_ns))
        self.t0l = (t0l[0] or fastest_ns - zero_ns, t0l[1] or longest_ns)
        self.t1l = (t1l[0] or max(fastest_ns - one_ns, _SHORTEST_PULSE_NS), t1l[1] or longest_ns)
        self.output_ns = self._output_ns or (zero_ns, one_ns)
        # What to expect on DOUT until it has been seen. An unmeasured chip may send any legal 1.
        self.expected_output_ns = self._output_ns or (zero_ns, self.t1h[0])

    def with_limits(self, limits: "Mapping[str, Window]") -> "Chip":
        """Return a copy in which the user's `limits` replace those of the same rules.

        `user_limits` then names those rules. The copy `is_unlisted` if its highs are those of
        another part, to which the measurements of this one do not apply.
        """
        chip = Chip.__new__(Chip)
        vars(chip).update(vars(self))
        chip.user_limits = tuple(rule for rule in TIMING_RULES if rule in limits)
        chip.firm_highs = chip.is_firm("t0h") and chip.is_firm("t1h")
        windows = dict(self._windows)
        reset_ns = limits.get("reset", NO_LIMITS)[0]
        for rule in ("t0l", "t1l"):
            if reset_ns and reset_ns <= (windows[rule][1] or 0):
                windows[rule] = (windows[rule][0], None)  # such a low is now a reset
        windows.update(limits)
        t0h, t1h = windows["t0h"], windows["t1h"]

        zero_ns, one_ns = _inside(t0h, self.typical_ns[0]), _inside(t1h, self.typical_ns[1])
        period_ns = max(self.typical_ns[2], one_ns + _SHORTEST_PULSE_NS)
        period_ns = zero_ns + _inside(windows["t0l"], period_ns - zero_ns)
        period_ns = one_ns + _inside(windows["t1l"], period_ns - one_ns)
        period_ns = _inside(windows["period"], period_ns)
        # Limits that ask for highs which the datasheet forbids must be those of another part.
        chip.is_unlisted = not (
            self.t0h[0] <= zero_ns <= self.t0h[1] and self.t1h[0] <= one_ns <= self.t1h[1]
        )
        if chip.is_unlisted:
            chip.measured_parts, chip.like_ws2812, chip._output_ns = (), False, None
        # The threshold needs both bounds, so the chip's stand in for those that the user left open.
        bounds_ns = (t0h[1] or max(self.t0h[1], zero_ns), t1h[0] or min(self.t1h[0], one_ns))
        chip._set_limits(windows, bounds_ns, (zero_ns, one_ns, period_ns))
        return chip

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
        """The high time that separates a 0 from a 1."""
        return (self.t0h[1] + self.t1h[0]) / 2

    @property
    def gap_ns(self) -> "int":
        """The longest low inside a frame that is not a gap."""
        return max(GAP_NS, self.longest_low_ns)

    @property
    def latch_ns(self) -> "int":
        """The low that is taken to end a frame."""
        return min(max(LATCH_NS, self.longest_low_ns), self.reset_ns)

    def is_firm(self, rule: "str") -> "bool":
        """Return whether breaking a timing rule is an error, and not only a warning."""
        if rule == "reset" or rule in self.user_limits:
            return True
        return self.firm_highs if rule in ("t0h", "t1h") else self.firm_lows

    def window(self, rule: "str") -> "Window":
        """Return the limits that a timing rule applies."""
        least, most = self._windows[rule]
        # Even if the datasheet sets no longest T1H, a high as long as a reset is not a bit.
        return least, most or (LATCH_NS if rule == "t1h" else None)


def _inside(window: "Window", typical_ns: "int") -> "int":
    """Return the typical width if the window allows it, or else one that is safely inside."""
    least, most = window
    if (least or 0) <= typical_ns <= (most or typical_ns):
        return typical_ns
    if least and most and most <= 2 * least:
        return (least + most) // 2
    # The window is wide or open, so stay near the end that is in the way.
    if most and typical_ns > most:
        return round(most * (1 - _MARGIN_SHARE))
    return round((least or 0) * (1 + _MARGIN_SHARE))
