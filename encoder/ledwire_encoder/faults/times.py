"""How long a fault lasts where the user does not say."""

from ledwire_encoder.errors import EncodeError
from ledwire_encoder.faults.fault import Fault
from sk6812.chips import STALL_NS, Chip

_COMMON_BAUD = 115_200


def fault_ns(fault: Fault, chip: Chip) -> float:
    """Its own time, or one that shows it plainly on this chip at 24 MHz, and little else."""
    if fault.ns:
        return fault.ns
    room_ns = chip.threshold_ns - chip.t0h[1]
    # Where legal lows reach up to the latch time, no gap exists and a longer low splits the frame.
    gap_ns = chip.gap_ns + (min(10_000, (chip.latch_ns - chip.gap_ns) / 2) or 10_000)
    short_reset_ns = min(chip.latch_ns + 30_000, (chip.latch_ns + chip.reset_ns) / 2)
    if chip.latch_ns == chip.reset_ns:
        short_reset_ns = gap_ns
    if fault.kind == "period" and not chip.period[0]:
        raise EncodeError(f"{chip.id} has no limit on the period: give one, as in period:ns=900")
    return {
        # Where the windows of 0 and 1 nearly touch, a 0 that is too long is just a 1.
        "t0h": chip.t0h[1] + 80 if room_ns >= 125 else chip.t0h[0] - 90,
        "t1h": chip.t1h[1] + 250,
        "t0l": chip.t0l[0] - 150,
        "t1l": chip.t1l[0] - 100,
        "period": max((chip.period[0] or 0) - 150, chip.typical_ns[1] + 50),
        "gap": gap_ns,
        "stall": STALL_NS + 3000,
        "reset": short_reset_ns,
        "undersampled": 250 * round(chip.threshold_ns / 250),
        "long-zero": chip.t0h[1] + 80,
        "short-one": chip.t1h[0] - 85,
        "idle-high": 80_000,
        "glitch": 50,
        "interrupt": gap_ns,
        "interrupt-high": 5000,
        "byte-gap": gap_ns,
        "short-reset": short_reset_ns,
        "other-traffic": round(1e9 / _COMMON_BAUD),
    }[fault.kind]
