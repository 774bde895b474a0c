"""The decoder's loop: it waits for the edges of DIN and DOUT, and for the times between them.

A host may never say that the data has ended, so a frame must end by a timeout, and not by the next
edge. `_poll` does everything that depends on time passing.

Nearly all of the decoder's time goes into `run`. It is one long function, with its state in
local variables and its conditions made beforehand, because each line of it runs for every edge.
"""

from ..causes.live import LiveDiagnosis
from ..forwarding.chain import ForwardingCheck
from ..protocol.frame_rules import InputFramer
from ..protocol.frames import Framer
from ..protocol.widths import CUT_HIGH, WidthVerdict
from .slicer import Slicer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    from ..protocol.widths import Timing
    from .output import Output

# The hosts read a skip as a C long, which has 32 bits on Windows.
LONGEST_SKIP = 1 << 30
# In a very long frame, DOUT is compared this often, so that few bits have to be kept.
_POLL_NS = 1000000
# If the host will not signal the end, a flat DIN is shown after this long, and at each doubling.
_FLAT_NS = 1000000


class EdgeLoop:
    """Follows DIN and, unless `hops` is None, DOUT.

    A pin reads `high` during a pulse. `signals_the_end` says whether the host will tell the decoder
    that the data has ended.
    """

    def __init__(
        self,
        timing: "Timing",
        output: "Output",
        hops: "int | None",
        high: "int",
        signals_the_end: "bool",
    ) -> "None":
        self._timing, self._output, self._high = timing, output, high
        self._signals_the_end = signals_the_end
        probes = [("DOUT", hops)] if hops else []
        self._live_diagnosis = LiveDiagnosis(timing, "DIN", probes, output.causes, output.outlook)
        self._chain = (
            ForwardingCheck(timing, "DIN", probes, output, self._live_diagnosis) if probes else None
        )
        listeners = [output, self._live_diagnosis] + ([self._chain] if self._chain else [])
        self._din = Slicer(InputFramer("DIN", timing, listeners))
        self._dout = Slicer(Framer("DOUT", timing, listeners))
        self._edges = [{line: "e"} for line in range(1 + len(probes))]  # type: list[Any]
        self._too_long = int(min(timing.limits["t1h"].too_long, timing.latch))
        # Every edge restarts a timeout, even one on the other line. So the timeout for a latch is
        # only half of it, and `_poll` then waits for the rest.
        self._early = timing.latch // 2 or 1
        # The time of the last poll, and when DIN rose if it was high.
        self._seen = 0, None  # type: tuple[int, int | None]
        self._next_poll = 0
        self._next_flat = timing.clock.ticks(_FLAT_NS)
        self._stuck_rise = 0

    @property
    def frames(self) -> "int":
        return self._din.framer.frames

    def run(self, host: "Any", din: "int", dout: "int") -> "NoReturn":
        """Decode from these pin levels at sample 0, until `wait` raises or blocks for good."""
        timing, high, wait, put = self._timing, self._high, host.wait, host.put
        latch, (ann, bit_texts, cell) = timing.latch, self._output.bit_marks
        rises, falls, symbols = self._din.rises, self._din.falls, self._din.symbols
        dout_rises, dout_falls = self._dout.rises, self._dout.falls
        early = self._early
        while_low, while_high = self._edges_or(early), self._while_high(aligned=False)

        din_was, dout_was = 1 - high, 1 - high if self._chain else dout
        now = rise = width = size = dout_rise = dout_size = 0
        fall = dout_fall = -latch
        verdict = no_low = WidthVerdict([], [])
        # Empty at first, so that a high which the capture cuts is not taken for a known one.
        known_highs = {}  # type: dict[int, WidthVerdict]
        must_poll = True
        while True:
            if din == din_was:
                # A timeout, or DOUT going on alone while DIN's latch draws near.
                must_poll = dout == dout_was or (now - fall >= early and self._din.framer.open)
            elif din == high:
                try:
                    low = verdict.lows[now - fall]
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
                    verdict = known_highs[width]
                    symbol = verdict.symbol
                except KeyError:
                    known_highs, symbol = timing.known_highs, timing.symbol(width)
                    verdict = timing.high(width if rise else CUT_HIGH)
                verdict.count += 1
                if verdict.notable:
                    self._din.note(verdict, rise, fall, fall)
                symbols.append(symbol)
                if cell:
                    put(rise, rise + cell if width < cell else fall, ann, bit_texts[symbol])
                if len(falls) == size:
                    size = self._din.flush()
                    must_poll = now >= self._next_poll

            if dout == dout_was:
                pass
            elif dout == high:
                dout_was, dout_rise = dout, now
                if now - dout_fall >= latch:
                    dout_size, must_poll = self._dout.begin(now), True
            else:
                dout_was, dout_fall = dout, now
                dout_rises.append(dout_rise)
                dout_falls.append(now)
                if len(dout_falls) == dout_size:
                    dout_size = self._dout.flush()

            if must_poll:
                conditions, must_poll = self._poll(now, din, rise, fall, dout, dout_fall), False
            # Unpacked at once: DSView fails if we still hold the tuple at the next wait.
            din, dout = wait(conditions)
            now = host.samplenum

    def finish(self, conclude: "bool") -> "None":
        """End the data. If `conclude`, also show the causes that were waiting for more evidence."""
        self._din.finish(*self._seen)
        if self._chain:
            self._dout.finish(self._seen[0], None)
            self._chain.finish()
        if conclude:
            self._live_diagnosis.finish()

    def _edges_or(self, ticks: "int") -> "list[Any]":
        return self._edges + [{"skip": min(ticks, LONGEST_SKIP)}]

    def _while_high(self, aligned: "bool") -> "list[list[Any]]":
        """Return the conditions to wait for during the high of each bit of a pixel or header.

        Only a timeout can show a high that lasts to the end of the data, but one for every bit
        would make the decoder a tenth slower. A driver that leaves the line high does so on the
        first or the last bit of a byte, so only those get one.
        """
        framer, timed = self._din.framer, self._edges_or(self._too_long)
        byte = [timed] + [self._edges if aligned else timed] * 6 + [timed]
        if framer.pixel_bits % 8 or framer.first_bits % 8:
            byte = [timed] * 8
        return byte * (max(framer.pixel_bits, framer.first_bits) // 8 + 1)

    def _poll(
        self, now: "int", din: "int", rise: "int", fall: "int", dout: "int", dout_fall: "int"
    ) -> "list[Any]":
        """Do whatever is due by now, and return the conditions for the next wait."""
        self._seen = now, rise if din == self._high else None
        self._next_poll = now + self._timing.clock.ticks(_POLL_NS)
        if din == self._high:
            deadlines = [self._watch_high(now, rise)]
        else:
            deadlines = [self._watch_low(self._din, now, fall)]
        if max(rise, fall) <= 0 and not self._signals_the_end:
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
        """Return when to poll next. No host says where the data ends, so poll as a high doubles."""
        stuck = now - rise >= self._timing.latch and self._din.has_bits()
        if stuck and not self._signals_the_end and rise != self._stuck_rise:
            self._stuck_rise = rise
            self._output.stuck_high(rise, now)
        return max(rise + self._too_long, now + (now - rise))

    def _watch_flat(self, now: "int", level: "int") -> "int":
        if now >= self._next_flat:
            self._output.flat(now, level)
            self._next_flat = 2 * now
        return self._next_flat
