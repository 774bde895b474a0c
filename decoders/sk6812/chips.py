"""The chip table. A new chip is one row; `datasheet.Chip` explains the fields.

docs/chips.md names the edition behind each row, and says where editions disagree.
"""

from . import fields
from .datasheet import DRIVER, GAP_NS, HOP_DELAY_NS, LATCH_NS, LIBRARY, READ, STALL_NS, Chip
from .levels import InputLevels, threshold
from .pixel_format import PixelFormat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["GAP_NS", "HOP_DELAY_NS", "LATCH_NS", "STALL_NS", "Chip"]

# A reset that suits nearly every chip of the table.
SAFE_RESET_NS = 300000

FAMILIES = ("OPSCO", "Worldsemi", "Titan Micro", "UCS", "Sunmoon", "Others")
_OPSCO, _WORLDSEMI, _TITAN, _UCS, _SUNMOON, _OTHERS = FAMILIES

_GRB, _RGB, _GRBW, _RGBW = map(PixelFormat, ("GRB", "RGB", "GRBW", "RGBW"))
_TM1814 = PixelFormat("WRGB", idle_high=True, header=fields.TM1814_HEADER)


def _shared(**columns: "Any") -> "dict[str, Any]":
    return columns


# fmt: off
# Fields that several rows have in common. A row includes them with **.

# No OPSCO part was measured by name, so the two dies that were stand for all of them.
_SK6812_DIES = _shared(output_ns=(288, 610), measured_parts=("sk6812-gen1", "sk6812-late"))
_CURRENT_OPSCO_SHEET = _shared(
    t1h=(650, 1000), t0l=(800, 20000), t1l=(200, 20000), period=(1200, None), reset_us=200,
    firm_lows=True, source=READ, **_SK6812_DIES)
_CLASSIC_OPSCO_SHEET = _shared(
    t0h=(150, 450), t1h=(450, 750), t0l=(750, 1050), t1l=(450, 750), period=(650, 1850),
    reset_us=80, typical_ns=(300, 600, 1250), **_SK6812_DIES)
_CURRENT_WORLDSEMI_SHEET = _shared(
    t0h=(220, 380), t1h=(580, 1000), t0l=(580, 1000), t1l=(580, 1000), reset_us=280)
_WS2815_TIMING = _shared(
    t0h=(220, 380), t1h=(580, 1600), t0l=(580, 1600), t1l=(220, 420),
    reset_us=280, typical_ns=(300, 930, 1250))
_WS2816_TIMING = _shared(
    t0h=(200, 320), t1h=(520, 800), t0l=(800, 1200), t1l=(480, 1000), period=(1250, None),
    reset_us=280, typical_ns=(260, 700, 1300))
_PL9823_TIMING = _shared(
    t0h=(200, 500), t1h=(1210, 1510), t0l=(1210, 1510), t1l=(200, 500),
    reset_us=50, typical_ns=(350, 1360, 1710))
_TM1809_TIMING = _shared(
    t0h=(300, 390), t1h=(650, 1000), t0l=(None, 5000), t1l=(None, 5000),
    reset_us=200, typical_ns=(350, 720, 1250))
_UCS1904_TIMING = _shared(
    t0h=(30, 550), t1h=(690, None), t0l=(850, 8000), t1l=(400, 8000), period=(1250, None),
    reset_us=24, typical_ns=(400, 850, 1300))
_SM16803_TIMING = _shared(
    t0h=(250, 350), t1h=(850, 950), t0l=(850, 950), t1l=(250, 350),
    reset_us=200, typical_ns=(300, 900, 1200))
_FW1906_TIMING = _shared(t0h=(320, 400), t1h=(640, 800), reset_us=200, typical_ns=(360, 720, 1250))
_LPD1886_TIMING = _shared(
    t0h=(150, 280), t1h=(450, 9000), t0l=(500, 10000), t1l=(150, 10000),
    reset_us=24, typical_ns=(200, 600, 800))

