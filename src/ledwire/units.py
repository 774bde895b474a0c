"""Parses and formats sample rates, times and probes as people write them."""

import contextlib
import math
import re
from fractions import Fraction
from numbers import Real

from ledwire.errors import LedwireError
from sk6812.protocol.clock import format_hz
from sk6812.settings import MOST_HOPS, check_hops

# No peripheral that drives LEDs has a slower clock. A lower number is megahertz without its unit.
SLOWEST_CLOCK_HZ = 1000

_RATE = re.compile(
    r"(\d{1,18}\.?\d{0,18}(?:e\+?\d{1,2})?)\s*([kmg]?)\s*(?:hz|sa?/s)?", re.IGNORECASE
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_TIME = re.compile(r"([-+]?(?:\d{1,18}\.?\d{0,18}|\.\d{1,18})(?:e[-+]?\d{1,2})?)\s*([nuµμm]?s)")
_UNITS_NS = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": 10**9}
_TIMESCALE = re.compile(_TIME.pattern.replace("[nu", "[fpnu"))
_TIMESCALE_UNITS_NS: dict[str, int | Fraction] = {
    **_UNITS_NS,
    "ps": Fraction(1, 10**3),
    "fs": Fraction(1, 10**6),
}
_LONG_TIME = re.compile(r"(.*[\d.])\s*(m|min|h)")
_UNITS_S = {"m": 60, "min": 60, "h": 3600}


def parse_rate(rate: str | float | Fraction) -> Fraction:
    """Return hertz for `24M`, `12.5 MHz`, `24e6` or a number. As in sigrok, `m` also means mega."""
    match = _RATE.fullmatch(str(float(rate) if isinstance(rate, Fraction) else rate).strip())
    if not match or not Fraction(match[1]):
        raise LedwireError(f"'{rate}' is not a sample rate: write it as 24M, 500k or 24000000")
    if isinstance(rate, Fraction):
        return rate
    return Fraction(match[1]) * _PREFIXES[match[2].lower()]


def parse_time(time: str | float) -> float:
    """Return nanoseconds for `12ms` or `1.5 s`. Text needs its unit; a number is already in ns."""
    if isinstance(time, str):
        if match := _TIME.fullmatch("0s" if time.strip() == "0" else time.strip().lower()):
            return float(Fraction(match[1]) * _UNITS_NS[match[2]])
    elif isinstance(time, Real) and math.isfinite(time):
        return float(time)
    raise LedwireError(f"'{time}' is not a time: write it with its unit, as 12ms, 1.5s or 300us")


def parse_timescale(timescale: str | float | Fraction) -> Fraction:
    """Return nanoseconds for `1ns` or `2.5 ps`. Text needs its unit; a number is already in ns."""
    unit_ns = Fraction(0)
    if isinstance(timescale, str):
        if match := _TIMESCALE.fullmatch(timescale.strip().lower()):
            unit_ns = Fraction(match[1]) * _TIMESCALE_UNITS_NS[match[2]]
    elif math.isfinite(timescale):
        unit_ns = Fraction(str(timescale))
    if not _TIMESCALE_UNITS_NS["fs"] <= unit_ns <= _UNITS_NS["s"]:
        raise LedwireError(
            f"'{timescale}' is not a timescale: give a time from 1fs to 1s with its unit, "
            "as in --timescale 1ns"
        )
    return unit_ns


def format_timescale(unit_ns: float | Fraction) -> str:
    """Return a value for `--timescale`, such as `12.5ns`, to four figures."""
    unit_ns = float(f"{float(unit_ns):.4g}")
    units = ("s", "ms", "us", "ns", "ps")
    unit = next((each for each in units if unit_ns >= float(_TIMESCALE_UNITS_NS[each])), "fs")
    return f"{unit_ns / _TIMESCALE_UNITS_NS[unit]:.4g}{unit}"


def parse_duration(text: str) -> float:
    """Return nanoseconds for a length of time above 0, such as `30s`, `10m` or `2h`."""
    with contextlib.suppress(LedwireError):
        long = _LONG_TIME.fullmatch(text.strip().lower())
        length_ns = parse_time(long[1] + "s") * _UNITS_S[long[2]] if long else parse_time(text)
        if length_ns > 0:
            return length_ns
    raise LedwireError(
        f"'{text}' is not a length of time: write it with its unit, as 30s, 10m or 2h"
    )


def parse_probe(text: str, default_hops: int) -> tuple[str, int]:
    """Return the channel's name and the hops, from `NAME` or `NAME@HOPS`."""
    name, at, number = text.rpartition("@")
    if not at:
        return text, default_hops
    try:
        return name, check_hops(float(number))
    except ValueError:
        raise LedwireError(
            f"bad hops in '{text}': give the number of LEDs before the probe, "
            f"from 1 to {MOST_HOPS}, as in --dout {name}@2"
        ) from None


def format_rate(hertz: float | Fraction) -> str:
    """Return text such as `24 MHz`, with up to six figures."""
    return format_hz(float(hertz))
