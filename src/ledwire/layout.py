"""Where a strip's LEDs lie, when it is folded into a matrix."""

import math
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple, Protocol

from ledwire.errors import LedwireError
from sk6812.protocol.events import plural

_MOST_LEDS = 65_535


class Length(Protocol):
    """A frame, of which the capture may have cut some pixels: only the first, if `from_end`."""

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
        """The LEDs' numbers, row by row as they are seen."""
        rows = [list(range(at, at + self.columns)) for at in range(0, self.leds, self.columns)]
        return [row[::-1] if self.serpentine and at % 2 else row for at, row in enumerate(rows)]

    def fits(self, frames: Collection[Length]) -> bool:
        """Whether it has the LEDs of the usual frame or, where many are partial, of the longest."""
        longest = max((frame.pixels for frame in frames), default=0)
        if not any(frame.complete for frame in frames):
            return longest <= self.leds
        return self.leds in (longest, usual_leds(frames))

    def refusal(self, leds: int) -> LedwireError:
        """For a capture whose frames have another number of LEDs."""
        text = f"--layout {self} has {plural(self.leds, 'LED')}, but the frames have {leds}: "
        if not leds:
            return LedwireError(text + "leave it out")
        columns = self.columns
        if leds % columns:
            columns = next(n for n in range(math.isqrt(leds - 1) + 1, leds + 1) if leds % n == 0)
        instead = self._replace(columns=columns, rows=leds // columns)
        return LedwireError(text + f"give columns and rows that make {leds}, such as {instead}")


def usual_leds(frames: Collection[Length]) -> int:
    """The commonest length of the complete frames, or else the greatest of the cut ones."""
    counts = Counter(frame.pixels for frame in frames if frame.complete and frame.pixels)
    longest = max((frame.pixels for frame in frames), default=0)
    return max(counts, key=lambda leds: (counts[leds], leds), default=longest)


def first_led(frame: Length, leds: int) -> int:
    """The LED that got the first pixel which the capture shows, on a strip of `leds`."""
    return max(leds - frame.pixels, 0) if frame.from_end else 0


def parse_layout(text: str) -> Layout:
    """`16x16`, columns first, with `s` after it for a serpentine. Raises LedwireError."""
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
