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


_SET_HIGHS = "Change the driver's timing. `ledwire timing` gives the settings for your clock."
_SET_PERIOD = "Change the driver's bit period: 1250 ns suits most chips. See `ledwire timing`."

# fmt: off
_ROWS = (
    Rule("t0h", "High time of a 0 bit", _SET_HIGHS, casts_doubt=True),
    Rule("t1h", "High time of a 1 bit", _SET_HIGHS, casts_doubt=True),
    Rule("t0l", "Low time of a 0 bit", _SET_PERIOD),
    Rule("t1l", "Low time of a 1 bit", _SET_PERIOD),
    Rule("period", "Bit period", _SET_PERIOD),
    Rule("gap", "Pause in a frame",
         "Send each frame without a pause: use DMA, or turn interrupts off while it is sent.",
         leaves_unproven=True),
    Rule("reset", "Reset between frames",
         "Wait longer between frames: 300 µs suits nearly every chip.",
         leaves_unproven=True),
    Rule("partial-pixel", "Bits left over",
         "Check the length of the transfer, and that the driver and the strip agree on RGB or "
         "RGBW.", leaves_unproven=True, casts_doubt=True),
    Rule("forwarding", "Data passed on wrongly",
         "Check how many LEDs lie before the probe (--dout NAME@HOPS), and then that LED's supply "
         "and solder joints.", leaves_unproven=True),
    Rule("mismatch", "Not as expected",
         "Check the colour order, then the driver's brightness and gamma, and then its buffer.",
         leaves_unproven=True),
    Rule("delay", "Data passed on late",
         "Check how many LEDs lie before the probe (--dout NAME@HOPS), and their supply."),
    Rule("undersampled", "Bits that could be a 0 or a 1", "Sample faster: 24 MHz is best.",
         leaves_unproven=True, casts_doubt=True),
    Rule("overdrive", "Too bright for this chip", "Limit the brightness in the driver."),
    Rule("stall", "Short pause in a frame",
         "Remove the pause if the driver must also work with a WS2812B."),
    Rule("truncated", "Frame cut off by the capture",
         "Record for longer, and include some time before the trigger.", casts_doubt=True),
    Rule("unknown-level", "Neither high nor low",
         "Give every register that drives the line a reset value, and drive it from one place.",
         casts_doubt=True),
    Rule("no-reset", "No reset seen",
         "Record for longer. If there is still no reset, make the driver wait between frames.",
         leaves_unproven=True, casts_doubt=True),
    Rule("unchecked", "Not checked", "If what was left out matters, check it separately."),
    Rule("frame-length", "Length of a frame",
         "Set the driver to the strip's number of LEDs, and send each frame in one piece."),
    Rule("header", "Header or trailer",
         "Select this chip in the driver, so that it sends the chip's header or trailer.",
         casts_doubt=True),
    Rule("vih", "High-level input voltage (VIH)",
         "Add a level shifter, such as a 74AHCT125. Also check the probe's 1x or 10x setting."),
    Rule("vil", "Low-level input voltage (VIL)",
         "Connect the grounds of the driver, the strip and the probe."),
    Rule("input-range", "Voltage outside the input's range",
         "Keep the data line between ground and the LED's supply, and add a series resistor."),
    Rule("slow-edge", "Slow edges",
         "Drive the line with a push-pull buffer, and remove any capacitor from it.",
         casts_doubt=True),
    Rule("supply", "Supply voltage",
         "Bring the supply within the chip's range, as measured at the LED itself."),
    Rule("flash", "Flash",
         "If it is not intended, look for code that changes the buffer while it is being sent."),
    Rule("freeze", "Freeze",
         "If it is not intended, look for a blocking call, such as a network or flash access."),
    Rule("partial-loop", "Reference too short",
         "Record the reference for longer, so that it shows the animation's loop twice.",
         leaves_unproven=True),
)
# fmt: on

RULES = {rule.name: rule for rule in _ROWS}
RULE_NAMES = tuple(rule.name for rule in _ROWS)
