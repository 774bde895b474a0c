"""Applies the sender's faults to one frame at a time.

A fault either has a place in the frame (`_inject_at`), or affects the whole frame (`_inject_on`).
"""

from collections.abc import Sequence

import numpy as np

from ledwire_encoder.bits import MOST_LEDS
from ledwire_encoder.errors import EncodeError
from ledwire_encoder.faults.burst import HIGH, LOW, Burst, Indices
from ledwire_encoder.faults.fault import KINDS, LED_KINDS, Fault, bit_index, outside_the_data
from ledwire_encoder.timing import typical_reset_ns
from ledwire_encoder.waveform import Times
from sk6812.chips import STALL_NS, Chip

# These faults apply only to a bit of this value.
_NEEDS_BIT = {"t0h": 0, "t0l": 0, "t1h": 1, "t1l": 1, "period": 1}
_SETS_HIGH = ("t0h", "t1h", "undersampled", "interrupt-high")
_SETS_LOW = ("t0l", "t1l", "gap", "stall", "interrupt")
# The default place of a pause. At a frame's start or a byte's, it would look like another fault.
_MID_BYTE_BIT = 10
# An ESP32's RMT channel holds 64 bits, and is refilled by halves.
_REFILL_BITS = 32

# Jitter delays every nth zero, and n is prime so that the place in the byte varies. The delays
# cycle through these shares of the longest delay, and the low that remains is at least this long.
_JITTER_EVERY_ZEROS = 7
_JITTER_SHARES = (1, 0.7, 0.85)
_SHORTEST_LOW_NS = 50
# Ringing makes a spike this long after a falling edge.
_SPIKE_DELAY_NS = 80
# A chip with a period from this on runs at 400 kHz, so its usual mistake is to be driven too fast.
_SLOW_CHIP_PERIOD_NS = 2000
_RECOLOURING = ("colour-order", "bit-order", "reversed", "shifted")
_SERIAL_TEXT = b"boot: firmware 1.0 starting\r\n"
_SERIAL_IDLE_BITS = 20
_COMMON_BAUD = 115_200

# The order of faults. Those that change colours come first, because they reset the pulse widths.
# Those that add or remove bits come last, so that the places of the others refer to the pixel file.
_RESIZING = (
    *("glitch", "pixel-width", "frame-length", "underrun", "restarted-frame"),
    *("short-frame", "long-frame", "aborted-frame"),
    *("stray-bits", "missing-bits", "partial-pixel", "truncated", "header"),
)
_ORDER = dict.fromkeys(_RECOLOURING, -1) | {kind: at for at, kind in enumerate(_RESIZING, 1)}
# Without `frame`, these affect only frame 0. Other faults of a whole frame affect every frame.
_ONCE_BY_DEFAULT = ("reset", "other-traffic")
_NOT_THE_SENDERS = (*LED_KINDS, "swapped-probes", "inverted")


class Injector:
    """Is given each frame in turn. `finish` refuses any fault whose frame never came."""

    def __init__(self, faults: Sequence[Fault], chip: Chip) -> None:
        self._faults = sorted(
            (fault for fault in dict.fromkeys(faults) if fault.kind not in _NOT_THE_SENDERS),
            key=lambda fault: _ORDER.get(fault.kind, 0),
        )
        self._chip = chip
        self._frame = 0
        # For a fault that repeats: where it is next due, counted from the next frame's start.
        self._due: dict[Fault, int] = {}

    def inject(self, burst: Burst) -> None:
        for fault in self._faults:
            if "led" in KINDS[fault.kind].parameters:
                if self._frame == (fault.frame or 0) or fault in self._due:
                    _inject_at(self._places(fault, burst), fault, burst, self._chip)
            elif self._touches_this_frame(fault):
                is_first = self._frame == 0
                needs_next = fault.kind == "reset" or (fault.kind == "short-reset" and is_first)
                if needs_next and burst.is_last:
                    raise outside_the_data(fault, f"no frame follows frame {self._frame}")
                _inject_on(burst, fault, self._chip)
        self._frame += 1

    def finish(self) -> None:
        for fault in self._faults:
            if (fault.frame or 0) >= self._frame:
                raise outside_the_data(fault, f"the last frame is {self._frame - 1}")

    def _touches_this_frame(self, fault: Fault) -> bool:
        if fault.frame is None and fault.kind not in _ONCE_BY_DEFAULT:
            return True
        return self._frame == (fault.frame or 0)

    def _places(self, fault: Fault, burst: Burst) -> Indices:
        size = burst.bits.size
        first = self._due[fault] if fault in self._due else _first_place(fault, burst)
        if not fault.every:
            return np.array([first])
        self._due[fault] = first - size if first >= size else (first - size) % fault.every
        return np.arange(first, size, fault.every)


