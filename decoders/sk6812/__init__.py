"""
Addressable LEDs: SK6812, WS2812 and their relatives. Shows the colour that each
LED receives, and checks every pulse against the datasheet. With DOUT connected,
it checks that the LEDs keep their own pixels and pass on the rest. It says what
real LEDs will do with the signal, and names the cause of a fault.

Probing: connect the analyzer's ground to the strip's, and DIN to the data input
of the first LED. DOUT is optional: connect it to the data output of any later
LED, and set 'hops' to the number of LEDs between the two probes. If DIN itself
is on an LED's output, in mid-strip, set 'reshaped'.

Sample rate: 24 MHz is best. Colours are exact from 8 MHz, forwarding is proven
from 12 MHz, and under 4 MHz nothing is decoded. A pulse is an error only when
the samples prove it.

The row 'Result' says PASS, UNPROVEN, AT RISK or FAIL, and what to do.

Choose the 'chip' first: it sets the limits and the format of a pixel. Colours
are shown as #rrggbb, then any whites, whatever the order on the wire.
"""

import sys

# `pd` needs a host's module, but programs without a host import this package too. The C hosts
# build their module in, and pysigrok imports `pd` itself, through its entry point.
if "sigrokdecode" in sys.builtin_module_names:
    from .pd import Decoder  # noqa: F401


def __getattr__(name: "str") -> "type":
    """Import the decoder when a host asks for it, as gusmanb's LogicAnalyzer does."""
    if name == "Decoder":
        from . import pd

        return pd.Decoder
    raise AttributeError("module 'sk6812' has no attribute '{}'".format(name))
