"""The decoder's loop: it waits for the edges of DIN and DOUT, and for the times between them.

A host may never say that the data has ended, so a frame must end by a timeout, and not by the next
edge. `_poll` does everything that depends on time passing.

Nearly all of the decoder's time goes into the two `_follow` methods. Each line of them runs for
every edge, so they keep their state in local variables and call nothing for an ordinary bit.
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

    Conditions = list[dict[Any, Any]]

# The hosts read a skip as a C long, which has 32 bits on Windows.
LONGEST_SKIP = 1 << 30
# In a very long frame, DOUT is compared this often, so that few bits have to be kept.
_POLL_NS = 1000000
# If the host will not signal the end, a flat DIN is shown after this long, and at each doubling.
_FLAT_NS = 1000000
# Stands for the verdict on a low between two frames, which the framer judges.
_NO_VERDICT = WidthVerdict([], [])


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
        is_inverted = high == timing.settings.format.idle_high
        self._live_diagnosis = LiveDiagnosis(
            timing, "DIN", probes, output.causes, output.outlook, is_inverted
        )
        self._chain = (
            ForwardingCheck(timing, "DIN", probes, output, self._live_diagnosis) if probes else None
        )
        listeners = [output, self._live_diagnosis] + ([self._chain] if self._chain else [])
        self._din = Slicer(InputFramer("DIN", timing, listeners))
        self._dout = Slicer(Framer("DOUT", timing, listeners))
        self._edges = [{line: "e"} for line in range(1 + len(probes))]  # type: Conditions
        self._too_long = int(min(timing.limits["t1h"].too_long, timing.latch))
        self._while_high = {each: self._conditions_while_high(each) for each in (False, True)}
        # An edge of DOUT restarts the timeout for DIN's latch. So with DOUT, that timeout is only
        # half of the latch time, and `_poll` then waits for the rest.
        self._early = timing.latch // 2 or 1
        # The time of the last poll, and when DIN rose if it was high.
        self._seen = 0, None  # type: tuple[int, int | None]
        self._poll_ticks = timing.clock.ticks(_POLL_NS)
        self._next_poll = 0
        self._next_flat = timing.clock.ticks(_FLAT_NS)
        self._stuck_rise = 0

    @property
    def frames(self) -> "int":
        return self._din.framer.frames

    def run(self, host: "Any", din: "int", dout: "int") -> "NoReturn":
        """Decode from these pin levels at sample 0, until `wait` raises or blocks for good."""
        if self._chain:
            self._follow_din_and_dout(host, din, dout)
        self._follow_din(host, din)

    def _follow_din(self, host: "Any", din: "int") -> "NoReturn":
        """Follow DIN alone. Its edges alternate, so each pass of the loop is one bit."""
        high, wait, put, slicer = self._high, host.wait, host.put, self._din
        ann, bit_texts, cell = self._output.bit_marks
        rises, falls, symbols = slicer.rises, slicer.falls, slicer.symbols
        known_highs, while_low = self._timing.known_highs, self._edges_or(self._timing.latch)
        now = rise = 0
        fall, verdict = -self._timing.latch, _NO_VERDICT
        while True:
            while din != high:
                din = wait(self._poll(now, din, rise, fall))[0]
                now = host.samplenum
            try:
                verdict = verdict.lows[now - fall]
            except KeyError:
                verdict = self._judge_new_low(rise, fall, now)
                if verdict is _NO_VERDICT:
                    left, while_high = self._begin_frame(now)
            verdict.count += 1
            if verdict.faults:
                slicer.report(verdict, rise, fall, now)

            rise = now
            if wait(while_high[left])[0] == high:
                while wait(self._poll(host.samplenum, high, rise, fall))[0] == high:
                    pass
            fall = host.samplenum
            rises.append(rise)
            falls.append(fall)
            width = fall - rise
            try:
                verdict = known_highs[width]
                symbol = verdict.symbol
            except KeyError:
                verdict, symbol = self._judge_new_high(rise, fall)
            verdict.count += 1
            if verdict.faults:
                slicer.report(verdict, rise, fall, fall)
            symbols.append(symbol)
            if cell:
                put(rise, rise + cell if width < cell else fall, ann, bit_texts[symbol])
            left -= 1
            if not left:
                left = slicer.flush()

            din = wait(while_low)[0]
            now = host.samplenum

    def _follow_din_and_dout(self, host: "Any", din: "int", dout: "int") -> "NoReturn":
        """Follow both lines. Their edges come in any order, so each pass of the loop is one wait.

        DIN's edges are handled as in `_follow_din`. DOUT's are only collected.
        """
        high, wait, put, slicer = self._high, host.wait, host.put, self._din
        ann, bit_texts, cell = self._output.bit_marks
        rises, falls, symbols = slicer.rises, slicer.falls, slicer.symbols
        dout_rises, dout_falls = self._dout.rises, self._dout.falls
        latch, early = self._timing.latch, self._early
        known_highs, while_low = self._timing.known_highs, self._edges_or(early)
        din_was = dout_was = 1 - high
        now = rise = dout_rise = dout_left = 0
        fall = dout_fall = -latch
        verdict, must_poll = _NO_VERDICT, True
        while True:
            if din == din_was:
                # This is a timeout, or DOUT goes on alone while DIN's latch draws near.
                if dout == dout_was or (now - fall >= early and slicer.framer.open):
                    must_poll = True
            elif din == high:
                try:
                    verdict = verdict.lows[now - fall]
                except KeyError:
                    verdict = self._judge_new_low(rise, fall, now)
                    if verdict is _NO_VERDICT:
                        left, while_high = self._begin_frame(now)
                verdict.count += 1
                if verdict.faults:
                    slicer.report(verdict, rise, fall, now)
                din_was, rise, conditions = din, now, while_high[left]
            else:
                din_was, fall, conditions = din, now, while_low
                rises.append(rise)
                falls.append(fall)
                width = fall - rise
                try:
                    verdict = known_highs[width]
                    symbol = verdict.symbol
                except KeyError:
                    verdict, symbol = self._judge_new_high(rise, fall)
                verdict.count += 1
                if verdict.faults:
                    slicer.report(verdict, rise, fall, fall)
                symbols.append(symbol)
                if cell:
                    put(rise, rise + cell if width < cell else fall, ann, bit_texts[symbol])
                left -= 1
                if not left:
                    left = slicer.flush()
                    must_poll = now >= self._next_poll

            if dout != dout_was:
                dout_was = dout
                if dout == high:
                    dout_rise = now
                    if now - dout_fall >= latch:
                        dout_left, must_poll = self._dout.begin(now), True
                else:
                    dout_fall = now
                    dout_rises.append(dout_rise)
                    dout_falls.append(now)
                    dout_left -= 1
                    if not dout_left:
                        dout_left = self._dout.flush()

            if must_poll:
                conditions, must_poll = self._poll(now, din, rise, fall, dout, dout_fall), False
            # Unpack the result at once: DSView fails if we still hold it at the next wait.
            din, dout = wait(conditions)
            now = host.samplenum

    def finish(self, conclude: "bool") -> "None":
        """End the data. If `conclude`, also show the remaining causes and the result."""
        self._din.finish(*self._seen)
        if self._chain:
            self._dout.finish(self._seen[0], None)
            self._chain.finish()
        if conclude:
            self._live_diagnosis.finish()
            self._output.finish()

    def _edges_or(self, ticks: "int") -> "Conditions":
        return self._edges + [{"skip": min(ticks, LONGEST_SKIP)}]

    def _judge_new_high(self, rise: "int", fall: "int") -> "tuple[WidthVerdict, int]":
        """Return the verdict and the symbol of a high whose width is not in the cache."""
        timing, width = self._timing, fall - rise
        return timing.high(width if rise else CUT_HIGH), timing.symbol(width)

    def _judge_new_low(self, rise: "int", fall: "int", now: "int") -> "WidthVerdict":
        """Return the verdict on a low that is not in the cache, or _NO_VERDICT if it latches."""
        if now - fall >= self._timing.latch:
            return _NO_VERDICT
        return self._timing.low(fall - rise if rise else CUT_HIGH, now - fall)

    def _begin_frame(self, now: "int") -> "tuple[int, list[Conditions]]":
        """Begin a frame on DIN. Return the bits until the first flush, and `_while_high`."""
        left = self._din.begin(now)
        return left, self._while_high[self._din.framer.frame.clean_start]

    def _conditions_while_high(self, is_aligned: "bool") -> "list[Conditions]":
        """Return what to wait for during a high, by the number of bits left in its pixel.

        Only a timeout can show a high that lasts to the end of the data, but one for every bit
        would make the decoder a tenth slower. A driver that leaves the line high does so on the
        first or the last bit of a byte. So if the frame `is_aligned` to bytes, only those get one.
        """
        framer, timed = self._din.framer, self._edges_or(self._too_long)
        in_bytes = is_aligned and framer.pixel_bits % 8 == framer.first_bits % 8 == 0
        return [
            self._edges if in_bytes and left % 8 > 1 else timed
            for left in range(max(framer.pixel_bits, framer.first_bits) + 1)
        ]

    def _poll(
        self,
        now: "int",
        din: "int",
        rise: "int",
        fall: "int",
        dout: "int" = 0,
        dout_fall: "int" = 0,
    ) -> "Conditions":
        """Do whatever is due by now, and return the conditions for the next wait."""
        self._seen = now, rise if din == self._high else None
        self._next_poll = now + self._poll_ticks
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
