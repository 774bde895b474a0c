"""Encodes frames as SPI bytes for real hardware. A few SPI bits stand for each LED bit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

from ledwire_encoder.bits import Framing
from ledwire_encoder.errors import EncodeError, checked_chip
from ledwire_encoder.timing import Timing, within
from sk6812.chips import DEFAULT_CHIP, Chip
from sk6812.pixel_format import PixelFormat

_FASTEST_CLOCK_HZ = 200_000_000
_COMMON_CLOCKS_HZ = (2_500_000, 3_200_000, 4_000_000, 6_400_000, 8_000_000, 10_000_000)
_CLOCK_STEP_HZ = 100_000


@dataclass(frozen=True)
class SpiPattern:
    """The SPI bits of a `zero` and a `one`, such as "1000", and the timing that they give."""

    zero: str
    one: str
    reset_bytes: int
    order: str
    timing: Timing
    framing: Framing | None = None

    @classmethod
    def find(
        cls,
        clock_hz: float | Fraction,
        chip: str | Chip = DEFAULT_CHIP,
        *,
        order: str | None = None,
        depth: int | None = None,
        header: str | None = None,
        trailer: str | None = None,
    ) -> "SpiPattern":
        """The legal pattern that is nearest to the chip's typical timing."""
        chip = checked_chip(chip)
        framing = Framing.of(chip, order, depth, header, trailer)
        if not 1 <= clock_hz <= _FASTEST_CLOCK_HZ:
            raise EncodeError(f"give an SPI clock from 1 Hz to {_FASTEST_CLOCK_HZ / 1e6:g} MHz")
        counts = _best_counts(chip, float(clock_hz))
        if not counts:
            clocks = ", ".join(f"{hz / 1e6:g}" for hz in _clocks_that_work(chip, float(clock_hz)))
            raise EncodeError(
                f"no pattern of SPI bits at {float(clock_hz) / 1e6:g} MHz is legal for {chip.id}: "
                f"clocks that work are {clocks} MHz"
            )
        length, zero, one = counts
        bit_ns = 1e9 / float(clock_hz)
        reset_bytes = math.ceil(Timing.of(chip).reset_ns / bit_ns / 8)
        widths = (zero, length - zero, one, length - one, 8 * reset_bytes)
        pulse, rest = ("0", "1") if framing.format.idle_high else ("1", "0")
        return cls(
            (pulse * zero).ljust(length, rest),
            (pulse * one).ljust(length, rest),
            reset_bytes,
            framing.format.order,
            Timing(*(bits * bit_ns for bits in widths)),
            framing,
        )

    def encode(self, frames: Iterable[bytes]) -> Iterator[bytes]:
        """Yield one transfer for each frame, most significant bit first, ending with a reset.

        The first transfer also starts with a reset, because the line's earlier level is unknown.
        """
        patterns = np.array([list(map(int, self.zero)), list(map(int, self.one))], np.uint8)
        framing = self.framing or Framing(PixelFormat(self.order))
        idle = int(framing.format.idle_high)
        before = reset = bytes([0xFF * idle]) * self.reset_bytes
        for bits in framing.frame_bits(frames):
            line = patterns.take(bits, axis=0).ravel()
            line = np.pad(line, (0, -line.size % 8), constant_values=idle)
            yield before + np.packbits(line).tobytes() + reset
            before = b""


def _best_counts(chip: Chip, clock_hz: float) -> tuple[int, int, int] | None:
    """How many SPI bits make an LED bit, and how many of them are high in a 0 and in a 1."""
    bit_ns = 1e9 / clock_hz
    t0h_ns, t1h_ns, period_ns = chip.typical_ns

    def best_high(value: int, length: int, typical_ns: int) -> int | None:
        # Where a datasheet leaves a limit open, these hold what a driver would keep to.
        highs_ns, lows_ns = (chip.t1h, chip.t1l) if value else (chip.t0h, chip.t0l)
        legal = (
            count
            for count in range(int(highs_ns[0] / bit_ns), int(highs_ns[1] / bit_ns) + 2)
            if within(highs_ns, count * bit_ns)
            and within(lows_ns, (length - count) * bit_ns)
            # Where the windows touch, a width on the border is legal and yet means nothing.
            and round(count * bit_ns, 6) != chip.threshold_ns
        )
        return min(legal, key=lambda count: abs(count * bit_ns - typical_ns), default=None)

    choices = []
    for length in range(2, int(2 * period_ns / bit_ns) + 1):
        if within(chip.period, length * bit_ns):
            zero, one = best_high(0, length, t0h_ns), best_high(1, length, t1h_ns)
            if zero and one:
                pairs = ((zero, t0h_ns), (one, t1h_ns), (length, period_ns))
                distance_ns = sum(abs(count * bit_ns - typical) for count, typical in pairs)
                choices.append((distance_ns, (length, zero, one)))
    return min(choices)[1] if choices else None


def _clocks_that_work(chip: Chip, wanted_hz: float) -> list[int]:
    """The nearest round clock on either side, and those that SPI ports commonly have."""
    steps = range(_CLOCK_STEP_HZ, 20_000_001, _CLOCK_STEP_HZ)

    def working(clocks_hz: Iterable[int]) -> Iterator[int]:
        return (hz for hz in clocks_hz if _best_counts(chip, hz))

    below = islice(working(hz for hz in reversed(steps) if hz < wanted_hz), 1)
    above = islice(working(hz for hz in steps if hz > wanted_hz), 1)
    return sorted({*below, *above, *working(_COMMON_CLOCKS_HZ)})
