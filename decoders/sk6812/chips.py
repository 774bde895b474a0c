"""The chip table. A new chip is one row.

docs/chips.md names the edition behind each row and says where editions disagree.
"""

from . import fields
from .datasheet import DRIVER, GAP_NS, HOP_DELAY_NS, LATCH_NS, LIBRARY, READ, STALL_NS, Chip
from .pixel_format import PixelFormat

__all__ = ["GAP_NS", "HOP_DELAY_NS", "LATCH_NS", "STALL_NS", "Chip"]

# A reset that suits nearly every chip of the table.
SAFE_RESET_NS = 300000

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
        source=READ,
    )  # fmt: skip


_ANY = (None, None)

# fmt: off
# The chips that most strips carry. A report says which of these a driver would suit.
COMMON_CHIPS = (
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
         _SK6812_OUTPUT, source=READ),
    Chip("sk6812rgbw-classic", "SK6812RGBW (2015 rev. 01)", "GRBW",
         (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80, (300, 600, 1250),
         _SK6812_OUTPUT, source=READ),
    Chip("ws2812", "WS2812 (6-pin)", "GRB",
         (200, 500), (550, 850), (650, 950), (450, 750), (650, 1850), 50, (350, 700, 1250),
         source=READ),
    Chip("ws2812b", "WS2812B (2013)", "GRB",
         (250, 550), (650, 950), (700, 1000), (300, 600), (650, 1850), 50, (400, 800, 1250),
         (396, 788)),
    Chip("ws2812b-v5", "WS2812B-V5", "GRB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270),
         (342, 673)),
    Chip("ws2812c", "WS2812C-2020 (V1.2)", "GRB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270),
         source=READ),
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

_UCS_OUTPUT = (400, 800)
_WS2816A_DOUBT = "the datasheet does not say when a WS2816A passes its header on"
_TM1814 = PixelFormat("WRGB", idle_high=True, header=fields.TM1814_HEADER)

_RARER_CHIPS = (
    Chip("sk6805-2427", "SK6805-2427 (2016)", "GRB",
         (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80, (300, 600, 1250),
         _SK6812_OUTPUT),
    Chip("sk6805micro", "SK6805MICRO-J (B/1)", "GRB",
         (250, 400), (630, 1000), (800, 20000), (200, 20000), (1200, None), 200, (320, 750, 1250),
         _SK6812_OUTPUT),
    Chip("sk6805-ec15", "SK6805-EC15 (A/1)", "GRB",
         (200, 400), (700, None), (700, None), (200, None), (900, 20000), 200, (300, 800, 1250),
         _SK6812_OUTPUT),
    Chip("sk6812wwa-classic", "SK6812WWA (rev. 01; whites shown as RGB)", "GRB",
         (150, 450), (450, 750), (750, 1050), (450, 750), (650, 1850), 80, (300, 600, 1250),
         _SK6812_OUTPUT, source=READ),
    Chip("skc6812wwa", "SKC6812WWA (A/0; white, amber, white shown as RGB)", "RGB",
         (200, 400), (650, 1000), (800, None), (200, None), (1200, None), 200, (300, 750, 1250),
         _SK6812_OUTPUT),
    Chip("sk6813", "SK6813 (2018)", "GRB",
         (200, 400), (620, 1000), (800, 20000), (200, 20000), (1200, None), 80, (300, 750, 1250)),
    Chip("sk6813hv", "SK6813HV (B/1)", "RGB",
         (200, 400), (650, 1000), (800, None), (200, None), (1200, None), 200, (300, 750, 1250)),
    Chip("sk6822", "SK6822", "RGB",
         (200, 500), (1210, 1510), (1210, 1510), (200, 500), (1100, 2300), 50, (350, 1360, 1710)),

    Chip("ws2805", "WS2805 (V1.3)", "RGBWC",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), (1250, None), 280, (320, 660, 1300)),
    Chip("ws2816b", "WS2816B and C", PixelFormat("GRB", 16),
         (200, 320), (520, 800), (800, 1200), (480, 1000), (1250, None), 280, (260, 700, 1300)),
    Chip("ws2816a-v1", "WS2816A-V1-B", PixelFormat("GRB", 16, header=fields.WS2816A_V1_HEADER),
         (200, 320), (520, 800), (800, 1200), (480, 1000), (1250, None), 280, (260, 700, 1300),
         forwarding_doubt=_WS2816A_DOUBT),
    Chip("ws2816a-v2", "WS2816A-V2-B", PixelFormat("GRB", 16, header=fields.WS2816A_V2_HEADER),
         (220, 380), (580, 1000), (580, 1000), (580, 1000), (1250, None), 280, (320, 660, 1300),
         forwarding_doubt=_WS2816A_DOUBT),
    Chip("ws2818", "WS2818 (undated)", "GRB",
         (220, 480), (750, 2000), (750, 2000), (220, 480), _ANY, 300, (350, 900, 1250)),
    Chip("ws2818a", "WS2818A (V1.0)", "RGB",
         (220, 380), (580, 1600), (580, 1600), (220, 420), _ANY, 280, (300, 930, 1250)),
    Chip("ws2818b", "WS2818B", "RGB",
         (220, 380), (580, 1000), (580, 1000), (580, 1000), _ANY, 280, (320, 640, 1270)),

    Chip("tm1803", "TM1803 (V1.5)", "RGB",
         (500, 900), (1600, 2000), _ANY, _ANY, _ANY, 8, (700, 1800, 2500), delay_ns=300),
    Chip("tm1804", "TM1804 (V2.3)", "RGB",
         (300, 390), (650, 1000), (None, 5000), (None, 5000), (1250, 2500), 40, (350, 720, 1300),
         (360, 720)),
    Chip("tm1804-400k", "TM1804 (V2.3, slow mode)", "RGB",
         (600, 780), (1300, 2000), _ANY, _ANY, _ANY, 40, (690, 1500, 2500)),
    Chip("tm1809", "TM1809 (V1.8)", PixelFormat("RGB", kept_pixels=3),
         (300, 390), (650, 1000), (None, 5000), (None, 5000), _ANY, 200, (350, 720, 1250)),
    Chip("tm1809-400k", "TM1809 (V1.8, slow mode)", PixelFormat("RGB", kept_pixels=3),
         (600, 780), (1300, 2000), _ANY, _ANY, _ANY, 200, (690, 1500, 2500)),
    Chip("tm1812", "TM1812 (V1.8)", PixelFormat("RGB", kept_pixels=4),
         (300, 390), (650, 1000), (None, 5000), (None, 5000), _ANY, 200, (350, 720, 1250)),
    Chip("tm1814", "TM1814 (V1.0)", _TM1814,
         (310, 410), (650, 1000), (None, 126000), (None, 126000), _ANY, 200, (360, 720, 1250),
         (350, 700), patterns_ms=450),
    Chip("tm1814-v1.1", "TM1814 (V1.1)", _TM1814,
         (None, 410), (650, None), (None, 50000), (None, 50000), (1250, 2500), 200,
         (360, 720, 1300), (360, 720), patterns_ms=450),
    Chip("tm1829", "TM1829 (V1.5)",
         PixelFormat("RGB", idle_high=True, command=fields.TM1829_COMMAND),
         (150, 450), (600, 1000), _ANY, _ANY, (1200, None), 140, (340, 680, 1250), (340, 680),
         delay_ns=200),
    Chip("tm1829b", "TM1829B (W is always 0)", _TM1814,
         (None, 410), (650, None), (None, 50000), (None, 50000), _ANY, 200, (360, 720, 1250)),
    Chip("tm1914", "TM1914 (V1.2)", PixelFormat("RGB", idle_high=True, header=fields.TM1914_HEADER),
         (310, 410), (650, 1000), (None, 50000), (None, 50000), (1250, 2500), 200,
         (360, 720, 1300), (350, 700),
         forwarding_doubt="the datasheet does not say when a TM1914 passes its header on"),

    Chip("ucs1904", "UCS1904", "RGB",
         (30, 550), (690, None), (850, 8000), (400, 8000), (1250, None), 24, (400, 850, 1300),
         _UCS_OUTPUT),
    Chip("ucs1912b", "UCS1912B", PixelFormat("RGB", kept_pixels=4),
         (30, 550), (690, None), (850, 8000), (400, 8000), (1250, None), 24, (400, 850, 1300)),
    Chip("ucs2904b", "UCS2904B (read with the UCS1904's highs)", "RGBW",
         (30, 550), (690, None), (900, 8000), (450, 8000), (1300, None), 24, (400, 850, 1350),
         _UCS_OUTPUT, firm_highs=False),
    Chip("ucs8903", "UCS8903", PixelFormat("RGB", 16),
         (30, 550), (680, None), (None, 100000), (None, 100000), _ANY, 1000, (400, 850, 1250),
         _UCS_OUTPUT),
    Chip("ucs8904", "UCS8904 (read with the UCS8903's highs)", PixelFormat("RGBW", 16),
         (30, 550), (680, None), _ANY, _ANY, _ANY, None, (400, 800, 1250),
         firm_highs=False, source=LIBRARY),

    Chip("sm16803pb", "SM16803PB", PixelFormat("RGB", trailer=fields.SM16803_TRAILER),
         (250, 350), (850, 950), (850, 950), (250, 350), _ANY, 200, (300, 900, 1200)),
    Chip("sm16804", "SM16804PB and EB, SM16824E",
         PixelFormat("RGBW", trailer=fields.SM16804_TRAILER),
         (250, 350), (850, 950), (850, 950), (250, 350), _ANY, 200, (300, 900, 1200)),
    Chip("sm16825e", "SM16825E", PixelFormat("RGBWC", 16, trailer=fields.SM16825E_TRAILER),
         (200, 400), (800, 1000), (800, None), (200, None), (1200, None), 200, (300, 900, 1250),
         source=DRIVER, forwarding_doubt="no source says that an SM16825E passes its trailer on"),

    Chip("fw1906", "FW1906 (one LED of five colours)", "GRBCWX",
         (320, 400), (640, 800), _ANY, _ANY, _ANY, 200, (360, 720, 1250)),
    Chip("fw1906-rgb", "FW1906 (two RGB LEDs)", PixelFormat("RGB", kept_pixels=2),
         (320, 400), (640, 800), _ANY, _ANY, _ANY, 200, (360, 720, 1250)),
    # Its highs are a quarter and three quarters of the bit.
    Chip("gs8208", "GS8208 (V0.1)", "GRB",
         (250, 625), (750, 1875), _ANY, _ANY, (1000, 2500), 300, (312, 938, 1250),
         firm_highs=False, delay_ns=700),
    Chip("lpd1886", "LPD1886 (24-bit mode)", "RGB",
         (150, 280), (450, 9000), (500, 10000), (150, 10000), _ANY, 24, (200, 600, 800)),
    Chip("lpd1886-36", "LPD1886 (36-bit mode)", PixelFormat("RGB", 12, low_nibble_first=True),
         (150, 280), (450, 9000), (500, 10000), (150, 10000), _ANY, 24, (200, 600, 800)),
)
# fmt: on

CHIPS = COMMON_CHIPS + _RARER_CHIPS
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
