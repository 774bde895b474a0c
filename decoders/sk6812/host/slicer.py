"""Edges into bits, one edge at a time, as a sigrok host delivers them.

The batch command does the same with vectors, and a property test holds the two equal.
"""

import operator

from ..protocol.events import Finding
from ..protocol.forwarding import Chain
from ..protocol.frames import Framer
from ..protocol.input_frames import InputFramer
from ..protocol.symbols import CUT
from ..protocol.widths import CUT_HIGH, span_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from ..protocol.events import Listener
    from ..protocol.timing import Judge
    from ..protocol.widths import Ruling

    Marks = tuple[Callable[[int, int, int, object], None], int, Sequence[object], int]

# A pixel's bits are handed on together. If it takes this many latch times, the line is stuck.
STUCK_LATCHES = 64
# Sent in place of a rise, once the line has been low for the latch time.
LATCHED = -1


class Slicer:
    """Gathers a line's pulses into pixels, and has them judged if the line is DIN.

    Call `edge` with the time of each rise and fall in turn; a capture that starts high rises at
    0. With `marks` of (put, output, data, length), each bit of DIN is shown as it falls, by
    `put(start, end, output, data[symbol])` and at least `length` ticks long.

    This is the decoder's hot loop, and a call for each bit would cost a tenth of its time. It is
    a coroutine so that its state is in local variables.
    """

    def __init__(self, framer: "Framer", marks: "Marks | None" = None) -> "None":
        self.framer = framer
        self._rises = []  # type: list[int]
        self._falls = []  # type: list[int]
        self._symbols = bytearray()
        pulses = (
            self._judge_pulses(marks) if isinstance(framer, InputFramer) else self._gather_pulses()
        )
        next(pulses)
        self.edge = pulses.send

    def delivered_until(self, now: "int") -> "int":
        """The time before which the framer has had every bit."""
        if not self._falls:
            return now
        return max(self._falls[0], now - STUCK_LATCHES * self.framer.judge.latch)

    def finish(self) -> "None":
        self._hand_on()
        self.framer.finish()

    def _gather_pulses(self) -> "Generator[None, int, None]":
        framer, rises, falls = self.framer, self._rises, self._falls
        latch = framer.judge.latch
        rise = yield
        while True:
            framer.begin(rise)
            size = framer.first_bits
            fall = rise
            while 0 <= rise - fall < latch:
                fall = yield
                rises.append(rise)
                falls.append(fall)
                if len(falls) == size:
                    self._hand_on()
                    size = framer.pixel_bits
                rise = yield
            self._end_frame()
            if rise == LATCHED:
                rise = yield

    def _judge_pulses(self, marks: "Marks | None") -> "Generator[None, int, None]":
        framer, rises, falls, symbols = self.framer, self._rises, self._falls, self._symbols
        judge = framer.judge
        known_highs, latch = judge.rulings.highs, judge.latch
        put, output, data, length = marks or (None, 0, (), 0)
        rise = yield
        while True:
            framer.begin(rise)
            size = framer.first_bits
            while True:
                fall = yield
                rises.append(rise)
                falls.append(fall)
                width = fall - rise if rise else CUT_HIGH
                try:
                    high = known_highs[width]
                except KeyError:
                    high = judge.high(width)
                high.count += 1
                if high.notable:
                    self._note(high, rise, fall, fall)
                symbol = high.symbol if rise else judge.symbol(fall)
                symbols.append(symbol)
                if put:
                    put(rise, rise + length if 0 < width < length else fall, output, data[symbol])
                if len(falls) == size:
                    self._hand_on()
                    size = framer.pixel_bits

                now = yield
                try:
                    low = high.lows[now - fall]
                except KeyError:
                    if not 0 < now - fall < latch:
                        break
                    low = judge.low(width, now - fall)
                low.count += 1
                if low.notable:
                    self._note(low, rise, fall, now)
                rise = now
            self._end_frame()
            rise = (yield) if now == LATCHED else now

    def _note(self, ruling: "Ruling", rise: "int", fall: "int", next_rise: "int") -> "None":
        frame = self.framer.frame
        frame.unproven += ruling.unproven
        bit = frame.bits + len(self._falls) - 1
        for fault in ruling.faults:
            span = span_of(fault.rule, rise, fall, next_rise)
            self.framer.report(Finding(fault, frame, bit, rise, span))

    def _end_frame(self) -> "None":
        self._hand_on()
        self.framer.end(latched=True)

    def _hand_on(self) -> "None":
        rises, falls, symbols = self._rises, self._falls, self._symbols
        if not rises:
            return
        own = self.framer.own_highs
        if own:
            symbols[:] = own.read(list(map(operator.sub, falls, rises)), not rises[0])
        if not rises[0]:
            symbols[0] |= CUT
        bits = bytes(symbols), rises[:], falls[:]
        del rises[:], falls[:], symbols[:]
        self.framer.extend(*bits)


class Probes:
    """DIN and one DOUT together. Call `step` at every edge."""

    def __init__(
        self, judge: "Judge", hops: "int", listener: "Listener", marks: "Marks | None" = None
    ) -> "None":
        self._latch = judge.latch
        self._chain = Chain(judge, "DIN", [("DOUT", hops)], listener)
        self.din = Slicer(InputFramer("DIN", judge, [listener, self._chain]), marks)
        self._dout = Slicer(Framer("DOUT", judge, [listener, self._chain]))
        self._din_high = self._dout_high = False
        self._din_moved = self._dout_moved = 0
        self._deadline = 0

    def step(self, now: "int", din_high: "bool", dout_high: "bool") -> "int | None":
        """Returns when to call again even if neither line moves."""
        due = now >= self._deadline
        if din_high != self._din_high:
            self.din.edge(now)
            self._din_high, self._din_moved = din_high, now
        din_latches = due and self._latches(self.din, din_high, self._din_moved, now)
        if dout_high != self._dout_high:
            self._dout.edge(now)
            self._dout_high, self._dout_moved = dout_high, now
        if not due:
            return self._deadline

        dout_latches = self._latches(self._dout, dout_high, self._dout_moved, now)
        self._chain.advance(self._dout.delivered_until(now))
        times = [time for time in (din_latches, dout_latches, self._chain.deadline) if time]
        if not times and not self.din.framer.open and not self._dout.framer.open:
            return None
        # No edge from now on can end a frame sooner than one latch time from now.
        self._deadline = min([time for time in times if time > now] + [now + self._latch])
        return self._deadline

    def finish(self) -> "None":
        self.din.finish()
        self._dout.finish()
        self._chain.finish()

    def _latches(self, slicer: "Slicer", high: "bool", moved: "int", now: "int") -> "int | None":
        """When the line's frame will end if it stays low. If that time has come, it ends."""
        if high or not slicer.framer.open:
            return None
        if now < moved + self._latch:
            return moved + self._latch
        slicer.edge(LATCHED)
        return None
