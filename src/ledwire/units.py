"""Parses and formats sample rates, times and probes as people write them."""

import math
import re
from fractions import Fraction
from numbers import Real

from ledwire.errors import LedwireError
from sk6812.protocol.clock import format_hz
from sk6812.settings import MOST_HOPS, check_hops

_RATE = re.compile(
    r"(\d{1,18}\.?\d{0,18}(?:e\+?\d{1,2})?)\s*([kmg]?)\s*(?:hz|sa?/s)?", re.IGNORECASE
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_TIME = re.compile(r"([-+]?(?:\d{1,18}\.?\d{0,18}|\.\d{1,18})(?:e[-+]?\d{1,2})?)\s*([nuµμm]?s)")
_UNITS_NS = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": 10**9}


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
            f"from 1 to {MOST_HOPS}, as {name}@2"
        ) from None


def format_rate(hertz: float | Fraction) -> str:
    """Return text such as `24 MHz`, with up to six figures."""
    return format_hz(float(hertz))
