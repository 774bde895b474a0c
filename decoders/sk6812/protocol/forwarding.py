"""The forwarding check: each probe must show what the one before it shows, less the LEDs between.

Bits of every probe are assigned to a frame of DIN by their time, never by counting frames.
`comparison` then holds each probe against its neighbour.
"""

import bisect
import collections

from ..chips import HOP_DELAY_NS
from .clock import format_ns
from .comparison import DIFFERS, EARLY, EXTRA, MISSING, Comparison, Run
from .events import (
    ERROR,
    FAIL,
    PASS,
    UNPROVEN,
    WARNING,
    Fault,
    Finding,
    Forwarded,
    Listener,
    plural,
)
from .losses import excuse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .events import Bits, Frame
    from .timing import Judge

# How late a bit may reach a probe and still be the same bit. It is far above any real delay, and
# well under the time in which an LED takes in its own pixel, so frames cannot be confused.
_LATE_NS = 5000
_LATE_PER_HOP_NS = 4000


class _Passage:
    """One frame of DIN on its way down the chain."""

    def __init__(self, frame: "Frame", runs: "list[Run]", links: "list[Comparison]") -> "None":
        self.frame = frame
        self.runs = runs
        self.links = links


class Chain(Listener):
    """Listens to DIN and to each probe, given as (channel, hops) in rising order of hops.

    It must hear DIN's events before the probes' events of the same time.
    """

    def __init__(
        self, judge: "Judge", din: "str", probes: "Sequence[tuple[str, int]]", listener: "Listener"
    ) -> "None":
        self._judge = judge
        self._listener = listener
        self._channels = [din] + [channel for channel, _ in probes]
        self._hops = [0] + [hops for _, hops in probes]
        self._late = [judge.clock.ticks(_LATE_NS + _LATE_PER_HOP_NS * n) for n in self._hops]
        self._linger = [max(late, judge.latch) for late in self._late]
        self._probes = range(1, len(self._channels))
        self._pixel_bits = judge.settings.bits_per_pixel
        self._passages = collections.deque()  # type: collections.deque[_Passage]
        # For each probe, the passages that its next bit could belong to.
        self._awaiting = [collections.deque(self._passages) for _ in self._channels]
        self._latest = None  # type: Frame | None
        # Bits seen so early that DIN may have sent them before the capture began.
        self._dropped = [0] * len(self._channels)
        # Bits seen while DIN had no frame: how many, and the first one's edges.
        self._strays = {}  # type: dict[int, tuple[int, tuple[int, int]]]
        self._silent = set()  # type: set[int]
        self._origin = self._horizon = 0

    @property
    def deadline(self) -> "int | None":
        """When the oldest frame will have had its time."""
        if self._passages and self._passages[0].frame.clean_end:
            return self._passages[0].frame.end + self._linger[-1]
        return None

    def began(self, frame: "Frame") -> "None":
        if frame.channel != self._channels[0]:
            return
        runs = [Run() for _ in self._channels]
        links = [
            Comparison(runs[n - 1], runs[n], self._skip(n), frame.clean_start) for n in self._probes
        ]
        for probe, (count, span) in self._strays.items():
            runs[probe].add_early(count, span)
        self._strays.clear()
        passage = _Passage(frame, runs, links)
        self._passages.append(passage)
        for probe in self._probes:
            self._awaiting[probe].append(passage)
        self._latest = frame

    def received(self, bits: "Bits") -> "None":
        probe = self._channels.index(bits.frame.channel)
        symbols, rises, falls = bits.symbols, bits.rises, bits.falls
        self._horizon = max(self._horizon, falls[-1])
        if not probe:
            self._passages[-1].runs[0].add(symbols, rises, falls)
            return
        done = 0
        if falls[0] < self._origin + self._late[probe]:
            done = bisect.bisect_left(falls, self._origin + self._late[probe])
            self._dropped[probe] += done
        awaiting = self._awaiting[probe]
        while awaiting:
            frame, run = awaiting[0].frame, awaiting[0].runs[probe]
            stop = len(symbols)
            if frame.clean_end:
                until = frame.end + self._linger[probe]
                if falls[0] >= until:
                    stop = 0
                elif falls[-1] >= until:
                    stop = bisect.bisect_left(falls, until)
            if done < stop and falls[done] <= frame.start:
                early = bisect.bisect_right(falls, frame.start, done, stop)
                run.add_early(early - done, (rises[done], falls[done]))
                done = early
            if done < stop:
                run.add(symbols[done:stop], rises[done:stop], falls[done:stop])
                done = stop
            if done == len(symbols):
                return
            awaiting.popleft()
        if done < len(symbols):
            count, span = self._strays.get(probe, (0, (rises[done], falls[done])))
            self._strays[probe] = (count + len(symbols) - done, span)

    def ended(self, frame: "Frame") -> "None":
        if frame.clean_end:
            self._horizon = max(self._horizon, frame.end + self._judge.latch)

    def advance(self, now: "int") -> "None":
        """Every bit that fell before `now` has been received, on every line."""
        while self.deadline is not None and self.deadline <= now:
            self._conclude(self._passages.popleft(), None)
        if self._passages and now >= self._origin + self._late[-1]:
            passage = self._passages[-1]
            for probe, link in enumerate(passage.links, 1):
                if link.keep_up(self._dropped[probe]):
                    self._blame(passage, probe, None)
            for probe, run in enumerate(passage.runs):
                run.forget(min(link.needs(run) for link in passage.links[max(probe - 1, 0) :][:2]))

    def finish(self) -> "None":
        while self._passages:
            passage = self._passages.popleft()
            if passage.frame.bits:
                self._conclude(passage, self._horizon)
        frame = self._latest
        for probe, (count, span) in sorted(self._strays.items()):
            if frame and not {probe - 1} & (set(self._strays) | self._silent):
                text = "{} carries {} after the last frame of {}".format(
                    self._channels[probe], plural(count, "bit"), self._channels[0]
                )
                fault = Fault("forwarding", ERROR, text, "stray bits")
                fault = excuse(fault) if self._judge.losses.possible else fault
                self._report(fault, frame, probe, frame.bits, span)

    def resume(self, origin: "int") -> "None":
        """After `finish` at a gap in the recording: it goes on at this tick."""
        self._origin = self._horizon = origin
        self._dropped = [0] * len(self._channels)
        self._strays.clear()
        for awaiting in self._awaiting:
            awaiting.clear()

    def _skip(self, probe: "int") -> "int":
        return (self._hops[probe] - self._hops[probe - 1]) * self._pixel_bits

    def _conclude(self, passage: "_Passage", horizon: "int | None") -> "None":
        frame = passage.frame
        delay_ns = 0.0  # type: float | None
        for probe, link in enumerate(passage.links, 1):
            cut = horizon is not None and (
                not frame.clean_end or frame.end + self._linger[probe] > horizon
            )
            # At a cut end, a bit was due only if the probe before showed it by this time.
            due_by = horizon - self._late[probe] if cut and horizon is not None else None
            link.conclude(self._dropped[probe], due_by)
            if self._awaiting[probe] and self._awaiting[probe][0] is passage:
                self._awaiting[probe].popleft()

            run = passage.runs[probe]
            result = Forwarded(frame, probe)
            result.bits = run.count + run.early
            result.leads = run.early > 0
            removed = frame.bits - result.bits
            seen_whole = frame.complete and not cut
            if result.bits and (seen_whole or removed == self._due(probe)):
                result.removed_bits = removed
            if link.flaw:
                really = passage.runs[probe - 1].count - result.bits
                proven = self._blame(passage, probe, really if seen_whole else None)
                result.verdict = FAIL if proven else UNPROVEN
            elif link.doubted:
                result.verdict = UNPROVEN
            elif link.compared or (frame.complete and removed == frame.bits <= self._due(probe)):
                result.verdict = PASS
            result.silent = run.silent
            if not run.silent and result.bits:
                self._silent.discard(probe)

            lag = link.lag()
            if lag is not None:
                self._judge_delay(frame, probe, lag * self._judge.clock.tick_ns)
            if lag is None or delay_ns is None:
                delay_ns = None
            else:
                result.delay_ns = delay_ns = delay_ns + lag * self._judge.clock.tick_ns
            self._listener.forwarded(result)

    def _due(self, probe: "int") -> "int":
        return self._hops[probe] * self._pixel_bits

    def _judge_delay(self, frame: "Frame", probe: "int", delay_ns: "float") -> "None":
        hops = self._hops[probe] - self._hops[probe - 1]
        if delay_ns - self._judge.clock.resolution_ns >= HOP_DELAY_NS * hops:
            seen = format_ns(delay_ns / hops)
            text = "{} a hop, over the limit of {}".format(seen, format_ns(HOP_DELAY_NS))
            fault = Fault("delay", WARNING, text, seen, delay_ns / hops)
            self._report(fault, frame, probe, 0, (frame.start, frame.end))

    def _blame(self, passage: "_Passage", probe: "int", removed: "int | None") -> "bool":
        """Report a link's flaw, once. Returns whether it is proven."""
        link = passage.links[probe - 1]
        flaw = link.flaw
        if flaw is None:
            return False
        up, down = self._channels[probe - 1], self._channels[probe]
        first, last = self._hops[probe - 1], self._hops[probe] - 1
        leds = "LED {}".format(first) if first == last else "LEDs {} to {}".format(first, last)
        run = passage.runs[probe]
        if flaw.kind == MISSING and (run.silent or not run.count):
            run.silent = True
            brief = "silent"
            text = "{} stays flat: {} {}, or the probe is not connected".format(
                down, leds, "is dead" if first == last else "include a dead one"
            )
            reported = probe in self._silent
            self._silent.add(probe)
        elif self._judge.losses.possible:
            return False
        else:
            brief = {
                DIFFERS: "sent a {} for a {}".format(1 - flaw.value, flaw.value),
                MISSING: "stopped early",
                EXTRA: "sent bits that {} did not carry".format(up),
                EARLY: "sent bits before {} did".format(up),
            }[flaw.kind]
            text = "{} ({} to {}) {}".format(leds, up, down, brief)
            if removed == self._skip(probe):
                text += "; {} bits were removed, as they should be".format(removed)
            elif removed is not None:
                brief = "{} {}".format(
                    "removed" if removed >= 0 else "added", plural(abs(removed), "bit")
                )
                text = "{} ({} to {}) {}, and should remove {}".format(
                    leds, up, down, brief, self._skip(probe)
                )
                if removed > 0 and not removed % self._pixel_bits:
                    hops = first + removed // self._pixel_bits
                    text += "; if the probe is {} down, say so with hops".format(
                        plural(hops, "LED")
                    )
            reported = False
        if not reported and not link.blamed:
            # Probes further down see the frame's end, so that is what places a bit within DIN.
            bit = flaw.bit + (self._due(probe - 1) if passage.frame.clean_start else 0)
            if not passage.frame.clean_start and probe > 1:
                bit += max(0, passage.frame.bits - passage.runs[probe - 1].count)
            fault = Fault("forwarding", ERROR, text, brief)
            self._report(fault, passage.frame, probe, bit, flaw.span)
        link.blamed = True
        return True

    def _report(
        self, fault: "Fault", frame: "Frame", probe: "int", bit: "int", span: "tuple[int, int]"
    ) -> "None":
        self._listener.found(Finding(fault, frame, bit, span[0], span, 1, self._channels[probe]))
