"""A capture's time axis, and what a width that was measured on it proves.

If a width is measured as n ticks, the true width differs from that by less than the resolution,
and the analyzer's clock may be 200 ppm off the driver's. On an exact clock, such as a simulator's,
it is exactly n ticks. Limits are converted to whole numbers of ticks here, in integer arithmetic,
so that a pulse which lies on a limit never fails because of a rounding error.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction

SLOWEST_RATE_HZ = 4000000
# From this rate on, the two highs of an LED's own output cannot be confused.
OWN_OUTPUT_RATE_HZ = 12000000
BEST_RATE_HZ = 24000000
# Two cheap crystals, the driver's and the analyzer's, of 100 ppm each.
CRYSTAL_PPM = 200
_MILLION = 10**6
# Times that were rounded in an export make the resolution a little coarser than the sample rate.
_ROUNDED_RESOLUTION = 1.05


class Ratio:
    """Stands in for a Fraction, which PulseView's AppImage cannot import."""

    def __init__(self, numerator: "int", denominator: "int") -> "None":
        self.numerator = numerator
        self.denominator = denominator


def _terms(number: "float | Fraction | Ratio") -> "tuple[int, int]":
    if isinstance(number, float):
        return number.as_integer_ratio()
    return int(number.numerator), int(number.denominator)


class Clock:
    """The time axis of a capture, whose tick 0 is at `origin_ns`. Raises ValueError.

    A width is off by less than `error_ns`: the resolution, or nothing if the times are `exact`.
    """

    def __init__(
        self,
        tick_ns: "float | Fraction | Ratio",
        resolution_ns: "float | Fraction | Ratio",
        origin_ns: "float" = 0.0,
        exact: "bool" = False,
    ) -> "None":
        tick, per_tick = _terms(tick_ns)
        resolution, per_resolution = _terms(resolution_ns)
        self.tick_ns = tick / per_tick
        self.resolution_ns = resolution / per_resolution
        self.origin_ns = origin_ns
        self.exact = exact
        self.error_ns = 0.0 if exact else self.resolution_ns
        # `_tick` and `_error` are whole numbers, in units of 1 / `_per_ns` nanoseconds.
        self._per_ns = per_tick * per_resolution
        self._tick = tick * per_resolution
        self._error = 0 if exact else resolution * per_tick
        if self._error * SLOWEST_RATE_HZ > 10**9 * self._per_ns:
            raise ValueError(
                "the capture is sampled at {}, too slowly to tell a 0 from a 1: use at least {}, "
                "and {} if you can".format(
                    *map(format_hz, (1e9 / self.resolution_ns, SLOWEST_RATE_HZ, BEST_RATE_HZ))
                )
            )

    def time_ns(self, tick: "int") -> "int":
        return round(self.origin_ns + tick * self.tick_ns)

    def ticks(self, span_ns: "float") -> "int":
        """Return the fewest ticks that last this long."""
        return -self._floor(-span_ns, 0)

    def last_within(self, limit_ns: "float") -> "int":
        """Return the longest width that is proven no longer than the limit."""
        return self._floor(limit_ns, self._error)

    def first_within(self, limit_ns: "float") -> "int":
        """Return the shortest width that is proven no shorter than the limit."""
        return -self._floor(-limit_ns, self._error)

    def last_below(self, limit_ns: "float", ppm: "int" = 0) -> "int":
        """Return the longest width that is proven under the limit, with crystals `ppm` apart."""
        if self.exact:
            return self.first_within(limit_ns) - 1
        return self._floor(limit_ns, self._error, -ppm)

    def first_above(self, limit_ns: "float", ppm: "int" = 0) -> "int":
        """Return the shortest width that is proven over the limit, with crystals `ppm` apart."""
        if self.exact:
            return self.last_within(limit_ns) + 1
        return -self._floor(-limit_ns, self._error, ppm)

    def is_as_fine_as(self, hertz: "float") -> "bool":
        """Return whether widths are measured at least as finely as by sampling at this rate."""
        return self.error_ns * hertz <= _ROUNDED_RESOLUTION * 1e9

    def advise(self, hertz: "float") -> "str":
        """Return the advice for a user whose result needs this sample rate."""
        if self.is_as_fine_as(hertz):
            return "sample faster"
        return "sample at {} or more".format(format_hz(hertz))

    def _floor(self, span_ns: "float", less: "int", ppm: "int" = 0) -> "int":
        """Return the whole ticks in a span, after adding `ppm` and subtracting `less` units."""
        span, per_span = _terms(span_ns)
        span, per_span = span * (_MILLION + ppm), per_span * _MILLION
        return (span * self._per_ns - less * per_span) // (self._tick * per_span)


def sampled_clock(
    samplerate: "float", recorded_ns: "float | None" = None, first_sample: "int" = 0
) -> "Clock":
    """Return the clock of a sampled capture. Raises ValueError.

    If the capture was resampled in an export, `recorded_ns` is the original sample period.
    """
    rate, per_rate = _terms(samplerate)
    recorded, per_recorded = _terms(recorded_ns or 0)
    per_ns = rate * per_recorded
    tick = 10**9 * per_rate * per_recorded
    resolution = max(tick, recorded * rate)
    if resolution % tick:
        resolution += tick  # the export has rounded every edge once more
    return Clock(Ratio(tick, per_ns), Ratio(resolution, per_ns), first_sample * tick / per_ns)


def format_ns(span_ns: "float") -> "str":
    """Format a time, as in `458 ns`, `25.04 µs` or `1.204 ms`."""
    for unit, size, least in (("s", 1e9, 1e9), ("ms", 1e6, 1e6), ("µs", 1e3, 3e3)):
        if abs(span_ns) >= least:
            digits = "{:.{}f}".format(span_ns / size, {"s": 6, "ms": 3, "µs": 2}[unit])
            return "{} {}".format(digits.rstrip("0").rstrip("."), unit)
    return "{:.0f} ns".format(span_ns)


def format_roughly(span_ns: "float") -> "str":
    """Format a time to three figures, as in `3.02 s`."""
    return format_ns(float("{:.3g}".format(span_ns)))


def format_beside(span_ns: "float", limit_ns: "float") -> "str":
    """Format a time with enough digits to tell it from the limit, as in `400.01 ns`."""
    if span_ns == limit_ns or format_ns(span_ns) != format_ns(limit_ns):
        return format_ns(span_ns)
    # No simulator has a finer tick than a femtosecond.
    digits = next((n for n in range(6) if round(span_ns, n) != round(limit_ns, n)), 6)
    return "{:.{}f} ns".format(span_ns, digits)


def format_hz(hertz: "float") -> "str":
    """Format a rate to six figures, as in `24 MHz`."""
    for unit, size in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if hertz >= size:
            return "{:.6g} {}".format(hertz / size, unit)
    return "{:.6g} Hz".format(hertz)
