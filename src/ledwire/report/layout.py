"""Where each LED is when a strip is folded into a matrix, and which LED a cut frame starts at."""

import math
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple, Protocol

from ledwire.errors import LedwireError
from sk6812.wording import plural

_MOST_LEDS = 65_535


class _FrameLength(Protocol):
    """What is needed of a frame. `from_end` means that the capture cut only its start."""

    @property
    def pixels(self) -> int: ...
    @property
    def complete(self) -> bool: ...
    @property
    def from_end(self) -> bool: ...


class Layout(NamedTuple):
    """LED 0 is at the top left. In a `serpentine`, every second row runs from right to left."""

    columns: int
    rows: int
    serpentine: bool = False

    def __str__(self) -> str:
        return f"{self.columns}x{self.rows}{'s' if self.serpentine else ''}"

    @property
    def leds(self) -> int:
        return self.columns * self.rows

    def grid(self) -> list[list[int]]:
        """Return the LEDs' numbers, row by row as they are seen."""
        rows = [list(range(at, at + self.columns)) for at in range(0, self.leds, self.columns)]
        return [row[::-1] if self.serpentine and at % 2 else row for at, row in enumerate(rows)]

    def fits(self, frames: Collection[_FrameLength]) -> bool:
        """Return whether the matrix has as many LEDs as the usual frame, or as the longest."""
        longest = max((frame.pixels for frame in frames), default=0)
        if not any(frame.complete for frame in frames):
            return longest <= self.leds
        return self.leds in (longest, usual_leds(frames))

    def refusal(self, leds: int) -> LedwireError:
        """Return the error for frames of `leds` LEDs, which suggests a layout that fits."""
        text = f"--layout {self} has {plural(self.leds, 'LED')}, but the frames have {leds}: "
        if not leds:
            return LedwireError(text + "leave it out")
        columns = self.columns
        if leds % columns:
            columns = next(n for n in range(math.isqrt(leds - 1) + 1, leds + 1) if leds % n == 0)
        instead = self._replace(columns=columns, rows=leds // columns)
        return LedwireError(text + f"give columns and rows that make {leds}, such as {instead}")


def usual_leds(frames: Collection[_FrameLength]) -> int:
    """Return the commonest length of the complete frames, or else that of the longest frame."""
    counts = Counter(frame.pixels for frame in frames if frame.complete and frame.pixels)
    longest = max((frame.pixels for frame in frames), default=0)
    return max(counts, key=lambda leds: (counts[leds], leds), default=longest)


def first_led(frame: _FrameLength, leds: int) -> int:
    """Return the LED that received the frame's first captured pixel, on a strip of `leds`."""
    return max(leds - frame.pixels, 0) if frame.from_end else 0


def parse_layout(text: str) -> Layout:
    """Parse `16x16` (columns first), with a final `s` for a serpentine. Raises LedwireError."""
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*[x×]\s*([0-9]{1,9})\s*(s?)\s*", text.lower())
    if not found or not int(found[1]) or not int(found[2]):
        raise LedwireError(
            f"bad layout '{text}': give columns and rows, as in 32x8, "
            "or 32x8s if every second row runs backwards"
        )
    layout = Layout(int(found[1]), int(found[2]), bool(found[3]))
    if layout.leds > _MOST_LEDS:
        raise LedwireError(
            f"--layout {layout} has {layout.leds} LEDs, too many for one data line: "
            f"give the columns and rows of one lane, with {_MOST_LEDS} LEDs at most"
        )
    return layout
