"""Collects a line's pulses until they make a pixel, and then passes them to its framer as bits.

`ledwire` does the same with numpy arrays, and a property test checks that the two agree.
"""

import operator

from ..protocol.events import Finding
from ..protocol.symbols import CUT
from ..protocol.widths import span_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..protocol.frames import Framer
    from ..protocol.widths import WidthVerdict

# If one pixel takes this many latch times, the line is stuck, and forwarding stops waiting.
STUCK_LATCHES = 64
_MOST_KNOWN_HIGHS = 4096


class Slicer:
    """The caller appends each pulse to `rises` and `falls` when it falls.

    If a capture starts high, its first rise is 0. Unless the line is an LED's output, the caller
    also appends to `symbols`. `begin` and `flush` return how many pulses to collect before the next
    call of `flush`.
    """

    def __init__(self, framer: "Framer") -> "None":
        self.framer = framer
        self.rises = []  # type: list[int]
        self.falls = []  # type: list[int]
        self.symbols = bytearray()
        self._symbol_cache = None  # type: _SymbolCache | None

    def begin(self, rise: "int") -> "int":
        """Start a frame: the line has risen after a latch."""
        self.latch()
        self.framer.begin(rise)
        return self.framer.first_bits

    def latch(self) -> "None":
        """End the frame: the line has been low for the latch time."""
        if self.framer.open:
            self.flush()
            self.framer.end(latched=True)

    def flush(self) -> "int":
        # Listeners keep these. Tuples are cheaper, since the garbage collector stops tracking them.
        rises, falls = tuple(self.rises), tuple(self.falls)
        if rises:
            symbols = (
                self._read(rises, falls) if self.framer.output_threshold else bytes(self.symbols)
            )
            if not rises[0]:
                symbols = bytes([symbols[0] | CUT]) + symbols[1:]
            del self.rises[:], self.falls[:], self.symbols[:]
            self.framer.extend(symbols, rises, falls)
        return self.framer.pixel_bits

    def report(self, verdict: "WidthVerdict", rise: "int", fall: "int", next_rise: "int") -> "None":
        """Report the faults of the latest pulse, or of the low after it."""
        frame = self.framer.frame
        bit = frame.bits + len(self.falls) - 1
        for fault in verdict.faults:
            span = span_of(fault.rule, rise, fall, next_rise)
            self.framer.report(Finding(fault, frame, bit, rise, span))

    def has_bits(self) -> "bool":
        """Return whether a frame is open and has at least one complete pulse."""
        return self.framer.open and bool(self.framer.frame.bits or self.falls)

    def delivered_until(self, now: "int") -> "int":
        """Return the time before which the framer has had every bit."""
        if not self.falls:
            return now
        return max(self.falls[0], now - STUCK_LATCHES * self.framer.timing.latch)

    def finish(self, end: "int", rise: "int | None") -> "None":
        """End the data, which went on at least to `end`. If it was high then, it rose at `rise`."""
        self.flush()
        fell_later = rise is not None and rise < self.framer.frame.end
        self.framer.interrupt(end, None if fell_later else rise)
        self.framer.finish()

    def _read(self, rises: "Sequence[int]", falls: "Sequence[int]") -> "bytes":
        highs = map(operator.sub, falls, rises)
        if self._symbol_cache is not None:
            return bytes(map(self._symbol_cache.__getitem__, highs))
        threshold = self.framer.output_threshold
        assert threshold
        symbols = threshold.read(list(highs), not rises[0])
        if not threshold.learning and not threshold.guessing:
            self._symbol_cache = _SymbolCache(threshold.symbol)
        return symbols


class _SymbolCache(dict):  # type: ignore[type-arg]
    """The symbol of each high. A look-up takes a fifth of the time of a call."""

    def __init__(self, symbol: "Callable[[int], int]") -> "None":
        self._symbol = symbol

    def __missing__(self, high: "int") -> "int":
        if len(self) >= _MOST_KNOWN_HIGHS:
            self.clear()
        symbol = self[high] = self._symbol(high)
        return symbol
