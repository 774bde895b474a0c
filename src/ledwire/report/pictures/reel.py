"""The frames of one line as screen colours, up to the most that make a useful picture."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.layout import Layout, first_led, usual_leds
from ledwire.report.pictures.screen import Colours, on_screen
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Frame, plural

# A GIF's sides end here, and so does what viewers show of a PNG.
_LONGEST_SIDE = 65_535
# Four minutes of a line that never rests. Drawing as many takes about 100 MB.
_MOST_PIXELS = 8_000_000


class Shot(NamedTuple):
    """A frame. It is `from_end` if the capture cut its start only, so that it has the last LEDs."""

    start_ns: int
    pixels: int
    complete: bool
    from_end: bool


class Reel:
    """`leds` is the length of the longest frame. Raises LedwireError as soon as it is too large."""

    def __init__(self, format: PixelFormat, clock: Clock) -> None:
        self.shots: list[Shot] = []
        self.leds = 0
        self._format = format
        self._clock = clock
        self._colours = bytearray()
        self._open_pixels = 0

    def add(self, frame: Frame, colours: bytes, last: bool) -> None:
        """The next colours of a frame, which is over if these are the `last`."""
        self._open_pixels += len(colours) // self._format.size
        self.leds = max(self.leds, self._open_pixels)
        self._refuse_too_much(frame)
        if colours:
            self._colours += on_screen(colours, self._format).tobytes()
        if last:
            start_ns = self._clock.time_ns(frame.start)
            self.shots.append(Shot(start_ns, self._open_pixels, frame.complete, frame.from_end))
            self._open_pixels = 0

    def arranged(self, layout: Layout | None) -> Layout:
        """The layout if it fits, and for None one row. Raises LedwireError."""
        if not self.leds:
            raise LedwireError("no frame has a whole pixel to draw: `ledwire check` says why")
        if layout and not layout.fits(self.shots):
            raise layout.refusal(usual_leds(self.shots))
        if layout and not _is_drawable(layout.leds, len(self.shots)):
            raise _too_large(layout.leds, len(self.shots), "leave --layout out")
        return layout or Layout(self.leds, 1)

    def frames(self, leds: int) -> Iterator[tuple[int, Colours]]:
        """Each frame's first LED, and its colours for a strip of `leds`."""
        colours = np.frombuffer(self._colours, np.uint8).reshape(-1, 3)
        usual = min(usual_leds(self.shots), leds)
        done = 0
        for shot in self.shots:
            yield first_led(shot, usual), colours[done : done + min(shot.pixels, leds)]
            done += shot.pixels

    def _refuse_too_much(self, frame: Frame) -> None:
        if self.leds > _LONGEST_SIDE:
            raise LedwireError(
                f"frame {frame.index} has over {_LONGEST_SIDE} LEDs, too many for a picture: "
                "if the line rests only briefly between frames, give --latch"
            )
        if not _is_drawable(self.leds, len(self.shots) + 1):
            until_ms = self.shots[-1].start_ns // 10**6
            remedy = f"choose a part with --from and --to, such as --to {until_ms}ms"
            raise _too_large(self.leds, len(self.shots) + 1, remedy)


def _is_drawable(leds: int, frames: int) -> bool:
    return frames <= _LONGEST_SIDE and leds * frames <= _MOST_PIXELS


def _too_large(leds: int, frames: int, remedy: str) -> LedwireError:
    most = min(_LONGEST_SIDE, _MOST_PIXELS // max(leds, 1))
    return LedwireError(
        f"{frames} frames or more of {plural(leds, 'LED')} are too many for one picture, "
        f"which holds {most}: {remedy}"
    )
