"""A sender's faults that touch a frame as a whole."""

import numpy as np

from ledwire_encoder.faults.burst import HIGH, LOW, Burst
from ledwire_encoder.faults.fault import Fault, outside_the_data
from ledwire_encoder.faults.times import fault_ns
from ledwire_encoder.timing import typical_reset_ns
from ledwire_encoder.waveform import Times
from sk6812.chips import Chip

RECOLOURING = ("colour-order", "bit-order", "shifted")
_SERIAL_TEXT = b"boot: firmware 1.0 starting\r\n"
_SERIAL_IDLE_BITS = 20


def inject_on(burst: Burst, fault: Fault, chip: Chip) -> None:
    kind, size = fault.kind, burst.bits.size
    bits = 1 if fault.bits is None else fault.bits
    if kind in RECOLOURING:
        _recolour(burst, fault)
    elif kind == "long-zero":
        burst.set_highs(np.flatnonzero(burst.bits == 0), fault_ns(fault, chip), chip.t0l[0])
    elif kind == "short-one":
        burst.set_highs(np.flatnonzero(burst.bits), fault_ns(fault, chip))
    elif kind == "idle-high":
        burst.widths_ns[0, HIGH] += fault_ns(fault, chip)
    elif kind == "byte-gap":
        every = fault.every or 8
        burst.widths_ns[every - 1 :: every, LOW] = fault_ns(fault, chip)
    elif kind == "bit-rate":
        burst.widths_ns *= fault.factor or (2 if chip.typical_ns[2] < 2000 else 0.5)
    elif kind == "stray-bits":
        burst.insert_zeros(np.full(bits, size))
    elif kind == "missing-bits":
        if bits >= size:
            raise outside_the_data(fault, f"the frame has only {size} bits")
        burst.keep(np.arange(size - bits))
    elif kind == "pixel-width":
        _change_pixel_width(burst)
    elif kind == "header":
        _spoil_header(burst, fault)
    elif kind == "other-traffic":
        burst.before_ns = np.r_[_serial_widths_ns(fault_ns(fault, chip)), typical_reset_ns(chip)]
    elif kind == "no-reset":
        burst.reset_ns, burst.is_cut = None, burst.is_last
    else:
        burst.reset_ns = fault_ns(fault, chip)


def _recolour(burst: Burst, fault: Fault) -> None:
    pixels, where = burst.format, burst.pixel_indices
    bits = burst.bits[where]
    channels = bits.reshape(-1, len(pixels.order), pixels.depth)
    if fault.kind == "colour-order":
        exchanged = pixels.order.translate(str.maketrans("RG", "GR"))
        bits = channels[:, [pixels.order.index(letter) for letter in exchanged]]
    elif fault.kind == "bit-order":
        bits = channels[:, :, ::-1]
    else:
        late_bits = pixels.bits if fault.bits is None else fault.bits
        bits = np.pad(bits, (late_bits, 0))[: where.size]
    burst.set_bits(where, bits.ravel())


def _change_pixel_width(burst: Burst) -> None:
    """A driver that leaves out the white of each pixel, or adds a dark one."""
    pixels, where = burst.format, burst.pixel_indices
    within = (where - pixels.header_bits) % pixels.bits
    if "W" in pixels.order:
        white = where[within // pixels.depth == pixels.order.index("W")]
        burst.keep(np.delete(np.arange(burst.bits.size), white))
    else:
        burst.insert_zeros(np.repeat(where[within == pixels.bits - 1] + 1, pixels.depth))


def _spoil_header(burst: Burst, fault: Fault) -> None:
    header_bits = burst.format.header_bits
    if fault.bit is None:
        burst.keep(np.arange(header_bits, burst.bits.size))
    elif fault.bit < header_bits:
        burst.set_bits(np.array([fault.bit]), 1 - burst.bits[fault.bit])
    else:
        raise outside_the_data(fault, f"the last bit of the header is {header_bits - 1}")


def _serial_widths_ns(bit_ns: float) -> Times:
    """A UART's highs and lows, from the high that it idles at to the last such high."""
    text = np.frombuffer(_SERIAL_TEXT, np.uint8)[:, None]
    data = np.unpackbits(text, axis=1, bitorder="little")
    characters = np.hstack([np.zeros_like(text), data, np.ones_like(text)])
    levels = np.pad(characters.ravel(), _SERIAL_IDLE_BITS, constant_values=1)
    changes = np.flatnonzero(levels[1:] != levels[:-1]) + 1
    return np.asarray(np.diff(np.r_[0, changes, levels.size]) * bit_ns, np.float64)
