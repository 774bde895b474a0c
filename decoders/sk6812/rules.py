"""The rule table. A new rule is a row here, a `Fault` where it is judged, and a row in the manual.

Reports list findings of one severity in this order.
"""


class Rule:
    """`title` is a finding's heading, and `remedy` says what to do if no cause is known.

    If the rule `leaves_unproven`, a warning under it means that the capture shows too little to
    prove an error. If it `casts_doubt`, any finding under it means that colours may be misread.
    """

    def __init__(
        self,
        name: "str",
        title: "str",
        remedy: "str",
        leaves_unproven: "bool" = False,
        casts_doubt: "bool" = False,
    ) -> "None":
        self.name = name
        self.title = title
        self.remedy = remedy
        self.leaves_unproven = leaves_unproven
        self.casts_doubt = casts_doubt


_TYPICAL_HIGHS = "Set the driver to this chip's timing; `ledwire chips` lists the limits."
_TYPICAL_BIT = "Bring the lows within the limits: a bit of 1250 ns suits most chips."

# fmt: off
_ROWS = (
    Rule("t0h", "High of a 0", _TYPICAL_HIGHS, casts_doubt=True),
    Rule("t1h", "High of a 1", _TYPICAL_HIGHS, casts_doubt=True),
    Rule("t0l", "Low of a 0", _TYPICAL_BIT),
    Rule("t1l", "Low of a 1", _TYPICAL_BIT),
    Rule("period", "Whole bit", _TYPICAL_BIT),
    Rule("gap", "Pause in a frame",
         "Send each frame without a pause: use DMA, or turn interrupts off meanwhile.",
         leaves_unproven=True),
    Rule("reset", "Between frames",
         "Keep the line low for longer between frames: 300 µs suits nearly every chip.",
         leaves_unproven=True),
    Rule("partial-pixel", "Bits left over",
         "Check the transfer's length, and that the driver and the strip agree on RGB or RGBW.",
         leaves_unproven=True, casts_doubt=True),
    Rule("forwarding", "Passed on wrongly",
         "Check the probe and its hops (--dout NAME@HOPS), then that LED's supply and joints.",
         leaves_unproven=True),
    Rule("mismatch", "Not as expected",
         "Check the colour order, then the driver's brightness and gamma, then its buffer.",
         leaves_unproven=True),
    Rule("delay", "Passed on late",
         "Check the probe's hops (--dout NAME@HOPS), and the LED's supply."),
    Rule("undersampled", "A 0 or a 1?", "Sample faster: 24 MHz is best.",
         leaves_unproven=True, casts_doubt=True),
    Rule("overdrive", "Driven too hard", "Limit the brightness in the driver."),
    Rule("stall", "Long low", "Remove the pause, if the driver must suit a WS2812B."),
    Rule("truncated", "Frame cut off", "Record for longer, with some time before the trigger.",
         casts_doubt=True),
    Rule("unknown-level", "Neither high nor low",
         "Give every register that drives the line a reset value, and one driver only.",
         casts_doubt=True),
    Rule("no-reset", "No reset seen",
         "Record for longer. If there is still no reset, make the driver rest between frames.",
         leaves_unproven=True, casts_doubt=True),
    Rule("unchecked", "Not checked", "Check what was left out by itself, if it matters."),
    Rule("frame-length", "Length of a frame",
         "Set the driver to the strip's number of LEDs, and send each frame in one piece."),
    Rule("header", "Header", "Choose this chip in the driver, so that it sends the header.",
         casts_doubt=True),
    Rule("vih", "High level", "Add a level shifter such as a 74AHCT125; check the probe's ratio."),
    Rule("vil", "Low level", "Join the grounds of the driver, the strip and the probe."),
    Rule("input-range", "Beyond the input's range",
         "Keep the data between ground and the LED's supply, with a resistor in series."),
    Rule("slow-edge", "Slow edges",
         "Drive the line with a push-pull buffer, and take capacitors off it.", casts_doubt=True),
    Rule("supply", "Supply", "Bring the supply within the chip's range, at the LED itself."),
    Rule("flash", "Flash",
         "If it is not intended, look for code that changes the buffer while it is being sent."),
    Rule("freeze", "Freeze",
         "If it is not intended, look for a blocking call, such as a network or flash access."),
)
# fmt: on

RULES = {rule.name: rule for rule in _ROWS}
RULE_NAMES = tuple(rule.name for rule in _ROWS)
