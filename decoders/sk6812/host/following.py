"""The decoder's loop: it waits for the edges of DIN and DOUT, and for the times between them.

A host may never say that the data has ended, so a frame must end by a timeout, and not by the next
edge. All that a timeout brings is in `_look`.

Nearly all of the decoder's time goes into `follow`. It is one long function, with its state in
local variables and its conditions made beforehand, because each line of it runs for every edge.
"""

from ..causes.live import LiveDiagnosis
from ..forwarding.chain import Chain
from ..protocol.frames import Framer
from ..protocol.input_frames import InputFramer
from ..protocol.widths import CUT_HIGH, Ruling
from .slicer import Slicer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    from ..protocol.timing import Timing
    from .output import Output

# The hosts read a skip as a C long, which has 32 bits on Windows.
LONGEST_SKIP = 1 << 30
# In a frame that goes on and on, DOUT is compared this often, so that little has to be kept.
_LOOK_NS = 1000000
# Where no end will be signalled, a flat DIN is shown after this long, and each time that doubles.
_FLAT_NS = 1000000


class Follower:
    """Follows DIN and, unless `hops` is None, DOUT. A pin reads `high` during a pulse."""

    def __init__(
        self,
        timing: "Timing",
        output: "Output",
        hops: "int | None",
        high: "int",
        hears_the_end: "bool",
    ) -> "None":
        self._timing, self._output, self._high = timing, output, high
        self._hears_the_end = hears_the_end
        probes = [("DOUT", hops)] if hops else []
        self._live_diagnosis = LiveDiagnosis(timing, "DIN", probes, output.causes, output.outlook)
        self._chain = Chain(timing, "DIN", probes, output, self._live_diagnosis) if probes else None
        listeners = [output, self._live_diagnosis] + ([self._chain] if self._chain else [])
        self._din = Slicer(InputFramer("DIN", timing, listeners))
        self._dout = Slicer(Framer("DOUT", timing, listeners))
        self._edges = [{line: "e"} for line in range(1 + len(probes))]  # type: list[Any]
        self._too_long = int(min(timing.limits["t1h"].too_long, timing.latch))
        # Each edge starts a timeout anew, so that for a latch comes early. `_look` sets the rest.
        self._early = timing.latch // 2 or 1
        # At the last look: its time, and when DIN rose if it was high.
        self._seen = 0, None  # type: tuple[int, int | None]
        self._next_look = 0
        self._next_flat = timing.clock.ticks(_FLAT_NS)
        self._stuck_rise = 0

    @property
    def frames(self) -> "int":
        return self._din.framer.frames

    def follow(self, host: "Any", din: "int", dout: "int") -> "NoReturn":
        """From these pins at sample 0, until the host's `wait` raises or blocks for good."""
        timing, high, wait, put = self._timing, self._high, host.wait, host.put
        latch, (ann, bit_texts, cell) = timing.latch, self._output.bit_marks
        rises, falls, symbols = self._din.rises, self._din.falls, self._din.symbols
        dout_rises, dout_falls = self._dout.rises, self._dout.falls
        early = self._early
        while_low, while_high = self._edges_or(early), self._while_high(aligned=False)

        din_was, dout_was = 1 - high, 1 - high if self._chain else dout
        now = rise = width = size = dout_rise = dout_size = 0
        fall = dout_fall = -latch
        ruling = no_low = Ruling([], [])
        # Empty at first, so that a high which the capture cuts is not taken for a known one.
        known_highs = {}  # type: dict[int, Ruling]
        must_look = True
        while True:
            if din == din_was:
                # A timeout, or DOUT going on alone while DIN's latch draws near.
                must_look = dout == dout_was or (now - fall >= early and self._din.framer.open)
            elif din == high:
                try:
                    low = ruling.lows[now - fall]
                except KeyError:
                    if now - fall < latch:
                        low = timing.low(width if rise else CUT_HIGH, now - fall)
                    else:
                        low, size = no_low, self._din.begin(now)
                        while_high = self._while_high(self._din.framer.frame.clean_start)
                low.count += 1
                if low.notable:
                    self._din.note(low, rise, fall, now)
                din_was, rise, conditions = din, now, while_high[len(falls)]
            else:
                din_was, fall, conditions = din, now, while_low
                rises.append(rise)
                falls.append(fall)
                width = fall - rise
                try:
                    ruling = known_highs[width]
                    symbol = ruling.symbol
                except KeyError:
                    known_highs, symbol = timing.rulings.highs, timing.symbol(width)
                    ruling = timing.high(width if rise else CUT_HIGH)
                ruling.count += 1
                if ruling.notable:
                    self._din.note(ruling, rise, fall, fall)
                symbols.append(symbol)
                if cell:
                    put(rise, rise + cell if width < cell else fall, ann, bit_texts[symbol])
                if len(falls) == size:
                    size = self._din.hand_on()
                    must_look = now >= self._next_look

            if dout == dout_was:
                pass
            elif dout == high:
                dout_was, dout_rise = dout, now
                if now - dout_fall >= latch:
                    dout_size, must_look = self._dout.begin(now), True
            else:
                dout_was, dout_fall = dout, now
                dout_rises.append(dout_rise)
                dout_falls.append(now)
                if len(dout_falls) == dout_size:
                    dout_size = self._dout.hand_on()

            if must_look:
                conditions, must_look = self._look(now, din, rise, fall, dout, dout_fall), False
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
            self._live_diagnosis.finish()

    def _edges_or(self, ticks: "int") -> "list[Any]":
        return self._edges + [{"skip": min(ticks, LONGEST_SKIP)}]

    def _while_high(self, aligned: "bool") -> "list[list[Any]]":
        """The conditions for each bit of a pixel or header.

        Only a timeout shows a high that lasts to the end of the data, and one for every bit would
        cost a tenth more. A driver that leaves the line high does so beside the end of a byte.
        """
        framer, timed = self._din.framer, self._edges_or(self._too_long)
        byte = [timed] + [self._edges if aligned else timed] * 6 + [timed]
        if framer.pixel_bits % 8 or framer.first_bits % 8:
            byte = [timed] * 8
        return byte * (max(framer.pixel_bits, framer.first_bits) // 8 + 1)

    def _look(
        self, now: "int", din: "int", rise: "int", fall: "int", dout: "int", dout_fall: "int"
    ) -> "list[Any]":
        """Do what the time has made due. Returns the conditions for the next wait."""
        self._seen = now, rise if din == self._high else None
        self._next_look = now + self._timing.clock.ticks(_LOOK_NS)
        if din == self._high:
            deadlines = [self._watch_high(now, rise)]
        else:
            deadlines = [self._watch_low(self._din, now, fall)]
        if max(rise, fall) <= 0 and not self._hears_the_end:
            deadlines.append(self._watch_flat(now, din))
        if self._chain:
            if dout != self._high:
                deadlines.append(self._watch_low(self._dout, now, dout_fall))
            if self._dout.framer.open:
                deadlines.append(now + self._early)
            self._chain.advance(self._dout.delivered_until(now))
            deadlines.append(self._chain.deadline or now)
        ahead = [deadline - now for deadline in deadlines if deadline > now]
        return self._edges_or(min(ahead)) if ahead else self._edges

    def _watch_low(self, line: "Slicer", now: "int", fall: "int") -> "int":
        latched = fall + self._timing.latch
        if now >= latched:
            line.latch()
        return latched

    def _watch_high(self, now: "int", rise: "int") -> "int":
        """No host says how long the data was, so a long high is looked at whenever it doubles."""
        stuck = now - rise >= self._timing.latch and self._din.has_bits()
        if stuck and not self._hears_the_end and rise != self._stuck_rise:
            self._stuck_rise = rise
            self._output.stuck_high(rise, now)
        return max(rise + self._too_long, now + (now - rise))

    def _watch_flat(self, now: "int", level: "int") -> "int":
        if now >= self._next_flat:
            self._output.flat(now, level)
            self._next_flat = 2 * now
        return self._next_flat
