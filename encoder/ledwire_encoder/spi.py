"""Encodes frames as SPI bytes for real hardware. A few SPI bits stand for each LED bit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ledwire_encoder.bits import Framing
from ledwire_encoder.errors import EncodeError, checked_chip
from ledwire_encoder.ticks import TickSearch, TickSetting
from ledwire_encoder.timing import Timing
from sk6812.chips import DEFAULT_CHIP, Chip
from sk6812.pixel_format import PixelFormat

BITS_PER_BYTE = 8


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
        """Return the best legal pattern at this clock, which `ledwire timing` also chooses."""
        chip = checked_chip(chip)
        framing = Framing.of(chip, order, depth, header, trailer)
        search = TickSearch([chip])
        setting = search.best(clock_hz, BITS_PER_BYTE)
        if not setting.legal:
            clocks = ", ".join(f"{hz / 1e6:g}" for hz in search.clocks_that_work(clock_hz))
            raise EncodeError(
                f"no pattern of SPI bits at {float(clock_hz) / 1e6:g} MHz is legal for {chip.id}: "
                f"clocks that work are {clocks} MHz"
            )
        return pattern_of(setting, framing)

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


def pattern_of(setting: TickSetting, framing: Framing) -> SpiPattern:
    """Return the SPI bits of a setting whose tick is one SPI bit and whose reset is whole bytes."""
    pulse, rest = ("0", "1") if framing.format.idle_high else ("1", "0")
    return SpiPattern(
        (pulse * setting.zero).ljust(setting.period, rest),
        (pulse * setting.one).ljust(setting.period, rest),
        setting.reset // BITS_PER_BYTE,
        framing.format.order,
        setting.timing,
        framing,
    )
