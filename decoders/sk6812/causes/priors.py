"""The rows of the causes that are about to move to `ledwire`."""  # TEMPORARY

from .picture import bit_order, colour_order, shifted
from .table import CAUSES, PIXELS, SEND_DISTINCT_COLOURS, VOLTS, Cause, names_of
from .volts import ground_offset, inverted, low_level, over_voltage, slow_edges, supply_sag

VOLTS_CAUSES = (
    Cause("inverted", inverted.fit, 3, VOLTS),
    Cause("supply-sag", supply_sag.fit, 3, VOLTS),
    Cause("ground-offset", ground_offset.fit, 3, VOLTS),
    Cause("over-voltage", over_voltage.fit, 4, VOLTS),
    Cause("slow-edges", slow_edges.fit, 3, VOLTS),
    Cause("low-level", low_level.fit, 1, VOLTS),
)
PIXEL_CAUSES = (
    Cause("colour-order", colour_order.fit, 1, PIXELS),
    Cause("bit-order", bit_order.fit, 4, PIXELS, would_tell=SEND_DISTINCT_COLOURS),
    Cause("shifted", shifted.fit, 4, PIXELS, would_tell=SEND_DISTINCT_COLOURS),
)
ALL_NAMES = names_of(VOLTS_CAUSES + CAUSES + PIXEL_CAUSES)