def _first_place(fault: Fault, burst: Burst) -> int:
    """Return the index of the fault's bit. The default is a place where the fault is visible."""
    kind, pixels, size = fault.kind, burst.format, burst.pixel_indices.size
    last_led = (size - 1) // pixels.bits
    led, bit = 0, 0
    if kind in ("partial-pixel", "truncated"):
        led, bit = last_led, _MID_BYTE_BIT
    elif kind in ("gap", "stall", "interrupt", "interrupt-high"):
        bit = _MID_BYTE_BIT
    elif kind in ("frame-length", "aborted-frame", "restarted-frame"):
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


def _inject_at(where: Indices, fault: Fault, burst: Burst, chip: Chip) -> None:
    kind = fault.kind
    if kind in _NEEDS_BIT:
        burst.set_bits(where[burst.bits[where] != _NEEDS_BIT[kind]], _NEEDS_BIT[kind])
    if kind in _SETS_HIGH:
        burst.set_highs(where, _fault_ns(fault, chip))
    elif kind in _SETS_LOW:
        burst.widths_ns[where, LOW] = _fault_ns(fault, chip)
    elif kind == "period":
        lows_ns = _fault_ns(fault, chip) - burst.widths_ns[where, HIGH]
        burst.widths_ns[where, LOW] = _positive(fault, lows_ns, "the high alone is that long")
    elif kind == "mismatch":
        burst.set_bits(where, 1 - burst.bits[where])
    elif kind == "overdrive":
        burst.set_bits(where + np.arange(burst.format.bits), 1)
    elif kind == "glitch":
        _add_spikes(where, fault, burst, _fault_ns(fault, chip))
    else:
        _break_off(int(where[0]) + 1, fault, burst)


def _add_spikes(where: Indices, fault: Fault, burst: Burst, spike_ns: float) -> None:
    after_ns = fault.after or _SPIKE_DELAY_NS
    rest_ns = burst.widths_ns[where, LOW] - after_ns - spike_ns
    burst.widths_ns[where, LOW] = after_ns
    burst.insert_zeros(where + 1)
    spikes = where + np.arange(1, where.size + 1)
    burst.widths_ns[spikes, HIGH] = spike_ns
    burst.widths_ns[spikes, LOW] = _positive(fault, rest_ns, "the spike outlasts the bit's low")


def _break_off(sent: int, fault: Fault, burst: Burst) -> None:
    """After `sent` bits, stop the frame, or continue it from another bit than the next."""
    size = burst.bits.size
    resume = size
    if fault.kind == "restarted-frame":
        resume = 0
    elif fault.kind in ("frame-length", "aborted-frame"):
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


def _inject_on(burst: Burst, fault: Fault, chip: Chip) -> None:
    kind, size = fault.kind, burst.bits.size
    bits = 1 if fault.bits is None else fault.bits
    if kind in _RECOLOURING:
        _recolour(burst, fault)
    elif kind == "long-zero":
        burst.set_highs(np.flatnonzero(burst.bits == 0), _fault_ns(fault, chip), chip.t0l[0])
    elif kind == "short-zero":
        burst.set_highs(np.flatnonzero(burst.bits == 0), _fault_ns(fault, chip))
    elif kind == "jitter":
        _delay_falling_edges(burst, fault.every or _JITTER_EVERY_ZEROS, _fault_ns(fault, chip))
    elif kind in ("short-frame", "long-frame"):
        _change_pixel_count(burst, fault)
    elif kind in ("short-one", "long-one"):
        burst.set_highs(np.flatnonzero(burst.bits), _fault_ns(fault, chip))
    elif kind == "idle-high":
        burst.widths_ns[0, HIGH] += _fault_ns(fault, chip)
    elif kind == "byte-gap":
        every = fault.every or 8
        burst.widths_ns[every - 1 :: every, LOW] = _fault_ns(fault, chip)
    elif kind == "bit-rate":
        burst.widths_ns *= fault.factor or (2 if chip.typical_ns[2] < _SLOW_CHIP_PERIOD_NS else 0.5)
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
        burst.before_ns = np.r_[_serial_widths_ns(_fault_ns(fault, chip)), typical_reset_ns(chip)]
    elif kind == "no-reset":
        burst.reset_ns, burst.is_cut = None, burst.is_last
    else:
        burst.reset_ns = _fault_ns(fault, chip)