_OPSCO_SUPPLY = (3.7, 5, 5.5)
# Two datasheets each print one pair of thresholds in section 10, and another in section 11.
_SKC6812_LEVELS = InputLevels(_OPSCO_SUPPLY, threshold(0.7, 2.7), threshold(0.3, 1.8), (0.5, 0.5))
_CLASSIC_LEVELS = InputLevels((3.5, 5, 5.5), threshold(volts=3.4), threshold(volts=1.6), (0.5, 0.5))
_V5_LEVELS = InputLevels((3.7, 5, 5.3), threshold(volts=2.7), threshold(volts=0.7), (0.3, 0.7))
_WS2816A_UNKNOWN = "the datasheet does not say when a WS2816A passes its header on"

# Where several chips fit a capture equally well, the earlier row is chosen.
CHIPS = (
    # Its levels are the strictest and the loosest figures of the four datasheets, for 5 V.
    Chip("sk6812", "SK6812 (limits that four OPSCO sheets share)",
         family=_OPSCO, common=True, format=_GRB,
         t0h=(200, 400), typical_ns=(300, 750, 1250), colour_ma=(12, 12, 12), idle_ma=0.25,
         levels=InputLevels(_OPSCO_SUPPLY, threshold(0.7, 2.6), threshold(0.3, 1.8), (0.5, 0.5)),
         **_CURRENT_OPSCO_SHEET),
    Chip("skc6812mini-rv-000", "SKC6812MINI-RV-000 (rev. B/1)",
         family=_OPSCO, common=True, format=_GRB,
         t0h=(250, 400), typical_ns=(320, 750, 1250), colour_ma=(12, 12, 12), idle_ma=0.25,
         grey_limit=0.7, levels=InputLevels(_OPSCO_SUPPLY, threshold(0.65), threshold(0.3)),
         **_CURRENT_OPSCO_SHEET),
    Chip("skc6812mini-rv", "SKC6812MINI-RV", family=_OPSCO, common=True, format=_GRB,
         t0h=(200, 400), typical_ns=(300, 750, 1250), colour_ma=(12, 12, 12), idle_ma=0.25,
         levels=_SKC6812_LEVELS, **_CURRENT_OPSCO_SHEET),
    Chip("skc6805mini-rva", "SKC6805MINI-RVA-005 (rev. A/0)",
         family=_OPSCO, common=True, format=_GRB,
         t0h=(200, 400), typical_ns=(320, 750, 1250), colour_ma=(5, 5, 5), idle_ma=0.25,
         levels=InputLevels(_OPSCO_SUPPLY, threshold(volts=2.6), threshold(volts=1.7)),
         **_CURRENT_OPSCO_SHEET),
    # A 12 V chip compares its input with an internal 5 V, so its thresholds are fixed voltages.
    Chip("sk6812hv", "SK6812HV-4P-002 (rev. B/0)", family=_OPSCO, common=True, format=_RGB,
         t0h=(200, 400), typical_ns=(300, 750, 1250), colour_ma=(9, 9, 9), idle_ma=0.23,
         levels=InputLevels((9, 12, 14), threshold(volts=2.3), threshold(volts=1.9)),
         **_CURRENT_OPSCO_SHEET),
    Chip("skc6812rgbx", "SKC6812RGBX-XX-B (rev. A/1)", family=_OPSCO, common=True, format=_GRBW,
         t0h=(200, 400), typical_ns=(300, 750, 1250), colour_ma=(8, 8, 8, 16.5), idle_ma=0.29,
         levels=_SKC6812_LEVELS, **_CURRENT_OPSCO_SHEET),
    Chip("sk6812-classic", "SK6812 (2015 MINI rev. 01)", family=_OPSCO, common=True, format=_GRB,
         source=READ, levels=_CLASSIC_LEVELS, **_CLASSIC_OPSCO_SHEET),
    Chip("sk6812rgbw-classic", "SK6812RGBW (2015 rev. 01)",
         family=_OPSCO, common=True, format=_GRBW,
         source=READ, levels=_CLASSIC_LEVELS, **_CLASSIC_OPSCO_SHEET),

    Chip("ws2812", "WS2812 (6-pin)", family=_WORLDSEMI, common=True, format=_GRB,
         t0h=(200, 500), t1h=(550, 850), t0l=(650, 950), t1l=(450, 750), period=(650, 1850),
         reset_us=50, typical_ns=(350, 700, 1250), source=READ, measured_parts=("ws2812",),
         levels=InputLevels((4.5, 5, 5.5), threshold(0.7), threshold(0.3), (0.5, 0.5))),
    Chip("ws2812b", "WS2812B (2013)", family=_WORLDSEMI, common=True, format=_GRB,
         t0h=(250, 550), t1h=(650, 950), t0l=(700, 1000), t1l=(300, 600), period=(650, 1850),
         reset_us=50, typical_ns=(400, 800, 1250), output_ns=(396, 788),
         measured_parts=("ws2812b-2014", "ws2812b-v5", "ws2812e", "ws2812e-v5"),
         levels=InputLevels((3.5, 5, 5.3), threshold(0.7), threshold(0.3), (0.5, 0.5))),
    Chip("ws2812b-v5", "WS2812B-V5", family=_WORLDSEMI, common=True, format=_GRB,
         typical_ns=(320, 640, 1270), output_ns=(342, 673), measured_parts=("ws2812b-v5",),
         levels=_V5_LEVELS, **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2812c", "WS2812C-2020 (V1.2)", family=_WORLDSEMI, common=True, format=_GRB,
         typical_ns=(320, 640, 1270), source=READ, like_ws2812=True, levels=_V5_LEVELS,
         **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2813", "WS2813 (2016)", family=_WORLDSEMI, common=True, format=_GRB,
         t0h=(300, 450), t1h=(750, 1000), t0l=(300, 100000), t1l=(300, 100000), period=(950, 1550),
         reset_us=300, typical_ns=(375, 875, 1250),
         levels=InputLevels((4.5, 5, 5.5), threshold(0.7), threshold(0.3))),
    Chip("ws2814", "WS2814 (SOP12, V1.4)", family=_WORLDSEMI, common=True, format=_RGBW,
         period=(1250, None), typical_ns=(320, 660, 1300), **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2815", "WS2815 (2017)", family=_WORLDSEMI, common=True, format=_GRB,
         levels=InputLevels((9.5, 12, 13.5), threshold(volts=3.5), threshold(volts=1.5)),
         **_WS2815_TIMING),
    Chip("ws2811", "WS2811 (800 kHz, V1.4)", family=_WORLDSEMI, common=True, format=_RGB,
         typical_ns=(320, 640, 1270), **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2811-400k", "WS2811 (400 kHz, 2011)", family=_WORLDSEMI, common=True, format=_RGB,
         t0h=(350, 650), t1h=(1050, 1350), t0l=(1850, 2150), t1l=(1150, 1450),
         reset_us=50, typical_ns=(500, 1200, 2500)),

    Chip("sm16703p", "SM16703P (V1.3)", family=_SUNMOON, common=True, format=_RGB,
         t0h=(200, 400), t1h=(800, 1000), t0l=(800, 20000), t1l=(200, 20000), period=(1200, None),
         reset_us=200, typical_ns=(300, 900, 1250)),
    Chip("pl9823", "PL9823", family=_OTHERS, common=True, format=_RGB,
         measured_parts=("pl9823",), levels=InputLevels((4.5, 5, 6)), **_PL9823_TIMING),
    Chip("apa106", "APA106", family=_OTHERS, common=True, format=_RGB, **_PL9823_TIMING),
    Chip("ucs1903", "UCS1903 (400 kHz)", family=_UCS, common=True, format=_RGB,
         t0h=(350, 650), t1h=(1850, 2150), t0l=(1850, 2150), t1l=(350, 650),
         reset_us=24, typical_ns=(500, 2000, 2500)),

    Chip("sk6805-2427", "SK6805-2427 (2016)", family=_OPSCO, format=_GRB, **_CLASSIC_OPSCO_SHEET),
    Chip("sk6805micro", "SK6805MICRO-J (B/1)", family=_OPSCO, format=_GRB,
         t0h=(250, 400), t1h=(630, 1000), t0l=(800, 20000), t1l=(200, 20000), period=(1200, None),
         reset_us=200, typical_ns=(320, 750, 1250), **_SK6812_DIES),
    Chip("sk6805-ec15", "SK6805-EC15 (A/1)", family=_OPSCO, format=_GRB,
         t0h=(200, 400), t1h=(700, None), t0l=(700, None), t1l=(200, None), period=(900, 20000),
         reset_us=200, typical_ns=(300, 800, 1250), **_SK6812_DIES),
    Chip("sk6812wwa-classic", "SK6812WWA (rev. 01; whites shown as RGB)",
         family=_OPSCO, format=_GRB, source=READ, **_CLASSIC_OPSCO_SHEET),
    Chip("skc6812wwa", "SKC6812WWA (A/0; white, amber, white shown as RGB)",
         family=_OPSCO, format=_RGB,
         t0h=(200, 400), t1h=(650, 1000), t0l=(800, None), t1l=(200, None), period=(1200, None),
         reset_us=200, typical_ns=(300, 750, 1250), **_SK6812_DIES),
    Chip("sk6813", "SK6813 (2018)", family=_OPSCO, format=_GRB,
         t0h=(200, 400), t1h=(620, 1000), t0l=(800, 20000), t1l=(200, 20000), period=(1200, None),
         reset_us=80, typical_ns=(300, 750, 1250)),
    Chip("sk6813hv", "SK6813HV (B/1)", family=_OPSCO, format=_RGB,
         t0h=(200, 400), t1h=(650, 1000), t0l=(800, None), t1l=(200, None), period=(1200, None),
         reset_us=200, typical_ns=(300, 750, 1250)),
    Chip("sk6822", "SK6822", family=_OPSCO, format=_RGB, period=(1100, 2300), **_PL9823_TIMING),

    Chip("ws2805", "WS2805 (V1.3)", family=_WORLDSEMI, format=PixelFormat("RGBWC"),
         period=(1250, None), typical_ns=(320, 660, 1300), **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2816b", "WS2816B and C", family=_WORLDSEMI, format=PixelFormat("GRB", depth=16),
         **_WS2816_TIMING),
    Chip("ws2816a-v1", "WS2816A-V1-B", family=_WORLDSEMI,
         format=PixelFormat("GRB", depth=16, header=fields.WS2816A_V1_HEADER),
         forwarding_unknown=_WS2816A_UNKNOWN, **_WS2816_TIMING),
    Chip("ws2816a-v2", "WS2816A-V2-B", family=_WORLDSEMI,
         format=PixelFormat("GRB", depth=16, header=fields.WS2816A_V2_HEADER),
         period=(1250, None), typical_ns=(320, 660, 1300), forwarding_unknown=_WS2816A_UNKNOWN,
         **_CURRENT_WORLDSEMI_SHEET),
    Chip("ws2818", "WS2818 (undated)", family=_WORLDSEMI, format=_GRB,
         t0h=(220, 480), t1h=(750, 2000), t0l=(750, 2000), t1l=(220, 480),
         reset_us=300, typical_ns=(350, 900, 1250)),
    Chip("ws2818a", "WS2818A (V1.0)", family=_WORLDSEMI, format=_RGB, **_WS2815_TIMING),
    Chip("ws2818b", "WS2818B", family=_WORLDSEMI, format=_RGB,
         typical_ns=(320, 640, 1270), **_CURRENT_WORLDSEMI_SHEET),

    Chip("tm1803", "TM1803 (V1.5)", family=_TITAN, format=_RGB,
         t0h=(500, 900), t1h=(1600, 2000), reset_us=8, typical_ns=(700, 1800, 2500), delay_ns=300),
    Chip("tm1804", "TM1804 (V2.3)", family=_TITAN, format=_RGB,
         t0h=(300, 390), t1h=(650, 1000), t0l=(None, 5000), t1l=(None, 5000), period=(1250, 2500),
         reset_us=40, typical_ns=(350, 720, 1300), output_ns=(360, 720)),
    Chip("tm1804-400k", "TM1804 (V2.3, slow mode)", family=_TITAN, format=_RGB,
         t0h=(600, 780), t1h=(1300, 2000), reset_us=40, typical_ns=(690, 1500, 2500)),
    Chip("tm1809", "TM1809 (V1.8)", family=_TITAN, format=PixelFormat("RGB", kept_pixels=3),
         **_TM1809_TIMING),
    Chip("tm1809-400k", "TM1809 (V1.8, slow mode)",
         family=_TITAN, format=PixelFormat("RGB", kept_pixels=3),
         t0h=(600, 780), t1h=(1300, 2000), reset_us=200, typical_ns=(690, 1500, 2500)),
    Chip("tm1812", "TM1812 (V1.8)", family=_TITAN, format=PixelFormat("RGB", kept_pixels=4),
         **_TM1809_TIMING),
    Chip("tm1814", "TM1814 (V1.0)", family=_TITAN, format=_TM1814,
         t0h=(310, 410), t1h=(650, 1000), t0l=(None, 126000), t1l=(None, 126000),
         reset_us=200, typical_ns=(360, 720, 1250), output_ns=(350, 700), patterns_ms=450),
    Chip("tm1814-v1.1", "TM1814 (V1.1)", family=_TITAN, format=_TM1814,
         t0h=(None, 410), t1h=(650, None), t0l=(None, 50000), t1l=(None, 50000),
         period=(1250, 2500), reset_us=200, typical_ns=(360, 720, 1300), output_ns=(360, 720),
         patterns_ms=450),
    Chip("tm1829", "TM1829 (V1.5)", family=_TITAN,
         format=PixelFormat("RGB", idle_high=True, command=fields.TM1829_COMMAND),
         t0h=(150, 450), t1h=(600, 1000), period=(1200, None),
         reset_us=140, typical_ns=(340, 680, 1250), output_ns=(340, 680), delay_ns=200),
    Chip("tm1829b", "TM1829B (W is always 0)", family=_TITAN, format=_TM1814,
         t0h=(None, 410), t1h=(650, None), t0l=(None, 50000), t1l=(None, 50000),
         reset_us=200, typical_ns=(360, 720, 1250)),
    Chip("tm1914", "TM1914 (V1.2)", family=_TITAN,
         format=PixelFormat("RGB", idle_high=True, header=fields.TM1914_HEADER),
         t0h=(310, 410), t1h=(650, 1000), t0l=(None, 50000), t1l=(None, 50000), period=(1250, 2500),
         reset_us=200, typical_ns=(360, 720, 1300), output_ns=(350, 700),
         forwarding_unknown="the datasheet does not say when a TM1914 passes its header on"),

    Chip("ucs1904", "UCS1904", family=_UCS, format=_RGB, output_ns=(400, 800), **_UCS1904_TIMING),
    Chip("ucs1912b", "UCS1912B", family=_UCS, format=PixelFormat("RGB", kept_pixels=4),
         **_UCS1904_TIMING),
    Chip("ucs2904b", "UCS2904B (read with the UCS1904's highs)", family=_UCS, format=_RGBW,
         t0h=(30, 550), t1h=(690, None), t0l=(900, 8000), t1l=(450, 8000), period=(1300, None),
         reset_us=24, typical_ns=(400, 850, 1350), output_ns=(400, 800), firm_highs=False),
    Chip("ucs8903", "UCS8903", family=_UCS, format=PixelFormat("RGB", depth=16),
         t0h=(30, 550), t1h=(680, None), t0l=(None, 100000), t1l=(None, 100000),
         reset_us=1000, typical_ns=(400, 850, 1250), output_ns=(400, 800)),
    Chip("ucs8904", "UCS8904 (read with the UCS8903's highs)",
         family=_UCS, format=PixelFormat("RGBW", depth=16),
         t0h=(30, 550), t1h=(680, None), reset_us=None, typical_ns=(400, 800, 1250),
         firm_highs=False, source=LIBRARY),

    Chip("sm16803pb", "SM16803PB", family=_SUNMOON,
         format=PixelFormat("RGB", trailer=fields.SM16803_TRAILER), **_SM16803_TIMING),
    Chip("sm16804", "SM16804PB and EB, SM16824E", family=_SUNMOON,
         format=PixelFormat("RGBW", trailer=fields.SM16804_TRAILER), **_SM16803_TIMING),
    Chip("sm16825e", "SM16825E", family=_SUNMOON,
         format=PixelFormat("RGBWC", depth=16, trailer=fields.SM16825E_TRAILER),
         t0h=(200, 400), t1h=(800, 1000), t0l=(800, None), t1l=(200, None), period=(1200, None),
         reset_us=200, typical_ns=(300, 900, 1250), source=DRIVER,
         forwarding_unknown="no source says that an SM16825E passes its trailer on"),

    Chip("fw1906", "FW1906 (one LED of five colours)",
         family=_OTHERS, format=PixelFormat("GRBCWX"), **_FW1906_TIMING),
    Chip("fw1906-rgb", "FW1906 (two RGB LEDs)",
         family=_OTHERS, format=PixelFormat("RGB", kept_pixels=2), **_FW1906_TIMING),
    # Its highs are a quarter and three quarters of the bit.
    Chip("gs8208", "GS8208 (V0.1)", family=_OTHERS, format=_GRB,
         t0h=(250, 625), t1h=(750, 1875), period=(1000, 2500),
         reset_us=300, typical_ns=(312, 938, 1250), firm_highs=False, delay_ns=700),
    Chip("lpd1886", "LPD1886 (24-bit mode)", family=_OTHERS, format=_RGB, **_LPD1886_TIMING),
    Chip("lpd1886-36", "LPD1886 (36-bit mode)", family=_OTHERS,
         format=PixelFormat("RGB", depth=12, low_nibble_first=True), **_LPD1886_TIMING),
)
# fmt: on

