"""The faults of the LEDs in a chain."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire_encoder.bits import Bits
from ledwire_encoder.errors import EncodeError
from ledwire_encoder.faults.fault import LED_KINDS, Fault, bit_index, outside_the_data
from ledwire_encoder.reception import Counts
from ledwire_encoder.waveform import Times
from sk6812.chips import HOP_DELAY_NS
from sk6812.pixel_format import PixelFormat

# A prime, so that a faulty LED flips a different bit of each pixel.
_FLIP_EVERY_BITS = 17


class _Flip(NamedTuple):
    """LED `by` flips the bit at `position` in one `frame`.

    With `every`, it does so in all frames, and again after each `every` bits.
    """

    by: int
    position: int
    frame: int | None = None
    every: int = 0

    def hits(self, frames: Counts | int, positions: Counts) -> NDArray[np.bool_]:
        after = positions - self.position
        if self.every:
            return np.asarray((after >= 0) & (after % self.every == 0))
        return np.asarray((after == 0) & (frames == self.frame))


class Damage:
    """The effect of these faults on a chain of `leds` LEDs. Faults of the sender are ignored.

    The first `alive` LEDs work. `removed_bits[n]` and `delays_ns[n]` are the totals after n LEDs.
    """

    def __init__(
        self, faults: Iterable[Fault], leds: int, pixels: PixelFormat, delay_ns: float
    ) -> None:
        self._faults = [fault for fault in faults if fault.kind in LED_KINDS]
        self._format = pixels
        self._flips: list[_Flip] = []
        self.alive = leds
        taken = np.full(leds, pixels.kept_bits)
        delays_ns = np.full(leds, delay_ns, np.float64)
        for fault in self._faults:
            led = led_with(fault)
            if led >= leds:
                raise outside_the_data(fault, f"the chain ends with LED {leds - 1}")
            if fault.kind == "dead-led":
                self.alive = min(self.alive, led)
            elif fault.kind == "wrong-count":
                taken[led] = pixels.kept_bits - 1 if fault.bits is None else fault.bits
            elif fault.kind == "wrong-hops":
                uncounted = 1 if fault.by is None else fault.by
                taken[led] += uncounted * pixels.kept_bits
                delays_ns[led] += uncounted * delay_ns
            elif fault.kind == "delay":
                delays_ns[led] = fault.ns or 2 * HOP_DELAY_NS
            elif fault.kind == "faulty-led":
                every = fault.every or _FLIP_EVERY_BITS
                first = pixels.header_bits + (led + 1) * pixels.kept_bits + every - 1
                self._flips.append(_Flip(led, first, every=every))
            else:
                position = pixels.header_bits + self._flipped_bit(fault)
                self._flips.append(_Flip(led, position, fault.frame or 0))
        self.removed_bits: Counts = np.r_[0, np.cumsum(taken)]
        self.delays_ns: Times = np.r_[0, np.cumsum(delays_ns)]

    def passed_on(
        self, bits: Bits, frames: Counts | int, positions: Counts, hops: Counts | int
    ) -> Bits:
        """Return these bits of DIN as they are after `hops` LEDs, which may have flipped some."""
        for flip in self._flips:
            bits = bits ^ (flip.hits(frames, positions) & (flip.by < hops))
        return bits

    def refuse_unreached(self, frame_bits: dict[int, int], longest_bits: int, frames: int) -> None:
        """Raise EncodeError for a fault that no data reached: the chain would look healthy."""
        pixels = self._format
        for fault in self._faults:
            position, size = led_with(fault) * pixels.kept_bits, longest_bits
            if fault.kind == "forwarding":
                if (fault.frame or 0) >= frames:
                    raise outside_the_data(fault, f"the last frame is {frames - 1}")
                position, size = self._flipped_bit(fault), frame_bits[fault.frame or 0]
            led, bit = divmod(position, pixels.bits)
            bit_index(fault, led, bit, pixels.bits, size - pixels.header_bits)

    @property
    def frames_named(self) -> set[int]:
        return {flip.frame for flip in self._flips if flip.frame is not None}

    def _flipped_bit(self, fault: Fault) -> int:
        by = led_with(fault)
        first_passed = (by + 1) * self._format.kept_pixels
        led = first_passed if fault.led is None else fault.led
        if led < first_passed:
            raise EncodeError(
                f"fault {fault}: LED {by} passes on only the pixels after its own: "
                f"give led={first_passed} or more"
            )
        return bit_index(fault, led, fault.bit or 0, self._format.bits, 1 << 62)


def led_with(fault: Fault) -> int:
    """Return the number of the LED that has this fault."""
    return (fault.by if fault.kind == "forwarding" else fault.led) or 0
