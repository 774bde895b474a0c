"""Recognises the ways in which instruments write units and sample rates."""

import re
from fractions import Fraction

from ledwire.errors import LedwireError
from ledwire.units import parse_rate

_PREFIXES = {
    ("", ""): Fraction(10**9),
    ("m", "milli"): Fraction(10**6),
    ("u", "micro"): Fraction(10**3),
    ("µ", "μ"): Fraction(10**3),
    ("n", "nano"): Fraction(1),
    ("p", "pico"): Fraction(1, 10**3),
    ("f", "femto"): Fraction(1, 10**6),
}
NS_PER_UNIT = {
    prefix + unit: size
    for prefixes, size in _PREFIXES.items()
    for prefix in prefixes
    for unit in ("s", "sec", "secs", "second", "seconds")
}
VOLTS_PER_UNIT = {"v": 1.0, "volt": 1.0, "volts": 1.0, "v dc": 1.0, "mv": 1e-3, "mv dc": 1e-3}
VOLTS_PER_UNIT |= {"uv": 1e-6, "µv": 1e-6, "μv": 1e-6}

_NUMBER = r"\d{1,18}(?:[.,]\d{1,18})?(?:e[-+]?\d{1,2})?"
# A rate with thousands separators. A single comma or point is a decimal mark instead, and
# 100,100,100 is one rate for each of three channels.
_GROUPED = r"\d{1,3}(?:(?:[.,]\d{3}){1,4}[.,]000|(?:[ '\u2019]\d{3}){1,5})(?!\d)"
_FILLER = r"[ \t:=,;|\"]{1,8}(?:(?:ch\d|analog):)?"
# A unit may stand in the cell after its number.
_NEXT_CELL = r"[ \t,;|\"]{1,4}"
_TIME_UNIT = re.compile(
    rf"(?:horizontal|time|\bx)[ _-]?units?{_FILLER}(?P<unit>\w{{1,12}})", re.IGNORECASE
)
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|frequency)(?: ?[(\[](?P<heading>[kmg]?)(?:hz|sa?/s|sps)[)\]])?"
    rf"{_FILLER}|(?:channels|sampled) at )"
    rf"(?:(?P<grouped>{_GROUPED})|(?P<number>{_NUMBER}))"
    rf"(?:{_NEXT_CELL}(?=[kmg](?:hz|sa?/s|sps)))? ?(?P<prefix>[kmg]?)",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:interval|period)|\b[tx]inc)(?: ?[(\[](?P<heading>[munpμ]?s)[)\]])?"
    rf"{_FILLER}(?P<number>{_NUMBER})(?:(?: ?|{_NEXT_CELL})(?P<unit>[munpμ]?s\b))?",
    re.IGNORECASE,
)


def stated_rate(text: str) -> Fraction | None:
    """Return the sample rate in hertz, if this text states it or the interval between samples."""
    if match := _INTERVAL.search(text):
        unit_ns = NS_PER_UNIT.get((match["unit"] or match["heading"] or "s").lower(), 0)
        interval_ns = Fraction(match["number"].replace(",", ".")) * unit_ns
        return _credible(10**9 / interval_ns) if interval_ns else None
    if match := _RATE.search(text):
        number = (match["number"] or re.sub(r"\D", "", match["grouped"])).replace(",", ".")
        try:
            return _credible(parse_rate(number + (match["prefix"] or match["heading"] or "")))
        except LedwireError:  # sigrok writes 0 Hz for a rate that it does not know
            return None
    return None


def stated_time_unit_ns(text: str) -> Fraction | None:
    """Return the unit of time, if this text has a setting such as `Horizontal Units,ns`."""
    match = _TIME_UNIT.search(text)
    return NS_PER_UNIT.get(match["unit"].lower()) if match else None


def is_rate_setting(line: str) -> bool:
    """Return whether this line states the sample rate, and so is not a line of column names."""
    line = line.lstrip(' "')
    return bool(_RATE.match(line) or _INTERVAL.match(line))


def _credible(hertz: Fraction) -> Fraction | None:
    return hertz if 1e-6 < hertz < 1e16 else None