COMMON_CHIPS = tuple(chip for chip in CHIPS if chip.common)
ALIASES = {"sk6812rgbw": "skc6812rgbx"}
DEFAULT_CHIP = "sk6812"
# The 1 of every chip is at least this many times as long as its 0.
ONE_TO_ZERO = 1.5
# Common LEDs with two wires, whose names are close to those of single-wire ones.
_CLOCKED = ("apa102", "apa107", "hd107", "hd108", "lpd6803", "lpd8806", "p9813", "sk9822", "ws2801")
# For a mistyped id. The likeness is the share of matching letters, and the bound is difflib's own.
_MOST_SUGGESTED = 3
_LEAST_LIKENESS = 0.6


def chip_ids() -> "list[str]":
    """Return every name that `find_chip` takes: the default, the aliases, and then the rest."""
    ids = [chip.id for chip in CHIPS]
    return ids[:1] + sorted(ALIASES) + ids[1:]


def find_chip(name: "str") -> "Chip":
    """Return the row with this id or alias, in any letter case. Raises ValueError."""
    wanted = name.strip().lower()
    wanted = ALIASES.get(wanted, wanted)
    for chip in CHIPS:
        if chip.id == wanted:
            return chip
    raise ValueError("unknown chip '{}': {}".format(name, _suggestion(wanted)))


def _suggestion(mistyped: "str") -> "str":
    if mistyped.startswith(_CLOCKED):
        return "that LED has a clock line as well, and ledwire reads only single-wire LEDs"
    import difflib  # slow to import, and only needed here

    likeness = {id: difflib.SequenceMatcher(None, id, mistyped).ratio() for id in chip_ids()}
    # The sort keeps the table's order among equals, which puts the common chips first.
    by_likeness = sorted(chip_ids(), key=likeness.__getitem__, reverse=True)
    nearest = [id for id in by_likeness[:_MOST_SUGGESTED] if likeness[id] >= _LEAST_LIKENESS]
    if not nearest:
        return "give an id such as sk6812 or ws2812b; `ledwire chips` lists them all"
    return "did you mean {}? `ledwire chips` lists them all".format(" or ".join(nearest))