def _recolour(burst: Burst, fault: Fault) -> None:
    pixels, where = burst.format, burst.pixel_indices
    bits = burst.bits[where]
    channels = bits.reshape(-1, len(pixels.order), pixels.depth)
    if fault.kind == "colour-order":
        exchanged = pixels.order.translate(str.maketrans("RG", "GR"))
        bits = channels[:, [pixels.order.index(letter) for letter in exchanged]]
    elif fault.kind == "bit-order":
        bits = channels[:, :, ::-1]
    elif fault.kind == "reversed":
        bits = channels[::-1]
    else:
        late_bits = pixels.bits if fault.bits is None else fault.bits
        bits = np.pad(bits, (late_bits, 0))[: where.size]
    burst.set_bits(where, bits.ravel())


def _delay_falling_edges(burst: Burst, every: int, longest_ns: float) -> None:
    """Lengthen one in `every` zeros by varying amounts, and keep their periods."""
    zeros = np.flatnonzero(burst.bits == 0)[every - 1 :: every]
    for turn, share in enumerate(_JITTER_SHARES):
        where = zeros[turn :: len(_JITTER_SHARES)]
        if where.size:
            usual_ns = burst.widths_ns[where[0], HIGH]
            burst.set_highs(where, usual_ns + share * (longest_ns - usual_ns), _SHORTEST_LOW_NS)


def _change_pixel_count(burst: Burst, fault: Fault) -> None:
    where = burst.pixel_indices
    bits = burst.format.bits * (1 if fault.by is None else fault.by)
    if fault.kind == "long-frame":
        if bits > MOST_LEDS * burst.format.bits:
            raise EncodeError(f"fault {fault}: add {MOST_LEDS} pixels at most")
        burst.insert_zeros(np.full(bits, where[-1] + 1))
    elif bits < where.size:
        burst.keep(np.delete(np.arange(burst.bits.size), where[where.size - bits :]))
    else:
        raise outside_the_data(
            fault, f"the frame ends with LED {where.size // burst.format.bits - 1}"
        )


def _change_pixel_width(burst: Burst) -> None:
    """Leave out the white channel of each pixel, or add a dark one if there is none."""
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
    """Return the highs and lows of a UART that sends some text. It idles high before and after."""
    text = np.frombuffer(_SERIAL_TEXT, np.uint8)[:, None]
    data = np.unpackbits(text, axis=1, bitorder="little")
    characters = np.hstack([np.zeros_like(text), data, np.ones_like(text)])
    levels = np.pad(characters.ravel(), _SERIAL_IDLE_BITS, constant_values=1)
    changes = np.flatnonzero(levels[1:] != levels[:-1]) + 1
    return np.asarray(np.diff(np.r_[0, changes, levels.size]) * bit_ns, np.float64)


def _fault_ns(fault: Fault, chip: Chip) -> float:
    """Return the fault's time.

    The default is far enough beyond the chip's limit for a capture at 24 MHz to prove it, and near
    enough that it breaks as few other rules as possible.
    """
    if fault.ns:
        return fault.ns
    room_ns = chip.threshold_ns - chip.t0h[1]
    # If legal lows reach up to the latch time, no gap is possible: a longer low splits the frame.
    gap_ns = chip.gap_ns + (min(10_000, (chip.latch_ns - chip.gap_ns) / 2) or 10_000)
    short_reset_ns = min(chip.latch_ns + 30_000, (chip.latch_ns + chip.reset_ns) / 2)
    if chip.latch_ns == chip.reset_ns:
        short_reset_ns = gap_ns
    if fault.kind == "period" and not chip.period[0]:
        raise EncodeError(f"{chip.id} has no limit on the period: give one, as in period:ns=900")
    return {
        # If the limits of a 0 and a 1 nearly touch, a 0 that is too long is a 1, so shorten it.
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
        "short-zero": chip.t0h[0] - 80,
        "long-one": chip.t1h[1] + 250,
        "jitter": chip.t0h[1] + 100,
        "short-one": chip.t1h[0] - 85,
        "idle-high": 80_000,
        "glitch": 50,
        "interrupt": gap_ns,
        "interrupt-high": 5000,
        "byte-gap": gap_ns,
        "short-reset": short_reset_ns,
        "other-traffic": round(1e9 / _COMMON_BAUD),
    }[fault.kind]
