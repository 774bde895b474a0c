"""A line's pulses, gathered until they make a pixel, and then handed to its framer as bits.

The batch command does the same with vectors, and a property test holds the two equal.
"""

import operator

from ..protocol.events import Finding
from ..protocol.symbols import CUT
from ..protocol.widths import span_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..protocol.frames import Framer
    from ..protocol.widths import Ruling

# If one pixel takes this many latch times, the line is stuck, and nothing waits for it.
STUCK_LATCHES = 64
_MOST_KNOWN_HIGHS = 4096


class Slicer:
    """The caller appends each pulse to `rises` and `falls` when it falls.

    A capture that starts high rises at 0. Unless the line is an LED's output, the caller also
    appends to `symbols`. `begin` and `hand_on` return at how many pulses to call `hand_on` next.
    """

    def __init__(self, framer: "Framer") -> "None":
        self.framer = framer
        self.rises = []  # type: list[int]
        self.falls = []  # type: list[int]
        self.symbols = bytearray()
        self._known_highs = None  # type: _Symbols | None

    def begin(self, rise: "int") -> "int":
        """The line rises after a latch."""
        self.latch()
        self.framer.begin(rise)
        return self.framer.first_bits

    def latch(self) -> "None":
        """The line has been low for the latch time."""
        if self.framer.open:
            self.hand_on()
            self.framer.end(latched=True)

    def hand_on(self) -> "int":
        # Listeners keep these. The garbage collector soon stops visiting a tuple, never a list.
        rises, falls = tuple(self.rises), tuple(self.falls)
        if rises:
            symbols = self._read(rises, falls) if self.framer.own_highs else bytes(self.symbols)
            if not rises[0]:
                symbols = bytes([symbols[0] | CUT]) + symbols[1:]
            del self.rises[:], self.falls[:], self.symbols[:]
            self.framer.extend(symbols, rises, falls)
        return self.framer.pixel_bits

    def note(self, ruling: "Ruling", rise: "int", fall: "int", next_rise: "int") -> "None":
        """The latest pulse, or the low after it, has a fault or is unproven."""
        frame = self.framer.frame
        frame.unproven += ruling.unproven
        bit = frame.bits + len(self.falls) - 1
        for fault in ruling.faults:
            span = span_of(fault.rule, rise, fall, next_rise)
            self.framer.report(Finding(fault, frame, bit, rise, span))

    def has_bits(self) -> "bool":
        """Whether a pulse of an open frame has fallen."""
        return self.framer.open and bool(self.framer.frame.bits or self.falls)

    def delivered_until(self, now: "int") -> "int":
        """The time before which the framer has had every bit."""
        if not self.falls:
            return now
        return max(self.falls[0], now - STUCK_LATCHES * self.framer.timing.latch)

    def finish(self, end: "int", rise: "int | None") -> "None":
        """The data went on at least to `end`, when the line had been high since `rise`, if any."""
        self.hand_on()
        fell_later = rise is not None and rise < self.framer.frame.end
        self.framer.interrupt(end, None if fell_later else rise)
        self.framer.finish()

    def _read(self, rises: "Sequence[int]", falls: "Sequence[int]") -> "bytes":
        highs = map(operator.sub, falls, rises)
        if self._known_highs is not None:
            return bytes(map(self._known_highs.__getitem__, highs))
        own = self.framer.own_highs
        assert own
        symbols = own.read(list(highs), not rises[0])
        if not own.learning and not own.guessing:
            self._known_highs = _Symbols(own.symbol)
        return symbols


class _Symbols(dict):  # type: ignore[type-arg]
    """The symbol of each high. A look-up takes a fifth of the time of a call."""

    def __init__(self, symbol: "Callable[[int], int]") -> "None":
        self._symbol = symbol

    def __missing__(self, high: "int") -> "int":
        if len(self) >= _MOST_KNOWN_HIGHS:
            self.clear()
        symbol = self[high] = self._symbol(high)
        return symbol
