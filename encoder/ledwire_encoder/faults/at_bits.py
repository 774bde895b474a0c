"""A sender's faults that have a place in the frame."""

import numpy as np

from ledwire_encoder.errors import EncodeError
from ledwire_encoder.faults.burst import HIGH, LOW, Burst, Indices
from ledwire_encoder.faults.fault import Fault, bit_index, outside_the_data
from ledwire_encoder.faults.times import fault_ns
from ledwire_encoder.waveform import Times
from sk6812.chips import Chip

# The value that a bit must have for its fault to mean anything.
_NEEDS_BIT = {"t0h": 0, "t0l": 0, "t1h": 1, "t1l": 1, "period": 1}
_SETS_HIGH = ("t0h", "t1h", "undersampled", "interrupt-high")
_SETS_LOW = ("t0l", "t1l", "gap", "stall", "interrupt")
# At a frame's first bit, or between bytes, a pause or an end would pass for another fault.
_MID_BYTE_BIT = 10
# Half of the 64 bits that an ESP32's RMT channel holds: what it refills at a time.
_REFILL_BITS = 32


def first_place(fault: Fault, burst: Burst) -> int:
    """The index of the fault's bit. What the fault leaves out is chosen so that it shows."""
    kind, pixels, size = fault.kind, burst.format, burst.pixel_indices.size
    last_led = (size - 1) // pixels.bits
    led, bit = 0, 0
    if kind in ("partial-pixel", "truncated"):
        led, bit = last_led, _MID_BYTE_BIT
    elif kind in ("gap", "stall", "interrupt", "interrupt-high"):
        bit = _MID_BYTE_BIT
    elif kind in ("frame-length", "restarted-frame"):
        led, bit = last_led // 2, pixels.bits - 1
    elif kind == "underrun":
        led, bit = divmod(min(2 * _repeated_bits(fault), size) - 1, pixels.bits)
    led = led if fault.led is None else fault.led
    bit = bit if fault.bit is None else fault.bit
    index = pixels.header_bits + bit_index(fault, led, bit, pixels.bits, size)
    if fault.bit is None and kind in _NEEDS_BIT:
        pixel = burst.bits[index : min(index + pixels.bits, burst.bits.size - 1)]
        index += int(np.argmax(pixel == _NEEDS_BIT[kind]))
    if index == burst.bits.size - 1 and kind in (*_SETS_LOW, "period"):
        raise outside_the_data(fault, "the low of a frame's last bit is the reset")
    return index


def inject_at(where: Indices, fault: Fault, burst: Burst, chip: Chip) -> None:
    kind = fault.kind
    if kind in _NEEDS_BIT:
        burst.set_bits(where[burst.bits[where] != _NEEDS_BIT[kind]], _NEEDS_BIT[kind])
    if kind in _SETS_HIGH:
        burst.set_highs(where, fault_ns(fault, chip))
    elif kind in _SETS_LOW:
        burst.widths_ns[where, LOW] = fault_ns(fault, chip)
    elif kind == "period":
        lows_ns = fault_ns(fault, chip) - burst.widths_ns[where, HIGH]
        burst.widths_ns[where, LOW] = _positive(fault, lows_ns, "the high alone is that long")
    elif kind == "mismatch":
        burst.set_bits(where, 1 - burst.bits[where])
    elif kind == "overdrive":
        burst.set_bits(where + np.arange(burst.format.bits), 1)
    elif kind == "glitch":
        _add_spikes(where, fault, burst, fault_ns(fault, chip))
    else:
        _break_off(int(where[0]) + 1, fault, burst)


def _add_spikes(where: Indices, fault: Fault, burst: Burst, spike_ns: float) -> None:
    after_ns = fault.after or 80
    rest_ns = burst.widths_ns[where, LOW] - after_ns - spike_ns
    burst.widths_ns[where, LOW] = after_ns
    burst.insert_zeros(where + 1)
    spikes = where + np.arange(1, where.size + 1)
    burst.widths_ns[spikes, HIGH] = spike_ns
    burst.widths_ns[spikes, LOW] = _positive(fault, rest_ns, "the spike outlasts the bit's low")


def _break_off(sent: int, fault: Fault, burst: Burst) -> None:
    """After `sent` bits the sender stops, or goes on from another bit than the next."""
    size = burst.bits.size
    resume = size
    if fault.kind == "restarted-frame":
        resume = 0
    elif fault.kind == "frame-length":
        resume = size - burst.format.trailer_bits
    elif fault.kind == "underrun":
        resume = sent - _repeated_bits(fault)
        if resume < 0:
            raise outside_the_data(fault, f"only {sent} bits have been sent by then")
    burst.keep(np.r_[0:sent, resume:size])
    if fault.ns:
        burst.widths_ns[sent - 1, LOW] = fault.ns
    burst.is_cut = fault.kind == "truncated"


def _repeated_bits(fault: Fault) -> int:
    return _REFILL_BITS if fault.bits is None else fault.bits


def _positive(fault: Fault, widths_ns: Times, reason: str) -> Times:
    if np.any(widths_ns < 1):
        raise EncodeError(f"fault {fault} does not fit: {reason}")
    return widths_ns
