"""The widths that a driver or a strip may have in place of the chip's."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pixel_format import PixelFormat

# By width: its name, the options that read it, and how unexpected it is, in bits.
_WIDTHS = {
    24: ("RGB", "--order GRB --depth 8", 0),
    32: ("RGBW", "--order GRBW --depth 8", 0),
    40: ("RGB with two whites", "--order RGBWC --depth 8", 7),
    48: ("16-bit RGB", "--order GRB --depth 16", 8),
}


def other_widths(format: "PixelFormat") -> "list[tuple[int, int]]":
    """Each with its cost in bits. A multiple of the chip's own width is just more pixels."""
    return [
        (width, bits)
        for width, (_, _, bits) in sorted(_WIDTHS.items())
        if width % format.bits and format.bits % width
    ]


def remedy_for(width: "int", other: "int") -> "str":
    name, options, _ = _WIDTHS[other]
    return (
        "If the LEDs are {}, set the driver to that. If they are {}, the driver must be too: then "
        "check with their --chip, or with {}.".format(
            _WIDTHS[width][0] if width in _WIDTHS else "of {} bits".format(width),
            name,
            options.replace(" --depth 8", "") if width <= 40 else options,
        )
    )
