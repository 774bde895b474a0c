"""The annotation classes, and the rows that show them.

Hosts store a class by its number, so a new one goes at the end.

A decoder cannot choose its colours. PulseView gives the first decoder's annotations the hue
120° + 20° x the row's number + 55° x the class's number, and draws a crowd of them grey unless all
are of one class. So each class of fault has a row to itself, and the rows are in the order that
makes faults red, warnings orange, and all else green to violet. A row is seen only where it has
something to show. tests/hosts/test_pulseview.py holds the colours on the screen to this.
"""

ANNOTATIONS = (
    ("bit", "Bit"),
    ("reset", "Reset"),
    ("rgb", "DIN pixel"),
    ("dout-rgb", "DOUT pixel"),
    ("led", "LED index"),
    ("frame", "Frame"),
    ("forward", "Frame forwarded rightly"),
    ("forward-error", "Frame forwarded wrongly"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("note", "Note"),
    ("forward-unproven", "Forwarding unproven"),
    ("idle", "No edge yet"),
    ("forward-bit", "First bit forwarded wrongly"),
    ("reset-length", "Length of a reset"),
    ("field", "Field of a header or trailer"),
    ("outlook", "What real LEDs will do"),
    ("dout-field", "Field on DOUT"),
    ("cause", "Cause"),
    ("forward-pixel", "First pixel forwarded wrongly"),
    ("frame-error", "Frame with errors on DIN"),
)
CLASS = {name: number for number, (name, _) in enumerate(ANNOTATIONS)}


def _row(name: "str", title: "str", *classes: "str") -> "tuple[str, str, tuple[int, ...]]":
    return name, title, tuple(CLASS[each] for each in classes)


ROWS = (
    _row("bits", "Bits", "bit", "reset", "reset-length"),
    _row("pixels", "DIN pixels", "rgb"),
    _row("fields", "Fields", "field"),
    # These two serve sigrok-cli's -A. On a screen, a class is shown in the last row that lists it.
    _row("forwarding", "All forwarding", "forward", "forward-unproven", "forward-error"),
    _row("errors", "All errors", "error", "forward-bit"),
    _row("leds", "LEDs", "led"),
    _row("frames", "Frames", "frame", "idle"),
    _row("warnings", "Warnings", "warning"),
    _row("din-errors", "Errors", "error"),
    _row("forwarded", "Forwarding", "forward", "forward-unproven"),
    _row("forward-errors", "Forwarding", "forward-error"),
    _row("frame-errors", "Faulty frames", "frame-error"),
    _row("forward-bits", "Errors", "forward-bit"),
    _row("forward-pixels", "Wrong pixels", "forward-pixel"),
    _row("dout-pixels", "DOUT pixels", "dout-rgb", "dout-field"),
    _row("notes", "Notes", "note"),
    _row("causes", "Cause", "cause"),
    _row("outlooks", "Outlook", "outlook"),
)
