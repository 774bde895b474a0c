"""One pass over a capture: open it, find its lines, and drive the rules of `sk6812` with them."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.formats import open_capture
from ledwire.formats.capture import Block, Capture
from ledwire.lane.slicing import Slicers
from ledwire.survey.lines import Lines
from ledwire.units import parse_rate
from sk6812.chips import DEFAULT_CHIP
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Listener
from sk6812.protocol.timing import Judge
from sk6812.settings import Settings


class Reading(NamedTuple):
    """What `decode` and `check` both need to know. `ledwire.decode` describes the fields."""

    source: str | os.PathLike[str]
    din: str | None = None
    douts: Sequence[str] | None = None
    chip: str = DEFAULT_CHIP
    order: str | None = None
    threshold_ns: float | None = None
    latch_us: float | None = None
    invert: bool = False
    reshaped: bool = False
    samplerate: str | float | Fraction | None = None
    unitsize: int = 1
    progress: Callable[[float | None], None] | None = None


class Pipeline:
    """Opens the capture, unless one is given. Raises LedwireError."""

    def __init__(self, reading: Reading, capture: Capture | None = None) -> None:
        self.reading = reading
        try:
            settings = Settings(
                reading.chip,
                reading.order,
                reading.threshold_ns,
                reading.latch_us,
                reading.reshaped,
            )
        except ValueError as error:
            raise LedwireError(str(error)) from None
        rate = None if reading.samplerate is None else parse_rate(reading.samplerate)
        self.capture = capture or open_capture(reading.source, rate, reading.unitsize)
        try:
            self.judge = Judge(settings, _clock(self.capture))
            douts = [reading.douts] if isinstance(reading.douts, str) else reading.douts
            self.lines = Lines(self.capture, self.judge, reading.din, douts, reading.invert)
        except LedwireError:
            self.capture.close()
            raise
        self.slicers: Slicers | None = None
        self.end = 0

    def run(
        self, on_din: Sequence[Listener], on_probes: Listener, probe_colours: bool
    ) -> Iterator[Block]:
        """Yields each block once the listeners have heard of it. Call `finish` afterwards.

        `on_probes` hears of the probes' frames and of forwarding.
        """
        try:
            for block in self.lines.blocks():
                if not self.slicers:
                    din, *names = self.lines.labels
                    probes = list(zip(names, (p.hops for p in self.lines.probes), strict=True))
                    self.slicers = Slicers(
                        self.judge,
                        din,
                        probes,
                        block.levels,
                        self.lines.cut_bits,
                        on_din,
                        on_probes,
                        probe_colours,
                    )
                with _undisturbed():
                    self.slicers.feed(block)
                    self.end = block.end
                if self.reading.progress:
                    self.reading.progress(block.progress)
                yield block
        finally:
            self.capture.close()

    def finish(self) -> None:
        if self.slicers:
            self.slicers.finish(self.end)


def _clock(capture: Capture) -> Clock:
    timebase = capture.timebase
    try:
        return Clock(timebase.tick_ns, timebase.resolution_ns, timebase.origin_ns, timebase.exact)
    except ValueError as error:
        guess = " (if that is not its true rate, give --samplerate)"
        raise LedwireError(
            f"the capture is {error}{guess if timebase.basis == 'grid' else ''}"
        ) from None


@contextlib.contextmanager
def _undisturbed() -> Iterator[None]:
    """Put off Ctrl-C until the block is done, so that a summary after it counts rightly."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
