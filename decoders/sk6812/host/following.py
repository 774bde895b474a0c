"""The decoder's loop: it waits for the edges of DIN and DOUT, and for the times between them.

A host may never say that the data has ended, so a frame must end by a deadline, and not by the
next edge. All that a deadline brings is in `_look`.

Nearly all of the decoder's time goes into `follow`. It is one long function, with its state in
local variables, because a call for each edge would cost a tenth of that time.
"""

from ..causes.herald import Herald
from ..protocol.forwarding import Chain
from ..protocol.frames import Framer
from ..protocol.input_frames import InputFramer
from ..protocol.widths import CUT_HIGH, Ruling
from .slicer import Slicer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    from ..protocol.timing import Judge
    from .output import Output

# In a frame that goes on and on, DOUT is compared this often, so that little has to be kept.
_LOOK_NS = 1000000
# Where no end will be signalled, a flat DIN is shown after this long, and each time that doubles.
_FLAT_NS = 1000000
_NO_DEADLINE = 0
# The hosts read a skip as a C long, which has 32 bits on Windows.
LONGEST_SKIP = 1 << 30


class Follower:
    """Follows DIN and, unless `hops` is None, DOUT. A pin reads `high` during a pulse."""

    def __init__(
        self,
        judge: "Judge",
        output: "Output",
        hops: "int | None",
        high: "int",
        hears_the_end: "bool",
    ) -> "None":
        self._judge, self._output, self._high = judge, output, high
        self._hears_the_end = hears_the_end
        probes = [("DOUT", hops)] if hops else []
        self._herald = Herald(judge, "DIN", probes, output.causes, output.outlook)
        self._chain = Chain(judge, "DIN", probes, output, self._herald) if probes else None
        listeners = [output, self._herald] + ([self._chain] if self._chain else [])
        self._dout = Slicer(Framer("DOUT", judge, listeners))
        self._din = Slicer(InputFramer("DIN", judge, listeners))
        # At the last look: its time, and when DIN rose if it was high.
        self._seen = 0, None  # type: tuple[int, int | None]
        self._too_long = int(min(judge.limits["t1h"].too_long, judge.latch))
        self._look_ticks = judge.clock.ticks(_LOOK_NS)
        self._next_look = 0
        self._next_flat = judge.clock.ticks(_FLAT_NS)
        self._stuck_rise = 0

    @property
    def frames(self) -> "int":
        return self._din.framer.frames

    def follow(self, host: "Any", din: "int", dout: "int") -> "NoReturn":
        """From these pins at sample 0, until the host's `wait` raises or blocks for good."""
        judge, high, wait, put = self._judge, self._high, host.wait, host.put
        latch, too_long, known_highs = judge.latch, self._too_long, judge.rulings.highs
        ann, bit_texts, cell = self._output.bit_marks
        timeout = {"skip": 1}
        edges = [{0: "e"}, {1: "e"}] if self._chain else [{0: "e"}]  # type: list[Any]
        edges_or_timeout = edges + [timeout]
        rises, falls, symbols = self._din.rises, self._din.falls, self._din.symbols
        dout_rises, dout_falls = self._dout.rises, self._dout.falls

        din_was, dout_was = 1 - high, 1 - high if self._chain else dout
        now = rise = width = dout_rise = size = dout_size = deadline = 0
        fall = dout_fall = -latch
        ruling = no_low = Ruling([], [])
        while True:
            if din == din_was:
                pass
            elif din == high:
                din_was, deadline = din, now + too_long
                try:
                    low = ruling.lows[now - fall]
                except KeyError:
                    if now - fall < latch:
                        low = judge.low(width, now - fall)
                    else:
                        low, size, deadline = no_low, self._din.begin(now), now
                low.count += 1
                if low.notable:
                    self._din.note(low, rise, fall, now)
                rise = now
            else:
                din_was, deadline, fall = din, now + latch, now
                rises.append(rise)
                falls.append(fall)
                width = fall - rise if rise else CUT_HIGH
                try:
                    ruling = known_highs[width]
                except KeyError:
                    ruling = judge.high(width)
                ruling.count += 1
                if ruling.notable:
                    self._din.note(ruling, rise, fall, fall)
                symbol = ruling.symbol if rise else judge.symbol(fall)
                symbols.append(symbol)
                if cell:
                    put(rise, rise + cell if 0 < width < cell else fall, ann, bit_texts[symbol])
                if len(falls) == size:
                    size = self._din.hand_on()
                    if now >= self._next_look:
                        deadline = now

            # Before DOUT's edge, because the chain must know of DIN's latch by then.
            if now >= deadline:
                deadline = self._look(now, din, rise, fall, dout_was, dout_fall)
                if not deadline and dout != dout_was:
                    deadline = now + latch
                conditions = edges_or_timeout if deadline else edges

            if dout == dout_was:
                pass
            elif dout == high:
                dout_was, dout_rise = dout, now
                if now - dout_fall >= latch:
                    dout_size = self._dout.begin(now)
            else:
                dout_was, dout_fall = dout, now
                dout_rises.append(dout_rise)
                dout_falls.append(now)
                if len(dout_falls) == dout_size:
                    dout_size = self._dout.hand_on()

            timeout["skip"] = deadline - now
            # Unpacked at once: DSView fails if we still hold the tuple at the next wait.
            din, dout = wait(conditions)
            now = host.samplenum

    def finish(self, conclude: "bool") -> "None":
        """The data has ended. To `conclude` is to name the causes that still wait for evidence."""
        self._din.finish(*self._seen)
        if self._chain:
            self._dout.finish(self._seen[0], None)
            self._chain.finish()
        if conclude:
            self._herald.finish()

    def _look(
        self, now: "int", din: "int", rise: "int", fall: "int", dout: "int", dout_fall: "int"
    ) -> "int":
        """Do what the time has made due. Returns the next deadline."""
        self._seen = now, rise if din == self._high else None
        self._next_look = now + self._look_ticks
        if din == self._high:
            times = [self._watch_high(now, rise)]
        else:
            times = [self._watch_low(self._din, now, fall)]
        if max(rise, fall) <= 0 and not self._hears_the_end:
            times.append(self._show_flat(now, din))
        if self._chain:
            if dout != self._high:
                times.append(self._watch_low(self._dout, now, dout_fall))
            self._chain.advance(self._dout.delivered_until(now))
            times.append(self._chain.deadline or _NO_DEADLINE)
        return min([time for time in times if time > now] or [_NO_DEADLINE])

    def _watch_low(self, line: "Slicer", now: "int", fall: "int") -> "int":
        latched = fall + self._judge.latch
        if now >= latched:
            line.latch()
        return latched

    def _watch_high(self, now: "int", rise: "int") -> "int":
        """No host says how long the data was, so a long high is looked at whenever it doubles."""
        stuck = now - rise >= self._judge.latch and self._din.has_bits()
        if stuck and not self._hears_the_end and rise != self._stuck_rise:
            self._stuck_rise = rise
            self._output.stuck_high(rise, now)
        return max(rise + self._too_long, now + min(now - rise, LONGEST_SKIP))

    def _show_flat(self, now: "int", level: "int") -> "int":
        if now >= self._next_flat:
            self._output.flat(now, level)
            self._next_flat = now + min(now, LONGEST_SKIP)
        return self._next_flat
